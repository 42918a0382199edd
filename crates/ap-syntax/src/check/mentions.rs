//! What each name in a text stands for, as the checker finds it. This is for the language server.

#![allow(missing_docs, reason = "the module is hidden")]

use std::cell::OnceCell;

use alcove_base::{Source, Span};

use super::Checker;
use crate::ast;
use crate::parse::salvage;
use crate::program::{
    CallGraph, ClassId, FieldId, Group, GroupId, MethodId, Program, StateId, Tables, VarId,
};
use crate::quoting;

/// Something that has a name.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Named {
    Class(ClassId),
    Field(FieldId),
    /// A method, constructor or function.
    Method(MethodId),
    State(StateId),
    Variable(VarId),
    Group(GroupId),
    /// The group parameter at a position of a class.
    GroupParameter(ClassId, usize),
}

/// A name in the text.
#[derive(Clone, Copy, Debug)]
pub struct Mention {
    pub span: Span,
    pub named: Named,
    pub is_declaration: bool,
}

/// The names of a text that may have errors.
pub struct Resolution {
    /// Only its tree and its tables can be used. They lack what had an error, and the class of a
    /// variable or field may be one that is not among [`Program::classes`].
    pub program: Program,
    /// In the order of the text. A name that stands for nothing is not among them.
    pub mentions: Vec<Mention>,
}

/// `None` if nothing can be made of the text.
pub fn resolve(source: &Source) -> Option<Resolution> {
    let ast = salvage(source)?;
    let library = OnceCell::new();
    let mut checker = Checker::new(&library);
    checker.mentions = Some(Vec::new());
    checker.declare(&ast);
    let main = checker.bodies(&ast);
    let mut mentions = checker.declared_names(&ast);
    // In `new C()`, the class is found first and then the constructor, which says more.
    mentions.extend(checker.mentions.into_iter().flatten().rev());
    let tables = checker.tables;
    // Sugar gives names such as `this` the span of something else.
    let is_written = |mention: &Mention| {
        let written = quoting::name(source.slice(mention.span));
        let name = name_in(&tables, mention.named);
        let is_constructor =
            matches!(mention.named, Named::Method(id) if tables[id].is_constructor);
        mention.span.start < mention.span.end && (written == name || is_constructor)
    };
    mentions.retain(is_written);
    mentions.sort_by_key(|mention| mention.span);
    mentions.dedup_by_key(|mention| mention.span);
    let calls = CallGraph::default();
    let program = Program { ast, tables, main, calls, unfolded: Vec::new(), warnings: Vec::new() };
    Some(Resolution { program, mentions })
}

impl Resolution {
    pub fn name(&self, named: Named) -> &str {
        name_in(&self.program.tables, named)
    }
}

fn name_in(tables: &Tables, named: Named) -> &str {
    match named {
        Named::Class(id) => &tables[id].name,
        Named::Field(id) => &tables[id].name,
        Named::Method(id) => &tables[id].name,
        Named::State(id) => &tables[id].name,
        Named::Variable(id) => &tables[id].name,
        Named::Group(id) => &tables[id].name,
        Named::GroupParameter(class, position) => &tables[class].groups[position],
    }
}

impl Checker<'_> {
    /// Notes what a name was found to stand for, if anybody wants to know.
    pub(super) fn mention(&mut self, name: &ast::Name, named: Named) {
        if let Some(mentions) = &mut self.mentions {
            mentions.push(Mention { span: name.span, named, is_declaration: false });
        }
    }

    pub(super) fn mention_group(&mut self, name: &ast::Name, group: Group) {
        match (group, self.class) {
            (Group::Global(id), _) => self.mention(name, Named::Group(id)),
            (Group::Parameter(position), Some(class)) => {
                self.mention(name, Named::GroupParameter(class, position));
            }
            (Group::Parameter(_), None) => {}
        }
    }

    fn declared_names(&self, ast: &ast::Program) -> Vec<Mention> {
        let mut all = Vec::new();
        let mut add = |span, named| all.push(Mention { span, named, is_declaration: true });
        for (index, class) in ast.classes.iter().enumerate() {
            add(class.name.span, Named::Class(ClassId::new(index)));
            for (position, group) in class.groups.iter().enumerate() {
                add(group.span, Named::GroupParameter(ClassId::new(index), position));
            }
        }
        for (index, method) in self.declarations.iter().enumerate() {
            method.iter().for_each(|it| add(it.name.span, Named::Method(MethodId::new(index))));
        }
        for (index, field) in self.tables.fields.iter().enumerate() {
            add(field.span, Named::Field(FieldId::new(index)));
        }
        for (index, state) in self.tables.states.iter().enumerate() {
            add(state.span, Named::State(StateId::new(index)));
        }
        for (index, group) in self.tables.groups.iter().enumerate() {
            group.span.iter().for_each(|&span| add(span, Named::Group(GroupId::new(index))));
        }
        let variables = self.tables.variables.iter().enumerate();
        for (index, variable) in variables.filter(|(_, it)| !it.is_temporary) {
            add(variable.span, Named::Variable(VarId::new(index)));
        }
        all
    }
}
