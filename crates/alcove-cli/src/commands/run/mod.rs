//! `alcove run`

mod ap;
mod lcc;

use crate::console::Console;
use crate::input::{InputArgs, Lang};
use crate::limits::LimitArgs;
use crate::outcome::{Failure, Outcome};

/// A JSON trace is held in memory, so it has only the start of a long run.
const MOST_JSON_STEPS: usize = 100_000;

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  alcove run bank.ap --seed 7
  alcove run ring.lcc --quiet --json")]
pub struct Args {
    #[command(flatten)]
    input: InputArgs,
    /// Picks the schedule; the same seed gives the same run
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    /// Leave the trace out
    #[arg(long, short)]
    quiet: bool,
    /// Start an AP program with the steps of a saved schedule, and go on at random from there
    #[arg(long, value_name = "FILE.json", value_hint = clap::ValueHint::FilePath)]
    schedule: Option<std::path::PathBuf>,
    /// Show an AP program's raw lcc steps, final store and suspended asks
    #[arg(long, conflicts_with = "schedule")]
    lcc: bool,
    #[command(flatten)]
    limits: LimitArgs,
}

pub fn execute(args: &Args, console: &mut Console) -> Outcome {
    let input = args.input.read(&[Lang::Ap, Lang::Lcc])?;
    match input.lang {
        Lang::Ap => ap::execute(args, &input, console),
        _ if args.schedule.is_some() => Err(Failure::new("--schedule is for AP programs")),
        _ => lcc::execute(args, &input, console),
    }
}
