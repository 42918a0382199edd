//! Splits text into tokens, and tells by their neighbours what the words are.

use alcove_base::Span;
use logos::{Lexer, Logos};

#[derive(Logos, Clone, Copy, Debug, PartialEq, Eq)]
#[logos(skip r"[\s\u{200b}\u{2060}\u{feff}]+")]
pub enum Kind {
    #[regex(r"[_\p{XID_Start}]\p{XID_Continue}*")]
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

    #[token("//", rest_of_line)]
    #[token("/*", rest_of_comment)]
    Comment,
    UnclosedComment,
    #[regex("[0-9][0-9A-Za-z_]*")]
    #[token("\"")]
    Literal,
    #[regex("->|==>|→|⟶")]
    WrongArrow,
    Unknown,
}

fn rest_of_line(lexer: &mut Lexer<'_, Kind>) {
    let rest = lexer.remainder();
    lexer.bump(rest.find('\n').unwrap_or(rest.len()));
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
    let (mut tokens, mut comments) = (Vec::new(), Vec::new());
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
            kind => tokens.push(Token { kind, span }),
        }
    }
    classify_words(text, &mut tokens);
    (tokens, comments)
}

/// Words are reserved only where they could mean something: permissions in signatures, and the
/// keywords of statements anywhere but as the name of a field or method.
fn classify_words(text: &str, tokens: &mut [Token]) {
    let (mut depth, mut in_class, mut in_parens) = (0_usize, false, false);
    let mut previous = Kind::Semicolon;
    for index in 0..tokens.len() {
        let Token { kind, span } = tokens[index];
        let ahead = |by: usize| tokens.get(index + by).map(|token| token.kind);
        let mut kind = kind;
        if kind == Kind::Name {
            let among_members = in_class && depth == 1 && !in_parens;
            let on_subject = [ahead(1), ahead(2), ahead(3)]
                == [Kind::OpenParen, Kind::Name, Kind::CloseParen].map(Some);
            let name = if ahead(1) == Some(Kind::OpenParen) { Kind::Callee } else { Kind::Name };
            kind = match &text[span.start..span.end] {
                _ if matches!(previous, Kind::Dot | Kind::Colon) => name,
                "class" => Kind::Class,
                "main" if depth == 0 || (among_members && starts_main(&tokens[index..])) => {
                    Kind::Main
                }
                "attr" if among_members && name == Kind::Name => Kind::Attr,
                "unq" if among_members && on_subject => Kind::Unq,
                "imm" if among_members && on_subject => Kind::Imm,
                "none" if among_members && on_subject => Kind::None,
                "shr" if among_members && ahead(1) == Some(Kind::Colon) => Kind::Shr,
                _ if among_members => name,
                "group" => Kind::Group,
                "let" => Kind::Let,
                "in" => Kind::In,
                "end" => Kind::End,
                "new" => Kind::New,
                "null" | "nil" => Kind::Null,
                "split" => Kind::Split,
                _ => name,
            };
        }
        match kind {
            Kind::Class | Kind::Main => (depth, in_class) = (0, kind == Kind::Class),
            Kind::OpenBrace => (depth, in_parens) = (depth + 1, false),
            Kind::CloseBrace => (depth, in_parens) = (depth.saturating_sub(1), false),
            Kind::OpenParen | Kind::CloseParen => in_parens = kind == Kind::OpenParen,
            _ => {}
        }
        tokens[index].kind = kind;
        previous = kind;
    }
}

/// Whether a `main` among members is the program's, after a class that was not closed.
fn starts_main(tokens: &[Token]) -> bool {
    let mut rest = tokens[1..].iter().take(3).map(|token| token.kind);
    rest.find(|kind| !matches!(kind, Kind::OpenParen | Kind::CloseParen)) == Some(Kind::OpenBrace)
}
