//! Unification, with a trail. It knows nothing of the eigenvariable condition.

use alcove_base::Limit;
use rustc_hash::FxHashMap;

use super::terms::{MAX_HEIGHT, Node, OPEN, Parts, Term, Terms, WILDCARD};
use crate::search::strategy::Budget;

/// The most work that is done without a look at the budget.
const MAX_UNPAID_WORK: usize = 1 << 24;

pub(super) struct Unifier {
    pub terms: Terms,
    slots: Vec<Term>,
    unknowns: FxHashMap<Term, Term>,
    trail: Vec<Term>,
}

impl Unifier {
    pub fn new() -> Self {
        Self {
            terms: Terms::new(),
            slots: Vec::new(),
            unknowns: FxHashMap::default(),
            trail: Vec::new(),
        }
    }

    /// Pays for the work done. [`Limit::Size`] if a result since the start may be wrong.
    pub fn charge(&mut self, budget: &mut Budget) -> Result<(), Limit> {
        budget.charge(std::mem::take(&mut self.terms.work))?;
        if self.terms.overflowed { Err(Limit::Size) } else { Ok(()) }
    }

    /// Forgets all bindings, and makes so many slots, of which the first have the given values.
    pub fn start(&mut self, slots: usize, values: &[Term]) {
        self.undo(0);
        self.slots.clear();
        self.slots.extend(values);
        self.slots.resize(slots, WILDCARD);
        self.terms.work += 1 + slots / 8;
    }

    /// [`Unifier::start`] with the values that a waiting rule has captured.
    pub fn enter(&mut self, slots: usize, agent: Term) {
        let values = Parts::from_slice(self.terms.parts(agent));
        self.start(slots, &values);
    }

    pub fn mark(&self) -> usize {
        self.trail.len()
    }

    pub fn undo(&mut self, mark: usize) {
        for bound in self.trail.drain(mark..) {
            match self.terms.node(bound) {
                Node::Variable(slot) => self.slots[slot as usize] = WILDCARD,
                _ => drop(self.unknowns.remove(&bound)),
            }
        }
    }

    /// The unknowns that are bound, in a fixed order.
    pub fn bound_unknowns(&self) -> Vec<Term> {
        let unknown = |it: &Term| matches!(self.terms.node(*it), Node::Unknown(_));
        self.trail.iter().copied().filter(unknown).collect()
    }

    /// Follows bindings at the top of a term.
    pub fn walk(&self, mut term: Term) -> Term {
        loop {
            let value = match self.terms.node(term) {
                Node::Variable(slot) => self.slots.get(slot as usize),
                Node::Unknown(_) => self.unknowns.get(&term),
                _ => None,
            };
            match value {
                Some(&value) if value != WILDCARD => term = value,
                _ => return term,
            }
        }
    }

    pub fn resolve(&mut self, term: Term) -> Term {
        self.resolve_at(term, 0)
    }

    fn resolve_at(&mut self, term: Term, height: u16) -> Term {
        let term = self.walk(term);
        if !self.terms.has(term, OPEN) || self.terms.parts(term).is_empty() || self.spent(height) {
            return term;
        }
        let mut parts = Parts::from_slice(self.terms.parts(term));
        parts.iter_mut().for_each(|part| *part = self.resolve_at(*part, height + 1));
        self.terms.rebuild(term, &parts)
    }

    /// Gives a variable or unknown that has no value a value in which it does not occur.
    pub fn bind(&mut self, free: Term, value: Term) {
        match self.terms.node(free) {
            Node::Variable(slot) => self.slots[slot as usize] = value,
            _ => drop(self.unknowns.insert(free, value)),
        }
        self.trail.push(free);
    }

    /// Unifies the arguments of two atoms of one predicate. [`WILDCARD`] matches anything. After a
    /// failure some bindings may be left to undo.
    pub fn unify_parts(&mut self, a: Term, b: Term) -> bool {
        self.parts_at(a, b, 0)
    }

    fn parts_at(&mut self, a: Term, b: Term, height: u16) -> bool {
        let count = self.terms.parts(a).len();
        count == self.terms.parts(b).len()
            && (0..count).all(|at| {
                self.unify_at(self.terms.parts(a)[at], self.terms.parts(b)[at], height + 1)
            })
    }

    fn unify_at(&mut self, a: Term, b: Term, height: u16) -> bool {
        let a = self.walk(a);
        let b = self.walk(b);
        if a == b || a == WILDCARD || b == WILDCARD {
            return true;
        }
        if self.spent(height) || !self.terms.has(a, OPEN) && !self.terms.has(b, OPEN) {
            return false;
        }
        // Variables are bound before unknowns, and later ones before earlier ones.
        let (free, value) = match (self.terms.node(a), self.terms.node(b)) {
            (Node::Variable(x), Node::Variable(y)) if x < y => (b, a),
            (Node::Variable(_), _) => (a, b),
            (_, Node::Variable(_)) => (b, a),
            (Node::Unknown(_), _) => (a, b),
            (_, Node::Unknown(_)) => (b, a),
            (Node::Successor(m, x), Node::Successor(n, y)) => {
                let x = self.terms.successor(m - m.min(n), x);
                let y = self.terms.successor(n - m.min(n), y);
                return self.unify_at(x, y, height + 1);
            }
            (Node::Apply(f), Node::Apply(g)) => return f == g && self.parts_at(a, b, height),
            _ => return false,
        };
        let cyclic = self.occurs(free, value, height);
        if !cyclic {
            self.bind(free, value);
        }
        !cyclic
    }

    fn occurs(&mut self, free: Term, term: Term, height: u16) -> bool {
        let term = self.walk(term);
        self.terms.has(term, OPEN)
            && (term == free
                || self.spent(height)
                || (0..self.terms.parts(term).len())
                    .any(|at| self.occurs(free, self.terms.parts(term)[at], height + 1)))
    }

    fn spent(&mut self, height: u16) -> bool {
        self.terms.work += 1;
        self.terms.overflowed |= height > MAX_HEIGHT || self.terms.work > MAX_UNPAID_WORK;
        self.terms.overflowed
    }
}
