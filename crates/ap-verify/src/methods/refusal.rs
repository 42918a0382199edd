//! Why a caller was not written.

use alcove_base::Limit;

/// A caller that needs more objects or calls than this is not built.
pub(super) const MOST_OBJECTS: usize = 10_000;

/// A method is checked once for each way to choose its operands' constructors, up to this many.
pub(super) const MOST_CALLERS: usize = 1_024;

/// Why a method cannot be called alone.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum NoCaller {
    /// No constructor of this class both gives an object and can be called.
    #[error(
        "no `{0}` can be made from nothing: each constructor needs an object that cannot be made, or leaves `this` null"
    )]
    NoObject(String),
    /// Making the operands gets stuck, or leaves them without the permissions that it asks for.
    #[error("objects fresh from their constructors never supply what the signature asks for")]
    NeverCalled,
    /// There are too many objects to make, or too many ways to make them.
    #[error(
        "its caller is over the limit of {MOST_OBJECTS} objects or {MOST_CALLERS} choices of constructors"
    )]
    TooLarge,
    /// No calls that all end bring an object of this class into any of these states.
    #[error("no history of calls leaves a `{0}` in `{1}`, with what the signature asks for")]
    NoHistory(String, String),
    /// A shortest history has an argument that needs such a history itself, and they make ever
    /// more objects. None of those that were tried breaks the method.
    #[error("the histories of its arguments nest without end, and none that was tried breaks it")]
    EndlessNesting,
}

/// Why a caller was not written.
pub(super) enum Refusal {
    NoCaller(NoCaller),
    /// The search for a shortest history reached it.
    Limit(Limit),
}

impl From<NoCaller> for Refusal {
    fn from(reason: NoCaller) -> Self {
        Self::NoCaller(reason)
    }
}

impl From<Limit> for Refusal {
    fn from(limit: Limit) -> Self {
        Self::Limit(limit)
    }
}

impl Refusal {
    /// Whether there is no such caller, rather than none within the limits.
    pub fn is_impossible(&self) -> bool {
        matches!(self, Self::NoCaller(reason) if *reason != NoCaller::TooLarge)
    }
}
