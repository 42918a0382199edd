//! Mistakes in statements and declarations.

use alcove_base::{Diagnostic, closest_name};

use super::Fault;
use crate::parse::lexer::Kind;
use crate::parse::words::STATEMENT_STARTS;

impl Fault<'_> {
    pub(super) fn in_statement(&self) -> Option<Diagnostic> {
        use Kind::{CloseParen, Comma, Dot, Name, New, OpenAngle};
        let at_start = self.failure.expects("split");
        let (distance, message, help) = match self.kind(0)? {
            New if at_start => (0, "a new object must be assigned", "write `let x := new C()`"),
            Kind::Minus if self.failure.expects("number") => {
                (0, "an `int` is never negative", "shift the range, or keep the sign in a `bool`")
            }
            Dot if self.reads(-1, &[Kind::Number]) => {
                (-1, "an `int` is a whole number", "count in a smaller unit")
            }
            Dot if self.reads(-1, &[CloseParen]) => (
                0,
                "calls cannot be chained",
                "write `let x := ...` with the first, and go on with `x`",
            ),
            Comma if self.reads(-2, &[OpenAngle, Name]) => {
                (0, "an assignment takes one group", "write `x<g> := y`")
            }
            _ if self.reads(-2, &[New, Name]) => {
                (-1, "`new` needs parentheses", "write `new C()`, or `new C<g>()` with groups")
            }
            _ if self.reads(-2, &[Dot, Name]) && self.failure.expects(":=") => {
                return Some(self.no_parentheses(-1));
            }
            Kind::CloseBrace if self.failure.expects("->") && self.reads(-1, &[Name]) => {
                (-1, "a value alone is no statement", "write `return` before a result")
            }
            _ if self.reads(-1, &[Kind::Split]) && !self.reads(0, &[Dot]) => {
                (-1, "`split` needs its groups in angle brackets", "write `split<g> { ... }`")
            }
            Name if self.reads(-1, &[Kind::Group]) => {
                (-1, "`group` needs its names in angle brackets", "write `group<g, h>`")
            }
            Kind::End if at_start => (0, "this `end` closes no `let`", "a block ends with `}`"),
            _ => return None,
        };
        Some(self.error(distance, message, help))
    }

    fn no_parentheses(&self, distance: isize) -> Diagnostic {
        let name = self.text(distance);
        let help = format!("write `{name}()` to call a method, or `{name} := ...` to set a field");
        self.error(distance, format!("expected `(` or `:=` after `{name}`"), &help)
    }

    pub(super) fn in_declaration(&self) -> Option<Diagnostic> {
        use Kind::{Assign, CloseAngle, Colon, Dot, Group, In, Let, Name, New, Null, Split};
        let expects = |terminal| self.failure.expects(terminal);
        let after_type = expects("name") && matches!(self.kind(-1), Some(Name | CloseAngle));
        let same_line = self.blamed == self.failure.at;
        let is_keyword = |kind| matches!(kind, Let | In | Kind::End | New | Null | Split | Group);
        let keyword_as_name = |distance| {
            let word = self.text(distance);
            self.error(distance, format!("`{word}` is a keyword, not a name"), "choose another")
        };
        Some(match self.kind(0)? {
            Colon if self.reads(-2, &[Kind::Class, Name]) => {
                self.error(0, "the AP language has no inheritance", "declare each member here")
            }
            Dot if after_type
                && !self.in_let_header()
                && !expects(":=")
                && !self.is_at_top_level() =>
            {
                self.error(-1, "the AP language has no modules", "write `Mutex m`, the type first")
            }
            Colon | Kind::Star if after_type => {
                self.error(0, "the type comes before the name", "write `Account a`")
            }
            Dot | Assign if self.kind(-1).is_some_and(is_keyword) && !expects("split") => {
                keyword_as_name(-1)
            }
            Dot | Assign if after_type && self.in_let_header() => {
                self.error(-2, "expected `in` after the variables of `let`", "add `in`")
            }
            In if self.kind(1) == Some(In) => keyword_as_name(0),
            kind if is_keyword(kind)
                && kind != In
                && same_line
                && expects("name")
                && !expects("class") =>
            {
                keyword_as_name(0)
            }
            In if after_type && matches!(self.kind(1), Some(Kind::Comma | Kind::CloseParen)) => {
                keyword_as_name(0)
            }
            _ if after_type
                && expects("<")
                && !self.is_at_top_level()
                && (!expects(":=") || self.reads(-2, &[Let])) =>
            {
                self.error(
                    -1,
                    format!("`{}` needs both a type and a name", self.text(-1)),
                    "each one has its own type, as in `Account a, Account b`",
                )
            }
            Name if same_line && expects(":=") && self.reads(-1, &[Name]) => {
                self.misspelt(-1, STATEMENT_STARTS).unwrap_or_else(|| {
                    self.error(
                        -1,
                        "variables are declared with `let`",
                        &format!("write `let {} := ...`", self.text(0)),
                    )
                })
            }
            _ => return None,
        })
    }

    fn in_let_header(&self) -> bool {
        use Kind::{CloseAngle, Comma, Name, OpenAngle};
        let mut before = self.tokens[..self.failure.at].iter().rev().map(|token| token.kind);
        before.find(|kind| !matches!(kind, Name | Comma | OpenAngle | CloseAngle))
            == Some(Kind::Let)
    }

    pub(super) fn misspelt(&self, distance: isize, keywords: &[&str]) -> Option<Diagnostic> {
        let word = self.text(distance);
        let meant = closest_name(word, keywords.iter().copied()).filter(|&meant| meant != word)?;
        let help = format!("did you mean `{meant}`?");
        Some(self.error(distance, format!("unknown keyword `{word}`"), &help))
    }

    /// A part that is right in itself, or nearly, but not here.
    pub(super) fn misplaced(&self) -> Option<Diagnostic> {
        if self.is_at_top_level() {
            let first = self.start_of_line();
            let is_statement = matches!(self.kind(first)?, Kind::Group | Kind::Let | Kind::Split)
                || matches!(self.kind(first + 1), Some(Kind::Assign | Kind::Dot));
            return self.misspelt(first, &["class", "main"]).or_else(|| {
                let help = "move it into `main { ... }`, and pass its variables to the functions";
                is_statement
                    .then(|| self.error(first, "a statement cannot stand outside a body", help))
            });
        }
        if self.failure.expects("}") && matches!(self.kind(0)?, Kind::Class | Kind::Main) {
            let message = format!("`{}` cannot stand inside a class or body", self.text(0));
            return Some(self.error(0, message, "move it to the top level"));
        }
        if self.starts_method() && (self.failure.expects("split") || self.failure.expects("&&")) {
            let help = "move it to a class, or make it a function outside the classes";
            return Some(self.error(
                self.start_of_line(),
                "a method cannot stand inside a body",
                help,
            ));
        }
        self.misspelt_statement()
    }

    pub(super) fn misspelt_statement(&self) -> Option<Diagnostic> {
        let first = self.start_of_line();
        let is_variable = matches!(self.kind(first + 1), Some(Kind::Dot | Kind::Assign));
        if is_variable { None } else { self.misspelt(first, STATEMENT_STARTS) }
    }

    /// The distance to the first token of the faulty line.
    fn start_of_line(&self) -> isize {
        -isize::try_from(self.failure.at - self.line().start).unwrap_or(0)
    }

    /// How many braces are open.
    fn braces(&self) -> usize {
        let count =
            |kind| self.tokens[..self.failure.at].iter().filter(|it| it.kind == kind).count();
        count(Kind::OpenBrace).saturating_sub(count(Kind::CloseBrace))
    }

    /// Whether it is outside all braces, and outside the parameters of a function.
    fn is_at_top_level(&self) -> bool {
        self.braces() == 0 && !self.failure.expects(")") && self.failure.expects("callee")
    }
}
