//! Failed assertions and undefined arithmetic, with the values that they read.

use alcove_base::Diagnostic;
use ap_encode::lowered::{Effect, compared_reads};
use ap_encode::{Role, computed};
use ap_syntax::{Operator, Place, Sum, Term};

use crate::Execution;
use crate::explain::library::Primitive;
use crate::explain::names::mark;
use crate::explain::path;
use crate::explain::values::{self, Reading};
use crate::ledger::{Ledger, Request};

pub(super) fn assertion(run: &Execution, step: &Request, read: &[(Place, u64)]) -> Diagnostic {
    let ledger = &run.journal.ledger;
    if let Some(misuse) = misuse(ledger, step) {
        return misuse;
    }
    let mut readings = earlier_tests(run, step);
    readings.extend(readings_of(ledger, step, read));
    let span = ledger.span(step.activation);
    let facts = values::show(&readings).map(|it| format!(" when {it}")).unwrap_or_default();
    let message = format!("`{}` fails{facts}", ledger.head(step.activation));
    let mut found = Diagnostic::error(span, message).with_label(span, "this is false");
    ledger.mark_origins(&mut found, &readings);
    found.notes.extend(path::notes(ledger, step.activation));
    found
}

/// What the other simple tests that the `assert` has taken find now, and this one if it is no
/// comparison.
fn earlier_tests(run: &Execution, step: &Request) -> Vec<Reading> {
    let ledger = &run.journal.ledger;
    let program = ledger.model.program();
    let name = ledger.name_of(step.activation);
    let own = run.schedule().steps.iter().rev().filter(|it| (it.call, it.statement) == name);
    let mut taken = Vec::new();
    for index in
        own.filter_map(|it| if let Role::Test(index) = it.role { Some(index) } else { None })
    {
        taken.insert(0, index);
        if index == 0 {
            break;
        }
    }
    let statement = &program[name.1];
    let places = taken.into_iter().flat_map(|index| {
        let comparison = statement.condition().and_then(|it| it.tests[index].comparison);
        match comparison {
            Some(_) if step.role == Role::Test(index) => Vec::new(),
            Some(comparison) => statement.reads[compared_reads(program, comparison)].to_vec(),
            None => Vec::from_iter(ledger.form(step.activation).place(index)),
        }
    });
    let frame = ledger[step.activation].frame;
    let named = places.filter(|it| !program[it.var].is_temporary);
    named.filter_map(|it| ledger.reading(it, ledger.cell_at(frame, it)?)).collect()
}

/// The step may have overwritten what it read, and is then not where that came from.
fn readings_of(ledger: &Ledger, step: &Request, read: &[(Place, u64)]) -> Vec<Reading> {
    let program = ledger.model.program();
    let reading = |&(place, value): &(Place, u64)| {
        let cell = ledger.cell_at(ledger[step.activation].frame, place);
        let origin = cell.map(|it| ledger.cells[it].origin).filter(|&it| it != step.activation);
        Reading { origin, ..ledger.reading_of(place, value) }
    };
    read.iter().filter(|(place, _)| !program[place.var].is_temporary).map(reading).collect()
}

/// An assertion inside the library.
fn misuse(ledger: &Ledger, step: &Request) -> Option<Diagnostic> {
    let call = ledger[step.activation].frame;
    let own = ledger.own_activation(step.activation);
    let object = ledger[call].receiver?;
    let method = ledger.model.program()[ledger[call].statement].callee()?;
    let name = ledger.operand_name(ledger[own].statement, object);
    let misuse = Primitive { ledger, object }.misuse(method, &name)?;
    let span = ledger.span(own);
    let message = format!("{} {}", ledger.actor(own), misuse.what);
    let mut found = Diagnostic::error(span, message).with_label(span, "this is a misuse");
    if let Some((earlier, did)) = misuse.last_change {
        let earlier = ledger.own_activation(earlier);
        let which =
            ledger.distinction(earlier, [own]).filter(|_| ledger.line(earlier) == ledger.line(own));
        let which = which.map(|it| format!("{it}, ")).unwrap_or_default();
        found = found.with_label(ledger.span(earlier), format!("{which}this {did} before"));
    }
    found.notes.extend(path::notes(ledger, own));
    Some(found)
}

pub(super) fn arithmetic(ledger: &Ledger, step: &Request, read: &[(Place, u64)]) -> Diagnostic {
    let program = ledger.model.program();
    let (sums, first_read) = match step.effect {
        Effect::Compare(it) => (vec![it.left, it.right], compared_reads(program, it).start),
        Effect::Compute(_, sum) => (vec![sum], program[sum].reads.start),
        _ => (Vec::new(), 0),
    };
    let value = |position: usize| read[position - first_read].1;
    let what = sums.iter().find_map(|&sum| first_undefined(&program[sum], value));
    let own = ledger.own_activation(step.activation);
    let span = ledger.span(own);
    let readings = readings_of(ledger, step, read);
    let facts = values::show(&readings).map(|it| format!(" when {it}")).unwrap_or_default();
    let (fault, operation) = what.unwrap_or(("has no value", "this".into()));
    let mut found = Diagnostic::error(span, format!("`{}` {fault}{facts}", ledger.head(own)));
    mark(&mut found, span, format!("{operation} has no value, and counts as 0"));
    ledger.mark_origins(&mut found, &readings);
    found.notes.extend(path::notes(ledger, own));
    found
}

/// What goes wrong first in a sum, and the operation with its numbers.
fn first_undefined(sum: &Sum, read: impl Fn(usize) -> u64) -> Option<(&'static str, String)> {
    let mut stack = Vec::new();
    for &term in &sum.terms {
        let value = match term {
            Term::Number(number) => number,
            Term::Read(position) => read(position),
            Term::Apply(operator) => {
                let right = stack.pop()?;
                let left = stack.pop()?;
                match operator {
                    Operator::Subtract if left < right => {
                        return Some(("goes below 0", format!("{left} - {right}")));
                    }
                    Operator::Divide if right == 0 => {
                        return Some(("divides by 0", format!("{left} / 0")));
                    }
                    Operator::Remainder if right == 0 => {
                        return Some(("divides by 0", format!("{left} % 0")));
                    }
                    _ => computed(operator, left, right),
                }
            }
            _ => return None,
        };
        stack.push(value);
    }
    None
}
