//! Semantic tokens, from each language's highlighter.

use std::collections::HashSet;

use alcove_base::{Source, Span};
use ap_syntax::VarId;
use ap_syntax::names::Named;
use serde::Serialize;
use serde_json::{Value, json};

use crate::document::{Document, Language};
use crate::names::Names;
use crate::protocol::{Answer, Position, Range};

/// The protocol's types of token that are used.
#[derive(Clone, Copy, Serialize)]
#[serde(rename_all = "camelCase")]
enum Colour {
    Keyword,
    Modifier,
    Class,
    Method,
    Function,
    TypeParameter,
    Variable,
    Parameter,
    Property,
    EnumMember,
    Number,
    Operator,
    Comment,
}

use Colour::*;

/// A token names its type by its position here, which must be that in the enum.
#[rustfmt::skip]
const LEGEND: [Colour; 13] = [
    Keyword, Modifier, Class, Method, Function, TypeParameter, Variable, Parameter, Property,
    EnumMember, Number, Operator, Comment,
];

pub fn legend() -> Value {
    json!({ "tokenTypes": LEGEND, "tokenModifiers": [] })
}

pub fn semantic_tokens(document: &Document, _: &Value) -> Answer {
    let source = document.source();
    let tokens = match document.language {
        Language::Ap => of_ap(document),
        Language::Lcc => of_lcc(source),
        Language::Ill => of_ill(ill_focus::highlight(source)),
        Language::Lltp => of_ill(ill_focus::highlight_lltp(source)),
    };
    let mut data = Vec::new();
    let mut last = Position { line: 0, character: 0 };
    for (span, colour) in tokens {
        for Range { start, end } in lines_of(source, span).map(|it| document.text.range(it)) {
            let from = if start.line == last.line { last.character } else { 0 };
            let length = end.character - start.character;
            data.extend([
                start.line - last.line,
                start.character - from,
                length,
                colour as usize,
                0,
            ]);
            last = start;
        }
    }
    Ok(json!({ "data": data }))
}

/// Not every client takes a token of several lines.
fn lines_of(source: &Source, span: Span) -> impl Iterator<Item = Span> {
    let mut next = span.start;
    source.slice(span).split('\n').filter_map(move |line| {
        let start = next;
        next += line.len() + 1;
        (!line.is_empty()).then_some(Span::new(start, start + line.len()))
    })
}

/// The highlighter guesses what a name is from its neighbours, so the checker's word comes first.
fn of_ap(document: &Document) -> Vec<(Span, Colour)> {
    use ap_syntax::TokenKind;
    let names = document.names();
    let parameters = names.map(parameters).unwrap_or_default();
    let resolved = |span: Span| {
        let names = names?;
        Some(match names.at(span.start).filter(|it| it.span == span)?.named {
            Named::Class(_) => Class,
            Named::Method(id) if names.program()[id].is_constructor => Class,
            Named::Method(id) if names.is_function(id) => Function,
            Named::Method(_) => Method,
            Named::Field(_) => Property,
            Named::State(_) => EnumMember,
            Named::Variable(id) if parameters.contains(&id) => Parameter,
            Named::Variable(_) => Variable,
            Named::Group(_) | Named::GroupParameter(..) => TypeParameter,
        })
    };
    let colour = |(span, kind)| {
        let guess = match kind {
            TokenKind::Keyword => return Some((span, Keyword)),
            TokenKind::Permission => Modifier,
            TokenKind::Comment => Comment,
            TokenKind::Number => Number,
            TokenKind::Class => Class,
            TokenKind::Method => Method,
            TokenKind::Group => TypeParameter,
            TokenKind::Variable => Variable,
            _ => return None,
        };
        Some((span, resolved(span).unwrap_or(guess)))
    };
    ap_syntax::highlight(document.source()).into_iter().filter_map(colour).collect()
}

fn parameters(names: &Names) -> HashSet<VarId> {
    names.program().methods().flat_map(|(_, method)| method.declared_params()).collect()
}

fn of_lcc(source: &Source) -> Vec<(Span, Colour)> {
    use lcc_core::syntax::{TokenKind, highlight};
    let colour = |(span, kind)| {
        let colour = match kind {
            TokenKind::Keyword => Keyword,
            TokenKind::Predicate => Function,
            TokenKind::Name => Variable,
            TokenKind::Numeral => Number,
            TokenKind::Operator => Operator,
            TokenKind::Comment => Comment,
            _ => return None,
        };
        Some((span, colour))
    };
    highlight(source).into_iter().filter_map(colour).collect()
}

fn of_ill(tokens: Vec<(Span, ill_focus::TokenKind)>) -> Vec<(Span, Colour)> {
    use ill_focus::TokenKind;
    let colour = |(span, kind)| {
        let colour = match kind {
            TokenKind::Keyword => Keyword,
            TokenKind::Predicate => Function,
            TokenKind::Name => Variable,
            TokenKind::Numeral => Number,
            TokenKind::Operator => Operator,
            TokenKind::Comment => Comment,
            _ => return None,
        };
        Some((span, colour))
    };
    tokens.into_iter().filter_map(colour).collect()
}
