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

mod canonical;
mod circuit;
mod compile;
mod conversions;
mod events;
mod explorer;
mod fragment;
mod futures;
mod matching;
mod rules;
mod shortcuts;
mod sorts;
mod state;
mod stubborn;
mod terms;
#[cfg(test)]
mod tests;
mod unify;
mod write;

use alcove_base::Limit;

use super::strategy::{Budget, Interrupt, Outcome, Strategy};
use super::{Options, Refutation};
use crate::{Polarity, Sequent};
use events::Events;
use explorer::{Explorer, Progress};

struct Chaining<'a> {
    sequent: &'a Sequent,
    /// The goal or some guard has a `!`.
    promotes: bool,
    /// Off only to test the reductions.
    reduce: bool,
    explorer: Option<Explorer>,
    /// A run was found that is no proof.
    in_doubt: bool,
}

pub(super) fn strategy<'a>(
    sequent: &'a Sequent,
    options: &'a Options,
) -> Option<Box<dyn Strategy + 'a>> {
    with_reductions(sequent, options, true)
}

fn with_reductions<'a>(
    sequent: &'a Sequent,
    options: &Options,
    reduce: bool,
) -> Option<Box<dyn Strategy + 'a>> {
    let promotes =
        fragment::classify(sequent).filter(|_| options.atoms != Some(Polarity::Negative))?;
    Some(Box::new(Chaining { sequent, promotes, reduce, explorer: None, in_doubt: false }))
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
        let explorer = match &mut self.explorer {
            Some(explorer) => explorer,
            empty => empty.insert(Explorer::new(self.sequent, self.promotes, self.reduce, budget)?),
        };
        loop {
            match explorer.advance(budget)? {
                Progress::Going => {}
                Progress::Exhausted if self.in_doubt => return Ok(Outcome::GaveUp),
                Progress::Exhausted => return Ok(Outcome::Refuted(Refutation::Exhausted)),
                Progress::Reached(run) => {
                    let u = &mut explorer.unifier;
                    u.settle(budget)?;
                    let mut events = Events::new(&run, &explorer.program, u, budget)?;
                    if let Some(order) = events.schedule(u)
                        && let Some(proof) =
                            write::proof(self.sequent, &events.all, &order, &u.terms, budget)?
                    {
                        return Ok(Outcome::Proved(Box::new(proof)));
                    }
                    self.in_doubt = true;
                }
            }
            budget.spend(4)?;
        }
    }
}
