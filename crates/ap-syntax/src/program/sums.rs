//! The sums and comparisons of a checked program. A `bool` is 0 or 1.

use std::ops::Range;
use std::sync::Arc;

use alcove_base::Span;

use super::SumId;

/// Arithmetic on numerals and data places, or just one of them.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Sum {
    /// Its parts, each operator after its two operands.
    pub terms: Vec<Term>,
    /// Its part of [`Stmt::reads`](crate::Stmt::reads), or of [`Guard::reads`](crate::Guard::reads).
    pub reads: Range<usize>,
    /// Where it is written.
    pub span: Span,
    /// Empty for the 0 that a `bool` is compared with.
    pub(crate) written: Arc<str>,
}

/// A part of a [`Sum`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Term {
    /// A numeral; 1 for `true` and 0 for `false`.
    Number(u64),
    /// The place at this position of [`Stmt::reads`](crate::Stmt::reads), or in a guard of
    /// [`Guard::reads`](crate::Guard::reads).
    Read(usize),
    /// Combines the two values before it.
    Apply(Operator),
}

/// An operator on natural numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Operator {
    /// `+`.
    Add,
    /// `-`.
    Subtract,
    /// `*`.
    Multiply,
    /// `/`.
    Divide,
    /// `%`.
    Remainder,
}

/// How two numbers are compared.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Relation {
    /// `==`.
    Equal,
    /// `!=`.
    NotEqual,
    /// `<`.
    Less,
    /// `<=`.
    AtMost,
    /// `>`.
    Greater,
    /// `>=`.
    AtLeast,
}

/// A test on data. A `bool` place `p` is `p != 0`, `true` is `1 != 0` and `false` is `0 != 0`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Comparison {
    /// The left side, whose reads come right before those of the other.
    pub left: SumId,
    /// What is asked of the two.
    pub relation: Relation,
    /// The right side.
    pub right: SumId,
}

impl Operator {
    /// How it is written.
    pub fn symbol(self) -> &'static str {
        match self {
            Self::Add => "+",
            Self::Subtract => "-",
            Self::Multiply => "*",
            Self::Divide => "/",
            Self::Remainder => "%",
        }
    }
}

impl Relation {
    /// How it is written.
    pub fn symbol(self) -> &'static str {
        match self {
            Self::Equal => "==",
            Self::NotEqual => "!=",
            Self::Less => "<",
            Self::AtMost => "<=",
            Self::Greater => ">",
            Self::AtLeast => ">=",
        }
    }
}
