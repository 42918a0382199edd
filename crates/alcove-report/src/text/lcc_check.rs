//! Whether an lcc program can get stuck, in words.

use lcc_core::explore::{Deadlocks, Verdict};
use lcc_core::{Goal, Limit};

/// The verdict as the commands print it.
pub fn verdict(found: &Deadlocks) -> &'static str {
    match found.verdict {
        Verdict::DeadlockFree => "deadlock-free",
        Verdict::MayDeadlock => "may-deadlock",
        Verdict::Deadlock => "deadlock",
        _ => "unknown",
    }
}

/// What the verdict says of this program, or why there is none.
pub fn meaning(
    found: &Deadlocks,
    goal: Option<&Goal>,
    explain: impl Fn(Limit) -> String,
) -> String {
    if let Some(limit) = found.stop.limit() {
        let open = if found.stuck.is_some() {
            "it can get stuck, but whether it always does is open: "
        } else {
            ""
        };
        return format!("{open}{}", explain(limit));
    }
    match (found.verdict, goal.map(|goal| format!("`{:#}`", goal.constraint()))) {
        (Verdict::DeadlockFree, None) => "no run gets stuck".into(),
        (Verdict::MayDeadlock, None) => "some runs get stuck, and some do not".into(),
        (_, None) => "every run gets stuck".into(),
        (Verdict::DeadlockFree, Some(goal)) => format!("{goal} can be reached from every state"),
        (Verdict::MayDeadlock, Some(goal)) => {
            format!("some runs reach {goal}, and some lose the chance")
        }
        (_, Some(goal)) => format!("no run reaches {goal}"),
    }
}
