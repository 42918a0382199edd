//! The question that the prover answers, and the strategies that answer it.

mod algebras;
mod chain;
mod focused;
mod ids;
mod intuitionistic;
mod nets;
mod portfolio;
pub(crate) mod strategy;
#[cfg(test)]
mod tests;
mod writer;

use std::fmt;

use alcove_base::{Limit, Limits};

pub use portfolio::prove;

use crate::{Algebra, Countermodel, Polarity, Proof};

/// How to search.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// What the search may spend. [`Limits::steps`] counts units of work, which are the same on
    /// every machine. [`Limits::depth`] bounds [`Proof::depth`].
    pub limits: Limits,
    /// The polarity of atoms. If it is set, or the depth is bounded, a proof is focused under
    /// that polarity (positive unless set) and has no lemmas. Otherwise the prover chooses.
    pub atoms: Option<Polarity>,
    /// Whether to look briefly for a [`Countermodel`] too, when an exhausted search has refuted
    /// the sequent.
    pub seeks_countermodel: bool,
}

impl Options {
    /// Sets [`Options::limits`].
    #[must_use]
    pub fn with_limits(self, limits: Limits) -> Self {
        Self { limits, ..self }
    }

    /// Sets [`Options::atoms`].
    #[must_use]
    pub fn with_atoms(self, atoms: Polarity) -> Self {
        Self { atoms: Some(atoms), ..self }
    }

    /// Turns [`Options::seeks_countermodel`] on.
    #[must_use]
    pub fn seeking_countermodel(self) -> Self {
        Self { seeks_countermodel: true, ..self }
    }

    /// Bounds the depth of the proof, in positive phases.
    #[must_use]
    pub fn with_depth(self, depth: usize) -> Self {
        Self { limits: self.limits.with_depth(depth), ..self }
    }

    /// The polarity under which the proof must be focused, if the caller asked for one.
    pub(crate) fn required_polarity(&self) -> Option<Polarity> {
        self.atoms.or((self.limits.depth != usize::MAX).then_some(Polarity::Positive))
    }
}

/// What [`prove`] found.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Answer {
    /// Whether the sequent is provable.
    pub verdict: Verdict,
    /// The name of the strategy that decided it, for people to read.
    pub strategy: Option<&'static str>,
    /// The units of work spent, as [`Limits::steps`] counts them.
    pub steps: u64,
    /// What a non-theorem rests on, or for an exhausted search what was [found
    /// afterwards](Options::seeks_countermodel). Its checker has accepted it.
    pub countermodel: Option<Countermodel>,
}

impl Answer {
    /// A verdict that took no search.
    pub fn new(verdict: Verdict) -> Self {
        Self { verdict, strategy: None, steps: 0, countermodel: None }
    }
}

/// Whether a sequent is provable. It prints as `theorem`, `non-theorem` or `unknown`.
#[derive(Clone, Debug)]
pub enum Verdict {
    /// It is, and the checker has accepted this proof.
    Theorem(Box<Proof>),
    /// It is not, at any depth.
    NonTheorem(Refutation),
    /// A limit was reached first.
    Unknown(Limit),
}

impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Theorem(_) => "theorem",
            Self::NonTheorem(_) => "non-theorem",
            Self::Unknown(_) => "unknown",
        })
    }
}

/// Why a sequent has no proof.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize), serde(rename_all = "kebab-case"))]
#[non_exhaustive]
pub enum Refutation {
    /// A complete search ran out of things to try.
    Exhausted,
    /// The atoms that the hypotheses supply cannot balance those that the goal needs.
    Counting,
    /// It fails even in classical logic.
    ClassicalCountermodel,
    /// It fails even in intuitionistic logic: there is a Kripke countermodel.
    IntuitionisticCountermodel,
    /// It fails in a small algebra of linear logic.
    AlgebraicCountermodel,
}

impl From<&Countermodel> for Refutation {
    fn from(model: &Countermodel) -> Self {
        match model {
            Countermodel::Kripke(model) if model.worlds.len() == 1 => Self::ClassicalCountermodel,
            Countermodel::Kripke(_) => Self::IntuitionisticCountermodel,
            Countermodel::Algebraic(model) => match model.algebra {
                Algebra::Integers | Algebra::Remainders(_) => Self::Counting,
                _ => Self::AlgebraicCountermodel,
            },
        }
    }
}

impl fmt::Display for Refutation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Exhausted => "the search was exhausted",
            Self::Counting => "the counts of its atoms cannot balance",
            Self::ClassicalCountermodel => "it has a classical countermodel",
            Self::IntuitionisticCountermodel => "it has an intuitionistic countermodel",
            Self::AlgebraicCountermodel => "it has a countermodel in a finite algebra",
        })
    }
}
