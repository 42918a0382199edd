//! What the commands on lcc programs share: reading one with a goal, and showing how it ended.

use alcove_base::Limit;
use alcove_report::text::counted;
use alcove_report::text::lcc::{Snapshot, beyond_any_limit};
use lcc_core::{Goal, Program};

use crate::files::input::{Input, Lang};
use crate::outcome::Failure;
use crate::search::limits::LimitArgs;
use crate::terminal::console::Console;

/// The languages that give an lcc program.
pub const LANGS: &[Lang] = &[Lang::Lcc, Lang::Pnml];

/// Reads an lcc program or a net, and prints its warnings.
pub fn load(input: &Input, console: &mut Console) -> Result<Program, Failure> {
    let parse = if input.lang == Lang::Pnml { Program::parse_pnml } else { Program::parse };
    let program = parse(&input.source).map_err(|errors| input.failure(errors))?;
    console.warn(&input.origin(), &program.warnings());
    Ok(program)
}

fn goal_input(goal: &str) -> Input {
    Input::from_text("<goal>", Lang::Lcc, goal)
}

/// The same, and a goal from the command line against it.
pub fn load_with_goal(
    input: &Input,
    goal: &str,
    console: &mut Console,
) -> Result<(Program, Goal), Failure> {
    let program = load(input, console)?;
    let text = goal_input(goal);
    console.warn(&text.origin(), text.source.warnings());
    let goal = program.parse_goal(&text.source).map_err(|errors| text.failure(errors))?;
    console.warn(&text.origin(), &goal.warnings());
    Ok((program, goal))
}

/// A goal for a message. That for a net stays as it was typed, since a tree cannot spell every id.
pub fn goal_text(input: &Input, typed: &str, goal: &Goal) -> String {
    if input.lang == Lang::Pnml { typed.trim().into() } else { format!("{:#}", goal.constraint()) }
}

/// Names a limit that was reached, and its flag unless no value of that may be enough.
pub fn explain_limit(limits: &LimitArgs, input: &Input, program: &Program, limit: Limit) -> String {
    beyond_any_limit(&input.source, program, limit).unwrap_or_else(|| limits.explain(limit))
}

pub fn print_snapshot(snapshot: &Snapshot, console: &mut Console) {
    if let Some(marking) = &snapshot.marking {
        console.line(format_args!("marking:{}", if marking.is_empty() { " nothing" } else { "" }));
        for (place, &tokens) in marking {
            console.line(format_args!("  {place}  ({})", counted(tokens as usize, "token")));
        }
        return;
    }
    for (title, items) in [("store", &snapshot.store), ("waiting", &snapshot.waiting)] {
        console.line(format_args!("{title}:{}", if items.is_empty() { " nothing" } else { "" }));
        for equal in items.chunk_by(|a, b| a == b) {
            match equal.len() {
                1 => console.line(format_args!("  {}", equal[0])),
                copies => console.line(format_args!("  {}  ({copies} times)", equal[0])),
            }
        }
    }
    if snapshot.truncated {
        console.line("… and more that is not shown");
    }
}
