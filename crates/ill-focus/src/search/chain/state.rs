//! States, and the steps between them.

use std::ops::Range;

use super::rules::{Head, Program};
use super::terms::{BLANK, OPEN, Parts, Term, Terms};
use super::unify::Unifier;

/// A term with what states are sorted by.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Item {
    pub head: u32,
    /// The key argument of an atom if it is fixed, or else [`BLANK`].
    pub key: Term,
    pub term: Term,
}

impl Item {
    pub fn new(term: Term, program: &Program, terms: &Terms) -> Self {
        let head = terms.head(term);
        let key = program.key(head).map(|at| terms.parts(term)[at]);
        Self { head, key: key.filter(|&it| !terms.has(it, OPEN)).unwrap_or(BLANK), term }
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
    pub fn range(&self, head: u32) -> Range<usize> {
        let start = self.items.partition_point(|it| it.head < head);
        start..start + self.items[start..].partition_point(|it| it.head == head)
    }

    /// The places of the items with one head whose key may be the given one.
    pub fn near(&self, head: u32, key: Term) -> impl Iterator<Item = usize> + use<> {
        let all = self.range(head);
        let below = |key| all.start + self.items[all.clone()].partition_point(|it| it.key < key);
        match key == BLANK || all.is_empty() {
            true => all.chain(0..0),
            false => (below(key)..below(key + 1)).chain(all.start..below(BLANK + 1)),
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

    /// The places of the agents and laws, without repeats.
    pub fn rules(&self) -> impl DoubleEndedIterator<Item = usize> + '_ {
        let first = self.items.partition_point(|it| it.head < Head::FIRST_RULE);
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
            added.retain(|&item| !Head::is_reusable(item.head) || self.copies(item).is_empty());
            self.items.extend(&added);
            self.tidy();
            return added;
        }
        added.retain(|&item| {
            let copies = self.copies(item);
            let new = copies.is_empty() || !Head::is_reusable(item.head);
            if new {
                self.items.insert(copies.end, item);
            }
            new
        });
        added
    }

    fn tidy(&mut self) {
        self.items.sort();
        self.items.dedup_by(|a, b| a == b && Head::is_reusable(a.head));
    }

    /// Makes reusable each item that has more than so many copies, and drops its linear copies.
    pub fn enlarge(&mut self, most: usize, program: &Program, terms: &mut Terms) {
        let mut reusable = Vec::new();
        let mut kept = Vec::with_capacity(self.items.len());
        for copies in self.items.chunk_by(Item::eq) {
            let (head, parts) = (copies[0].head, Parts::from_slice(terms.parts(copies[0].term)));
            let lasting = match Head::of(head) {
                Head::Token(_) | Head::InnerToken(_) => Head::fact(head),
                Head::Agent(rule) => Head::Law(rule).code(),
                Head::Fact(_) | Head::Law(_) => {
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
    pub fn apply(&mut self, firing: &Firing, program: &Program, u: &mut Unifier) -> Vec<Item> {
        let branch = &program.rule(u.terms.head(firing.agent)).branches[firing.branch];
        for term in firing.taken.iter().map(|it| it.0).chain([firing.agent]) {
            let item = Item::new(term, program, &u.terms);
            if !Head::is_reusable(item.head) {
                self.items.remove(self.copies(item).end - 1);
            }
        }
        if !firing.fixed.is_empty() {
            u.start(0, &[]);
            firing.fixed.iter().for_each(|&(unknown, value)| u.bind(unknown, value));
            for item in &mut self.items {
                *item = Item::new(u.resolve(item.term), program, &u.terms);
            }
            u.terms.work += 2 * self.items.len();
            self.tidy();
        }
        self.names += branch.fresh.len() as u32;
        self.unknowns = firing.unknowns;
        u.terms.work += (1 + branch.script.len()) * (2 + self.items.len() / 256);
        let made: Parts =
            branch.outputs.iter().map(|&it| u.terms.substitute(it, &firing.values)).collect();
        self.extend(made, program, &u.terms)
    }
}
