//! Small multisets of atoms, which the axioms rewrite away from the real store.

use std::cmp::Ordering;

use crate::code::PredicateId;
use crate::store::Token;
use crate::value::{Terms, Value, Values};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Fact {
    pub predicate: PredicateId,
    pub args: Values,
}

impl Fact {
    pub fn is(&self, token: &Token) -> bool {
        self.predicate == token.predicate && self.args == token.args
    }

    /// The same atom with [`Value::UNBOUND`] for each argument that holds an unknown or a witness.
    pub fn as_call(&self, terms: &Terms) -> Self {
        let known = |&arg: &Value| if terms.is_provisional(arg) { Value::UNBOUND } else { arg };
        Self { predicate: self.predicate, args: self.args.iter().map(known).collect() }
    }

    pub fn compare(&self, other: &Self, terms: &Terms) -> Ordering {
        self.predicate.cmp(&other.predicate).then_with(|| terms.compare(&self.args, &other.args))
    }
}

/// Whether an atom is there under `!`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Lasting {
    No,
    /// It follows from other `!` atoms, so there is no need to store it.
    Implied,
    Told,
}

/// An atom with its linear copies. As a change to a store, the count may be negative.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Entry {
    pub fact: Fact,
    pub linear: i64,
    pub lasting: Lasting,
}

impl Entry {
    pub fn new(fact: Fact, persistent: bool) -> Self {
        let lasting = if persistent { Lasting::Told } else { Lasting::No };
        Self { fact, linear: i64::from(!persistent), lasting }
    }

    pub fn of(token: &Token) -> Self {
        let fact = Fact { predicate: token.predicate, args: token.args.clone() };
        Self { linear: token.linear as i64, ..Self::new(fact, token.persistent) }
    }

    pub fn lasts(&self) -> bool {
        self.lasting != Lasting::No
    }
}

/// Sorts, merges equal atoms and drops those that are not there.
pub(super) fn normalise(entries: &mut Vec<Entry>, terms: &Terms) {
    entries.sort_by(|a, b| a.fact.compare(&b.fact, terms));
    entries.dedup_by(|later, kept| {
        let same = later.fact == kept.fact;
        if same {
            kept.linear += later.linear;
            kept.lasting = kept.lasting.max(later.lasting);
        }
        same
    });
    entries.retain(|entry| entry.linear != 0 || entry.lasts());
}

pub(super) fn position(entries: &[Entry], fact: &Fact, terms: &Terms) -> Option<usize> {
    entries.binary_search_by(|entry| entry.fact.compare(fact, terms)).ok()
}

/// What must be added to `before` to get `after`. Both are normalised.
pub(super) fn difference(after: &[Entry], before: &[Entry], terms: &Terms) -> Vec<Entry> {
    let is_news = |entry: &Entry| {
        let earlier = position(before, &entry.fact, terms).map(|at| before[at].lasting);
        entry.lasting == Lasting::Told && earlier != Some(Lasting::Told)
    };
    let gained = after.iter().map(|entry| {
        let lasting = if is_news(entry) { Lasting::Told } else { Lasting::No };
        Entry { lasting, ..entry.clone() }
    });
    let lost = before.iter().map(|entry| Entry {
        linear: -entry.linear,
        lasting: Lasting::No,
        ..entry.clone()
    });
    let mut changes = gained.chain(lost).collect();
    normalise(&mut changes, terms);
    changes
}
