//! Classifies tokens for syntax highlighting.

use alcove_base::{Source, Span};

use super::lexer::{Kind, Token, tokenize};
use crate::ast::{FALSE, THIS, TRUE};

/// What a piece of source text is, for colouring it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum TokenKind {
    /// `class`, `let`, `this`, `null` and the like.
    Keyword,
    /// `unq`, `imm`, `shr`, `none` or `borrowed`.
    Permission,
    /// The name of a class.
    Class,
    /// The name of a method or constructor.
    Method,
    /// The name of a group.
    Group,
    /// The name of a variable, field or state.
    Variable,
    /// A bracket, separator or operator.
    Punctuation,
    /// A comment.
    Comment,
    /// Something that the language does not have.
    Invalid,
    /// A numeral.
    Number,
}

/// Everything in a text but its white space, in order. The text need not be a valid program.
pub fn highlight(source: &Source) -> Vec<(Span, TokenKind)> {
    let (tokens, comments) = tokenize(source.text(), usize::MAX);
    let mut all: Vec<_> = comments.into_iter().map(|span| (span, TokenKind::Comment)).collect();
    let mut in_groups = false;
    let mut previous = Kind::Semicolon;
    for (index, &Token { kind, span }) in tokens.iter().enumerate() {
        in_groups = match kind {
            Kind::OpenAngle => true,
            Kind::OpenParen => matches!(previous, Kind::Split | Kind::Group),
            Kind::Name | Kind::Comma => in_groups,
            _ => false,
        };
        let class = match kind {
            Kind::Name | Kind::Callee => match previous {
                _ if source.slice(span) == THIS => TokenKind::Keyword,
                _ if in_groups => TokenKind::Group,
                Kind::Colon => TokenKind::Group,
                Kind::Class | Kind::New => TokenKind::Class,
                _ if kind == Kind::Callee => TokenKind::Method,
                Kind::Dot | Kind::Is | Kind::Bar | Kind::Arrow | Kind::ThinArrow => {
                    TokenKind::Variable
                }
                _ if matches!(source.slice(span), TRUE | FALSE) => TokenKind::Keyword,
                Kind::Assign | Kind::ReturnValue | Kind::Not | Kind::And | Kind::Or => {
                    TokenKind::Variable
                }
                _ if is_operator(previous) => TokenKind::Variable,
                _ if !follows_type(&all, previous) && names_type(&tokens[index + 1..]) => {
                    TokenKind::Class
                }
                _ => TokenKind::Variable,
            },
            Kind::Class | Kind::Attr | Kind::Main | Kind::Group | Kind::Let | Kind::In => {
                TokenKind::Keyword
            }
            Kind::End | Kind::New | Kind::Null | Kind::Split => TokenKind::Keyword,
            Kind::States | Kind::Is | Kind::If | Kind::Else | Kind::While => TokenKind::Keyword,
            Kind::Break | Kind::Continue | Kind::Return | Kind::ReturnValue => TokenKind::Keyword,
            Kind::Seq | Kind::Atomic | Kind::Fn | Kind::Final | Kind::When => TokenKind::Keyword,
            Kind::This | Kind::Assert | Kind::Defer | Kind::Spawn => TokenKind::Keyword,
            Kind::Daemon | Kind::Select | Kind::Case => TokenKind::Keyword,
            Kind::Number => TokenKind::Number,
            Kind::Unq | Kind::Imm | Kind::None | Kind::Shr | Kind::Borrowed | Kind::Permission => {
                TokenKind::Permission
            }
            Kind::Comment | Kind::UnclosedComment => TokenKind::Comment,
            Kind::Literal | Kind::WrongArrow | Kind::Unknown => TokenKind::Invalid,
            _ => TokenKind::Punctuation,
        };
        all.push((span, class));
        previous = kind;
    }
    all.sort_by_key(|(span, _)| span.start);
    all
}

fn is_operator(kind: Kind) -> bool {
    use Kind::*;
    matches!(kind, Plus | Minus | Times | Slash | Percent)
        || matches!(kind, Equal | NotEqual | Less | AtMost | Greater | AtLeast)
}

/// Whether the last token was the end of a type, which makes this one the declared name.
fn follows_type(classified: &[(Span, TokenKind)], previous: Kind) -> bool {
    let last = classified.iter().rev().map(|&(_, class)| class);
    let mut before_groups =
        last.skip_while(|class| matches!(class, TokenKind::Group | TokenKind::Punctuation));
    matches!(previous, Kind::Name | Kind::CloseAngle)
        && before_groups.next() == Some(TokenKind::Class)
}

/// Whether what follows a name is the rest of a declaration: `x`, `m(` or `<g, h> x`.
fn names_type(after: &[Token]) -> bool {
    let mut kinds = after.iter().map(|token| token.kind);
    match kinds.next() {
        Some(Kind::OpenAngle) => {
            kinds.find(|kind| !matches!(kind, Kind::Name | Kind::Comma)) == Some(Kind::CloseAngle)
                && matches!(kinds.next(), Some(Kind::Name | Kind::Callee))
        }
        next => matches!(next, Some(Kind::Name | Kind::Callee)),
    }
}
