//! The views of an lcc program.

use alcove_base::{Diagnostic, Limit, Source, Stop};
use lcc_core::explore::{Deadlocks, Verdict};
use lcc_core::{Explorer, Goal, Machine, Program, Step, StepError};
use maud::{Markup, html};

use super::parts::{
    Tone, badge, counted, findings, hint, left_out, prose, section, sentence, shortened,
};
use super::scheduler::{Choice, Controls, MOST_CHOICES, Refusal};
use super::source::Marks;
use super::{Budget, View};
use crate::text::lcc::{Snapshot, Trace, TraceStep, Tracer, beyond_any_limit};
use crate::text::lcc_check;

/// A program may run for ever, so a run that is only to be looked at is cut here.
const LONGEST_RUN: u64 = 10_000;
/// The check runs at each edit, so it stores no more states than this.
const MOST_CHECKED_STATES: u64 = 50_000;
const MOST_ROWS: usize = 300;
const MOST_ATOMS: usize = 12;
const LONGEST_TEXT: usize = 200;

/// Records the first steps of what `work` does to a machine.
fn logged<T>(work: impl FnOnce(&mut Tracer<&mut dyn FnMut(TraceStep) -> bool>) -> T) -> (Trace, T) {
    let mut log = Trace::of_at_most(MOST_ROWS);
    let mut keep = |step| log.keep(step);
    let mut tracer = Tracer::new(&mut keep as &mut dyn FnMut(TraceStep) -> bool);
    let result = work(&mut tracer);
    tracer.finish();
    (log, result)
}

fn steps_table(log: &Trace) -> Markup {
    html! {
        div.scroll tabindex="0" { table {
            thead { tr { th { "Step" } th { "takes" } th { "and tells" } } }
            tbody { @for step in &log.steps { (row(step)) } }
        } }
        @if log.is_cut { (left_out("The later steps are left out.")) }
    }
}

fn steps_section(title: &str, log: &Trace) -> Markup {
    section("trace", title, steps_table(log))
}

fn row(step: &TraceStep) -> Markup {
    html! {
        tr title=[step.ask.as_deref().map(|ask| shortened(ask, LONGEST_TEXT))] {
            td { (step.step) }
            td { @if step.ask.is_some() { (atoms(&step.consumed, MOST_ATOMS)) } @else { code { "main" } " starts" } }
            td { (atoms(&step.told, MOST_ATOMS)) }
        }
    }
}

/// Equal neighbours are shown once, with their number.
fn atoms(all: &[String], most: usize) -> Markup {
    let mut runs = all.chunk_by(|a, b| a == b);
    html! {
        @if all.is_empty() { span.hint { "nothing" } }
        @for equal in runs.by_ref().take(most) {
            span.chip {
                code { (shortened(&equal[0], LONGEST_TEXT)) }
                @if equal.len() > 1 { b { " × " (equal.len()) } }
            }
        }
        @if let more @ 1.. = runs.count() { " and " (more) " more" }
    }
}

fn configuration(title: &str, machine: &Machine) -> Markup {
    section("store", title, configuration_table(machine))
}

fn configuration_table(machine: &Machine) -> Markup {
    let now = Snapshot::of(machine.configuration(), Snapshot::SAMPLE);
    html! {
        div.scroll tabindex="0" { table {
            tr { th { "Store" } td { (atoms(&now.store, MOST_ROWS)) } }
            tr { th { "Asks" } td { (atoms(&now.waiting, MOST_ROWS)) } }
        } }
        @if now.truncated { (left_out("There is more than is shown.")) }
    }
}

/// With a goal, whether and how it is reached. Without, one run. Then whether it can get stuck.
pub fn view(source: &Source, program: &Program, goal: Option<&Goal>, budget: &Budget) -> View {
    let explain =
        |limit| beyond_any_limit(source, program, limit).unwrap_or_else(|| budget.explain(limit));
    let mut remarks = program.warnings();
    let (mut tone, verdict, mut meaning, sections) = match goal {
        Some(goal) => reach(program, goal, budget, &explain, &mut remarks),
        None => run(program, budget, &explain, &mut remarks),
    };
    let checked = check(program, goal, budget);
    remarks.extend(checked.error.clone().filter(|error| !remarks.contains(error)));
    if tone == Tone::Good && checked.stuck.is_some() {
        tone = Tone::Open;
        meaning += " Another gets stuck.";
    }
    let sections = html! {
        (findings(source, &remarks))
        @for warning in goal.iter().flat_map(|goal| goal.warnings()) {
            (left_out(format!("In the goal, {}. {}", warning.message, warning.help.unwrap_or_default())))
        }
        (check_section(program, goal, &checked, budget))
        (sections)
    };
    let marks = Marks::default().with_diagnostics(&remarks);
    View { verdict: verdict.into(), tone, faults: None, meaning, marks, sections }
}

fn check(program: &Program, goal: Option<&Goal>, budget: &Budget) -> Deadlocks {
    let limits = budget.side();
    let states = limits.states.min(MOST_CHECKED_STATES);
    let explorer = Explorer::new(program).with_limits(limits.with_states(states));
    match goal {
        Some(goal) => explorer.deadlocks_before(goal),
        None => explorer.deadlocks(),
    }
}

fn check_section(
    program: &Program,
    goal: Option<&Goal>,
    found: &Deadlocks,
    budget: &Budget,
) -> Markup {
    let tone = match found.verdict {
        Verdict::DeadlockFree => Tone::Good,
        _ if found.stuck.is_some() => Tone::Bad,
        _ => Tone::Open,
    };
    let explain = |limit| match limit {
        Limit::States | Limit::Time => {
            "this page looks only briefly, and `alcove check` goes further".into()
        }
        _ => budget.explain(limit),
    };
    let goal = goal.map(|goal| format!("{:#}", goal.constraint()));
    let meaning = shortened(&lcc_check::meaning(found, goal, explain), 2 * LONGEST_TEXT);
    let body = html! {
        p { (badge(tone, lcc_check::headline(found))) " " (prose(&sentence(&meaning))) }
        @if let Some(stuck) = &found.stuck {
            (configuration_table(&stuck.machine))
            @if let (log, Ok(_)) = logged(|tracer| stuck.schedule.replay_within(program, &budget.side(), tracer)) {
                details { summary { "The steps that lead there" } (steps_table(&log)) }
            }
        }
    };
    section("check", "Can it get stuck?", body)
}

fn has_waiting_ask(machine: &Machine) -> bool {
    machine.configuration().agents().next().is_some()
}

type Answer = (Tone, &'static str, String, Markup);
type Explain<'a> = &'a dyn Fn(Limit) -> String;

/// A computation that fails is added to `errors`.
fn run(
    program: &Program,
    budget: &Budget,
    explain: Explain,
    errors: &mut Vec<Diagnostic>,
) -> Answer {
    let limits = budget.main();
    let (log, (machine, run)) = logged(|tracer| {
        let limits = limits.clone().with_steps(limits.steps.min(LONGEST_RUN));
        let mut machine = Machine::observed(program, tracer).with_limits(limits);
        let run = machine.run(0, tracer);
        (machine, run)
    });
    errors.extend(machine.error().cloned());
    let steps = counted(run.steps as usize, "step");
    let (tone, verdict, meaning) = match run.stop.limit() {
        None if has_waiting_ask(&machine) => {
            let meaning = format!("On one schedule, asks wait after {steps}, and none can fire.");
            (Tone::Bad, "stuck", meaning)
        }
        None => (Tone::Good, "finished", format!("On one schedule, no ask is left after {steps}.")),
        Some(Limit::Steps) if run.steps == LONGEST_RUN => {
            (Tone::Open, "stopped", format!("It was still going after {steps}."))
        }
        Some(limit) => (Tone::Open, "stopped", format!("After {steps}, {}.", explain(limit))),
    };
    let sections =
        html! { (steps_section("One run", &log)) (configuration("What it leaves", &machine)) };
    (tone, verdict, meaning, sections)
}

fn reach(
    program: &Program,
    goal: &Goal,
    budget: &Budget,
    explain: Explain,
    errors: &mut Vec<Diagnostic>,
) -> Answer {
    let found = Explorer::new(program).with_limits(budget.main()).reach(goal);
    errors.extend(found.error.clone());
    let constraint = shortened(&format!("{:#}", goal.constraint()), LONGEST_TEXT);
    let Some(witness) = &found.witness else {
        let (tone, verdict, meaning) = match found.stop {
            Stop::Limit(limit) => {
                (Tone::Open, "unknown", format!("There is no verdict: {}.", explain(limit)))
            }
            _ => (Tone::Bad, "unreachable", format!("No schedule gives `{constraint}`.")),
        };
        let states = counted(found.states as usize, "state");
        let body = hint(&format!(
            "It stored {states}, and met no store that entails the goal. Clear the goal to see a run."
        ));
        return (tone, verdict, meaning, section("trace", "The search", body));
    };
    let sections = match logged(|tracer| witness.replay_within(program, &budget.side(), tracer)) {
        (log, Ok(machine)) => {
            html! { (steps_section("The way there", &log)) (configuration("What it reaches", &machine)) }
        }
        _ => left_out("The schedule is too long to replay within the limits."),
    };
    (Tone::Good, "reachable", format!("Some schedule gives `{constraint}`."), sections)
}

/// The run that takes, at each point, the enabled step at the chosen position.
pub fn scheduler(
    program: &Program,
    goal: Option<&Goal>,
    choices: &[usize],
    budget: &Budget,
) -> Markup {
    let meter = budget.main().start();
    let (log, machine) = logged(|tracer| {
        let mut machine = Machine::observed(program, tracer);
        for (position, &choice) in choices.iter().enumerate() {
            meter.check(0)?;
            machine = machine.with_limits(meter.remaining());
            let step = *machine.steps()?.get(choice).ok_or(Refusal::NotEnabled(position))?;
            machine.take(step, tracer).map_err(|error| match error {
                StepError::Limit(limit) => Refusal::Limit(limit),
                _ => Refusal::NotEnabled(position),
            })?;
        }
        Ok(machine.with_limits(budget.side()))
    });
    let draw = |mut machine: Machine| {
        let enabled = machine.steps()?;
        let (tone, word, sentence) = match goal.map(|goal| machine.entails(goal)).transpose()? {
            Some(true) => (Tone::Good, "reached", "The store entails the goal."),
            Some(false) if enabled.is_empty() => {
                (Tone::Bad, "finished", "No ask can fire, and the store does not entail the goal.")
            }
            None if enabled.is_empty() && has_waiting_ask(&machine) => {
                (Tone::Bad, "stuck", "Asks wait, and none can fire.")
            }
            None if enabled.is_empty() => (Tone::Good, "finished", "No ask is left."),
            _ => (Tone::Open, "running", "Each button fires one ask in one way."),
        };
        let meter = budget.side().start();
        let offered = enabled.iter().take(MOST_CHOICES).take_while(|_| meter.check(0).is_ok());
        let controls = Controls {
            taken: choices.len(),
            standing: (tone, word, sentence.into()),
            choices: offered.map(|&step| choice(&machine, step)).collect(),
            enabled: enabled.len(),
        };
        Ok(
            html! { (controls.section()) (configuration("Now", &machine)) (steps_section("Your schedule", &log)) },
        )
    };
    machine.and_then(draw).unwrap_or_else(|why: Refusal| why.section(choices.len(), budget))
}

/// Tries a step on a copy, to say what it would do.
fn choice(machine: &Machine, step: Step) -> Choice {
    let mut last = TraceStep::default();
    let mut tracer = Tracer::new(|taken| {
        last = taken;
        true
    });
    let is_known = machine.clone().take(step, &mut tracer).is_ok();
    tracer.finish();
    let label = html! {
        code { (shortened(last.ask.as_deref().unwrap_or("an ask"), LONGEST_TEXT)) }
        @if is_known { br; "takes " (atoms(&last.consumed, MOST_ATOMS)) " and tells " (atoms(&last.told, MOST_ATOMS)) }
    };
    Choice { label, statement: None }
}
