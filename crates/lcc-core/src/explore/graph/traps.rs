//! Looks for a goal and for a trap.

use alcove_base::{Limit, Meter, Stop};
use rustc_hash::FxHashSet;

use super::{Components, Expansion, Graph, Path, StateId, StateSpace, Traversal};

/// A bottom component without a goal.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Trap {
    /// A way into it from the start.
    pub path: Path,
    /// Its states. The path ends in the first.
    pub states: Vec<StateId>,
    /// A way round from the first state to itself. It is empty for a final state.
    pub cycle: Path,
}

/// How the runs of a space can end. The paths are shortest in the graph that was seen.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Endings {
    /// A way from the start to a goal.
    pub to_goal: Option<Path>,
    /// The nearest of the traps that were found.
    pub trap: Option<Trap>,
    /// One state of each trap that was found, in the order found.
    pub trapped: Vec<StateId>,
    /// `Found` if it has what it was to stop at. Only `Complete` says that what it lacks does not exist.
    pub stop: Stop,
    /// How many states it discovered.
    pub states: u64,
    /// What it saw.
    pub graph: Graph,
}

/// When a search may stop early.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Until {
    /// When it has a goal and a trap.
    GoalAndTrap,
    /// When it has a trap.
    Trap,
    /// Never: it visits every state.
    Exhausted,
}

/// Searches until it has both a goal and a trap, or has seen everything. At a limit it keeps what
/// it has. It is fair: it finds a goal, and a finite trap, even among infinitely many states.
pub fn find_trap(space: &mut impl StateSpace, meter: &Meter) -> Endings {
    find_endings(space, meter, Until::GoalAndTrap)
}

/// Like [`find_trap`], with a choice of when to stop.
pub fn find_endings(space: &mut impl StateSpace, meter: &Meter, until: Until) -> Endings {
    let mut search = TrapSearch::default();
    let mut going = Ok(true);
    while going == Ok(true) && !search.has(until) {
        going = search.advance(space, meter);
    }
    if going.is_err() {
        // The limit is already the answer, so a second one adds nothing.
        search.examine_components(space).ok();
    }
    let stop = match going.err().or(search.traversal.skipped()) {
        _ if search.has(until) => Stop::Found,
        Some(limit) => Stop::Limit(limit),
        None => Stop::Complete,
    };
    let to_goal = search.to_goal();
    let to_trap = search.to_trap();
    let graph = search.traversal.into_graph();
    let trap = to_trap.map(|(path, entry)| Trap::entered(&graph, path, entry));
    let states = graph.state_count() as u64;
    Endings { to_goal, trap, trapped: search.traps, stop, states, graph }
}

impl Trap {
    fn entered(graph: &Graph, path: Path, entry: StateId) -> Self {
        let mut states = Vec::from([entry]);
        graph.shortest_path(entry, |state| {
            states.extend((state != entry).then_some(state));
            false
        });
        Self { path, states, cycle: graph.shortest_cycle(entry).unwrap_or_default() }
    }
}

/// A search for goals, traps and cycles that goes one move at a time.
#[derive(Default)]
pub(in crate::explore) struct TrapSearch {
    pub traversal: Traversal,
    pub has_goal: bool,
    pub has_cycle: bool,
    /// One state of each trap found, and all their states.
    pub traps: Vec<StateId>,
    trapped: FxHashSet<StateId>,
    moves: u64,
}

impl TrapSearch {
    fn has(&self, until: Until) -> bool {
        match until {
            Until::GoalAndTrap => self.has_goal && !self.traps.is_empty(),
            Until::Trap => !self.traps.is_empty(),
            Until::Exhausted => false,
        }
    }

    /// Says whether anything is left to do.
    pub fn advance(&mut self, space: &mut impl StateSpace, meter: &Meter) -> Result<bool, Limit> {
        let Some(state) = self.traversal.advance(space, meter)? else {
            return self.examine_components(space);
        };
        match self.traversal.graph().expansion(state) {
            Some(Expansion::Goal) => self.has_goal = true,
            Some(Expansion::Moves(0)) if self.trapped.insert(state) => self.traps.push(state),
            Some(Expansion::Moves(_)) | None => {}
        }
        // Components are found afresh each time that the moves have doubled, which is linear in all.
        self.moves += 1;
        if self.moves.is_power_of_two() {
            self.examine_components(space)?;
        }
        Ok(true)
    }

    pub fn to_goal(&self) -> Option<Path> {
        let graph = self.has_goal.then(|| self.traversal.graph())?;
        graph.shortest_path(StateId::START, |state| graph.is_goal(state)).map(|(path, _)| path)
    }

    pub fn to_trap(&self) -> Option<(Path, StateId)> {
        let graph = self.traps.first().map(|_| self.traversal.graph())?;
        graph.shortest_path(StateId::START, |state| self.trapped.contains(&state))
    }

    /// Offers the space each cycle that only side moves leave. A bottom component with a cycle, of
    /// which no state was widened, is a trap. Says whether any was widened.
    pub fn examine_components(&mut self, space: &mut impl StateSpace) -> Result<bool, Limit> {
        let graph = self.traversal.graph();
        let components = graph.components();
        let loops = |state: StateId| graph.edges(state).any(|(_, target)| target == state);
        self.has_cycle =
            self.has_cycle || components.count() < graph.state_count() || graph.states().any(loops);
        let widened = match graph.short_circuited(|state, index| space.is_side_move(state, index)) {
            Some(main) => self.widen_bottoms(&main, &main.components(), space)?,
            None => self.widen_bottoms(graph, &components, space)?,
        };
        let reopened: FxHashSet<usize> =
            widened.iter().map(|&(state, _)| components.position(state)).collect();
        for members in components.bottoms(graph) {
            if self.is_new_cycle(graph, members)
                && !reopened.contains(&components.position(members[0]))
            {
                self.traps.push(members[0]);
                self.trapped.extend(members);
            }
        }
        widened.iter().try_for_each(|&(state, moves)| self.traversal.widen(state, moves))?;
        Ok(!widened.is_empty())
    }

    fn widen_bottoms(
        &self,
        graph: &Graph,
        components: &Components,
        space: &mut impl StateSpace,
    ) -> Result<Vec<(StateId, u32)>, Limit> {
        let cycles = components.bottoms(graph).filter(|members| self.is_new_cycle(graph, members));
        cycles.filter_map(|members| space.widen(members).transpose()).collect()
    }

    fn is_new_cycle(&self, graph: &Graph, bottom: &[StateId]) -> bool {
        graph.move_count(bottom[0]) > 0 && !self.trapped.contains(&bottom[0])
    }
}
