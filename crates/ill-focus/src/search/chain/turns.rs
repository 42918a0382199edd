//! Shares the work out among the dives and the explorers.

use alcove_base::Limit;

use super::dive::Dive;
use super::explorer::{Explorer, Progress};
use super::futures::Futures;
use super::relaxed::Relaxed;
use super::theory::Theory;
use crate::search::strategy::Budget;

/// Which parts of the strategy run. Only tests leave any out.
#[derive(Clone, Copy)]
pub(super) struct Plan {
    pub reduce: bool,
    pub dive: bool,
    /// The work of the explorer after which it asks for a [`Relaxed`] run.
    pub refine_after: u64,
}

pub(super) const PLAN: Plan = Plan { reduce: true, dive: true, refine_after: 100_000 };

/// What a unit of work costs each search. The one that has paid least is next.
const FIRST_DIVE_PRICE: u64 = 1;
const EXPLORER_PRICE: u64 = 8;
const DIVE_PRICE: u64 = 64;
/// A relaxed run gets so many times the explorer's work, and is tried again when that has grown so.
const REFINE_RATIO: u64 = 8;

pub(super) struct Turns {
    pub theory: Theory,
    plan: Plan,
    futures: Option<Futures>,
    dive: Dive,
    /// `None` once a state has been too much for it.
    explorer: Option<Explorer>,
    /// It takes crowds of an item as endless, so it can refute what has infinitely many states.
    enlarger: Explorer,
    /// By [`Turn`].
    paid: [u64; 3],
}

#[derive(Clone, Copy, PartialEq)]
enum Turn {
    Dive,
    Explorer,
    Enlarger,
}

impl Turns {
    pub fn new(mut theory: Theory, plan: Plan) -> Self {
        Self {
            dive: Dive::new(0, &mut theory),
            explorer: Some(Explorer::new(&theory, None, None)),
            enlarger: Explorer::new(&theory, None, Some(1)),
            futures: None,
            paid: [0; 3],
            theory,
            plan,
        }
    }

    /// Does a little work. [`Limit::Size`] when there is none left worth doing.
    pub fn advance(&mut self, budget: &mut Budget) -> Result<Progress, Limit> {
        let explorers = self.explorer.iter().chain([&self.enlarger]).map(Explorer::bytes);
        let tables = self.theory.bytes() + self.futures.as_ref().map_or(0, Futures::bytes);
        budget.hold(tables + self.dive.bytes() + explorers.sum::<usize>());
        let crowd = self.explorer.as_ref().map(|explorer| explorer.crowd);
        let open = |turn: &Turn| match turn {
            Turn::Dive => self.plan.dive && (crowd.is_some() || self.dive.number == 0),
            Turn::Explorer => crowd.is_some(),
            Turn::Enlarger => self.plan.reduce && crowd > self.enlarger.most_copies,
        };
        let turns = [Turn::Dive, Turn::Explorer, Turn::Enlarger].into_iter().filter(open);
        let turn = turns.min_by_key(|&turn| self.paid[turn as usize]).ok_or(Limit::Size)?;
        if turn == Turn::Explorer {
            self.refine(budget)?;
        }
        let (before, first) = (budget.spent(), self.dive.number == 0);
        let (progress, price) = match turn {
            Turn::Dive => {
                let run = self.dive.advance(&mut self.theory, budget)?;
                (
                    run.map_or(Progress::Going, Progress::Reached),
                    if first { FIRST_DIVE_PRICE } else { DIVE_PRICE },
                )
            }
            _ => match self.explore(turn, budget) {
                Err(Limit::Size) => {
                    self.explorer = None;
                    (Progress::Going, 0)
                }
                progress => (progress?, EXPLORER_PRICE),
            },
        };
        self.theory.unifier.terms.work += 4;
        self.theory.unifier.settle(budget)?;
        self.paid[turn as usize] += price * (budget.spent() - before);
        Ok(progress)
    }

    fn explore(&mut self, turn: Turn, budget: &mut Budget) -> Result<Progress, Limit> {
        let theory = &mut self.theory;
        let futures = match &mut self.futures {
            Some(futures) => futures,
            empty => empty.insert(Futures::new(&theory.program, &mut theory.unifier, budget)?),
        };
        if let (Turn::Explorer, Some(explorer)) = (turn, &mut self.explorer) {
            return explorer.advance(theory, futures, budget);
        }
        let progress = self.enlarger.advance(theory, futures, budget)?;
        let Progress::Reached(_) = progress else { return Ok(progress) };
        self.enlarger = Explorer::new(theory, None, self.enlarger.most_copies.map(|most| 2 * most));
        Ok(Progress::Going)
    }

    /// Starts the explorer again with a relaxed run, if it is time for one and there is one.
    fn refine(&mut self, budget: &mut Budget) -> Result<(), Limit> {
        let explored = self.paid[Turn::Explorer as usize] / EXPLORER_PRICE;
        if explored >= self.plan.refine_after {
            self.plan.refine_after = explored.max(PLAN.refine_after) * REFINE_RATIO;
            if let Some(relaxed) = Relaxed::new(&mut self.theory, self.plan.refine_after, budget)? {
                self.explorer = Some(Explorer::new(&self.theory, Some(relaxed), None));
                self.plan.refine_after = u64::MAX;
            }
        }
        Ok(())
    }
}
