//! A leak: where the object was made, its state, and where its last reference went.

use alcove_base::Diagnostic;
use ap_encode::Role;
use ap_encode::lowered::{Form, Scope};

use crate::Execution;
use crate::explain::names::{listed, mark};
use crate::explain::path;
use crate::explain::transitions::transitions;
use crate::ledger::{ActivationId, Ledger, ObjectId};

pub(super) fn explain(run: &Execution, id: ObjectId) -> Diagnostic {
    let ledger = &run.journal.ledger;
    let program = ledger.model.program();
    let object = &ledger.objects[id];
    let states = program[object.class].states.iter().map(|&state| &program[state]);
    let finals = states.filter(|state| state.is_final).map(|state| format!("`{}`", state.name));
    let finals = listed(finals, " or ").unwrap_or_default();
    let state = object.state.known();
    let actual = state.map_or("no state".into(), |it| format!("`{}`", program[it].name));
    let span = ledger.span(object.creator);
    let message = format!(
        "{} leaks: it is lost in {actual}, and never gets to {finals}",
        ledger.object_name(id)
    );
    let mut found = Diagnostic::error(span, message);
    let loss = last_loss(run, id);
    let made = match &loss {
        Some((at, how)) if ledger.span(*at) == span => format!("it is made here, and {how}"),
        _ => "it is made here".into(),
    };
    mark(&mut found, span, made);
    if let Some((at, how)) = &loss {
        mark(&mut found, ledger.span(*at), how.clone());
    }
    if object.state_origin != object.creator {
        mark(&mut found, ledger.span(object.state_origin), format!("this left it {actual}"));
    }
    if let Some(owner) = ledger.references.first(id) {
        found.notes.push(format!("only {} still points to it", ledger.cell_name(owner)));
    }
    let remedies = state.into_iter().flat_map(|state| transitions(program, state));
    let mut finishing = remedies.filter(|(_, to)| to.iter().any(|&it| program[it].is_final));
    if let Some((at, _)) = loss {
        if let Some(jump) = path::jump_after(ledger, at)
            .filter(|&it| ledger.is_inside(it, at) && is_early(ledger, it))
        {
            mark(&mut found, ledger.span(jump), "this leaves early".into());
        }
        found.notes.extend(path::notes(ledger, at));
    }
    match finishing.next() {
        Some((method, _)) => {
            let name = &program[method].name;
            found.with_help(format!(
                "it may help to call `{name}` on it on every path, such as with `defer`"
            ))
        }
        None => found,
    }
}

/// Whether a jump is in a branch, and so skips what other paths do.
fn is_early(ledger: &Ledger, jump: ActivationId) -> bool {
    let mut around = ledger.outward(jump).take_while(|&it| it != ledger[jump].frame);
    around.any(|it| matches!(ledger.form(it), Form::If(..) | Form::Select(..)))
}

/// The statement of the run's last step, by which the object was lost, and what that step did.
fn last_loss(run: &Execution, object: ObjectId) -> Option<(ActivationId, String)> {
    let ledger = &run.journal.ledger;
    let step = *run.schedule().steps.last()?;
    let at = ledger.activation_of(step)?;
    let name = ledger.model.subject(step.statement, step.role);
    let what = match ledger.references.first(object) {
        Some(_) => "the last reference to its owner",
        None => "its last reference",
    };
    let how = match step.role {
        Role::DropLocal(_) if is_temporary(ledger, at) => "nothing keeps this value".into(),
        Role::DropLocal(_) => format!("`{name}`, {what}, goes out of scope"),
        Role::Release(_) if ledger.is_task(at) => format!("the task drops {what} at its end"),
        Role::Release(_) | Role::Surrender(_) => format!("this call drops {what} at its end"),
        Role::Drop => format!("this drops `{name}`, {what}"),
        _ => "after this nothing can reach it".into(),
    };
    Some((ledger.own_activation(at), how))
}

fn is_temporary(ledger: &Ledger, scope: ActivationId) -> bool {
    match ledger.form(scope) {
        Form::Block { scope: Scope::Locals(vars), .. } => {
            vars.iter().all(|&var| ledger.model.program()[var].is_temporary)
        }
        _ => false,
    }
}
