//! The statements of a frame that have yet to acquire, and the frames that can get at a cell.

use rustc_hash::FxHashSet;

use super::access::{Access, Target};
use super::summaries::Point;
use crate::ledger::{ActivationId, BodyId, CellId, Home, Ledger, Phase};

/// The rest of a frame's body, with what must happen before any more of it can start.
#[derive(Clone, Copy, Debug)]
pub(super) struct Future {
    body: BodyId,
    from: Point,
    /// The statement that started or tested last.
    pub cursor: ActivationId,
    pub gate: Gate,
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Gate {
    /// This statement is acquiring or testing, and must take each of its waiting steps.
    Steps(ActivationId),
    /// This round of a loop, or statement of a `seq`, must end.
    End(ActivationId),
}

impl Future {
    /// The part of it from a later point on.
    pub fn starting_at(self, from: Point) -> Self {
        Self { from, ..self }
    }
}

impl Ledger {
    /// `None` if no statement of the frame is acquiring or can still start.
    pub(super) fn future(&self, frame: ActivationId) -> Option<Future> {
        let cursor = self[frame].cursor?;
        let layout = self.model.layout();
        let statement = self[cursor].statement;
        if cursor == frame {
            // A task that has yet to run.
            let body = BodyId::of(self.model.program()[statement].callee());
            let future = Future { body, from: Point::default(), cursor, gate: Gate::Steps(cursor) };
            return (self[cursor].phase == Phase::Acquiring).then_some(future);
        }
        let body = BodyId::of(self.model.program()[statement].method);
        if self[cursor].phase == Phase::Acquiring {
            return Some(Future {
                body,
                from: Point::at(statement),
                cursor,
                gate: Gate::Steps(cursor),
            });
        }
        let mut around = self
            .outward(cursor)
            .take_while(|&outer| outer != frame && layout.has_barrier(self[outer].statement));
        let barrier = around
            .find(|&it| self[it].phase != Phase::Ended && layout.is_barrier(self[it].statement))?;
        Some(Future { body, from: Point::past(statement), cursor, gate: Gate::End(barrier) })
    }

    pub(super) fn may(&self, future: &Future, target: Target, access: Access) -> bool {
        self.model.summaries().may_conflict(future.body, future.from, target, access)
    }

    /// The bodies with an open frame that have a conflict anywhere in them.
    pub(super) fn suspects(&self, target: Target, access: Access) -> impl Iterator<Item = BodyId> {
        let summaries = self.model.summaries();
        let bodies = self.open_bodies.of(());
        bodies.filter(move |&body| summaries.may_conflict(body, Point::default(), target, access))
    }

    /// Whether any future may conflict on any object.
    pub(super) fn has_user(&self, target: Target, access: Access) -> bool {
        let frames = self.suspects(target, access).flat_map(|body| self.open_frames.of(body));
        frames.filter_map(|frame| self.future(frame)).any(|it| self.may(&it, target, access))
    }

    /// The futures that may conflict on any object at all.
    pub(super) fn users(&self, target: Target, access: Access) -> Vec<Future> {
        let frames = self.suspects(target, access).flat_map(|body| self.open_frames.of(body));
        let futures = frames.filter_map(|frame| self.future(frame));
        futures.filter(|future| self.may(future, target, access)).collect()
    }

    /// The futures that can get at these cells without an assignment; `None` if that takes more
    /// than so many cells to find. Besides assignment, a reference only travels down into a call,
    /// which the caller's summary covers, and back to the caller, if the call `may_return`.
    pub(super) fn reaching(
        &self,
        mut pending: Vec<CellId>,
        mut budget: usize,
        mut may_return: impl FnMut(ActivationId) -> bool,
    ) -> Option<Vec<Future>> {
        let mut futures = Vec::new();
        let mut seen = FxHashSet::default();
        while let Some(id) = pending.pop() {
            let cell = &self.cells[id];
            budget = budget.checked_sub(1)?;
            let claimants = self.claims_on.of(id).map(|claim| self.claims[claim].activation);
            futures.extend(claimants.filter_map(|claimant| self.future(self[claimant].frame)));
            match cell.home {
                Home::Variable { scope, var } => {
                    let frame = self.frame_of(scope);
                    futures.extend(if self[frame].phase == Phase::Acquiring {
                        self.future(if self.is_task(frame) { frame } else { self[frame].frame })
                    } else {
                        let names_it =
                            |it: &Future| self.may(it, Target::Variable(var), Access::Write);
                        self.future(frame).filter(names_it)
                    });
                    pending.extend(cell.returns_to.filter(|_| may_return(frame)));
                }
                Home::Field { object, .. } | Home::Monitor(object) if seen.insert(object) => {
                    budget.checked_sub(self.references.len(object))?;
                    pending.extend(self.references.of(object));
                }
                Home::Field { .. } | Home::Monitor(_) | Home::Group(_) | Home::Lock(_) => {}
            }
        }
        Some(futures)
    }
}
