//! Strongly connected components, by Tarjan's algorithm in Pearce's form with one number a state.

use super::{Graph, StateId};

/// The strongly connected components of a [`Graph`], each after all those that it leads to.
#[derive(Clone, Debug, Default)]
pub struct Components {
    /// The states, a component at a time.
    members: Vec<StateId>,
    /// Where each component ends in `members`.
    ends: Vec<u32>,
    /// For each state: 0 before its visit, then the lowest visit number that it is known to reach,
    /// and at last the complement of its component's number, which is above any visit number.
    ranks: Vec<u32>,
}

/// A state on the path of the depth-first search.
struct Frame {
    state: StateId,
    next_move: u32,
    is_root: bool,
}

impl Components {
    /// How many there are.
    pub fn count(&self) -> usize {
        self.ends.len()
    }

    /// The states of each.
    pub fn iter(&self) -> impl DoubleEndedIterator<Item = &[StateId]> {
        (0..self.count()).map(|position| self.at(position))
    }

    /// The position of a state's component in [`iter`](Self::iter).
    pub fn position(&self, state: StateId) -> usize {
        !self.ranks[state.index()] as usize
    }

    /// The states of the component that a state is in.
    pub fn around(&self, state: StateId) -> &[StateId] {
        self.at(self.position(state))
    }

    /// The components whose moves are all known, and all stay inside. Each goal and each final
    /// state is one.
    pub fn bottoms<'a>(&'a self, graph: &'a Graph) -> impl Iterator<Item = &'a [StateId]> {
        let stays_inside = move |&state: &StateId| {
            graph.is_complete(state)
                && graph.edges(state).all(|(_, to)| self.position(to) == self.position(state))
        };
        self.iter().filter(move |members| members.iter().all(stays_inside))
    }

    fn at(&self, position: usize) -> &[StateId] {
        let start = position.checked_sub(1).map_or(0, |before| self.ends[before]);
        &self.members[start as usize..self.ends[position] as usize]
    }

    /// Closes the component of `root`: the states on the stack that reach nothing older.
    fn close(&mut self, root: StateId, stack: &mut Vec<StateId>) {
        let rank = self.ranks[root.index()];
        let number = !(self.ends.len() as u32);
        stack.push(root);
        while let Some(member) = stack.pop_if(|member| self.ranks[member.index()] >= rank) {
            self.ranks[member.index()] = number;
            self.members.push(member);
        }
        self.ends.push(self.members.len() as u32);
    }
}

impl Graph {
    /// Its strongly connected components, by the moves that were taken. It takes linear time.
    pub fn components(&self) -> Components {
        let mut found = Components { ranks: vec![0; self.state_count()], ..Components::default() };
        let mut path = Vec::new();
        let mut stack = Vec::new();
        let mut visits = 0;
        for start in self.states() {
            if found.ranks[start.index()] == 0 {
                path.push(Frame { state: start, next_move: 0, is_root: true });
            }
            'path: while let Some(frame) = path.last_mut() {
                let state = frame.state;
                let ranks = &mut found.ranks;
                if ranks[state.index()] == 0 {
                    visits += 1;
                    ranks[state.index()] = visits;
                }
                for index in frame.next_move..self.move_count(state) {
                    let Some(target) = self.target(state, index) else { continue };
                    if ranks[target.index()] == 0 {
                        // The move is looked at again when the target is done.
                        frame.next_move = index;
                        path.push(Frame { state: target, next_move: 0, is_root: true });
                        continue 'path;
                    }
                    if ranks[target.index()] < ranks[state.index()] {
                        ranks[state.index()] = ranks[target.index()];
                        frame.is_root = false;
                    }
                }
                if frame.is_root {
                    found.close(state, &mut stack);
                } else {
                    stack.push(state);
                }
                path.pop();
            }
        }
        found
    }
}
