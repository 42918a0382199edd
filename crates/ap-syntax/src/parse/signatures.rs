//! Turns the permissions that stand in the parameters of a short signature into clauses.

use alcove_base::Span;

use super::tree::{Body, Tree};
use crate::ast::{Clause, Declaration, Method, Name, Permission, RESULT, THIS, Test, Type};

/// A method up to the end of its parameters.
pub struct Head {
    pub result: Option<Returned>,
    pub name: Name,
    pub params: Vec<Parameter>,
}

pub struct Returned {
    pub permission: Option<Permission>,
    pub ty: Type,
    pub span: Span,
}

pub struct Parameter {
    pub subject: Subject,
    pub is_borrowed: bool,
    pub left: Side,
    pub right: Option<Side>,
}

pub enum Subject {
    This(Span),
    Declared(Declaration),
}

/// What a parameter says on one side of its `=>`.
pub struct Side {
    pub permission: Option<Permission>,
    pub states: Vec<Name>,
    pub span: Span,
}

/// The clauses on both sides of `=>`.
pub struct Sides {
    pub requires: Vec<Clause>,
    pub ensures: Vec<Clause>,
}

impl Side {
    fn into_clause(self, subject: Name, otherwise: Permission) -> Clause {
        let Self { permission, states, span } = self;
        Clause { states, span, ..Clause::new(permission.unwrap_or(otherwise), subject) }
    }
}

impl Parameter {
    fn add_to(self, method: &mut Method) {
        let Self { subject, is_borrowed, left, right } = self;
        let says_more =
            is_borrowed || left.permission.is_some() || !left.states.is_empty() || right.is_some();
        let subject = match subject {
            Subject::This(span) => Name::new(THIS, span),
            Subject::Declared(declaration) => {
                let name = declaration.name.clone();
                method.params.push(declaration);
                if !says_more {
                    return;
                }
                name
            }
        };
        let left = left.into_clause(subject.clone(), Permission::shared());
        method.ensures.extend(right.map(|side| side.into_clause(subject, left.permission.clone())));
        method.requires.push(Clause { is_borrowed, ..left });
    }
}

impl Tree {
    pub fn permission(&mut self, word: Name, group: Option<Name>) -> Permission {
        let permission = match word.text.as_str() {
            "unq" => Permission::Unq,
            "imm" => Permission::Imm,
            "none" => Permission::None,
            _ => return group.map_or_else(Permission::shared, Permission::Shr),
        };
        if group.is_some() {
            self.refuse(word.span, format!("`{word}` has no group"), "only `shr` does");
        }
        permission
    }

    pub fn method(
        &mut self,
        mut head: Head,
        sides: Option<Sides>,
        when: Option<Test>,
        body: Body,
    ) -> Method {
        self.refuse_groups_in_method();
        let Body { block: body, is_sequential } = body;
        let mut method = Method { when, body, is_sequential, ..Method::short(head.name) };
        head.params.sort_by_key(|param| matches!(param.subject, Subject::Declared(_)));
        head.params.into_iter().for_each(|param| param.add_to(&mut method));
        if let Some(Returned { permission, ty, span }) = head.result {
            method.result = Some(ty);
            method.ensures.extend(permission.map(|it| Clause::new(it, Name::new(RESULT, span))));
        }
        let Some(Sides { requires, ensures }) = sides else { return method };
        if let Some(first) = method.requires.iter().chain(&method.ensures).next() {
            let name = &method.name;
            let message = format!("`{name}` has permissions both in its parameters and in clauses");
            let help = "write either `m(unq this)` or `m() unq(this) => unq(this)`";
            self.refuse(first.span, message, help);
        }
        Method { requires, ensures, is_short: false, ..method }
    }
}
