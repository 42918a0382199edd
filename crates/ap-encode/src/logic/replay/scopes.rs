//! The values of bound variables, and guards opened up into the steps that prove them.

use std::ops::Range;

use alcove_base::with_stack;
use ill_focus::{Arena, Formula, FormulaKind, Symbol, Term, TermKind};

use crate::logic::arithmetic::is_arithmetic;

/// An atom with no variable.
pub(super) type Fact = (Symbol, Vec<Term>);

/// The quantifiers around a formula.
#[derive(Clone, Copy, Default)]
pub(super) struct Scope(Option<usize>);

/// A formula of the sequent, with values for its variables.
#[derive(Clone, Copy)]
pub(super) struct Closure {
    pub formula: Formula,
    pub scope: Scope,
}

impl Closure {
    pub fn part(self, formula: Formula) -> Self {
        Self { formula, ..self }
    }
}

/// A connective of a guard. A guard's, from left to right, are the steps of its proof.
pub(super) enum Part {
    One,
    Top,
    Tensor,
    Exists(Scope),
    Atom(Closure),
    /// An atom of arithmetic.
    Test(Closure),
}

pub(super) fn atoms(guard: &[Part]) -> Vec<Closure> {
    guard
        .iter()
        .filter_map(|it| if let Part::Atom(atom) = it { Some(*atom) } else { None })
        .collect()
}

pub(super) fn tests(guard: &[Part]) -> Vec<Closure> {
    guard
        .iter()
        .filter_map(|it| if let Part::Test(test) = it { Some(*test) } else { None })
        .collect()
}

#[derive(Default)]
pub(super) struct Scopes {
    /// For each quantifier, its slots and the scope around it.
    blocks: Vec<(Range<usize>, Scope)>,
    pub slots: Vec<Option<Term>>,
}

impl Scopes {
    /// The body of a quantifier, with new slots that have no values yet.
    pub fn open(&mut self, names: usize, body: Closure) -> Closure {
        let first = self.slots.len();
        self.slots.resize(first + names, None);
        self.blocks.push((first..first + names, body.scope));
        Closure { scope: Scope(Some(self.blocks.len() - 1)), ..body }
    }

    /// The slots of the innermost quantifier.
    pub fn innermost(&self, scope: Scope) -> Range<usize> {
        scope.0.map_or(0..0, |block| self.blocks[block].0.clone())
    }

    /// The slots in scope that have no value.
    pub fn unbound(&self, scope: Scope) -> Vec<usize> {
        let outwards = std::iter::successors(scope.0, |&block| self.blocks[block].1.0);
        let slots = outwards.flat_map(|block| self.blocks[block].0.clone());
        slots.filter(|&slot| self.slots[slot].is_none()).collect()
    }

    /// Opens every `exists` of a guard, in the order in which they are written.
    pub fn guard(&mut self, arena: &Arena, guard: Closure) -> Vec<Part> {
        let mut pending = vec![guard];
        let mut parts = Vec::new();
        while let Some(next) = pending.pop() {
            parts.push(match arena.formula(next.formula) {
                FormulaKind::One => Part::One,
                FormulaKind::Top => Part::Top,
                FormulaKind::Tensor(inner) => {
                    pending.extend(inner.iter().rev().map(|&it| next.part(it)));
                    Part::Tensor
                }
                FormulaKind::Exists(names, body) => {
                    let body = self.open(names.len(), next.part(*body));
                    pending.push(body);
                    Part::Exists(body.scope)
                }
                _ if is_arithmetic(arena, next.formula) => Part::Test(next),
                _ => Part::Atom(next),
            });
        }
        parts
    }

    fn slot(&self, mut scope: Scope, index: u32) -> usize {
        let mut index = index as usize;
        loop {
            let (slots, outer) = &self.blocks[scope.0.expect("the sequent is closed")];
            if index < slots.len() {
                return slots.end - 1 - index;
            }
            index -= slots.len();
            scope = *outer;
        }
    }

    /// `None` while one of its variables has no value.
    pub fn fact(&self, arena: &mut Arena, atom: Closure) -> Option<Fact> {
        let FormulaKind::Atom(name, arguments) = arena.formula(atom.formula).clone() else {
            return None;
        };
        Some((name, self.terms(arena, &arguments, atom.scope)?))
    }

    fn terms(&self, arena: &mut Arena, terms: &[Term], scope: Scope) -> Option<Vec<Term>> {
        terms.iter().map(|&term| self.term(arena, term, scope)).collect()
    }

    pub fn term(&self, arena: &mut Arena, term: Term, scope: Scope) -> Option<Term> {
        match *arena.term(term) {
            TermKind::Bound(index) => self.slots[self.slot(scope, index)],
            TermKind::Successor(count, base) => {
                let base = with_stack(|| self.term(arena, base, scope))?;
                Some(arena.successor(count, base))
            }
            TermKind::Apply(name, ref arguments) if !arguments.is_empty() => {
                let arguments = arguments.clone();
                let arguments = with_stack(|| self.terms(arena, &arguments, scope))?;
                Some(arena.add_term(TermKind::Apply(name, arguments.into())))
            }
            _ => Some(term),
        }
    }

    /// Gives the atom's variables the values that make it the fact. It may leave some with a
    /// value when it fails.
    pub fn bind(&mut self, arena: &mut Arena, atom: Closure, fact: &Fact) -> bool {
        let (name, values) = fact;
        let mut pending: Vec<(Term, Term)> = match arena.formula(atom.formula) {
            FormulaKind::Atom(own, patterns) if own == name && patterns.len() == values.len() => {
                patterns.iter().copied().zip(values.iter().copied()).collect()
            }
            _ => return false,
        };
        while let Some((pattern, value)) = pending.pop() {
            match (arena.term(pattern), arena.term(value)) {
                (&TermKind::Bound(index), _) => {
                    let slot = self.slot(atom.scope, index);
                    if *self.slots[slot].get_or_insert(value) != value {
                        return false;
                    }
                }
                (&TermKind::Successor(count, base), &TermKind::Numeral(all)) if all >= count => {
                    pending.push((base, arena.numeral(all - count)));
                }
                (&TermKind::Successor(count, base), &TermKind::Successor(all, inner))
                    if all >= count =>
                {
                    pending.push((base, arena.successor(all - count, inner)));
                }
                (TermKind::Apply(f, xs), TermKind::Apply(g, ys))
                    if f == g && xs.len() == ys.len() =>
                {
                    pending.extend(xs.iter().copied().zip(ys.iter().copied()));
                }
                _ if pattern == value => {}
                _ => return false,
            }
        }
        true
    }
}
