//! `alcove run` on an AP program.

use alcove_base::{Diagnostic, Limit, Stop};
use alcove_report::text::counted;
use ap_verify::{Execution, Fault, FaultKind, Model, ReplayError, Stage};
use serde_json::json;

use super::args::{Args, MOST_JSON_STEPS};
use crate::files::input::Input;
use crate::files::read;
use crate::outcome::{Failure, Outcome, Status};
use crate::subjects::{ap, schedule_file};
use crate::terminal::console::Console;

/// A run is replayed to see its faults, so it gets only this fraction of the time limit.
const SHARE_BEFORE_REPLAY: u32 = 3;

const LEGEND: &str = "\
(act: starts, and acquires   run: has all that it needs   ret: gives back   end: has ended)";

pub fn execute(args: &Args, input: &Input, console: &mut Console) -> Outcome {
    let model = ap::load(input, console)?;
    if let Err(limit) = model.check_size() {
        return Ok(refuse(args, limit, console));
    }
    if args.lcc {
        let explain = |limit| args.limits.explain(limit);
        let model = model.as_emitted();
        let (status, machine) = super::lcc::show(args, model.lcc(), explain, console);
        let has_ended =
            machine.configuration().store().any(|atom| atom.name() == ap_encode::predicates::OK);
        return Ok(if status == Status::Yes && !has_ended { Status::No } else { status });
    }
    let start = match start(args, &model, console)? {
        Ok(start) => start,
        Err(limit) => return Ok(refuse(args, limit, console)),
    };
    let (run, stop) = args.limits.search(|limits| {
        let share = if model.may_have_faults() { SHARE_BEFORE_REPLAY } else { 1 };
        start.run(args.seed, &limits.clone().with_time(limits.time / share))
    });
    let (faults, stop) = match run.faults() {
        Ok(faults) => (faults, stop),
        Err(limit) => (Vec::new(), Stop::Limit(limit)),
    };
    let explanations: Vec<_> = faults.iter().map(Fault::explanation).collect();
    let status = match stop {
        _ if faults.iter().any(|fault| fault.kind != FaultKind::Race) => Status::No,
        Stop::Limit(_) => Status::LimitReached,
        _ if run.is_finished() => Status::Yes,
        _ => Status::No,
    };
    let program = model.program();
    let waits = run.waits();
    let events = run.events().iter().filter(|_| !args.quiet);
    if console.wants_json() {
        let event = |&(stage, id): &(Stage, _)| {
            let line = model.line(id);
            let statement = program.show_statement(id);
            json!({ "event": stage.to_string(), "line": line, "statement": statement })
        };
        let variables: Vec<_> = run
            .bindings()
            .into_iter()
            .map(|b| json!({ "name": b.name, "value": b.value }))
            .collect();
        let fault = |(fault, explanation): (&Fault, &Diagnostic)| json!({ "kind": fault.kind, "lines": fault.lines, "message": explanation.message });
        let mut report = json!({
            "finished": run.is_finished(),
            "limit": stop.limit(),
            "variables": variables,
            "faults": faults.iter().zip(&explanations).map(fault).collect::<Vec<_>>(),
            "waiting": ap::waits_json(input, &model, &waits),
        });
        if !args.quiet {
            report["trace"] = events.take(MOST_JSON_STEPS).map(event).collect();
            report["trace_truncated"] = json!(run.events().len() > MOST_JSON_STEPS);
        }
        console.json(&report);
        return Ok(status);
    }
    if !args.quiet && !run.events().is_empty() {
        console.line(LEGEND);
    }
    for &(stage, id) in events {
        console.line(format!("{stage}  line {}: {}", model.line(id), program.show_statement(id)));
    }
    console.line("variables:");
    run.bindings()
        .iter()
        .for_each(|binding| console.line(format!("  {}: {}", binding.name, binding.value)));
    for wait in &waits {
        let line = model.line(wait.statement);
        let head = program.show_statement(wait.statement);
        console.line(format!("waiting: line {line}: `{head}` needs {}", wait.needs));
    }
    let (word, why) = match (stop.limit(), run.is_finished()) {
        (Some(limit), _) => ("stopped", ap::explain_limit(&args.limits, limit)),
        (None, true) => ("finished", "`main` has ended".into()),
        (None, false) => ("stuck", "no statement can go on; `alcove check` says why".into()),
    };
    console.findings(&input.origin(), &explanations);
    let had =
        (!faults.is_empty()).then(|| format!("; the run had {}", counted(faults.len(), "fault")));
    console.line(format!("{}: {why}{}", console.paint(status, word), had.unwrap_or_default()));
    Ok(status)
}

fn refuse(args: &Args, limit: Limit, console: &mut Console) -> Status {
    let status = Status::LimitReached;
    if console.wants_json() {
        console.json(&json!({ "finished": false, "limit": limit }));
    } else {
        let why = ap::explain_limit(&args.limits, limit);
        console.line(format!("{}: {why}", console.paint(status, "stopped")));
    }
    status
}

fn start(
    args: &Args,
    model: &Model,
    console: &mut Console,
) -> Result<Result<Execution, Limit>, Failure> {
    let Some(path) = &args.schedule else { return Ok(Execution::new(model)) };
    match Execution::replay(model, &schedule_file::read(path, model, console)?) {
        Ok(run) => Ok(Ok(run)),
        Err(ReplayError::Limit(limit)) => Ok(Err(limit)),
        Err(error) => Err(Failure::of_file(read::display_name(path), error.to_string())
            .with_help("was it saved for another program?")),
    }
}
