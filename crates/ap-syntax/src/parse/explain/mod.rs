//! Says what a syntax error is, in the words of the mistake rather than those of the grammar.

mod control;
mod foreign;
mod idioms;
mod signatures;
mod statements;

use std::ops::Range;

use alcove_base::{Diagnostic, Source, Span};

use super::Failure;
use super::lexer::{Kind, Token};

/// A place where the parser gave up, with its surroundings.
pub struct Fault<'a> {
    source: &'a Source,
    tokens: &'a [Token],
    failure: &'a Failure,
    /// The token to blame: the unexpected one, or the last of an unfinished line before it.
    blamed: usize,
}

impl<'a> Fault<'a> {
    pub fn new(source: &'a Source, tokens: &'a [Token], failure: &'a Failure) -> Self {
        let line = |index: usize| source.line(tokens[index].span.start);
        let at = failure.at;
        let between_parts = failure.expects("}") || failure.expects("class");
        let foreign = |kind| matches!(kind, Kind::Unknown | Kind::WrongArrow | Kind::Literal);
        let unfinished = at == tokens.len()
            || (at > 0 && !between_parts && !foreign(tokens[at].kind) && line(at - 1) < line(at));
        Self { source, tokens, failure, blamed: at.saturating_sub(usize::from(unfinished)) }
    }

    pub fn line_number(&self) -> usize {
        self.source.line(self.tokens[self.blamed].span.start)
    }

    /// The tokens of the faulty line.
    pub fn line(&self) -> Range<usize> {
        let span = self.source.line_span(self.line_number()).unwrap_or_default();
        let index = |offset| self.tokens.partition_point(|token| token.span.start < offset);
        index(span.start)..index(span.end)
    }

    /// The token at a distance from the unexpected one.
    fn near(&self, distance: isize) -> Option<Token> {
        self.tokens.get(self.failure.at.checked_add_signed(distance)?).copied()
    }

    fn kind(&self, distance: isize) -> Option<Kind> {
        self.near(distance).map(|token| token.kind)
    }

    fn span(&self, distance: isize) -> Span {
        self.near(distance).unwrap_or(self.tokens[self.blamed]).span
    }

    fn text(&self, distance: isize) -> &'a str {
        self.near(distance).map_or("", |token| self.source.slice(token.span))
    }

    /// Whether the tokens that start at a distance are of these kinds.
    fn reads(&self, from: isize, kinds: &[Kind]) -> bool {
        kinds.iter().zip(from..).all(|(&kind, distance)| self.kind(distance) == Some(kind))
    }

    fn error(&self, distance: isize, message: impl Into<String>, help: &str) -> Diagnostic {
        Diagnostic::error(self.span(distance), message).with_help(help)
    }

    /// The message for a mistake that people are known to make.
    pub fn known_mistake(&self) -> Option<Diagnostic> {
        (self.main_as_function())
            .or_else(|| self.idiom())
            .or_else(|| self.in_test())
            .or_else(|| self.result_after_parameters())
            .or_else(|| self.foreign_symbol())
            .or_else(|| self.unbalanced())
            .or_else(|| self.in_signature())
            .or_else(|| self.in_task_or_select())
            .or_else(|| self.in_control_flow())
            .or_else(|| self.in_statement())
            .or_else(|| self.in_declaration())
            .or_else(|| self.misplaced())
    }

    /// The message for any other.
    pub fn unexpected(&self) -> Diagnostic {
        let expected = self.expected();
        if self.blamed < self.failure.at {
            let message = format!("expected {expected} after `{}`", self.text(-1));
            return Diagnostic::error(self.span(-1), message);
        }
        Diagnostic::error(self.span(0), format!("expected {expected}, found `{}`", self.text(0)))
    }

    fn expected(&self) -> String {
        let expects = |terminal| self.failure.expects(terminal);
        if expects("class") {
            return "a class, a function or `main`".into();
        } else if expects("split") {
            return "a statement".into();
        } else if expects("number") {
            return "a value".into();
        } else if expects("attr") {
            return "a field, a method or `}`".into();
        }
        let mut all = Vec::new();
        for terminal in &self.failure.expected {
            let words = match terminal.trim_matches('"') {
                "name" | "callee" => "a name".into(),
                "unq" | "imm" | "none" | "shr" | "borrowed" | "permission" => "a permission".into(),
                // Whatever went wrong after an operand, it is not that an operator is missing.
                "+" | "-" | "times" | "/" | "%" | "&&" | "||" | "is" => continue,
                "==" | "!=" | "less" | "<=" | "greater" | ">=" => continue,
                literal => format!("`{literal}`"),
            };
            if !all.contains(&words) {
                all.push(words);
            }
        }
        let last = all.pop().unwrap_or_else(|| "the end of the file".into());
        if all.is_empty() { last } else { format!("{} or {last}", all.join(", ")) }
    }

    /// Whether the braces are wrong, after which the rest of the text cannot be judged.
    pub fn is_about_braces(&self) -> bool {
        self.unbalanced().is_some()
    }

    fn unbalanced(&self) -> Option<Diagnostic> {
        if self.kind(0) == Some(Kind::CloseBrace) && self.failure.expects("class") {
            return Some(self.error(0, "this `}` closes nothing", "remove it, or add its `{`"));
        }
        let next_part = matches!(self.kind(0), None | Some(Kind::Class | Kind::Main));
        let count = |kind| self.tokens.iter().filter(|token| token.kind == kind).count();
        let is_cut_short = next_part && self.failure.expects("}");
        if count(Kind::OpenBrace) <= count(Kind::CloseBrace)
            || !(is_cut_short || self.starts_method())
        {
            return None;
        }
        let mut open = Vec::new();
        let mut suspect = None;
        for token in &self.tokens[..self.failure.at] {
            match token.kind {
                Kind::OpenBrace => open.push(token.span),
                // The `{` to blame is one whose `}` is indented as if it closed an outer one.
                Kind::CloseBrace => {
                    let opening = open.pop()?;
                    if suspect.is_none() && self.indent(token.span) < self.indent(opening) {
                        suspect = Some(opening);
                    }
                }
                _ => {}
            }
        }
        let brace = suspect.or(open.pop())?;
        Some(Diagnostic::error(brace, "this `{` is never closed").with_help("add its `}`"))
    }

    fn indent(&self, span: Span) -> usize {
        const LONGEST_COMPARED: usize = 200;
        let line = self.source.line_span(self.source.line(span.start)).unwrap_or_default();
        let start = self.source.slice(line).chars().take(LONGEST_COMPARED);
        start.take_while(|c| c.is_whitespace()).count()
    }

    /// Whether the faulty line looks like the header of a method.
    fn starts_method(&self) -> bool {
        use Kind::{Arrow, Callee, Name, OpenParen};
        let line = &self.tokens[self.line()];
        let kinds: Vec<_> = line.iter().map(|token| token.kind).collect();
        let rest = kinds.strip_prefix(&[Name]).unwrap_or(&kinds);
        rest.starts_with(&[Callee, OpenParen])
            && (rest.contains(&Arrow) || rest[2..].starts_with(&[Name, Name]))
            && !matches!(self.source.slice(line[0].span), "for" | "catch")
    }
}
