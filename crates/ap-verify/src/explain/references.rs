//! Waits for a reference, a group or a lock: what is there, and who has the rest. The advice here
//! has not been checked, and is worded so.

use alcove_base::Diagnostic;
use ap_encode::Role;
use ap_encode::lowered::{CallMode, Form, call_mode, form};
use ap_syntax::Permission;

use super::names::{MOST_LISTED, listed};
use super::report::Report;
use crate::ledger::{ActivationId, CellId, Home, ObjectId};

fn may_help(found: Diagnostic, advice: impl std::fmt::Display) -> Diagnostic {
    found.with_help(format!("it may help to {advice}"))
}

impl Report<'_> {
    /// A method that sets this field to null, with the place where it does.
    fn clearer(&self, cell: CellId) -> Option<(String, String)> {
        let (Home::Field { field, .. }, model) = (self.ledger.cells[cell].home, &self.ledger.model)
        else {
            return None;
        };
        model.program().statements().find_map(|(id, statement)| match form(model.program(), id) {
            Form::Assign { target, source: None } if target.field == Some(field) => {
                Some((model.program().show_method(statement.method?), model.on(id)))
            }
            _ => None,
        })
    }

    pub(super) fn null(&self, found: Diagnostic, cell: CellId) -> Diagnostic {
        let name = &self.name;
        let origin = self.ledger.cells[cell].origin;
        let found = match self.ledger.form(origin) {
            Form::Assign { source, .. } => {
                let text = if source.is_some() {
                    "this leaves the reference null"
                } else {
                    "the reference is made null here"
                };
                let found = self.label(found, origin, text.into());
                match self.other_call_around(origin) {
                    Some(call) => {
                        let text = match self.ledger.cells[cell].home {
                            Home::Variable { .. } => {
                                format!("takes `{name}`, and does not give it back")
                            }
                            _ => format!("leaves `{name}` null"),
                        };
                        self.label(found, call, format!("this call {text}"))
                    }
                    None => found.with_note(format!("`{name}` is null")),
                }
            }
            _ if call_mode(self.ledger.model.program(), self.ledger[origin].statement)
                == CallMode::Task =>
            {
                self.label(
                    found,
                    origin,
                    format!("this moves `{name}` to its task, and leaves it null"),
                )
            }
            _ => found.with_note(format!("`{name}` is null: nothing has given it an object")),
        };
        may_help(found, format_args!("give `{name}` an object first, with `new` or an assignment"))
    }

    pub(super) fn not_null(&self, found: Diagnostic, object: ObjectId) -> Diagnostic {
        let name = &self.name;
        let found = found
            .with_note(format!("`{name}` still points to {}", self.ledger.object_name(object)));
        match self.request.role.given_back() {
            Some(_) => may_help(found, format_args!("end the method's body with `{name} := null`")),
            None => may_help(found, format_args!("drop it first with `{name} := null`")),
        }
    }

    pub(super) fn taken(&self, found: Diagnostic, taker: ActivationId) -> Diagnostic {
        let name = &self.name;
        let role = self.request.role;
        let is_permit = matches!(role, Role::Take(_) | Role::Lock);
        if taker == self.request.activation {
            let found = found.with_note(format!(
                "this statement has already taken `{name}`, as another of its operands"
            ));
            return may_help(
                found,
                if is_permit {
                    "name each group once"
                } else {
                    "use a different reference for each operand"
                },
            );
        }
        let holds =
            if is_permit { format!("holds `{name}`") } else { format!("has taken `{name}`") };
        if self.surrounds(taker) {
            let found = self.label(
                found,
                taker,
                format!("this {holds}, and keeps it until what is inside has ended"),
            );
            return match role {
                Role::Take(_) => may_help(
                    found.with_note(
                        "only the nearest `split` of the same body passes its groups on",
                    ),
                    "remove one of the two",
                ),
                Role::Lock => may_help(
                    found.with_note("a method's body holds no lock, even if its caller does"),
                    "remove one of the two",
                ),
                _ => found,
            };
        }
        let found = self.label(found, taker, format!("this {holds}{}", self.until(taker)));
        match (self.wait.is_on_cycle, is_permit) {
            (false, _) => found,
            (true, true) => may_help(found, "take the groups in one order everywhere"),
            (true, false) => may_help(
                found,
                "keep these statements from overlapping, with `seq` around the calls that lead to them",
            ),
        }
    }

    pub(super) fn shared(
        &self,
        mut found: Diagnostic,
        own: CellId,
        object: ObjectId,
    ) -> Diagnostic {
        let ledger = self.ledger;
        let name = &self.name;
        let held = ledger.model.program().show_permission(ledger.permission_on(object), None);
        let others: Vec<CellId> =
            ledger.other_references(object, Some(own)).take(MOST_LISTED + 1).collect();
        let name_of = |&other: &CellId| match ledger.cell_name(other) {
            same if same == format!("`{name}`") => format!("the caller's {same}"),
            different => different,
        };
        let names = listed(others.iter().map(name_of), ", ").unwrap_or_default();
        found = found.with_note(format!(
            "`{name}` has only `{held}`: {} is shared with {names}",
            ledger.object_name(object)
        ));
        let mut alias = None;
        let mut own_copy = None;
        for id in others.iter().copied().take(MOST_LISTED).chain([own]) {
            let cell = &ledger.cells[id];
            match cell.home {
                Home::Variable { scope, .. } if cell.origin == scope && ledger.is_call(scope) => {
                    let is_around = self.surrounds(scope);
                    own_copy = own_copy.or(is_around.then_some(scope));
                    let why = match self.behind.filter(|_| !is_around) {
                        Some(stuck) => {
                            format!("and is itself stuck {}", ledger.on(stuck))
                        }
                        None if is_around => "while its caller keeps the original".into(),
                        None => "and cannot end".into(),
                    };
                    found = self.label(
                        found,
                        scope,
                        format!("this call holds a copy with `{held}`, {why}"),
                    );
                }
                _ if self.is_assignment(cell.origin) => {
                    let made = if id == own { format!("`{name}`") } else { ledger.cell_name(id) };
                    found = self.label(
                        found,
                        cell.origin,
                        format!("this makes {made} an alias, with `{held}`"),
                    );
                    if let Some(call) = self.other_call_around(cell.origin) {
                        let text = format!(
                            "this call leaves the alias of {}",
                            ledger.position(cell.origin)
                        );
                        found = found.with_label(ledger.span(call), text);
                    }
                    alias = alias.or(Some(id));
                }
                _ => {}
            }
        }
        let other = |alias: CellId| {
            if alias == own { others.first().copied().unwrap_or(own) } else { alias }
        };
        match self.advice_on_sharing(object, alias.map(|alias| (alias, other(alias))), own_copy) {
            Some(advice) => may_help(found, advice),
            None => found,
        }
    }

    /// `alias` is a reference that an assignment made, with one that is not the waiter's own.
    fn advice_on_sharing(
        &self,
        object: ObjectId,
        alias: Option<(CellId, CellId)>,
        own_copy: Option<ActivationId>,
    ) -> Option<String> {
        let ledger = self.ledger;
        let program = self.ledger.model.program();
        let held = ledger.permission_on(object);
        let wanted = ledger.required(self.request)?;
        let [held_text, wanted_text] = [held, wanted].map(|it| program.show_permission(it, None));
        Some(match (alias, own_copy, wanted) {
            (Some(_), _, Permission::Shr(_)) if held == Permission::Imm => {
                "let the readers end first, with `seq`: an alias made while there are readers is `imm`".into()
            }
            (Some((alias, _)), _, Permission::Shr(_)) => {
                let place = ledger.on(ledger.cells[alias].origin);
                format!("make the alias {place} in the group of `{wanted_text}`")
            }
            (Some((_, other)), ..) => match self.clearer(other) {
                Some((method, place)) => format!("release the alias first: `{method}` sets that field to `null` {place}"),
                None => format!("set {} to `null` first, or do without the alias", ledger.cell_name(other)),
            },
            (None, Some(call), _) if call != self.request.activation => {
                let method = program.show_method(program[ledger[call].statement].callee()?);
                format!("make `{method}` ask for `{wanted_text}` in its signature, in place of `{held_text}`")
            }
            _ => return None,
        })
    }
}
