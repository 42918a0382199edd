//! R_ALIAS and the definitions of assignment (Section 4.1 of the paper).

use ap_syntax::{Group, GroupId, StmtId, TransferMode};
use lcc_core::syntax::{Agent, Branch, Constraint, Definition};

use crate::Role;
use crate::encoder::Encoder;
use crate::lowered::Assignment;
use crate::permissions::{Ends, drop, on_either};
use crate::signature::predicates::{ACT, RUN};
use crate::signature::{Instance, null};

impl Encoder<'_> {
    /// Calls the definition of an assignment, once its fields are resolved. `None` assigns null.
    pub(crate) fn assign(&mut self, id: StmtId, how: Option<Assignment>, z: &Instance) -> Agent {
        let (definition, group) = match how {
            None => ("assg_null".into(), None),
            Some(Assignment::Alias(group)) => ("assg".into(), Some(self.group(group))),
            Some(Assignment::Transfer(mode)) => (self.transfer_definition(mode), None),
        };
        let operands = self.operands(id, 0..2);
        let cells = operands.iter().map(|operand| operand.cell());
        let args = [z.label.as_str(), &z.z].into_iter().chain(cells).chain(group.as_deref());
        self.resolve(&operands, Agent::call(definition, args))
    }

    /// `assg`, and `assg_null`, which the paper has no rule for.
    pub(crate) fn assignments(&mut self) -> Vec<Definition> {
        let alias = self.gain(Assignment::Alias(Group::Global(GroupId::DEFAULT)));
        let clear = self.ask(Role::Gain, Branch::new(Constraint::One, null("X")));
        vec![
            Definition::new("assg", ["L", "Z", "X", "Y", "G'"], self.assignment(alias)),
            Definition::new("assg_null", ["L", "Z", "X"], self.assignment(clear)),
        ]
    }

    /// The name of the definition for `x<imm> := y` or a move, which is made on first use.
    fn transfer_definition(&mut self, mode: TransferMode) -> String {
        let name = self.word(match mode {
            TransferMode::Imm => "assg_imm",
            TransferMode::Unq => "assg_unq",
            TransferMode::AsIs => "assg_move",
        });
        if !self.transfers.contains(&mode) {
            self.transfers.push(mode);
            let place = (self.method.take(), self.statement.take());
            let gain = self.gain(Assignment::Transfer(mode));
            let body = self.assignment(gain);
            self.definitions.push(Definition::new(&name, ["L", "Z", "X", "Y"], body));
            (self.method, self.statement) = place;
        }
        name
    }

    fn gain(&mut self, how: Assignment) -> Agent {
        let (need, change) = how.gain();
        let branches = on_either(need, change, Ends { from: "Y", to: "X", group: "G'" });
        self.ask_for(Role::Gain, "Y", branches)
    }

    fn assignment(&mut self, gain: Agent) -> Agent {
        let z = Instance::caller();
        let end = self.end_after(RUN, &z);
        let run = self
            .ask(Role::Run, Branch::new(z.state(ACT), Agent::parallel([z.state(RUN).into(), end])));
        let dropped = self.ask_for(Role::Drop, "X", drop("X"));
        let rest = self.then(vec![gain], run);
        self.then(vec![dropped], rest)
    }
}
