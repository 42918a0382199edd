//! `alcove run` on an lcc program.

use alcove_base::{Limit, Limits};
use alcove_report::text::counted;
use alcove_report::text::lcc::{Snapshot, Trace, TraceStep, Tracer};
use lcc_core::{Machine, Observer, Program, Run};
use serde::Serialize;

use super::args::{Args, MOST_JSON_STEPS};
use crate::files::input::Input;
use crate::outcome::{Outcome, Status};
use crate::subjects::lcc::{explain_limit, load, print_snapshot};
use crate::terminal::console::Console;

#[derive(Serialize)]
struct Report {
    finished: bool,
    steps: u64,
    limit: Option<Limit>,
    #[serde(flatten)]
    end: Snapshot,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    trace: Vec<TraceStep>,
    #[serde(skip_serializing_if = "Option::is_none")]
    trace_truncated: Option<bool>,
}

pub fn execute(args: &Args, input: &Input, console: &mut Console) -> Outcome {
    let program = load(input, console)?;
    let explain = |limit| explain_limit(&args.limits, input, &program, limit);
    let (status, machine) = show(args, &program, explain, console);
    machine.error().map_or(Ok(status), |error| Err(input.failure(error.clone())))
}

/// Runs a program and prints the run, but not its end if a computation failed.
pub fn show(
    args: &Args,
    program: &Program,
    explain: impl Fn(Limit) -> String,
    console: &mut Console,
) -> (Status, Machine) {
    let mut trace = Trace::of_at_most(MOST_JSON_STEPS);
    let (machine, run) = if args.quiet {
        args.limits.search(|limits| run(program, args.seed, limits, &mut ()))
    } else {
        args.limits.search_printing(|limits| {
            let mut tracer = Tracer::new(|step| {
                if console.wants_json() {
                    return trace.keep(step);
                }
                console.line(step);
                if console.is_closed() {
                    limits.cancel.cancel();
                }
                !console.is_closed()
            })
            .with_names_of(program);
            let ended = run(program, args.seed, limits, &mut tracer);
            tracer.finish();
            ended
        })
    };
    if machine.error().is_some() {
        return (Status::BadInput, machine);
    }

    let limit = run.stop.limit();
    let steps = run.steps;
    let status = if limit.is_some() { Status::LimitReached } else { Status::Yes };
    let shown = if limit.is_some() { Snapshot::SAMPLE } else { Snapshot::WHOLE };
    let end = Snapshot::of_machine(&machine, shown);
    if console.wants_json() {
        let finished = limit.is_none();
        let trace_truncated = (!args.quiet).then_some(trace.is_cut);
        console.json(&Report { finished, steps, limit, end, trace: trace.steps, trace_truncated });
        return (status, machine);
    }
    print_snapshot(&end, console);
    let (word, why) = match limit {
        None if program.net().is_some() => ("finished", "no transition is enabled".into()),
        None => ("finished", "no ask can fire".into()),
        Some(limit) => ("stopped", explain(limit)),
    };
    let steps = counted(steps as usize, "step");
    console.line(format!("{} after {steps}: {why}", console.paint(status, word)));
    (status, machine)
}

fn run(
    program: &Program,
    seed: u64,
    limits: &Limits,
    observer: &mut impl Observer,
) -> (Machine, Run) {
    let mut machine = Machine::observed(program, observer).with_limits(limits.clone());
    let run = machine.run(seed, observer);
    (machine, run)
}
