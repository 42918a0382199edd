//! Prints a tree as text that parses back to it, with one statement on each line.

mod names;
mod signatures;
mod values;

use std::collections::HashSet;
use std::fmt::{Display, Formatter, Result};

use alcove_base::with_stack;

use super::{Block, Case, Class, Declaration, Name, Program, Stmt, StmtKind, Type};
use names::Role;
use signatures::signature;

/// Deeper levels are not indented further, which keeps the text linear in the tree.
const DEEPEST_INDENT: usize = 40;

struct Commas<'a, T>(&'a [T]);

impl<T: Display> Display for Commas<'_, T> {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        for (index, item) in self.0.iter().enumerate() {
            write!(f, "{}{item}", if index == 0 { "" } else { ", " })?;
        }
        Ok(())
    }
}

/// `<g, h>`, or nothing.
struct Groups<'a>(&'a [Name]);

impl Display for Groups<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        let names: Vec<_> = self.0.iter().map(|group| Role::Variable.of(group)).collect();
        if names.is_empty() { Ok(()) } else { write!(f, "<{}>", Commas(&names)) }
    }
}

impl Display for Name {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        f.write_str(&self.text)
    }
}

impl Display for Type {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        write!(f, "{}{}", Role::Class.of(&self.class), Groups(&self.groups))
    }
}

impl Display for Declaration {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        write!(f, "{} {}", self.ty, Role::Variable.of(&self.name))
    }
}

impl Display for Stmt {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        statement(f, self, 0)
    }
}

impl Display for Class {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        write!(f, "class {}{} {{", Role::Class.of(&self.name), Groups(&self.groups))?;
        if self.states.is_empty() && self.fields.is_empty() && self.methods.is_empty() {
            return f.write_str("}");
        }
        if !self.states.is_empty() {
            let finals: HashSet<_> = self.final_states.iter().map(|state| &state.text).collect();
            let state = |name: &Name| {
                let word = if finals.contains(&name.text) { "final " } else { "" };
                format!("{word}{}", Role::Free.of(name))
            };
            let states: Vec<_> = self.states.iter().map(state).collect();
            write!(f, "\n  states {{ {} }}", Commas(&states))?;
        }
        if !self.fields.is_empty() {
            let field = |it: &Declaration| format!("{} {}", it.ty, Role::Member.of(&it.name));
            let fields: Vec<_> = self.fields.iter().map(field).collect();
            write!(f, "\n  attr {}", Commas(&fields))?;
        }
        for method in &self.methods {
            f.write_str("\n  ")?;
            signature(f, method, Role::Member)?;
            braced(f, &method.body, 1)?;
        }
        f.write_str("\n}")
    }
}

impl Display for Program {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        self.classes.iter().try_for_each(|class| writeln!(f, "{class}"))?;
        for function in &self.functions {
            signature(f, function, Role::Function)?;
            braced(f, &function.body, 0)?;
            f.write_str("\n")?;
        }
        f.write_str(if self.main_is_sequential { "main seq {" } else { "main {" })?;
        if !self.groups.is_empty() {
            write!(f, "\n  group{}", Groups(&self.groups))?;
        }
        lines(f, &self.main, 0)?;
        f.write_str("}\n")
    }
}

fn new_line(f: &mut Formatter<'_>, depth: usize) -> Result {
    write!(f, "\n{:width$}", "", width = 2 * depth.min(DEEPEST_INDENT))
}

/// Prints the statements, and stops where the closing `}` or `end` belongs.
fn lines(f: &mut Formatter<'_>, block: &Block, depth: usize) -> Result {
    for (index, each) in block.statements.iter().enumerate() {
        new_line(f, depth + 1)?;
        with_stack(|| statement(f, each, depth + 1))?;
        // Otherwise the next statement would be read as its value.
        if matches!(each.kind, StmtKind::Return(None)) && index + 1 < block.statements.len() {
            f.write_str(";")?;
        }
    }
    new_line(f, depth)
}

fn braced(f: &mut Formatter<'_>, block: &Block, depth: usize) -> Result {
    f.write_str("{")?;
    if !block.statements.is_empty() {
        lines(f, block, depth)?;
    }
    f.write_str("}")
}

fn statement(f: &mut Formatter<'_>, statement: &Stmt, depth: usize) -> Result {
    match &statement.kind {
        StmtKind::Let { vars, body } => {
            write!(f, "let {} in", Commas(vars))?;
            lines(f, body, depth)?;
            f.write_str("end")
        }
        StmtKind::Assign { target, group, source } => {
            write!(f, "{target}{} := ", Groups(group.as_slice()))?;
            match source {
                Some(source) => source.fmt(f),
                None => f.write_str("null"),
            }
        }
        StmtKind::Call { receiver, method, args } => {
            write!(f, "{receiver}.{}({})", Role::Free.of(method), Commas(args))
        }
        StmtKind::New { target, ty, args } => write!(f, "{target} := new {ty}({})", Commas(args)),
        StmtKind::Split { groups, body } => {
            write!(f, "split{}{} ", Groups(groups), if groups.is_empty() { "<>" } else { "" })?;
            braced(f, body, depth)
        }
        StmtKind::Block(body) => braced(f, body, depth),
        StmtKind::CallInto { target, receiver, method, args } => {
            write!(f, "{target} := {receiver}.{}({})", Role::Free.of(method), Commas(args))
        }
        StmtKind::Declare { ty, name, group, value } => {
            f.write_str("let ")?;
            ty.iter().try_for_each(|ty| write!(f, "{ty} "))?;
            write!(f, "{}{} := {value}", Role::Variable.of(name), Groups(group.as_slice()))
        }
        StmtKind::If { branches, otherwise } => {
            for (index, branch) in branches.iter().enumerate() {
                write!(f, "{}if ({}) ", if index == 0 { "" } else { " else " }, branch.test)?;
                braced(f, &branch.body, depth)?;
            }
            let Some(body) = otherwise else { return Ok(()) };
            f.write_str(" else ")?;
            braced(f, body, depth)
        }
        StmtKind::While { test, body } => {
            write!(f, "while ({test}) ")?;
            braced(f, body, depth)
        }
        StmtKind::Break => f.write_str("break"),
        StmtKind::Continue => f.write_str("continue"),
        StmtKind::Return(None) => f.write_str("return"),
        StmtKind::Return(Some(value)) => write!(f, "return {value}"),
        StmtKind::Seq(body) => {
            f.write_str("seq ")?;
            braced(f, body, depth)
        }
        StmtKind::Atomic { group, body } => {
            write!(f, "atomic{} ", Groups(group.as_slice()))?;
            braced(f, body, depth)
        }
        StmtKind::Invoke(call) => call.fmt(f),
        StmtKind::AssignValue { target, value } => write!(f, "{target} := {value}"),
        StmtKind::Assert(test) => write!(f, "assert({test})"),
        StmtKind::SetState(state) => write!(f, "this -> {}", Role::Free.of(state)),
        StmtKind::Spawn { call, is_daemon: false } => write!(f, "spawn {call}"),
        StmtKind::Spawn { call, is_daemon: true } => write!(f, "daemon {call}"),
        StmtKind::Defer(body) => {
            f.write_str("defer ")?;
            match body.as_simple_statement() {
                Some(only) => only.fmt(f),
                None => braced(f, body, depth),
            }
        }
        StmtKind::Select(cases) => {
            f.write_str("select {")?;
            for case in cases {
                new_line(f, depth + 1)?;
                case_head(f, case)?;
                braced(f, &case.body, depth + 1)?;
            }
            new_line(f, depth)?;
            f.write_str("}")
        }
    }
}

fn case_head(f: &mut Formatter<'_>, case: &Case) -> Result {
    f.write_str("case ")?;
    if let Some(target) = &case.target {
        write!(f, "{}{} := ", if case.is_let { "let " } else { "" }, Role::Variable.of(target))?;
    }
    match &case.call {
        Some(call) => write!(f, "{call} "),
        None => f.write_str("* "),
    }
}
