//! Starts tasks.

use ap_syntax::StmtKind;

use super::{
    Activation, ActivationId, BodyId, Home, Id, Ledger, Part, ROOT, Typestate, VariableSlot,
};

impl Ledger {
    pub fn is_task(&self, activation: ActivationId) -> bool {
        self[activation].spawned_by.is_some()
    }

    /// The task that an activation is or is inside; `None` in `main`.
    pub fn task_of(&self, activation: ActivationId) -> Option<ActivationId> {
        let outermost = self.callers(activation).last().unwrap_or(activation);
        self.is_task(outermost).then_some(outermost)
    }

    /// A new activation takes over all that the `spawn` has acquired, and the asks that follow.
    pub(super) fn start_task(&mut self, spawn: ActivationId) -> Option<()> {
        let Activation { statement, receiver, is_daemon, .. } = self[spawn];
        let written = &self.model.program()[statement];
        let size = self.model.layout().frame_size(BodyId::of(written.callee()));
        let is_daemon =
            is_daemon || matches!(written.kind, StmtKind::Spawn { is_daemon: true, .. });
        let variables = self.at(spawn).variables.take()?;
        self.at(spawn).receiver = None;
        let task = self.tables.activations.push(Activation {
            receiver,
            is_daemon,
            spawned_by: Some(spawn),
            variables: Some(variables),
            ..Activation::new(statement, ROOT, ROOT)
        });
        self.at(task).cursor = Some(task);
        self.set_open(task, true);
        self.number_call(task);
        self.tables.children.insert(ROOT, task);
        self.tables.progress.entry(()).tasks += u32::from(!is_daemon);
        for slot in (variables.index()..).take(size).map(VariableSlot::new) {
            if let Some(cell) = self.variables[slot]
                && let Home::Variable { var, .. } = self.cells[cell].home
            {
                self.tables.cells[cell].home = Home::Variable { scope: task, var };
                self.note(Part::Cell(cell));
            }
        }
        if let Some(object) = receiver.filter(|&it| self.objects[it].state.holder() == Some(spawn))
        {
            self.object_mut(object).state = Typestate::Held(task);
        }
        self.successor = Some(task);
        Some(())
    }
}
