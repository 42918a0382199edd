//! Which calls run, and which can overlap, told apart by the calls that lead to them.
//!
//! `concurrent::watch` has the argument: the search is thorough, and tries holding each watched
//! call in `run` for ever. It tells all statements apart, so states that are equal have the same
//! paths, and a path needs no history.

use std::collections::BTreeSet;

use alcove_base::Stop;
use ap_encode::lowered::Effect;
use ap_syntax::StmtId;
use lcc_core::explore::Flow;
use lcc_core::explore::graph::Until;
use rustc_hash::FxHashSet;

use super::{Space, Walker, Watcher};
use crate::ledger::{ActivationId, Ledger, Request};
use crate::{Effort, Execution, Model, Options};

/// The calls from `main`, or from the `spawn` of a task, down to one call.
pub type CallPath = Vec<StmtId>;

/// The answer of [`Model::survey_calls`] and [`Model::survey_overlaps`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Survey {
    /// The paths on which the calls that were asked about run.
    pub running: BTreeSet<CallPath>,
    /// The pairs of those that can be running at once, neither inside the other. Each is sorted.
    pub overlaps: BTreeSet<[CallPath; 2]>,
    /// The limit, if one was reached before all that was known.
    pub stop: Stop,
    /// What it took.
    pub effort: Effort,
}

impl Model {
    /// Finds a path for each of these calls that runs on some schedule, and no overlaps.
    pub fn survey_calls(&self, calls: &[StmtId], options: &Options) -> Survey {
        self.survey(calls, false, options)
    }

    /// Finds every path on which one of these calls runs, and which of those can overlap.
    pub fn survey_overlaps(&self, calls: &[StmtId], options: &Options) -> Survey {
        self.survey(calls, true, options)
    }

    fn survey(&self, calls: &[StmtId], wants_overlaps: bool, options: &Options) -> Survey {
        let mut found = Survey {
            running: BTreeSet::new(),
            overlaps: BTreeSet::new(),
            stop: Stop::Complete,
            effort: Effort::default(),
        };
        match Execution::new(self) {
            Ok(start) => {
                let wanted = calls.iter().copied().collect();
                let holds = wants_overlaps && !options.unreduced;
                let surveyor = Surveyor { wanted, wants_overlaps, holds, found: &mut found };
                let mut space = Space::new(&start, options, surveyor);
                let limit = space.search(Until::Exhausted).stop.limit();
                let effort = space.effort();
                found.stop = limit.map_or(Stop::Complete, Stop::Limit);
                found.effort = effort;
            }
            Err(limit) => found.stop = Stop::Limit(limit),
        }
        found
    }
}

struct Surveyor<'a> {
    /// Without overlaps, a call is taken out once it has run.
    wanted: FxHashSet<StmtId>,
    wants_overlaps: bool,
    holds: bool,
    found: &'a mut Survey,
}

fn path_to(ledger: &Ledger, call: ActivationId) -> CallPath {
    let outward = [call].into_iter().chain(ledger.callers(call));
    let mut path: CallPath = outward.map(|it| ledger[it].statement).collect();
    path.reverse();
    path
}

impl Watcher for Surveyor<'_> {
    fn is_goal(&self, ledger: &Ledger) -> bool {
        ledger.is_over()
    }

    fn fired(&mut self, walker: &Walker, request: &Request) -> Flow {
        let ledger = &walker.ledger;
        let call = request.activation;
        if request.effect == Effect::Run && self.wanted.contains(&ledger[call].statement) {
            let path = path_to(ledger, call);
            let around: FxHashSet<ActivationId> = ledger.callers(call).chain([call]).collect();
            for other in walker.running().filter(|other| !around.contains(other)) {
                let mut pair = [path.clone(), path_to(ledger, other)];
                pair.sort();
                self.found.overlaps.insert(pair);
            }
            self.found.running.insert(path);
            if !self.wants_overlaps {
                self.wanted.remove(&ledger[call].statement);
            }
        }
        if self.wanted.is_empty() { Flow::Stop } else { Flow::Continue }
    }

    fn is_thorough(&self) -> bool {
        true
    }

    fn tells_apart(&self, _: StmtId) -> bool {
        true
    }

    fn watches(&self, ledger: &Ledger, call: ActivationId) -> bool {
        self.wants_overlaps && self.wanted.contains(&ledger[call].statement)
    }

    fn holds(&self) -> bool {
        self.holds
    }
}
