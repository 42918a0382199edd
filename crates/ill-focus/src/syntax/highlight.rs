//! Tokens classified for colouring.

use alcove_base::{Source, Span};

use super::lexer::{Dialect, Lexer, Token};

/// What a piece of `.ill` or `.p` text is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum TokenKind {
    /// A quantifier, or `top`.
    Keyword,
    /// The name of an atom.
    Predicate,
    /// A variable, a constant or a function symbol.
    Name,
    /// A numeral, or the unit `1` or `0`.
    Numeral,
    /// A connective, or the turnstile.
    Operator,
    /// A parenthesis or a separator.
    Punctuation,
    /// One or more comments.
    Comment,
    /// Something that the format lacks.
    Invalid,
}

/// Classifies everything but white space in `.ill` text, in order. It need not be a valid sequent.
///
/// ```
/// use alcove_base::Source;
/// use ill_focus::{TokenKind::*, highlight};
///
/// let kinds: Vec<_> = highlight(&Source::new("p(a ? |- % q")).iter().map(|each| each.1).collect();
/// assert_eq!(kinds, [Predicate, Punctuation, Name, Invalid, Operator, Comment]);
/// ```
pub fn highlight(source: &Source) -> Vec<(Span, TokenKind)> {
    classify(source.text(), Dialect::Ill)
}

/// [`highlight`] for the LLTP format, in which every name is shown as that of an atom.
pub fn highlight_lltp(source: &Source) -> Vec<(Span, TokenKind)> {
    classify(source.text(), Dialect::Lltp)
}

fn classify(text: &str, dialect: Dialect) -> Vec<(Span, TokenKind)> {
    let mut all = Vec::new();
    let mut context = Context { dialect, open_argument_lists: 0, in_binder: false, previous: None };
    let mut at = 0;
    while at < text.len() {
        let rest = &text[at..];
        // The lexer stops at an error, so a new one reads each token.
        let (kind, span) = match Lexer::new(rest, dialect).next() {
            Ok((Token::End, _)) => (None, Span::new(rest.len(), rest.len())),
            Ok((token, span)) => (Some(context.classify(token)), span),
            Err(error) if rest[error.span.start..].starts_with("/*") => {
                (Some(TokenKind::Comment), Span::new(error.span.start, rest.len()))
            }
            Err(error) => (Some(TokenKind::Invalid), error.span),
        };
        let comments = rest[..span.start].trim_start();
        if !comments.is_empty() {
            let start = at + span.start - comments.len();
            all.push((Span::new(start, start + comments.trim_end().len()), TokenKind::Comment));
        }
        all.extend(kind.map(|kind| (Span::new(at + span.start, at + span.end), kind)));
        at += span.end;
    }
    all
}

struct Context {
    dialect: Dialect,
    open_argument_lists: usize,
    /// Between a quantifier and its dot.
    in_binder: bool,
    previous: Option<TokenKind>,
}

impl Context {
    fn classify(&mut self, token: Token) -> TokenKind {
        let in_term = self.open_argument_lists > 0;
        let follows_atom = self.previous == Some(TokenKind::Predicate);
        match token {
            Token::Forall | Token::Exists => self.in_binder = true,
            Token::Dot => self.in_binder = false,
            Token::Open if self.dialect == Dialect::Ill && (in_term || follows_atom) => {
                self.open_argument_lists += 1;
            }
            Token::Close if in_term => self.open_argument_lists -= 1,
            _ => {}
        }
        let kind = match token {
            Token::Name | Token::Quoted if in_term || self.in_binder => TokenKind::Name,
            Token::Name | Token::Quoted => TokenKind::Predicate,
            Token::Number => TokenKind::Numeral,
            Token::Top | Token::Forall | Token::Exists => TokenKind::Keyword,
            Token::Open | Token::Close | Token::Comma | Token::Dot => TokenKind::Punctuation,
            _ => TokenKind::Operator,
        };
        self.previous = Some(kind);
        kind
    }
}
