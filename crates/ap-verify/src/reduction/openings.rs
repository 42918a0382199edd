//! Weak members of a stubborn set: moves that can be put first in any run that takes them, but
//! that steps outside the set may disable. They are called *openings*, and there are two kinds.
//!
//! **A round of `while (*)`.**
//!
//! ```text
//! while (*) { low.acquire()  high.acquire()  high.release()  low.release() }
//! ```
//!
//! A thread that wants `low` must have this loop in its stubborn set. With the test as the member,
//! every such loop would be decided early, and n loops would give 2^n states. But a round starts
//! with *silent* steps, which change nothing that another statement can see: `*`, the fixing of
//! fields, and calls that only copy `shr` references. So the member is the first step after those,
//! which is taken with them in one move. There is one such *way* for each outcome of an `if (*)`.
//! Leaving the loop stays outside the set, if nothing after the loop conflicts with it.
//!
//! **A call that only touches a reference.** It takes one `unq` operand, has an empty body and gives
//! the operand back. By Lipton's reduction it is one step, which leaves all as it was. It can then be
//! moved ahead of any steps at all, so its rivals need not join the set.
//!
//! Any run from the state that takes a member can still be reordered to take it first, so an end of
//! `main` that can be reached is found, and a trap that is found is real. The converse is weaker
//! than with whole sets, since an opening may be disabled. Valmari's argument follows a
//! way to the end of `main` and needs its moves to stay enabled. So the absence of traps counts only
//! if every visited state has such a way without openings. The search checks that afterwards.
//!
//! That way also keeps the faults, as `reduction` argues, but for a race in which an opening reads.
//! So a call that touches a field still brings in the steps that could store to it, and a set is
//! given up if a member stores to a field that a round would start with.

use ap_encode::Role;
use ap_encode::lowered::{CallMode, Change, Effect, call_mode};
use ap_syntax::{Permission, StmtId};
use smallvec::SmallVec;

use super::rounds::{Round, Way};
use crate::ledger::{CellId, Entry, Home, Ledger, Request};
use crate::search::Move;

/// A step of an opening, as it would wait now.
pub(super) enum OpeningStep<'a> {
    /// One of this statement.
    Request(Request, StmtId),
    Entry(Entry<'a>),
}

impl Ledger {
    /// Whether this step is the first of a call that only touches its receiver.
    pub fn only_touches(&self, request: &Request) -> bool {
        let program = self.model.program();
        let callee = program[self[request.activation].statement].callee();
        let Some(method) =
            callee.filter(|_| request.role == Role::Acquire(0)).map(|it| &program[it])
        else {
            return false;
        };
        let [this] = method.params[..] else { return false };
        call_mode(program, self[request.activation].statement) == CallMode::Plain
            && method.when.is_none()
            && method.data.is_empty()
            && (this.requires, this.ensures) == (Permission::Unq, Permission::Unq)
            && this.ensures_states.is_none_or(|states| Some(states) == this.requires_states)
            && method.result.is_none()
            && program[method.body].body().is_empty()
    }

    /// How a round would start, if this is the test of a loop that has openings.
    pub fn round(&self, test: &Request) -> Option<&Round> {
        let statement = (test.effect == Effect::Choose).then(|| self[test.activation].statement)?;
        self.model.rounds().get(&statement)
    }

    /// The steps of one way as they would wait now, up to the first that is not enabled. `None` if
    /// one before the last is not silent in this state.
    pub(super) fn opening_steps(
        &self,
        test: &Request,
        way: &Way,
    ) -> Option<SmallVec<[OpeningStep<'_>; 4]>> {
        let program = self.model.program();
        let mut steps = SmallVec::new();
        for (position, planned) in way.steps.iter().enumerate() {
            let cell = match (&planned.place, planned.effect) {
                (_, Effect::Take(permit)) => self.permit_cell(test.activation, permit)?,
                (place, _) => {
                    let place = place.as_ref()?;
                    let variable = self.variable(self[test.activation].frame, place.var);
                    let follow = |cell, &field| Some(self.field(self.object_in(cell)?, field));
                    place.fields.iter().try_fold(variable?, follow)?
                }
            };
            let step = if planned.effect == Effect::Enter {
                let method = program[planned.statement].callee()?;
                OpeningStep::Entry(Entry::without_data(program, self.object_in(cell)?, method)?)
            } else {
                let request = Request {
                    role: planned.role,
                    effect: planned.effect,
                    cell: Some(cell),
                    ..*test
                };
                let is_copy =
                    request.usage().is_some_and(|it| matches!(it.change, Change::Copy(_)));
                if is_copy && position + 1 < way.steps.len() && !self.is_copied_alike(cell) {
                    return None;
                }
                OpeningStep::Request(request, planned.statement)
            };
            let is_enabled = self.is_enabled(&step);
            steps.push(step);
            if !is_enabled {
                break;
            }
        }
        Some(steps)
    }

    /// Whether no other body can copy a reference in a mode that keeps this one's copy out.
    fn is_copied_alike(&self, cell: CellId) -> bool {
        matches!(self.cells[cell].home, Home::Variable { .. }) || self.is_constant(cell)
    }

    pub(super) fn is_enabled(&self, step: &OpeningStep) -> bool {
        match step {
            OpeningStep::Request(request, _) => self.obstacle(request).is_none(),
            OpeningStep::Entry(entry) => self.entry_obstacle(entry).is_none(),
        }
    }

    /// The openings of a loop that are enabled, if this is its test.
    pub fn open_moves(&self, test: &Request) -> impl Iterator<Item = Move> {
        let ways = self.round(test).into_iter().flat_map(|round| (0..).zip(&round.ways));
        let is_enabled = |(_, way): &(u32, &Way)| {
            let steps = self.opening_steps(test, way);
            steps.is_some_and(|steps| steps.last().is_some_and(|last| self.is_enabled(last)))
        };
        ways.filter(is_enabled).map(|(way, _)| Move::Open(test.id(), way))
    }
}
