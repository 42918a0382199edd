//! `alcove methods`

use alcove_base::Diagnostic;
use ap_verify::{MethodCheck, MethodVerdict};
use serde_json::{Map, json};

use crate::files::input::{InputArgs, Lang};
use crate::outcome::{Outcome, Status};
use crate::subjects::ap::{self, SearchArgs};
use crate::terminal::console::Console;

#[derive(clap::Args)]
#[command(after_help = "\
Each method and function is called alone, on objects as their constructors leave them. In a class
with states, data or `when`, it is also called after every history of the object's own methods.
A `bool` argument is tried as `true` and `false`, and an `int` as 0, 1 and 2.

Examples:
  alcove methods pool.ap")]
pub struct Args {
    #[command(flatten)]
    input: InputArgs,
    #[command(flatten)]
    search: SearchArgs,
}

pub fn execute(args: &Args, console: &mut Console) -> Outcome {
    let input = args.input.read(&[Lang::Ap], console)?;
    let model = ap::load(&input, console)?;
    let checks = args.search.search(|options| model.check_methods(options));
    let name = |check: &MethodCheck| model.program().show_method(check.method);
    let reason = |check: &MethodCheck| {
        let waits = check.waits_for_a_task.then(|| "another task could end the wait".to_owned());
        waits.or(ap::why_unknown(check, |limit| ap::explain_limit(&args.search.limits, limit)))
    };
    let findings: Vec<Diagnostic> =
        checks.iter().flat_map(|check| ap::method_findings(check, &name(check))).collect();
    let explain = |limit| ap::explain_limit(&args.search.limits, limit);
    let each = checks.iter().flat_map(|it| alcove_report::findings::of_method(&model, it, explain));
    console.record(&input.origin(), || each.collect());
    let overall = checks.iter().map(status).fold(Status::Yes, Status::and);
    if console.wants_json() {
        let methods: Map<_, _> =
            checks.iter().map(|check| (name(check), check.verdict.to_string().into())).collect();
        let reasons: Map<_, _> =
            checks.iter().filter_map(|check| Some((name(check), reason(check)?.into()))).collect();
        let history =
            |check: &MethodCheck| check.history.iter().map(|it| it.call.clone()).collect();
        let with_history = checks.iter().filter(|check| !check.history.is_empty());
        let histories: Map<_, _> =
            with_history.map(|check| (name(check), history(check))).collect();
        let explanations = crate::terminal::render::json(&input.origin(), &findings);
        console
            .json(&json!({ "methods": methods, "reasons": reasons, "histories": histories, "explanations": explanations }));
        return Ok(overall);
    }
    console.findings(&input.origin(), &findings);
    for check in &checks {
        let why = reason(check).map(|why| format!(": {why}")).unwrap_or_default();
        console.line(format!(
            "{}: {}{why}",
            name(check),
            console.paint(status(check), check.verdict)
        ));
    }
    console.line("\nA signature says nothing about fields: each method was called alone, on objects as their constructors leave them.");
    let program = model.program();
    let checked = || checks.iter().map(|check| &program[check.method]);
    if checks.iter().any(|check| model.has_histories(check.method)) {
        console.line("In a class with states, data or `when`, it was also called after every history of the object's own methods.");
    }
    if checked().any(|method| !method.data.is_empty()) {
        console.line(
            "A `bool` argument was tried as `true` and `false`, and an `int` only as 0, 1 and 2.",
        );
    }
    Ok(overall)
}

fn status(check: &MethodCheck) -> Status {
    match check.verdict {
        MethodVerdict::Holds => Status::Yes,
        MethodVerdict::Stuck | MethodVerdict::BrokenPostcondition | MethodVerdict::Faulty => {
            Status::No
        }
        _ => Status::LimitReached,
    }
}
