//! The part of a program that some methods need, so that a caller costs what it calls.

use std::collections::{BTreeMap, BTreeSet};

use ap_encode::lowered::{Form, Scope, form, places, subtree};
use ap_syntax::{ClassId, ClassKind, MethodId, Program, ast};

/// These methods and all that they call, outside the library.
pub(super) fn reached(program: &Program, mut pending: Vec<MethodId>) -> BTreeSet<MethodId> {
    let mut reached = BTreeSet::new();
    while let Some(id) = pending.pop() {
        if !program.is_library(id) && reached.insert(id) {
            let body = subtree(program, program[id].body);
            pending.extend(body.filter_map(|statement| program[statement].callee()));
        }
    }
    reached
}

/// The program with these methods and all that they call, and with another `main`. Unless
/// `keeps_all`, a class that is only the type of something has no fields, and one that is not even
/// that is left out.
pub(super) fn program_for(
    program: &Program,
    methods: Vec<MethodId>,
    keeps_all: bool,
    main: ast::Stmt,
) -> ast::Program {
    let reached = reached(program, methods);
    let mut named = BTreeSet::new();
    let mut whole: BTreeMap<ClassId, Vec<MethodId>> =
        program.classes().take_while(|_| keeps_all).map(|(id, _)| (id, Vec::new())).collect();
    for &id in &reached {
        let method = &program[id];
        let mut variables: Vec<_> = method.params.iter().map(|param| param.var).collect();
        variables.extend(method.result.map(|result| result.var));
        for statement in subtree(program, method.body) {
            if let Form::Block { scope: Scope::Locals(vars), .. } = form(program, statement) {
                variables.extend(vars);
            }
            for field in places(program, statement).flat_map(|(_, place)| program.path(&place)) {
                whole.entry(program[field].owner).or_default();
            }
        }
        named.extend(variables.into_iter().map(|var| program[var].class));
        whole.entry(method.class).or_default().push(id);
    }
    for &class in whole.keys() {
        named.insert(class);
        named.extend(program[class].fields.iter().map(|&field| program[field].class));
    }
    let copy = |class: ClassId| {
        let written = &program.ast().classes[class.index()];
        let mut copy = ast::Class::new(written.name.clone())
            .with_groups(written.groups.clone())
            .with_states(written.states.clone())
            .at(written.span);
        copy.final_states.clone_from(&written.final_states);
        if let Some(methods) = whole.get(&class) {
            copy.fields = written.fields.clone();
            copy.methods =
                methods.iter().filter_map(|&id| as_written(program, id)).cloned().collect();
        }
        copy
    };
    let declared = named.into_iter().filter(|&class| program[class].kind == ClassKind::Declared);
    let functions = reached.iter().filter(|&&id| !program[id].has_receiver);
    let functions = functions.filter_map(|&id| as_written(program, id)).cloned();
    functions.fold(ast::Program::new(declared.map(copy), [main]), ast::Program::with_function)
}

/// `None` for an implicit constructor, and in the library.
pub(super) fn as_written(program: &Program, method: MethodId) -> Option<&ast::Method> {
    let class = program[method].class;
    let position = program[class].methods.iter().position(|&own| own == method)?;
    match program[class].kind {
        ClassKind::Declared => program.ast().classes[class.index()].methods.get(position),
        ClassKind::Functions => program.ast().functions.get(position),
        _ => None,
    }
}
