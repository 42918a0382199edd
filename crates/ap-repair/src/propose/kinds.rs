//! The kinds of edit, and what each costs.

/// No kind costs less.
pub(crate) const CHEAPEST_EDIT: u32 = 18;

/// What an edit does.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Kind {
    /// Drops an alias.
    Release,
    /// Takes locks in one order.
    Reorder,
    Unnest,
    Retag,
    Signature,
    Call,
    Move,
    Sequence,
    Make,
    Guard,
    Atomic,
    Split,
    Hoist,
    Operand,
    Regroup,
    Remove,
    Break,
    Weaken,
    /// Makes a whole body `seq`.
    SequentialBody,
    /// Takes a lock, or makes a transition, once and not twice.
    Once,
    Defer,
    /// Frees a lock that was kept.
    Unlock,
    /// Frees a lock before a wait.
    Narrow,
    /// Puts statements under a lock that the program has.
    Lock,
    /// Tests a condition again after a wait.
    Retest,
    Buffer,
    /// Gives a signal that was missing.
    Signal,
    /// Lets a wait on a channel end with the stop signal too.
    Stop,
    /// Tests in place of waiting.
    Poll,
    /// Changes the order of a wait, a signal or a `spawn` and another statement.
    Order,
    /// Tests and acts under one lock.
    TestThenAct,
    /// Gives each round of a loop an object of its own.
    Fresh,
    /// Brings an object into a `final` state.
    Close,
}

impl Kind {
    /// How much it changes of what the author wrote and meant. An overlap that is lost costs
    /// [`LOST_OVERLAP`](crate::rules::LOST_OVERLAP) on the same scale.
    pub(super) fn cost(self) -> u32 {
        match self {
            Self::SequentialBody => CHEAPEST_EDIT,
            Self::Release | Self::Reorder | Self::Unnest | Self::Retag => 20,
            Self::Once | Self::Defer | Self::Retest | Self::Fresh => 20,
            Self::Unlock | Self::Narrow | Self::Lock | Self::Close => 22,
            Self::Buffer | Self::Signal | Self::Order => 26,
            Self::Signature | Self::Call | Self::Move | Self::Sequence | Self::TestThenAct => 30,
            Self::Make | Self::Guard | Self::Stop => 36,
            Self::Atomic => 40,
            Self::Split | Self::Hoist | Self::Operand => 48,
            Self::Regroup | Self::Poll => 60,
            Self::Remove => 70,
            Self::Break => 80,
            Self::Weaken => 120,
        }
    }

    /// Whether it can take away something that kept calls apart. The others only hold calls back,
    /// or let those run that permissions keep apart anyway.
    pub fn may_loosen(self) -> bool {
        !matches!(
            self,
            Self::Release
                | Self::Make
                | Self::Guard
                | Self::Sequence
                | Self::SequentialBody
                | Self::Atomic
                | Self::Split
                | Self::Lock
                | Self::TestThenAct
                | Self::Retest
                | Self::Close
        )
    }
}
