//! States, and the steps between them.

use std::ops::Range;

use super::head::{Head, Kind};
use super::rules::Program;
use super::terms::{OPEN, Parts, Term, Terms, WILDCARD};
use super::unify::Unifier;

/// A term with what states are sorted by.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Item {
    pub head: Head,
    /// The key argument of an atom if it is fixed, or else [`WILDCARD`].
    pub key: Term,
    pub term: Term,
}

impl Item {
    pub fn new(term: Term, program: &Program, terms: &Terms) -> Self {
        let head = terms.head(term);
        let key = program.key(head).map(|at| terms.parts(term)[at]);
        Self { head, key: key.filter(|&it| !terms.has(it, OPEN)).unwrap_or(WILDCARD), term }
    }
}

/// The left side of a sequent between two focused phases.
#[derive(Clone, Default)]
pub(super) struct State {
    /// In order. Only linear items repeat.
    pub items: Vec<Item>,
    /// How many of each the steps so far have made.
    pub names: u32,
    pub unknowns: u32,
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
    pub fn range(&self, head: Head) -> Range<usize> {
        let start = self.items.partition_point(|it| it.head < head);
        start..start + self.items[start..].partition_point(|it| it.head == head)
    }

    /// The places of the items with one head whose key may be the given one.
    pub fn near(&self, head: Head, key: Term) -> impl Iterator<Item = usize> + use<> {
        let all = self.range(head);
        let below = |key| all.start + self.items[all.clone()].partition_point(|it| it.key < key);
        match key == WILDCARD || all.is_empty() {
            true => all.chain(0..0),
            false => (below(key)..below(key.next())).chain(all.start..below(WILDCARD.next())),
        }
    }

    /// The places of the copies of an item.
    pub fn copies(&self, item: Item) -> Range<usize> {
        let start = self.items.partition_point(|&it| it < item);
        match self.items.get(start + 1) == Some(&item) {
            true => start..self.items.partition_point(|&it| it <= item),
            false => start..start + usize::from(self.items.get(start) == Some(&item)),
        }
    }

    /// The places of the rules, without repeats.
    pub fn rules(&self) -> impl DoubleEndedIterator<Item = usize> + '_ {
        let first = self.items.partition_point(|it| it.head.is_atom());
        (first..self.items.len()).filter(|&at| at == 0 || self.items[at - 1] != self.items[at])
    }

    /// Adds items, and returns those that are not there for good already.
    pub fn extend(
        &mut self,
        added: impl IntoIterator<Item = Term>,
        program: &Program,
        terms: &Terms,
    ) -> Vec<Item> {
        const FEW: usize = 16;
        let mut added: Vec<Item> =
            added.into_iter().map(|it| Item::new(it, program, terms)).collect();
        if added.len() > FEW {
            added.retain(|&item| !item.head.is_reusable() || self.copies(item).is_empty());
            self.items.extend(&added);
            self.tidy();
            return added;
        }
        added.retain(|&item| {
            let copies = self.copies(item);
            let new = copies.is_empty() || !item.head.is_reusable();
            if new {
                self.items.insert(copies.end, item);
            }
            new
        });
        added
    }

    fn tidy(&mut self) {
        self.items.sort();
        self.items.dedup_by(|a, b| a == b && a.head.is_reusable());
    }

    /// Makes reusable each item that has more than so many copies, and drops its linear copies.
    pub fn accelerate(&mut self, most: usize, program: &Program, terms: &mut Terms) {
        let mut reusable = Vec::new();
        let mut kept = Vec::with_capacity(self.items.len());
        for copies in self.items.chunk_by(Item::eq) {
            let head = copies[0].head;
            let parts = Parts::from_slice(terms.parts(copies[0].term));
            let lasting = match head.kind() {
                Kind::Token(_) | Kind::InnerToken(_) => head.as_fact(),
                Kind::Agent(rule) => Kind::ReusableRule(rule).head(),
                Kind::Fact(_) | Kind::ReusableRule(_) => {
                    kept.extend(copies);
                    continue;
                }
            };
            let lasting = terms.apply(lasting, &parts);
            if copies.len() > most {
                reusable.push(lasting);
            } else if self.copies(Item::new(lasting, program, terms)).is_empty() {
                kept.extend(copies);
            }
        }
        self.items = kept;
        self.extend(reusable, program, terms);
    }

    /// Takes a step, and returns the items that it adds.
    pub fn apply(
        &mut self,
        firing: &Firing,
        program: &Program,
        unifier: &mut Unifier,
    ) -> Vec<Item> {
        let branch = &program.rule(unifier.terms.head(firing.agent)).branches[firing.branch];
        for term in firing.taken.iter().map(|it| it.0).chain([firing.agent]) {
            let item = Item::new(term, program, &unifier.terms);
            if !item.head.is_reusable() {
                self.items.remove(self.copies(item).end - 1);
            }
        }
        if !firing.fixed.is_empty() {
            unifier.start(0, &[]);
            firing.fixed.iter().for_each(|&(unknown, value)| unifier.bind(unknown, value));
            for item in &mut self.items {
                *item = Item::new(unifier.resolve(item.term), program, &unifier.terms);
            }
            unifier.terms.work += 2 * self.items.len();
            self.tidy();
        }
        self.names += branch.fresh.len() as u32;
        self.unknowns = firing.unknowns;
        unifier.terms.work += (1 + branch.script.len()) * (2 + self.items.len() / 256);
        let made: Parts =
            branch.outputs.iter().map(|&it| unifier.terms.substitute(it, &firing.values)).collect();
        self.extend(made, program, &unifier.terms)
    }
}
