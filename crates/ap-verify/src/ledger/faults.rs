//! Sees faults. They are read off the declared effects, and change no step.

use ap_encode::lowered::{Change, Effect, Form, Holder};
use ap_encode::{Outcome, Role};
use ap_syntax::{ClassKind, Next, Place, StmtId};
use smallvec::{SmallVec, smallvec};

use super::{ActivationId, CellId, Content, Home, Ledger, ObjectId, Request};

/// One occurrence of a fault.
#[derive(Clone, Debug)]
pub(crate) enum Sighting {
    /// This test, which read these values, made an `assert` fail.
    Assertion { step: Request, values: Vec<(Place, u64)> },
    /// This step, which read these values, subtracted too much or divided by 0.
    Arithmetic { step: Request, values: Vec<(Place, u64)> },
    /// Nothing can reach the object, and its state is not `final`.
    Leak(ObjectId),
    /// Both steps are next, both use this field, and the first writes it.
    Race { cell: CellId, steps: [Request; 2] },
}

impl Ledger {
    /// The activation itself or, inside the library, the program's own call.
    pub fn own_activation(&self, mut activation: ActivationId) -> ActivationId {
        let program = self.model.program();
        while program[self[activation].statement].method.is_some_and(|it| program.is_library(it))
            && !self.is_task(activation)
        {
            activation = self[activation].frame;
        }
        activation
    }

    /// The statements that a fault is put down to.
    pub fn blamed(&self, sighting: &Sighting) -> SmallVec<[StmtId; 2]> {
        let own = |activation| self[self.own_activation(activation)].statement;
        match sighting {
            Sighting::Assertion { step, .. } | Sighting::Arithmetic { step, .. } => {
                smallvec![own(step.activation)]
            }
            Sighting::Leak(object) => smallvec![own(self.objects[*object].creator)],
            Sighting::Race { steps, .. } => steps.iter().map(|it| own(it.activation)).collect(),
        }
    }

    pub(super) fn check_assertion(&mut self, request: &Request, outcome: Outcome) {
        if let (Role::Test(index), Outcome::Test(holds)) = (request.role, outcome)
            && let Form::If(condition, _) = self.form(request.activation)
            && condition.is_assertion
            && let test = &condition.tests[index]
            && Next::Else == if holds { test.if_true } else { test.if_false }
        {
            let values = self.values_read(request);
            self.sightings.push(Sighting::Assertion { step: *request, values });
        }
    }

    /// Whether the class of an object has a `final` state, and the object is in none.
    pub(super) fn is_unfinished(&self, object: ObjectId) -> bool {
        let object = &self.objects[object];
        self.model.layout().has_final_state(object.class)
            && object.state.known().is_none_or(|state| !self.model.program()[state].is_final)
    }

    /// The field that a step writes, unless it is one of the library.
    pub fn stored_field(&self, request: &Request) -> Option<CellId> {
        let cell = request.cell.filter(|_| is_store(request.role, &request.effect))?;
        let Home::Field { field, .. } = self.cells[cell].home else { return None };
        let program = self.model.program();
        (program[program[field].owner].kind != ClassKind::Library).then_some(cell)
    }

    /// Every race in this state.
    pub fn races(&self) -> impl Iterator<Item = Sighting> {
        let stores = self.stores.of(()).filter_map(|id| self.request(id));
        stores.filter(|it| self.obstacle(it).is_none()).flat_map(|store| self.races_of(store))
    }

    /// The races of an enabled step, as the one that writes.
    pub fn races_of(&self, store: &Request) -> Vec<Sighting> {
        let Some(cell) = self.stored_field(store) else { return Vec::new() };
        let Home::Field { object, .. } = self.cells[cell].home else { return Vec::new() };
        let entering = self.monitor(object).into_iter().flat_map(|it| self.waiters.of(it));
        let waiting = self.waiters.of(cell).chain(entering).chain(self.selects.of(()));
        let computing = (self.claims_on.of(cell))
            .flat_map(|claim| self.requests_of(self.claims[claim].activation))
            .filter(|it| matches!(it.effect, Effect::Compute(..) | Effect::Compare(_)));
        (waiting.filter_map(|id| self.request(id)).chain(computing))
            .filter(|other| other.activation != store.activation && self.is_next_on(other, cell))
            .map(|other| Sighting::Race { cell, steps: [*store, *other] })
            .collect()
    }

    /// Whether a step reads or writes a field now, in the sense of a data race.
    fn is_next_on(&self, request: &Request, cell: CellId) -> bool {
        let is_enabled = || self.obstacle(request).is_none();
        let is_named =
            || self.entries(request).any(|it| self.guard_cells(&it).any(|at| at == cell));
        match request.effect {
            Effect::Use(_) => match request.role {
                Role::Resolve(_) | Role::Follow(..) | Role::Acquire(_) => {
                    let is_in_select = matches!(self.form(request.activation), Form::Select(..));
                    is_enabled() || (self.cells[cell].content == Content::Null && !is_in_select)
                }
                // Giving back is ordered by the permissions.
                role => role.given_back().is_none() && is_enabled(),
            },
            Effect::Compute(..) | Effect::Compare(_) => {
                self.data_read(request).chain(request.cell).any(|it| it == cell) && is_enabled()
            }
            Effect::Enter => is_named() && is_enabled(),
            Effect::Select => {
                let mut ready = self.ready_cases(request).flatten();
                ready.any(|case| case.acquire.cell == Some(cell)) || is_named()
            }
            _ => false,
        }
    }
}

/// Whether a step writes its cell, in the sense of a data race. Lending and giving back do not.
pub(crate) fn is_store(role: Role, effect: &Effect) -> bool {
    match effect {
        Effect::Compute(holder, _) => matches!(holder, Holder::Operand(_)),
        Effect::Use(usage) => {
            role == Role::Drop || matches!(usage.change, Change::MoveOut(_) | Change::Create(_))
        }
        _ => false,
    }
}
