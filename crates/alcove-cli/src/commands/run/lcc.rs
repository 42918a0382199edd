//! `alcove run` on an lcc program.

use alcove_base::{Limit, Limits};
use lcc_core::{Machine, Observer, Program, Run};
use serde::Serialize;

use super::Args;
use crate::console::Console;
use crate::input::Input;
use crate::lcc_output::{Snapshot, TraceStep, Tracer};
use crate::outcome::{Outcome, Status};

/// A JSON trace is held in memory, so it has only the start of a long run.
const MOST_JSON_STEPS: usize = 100_000;

#[derive(Serialize)]
struct Report {
    finished: bool,
    steps: u64,
    limit: Option<Limit>,
    #[serde(flatten)]
    end: Snapshot,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    trace: Vec<TraceStep>,
}

pub fn execute(args: &Args, input: &Input, console: &mut Console) -> Outcome {
    let program = Program::parse(&input.source).map_err(|errors| input.failure(errors))?;
    Ok(show(args, &program, console).0)
}

/// Runs a program and prints the run.
pub fn show(args: &Args, program: &Program, console: &mut Console) -> (Status, Machine) {
    let mut trace = Vec::new();
    let (machine, run) = if args.quiet {
        args.limits.search(|limits| run(program, args.seed, limits, &mut ()))
    } else {
        args.limits.search_printing(|limits| {
            let mut tracer = Tracer::new(|step| {
                if console.wants_json() {
                    trace.extend((trace.len() < MOST_JSON_STEPS).then_some(step));
                } else if console.is_closed() {
                    limits.cancel.cancel();
                } else {
                    console.line(step);
                }
            });
            let ended = run(program, args.seed, limits, &mut tracer);
            tracer.finish();
            ended
        })
    };

    let (limit, steps) = (run.stop.limit(), run.steps);
    let status = if limit.is_some() { Status::LimitReached } else { Status::Yes };
    let shown = if limit.is_some() { Snapshot::SAMPLE } else { Snapshot::WHOLE };
    let end = Snapshot::of(machine.configuration(), shown);
    if console.wants_json() {
        console.json(&Report { finished: limit.is_none(), steps, limit, end, trace });
        return (status, machine);
    }
    end.print(console);
    let (word, why) = match limit {
        None => ("finished", "no ask can fire".into()),
        Some(limit) => ("stopped", args.limits.explain(limit)),
    };
    let plural = if steps == 1 { "" } else { "s" };
    console.line(format!("{} after {steps} step{plural}: {why}", console.paint(status, word)));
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
