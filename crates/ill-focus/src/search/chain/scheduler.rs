//! Shares the work out among the probes and the explorers.

use alcove_base::Limit;

use super::explorer::{Explorer, Progress};
use super::footprints::Footprints;
use super::probe::Probe;
use super::relaxed::Relaxed;
use super::theory::Theory;
use crate::search::strategy::Budget;

/// Which parts of the strategy run. Only tests leave any out.
#[derive(Clone, Copy)]
pub(super) struct Plan {
    pub reduce: bool,
    pub probe: bool,
    /// The work of the explorer after which it asks for a [`Relaxed`] run.
    pub refine_after: u64,
}

pub(super) const PLAN: Plan = Plan { reduce: true, probe: true, refine_after: 100_000 };

/// The weight of a unit of work in each search. The one with the least weighted work is next.
const FIRST_PROBE_WEIGHT: u64 = 1;
const EXPLORER_WEIGHT: u64 = 8;
const PROBE_WEIGHT: u64 = 64;
/// A relaxed run gets so many times the explorer's work, and is tried again when that has grown so.
const REFINE_RATIO: u64 = 8;

pub(super) struct Scheduler {
    pub theory: Theory,
    plan: Plan,
    footprints: Option<Footprints>,
    probe: Probe,
    /// `None` once a state has been too much for it.
    explorer: Option<Explorer>,
    /// It takes many copies of an item as an endless supply, so it can refute what has infinitely many states.
    accelerated: Explorer,
    /// By [`Turn`].
    weighted_work: [u64; 3],
}

#[derive(Clone, Copy, PartialEq)]
enum Turn {
    Probe,
    Explorer,
    Accelerated,
}

impl Scheduler {
    pub fn new(mut theory: Theory, plan: Plan) -> Self {
        Self {
            probe: Probe::new(0, &mut theory),
            explorer: Some(Explorer::new(&theory, None, None)),
            accelerated: Explorer::new(&theory, None, Some(1)),
            footprints: None,
            weighted_work: [0; 3],
            theory,
            plan,
        }
    }

    /// Does a little work. [`Limit::Size`] when there is none left worth doing.
    pub fn advance(&mut self, budget: &mut Budget) -> Result<Progress, Limit> {
        let explorers = self.explorer.iter().chain([&self.accelerated]).map(Explorer::bytes);
        let tables = self.theory.bytes() + self.footprints.as_ref().map_or(0, Footprints::bytes);
        budget.hold(tables + self.probe.bytes() + explorers.sum::<usize>());
        let most_copies_seen = self.explorer.as_ref().map(|explorer| explorer.most_copies_seen);
        let open = |turn: &Turn| match turn {
            Turn::Probe => {
                self.plan.probe && (most_copies_seen.is_some() || self.probe.number == 0)
            }
            Turn::Explorer => most_copies_seen.is_some(),
            Turn::Accelerated => {
                self.plan.reduce && most_copies_seen > self.accelerated.most_copies
            }
        };
        let turns = [Turn::Probe, Turn::Explorer, Turn::Accelerated].into_iter().filter(open);
        let turn =
            turns.min_by_key(|&turn| self.weighted_work[turn as usize]).ok_or(Limit::Size)?;
        if turn == Turn::Explorer {
            self.refine(budget)?;
        }
        let before = budget.spent();
        let first = self.probe.number == 0;
        let (progress, weight) = match turn {
            Turn::Probe => {
                let run = self.probe.advance(&mut self.theory, budget)?;
                (
                    run.map_or(Progress::Going, Progress::Reached),
                    if first { FIRST_PROBE_WEIGHT } else { PROBE_WEIGHT },
                )
            }
            _ => match self.explore(turn, budget) {
                Err(Limit::Size) => {
                    self.explorer = None;
                    (Progress::Going, 0)
                }
                progress => (progress?, EXPLORER_WEIGHT),
            },
        };
        self.theory.unifier.terms.work += 4;
        self.theory.unifier.charge(budget)?;
        self.weighted_work[turn as usize] += weight * (budget.spent() - before);
        Ok(progress)
    }

    fn explore(&mut self, turn: Turn, budget: &mut Budget) -> Result<Progress, Limit> {
        let theory = &mut self.theory;
        let footprints = match &mut self.footprints {
            Some(footprints) => footprints,
            empty => empty.insert(Footprints::new(&theory.program, &mut theory.unifier, budget)?),
        };
        if let (Turn::Explorer, Some(explorer)) = (turn, &mut self.explorer) {
            return explorer.advance(theory, footprints, budget);
        }
        let progress = self.accelerated.advance(theory, footprints, budget)?;
        let Progress::Reached(_) = progress else { return Ok(progress) };
        self.accelerated =
            Explorer::new(theory, None, self.accelerated.most_copies.map(|most| 2 * most));
        Ok(Progress::Going)
    }

    /// Starts the explorer again with a relaxed run, if it is time for one and there is one.
    fn refine(&mut self, budget: &mut Budget) -> Result<(), Limit> {
        let explored = self.weighted_work[Turn::Explorer as usize] / EXPLORER_WEIGHT;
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
