//! `alcove concurrent`

use std::path::PathBuf;

use ap_verify::logic::ClaimError;
use ap_verify::{Execution, Model, SavedSchedule, Separation};
use clap::ValueHint;
use serde_json::json;

use crate::files::input::{Input, InputArgs, Lang};
use crate::files::output::Outputs;
use crate::outcome::{Outcome, Status};
use crate::subjects::ap::{self, SearchArgs};
use crate::terminal::console::Console;

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  alcove concurrent pipeline.ap
  alcove concurrent pipeline.ap 14 15")]
pub struct Args {
    #[command(flatten)]
    input: InputArgs,
    /// Ask only whether the calls on these two lines can overlap
    #[arg(num_args = 2, value_names = ["LINE", "LINE"], action = clap::ArgAction::Set)]
    lines: Vec<usize>,
    /// Save the schedule after which both are running, for `run --schedule`
    #[arg(long, value_name = "OUT.json", value_hint = ValueHint::FilePath, requires = "lines")]
    save_schedule: Option<PathBuf>,
    #[command(flatten)]
    search: SearchArgs,
}

pub fn execute(args: &Args, console: &mut Console) -> Outcome {
    let input = args.input.read(&[Lang::Ap], console)?;
    let model = ap::load(&input, console)?;
    match args.lines[..] {
        [first, second] => {
            two_lines(args, &input, &model, [first.min(second), first.max(second)], console)
        }
        _ => Ok(all_pairs(args, &input, &model, console)),
    }
}

fn all_pairs(args: &Args, input: &Input, model: &Model, console: &mut Console) -> Status {
    #[derive(serde::Serialize)]
    struct Report<'a> {
        pairs: &'a [[usize; 2]],
        dependencies: &'a [String],
        limit: Option<alcove_base::Limit>,
    }
    let found = args.search.search(|options| model.concurrent_pairs(options));
    let dependencies: Vec<String> = ap::orders(model, &found).collect();
    let limit = found.stop.limit();
    let status = if limit.is_some() { Status::LimitReached } else { Status::Yes };
    if console.wants_json() {
        console.json(&Report { pairs: &found.pairs, dependencies: &dependencies, limit });
        return status;
    }
    console.line(if found.pairs.is_empty() {
        "No overlapping calls were found."
    } else {
        "Calls that can overlap:"
    });
    for pairs in found.pairs.chunk_by(|a, b| a[0] == b[0]) {
        let text =
            input.source.line_span(pairs[0][0]).map_or("", |span| input.source.slice(span).trim());
        let text: String = text.chars().take(60).collect();
        let runs = pairs.chunk_by(|a, b| a[1] + 1 == b[1]).map(|run| match run {
            [first, .., last] => format!("{}-{}", first[1], last[1]),
            _ => run[0][1].to_string(),
        });
        console.line(format!(
            "  line {} `{text}` with {}",
            pairs[0][0],
            runs.collect::<Vec<_>>().join(", ")
        ));
    }
    if !dependencies.is_empty() {
        console.line("\nWhat orders the others, in one run:");
        dependencies.iter().for_each(|text| console.line(format!("  {text}")));
    }
    if let Some(limit) = limit {
        let why = ap::explain_limit(&args.search.limits, limit);
        console.line(format!(
            "\n{}: there may be more pairs: {why}",
            console.paint(status, "unknown")
        ));
    }
    status
}

fn two_lines(
    args: &Args,
    input: &Input,
    model: &Model,
    lines: [usize; 2],
    console: &mut Console,
) -> Outcome {
    let output = Outputs::beside([&args.input.file]).reserve_if(
        "--save-schedule",
        args.save_schedule.as_ref(),
        console,
    )?;
    for line in lines {
        if !model.program().statements().any(|(id, statement)| {
            statement.callee().is_some() && !model.is_in_library(id) && model.line(id) == line
        }) {
            return Err(input.failure_on_line(line, ClaimError::NoCall(line).to_string()));
        }
    }
    let found = args.search.search(|options| model.overlap(lines, options));
    let [first, second] = lines;
    let (status, word, why) = match (&found.separation, found.stop.limit()) {
        (_, Some(limit)) => {
            (Status::LimitReached, "unknown", ap::explain_limit(&args.search.limits, limit))
        }
        (Some(separation), _) => (Status::No, "no", reason(model, separation)),
        (None, None) => {
            (Status::Yes, "yes", format!("lines {first} and {second} can be running at once"))
        }
    };
    let saved = || found.witness.as_ref().map(|witness| SavedSchedule::new(model, witness));
    if let Some((output, saved)) = output.and_then(|output| Some((output, saved()?))) {
        output.write(saved.to_json().as_bytes(), console)?;
    }
    if console.wants_json() {
        let pairs = Vec::from_iter(found.witness.as_ref().map(|_| lines));
        console.json(&json!({ "pairs": pairs, "answer": word, "reason": why, "schedule": saved(), "limit": found.stop.limit() }));
        return Ok(status);
    }
    console.line(format!("{}: {why}", console.paint(status, word)));
    if let Some(Ok(run)) = found.witness.as_ref().map(|it| Execution::replay(model, it)) {
        ap::print_steps(&run, &found.essential_steps, console);
    }
    Ok(status)
}

fn reason(model: &Model, separation: &Separation) -> String {
    const MOST_WAITS_SHOWN: usize = 8;
    match separation {
        Separation::NoCall(line) => format!("`main` never leads to line {line}"),
        Separation::CalledOnce => {
            "the line has only one call running at a time, or only one at all".into()
        }
        Separation::NeverRuns(line) => format!("the program is stuck before line {line} runs"),
        Separation::Nested => {
            "one call is inside the other, which does not count as overlapping".into()
        }
        Separation::Ordered { earlier, later, chain, .. } => {
            let mut text = format!(
                "line {} starts running only after line {} has returned",
                model.line(*later),
                model.line(*earlier)
            );
            chain
                .iter()
                .take(MOST_WAITS_SHOWN)
                .for_each(|wait| text += &format!("\n  {}", wait.describe(model)));
            if chain.len() > MOST_WAITS_SHOWN {
                text += &format!("\n  … and {} more waits", chain.len() - MOST_WAITS_SHOWN);
            }
            if let Some(last) = chain.last().filter(|last| last.waiter.0 != *later) {
                text += &format!(
                    "\n  line {} has to wait until line {} has acquired",
                    model.line(*later),
                    model.line(last.waiter.0)
                );
            }
            text
        }
        _ => "no schedule has both running at once".into(),
    }
}
