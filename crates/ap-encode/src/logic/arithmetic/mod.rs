//! Arithmetic, which linear logic lacks, as atoms whose true instances a proof may assume.
//!
//! | In lcc | In the sequent |
//! | --- | --- |
//! | The test `{x + 1 < y && x != a}` | `"<"("+"(x, 1), y) * "!="(x, a)` |
//! | The tell or call `p(x + 1)` | `forall v. "="("+"(x, 1), v) -o p(v)` |
//!
//! No program can tell such an atom, as no predicate of lcc has such a name. A *fact* is one that
//! is true, such as `"="("+"(2, 1), 3)`. It may have a `forall` in front, if every instance is
//! true. A proof has its facts, each under `!`, as hypotheses after those of the translation.

mod evaluate;
mod search;
mod sorts;
mod table;

use alcove_base::with_stack;
use ill_focus::{Arena, Formula, FormulaKind, Sequent, Symbol, Term, TermKind};
use indexmap::IndexSet;

use super::Translation;
pub(super) use evaluate::{Evaluator, Value};

/// `"="(sum, value)` says what a sum comes to.
pub(super) const COMES_TO: &str = "=";

/// A small file can share its way to a fact that is too long to print.
const LONGEST_FACT: usize = 200;

pub(super) fn is_operator(name: &str) -> bool {
    matches!(name, "+" | "-" | "*" | "/" | "%")
}

pub(super) fn is_test(name: &str) -> bool {
    matches!(name, "==" | "!=" | "<" | "<=" | ">" | ">=" | "!" | "&&" | "||")
}

/// Whether a formula is an atom that only a fact can prove.
pub(super) fn is_arithmetic(arena: &Arena, formula: Formula) -> bool {
    let FormulaKind::Atom(name, _) = arena.formula(formula) else { return false };
    arena.name(*name) == COMES_TO || is_test(arena.name(*name))
}

/// What `forall vs. "="(sum, v) * … -o told` tells; `None` for any other formula.
pub(super) fn told_after_computing(arena: &Arena, formula: Formula) -> Option<Formula> {
    let &FormulaKind::Forall(_, clause) = arena.formula(formula) else { return None };
    let &FormulaKind::Lolli(guard, told) = arena.formula(clause) else { return None };
    let first = arena.formula(arena.formula(guard).parts().next().unwrap_or(guard));
    matches!(first, FormulaKind::Atom(name, _) if arena.name(*name) == COMES_TO).then_some(told)
}

/// Why a sequent is not that of a [`Translation`] with facts of arithmetic added.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Mismatch {
    /// It has another program or goal, or a further hypothesis that is not about arithmetic.
    #[error("it proves another sequent")]
    OtherSequent,
    /// This hypothesis, as text, is about arithmetic and is not true.
    #[error("it assumes a false fact of arithmetic: {0}")]
    FalseFact(String),
}

impl Translation {
    /// Checks that a sequent is this one, with nothing added but true facts of arithmetic, and
    /// says how many those are. It computes each again, and does not use the lcc engine.
    ///
    /// # Errors
    /// See [`Mismatch`].
    pub fn facts_assumed_by(&self, sequent: &Sequent) -> Result<usize, Mismatch> {
        let own = self.sequent.hypotheses().len();
        if !self.has_arithmetic || sequent.hypotheses().len() <= own {
            return if *sequent == self.sequent { Ok(0) } else { Err(Mismatch::OtherSequent) };
        }
        let (translated, facts) = sequent.hypotheses().split_at(own);
        let bare = Sequent::new(sequent.arena().clone(), translated.to_vec(), sequent.goal());
        if !bare.is_ok_and(|it| it == self.sequent) {
            return Err(Mismatch::OtherSequent);
        }
        let mut arena = sequent.arena().clone();
        let mut evaluator = Evaluator::new(&mut arena);
        for (position, &fact) in (own..).zip(facts) {
            let (name, arguments) = atom_of(sequent.arena(), fact).ok_or(Mismatch::OtherSequent)?;
            if evaluator.truth(name, arguments) != Some(true) {
                return Err(Mismatch::FalseFact(sequent.show_hypothesis(position, LONGEST_FACT)));
            }
        }
        Ok(facts.len())
    }

    /// The sequent with more hypotheses, in an arena that has grown from its own.
    pub(super) fn assuming(&self, mut arena: Arena, facts: &[Formula]) -> Sequent {
        let mut hypotheses = self.sequent.hypotheses().to_vec();
        hypotheses.extend(facts.iter().map(|&fact| arena.bang(fact)));
        Sequent::new(arena, hypotheses, self.sequent.goal()).expect("facts are closed")
    }
}

/// The atom of `!(forall xs. atom)`, if it is about arithmetic.
fn atom_of(arena: &Arena, hypothesis: Formula) -> Option<(Symbol, &[Term])> {
    let &FormulaKind::Bang(mut fact) = arena.formula(hypothesis) else { return None };
    if let FormulaKind::Forall(_, body) = arena.formula(fact) {
        fact = *body;
    }
    match arena.formula(fact) {
        FormulaKind::Atom(name, arguments) if is_arithmetic(arena, fact) => {
            Some((*name, arguments))
        }
        _ => None,
    }
}

/// An atom with eigenvariables, as an instance of a closed formula.
pub(super) struct Generalized {
    pub formula: Formula,
    /// What its variables stand for.
    pub witnesses: Vec<Term>,
}

pub(super) fn generalize(arena: &mut Arena, name: Symbol, arguments: &[Term]) -> Generalized {
    let mut met = IndexSet::new();
    let mut bind = |arena: &mut Arena, leaf: Term| match arena.term(leaf) {
        TermKind::Eigen(_) => arena.bound(met.insert_full(leaf).0 as u32),
        _ => leaf,
    };
    let arguments = arguments.iter().map(|&it| map_leaves(arena, it, &mut bind)).collect();
    let atom = arena.add_formula(FormulaKind::Atom(name, arguments));
    let formula = arena.forall(met.iter().map(|_| "x"), atom);
    // De Bruijn indices count from the last variable.
    Generalized { formula, witnesses: met.into_iter().rev().collect() }
}

/// Replaces the variables and numerals of a term.
fn map_leaves(
    arena: &mut Arena,
    term: Term,
    map: &mut impl FnMut(&mut Arena, Term) -> Term,
) -> Term {
    with_stack(|| match arena.term(term).clone() {
        TermKind::Successor(count, base) => {
            let base = map_leaves(arena, base, map);
            arena.successor(count, base)
        }
        TermKind::Apply(name, arguments) => {
            let arguments = arguments.iter().map(|&it| map_leaves(arena, it, map)).collect();
            arena.add_term(TermKind::Apply(name, arguments))
        }
        TermKind::Bound(_) | TermKind::Eigen(_) | TermKind::Numeral(_) => map(arena, term),
    })
}
