//! The parser's place in the tokens, and what it says when the next one does not fit.

use alcove_base::{Diagnostic, Source, Span, with_stack};

use crate::syntax::lexer::{Lexer, Token, is_item_keyword, quantifier, with_plain_primes};
use crate::syntax::{MAX_NESTING, quoted, too_deep};

/// The error is boxed to keep the frames of the recursion small.
pub(super) type Parsed<T> = Result<T, Box<Diagnostic>>;

pub(super) struct Parser<'a> {
    source: &'a Source,
    lexer: Lexer<'a>,
    depth: usize,
    pub(super) token: Token,
    pub(super) span: Span,
    pub(super) previous: Span,
    pub(super) reads_goal: bool,
}

impl<'a> Parser<'a> {
    pub(super) fn new(source: &'a Source, reads_goal: bool) -> Self {
        let mut lexer = Lexer::new(source.text());
        let (token, span) = lexer.next_code();
        Self { source, lexer, depth: 0, token, span, previous: Span::default(), reads_goal }
    }

    pub(super) fn at(&self, token: Token) -> bool {
        self.token == token
    }

    pub(super) fn text(&self) -> &'a str {
        self.source.slice(self.span)
    }

    /// The quantifier that comes next, as a word or as a symbol.
    pub(super) fn quantifier(&self) -> Option<Token> {
        match self.token {
            Token::Forall | Token::Exists => Some(self.token),
            _ => quantifier(self.text()),
        }
    }

    /// Moves on, and gives the span of the token that it passed.
    pub(super) fn advance(&mut self) -> Span {
        self.previous = self.span;
        (self.token, self.span) = self.lexer.next_code();
        self.previous
    }

    pub(super) fn split_lollipop(&mut self) {
        (self.token, self.span) = self.lexer.split_lollipop(self.token, self.span);
    }

    pub(super) fn eat(&mut self, token: Token) -> bool {
        let found = self.at(token);
        if found {
            self.advance();
        }
        found
    }

    pub(super) fn expect(&mut self, token: Token, expected: &str) -> Parsed<Span> {
        if self.at(token) { Ok(self.advance()) } else { Err(self.unexpected(expected)) }
    }

    pub(super) fn name(&mut self, expected: &str) -> Parsed<String> {
        let text = self.text();
        self.expect(Token::Name, expected).map(|_| with_plain_primes(text))
    }

    /// Passes the `)` for the `(` at `open`.
    pub(super) fn close(&mut self, open: Span, expected: &str) -> Parsed<Span> {
        if self.at(Token::Close) {
            return Ok(self.advance());
        }
        Err(self.unexpected(expected).with_label(open, "this `(` is still open").into())
    }

    /// `(element, …)`, or nothing.
    pub(super) fn list<T>(&mut self, element: fn(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        if !self.at(Token::Open) {
            return Ok(Vec::new());
        }
        self.nested(|parser| {
            let open = parser.advance();
            let mut elements = Vec::new();
            while !parser.at(Token::Close) {
                elements.push(element(parser)?);
                if !parser.eat(Token::Comma) {
                    break;
                }
            }
            elements.shrink_to_fit();
            parser.close(open, "`,` or `)`").map(|_| elements)
        })
    }

    /// Reads one level further in.
    pub(super) fn nested<T>(&mut self, read: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        if self.depth == MAX_NESTING {
            return Err(too_deep(self.span).into());
        }
        self.depth += 1;
        let result = with_stack(|| read(self));
        self.depth -= 1;
        result
    }

    /// The tokens from here to the end of the item.
    fn ahead(&self) -> impl Iterator<Item = Token> {
        let later = self.lexer.clone().map(|(token, _)| token);
        std::iter::once(self.token)
            .chain(later.filter(|&token| token != Token::Comment))
            .take_while(|&token| token != Token::Semicolon)
    }

    /// Whether only names and commas stand between here and a `.`.
    pub(super) fn names_reach_dot(&self) -> bool {
        self.ahead().find(|token| !matches!(token, Token::Name | Token::Comma)) == Some(Token::Dot)
    }

    /// Whether a `(` comes next that holds a whole axiom.
    pub(super) fn group_has_lollipop(&self) -> bool {
        let mut open = 0_isize;
        let mut inside = self.ahead().take_while(|&token| {
            open += isize::from(token == Token::Open) - isize::from(token == Token::Close);
            open > 0
        });
        inside.any(|token| token == Token::Lollipop)
    }

    fn starts_line(&self) -> bool {
        self.source.slice(Span::new(self.previous.end, self.span.start)).contains('\n')
    }

    fn starts_item(&self) -> bool {
        is_item_keyword(self.text()) && self.starts_line()
    }

    /// Recovers from an error in the item that began at `start`.
    pub(super) fn skip_to_next_item(&mut self, start: Span) {
        while !(self.at(Token::End)
            || self.eat(Token::Semicolon)
            || self.span != start && self.starts_item())
        {
            self.advance();
        }
    }

    pub(super) fn after_previous(&self) -> Span {
        Span::new(self.previous.end, self.previous.end)
    }

    pub(super) fn unexpected(&self, expected: &str) -> Box<Diagnostic> {
        let text = self.text();
        let (span, found) = match self.token {
            Token::UnclosedComment => {
                let opening = Span::new(self.span.start, self.span.start + "/*".len());
                let error = Diagnostic::error(opening, "this comment is never closed");
                return error.with_help("end it with `*/`").into();
            }
            Token::UnclosedQuote => {
                let error = Diagnostic::error(self.span, "this quoted name is never closed");
                return error.with_help("end it with `\"` on the same line").into();
            }
            Token::End if self.reads_goal => (self.after_previous(), "the end of the goal".into()),
            Token::End => (self.after_previous(), "the end of the file".into()),
            Token::Invalid if !matches!(text, "'" | "\\") => {
                (self.span, quoted(&text.escape_debug().to_string()))
            }
            _ => (self.span, quoted(text)),
        };
        let mut error = Diagnostic::error(span, format!("expected {expected}, found {found}"))
            .with_label(span, format!("expected {expected}"));
        error.help = advice_on(text).map(String::from);
        error.into()
    }

    /// The error for a token that neither continues an agent nor ends it.
    pub(super) fn unexpected_after_agent(&self, end: &str) -> Box<Diagnostic> {
        let mut error = self.unexpected(&format!("`*`, `+`, `||` or {end}"));
        let help = match self.token {
            Token::Name if self.starts_item() => {
                let gap = self.after_previous();
                return Diagnostic::error(gap, format!("expected {end} at the end of this line"))
                    .with_label(gap, format!("add {end} here"))
                    .with_label(self.span, "the next item starts here")
                    .into();
            }
            Token::Name | Token::Open | Token::Comma => {
                "join constraints with `*`, and agents with `||`"
            }
            Token::Lollipop => "an ask is written `(guard -> body)`; `-o` is for axioms",
            Token::Close => "this `)` has no `(` before it",
            Token::Dot => "items end with `;`",
            _ => return error,
        };
        error.help = Some(help.into());
        error
    }
}

/// What to write in place of a symbol that other languages have.
fn advice_on(symbol: &str) -> Option<&'static str> {
    Some(match symbol {
        "|" => "parallel composition is written `||`",
        "&" | "∧" => "join constraints with `*`; a choice is written `(a -> P) + (b -> Q)`",
        "#" | "%" | "/" => "a comment starts with `//`",
        "[" | "]" => "only parentheses group; a list is a term such as `cons(a, nil)`",
        "'" | "“" | "‘" => "a constant with any name stands in straight double quotes",
        "-" => "an ask has `->` and an axiom has `-o`; there are no numerals below 0",
        "<" | ">" | "<=" | ">=" | "==" | "!=" | "&&" => "a test stands in braces: `p(x) * {x < 3}`",
        _ if symbol.starts_with('"') => "only a constant can be quoted, as in `open(\"a.txt\")`",
        "⊤" => "an ask leaves the rest of the store alone, so it needs no `⊤`",
        "⊢" => "sequents belong in `.ill` files",
        _ => return None,
    })
}
