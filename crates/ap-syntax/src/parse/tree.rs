//! Gathers the parts of a program as the grammar finds them.

use alcove_base::{Diagnostic, MAX_ERRORS, Span};

use crate::ast::{
    Block, Class, Declaration, Method, Name, Place, Program, Stmt, StmtKind, THIS, Type, Value,
};

pub enum Member {
    Field(Declaration),
    Method(Box<Method>),
    States(Span, Vec<State>),
    Nothing,
}

pub struct State {
    pub name: Name,
    pub is_final: bool,
}

/// The block of a method or of `main`, with any `seq` before it.
pub struct Body {
    pub block: Block,
    pub is_sequential: bool,
}

/// `let vars in`.
pub struct LetHead {
    pub vars: Vec<Declaration>,
    pub span: Span,
}

#[derive(Default)]
pub struct Tree {
    classes: Vec<Class>,
    functions: Vec<Method>,
    /// The word `main`, and the program without its classes and functions.
    main: Option<(Span, Program)>,
    /// The `group` lines of the body being read.
    group_lines: Vec<(Span, Vec<Name>)>,
    pub errors: Vec<Diagnostic>,
}

impl Tree {
    pub fn class(
        &mut self,
        name: Name,
        groups: Vec<Name>,
        members: Vec<Member>,
        span: Span,
    ) -> Class {
        let class = Class::new(name).with_groups(groups).at(span);
        let mut first_states = None;
        members.into_iter().fold(class, |class, member| match member {
            Member::Field(field) => class.with_field(field),
            Member::Method(method) => class.with_method(*method),
            Member::States(keyword, states) => {
                self.check_states(keyword, &states, *first_states.get_or_insert(keyword));
                let finals = states.iter().filter(|it| it.is_final).map(|it| it.name.clone());
                class.with_final_states(finals).with_states(states.into_iter().map(|it| it.name))
            }
            Member::Nothing => class,
        })
    }

    fn check_states(&mut self, keyword: Span, states: &[State], first: Span) {
        if first != keyword {
            let error = Diagnostic::error(keyword, "this class has its `states` already")
                .with_label(first, "they are here");
            self.errors.push(error.with_help("an object is in one state: list them all there"));
        } else if states.is_empty() {
            let error = Diagnostic::error(keyword, "`states` needs at least one state");
            self.errors.push(error.with_help("write `states { Closed, Open }`, or leave it out"));
        }
    }

    pub fn declare(
        &mut self,
        ty: Option<Type>,
        name: Name,
        groups: Option<Vec<Name>>,
        value: Value,
    ) -> StmtKind {
        if groups.as_ref().is_some_and(|all| all.len() != 1) {
            let error = Diagnostic::error(name.span, "an assignment takes one group");
            self.errors.push(error.with_help("write `let x<g> := y`"));
        }
        StmtKind::Declare { ty, name, group: groups.and_then(|mut all| all.pop()), value }
    }

    pub fn refuse(&mut self, span: Span, message: impl Into<String>, help: impl Into<String>) {
        if self.errors.len() < MAX_ERRORS {
            self.errors.push(Diagnostic::error(span, message).with_help(help));
        }
    }

    pub fn set_state(&mut self, place: &Place, state: Name) -> StmtKind {
        if place.var.text != THIS || place.field.is_some() {
            let help = format!("call a method of `{place}` that has `this -> {state}`");
            self.refuse(place.span(), "`->` changes only the state of `this`", help);
        }
        StmtKind::SetState(state)
    }

    /// The braces of `defer { }` are those of its own block.
    pub fn defer(statement: Stmt, span: Span) -> StmtKind {
        StmtKind::Defer(match statement.kind {
            StmtKind::Block(body) => body,
            _ => Block::new([statement]).at(span),
        })
    }

    pub fn let_in(LetHead { vars, span: head }: LetHead, body: Vec<Stmt>, end: usize) -> Stmt {
        let body = Block::new(body).at(Span::new(head.end, end.max(head.end)));
        Stmt::from(StmtKind::Let { vars, body }).at(head)
    }

    pub fn add_class(&mut self, class: Class) {
        self.classes.push(class);
    }

    pub fn add_function(&mut self, function: Method) {
        self.functions.push(function);
    }

    pub fn declare_groups(&mut self, keyword: Span, groups: Vec<Name>) {
        self.group_lines.push((keyword, groups));
    }

    pub fn refuse_groups_in_method(&mut self) {
        self.errors.extend(self.group_lines.drain(..).map(|(keyword, _)| {
            Diagnostic::error(keyword, "groups can only be declared in `main`")
                .with_help("declare it there, and pass it to the class as a group parameter")
        }));
    }

    pub fn add_main(&mut self, keyword: Span, mut groups: Vec<Name>, body: Body) {
        groups.extend(self.group_lines.drain(..).flat_map(|(_, groups)| groups));
        match &self.main {
            Some((first, ..)) => self.errors.push(
                Diagnostic::error(keyword, "the program has more than one `main`")
                    .with_label(*first, "the first is here"),
            ),
            None => {
                let Body { block: main, is_sequential: main_is_sequential } = body;
                let program = Program { groups, main, main_is_sequential, ..Program::new([], []) };
                self.main = Some((keyword, program));
            }
        }
    }

    /// The program, if it has a `main`.
    pub fn into_program(self) -> Option<Program> {
        let (_, program) = self.main?;
        Some(Program { classes: self.classes, functions: self.functions, ..program })
    }
}
