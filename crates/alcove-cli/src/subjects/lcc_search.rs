//! What the searches of lcc programs share: their flags, and showing a schedule or a proof.

use alcove_base::{Diagnostic, Limits};
use alcove_report::text::counted;
use alcove_report::text::lcc::{Snapshot, Trace, Tracer};
use lcc_core::explore::Proof;
use lcc_core::{Explorer, Program, Schedule};

use crate::files::input::Input;
use crate::outcome::Failure;
use crate::search::limits::LimitArgs;
use crate::terminal::console::Console;

/// Text shows so many invariants, and so many characters of each. JSON has them whole.
const MOST_INVARIANTS: usize = 12;
const LONGEST_INVARIANT: usize = 400;

/// How to search, and how much to show.
#[derive(Clone, Copy)]
pub struct Search<'a> {
    pub limits: &'a LimitArgs,
    pub unreduced: bool,
    pub quiet: bool,
}

impl Search<'_> {
    pub fn run<T>(self, program: &Program, ask: impl FnOnce(Explorer) -> T) -> T {
        self.limits.search(|limits| {
            ask(Explorer::new(program).with_limits(limits.clone()).with_unreduced(self.unreduced))
        })
    }

    /// A schedule as text, unless it is not wanted or a limit cuts its replay short.
    pub fn replay(self, schedule: &Schedule, program: &Program) -> Option<(Trace, Snapshot)> {
        if self.quiet { None } else { replay(schedule, program, &self.limits.limits()) }
    }
}

fn replay(schedule: &Schedule, program: &Program, limits: &Limits) -> Option<(Trace, Snapshot)> {
    let mut trace = Trace::of_at_most(usize::MAX);
    let mut tracer = Tracer::new(|step| trace.keep(step)).with_names_of(program);
    let machine = schedule.replay_within(program, limits, &mut tracer).ok()?;
    tracer.finish();
    Some((trace, Snapshot::of_machine(&machine, Snapshot::WHOLE)))
}

/// A computation that fails on some schedule is an error in the program.
pub fn refuse_failure(input: &Input, error: Option<&Diagnostic>) -> Result<(), Failure> {
    error.map_or(Ok(()), |error| Err(input.failure(error.clone())))
}

pub fn print_invariants(proof: &Proof, console: &mut Console) {
    let invariants = proof.invariants();
    for invariant in invariants.iter().take(MOST_INVARIANTS) {
        match invariant.char_indices().nth(LONGEST_INVARIANT) {
            Some((cut, _)) => console.line(format_args!("  always `{} …`", &invariant[..cut])),
            None => console.line(format_args!("  always `{invariant}`")),
        }
    }
    if let Some(more @ 1..) = invariants.len().checked_sub(MOST_INVARIANTS) {
        console
            .line(format_args!("  … and {}, which --json lists", counted(more, "more invariant")));
    }
}

pub fn print_trace(trace: &Trace, console: &mut Console) {
    trace.steps.iter().for_each(|step| console.line(step));
    if trace.is_cut {
        console.line("… and more steps that are not shown");
    }
}
