//! Terms with unknowns, and their unification under the eigenvariable condition.
//!
//! Each unknown records how many eigenvariables were in scope when it was made, and may stand
//! only for terms within those.

use alcove_base::with_stack;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::{Arena, Term, TermKind};

/// The values of the bound variables of a formula: its innermost block, counted from 1.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Scope(u32);

impl Scope {
    pub const EMPTY: Self = Self(0);
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Base {
    Zero,
    Eigen(u32),
    Unknown(u32),
    Apply(Term, Scope),
}

/// `s` applied so many times to a base.
#[derive(Clone, Copy)]
struct Value(u128, Base);

#[derive(Clone, Copy)]
struct Unknown {
    value: Option<Value>,
    eigenvariables: u32,
}

/// The values of one quantifier: a run of unknowns or of eigenvariables.
#[derive(Clone, Copy)]
struct Block {
    outer: Scope,
    first: u32,
    count: u32,
    unknown: bool,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Mark(u32, u32, u32);

pub(super) struct Unifier<'a> {
    arena: &'a Arena,
    blocks: Vec<Block>,
    unknowns: Vec<Unknown>,
    trail: Vec<(u32, Unknown)>,
    pub work: usize,
}

impl<'a> Unifier<'a> {
    pub fn new(arena: &'a Arena) -> Self {
        Self { arena, blocks: Vec::new(), unknowns: Vec::new(), trail: Vec::new(), work: 0 }
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&*self.blocks) + size_of_val(&*self.unknowns) + size_of_val(&*self.trail)
    }

    pub fn mark(&self) -> Mark {
        Mark(self.blocks.len() as u32, self.unknowns.len() as u32, self.trail.len() as u32)
    }

    pub fn undo(&mut self, Mark(blocks, unknowns, trail): Mark) {
        for (index, before) in self.trail.drain(trail as usize..).rev() {
            self.unknowns[index as usize] = before;
        }
        self.blocks.truncate(blocks as usize);
        self.unknowns.truncate(unknowns as usize);
    }

    pub fn with_unknowns(&mut self, outer: Scope, count: usize, eigenvariables: u32) -> Scope {
        let first = self.unknowns.len();
        self.work += count;
        self.unknowns.resize(first + count, Unknown { value: None, eigenvariables });
        self.blocks.push(Block { outer, first: first as u32, count: count as u32, unknown: true });
        Scope(self.blocks.len() as u32)
    }

    pub fn with_eigenvariables(&mut self, outer: Scope, count: usize, first: u32) -> Scope {
        self.blocks.push(Block { outer, first, count: count as u32, unknown: false });
        Scope(self.blocks.len() as u32)
    }

    fn variable(&mut self, mut scope: Scope, mut index: u32) -> Value {
        loop {
            self.work += 1;
            let block = self.blocks[scope.0 as usize - 1];
            if index < block.count {
                let number = block.first + block.count - 1 - index;
                let base = if block.unknown { Base::Unknown(number) } else { Base::Eigen(number) };
                return self.follow(Value(0, base));
            }
            scope = block.outer;
            index -= block.count;
        }
    }

    fn follow(&mut self, mut value: Value) -> Value {
        while let Value(successors, Base::Unknown(index)) = value
            && let Some(Value(more, base)) = self.unknowns[index as usize].value
        {
            self.work += 1;
            value = Value(successors + more, base);
        }
        value
    }

    fn value(&mut self, mut term: Term, scope: Scope) -> Value {
        self.work += 1;
        let mut successors = 0;
        let Value(more, base) = loop {
            match *self.arena.term(term) {
                TermKind::Successor(count, base) => {
                    successors += u128::from(count);
                    term = base;
                }
                TermKind::Numeral(value) => break Value(value.into(), Base::Zero),
                TermKind::Eigen(level) => break Value(0, Base::Eigen(level)),
                TermKind::Bound(index) => break self.variable(scope, index),
                TermKind::Apply(..) => {
                    let open = self.arena.term_needs(term).bound > 0;
                    break Value(0, Base::Apply(term, if open { scope } else { Scope::EMPTY }));
                }
            }
        };
        Value(successors + more, base)
    }

    fn call(&self, term: Term) -> (u32, &'a [Term]) {
        match self.arena.term(term) {
            TermKind::Apply(function, arguments) => (function.0, arguments),
            _ => unreachable!("`Base::Apply` is made only from applications"),
        }
    }

    /// Unifies two lists of arguments. On failure the caller undoes what was bound.
    pub fn unify(&mut self, left: (&'a [Term], Scope), right: (&'a [Term], Scope)) -> bool {
        let mut pending = Vec::new();
        let mut seen = FxHashSet::default();
        let mut next = Some((left, right));
        while let Some(((xs, x_scope), (ys, y_scope))) = next {
            if xs.len() != ys.len() {
                return false;
            }
            for (&x, &y) in xs.iter().zip(ys) {
                let agree = match (self.value(x, x_scope), self.value(y, y_scope)) {
                    (Value(m, a), Value(n, b)) if a == b => m == n,
                    (Value(m, Base::Unknown(u)), Value(n, other)) if m <= n => {
                        self.bind(u, Value(n - m, other))
                    }
                    (Value(m, other), Value(n, Base::Unknown(u))) if n <= m => {
                        self.bind(u, Value(m - n, other))
                    }
                    (Value(m, Base::Apply(a, a_scope)), Value(n, Base::Apply(b, b_scope))) => {
                        let (f, xs) = self.call(a);
                        let (g, ys) = self.call(b);
                        if f == g && seen.insert((a, a_scope, b, b_scope)) {
                            pending.push(((xs, a_scope), (ys, b_scope)));
                        }
                        m == n && f == g
                    }
                    _ => false,
                };
                if !agree {
                    return false;
                }
            }
            next = pending.pop();
        }
        true
    }

    /// Binds an unknown, after the occurs check and the eigenvariable condition.
    fn bind(&mut self, unknown: u32, value: Value) -> bool {
        let allowed = self.unknowns[unknown as usize].eigenvariables;
        let mut pending = Vec::new();
        let mut seen = FxHashSet::default();
        let mut next = Some(value.1);
        while let Some(base) = next {
            match base {
                Base::Eigen(level) if level >= allowed => return false,
                Base::Unknown(inner) if inner == unknown => return false,
                Base::Unknown(inner) if self.unknowns[inner as usize].eigenvariables > allowed => {
                    self.set(inner, Unknown { value: None, eigenvariables: allowed });
                }
                Base::Apply(term, scope) if scope != Scope::EMPTY && seen.insert(base) => {
                    pending.extend(self.call(term).1.iter().map(|&it| self.value(it, scope).1));
                }
                _ => {}
            }
            next = pending.pop();
        }
        self.set(unknown, Unknown { value: Some(value), eigenvariables: allowed });
        true
    }

    fn set(&mut self, index: u32, unknown: Unknown) {
        self.trail.push((index, std::mem::replace(&mut self.unknowns[index as usize], unknown)));
    }

    /// Spells out terms as words. False if they have an unknown, or are long.
    pub fn spell_terms(&mut self, terms: &[Term], scope: Scope, words: &mut Vec<u32>) -> bool {
        terms.iter().all(|&term| {
            let value = self.value(term, scope);
            self.spell(value, words)
        })
    }

    /// The same for the values of the innermost variables of a scope.
    pub fn spell_scope(&mut self, scope: Scope, count: u64, words: &mut Vec<u32>) -> bool {
        (0..count).all(|index| {
            let value = self.variable(scope, index as u32);
            self.spell(value, words)
        })
    }

    fn spell(&mut self, Value(successors, base): Value, words: &mut Vec<u32>) -> bool {
        const LONGEST: usize = 128;
        let Ok(successors) = u32::try_from(successors) else { return false };
        match base {
            _ if words.len() > LONGEST => return false,
            Base::Unknown(_) => return false,
            Base::Zero => words.extend([0, successors]),
            Base::Eigen(level) => words.extend([1, successors, level]),
            Base::Apply(term, scope) => {
                let (function, arguments) = self.call(term);
                words.extend([2 + arguments.len() as u32, successors, function]);
                return self.spell_terms(arguments, scope, words);
            }
        }
        true
    }
}

/// Writes the values of unknowns into the arena of a proof.
pub(super) struct Solution<'u, 'a> {
    unifier: &'u mut Unifier<'a>,
    written: FxHashMap<(Term, Scope), Term>,
}

impl<'u, 'a> Solution<'u, 'a> {
    pub fn new(unifier: &'u mut Unifier<'a>) -> Self {
        Self { unifier, written: FxHashMap::default() }
    }

    /// The terms for the quantifier that made this scope.
    pub fn terms(&mut self, arena: &mut Arena, scope: Scope) -> Box<[Term]> {
        let count = self.unifier.blocks[scope.0 as usize - 1].count;
        let write = |index| {
            let value = self.unifier.variable(scope, index);
            self.write(arena, value)
        };
        (0..count).rev().map(write).collect()
    }

    fn write(&mut self, arena: &mut Arena, Value(mut successors, base): Value) -> Term {
        let mut term = match base {
            // Any term will do for an unknown that nothing has bound.
            Base::Zero | Base::Unknown(_) => arena.numeral(0),
            Base::Eigen(level) => arena.eigen(level),
            Base::Apply(term, Scope::EMPTY) => term,
            Base::Apply(term, scope) => with_stack(|| self.write_call(arena, term, scope)),
        };
        while successors > 0 {
            let count = u64::try_from(successors).unwrap_or(u64::MAX);
            term = arena.successor(count, term);
            successors -= u128::from(count);
        }
        term
    }

    fn write_call(&mut self, arena: &mut Arena, call: Term, scope: Scope) -> Term {
        if let Some(&known) = self.written.get(&(call, scope)) {
            return known;
        }
        let (function, arguments) = self.unifier.call(call);
        let write = |&argument| {
            let value = self.unifier.value(argument, scope);
            self.write(arena, value)
        };
        let arguments = arguments.iter().map(write).collect();
        let term = arena.add_term(TermKind::Apply(crate::Symbol(function), arguments));
        self.written.insert((call, scope), term);
        term
    }
}
