//! The paper's animator: one run, its events, and the variables that it leaves.

use alcove_base::{Limits, Stop};
use ap_encode::Role;
use ap_syntax::{Permission, StmtId};

use crate::Execution;
use crate::ledger::{Cell, Content, Home, Ledger, Request};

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
    /// Such as "null" or "`unq` on the `Bank` made on line 3". A sole reference shows as `unq`.
    pub value: String,
}

impl Ledger {
    pub fn stage_of(&self, request: &Request) -> Option<(Stage, StmtId)> {
        let stage = match request.role {
            Role::Start => Stage::Act,
            Role::Run => Stage::Run,
            Role::Return => Stage::Ret,
            Role::End => Stage::End,
            _ => return None,
        };
        let is_simple = self.is_call(request.activation)
            || matches!(self.kind(request.activation), ap_syntax::StmtKind::Assign { .. });
        is_simple.then_some((stage, self[request.activation].statement))
    }

    pub fn binding(&self, cell: &Cell) -> Binding {
        let value = match cell.content {
            Content::Null => "null".into(),
            Content::Taken(taker, _) => format!("lent to line {}", self.line(taker)),
            Content::Object(object, held) => {
                let held =
                    if self.object(object).references.len() == 1 { Permission::Unq } else { held };
                format!(
                    "`{}` on {}",
                    self.model.program().show_permission(held, None),
                    self.object_name(object)
                )
            }
        };
        Binding { name: self.cell_name(cell), value }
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
        let place = |cell: &Cell| match cell.home {
            Home::Variable { scope, var } => Some((0, scope, var.index())),
            Home::Field { object, field } => Some((1, object, field.index())),
            Home::Group(_) => None,
        };
        let mut cells: Vec<&Cell> =
            ledger.cells.values().filter(|cell| place(cell).is_some()).collect();
        cells.sort_by_key(|cell| place(cell));
        self.journal
            .dropped
            .iter()
            .cloned()
            .chain(cells.into_iter().map(|cell| ledger.binding(cell)))
            .collect()
    }
}
