//! How wide formulas print and which variables they leave free, without printing them.

use std::sync::Arc;

use alcove_base::with_stack;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Arena, Formula, FormulaKind, Symbol, Term, TermKind};

/// A variable is taken to print like `x₁`.
const VARIABLE_WIDTH: usize = 2;

pub(crate) struct Measures<'a> {
    arena: &'a Arena,
    term_widths: Vec<usize>,
    widths: Vec<usize>,
    /// By formula: the nearest quantifier around one of its occurrences.
    quantifiers: Vec<Option<Formula>>,
    free: FxHashMap<Formula, Arc<[u32]>>,
}

impl<'a> Measures<'a> {
    pub fn new(arena: &'a Arena) -> Self {
        let call = |name: Symbol, arguments: &[Term], widths: &[usize]| {
            let each = arguments.iter().map(|term| widths[term.index()].saturating_add(2));
            each.fold(arena.name(name).chars().count(), usize::saturating_add)
        };
        let mut term_widths = Vec::new();
        for term in arena.terms() {
            term_widths.push(match arena.term(term) {
                TermKind::Bound(_) | TermKind::Eigen(_) => VARIABLE_WIDTH,
                TermKind::Numeral(value) => value.checked_ilog10().unwrap_or(0) as usize + 1,
                TermKind::Successor(count, base) => {
                    (*count as usize).saturating_mul(3).saturating_add(term_widths[base.index()])
                }
                TermKind::Apply(name, arguments) => call(*name, arguments, &term_widths),
            });
        }
        let mut widths: Vec<usize> = Vec::new();
        for formula in arena.formulas() {
            let kind = arena.formula(formula);
            let own = match kind {
                FormulaKind::Atom(name, arguments) => call(*name, arguments, &term_widths),
                FormulaKind::Forall(names, _) | FormulaKind::Exists(names, _) => {
                    names.iter().map(|&name| arena.name(name).chars().count() + 2).sum::<usize>()
                        + 1
                }
                _ => (3 * kind.parts().count()).saturating_sub(2).max(1),
            };
            widths
                .push(kind.parts().fold(own, |sum, part| sum.saturating_add(widths[part.index()])));
        }
        let mut quantifiers = vec![None; widths.len()];
        for formula in arena.formulas().rev() {
            let around = match bound_by(arena, formula) {
                [] => quantifiers[formula.index()],
                _ => Some(formula),
            };
            for part in arena.formula(formula).parts() {
                quantifiers[part.index()] = quantifiers[part.index()].or(around);
            }
        }
        Self { arena, term_widths, widths, quantifiers, free: FxHashMap::default() }
    }

    /// About how many characters it has in full.
    pub fn width(&self, formula: Formula) -> usize {
        self.widths[formula.index()]
    }

    pub fn term_width(&self, term: Term) -> usize {
        self.term_widths[term.index()]
    }

    /// The de Bruijn indices of its free variables, the outermost first.
    pub fn free_variables(&mut self, formula: Formula) -> Arc<[u32]> {
        if self.arena.formula_needs(formula).bound == 0 {
            return Arc::default();
        } else if let Some(known) = self.free.get(&formula) {
            return known.clone();
        }
        let mut free = match self.arena.formula(formula) {
            FormulaKind::Atom(_, arguments) => self.variables_of(arguments.to_vec()),
            _ => Vec::new(),
        };
        let bound = bound_by(self.arena, formula).len() as u32;
        for part in self.arena.formula(formula).parts() {
            let inner = with_stack(|| self.free_variables(part));
            free.extend(inner.iter().filter_map(|index| index.checked_sub(bound)));
        }
        free.sort_unstable_by(|a, b| b.cmp(a));
        free.dedup();
        self.free.entry(formula).or_insert(free.into()).clone()
    }

    fn variables_of(&self, mut pending: Vec<Term>) -> Vec<u32> {
        let mut variables = Vec::new();
        let mut seen = FxHashSet::default();
        while let Some(term) = pending.pop() {
            match self.arena.term(term) {
                _ if self.arena.term_needs(term).bound == 0 || !seen.insert(term) => {}
                TermKind::Bound(index) => variables.push(*index),
                TermKind::Successor(_, base) => pending.push(*base),
                TermKind::Apply(_, arguments) => pending.extend(arguments),
                TermKind::Eigen(_) | TermKind::Numeral(_) => {}
            }
        }
        variables
    }

    /// What some quantifiers around a formula call its free variables. Far ones are just `x`.
    pub fn binder_names(&self, formula: Formula, indices: &[u32]) -> Vec<&'a str> {
        const FARTHEST: usize = 64;
        let around = |formula: &Formula| self.quantifiers[formula.index()];
        let name = |&index: &u32| {
            let mut index = index as usize;
            for quantifier in std::iter::successors(around(&formula), around).take(FARTHEST) {
                let names = bound_by(self.arena, quantifier);
                match names.iter().nth_back(index) {
                    Some(&name) => return self.arena.name(name),
                    None => index -= names.len(),
                }
            }
            "x"
        };
        indices.iter().map(name).collect()
    }
}

/// The variables that the outermost connective binds.
pub(crate) fn bound_by(arena: &Arena, formula: Formula) -> &[Symbol] {
    match arena.formula(formula) {
        FormulaKind::Forall(names, _) | FormulaKind::Exists(names, _) => names,
        _ => &[],
    }
}
