//! Mistakes in the permissions of a method.

use alcove_base::{Diagnostic, closest_name};

use super::Fault;
use crate::parse::lexer::Kind;

impl Fault<'_> {
    pub(super) fn in_signature(&self) -> Option<Diagnostic> {
        use Kind::{Callee, CloseParen, Colon, Name, OpenAngle, OpenBrace, OpenParen};
        const PERMISSIONS: &str = "the permissions are `unq`, `imm`, `shr:g` and `none`";
        // After a whole clause on the right, a wrong one reads as the start of another member.
        let word_at = match self.kind(0)? {
            _ if self.failure.expects("unq") && !self.failure.expects("attr") => 0,
            _ if self.reads(-3, &[Callee, OpenParen, Name, CloseParen]) => {
                return (self.text(-1) == "this").then(|| self.unknown_permission(-3, PERMISSIONS));
            }
            _ => return None,
        };
        let word = self.text(word_at);
        let no_signature = self.reads(-1, &[CloseParen]) && !self.failure.expects("=>");
        Some(match (word, self.kind(1)) {
            ("shr", Some(OpenParen | OpenAngle | Name | Callee)) => self.error(
                0,
                "`shr` needs its group after a colon",
                "write `shr:g(x)`, where `g` is a group",
            ),
            ("unq" | "imm" | "none", Some(Colon)) => {
                self.error(0, format!("`{word}` has no group"), "only `shr` does")
            }
            ("unq" | "imm" | "none", _) => self.error(
                0,
                format!("`{word}` applies to `this` or to one parameter, in parentheses"),
                &format!("write `{word}(x)` for each; fields have no permission of their own"),
            ),
            _ if self.reads(0, &[Callee, OpenParen, Name, CloseParen])
                || self.reads(0, &[Name, Colon]) =>
            {
                self.unknown_permission(0, PERMISSIONS)
            }
            _ if no_signature => self.error(
                -1,
                "this method has no signature",
                "say what it takes and gives back, as in `unq(this) => unq(this)`",
            ),
            _ if self.reads(-1, &[CloseParen, OpenBrace]) => self.error(
                -1,
                "the signature does not say what the method gives back",
                "add `=>` and the permissions, as in `unq(this) => unq(this)`",
            ),
            _ => return None,
        })
    }

    fn unknown_permission(&self, distance: isize, all: &str) -> Diagnostic {
        let word = self.text(distance);
        let meant = match word.to_lowercase().as_str() {
            "unique" | "uniq" | "exclusive" => Some("unq"),
            "immutable" | "immut" | "readonly" | "const" => Some("imm"),
            "shared" | "share" => Some("shr"),
            "null" | "nil" => Some("none"),
            _ => closest_name(word, ["unq", "imm", "shr", "none"]),
        };
        let error = Diagnostic::error(self.span(distance), format!("unknown permission `{word}`"));
        match meant {
            Some(meant) => error.with_note(all).with_help(format!("did you mean `{meant}`?")),
            None => error.with_help(all),
        }
    }
}
