//! Tests as they were written.

use alcove_base::Span;

use super::{Call, Name, Place, Sum};
use crate::Relation;

/// What an `if`, `while`, `assert` or `when` asks. It can be dropped, cloned, compared and printed
/// at any depth.
#[non_exhaustive]
pub struct Test {
    /// What it asks.
    pub kind: TestKind,
    /// All of it, without the parentheses around it.
    pub span: Span,
}

/// What a [`Test`] asks.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum TestKind {
    /// `*`, which may go either way.
    Any,
    /// `place == null`.
    IsNull(Place),
    /// `place != null`.
    IsNotNull(Place),
    /// `place is State`.
    IsIn(Place, Name),
    /// `!test`.
    Not(Box<Test>),
    /// `test && test`, with two or more operands.
    And(Vec<Test>),
    /// `test || test`, with two or more operands.
    Or(Vec<Test>),
    /// A `bool` place, `true` or `false`.
    Place(Place),
    /// A call with a `bool` result.
    Call(Call),
    /// `sum relation sum`.
    Compare(Sum, Relation, Sum),
}

impl Test {
    /// Itself without any `&&` or `||` of a single operand around it, which only a built tree has.
    pub(crate) fn unwrapped(&self) -> &Self {
        let mut test = self;
        while let TestKind::And(all) | TestKind::Or(all) = &test.kind
            && let [only] = &all[..]
        {
            test = only;
        }
        test
    }

    /// The tests that `!`, `&&` and `||` combine in it, from left to right.
    pub fn simple_tests(&self) -> impl Iterator<Item = &Self> {
        let mut pending = vec![self];
        std::iter::from_fn(move || {
            loop {
                let test = pending.pop()?;
                match &test.kind {
                    TestKind::Not(inner) => pending.push(inner),
                    TestKind::And(all) | TestKind::Or(all) => pending.extend(all.iter().rev()),
                    _ => return Some(test),
                }
            }
        })
    }

    /// The places of a simple test.
    pub(crate) fn own_places(&self) -> Vec<&Place> {
        match &self.kind {
            TestKind::IsNull(place)
            | TestKind::IsNotNull(place)
            | TestKind::IsIn(place, _)
            | TestKind::Place(place) => vec![place],
            TestKind::Call(call) => call.places().collect(),
            TestKind::Compare(left, _, right) => left.places().chain(right.places()).collect(),
            TestKind::Any | TestKind::Not(_) | TestKind::And(_) | TestKind::Or(_) => Vec::new(),
        }
    }
}
