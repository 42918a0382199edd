//! The calls that can overlap, and the method checks.

use alcove_base::Source;
use ap_verify::{MethodCheck, MethodVerdict, Model, Options};
use maud::{Markup, html};

use crate::Budget;
use crate::parts::{self, Tone, counted, hint, left_out, line_link, prose, section};
use crate::text::ap::{self, method_findings};

const MOST_ROWS: usize = 200;
/// A row names this many lines, or runs of lines.
const MOST_PARTNERS: usize = 12;
/// A row with no more partners than this shows their text.
const MOST_QUOTED: usize = 3;
const MOST_EXPLAINED: usize = 10;
/// The histories of any class with a counter have no end.
const MOST_STATES_OF_A_METHOD: u64 = 1_000;
const LONGEST_TEXT: usize = 60;

pub fn pairs(model: &Model, source: &Source, budget: &Budget) -> Markup {
    let found = model.concurrent_pairs(&Options::default().with_limits(budget.brief(model)));
    let rows = || found.pairs.chunk_by(|a, b| a[0] == b[0]);
    let orders: Vec<_> = ap::orders(model, &found).take(MOST_ROWS + 1).collect();
    let quoted = |line: usize| {
        let text = source.line_span(line).map_or("", |span| source.slice(span).trim());
        html! { span.quoted data-l=(line) { (line_link(line)) " " code { (parts::shortened(text, LONGEST_TEXT)) } } }
    };
    let body = html! {
        @if let Some(limit) = found.stop.limit() {
            (left_out(format!(
                "The search for pairs stopped, so there may be more: {}. `alcove concurrent` goes further.",
                budget.explain_brief(limit)
            )))
        } @else if found.pairs.is_empty() {
            (hint("No two calls can be running at once."))
        } @else {
            (hint(&format!("On some schedule, these are running at once: {} of lines.", counted(found.pairs.len(), "pair"))))
        }
        @if !found.pairs.is_empty() {
            div.scroll tabindex="0" { table {
                thead { tr { th { "This call" } th { "can overlap" } } }
                tbody { @for pairs in rows().take(MOST_ROWS) { tr {
                    td { (quoted(pairs[0][0])) }
                    td {
                        @if pairs.len() > MOST_QUOTED { (runs_of_lines(pairs)) } @else {
                            @for &[first, second] in pairs {
                                @if first == second { span.quoted { "itself" } } @else { (quoted(second)) }
                            }
                        }
                    }
                } } }
            } }
        }
        @if let more @ 1.. = rows().count().saturating_sub(MOST_ROWS) {
            (left_out(format!("Left out: {}. `alcove concurrent` lists them all.", counted(more, "more row"))))
        }
        @if !orders.is_empty() {
            details {
                summary { "What keeps the others apart, in one run" }
                ul.scroll tabindex="0" { @for text in orders.iter().take(MOST_ROWS) { li { (prose(text)) } } }
                @if orders.len() > MOST_ROWS { (left_out(format!("Only the first {MOST_ROWS} are listed."))) }
            }
        }
    };
    section("pairs", "Calls that can overlap", body)
}

fn runs_of_lines(pairs: &[[usize; 2]]) -> Markup {
    let mut runs = pairs.chunk_by(|a, b| a[1] + 1 == b[1]);
    let link = |line: usize| html! { a.line-link href={ "#L" (line) } data-l=(line) { (line) } };
    html! {
        "lines "
        @for (at, run) in runs.by_ref().take(MOST_PARTNERS).enumerate() {
            @if at > 0 { ", " }
            (link(run[0][1]))
            @if let [_, .., last] = run { "–" (link(last[1])) }
        }
        @if let more @ 1.. = runs.map(<[_]>::len).sum::<usize>() { " and " (more) " more" }
    }
}

pub fn methods(model: &Model, source: &Source, budget: &Budget) -> Markup {
    let limits = budget.brief(model);
    let states = limits.states.min(MOST_STATES_OF_A_METHOD);
    let options = Options::default().with_limits(limits.with_states(states));
    let mut checks = model.check_methods(&options);
    let name = |check: &MethodCheck| model.program().show_method(check.method);
    let tone = |check: &MethodCheck| match check.verdict {
        MethodVerdict::Holds => Tone::Good,
        MethodVerdict::Stuck | MethodVerdict::BrokenPostcondition | MethodVerdict::Faulty => {
            Tone::Bad
        }
        _ => Tone::Open,
    };
    checks.sort_by_key(|check| (tone(check) != Tone::Bad, tone(check) != Tone::Open));
    let why_unknown =
        |check: &MethodCheck| ap::why_unknown(check, |limit| budget.explain_brief(limit));
    // Waiting for another task is what such a method is for, so the table says enough.
    let explained = checks.iter().filter(|check| !check.waits_for_a_task);
    let findings = explained.flat_map(|check| method_findings(check, &name(check)));
    let findings: Vec<_> = findings.take(MOST_EXPLAINED + 1).collect();
    let body = html! {
        @if checks.is_empty() { (hint("The program declares no method.")) } @else {
            (hint("Each method is called alone with what its signature asks for, on objects as their \
                constructors leave them, or in a class with states, data or `when` after any calls that it \
                allows. A `bool` argument is tried both ways, and an `int` as 0, 1 and 2. The method holds \
                if that call can always still end, keeps its promises and has no fault."))
            div.scroll tabindex="0" { table {
                thead { tr { th { "Method" } th { "Keeps its signature?" } } }
                tbody { @for check in checks.iter().take(MOST_ROWS) {
                    @let line = source.line(model.program()[check.method].span.start);
                    tr data-l=(line) {
                        td { (line_link(line)) " " code { (name(check)) } }
                        td {
                            (parts::badge(tone(check), &check.verdict.to_string()))
                            @if check.waits_for_a_task { " another task could end the wait" }
                            @if let Some(why) = why_unknown(check) { " " (prose(&why)) }
                        }
                    }
                } }
            } }
        }
        (parts::findings(source, &findings[..findings.len().min(MOST_EXPLAINED)]))
        @if checks.len() > MOST_ROWS || findings.len() > MOST_EXPLAINED {
            (left_out("There are more than this page shows. `alcove methods` lists them all."))
        }
    };
    section("methods", "Method checks", body)
}
