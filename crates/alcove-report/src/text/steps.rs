//! Schedules of AP programs, in words.

use std::collections::HashSet;

use ap_syntax::StmtKind;
use ap_verify::{Execution, Fault, FaultKind, Model, Outcome, Race, Role, Step, Wait};

/// Only the last so many steps of a schedule are shown.
const MOST_STEPS_SHOWN: usize = 16;
/// The same for the steps that go with an explanation.
const MOST_STEPS_EXPLAINED: usize = 8;

/// A step of a run. Groups have `main`'s names, and activations of one line are told apart.
pub fn step_in(run: &Execution, step: Step) -> String {
    format!("{}: {}", run.locate(step), run.describe(step))
}

/// An indented line for each of the last of these steps.
pub fn step_lines(run: &Execution, steps: &[Step]) -> Vec<String> {
    last_lines(run, steps, MOST_STEPS_SHOWN)
}

fn last_lines(run: &Execution, steps: &[Step], most: usize) -> Vec<String> {
    let skipped = steps.len().saturating_sub(most);
    let earlier =
        (skipped > 0).then(|| format!("  … {} left out", super::counted(skipped, "earlier step")));
    let shown = steps[skipped..].iter().map(|&step| format!("  {}", step_in(run, step)));
    earlier.into_iter().chain(shown).collect()
}

/// The lines that go under the explanations of a stuck run, with an empty one after each part: the
/// steps that lead there, the one that decides it, and those that repeat.
pub fn way_there(run: &Execution, waits: &[Wait], race: Option<&Race>) -> String {
    let parts = [approach(run, waits, race), round(run)];
    let parts = parts.into_iter().filter(|lines| !lines.is_empty());
    parts.map(|lines| lines.join("\n") + "\n\n").collect()
}

/// The explanations name the branches and mark the statements. This adds the order of the steps,
/// where that matters.
fn approach(run: &Execution, waits: &[Wait], race: Option<&Race>) -> Vec<String> {
    let mut before = run.steps_behind(waits);
    before.retain(|step| !matches!(step.role, Role::Test(_)));
    let mut lines = vec!["The steps that lead there:".to_owned()];
    let Some(race) = race else {
        let is_one_body = before.iter().all(|step| step.call == before[0].call);
        lines.extend(last_lines(run, &before, MOST_STEPS_EXPLAINED));
        return if is_one_body { Vec::new() } else { lines };
    };
    if race.every_round_sticks {
        let place = run.model().on(race.fatal.statement);
        return vec![format!(
            "Any round of the loop {place} gets stuck: `main` ends only if it runs no round."
        )];
    }
    // What comes after the fatal step no longer decides anything.
    let later: HashSet<&Step> = run.schedule().steps.iter().skip(race.shared_steps).collect();
    before.retain(|step| !later.contains(step));
    lines.extend(last_lines(run, &before, MOST_STEPS_EXPLAINED));
    lines.push(format!("  {}; now {} cannot end", step_in(run, race.fatal), whole(run.model())));
    let how = if race.is_choice() { "instead" } else { "first" };
    lines.extend(
        race.rival_text.iter().map(|it| format!("It can still end if this comes {how}: {it}")),
    );
    lines
}

/// What must end for a run to be over.
pub fn whole(model: &Model) -> &'static str {
    let mut statements = model.program().statements();
    let has_tasks =
        statements.any(|(_, it)| matches!(it.kind, StmtKind::Spawn { is_daemon: false, .. }));
    if has_tasks { "the program" } else { "`main`" }
}

/// A stuck run that has gone once round its trap, and the steps of that round outside the library.
pub fn going_round(stuck: &Execution) -> (Execution, Vec<Step>) {
    let mut run = stuck.clone();
    let taken = stuck.cycle().iter().copied().take_while(|&step| run.take(step).is_ok());
    let steps = taken.filter(|step| !stuck.model().is_in_library(step.statement)).collect();
    (run, steps)
}

/// The lines that go under the explanation of a fault, with an empty one after them. There are none
/// if the order of the steps plays no part.
pub fn way_to_fault(fault: &Fault) -> String {
    let steps = fault.steps();
    let is_race = fault.kind == FaultKind::Race;
    let has_tasks = fault.run.schedule().steps.iter().any(|step| step.role == Role::Spawn);
    if steps.is_empty() || !(is_race || has_tasks || is_interleaved(&steps)) {
        return String::new();
    }
    let title =
        if is_race { "Both are next after these steps:" } else { "The steps that lead there:" };
    format!("{title}\n{}\n\n", last_lines(&fault.run, &steps, MOST_STEPS_EXPLAINED).join("\n"))
}

/// Whether a call goes on again after one that it has not just made or come back from.
fn is_interleaved(steps: &[Step]) -> bool {
    let mut open = Vec::new();
    let mut left = HashSet::new();
    steps.iter().any(|step| {
        match open.iter().position(|&call| call == step.call) {
            Some(depth) => left.extend(open.drain(depth + 1..)),
            None => open.push(step.call),
        }
        left.contains(&step.call)
    })
}

/// A loop that only tests is told in full by its explanation.
fn round(run: &Execution) -> Vec<String> {
    let decides = |step: &Step| step.outcome != Outcome::Only || step.role == Role::Run;
    let (run, mut steps) = going_round(run);
    steps.retain(decides);
    if steps.iter().all(|step| matches!(step.role, Role::Test(_))) {
        return Vec::new();
    }
    let title = "From there, this repeats for ever:".to_owned();
    [title].into_iter().chain(last_lines(&run, &steps, MOST_STEPS_EXPLAINED)).collect()
}
