//! Findings about AP programs, in words.

use std::collections::BTreeSet;

use alcove_base::{Diagnostic, Limit};
use ap_verify::{
    Check, Fault, FaultKind, HistoryCall, MAX_UNFOLDED_STATEMENTS, MethodCheck, MethodVerdict,
    Model, Pairs, Verdict,
};

use super::counted;
pub use super::steps::{going_round, step_in, step_lines, way_there, way_to_fault, whole};

/// A limit in words. `explain` is for those that any search can reach.
pub fn explain_limit(limit: Limit, explain: impl FnOnce(Limit) -> String) -> String {
    match limit {
        Limit::Size => format!(
            "with its calls unfolded, the program is over the size limit of {MAX_UNFOLDED_STATEMENTS} statements"
        ),
        _ => explain(limit),
    }
}

/// What a verdict says of this program, or why there is none, and the faults that it has.
pub fn meaning(model: &Model, check: &Check, explain: impl FnOnce(Limit) -> String) -> String {
    let verdict = verdict_meaning(model, check, explain);
    let is_free = check.verdict == Verdict::DeadlockFree;
    match fault_count(check) {
        Some(faults) if is_free => format!("{verdict}, but it has {faults}"),
        Some(faults) => format!("{verdict}; it has {faults}"),
        None if check.faults_complete || check.stop.limit().is_some() => verdict,
        None if is_free => format!("{verdict}, but the search for faults reached a limit"),
        None => format!("{verdict}; faults may show once that is mended"),
    }
}

/// Such as "2 leaks and 1 data race"; `None` if no fault was found.
pub fn fault_count(check: &Check) -> Option<String> {
    let noun = |kind| match kind {
        FaultKind::Assertion => "failed assertion".to_owned(),
        FaultKind::Arithmetic => "arithmetic fault".to_owned(),
        FaultKind::Race => "data race".to_owned(),
        other => other.to_string(),
    };
    let kinds = check.faults.chunk_by(|one, next| one.kind == next.kind);
    let mut counts: Vec<String> =
        kinds.map(|same| counted(same.len(), &noun(same[0].kind))).collect();
    let last = counts.pop()?;
    let all = if counts.is_empty() { last } else { format!("{} and {last}", counts.join(", ")) };
    Some(if check.faults_complete { all } else { format!("{all}, and perhaps more faults") })
}

fn verdict_meaning(model: &Model, check: &Check, explain: impl FnOnce(Limit) -> String) -> String {
    if let Some(limit) = check.stop.limit() {
        let growth = check.growth.map(|growth| growth.describe(model));
        let why = why_endless(growth.as_deref(), limit, explain);
        return match check.stuck {
            Some(_) => format!("it can get stuck, but whether it always does is open: {why}"),
            None => why,
        };
    }
    let whole = whole(model);
    match check.verdict {
        Verdict::DeadlockFree if model.may_run_for_ever() => {
            format!("{whole} can always still end")
        }
        Verdict::DeadlockFree => format!("every schedule ends {whole}"),
        Verdict::MayDeadlock => format!("some schedules end {whole}, and some get stuck"),
        _ => format!("no schedule ends {whole}"),
    }
}

/// More of a limit does not help against growth, so that is not advised.
fn why_endless(
    growth: Option<&str>,
    limit: Limit,
    explain: impl FnOnce(Limit) -> String,
) -> String {
    match growth {
        Some(growth) => format!("the states seem to have no bound, since {growth} when {limit}"),
        None => explain(limit),
    }
}

/// The waits that order the calls, in words, each once.
pub fn orders<'a>(model: &'a Model, pairs: &'a Pairs) -> impl Iterator<Item = String> + 'a {
    let mut seen = BTreeSet::new();
    let all = pairs.dependencies.iter().map(|wait| wait.describe(model));
    all.filter(move |text| seen.insert(text.clone()))
}

/// Why a method has no verdict, if it has none.
pub fn why_unknown(check: &MethodCheck, explain: impl FnOnce(Limit) -> String) -> Option<String> {
    let limit = check.stop.limit().filter(|_| check.verdict == MethodVerdict::Unknown);
    let stopped = || limit.map(|limit| why_endless(check.growth.as_deref(), limit, explain));
    check.no_caller.as_ref().map(ToString::to_string).or_else(stopped)
}

/// Why a method does not keep its signature.
pub fn method_findings(check: &MethodCheck, name: &str) -> Vec<Diagnostic> {
    let alone =
        format!("this is when `{name}` is called alone; its signature stands for that call");
    let mut notes = Vec::new();
    let found = match check.stuck.as_ref().filter(|_| check.verdict == MethodVerdict::Stuck) {
        Some(run) => run.explanations(),
        None if check.faults.is_empty() => check.broken.clone(),
        None => check.faults.iter().map(Fault::explanation).collect(),
    };
    notes.extend(check.waits_for_a_task.then(|| "another task could end the wait".to_owned()));
    notes.extend(
        matches!(check.verdict, MethodVerdict::Stuck | MethodVerdict::Faulty).then_some(alone),
    );
    let general = notes.len();
    let arguments = check.arguments.iter().map(|(name, value)| format!("`{name}` is {value}"));
    notes.extend(
        arguments.reduce(|a, b| format!("{a}, {b}")).map(|it| format!("in that call {it}")),
    );
    notes.extend(history_text(&check.history).map(|it| format!("it comes after the history {it}")));
    // The arguments and the history are those of the first fault.
    let annotate = |(position, mut finding): (usize, Diagnostic)| {
        let is_later_fault = position > 0 && !check.faults.is_empty();
        finding.notes.extend_from_slice(if is_later_fault { &notes[..general] } else { &notes });
        finding
    };
    found.into_iter().enumerate().map(annotate).collect()
}

fn history_text(history: &[HistoryCall]) -> Option<String> {
    const MOST_CALLS_SHOWN: usize = 24;
    let skipped = history.len().saturating_sub(MOST_CALLS_SHOWN);
    let calls = history[skipped..].iter().map(|HistoryCall { call, state, .. }| match state {
        Some(state) => format!("`{call}` (to `{state}`)"),
        None => format!("`{call}`"),
    });
    let earlier = (skipped > 0).then(|| format!("of {skipped} earlier calls"));
    (!history.is_empty()).then(|| earlier.into_iter().chain(calls).collect::<Vec<_>>().join(", "))
}
