//! How `fix` and `check` show a repair.

use ap_repair::{Repair, Repairs};
use ap_verify::Verdict;
use serde_json::{Value, json};

use crate::files::input::Input;
use crate::terminal::console::Console;

pub fn json(input: &Input, repair: &Repair) -> Value {
    json!({
        "title": repair.title(),
        "edits": repair.edits,
        "program": repair.source.original(),
        "diff": repair.diff(&input.name),
        "verdict": Verdict::DeadlockFree.to_string(),
        "doubts": repair.doubts,
        "alternatives": repair.alternatives,
        "costs": repair.costs(),
        "lost_overlaps": repair.lost_overlaps,
        "weakens": repair.weakens,
    })
}

/// The best trusted repair as a `help:`, or else a word on why there is none.
pub fn print_suggestion(input: &Input, found: &Repairs, console: &mut Console) {
    match found.trusted().next() {
        Some(best) => {
            let result = if best.mends_only_races { "has no race" } else { "has no deadlock and no error" };
            let checked = format!("checked: with this the program {result}; `alcove fix` shows all repairs");
            let notes: Vec<String> = best.costs().into_iter().chain([checked]).collect();
            console.suggestion(&best.title(), &input.source, &best.changes(), &notes);
        }
        None if found.stop.limit().is_some() => {
            console.line(
                "note: no repair was found in a short search; `alcove fix` searches longer\n",
            );
        }
        None => console.line(
            "note: no repair was found that can be trusted; `alcove fix` also lists doubtful ones\n",
        ),
    }
}
