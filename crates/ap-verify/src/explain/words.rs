//! Steps, references and objects in the user's own words.

use ap_encode::Role;
use ap_syntax::{Permission, Place, StmtId, StmtKind};

use crate::ledger::{ActivationId, Cell, Home, Ledger, ObjectId};
use crate::{Model, Step};

impl Model {
    /// The operand or group that a step works on, as its statement writes it.
    pub(crate) fn subject(&self, statement: StmtId, role: Role) -> String {
        let program = self.program();
        let places: Vec<Place> = match (&program[statement].kind, role) {
            (StmtKind::Split { groups, .. }, Role::Take(position)) => {
                return program
                    .show_group(groups[position], program.enclosing_class(statement))
                    .into();
            }
            (StmtKind::Let { vars, .. }, Role::DropLocal(local)) => {
                return program[vars[local]].name.clone();
            }
            (StmtKind::Call { operands, .. } | StmtKind::New { operands, .. }, _) => {
                operands.clone()
            }
            (StmtKind::Assign { target, source, .. }, _) => {
                [*target].into_iter().chain(*source).collect()
            }
            _ => Vec::new(),
        };
        let place = match role {
            Role::Resolve(operand) => return program[places[operand].var].name.clone(),
            Role::Acquire(operand)
            | Role::Release(operand)
            | Role::Surrender(operand)
            | Role::Restore(operand) => places.get(operand),
            Role::Gain => places.last(),
            _ => places.first(),
        };
        place.map(|place| program.show_place(place)).unwrap_or_default()
    }

    /// What a step does, such as "`c.sort()` takes `c`".
    pub fn describe(&self, step: Step) -> String {
        let (program, subject) = (self.program(), self.subject(step.statement, step.role));
        let does = match (step.role, &program[step.statement].kind) {
            (Role::Resolve(_), _) => format!("looks into `{subject}`"),
            (Role::Acquire(0), StmtKind::New { .. }) => "makes the object".into(),
            (Role::Acquire(operand), _) => {
                let callee = program[step.statement].callee();
                match callee.map(|callee| program[callee].params[operand].requires) {
                    Some(Permission::Imm) => format!("takes an `imm` copy of `{subject}`"),
                    Some(Permission::Shr(_)) => format!("takes a `shr` copy of `{subject}`"),
                    _ => format!("takes `{subject}`"),
                }
            }
            (Role::Take(_), _) => format!("takes the group `{subject}`"),
            (Role::Drop | Role::DropLocal(_) | Role::Surrender(_), _) => {
                format!("drops `{subject}`")
            }
            (Role::Gain, StmtKind::Assign { source: None, .. }) => {
                format!("makes `{subject}` null")
            }
            (Role::Gain, _) => format!("copies `{subject}`"),
            (Role::Release(_), _) => format!("drops its copy of `{subject}`"),
            (Role::Restore(_), _) => format!("gives `{subject}` back"),
            (Role::Return, _) => "returns".into(),
            _ => "runs".into(),
        };
        format!("`{}` {does}", program.show_statement(step.statement))
    }
}

impl Ledger {
    pub fn line(&self, activation: ActivationId) -> usize {
        self.model.line(self[activation].statement)
    }

    /// Such as "the `Account` made on line 12".
    pub fn object_name(&self, object: ObjectId) -> String {
        let object = self.object(object);
        format!(
            "the `{}` made on line {}",
            self.model.program()[object.class].name,
            self.line(object.creator)
        )
    }

    pub fn cell_name(&self, cell: &Cell) -> String {
        let program = self.model.program();
        match cell.home {
            Home::Variable { scope, var } if self.is_call(scope) => {
                format!("`{}` of the call on line {}", program[var].name, self.line(scope))
            }
            Home::Variable { var, .. } => format!("`{}`", program[var].name),
            Home::Field { object, field } => {
                format!("the field `{}` of {}", program[field].name, self.object_name(object))
            }
            Home::Group(group) => format!("the group `{}`", program[group].name),
        }
    }
}
