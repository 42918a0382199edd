//! A stuck statement as data.

use ap_syntax::{StateId, StmtId};

use crate::Step;
use crate::ledger::{ActivationId, Request};

/// A statement or a test that is itself waiting, or a loop that goes round and never ends.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Wait {
    /// The step that it cannot take, which may be inside the library; for a loop, its first test.
    pub step: Step,
    /// The statement of the program that waits. Its line is the stuck line.
    pub statement: StmtId,
    /// What that needs, such as "`unq` on `s`".
    pub needs: String,
    /// What kind of thing is in the way.
    pub cause: Cause,
    /// A wait, by its place in the list, that holds up whoever has what this one needs, or could
    /// still bring it about.
    pub behind: Option<usize>,
    /// Whether following [`Wait::behind`] leads back here.
    pub is_on_cycle: bool,
    /// A statement that could end the wait, and is not reached. It comes after the wait that this
    /// one is behind or, if there is none, after this one.
    pub enabler: Option<StmtId>,
    /// The activation of [`Wait::statement`].
    pub(super) activation: ActivationId,
    /// `None` for a loop.
    pub(super) request: Option<Request>,
}

/// What is in the way of a [`Wait`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Cause {
    /// A reference is lent, null, not null or shared.
    Reference,
    /// A `split` has the group.
    Group,
    /// An `atomic` has the lock.
    Lock,
    /// The object is in another state.
    #[non_exhaustive]
    State {
        /// The object, by its place in [`Trace::objects`](crate::trace::Trace::objects).
        object: usize,
        /// The states that would do.
        wanted: Vec<StateId>,
        /// The one that it is in; `None` while a call holds it.
        actual: Option<StateId>,
        /// The call that gave it that state, or that holds it.
        since: StmtId,
        /// That call, by its place in [`Trace::activations`](crate::trace::Trace::activations).
        activation: usize,
    },
    /// The loop goes round for ever.
    Loop,
    /// Another call is inside the monitor.
    #[non_exhaustive]
    Monitor {
        /// The object, by its place in [`Trace::objects`](crate::trace::Trace::objects).
        object: usize,
    },
    /// The condition of a `when` is false, or cannot be decided.
    #[non_exhaustive]
    Condition {
        /// The object, by its place in [`Trace::objects`](crate::trace::Trace::objects).
        object: usize,
    },
    /// A call of the library waits: for a lock, a permit, a signal, a message or a receiver.
    #[non_exhaustive]
    Library {
        /// The object, by its place in [`Trace::objects`](crate::trace::Trace::objects).
        object: usize,
        /// The program's own calls that have that lock or its permits, by their places in
        /// [`Trace::activations`](crate::trace::Trace::activations).
        holders: Vec<usize>,
    },
    /// No case of the `select` is ready.
    Select,
}

impl Wait {
    /// Whether it does not only follow from another wait.
    pub fn is_cause(&self) -> bool {
        self.behind.is_none() || self.is_on_cycle
    }
}
