//! Random runs of the machine, in search of a goal or of a stuck configuration.
//!
//! A run stores no state and looks at one successor, so it gets far in a program whose states are
//! too many or too large to sweep. It can only show that something happens, never rule it out.

use alcove_base::{Limit, scramble};

use super::plan::Question;
use super::reduce::predicates_of_goal;
use super::{Final, Schedule};
use crate::machine::limiter::{Limiter, Random};
use crate::{AgentId, Configuration, Event, Machine, Step};

/// The shortest runs may take this many steps.
const FIRST_LENGTH: usize = 1_024;

/// In the units of a sweep's work.
const WORK_PER_TRY: u64 = 4;
const WORK_PER_GOAL_CHECK: u64 = 16;

/// A run may take this share of the memory.
const MEMORY_PER_RUN: usize = 4;

/// A run with favourites takes the best of this many asks that it has drawn.
const DRAWS: usize = 8;

/// How a run picks the next ask. Fair picks seldom drain a large supply or starve one agent, which
/// is how many programs get stuck.
#[derive(Clone, Copy)]
enum Bias {
    None,
    /// Mostly the ask that was woken last.
    Newest,
    /// Each piece of code has a rank, which follows from this seed.
    Favourites(u64),
}

pub(super) struct Probe<'a> {
    start: &'a Machine,
    question: Question<'a>,
    is_in_goal: Vec<bool>,
    machine: Machine,
    steps: Vec<Step>,
    /// The asks that may be able to fire.
    queue: Vec<AgentId>,
    random: Random,
    bias: Bias,
    runs: u64,
    most_steps: usize,
    /// It is in its first run, and has had no choice. So that is the only run there is.
    pub is_forced: bool,
    /// The first run to the goal of `reach`, or else the first that got stuck.
    pub found: Option<Final>,
    /// Some run has come to the goal, or has left no ask waiting.
    pub has_good_run: bool,
    work: u64,
    allowed: u64,
}

impl<'a> Probe<'a> {
    /// The start must not be at the goal.
    pub fn new(start: &'a Machine, question: Question<'a>) -> Self {
        Self {
            start,
            question,
            is_in_goal: predicates_of_goal(start.program().code(), question.goal()),
            machine: start.clone(),
            steps: Vec::new(),
            queue: Vec::new(),
            random: Random(0),
            bias: Bias::None,
            runs: 1,
            most_steps: FIRST_LENGTH,
            is_forced: true,
            found: None,
            has_good_run: false,
            work: 0,
            allowed: 0,
        }
    }

    pub fn bytes(&self) -> usize {
        self.machine.bytes() + 2 * (size_of_val(&self.steps[..]) + size_of_val(&self.queue[..]))
    }

    /// Runs on for this much more work, or until it has found its first witness.
    pub fn advance(&mut self, work: u64, limiter: &mut Limiter) {
        self.allowed += work;
        let had_found = self.found.is_some();
        while self.work < self.allowed
            && self.found.is_some() == had_found
            && !(had_found && self.has_good_run)
        {
            self.queue.extend(std::iter::from_fn(|| self.machine.next_woken()));
            let most_steps = if self.is_forced { usize::MAX } else { self.most_steps };
            let is_long = self.steps.len() >= most_steps.min(limiter.limits().depth);
            if self.queue.is_empty() {
                self.note_end();
                self.restart(false);
            } else if is_long || self.bytes() > limiter.limits().memory / MEMORY_PER_RUN {
                self.restart(is_long);
            } else {
                match self.try_an_ask(limiter) {
                    Ok(false) => {}
                    Ok(true) => {
                        self.has_good_run = true;
                        if let Question::Reach(_) = self.question {
                            return self.keep_run();
                        }
                        self.restart(false);
                    }
                    // The sweep will come to the same limit or failure, and report it.
                    Err(_) => return self.restart(false),
                }
            }
        }
    }

    /// No ask is left to try, and the run has not come to the goal.
    fn note_end(&mut self) {
        let is_stuck = match self.question {
            Question::Deadlock => self.machine.state.agents.count() > 0,
            Question::Trap(_) => true,
            _ => return,
        };
        self.has_good_run |= !is_stuck;
        if is_stuck && self.found.is_none() && self.machine.steps().is_ok_and(|it| it.is_empty()) {
            self.keep_run();
        }
    }

    fn keep_run(&mut self) {
        let schedule = Schedule::new(self.start.program(), self.steps.clone());
        self.found = Some(Final { machine: self.machine.clone(), schedule });
    }

    fn restart(&mut self, was_cut_short: bool) {
        self.work += WORK_PER_TRY + (self.start.bytes() / 256) as u64;
        self.machine = self.start.clone();
        self.is_forced = false;
        self.steps.clear();
        self.queue.clear();
        self.runs += 1;
        if let Question::Reach(_) = self.question {
            self.most_steps = self.most_steps.saturating_mul(1 + usize::from(was_cut_short));
            return;
        }
        // An early choice may decide that a run never gets stuck. So runs of each length get the
        // same work in all: every second one is twice as long, every fourth four times, and so on.
        let shortest = FIRST_LENGTH.max(self.start.state.agents.count());
        self.most_steps = shortest.saturating_mul(1 << self.runs.trailing_zeros());
        self.bias = match self.runs % 3 {
            0 => Bias::Newest,
            1 => Bias::None,
            _ => Bias::Favourites(scramble(self.runs)),
        };
    }

    /// A position in the queue.
    fn pick(&mut self) -> usize {
        let count = self.queue.len();
        match self.bias {
            Bias::Newest if self.random.below(DRAWS) > 0 => count - 1,
            Bias::None | Bias::Newest => self.random.below(count),
            Bias::Favourites(seed) => {
                let asks = &self.machine.state.agents.slots;
                let rank =
                    |&at: &usize| scramble(seed ^ u64::from(asks[self.queue[at].index()].ask));
                (0..DRAWS).map(|_| self.random.below(count)).max_by_key(rank).unwrap_or(0)
            }
        }
    }

    /// Fires one ask if it can, and says whether that reached the goal.
    fn try_an_ask(&mut self, limiter: &mut Limiter) -> Result<bool, Limit> {
        let picked = self.pick();
        let agent = self.queue.swap_remove(picked);
        let code = self.start.program().code();
        let state = &mut self.machine.state;
        self.work += WORK_PER_TRY;
        let ways = state.successors(code, agent.slot, limiter)?;
        if ways.is_empty() {
            return Ok(false);
        }
        self.work += WORK_PER_TRY * ways.len() as u64;
        self.is_forced &= ways.len() == 1;
        while self.is_forced
            && let Some(&other) = self.queue.last()
        {
            self.is_forced = state.successors(code, other.slot, limiter)?.is_empty();
            self.queue.pop_if(|_| self.is_forced);
        }
        let choice = self.random.below(ways.len());
        let mut may_be_at_goal = false;
        let mut watch = |_: Configuration<'_>, event: Event<'_>| {
            self.work += 1;
            may_be_at_goal |= matches!(event, Event::Told(atom) if self.is_in_goal[atom.predicate]);
        };
        state.fire_successor(code, agent.slot, &ways[choice], &mut watch);
        self.steps.push(Step { agent, choice: choice as u32 });
        state.check_error()?;
        let Some(goal) = self.question.goal().filter(|_| may_be_at_goal) else { return Ok(false) };
        self.work += WORK_PER_GOAL_CHECK;
        state.entails(code, goal, limiter)
    }
}
