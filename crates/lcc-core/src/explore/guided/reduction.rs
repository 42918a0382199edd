//! What a caller can tell the search about its program, so that fewer schedules need trying.
//!
//! The search uses *stubborn sets* (Valmari). A set of waiting agents is stubborn if, for as long
//! as none of them fires, whatever the others do
//! - commutes with each step of an enabled member, and neither adds nor removes such a step;
//! - enables no disabled member.
//!
//! Any run to a final state must then fire a member, and can be reordered to fire it first. So
//! trying only the members' steps keeps every final state, and, in a program that always
//! terminates, every step that can ever be taken.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use crate::machine::Status;
use crate::{AgentId, Configuration, Event, Observer};

/// Facts about a program, which a [`Search`](super::Search) trusts: wrong ones give wrong answers.
///
/// It is cloned with the machine at each choice, and observes each step, so it can keep
/// whatever it needs to know about the state.
#[deprecated(since = "0.1.2", note = "use `Explorer`, or `graph` over `Machine::undo`")]
pub trait Reduction: Observer + Clone {
    /// Whether this agent, when enabled, is a stubborn set by itself. It is asked at every
    /// step, so it should be quick. There must be no endless run of such agents.
    fn is_independent(&self, configuration: Configuration<'_>, agent: AgentId) -> bool;

    /// Grows a set with one enabled agent in it until it is stubborn. It is asked only when no
    /// independent agent is enabled, and only of a program that [terminates](Self::terminates).
    ///
    /// # Errors
    /// The set is no better than one already known, or would have to hold every agent.
    fn make_stubborn(&self, _: Configuration<'_>, _: &mut StubbornSet<'_>) -> Result<(), TooLarge> {
        Err(TooLarge)
    }

    /// Whether every run is finite.
    fn terminates(&self) -> bool {
        false
    }

    /// Whether the search should also try keeping this enabled agent waiting for ever. The agent
    /// must be a stubborn set by itself. Holding makes a passing state last, and so visible.
    fn may_hold(&self, _: AgentId) -> bool {
        false
    }

    /// The search has chosen to hold this agent.
    fn hold(&mut self, _: AgentId) {}
}

/// Knows nothing, so every interleaving is tried.
#[derive(Clone, Copy, Debug, Default)]
#[deprecated(since = "0.1.2", note = "use `Explorer`, or `graph` over `Machine::undo`")]
pub struct NoReduction;

impl Observer for NoReduction {
    fn observe(&mut self, _: Configuration<'_>, _: Event<'_>) {}
}

impl Reduction for NoReduction {
    fn is_independent(&self, _: Configuration<'_>, _: AgentId) -> bool {
        false
    }
}

/// A set that is not worth completing.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("the stubborn set is too large")]
pub struct TooLarge;

/// A set of agents on its way to being stubborn.
#[deprecated(since = "0.1.2", note = "use `Explorer`, or `graph` over `Machine::undo`")]
pub struct StubbornSet<'a> {
    configuration: Configuration<'a>,
    members: IndexSet<AgentId, FxBuildHasher>,
    handed_out: usize,
    pub(super) enabled: Vec<AgentId>,
    most_enabled: usize,
}

impl<'a> StubbornSet<'a> {
    pub(super) fn new(configuration: Configuration<'a>, most_enabled: usize) -> Self {
        let members = IndexSet::default();
        Self { configuration, members, handed_out: 0, enabled: Vec::new(), most_enabled }
    }

    /// Adds a waiting agent, unless it is in already.
    ///
    /// # Errors
    /// The set can no longer be the best; pass the error on.
    pub fn insert(&mut self, agent: AgentId) -> Result<(), TooLarge> {
        if self.members.insert(agent) && self.is_enabled(agent) {
            if self.enabled.len() == self.most_enabled {
                return Err(TooLarge);
            }
            self.enabled.push(agent);
        }
        Ok(())
    }

    /// Whether it is in.
    pub fn contains(&self, agent: AgentId) -> bool {
        self.members.contains(&agent)
    }

    /// Whether a waiting agent can fire now.
    pub fn is_enabled(&self, agent: AgentId) -> bool {
        matches!(self.configuration.state.agents.slots[agent.index()].status, Status::Deferred(_))
    }

    /// A member that this has not returned before.
    pub fn next_member(&mut self) -> Option<AgentId> {
        let member = self.members.get_index(self.handed_out).copied();
        self.handed_out += usize::from(member.is_some());
        member
    }
}
