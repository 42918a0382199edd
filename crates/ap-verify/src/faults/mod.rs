//! Failed assertions, undefined arithmetic, leaks and data races.
//!
//! The ledger sees them, and `reduction` says why a reduced search misses none. Here they are
//! collected, and each is given a short schedule.

mod first;
mod log;
mod observer;
mod slice;

use ap_syntax::StmtId;

use crate::Execution;
use crate::ledger::{Ledger, Sighting};
pub(crate) use log::FaultLog;

/// What has gone wrong.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize), serde(rename_all = "kebab-case"))]
#[non_exhaustive]
pub enum FaultKind {
    /// The test of an `assert` is false, or the library is misused.
    Assertion,
    /// A statement subtracts too much, or divides by 0.
    Arithmetic,
    /// An object becomes unreachable in a state that is not `final`.
    Leak,
    /// Two statements are about to use the same field, and one of them writes it.
    Race,
}

impl std::fmt::Display for FaultKind {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(match self {
            Self::Assertion => "assertion",
            Self::Arithmetic => "arithmetic",
            Self::Leak => "leak",
            Self::Race => "race",
        })
    }
}

/// A fault that some schedule has. It changes no step, and so no verdict.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Fault {
    /// Its kind.
    pub kind: FaultKind,
    /// The line of each of the statements, in order.
    pub lines: Vec<usize>,
    /// The `assert`, the statement that computes, the `new` of the object that leaks, or the two
    /// that race. For a step inside the library it is the program's own call.
    pub statements: Vec<StmtId>,
    /// A run that ends where the fault shows: after its step or, for a race, before both.
    pub run: Execution,
    /// Whether that run has no other fault before this one.
    pub is_first: bool,
    /// In the ledger of the run.
    pub(crate) sighting: Sighting,
}

/// What tells one fault from another: its kind and lines. Without a source, statements may share
/// a line, and so they count too.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Signature {
    kind: FaultKind,
    places: Vec<(usize, Option<StmtId>)>,
}

impl Sighting {
    pub fn kind(&self) -> FaultKind {
        match self {
            Self::Assertion { .. } => FaultKind::Assertion,
            Self::Arithmetic { .. } => FaultKind::Arithmetic,
            Self::Leak(_) => FaultKind::Leak,
            Self::Race { .. } => FaultKind::Race,
        }
    }
}

impl Signature {
    pub fn of(ledger: &Ledger, sighting: &Sighting) -> Self {
        let model = &ledger.model;
        let place = |id| (model.line(id), model.source().is_none().then_some(id));
        let mut places: Vec<_> = ledger.blamed(sighting).into_iter().map(place).collect();
        places.sort_unstable();
        Self { kind: sighting.kind(), places }
    }
}

impl Fault {
    fn new(run: Execution, sighting: Sighting, is_first: bool) -> Self {
        let mut statements = run.journal.ledger.blamed(&sighting).to_vec();
        statements.sort_unstable_by_key(|&id| (run.model().line(id), id));
        let lines = statements.iter().map(|&id| run.model().line(id)).collect();
        Self { kind: sighting.kind(), lines, statements, run, is_first, sighting }
    }
}
