//! The part of a state space that a search has seen.

use alcove_base::Limit;

use super::{Expansion, Path, StateId};

/// The target of a move that was not taken, or not to its end.
const UNKNOWN: StateId = StateId(u32::MAX);

/// In place of a number of moves.
const GOAL: u32 = u32::MAX;
const UNEXPANDED: u32 = u32::MAX - 1;

#[derive(Clone, Copy, Debug)]
struct Node {
    first_move: u32,
    moves: u32,
}

/// The states that a search has discovered, and the moves between them that it has taken.
#[derive(Clone, Debug, Default)]
pub struct Graph {
    nodes: Vec<Node>,
    targets: Vec<StateId>,
}

impl Graph {
    /// How many states it has.
    pub fn state_count(&self) -> usize {
        self.nodes.len()
    }

    /// Its states, in the order of discovery.
    pub fn states(&self) -> impl DoubleEndedIterator<Item = StateId> + use<> {
        (0..self.nodes.len()).map(StateId::new)
    }

    /// What the space said of a state, unless a limit came first.
    pub fn expansion(&self, state: StateId) -> Option<Expansion> {
        match self.nodes[state.index()].moves {
            UNEXPANDED => None,
            GOAL => Some(Expansion::Goal),
            moves => Some(Expansion::Moves(moves)),
        }
    }

    /// Whether it is a goal.
    pub fn is_goal(&self, state: StateId) -> bool {
        self.expansion(state) == Some(Expansion::Goal)
    }

    /// Whether all its moves are known, with where they lead.
    pub fn is_complete(&self, state: StateId) -> bool {
        self.expansion(state).is_some() && !self.targets_of(state).contains(&UNKNOWN)
    }

    /// The moves that were taken from a state: the index of each, and where it leads.
    pub fn edges(&self, state: StateId) -> impl Iterator<Item = (u32, StateId)> {
        (0..).zip(self.targets_of(state).iter().copied()).filter(|&(_, target)| target != UNKNOWN)
    }

    /// Where a move leads, if it was taken.
    pub fn target(&self, state: StateId, index: u32) -> Option<StateId> {
        self.targets_of(state).get(index as usize).copied().filter(|&target| target != UNKNOWN)
    }

    /// A shortest path to a state that is wanted, and that state. It is empty if `from` is wanted.
    pub fn shortest_path(
        &self,
        from: StateId,
        mut is_wanted: impl FnMut(StateId) -> bool,
    ) -> Option<(Path, StateId)> {
        if is_wanted(from) {
            Some((Path::new(), from))
        } else {
            self.shortest_moves(from, is_wanted)
        }
    }

    /// A shortest way round from a state to itself.
    pub fn shortest_cycle(&self, state: StateId) -> Option<Path> {
        self.shortest_moves(state, |end| end == state).map(|(path, _)| path)
    }

    /// The memory that it holds.
    pub fn bytes(&self) -> usize {
        size_of_val(&self.nodes[..]) + size_of_val(&self.targets[..])
    }

    fn shortest_moves(
        &self,
        from: StateId,
        mut is_wanted: impl FnMut(StateId) -> bool,
    ) -> Option<(Path, StateId)> {
        let mut parents = vec![UNKNOWN; self.nodes.len()];
        let mut queue = std::collections::VecDeque::from([from]);
        while let Some(state) = queue.pop_front() {
            for (_, target) in self.edges(state) {
                if parents[target.index()] != UNKNOWN {
                    continue;
                }
                parents[target.index()] = state;
                if is_wanted(target) {
                    return Some((self.path_along(&parents, from, target), target));
                }
                queue.push_back(target);
            }
        }
        None
    }

    fn path_along(&self, parents: &[StateId], from: StateId, mut to: StateId) -> Path {
        let mut path = Path::new();
        while path.is_empty() || to != from {
            let parent = parents[to.index()];
            let edge = self.edges(parent).find(|&(_, target)| target == to);
            path.push((parent, edge.expect("a parent has a move to its child").0));
            to = parent;
        }
        path.reverse();
        path
    }

    /// A copy in which these moves lead back to their own state; `None` if there is no such move.
    pub(super) fn short_circuited(&self, is_cut: impl Fn(StateId, u32) -> bool) -> Option<Self> {
        let mut copy = None;
        for state in self.states() {
            for index in (0..self.move_count(state)).filter(|&index| is_cut(state, index)) {
                copy.get_or_insert_with(|| self.clone()).set_target(state, index, state);
            }
        }
        copy
    }

    pub(super) fn move_count(&self, state: StateId) -> u32 {
        self.targets_of(state).len() as u32
    }

    fn targets_of(&self, state: StateId) -> &[StateId] {
        match self.nodes[state.index()] {
            Node { moves: GOAL | UNEXPANDED, .. } => &[],
            Node { first_move, moves } => &self.targets[first_move as usize..][..moves as usize],
        }
    }

    pub(in crate::explore) fn add_state(&mut self) {
        self.nodes.push(Node { first_move: 0, moves: UNEXPANDED });
    }

    /// Records an expansion. A state that had one keeps the moves that were taken.
    pub(in crate::explore) fn set_expansion(
        &mut self,
        state: StateId,
        expansion: Expansion,
    ) -> Result<(), Limit> {
        let Expansion::Moves(moves) = expansion else {
            self.nodes[state.index()].moves = GOAL;
            return Ok(());
        };
        let first_move = self.targets.len();
        let old = self.nodes[state.index()].first_move as usize;
        if first_move + moves as usize >= UNEXPANDED as usize {
            return Err(Limit::Memory);
        }
        self.targets.extend_from_within(old..old + self.move_count(state) as usize);
        self.targets.resize(first_move + moves as usize, UNKNOWN);
        self.nodes[state.index()] = Node { first_move: first_move as u32, moves };
        Ok(())
    }

    pub(in crate::explore) fn set_target(&mut self, state: StateId, index: u32, target: StateId) {
        self.targets[(self.nodes[state.index()].first_move + index) as usize] = target;
    }
}
