//! Whole phrases of Go, Java and Rust, found anywhere on the faulty line.

use alcove_base::{Diagnostic, Span};

use super::Fault;
use crate::foreign::{foreign_function, foreign_type};
use crate::parse::lexer::{Kind, Token};

/// How far from the unexpected token a phrase may start.
const REACH: usize = 12;

/// Some tokens of one line, from a possible start of a phrase.
#[derive(Clone, Copy)]
struct Phrase<'a> {
    text: &'a str,
    before: Option<Token>,
    tokens: &'a [Token],
}

impl<'a> Phrase<'a> {
    fn slice(self, token: Option<Token>) -> &'a str {
        token.map_or("", |token| &self.text[token.span.start..token.span.end])
    }

    fn word(self, at: usize) -> &'a str {
        self.slice(self.tokens.get(at).copied())
    }

    fn is_name(self, at: usize) -> bool {
        self.tokens.get(at).is_some_and(|token| token.kind == Kind::Name)
    }

    /// The first two tokens, if nothing is between them.
    fn pair(self) -> Option<(&'a str, Span)> {
        let [first, second, ..] = self.tokens else { return None };
        let span = first.span.to(second.span);
        (first.span.end == second.span.start).then(|| (&self.text[span.start..span.end], span))
    }

    fn error(self, message: impl Into<String>, help: impl Into<String>) -> Option<Diagnostic> {
        Some(Diagnostic::error(self.tokens[0].span, message).with_help(help))
    }

    fn closure(self) -> Option<Diagnostic> {
        let starts_closure = match [0, 1, 2].map(|at| self.word(at)) {
            ["func", "(", _] => self.before.is_some(),
            ["(", ")", "->"] => self.slice(self.before) == "(",
            ["}", "(", ")"] => true,
            ["move", "||" | "|", _] => true,
            ["||", ..] => self.slice(self.before) == "(",
            _ => false,
        };
        let help = "declare a function that takes what it needs, and write `spawn work(x)`";
        self.error("the AP language has no closures", help).filter(|_| starts_closure)
    }

    fn operator(self) -> Option<Diagnostic> {
        let (symbol, span) = self.pair()?;
        let before = self.slice(self.before);
        let help = match symbol {
            "::" => match (foreign_type(before), self.word(2)) {
                (Some(help), _) => format!("an object is made with `new C()`; {help}"),
                (None, "new") => format!("write `new {before}()`"),
                (None, name) => foreign_function(name).unwrap_or("write the name alone").into(),
            },
            "<-" => "write `channel.send()` or `channel.receive()`: a message has no data".into(),
            "++" | "--" => format!("write `n := n {} 1`", self.word(0)),
            "+=" | "-=" | "*=" | "/=" | "%=" => format!("write `n := n {} m`", self.word(0)),
            _ if self.word(1) == "!" && matches!(self.word(2), "(" | "{") => {
                foreign_function(self.word(0)).unwrap_or("leave out the `!`").into()
            }
            _ => return None,
        };
        let message = format!("`{symbol}` is not part of the AP language");
        Some(Diagnostic::error(span, message).with_help(help))
    }

    /// `File f = new File()`, in a body.
    fn declaration(self) -> Option<Diagnostic> {
        let starts_statement = matches!(self.slice(self.before), "" | "{" | "}" | ";" | "final");
        let name = self.word(1);
        let help = match self.word(2) {
            _ if !(starts_statement && self.is_name(0) && self.is_name(1)) => return None,
            "=" | ":=" => format!("write `let {name} := ...`"),
            _ => return None,
        };
        self.error("variables are declared with `let`", help)
    }
}

impl Fault<'_> {
    pub(super) fn idiom(&self) -> Option<Diagnostic> {
        let line = self.line();
        let starts =
            line.start.max(self.blamed.saturating_sub(REACH))..line.end.min(self.blamed + REACH);
        let phrases = || {
            starts.clone().map(|start| Phrase {
                text: self.source.text(),
                before: self.tokens[line.start..start].last().copied(),
                tokens: &self.tokens[start..line.end],
            })
        };
        // After `for` or `import`, the rest of the line does not matter.
        let opens_line = |error: &Diagnostic| error.span == self.tokens[line.start].span;
        let word = self.foreign_word();
        (phrases().find_map(Phrase::closure))
            .or_else(|| word.clone().filter(opens_line))
            .or_else(|| phrases().find_map(Phrase::operator))
            .or(word)
            .or_else(|| {
                let is_in_body = self.failure.expects("->") && self.misspelt_statement().is_none();
                phrases().find_map(Phrase::declaration).filter(|_| is_in_body)
            })
    }
}
