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
//! every such loop would be decided early, and n loops would give 2^n states. But `*` and the
//! fixing of fields change nothing that another statement can see. So the member is the first step
//! of the round, which is taken with them in one move. Leaving the loop stays outside
//! the set, if nothing after the loop conflicts with it.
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
use ap_encode::lowered::{CallMode, Change, Effect, Form, Scope, call_mode, form, roles, subtree};
use ap_syntax::{Next, Permission, Program, StmtId, TestKind};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::summaries::Point;
use crate::ledger::{Ledger, Request};

/// How each round of one `while (*)` starts.
pub(crate) struct Opening {
    /// The outcome of the test that starts a round.
    pub holds: bool,
    /// The first statement with steps. It takes these one after another, before any other.
    pub statement: StmtId,
    pub steps: Vec<(Role, Effect)>,
    pub(super) after_loop: Point,
}

/// By loop. Summaries do not tell a loop's uses from those of a loop around it, so only the
/// outermost have one.
pub(super) fn openings(program: &Program) -> FxHashMap<StmtId, Opening> {
    let (mut found, mut last_in_loop) = (FxHashMap::default(), None);
    for (id, _) in program.statements() {
        if matches!(form(program, id), Form::While(..)) && last_in_loop < Some(id) {
            last_in_loop = subtree(program, id).last();
            found.extend(opening(program, id, last_in_loop.unwrap_or(id)).map(|it| (id, it)));
        }
    }
    found
}

fn opening(program: &Program, id: StmtId, last: StmtId) -> Option<Opening> {
    let Form::While(condition, mut statement) = form(program, id) else { return None };
    let [test] = condition.tests[..] else { return None };
    let mut locals = Vec::new();
    loop {
        statement = match form(program, statement) {
            Form::Block { body, scope: Scope::Plain } => *body.first()?,
            Form::Block { body, scope: Scope::Locals(vars) } => {
                locals.extend(vars);
                *body.first()?
            }
            Form::Block { scope: Scope::Lock(_), .. } => break,
            Form::Call { method, operands: [receiver], .. }
                if !program[method].is_constructor
                    && program[method].data.is_empty()
                    && !locals.contains(&&receiver.var) =>
            {
                break;
            }
            Form::Block { scope: Scope::Groups(_) | Scope::Deferred, .. }
            | Form::Compute { .. }
            | Form::SetState(..)
            | Form::Select(..)
            | Form::Call { .. }
            | Form::Assign { .. }
            | Form::If(..)
            | Form::While(..)
            | Form::Jump(_) => return None,
        };
    }
    let mut steps = roles(program, statement);
    steps.retain(|(role, _)| {
        matches!(role, Role::Resolve(0) | Role::Follow(0, _) | Role::Acquire(0) | Role::Lock)
    });
    let (holds, after_loop) = (test.if_true == Next::Then, Point::after(last));
    let is_free = matches!(test.kind, TestKind::Any) && test.comparison.is_none();
    is_free.then_some(Opening { holds, statement, steps, after_loop })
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

    /// How a round would start, if this is the test of a loop that has an opening.
    pub fn opening(&self, test: &Request) -> Option<&Opening> {
        let statement = (test.effect == Effect::Choose).then(|| self[test.activation].statement)?;
        self.model.summaries().opening(statement)
    }

    /// The steps of an opening as they would wait now, up to the first that is not enabled.
    pub fn opening_steps(&self, test: &Request) -> Option<SmallVec<[Request; 2]>> {
        let (opening, mut steps) = (self.opening(test)?, SmallVec::new());
        let receiver = form(self.model.program(), opening.statement).place(0);
        let mut cell = receiver.and_then(|it| self.variable(self[test.activation].frame, it.var));
        for &(role, effect) in &opening.steps {
            if let Effect::Take(permit) = effect {
                cell = self.permit_cell(test.activation, permit);
            }
            let step = Request { role, effect, cell: Some(cell?), ..*test };
            steps.push(step);
            if self.obstacle(&step).is_some() {
                break;
            }
            if let Some(Change::Resolve(_, field)) = step.usage().map(|usage| usage.change) {
                cell = Some(self.field(self.object_in(cell?)?, field));
            }
        }
        Some(steps)
    }

    /// Whether this is the test of a loop whose opening is enabled.
    pub fn can_open(&self, test: &Request) -> bool {
        let steps = self.opening_steps(test);
        steps.is_some_and(|steps| steps.last().is_some_and(|last| self.obstacle(last).is_none()))
    }
}
