//! Text to tokens.

use alcove_base::quotes;
use alcove_base::{Diagnostic, Span, look_alikes_among};
use unicode_ident::{is_xid_continue, is_xid_start};

/// Words are all [`Token::Name`]: the parser knows the keywords by where they stand.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Token {
    Name,
    Numeral,
    Quoted,
    /// An operator that only terms and tests have, in its plain spelling.
    Operator(&'static str),
    Forall,
    Exists,
    Top,
    Bang,
    Tensor,
    Plus,
    Parallel,
    Arrow,
    Lollipop,
    Equals,
    Open,
    Close,
    OpenBrace,
    CloseBrace,
    Comma,
    Dot,
    Semicolon,
    Comment,
    UnclosedComment,
    UnclosedQuote,
    Invalid,
    End,
}

const MINUS: Token = Token::Operator("-");

/// Word processors turn the hyphen into a dash or a minus sign.
const DASHES: [char; 7] = ['-', '‐', '‑', '‒', '–', '—', '−'];

#[rustfmt::skip]
const SYMBOLS: &[(&str, Token)] = &[
    ("(", Token::Open), (")", Token::Close), (",", Token::Comma), (";", Token::Semicolon),
    ("*", Token::Tensor), ("⊗", Token::Tensor), ("∗", Token::Tensor),
    ("||", Token::Parallel), ("∥", Token::Parallel), ("‖", Token::Parallel),
    ("→", Token::Arrow), ("⟶", Token::Arrow),
    ("⊸", Token::Lollipop),
    ("+", Token::Plus), ("⊕", Token::Plus),
    ("==", Token::Operator("==")), ("!=", Token::Operator("!=")), ("≠", Token::Operator("!=")),
    ("=", Token::Equals), (":=", Token::Equals), ("≜", Token::Equals),
    ("!", Token::Bang), (".", Token::Dot),
    ("∀", Token::Forall), ("∃", Token::Exists), ("⊤", Token::Top),
    ("{", Token::OpenBrace), ("}", Token::CloseBrace),
    ("/", Token::Operator("/")), ("%", Token::Operator("%")), ("&&", Token::Operator("&&")),
    ("<=", Token::Operator("<=")), ("≤", Token::Operator("<=")), ("<", Token::Operator("<")),
    (">=", Token::Operator(">=")), ("≥", Token::Operator(">=")), (">", Token::Operator(">")),
];

/// Whether text can be written as the name of a constant, a variable or a function: a letter or
/// `_`, then letters, digits, `_` and `'`, in any script.
///
/// The same goes for predicates and definitions, except for `forall` and `exists`.
pub fn is_name(text: &str) -> bool {
    text.starts_with(starts_name) && text.chars().all(continues_name)
}

/// The quantifier that a word stands for where an agent or a constraint is expected.
pub(super) fn quantifier(word: &str) -> Option<Token> {
    match word {
        "forall" => Some(Token::Forall),
        "exists" => Some(Token::Exists),
        _ => None,
    }
}

/// Whether a word starts an item when it comes first.
pub(super) fn is_item_keyword(word: &str) -> bool {
    matches!(word, "axiom" | "def" | "rule" | "main")
}

fn starts_name(c: char) -> bool {
    c == '_' || c.is_alphabetic() || is_xid_start(c)
}

fn continues_name(c: char) -> bool {
    c == '\'' || c.is_alphanumeric() || is_xid_continue(c)
}

/// What a word processor makes of `'`.
const PRIMES: [char; 2] = ['’', '′'];

/// The name that a word stands for.
pub(super) fn with_plain_primes(word: &str) -> String {
    if word.is_ascii() { word.to_owned() } else { word.replace(PRIMES, "'") }
}

/// A warning for each name or quoted name in a text that looks like an earlier or a known one.
pub(crate) fn look_alike_names<'a>(
    text: &str,
    known: impl IntoIterator<Item = &'a str>,
) -> Vec<Diagnostic> {
    let name = |(token, span): (Token, Span)| match token {
        Token::Name => Some((with_plain_primes(&text[span.start..span.end]), span)),
        Token::Quoted => Some((text[span.start + 1..span.end - 1].to_owned(), span)),
        _ => None,
    };
    let known = Vec::from_iter(known);
    let names = Vec::from_iter(Lexer::new(text).filter_map(name));
    look_alikes_among(known, names.iter().map(|(name, span)| (name.as_str(), *span)))
}

#[derive(Clone)]
pub(super) struct Lexer<'a> {
    text: &'a str,
    at: usize,
    is_in_test: bool,
}

impl<'a> Lexer<'a> {
    pub(super) fn new(text: &'a str) -> Self {
        Self { text, at: 0, is_in_test: false }
    }

    /// Reads the `-o` that was just passed as a minus sign, as in `x-offset`.
    pub(super) fn split_lollipop(&mut self, token: Token, span: Span) -> (Token, Span) {
        if token != Token::Lollipop || !self.text[..span.end].ends_with('o') {
            return (token, span);
        }
        self.at = span.end - 1;
        (MINUS, Span::new(span.start, self.at))
    }

    /// The next token that is not a comment.
    pub(super) fn next_code(&mut self) -> (Token, Span) {
        let end = Span::new(self.text.len(), self.text.len());
        self.find(|&(token, _)| token != Token::Comment).unwrap_or((Token::End, end))
    }
}

impl Iterator for Lexer<'_> {
    type Item = (Token, Span);

    fn next(&mut self) -> Option<Self::Item> {
        let rest = self.text[self.at..].trim_start();
        let start = self.text.len() - rest.len();
        let first = rest.chars().next()?;
        let word =
            || rest.find(|c| !continues_name(c) && !PRIMES.contains(&c)).unwrap_or(rest.len());
        let (token, length) = if starts_name(first) {
            (Token::Name, word())
        } else if first.is_ascii_digit() {
            (Token::Numeral, word())
        } else if let Some(after) = rest.strip_prefix(DASHES) {
            match after.as_bytes().first() {
                Some(b'>') => (Token::Arrow, first.len_utf8() + 1),
                Some(b'o') => (Token::Lollipop, first.len_utf8() + 1),
                _ => (MINUS, first.len_utf8()),
            }
        } else if first == '"' {
            quotes::length(rest, '"')
                .map_or((Token::UnclosedQuote, 1), |length| (Token::Quoted, length))
        } else if rest.starts_with("//") {
            (Token::Comment, rest.find('\n').unwrap_or(rest.len()))
        } else if let Some(comment) = rest.strip_prefix("/*") {
            let closed = comment.find("*/").map(|end| (Token::Comment, end + "/**/".len()));
            closed.unwrap_or((Token::UnclosedComment, rest.len()))
        } else {
            let symbol = SYMBOLS.iter().find(|(symbol, _)| rest.starts_with(symbol));
            symbol.map_or((Token::Invalid, first.len_utf8()), |&(text, token)| (token, text.len()))
        };
        self.at = start + length;
        if matches!(token, Token::OpenBrace | Token::CloseBrace | Token::Semicolon) {
            self.is_in_test = token == Token::OpenBrace;
        }
        let next = (token, Span::new(start, self.at));
        Some(if self.is_in_test { self.split_lollipop(next.0, next.1) } else { next })
    }
}
