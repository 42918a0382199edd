//! A fair order in which to take the moves of a space, with few jumps.
//!
//! A space may have to undo and redo steps to get from one state to another, so a move is charged
//! the distance, in the tree of discovery, from the state of the move before. Most work goes to one
//! depth-first search, which walks each edge of that tree twice. The rest goes to *sweeps*, which
//! are breadth first. One from the start reaches each state in the end. Short ones from the
//! states near the start close a small component that lies beside an infinite one. The turns
//! double in length, so the jumps between them cost a constant factor.

use alcove_base::{Limit, Meter};
use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::{Expansion, Graph, StateId, StateSpace};

const FIRST_SWEEP_WORK: u64 = 64;
const DIVE_WORK_PER_SWEEP_WORK: u64 = 16;
const MOVES_PER_CHECK: u64 = 16;

/// Leaves room for the numbers that [`Graph::components`] gives out.
pub(in crate::explore) const MOST_STATES: u64 = 1 << 30;

/// A state's place in the tree of discovery.
#[derive(Clone, Copy, Debug)]
struct Discovery {
    parent: StateId,
    depth: u32,
    moves_tried: u32,
}

/// A breadth-first search that can be paused.
#[derive(Clone, Debug, Default)]
struct Sweep {
    queue: IndexSet<StateId, FxBuildHasher>,
    done: usize,
    next_move: u32,
}

impl Sweep {
    fn from(state: StateId) -> Self {
        Self { queue: IndexSet::from_iter([state]), ..Self::default() }
    }

    /// The next state with an untried move, unless the work reaches `until` on known moves first.
    fn next(&mut self, tree: &Tree, work: &mut u64, until: u64) -> Option<StateId> {
        while *work < until {
            let &state = self.queue.get_index(self.done)?;
            if self.next_move < tree.discoveries[state.index()].moves_tried {
                self.queue.extend(tree.graph.target(state, self.next_move));
                self.next_move += 1;
                *work += 1;
            } else if tree.has_untried(state) {
                return Some(state);
            } else {
                self.done += 1;
                self.next_move = 0;
            }
        }
        None
    }
}

#[derive(Clone, Debug, Default)]
struct Tree {
    graph: Graph,
    discoveries: Vec<Discovery>,
}

impl Tree {
    fn has_untried(&self, state: StateId) -> bool {
        self.discoveries[state.index()].moves_tried < self.graph.move_count(state)
    }

    fn distance(&self, mut from: StateId, mut to: StateId) -> u64 {
        let mut distance = 0;
        while from != to {
            let one = self.discoveries[from.index()];
            let other = self.discoveries[to.index()];
            if one.depth > other.depth {
                from = one.parent;
            } else {
                to = other.parent;
            }
            distance += 1;
        }
        distance
    }
}

#[derive(Clone, Debug)]
enum Turn {
    /// Follows first moves from the start while they lead to new states, so that one whole run is
    /// known early.
    FirstRun,
    FromStart,
    /// A short sweep from the state at this place in the sweep from the start.
    Nearby {
        place: usize,
        sweep: Sweep,
        until: u64,
    },
    Dive,
}

/// Visits every state of a space, fairly and mostly depth first, and keeps the [`Graph`].
#[derive(Clone, Debug)]
pub struct Traversal {
    tree: Tree,
    /// The states that may have untried moves: those of the depth-first search, and the others.
    stack: Vec<StateId>,
    set_aside: Vec<StateId>,
    from_start: Sweep,
    turn: Turn,
    /// The work done in this turn, and what a sweep's turn may do in this round.
    work: u64,
    sweep_work: u64,
    /// Where the last move of this turn led. The jump that opens a turn is not charged to it.
    position: Option<StateId>,
    moves: u64,
    skipped: Option<Limit>,
}

impl Default for Traversal {
    fn default() -> Self {
        Self {
            tree: Tree::default(),
            stack: Vec::new(),
            set_aside: Vec::new(),
            from_start: Sweep::from(StateId::START),
            turn: Turn::FirstRun,
            work: 0,
            sweep_work: FIRST_SWEEP_WORK,
            position: None,
            moves: 0,
            skipped: None,
        }
    }
}

impl Traversal {
    /// Takes one move, or at first expands the start. It returns the state that this led to, new or
    /// not, or nothing when no move is left. For a move that was [skipped](Self::skipped) it
    /// returns the state that has the move.
    ///
    /// # Errors
    /// The limit on time, memory or states was reached, or the space reached one.
    pub fn advance(
        &mut self,
        space: &mut impl StateSpace,
        meter: &Meter,
    ) -> Result<Option<StateId>, Limit> {
        if self.moves.is_multiple_of(MOVES_PER_CHECK) {
            meter.check(space.bytes() + self.bytes())?;
        }
        self.moves += 1;
        if self.tree.discoveries.is_empty() {
            self.discover(space, meter, StateId::START, 0)?;
            return Ok(Some(StateId::START));
        }
        let Some(state) = self.choose() else { return Ok(None) };
        let discovery = &mut self.tree.discoveries[state.index()];
        let index = discovery.moves_tried;
        let depth = discovery.depth;
        discovery.moves_tried += 1;
        self.work += 1 + self.position.map_or(0, |position| self.tree.distance(position, state));
        self.position = Some(state);
        let Some(target) = self.unless_skipped(space.successor(state, index))? else {
            return Ok(Some(state));
        };
        let is_new = target.index() >= self.tree.discoveries.len();
        let discovered =
            if is_new { self.discover(space, meter, state, depth + 1) } else { Ok(()) };
        if target.index() < self.tree.discoveries.len() {
            self.tree.graph.set_target(state, index, target);
        }
        discovered.map(|()| Some(target))
    }

    /// Gives a state more moves, to this many in all. The old ones keep their indices.
    ///
    /// # Errors
    /// The graph cannot hold them.
    pub fn widen(&mut self, state: StateId, moves: u32) -> Result<(), Limit> {
        self.stack.push(state);
        self.tree.graph.set_expansion(state, Expansion::Moves(moves))?;
        // The sweep has passed the state, and would be unfair to its new moves.
        if self.from_start.queue.contains(&state) {
            self.from_start = Sweep::from(StateId::START);
        }
        Ok(())
    }

    /// What it has seen so far.
    pub fn graph(&self) -> &Graph {
        &self.tree.graph
    }

    /// What it has seen.
    pub fn into_graph(self) -> Graph {
        self.tree.graph
    }

    /// The limit that made it leave out a state or a move, if one did.
    pub fn skipped(&self) -> Option<Limit> {
        self.skipped
    }

    /// Its memory, with room to find the graph's components.
    fn bytes(&self) -> usize {
        let lists = self.stack.len() + self.set_aside.len() + 6 * self.from_start.queue.len();
        self.tree.graph.bytes() + 36 * self.tree.discoveries.len() + 4 * lists
    }

    fn unless_skipped<T>(&mut self, result: Result<T, Limit>) -> Result<Option<T>, Limit> {
        if let Err(limit @ (Limit::Entailment | Limit::Depth)) = result {
            self.skipped = Some(limit);
            return Ok(None);
        }
        result.map(Some)
    }

    fn discover(
        &mut self,
        space: &mut impl StateSpace,
        meter: &Meter,
        parent: StateId,
        depth: u32,
    ) -> Result<(), Limit> {
        let state = StateId::new(self.tree.discoveries.len());
        if state.index() as u64 >= meter.limits().states.min(MOST_STATES) {
            return Err(Limit::States);
        }
        self.tree.discoveries.push(Discovery { parent, depth, moves_tried: 0 });
        self.tree.graph.add_state();
        self.position = Some(state);
        if let Some(expansion) = self.unless_skipped(space.expand(state))? {
            self.tree.graph.set_expansion(state, expansion)?;
            let is_dive = matches!(self.turn, Turn::Dive);
            if is_dive { &mut self.stack } else { &mut self.set_aside }.push(state);
        }
        Ok(())
    }

    /// The state whose next move is due.
    fn choose(&mut self) -> Option<StateId> {
        loop {
            let Self { tree, work, sweep_work, .. } = self;
            let next_turn = match &mut self.turn {
                Turn::FirstRun => {
                    let is_new = |&it: &StateId| tree.discoveries[it.index()].moves_tried == 0;
                    match self.position.filter(|it| is_new(it) && tree.has_untried(*it)) {
                        Some(state) if *work < DIVE_WORK_PER_SWEEP_WORK * *sweep_work => {
                            return Some(state);
                        }
                        _ => Turn::FromStart,
                    }
                }
                Turn::FromStart => match self.from_start.next(tree, work, *sweep_work) {
                    Some(state) => return Some(state),
                    None => Turn::Nearby { place: 0, sweep: Sweep::default(), until: 0 },
                },
                Turn::Nearby { place, sweep, until } => {
                    if let Some(state) = sweep.next(tree, work, *until) {
                        return Some(state);
                    }
                    *place += 1;
                    match self.from_start.queue.get_index(*place) {
                        Some(&state) if *work < *sweep_work => {
                            *sweep = Sweep::from(state);
                            *until = *work + 4 * sweep_work.isqrt();
                            continue;
                        }
                        _ => Turn::Dive,
                    }
                }
                Turn::Dive if *work < DIVE_WORK_PER_SWEEP_WORK * *sweep_work => {
                    return self.deepest();
                }
                Turn::Dive => {
                    *sweep_work *= 2;
                    Turn::FromStart
                }
            };
            self.turn = next_turn;
            self.work = 0;
            self.position = None;
        }
    }

    fn deepest(&mut self) -> Option<StateId> {
        loop {
            match self.stack.last() {
                Some(&state) if self.tree.has_untried(state) => return Some(state),
                Some(_) => drop(self.stack.pop()),
                None => self.stack.push(self.set_aside.pop()?),
            }
        }
    }
}
