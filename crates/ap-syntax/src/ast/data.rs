//! Sums, and the calls that take them, as they were written.

use std::collections::VecDeque;

use alcove_base::Span;

use super::{Block, Name, Place};
use crate::Operator;

/// Arithmetic on numerals and places, or just one of them. As an argument, a lone place may hold
/// an object.
///
/// `true` and `false` are places too: they are literals unless a variable has that name.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Sum {
    pub(super) terms: VecDeque<Term>,
    /// All of it, without the parentheses around it.
    pub span: Span,
}

/// A part of a [`Sum`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Term {
    /// A numeral.
    Number(u64),
    /// What a variable or field holds.
    Place(Place),
    /// Combines the two values before it.
    Apply(Operator),
}

/// `receiver.method(args)`, or `function(args)`.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Call {
    /// `None` for a function.
    pub receiver: Option<Place>,
    /// The method or function.
    pub method: Name,
    /// The arguments.
    pub args: Vec<Sum>,
    /// All of it.
    pub span: Span,
}

/// `case let target := call { body }` in a `select`.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Case {
    /// What it waits for; `None` is `*`.
    pub call: Option<Call>,
    /// The variable that gets the result of the call.
    pub target: Option<Name>,
    /// Whether the case declares that variable.
    pub is_let: bool,
    /// What runs when the call has ended.
    pub body: Block,
    /// The case without its body.
    pub span: Span,
}

impl Sum {
    /// Its parts, each operator after its two operands.
    pub fn terms(&self) -> impl ExactSizeIterator<Item = &Term> {
        self.terms.iter()
    }

    /// The places that it reads, from left to right.
    pub fn places(&self) -> impl Iterator<Item = &Place> {
        self.terms().filter_map(|term| match term {
            Term::Place(place) => Some(place),
            Term::Number(_) | Term::Apply(_) => None,
        })
    }

    /// The place that is all of it.
    pub fn as_place(&self) -> Option<&Place> {
        if self.terms.len() == 1 { self.places().next() } else { None }
    }
}

impl Call {
    /// The places that it reads, from left to right.
    pub fn places(&self) -> impl Iterator<Item = &Place> {
        self.receiver.iter().chain(self.args.iter().flat_map(Sum::places))
    }
}
