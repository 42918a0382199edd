//! Marks what a method that is called alone has only borrowed.
//!
//! States are compared up to renaming, and so forget which object a call began with, and which
//! fields had it then. `borrowed` is a promise about just that, so the marks are part of the state.

use super::{ActivationId, CellId, Home, Ledger, Part};

impl Ledger {
    /// The activation of [`Model::called_alone`](crate::Model::called_alone), once it has started.
    pub fn call_alone(&self) -> Option<ActivationId> {
        let call = self.model.called_alone()?;
        self.activations.iter().rev().find(|(_, it)| it.statement == call).map(|(id, _)| id)
    }

    /// The call is about to run its body.
    pub(super) fn mark_borrowed(&mut self, call: ActivationId) {
        let model = self.model.clone();
        if model.may_leak() {
            // Leaks are found late, and those of the history are not this call's.
            self.collect_garbage(self.objects.iter().map(|(id, _)| id).collect());
            self.sightings.clear();
        }
        let Some(method) = model.program()[self[call].statement].callee() else { return };
        for (operand, param) in (0..).zip(&model.program()[method].params) {
            let cell = self.variable(call, param.var).filter(|_| param.is_borrowed);
            let Some(object) = cell.and_then(|cell| self.object_in(cell)) else { continue };
            self.object_mut(object).borrowed_as = Some(operand);
            let is_field = |&cell: &CellId| matches!(self.cells[cell].home, Home::Field { .. });
            for field in self.references.of(object).filter(is_field).collect::<Vec<_>>() {
                self.tables.cells[field].acquired = Some(object);
                self.note(Part::Cell(field));
            }
        }
    }
}
