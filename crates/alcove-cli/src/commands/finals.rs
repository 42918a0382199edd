//! `alcove finals`

use alcove_report::text::counted;
use alcove_report::text::lcc::Snapshot;
use serde_json::json;

use crate::files::input::InputArgs;
use crate::outcome::{Outcome, Status};
use crate::search::limits::LimitArgs;
use crate::subjects::lcc;
use crate::subjects::lcc_search::{Search, refuse_failure};
use crate::terminal::console::Console;

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  alcove finals vending.lcc
  alcove finals net.pnml --json --max-states 100000")]
pub struct Args {
    #[command(flatten)]
    input: InputArgs,
    /// Visit every configuration; the stores are the same, only slower
    #[arg(long)]
    unreduced: bool,
    #[command(flatten)]
    limits: LimitArgs,
}

pub fn execute(args: &Args, console: &mut Console) -> Outcome {
    let input = args.input.read(lcc::LANGS, console)?;
    let program = lcc::load(&input, console)?;
    let search = Search { limits: &args.limits, unreduced: args.unreduced, quiet: true };
    let found = search.run(&program, |explorer| explorer.finals());
    refuse_failure(&input, found.error.as_ref())?;

    let ends = found.finals.iter().map(|end| Snapshot::of_machine(&end.machine, Snapshot::WHOLE));
    let mut ends: Vec<_> = ends.collect();
    ends.sort_by(|a, b| {
        (&a.store, &a.waiting, &a.marking).cmp(&(&b.store, &b.waiting, &b.marking))
    });
    let limit = found.stop.limit();
    let status = if limit.is_some() { Status::LimitReached } else { Status::Yes };
    if console.wants_json() {
        console.json(&json!({ "finals": ends, "limit": limit, "states": found.states }));
        return Ok(status);
    }
    for end in &ends {
        lcc::print_snapshot(end, console);
        console.line("");
    }
    let count = console.paint(status, counted(ends.len(), "final configuration"));
    console.line(match limit {
        Some(limit) => {
            format!("{count} so far: {}", lcc::explain_limit(&args.limits, &input, &program, limit))
        }
        None => count,
    });
    Ok(status)
}
