//! Words and symbols of other languages.

use alcove_base::{Diagnostic, Span};

use super::Fault;
use crate::parse::lexer::{Kind, Token};

impl Fault<'_> {
    /// A word of Æminium or Java, at the error or leading up to it.
    pub(super) fn foreign_word(&self) -> Option<Diagnostic> {
        let line = self.line();
        let last = self.failure.at.min(line.end - 1);
        (line.start..=last).rev().take(8).find_map(|index| {
            let Token { kind, span } = self.tokens[index];
            let neighbour = |other: Option<usize>| Some(self.tokens.get(other?)?.kind);
            let is_name = neighbour(index.checked_sub(1)) == Some(Kind::Dot)
                || matches!(neighbour(Some(index + 1)), Some(Kind::Dot | Kind::Assign));
            if is_name || !matches!(kind, Kind::Name | Kind::Callee) {
                return None;
            }
            let word = self.source.slice(span);
            let (feature, help) = lacking_feature(word)?;
            let message =
                format!("`{word}` is not part of the AP language, which has no {feature}");
            Some(Diagnostic::error(span, message).with_help(help))
        })
    }

    pub(super) fn foreign_symbol(&self) -> Option<Diagnostic> {
        let text = self.text(0);
        Some(match (self.kind(0)?, text) {
            (Kind::UnclosedComment, _) => {
                let start = self.span(0).start;
                Diagnostic::error(Span::new(start, start + 2), "this comment is never closed")
                    .with_help("end it with `*/`")
            }
            (Kind::WrongArrow | Kind::Unknown, _) if self.failure.expects("=>") => self.error(
                0,
                format!("expected `=>`, found `{text}`"),
                "a signature reads `unq(this) => unq(this)`",
            ),
            (_, "=") | (Kind::Colon, ":") if self.failure.expects(":=") => {
                self.error(0, format!("assignment is written `:=`, not `{text}`"), "write `:=`")
            }
            (_, "=" | ":=") if self.failure.expects("in") || self.failure.expects("attr") => self
                .error(
                    0,
                    "a declaration has no initial value",
                    "variables and fields start as null: assign to them in a statement",
                ),
            (_, "\u{1b}") => self.error(0, "this is a terminal's colour code", "save plain text"),
            (_, "#" | "%") => {
                self.error(0, format!("`{text}` does not start a comment"), "write `//`")
            }
            (_, "[") => self.error(0, "the AP language has no arrays", "use a field per element"),
            (Kind::Literal, _) => self.error(
                0,
                "the AP language has no numbers or strings",
                "it only follows references to objects: leave other values out",
            ),
            (Kind::WrongArrow | Kind::Unknown, _) => {
                let (text, expected) = (text.escape_debug(), self.expected());
                Diagnostic::error(self.span(0), format!("expected {expected}, found `{text}`"))
            }
            _ => return None,
        })
    }
}

/// What the language lacks that a word of Æminium or Java stands for, and what to do instead.
fn lacking_feature(word: &str) -> Option<(&'static str, &'static str)> {
    Some(match word {
        "atomic" | "inatomic" | "synchronized" | "unpackInnerGroups" => (
            "atomic blocks",
            "ask for `unq` to have an object alone, or put the statements in a `split<g> { ... }`",
        ),
        "if" | "else" | "switch" | "case" => {
            ("conditionals", "check each branch as a program of its own")
        }
        "while" | "for" | "do" | "break" | "continue" => {
            ("loops", "write the body out as many times as you want checked")
        }
        "return" | "void" => (
            "return values",
            "leave it out; a parameter that goes from `none` to `unq` hands back a result",
        ),
        "extends" | "implements" | "interface" | "abstract" | "super" => {
            ("inheritance", "declare each field and method in the class that uses it")
        }
        "try" | "catch" | "finally" | "throw" | "throws" => ("exceptions", "leave it out"),
        "public" | "private" | "protected" | "static" | "final" | "volatile" => {
            ("modifiers", "leave it out")
        }
        "import" | "package" => ("modules", "put all the classes in one file"),
        _ => return None,
    })
}
