//! Shows that the rest of a body must wait for an object's state before it can use that state.
//!
//! ```text
//! low.acquire()  high.acquire()  high.release()  low.release()
//! ```
//!
//! By its summary, this body may release any lock that another thread holds. But while `high` stays
//! `Held`, the body cannot get past `high.acquire()`. So it need not be kept back for the sake of
//! that lock, as long as `high` keeps pointing to it.

use ap_encode::Role;
use ap_encode::lowered::{Effect, Form, Holder, Jump, Use, form, roles};
use ap_syntax::{Place, StateId, StmtId};
use smallvec::SmallVec;

use super::future::Future;
use super::summaries::{Access, Point, Target};
use crate::ledger::{ActivationId, BodyId, CellId, Content, Ledger, ObjectId, Phase};

/// How many places in the text are looked at before it gives up.
const MOST_VISITS: usize = 48;

/// The cells that must keep their values for the finding to hold.
pub(super) type Assumed = SmallVec<[CellId; 8]>;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Visit {
    Enter(StmtId),
    Leave(StmtId),
}

struct Lookahead<'a> {
    ledger: &'a Ledger,
    frame: ActivationId,
    object: ObjectId,
    state: StateId,
    access: Access,
    visits: SmallVec<[Visit; 16]>,
    assumed: Assumed,
}

impl Ledger {
    /// Whether, for as long as the object stays in its state, a future can neither conflict with
    /// this access to that state nor hand a reference over.
    pub(super) fn keeps_clear(
        &self,
        future: &Future,
        (object, state): (ObjectId, StateId),
        access: Access,
    ) -> Option<Assumed> {
        let (frame, statement) = (self[future.cursor].frame, self[future.cursor].statement);
        let (visits, assumed) = (SmallVec::new(), Assumed::new());
        let mut walk = Lookahead { ledger: self, frame, object, state, access, visits, assumed };
        match (self.form(future.cursor), self[future.cursor].phase) {
            // It skips what follows it in the text.
            (Form::Jump(_), _) => return None,
            _ if self.model.has_threads() => return None,
            // It may have some of its operands already, so the heap does not tell what they are.
            (Form::Call { .. }, Phase::Acquiring) => walk.call(statement, |_| None)?,
            (_, Phase::Acquiring) => walk.visit(Visit::Enter(statement)),
            _ => walk.visit(Visit::Leave(statement)),
        }
        for next in 0..MOST_VISITS {
            match walk.visits.get(next) {
                Some(&Visit::Enter(statement)) => walk.enter(statement)?,
                Some(&Visit::Leave(statement)) => walk.leave(statement),
                None => return Some(walk.assumed),
            }
        }
        None
    }
}

impl Lookahead<'_> {
    fn visit(&mut self, visit: Visit) {
        if !self.visits.contains(&visit) {
            self.visits.push(visit);
        }
    }

    fn conflicts(&self, usage: &Use) -> bool {
        let access = Access::to_state(self.ledger.model.program(), usage, self.state);
        access.is_some_and(|it| self.access.conflicts_with(it))
    }

    fn enter(&mut self, id: StmtId) -> Option<()> {
        let (ledger, program) = (self.ledger, self.ledger.model.program());
        let form = form(program, id);
        let conflicts =
            |(_, effect): &(_, _)| matches!(effect, Effect::Use(it) if self.conflicts(it));
        if program[id].condition().is_some() && roles(program, id).iter().any(conflicts) {
            return None;
        }
        match form {
            Form::Assign { .. } | Form::Compute { .. } | Form::SetState(..) | Form::Select(..) => {
                return None;
            }
            Form::Call { .. } => return self.call(id, |operand| form.place(operand)),
            Form::Block { body, .. } => {
                self.visit(body.first().map_or(Visit::Leave(id), |&first| Visit::Enter(first)))
            }
            Form::If(_, branches) => {
                branches.into_iter().for_each(|it| self.visit(Visit::Enter(it)))
            }
            Form::While(_, body) => {
                self.visit(Visit::Enter(body));
                self.visit(Visit::Leave(id));
            }
            Form::Jump(Jump::Return) => {}
            Form::Jump(Jump::Break | Jump::Continue) => {
                let mut around = std::iter::successors(Some(id), |&it| program[it].parent);
                let is_loop = |&it: &StmtId| {
                    matches!(self::form(ledger.model.program(), it), Form::While(..))
                };
                self.visit(Visit::Enter(around.find(is_loop)?));
            }
        }
        Some(())
    }

    fn leave(&mut self, id: StmtId) {
        let program = self.ledger.model.program();
        let Some(parent) = program[id].parent else { return };
        self.visit(match form(program, parent) {
            Form::While(..) => Visit::Enter(parent),
            Form::Block { body, .. } => {
                let next = body.get(body.partition_point(|&it| it <= id));
                next.map_or(Visit::Leave(parent), |&next| Visit::Enter(next))
            }
            Form::If(..)
            | Form::Assign { .. }
            | Form::Call { .. }
            | Form::Jump(_)
            | Form::Compute { .. }
            | Form::SetState(..)
            | Form::Select(..) => Visit::Leave(parent),
        });
    }

    fn call(&mut self, id: StmtId, place: impl Fn(usize) -> Option<Place>) -> Option<()> {
        let (program, summaries) = (self.ledger.model.program(), self.ledger.model.summaries());
        let operands = program[program[id].callee()?].params.len();
        let (mut must_wait, mut may_conflict_later) = (false, false);
        for (role, effect) in roles(program, id) {
            let Effect::Use(usage) = effect else { continue };
            if !usage.state.is_used() || usage.class != program[self.state].class {
                continue;
            }
            match (role, usage.holder) {
                (Role::Acquire(operand), _) if !usage.state.accepts(program, self.state) => {
                    must_wait |= self.is_the_object(place(operand)) == Some(true);
                }
                _ if !self.conflicts(&usage) => {}
                (Role::Acquire(operand), _) => {
                    self.is_the_object(place(operand)).filter(|is_it| !is_it)?;
                }
                // The callee's variable still has the operand.
                (Role::Ensure(operand), Holder::Callee(var))
                    if operand < operands && !summaries.is_rebound(var) =>
                {
                    may_conflict_later |= self.is_the_object(place(operand)) != Some(false);
                }
                _ => may_conflict_later = true,
            }
        }
        if must_wait {
            return Some(());
        }
        let body = BodyId::of(program[id].callee());
        let may = |target, access| summaries.may_conflict(body, Point::default(), target, access);
        let is_clear = !may_conflict_later
            && !may(Target::State(self.state), self.access)
            && !may(Target::HandOver, Access::Write);
        is_clear.then(|| self.visit(Visit::Leave(id)))
    }

    /// Whether a place points to the object now, which is then assumed to stay so.
    fn is_the_object(&mut self, place: Option<Place>) -> Option<bool> {
        let (ledger, program, place) = (self.ledger, self.ledger.model.program(), place?);
        let mut cell = ledger.variable(self.frame, place.var)?;
        for field in program.path(&place) {
            self.assumed.push(cell);
            cell = ledger
                .fields(ledger.object_in(cell)?)
                .nth(ledger.model.layout().position(field))?;
        }
        self.assumed.push(cell);
        match ledger.cells[cell].content {
            Content::Object(object) => Some(object == self.object),
            Content::Null | Content::Taken(..) | Content::Gone | Content::Value(_) => None,
        }
    }
}
