//! Searching a graph of states that may have cycles, and may be infinite.
//!
//! A *trap* is a bottom strongly connected component without a goal: a run that enters it can go
//! on for ever, or not at all, but never reaches a goal. In a finite graph, a goal can be reached
//! from every state exactly if there is no trap.
//!
//! ```
//! use lcc_core::explore::graph::{Expansion, StateId, StateSpace, find_trap};
//! use lcc_core::{Limit, Limits};
//!
//! /// From 0 to the goal 1, or to 2, which only leads to itself.
//! struct Fork;
//!
//! impl StateSpace for Fork {
//!     fn expand(&mut self, state: StateId) -> Result<Expansion, Limit> {
//!         Ok([Expansion::Moves(2), Expansion::Goal, Expansion::Moves(1)][state.index()])
//!     }
//!     fn successor(&mut self, state: StateId, index: u32) -> Result<StateId, Limit> {
//!         Ok(if state == StateId::START { StateId::new(1 + index as usize) } else { state })
//!     }
//!     fn bytes(&self) -> usize {
//!         0
//!     }
//! }
//!
//! let endings = find_trap(&mut Fork, &Limits::default().start());
//! assert_eq!(endings.to_goal, Some(vec![(StateId::START, 0)]));
//! assert_eq!(endings.trap.expect("2 is one").cycle, [(StateId::new(2), 0)]);
//! ```

mod components;
mod explored;
mod traps;
mod traversal;

use alcove_base::Limit;

pub use components::Components;
pub use explored::Graph;
pub use traps::{Endings, Trap, Until, find_endings, find_trap};
pub use traversal::Traversal;

/// A state. A [`StateSpace`] numbers its states densely, in the order of their discovery.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct StateId(u32);

impl StateId {
    /// The initial state.
    pub const START: Self = Self(0);

    /// The state with this number.
    ///
    /// # Panics
    /// The number needs more than 32 bits. A search stops at a limit before that.
    pub fn new(index: usize) -> Self {
        Self(u32::try_from(index).expect("a search stops before it has 2^32 states"))
    }

    /// Its number.
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// Moves in a row, each as the state that it leaves and its index there.
pub type Path = Vec<(StateId, u32)>;

/// What can happen in a state.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Expansion {
    /// It is a goal, and runs stop here.
    Goal,
    /// It has this many moves. With none, it is a final state that is no goal.
    Moves(u32),
}

/// A graph that is made as it is searched.
///
/// [`Limit::Entailment`] and [`Limit::Depth`] from a method leave out just that state or move, and
/// the search goes on elsewhere. Any other limit ends it.
pub trait StateSpace {
    /// Called once for each state: first for the start, and then for each new state straight after
    /// [`successor`](Self::successor) has returned it.
    ///
    /// # Errors
    /// The limit that was reached.
    fn expand(&mut self, state: StateId) -> Result<Expansion, Limit>;

    /// Where a move leads. Called at most once for each move, and for one state in order of index.
    ///
    /// # Errors
    /// The limit that was reached.
    fn successor(&mut self, state: StateId, index: u32) -> Result<StateId, Limit>;

    /// The memory that it holds.
    fn bytes(&self) -> usize;

    /// Offered each bottom component with a cycle before that counts as a trap. A reduced space
    /// that has put off some moves all the way round (the *ignoring problem*) answers with one of
    /// the states and its new, larger number of moves. The old moves keep their indices.
    ///
    /// # Errors
    /// The limit that was reached.
    fn widen(&mut self, _component: &[StateId]) -> Result<Option<(StateId, u32)>, Limit> {
        Ok(None)
    }

    /// Whether a move is a *side move*: one that a run cannot be relied on to survive, such as a
    /// guess of the search. A cycle that only side moves leave may still put off a move for ever,
    /// so [`widen`](Self::widen) is offered the bottom components of the graph without them.
    /// For goals and traps they count as any move does.
    fn is_side_move(&self, _state: StateId, _index: u32) -> bool {
        false
    }
}
