//! Splits text into tokens.

use alcove_base::Span;
use logos::{Lexer, Logos};

use super::words::classify_words;
use crate::quoting;

#[derive(Logos, Clone, Copy, Debug, PartialEq, Eq)]
#[logos(skip r"[\s\u{200b}\u{2060}\u{feff}]+")]
pub enum Kind {
    #[regex(r"[_\p{XID_Start}]\p{XID_Continue}*")]
    #[token("`", rest_of_quoted_name)]
    Name,
    /// A name before `(`. This gives the parser a second token of lookahead.
    Callee,

    Class,
    Attr,
    Main,
    Group,
    Let,
    In,
    End,
    New,
    Null,
    Split,
    Unq,
    Imm,
    None,
    Shr,
    States,
    Borrowed,
    If,
    Else,
    While,
    Break,
    Continue,
    /// A `return` without a value.
    Return,
    ReturnValue,
    Seq,
    Atomic,
    Is,
    Fn,
    Final,
    When,
    /// `this` among the parameters.
    This,
    /// A permission of a short signature. `Unq` to `Shr` start a clause.
    Permission,
    Assert,
    Defer,
    Spawn,
    Daemon,
    Select,
    Case,

    #[token("{")]
    OpenBrace,
    #[token("}")]
    CloseBrace,
    #[token("(")]
    OpenParen,
    #[token(")")]
    CloseParen,
    #[regex("[<\u{27e8}\u{2329}\u{3008}\u{2039}]")]
    OpenAngle,
    #[regex("[>\u{27e9}\u{232a}\u{3009}\u{203a}]")]
    CloseAngle,
    #[token(",")]
    Comma,
    #[token(";")]
    Semicolon,
    #[regex("[:@]")]
    Colon,
    #[token(".")]
    Dot,
    #[regex(r"\.\.\.|…|⋯")]
    Ellipsis,
    #[regex(":=|≔")]
    Assign,
    #[regex("=>|⇒|⟹")]
    Arrow,
    #[regex("[*∗]")]
    Star,
    #[token("==")]
    Equal,
    #[regex("!=|≠")]
    NotEqual,
    #[regex("[!¬]")]
    Not,
    #[regex("&&|∧")]
    And,
    #[regex(r"\|\||∨")]
    Or,
    #[token("|")]
    Bar,
    #[regex("->|→|⟶")]
    ThinArrow,
    #[regex("[0-9]+", priority = 3)]
    Number,
    #[token("+")]
    Plus,
    #[regex("[-−–]")]
    Minus,
    /// Also a `*` after an operand.
    #[token("×")]
    Times,
    #[token("/")]
    Slash,
    #[token("%")]
    Percent,
    /// A `<` that compares.
    Less,
    /// A `>` that compares.
    Greater,
    #[regex("<=|≤")]
    AtMost,
    #[regex(">=|≥")]
    AtLeast,

    #[token("//", rest_of_line)]
    #[token("/*", rest_of_comment)]
    Comment,
    UnclosedComment,
    /// A string, or a numeral with letters in it.
    #[regex("[0-9][0-9A-Za-z_]*", priority = 2)]
    #[token("\"", rest_of_string)]
    Literal,
    #[token("==>")]
    WrongArrow,
    Unknown,
}

fn rest_of_line(lexer: &mut Lexer<'_, Kind>) {
    let rest = lexer.remainder();
    lexer.bump(rest.find('\n').unwrap_or(rest.len()));
}

fn rest_of_string(lexer: &mut Lexer<'_, Kind>) {
    lexer.bump(quoting::rest_of_quotation(lexer.remainder(), '"'));
}

fn rest_of_quoted_name(lexer: &mut Lexer<'_, Kind>) -> bool {
    lexer.bump(quoting::rest_of_quotation(lexer.remainder(), '`'));
    quoting::unquote(lexer.slice()).is_some()
}

fn rest_of_comment(lexer: &mut Lexer<'_, Kind>) {
    let rest = lexer.remainder();
    lexer.bump(rest.find("*/").map_or(rest.len(), |close| close + 2));
}

#[derive(Clone, Copy, Debug)]
pub struct Token {
    pub kind: Kind,
    pub span: Span,
}

/// The first so many tokens, and apart from them the comments.
pub fn tokenize(text: &str, most_tokens: usize) -> (Vec<Token>, Vec<Span>) {
    let (mut tokens, comments) = scan(text, most_tokens);
    classify_words(text, &mut tokens);
    (tokens, comments)
}

/// [`tokenize`], with every word still a [`Kind::Name`].
pub fn scan(text: &str, most_tokens: usize) -> (Vec<Token>, Vec<Span>) {
    let mut tokens = Vec::new();
    let mut comments = Vec::new();
    for (kind, range) in Kind::lexer(text).spanned() {
        if tokens.len() == most_tokens {
            break;
        }
        let span = Span::new(range.start, range.end);
        match kind.unwrap_or(Kind::Unknown) {
            Kind::Comment if text[range].strip_prefix("/*").is_some_and(|s| !s.ends_with("*/")) => {
                tokens.push(Token { kind: Kind::UnclosedComment, span });
            }
            Kind::Comment => comments.push(span),
            // Typeset listings space their dots out.
            Kind::Dot if ends_with_two_dots(&tokens, &comments) => {
                let first = tokens[tokens.len() - 2].span;
                tokens.truncate(tokens.len() - 2);
                tokens.push(Token { kind: Kind::Ellipsis, span: first.to(span) });
            }
            kind => tokens.push(Token { kind, span }),
        }
    }
    (tokens, comments)
}

fn ends_with_two_dots(tokens: &[Token], comments: &[Span]) -> bool {
    let [.., first, second] = tokens else { return false };
    [first.kind, second.kind] == [Kind::Dot; 2]
        && comments.last().is_none_or(|comment| comment.end <= first.span.start)
}
