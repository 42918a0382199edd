//! The paper's animator: one run, its events, and the variables that it leaves.

use alcove_base::{Limits, Stop};
use ap_encode::Role;
use ap_encode::lowered::{CallMode, Form, call_mode};
use ap_syntax::{ClassKind, StmtId};

use crate::Execution;
use crate::ledger::{CellId, Content, Home, Id, Ledger, Request, Typestate};

/// The state that a call or an assignment enters.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stage {
    /// It has started, and is acquiring.
    Act,
    /// It has all that it needs.
    Run,
    /// A call's body has ended, and it is giving back.
    Ret,
    /// It has ended.
    End,
}

impl std::fmt::Display for Stage {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(match self {
            Self::Act => "act",
            Self::Run => "run",
            Self::Ret => "ret",
            Self::End => "end",
        })
    }
}

/// A variable or field with what it holds.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Binding {
    /// Such as "`x`" or "the field `a` of the `Bank` made on line 3".
    pub name: String,
    /// Such as "7", "null" or "`unq` on the `Bank` made on line 3". A sole reference shows as `unq`.
    pub value: String,
}

impl Ledger {
    pub fn stage_of(&self, request: &Request) -> Option<(Stage, StmtId)> {
        let activation = request.activation;
        let form = self.form(activation);
        // A `spawn` only acquires. The other stages are those of its task.
        let is_spawn = call_mode(self.model.program(), self[activation].statement)
            == CallMode::Task
            && !self.is_task(activation);
        let stage = match request.role {
            _ if self.own_activation(activation) != activation => return None,
            Role::End if is_spawn => return None,
            Role::Compute(_) if matches!(form, Form::Compute { .. }) => Stage::Run,
            Role::SetState => Stage::Run,
            Role::Start => Stage::Act,
            Role::Run => Stage::Run,
            Role::Return => Stage::Ret,
            Role::End => Stage::End,
            _ => return None,
        };
        let is_simple = matches!(
            form,
            Form::Call { .. } | Form::Assign { .. } | Form::Compute { .. } | Form::SetState(..)
        );
        is_simple.then_some((stage, self[activation].statement))
    }

    /// Whether a cell is a variable, a field or a monitor of the library.
    pub fn is_library_cell(&self, cell: CellId) -> bool {
        let program = self.model.program();
        let class = match self.cells[cell].home {
            Home::Variable { scope, .. } if self.own_activation(scope) != scope => return true,
            Home::Variable { scope, .. } => {
                program[self[scope].statement].callee().map(|callee| program[callee].class)
            }
            Home::Field { object, .. } | Home::Monitor(object) => Some(self.objects[object].class),
            Home::Group(_) | Home::Lock(_) => None,
        };
        class.is_some_and(|class| program[class].kind == ClassKind::Library)
    }

    /// Whether a cell is a variable or a field of type `bool`.
    pub fn holds_a_bool(&self, cell: CellId) -> bool {
        let program = self.model.program();
        let class = match self.cells[cell].home {
            Home::Variable { var, .. } => program[var].class,
            Home::Field { field, .. } => program[field].class,
            Home::Group(_) | Home::Lock(_) | Home::Monitor(_) => return false,
        };
        program[class].kind == ClassKind::Bool
    }

    /// `None` for a cell that the program cannot name.
    pub fn binding(&self, cell: CellId) -> Option<Binding> {
        let program = self.model.program();
        let position = |it| self.model.position(self[self.own_activation(it)].statement);
        let value = match (self.cells[cell].content, self.cells[cell].home) {
            (Content::Gone, _) | (_, Home::Group(_) | Home::Lock(_) | Home::Monitor(_)) => {
                return None;
            }
            (_, Home::Variable { var, .. }) if program[var].is_temporary => return None,
            _ if self.is_library_cell(cell) => return None,
            (Content::Value(value), _) if self.holds_a_bool(cell) => (value != 0).to_string(),
            (Content::Value(value), _) => value.to_string(),
            (Content::Null, _) => "null".into(),
            (Content::Taken(taker, _), _) => format!("lent to {}", position(taker)),
            (Content::Object(object), _) => {
                let held = program.show_permission(self.permission_on(object), None);
                let state = match self.objects[object].state {
                    Typestate::None => String::new(),
                    Typestate::In(state) => format!(", in `{}`", program[state].name),
                    Typestate::Held(call) => {
                        format!(", whose state {} holds", position(call))
                    }
                };
                format!("`{held}` on {}{state}", self.object_name(object))
            }
        };
        Some(Binding { name: self.cell_name(cell), value })
    }
}

impl Execution {
    /// Takes steps at random until none is left. The same seed gives the same run. From the
    /// start of `main`, that is the run which a [`Machine`](lcc_core::Machine) makes of the
    /// translation under this seed.
    #[must_use]
    pub fn run(mut self, seed: u64, limits: &Limits) -> (Self, Stop) {
        if self.schedule().steps.is_empty() {
            self = Self::before_control(self.model());
        }
        self.trap = None;
        self.machine = self.machine.with_limits(limits.clone());
        let stop = self.machine.run(seed, &mut self.journal).stop;
        self.machine = self.machine.with_limits(Limits::default());
        (self, stop)
    }

    /// Each change of state of a call or an assignment so far.
    pub fn events(&self) -> &[(Stage, StmtId)] {
        &self.journal.events
    }

    /// The variables and fields that exist. A local of `main` whose `let` has ended is shown as it
    /// was before it was dropped.
    pub fn bindings(&self) -> Vec<Binding> {
        let ledger = &self.journal.ledger;
        let place = |cell: CellId| match ledger.cells[cell].home {
            Home::Variable { scope, var } => (0, scope.index(), var.index()),
            Home::Field { object, field } => (1, object.index(), field.index()),
            Home::Group(_) | Home::Lock(_) | Home::Monitor(_) => (2, 0, 0),
        };
        let cells =
            ledger.cells.iter().filter_map(|(cell, _)| Some((place(cell), ledger.binding(cell)?)));
        let mut bindings: Vec<_> = cells.collect();
        bindings.sort_by_key(|&(place, _)| place);
        self.journal
            .dropped
            .values()
            .cloned()
            .chain(bindings.into_iter().map(|(_, it)| it))
            .collect()
    }
}
