//! The objects that the places of a statement will have when it gets there.

use ap_encode::Role;
use ap_syntax::{FieldId, VarId};

use super::flowchart::{Call, Path};
use super::{Position, Scope, Walk};
use crate::ledger::{ActivationId, CellId, Home, Ledger, ObjectId};
use crate::reduction::access::{Access, Target};

impl Ledger {
    /// Whether no step that is still to come can put something else into a field.
    fn stays(&self, cell: CellId, field: FieldId) -> bool {
        self.is_constant(cell)
            || (self.borrowers.len(cell) == 0 && !self.has_user(Target::Field(field), Access::Look))
    }
}

impl Walk<'_> {
    /// The callee's variable for an operand, if the call is under way and has it already.
    pub(super) fn acquired(&self, place: &Position, operand: usize) -> Option<CellId> {
        self.ledger.variable(place.own?, self.ledger.param(place.own?, operand)?.var)
    }

    pub(super) fn operand(
        &self,
        place: &Position,
        call: &Call,
        operand: usize,
    ) -> Option<ObjectId> {
        let is_new = operand == 0 && self.ledger.model.program()[call.method].is_constructor;
        self.object(place, &call.operands[operand]).filter(|_| !is_new)
    }

    /// The object that a path of a statement will lead to, if that is certain.
    pub(super) fn object(&self, place: &Position, path: &Path) -> Option<ObjectId> {
        let ledger = self.ledger;
        let is_whole = path.fields.len() == path.whole;
        if let Some(cell) = self.acquired(place, path.operand).filter(|_| is_whole) {
            return ledger.object_in(cell);
        }
        if let Some(known) = place.own.and_then(|own| self.through_claim(own, path.operand, path)) {
            return known;
        }
        let fresh = self.follow(self.variable(place.scope, path.var)?, &path.fields);
        // The `select` of a case may have fixed its fields already, or come round to them again.
        if let Scope::Frame(_, future) = place.scope
            && let Some((select, case)) = ledger.model.program()[place.id].case
            && ledger[future.cursor].statement == select
            && let Some(known) = self.through_claim(future.cursor, case, path)
        {
            return known.filter(|_| known == fresh);
        }
        fresh
    }

    /// Where a path leads, if a statement has fixed some field of this operand.
    fn through_claim(
        &self,
        statement: ActivationId,
        operand: usize,
        path: &Path,
    ) -> Option<Option<ObjectId>> {
        let ledger = self.ledger;
        let claimed = ledger.claims[ledger.claim(statement, operand)?].cell;
        let Home::Field { object: owner, .. } = ledger.cells[claimed].home else { return None };
        let fixed = ledger.requests_of(statement).find_map(|request| match request.role {
            Role::Follow(of, depth) if of == operand => Some(depth),
            _ => None,
        });
        let rest = path.fields.get(fixed.unwrap_or(path.whole) - 1..);
        Some(rest.and_then(|rest| self.follow(owner, rest)))
    }

    fn follow(&self, object: ObjectId, fields: &[FieldId]) -> Option<ObjectId> {
        let ledger = self.ledger;
        fields.iter().try_fold(object, |object, &field| {
            let cell = ledger.field(object, field);
            ledger.object_in(cell).filter(|_| ledger.stays(cell, field))
        })
    }

    fn variable(&self, scope: &Scope, var: VarId) -> Option<ObjectId> {
        let ledger = self.ledger;
        let is_rebound = ledger.model.summaries().is_rebound(var);
        match *scope {
            Scope::Callee(operands) => {
                *operands.get(ledger.operand_of(var)).filter(|_| !is_rebound)?
            }
            // A task has none of the variables that its `spawn` names.
            Scope::Frame(_, future) if ledger.is_task(future.cursor) => None,
            Scope::Frame(frame, future) => {
                let cell = ledger.variable(frame, var)?;
                let stays = !is_rebound
                    || (ledger.borrowers.len(cell) == 0
                        && !ledger.may(future, Target::Variable(var), Access::Look));
                ledger.object_in(cell).filter(|_| stays)
            }
        }
    }
}
