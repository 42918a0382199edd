//! Turns the solver's clauses into an ILL proof.
//!
//! The clause "if a and b, then c or d" becomes the lemma `!a * !b -o !c + !d`. In its proof, a
//! true variable is a reusable hypothesis, and a false one is a way to reach the goal from it.

use rustc_hash::FxHashMap;

use super::clauses::{Encoding, Origin};
use super::sat::{ClauseId, Derivation, Solver, Variable};
use crate::FormulaKind::{Bang, Lolli, One, Plus, Tensor, Top, With, Zero};
use crate::search::ids::Id;
use crate::search::strategy::{Budget, Interrupt, Outcome};
use crate::search::writer::{Writer, Written};
use crate::{Arena, Formula, Hypothesis, Sequent, Step};

/// How the goal follows from a variable.
#[derive(Clone, Copy)]
enum Exit {
    /// It is the goal, or with this index a part of it.
    Goal(Option<u32>),
    /// By the lemma `!variable -o goal`.
    Lemma(Hypothesis),
}

/// The cases of a clause that are still to prove, from the `next` on.
struct Cases {
    clause: ClauseId,
    next: usize,
    /// The hypothesis that each case starts with.
    hypothesis: Hypothesis,
}

struct Replay<'a> {
    writer: Writer<'a>,
    arena: &'a Arena,
    encoding: &'a Encoding,
    solver: &'a Solver<Origin>,
    /// The sequent's hypotheses, made reusable.
    given: Vec<Hypothesis>,
    /// For a formula `A` that is no `!`, the lemma `A -o !A`.
    promotions: FxHashMap<Formula, Hypothesis>,
    lemmas: Vec<Hypothesis>,
    truths: FxHashMap<Variable, Hypothesis>,
    exits: FxHashMap<Variable, Exit>,
}

pub(super) fn prove(
    sequent: &Sequent,
    encoding: &Encoding,
    solver: &Solver<Origin>,
    conclusion: ClauseId,
    budget: &mut Budget,
) -> Result<Outcome, Interrupt> {
    let mut replay = Replay {
        writer: Writer::new(sequent, budget),
        arena: sequent.arena(),
        encoding,
        solver,
        given: Vec::new(),
        promotions: FxHashMap::default(),
        lemmas: vec![Hypothesis(0); conclusion.index() + 1],
        truths: FxHashMap::default(),
        exits: FxHashMap::default(),
    };
    let written = replay.sequent(sequent, conclusion);
    replay.writer.finish(written)
}

impl<'a> Replay<'a> {
    fn step(&mut self, step: Step) -> Written<Hypothesis> {
        self.writer.step(step)
    }

    fn sequent(&mut self, sequent: &Sequent, conclusion: ClauseId) -> Written {
        for formula in self.arena.formulas().filter(|it| self.encoding.assumed[it.index()]) {
            if !matches!(self.arena.formula(formula), Bang(_)) {
                self.promotion(formula)?;
            }
        }
        for (number, &formula) in (0..).zip(sequent.hypotheses()) {
            let reusable = self.assume(Hypothesis(number), formula)?;
            self.given.push(reusable);
        }
        for clause in self.needed_for(conclusion)? {
            self.lemma(clause)?;
        }
        self.conclude(conclusion, sequent.goal())
    }

    fn needed_for(&mut self, conclusion: ClauseId) -> Written<Vec<ClauseId>> {
        let mut needed = vec![false; conclusion.index() + 1];
        needed[conclusion.index()] = true;
        for clause in ClauseId::all(conclusion.index() + 1).rev() {
            match self.solver.derivation(clause) {
                _ if !needed[clause.index()] => {}
                Derivation::Propagation(chain) => {
                    self.writer.budget.charge(chain.len())?;
                    chain.iter().for_each(|&used| needed[used.index()] = true);
                }
                Derivation::Given(Origin::Abstraction(_, used)) => needed[used.index()] = true,
                Derivation::Given(_) => {}
            }
        }
        Ok(ClauseId::all(conclusion.index() + 1).filter(|&clause| needed[clause.index()]).collect())
    }

    /// Proves `A -o !A`, where `A` is built from `!` formulas by `*` and `+`.
    fn promotion(&mut self, formula: Formula) -> Written {
        let arena = self.writer.builder.arena_mut();
        let banged = arena.bang(formula);
        let statement = arena.lolli(formula, banged);
        let lemma = self.step(Step::Lemma(statement))?;
        self.promotions.insert(formula, lemma);
        let linear = self.step(Step::LolliRight)?;
        match self.arena.formula(formula) {
            Tensor(parts) => {
                self.assume_parts(linear, parts)?;
                self.step(Step::BangRight)?;
                self.introduce(formula, 0)
            }
            Plus(parts) => {
                let case = self.step(Step::PlusLeft(linear))?;
                (0..).zip(parts).try_for_each(|(index, &part)| {
                    self.assume(case, part)?;
                    self.step(Step::BangRight)?;
                    self.introduce(formula, index)
                })
            }
            One => {
                self.step(Step::OneLeft(linear))?;
                self.step(Step::BangRight)?;
                self.introduce(formula, 0)
            }
            _ => self.step(Step::ZeroLeft(linear)).map(drop),
        }
    }

    /// Makes a linear hypothesis reusable, and its variable true.
    fn assume(&mut self, mut hypothesis: Hypothesis, mut formula: Formula) -> Written<Hypothesis> {
        if let Some(&promotion) = self.promotions.get(&formula) {
            let banged = self.step(Step::LolliLeft(promotion))?;
            self.step(Step::Identity(hypothesis))?;
            hypothesis = self.step(Step::BangLeft(banged))?;
        }
        while let Bang(body) = self.arena.formula(formula) {
            hypothesis = self.step(Step::BangLeft(hypothesis))?;
            formula = *body;
        }
        self.truths.insert(self.encoding.variable(formula), hypothesis);
        Ok(hypothesis)
    }

    fn assume_parts(&mut self, tensor: Hypothesis, parts: &[Formula]) -> Written {
        let first = self.step(Step::TensorLeft(tensor))?;
        (first.0..)
            .zip(parts)
            .try_for_each(|(at, &part)| self.assume(Hypothesis(at), part).map(drop))
    }

    fn truth(&self, formula: Formula) -> Hypothesis {
        self.truths[&self.encoding.variable(formula)]
    }

    /// Proves a formula whose variable is true.
    fn recall(&mut self, mut formula: Formula) -> Written {
        while let Bang(body) = self.arena.formula(formula) {
            self.step(Step::BangRight)?;
            formula = *body;
        }
        self.step(Step::Identity(self.truth(formula))).map(drop)
    }

    /// Proves a formula from the truth of its parts, or of the one with this index.
    fn introduce(&mut self, formula: Formula, index: u32) -> Written {
        let (step, parts): (_, &[Formula]) = match self.arena.formula(formula) {
            Tensor(parts) => (Step::TensorRight, parts),
            With(parts) => (Step::WithRight, parts),
            Plus(parts) => (Step::PlusRight(index), &parts[index as usize..][..1]),
            Lolli(antecedent, consequent) => {
                let linear = self.step(Step::LolliRight)?;
                self.assume(linear, *antecedent)?;
                return self.recall(*consequent);
            }
            Top => (Step::TopRight, &[]),
            _ => (Step::OneRight, &[]),
        };
        self.step(step)?;
        parts.iter().try_for_each(|&part| self.recall(part))
    }

    /// Reaches the goal from a true formula, by way of its part with this index or by cases.
    fn eliminate(&mut self, formula: Formula, index: u32) -> Written {
        let whole = self.truth(formula);
        let part = match self.arena.formula(formula) {
            Zero => return self.step(Step::ZeroLeft(whole)).map(drop),
            Plus(parts) => {
                let case = self.step(Step::PlusLeft(whole))?;
                return parts.iter().try_for_each(|&part| {
                    let reusable = self.assume(case, part)?;
                    self.exit(self.encoding.variable(part), reusable)
                });
            }
            Tensor(parts) => {
                self.assume_parts(whole, parts)?;
                let part = parts[index as usize];
                return self.exit(self.encoding.variable(part), self.truth(part));
            }
            kind => kind.parts().nth(index as usize).unwrap_or(formula),
        };
        let mut reusable = self.step(Step::Lemma(part))?;
        let linear = if let Lolli(antecedent, _) = self.arena.formula(formula) {
            let consequent = self.step(Step::LolliLeft(whole))?;
            self.recall(*antecedent)?;
            consequent
        } else {
            self.step(Step::WithLeft(whole, index))?
        };
        self.step(Step::Identity(linear))?;
        let mut core = part;
        while let Bang(body) = self.arena.formula(core) {
            reusable = self.step(Step::BangLeft(reusable))?;
            core = *body;
        }
        self.exit(self.encoding.variable(part), reusable)
    }

    /// The variables of a clause's positive or negative literals.
    fn side(&self, clause: ClauseId, positive: bool) -> impl Iterator<Item = Variable> + use<'a> {
        let literals = self.solver.literals(clause).iter();
        literals.filter(move |it| it.is_positive() == positive).map(|it| it.variable())
    }

    fn banged(&mut self, variable: Variable) -> Formula {
        self.writer.builder.arena_mut().bang(self.encoding.meanings[variable.index()])
    }

    fn lemma(&mut self, clause: ClauseId) -> Written {
        let given: Vec<Formula> = self.side(clause, false).map(|it| self.banged(it)).collect();
        let cases: Vec<Formula> = self.side(clause, true).map(|it| self.banged(it)).collect();
        let given_count = given.len();
        let case_count = cases.len();
        let arena = self.writer.builder.arena_mut();
        let antecedent = arena.tensor(given);
        let goal = arena.plus(cases);
        let statement = if given_count == 0 { goal } else { arena.lolli(antecedent, goal) };
        self.lemmas[clause.index()] = self.step(Step::Lemma(statement))?;
        // Fresh tables, as clearing one costs as much as the largest that it has ever been.
        (self.truths, self.exits) = Default::default();
        if given_count > 0 {
            let all = self.step(Step::LolliRight)?;
            let first = if given_count > 1 { self.step(Step::TensorLeft(all))? } else { all };
            for (number, variable) in (first.0..).zip(self.side(clause, false)) {
                let reusable = self.step(Step::BangLeft(Hypothesis(number)))?;
                self.truths.insert(variable, reusable);
            }
        }
        for (index, variable) in (0..).zip(self.side(clause, true)) {
            self.exits.insert(variable, Exit::Goal((case_count > 1).then_some(index)));
            if let Some(&truth) = self.truths.get(&variable) {
                return self.exit(variable, truth);
            }
        }
        match self.solver.derivation(clause) {
            Derivation::Propagation(chain) => self.propagate(chain, goal),
            Derivation::Given(origin) => self.justify(origin),
        }
    }

    fn justify(&mut self, origin: Origin) -> Written {
        if !matches!(origin, Origin::Elimination(..)) {
            self.step(Step::BangRight)?;
        }
        match origin {
            Origin::Hypothesis(index) => self.step(Step::Identity(self.given[index])).map(drop),
            Origin::Elimination(formula, index) => self.eliminate(formula, index),
            Origin::Introduction(formula, index) => self.introduce(formula, index),
            Origin::Abstraction(formula, clause) => {
                let Lolli(antecedent, consequent) = *self.arena.formula(formula) else {
                    unreachable!("only implications are abstracted")
                };
                let linear = self.step(Step::LolliRight)?;
                self.assume(linear, antecedent)?;
                self.conclude(clause, consequent)
            }
        }
    }

    /// Proves a formula by a clause that gives it, or gives a contradiction.
    fn conclude(&mut self, clause: ClauseId, formula: Formula) -> Written {
        let cases = self.apply(clause)?;
        if self.side(clause, true).next().is_some() {
            let reusable = self.step(Step::BangLeft(cases.hypothesis))?;
            self.truths.insert(self.encoding.variable(formula), reusable);
            self.recall(formula)?;
        }
        Ok(())
    }

    /// Reaches the goal by unit propagation along a chain that ends in a conflict.
    fn propagate(&mut self, chain: &[ClauseId], goal: Formula) -> Written {
        let mut postponed = Vec::new();
        for &clause in chain {
            if let Some(open) = self.side(clause, false).find(|it| !self.truths.contains_key(it)) {
                let banged = self.banged(open);
                let statement = self.writer.builder.arena_mut().lolli(banged, goal);
                let lemma = self.step(Step::Lemma(statement))?;
                let linear = self.step(Step::LolliRight)?;
                let reusable = self.step(Step::BangLeft(linear))?;
                self.truths.insert(open, reusable);
                let mut cases = self.apply(clause)?;
                self.close_cases(&mut cases)?;
                self.truths.remove(&open);
                self.exits.insert(open, Exit::Lemma(lemma));
            } else {
                let mut cases = self.apply(clause)?;
                if self.close_cases(&mut cases)? {
                    break;
                }
                postponed.push(cases);
            }
        }
        postponed.iter_mut().rev().try_for_each(|cases| self.close_cases(cases).map(drop))
    }

    /// Uses the lemma of a clause whose conditions are true.
    fn apply(&mut self, clause: ClauseId) -> Written<Cases> {
        let mut hypothesis = self.lemmas[clause.index()];
        let given = self.side(clause, false).count();
        if given > 0 {
            hypothesis = self.step(Step::LolliLeft(hypothesis))?;
            if given > 1 {
                self.step(Step::TensorRight)?;
            }
            for variable in self.side(clause, false) {
                self.step(Step::BangRight)?;
                self.step(Step::Identity(self.truths[&variable]))?;
            }
        }
        hypothesis = match self.side(clause, true).count() {
            0 => self.step(Step::ZeroLeft(hypothesis))?,
            1 => hypothesis,
            _ => self.step(Step::PlusLeft(hypothesis))?,
        };
        Ok(Cases { clause, next: 0, hypothesis })
    }

    /// Closes the cases that are false. At one that is not, it stays in that case, where the
    /// variable is true, and returns false.
    fn close_cases(&mut self, cases: &mut Cases) -> Written<bool> {
        for variable in self.side(cases.clause, true).skip(cases.next) {
            cases.next += 1;
            let reusable = self.step(Step::BangLeft(cases.hypothesis))?;
            if !self.exits.contains_key(&variable) {
                self.truths.insert(variable, reusable);
                return Ok(false);
            }
            self.exit(variable, reusable)?;
        }
        Ok(true)
    }

    /// Reaches the goal from a variable that is both true and false.
    fn exit(&mut self, variable: Variable, truth: Hypothesis) -> Written {
        let result = match self.exits[&variable] {
            Exit::Goal(None) => None,
            Exit::Goal(Some(index)) => self.step(Step::PlusRight(index)).map(|_| None)?,
            Exit::Lemma(lemma) => Some(self.step(Step::LolliLeft(lemma))?),
        };
        self.step(Step::BangRight)?;
        [truth].into_iter().chain(result).try_for_each(|it| self.step(Step::Identity(it)).map(drop))
    }
}
