//! Prints a tree as text that parses back to it, with one statement on each line.

use std::fmt::{Display, Formatter, Result};

use alcove_base::with_stack;

use super::{
    Block, Class, Clause, Declaration, Method, Name, Permission, Place, Program, Stmt, StmtKind,
    Type,
};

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
        if self.0.is_empty() { Ok(()) } else { write!(f, "<{}>", Commas(self.0)) }
    }
}

impl Display for Name {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        f.write_str(&self.text)
    }
}

impl Display for Type {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        write!(f, "{}{}", self.class, Groups(&self.groups))
    }
}

impl Display for Declaration {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        write!(f, "{} {}", self.ty, self.name)
    }
}

impl Display for Permission {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        match self {
            Self::Unq => f.write_str("unq"),
            Self::Imm => f.write_str("imm"),
            Self::None => f.write_str("none"),
            Self::Shr(group) => write!(f, "shr:{group}"),
        }
    }
}

impl Display for Clause {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        write!(f, "{}({})", self.permission, self.subject)
    }
}

impl Display for Place {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        write!(f, "{}", self.var)?;
        self.field.iter().try_for_each(|field| write!(f, ".{field}"))
    }
}

impl Display for Stmt {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        statement(f, self, 0)
    }
}

impl Display for Class {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        write!(f, "class {}{} {{", self.name, Groups(&self.groups))?;
        if self.fields.is_empty() && self.methods.is_empty() {
            return f.write_str("}");
        }
        if !self.fields.is_empty() {
            write!(f, "\n  attr {}", Commas(&self.fields))?;
        }
        for Method { name, params, requires, ensures, body, .. } in &self.methods {
            write!(f, "\n  {name}({}) ", Commas(params))?;
            write!(f, "{} => {} ", Commas(requires), Commas(ensures))?;
            braced(f, body, 1)?;
        }
        f.write_str("\n}")
    }
}

impl Display for Program {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        self.classes.iter().try_for_each(|class| writeln!(f, "{class}"))?;
        f.write_str("main {")?;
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
    for each in &block.statements {
        new_line(f, depth + 1)?;
        with_stack(|| statement(f, each, depth + 1))?;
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
            write!(f, "{receiver}.{method}({})", Commas(args))
        }
        StmtKind::New { target, ty, args } => write!(f, "{target} := new {ty}({})", Commas(args)),
        StmtKind::Split { groups, body } => {
            write!(f, "split<{}> ", Commas(groups))?;
            braced(f, body, depth)
        }
        StmtKind::Block(body) => braced(f, body, depth),
    }
}
