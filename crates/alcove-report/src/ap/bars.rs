//! One row of a timeline: a statement, and its stages over time.

use std::ops::RangeInclusive;

use ap_verify::FaultKind;
use ap_verify::trace::{Activation, Kind, Trace};
use maud::{Markup, html};
use unicode_width::UnicodeWidthStr;

use super::holdings::LONGEST_TEXT;
use super::names;
use crate::parts::shortened;

const DEEPEST_INDENT: usize = 6;

fn indent(trace: &Trace, activation: usize) -> usize {
    let outer = trace.outward(activation).skip(1);
    outer.filter(|&it| names::is_drawn(trace, it)).take(DEEPEST_INDENT).count()
}

/// What a row is called, and the way that its statement went or the values that it had.
fn row_name(trace: &Trace, id: usize) -> (String, Option<String>) {
    match names::kind(trace, id) {
        Kind::Round(number) => (String::new(), Some(format!("round {number}"))),
        Kind::Branch | Kind::Select => (names::text(trace, id), names::decision(trace, id)),
        Kind::Scope => (format!("end of {}", names::scope(trace, id)), None),
        _ => (names::text(trace, id), names::values(trace, id)),
    }
}

/// How wide a row's indent, line number and statement are, in characters.
pub fn name_columns(trace: &Trace, id: usize) -> usize {
    let (text, way) = row_name(trace, id);
    let name = format!("{} {text} {}", names::line(trace, id), way.unwrap_or_default());
    2 * indent(trace, id) + name.width()
}

/// The bars of an activation, each with its class, its start and its end.
fn stages(own: &Activation) -> [(&'static str, Option<usize>, Option<usize>); 3] {
    let started = Some(own.started);
    let none = ("", None, None);
    let instant = |time: Option<usize>| ("done", time, time.map(|time| time + 1));
    match own.kind {
        Kind::Split | Kind::Atomic => {
            [("wait", started, own.ran), ("hold", own.ran, own.ended), none]
        }
        Kind::Assignment | Kind::Handover | Kind::Spawn => {
            [("wait", started, own.ran), instant(own.ran), none]
        }
        Kind::Select => {
            let chosen = own.case.map(|(time, _)| time);
            [("wait", started, chosen), instant(chosen), none]
        }
        Kind::Branch => [("wait", started, own.decisions.first().map(|it| it.0)), none, none],
        Kind::Loop => [("wait", started, own.ended), none, none],
        Kind::Jump => [instant(started), none, none],
        Kind::Call => [
            ("wait", started, own.ran),
            ("run", own.ran, own.returned),
            ("give", own.returned, own.ended),
        ],
        _ => [none; 3],
    }
}

pub fn row(trace: &Trace, id: usize, is_stuck: bool, window: &RangeInclusive<usize>) -> Markup {
    let own = &trace.activations[id];
    let (text, way) = row_name(trace, id);
    let text = shortened(&text, LONGEST_TEXT);
    let column = |time: usize| time.clamp(*window.start(), window.end() + 1) - window.start();
    let is_statement = !matches!(own.kind, Kind::Round(_));
    html! {
        div.row data-s=[is_statement.then(|| own.statement.index())] data-activation=(id) {
            span.name title=(text) style={ "--indent:" (indent(trace, id)) } {
                @if is_statement { span.number { (names::line(trace, id)) } " " (text) " " }
                @if let Some(way) = way { em { (way) } }
            }
            span.track {
                @for (class, from, to) in stages(own) {
                    @let (start, end) = (column(from.unwrap_or(usize::MAX)), column(to.unwrap_or(usize::MAX)));
                    @if start < end {
                        i.(class).stuck[is_stuck && to.is_none()] style={ "--from:" (start) ";--to:" (end) } {}
                    }
                }
                @for (time, holds) in own.decisions.iter().filter(|(time, _)| window.contains(time)) {
                    i.way.yes[*holds] style={ "--from:" (column(*time)) } title=(holds) {}
                }
                @for fault in trace.faults.iter().filter(|it| it.activations.contains(&id) && window.contains(&it.time)) {
                    i.fault.race[fault.kind == FaultKind::Race] style={ "--from:" (column(fault.time)) } title=(fault.kind) { "!" }
                }
            }
        }
    }
}
