//! What a page says about a text: a verdict, marks in the source, and sections.

use alcove_base::{Diagnostic, Severity, Source};
use maud::{Markup, html};

use crate::parts::{self, Tone};
use crate::source;

/// What a page says about a text.
pub struct View {
    pub verdict: String,
    pub tone: Tone,
    /// What is wrong besides, in a few words.
    pub faults: Option<(Tone, String)>,
    /// The verdict in a sentence.
    pub meaning: String,
    /// What to mark in the source.
    pub marks: source::Marks,
    pub sections: Markup,
}

impl View {
    /// For a text that cannot be read.
    pub fn of_errors(source: &Source, errors: &[Diagnostic]) -> Self {
        let count = errors.iter().filter(|it| it.severity == Severity::Error).count();
        Self {
            verdict: "invalid".into(),
            tone: Tone::Bad,
            faults: None,
            meaning: format!("The text has {}.", parts::counted(count, "error")),
            marks: source::Marks::default().with_diagnostics(errors),
            sections: parts::section("errors", "Errors", parts::findings(source, errors)),
        }
    }

    /// For a goal that cannot be read. Its places are not in the source.
    pub fn of_goal_errors(errors: &[Diagnostic]) -> Self {
        let body = html! {
            @for error in errors.iter().take(parts::MOST_FINDINGS) {
                article.finding.bad {
                    h3 { (parts::prose(&error.message)) }
                    @if let Some(help) = &error.help { p { b { "Help " } (parts::prose(help)) } }
                }
            }
        };
        Self {
            verdict: "invalid".into(),
            tone: Tone::Bad,
            faults: None,
            meaning: "The goal cannot be read.".into(),
            marks: source::Marks::default(),
            sections: parts::section("errors", "Errors in the goal", body),
        }
    }

    pub fn headline(&self) -> Markup {
        html! {
            (parts::badge(self.tone, &self.verdict))
            @if let Some((tone, words)) = &self.faults { " " (parts::badge(*tone, words)) }
            span.meaning { (parts::prose(&self.meaning)) }
        }
    }
}
