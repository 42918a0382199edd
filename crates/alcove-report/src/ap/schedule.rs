//! An AP program under a scheduler who picks each step.

use alcove_base::Source;
use ap_verify::{Execution, Fault, Model, Options, ReplayError, Role, Step, Verdict};
use maud::{Markup, html};

use super::run::{Ending, Run};
use super::{excerpts, states, timeline};
use crate::Budget;
use crate::parts::{self, Tone, section};
use crate::scheduler::{Choice, Controls, MOST_CHOICES, Refusal};

/// The run that takes, at each point, the enabled step at the chosen position.
pub fn scheduler(model: &Model, source: &Source, choices: &[usize], budget: &Budget) -> Markup {
    draw(model, source, choices, budget).unwrap_or_else(|why| why.section(choices.len(), budget))
}

fn draw(
    model: &Model,
    source: &Source,
    choices: &[usize],
    budget: &Budget,
) -> Result<Markup, Refusal> {
    let mut run = Execution::new(model)?;
    let meter = budget.main().start();
    for (position, &choice) in choices.iter().enumerate() {
        meter.check(0)?;
        let step = *run.steps()?.get(choice).ok_or(Refusal::NotEnabled(position))?;
        take(&mut run, step).map_err(|error| match error {
            ReplayError::Limit(limit) => Refusal::Limit(limit),
            _ => Refusal::NotEnabled(position),
        })?;
    }
    let enabled = run.steps()?;
    let is_stuck = enabled.is_empty() && !run.is_finished();
    let ending = if is_stuck { Ending::Stuck } else { Ending::Open };
    let drawn = [Run::new("Your schedule", &run, ending, budget)?];
    let faults: Vec<_> = run.faults()?.iter().map(Fault::explanation).collect();
    let trace = &drawn[0].trace;
    Ok(html! {
        (controls(&run, choices.len(), &enabled, budget).section())
        @if !faults.is_empty() { (section("faults", "Faults so far", parts::findings(source, &faults))) }
        @if is_stuck {
            (section("explanation", "Why it is stuck", parts::findings(source, &run.explanations())))
        }
        (section("schedule", "Your schedule", timeline::stepper(&drawn[0], None, true)))
        (states::section(model, Some(trace), budget))
        (section("flow", "Permission flow", excerpts::figures(&drawn, budget)))
    })
}

/// Takes a step, and then those inside the library up to where it may have to wait.
fn take(run: &mut Execution, step: Step) -> Result<(), ReplayError> {
    let model = run.model().clone();
    let follows = |step: &Step| model.is_in_library(step.statement) && step.role != Role::Enter;
    run.take(step)?;
    while let Some(next) = run.steps()?.into_iter().find(follows) {
        run.take(next)?;
    }
    Ok(())
}

fn controls(run: &Execution, taken: usize, enabled: &[Step], budget: &Budget) -> Controls {
    let model = run.model();
    let meter = budget.side().start();
    let outlook =
        |run: &Execution| run.check(&Options::default().with_limits(meter.remaining())).verdict;
    let verdict = outlook(run);
    let (tone, word, sentence) = match verdict {
        _ if run.is_finished() => (Tone::Good, "finished", "`main` has ended."),
        _ if enabled.is_empty() => (Tone::Bad, "stuck", "No statement can go on."),
        Verdict::DeadlockFree => (Tone::Good, "safe", "From here, `main` can always still end."),
        Verdict::MayDeadlock => (Tone::Open, "at risk", "From here, some schedules get stuck."),
        Verdict::Deadlock => (Tone::Bad, "lost", "From here, no schedule ends `main`."),
        _ => (Tone::Open, "unknown", "What can happen from here was not found within the limits."),
    };
    let choice = |&step: &Step| {
        let is_fatal = verdict == Verdict::MayDeadlock && meter.check(0).is_ok() && {
            let mut next = run.clone();
            next.take(step).is_ok() && outlook(&next) == Verdict::Deadlock
        };
        let statement = run.own_statement(step);
        let label = html! {
            span.number { (model.line(statement)) } " " (parts::prose(&run.describe(step)))
            @if is_fatal { " " (parts::badge(Tone::Bad, "leads to deadlock")) }
        };
        Choice { label, statement: Some(statement.index()) }
    };
    Controls {
        taken,
        standing: (tone, word, sentence.into()),
        choices: enabled.iter().take(MOST_CHOICES).map(choice).collect(),
        enabled: enabled.len(),
    }
}
