//! First-order forward chaining, for a goal with a `top` (see [`fragment`]).
//!
//! With atoms positive, a focused proof of such a sequent is a *run*: a sequence of *steps*, each
//! of which focuses on a hypothesis, pays its guards with atoms that are there, and takes its
//! result apart, until the goal can be paid. The search explores states, the left sides between
//! steps. It builds a proof only from a run that it found, and the checker has the last word.
//!
//! # Why an exhausted search is a refutation
//!
//! The search allows *more* than the logic does, in two ways. It ignores the eigenvariable
//! condition. And it meets a guard `!G` with what copies of the reusable rules make of the facts,
//! among tokens of their own, even if that leaves something over. So a theorem always has a run. A
//! run that is no proof is passed over, and after one the search never refutes.
//!
//! A variable that no premise fixes becomes an *unknown*, and a state stands for all its
//! instances; unifiers are most general, so each step of an instance is an instance of a step. A
//! *conversion* (one atom to one atom, under `!`) can wait until its result is used, so it counts
//! as part of that step. A call of a *definition* has no other use, so it counts as a linear rule.
//!
//! Let the *distance* of a state be the fewest steps from an instance of it to the goal. A step
//! *descends* if it uses up a linear rule and starts only rules of lower rank, so the multiset of
//! ranks falls. The claim is that, from a state at a finite distance, the search takes a step that
//! shortens the distance, or a descending one that does not lengthen it. That cannot go on for
//! ever, and neither measure changes under renaming, so the visited set hides no goal. Take a
//! shortest run:
//!
//! - **Stubborn sets** ([`stubborn`]). A set of rules is *closed* if, for each branch of each, all
//!   who may ever make an atom that it could use are in the set. (Premises are met one at a time,
//!   so past one that no atom meets there is nothing to ask. A fact that is there needs no maker,
//!   and a shortest run has no swap that changes nothing.) Then the first step of the run by a
//!   rule of the set uses only atoms that are there now. It can be moved to the front, and it is
//!   tried. Such a step exists if the goal is in the set. Otherwise the set has a *key*: a
//!   descending step, possible in every instance, such that all who may take its tokens are in the
//!   set. If the run has no step of the set, it is still possible after the key.
//! - **Private steps** ([`shortcuts`]). An agent with one branch and nothing to choose, whose
//!   tokens are there and wanted by no one else, is a key. If the run uses it later with other
//!   tokens, those can stand in for these from then on.
//! - **Strengthenings** ([`conversions`]) are undone by conversions, so they keep the distance.
//!   Only boundedly many are made in a row. Nor does dropping an atom that no one may take, or a
//!   token that is also a fact, change it.
//!
//! "May ever" is decided by [`futures`], which errs only towards yes. When a term or table grows
//! past its bound, the strategy gives up.

mod agenda;
mod canonical;
mod circuit;
mod compile;
mod conversions;
mod dive;
mod events;
mod explorer;
mod fragment;
mod futures;
mod matching;
mod relaxed;
mod rules;
mod shortcuts;
mod sorts;
mod state;
mod stubborn;
mod survey;
mod terms;
#[cfg(test)]
mod tests;
mod theory;
mod unify;
mod write;

use alcove_base::Limit;

use super::strategy::{Budget, Interrupt, Outcome, Strategy};
use super::{Options, Refutation};
use crate::{Polarity, Proof, Sequent};
use dive::Dive;
use events::Events;
use explorer::{Explorer, Progress};
use relaxed::Relaxed;
use state::Firing;
use theory::Theory;

/// Which parts of the strategy run. Only tests leave any out.
#[derive(Clone, Copy)]
struct Plan {
    reduce: bool,
    dive: bool,
    /// The work of the explorer after which it asks for a [`Relaxed`] run.
    refine_after: u64,
}

const PLAN: Plan = Plan { reduce: true, dive: true, refine_after: 100_000 };

/// The first dive gets so many times the explorer's work, and the later ones such a fraction.
const DIVE_RATIO: u64 = 8;
/// A relaxed run gets so many times the explorer's work, and is tried again when that has grown so.
const REFINE_RATIO: u64 = 8;

struct Chaining<'a> {
    sequent: &'a Sequent,
    /// The goal or some guard has a `!`.
    promotes: bool,
    plan: Plan,
    search: Option<Search>,
}

struct Search {
    plan: Plan,
    theory: Theory,
    dive: Dive,
    explorer: Option<Explorer>,
    explored: u64,
    /// The explorer's work at which the dives have their next turn, times [`DIVE_RATIO`].
    dived: u64,
    /// A run was found that is no proof.
    in_doubt: bool,
}

pub(super) fn strategy<'a>(
    sequent: &'a Sequent,
    options: &'a Options,
) -> Option<Box<dyn Strategy + 'a>> {
    planned(sequent, options, PLAN)
}

fn planned<'a>(
    sequent: &'a Sequent,
    options: &Options,
    plan: Plan,
) -> Option<Box<dyn Strategy + 'a>> {
    let promotes =
        fragment::classify(sequent).filter(|_| options.atoms != Some(Polarity::Negative))?;
    Some(Box::new(Chaining { sequent, promotes, plan, search: None }))
}

impl Strategy for Chaining<'_> {
    fn name(&self) -> &'static str {
        "forward chaining"
    }

    fn run(&mut self, budget: &mut Budget) -> Result<Outcome, Interrupt> {
        match self.search(budget) {
            Err(Interrupt::Limit(Limit::Size)) => Ok(Outcome::GaveUp),
            outcome => outcome,
        }
    }
}

impl Chaining<'_> {
    fn search(&mut self, budget: &mut Budget) -> Result<Outcome, Interrupt> {
        let search = match &mut self.search {
            Some(search) => search,
            empty => {
                let mut theory =
                    Theory::new(self.sequent, self.promotes, self.plan.reduce, budget)?;
                let (plan, dive) = (self.plan, Dive::new(0, &mut theory));
                empty.insert(Search {
                    plan,
                    theory,
                    dive,
                    explorer: None,
                    explored: 0,
                    dived: 0,
                    in_doubt: false,
                })
            }
        };
        loop {
            match search.advance(budget)? {
                Progress::Going => {}
                Progress::Exhausted if search.in_doubt => return Ok(Outcome::GaveUp),
                Progress::Exhausted => return Ok(Outcome::Refuted(Refutation::Exhausted)),
                Progress::Reached(run) => match search.proof(self.sequent, &run, budget)? {
                    Some(proof) => return Ok(Outcome::Proved(Box::new(proof))),
                    None => search.in_doubt = true,
                },
            }
            budget.spend(0)?;
        }
    }
}

impl Search {
    fn advance(&mut self, budget: &mut Budget) -> Result<Progress, Limit> {
        let (theory, before) = (&mut self.theory, budget.spent());
        let explorer_bytes = self.explorer.as_ref().map_or(0, Explorer::bytes);
        budget.hold(theory.bytes() + self.dive.bytes() + explorer_bytes);
        theory.unifier.terms.work += 4;
        if self.plan.dive && self.dived <= self.explored * DIVE_RATIO {
            let price = if self.dive.number == 0 { 1 } else { DIVE_RATIO * DIVE_RATIO };
            let run = self.dive.advance(theory, budget)?;
            theory.unifier.settle(budget)?;
            self.dived += price * (budget.spent() - before);
            return Ok(run.map_or(Progress::Going, Progress::Reached));
        }
        let explorer = match &mut self.explorer {
            Some(explorer) => explorer,
            empty => empty.insert(Explorer::new(theory, budget)?),
        };
        if self.explored >= self.plan.refine_after {
            let work = self.explored.max(PLAN.refine_after) * REFINE_RATIO;
            self.plan.refine_after = work;
            if let Some(relaxed) = Relaxed::new(theory, work, budget)? {
                explorer.refine(theory, relaxed);
                self.plan.refine_after = u64::MAX;
            }
        }
        let before = if self.explored == 0 { before } else { budget.spent() };
        let progress = explorer.advance(theory, budget)?;
        theory.unifier.settle(budget)?;
        self.explored += budget.spent() - before;
        Ok(progress)
    }

    fn proof(
        &mut self,
        sequent: &Sequent,
        run: &[Firing],
        budget: &mut Budget,
    ) -> Result<Option<Proof>, Limit> {
        let u = &mut self.theory.unifier;
        let mut events = Events::new(run, &self.theory.program, u, budget)?;
        let Some(order) = events.schedule(u) else { return Ok(None) };
        write::proof(sequent, &events.all, &order, &u.terms, budget)
    }
}
