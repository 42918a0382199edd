//! Declarations as hover, completion and the outline show them.

use std::sync::LazyLock;

use alcove_base::Span;
use ap_syntax::names::Named;
use ap_syntax::{Class, ClassId, ClassKind, MethodId, Permission, StateSetId, VarId, library};

use crate::names::Names;

pub static LIBRARY: LazyLock<Vec<library::Class>> = LazyLock::new(library::classes);

/// What programs see of a class, if it is of the library.
pub fn public_part(class: &Class) -> Option<&'static library::Class> {
    LIBRARY.iter().find(|it| class.kind == ClassKind::Library && it.name == class.name)
}

pub fn declaration(names: &Names, named: Named) -> String {
    let program = names.program();
    let name = names.name(named);
    match named {
        Named::Class(id) => class(names, id),
        Named::Field(id) => {
            let field = &program[id];
            format!("attr {} {}.{name}", names.class_name(field.class), program[field.owner].name)
        }
        Named::Method(id) => signature(names, id),
        Named::State(id) => {
            let word = if program[id].is_final { "final state" } else { "state" };
            format!("{word} {name} of {}", program[program[id].class].name)
        }
        Named::Variable(id) => variable(names, id),
        Named::Group(_) => format!("group<{name}>"),
        Named::GroupParameter(class, _) => format!("group<{name}> of {}", program[class].name),
    }
}

fn class(names: &Names, id: ClassId) -> String {
    let program = names.program();
    let class = &program[id];
    let mut text = format!("{}{}", if program.is_data(id) { "" } else { "class " }, class.name);
    if !class.groups.is_empty() {
        text += &format!("<{}>", class.groups.join(", "));
    }
    if !class.states.is_empty() {
        let states = class.states.iter().map(|&id| {
            format!("{}{}", if program[id].is_final { "final " } else { "" }, program[id].name)
        });
        text += &format!(" {{ states {{ {} }} }}", Vec::from_iter(states).join(", "));
    }
    text
}

fn variable(names: &Names, id: VarId) -> String {
    let variable = &names.program()[id];
    format!("{} {}", names.class_name(variable.class), variable.name)
}

/// `bool take(int n)`
pub fn head(names: &Names, id: MethodId) -> String {
    let method = &names.program()[id];
    let result = method.result.map(|it| names.class_name(names.program()[it.var].class));
    let written = method.declared_params().into_iter();
    let written = Vec::from_iter(written.map(|var| variable(names, var))).join(", ");
    format!("{}{}({written})", result.map_or(String::new(), |it| format!("{it} ")), method.name)
}

/// The signature in full, with the clauses that a short one stands for.
fn signature(names: &Names, id: MethodId) -> String {
    let program = names.program();
    let method = &program[id];
    let clause = |permission: Permission, var: VarId, states: Option<StateSetId>| {
        let states = states.map_or(String::new(), |it| format!(" in {}", program.show_states(it)));
        let permission = program.show_permission(permission, Some(method.class));
        format!("{permission}({}{states})", program[var].name)
    };
    let mut before = Vec::new();
    let mut after = Vec::new();
    for param in &method.params {
        let borrowed = if param.is_borrowed { "borrowed " } else { "" };
        before
            .push(borrowed.to_owned() + &clause(param.requires, param.var, param.requires_states));
        after.push(clause(param.ensures, param.var, param.ensures_states));
    }
    let object = method.result.filter(|it| !names.holds_data(it.var));
    after.extend(object.map(|result| clause(result.ensures, result.var, result.states)));
    let mut text = head(names, id);
    if !after.is_empty() {
        text = format!("{text} {}", before.join(", ")).trim_end().to_owned();
        text += &format!(" => {}", after.join(", "));
    }
    // The library's conditions are about fields that programs cannot see.
    if let Some(guard) = program.show_guard(id).filter(|_| !program.is_library(id)) {
        text += &format!(" when ({guard})");
    }
    text
}

/// What the library says of it, or the `//` comments just above its declaration.
pub fn documentation(names: &Names, named: Named) -> Option<String> {
    let program = names.program();
    match (names.identity(named), names.declaration(named)) {
        (Named::Class(_) | Named::Method(_) | Named::Field(_), Some(span)) => {
            comments_above(names, span)
        }
        (Named::Class(id), None) => Some(public_part(&program[id])?.doc.clone()),
        (Named::Method(id), None) => {
            let methods = &public_part(&program[program[id].class])?.methods;
            methods.iter().find(|it| it.name == program[id].name).map(|it| it.doc.clone())
        }
        _ => None,
    }
}

fn comments_above(names: &Names, declared: Span) -> Option<String> {
    let source = &names.source;
    let line = source.line(declared.start);
    // In `class A { f() {} }`, the comment is about `A`.
    if source.slice(Span::new(source.line_span(line)?.start, declared.start)).contains('{') {
        return None;
    }
    let above = (1..line).rev().filter_map(|line| source.line_span(line));
    let comments = above.map_while(|line| source.slice(line).trim().strip_prefix("//"));
    let mut lines: Vec<&str> = comments.map(|it| it.trim_start_matches('/').trim()).collect();
    lines.reverse();
    (!lines.is_empty()).then(|| lines.join("\n"))
}
