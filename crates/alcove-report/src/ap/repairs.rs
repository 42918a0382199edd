//! The checked repairs of a deadlock or a fault, each with the lines that it changes.

use alcove_base::Source;
use ap_repair::{Repair, Repairs};
use maud::{Markup, html};

use crate::Budget;
use crate::parts::{self, hint, left_out, prose, shortened};

const MOST_LINES: usize = 40;
const LONGEST_LINE: usize = 400;

/// With `has_editor`, each repair has a button that carries the repaired text.
pub fn section(found: &Repairs, source: &Source, has_editor: bool, budget: &Budget) -> Markup {
    let body = html! {
        @if !found.repairs.is_empty() {
            (hint("Each of these alone mends what was found, as a check of the edited text has shown."))
        }
        @for repair in &found.repairs {
            article.finding.repair.(if repair.is_trusted() { "good" } else { "open" }) {
                @if has_editor {
                    button type="button" data-repair=(repair.source.original()) { "Apply" }
                }
                h3 { (prose(&repair.title())) }
                (changed_lines(repair, source))
                @for doubt in &repair.doubts { p { b { "Doubt " } (prose(doubt)) } }
                @for cost in repair.costs() { p { b { "Cost " } (prose(&cost)) } }
            }
        }
        @if let Some(limit) = found.stop.limit() {
            (left_out(format!("The search for repairs stopped: {}. `alcove fix` goes further.", budget.explain_brief(limit))))
        } @else if found.repairs.is_empty() {
            (hint("No small edit was found that mends it."))
        }
    };
    parts::section("repairs", "Repairs", body)
}

fn changed_lines(repair: &Repair, source: &Source) -> Markup {
    let changes = repair.changes();
    let lines = changes.iter().flat_map(|(span, new)| {
        let number = source.line(span.start);
        let old = (number..).zip(source.slice(*span).lines()).map(|(at, text)| (Some(at), text));
        old.chain(new.lines().map(|text| (None, text)))
    });
    html! {
        pre.code.diff tabindex="0" {
            @for (old_line, text) in lines.clone().take(MOST_LINES) {
                @let text = shortened(text, LONGEST_LINE);
                @if let Some(line) = old_line { del data-l=(line) { "− " (text) } } @else { ins { "+ " (text) } }
            }
            @if lines.count() > MOST_LINES { "…" }
        }
    }
}
