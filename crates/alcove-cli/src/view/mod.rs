//! The views that the report and the playground share, as HTML.
//!
//! All markup is written with `maud`, which escapes whatever is put into it. The only text that
//! bypasses it is the assets, and the JSON of [`parts::data`].

pub mod ap;
pub mod graph;
pub mod ill;
pub mod lcc;
mod parts;
mod proof;
mod scheduler;
pub mod source;
pub mod theory;

use alcove_base::{Diagnostic, Limit, Limits, Meter, Severity, Source};
use maud::{DOCTYPE, Markup, PreEscaped, html};

use crate::limits::LimitArgs;
use parts::Tone;
pub use parts::data;

/// The scripts that bring the views to life. They share one scope.
pub const SCRIPT: &str = concat!(
    include_str!("../../assets/dom.js"),
    include_str!("../../assets/link.js"),
    include_str!("../../assets/panels.js"),
    include_str!("../../assets/stepper.js"),
    include_str!("../../assets/proof.js"),
);

const STYLE: &str = concat!(
    include_str!("../../assets/page.css"),
    include_str!("../../assets/views.css"),
    include_str!("../../assets/stepper.css"),
    include_str!("../../assets/link.css")
);

/// Each analysis but the verdict's gets this fraction of the time limit.
const SIDE_SHARE: u32 = 10;

/// What a page says about a text.
pub struct View {
    pub verdict: String,
    tone: Tone,
    /// The verdict in a sentence.
    meaning: String,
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
            meaning: "The goal cannot be read.".into(),
            marks: source::Marks::default(),
            sections: parts::section("errors", "Errors in the goal", body),
        }
    }

    pub fn headline(&self) -> Markup {
        html! {
            (parts::badge(self.tone, &self.verdict))
            span.meaning { (parts::prose(&self.meaning)) }
        }
    }
}

/// The limits of all the work for one page.
pub struct Budget<'a> {
    flags: &'a LimitArgs,
    meter: Meter,
    /// Leaves a little time for pictures after a verdict that took all of its own.
    overall: Meter,
}

impl<'a> Budget<'a> {
    pub fn new(flags: &'a LimitArgs, limits: &Limits) -> Self {
        let overall = limits.clone().with_time(limits.time + 2 * (limits.time / SIDE_SHARE));
        Self { flags, meter: limits.start(), overall: overall.start() }
    }

    /// For the question that the page is about.
    fn main(&self) -> Limits {
        self.meter.remaining()
    }

    /// For anything else, so that a hard side question does not hold the page up.
    fn side(&self) -> Limits {
        let share = self.meter.limits().time / SIDE_SHARE;
        self.meter.limits().clone().with_time(share.min(self.overall.remaining().time))
    }

    fn explain(&self, limit: Limit) -> String {
        self.flags.explain(limit)
    }

    fn explain_side(&self, limit: Limit) -> String {
        match limit {
            Limit::Time => "its share of --timeout ran out".into(),
            _ => self.explain(limit),
        }
    }
}

/// A whole page. `head` and `body` add to what every page has.
pub fn page(title: &str, head: Markup, body: Markup) -> String {
    let page = html! {
        (DOCTYPE)
        html lang="en" {
            head {
                meta charset="utf-8";
                meta name="viewport" content="width=device-width, initial-scale=1";
                meta name="generator" content={ "Alcove " (env!("CARGO_PKG_VERSION")) };
                title { (title) }
                link rel="icon" href="data:,";
                style { (PreEscaped(STYLE)) }
                style #graph-style { (PreEscaped(graph::STYLE)) }
                (head)
            }
            body { (body) }
        }
    };
    page.into_string()
}
