//! `alcove reach`

use alcove_base::Stop;
use lcc_core::explore::Proof;
use serde_json::json;

use crate::files::input::InputArgs;
use crate::outcome::{Outcome, Status};
use crate::search::limits::LimitArgs;
use crate::subjects::lcc;
use crate::subjects::lcc_search::{Search, print_invariants, print_trace, refuse_failure};
use crate::terminal::console::Console;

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
    /// Leave the witness or the invariants out
    #[arg(long, short)]
    quiet: bool,
    /// Visit every configuration; the answer is the same, only slower
    #[arg(long)]
    unreduced: bool,
    #[command(flatten)]
    limits: LimitArgs,
}

pub fn execute(args: &Args, console: &mut Console) -> Outcome {
    let input = args.input.read(lcc::LANGS, console)?;
    let (program, goal) = lcc::load_with_goal(&input, &args.goal, console)?;
    let search = Search { limits: &args.limits, unreduced: args.unreduced, quiet: args.quiet };
    let found = search.run(&program, |explorer| explorer.reach(&goal));
    refuse_failure(&input, found.error.as_ref())?;

    let constraint = lcc::goal_text(&input, &args.goal, &goal);
    let (status, verdict, why) = match found.stop {
        Stop::Limit(limit) => (
            Status::LimitReached,
            "unknown",
            lcc::explain_limit(&args.limits, &input, &program, limit),
        ),
        Stop::Found => (Status::Yes, "reachable", format!("some schedule gives `{constraint}`")),
        _ => (Status::No, "unreachable", format!("no schedule gives `{constraint}`")),
    };
    let witness = found.witness.as_ref().and_then(|steps| search.replay(steps, &program));
    if console.wants_json() {
        let (trace, end) = witness.unzip();
        let (witness, is_cut) = trace.map(|trace| (trace.steps, trace.is_cut)).unzip();
        console.json(&json!({
            "verdict": verdict,
            "limit": found.stop.limit(),
            "states": found.states,
            "witness": witness,
            "witness_truncated": is_cut,
            "end": end,
            "invariants": found.proof.as_ref().map(Proof::invariants),
        }));
        return Ok(status);
    }
    console.line(format!("{}: {why}", console.paint(status, verdict)));
    if let Some(proof) = found.proof.as_ref().filter(|_| !args.quiet) {
        print_invariants(proof, console);
    }
    if let Some((trace, end)) = witness {
        print_trace(&trace, console);
        lcc::print_snapshot(&end, console);
    }
    Ok(status)
}
