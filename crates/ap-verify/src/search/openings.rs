//! The search whose stubborn sets may have weak members, and the check that makes its answer exact.
//! `reduction::openings` has the argument.

use alcove_base::{Limit, Stop};
use lcc_core::explore::graph::{Endings, Graph, StateId};

use super::{Move, Space, Watcher};

impl<W: Watcher> Space<W> {
    /// Lets its sets have openings.
    pub fn with_openings(mut self) -> Self {
        // The check afterwards does not hold beside daemons, which may put off the end of `main`.
        if self.walker.ledger.model.has_daemons() {
            return self;
        }
        // Only a cycle can hide a trap from it. A third of the time is kept for that case.
        let limits = self.walker.meter.limits().clone();
        let time = limits.time - limits.time / 3;
        self.patience =
            self.walker.ledger.model.may_run_for_ever().then(|| limits.with_time(time).start());
        self.chooser.allow_openings();
        self
    }

    /// Whether a set has had an opening.
    pub fn has_opened(&self) -> bool {
        self.has_opened
    }

    /// Whether a search without openings may find a trap that this one did not.
    pub fn may_have_missed_a_trap(&self, endings: &Endings) -> bool {
        self.has_opened
            && self.patience.is_some()
            && endings.trap.is_none()
            && match endings.stop {
                Stop::Complete => !self.ends_without_openings(&endings.graph),
                stop => stop != Stop::Limit(Limit::Cancelled),
            }
    }

    fn ends_without_openings(&self, graph: &Graph) -> bool {
        let mut backward: Vec<(StateId, StateId)> = Vec::new();
        for state in graph.states() {
            let options = &self.moves[self.nodes[state.index()].options.clone()];
            let is_whole =
                |&(index, _): &(u32, _)| !matches!(options[index as usize], Move::Open(..));
            backward.extend(graph.edges(state).filter(is_whole).map(|(_, target)| (target, state)));
        }
        backward.sort_unstable();
        let mut can_end = vec![false; graph.state_count()];
        let mut pending = Vec::from_iter(self.goal);
        while let Some(state) = pending.pop() {
            if !std::mem::replace(&mut can_end[state.index()], true) {
                let edges = &backward[backward.partition_point(|&(target, _)| target < state)..];
                let before = edges.iter().take_while(|&&(target, _)| target == state);
                pending.extend(before.map(|&(_, source)| source));
            }
        }
        can_end.into_iter().all(|it| it)
    }
}
