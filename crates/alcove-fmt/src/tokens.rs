//! A text as tokens with the comments between them, and the white space that a layout puts there.
//!
//! A language decides where each token goes. Comments stay where they were: on a line of their own,
//! or after the code of a line.

use alcove_base::{Source, Span};

/// The columns of one level of indentation.
pub const INDENT: usize = 2;

/// Deeper lines are not indented further, which keeps the result linear in the text.
const DEEPEST_INDENT: usize = 40 * INDENT;

/// The least space between code and a comment that ends its line. More is kept, since it may align
/// the comment with others.
const COMMENT_MARGIN: usize = 2;

/// A token of code, in a language whose highlighter has kinds `K`.
pub struct Token<'a, K> {
    pub kind: K,
    pub text: &'a str,
    pub span: Span,
    /// The comments between the last token and this one.
    pub comments: Vec<Span>,
    /// Whether the white space since the last token has a line end.
    pub was_on_new_line: bool,
    pub position: Position,
}

/// Where a token goes.
#[derive(Clone, Copy, Default)]
pub struct Position {
    pub starts_line: bool,
    /// Whether a space comes before it, if it does not start a line.
    pub is_spaced: bool,
    /// Its column if it starts a line, which a comment can force it to.
    pub indent: usize,
    /// The column of the comments above it.
    pub comment_indent: usize,
}

pub struct Layout<'a, K> {
    pub tokens: Vec<Token<'a, K>>,
    last_comments: Vec<Span>,
}

impl<'a, K: PartialEq> Layout<'a, K> {
    pub fn new(source: &'a Source, highlighted: Vec<(Span, K)>, comment: K) -> Self {
        let mut tokens = Vec::new();
        let mut comments = Vec::new();
        let mut was_on_new_line = false;
        let mut end = 0;
        for (span, kind) in highlighted {
            let text = source.slice(span);
            was_on_new_line |= source.text()[end..span.start].contains('\n');
            end = span.end;
            if kind == comment {
                comments.push(Span::new(span.start, span.start + text.trim_end().len()));
                continue;
            }
            tokens.push(Token {
                kind,
                text,
                span,
                comments: std::mem::take(&mut comments),
                was_on_new_line: std::mem::take(&mut was_on_new_line),
                position: Position::default(),
            });
        }
        Self { tokens, last_comments: comments }
    }

    /// The changes to the white space that put every token in its position.
    pub fn edits(&self, source: &Source) -> Vec<(Span, String)> {
        let mut writer = Writer { text: source.text(), end: 0, edits: Vec::new() };
        for token in &self.tokens {
            writer.comments(&token.comments, token.position);
            writer.token(token);
        }
        writer.comments(&self.last_comments, Position { is_spaced: true, ..Position::default() });
        let last_line_end = if writer.end == 0 { "" } else { "\n" };
        writer.replace_gap(Span::new(writer.text.len(), writer.text.len()), last_line_end.into());
        writer.edits
    }
}

struct Writer<'a> {
    text: &'a str,
    /// The end of the last token or comment.
    end: usize,
    edits: Vec<(Span, String)>,
}

impl Writer<'_> {
    fn gap_before(&self, next: Span) -> &str {
        &self.text[self.end..next.start]
    }

    fn comments(&mut self, comments: &[Span], next: Position) {
        for &comment in comments {
            let old = self.gap_before(comment);
            let new = if old.contains('\n') {
                line_break(old, next.comment_indent)
            } else if self.text[comment.start..].starts_with("//") {
                " ".repeat(old.matches(' ').count().max(COMMENT_MARGIN))
            } else {
                space(next.is_spaced || next.starts_line || !old.is_empty())
            };
            self.replace_gap(comment, new);
        }
    }

    fn token<K>(&mut self, token: &Token<K>) {
        let Position { starts_line, is_spaced, indent, .. } = token.position;
        let old = self.gap_before(token.span);
        let follows_comment = !token.comments.is_empty();
        // In `/* one */ x` at the start of a line, the comment has started the line already.
        let is_first = token.comments.first().is_some_and(|it| self.starts_text(*it));
        let breaks = match follows_comment {
            true => old.contains('\n') || starts_line && !token.was_on_new_line && !is_first,
            false => starts_line,
        };
        let new = match breaks {
            true => line_break(old, indent),
            false => space(is_spaced || follows_comment && (starts_line || !old.is_empty())),
        };
        self.replace_gap(token.span, new);
    }

    fn starts_text(&self, span: Span) -> bool {
        self.text[..span.start].trim_end().is_empty()
    }

    /// Sets the white space before a token or comment, and moves past that.
    fn replace_gap(&mut self, next: Span, new: String) {
        let new = if self.end == 0 { String::new() } else { new };
        if self.gap_before(next) != new {
            self.edits.push((Span::new(self.end, next.start), new));
        }
        self.end = next.end;
    }
}

fn space(is_wanted: bool) -> String {
    " ".repeat(is_wanted.into())
}

/// A new line, after a blank one if the old white space had any.
fn line_break(old: &str, indent: usize) -> String {
    "\n".repeat(old.matches('\n').count().clamp(1, 2)) + &" ".repeat(indent.min(DEEPEST_INDENT))
}
