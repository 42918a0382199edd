//! Whether an lcc program can get stuck, in words.

use lcc_core::Limit;
use lcc_core::explore::{Deadlocks, Verdict};

/// The verdict as JSON has it.
pub fn verdict(found: &Deadlocks) -> &'static str {
    match found.verdict {
        Verdict::DeadlockFree => "deadlock-free",
        Verdict::MayDeadlock => "may-deadlock",
        Verdict::Deadlock => "deadlock",
        _ => "unknown",
    }
}

/// The verdict for a reader. A stuck state is news even while the verdict is unknown.
pub fn headline(found: &Deadlocks) -> &'static str {
    let is_open = found.verdict == Verdict::Unknown && found.stuck.is_some();
    if is_open { "can get stuck" } else { verdict(found) }
}

/// What follows the headline: what the verdict says of this program, or why there is none.
pub fn meaning(
    found: &Deadlocks,
    goal: Option<String>,
    explain: impl Fn(Limit) -> String,
) -> String {
    const OPEN: &str = "whether it always does is unknown";
    match (found.verdict, goal) {
        (Verdict::DeadlockFree, None) => "no run gets stuck".into(),
        (Verdict::MayDeadlock, None) => "some runs get stuck, and some do not".into(),
        (Verdict::Deadlock, None) => "every run gets stuck".into(),
        (Verdict::DeadlockFree, Some(goal)) => format!("`{goal}` can be reached from every state"),
        (Verdict::MayDeadlock, Some(goal)) => {
            format!("some runs reach `{goal}`, and some lose the chance")
        }
        (Verdict::Deadlock, Some(goal)) => format!("no run reaches `{goal}`"),
        _ => match found.stop.limit() {
            Some(limit) if found.stuck.is_some() => format!("{OPEN}: {}", explain(limit)),
            Some(limit) => explain(limit),
            None => format!("{OPEN}, since --first stops here"),
        },
    }
}
