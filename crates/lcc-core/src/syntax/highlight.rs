//! Tokens classified for colouring.

use alcove_base::{Source, Span};

use super::lexer::{Lexer, Token, is_item_keyword, quantifier};

/// What a piece of `.lcc` text is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum TokenKind {
    /// `axiom`, `def`, `rule`, `main` or a quantifier.
    Keyword,
    /// The name of a predicate or a definition.
    Predicate,
    /// A variable, a constant or a function symbol.
    Name,
    /// A numeral, or the constraint `1`.
    Numeral,
    /// A connective, or `=`.
    Operator,
    /// A parenthesis or a separator.
    Punctuation,
    /// A comment.
    Comment,
    /// Something that the format lacks.
    Invalid,
}

/// Classifies everything but white space, in order. The text need not be a valid program.
///
/// ```
/// use alcove_base::Source;
/// use lcc_core::syntax::{TokenKind::*, highlight};
///
/// let kinds: Vec<_> = highlight(&Source::new("main = p(a")).iter().map(|each| each.1).collect();
/// assert_eq!(kinds, [Keyword, Operator, Predicate, Punctuation, Name]);
/// ```
pub fn highlight(source: &Source) -> Vec<(Span, TokenKind)> {
    let mut previous = (Token::Semicolon, TokenKind::Punctuation);
    let mut open_argument_lists = 0_usize;
    let mut in_binder = false;
    let mut lexer = Lexer::new(source.text());
    let classify = || {
        let next = lexer.next()?;
        let (token, span) =
            if open_argument_lists > 0 { lexer.split_lollipop(next.0, next.1) } else { next };
        let word = source.slice(span);
        let kind = match token {
            Token::Comment | Token::UnclosedComment => return Some((span, TokenKind::Comment)),
            Token::Quoted => TokenKind::Name,
            Token::OpenBrace | Token::CloseBrace => {
                open_argument_lists = usize::from(token == Token::OpenBrace);
                TokenKind::Punctuation
            }
            Token::Name if open_argument_lists > 0 || in_binder => TokenKind::Name,
            Token::Name if previous.0 == Token::Semicolon && is_item_keyword(word) => {
                TokenKind::Keyword
            }
            Token::Name if quantifier(word).is_none() => TokenKind::Predicate,
            Token::Name | Token::Forall | Token::Exists => {
                in_binder = true;
                TokenKind::Keyword
            }
            Token::Numeral | Token::Top => TokenKind::Numeral,
            Token::Comma => TokenKind::Punctuation,
            Token::Open if open_argument_lists > 0 || previous.1 == TokenKind::Predicate => {
                open_argument_lists += 1;
                TokenKind::Punctuation
            }
            Token::Close if open_argument_lists > 0 => {
                open_argument_lists -= 1;
                TokenKind::Punctuation
            }
            Token::Open | Token::Close | Token::Dot | Token::Semicolon => {
                open_argument_lists = 0;
                in_binder = false;
                TokenKind::Punctuation
            }
            Token::Invalid | Token::UnclosedQuote => TokenKind::Invalid,
            _ => TokenKind::Operator,
        };
        previous = (token, kind);
        Some((span, kind))
    };
    std::iter::from_fn(classify).collect()
}
