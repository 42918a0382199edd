//! Runs the sweeps of a question in turns, and reads the answer off what they have found.

use std::time::Duration;

use alcove_base::{Limit, Limits, Stop};

use super::graph::StateId;
use super::net::{Net, TransitionId};
use super::plan::{Question, Strategy, plan};
use super::reduce::Abstraction;
use super::seen::Seen;
use super::space::Space;
use super::sweep::{End, Halt, Sweep, Target};
use super::witness::Witness;
use super::{Final, Proof, Verdict};
use crate::machine::limiter::Limiter;
use crate::{Machine, Program};

/// The work of one sweep's turn.
const TURN: u64 = 4_096;

/// A witness that a dive or a random run found is shortened with this much work, or as much as was
/// done before.
pub(super) const LEAST_WORK_ON_WITNESS: u64 = 2_000_000;

const LEAST_TIME_FOR_REPLAY: Duration = Duration::from_secs(1);

pub(super) struct Outcome {
    pub stop: Stop,
    pub verdict: Verdict,
    /// The target, the stuck configuration, or the failed one.
    pub witness: Option<Final>,
    pub is_final: bool,
    pub finals: Vec<Final>,
    pub proof: Option<Proof>,
    pub states: u64,
    pub steps: u64,
}

impl Outcome {
    pub fn stopped(limit: Limit) -> Self {
        Self {
            stop: Stop::Limit(limit),
            verdict: Verdict::Unknown,
            witness: None,
            is_final: false,
            finals: Vec::new(),
            proof: None,
            states: 0,
            steps: 0,
        }
    }
}

/// What is known from runs that the sweeps have not made.
#[derive(Clone, Copy, Default)]
pub(super) struct Evidence {
    pub has_stuck_run: bool,
    /// A run that comes to the goal, or without a goal one that leaves no ask waiting.
    pub has_good_run: bool,
}

pub(super) struct Analysis<'a> {
    pub evidence: Evidence,
    program: &'a Program,
    question: Question<'a>,
    space: Space<'a>,
    sweeps: Vec<Sweep>,
    /// The sweep whose turn came last.
    current: usize,
    finals: Vec<Final>,
    /// The same. Two states can be one configuration, since the reductions sort its names.
    listed: Option<Box<Seen<'a>>>,
    /// The sums over the sweeps, and with the finals.
    states: u64,
    kept_bytes: usize,
}

impl<'a> Analysis<'a> {
    pub fn new(
        start: &'a Machine,
        question: Question<'a>,
        strategy: Strategy,
        limiter: &mut Limiter,
    ) -> Result<Self, Limit> {
        let program = start.program();
        let (space, sweeps) = plan(program, &start.state, question, strategy, limiter)?;
        let kept_bytes = sweeps.iter().map(|sweep| size_of::<Sweep>() + sweep.bytes()).sum();
        Ok(Self {
            evidence: Evidence::default(),
            program,
            question,
            space,
            sweeps,
            current: 0,
            finals: Vec::new(),
            listed: None,
            states: 0,
            kept_bytes,
        })
    }

    pub fn work(&self) -> u64 {
        self.space.work()
    }

    pub fn abstraction(&mut self) -> Option<(&Abstraction, &mut Net<'a>)> {
        self.space.abstraction()
    }

    /// The answer for a search that stops because some run is known to get stuck.
    pub fn answer_so_far(&mut self, evidence: Evidence) -> (Stop, Verdict) {
        self.evidence = evidence;
        let decided = self.decide(true).filter(|&(_, verdict)| verdict != Verdict::Unknown);
        decided.unwrap_or((Stop::Found, Verdict::Unknown))
    }

    /// The witness so far, and whether no ask can fire after it.
    pub fn replay_witness(&mut self, limiter: &mut Limiter) -> Option<(Final, bool)> {
        self.show(None, limiter).ok().flatten()
    }

    pub fn has_witness(&self) -> bool {
        !self.ends_to_show().is_empty()
    }

    pub fn bytes(&self) -> usize {
        self.space.bytes() + self.kept_bytes
    }

    /// Gives each sweep a turn, and returns the answer once there is one.
    pub fn round(
        &mut self,
        other_bytes: usize,
        limiter: &mut Limiter,
    ) -> Result<Option<(Stop, Verdict)>, Halt> {
        for at in 0..self.sweeps.len() {
            if self.sweeps[at].is_over() {
                continue;
            }
            self.space.other_bytes = other_bytes + self.kept_bytes;
            let advanced = self.advance(at, limiter);
            if advanced.is_ok() || matches!(advanced, Err(Halt::Limit(Limit::States))) {
                self.collect_finals(limiter)?;
            }
            advanced?;
            // A goal that has been reached comes before a failure elsewhere.
            if at == 0
                && let Some(answer) = self.decide(false)
            {
                return Ok(Some(answer));
            }
        }
        Ok(self.decide(false))
    }

    fn advance(&mut self, at: usize, limiter: &mut Limiter) -> Result<(), Halt> {
        self.current = at;
        let target = if at == 0 { self.question.target() } else { Target::Nothing };
        let sweep = &mut self.sweeps[at];
        let states = sweep.state_count();
        let bytes = sweep.bytes();
        let room = limiter.limits().states.saturating_sub(self.states);
        let advanced = sweep.advance(&mut self.space, target, (TURN, room), limiter);
        self.states += (sweep.state_count() - states) as u64;
        self.kept_bytes = self.kept_bytes + sweep.bytes() - bytes;
        advanced
    }

    fn collect_finals(&mut self, limiter: &mut Limiter) -> Result<(), Limit> {
        for state in self.sweeps[0].finals.as_mut().map(std::mem::take).unwrap_or_default() {
            let end = self.witness(&[(0, self.sweeps[0].path_to(state))], None, limiter)?.finish();
            let code = self.program.code();
            let listed = self.listed.get_or_insert_with(|| Box::new(Seen::new(code, &[])));
            let before = listed.bytes();
            if listed.insert_as_written(&end.machine.state, limiter)? {
                self.kept_bytes += end.machine.bytes() + size_of_val(&end.schedule.steps[..]);
                self.finals.push(end);
            }
            self.kept_bytes += listed.bytes().saturating_sub(before);
            limiter.check(self.bytes())?;
        }
        Ok(())
    }

    /// The answer, if what the sweeps have found settles it. `is_last` says that they stop here.
    fn decide(&mut self, is_last: bool) -> Option<(Stop, Verdict)> {
        let may_deadlock = Some((Stop::Found, Verdict::MayDeadlock));
        let free = Some((Stop::Complete, Verdict::DeadlockFree));
        let Evidence { has_stuck_run, has_good_run } = self.evidence;
        let is_stuck = match self.question {
            Question::Reach(_) | Question::Violation(_) if self.sweeps[0].has(End::Goal) => {
                return Some((Stop::Found, Verdict::Unknown));
            }
            Question::Reach(_) | Question::Violation(_) | Question::Finals => false,
            Question::Trap(_) => {
                let sweep = &mut self.sweeps[0];
                sweep.look_for_traps(is_last);
                match (sweep.has(End::Stuck) || has_stuck_run, sweep.has(End::Goal) || has_good_run)
                {
                    _ if sweep.starts_at_goal() => return free,
                    (true, true) => return may_deadlock,
                    (is_stuck, _) => is_stuck,
                }
            }
            Question::Deadlock if !has_stuck_run && !self.has_witness() => {
                let never_ends =
                    |it: &Sweep| it.is_complete() && !it.has(End::Stuck) && !it.has(End::Finished);
                let is_safe = |it: &Sweep| it.is_complete() || it.focus.seeds.is_empty();
                if self.sweeps.iter().any(never_ends) && self.sweeps.iter().all(is_safe) {
                    return free;
                }
                false
            }
            Question::Deadlock => {
                let goes_on = |sweep: &mut Sweep| {
                    sweep.look_for_endless_run(&mut self.space, is_last);
                    sweep.has_endless_run
                };
                if has_good_run
                    || self.sweeps.iter().all(|it| it.has(End::Finished))
                    || self.sweeps.iter_mut().any(goes_on)
                {
                    return may_deadlock;
                }
                true
            }
        };
        self.sweeps.iter().all(Sweep::is_over).then(|| {
            match self.sweeps.iter().find_map(|sweep| sweep.skipped) {
                Some(limit) => (Stop::Limit(limit), Verdict::Unknown),
                None => (
                    Stop::Complete,
                    if is_stuck { Verdict::Deadlock } else { Verdict::DeadlockFree },
                ),
            }
        })
    }

    /// The ends that a witness must reach, each with its sweep. The whole is stuck when every part
    /// has ended, and some part has asks that wait.
    fn ends_to_show(&self) -> Vec<(usize, End)> {
        let first = |end| Vec::from_iter(self.sweeps[0].has(end).then_some((0, end)));
        match self.question {
            Question::Reach(_) | Question::Violation(_) => first(End::Goal),
            Question::Trap(_) => first(End::Stuck),
            Question::Finals => Vec::new(),
            Question::Deadlock => {
                let end = |sweep: &Sweep| {
                    [End::Stuck, End::Finished].into_iter().find(|&it| sweep.has(it))
                };
                let ends =
                    self.sweeps.iter().enumerate().map(|(at, sweep)| Some((at, end(sweep)?)));
                let ends: Option<Vec<_>> = ends.collect();
                ends.filter(|ends| ends.iter().any(|&(_, end)| end == End::Stuck))
                    .unwrap_or_default()
            }
        }
    }

    /// With `wants_shortest` it sweeps on for a shorter witness.
    pub fn conclude(
        mut self,
        ending: Result<(Stop, Verdict), Halt>,
        wants_shortest: bool,
        limiter: &mut Limiter,
    ) -> Outcome {
        let mut failure = None;
        let steps = self.space.steps;
        let (stop, verdict) = match ending {
            Ok(answer) => answer,
            Err(Halt::Limit(limit)) => {
                let found = self.decide(true).filter(|&(stop, _)| stop == Stop::Found);
                found.unwrap_or((Stop::Limit(limit), Verdict::Unknown))
            }
            Err(Halt::Failure(state, transition)) => {
                failure = Some((state, transition));
                (Stop::Limit(Limit::Evaluation), Verdict::Unknown)
            }
            Err(Halt::Timing) => (Stop::Limit(Limit::Internal), Verdict::Unknown),
        };
        let states = self.states;
        if ending.is_ok() && wants_shortest {
            self.shorten(limiter);
        }
        // What was found before a limit is still shown, so its replay has limits of its own.
        let time = limiter.limits().time.max(LEAST_TIME_FOR_REPLAY);
        let limits = Limits::default().with_time(time).with_memory(usize::MAX);
        let limits = limits.with_entailment(limiter.limits().entailment);
        let shown = self.show(failure, &mut Limiter::new(&limits.start()));
        let outcome =
            Outcome { finals: self.finals, states, steps, ..Outcome::stopped(Limit::Internal) };
        match shown {
            Ok(shown) => {
                let is_final = shown.as_ref().is_some_and(|&(_, is_final)| is_final);
                Outcome { stop, verdict, witness: shown.map(|it| it.0), is_final, ..outcome }
            }
            Err(limit) => Outcome { stop: Stop::Limit(limit), ..outcome },
        }
    }

    /// Sweeps on for a while, in the hope of coming to the nearest ends.
    fn shorten(&mut self, limiter: &mut Limiter) {
        let until = self.space.work() + self.space.work().max(LEAST_WORK_ON_WITNESS);
        let other_bytes = self.space.other_bytes.saturating_sub(self.kept_bytes);
        for (at, end) in self.ends_to_show() {
            while !self.sweeps[at].has_nearest(end) && self.space.work() < until {
                self.space.other_bytes = other_bytes + self.kept_bytes;
                if self.advance(at, limiter).is_err() {
                    return;
                }
            }
        }
    }

    /// The witness, if there is one, and whether no ask can fire after it. The machine must
    /// confirm what it is a witness of.
    fn show(
        &mut self,
        failure: Option<(StateId, TransitionId)>,
        limiter: &mut Limiter,
    ) -> Result<Option<(Final, bool)>, Limit> {
        let paths: Option<Vec<_>> = match failure {
            Some((state, _)) => {
                Some(vec![(self.current, self.sweeps[self.current].path_to(state))])
            }
            None => {
                let ends = self.ends_to_show().into_iter();
                ends.map(|(at, end)| Some((at, self.sweeps[at].path_to_nearest(end)?))).collect()
            }
        };
        let paths = paths.ok_or(Limit::Internal)?;
        if paths.is_empty() {
            return Ok(None);
        }
        let mut witness = self.witness(&paths, failure.map(|(_, last)| last), limiter)?;
        witness.machine = witness.machine.with_limits(limiter.limits().clone());
        let code = self.program.code();
        let machine = &mut witness.machine;
        let is_confirmed = match self.question {
            _ if failure.is_some() => machine.error().is_some(),
            Question::Reach(Some(goal)) => machine.state.entails(code, goal, limiter)?,
            Question::Trap(Some(goal)) => !machine.state.entails(code, goal, limiter)?,
            Question::Deadlock => machine.steps()?.is_empty() && machine.state.agents.count() > 0,
            Question::Reach(None)
            | Question::Trap(None)
            | Question::Violation(_)
            | Question::Finals => true,
        };
        is_confirmed.then_some(()).ok_or(Limit::Internal)?;
        let is_final = match self.question {
            Question::Trap(_) if failure.is_none() => witness.run_on(),
            question => matches!(question, Question::Deadlock),
        };
        Ok(Some((witness.finish(), is_final)))
    }

    /// Follows the paths of some sweeps, one after another.
    fn witness(
        &mut self,
        paths: &[(usize, Vec<StateId>)],
        last: Option<TransitionId>,
        limiter: &mut Limiter,
    ) -> Result<Witness<'a>, Limit> {
        let goal = match self.question {
            Question::Reach(goal) if last.is_none() => goal,
            _ => None,
        };
        let mut witness = Witness::new(self.program, &mut self.space.net, goal);
        for (at, path) in paths {
            witness.follow(&mut self.space, &self.sweeps[*at], path, last, limiter)?;
        }
        Ok(witness)
    }
}
