//! The faults of a program: what each is, and a schedule that ends where it shows.

use alcove_base::{Diagnostic, Source};
use ap_verify::{Check, Fault, FaultKind};
use maud::{Markup, html};

use super::run::{Ending, Run};
use super::timeline;
use crate::Budget;
use crate::parts::{self, Tone, counted, hint, left_out};
use crate::source::Marks;

const MOST_SCHEDULES: usize = 8;

/// A race alone is a warning. `None` if there is no fault.
pub fn tone(faults: &[Fault]) -> Option<Tone> {
    let is_error = faults.iter().any(|fault| fault.kind != FaultKind::Race);
    faults.first().map(|_| if is_error { Tone::Bad } else { Tone::Warning })
}

/// Marks the statements of each fault, and the places that explain it.
pub fn mark(faults: &[Fault], explanations: &[Diagnostic], marks: &mut Marks) {
    for (fault, explanation) in faults.iter().zip(explanations) {
        for &statement in &fault.statements {
            let span = fault.run.model().program()[statement].span;
            marks.add_finding(span, explanation);
        }
    }
    marks.add_related(explanations);
}

/// `explanations` has one for each of the first faults.
pub fn section(
    check: &Check,
    explanations: &[Diagnostic],
    source: &Source,
    budget: &Budget,
) -> Markup {
    let panel = |fault: &Fault| {
        let run = Run::new(&name(fault), &fault.run, Ending::Fault, budget).ok()?;
        Some((run.name.clone(), timeline::stepper(&run, None, true)))
    };
    let panels: Vec<_> = check.faults.iter().take(MOST_SCHEDULES).map_while(panel).collect();
    let missing = check.faults.len() - panels.len();
    let body = html! {
        (parts::findings(source, explanations))
        @if !check.faults_complete { (left_out("There may be more faults than these.")) }
        (hint("A schedule that ends where the fault shows, with only the steps that it needs."))
        (parts::switch("Fault", panels))
        @if missing > 0 {
            (left_out(format!("No schedule is drawn for {}. `alcove check` lists them all.", counted(missing, "more fault"))))
        }
    };
    parts::section("faults", "Faults", body)
}

/// Such as "race, lines 4 and 9".
fn name(fault: &Fault) -> String {
    match fault.lines[..] {
        [first, second] if first != second => format!("{}, lines {first} and {second}", fault.kind),
        [line, ..] => format!("{}, line {line}", fault.kind),
        [] => fault.kind.to_string(),
    }
}
