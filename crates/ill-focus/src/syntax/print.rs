//! Printing formulas, with only the brackets and renamings that reading them back needs.

use std::fmt::{self, Write};
use std::sync::Arc;

use alcove_base::quotes::write_quoted;
use alcove_base::with_stack;
use rustc_hash::FxHashSet;

use super::lexer::is_plain_name;
use super::{Arena, Formula, FormulaKind, Term, TermKind};

/// How the connectives are spelt that have two spellings.
pub(crate) struct Notation {
    tensor: &'static str,
    plus: &'static str,
    lolli: &'static str,
    top: &'static str,
    forall: &'static str,
    exists: &'static str,
}

pub(crate) const TEXT: Notation = Notation {
    tensor: " * ",
    plus: " + ",
    lolli: " -o ",
    top: "top",
    forall: "forall ",
    exists: "exists ",
};

pub(crate) const SYMBOLS: Notation =
    Notation {
        tensor: " ⊗ ", plus: " ⊕ ", lolli: " ⊸ ", top: "⊤", forall: "∀", exists: "∃"
    };

pub(crate) fn write_name(out: &mut dyn Write, name: &str) -> fmt::Result {
    if is_plain_name(name) {
        return out.write_str(name);
    }
    write_quoted(out, name)
}

/// Text that refuses to grow past a size, since formulas that share parts can be of any length.
pub(crate) struct Capped {
    pub text: String,
    bytes: usize,
}

impl Capped {
    pub fn new(bytes: usize) -> Self {
        Self { text: String::new(), bytes }
    }
}

impl Write for Capped {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        self.text.push_str(text);
        if self.text.len() > self.bytes { Err(fmt::Error) } else { Ok(()) }
    }
}

/// What a variable stands for once its quantifier has been taken off.
#[derive(Clone, Copy)]
pub(crate) enum Value {
    Term(Term),
    Eigen(u32),
}

/// A name for a formula, to be applied to the variables with these de Bruijn indices.
#[derive(Clone)]
pub(crate) struct Abbreviation {
    pub name: Arc<str>,
    pub parameters: Arc<[u32]>,
}

/// What stands for the parts of a formula that are not written out.
pub(crate) trait Substitution {
    /// The value of a variable that the printed formula does not bind, by de Bruijn index.
    fn variable(&self, _index: u32) -> Option<Value> {
        None
    }

    fn write_eigenvariable(&self, out: &mut dyn Write, level: u32) -> fmt::Result {
        write!(out, "#{level}")
    }

    fn abbreviate_formula(&mut self, _: Formula) -> Option<Abbreviation> {
        None
    }

    fn abbreviate_term(&mut self, _: Term) -> Option<Arc<str>> {
        None
    }
}

/// For a closed formula, written out.
pub(crate) struct InFull;

impl Substitution for InFull {}

pub(crate) struct Printer<'a> {
    arena: &'a Arena,
    notation: &'static Notation,
    /// The names of the constants, the predicates and the variables in scope.
    taken: FxHashSet<String>,
    scope: Vec<String>,
    /// The names of some variables outside the scope, by rising de Bruijn index.
    parameters: Vec<(u32, String)>,
}

impl<'a> Printer<'a> {
    pub fn new(arena: &'a Arena, notation: &'static Notation) -> Self {
        let constants = arena.terms().filter_map(|term| match arena.term(term) {
            TermKind::Apply(name, arguments) if arguments.is_empty() => Some(*name),
            _ => None,
        });
        let predicates = arena.formulas().filter_map(|formula| match arena.formula(formula) {
            FormulaKind::Atom(name, _) => Some(*name),
            _ => None,
        });
        let symbols: FxHashSet<_> = constants.chain(predicates).collect();
        let taken = symbols.into_iter().map(|name| arena.name(name).to_owned()).collect();
        Self { arena, notation, taken, scope: Vec::new(), parameters: Vec::new() }
    }

    pub fn formula(
        &mut self,
        out: &mut dyn Write,
        formula: Formula,
        with: &mut dyn Substitution,
    ) -> fmt::Result {
        let written = self.part(out, formula, 0, with);
        self.leave_scope(0);
        written
    }

    /// The names under which variables that want these are printed, with no others in scope.
    pub fn variable_names<'n>(&mut self, wanted: impl Iterator<Item = &'n str>) -> Vec<String> {
        wanted.for_each(|name| _ = self.enter_scope(name));
        let names = self.scope.clone();
        self.leave_scope(0);
        names
    }

    /// Prints with [names](Printer::variable_names) for some free variables.
    pub fn with_parameters<T>(
        &mut self,
        mut parameters: Vec<(u32, String)>,
        print: impl FnOnce(&mut Self) -> T,
    ) -> T {
        parameters.sort_unstable();
        self.taken.extend(parameters.iter().map(|(_, name)| name.clone()));
        self.parameters = parameters;
        let printed = print(self);
        self.parameters.drain(..).for_each(|(_, name)| _ = self.taken.remove(&name));
        printed
    }

    /// Prints a formula, in brackets if it binds less tightly than `level`.
    fn part(
        &mut self,
        out: &mut dyn Write,
        part: Formula,
        level: u8,
        with: &mut dyn Substitution,
    ) -> fmt::Result {
        if let Some(Abbreviation { name, parameters }) = with.abbreviate_formula(part) {
            out.write_str(&name)?;
            return write_arguments(out, &parameters, |out, index| self.variable(out, index, with));
        }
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
        with_stack(|| self.connective(out, kind, own, with))?;
        out.write_str(close)
    }

    fn connective(
        &mut self,
        out: &mut dyn Write,
        kind: &FormulaKind,
        level: u8,
        with: &mut dyn Substitution,
    ) -> fmt::Result {
        let notation = self.notation;
        let mut chain = |parts: &[Formula], operator: &str| {
            parts.iter().enumerate().try_for_each(|(at, &part)| {
                out.write_str(if at == 0 { "" } else { operator })?;
                self.part(out, part, level + 1, with)
            })
        };
        match kind {
            FormulaKind::Tensor(parts) => chain(parts, notation.tensor),
            FormulaKind::With(parts) => chain(parts, " & "),
            FormulaKind::Plus(parts) => chain(parts, notation.plus),
            FormulaKind::One => out.write_str("1"),
            FormulaKind::Zero => out.write_str("0"),
            FormulaKind::Top => out.write_str(notation.top),
            FormulaKind::Atom(name, arguments) => {
                write_name(out, self.arena.name(*name))?;
                write_arguments(out, arguments, |out, term| self.term(out, term, with))
            }
            FormulaKind::Bang(body) => {
                out.write_str("!")?;
                self.part(out, *body, level, with)
            }
            FormulaKind::Lolli(antecedent, consequent) => {
                self.part(out, *antecedent, level + 1, with)?;
                out.write_str(notation.lolli)?;
                self.part(out, *consequent, level, with)
            }
            FormulaKind::Forall(names, body) | FormulaKind::Exists(names, body) => {
                let universal = matches!(kind, FormulaKind::Forall(..));
                out.write_str(if universal { notation.forall } else { notation.exists })?;
                let outer = self.scope.len();
                for (at, &name) in names.iter().enumerate() {
                    out.write_str(if at == 0 { "" } else { ", " })?;
                    write_name(out, self.enter_scope(self.arena.name(name)))?;
                }
                out.write_str(". ")?;
                // Without brackets, a second quantifier of one kind would be read into the first.
                let inner = std::mem::discriminant(self.arena.formula(*body));
                self.part(out, *body, u8::from(inner == std::mem::discriminant(kind)), with)?;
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

    pub fn term(
        &self,
        out: &mut dyn Write,
        term: Term,
        with: &mut dyn Substitution,
    ) -> fmt::Result {
        if let Some(name) = with.abbreviate_term(term) {
            return out.write_str(&name);
        }
        with_stack(|| match self.arena.term(term) {
            TermKind::Numeral(value) => write!(out, "{value}"),
            TermKind::Eigen(level) => with.write_eigenvariable(out, *level),
            TermKind::Apply(name, terms) => {
                write_name(out, self.arena.name(*name))?;
                write_arguments(out, terms, |out, term| self.term(out, term, with))
            }
            TermKind::Successor(count, base) => {
                (0..*count).try_for_each(|_| out.write_str("s("))?;
                self.term(out, *base, with)?;
                (0..*count).try_for_each(|_| out.write_char(')'))
            }
            TermKind::Bound(index) => self.variable(out, *index, with),
        })
    }

    fn variable(
        &self,
        out: &mut dyn Write,
        index: u32,
        with: &mut dyn Substitution,
    ) -> fmt::Result {
        if let Some(name) = self.scope.iter().nth_back(index as usize) {
            return write_name(out, name);
        }
        let free = index - self.scope.len() as u32;
        if let Ok(at) = self.parameters.binary_search_by_key(&free, |&(index, _)| index) {
            return write_name(out, &self.parameters[at].1);
        }
        match with.variable(free) {
            Some(Value::Term(value)) => self.term(out, value, with),
            Some(Value::Eigen(level)) => with.write_eigenvariable(out, level),
            None => out.write_char('?'),
        }
    }
}

fn write_arguments<T: Copy>(
    out: &mut dyn Write,
    arguments: &[T],
    mut write: impl FnMut(&mut dyn Write, T) -> fmt::Result,
) -> fmt::Result {
    for (at, &argument) in arguments.iter().enumerate() {
        out.write_str(if at == 0 { "(" } else { ", " })?;
        write(out, argument)?;
    }
    out.write_str(if arguments.is_empty() { "" } else { ")" })
}
