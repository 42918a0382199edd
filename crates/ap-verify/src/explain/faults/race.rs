//! A data race: both statements, the field, what each holds, and any `seq` that is missing.

use alcove_base::Diagnostic;
use ap_encode::lowered::{Form, Permit, Scope};
use ap_syntax::ClassKind;

use crate::explain::library::{self, HoldKind, Primitive};
use crate::explain::names::{listed, mark};
use crate::explain::path;
use crate::ledger::{ActivationId, CellId, Content, Home, Ledger, Obstacle, Phase, Request};

/// One of the two statements.
struct Access {
    activation: ActivationId,
    verb: &'static str,
    /// Each lock or monitor that it holds, in words.
    holds: Vec<String>,
}

pub(super) fn explain(ledger: &Ledger, cell: CellId, steps: &[Request; 2]) -> Diagnostic {
    let mut accesses = steps.map(|step| access(ledger, cell, &step));
    accesses.sort_by_key(|it| (ledger.line(it.activation), it.activation));
    let [first, second] = &accesses;
    let spans = [first, second].map(|it| ledger.span(it.activation));
    let field = match ledger.cells[cell].home {
        Home::Field { field, .. } => ledger.model.program()[field].name.as_str(),
        _ => "",
    };
    let is_one_line = ledger.position(first.activation) == ledger.position(second.activation);
    let [here, there] = [first, second].map(|it| ledger.position(it.activation));
    let what = match (is_one_line, first.verb == second.verb) {
        (true, true) => format!("{here} writes it twice at once"),
        (true, false) => format!("{here} reads and writes it at once"),
        (false, true) => format!("{here} and {there} write it at once"),
        (false, false) => format!("{here} {} it while {there} {} it", first.verb, second.verb),
    };
    let message = format!("data race on {}: {what}", ledger.cell_name(cell));
    let mut found = Diagnostic::warning(spans[0], message);
    let [one, other] = [first, second].map(|it| {
        let holds = listed(it.holds.iter().cloned(), " and ").unwrap_or("no lock".into());
        format!("{} `{field}`, and holds {holds}", it.verb)
    });
    found = match (spans[0] == spans[1], one == other) {
        (true, true) => found.with_label(spans[0], format!("each {one}")),
        (true, false) => found.with_label(spans[0], format!("one {one}; the other {other}")),
        (false, _) => found.with_label(spans[0], one).with_label(spans[1], other),
    };
    for (access, ordinal) in accesses.iter().zip(["one", "the other"]) {
        let name = if is_one_line { ordinal.into() } else { ledger.position(access.activation) };
        found
            .notes
            .extend(path::callers(ledger, access.activation).map(|it| format!("{name} is {it}")));
    }
    if ledger.obstacle(&steps[1]) == Some(Obstacle::Null) {
        found
            .notes
            .push(format!("`{field}` is still null, so it is used before it is given its object"));
    }
    let released = accesses.iter().find_map(|it| early_release(ledger, it.activation));
    let holder = accesses.iter().position(|it| !it.holds.is_empty());
    // Where a lock is in use, the two are meant to overlap.
    let overlap = overlap(ledger, first.activation, second.activation).filter(|_| holder.is_none());
    match (released.or(overlap), holder) {
        (Some(overtaking), _) => overtaking.explain(ledger, found),
        (None, None) => found.with_help("it may help to put both under one lock"),
        (None, Some(holder)) if accesses[1 - holder].holds.is_empty() => {
            let place = ledger.on(accesses[1 - holder].activation);
            found.with_help(format!("it may help to hold the same lock {place} too"))
        }
        (None, Some(_)) => found.with_note("what they hold does not keep them apart"),
    }
}

fn access(ledger: &Ledger, cell: CellId, step: &Request) -> Access {
    let activation = ledger.own_activation(step.activation);
    let verb = if ledger.stored_field(step) == Some(cell) { "writes" } else { "reads" };
    let mut holds = library_locks(ledger, activation);
    holds.extend(ledger.outward(activation).filter_map(|outer| held_by(ledger, outer)));
    Access { activation, verb, holds }
}

/// The locks that were taken on the way to an activation, and are not given back.
fn library_locks(ledger: &Ledger, activation: ActivationId) -> Vec<String> {
    let program = ledger.model.program();
    let objects =
        ledger.objects.iter().filter(|(_, it)| program[it.class].kind == ClassKind::Library);
    let mut locks = Vec::new();
    for (object, _) in objects {
        for hold in (Primitive { ledger, object }).holds() {
            let taker = ledger.own_activation(hold.call);
            let name = ledger.operand_name(ledger[taker].statement, object);
            let lock = match hold.kind {
                HoldKind::Lock | HoldKind::Write => format!("`{name}`"),
                HoldKind::Read => format!("`{name}` for reading"),
                HoldKind::Permit => format!("a permit of `{name}`"),
                HoldKind::Queued => continue,
            };
            if ledger.follows_in_thread(taker, activation) {
                locks.push(format!("{lock} (since {})", ledger.position(taker)));
            }
        }
    }
    locks
}

/// The monitor, the state or the lock that a call or a block holds.
fn held_by(ledger: &Ledger, outer: ActivationId) -> Option<String> {
    if let Form::Block { scope: Scope::Lock(group), .. } = ledger.form(outer) {
        let cell = ledger.permit_cell(outer, Permit::Lock(group))?;
        let is_held = matches!(ledger.cells[cell].content, Content::Taken(it, _) if it == outer);
        return is_held.then(|| ledger.cell_name(cell));
    }
    let object = ledger[outer].receiver?;
    let name = ledger.operand_name(ledger[outer].statement, object);
    if ledger.monitor_holder(object) == Some(outer) {
        return Some(format!("the monitor of `{name}`"));
    }
    (ledger.objects[object].state.holder() == Some(outer)).then(|| format!("the state of `{name}`"))
}

/// A statement that has started while an earlier one of its block still runs.
struct Overtaking {
    earlier: ActivationId,
    later: ActivationId,
}

/// A release or a signal that comes after the access in the text, and has happened before it.
fn early_release(ledger: &Ledger, access: ActivationId) -> Option<Overtaking> {
    let program = ledger.model.program();
    let is_release = |call: ActivationId| {
        let callee = program[ledger[call].statement].callee().filter(|_| ledger[call].number > 0);
        callee.is_some_and(|it| match program.is_library(it) {
            true => library::is_release(program, it),
            false => {
                program[it].when.is_some()
                    || program[it]
                        .receiver()
                        .is_some_and(|this| this.requires_states != this.ensures_states)
            }
        })
    };
    let mut calls = ledger.activations.iter().map(|(id, _)| id).filter(|&it| is_release(it));
    calls.find_map(|call| overtaking(ledger, access, call))
}

/// Two accesses that come from statements of one block.
fn overlap(ledger: &Ledger, first: ActivationId, second: ActivationId) -> Option<Overtaking> {
    overtaking(ledger, first, second).or_else(|| overtaking(ledger, second, first))
}

fn overtaking(ledger: &Ledger, slow: ActivationId, fast: ActivationId) -> Option<Overtaking> {
    let fork = ledger.fork(slow, fast)?;
    let [earlier, later] = fork.sides;
    let is_plain_block = matches!(ledger.form(fork.around), Form::Block { scope, .. } if !matches!(scope, Scope::Groups(_)));
    // The statement that is written, inside any blocks that only hold it.
    let written = |side: ActivationId, inner| {
        let inside = ledger.outward(inner).take_while(|&it| it >= side);
        let mut own = inside.filter(|&it| ledger[it].frame == ledger[side].frame);
        own.next().unwrap_or(side)
    };
    let has_overtaken = is_plain_block && earlier < later && ledger[earlier].phase != Phase::Ended;
    has_overtaken
        .then(|| Overtaking { earlier: written(earlier, slow), later: written(later, fast) })
}

impl Overtaking {
    fn explain(&self, ledger: &Ledger, mut found: Diagnostic) -> Diagnostic {
        let program = ledger.model.program();
        let text = format!("this does not wait for {} to end", ledger.position(self.earlier));
        mark(&mut found, ledger.span(self.later), text);
        let body = program[ledger[self.earlier].statement].method;
        let body = body.map_or("main".into(), |it| program.method_name(it));
        found
            .with_note(format!(
                "`{body}` lacks a `seq`: without one, {} starts as soon as {} has its operands",
                ledger.position(self.later),
                ledger.position(self.earlier),
            ))
            .with_help(format!("it may help to write `seq` before the body of `{body}`"))
    }
}
