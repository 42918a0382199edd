//! Says which statement keeps a method from giving back what it promised.

use alcove_base::Diagnostic;
use ap_syntax::Permission;

use crate::ledger::{ActivationId, Cell, Content, Home, Ledger, Obstacle, Request};

/// How many other references to one object are pointed out.
pub(super) const MOST_LEAKS_SHOWN: usize = 5;

/// In a final state in which the generated caller's call is giving back, nothing else waits.
pub(super) fn broken_promises(ledger: &Ledger) -> Vec<Diagnostic> {
    let mut broken: Vec<(usize, Diagnostic)> =
        ledger.requests().filter_map(|request| promise(ledger, request)).collect();
    broken.sort_by_key(|&(operand, _)| operand);
    broken.into_iter().map(|(_, diagnostic)| diagnostic).collect()
}

fn promise(ledger: &Ledger, request: &Request) -> Option<(usize, Diagnostic)> {
    let operand = request.role.given_back()?;
    let call = request.activation;
    let program = ledger.model.program();
    let id = program[ledger[call].statement].callee()?;
    let (var, ensures, states, clause) = match ledger.param(call, operand) {
        Some(it) => (it.var, it.ensures, it.ensures_states, it.ensures_span),
        None => program[id].result.map(|it| (it.var, it.ensures, it.states, it.span))?,
    };
    let name = &program[var].name;
    let promised = program.show_permission(ensures, Some(program[id].class));
    let states = states.map(|set| format!(" in {}", program.show_states(set))).unwrap_or_default();
    let message =
        format!("`{}` cannot give back `{promised}({name}{states})`", program.show_method(id));
    let mut report = Diagnostic::error(clause, message).with_label(clause, "promised here");
    let cell = &ledger.cells[request.cell?];
    let span = |activation: ActivationId| program[ledger[activation].statement].span;
    let is_in_body = |activation| is_in_body(ledger, activation, call);
    if let Some(Obstacle::WrongState(object, state)) = ledger.obstacle(request) {
        let origin = ledger.objects[object].state_origin;
        let state = &program[state].name;
        report = if is_in_body(origin) {
            report.with_label(span(origin), format!("this leaves `{name}` in `{state}`"))
        } else {
            report.with_note(format!(
                "`{name}` is still in `{state}`: a signature changes only the state of `this`"
            ))
        };
        let help =
            "it may help to add the calls that reach a promised state, or to change the promise";
        return Some((operand, report.with_help(help)));
    }
    let Content::Object(object) = cell.content else {
        return Some((
            operand,
            if is_in_body(cell.origin) {
                report.with_label(span(cell.origin), format!("this leaves `{name}` null"))
            } else {
                report
                    .with_note(format!("`{name}` is null on entry, and nothing gives it an object"))
            }
            .with_help(format!(
                "it may help to assign `{name}` an object before the end, or to promise `none({name})`"
            )),
        ));
    };
    if is_in_body(cell.origin) {
        report = report.with_label(span(cell.origin), format!("`{name}` gets its last value here"));
    }
    if ensures == Permission::None {
        let note = format!("`{name}` still points to an object when the body ends");
        return Some((
            operand,
            report
                .with_note(note)
                .with_help(format!("it may help to end the body with `{name} := null`")),
        ));
    }
    let others = ledger.other_references(object, request.cell);
    for other in others.map(|other| &ledger.cells[other]).take(MOST_LEAKS_SHOWN) {
        report = if is_in_body(other.origin) {
            report.with_label(
                span(other.origin),
                format!("this leaks the permission to {}", holder(ledger, other, call)),
            )
        } else {
            report.with_note(format!("{} also points to the object", holder(ledger, other, call)))
        };
    }
    let count = ledger.references.len(object);
    let held = program.show_permission(ledger.permission_on(object), None);
    let report = report
        .with_note(format!("when the body ends, the object has {count} references, all `{held}`"));
    Some((
        operand,
        report
            .with_help("it may help to set the other references to `null` before the end, or to change the promise"),
    ))
}

pub(super) fn is_in_body(ledger: &Ledger, activation: ActivationId, call: ActivationId) -> bool {
    ledger.callers(activation).any(|caller| caller == call)
}

pub(super) fn holder(ledger: &Ledger, cell: &Cell, call: ActivationId) -> String {
    let program = ledger.model.program();
    match cell.home {
        Home::Field { object, field } if Some(object) == ledger[call].receiver => {
            format!("`this.{}`", program[field].name)
        }
        Home::Field { field, .. } => format!(
            "the field `{}` of a `{}`",
            program[field].name, program[program[field].owner].name
        ),
        Home::Variable { scope, var } if scope == call => format!("`{}`", program[var].name),
        Home::Variable { var, .. } => format!("the caller's `{}`", program[var].name),
        Home::Monitor(_) => "a monitor".into(),
        Home::Group(group) | Home::Lock(group) => format!("`{}`", program[group].name),
    }
}
