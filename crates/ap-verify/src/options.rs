//! How an analysis searches, and what that took.

use alcove_base::Limits;
use lcc_core::Exploration;

/// The settings of an analysis.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// What it may spend.
    pub limits: Limits,
    /// Try every order of the steps that touch a reference or a group, or that end a call's run.
    /// The answers are the same, only slower; it is there to check the reductions against.
    pub unreduced: bool,
}

impl Options {
    /// Sets [`Options::limits`].
    #[must_use]
    pub fn with_limits(self, limits: Limits) -> Self {
        Self { limits, ..self }
    }

    /// Sets [`Options::unreduced`].
    #[must_use]
    pub fn with_unreduced(self, unreduced: bool) -> Self {
        Self { unreduced, ..self }
    }
}

/// The work that an analysis did.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Effort {
    /// The states at which it had to try more than one step.
    pub states: u64,
    /// The lcc steps that it took.
    pub steps: u64,
}

impl Effort {
    pub(crate) fn add(&mut self, exploration: &Exploration) {
        self.states += exploration.states;
        self.steps += exploration.steps;
    }
}
