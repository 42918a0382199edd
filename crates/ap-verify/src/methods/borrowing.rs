//! Whether a call that has ended kept its `borrowed` promises, and which statement broke one.

use alcove_base::Diagnostic;

use super::leak::{MOST_LEAKS_SHOWN, holder, is_in_body};
use crate::ledger::{Home, Ledger, ObjectId, ROOT};

pub(super) fn broken_loans(ledger: &Ledger) -> Vec<Diagnostic> {
    let borrowed = ledger.objects.iter().filter_map(|(id, it)| Some((id, it.borrowed_as?)));
    borrowed.filter_map(|(object, operand)| broken_loan(ledger, object, operand as usize)).collect()
}

fn broken_loan(ledger: &Ledger, object: ObjectId, operand: usize) -> Option<Diagnostic> {
    let program = ledger.model.program();
    let call = ledger.call_alone()?;
    let method = program[ledger[call].statement].callee()?;
    let param = ledger.param(call, operand)?;
    let method = program.show_method(method);
    let name = &program[param.var].name;
    let own = ledger.variable(ROOT, ledger.form(call).place(operand)?.var)?;
    // Every operand began with an object of its own, so any other that has this one has gained it.
    let gainer = |var| {
        let (position, _) = ledger.form(call).places().find(|(_, place)| place.var == var)?;
        let param = ledger.param(call, position);
        Some(param.map_or("the result".into(), |it| format!("`{}`", program[it.var].name)))
    };
    let mut faults = Vec::new();
    if ledger.object_in(own) != Some(object) {
        faults.push((ledger.cells[own].origin, format!("this gives `{name}` another object")));
    }
    for cell in ledger.other_references(object, Some(own)).map(|other| &ledger.cells[other]) {
        let keeper = match cell.home {
            Home::Field { .. } if cell.acquired != Some(object) => Some(holder(ledger, cell, call)),
            Home::Variable { var, .. } => gainer(var),
            _ => None,
        };
        let Some(keeper) = keeper else { continue };
        faults.push((cell.origin, format!("this keeps a reference in {keeper}")));
    }
    if faults.is_empty() {
        return None;
    }
    let message = format!("`{method}` only borrows `{name}`, but does not give it back as it was");
    let mut report = Diagnostic::error(param.requires_span, message)
        .with_label(param.requires_span, "borrowed here");
    for (origin, fault) in faults.into_iter().take(MOST_LEAKS_SHOWN) {
        report = if is_in_body(ledger, origin, call) {
            report.with_label(program[ledger[origin].statement].span, fault)
        } else {
            report.with_note(fault.replacen("this", "the body", 1))
        };
    }
    Some(
        report.with_help(
            "it may help to drop that reference before the end, or to remove `borrowed`",
        ),
    )
}
