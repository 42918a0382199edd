//! Can the program deadlock, and which faults can it have?

use alcove_base::{Limit, Meter, Stop};
use lcc_core::explore::graph::{Endings, StateId, Until};

use crate::faults::FaultLog;
use crate::search::{Growth, Move, Space};
use crate::{Effort, Execution, Fault, Model, Options};

/// Beside a trap, the search for more faults gets so many lcc steps, and a share of the verdict's.
const STEPS_FOR_MORE_FAULTS: u64 = 60_000;

/// What holds over every schedule.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize), serde(rename_all = "kebab-case"))]
#[non_exhaustive]
pub enum Verdict {
    /// From every state that can be reached, `main` can still end.
    DeadlockFree,
    /// It can end, and some schedule leads to a state from which it cannot.
    MayDeadlock,
    /// It cannot end at all.
    Deadlock,
    /// A limit was reached first.
    Unknown,
}

impl std::fmt::Display for Verdict {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(match self {
            Self::DeadlockFree => "deadlock-free",
            Self::MayDeadlock => "may-deadlock",
            Self::Deadlock => "deadlock",
            Self::Unknown => "unknown",
        })
    }
}

/// The answer of [`Model::check`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Check {
    /// The verdict.
    pub verdict: Verdict,
    /// A run into a trap: a state in which nothing can go on, or from which the program only goes
    /// round its [cycle](Execution::cycle). One that was found before a limit is kept.
    pub stuck: Option<Execution>,
    /// The faults that some schedule has, by kind and then by lines.
    pub faults: Vec<Fault>,
    /// Whether those are all. Only beside a trap, or at a limit, may some be missing.
    pub faults_complete: bool,
    /// Why the search stopped.
    pub stop: Stop,
    /// What it took.
    pub effort: Effort,
    /// After a limit: the objects, open calls, tasks or numbers that seem to grow without bound.
    pub growth: Option<Growth>,
    finishing: Option<(Execution, Vec<Move>)>,
}

impl Check {
    /// A run that ends `main`, if the search met one. It is replayed on each call.
    pub fn finishing(&self) -> Option<Execution> {
        let (start, moves) = self.finishing.as_ref()?;
        start.continued(moves).ok()
    }

    fn refused(limit: Limit) -> Self {
        Self {
            verdict: Verdict::Unknown,
            stuck: None,
            faults: Vec::new(),
            faults_complete: false,
            stop: Stop::Limit(limit),
            effort: Effort::default(),
            growth: None,
            finishing: None,
        }
    }
}

impl Model {
    /// Decides whether the program can deadlock, and lists its faults, over every schedule.
    pub fn check(&self, options: &Options) -> Check {
        Execution::new(self).map_or_else(Check::refused, |start| start.check(options))
    }
}

impl Execution {
    /// Decides whether the program can deadlock from here on, and lists the faults still to come.
    pub fn check(&self, options: &Options) -> Check {
        let model = self.model();
        let meter = options.limits.start();
        let mut effort = Effort::default();
        let mut log = FaultLog::default();
        let mut space = Space::new(self, options, FaultLog::beside_verdict(model)).with_openings();
        let mut endings = space.search(Until::GoalAndTrap);
        log.take_from(&mut space);
        if space.may_have_missed_a_trap(&endings) {
            effort = space.effort();
            let options = options.clone().with_limits(meter.remaining());
            space = Space::new(self, &options, FaultLog::beside_verdict(model));
            endings = space.search(Until::GoalAndTrap);
            log.take_from(&mut space);
        }
        let Endings { to_goal, trap, stop, graph, .. } = endings;
        let verdict = match (stop, &trap, &to_goal) {
            (_, Some(_), Some(_)) => Verdict::MayDeadlock,
            (Stop::Complete, Some(_), None) => Verdict::Deadlock,
            (Stop::Complete, None, Some(_)) => Verdict::DeadlockFree,
            _ => Verdict::Unknown,
        };
        effort += space.effort();
        let growth = stop.limit().and_then(|_| space.growth());
        let goal =
            to_goal.map(|path| path.last().and_then(|&(from, index)| graph.target(from, index)));
        let finishing =
            goal.map(|goal| (self.clone(), space.moves_to(goal.unwrap_or(StateId::START))));
        let doomed = trap.map(|trap| self.continued(&space.moves_along(&trap.path, &graph)));
        // Every run of the search then ends where nothing is enabled, so it put no step off.
        let is_exhaustive = stop == Stop::Complete
            && !model.has_daemons()
            && (doomed.is_none() || !(model.may_run_for_ever() || space.has_opened()));
        drop((space, graph));
        // A search that has used up its time still gets a little to say what it has found.
        let extended =
            || meter.remaining().with_time(meter.remaining().time.max(options.limits.time / 8));
        let stuck = doomed.map(|run| run?.into_trap(options, &extended().start(), &mut effort));
        let stuck = match stuck.transpose() {
            Ok(stuck) => stuck,
            Err(limit) => return Check { effort, growth, ..Check::refused(limit) },
        };
        let mut faults_complete = is_exhaustive || !model.may_have_faults();
        if !faults_complete && stop.limit().is_none() {
            let brief = stuck.is_some().then_some(STEPS_FOR_MORE_FAULTS + effort.steps / 4);
            faults_complete = self.list_faults(options, &meter, brief, &mut log, &mut effort);
        }
        let (faults, limit) = log.faults(self, &extended().start(), options.any_run, &mut effort);
        faults_complete &= limit.is_none();
        Check { verdict, stuck, faults, faults_complete, stop, effort, growth, finishing }
    }

    /// Searches for faults alone, and says whether it has seen all.
    fn list_faults(
        &self,
        options: &Options,
        meter: &Meter,
        most_steps: Option<u64>,
        log: &mut FaultLog,
        effort: &mut Effort,
    ) -> bool {
        let steps = options.limits.steps.min(most_steps.unwrap_or(u64::MAX));
        let options = options.clone().with_limits(meter.remaining().with_steps(steps));
        let mut space = Space::new(self, &options, FaultLog::exhaustive(self.model()));
        let stop = space.search(Until::Exhausted).stop;
        log.take_from(&mut space);
        *effort += space.effort();
        stop == Stop::Complete
    }
}
