//! What can be written at the cursor. The tokens before it tell what kind of thing, since the
//! statement that is being typed is seldom in the tree.

use std::collections::HashSet;

use ap_syntax::names::Named;
use ap_syntax::{ClassId, ClassKind, TokenKind};
use serde_json::{Value, json};

use super::{scope, words};
use crate::document::Document;
use crate::names::{Names, Token};
use crate::protocol::{Answer, parse};

#[rustfmt::skip]
const STATEMENT_WORDS: [&str; 23] = [
    "let", "if", "else", "while", "break", "continue", "return", "seq", "atomic", "split", "assert",
    "defer", "spawn", "daemon", "select", "case", "new", "null", "true", "false", "is", "bool", "int",
];

#[rustfmt::skip]
const DECLARATION_WORDS: [&str; 15] = [
    "class", "main", "attr", "states", "final", "when", "seq", "unq", "imm", "shr", "none",
    "borrowed", "in", "bool", "int",
];

/// The protocol's `CompletionItemKind`.
#[derive(Clone, Copy)]
enum Kind {
    Method = 2,
    Function = 3,
    Field = 5,
    Variable = 6,
    Class = 7,
    Keyword = 14,
    EnumMember = 20,
    TypeParameter = 25,
}

struct Item {
    label: String,
    kind: Kind,
    detail: Option<String>,
    documentation: Option<String>,
}

impl Item {
    fn keyword(word: &str) -> Self {
        Self { label: word.into(), kind: Kind::Keyword, detail: None, documentation: None }
    }
}

pub fn complete(document: &Document, params: &Value) -> Answer {
    let offset = document.text.offset(parse(&params["position"])?);
    let Some(names) = document.names() else { return Ok(Value::Null) };
    let mut labels = HashSet::new();
    let items = Cursor { names, offset }.items().into_iter();
    let one = |item: Item| {
        let mut value = json!({ "label": item.label, "kind": item.kind as u8 });
        item.detail.into_iter().for_each(|it| value["detail"] = it.into());
        item.documentation.into_iter().for_each(|it| value["documentation"] = it.into());
        value
    };
    Ok(items.filter(|item| labels.insert(item.label.clone())).map(one).collect())
}

struct Cursor<'a> {
    names: &'a Names,
    offset: usize,
}

impl<'a> Cursor<'a> {
    fn items(&self) -> Vec<Item> {
        if self.is_in_comment() {
            return Vec::new();
        }
        let Some((last, before)) = self.tokens_before_word().split_last() else {
            return self.anything();
        };
        match self.names.text(last) {
            "." => self.class_of_place(before).map(|it| self.members(it)).unwrap_or_default(),
            "is" => self.states(self.class_of_place(before)),
            "->" | "→" => self.states(self.names.class_around(self.offset)),
            "in" | "|" | "=>" | "⇒" if self.is_in_brackets(before) => {
                self.states(self.class_of_subject(self.tokens_before_word()))
            }
            "new" => self.classes(),
            ":" | "@" => self.groups(),
            "<" if !self.is_in_brackets(before) => {
                self.groups().into_iter().chain(self.variables()).collect()
            }
            _ => self.anything(),
        }
    }

    fn is_in_comment(&self) -> bool {
        self.names.comments.iter().any(|&span| {
            let is_closed = self.names.source.slice(span).ends_with("*/");
            span.start < self.offset && self.offset < span.end + usize::from(!is_closed)
        })
    }

    /// Those before the cursor, without the word that is being typed.
    fn tokens_before_word(&self) -> &'a [Token] {
        let tokens = &self.names.tokens;
        let started = &tokens[..tokens.partition_point(|it| it.span.start < self.offset)];
        match started.split_last() {
            Some((last, before)) if self.offset <= last.span.end && is_word(last) => before,
            _ => started,
        }
    }

    fn is_in_brackets(&self, before: &[Token]) -> bool {
        let mut texts = before.iter().map(|token| self.names.text(token));
        texts.rfind(|text| matches!(*text, "(" | ")" | "{" | "}")) == Some("(")
    }

    /// The class of the place with which some tokens end.
    fn class_of_place(&self, tokens: &[Token]) -> Option<ClassId> {
        let mut path = Vec::new();
        for pair in tokens.rchunks(2) {
            path.push(self.names.text(pair.last()?));
            if self.names.text(&pair[0]) != "." {
                break;
            }
        }
        path.reverse();
        scope::class_of_place(self.names, self.offset, &path)
    }

    /// In a signature, the class whose states are being listed: `this in …`, `File f in Open => …`.
    fn class_of_subject(&self, tokens: &[Token]) -> Option<ClassId> {
        let texts: Vec<&str> = tokens.iter().map(|token| self.names.text(token)).collect();
        let start = texts.iter().rposition(|text| matches!(*text, "(" | ","))?;
        let end =
            start + texts[start..].iter().position(|text| matches!(*text, "in" | "=>" | "⇒"))?;
        let subject = texts[end - 1];
        if subject == "this" {
            return self.names.class_around(self.offset);
        }
        let signature =
            &texts[texts.iter().rposition(|text| matches!(*text, "{" | "}")).unwrap_or(0)..];
        let class_named =
            |name: &&str| self.names.program().classes().find(|(_, it)| it.name == *name);
        let declared = match subject {
            "result" => signature.iter().position(|text| *text == "(")?.checked_sub(1)?,
            _ => signature.iter().position(|text| *text == subject)?,
        };
        signature[..declared].iter().rev().find_map(class_named).map(|(id, _)| id)
    }

    fn item(&self, named: Named, kind: Kind) -> Item {
        Item {
            label: self.names.name(named).into(),
            kind,
            detail: Some(words::declaration(self.names, named)),
            documentation: words::documentation(self.names, named),
        }
    }

    fn members(&self, class: ClassId) -> Vec<Item> {
        let Some(class) = self.names.class(class) else { return Vec::new() };
        let methods = class.methods.iter().filter(|&&id| !self.names.program()[id].is_constructor);
        let mut items: Vec<Item> =
            methods.map(|&id| self.item(Named::Method(id), Kind::Method)).collect();
        match words::public_part(class) {
            Some(public) => {
                items.retain(|item| public.methods.iter().any(|it| it.name == item.label))
            }
            None => items
                .extend(class.fields.iter().map(|&id| self.item(Named::Field(id), Kind::Field))),
        }
        items
    }

    /// Those of a class, or all if it is not known.
    fn states(&self, class: Option<ClassId>) -> Vec<Item> {
        let all = self.names.program().states();
        let fitting = all.filter(|(_, state)| class.is_none_or(|class| state.class == class));
        fitting.map(|(id, _)| self.item(Named::State(id), Kind::EnumMember)).collect()
    }

    fn classes(&self) -> Vec<Item> {
        let declared =
            self.names.program().classes().filter(|(_, it)| it.kind == ClassKind::Declared);
        let library = words::LIBRARY.iter().map(|class| Item {
            label: class.name.clone(),
            kind: Kind::Class,
            detail: Some(class.signature.clone()),
            documentation: Some(class.doc.clone()),
        });
        declared.map(|(id, _)| self.item(Named::Class(id), Kind::Class)).chain(library).collect()
    }

    fn groups(&self) -> Vec<Item> {
        let program = self.names.program();
        let parameters = self.names.class_around(self.offset).into_iter().flat_map(|class| {
            (0..program[class].groups.len()).map(move |at| Named::GroupParameter(class, at))
        });
        let all = parameters.chain(program.groups().map(|(id, _)| Named::Group(id)));
        all.map(|named| self.item(named, Kind::TypeParameter)).collect()
    }

    fn variables(&self) -> Vec<Item> {
        let all = scope::variables(self.names, self.offset).into_iter();
        let this = self.names.class_around(self.offset).map(|_| Item::keyword("this"));
        all.map(|id| self.item(Named::Variable(id), Kind::Variable)).chain(this).collect()
    }

    fn anything(&self) -> Vec<Item> {
        let program = self.names.program();
        let body = self.names.method_around(self.offset).map_or(&program.ast().main, |it| &it.body);
        let mut items = self.variables();
        if body.span.start < self.offset && self.offset <= body.span.end {
            let functions = program.methods().filter(|&(id, _)| self.names.is_function(id));
            items.extend(functions.map(|(id, _)| self.item(Named::Method(id), Kind::Function)));
            items.extend(STATEMENT_WORDS.map(Item::keyword));
        } else {
            items.extend(DECLARATION_WORDS.map(Item::keyword));
        }
        items.extend(self.classes());
        items
    }
}

fn is_word(token: &Token) -> bool {
    !matches!(token.kind, TokenKind::Punctuation | TokenKind::Invalid)
}
