//! Words and symbols of other languages.

use alcove_base::{Diagnostic, Span};

use super::Fault;
use crate::foreign::{foreign_word, is_permission};
use crate::parse::lexer::{Kind, Token};

impl Fault<'_> {
    /// A word of another language, at the error or leading up to it.
    pub(super) fn foreign_word(&self) -> Option<Diagnostic> {
        let line = self.line();
        let last = self.failure.at.min(line.end - 1);
        let near = (line.start..=last).rev().take(8);
        std::iter::once(line.start).chain(near).find_map(|index| {
            let Token { kind, span } = self.tokens[index];
            let neighbour = |other: Option<usize>| Some(self.tokens.get(other?)?.kind);
            let is_name = neighbour(index.checked_sub(1)) == Some(Kind::Dot)
                || matches!(neighbour(Some(index + 1)), Some(Kind::Dot | Kind::Assign));
            if is_name || !matches!(kind, Kind::Name | Kind::Callee) {
                return None;
            }
            let word = self.source.slice(span);
            // Many of them make good names for variables, which stand after a type or an operator.
            let starts_part = index == line.start
                || neighbour(Some(index + 1)).is_some_and(|next| {
                    matches!(next, Kind::Name | Kind::Callee | Kind::OpenBrace | Kind::OpenParen)
                });
            if !starts_part && word != "self" {
                return None;
            }
            let stands_alone = neighbour(Some(index + 1)) != Some(Kind::Name);
            // `unique(this)` is a misspelt permission, and `self` in a body a wrong variable.
            if (is_permission(word) && stands_alone)
                || (word == "self" && index + 1 != self.failure.at)
            {
                return None;
            }
            foreign_word(word, span)
        })
    }

    /// Whether the unexpected token is the colon of `let x: T`.
    fn annotates_type(&self) -> bool {
        self.reads(-2, &[Kind::Let, Kind::Name, Kind::Colon, Kind::Name])
    }

    pub(super) fn foreign_symbol(&self) -> Option<Diagnostic> {
        let text = self.text(0);
        Some(match (self.kind(0)?, text) {
            (Kind::UnclosedComment, _) => {
                let start = self.span(0).start;
                Diagnostic::error(Span::new(start, start + 2), "this comment is never closed")
                    .with_help("end it with `*/`")
            }
            (Kind::WrongArrow | Kind::ThinArrow, _) | (_, "=") if self.failure.expects("=>") => {
                self.error(
                    0,
                    format!("expected `=>`, found `{text}`"),
                    "write `m(unq this in A => B)`, or `m() unq(this) => unq(this)`",
                )
            }
            (_, "=" | "==" | ":") if self.failure.expects(":=") && !self.annotates_type() => {
                self.error(0, format!("assignment is written `:=`, not `{text}`"), "write `:=`")
            }
            (_, "=" | ":=") if self.failure.expects("attr") => self.error(
                0,
                "a field has no initial value",
                "it starts as null, 0 or `false`: assign to it in a constructor",
            ),
            (_, "=" | ":=") if self.failure.expects("in") => self.error(
                0,
                "a `let` with a value declares one variable",
                "write `let x := ...` for each",
            ),
            (_, "&") if self.text(1) == "self" || self.text(2) == "self" => {
                return foreign_word("self", self.span(if self.text(1) == "self" { 1 } else { 2 }));
            }
            (_, "&") => self.error(
                0,
                "`&` is not part of the AP language",
                "leave it out: a variable of a class is already a reference",
            ),
            (_, "?") => self.error(
                0,
                "`?` is not part of the AP language",
                "write `if (test) { ... } else { ... }`",
            ),
            (_, "\u{1b}") => self.error(0, "this is a terminal's colour code", "save plain text"),
            (_, "#" | "%") => {
                self.error(0, format!("`{text}` does not start a comment"), "write `//`")
            }
            (_, "[") => self.error(0, "the AP language has no arrays", "use a field per element"),
            (Kind::Literal, _) if text.starts_with('"') => self.error(
                0,
                "the AP language has no strings",
                "leave out output, and data that decides nothing",
            ),
            (Kind::Literal, _) => {
                self.error(0, "a numeral has only the digits 0 to 9", "write it as `1000`")
            }
            (Kind::Unknown, _) if text.starts_with('`') => self.error(
                0,
                "this quoted name is not closed, or has a wrong escape",
                r"between its backticks, a `\` starts `\\`, `\u{e9}` or an escaped backtick",
            ),
            (Kind::WrongArrow | Kind::Unknown, _) => {
                let text = text.escape_debug();
                let expected = self.expected();
                Diagnostic::error(self.span(0), format!("expected {expected}, found `{text}`"))
            }
            _ => return None,
        })
    }
}
