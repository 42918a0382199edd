//! Surface tree to checked program: names, types, arities and recursion. It removes all sugar.
//!
//! It goes on after an error. A class that is not found becomes `ClassId::UNKNOWN`, which fits
//! everywhere, so that one mistake gives one message.

mod assignments;
mod bodies;
mod built_in;
mod calls;
mod conditions;
mod control;
mod declarations;
pub mod mentions;
mod monitors;
mod names;
mod returns;
mod signatures;
mod sums;
mod values;
mod warnings;

use std::cell::OnceCell;
use std::collections::{HashMap, HashSet};
use std::fmt::Display;
use std::sync::Arc;

use alcove_base::{Diagnostic, Diagnostics, MAX_ERRORS, Span, counted};

use crate::ast;
use crate::foreign::refuse_foreign_types;
use crate::library::Library;
use crate::program::{
    ClassId, FieldId, Group, GroupId, MethodId, Param, PathId, Program, StateId, StateSetId,
    Tables, VarId,
};
use crate::quoting::without_quotes;

/// Resolves the names of a program and checks its types, signatures and calls.
///
/// # Errors
/// The errors in the program, up to [`MAX_ERRORS`]. Warnings are in [`Program::warnings`].
pub fn check(ast: &ast::Program) -> Result<Program, Diagnostics> {
    ast.check_nesting()?;
    check_owned(ast.clone())
}

/// [`check`] for a tree whose nesting is known to be within the limit.
pub(crate) fn check_owned(ast: ast::Program) -> Result<Program, Diagnostics> {
    refuse_foreign_types(&ast)?;
    let library = OnceCell::new();
    let mut checker = Checker::new(&library);
    checker.declare(&ast);
    let main = checker.bodies(&ast);
    let Checker { tables, mut errors, mut warnings, .. } = checker;
    calls::refuse_endless_recursion(&tables, &mut errors);
    if !errors.is_empty() {
        return Err(errors.into());
    }
    warnings.extend(names::look_alike_declarations(&ast, &tables));
    warnings.sort_by_key(|warning| warning.span.start);
    let calls = calls::call_graph(&tables);
    let unfolded = calls::unfolded_sizes(&tables, &calls, main);
    Ok(Program { ast, tables, main, calls, unfolded, warnings })
}

struct Checker<'a> {
    tables: Tables,
    errors: Vec<Diagnostic>,
    warnings: Vec<Diagnostic>,
    /// The names that were resolved, if they are wanted.
    mentions: Option<Vec<mentions::Mention>>,
    classes: HashMap<&'a str, ClassId>,
    functions: HashMap<&'a str, MethodId>,
    groups: HashMap<&'a str, GroupId>,
    /// By method. An implicit constructor has none.
    declarations: Vec<Option<&'a ast::Method>>,
    /// It is read only if the program names a class that it does not declare.
    library: &'a OnceCell<Library>,
    /// The classes so far that the program does not declare.
    built_in: HashMap<&'a str, ClassId>,
    /// Classes of the library whose members wait for those of the program to be entered first.
    awaiting_members: Vec<(ClassId, &'a ast::Class)>,
    has_declared_members: bool,
    is_in_library: bool,
    /// By class.
    members: Vec<Members<'a>>,
    /// For each name, the variables in scope that have it, innermost last.
    scope: HashMap<&'a str, Vec<VarId>>,
    /// What was reported as unknown. A variable counts once in each body.
    unknown_classes: HashSet<String>,
    unknown_variables: HashSet<(Option<MethodId>, String)>,
    /// Those of the current method that are objects.
    params: HashMap<VarId, Param>,
    /// The class being checked; `None` in a function too.
    class: Option<ClassId>,
    /// The method being checked.
    method: Option<MethodId>,
    /// The innermost part with a span, which stands in for parts that have none.
    around: Span,
    /// How the statement being checked is written, if its parts do not tell.
    written: Option<Arc<str>>,
    enclosing: Enclosing,
    state_sets: HashMap<Vec<StateId>, StateSetId>,
    paths: HashMap<(Option<PathId>, FieldId), PathId>,
}

/// What stands around the statement being checked, within its body.
#[derive(Default)]
struct Enclosing {
    /// Whether the nearest `seq` or `split` is a `seq`.
    is_sequential: bool,
    /// The loops, within the nearest deferred statement.
    loops: usize,
    is_deferred: bool,
    /// The groups of the `atomic`s.
    locks: Vec<Group>,
}

#[derive(Default)]
struct Members<'a> {
    groups: HashMap<&'a str, usize>,
    fields: HashMap<&'a str, FieldId>,
    methods: HashMap<&'a str, MethodId>,
    states: HashMap<&'a str, StateId>,
    /// By number of arguments.
    constructors: HashMap<usize, MethodId>,
}

impl<'a> Checker<'a> {
    fn new(library: &'a OnceCell<Library>) -> Self {
        Self {
            tables: Tables::default(),
            errors: Vec::new(),
            warnings: Vec::new(),
            mentions: None,
            classes: HashMap::new(),
            functions: HashMap::new(),
            groups: HashMap::new(),
            declarations: Vec::new(),
            library,
            built_in: HashMap::new(),
            awaiting_members: Vec::new(),
            has_declared_members: false,
            is_in_library: false,
            members: Vec::new(),
            scope: HashMap::new(),
            unknown_classes: HashSet::new(),
            unknown_variables: HashSet::new(),
            params: HashMap::new(),
            class: None,
            method: None,
            around: Span::default(),
            written: None,
            enclosing: Enclosing::default(),
            state_sets: HashMap::new(),
            paths: HashMap::new(),
        }
    }

    fn locate(&self, span: Span) -> Span {
        if span == Span::default() { self.around } else { span }
    }

    fn error(&self, span: Span, message: impl Into<String>) -> Diagnostic {
        Diagnostic::error(self.locate(span), message)
    }

    fn report(&mut self, mut error: Diagnostic) {
        // The parts of the library are nowhere in the text.
        error.labels.retain(|label| label.span != Span::default() || label.span == error.span);
        if self.errors.len() < MAX_ERRORS {
            self.errors.push(error);
        }
    }

    fn report_duplicate(&mut self, what: &str, name: &ast::Name, first: Span) {
        let error = self.error(name.span, format!("the {what} `{name}` is declared twice"));
        self.report(error.with_label(self.locate(first), "first declared here"));
    }
}

/// A part of the tree as messages show it.
fn shown(part: impl Display) -> Arc<str> {
    without_quotes(part.to_string()).into()
}

/// `1 group`, `2 groups`, `no groups`.
fn how_many(count: usize, noun: &str) -> String {
    if count == 0 { format!("no {noun}s") } else { counted(count, noun) }
}
