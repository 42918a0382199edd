//! Sequents.

use std::fmt;
use std::str::FromStr;

use alcove_base::{Diagnostic, Diagnostics, Source};
use rustc_hash::FxHashSet;

use super::arena::Needs;
use super::print::{Capped, InFull, Printer, TEXT};
use super::{Arena, Formula, FormulaKind, Term, TermKind, parser};

/// A formula given to [`Sequent::new`] has a free variable, or is not of that arena.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("a formula of the sequent has a variable that no quantifier binds")]
#[non_exhaustive]
pub struct NotClosed;

/// Linear hypotheses and a goal, with the arena that holds them.
///
/// It prints in the `.ill` format; `{:#}` puts each formula on a line of its own. Two sequents
/// are equal if they differ at most in the names of bound variables.
#[derive(Clone, Debug)]
pub struct Sequent {
    pub(crate) arena: Arena,
    hypotheses: Vec<Formula>,
    goal: Formula,
    warnings: Vec<Diagnostic>,
}

impl Sequent {
    /// `hypotheses |- goal`.
    ///
    /// # Errors
    /// One of the formulas is not closed.
    pub fn new(arena: Arena, hypotheses: Vec<Formula>, goal: Formula) -> Result<Self, NotClosed> {
        let closed = |formula: &Formula| {
            formula.index() < arena.formulas().len()
                && arena.formula_needs(*formula) == Needs::default()
        };
        if hypotheses.iter().all(closed) && closed(&goal) {
            Ok(Self { arena, hypotheses, goal, warnings: Vec::new() })
        } else {
            Err(NotClosed)
        }
    }

    /// Reads the `.ill` format.
    ///
    /// # Errors
    /// The first place where the text is no sequent.
    pub fn parse(source: &Source) -> Result<Self, Diagnostics> {
        Ok(parser::ill(source.text())?)
    }

    /// Reads the `.p` format of the LLTP library, whose axioms are linear hypotheses.
    ///
    /// # Errors
    /// The first place where the text is no problem.
    pub fn parse_lltp(source: &Source) -> Result<Self, Diagnostics> {
        Ok(parser::lltp(source.text())?)
    }

    /// Where the text that it was read from may mean something else than its writer thought.
    ///
    /// ```
    /// use ill_focus::{Sequent, Source};
    ///
    /// let sequent = Sequent::parse_lltp(&Source::new("fof(c, conjecture, a-ob)."))?;
    /// assert_eq!(sequent.warnings()[0].message, "`a-ob` is read as one atom");
    /// # Ok::<(), ill_focus::Diagnostics>(())
    /// ```
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }

    pub(super) fn with_warnings(self, warnings: Vec<Diagnostic>) -> Self {
        Self { warnings, ..self }
    }

    /// Where its formulas are kept.
    pub fn arena(&self) -> &Arena {
        &self.arena
    }

    /// The formulas on the left.
    pub fn hypotheses(&self) -> &[Formula] {
        &self.hypotheses
    }

    /// A hypothesis in the `.ill` format. It is cut, and ends in `…`, if it is longer than `bytes`.
    ///
    /// # Panics
    /// If there is no hypothesis at that position.
    pub fn show_hypothesis(&self, position: usize, bytes: usize) -> String {
        let mut out = Capped::new(bytes);
        let mut printer = Printer::new(&self.arena, &TEXT);
        match printer.formula(&mut out, self.hypotheses[position], &mut InFull) {
            Ok(()) => out.text,
            Err(fmt::Error) => out.text + "…",
        }
    }

    /// The formula on the right.
    pub fn goal(&self) -> Formula {
        self.goal
    }
}

impl FromStr for Sequent {
    type Err = Diagnostics;

    fn from_str(text: &str) -> Result<Self, Diagnostics> {
        Self::parse(&Source::new(text))
    }
}

impl fmt::Display for Sequent {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let gap = if f.alternate() { '\n' } else { ' ' };
        let mut printer = Printer::new(&self.arena, &TEXT);
        for (at, &hypothesis) in self.hypotheses.iter().enumerate() {
            printer.formula(f, hypothesis, &mut InFull)?;
            let comma = if at + 1 < self.hypotheses.len() { "," } else { "" };
            write!(f, "{comma}{gap}")?;
        }
        f.write_str("|- ")?;
        printer.formula(f, self.goal, &mut InFull)
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Pair {
    Formulas(Formula, Formula),
    Terms(Term, Term),
}

impl Eq for Sequent {}

impl PartialEq for Sequent {
    fn eq(&self, other: &Self) -> bool {
        let pairs =
            self.hypotheses.iter().zip(&other.hypotheses).chain([(&self.goal, &other.goal)]);
        let mut pending: Vec<Pair> = pairs.map(|(&a, &b)| Pair::Formulas(a, b)).collect();
        let mut seen = FxHashSet::default();
        while let Some(pair) = pending.pop() {
            if seen.insert(pair) && !same_outermost(&self.arena, &other.arena, pair, &mut pending) {
                return false;
            }
        }
        self.hypotheses.len() == other.hypotheses.len()
    }
}

fn same_outermost(left: &Arena, right: &Arena, pair: Pair, pending: &mut Vec<Pair>) -> bool {
    use FormulaKind::{Atom, Exists, Forall};
    let mut same_call = |f, xs: &[Term], g, ys: &[Term]| {
        pending.extend(xs.iter().zip(ys).map(|(&x, &y)| Pair::Terms(x, y)));
        left.name(f) == right.name(g) && xs.len() == ys.len()
    };
    match pair {
        Pair::Terms(a, b) => match (left.term(a), right.term(b)) {
            (TermKind::Apply(f, xs), TermKind::Apply(g, ys)) => same_call(*f, xs, *g, ys),
            (TermKind::Successor(m, x), TermKind::Successor(n, y)) => {
                pending.push(Pair::Terms(*x, *y));
                m == n
            }
            (a, b) => a == b,
        },
        Pair::Formulas(a, b) => match (left.formula(a), right.formula(b)) {
            (Atom(p, xs), Atom(q, ys)) => same_call(*p, xs, *q, ys),
            (Forall(xs, _), Forall(ys, _)) | (Exists(xs, _), Exists(ys, _))
                if xs.len() != ys.len() =>
            {
                false
            }
            (a, b) => {
                pending.extend(a.parts().zip(b.parts()).map(|(x, y)| Pair::Formulas(x, y)));
                std::mem::discriminant(a) == std::mem::discriminant(b)
                    && a.parts().count() == b.parts().count()
            }
        },
    }
}
