//! The classes with their members, the functions and `main`, in the order of the text.

use alcove_base::Span;
use ap_syntax::ast;
use ap_syntax::names::Named;
use serde_json::{Value, json};

use super::words;
use crate::document::Document;
use crate::names::Names;
use crate::protocol::Answer;

/// The protocol's `SymbolKind`.
#[derive(Clone, Copy)]
enum Kind {
    Class = 5,
    Method = 6,
    Field = 8,
    Constructor = 9,
    Function = 12,
    EnumMember = 22,
}

struct Symbol {
    name: Span,
    whole: Span,
    kind: Kind,
    detail: String,
    children: Vec<Symbol>,
}

impl Symbol {
    fn new(name: Span, kind: Kind) -> Self {
        Self { name, whole: name, kind, detail: String::new(), children: Vec::new() }
    }
}

pub fn symbols(document: &Document, _: &Value) -> Answer {
    let Some(names) = document.names() else { return Ok(Value::Null) };
    let tree = names.program().ast();
    let classes = tree.classes.iter().map(|it| class(names, it));
    let functions = tree.functions.iter().map(|it| method(names, it));
    Ok(listed(document, classes.chain(functions).chain(main(names)).collect()))
}

fn listed(document: &Document, mut symbols: Vec<Symbol>) -> Value {
    symbols.sort_by_key(|symbol| symbol.name);
    let one = |symbol: Symbol| {
        json!({
            "name": document.source().slice(symbol.name),
            "detail": symbol.detail,
            "kind": symbol.kind as u8,
            "range": document.text.range(symbol.whole),
            "selectionRange": document.text.range(symbol.name),
            "children": listed(document, symbol.children),
        })
    };
    symbols.into_iter().map(one).collect()
}

fn class(names: &Names, class: &ast::Class) -> Symbol {
    let states = class.states.iter().map(|state| Symbol::new(state.span, Kind::EnumMember));
    let fields = class.fields.iter().map(|field| Symbol {
        whole: field.ty.class.span.to(field.name.span),
        detail: field.ty.to_string(),
        ..Symbol::new(field.name.span, Kind::Field)
    });
    let children = states.chain(fields).chain(class.methods.iter().map(|it| method(names, it)));
    Symbol {
        whole: class.span,
        children: children.collect(),
        ..Symbol::new(class.name.span, Kind::Class)
    }
}

fn method(names: &Names, method: &ast::Method) -> Symbol {
    let mut symbol = Symbol::new(method.name.span, Kind::Method);
    symbol.whole = method.span.to(method.body.span);
    if let Some(Named::Method(id)) = names.at(method.name.span.start).map(|it| it.named) {
        symbol.detail = words::head(names, id);
        if names.program()[id].is_constructor {
            symbol.kind = Kind::Constructor;
        } else if names.is_function(id) {
            symbol.kind = Kind::Function;
        }
    }
    symbol
}

fn main(names: &Names) -> Option<Symbol> {
    let body = names.program().ast().main.span;
    let mut before = names.tokens.iter().filter(|token| token.span.end <= body.start);
    // The body has no extent if the text has no `main`.
    let word = before.rfind(|it| names.text(it) == "main").filter(|_| body.start < body.end)?;
    Some(Symbol { whole: word.span.to(body), ..Symbol::new(word.span, Kind::Function) })
}
