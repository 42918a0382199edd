//! The atoms of arithmetic in a sequent, and the kinds of term that their variables can stand for.
//!
//! A variable gets its value from the argument of an atom, which got it from a variable or from a
//! term that is written there. So each variable and each argument of a predicate has a *sort*, and
//! the two sorts are merged wherever the variable is that argument. A variable that gets its value
//! in any other way can stand for anything.

use std::collections::{BTreeMap, BTreeSet};

use alcove_base::with_stack;
use ill_focus::{Arena, Formula, FormulaKind, Sequent, Symbol, Term, TermKind};
use rustc_hash::FxHashMap;

use super::{COMES_TO, is_arithmetic};

/// An atom of arithmetic where it stands in the sequent.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Site {
    pub name: Symbol,
    /// Of `"="(sum, value)`, only the sum.
    pub operands: Vec<Term>,
    /// The variables of the operands.
    pub variables: BTreeMap<Term, Sort>,
}

/// What the values of a variable can be.
#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Sort {
    pub has_numerals: bool,
    pub constants: BTreeSet<Term>,
    /// Fresh names, or compound terms.
    pub has_others: bool,
    /// Whether `s` is applied to them, which makes other terms of constants.
    has_successors: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
struct SortId(usize);

enum Entry {
    Own(Sort),
    MergedInto(SortId),
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Side {
    Asked,
    Told,
}

struct Variable {
    sort: SortId,
    /// Whether an atom that is asked for gives it a value.
    is_matched: bool,
}

/// A [`Site`] whose sorts may still grow.
struct Found {
    name: Symbol,
    operands: Vec<Term>,
    variables: BTreeMap<Term, SortId>,
}

struct Inference<'a> {
    arena: &'a Arena,
    sorts: Vec<Entry>,
    arguments: FxHashMap<(Symbol, usize), SortId>,
    /// The variables in scope, the innermost last.
    scope: Vec<Variable>,
    found: Vec<Found>,
}

pub fn sites(sequent: &Sequent) -> BTreeSet<Site> {
    let mut inference = Inference {
        arena: sequent.arena(),
        sorts: Vec::new(),
        arguments: FxHashMap::default(),
        scope: Vec::new(),
        found: Vec::new(),
    };
    sequent.hypotheses().iter().for_each(|&it| inference.formula(it, Side::Told));
    inference.formula(sequent.goal(), Side::Asked);
    let mut sites = BTreeSet::new();
    for Found { name, operands, variables } in std::mem::take(&mut inference.found) {
        let variables = variables.into_iter().map(|(it, sort)| (it, inference.final_sort(sort)));
        sites.insert(Site { name, operands, variables: variables.collect() });
    }
    sites
}

impl Inference<'_> {
    fn formula(&mut self, formula: Formula, side: Side) {
        with_stack(|| match self.arena.formula(formula) {
            FormulaKind::Atom(name, arguments) if is_arithmetic(self.arena, formula) => {
                self.site(*name, arguments);
            }
            FormulaKind::Atom(name, arguments) => {
                for (position, &argument) in arguments.iter().enumerate() {
                    let unused = self.new_sort();
                    let sort = *self.arguments.entry((*name, position)).or_insert(unused);
                    self.term(argument, sort, side);
                }
            }
            FormulaKind::Lolli(guard, body) => {
                self.formula(*guard, Side::Asked);
                self.formula(*body, side);
            }
            kind @ (FormulaKind::Forall(names, body) | FormulaKind::Exists(names, body)) => {
                let is_fresh = side == Side::Told && matches!(kind, FormulaKind::Exists(..));
                for _ in names {
                    let sort = self.new_sort();
                    self.scope.push(Variable { sort, is_matched: false });
                }
                self.formula(*body, side);
                for variable in self.scope.split_off(self.scope.len() - names.len()) {
                    self.sort(variable.sort).has_others |= is_fresh || !variable.is_matched;
                }
            }
            kind => kind.parts().for_each(|part| self.formula(part, side)),
        });
    }

    fn site(&mut self, name: Symbol, arguments: &[Term]) {
        let mut operands = arguments.to_vec();
        if self.arena.name(name) == COMES_TO {
            let numerals = self.new_sort();
            self.sort(numerals).has_numerals = true;
            self.term(operands.remove(1), numerals, Side::Asked);
        }
        let mut variables = BTreeMap::new();
        let mut pending = operands.clone();
        while let Some(term) = pending.pop() {
            match self.arena.term(term) {
                TermKind::Bound(index) => _ = variables.insert(term, self.variable(*index).sort),
                TermKind::Successor(_, base) => pending.push(*base),
                TermKind::Apply(_, arguments) => pending.extend(arguments),
                TermKind::Eigen(_) | TermKind::Numeral(_) => {}
            }
        }
        self.found.push(Found { name, operands, variables });
    }

    fn term(&mut self, term: Term, sort: SortId, side: Side) {
        with_stack(|| match self.arena.term(term) {
            TermKind::Bound(index) => {
                let variable = self.variable(*index);
                variable.is_matched |= side == Side::Asked;
                let own = variable.sort;
                self.merge(own, sort);
            }
            TermKind::Numeral(_) => self.sort(sort).has_numerals = true,
            TermKind::Successor(_, base) => {
                self.sort(sort).has_successors = true;
                self.term(*base, sort, side);
            }
            TermKind::Apply(_, arguments) if arguments.is_empty() => {
                self.sort(sort).constants.insert(term);
            }
            TermKind::Apply(_, arguments) => {
                self.sort(sort).has_others = true;
                // What is taken out of a compound term is not followed.
                if side == Side::Asked {
                    arguments.iter().for_each(|&argument| self.term(argument, sort, side));
                }
            }
            TermKind::Eigen(_) => unreachable!("a sequent is closed"),
        });
    }

    fn variable(&mut self, index: u32) -> &mut Variable {
        let position = self.scope.len() - 1 - index as usize;
        &mut self.scope[position]
    }

    fn new_sort(&mut self) -> SortId {
        self.sorts.push(Entry::Own(Sort::default()));
        SortId(self.sorts.len() - 1)
    }

    fn root(&mut self, start: SortId) -> SortId {
        let mut root = start;
        while let Entry::MergedInto(next) = self.sorts[root.0] {
            root = next;
        }
        if root != start {
            self.sorts[start.0] = Entry::MergedInto(root);
        }
        root
    }

    fn sort(&mut self, id: SortId) -> &mut Sort {
        let root = self.root(id);
        let Entry::Own(sort) = &mut self.sorts[root.0] else { unreachable!("it is a root") };
        sort
    }

    fn merge(&mut self, from: SortId, into: SortId) {
        let from = self.root(from);
        if from == self.root(into) {
            return;
        }
        let merged = std::mem::take(self.sort(from));
        self.sorts[from.0] = Entry::MergedInto(into);
        let sort = self.sort(into);
        sort.has_numerals |= merged.has_numerals;
        sort.has_others |= merged.has_others;
        sort.has_successors |= merged.has_successors;
        sort.constants.extend(merged.constants);
    }

    fn final_sort(&mut self, id: SortId) -> Sort {
        let mut sort = self.sort(id).clone();
        sort.has_others |= sort.has_successors && !sort.constants.is_empty();
        sort
    }
}
