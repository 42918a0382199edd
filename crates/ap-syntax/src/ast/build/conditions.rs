//! Constructors for tests.

use std::ops::Not;

use alcove_base::Span;

use crate::Relation;
use crate::ast::{Call, FALSE, Name, Place, Sum, TRUE, Test, TestKind};

impl From<TestKind> for Test {
    fn from(kind: TestKind) -> Self {
        Self { kind, span: Span::default() }
    }
}

impl Test {
    /// `*`.
    pub fn any() -> Self {
        TestKind::Any.into()
    }

    /// `place == null`.
    pub fn is_null(place: impl Into<Place>) -> Self {
        TestKind::IsNull(place.into()).into()
    }

    /// `place != null`.
    pub fn is_not_null(place: impl Into<Place>) -> Self {
        TestKind::IsNotNull(place.into()).into()
    }

    /// `place is state`.
    pub fn is_in(place: impl Into<Place>, state: impl Into<Name>) -> Self {
        TestKind::IsIn(place.into(), state.into()).into()
    }

    /// `true` or `false`.
    pub fn truth(holds: bool) -> Self {
        Self::place(if holds { TRUE } else { FALSE })
    }

    /// A `bool` place.
    pub fn place(place: impl Into<Place>) -> Self {
        TestKind::Place(place.into()).into()
    }

    /// A call with a `bool` result.
    pub fn call(call: Call) -> Self {
        TestKind::Call(call).into()
    }

    /// `left relation right`.
    pub fn compare(left: impl Into<Sum>, relation: Relation, right: impl Into<Sum>) -> Self {
        TestKind::Compare(left.into(), relation, right.into()).into()
    }

    /// `self && other`.
    #[must_use]
    pub fn and(mut self, other: Self) -> Self {
        let TestKind::And(operands) = &mut self.kind else {
            return TestKind::And(vec![self, other]).into();
        };
        operands.push(other);
        self
    }

    /// `self || other`.
    #[must_use]
    pub fn or(mut self, other: Self) -> Self {
        let TestKind::Or(operands) = &mut self.kind else {
            return TestKind::Or(vec![self, other]).into();
        };
        operands.push(other);
        self
    }

    /// Sets its place.
    #[must_use]
    pub fn at(mut self, span: Span) -> Self {
        self.span = span;
        self
    }
}

impl Not for Test {
    type Output = Self;

    fn not(self) -> Self {
        TestKind::Not(Box::new(self)).into()
    }
}
