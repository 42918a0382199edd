//! Formulas with values for their variables, so that no rule copies a formula.

use rustc_hash::FxHashSet;

use crate::syntax::print::Value;
use crate::{Arena, Formula, FormulaKind, Symbol, Term, TermKind};

/// The values of the quantifiers that were taken off a formula.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Environment(u32);

#[derive(Clone, Copy, Debug)]
pub(super) struct Closure {
    pub formula: Formula,
    pub environment: Environment,
}

impl Closure {
    pub fn closed(formula: Formula) -> Self {
        Self { formula, environment: Environment::default() }
    }

    /// A part of this formula, with the same values.
    pub fn part(self, formula: Formula) -> Self {
        Self { formula, ..self }
    }
}

#[derive(Clone, Copy, Debug)]
enum Values {
    TermsFrom(usize),
    EigenFrom(u32),
}

/// The values of one quantifier.
#[derive(Clone, Copy, Debug)]
struct Block {
    values: Values,
    /// Its variables are those from `start` up to `end`, counted from the outermost.
    start: usize,
    end: usize,
    parent: u32,
    /// A farther ancestor, in skew-binary fashion, which makes a look-up logarithmic.
    jump: u32,
    height: u32,
}

#[derive(Clone, Debug)]
pub(super) struct Environments {
    blocks: Vec<Block>,
    terms: Vec<Term>,
}

/// What is under the successors at the top of a term.
enum Head<'a> {
    Zero,
    Eigen(u32),
    Apply(Symbol, &'a [Term]),
}

impl Environments {
    pub fn new() -> Self {
        let values = Values::TermsFrom(0);
        let empty = Block { values, start: 0, end: 0, parent: 0, jump: 0, height: 0 };
        Self { blocks: vec![empty], terms: Vec::new() }
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&*self.blocks) + size_of_val(&*self.terms)
    }

    pub fn with_terms(&mut self, outer: Environment, terms: &[Term]) -> Environment {
        let values = Values::TermsFrom(self.terms.len());
        self.terms.extend(terms);
        self.extend(outer, values, terms.len())
    }

    pub fn with_eigen(&mut self, outer: Environment, first: u32, count: usize) -> Environment {
        self.extend(outer, Values::EigenFrom(first), count)
    }

    fn extend(&mut self, outer: Environment, values: Values, count: usize) -> Environment {
        let parent = self.blocks[outer.0 as usize];
        let near = self.blocks[parent.jump as usize];
        let far = self.blocks[near.jump as usize];
        let even = parent.height - near.height == near.height - far.height;
        self.blocks.push(Block {
            values,
            start: parent.end,
            end: parent.end + count,
            parent: outer.0,
            jump: if even { near.jump } else { outer.0 },
            height: parent.height + 1,
        });
        Environment(self.blocks.len() as u32 - 1)
    }

    pub fn value(&self, environment: Environment, index: u32) -> Option<Value> {
        let mut block = &self.blocks[environment.0 as usize];
        let position = block.end.checked_sub(index as usize + 1)?;
        while block.start > position {
            let far = &self.blocks[block.jump as usize];
            block = if far.end > position { far } else { &self.blocks[block.parent as usize] };
        }
        let offset = position - block.start;
        Some(match block.values {
            Values::TermsFrom(first) => Value::Term(self.terms[first + offset]),
            Values::EigenFrom(first) => Value::Eigen(first + offset as u32),
        })
    }

    /// Whether both are one atom, or one closed formula. Adds the terms compared to `work`.
    pub fn identical(&self, arena: &Arena, a: Closure, b: Closure, work: &mut u64) -> bool {
        if a.formula == b.formula && arena.formula_needs(a.formula).bound == 0 {
            return true;
        }
        let (FormulaKind::Atom(p, xs), FormulaKind::Atom(q, ys)) =
            (arena.formula(a.formula), arena.formula(b.formula))
        else {
            return false;
        };
        let mut calls = Vec::new();
        let mut seen = FxHashSet::default();
        let mut next = Some((*p, &**xs, *q, &**ys));
        while let Some((f, xs, g, ys)) = next {
            if f != g || xs.len() != ys.len() {
                return false;
            }
            *work += xs.len() as u64;
            for (&x, &y) in xs.iter().zip(ys) {
                let (Some((m, x, x_head)), Some((n, y, y_head))) =
                    (self.head(arena, x, a.environment), self.head(arena, y, b.environment))
                else {
                    return false;
                };
                match (x_head, y_head) {
                    _ if m != n => return false,
                    (Head::Zero, Head::Zero) => {}
                    (Head::Eigen(i), Head::Eigen(j)) if i == j => {}
                    (Head::Apply(f, xs), Head::Apply(g, ys)) => {
                        let same = x == y && arena.term_needs(x).bound == 0;
                        if !same && seen.insert((x, y)) {
                            calls.push((f, xs, g, ys));
                        }
                    }
                    _ => return false,
                }
            }
            next = calls.pop();
        }
        true
    }

    /// The number of successors at the top of a term, and what is under them.
    fn head<'a>(
        &self,
        arena: &'a Arena,
        mut term: Term,
        environment: Environment,
    ) -> Option<(u128, Term, Head<'a>)> {
        let mut successors = 0;
        loop {
            let head = match arena.term(term) {
                TermKind::Successor(count, base) => {
                    successors += u128::from(*count);
                    term = *base;
                    continue;
                }
                TermKind::Bound(index) => match self.value(environment, *index)? {
                    Value::Term(value) => {
                        term = value;
                        continue;
                    }
                    Value::Eigen(level) => Head::Eigen(level),
                },
                TermKind::Numeral(value) => {
                    successors += u128::from(*value);
                    Head::Zero
                }
                TermKind::Eigen(level) => Head::Eigen(*level),
                TermKind::Apply(name, arguments) => Head::Apply(*name, arguments),
            };
            return Some((successors, term, head));
        }
    }
}
