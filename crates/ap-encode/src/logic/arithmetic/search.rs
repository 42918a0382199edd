//! Proof search for a sequent that may need any of infinitely many facts.
//!
//! The prover gets a [`Table`] of the facts about small numerals. A proof from those is a proof.
//! But a refutation may only mean that a fact is missing, so the prover is asked again, with the
//! table's doubts as hypotheses too. Every true instance of an atom of the sequent then follows
//! from a hypothesis, so a second refutation holds whatever facts are assumed. Otherwise the table
//! is made larger.
//!
//! Take `main = n(0) || forall x (n(x) -> n(x + 1))` and the goal `n(5)`. With the numerals 0
//! and 1 the facts are `0 + 1 = 1` and `1 + 1 = 2`, and the one doubt is that `s(s(x)) + 1` is
//! anything at all. No run gets to `n(2)`, so the doubt is of no use, and the goal is refuted.

use alcove_base::{Limit, Meter};
use ill_focus::{Answer, Formula, Options, Proof, ProofBuilder, Verdict, prove};
use rustc_hash::FxHashSet;

use super::sorts::sites;
use super::table::Table;
use crate::Translation;

const FIRST_NUMERALS: u64 = 4;

/// If the doubts are of no use, the second refutation is about as much work as the first. If they
/// are, it may never end.
const WORK_FOR_DOUBTS: u64 = 8;
const LEAST_WORK_FOR_DOUBTS: u64 = 200_000;

/// Calls of the prover that share one budget.
struct Attempts<'a> {
    translation: &'a Translation,
    options: &'a Options,
    meter: Meter,
    steps: u64,
}

impl Translation {
    /// Decides the sequent by the prover alone. If the program has arithmetic, a proof assumes the
    /// facts that it uses, and `non-theorem` says that no true facts would give one.
    ///
    /// ```
    /// use ap_encode::Translation;
    /// use ill_focus::Options;
    /// use lcc_core::{Program, Source};
    ///
    /// let program: Program = "rule forall x. n(x) * {x < 6} -> n(x + 2); main = n(0);".parse()?;
    /// for (goal, verdict) in [("n(6)", "theorem"), ("n(5)", "non-theorem")] {
    ///     let goal = program.parse_goal(&Source::new(goal))?;
    ///     let answer = Translation::with_arithmetic(&program, &goal)?.search(&Options::default());
    ///     assert_eq!(answer.verdict.to_string(), verdict);
    /// }
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn search(&self, options: &Options) -> Answer {
        if !self.has_arithmetic {
            return prove(&self.sequent, options);
        }
        let mut attempts =
            Attempts { translation: self, options, meter: options.limits.start(), steps: 0 };
        let mut answer =
            attempts.decide().unwrap_or_else(|limit| Answer::new(Verdict::Unknown(limit)));
        answer.steps = attempts.steps;
        answer
    }
}

impl Attempts<'_> {
    fn decide(&mut self) -> Result<Answer, Limit> {
        let sequent = self.translation.sequent();
        let sites = sites(sequent);
        let mut numerals = FIRST_NUMERALS;
        loop {
            let table = Table::new(sequent.arena(), &sites, numerals, &self.meter)?;
            let facts: Vec<Formula> = table.facts.iter().copied().collect();
            let sure = self.prove(&table, &facts, u64::MAX);
            match &sure.verdict {
                Verdict::Theorem(proof) => {
                    let used = used_among(&facts, proof);
                    let brief = self.prove(&table, &used, u64::MAX);
                    return Ok(if matches!(brief.verdict, Verdict::Theorem(_)) {
                        brief
                    } else {
                        sure
                    });
                }
                Verdict::NonTheorem(_) if !table.doubts.is_empty() => {}
                Verdict::NonTheorem(_) | Verdict::Unknown(_) => return Ok(sure),
            }
            let all: Vec<Formula> = facts.iter().chain(&table.doubts).copied().collect();
            let work = sure.steps.saturating_mul(WORK_FOR_DOUBTS).max(LEAST_WORK_FOR_DOUBTS);
            let generous = self.prove(&table, &all, work);
            if matches!(generous.verdict, Verdict::NonTheorem(_)) {
                return Ok(generous);
            }
            numerals *= 2;
        }
    }

    fn prove(&mut self, table: &Table, facts: &[Formula], most_steps: u64) -> Answer {
        let steps_left = self.options.limits.steps.saturating_sub(self.steps);
        let limits = self.meter.remaining().with_steps(most_steps.min(steps_left));
        let mut options = self.options.clone().with_limits(limits);
        // It would be a model of the table too, which the caller does not see.
        options.seeks_countermodel = false;
        let mut answer = prove(&self.translation.assuming(table.arena.clone(), facts), &options);
        answer.countermodel = None;
        self.steps += answer.steps;
        answer
    }
}

/// The facts that some step of a proof works on, once their `!` is off.
fn used_among(facts: &[Formula], proof: &Proof) -> Vec<Formula> {
    let mut builder = ProofBuilder::new(proof.sequent().clone());
    let mut used = FxHashSet::default();
    for step in proof.steps() {
        used.extend(step.hypothesis().and_then(|it| builder.hypothesis(it)));
        if builder.apply(step.clone()).is_err() {
            return facts.to_vec();
        }
    }
    facts.iter().copied().filter(|fact| used.contains(fact)).collect()
}
