//! `alcove run`

mod lcc;

use crate::console::Console;
use crate::input::{InputArgs, Lang};
use crate::limits::LimitArgs;
use crate::outcome::Outcome;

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
    #[command(flatten)]
    limits: LimitArgs,
}

pub fn execute(args: &Args, console: &mut Console) -> Outcome {
    let input = args.input.read(&[Lang::Lcc])?;
    lcc::execute(args, &input, console)
}
