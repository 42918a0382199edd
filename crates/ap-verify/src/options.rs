//! How an analysis searches, and what that took.

use alcove_base::Limits;

/// The settings of an analysis.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// What it may spend.
    pub limits: Limits,
    /// Try every order of the steps, and tell equal statements apart. Only the passing of control,
    /// and the step by which a call starts to run, are still taken at once. The answers are the
    /// same, only slower; it is there to check the reductions against.
    pub unreduced: bool,
    /// Keep the run in which each fault was met, and do not search for one in which it is the first.
    pub any_run: bool,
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

    /// Sets [`Options::any_run`].
    #[must_use]
    pub fn with_any_run(self, any_run: bool) -> Self {
        Self { any_run, ..self }
    }
}

/// The work that an analysis did.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Effort {
    /// The states that it stored: those with a choice, or at the start of a round.
    pub states: u64,
    /// The lcc steps that it took.
    pub steps: u64,
}

impl std::ops::AddAssign for Effort {
    fn add_assign(&mut self, more: Self) {
        self.states += more.states;
        self.steps += more.steps;
    }
}
