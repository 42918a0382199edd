//! Source text with its tokens coloured, its statements named and its faults marked.

use std::collections::{BTreeMap, BTreeSet};

use alcove_base::{Diagnostic, Severity, Source, Span};
use maud::{Markup, html};
use serde::Deserialize;

use super::parts::{counted, prose};

const MOST_MARKED: usize = 200;
/// An excerpt has this many lines from the top, and [`CONTEXT`] lines around each mark.
const MOST_LINES: usize = 5_000;
const CONTEXT: usize = 3;
const LONGEST_LINE: usize = 4_000;
const MOST_BYTES: usize = 512 << 10;

/// The language of a text.
#[derive(Clone, Copy, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Lang {
    Ap,
    Lcc,
    Ill,
}

impl Lang {
    pub fn extension(self) -> &'static str {
        match self {
            Self::Ap => "ap",
            Self::Lcc => "lcc",
            Self::Ill => "ill",
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Kind {
    Branch,
    Related,
    Warning,
    Error,
    Stuck,
}

impl Kind {
    fn class(self) -> &'static str {
        match self {
            Self::Branch => "branch",
            Self::Related => "related",
            Self::Warning => "warning",
            Self::Error => "error",
            Self::Stuck => "stuck",
        }
    }
}

struct Mark {
    span: Span,
    kind: Kind,
    message: String,
}

/// What to point out in a text.
#[derive(Default)]
pub struct Marks {
    marks: Vec<Mark>,
    /// The statements, in the order of the text, with their ids.
    statements: Vec<(Span, usize)>,
    /// The ids of those in a branch that the marked run never took.
    skipped: BTreeSet<usize>,
}

impl Marks {
    pub fn of_program(program: &ap_syntax::Program) -> Self {
        let named = program.statements().filter(|(_, statement)| {
            !statement.is_synthetic && !matches!(statement.kind, ap_syntax::StmtKind::Block { .. })
        });
        let mut statements: Vec<_> = named.map(|(id, it)| (it.span, id.index())).collect();
        statements.sort_unstable();
        Self { statements, ..Self::default() }.with_diagnostics(program.warnings())
    }

    pub fn with_diagnostics(mut self, diagnostics: &[Diagnostic]) -> Self {
        diagnostics.iter().for_each(|found| self.add_finding(found.span, found));
        self
    }

    pub fn add_finding(&mut self, span: Span, found: &Diagnostic) {
        let kind = if found.severity == Severity::Error { Kind::Error } else { Kind::Warning };
        self.add(span, kind, found.message.clone());
    }

    pub fn add_stuck(&mut self, span: Span, message: String) {
        self.add(span, Kind::Stuck, message);
    }

    /// Says which way a test went.
    pub fn add_branch(&mut self, span: Span, message: String) {
        self.add(span, Kind::Branch, message);
    }

    pub fn add_skipped(&mut self, statements: impl Iterator<Item = ap_syntax::StmtId>) {
        self.skipped.extend(statements.map(ap_syntax::StmtId::index));
    }

    /// Marks the other places that some explanations mention.
    pub fn add_related(&mut self, explanations: &[Diagnostic]) {
        for label in explanations.iter().flat_map(|found| &found.labels) {
            self.add(label.span, Kind::Related, label.message.clone());
        }
    }

    fn add(&mut self, span: Span, kind: Kind, message: String) {
        if self.marks.len() < MOST_MARKED {
            self.marks.push(Mark { span, kind, message });
        }
    }
}

/// Every line in full, for an editor to lie on.
pub fn whole(source: &Source, lang: Lang, marks: &Marks) -> Markup {
    let listing = Listing::new(source, lang, marks);
    html! { @for line in 1..=source.line_count() { (listing.line(line, usize::MAX)) } }
}

/// As many lines as a page can bear, and those that are marked.
pub fn excerpt(source: &Source, lang: Lang, marks: &Marks) -> Markup {
    let listing = Listing::new(source, lang, marks);
    let last = source.line(source.text().trim_end().len());
    let mut lines: BTreeSet<_> = (1..=last.min(MOST_LINES).min(source.line(MOST_BYTES))).collect();
    for &line in listing.notes.keys() {
        lines.extend(line.saturating_sub(CONTEXT).max(1)..=last.min(line + CONTEXT));
    }
    let gap = |count: usize| {
        html! { @if count > 0 { div.gap { "… " (counted(count, "line")) " left out" } } }
    };
    html! {
        @for (before, &line) in [0].iter().chain(&lines).zip(&lines) {
            (gap(line - before - 1))
            (listing.line(line, LONGEST_LINE))
        }
        (gap(last - lines.last().unwrap_or(&0)))
    }
}

/// Coloured text with no lines to point at.
pub fn code(text: &str, lang: Lang) -> Markup {
    let source = Source::new(text);
    let marks = Marks::default();
    let listing = Listing::new(&source, lang, &marks);
    html! { pre.code tabindex="0" { (listing.tokens(Span::new(0, source.text().len()))) } }
}

struct Listing<'a> {
    source: &'a Source,
    marks: &'a Marks,
    tokens: Vec<(Span, &'static str)>,
    /// For each marked line, the gravest mark that starts on it.
    notes: BTreeMap<usize, &'a Mark>,
}

impl<'a> Listing<'a> {
    fn new(source: &'a Source, lang: Lang, marks: &'a Marks) -> Self {
        let mut notes = BTreeMap::new();
        for mark in &marks.marks {
            let gravest = notes.entry(source.line(mark.span.start)).or_insert(mark);
            if mark.kind > gravest.kind {
                *gravest = mark;
            }
        }
        Self { source, marks, tokens: tokens(source, lang), notes }
    }

    fn line(&self, line: usize, longest: usize) -> Markup {
        let whole = self.source.line_span(line).unwrap_or_default();
        let cut = self.source.slice(whole).char_indices().nth(longest);
        let span = cut.map_or(whole, |(length, _)| Span::new(whole.start, whole.start + length));
        let note = self.notes.get(&line);
        html! {
            div.line.(note.map_or("plain", |mark| mark.kind.class())) id={ "L" (line) } data-line=(line) {
                span.text {
                    @for (piece, statement) in pieces(&self.marks.statements, span) {
                        @match statement {
                            Some(id) => span class=[self.marks.skipped.contains(&id).then_some("skipped")] data-s=(id) { (self.marked(piece)) },
                            None => (self.marked(piece)),
                        }
                    }
                    @if cut.is_some() { span.gap { " … the rest of the line is left out" } }
                }
                @if let Some(mark) = note { span.note { (prose(&mark.message)) } }
            }
        }
    }

    /// Underlines the errors and warnings.
    fn marked(&self, span: Span) -> Markup {
        let is_drawn = |mark: &&Mark| {
            matches!(mark.kind, Kind::Error | Kind::Warning)
                && mark.span.start < span.end
                && span.start < mark.span.end
        };
        let mut drawn: Vec<_> =
            self.marks.marks.iter().filter(is_drawn).map(|it| (it.span, it.kind.class())).collect();
        drawn.sort_unstable();
        drawn.dedup_by(|later, earlier| later.0.start < earlier.0.end);
        html! {
            @for (piece, class) in pieces(&drawn, span) {
                @match class {
                    Some(class) => u class=(class) { (self.tokens(piece)) },
                    None => (self.tokens(piece)),
                }
            }
        }
    }

    fn tokens(&self, span: Span) -> Markup {
        html! {
            @for (piece, class) in pieces(&self.tokens, span) {
                @match class {
                    Some(class) => span class=(class) { (self.source.slice(piece)) },
                    None => (self.source.slice(piece)),
                }
            }
        }
    }
}

/// Cuts a span at the edges of some others, which are sorted and do not overlap.
fn pieces<T: Copy>(tagged: &[(Span, T)], whole: Span) -> Vec<(Span, Option<T>)> {
    let first = tagged.partition_point(|(span, _)| span.end <= whole.start);
    let mut pieces = Vec::new();
    let mut at = whole.start;
    for &(span, tag) in tagged[first..].iter().take_while(|(span, _)| span.start < whole.end) {
        let start = span.start.max(at);
        let end = span.end.clamp(start, whole.end);
        pieces.extend([(Span::new(at, start), None), (Span::new(start, end), Some(tag))]);
        at = end;
    }
    pieces.push((Span::new(at, whole.end), None));
    pieces.retain(|(span, _)| span.start < span.end);
    pieces
}

/// The tokens that have a colour, with its class.
fn tokens(source: &Source, lang: Lang) -> Vec<(Span, &'static str)> {
    if lang == Lang::Ap {
        use ap_syntax::TokenKind::*;
        let class = |kind| match kind {
            Keyword => Some("keyword"),
            Permission | Number => Some("literal"),
            Class | Group => Some("type"),
            Method => Some("callee"),
            Comment => Some("comment"),
            _ => None,
        };
        let all = ap_syntax::highlight(source).into_iter();
        return all.filter_map(|(span, kind)| Some((span, class(kind)?))).collect();
    }
    use lcc_core::syntax::TokenKind::*;
    let class = |kind| match kind {
        Keyword => Some("keyword"),
        Predicate => Some("callee"),
        Numeral => Some("literal"),
        // `.ill` has the tokens of `.lcc`, and a few more connectives.
        Operator | Invalid => Some("type"),
        Comment => Some("comment"),
        _ => None,
    };
    let all = lcc_core::syntax::highlight(source).into_iter();
    all.filter_map(|(span, kind)| Some((span, class(kind)?))).collect()
}
