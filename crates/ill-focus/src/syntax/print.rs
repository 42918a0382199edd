//! Printing formulas, with only the brackets and renamings that reading them back needs.

use std::fmt::{self, Write};

use alcove_base::with_stack;
use rustc_hash::FxHashSet;

use super::lexer::is_plain_name;
use super::{Arena, Formula, FormulaKind, Term, TermKind};

/// How connectives and names are spelt.
pub(crate) struct Notation {
    pub tensor: &'static str,
    pub with: &'static str,
    pub plus: &'static str,
    pub lolli: &'static str,
    pub bang: &'static str,
    pub top: &'static str,
    pub forall: &'static str,
    pub exists: &'static str,
    pub comma: &'static str,
    pub dot: &'static str,
    pub name: fn(&mut dyn Write, &str) -> fmt::Result,
    pub eigen: fn(&mut dyn Write, u32) -> fmt::Result,
}

pub(crate) const TEXT: Notation = Notation {
    tensor: " * ",
    with: " & ",
    plus: " + ",
    lolli: " -o ",
    bang: "!",
    top: "top",
    forall: "forall ",
    exists: "exists ",
    comma: ", ",
    dot: ". ",
    name: write_name,
    eigen: |out, level| write!(out, "#{level}"),
};

fn write_name(out: &mut dyn Write, name: &str) -> fmt::Result {
    if is_plain_name(name) {
        return out.write_str(name);
    }
    out.write_char('"')?;
    for c in name.chars() {
        match c {
            '"' | '\\' => write!(out, "\\{c}")?,
            _ if c == ' ' || c.is_ascii_graphic() || c.is_alphanumeric() => out.write_char(c)?,
            _ => write!(out, "{}", c.escape_unicode())?,
        }
    }
    out.write_char('"')
}

/// What a variable stands for once its quantifier has been taken off.
#[derive(Clone, Copy)]
pub(crate) enum Value {
    Term(Term),
    Eigen(u32),
}

/// The values of the variables that the printed formula does not bind, by de Bruijn index.
pub(crate) type Values<'a> = &'a dyn Fn(u32) -> Option<Value>;

pub(crate) struct Printer<'a> {
    arena: &'a Arena,
    notation: &'static Notation,
    /// The names of the constants and of the variables in scope.
    taken: FxHashSet<String>,
    scope: Vec<String>,
}

impl<'a> Printer<'a> {
    pub fn new(arena: &'a Arena, notation: &'static Notation) -> Self {
        let constants = arena.terms().filter_map(|term| match arena.term(term) {
            TermKind::Apply(name, arguments) if arguments.is_empty() => {
                Some(arena.name(*name).to_owned())
            }
            _ => None,
        });
        Self { arena, notation, taken: constants.collect(), scope: Vec::new() }
    }

    pub fn formula(&mut self, out: &mut dyn Write, formula: Formula, free: Values) -> fmt::Result {
        let written = self.part(out, formula, 0, free);
        self.leave_scope(0);
        written
    }

    /// Prints a formula, in brackets if it binds less tightly than `level`.
    fn part(&mut self, out: &mut dyn Write, part: Formula, level: u8, free: Values) -> fmt::Result {
        let kind = self.arena.formula(part);
        let own = match kind {
            FormulaKind::Forall(..) | FormulaKind::Exists(..) | FormulaKind::Lolli(..) => 0,
            FormulaKind::Plus(_) => 1,
            FormulaKind::With(_) => 2,
            FormulaKind::Tensor(_) => 3,
            _ => 4,
        };
        let (open, close) = if own < level { ("(", ")") } else { ("", "") };
        out.write_str(open)?;
        with_stack(|| self.connective(out, kind, own, free))?;
        out.write_str(close)
    }

    fn connective(
        &mut self,
        out: &mut dyn Write,
        kind: &FormulaKind,
        level: u8,
        free: Values,
    ) -> fmt::Result {
        let notation = self.notation;
        let mut chain = |parts: &[Formula], operator: &str| {
            parts.iter().enumerate().try_for_each(|(at, &part)| {
                out.write_str(if at == 0 { "" } else { operator })?;
                self.part(out, part, level + 1, free)
            })
        };
        match kind {
            FormulaKind::Tensor(parts) => chain(parts, notation.tensor),
            FormulaKind::With(parts) => chain(parts, notation.with),
            FormulaKind::Plus(parts) => chain(parts, notation.plus),
            FormulaKind::One => out.write_str("1"),
            FormulaKind::Zero => out.write_str("0"),
            FormulaKind::Top => out.write_str(notation.top),
            FormulaKind::Atom(name, arguments) => {
                self.call(out, self.arena.name(*name), arguments, free)
            }
            FormulaKind::Bang(body) => {
                out.write_str(notation.bang)?;
                self.part(out, *body, level, free)
            }
            FormulaKind::Lolli(antecedent, consequent) => {
                self.part(out, *antecedent, level + 1, free)?;
                out.write_str(notation.lolli)?;
                self.part(out, *consequent, level, free)
            }
            FormulaKind::Forall(names, body) | FormulaKind::Exists(names, body) => {
                let universal = matches!(kind, FormulaKind::Forall(..));
                out.write_str(if universal { notation.forall } else { notation.exists })?;
                let outer = self.scope.len();
                for (at, &name) in names.iter().enumerate() {
                    out.write_str(if at == 0 { "" } else { notation.comma })?;
                    (notation.name)(out, self.enter_scope(self.arena.name(name)))?;
                }
                out.write_str(notation.dot)?;
                // Without brackets, a second quantifier of one kind would be read into the first.
                let inner = std::mem::discriminant(self.arena.formula(*body));
                self.part(out, *body, u8::from(inner == std::mem::discriminant(kind)), free)?;
                self.leave_scope(outer);
                Ok(())
            }
        }
    }

    fn enter_scope(&mut self, wanted: &str) -> &str {
        let mut name = wanted.to_owned();
        if self.taken.contains(&name) {
            name = format!("{wanted}_{}", self.scope.len());
        }
        while !self.taken.insert(name.clone()) {
            name.push('\'');
        }
        self.scope.push(name);
        &self.scope[self.scope.len() - 1]
    }

    fn leave_scope(&mut self, outer: usize) {
        for name in self.scope.drain(outer..) {
            self.taken.remove(&name);
        }
    }

    fn call(&self, out: &mut dyn Write, name: &str, terms: &[Term], free: Values) -> fmt::Result {
        (self.notation.name)(out, name)?;
        for (at, &term) in terms.iter().enumerate() {
            out.write_str(if at == 0 { "(" } else { self.notation.comma })?;
            with_stack(|| self.term(out, term, free))?;
        }
        out.write_str(if terms.is_empty() { "" } else { ")" })
    }

    pub fn term(&self, out: &mut dyn Write, term: Term, free: Values) -> fmt::Result {
        match self.arena.term(term) {
            TermKind::Numeral(value) => write!(out, "{value}"),
            TermKind::Eigen(level) => (self.notation.eigen)(out, *level),
            TermKind::Apply(name, terms) => self.call(out, self.arena.name(*name), terms, free),
            TermKind::Successor(count, base) => {
                (0..*count).try_for_each(|_| {
                    (self.notation.name)(out, "s")?;
                    out.write_char('(')
                })?;
                with_stack(|| self.term(out, *base, free))?;
                (0..*count).try_for_each(|_| out.write_char(')'))
            }
            TermKind::Bound(index) => match self.scope.iter().nth_back(*index as usize) {
                Some(name) => (self.notation.name)(out, name),
                None => match free(index - self.scope.len() as u32) {
                    Some(Value::Term(value)) => self.term(out, value, free),
                    Some(Value::Eigen(level)) => (self.notation.eigen)(out, level),
                    None => out.write_char('?'),
                },
            },
        }
    }
}
