//! A call that cannot enter a monitor, by itself or as a case of a `select`.

use ap_encode::lowered::{Effect, form};
use ap_syntax::{MethodId, StmtId};

use super::library::{Hold, Primitive, Shortage};
use crate::ledger::{ActivationId, Content, Entry, Ledger, ObjectId, Obstacle, Request};

pub(super) struct Attempt<'a> {
    pub ledger: &'a Ledger,
    /// The program's own call.
    pub statement: StmtId,
    /// It may be a hidden one of the library.
    pub method: MethodId,
    pub entry: Entry<'a>,
    pub obstacle: Obstacle,
}

/// A case of a `select` that cannot get its receiver.
pub(super) struct BlockedCase {
    pub statement: StmtId,
    pub acquire: Request,
}

impl Ledger {
    /// The monitors that a step waits to enter: one for a call, and any number for a `select`.
    pub(super) fn attempts(&self, request: &Request) -> Vec<Attempt<'_>> {
        let attempt = |statement, method, entry| {
            let obstacle = self.entry_obstacle(&entry)?;
            Some(Attempt { ledger: self, statement, method, entry, obstacle })
        };
        if request.effect == Effect::Enter {
            let own = self[self.own_activation(request.activation)].statement;
            let callee = self.model.program()[self[request.activation].statement].callee();
            let entry = callee.zip(self.entry(request));
            return Vec::from_iter(entry.and_then(|(callee, entry)| attempt(own, callee, entry)));
        }
        let cases = self.cases(request).flatten().filter(|_| request.effect == Effect::Select);
        let acquirable = cases.filter(|case| self.obstacle(&case.acquire).is_none());
        acquirable.filter_map(|it| attempt(it.call.statement, it.call.method, it.entry?)).collect()
    }

    pub(super) fn blocked_cases(&self, request: &Request) -> Vec<BlockedCase> {
        let cases = self.cases(request).flatten().filter(|_| request.effect == Effect::Select);
        let blocked = cases.filter(|case| self.obstacle(&case.acquire).is_some());
        blocked
            .map(|it| BlockedCase { statement: it.call.statement, acquire: it.acquire })
            .collect()
    }

    /// What the program's own call names an object that the library works on for it.
    pub(super) fn operand_name(&self, call: StmtId, object: ObjectId) -> String {
        let program = self.model.program();
        let mut places = form(program, call).places().map(|(_, place)| place);
        let place = places.find(|it| program.class_of(it) == self.objects[object].class);
        place.map(|it| program.show_place(&it)).unwrap_or_default()
    }
}

impl<'a> Attempt<'a> {
    /// The receiver, as the call writes it.
    pub fn name(&self) -> String {
        self.ledger.operand_name(self.statement, self.entry.object)
    }

    pub fn primitive(&self) -> Option<Primitive<'a>> {
        let primitive = Primitive { ledger: self.ledger, object: self.entry.object };
        self.ledger.model.program().is_library(self.method).then_some(primitive)
    }

    pub fn shortage(&self) -> Option<Shortage> {
        self.primitive()?.shortage(self.method, &self.name())
    }

    pub fn holds(&self) -> Vec<Hold> {
        self.primitive().map(|it| it.holds_against(self.method)).unwrap_or_default()
    }

    pub fn is_monitor_taken(&self) -> bool {
        self.ledger.monitor_holder(self.entry.object).is_some()
    }

    /// Such as "`this.size > 0` on `queue`".
    pub fn needs(&self) -> String {
        let program = self.ledger.model.program();
        let name = self.name();
        match self.obstacle {
            _ if program.is_library(self.method) => {
                self.shortage().map_or(format!("`{name}`"), |it| it.needs)
            }
            _ if self.is_monitor_taken() => format!("the monitor of `{name}`"),
            Obstacle::Taken(..) => format!("a field of `{name}` to be given back"),
            Obstacle::StateHeld(..) => format!("the state of `{name}`"),
            _ => format!("`{}` on `{name}`", program.show_guard(self.method).unwrap_or_default()),
        }
    }

    /// The calls that brought the wait about.
    pub fn origins(&self) -> Vec<ActivationId> {
        let ledger = self.ledger;
        if let Some(shortage) = self.shortage() {
            let holds = self.holds().into_iter().map(|hold| hold.call);
            return holds.chain(shortage.last_change.map(|(call, _)| call)).collect();
        }
        match self.obstacle {
            Obstacle::Taken(holder, _) | Obstacle::StateHeld(_, holder) => vec![holder],
            _ => {
                let cells = ledger.guard_cells(&self.entry).map(|cell| &ledger.cells[cell]);
                cells
                    .filter(|it| matches!(it.content, Content::Value(_)))
                    .map(|it| it.origin)
                    .collect()
            }
        }
    }
}
