//! The answers.

use std::collections::BTreeSet;

/// What all the schedules of a program come to.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Outcome {
    /// Whether some run ends `main` and every task that is no daemon.
    pub can_end: bool,
    /// The stuck lines of each trap: a set of states that all reach each other, that no step
    /// leaves, and in which `main` has not ended.
    pub stuck: BTreeSet<BTreeSet<usize>>,
    /// Every fault that some schedule has.
    pub faults: BTreeSet<Fault>,
    /// Whether steps go on for ever in some trap.
    pub has_trap_with_cycle: bool,
    /// Whether, in some state, taking one step makes another wait that could have been taken.
    pub has_conflict: bool,
    /// The lines that can be in `run` at once, the smaller first.
    pub pairs: BTreeSet<(usize, usize)>,
    /// The most bodies of methods that are open at once.
    pub most_open_bodies: usize,
    /// The most tasks that are alive at once, with `main`.
    pub most_tasks: usize,
    /// How many states there are.
    pub states: usize,
}

impl Outcome {
    /// The verdict, as the command prints it.
    pub fn verdict(&self) -> &'static str {
        match (self.can_end, self.stuck.is_empty()) {
            (true, true) => "deadlock-free",
            (true, false) => "may-deadlock",
            (false, _) => "deadlock",
        }
    }

    /// The lines that are stuck in some trap.
    pub fn stuck_lines(&self) -> BTreeSet<usize> {
        self.stuck.iter().flatten().copied().collect()
    }
}

/// Something wrong that a schedule does, though it goes on.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Fault {
    /// What is wrong.
    pub kind: FaultKind,
    /// Two lines for a race, the smaller first; else one.
    pub lines: Vec<usize>,
}

/// The kinds of [`Fault`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum FaultKind {
    /// Too much is subtracted, or 0 divides.
    Arithmetic,
    /// An `assert` fails, or the library is misused.
    Assertion,
    /// An object is lost before it is in a final state.
    Leak,
    /// Two steps on one field are next at once, and one of them writes it.
    Race,
}

impl FaultKind {
    /// The kind, as the command prints it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Arithmetic => "arithmetic",
            Self::Assertion => "assertion",
            Self::Leak => "leak",
            Self::Race => "race",
        }
    }
}
