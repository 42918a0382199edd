//! Small pieces of markup that many views use.

use alcove_base::{Diagnostic, Severity, Source};
use maud::{Markup, PreEscaped, html};
use serde::Serialize;

pub use crate::text::counted;

/// With more panels than this, a menu takes the place of the buttons.
const MOST_TABS: usize = 4;
pub const MOST_FINDINGS: usize = 20;
const LONGEST_EXCERPT: usize = 80;

/// Whether an answer is good news. Each has a sign as well as a colour.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Tone {
    Good,
    Bad,
    Open,
    Warning,
}

pub fn badge(tone: Tone, word: &str) -> Markup {
    let (class, sign) = match tone {
        Tone::Good => ("good", "✓"),
        Tone::Bad => ("bad", "✕"),
        Tone::Open => ("open", "?"),
        Tone::Warning => ("open", "!"),
    };
    html! { span.badge.(class) { span aria-hidden="true" { (sign) " " } b { (word) } } }
}

pub fn section(id: &str, title: &str, body: Markup) -> Markup {
    html! { section id=(id) { h2 { (title) } (body) } }
}

/// Says what a view does not show.
pub fn left_out(text: impl AsRef<str>) -> Markup {
    html! { p.left-out { (prose(text.as_ref())) } }
}

/// Says how to read a view.
pub fn hint(text: &str) -> Markup {
    html! { p.hint { (prose(text)) } }
}

/// A message, with its `code` set as such and each "line 7" tied to that line.
pub fn prose(text: &str) -> Markup {
    html! {
        @for (at, piece) in text.split('`').enumerate() {
            @if at % 2 == 1 { code { (piece) } } @else { (with_line_links(piece)) }
        }
    }
}

fn with_line_links(text: &str) -> Markup {
    let mut pieces = text.split("line ");
    html! {
        (pieces.next().unwrap_or_default())
        @for piece in pieces {
            @let rest = piece.trim_start_matches(|c: char| c.is_ascii_digit());
            @match piece[..piece.len() - rest.len()].parse() {
                Ok(line) => { (line_link(line)) (rest) }
                Err(_) => { "line " (piece) }
            }
        }
    }
}

pub fn line_link(line: usize) -> Markup {
    html! { a.line-link href={ "#L" (line) } data-l=(line) { "line " (line) } }
}

/// A clause with a capital and a full stop.
pub fn sentence(clause: &str) -> String {
    let mut letters = clause.chars();
    let first = letters.next().into_iter().flat_map(char::to_uppercase);
    first.chain(letters).chain(['.']).collect()
}

/// The start of a text, with `…` if there is more.
pub fn shortened(text: &str, most: usize) -> String {
    match text.char_indices().nth(most) {
        Some((end, _)) => format!("{}…", &text[..end]),
        None => text.into(),
    }
}

/// Errors, warnings or stuck statements, each with its remarks and its help.
pub fn findings(source: &Source, diagnostics: &[Diagnostic]) -> Markup {
    html! {
        @for found in diagnostics.iter().take(MOST_FINDINGS) {
            @let is_error = found.severity == Severity::Error;
            article.finding.(if is_error { "bad" } else { "open" }) {
                h3 { @if !is_error { "Warning: " } (prose(&found.message)) }
                ul.places {
                    @if found.labels.iter().all(|label| label.span != found.span) {
                        (place(source, found.span, ""))
                    }
                    @for label in &found.labels { (place(source, label.span, &label.message)) }
                }
                @for note in &found.notes { p { b { "Note " } (prose(note)) } }
                @if let Some(help) = &found.help { p { b { "Help " } (prose(help)) } }
            }
        }
        @if diagnostics.len() > MOST_FINDINGS {
            (left_out(format!("{} more are left out.", diagnostics.len() - MOST_FINDINGS)))
        }
    }
}

fn place(source: &Source, span: alcove_base::Span, remark: &str) -> Markup {
    let excerpt = source.slice(span).lines().next().unwrap_or_default();
    html! {
        li {
            (line_link(source.line(span.start)))
            span {
                @if !excerpt.is_empty() { code { (shortened(excerpt, LONGEST_EXCERPT)) } }
                @if !excerpt.is_empty() && !remark.is_empty() { " ← " }
                (prose(remark))
            }
        }
    }
}

/// Named panels, of which one shows at a time.
pub fn switch(label: &str, panels: Vec<(String, Markup)>) -> Markup {
    html! {
        div.switch {
            @if panels.len() > MOST_TABS {
                select.tabs aria-label=(label) {
                    @for (name, _) in &panels { option { (name) } }
                }
            } @else if panels.len() > 1 {
                div.tabs role="group" aria-label=(label) {
                    @for (at, (name, _)) in panels.iter().enumerate() {
                        button type="button" aria-pressed=(at == 0) { (name) }
                    }
                }
            }
            @for (at, (_, panel)) in panels.iter().enumerate() {
                div.panel hidden[at > 0] { (panel) }
            }
        }
    }
}

/// A value for the scripts. With no `<` in it, nothing can end its element.
pub fn data(value: &impl Serialize) -> Markup {
    let json = serde_json::to_string(value).expect("views have only plain data");
    html! { script type="application/json" { (PreEscaped(json.replace('<', "\\u003c"))) } }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn prose_sets_code_and_links_lines_but_keeps_text_as_text() {
        assert_eq!(
            prose("`a<b>` on line 12, a line <i>").into_string(),
            "<code>a&lt;b&gt;</code> on <a class=\"line-link\" href=\"#L12\" data-l=\"12\">\
             line 12</a>, a line &lt;i&gt;"
        );
    }

    #[test]
    fn data_cannot_end_its_element() {
        let text = "</script><!--<script>";
        let markup = data(&text).into_string();
        let inside = markup.strip_prefix("<script type=\"application/json\">").unwrap();
        let inside = inside.strip_suffix("</script>").unwrap();
        assert!(!inside.contains('<'));
        assert_eq!(serde_json::from_str::<String>(inside).unwrap(), text);
    }
}
