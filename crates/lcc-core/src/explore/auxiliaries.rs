//! The two methods that take turns beside the sweeps: random runs, which can only say yes, and
//! counting, which can only say no.
//!
//! They get a small share of the work at first, so that a quick search stays quick. Once the sweeps
//! have gone on for long they are unlikely to end, and the shares grow.

use alcove_base::Limit;

use super::Proof;
use super::analysis::Analysis;
use super::counting::{Count, Counting};
use super::plan::Question;
use super::probe::Probe;
use crate::Machine;
use crate::machine::limiter::Limiter;

/// The sweeps get this many times more work than counting, and than runs that look for a stuck
/// configuration: in a short search, and in a long one.
const COUNTING_SHARES: [u64; 2] = [16, 1];
const STUCK_RUN_SHARES: [u64; 2] = [32, 2];

/// The same for runs to a goal. While such a run has no choice, it gets as many times more.
const GOAL_RUN_SHARE: u64 = 8;

/// Counting does not start for less work than this, and gets at least this much when it is alone.
const LEAST_TURN: u64 = 1_024;
const LEAST_WORK_ALONE: u64 = 20_000;

/// Counting may take this share of the memory.
const MEMORY_FOR_COUNTING: usize = 4;

enum Stage {
    NotStarted,
    Running { counting: Box<Counting>, bytes: usize },
    Over,
}

pub(super) struct Auxiliaries<'a> {
    start: &'a Machine,
    question: Question<'a>,
    pub probe: Option<Probe<'a>>,
    may_start_probe: bool,
    counting: Stage,
    /// The work that counting may have done by now.
    allowed: u64,
    pub proof: Option<Proof>,
}

impl<'a> Auxiliaries<'a> {
    /// Without reductions, only a goal is looked for.
    pub fn new(start: &'a Machine, question: Question<'a>, is_reduced: bool) -> Self {
        let may_start_probe = match question {
            Question::Reach(goal) => goal.is_some(),
            Question::Deadlock => is_reduced,
            // A run does not see the goal in tells that are still pending.
            Question::Trap(_) => is_reduced && !start.program().has_stepwise_tells(),
            Question::Violation(_) | Question::Finals => false,
        };
        let counts = is_reduced && !matches!(question, Question::Violation(_) | Question::Finals);
        let counting = if counts { Stage::NotStarted } else { Stage::Over };
        Self { start, question, probe: None, may_start_probe, counting, allowed: 0, proof: None }
    }

    pub fn bytes(&self) -> usize {
        let counting = if let Stage::Running { bytes, .. } = self.counting { bytes } else { 0 };
        counting + self.probe.as_ref().map_or(0, Probe::bytes)
    }

    /// Gives each its share beside a turn of the sweeps.
    pub fn follow(
        &mut self,
        turn: u64,
        is_long: bool,
        analysis: &mut Analysis,
        limiter: &mut Limiter,
    ) -> Result<(), Limit> {
        let period = usize::from(is_long);
        self.start_probe(limiter);
        if let Some(probe) = &mut self.probe {
            let work = match self.question {
                Question::Reach(_) if probe.is_forced => turn * GOAL_RUN_SHARE,
                Question::Reach(_) => turn / GOAL_RUN_SHARE,
                _ => turn / STUCK_RUN_SHARES[period],
            };
            probe.advance(work, limiter);
        }
        self.allowed += turn / COUNTING_SHARES[period];
        self.start_counting(analysis);
        self.count(limiter)
    }

    fn start_probe(&mut self, limiter: &mut Limiter) {
        if std::mem::take(&mut self.may_start_probe) {
            let code = self.start.program().code();
            let misses_goal = match self.question {
                Question::Trap(Some(goal)) => {
                    self.start.clone().state.entails(code, goal, limiter) == Ok(false)
                }
                _ => true,
            };
            self.probe = misses_goal.then(|| Probe::new(self.start, self.question));
        }
    }

    /// Lets counting go on for some work with no sweep beside it, once [`Auxiliaries::count`] is called.
    pub fn allow_counting(&mut self, work: u64, analysis: &mut Analysis) {
        self.allowed = self.allowed.saturating_add(work.max(LEAST_WORK_ALONE));
        self.start_counting(analysis);
    }

    pub fn is_counting(&self) -> bool {
        !matches!(self.counting, Stage::Over)
    }

    /// For when what it would rule out has been seen.
    pub fn stop_counting(&mut self) {
        self.counting = Stage::Over;
    }

    fn start_counting(&mut self, analysis: &mut Analysis) {
        let Stage::NotStarted = self.counting else { return };
        match analysis.abstraction() {
            Some((abstraction, net)) if Counting::price(abstraction) <= self.allowed => {
                let counting = Box::new(Counting::new(abstraction, net, self.question));
                self.counting = Stage::Running { bytes: counting.bytes(), counting };
            }
            Some(_) => {}
            None => self.counting = Stage::Over,
        }
    }

    /// Counts until the work that is allowed has been done.
    pub fn count(&mut self, limiter: &mut Limiter) -> Result<(), Limit> {
        while let Stage::Running { counting, bytes } = &mut self.counting
            && let Some(left @ LEAST_TURN..) = self.allowed.checked_sub(counting.work())
        {
            let count = counting.advance(left.min(LEAST_WORK_ALONE))?;
            *bytes = counting.bytes();
            match count {
                Count::Working if *bytes <= limiter.limits().memory / MEMORY_FOR_COUNTING => {
                    limiter.check(*bytes)?;
                }
                Count::Working | Count::GaveUp => self.counting = Stage::Over,
                Count::Proved(proof) => {
                    self.proof = Some(*proof);
                    self.counting = Stage::Over;
                }
            }
        }
        Ok(())
    }
}
