//! States, and the steps between them.

use std::ops::Range;

use super::rules::{Head, Program};
use super::terms::{BLANK, Term, Terms, UNKNOWNS};
use super::unify::Unifier;

/// A term with its head, by which states are sorted.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Item {
    pub head: u32,
    pub term: Term,
}

/// The left side of a sequent between two focused phases.
#[derive(Clone, Default)]
pub(super) struct State {
    /// In order. Only linear items repeat.
    pub items: Vec<Item>,
    /// How many of each the steps so far have made.
    pub names: u32,
    pub unknowns: u32,
    /// No item has an unknown.
    pub ground: bool,
}

/// One use of a branch.
#[derive(Clone)]
pub(super) struct Firing {
    pub agent: Term,
    pub branch: usize,
    /// By slot.
    pub values: Vec<Term>,
    /// For each premise, the item that meets it and the number of the way.
    pub taken: Vec<(Term, u32)>,
    /// The unknowns of the state that it fixes, with their values.
    pub fixed: Vec<(Term, Term)>,
    /// [`State::unknowns`] after it.
    pub unknowns: u32,
}

impl Firing {
    pub fn bytes(&self) -> usize {
        size_of::<Self>() + 48 + 4 * self.values.len() + 8 * (self.taken.len() + self.fixed.len())
    }
}

impl State {
    /// The places of the items with one head.
    pub fn range(&self, head: u32) -> Range<usize> {
        let start = self.items.partition_point(|it| it.head < head);
        start..start + self.items[start..].partition_point(|it| it.head == head)
    }

    /// The places of the copies of an item.
    pub fn copies(&self, item: Item) -> Range<usize> {
        let start = self.items.partition_point(|&it| it < item);
        start..start + self.items[start..].iter().take_while(|&&it| it == item).count()
    }

    /// The places of the agents and laws, without repeats.
    pub fn rules(&self) -> impl DoubleEndedIterator<Item = usize> + '_ {
        let first = self.items.partition_point(|it| it.head < Head::FIRST_RULE);
        (first..self.items.len()).filter(|&at| at == 0 || self.items[at - 1] != self.items[at])
    }

    pub fn insert(&mut self, term: Term, terms: &Terms) {
        let item = Item { head: terms.head(term), term };
        let copies = self.copies(item);
        if copies.is_empty() || !Head::is_reusable(item.head) {
            self.items.insert(copies.end, item);
            self.ground &= !terms.has(term, UNKNOWNS);
        }
    }

    fn consume(&mut self, term: Term, terms: &Terms) {
        let item = Item { head: terms.head(term), term };
        if !Head::is_reusable(item.head) {
            self.items.remove(self.copies(item).end - 1);
        }
    }

    pub fn apply(&mut self, firing: &Firing, program: &Program, u: &mut Unifier) {
        let branch = &program.rule(u.terms.head(firing.agent)).branches[firing.branch];
        self.consume(firing.agent, &u.terms);
        firing.taken.iter().for_each(|&(item, _)| self.consume(item, &u.terms));
        if !firing.fixed.is_empty() {
            u.start(0, &[]);
            firing.fixed.iter().for_each(|&(unknown, value)| u.bind(unknown, value));
            self.items.iter_mut().for_each(|item| item.term = u.resolve(item.term));
            self.items.sort_unstable();
            self.items.dedup_by(|a, b| a == b && Head::is_reusable(a.head));
        }
        for &output in &branch.outputs {
            let item = u.terms.substitute(output, &firing.values);
            debug_assert!(!u.terms.parts(item).contains(&BLANK));
            self.insert(item, &u.terms);
        }
        if !self.ground {
            self.ground = !self.items.iter().any(|item| u.terms.has(item.term, UNKNOWNS));
        }
        self.names += branch.fresh.len() as u32;
        self.unknowns = firing.unknowns;
        u.terms.work += (1 + branch.script.len()) * (2 + self.items.len() / 64);
    }
}
