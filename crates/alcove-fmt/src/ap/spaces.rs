//! Which neighbours on a line have a space between them.

use ap_syntax::TokenKind;

use super::Token;

const OPEN_ANGLES: [char; 5] = ['<', '\u{27e8}', '\u{2329}', '\u{3008}', '\u{2039}'];
const CLOSE_ANGLES: [char; 5] = ['>', '\u{27e9}', '\u{232a}', '\u{3009}', '\u{203a}'];

/// What a token is to its neighbours.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Shape {
    /// A name or keyword that a `(` follows directly, as in a call.
    Word,
    OpenParen,
    /// The `>` of a list of groups.
    CloseAngle,
    /// It has no space before it.
    Suffix,
    /// It has no space after it.
    Prefix,
    /// It has no space on either side.
    Joint,
    /// It has one on both.
    Apart,
}

pub fn before_each(tokens: &[Token]) -> Vec<bool> {
    use Shape::{CloseAngle, Joint, OpenParen, Prefix, Suffix, Word};
    let shapes = shapes(tokens);
    let is_spaced = |at: usize| match (shapes[at - 1], shapes[at]) {
        _ if tokens[at - 1].text == "{" && tokens[at].text == "}" => false,
        (OpenParen | Prefix | Joint, _) | (_, Suffix | CloseAngle | Joint) => false,
        (Word | CloseAngle, OpenParen) => false,
        _ => true,
    };
    (0..tokens.len()).map(|at| at > 0 && is_spaced(at)).collect()
}

fn shapes(tokens: &[Token]) -> Vec<Shape> {
    let mut shapes: Vec<Shape> = tokens.iter().map(shape).collect();
    for open in 0..tokens.len() {
        if let Some(length) = group_list_length(&tokens[open..]) {
            shapes[open] = Shape::Joint;
            shapes[open + length - 1] = Shape::CloseAngle;
        }
    }
    shapes
}

fn shape(token: &Token) -> Shape {
    match (token.kind, token.text) {
        (_, "(") => Shape::OpenParen,
        (_, ")" | "," | ";") => Shape::Suffix,
        (_, "!" | "¬") => Shape::Prefix,
        (_, "." | ":" | "@") => Shape::Joint,
        (TokenKind::Keyword, "if" | "while" | "when" | "return") => Shape::Apart,
        _ if is_word(token) => Shape::Word,
        _ => Shape::Apart,
    }
}

fn is_word(token: &Token) -> bool {
    token.text.starts_with(|it: char| it == '_' || it.is_alphanumeric())
        || matches!(token.kind, TokenKind::Method | TokenKind::Class | TokenKind::Group)
}

/// The number of tokens of the `<g, h>` that starts here. No comparison has that form.
fn group_list_length(tokens: &[Token]) -> Option<usize> {
    tokens[0].text.strip_prefix(OPEN_ANGLES).filter(|rest| rest.is_empty())?;
    let close = 1 + tokens[1..].iter().position(|it| it.text != "," && !is_word(it))?;
    let is_separated = |pair: &[Token]| pair[0].text == "," || pair[1].text == ",";
    let is_closed = tokens[close].text.strip_prefix(CLOSE_ANGLES) == Some("");
    (is_closed && tokens[1..close].windows(2).all(is_separated)).then_some(close + 1)
}
