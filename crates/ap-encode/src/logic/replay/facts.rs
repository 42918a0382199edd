//! The facts of arithmetic that a proof uses.
//!
//! They are hypotheses of its sequent, so they must be known before its first step. A schedule is
//! therefore replayed twice. The first time has `!0` in their place, and only notes what it needs.

use ill_focus::{Arena, Formula, FormulaKind, Hypothesis, Step};
use indexmap::IndexSet;
use rustc_hash::FxHashMap;

use super::NoProof;
use super::context::{Context, Held};
use super::scopes::{Closure, Part, tests};
use crate::Translation;
use crate::logic::arithmetic::{Evaluator, Generalized, Value, generalize};

pub(super) enum Facts {
    /// `zero` proves each of them.
    Wanted {
        zero: Hypothesis,
        wanted: IndexSet<Formula>,
    },
    Assumed(FxHashMap<Formula, Hypothesis>),
}

impl Facts {
    /// In the order of their first uses.
    pub fn wanted(self) -> Vec<Formula> {
        match self {
            Self::Wanted { wanted, .. } => wanted.into_iter().collect(),
            Self::Assumed(_) => Vec::new(),
        }
    }
}

impl Context {
    pub fn wanting_facts(translation: &Translation) -> Result<Self, NoProof> {
        let mut arena = translation.sequent.arena().clone();
        let zero = arena.zero();
        let mut context = Self::of(translation, translation.assuming(arena, &[zero]))?;
        let zero = context.apply(Step::BangLeft(first_fact(translation)))?;
        context.facts = Facts::Wanted { zero, wanted: IndexSet::new() };
        Ok(context)
    }

    pub fn assuming(
        translation: &Translation,
        arena: Arena,
        facts: &[Formula],
    ) -> Result<Self, NoProof> {
        let mut context = Self::of(translation, translation.assuming(arena, facts))?;
        let mut assumed = FxHashMap::default();
        for (number, &fact) in (first_fact(translation).0..).zip(facts) {
            assumed.insert(fact, context.apply(Step::BangLeft(Hypothesis(number)))?);
        }
        context.facts = Facts::Assumed(assumed);
        Ok(context)
    }

    /// `None` if it depends on what a fresh name is, or if a variable has no value yet.
    pub fn truth(&mut self, test: Closure) -> Option<bool> {
        let (name, arguments) = self.fact(test)?;
        Evaluator::new(self.arena()).truth(name, &arguments)
    }

    /// The steps that will prove the tests of a guard. A fact with a `forall` is instantiated now,
    /// before the guard is in focus.
    pub fn proofs_of_tests(&mut self, guard: &[Part]) -> Result<Vec<Step>, NoProof> {
        tests(guard).into_iter().map(|test| self.proof_of_test(test)).collect()
    }

    fn proof_of_test(&mut self, test: Closure) -> Result<Step, NoProof> {
        let (name, arguments) = self.fact(test).ok_or(NoProof::WrongSchedule)?;
        if !self.truth(test).ok_or(NoProof::TestsFreshName)? {
            return Err(NoProof::WrongSchedule);
        }
        let Generalized { formula, witnesses } = generalize(self.arena(), name, &arguments);
        let mut fact = match &mut self.facts {
            Facts::Wanted { zero, wanted } => {
                wanted.insert(formula);
                return Ok(Step::ZeroLeft(*zero));
            }
            Facts::Assumed(assumed) => *assumed.get(&formula).ok_or(NoProof::WrongSchedule)?,
        };
        if !witnesses.is_empty() {
            fact = self.apply(Step::ForallLeft(fact, witnesses.into()))?;
        }
        Ok(Step::Identity(fact))
    }

    /// Works out the sums of a tell or a call, and gives that with their values.
    pub fn compute(&mut self, waiting: Held) -> Result<Held, NoProof> {
        let clause = self.clause(waiting.closure)?;
        for test in tests(&clause.guard) {
            let FormulaKind::Atom(name, arguments) = self.arena().formula(test.formula).clone()
            else {
                unreachable!("a test is an atom")
            };
            let sum = self.term(arguments[0], test.scope).ok_or(NoProof::WrongSchedule)?;
            let Value::Known(value) = Evaluator::new(self.arena()).value(sum) else {
                return Err(NoProof::WrongSchedule);
            };
            self.bind(test, &(name, vec![sum, value]));
        }
        self.fire_clause(waiting.hypothesis, &clause)
    }
}

fn first_fact(translation: &Translation) -> Hypothesis {
    Hypothesis(translation.sequent.hypotheses().len() as u32)
}
