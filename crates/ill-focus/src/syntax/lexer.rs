//! The tokens of the `.ill` and `.p` formats.

use std::borrow::Cow;

use alcove_base::{Diagnostic, Span, normalize, quotes};
use unicode_ident::{is_xid_continue, is_xid_start};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Token {
    Name,
    Quoted,
    Number,
    Top,
    Forall,
    Exists,
    Bang,
    Tensor,
    With,
    Plus,
    Lolli,
    Turnstile,
    Open,
    Close,
    Comma,
    Dot,
    End,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Dialect {
    Ill,
    Lltp,
}

pub(super) type Parsed<T> = Result<T, Box<Diagnostic>>;

pub(super) fn error<T>(span: Span, message: impl Into<String>) -> Parsed<T> {
    Err(Box::new(Diagnostic::error(span, message)))
}

fn starts_name(c: char) -> bool {
    c == '_' || is_xid_start(c)
}

/// What word processors and PDF files make of a hyphen.
const DASHES: [char; 8] = ['-', '‐', '‑', '‒', '–', '—', '―', '−'];
/// And of a prime.
const PRIMES: [char; 2] = ['’', '′'];

fn continues_plain_name(c: char) -> bool {
    c == '\'' || is_xid_continue(c)
}

fn continues_name(c: char) -> bool {
    continues_plain_name(c) || PRIMES.contains(&c) || ('₀'..='₉').contains(&c)
}

/// The name that a [`Token::Name`] stands for.
pub(super) fn straighten_primes(word: &str) -> Cow<'_, str> {
    if word.contains(PRIMES) { word.replace(PRIMES, "'").into() } else { word.into() }
}

/// The length of a symbol that is spelt with one character out of each set.
fn pair(text: &str, firsts: &[char], seconds: &[char]) -> Option<usize> {
    let after = text.strip_prefix(firsts)?.strip_prefix(seconds)?;
    Some(text.len() - after.len())
}

/// The error for something that only classical logic has.
pub(super) fn classical(span: Span, what: &str) -> Diagnostic {
    Diagnostic::error(span, format!("{what}: this prover is for intuitionistic linear logic"))
        .with_note(
            "its connectives are `*`, `&`, `+`, `-o` and `!`, and its units `1`, `top` and `0`",
        )
}

fn classify(word: &str) -> Token {
    match word {
        "top" => Token::Top,
        "forall" => Token::Forall,
        "exists" => Token::Exists,
        _ if word.bytes().all(|byte| byte.is_ascii_digit()) => Token::Number,
        _ => Token::Name,
    }
}

/// Whether this name is printed without quotes.
pub(crate) fn is_plain_name(name: &str) -> bool {
    name.starts_with(starts_name)
        && name.chars().all(continues_plain_name)
        && classify(name) == Token::Name
        && normalize(name) == name
}

pub(super) struct Lexer<'a> {
    text: &'a str,
    at: usize,
    dialect: Dialect,
}

impl<'a> Lexer<'a> {
    pub fn new(text: &'a str, dialect: Dialect) -> Self {
        Self { text, at: 0, dialect }
    }

    pub fn slice(&self, span: Span) -> &'a str {
        &self.text[span.start..span.end]
    }

    pub fn next(&mut self) -> Parsed<(Token, Span)> {
        let previous_end = self.at;
        self.skip_blanks()?;
        let rest = &self.text[self.at..];
        let Some(first) = rest.chars().next() else {
            return Ok((Token::End, Span::new(previous_end, previous_end)));
        };
        let single = |token| (token, first.len_utf8());
        let (token, length) = match first {
            '(' => single(Token::Open),
            ')' => single(Token::Close),
            ',' => single(Token::Comma),
            '.' => single(Token::Dot),
            '!' => single(Token::Bang),
            '&' | '＆' => single(Token::With),
            '*' | '∗' | '⊗' | '⨂' | '∥' => single(Token::Tensor),
            '+' | '⊕' | '⨁' => single(Token::Plus),
            '⊸' | '→' | '⟶' => single(Token::Lolli),
            '⊤' | '⟙' => single(Token::Top),
            '∀' => single(Token::Forall),
            '∃' => single(Token::Exists),
            '⊢' | '⊦' | '├' => single(Token::Turnstile),
            '“' => (Token::Quoted, self.quoted_length('”')?),
            '"' => (Token::Quoted, self.quoted_length('"')?),
            '\'' if self.dialect == Dialect::Lltp => (Token::Quoted, self.quoted_length('\'')?),
            _ if starts_name(first) || first.is_ascii_digit() => self.word(rest)?,
            _ => {
                let lolli = pair(rest, &DASHES, &['o', '◦', '∘', '○']).map(|it| (Token::Lolli, it));
                let turnstile = pair(rest, &['|', '∣'], &DASHES).map(|it| (Token::Turnstile, it));
                lolli.or(turnstile).ok_or_else(|| self.stray(first))?
            }
        };
        self.at += length;
        Ok((token, Span::new(self.at - length, self.at)))
    }

    fn skip_blanks(&mut self) -> Parsed<()> {
        loop {
            let rest = self.text[self.at..].trim_start();
            self.at = self.text.len() - rest.len();
            if rest.starts_with("//") || rest.starts_with('%') {
                self.at += rest.find('\n').unwrap_or(rest.len());
            } else if let Some(comment) = rest.strip_prefix("/*") {
                let Some(length) = comment.find("*/") else {
                    return error(Span::new(self.at, self.at + 2), "this comment is never closed");
                };
                self.at += length + 4;
            } else {
                return Ok(());
            }
        }
    }

    fn word(&self, rest: &str) -> Parsed<(Token, usize)> {
        let lltp = self.dialect == Dialect::Lltp;
        let ends_word = |&(at, c): &(usize, char)| match c {
            // `P-out` is a name, and `P-o Q` an implication.
            '-' if lltp => rest[at..]
                .strip_prefix("-o")
                .is_some_and(|after| !after.starts_with(continues_name)),
            '.' if lltp => false,
            _ => !continues_name(c),
        };
        let length = rest.char_indices().find(ends_word).map_or(rest.len(), |(at, _)| at);
        let token = classify(&rest[..length]);
        if token == Token::Name && !lltp && !rest.starts_with(starts_name) {
            return error(Span::new(self.at, self.at + length), "a name cannot start with a digit");
        }
        Ok((token, length))
    }

    fn quoted_length(&self, quote: char) -> Parsed<usize> {
        let opening = Span::new(self.at, self.at + quote.len_utf8());
        quotes::length(&self.text[self.at..], quote)
            .map_or_else(|| error(opening, "this quoted name is never closed"), Ok)
    }

    fn stray(&self, found: char) -> Diagnostic {
        let span = Span::new(self.at, self.at + found.len_utf8());
        let unexpected = format!("unexpected `{}`", found.escape_debug());
        match found {
            '|' | '?' | '^' | '⅋' | '℘' | '⊥' | '⟂' => classical(span, &unexpected),
            '~' | '¬' => classical(span, &unexpected).with_help("a negation is written `A -o 0`"),
            '∧' | '∨' | '⊃' | '⇒' | '⇔' | '↔' | '$' => classical(span, &unexpected),
            '=' | '<' if self.text[self.at..].trim_start_matches(['<', '=']).starts_with('>') => {
                classical(span, &unexpected).with_help("linear implication is written `-o`")
            }
            _ if found == '=' || DASHES.contains(&found) => {
                Diagnostic::error(span, unexpected).with_help("linear implication is written `-o`")
            }
            _ => Diagnostic::error(span, unexpected),
        }
    }
}
