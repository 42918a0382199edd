//! What can be said of a marking, and the parts of a certificate.

use std::collections::BTreeMap;

use crate::{Net, PlaceId, TransitionId};

/// The direction of a [`Bound`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[cfg_attr(feature = "serde", derive(serde::Serialize), serde(rename_all = "kebab-case"))]
pub enum Relation {
    /// `≥`
    AtLeast,
    /// `≤`
    AtMost,
}

/// A place has at least, or at most, so many tokens.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
pub struct Bound {
    /// The place.
    pub place: PlaceId,
    /// At least, or at most.
    pub relation: Relation,
    /// The number.
    pub tokens: i64,
}

impl Bound {
    /// `place ≥ tokens`
    pub fn at_least(place: PlaceId, tokens: i64) -> Self {
        Self { place, relation: Relation::AtLeast, tokens }
    }

    /// `place ≤ tokens`
    pub fn at_most(place: PlaceId, tokens: i64) -> Self {
        Self { place, relation: Relation::AtMost, tokens }
    }

    /// Whether it holds if the place has so many tokens.
    pub fn admits(self, tokens: i64) -> bool {
        match self.relation {
            Relation::AtLeast => tokens >= self.tokens,
            Relation::AtMost => tokens <= self.tokens,
        }
    }
}

/// At least one of these bounds holds. So the empty clause is false.
pub type Clause = Vec<Bound>;

/// The tokens in a place, times a weight.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
pub struct Term {
    /// The place.
    pub place: PlaceId,
    /// The weight, which may be negative.
    pub weight: i64,
}

/// The terms add up to at most some number.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
pub struct Sum {
    /// What is added.
    pub terms: Vec<Term>,
    /// The number.
    pub most: i64,
}

impl Sum {
    /// The transitions that change its value, each with the amount.
    ///
    /// A product has under 96 bits, so it would take 2³¹ terms to overflow.
    pub fn changes(&self, net: &Net) -> BTreeMap<TransitionId, i128> {
        let mut changes = BTreeMap::new();
        for term in &self.terms {
            for &(transition, effect) in net.changes(term.place) {
                *changes.entry(transition).or_default() +=
                    i128::from(term.weight) * i128::from(effect);
            }
        }
        changes.retain(|_, change| *change != 0);
        changes
    }

    /// Its value in the initial marking.
    pub fn initial(&self, net: &Net) -> i128 {
        let value = |term: &Term| i128::from(term.weight) * i128::from(net.initial(term.place));
        self.terms.iter().map(value).sum()
    }
}

/// A statement about one marking.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize), serde(rename_all = "kebab-case"))]
pub enum Claim {
    /// A linear inequality, such as those that follow from the state equation.
    Sum(Sum),
    /// A choice of bounds. That a trap stays marked is one.
    Clause(Clause),
}

/// The markings in which each of some clauses holds.
#[derive(Clone, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
pub struct Target {
    /// The clauses.
    pub clauses: Vec<Clause>,
}

impl Target {
    /// The markings in which each of some bounds holds.
    pub fn all_of(bounds: impl IntoIterator<Item = Bound>) -> Self {
        Self { clauses: bounds.into_iter().map(|bound| vec![bound]).collect() }
    }
}

/// Names what to use next on the way to a contradiction.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize), serde(rename_all = "kebab-case"))]
pub enum Hint {
    /// One of the certificate's invariants.
    Invariant(u32),
    /// A clause of the target that is being refuted.
    Target(u32),
    /// An earlier step of the same refutation.
    Step(u32),
}

/// Why one transition does not break an invariant.
#[derive(Clone, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
pub struct Case {
    /// The transition.
    pub transition: TransitionId,
    /// The invariants that rule out every marking from which it would.
    pub hints: Vec<Hint>,
}

/// A claim about every reachable marking.
#[derive(Clone, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
pub struct Invariant {
    /// The claim.
    pub claim: Claim,
    /// A case for each transition whose arcs alone do not show that it keeps the claim.
    pub cases: Vec<Case>,
}

/// A clause that holds in every reachable marking of a target.
#[derive(Clone, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
pub struct Step {
    /// The clause.
    pub clause: Clause,
    /// What rules out every marking in which it is false.
    pub hints: Vec<Hint>,
}

/// A proof that a net reaches no marking of any of some targets.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
pub struct Certificate {
    /// They are proved together, so each may rest on any of them.
    pub invariants: Vec<Invariant>,
    /// For each target, steps of which the last has the empty clause.
    pub refutations: Vec<Vec<Step>>,
}
