//! The layout of lcc programs. Each item starts a line, and within one the author's lines are kept.
//!
//! A line is indented one level more than the line that opened its innermost bracket. After a line
//! that starts with `||`, one that starts with `+` or `*` stands under that line's operand:
//!
//! ```text
//! def count(k) = exists r (
//!   reply(r)
//!   || (left(k, 0) -> done(r))
//!      + forall n (left(k, s(n)) -> left(k, n)));
//! ```

use alcove_base::Source;
use lcc_core::syntax::{TokenKind, highlight};

use crate::tokens::{INDENT, Layout, Position};

type Token<'a> = crate::tokens::Token<'a, TokenKind>;

/// An open bracket, or the item around all of them.
#[derive(Default)]
struct Bracket {
    /// That of the line on which it opened.
    indent: usize,
    /// Whether a line directly inside it has started with `||`.
    has_parallel_line: bool,
}

impl Bracket {
    fn indent_of(&mut self, first: &Token) -> usize {
        match first.text {
            ")" | "}" => return self.indent,
            "+" | "⊕" | "*" | "⊗" | "∗" if self.has_parallel_line => {
                return self.indent + INDENT + "|| ".len();
            }
            "||" | "∥" | "‖" => self.has_parallel_line |= first.was_on_new_line,
            _ => {}
        }
        self.indent + INDENT
    }
}

pub fn layout(source: &Source) -> Layout<'_, TokenKind> {
    let mut layout = Layout::new(source, highlight(source), TokenKind::Comment);
    let mut item = Bracket::default();
    let mut open: Vec<Bracket> = Vec::new();
    let mut line_indent = 0;
    // Between a quantifier and the end of its variables.
    let mut in_binder = false;
    for index in 0..layout.tokens.len() {
        let token = &layout.tokens[index];
        let previous = layout.tokens[..index].last().filter(|it| it.text != ";");
        let mut position = Position { starts_line: true, is_spaced: true, ..Position::default() };
        if let Some(previous) = previous {
            let around = open.last_mut().unwrap_or(&mut item);
            position.starts_line = token.was_on_new_line && !matches!(token.text, ";" | ",");
            position.is_spaced = is_spaced(previous, token, in_binder);
            position.indent = around.indent_of(token);
            position.comment_indent = position.indent.max(around.indent + INDENT);
        } else {
            item = Bracket::default();
        }
        if position.starts_line {
            line_indent = position.indent;
        }
        match token.text {
            "(" | "{" => open.push(Bracket { indent: line_indent, has_parallel_line: false }),
            ")" | "}" => drop(open.pop()),
            _ => {}
        }
        in_binder = match token.kind {
            TokenKind::Keyword => previous.is_some(),
            _ => in_binder && (token.kind == TokenKind::Name || token.text == ","),
        };
        layout.tokens[index].position = position;
    }
    layout
}

fn is_spaced(previous: &Token, token: &Token, in_binder: bool) -> bool {
    let takes_arguments =
        matches!(previous.kind, TokenKind::Predicate | TokenKind::Name) && !in_binder;
    match token.text {
        _ if matches!(previous.text, "(" | "{" | "!" | "∀" | "∃") => false,
        ")" | "}" | "," | ";" | "." => false,
        "(" => !takes_arguments,
        _ => true,
    }
}
