//! Mistakes in the signature of a method or function.

use alcove_base::{Diagnostic, closest_name};

use super::Fault;
use crate::foreign::{meant_permission, unknown_permission};
use crate::parse::lexer::Kind;

const SIGNATURE_WORDS: &[&str] = &["when", "seq"];

fn is_close_to_keyword(word: &str) -> bool {
    closest_name(word, SIGNATURE_WORDS.iter().copied()).is_some()
}

impl Fault<'_> {
    pub(super) fn main_as_function(&self) -> Option<Diagnostic> {
        let distance = match self.kind(0)? {
            Kind::Main
                if self.failure.expects("callee") && self.kind(1) == Some(Kind::OpenParen) =>
            {
                0
            }
            _ if self.reads(-2, &[Kind::Main, Kind::OpenParen]) => -2,
            _ => return None,
        };
        let help = "the program's own is `main { ... }`, with no keyword, parameters or result";
        Some(self.error(distance, "a function cannot be named `main`", help))
    }

    /// `f() -> T`, `f(): T` or `f() T`.
    pub(super) fn result_after_parameters(&self) -> Option<Diagnostic> {
        use Kind::{Colon, Name, OpenBrace, ThinArrow};
        let ty = match self.kind(0)? {
            _ if !(self.failure.expects("when") && self.failure.expects("=>")) => return None,
            ThinArrow | Colon if self.kind(1) == Some(Name) => self.text(1),
            Name if self.kind(1) == Some(OpenBrace) && !is_close_to_keyword(self.text(0)) => {
                self.text(0)
            }
            _ => return None,
        };
        let mut before = self.tokens[..self.failure.at].iter().rev();
        let name = self.source.slice(before.find(|token| token.kind == Kind::Callee)?.span);
        let help = format!("write `{ty} {name}(...)`");
        Some(self.error(0, "the result type stands before the name", &help))
    }

    pub(super) fn in_signature(&self) -> Option<Diagnostic> {
        use Kind::{Callee, CloseParen, Colon, Name, OpenAngle, OpenBrace, OpenParen, Permission};
        let expects = |terminal| self.failure.expects(terminal);
        if self.reads(-2, &[Permission, Name]) && expects("callee") && !expects("name") {
            let help = "leave it out: a field holds whatever is assigned to it";
            return Some(self.error(-2, "a field has no permission", help));
        } else if self.reads(-3, &[Name, Name, Name]) && meant_permission(self.text(-3)).is_some() {
            return Some(unknown_permission(self.text(-3), self.span(-3)));
        } else if self.text(0) == "seq" && self.text(1) == "when" {
            return Some(self.error(0, "`seq` stands last", "write `m() when (...) seq { ... }`"));
        } else if !expects("unq") || expects("attr") || expects("class") {
            return None;
        }
        let word = self.text(0);
        Some(match (word, self.kind(1)) {
            ("when", _) if expects("when") => self.error(
                0,
                "the condition of `when` stands in parentheses",
                "write `when (this.count > 0)`",
            ),
            ("shr", Some(OpenAngle | Name | Callee)) => self.error(
                0,
                "`shr` takes its group after a colon",
                "write `shr:g(x)`, where `g` is a group",
            ),
            ("unq" | "imm" | "none", Some(Colon)) => {
                self.error(0, format!("`{word}` has no group"), "only `shr` does")
            }
            ("unq" | "imm" | "none" | "shr", _) => self.error(
                0,
                format!("`{word}` applies to `this` or to one parameter, in parentheses"),
                &format!("write `{word}(x)` for each; fields have no permission of their own"),
            ),
            _ if expects("when") && is_close_to_keyword(word) => {
                return self.misspelt(0, SIGNATURE_WORDS);
            }
            _ if (self.reads(0, &[Callee, OpenParen]) && self.reads(3, &[CloseParen]))
                || self.reads(0, &[Name, Colon]) =>
            {
                unknown_permission(word, self.span(0))
            }
            _ if expects("{") && expects("=>") => {
                self.error(-1, "expected a body after `)`", "add `{ ... }`, or `{}` if it is empty")
            }
            _ if self.reads(-1, &[CloseParen, OpenBrace]) => self.error(
                -1,
                "the signature does not say what the method gives back",
                "add `=>` and the permissions, as in `unq(this) => unq(this)`",
            ),
            _ => return None,
        })
    }
}
