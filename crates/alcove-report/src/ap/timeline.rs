//! A schedule as bars over time, with a lane for each task.

use std::collections::BTreeSet;
use std::ops::RangeInclusive;

use ap_verify::FaultKind;
use ap_verify::trace::{Kind, Trace};
use maud::{Markup, html};

use super::bars::{name_columns, row};
use super::holdings::data;
use super::names;
use super::run::{Ending, Run};
use crate::parts::{self, counted, left_out};

const MOST_STEPS: usize = 6_000;
const MOST_ROWS: usize = 1_500;

/// The timeline with its controls. `parting` is the number of steps shared with another schedule.
pub fn stepper(run: &Run, parting: Option<usize>, opens_at_end: bool) -> Markup {
    let total = run.trace.moments.len();
    let window = window(run, parting);
    let first = *window.start();
    let last = *window.end();
    let parting = parting.map(|shared| shared + 1).filter(|step| window.contains(step));
    let (data, unknown_holders) = data(run, &window);
    let (rows, hidden_rows) = rows(run, &window);
    let is_quiet_end = run.ending != Ending::Stuck && !opens_at_end;
    let opening = parting.unwrap_or(if is_quiet_end { busiest(&run.trace, &window) } else { last });
    let has = |kinds: &[Kind]| rows.iter().any(|&it| kinds.contains(&names::kind(&run.trace, it)));
    let stuck: BTreeSet<usize> = run.trace.blocked.iter().map(|it| it.attempt.activation).collect();
    let cycle = run.trace.cycle_start.filter(|_| last == total).map(|start| start.max(first));
    let widest = rows.iter().map(|&it| name_columns(&run.trace, it)).max();
    let task_of = |&row: &usize| run.trace.activations[row].task;
    let has_tasks = rows.iter().any(|row| task_of(row).is_some());
    let has_fault =
        |is_race| run.trace.faults.iter().any(|it| (it.kind == FaultKind::Race) == is_race);
    let button = |action: &str, title: &str, sign: &str| {
        html! { button type="button" data-go=(action) title=(title) aria-label=(title) { (sign) } }
    };
    html! {
        div.stepper {
            div.controls {
                (button("first", "To the start (Home)", "|◂"))
                (button("back", "One step back (←)", "◂"))
                (button("next", "One step on (→)", "▸"))
                (button("last", "To the end (End)", "▸|"))
                button type="button" data-go="play" aria-pressed="false" { "Play" }
                @if let Some(step) = parting {
                    button type="button" data-go=(step) { "Where they part" }
                }
                @if let Some(step) = cycle {
                    button type="button" data-go=(step) { "Where the cycle starts" }
                }
                input type="range" min=(first) max=(last) value=(opening) aria-label="Step";
            }
            p.status aria-live="polite" {}
            div.timeline tabindex="0" role="group" aria-label="Timeline"
                style={ "--columns:" (last - first + 1) ";--name-columns:" (widest.unwrap_or(4)) }
            {
                div.rows {
                    (ruler(&window))
                    @for lane in rows.chunk_by(|a, b| task_of(a) == task_of(b)) {
                        @if has_tasks { div.lane { span.name { (names::lane(&run.trace, lane[0])) } } }
                        @for &activation in lane { (row(&run.trace, activation, stuck.contains(&activation), &window)) }
                    }
                    @if let Some(step) = parting {
                        div.part-mark style={ "--from:" (step - first) } title="The schedules part here" {}
                    }
                    @if let Some(step) = cycle {
                        div.cycle-mark style={ "--from:" (step + 1 - first) ";--to:" (last + 1 - first) } {}
                    }
                    div.cursor {}
                }
            }
            p.legend {
                span { i.wait {} "waiting" } span { i.run {} "running" } span { i.give {} "giving back" }
                @if has(&[Kind::Assignment, Kind::Jump, Kind::Spawn, Kind::Select]) { span { i.done {} "done in one step" } }
                @if has(&[Kind::Branch, Kind::Loop]) { span { i.way.yes {} "true" } span { i.way {} "false" } }
                @if has(&[Kind::Split, Kind::Atomic]) { span { i.hold {} "holding groups or a lock" } }
                @if run.ending == Ending::Stuck { span { i.wait.stuck {} "stuck" } }
                @if has_fault(false) { span { i.fault { "!" } "fault" } }
                @if has_fault(true) { span { i.fault.race { "!" } "data race" } }
                @if cycle.is_some() { span { i.cycle {} "repeats for ever" } }
                @if parting.is_some() { span { i.part {} "where they part" } }
            }
            @if last - first < total {
                (left_out(format!("This shows steps {first} to {last} of {total}.")))
            }
            @if hidden_rows > 0 {
                (left_out(format!("No bar is drawn for {}: the outermost come first.", counted(hidden_rows, "statement"))))
            }
            h3 { "Who holds what" }
            div.holdings {}
            @if unknown_holders > 0 {
                (left_out(format!("Not listed: {} that these steps leave alone.", counted(unknown_holders, "reference"))))
            }
            (parts::data(&data))
        }
    }
}

/// The times to show: those around the parting, else those before a deadlock or a fault, else the first.
fn window(run: &Run, parting: Option<usize>) -> RangeInclusive<usize> {
    let total = run.trace.moments.len();
    let latest = total.saturating_sub(MOST_STEPS);
    let first = match parting {
        Some(shared) => shared.saturating_sub(MOST_STEPS / 2).min(latest),
        None if matches!(run.ending, Ending::Stuck | Ending::Fault) => latest,
        None => 0,
    };
    first..=total.min(first + MOST_STEPS)
}

/// The first time at which the most calls are running.
fn busiest(trace: &Trace, window: &RangeInclusive<usize>) -> usize {
    let mut changes = vec![0_isize; trace.moments.len() + 1];
    for (ran, returned) in trace.activations.iter().filter_map(|it| it.ran.zip(it.returned)) {
        changes[ran] += 1;
        changes[returned] -= 1;
    }
    (1..changes.len()).for_each(|time| changes[time] += changes[time - 1]);
    window.clone().rev().max_by_key(|&time| changes[time]).unwrap_or_default()
}

/// The activations that get a bar, by task and each call before its body, and how many do not.
fn rows(run: &Run, window: &RangeInclusive<usize>) -> (Vec<usize>, usize) {
    let trace = &run.trace;
    let enclosing = names::enclosing(&run.trace);
    let is_alive = |&id: &usize| {
        let it = &trace.activations[id];
        it.started <= *window.end() && it.ended.is_none_or(|time| time >= *window.start())
    };
    let stuck = trace.blocked.iter().take(MOST_ROWS).map(|blocked| blocked.attempt.activation);
    let faulty = trace.faults.iter().flat_map(|fault| &fault.activations).copied();
    let marked: BTreeSet<usize> = faulty.collect();
    let needed: BTreeSet<usize> =
        stuck.chain(marked.iter().copied()).flat_map(|own| trace.outward(own)).collect();
    let has_row = |id: &usize| match names::kind(trace, *id) {
        _ if marked.contains(id) => true,
        Kind::Scope => false,
        Kind::Handover => needed.contains(id),
        // The parts of `return v` before the jump have its text.
        Kind::Jump => !names::text(trace, *id).starts_with("return "),
        _ => true,
    };
    let mut chosen: Vec<usize> =
        (0..trace.activations.len()).filter(has_row).filter(is_alive).collect();
    chosen.sort_by_key(|id| (!needed.contains(id), trace.activations[*id].depth, *id));
    let hidden = chosen.drain(MOST_ROWS.min(chosen.len())..).count();
    let path = |&id: &usize| {
        let mut path: Vec<_> = std::iter::successors(Some(id), |&it| enclosing[it]).collect();
        path.reverse();
        (trace.activations[id].task, path)
    };
    chosen.sort_by_cached_key(path);
    (chosen, hidden)
}

fn ruler(window: &RangeInclusive<usize>) -> Markup {
    let every = if window.end() - window.start() <= 60 { 5 } else { 10 };
    html! {
        div.ruler {
            span.name { "step" }
            span.track {
                @for time in window.clone().filter(|time| time % every == 0) {
                    b style={ "--from:" (time - window.start()) } { (time) }
                }
            }
        }
    }
}
