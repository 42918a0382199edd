//! `alcove check` on an lcc program or a net.

use alcove_base::Diagnostic;
use alcove_report::findings::of_lcc;
use alcove_report::text::counted;
use alcove_report::text::lcc::Snapshot;
use alcove_report::text::lcc_check::{headline, meaning, verdict};
use lcc_core::explore::{Proof, Stuck};
use lcc_core::{Configuration, Event, pnml};
use serde_json::json;

use crate::files::input::Input;
use crate::outcome::{Outcome, Status};
use crate::subjects::lcc;
use crate::subjects::lcc_search::{Search, print_invariants, print_trace, refuse_failure};
use crate::terminal::console::Console;
use crate::terminal::render;

/// What is asked of the program.
#[derive(Clone, Copy)]
pub struct Question<'a> {
    pub goal: Option<&'a str>,
    /// Only whether it can get stuck, and not whether it always does.
    pub stops_at_first: bool,
}

pub fn check(input: &Input, question: Question, search: Search, console: &mut Console) -> Outcome {
    let (program, goal) = match question.goal {
        Some(goal) => lcc::load_with_goal(input, goal, console)
            .map(|(program, goal)| (program, Some(goal)))?,
        None => (lcc::load(input, console)?, None),
    };
    let found = search.run(&program, |explorer| {
        let explorer = explorer.with_first_stuck(question.stops_at_first);
        explorer.deadlocks_reporting(goal.as_ref(), |stuck| announce(input, stuck, console))
    });
    refuse_failure(input, found.error.as_ref())?;

    let status = match found.can_stick() {
        Some(true) => Status::No,
        Some(false) => Status::Yes,
        None => Status::LimitReached,
    };
    let stuck = found.stuck.as_ref();
    let end = stuck.map(|stuck| Snapshot::of_machine(&stuck.machine, Snapshot::WHOLE));
    let trace = stuck.and_then(|stuck| search.replay(&stuck.schedule, &program)).map(|it| it.0);
    let waits = match program.net() {
        Some(net) => stuck.map(|stuck| dead_marking(net, stuck)).into_iter().collect(),
        None => stuck.map(waits).unwrap_or_default(),
    };
    if console.wants_json() {
        let (witness, is_cut) = trace.map(|trace| (trace.steps, trace.is_cut)).unzip();
        console.json(&json!({
            "file": input.name,
            "verdict": verdict(&found),
            "can_stick": found.can_stick(),
            "stuck": render::json(&input.origin(), &waits),
            "end": end,
            "can_go_on": stuck.map(|stuck| !stuck.is_final),
            "witness": witness,
            "witness_truncated": is_cut,
            "invariants": found.proof.as_ref().map(Proof::invariants),
            "limit": found.stop.limit(),
            "states": found.states,
            "steps": found.steps,
        }));
        return Ok(status);
    }
    console.findings(&input.origin(), &waits);
    if let Some(end) = end.filter(|_| !console.wants_short()) {
        if let Some(trace) = trace {
            console.line("The steps that lead there:");
            print_trace(&trace, console);
        }
        lcc::print_snapshot(&end, console);
        console.line("");
    }
    if let Some(proof) = found.proof.as_ref().filter(|_| !console.wants_short()) {
        print_invariants(proof, console);
    }
    let effort = match found.proof {
        Some(_) => "by counting".into(),
        None => counted(found.states as usize, "state"),
    };
    let goal = question.goal.zip(goal).map(|(typed, goal)| lcc::goal_text(input, typed, &goal));
    let explain = |limit| lcc::explain_limit(search.limits, input, &program, limit);
    let meaning = meaning(&found, goal, explain);
    let limits = search.limits.limits();
    console.record(&input.origin(), || of_lcc(&program, &found, &waits, &meaning, &limits));
    let headline = console.paint(status, headline(&found));
    console.line(format!("{}: {headline}: {meaning} ({effort})", input.name));
    Ok(status)
}

/// Says that there is a stuck state, while the search goes on.
fn announce(input: &Input, stuck: &Stuck, console: &mut Console) {
    let steps = counted(stuck.schedule.steps.len(), "step");
    let name = &input.name;
    let news = format!(
        "{name} can get stuck after {steps}. Checking whether it always does; --first stops here.\n"
    );
    if console.wants_json() {
        console.remark(news)
    } else {
        console.print(news)
    }
    console.flush();
}

/// All the transitions of a net wait all the time, so it has one finding. That is at the last
/// transition that fired.
fn dead_marking(net: &pnml::Net, stuck: &Stuck) -> Diagnostic {
    let mut last = None;
    let mut watch = |now: Configuration<'_>, event: Event<'_>| {
        if let Event::Fired { agent, .. } = event {
            last = now.agent(agent).and_then(|ask| ask.tags().next()?);
        }
    };
    let replayed = stuck.schedule.replay(stuck.machine.program(), &mut watch);
    let fate = if stuck.is_final { "no transition is enabled" } else { "the goal is out of reach" };
    match replayed.ok().and(last).map(|tag| &net.transitions[tag as usize]) {
        Some(last) => {
            Diagnostic::error(last.span, format!("after `{}` has fired, {fate}", last.id))
        }
        None => {
            let start = net.places.first().map(|place| place.span).unwrap_or_default();
            Diagnostic::error(start, format!("in the initial marking, {fate}"))
        }
    }
}

/// A finding for each ask that waits, in the order of the text. Equal ones count once.
fn waits(stuck: &Stuck) -> Vec<Diagnostic> {
    let agents = stuck.machine.configuration().agents();
    let mut asks: Vec<_> =
        agents.filter_map(|ask| Some((ask.spans().next()?, ask.to_string()))).collect();
    // A tell or a call that is a step of its own has no place.
    asks.retain(|(span, _)| span.start < span.end);
    asks.sort_unstable();
    let fate =
        if stuck.is_final { "can never fire" } else { "waits, and the goal is out of reach" };
    let findings = asks.chunk_by(|a, b| a == b).map(|equal| {
        let (span, ask) = &equal[0];
        let copies =
            if equal.len() > 1 { format!(" ({} times)", equal.len()) } else { String::new() };
        Diagnostic::error(*span, format!("`{ask}` {fate}{copies}"))
    });
    findings.collect()
}
