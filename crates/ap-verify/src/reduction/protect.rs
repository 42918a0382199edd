//! Keeps the steps outside a stubborn set away from one cell, or from the state of one object.

use std::iter::once;

use ap_encode::lowered::{Effect, Use, guard_fields, tests_state};
use ap_syntax::{FieldId, Guard, StateId, StmtId};

use super::access::{Access, Target};
use super::future::Gate;
use super::stubborn::{Closure, Grown};
use crate::ledger::{CellId, ClassKey, Home, Id, ObjectId, Request};

impl Closure<'_> {
    pub(super) fn access(&self, request: &Request, statement: StmtId) -> Access {
        let model = &self.ledger.model;
        match &request.effect {
            Effect::Use(usage) => {
                model.summaries().access(model.program(), statement, request.role, usage)
            }
            Effect::Compute(..) => Access::Store,
            _ => Access::Write,
        }
    }

    /// Makes sure that nothing which conflicts with this access happens to the cell.
    pub(super) fn protect(&mut self, cell: CellId, access: Access) -> Grown {
        let ledger = self.ledger;
        if !self.set.protected.insert((cell, access)) {
            return Ok(());
        }
        for request in ledger.waiters.of(cell).filter_map(|waiter| ledger.request(waiter)) {
            if access.conflicts_with(self.access(request, ledger[request.activation].statement)) {
                self.add(request)?;
            }
        }
        ledger
            .surrenders(cell)
            .try_for_each(|(call, operand)| self.gate_end(call, Some(operand)))?;
        let targets = match ledger.cells[cell].home {
            Home::Variable { scope, var } => {
                let future = ledger.future(ledger.frame_of(scope));
                let target = Target::Variable(var);
                let user = future.filter(|future| ledger.may(future, target, access));
                return user.map_or(Ok(()), |future| self.gate(future, target, access));
            }
            Home::Field { object, field } => {
                if access.conflicts_with(Access::Look) {
                    self.add_readers(cell, object, field)?;
                }
                return self.keep_back(Target::Field(field), access, object, once(cell)).map(drop);
            }
            Home::Monitor(object) => {
                let target = Target::Monitor(ledger.objects[object].class);
                return self.keep_back(target, access, object, once(cell)).map(drop);
            }
            Home::Group(group) => [Some(group), None].map(Target::Group),
            Home::Lock(group) => [Some(group), None].map(Target::Lock),
        };
        targets.into_iter().try_for_each(|target| self.keep_all_back(target, access))
    }

    /// Adds the waiting steps that read a field in a sum or in a `when`. That of a `select` is the
    /// only step of its statement, and so joins when its future is gated.
    fn add_readers(&mut self, cell: CellId, object: ObjectId, field: FieldId) -> Grown {
        let ledger = self.ledger;
        for claim in ledger.claims_on.of(cell) {
            for request in ledger.requests_of(ledger.claims[claim].activation) {
                if ledger.data_read(request).any(|read| read == cell) {
                    self.add(request)?;
                }
            }
        }
        self.add_entries(object, |guard| guard_fields(guard).any(|named| named == field))
    }

    /// Adds the steps that wait to enter the monitor of an object by some conditions.
    fn add_entries(&mut self, object: ObjectId, is_wanted: impl Fn(&Guard) -> bool) -> Grown {
        let ledger = self.ledger;
        let waiters = ledger.monitor(object).into_iter().flat_map(|it| ledger.waiters.of(it));
        for request in waiters.filter_map(|id| ledger.request(id)) {
            if ledger.entry(request).is_some_and(|entry| is_wanted(entry.guard)) {
                self.add(request)?;
            }
        }
        Ok(())
    }

    /// Makes sure that nothing which conflicts with this access happens to the object's state. The
    /// first such step would find the present state, so only steps that accept that count.
    pub(super) fn protect_state(
        &mut self,
        object: ObjectId,
        state: StateId,
        access: Access,
    ) -> Grown {
        let ledger = self.ledger;
        if !self.set.protected_states.insert((object, access)) {
            return Ok(());
        }
        let program = ledger.model.program();
        let summaries = ledger.model.summaries();
        let conflicts = |usage: &Use| {
            Access::to_state(program, usage, state).is_some_and(|it| access.conflicts_with(it))
        };
        if access.conflicts_with(Access::Look) {
            self.add_entries(object, tests_state)?;
        }
        for future in
            self.keep_back(Target::State(state), access, object, ledger.references.of(object))?
        {
            // One operand that waits does not keep the others from being acquired.
            if let Gate::Steps(statement) = future.gate {
                for request in ledger.requests_of(statement) {
                    if request.usage().is_some_and(conflicts) && self.may_come_to(request, object) {
                        self.add(request)?;
                    }
                }
            }
        }
        for cell in ledger.promises.of(ClassKey::new(program[state].class.index())) {
            if let Home::Variable { scope, var } = ledger.cells[cell].home
                && (ledger.cells[cell].acquired == Some(object) || summaries.is_rebound(var))
                && ledger.promise(scope, var).as_ref().is_some_and(conflicts)
            {
                self.gate_end(scope, Some(ledger.operand_of(var)))?;
            }
        }
        Ok(())
    }

    /// Whether the cell of a waiting step may point to the object by the time that it is taken.
    fn may_come_to(&self, request: &Request, object: ObjectId) -> bool {
        let ledger = self.ledger;
        request.cell.is_some_and(|cell| {
            let is_fixed = matches!(ledger.cells[cell].home, Home::Variable { .. })
                && ledger.borrowers.len(cell) == 0
                && ledger.waiters.len(cell) == 1;
            !is_fixed || ledger.object_in(cell) == Some(object)
        })
    }
}
