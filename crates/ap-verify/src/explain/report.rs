//! One stuck statement as a diagnostic: what it needs, what is there, who has the rest.

use alcove_base::{Diagnostic, Span};
use ap_encode::Role;
use ap_syntax::{Group, Permission, StmtKind};

use super::Wait;
use crate::ledger::{ActivationId, Cell, Content, Home, Ledger, ObjectId, Request};

/// Lists of references, callers and lines are cut after this many.
const MOST_LISTED: usize = 6;

fn shown(ledger: &Ledger, request: &Request, permission: Permission) -> String {
    let program = ledger.model.program();
    let callee = program[ledger[request.activation].statement].callee();
    program.show_permission(permission, callee.map(|callee| program[callee].class))
}

/// The cell as the statement calls it; a method that is giving back has its own name for it.
fn name(ledger: &Ledger, request: &Request) -> String {
    match request.role {
        Role::Release(operand) | Role::Restore(operand) => {
            ledger.param(request.activation, operand)
        }
        _ => None,
    }
    .map_or_else(
        || ledger.model.subject(ledger[request.activation].statement, request.role),
        |param| ledger.model.program()[param.var].name.clone(),
    )
}

pub(super) fn needs(ledger: &Ledger, request: &Request) -> String {
    let name = name(ledger, request);
    match (ledger.required(request), request.role, ledger.kind(request.activation)) {
        (Some(Permission::None), ..) => format!("`{name}` to be null"),
        (Some(permission), ..) => format!("`{}` on `{name}`", shown(ledger, request, permission)),
        (_, Role::Take(_), _) => format!("the group `{name}`"),
        (_, Role::Resolve(_), _) => format!("an object in `{name}`"),
        (_, Role::Gain, StmtKind::Assign { group, .. }) => {
            let group = ledger
                .group_in(ledger[request.activation].frame, *group)
                .map_or(*group, Group::Global);
            format!(
                "`{name}` to be sole, `imm` or `{}`",
                shown(ledger, request, Permission::Shr(group))
            )
        }
        _ => format!("`{name}` to be given back"),
    }
}

struct Report<'a> {
    ledger: &'a Ledger,
    request: &'a Request,
    cell: &'a Cell,
    name: String,
    /// The line that the holder is stuck on, if that is another statement's.
    behind: Option<usize>,
}

pub(super) fn explain(ledger: &Ledger, waits: &[Wait], which: usize) -> Diagnostic {
    let (program, wait) = (ledger.model.program(), &waits[which]);
    let (request, span) = (&wait.request, program[wait.step.statement].span);
    let head = program.show_statement(wait.step.statement);
    let mut found = Diagnostic::error(span, format!("`{head}` waits for ever for {}", wait.needs));
    found = match request.role {
        Role::Release(operand) | Role::Restore(operand) | Role::Surrender(operand) => {
            found.message =
                format!("`{head}` cannot end: to keep its signature it needs {}", wait.needs);
            let promise =
                ledger.param(request.activation, operand).map_or(span, |param| param.ensures_span);
            found
                .with_label(span, "has run, and cannot give back")
                .with_label(promise, "promised here")
        }
        _ => found.with_label(span, format!("needs {}", wait.needs)),
    };
    if let Some(cell) = request.cell.and_then(|cell| ledger.cells.get(&cell)) {
        let behind = wait
            .behind
            .filter(|&other| other != which)
            .map(|other| ledger.model.line(waits[other].step.statement));
        let report = Report { ledger, request, cell, name: name(ledger, request), behind };
        found = match cell.content {
            Content::Null => report.null(found),
            Content::Taken(taker, _) => report.taken(found, taker, wait.is_on_cycle),
            Content::Object(object, _) if ledger.required(request) == Some(Permission::None) => {
                report.not_null(found, object)
            }
            Content::Object(object, held) => report.shared(found, object, held),
        };
    }
    let callers = ledger.callers(request.activation);
    let calls = callers.map(|call| {
        format!(
            "`{}` on line {}",
            program.show_statement(ledger[call].statement),
            ledger.line(call)
        )
    });
    if let Some(calls) = listed(calls, ", called in ") {
        found = found.with_note(format!("called from {calls}"));
    }
    let rest = std::iter::successors(wait.behind, |&at| waits[at].behind.filter(|_| at != which));
    let lines = rest.map(|at| format!("line {}", ledger.model.line(waits[at].step.statement)));
    match listed(lines, ", which waits for ")
        .filter(|_| wait.is_on_cycle && wait.behind != Some(which))
    {
        Some(lines) => found.with_note(format!(
            "wait cycle: line {} waits for {lines}",
            ledger.line(request.activation)
        )),
        None => found,
    }
}

fn listed(items: impl Iterator<Item = String>, separator: &str) -> Option<String> {
    let mut items: Vec<String> = items.take(MOST_LISTED + 1).collect();
    if let Some(last) = items.get_mut(MOST_LISTED) {
        *last = "… (more left out)".into();
    }
    (!items.is_empty()).then(|| items.join(separator))
}

impl Report<'_> {
    fn span(&self, activation: ActivationId) -> Span {
        self.ledger.model.program()[self.ledger[activation].statement].span
    }

    fn is_assignment(&self, activation: ActivationId) -> bool {
        matches!(self.ledger.kind(activation), StmtKind::Assign { .. })
    }

    fn surrounds(&self, outer: ActivationId) -> bool {
        let outward = |&inner: &ActivationId| {
            Some(self.ledger[inner].parent).filter(|&parent| parent != inner)
        };
        std::iter::successors(Some(self.request.activation), outward)
            .any(|activation| activation == outer)
    }

    /// A method that sets this field to null, with the line where it does.
    fn clearer(&self, cell: &Cell) -> Option<(String, usize)> {
        let (Home::Field { field, .. }, program) = (cell.home, self.ledger.model.program()) else {
            return None;
        };
        program.statements().find_map(|(id, statement)| match &statement.kind {
            StmtKind::Assign { target, source: None, .. } if target.field == Some(field) => {
                Some((program.show_method(statement.method?), self.ledger.model.line(id)))
            }
            _ => None,
        })
    }

    fn null(&self, found: Diagnostic) -> Diagnostic {
        let name = &self.name;
        let found = if self.is_assignment(self.cell.origin) {
            found
                .with_label(self.span(self.cell.origin), "the reference is made null here")
                .with_note(format!("`{name}` is null"))
        } else {
            found.with_note(format!("`{name}` is null: nothing has given it an object"))
        };
        found.with_help(format!("give `{name}` an object first, with `new` or an assignment"))
    }

    fn not_null(&self, found: Diagnostic, object: ObjectId) -> Diagnostic {
        let name = &self.name;
        let found = found
            .with_note(format!("`{name}` still points to {}", self.ledger.object_name(object)));
        found.with_help(format!("drop it first with `{name} := null`"))
    }

    fn taken(&self, found: Diagnostic, taker: ActivationId, is_on_cycle: bool) -> Diagnostic {
        let (name, is_group) = (&self.name, matches!(self.cell.home, Home::Group(_)));
        if taker == self.request.activation {
            let found = found.with_note(format!(
                "this statement has already taken `{name}`, as another of its operands"
            ));
            return found.with_help(if is_group {
                "name each group once"
            } else {
                "use a different reference for each operand"
            });
        }
        let holds =
            if is_group { format!("holds `{name}`") } else { format!("has taken `{name}`") };
        if self.surrounds(taker) {
            let found = found.with_label(
                self.span(taker),
                format!("this {holds}, and keeps it until what is inside has ended"),
            );
            return found.with_help(if is_group {
                "only the nearest `split` of the same body passes its groups on; remove one of the two"
            } else {
                "use the parameter that it was passed as"
            });
        }
        let until = match self.behind {
            Some(line) if line == self.ledger.line(taker) => ", and is itself stuck".into(),
            Some(line) => format!(", and is itself stuck on line {line}"),
            None => String::new(),
        };
        let found = found.with_label(self.span(taker), format!("this {holds}{until}"));
        if !is_on_cycle {
            return found;
        }
        found.with_help("keep these statements from overlapping: put each, or the call that leads to it, in a `split` of its own on one group")
    }

    fn shared(&self, mut found: Diagnostic, object: ObjectId, held: Permission) -> Diagnostic {
        let (ledger, name, held) =
            (self.ledger, &self.name, shown(self.ledger, self.request, held));
        let references = &ledger.object(object).references;
        let others = references.iter().filter(|&&other| Some(other) != self.request.cell);
        let others: Vec<&Cell> =
            others.take(MOST_LISTED + 1).map(|other| &ledger.cells[other]).collect();
        let names =
            listed(others.iter().map(|other| ledger.cell_name(other)), ", ").unwrap_or_default();
        found = found.with_note(format!(
            "`{name}` has only `{held}`: {} is shared with {names}",
            ledger.object_name(object)
        ));
        let (mut alias, mut own_copy) = (None, None);
        for cell in others.iter().copied().take(MOST_LISTED).chain([self.cell]) {
            let is_own = std::ptr::eq(cell, self.cell);
            match cell.home {
                Home::Variable { scope, .. } if cell.origin == scope && ledger.is_call(scope) => {
                    let is_around = self.surrounds(scope);
                    own_copy = own_copy.or(is_around.then_some(scope));
                    let why = match self.behind.filter(|_| !is_around) {
                        Some(line) => format!("and is itself stuck on line {line}"),
                        None if is_around => "while its caller keeps the original".into(),
                        None => "and cannot end".into(),
                    };
                    found = found.with_label(
                        self.span(scope),
                        format!("this call holds a copy with `{held}`, {why}"),
                    );
                }
                _ if self.is_assignment(cell.origin) => {
                    let made = if is_own { format!("`{name}`") } else { ledger.cell_name(cell) };
                    found = found.with_label(
                        self.span(cell.origin),
                        format!("this makes {made} an alias, with `{held}`"),
                    );
                    if let Some(call) =
                        ledger.callers(cell.origin).last().filter(|&call| !self.surrounds(call))
                    {
                        found = found.with_label(
                            self.span(call),
                            format!(
                                "this call leaves the alias of line {}",
                                ledger.line(cell.origin)
                            ),
                        );
                    }
                    alias = alias.or(Some((is_own, cell)));
                }
                _ => {}
            }
        }
        let wanted = ledger.required(self.request);
        let wanted_text =
            wanted.map(|wanted| shown(ledger, self.request, wanted)).unwrap_or_default();
        match (alias, own_copy, wanted) {
            (Some(_), _, Some(Permission::Shr(_))) if held == "imm" => {
                found.with_help("an alias made while there are readers is `imm`; let them end first, with a `split` on one group around each")
            }
            (Some((_, cell)), _, Some(Permission::Shr(_))) => {
                found.with_help(format!("make the alias on line {} in the group of `{wanted_text}`", ledger.line(cell.origin)))
            }
            (Some((is_own, cell)), ..) => {
                let other = if is_own { others.first().copied().unwrap_or(cell) } else { cell };
                if let Some((method, line)) = self.clearer(other) {
                    return found.with_help(format!("release the alias first: `{method}` sets that field to `null` on line {line}"));
                }
                found.with_help(format!("set {} to `null` first, or do without the alias", ledger.cell_name(other)))
            }
            (None, Some(call), Some(_)) if call != self.request.activation => {
                let method = ledger.model.program()[ledger[call].statement].callee();
                let method = method.map(|method| ledger.model.program().show_method(method)).unwrap_or_default();
                found.with_help(format!("make `{method}` ask for `{wanted_text}` in its signature, in place of `{held}`"))
            }
            _ => found,
        }
    }
}
