//! `alcove reach`

use alcove_base::{Limits, Stop};
use lcc_core::{Explorer, Program, Schedule};
use serde_json::json;

use crate::console::Console;
use crate::input::{Input, InputArgs, Lang};
use crate::lcc_output::{Snapshot, TraceStep, Tracer};
use crate::limits::LimitArgs;
use crate::outcome::{Outcome, Status};

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  alcove reach philosophers.lcc 'fed(ann) * fed(bob)'
  alcove reach net.lcc 'exists x (inside(x) * inside(x))' --timeout 10")]
pub struct Args {
    #[command(flatten)]
    input: InputArgs,
    /// A constraint that the store must entail; anything else may be left over
    goal: String,
    /// Leave the witness out
    #[arg(long, short)]
    quiet: bool,
    /// Try every order of the steps, even of those that commute
    #[arg(long)]
    unreduced: bool,
    #[command(flatten)]
    limits: LimitArgs,
}

pub fn execute(args: &Args, console: &mut Console) -> Outcome {
    let input = args.input.read(&[Lang::Lcc])?;
    let program = Program::parse(&input.source).map_err(|errors| input.failure(errors))?;
    let text = Input::from_text("<goal>", Lang::Lcc, &args.goal);
    let goal = program.parse_goal(&text.source).map_err(|errors| text.failure(errors))?;
    let found = args.limits.search(|limits| {
        let explorer = Explorer::new(&program).with_limits(limits.clone());
        if args.unreduced { explorer.unreduced() } else { explorer }.reach(&goal)
    });

    let constraint = goal.constraint();
    let (status, verdict, why) = match found.stop {
        Stop::Limit(limit) => (Status::LimitReached, "unknown", args.limits.explain(limit)),
        Stop::Found => (Status::Yes, "reachable", format!("some schedule gives `{constraint:#}`")),
        _ => (Status::No, "unreachable", format!("no schedule gives `{constraint:#}`")),
    };
    let schedule = found.witness.as_ref().filter(|_| !args.quiet);
    let witness = schedule.and_then(|steps| replay(steps, &program, &args.limits.limits()));
    if console.wants_json() {
        let (witness, end) = witness.unzip();
        let (limit, states) = (found.stop.limit(), found.states);
        console.json(&json!({
            "verdict": verdict, "limit": limit, "states": states, "witness": witness, "end": end,
        }));
        return Ok(status);
    }
    console.line(format!("{}: {why}", console.paint(status, verdict)));
    if let Some((steps, end)) = witness {
        steps.iter().for_each(|step| console.line(step));
        end.print(console);
    }
    Ok(status)
}

/// The witness as text, unless a limit cuts its replay short.
fn replay(
    schedule: &Schedule,
    program: &Program,
    limits: &Limits,
) -> Option<(Vec<TraceStep>, Snapshot)> {
    let mut steps = Vec::new();
    let mut tracer = Tracer::new(|step| steps.push(step));
    let machine = schedule.replay_within(program, limits, &mut tracer).ok()?;
    tracer.finish();
    Some((steps, Snapshot::of(machine.configuration(), Snapshot::WHOLE)))
}
