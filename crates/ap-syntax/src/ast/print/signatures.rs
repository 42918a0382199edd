//! Prints a method or function up to its body.

use std::collections::HashMap;
use std::fmt::{Display, Formatter, Result};

use super::{Commas, Role};
use crate::ast::{Clause, DEFAULT_GROUP, Method, Name, Permission, RESULT, THIS};
use crate::parse::words::is_permission;

impl Display for Permission {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        match self {
            Self::Unq => f.write_str("unq"),
            Self::Imm => f.write_str("imm"),
            Self::None => f.write_str("none"),
            Self::Shr(group) => write!(f, "shr:{}", Role::Free.of(group)),
        }
    }
}

impl Display for Clause {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        let borrowed = if self.is_borrowed { "borrowed " } else { "" };
        write!(f, "{borrowed}{}({}", self.permission, Role::Variable.of(&self.subject))?;
        states(f, " in ", &self.states)?;
        f.write_str(")")
    }
}

fn states(f: &mut Formatter<'_>, before: &str, all: &[Name]) -> Result {
    for (index, state) in all.iter().enumerate() {
        write!(f, "{}{}", if index == 0 { before } else { " | " }, Role::Free.of(state))?;
    }
    Ok(())
}

/// Ends with a space.
pub fn signature(f: &mut Formatter<'_>, method: &Method, role: Role) -> Result {
    let Method { name, result, params, requires, ensures, .. } = method;
    if let Some(ty) = result {
        // After `void`, a parameter can have that name.
        let is_parameter = params.iter().any(|param| param.name.text == RESULT);
        let clause = ensures.iter().find(|clause| clause.subject.text == RESULT);
        if let Some(clause) = clause.filter(|_| method.is_short && !is_parameter) {
            write!(f, "{} ", short(&clause.permission))?;
        }
        write!(f, "{ty} ")?;
    }
    if method.is_short {
        write!(f, "{}({}) ", role.of(name), Commas(&parameters(method)))?;
    } else {
        write!(f, "{}({}) ", role.of(name), Commas(params))?;
        let space = |clauses: &[Clause]| if clauses.is_empty() { "" } else { " " };
        write!(f, "{}{}=> ", Commas(requires), space(requires))?;
        write!(f, "{}{}", Commas(ensures), space(ensures))?;
    }
    method.when.iter().try_for_each(|condition| write!(f, "when ({condition}) "))?;
    f.write_str(if method.is_sequential { "seq " } else { "" })
}

fn short(permission: &Permission) -> String {
    match permission {
        Permission::Shr(group) if group.text == DEFAULT_GROUP => "shr".into(),
        _ => permission.to_string(),
    }
}

/// A parameter of a short signature.
struct Parameter<'a> {
    declaration: String,
    left: Option<&'a Clause>,
    right: Option<&'a Clause>,
}

fn parameters(method: &Method) -> Vec<Parameter<'_>> {
    fn by_subject(clauses: &[Clause]) -> HashMap<&str, &Clause> {
        clauses.iter().map(|clause| (clause.subject.text.as_str(), clause)).collect()
    }
    let requires = by_subject(&method.requires);
    let ensures = by_subject(&method.ensures);
    let parameter = |name: &str, declaration| Parameter {
        declaration,
        left: requires.get(name).copied(),
        right: ensures.get(name).copied(),
    };
    let this = Some(parameter(THIS, THIS.into())).filter(|it| it.left.or(it.right).is_some());
    let others = method.params.iter().map(|it| parameter(&it.name.text, it.to_string()));
    this.into_iter().chain(others).collect()
}

impl Display for Parameter<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        let Self { declaration, left, right } = self;
        if left.or(*right).is_none() {
            return f.write_str(declaration);
        }
        let is_borrowed = left.iter().chain(right).any(|clause| clause.is_borrowed);
        let taken = left.map_or("shr".into(), |clause| short(&clause.permission));
        write!(f, "{}{taken} {declaration}", if is_borrowed { "borrowed " } else { "" })?;
        left.iter().try_for_each(|clause| states(f, " in ", &clause.states))?;
        let Some(right) = right else { return Ok(()) };
        let given = short(&right.permission);
        if given == taken && right.states.first().is_some_and(|it| !is_permission(&it.text)) {
            return states(f, " => ", &right.states);
        }
        write!(f, " => {given}")?;
        states(f, " in ", &right.states)
    }
}
