//! The branches and rounds by which a run came to a statement.

use ap_encode::lowered::Form;
use rustc_hash::FxHashSet;

use super::names::{MOST_LISTED, listed};
use crate::ledger::{ActivationId, Ledger, Phase, ROOT};

/// The calls, rounds and branches that lead to an activation, as notes.
pub(super) fn notes(ledger: &Ledger, activation: ActivationId) -> Vec<String> {
    let mut decisions = decisions(ledger, [activation]);
    decisions.retain(|&it| it != activation);
    let last = &decisions[decisions.len().saturating_sub(MOST_LISTED)..];
    let mut branches: Vec<String> = last.iter().map(|&it| show_decision(ledger, it)).collect();
    branches.dedup();
    let notes = [
        callers(ledger, activation),
        listed(rounds(ledger, activation), ", in ").map(|it| format!("this is in {it}")),
        listed(branches.into_iter(), "; ").map(|it| format!("on the way, {it}")),
    ];
    notes.into_iter().flatten().collect()
}

/// Such as "called from `a.go()` on line 13, in the task of `spawn b.run()` on line 20".
pub(super) fn callers(ledger: &Ledger, activation: ActivationId) -> Option<String> {
    let cite = |(depth, call): (usize, ActivationId)| {
        let how = match depth {
            _ if ledger.is_task(call) => match ledger.task_number(call) {
                Some(number) => format!("in task {number} of"),
                None => "in the task of".into(),
            },
            0 => "called from".into(),
            _ => "called in".into(),
        };
        format!("{how} {}", ledger.cite(call))
    };
    listed(ledger.callers(activation).enumerate().map(cite), ", ")
}

/// The `if`s and `select`s that have chosen and the loops that have ended, in the bodies of these activations and
/// of their callers, in order. Of a loop's rounds, only those with one of them in it count.
pub(super) fn decisions(
    ledger: &Ledger,
    involved: impl IntoIterator<Item = ActivationId>,
) -> Vec<ActivationId> {
    let mut around = FxHashSet::from_iter([ROOT]);
    for activation in involved {
        ledger.outward(activation).take_while(|&outer| around.insert(outer)).for_each(drop);
    }
    let mut relevant = around.clone();
    let mut found = Vec::new();
    for (id, activation) in ledger.activations.iter().skip(1) {
        let is_beside = relevant.contains(&activation.parent)
            && activation.parent != ROOT
            && !ledger.model.is_in_library(activation.statement)
            && !matches!(ledger.form(activation.parent), Form::While(..))
            && !ledger.is_call(id);
        if !is_beside && !around.contains(&id) {
            continue;
        }
        relevant.insert(id);
        // The choices of a generated caller are in no text.
        if activation.frame == ROOT && ledger.model.called_alone().is_some() {
            continue;
        }
        match ledger.form(id) {
            // Sugar such as `assert` is an `if` too.
            Form::If(..)
                if activation.phase > Phase::Acquiring && ledger.head(id).starts_with("if") =>
            {
                // A test with several calls is several `if`s, of which the last one decides.
                found.pop_if(|last| {
                    ledger.span(*last) == ledger.span(id)
                        && ledger[*last].statement != activation.statement
                });
                found.push(id)
            }
            Form::Select(..) if activation.started.is_some() => found.push(id),
            Form::While(..) if activation.phase == Phase::Ended && !around.contains(&id) => {
                found.push(id)
            }
            _ => {}
        }
    }
    found
}

/// Such as "`if (*)` on line 14 was true".
fn show_decision(ledger: &Ledger, id: ActivationId) -> String {
    let program = ledger.model.program();
    let activation = &ledger[id];
    let what = match (ledger.form(id), activation.number) {
        (Form::If(_, [then, otherwise]), _) => match activation.started {
            Some(block) if block == then => "was true".into(),
            // An empty branch is not started.
            None if program[otherwise].body().is_empty() == program[then].body().is_empty() => {
                "was decided".into()
            }
            None if program[then].body().is_empty() => "was true".into(),
            _ => "was false".into(),
        },
        (Form::Select(_, branches), _) => {
            let case = branches.iter().position(|&it| Some(it) == activation.started);
            format!(
                "took `case {}`",
                ledger.model.case_text(activation.statement, case.unwrap_or_default())
            )
        }
        // The last round of `while (c.receive())` only finds the test false.
        (Form::While(_, body), _) if program[body].is_synthetic => "ended".into(),
        (_, 0) => "ran no round".into(),
        (_, 1) => "ran 1 round".into(),
        (_, rounds) => format!("ran {rounds} rounds"),
    };
    format!("{} {what}", ledger.cite(id))
}

/// For each loop around an activation that is past its first round, the nearest first:
/// "round 2 of the loop on line 11".
fn rounds(ledger: &Ledger, activation: ActivationId) -> impl Iterator<Item = String> {
    let is_round = |&it: &ActivationId| matches!(ledger.form(ledger[it].parent), Form::While(..));
    ledger.outward(activation).filter(is_round).filter(|&it| ledger[it].number > 1).map(|round| {
        format!("round {} of the loop {}", ledger[round].number, ledger.on(ledger[round].parent))
    })
}

/// The last jump that a call's body, or `main`, made after an activation had started.
pub(super) fn jump_after(ledger: &Ledger, activation: ActivationId) -> Option<ActivationId> {
    let later = ledger.activations.iter().rev().take_while(|&(id, _)| id > activation);
    let mut own = later.filter(|(_, it)| it.frame == ledger[activation].frame).map(|(id, _)| id);
    own.find(|&id| matches!(ledger.form(id), Form::Jump(_)))
}
