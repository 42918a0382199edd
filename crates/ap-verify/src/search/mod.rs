//! The states of a program, for lcc-core's search of graphs.
//!
//! One machine and one ledger serve all states: to get from one to another, steps are undone and
//! redone along the tree in which the states were found. Only states with a choice, or at the start
//! of a round, are stored, each as a [key](key) and the moves that led to it.
//!
//! Stubborn sets may put a step off for as long as another part of the program goes round a loop.
//! That changes no verdict, but any other question needs every step to be taken in the end. A
//! [`Watcher`] that [is thorough](Watcher::is_thorough) has one state of each such loop expanded in full.
//! So has every search of a program with daemons, since `main` can end beside their loops.

mod growth;
mod key;
mod openings;
mod seek;
mod settle;
mod survey;
mod trap;
mod walker;

use std::ops::Range;

use alcove_base::{Limit, Meter, Stop};
use ap_syntax::StmtId;
use lcc_core::explore::Flow;
use lcc_core::explore::graph::{
    Endings, Expansion, Graph, Path, StateId, StateSpace, Until, find_endings,
};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::ledger::{ActivationId, Ledger, Request, RequestId, Sighting};
use crate::{Effort, Execution, Options};
use growth::Census;
pub use growth::{Growing, Growth};
use key::{Interned, Keys, Shapes};
use settle::{Choice, Chooser, Settled, all_enabled, may_hold};
pub use survey::{CallPath, Survey};
pub(crate) use trap::Trap;
use walker::Halt;
pub(crate) use walker::{Move, Walker};

/// What an analysis asks of a search. `()` asks whether `main` can always end.
pub(crate) trait Watcher {
    /// Whether runs stop here. Once it holds, it must hold in all that could follow.
    fn is_goal(&self, ledger: &Ledger) -> bool {
        ledger.main_ended()
    }

    /// Sees each ask that fires on a new move, with the state after it. `Prune` makes that a goal.
    fn fired(&mut self, _: &Walker, _: &Request) -> Flow {
        Flow::Continue
    }

    /// Whether it is to be shown faults.
    fn watches_faults(&self) -> bool {
        false
    }

    /// Sees a fault on a new move: a race before the step that writes, any other after its step,
    /// and a leak by the next stored state at the latest.
    fn fault(&mut self, _: &Walker, _: &Sighting) -> Flow {
        Flow::Continue
    }

    /// The tasks up to this activation are told from all others.
    fn last_pinned(&self) -> Option<ActivationId> {
        None
    }

    /// Whether every step that can ever be taken must be, and every trap be one of the program.
    fn is_thorough(&self) -> bool {
        false
    }

    /// Whether it tells this statement from others that are written alike.
    fn tells_apart(&self, _: StmtId) -> bool {
        false
    }

    /// Whether [`Walker::running`] should list this call while it runs.
    fn watches(&self, _: &Ledger, _: ActivationId) -> bool {
        false
    }

    /// Whether the search should also try keeping one watched call running for ever.
    fn holds(&self) -> bool {
        false
    }

    /// Whether states are compared at all. If not, each run is followed to its end.
    fn merges(&self) -> bool {
        true
    }
}

impl Watcher for () {}

struct Node {
    parent: StateId,
    /// How many states are above it, and how many moves.
    depth: usize,
    length: usize,
    /// In [`Space::moves`]: those from the parent to it, and those that it offers.
    entry: Range<usize>,
    options: Range<usize>,
    is_widened: bool,
}

pub(crate) struct Space<W> {
    pub watcher: W,
    walker: Walker,
    chooser: Chooser,
    /// Made for the first choice.
    keys: Option<Keys>,
    known: FxHashMap<Interned, StateId>,
    /// All goals are one state.
    goal: Option<StateId>,
    nodes: Vec<Node>,
    moves: Vec<Move>,
    /// The states from the start to the last one that the walker was in; each has a checkpoint.
    path: Vec<StateId>,
    /// Whether the walker has moved since.
    has_moved: bool,
    /// The moves after which the watcher said to stop.
    found: Option<Vec<Move>>,
    choices: u64,
    census: Census,
    /// How long it may go on once a set has had an opening, and whether one has.
    patience: Option<Meter>,
    has_opened: bool,
}

impl<W: Watcher> Space<W> {
    pub fn new(start: &Execution, options: &Options, watcher: W) -> Self {
        let machine = start.machine.clone().with_limits(options.limits.clone());
        let mut ledger = start.journal.ledger.clone();
        // What a caller has kept shows whether a method that it calls alone keeps its promises.
        ledger.forgets = !options.unreduced && ledger.model.called_alone().is_none();
        Self {
            watcher,
            walker: Walker::new(machine, ledger, options.limits.start()),
            chooser: Chooser::new(options.unreduced),
            keys: None,
            known: FxHashMap::default(),
            goal: None,
            nodes: Vec::new(),
            moves: Vec::new(),
            path: Vec::new(),
            has_moved: false,
            found: None,
            choices: 0,
            census: Census::default(),
            patience: None,
            has_opened: false,
        }
    }

    /// Searches. If the watcher ends that, the stop is `Found`, and [`Space::found`] says where.
    pub fn search(&mut self, until: Until) -> Endings {
        let meter = self.walker.meter.clone();
        let mut endings = find_endings(self, &meter, until);
        if self.found.is_some() {
            endings.stop = Stop::Found;
        }
        endings
    }

    pub fn found(&mut self) -> Option<Vec<Move>> {
        self.found.take()
    }

    pub fn effort(&self) -> Effort {
        Effort { states: self.choices, steps: self.walker.steps }
    }

    pub fn growth(&self) -> Option<Growth> {
        self.census.growth().filter(|_| self.walker.ledger.model.may_run_for_ever())
    }

    /// The moves by which a state was found.
    pub fn moves_to(&self, state: StateId) -> Vec<Move> {
        let above =
            |&state: &StateId| (state != StateId::START).then(|| self.nodes[state.index()].parent);
        let states: Vec<StateId> = std::iter::successors(Some(state), above).collect();
        let entries = states.iter().rev().map(|state| self.nodes[state.index()].entry.clone());
        entries.flat_map(|entry| &self.moves[entry]).copied().collect()
    }

    /// The moves to the end of a path. They follow the path where that is shorter than the way by
    /// which its end was found, and can be retraced: the path knows its states only up to renaming.
    pub fn moves_along(&mut self, path: &Path, graph: &Graph) -> Vec<Move> {
        let states: Vec<StateId> =
            path.iter().filter_map(|&(from, index)| graph.target(from, index)).collect();
        let end = states.last().copied().unwrap_or(StateId::START);
        let is_shorter = states.len() < self.nodes[end.index()].depth;
        is_shorter
            .then(|| self.retrace(&states).ok()?)
            .flatten()
            .unwrap_or_else(|| self.moves_to(end))
    }

    fn retrace(&mut self, states: &[StateId]) -> Result<Option<Vec<Move>>, Limit> {
        self.go_to(StateId::START)?;
        let mut moves = self.moves_to(StateId::START);
        let mut steps = self.walker.enabled_steps();
        self.has_moved = true;
        'path: for (level, &wanted) in states.iter().enumerate() {
            let ledger = &self.walker.ledger;
            let tests = steps.iter().filter_map(|&id| ledger.request(id));
            let openings: Vec<Move> = tests.flat_map(|test| ledger.open_moves(test)).collect();
            for option in [self.moves_of(&steps)?, openings].concat() {
                self.walker.undo(level);
                let settled = self.advance(Some(option), 0).map_err(|_| Limit::Cancelled)?;
                let reached = match settled {
                    Settled::Goal => self.goal,
                    Settled::Choice(_) => self.key().and_then(|key| self.known.get(&key).copied()),
                };
                if reached == Some(wanted) {
                    moves.append(&mut self.walker.trail);
                    self.walker.catch_up();
                    self.walker.checkpoint();
                    steps = self.walker.enabled_steps();
                    continue 'path;
                }
            }
            return Ok(None);
        }
        Ok(Some(moves))
    }

    /// The ledger in a state.
    pub fn ledger_in(&mut self, state: StateId) -> Result<&Ledger, Limit> {
        self.go_to(state)?;
        Ok(&self.walker.ledger)
    }

    fn go_to(&mut self, state: StateId) -> Result<(), Limit> {
        let mut below = Vec::new();
        let mut above = state;
        while self.path.get(self.nodes[above.index()].depth) != Some(&above) {
            below.push(above);
            above = self.nodes[above.index()].parent;
        }
        let level = self.nodes[above.index()].depth;
        if self.has_moved || level + 1 < self.path.len() {
            self.walker.undo(level);
            self.path.truncate(level + 1);
        }
        for &next in below.iter().rev() {
            self.has_moved = true;
            let known = self.walker.change_count();
            let entry = &self.moves[self.nodes[next.index()].entry.clone()];
            entry.iter().try_for_each(|&made| self.walker.redo(made, &self.watcher))?;
            // Marks that are made further down would be undone and made again at each step back.
            self.walker.collect_garbage_since(known);
            self.enter(next);
        }
        self.has_moved = false;
        Ok(())
    }

    fn enter(&mut self, state: StateId) {
        self.walker.catch_up();
        self.walker.checkpoint();
        self.path.push(state);
        self.has_moved = false;
    }

    /// Makes a move, if any, and then those that lose nothing.
    fn advance(&mut self, option: Option<Move>, length: usize) -> Result<Settled, Halt> {
        self.walker.begin(length);
        self.walker.retained = self.own_bytes();
        self.has_moved = true;
        let made = match option {
            Some(option) => self.walker.make(option, &mut self.watcher),
            None => self.walker.pass_control(&mut self.watcher),
        };
        let mut settled =
            made.and_then(|()| self.chooser.settle(&mut self.walker, &mut self.watcher));
        if settled.is_ok() {
            settled = self.walker.report_leaks(&mut self.watcher).and(settled);
        }
        match settled {
            Err(Halt::Pruned) => Ok(Settled::Goal),
            other => other,
        }
    }

    /// The state that a move leads to from a stored one, or else the start.
    fn discover(&mut self, from: Option<(StateId, Move)>) -> Result<StateId, Limit> {
        let above = from.map(|(parent, _)| &self.nodes[parent.index()]);
        let (depth, length) = above.map_or((0, 0), |parent| (parent.depth + 1, parent.length));
        self.walker.from = from.map(|(parent, _)| parent);
        let settled = self.advance(from.map(|(_, option)| option), length).map_err(|halt| {
            if let Halt::Limit(limit) = halt {
                return limit;
            }
            let before = from.map(|(parent, _)| self.moves_to(parent)).unwrap_or_default();
            self.found = Some([before, std::mem::take(&mut self.walker.trail)].concat());
            Limit::Cancelled
        })?;
        let new = StateId::new(self.nodes.len());
        let (state, choice) = match settled {
            Settled::Goal if self.watcher.merges() => {
                (*self.goal.get_or_insert(new), Choice::default())
            }
            Settled::Goal => (*self.goal.insert(new), Choice::default()),
            // A run without a choice needs no key.
            Settled::Choice(choice) if choice.steps.is_empty() && from.is_none() => (new, choice),
            Settled::Choice(choice) => {
                (self.key().map_or(new, |key| *self.known.entry(key).or_insert(new)), choice)
            }
        };
        if state == new {
            let length = length + self.walker.trail.len();
            let entry = self.store(self.walker.trail.clone());
            self.has_opened |= !choice.openings.is_empty();
            let steps =
                self.without_mirror_images(choice.steps.into_iter().map(Move::Take).collect());
            let steps: Vec<RequestId> = steps.into_iter().map(Move::request).collect();
            let mut moves = self.moves_of(&steps)?;
            moves.extend(self.without_mirror_images(choice.openings));
            let options = self.store(moves);
            self.choices += u64::from(!options.is_empty());
            let parent = from.map_or(new, |(parent, _)| parent);
            self.nodes.push(Node { parent, depth, length, entry, options, is_widened: false });
            self.census.take(&self.walker.ledger, depth);
            self.enter(new);
        }
        Ok(state)
    }

    fn store(&mut self, moves: Vec<Move>) -> Range<usize> {
        let start = self.moves.len();
        self.moves.extend(moves);
        start..self.moves.len()
    }

    fn key(&mut self) -> Option<Interned> {
        if !self.watcher.merges() {
            return None;
        }
        let mut changed = self.walker.changes();
        let held = self.walker.held().map(|(call, _)| call);
        let ledger = &self.walker.ledger;
        let is_distinct = |statement| self.chooser.unreduced || self.watcher.tells_apart(statement);
        let keys = self.keys.get_or_insert_with(|| {
            Keys::new(Shapes::new(ledger, is_distinct), self.watcher.last_pinned())
        });
        Some(keys.key(ledger, held, &mut changed))
    }

    /// Of the steps that a renaming swaps, keeps one: the others lead to the same states. The
    /// oldest statement goes first, so that all get under way together, as they must for a deadlock.
    fn without_mirror_images(&mut self, mut moves: Vec<Move>) -> Vec<Move> {
        let ledger = &self.walker.ledger;
        moves.sort_by_key(|it| ledger.request(it.request()).map(|it| it.activation));
        if let (Some(keys), [_, _, ..]) = (&mut self.keys, &moves[..]) {
            let mut seen = FxHashSet::default();
            moves.retain(|&it| {
                let way = if let Move::Open(_, way) = it { way } else { 0 };
                let class =
                    ledger.request(it.request()).and_then(|it| keys.mirror_class(ledger, it));
                class.is_none_or(|class| seen.insert((class, way)))
            });
        }
        moves
    }

    fn moves_of(&mut self, steps: &[RequestId]) -> Result<Vec<Move>, Limit> {
        let mut moves = Vec::new();
        for &id in steps {
            let request = *self.walker.ledger.request(id).ok_or(Limit::Internal)?;
            moves.extend(may_hold(&self.walker, &self.watcher, &request).then_some(Move::Hold(id)));
            if self.walker.ledger.overflows(&request) {
                return Err(Limit::Evaluation);
            } else if self.walker.outcomes(&request) == 1 {
                moves.push(Move::Take(id));
            } else {
                // `*` is false first, which leaves a loop soonest.
                let branches = self.walker.machine.enabled_branches(request.agent)?;
                moves.extend(branches.iter().rev().map(|&branch| Move::Choose(id, branch as u32)));
            }
        }
        Ok(moves)
    }

    fn own_bytes(&self) -> usize {
        self.keys.as_ref().map_or(0, Keys::bytes)
            + 10 * self.known.capacity()
            + self.nodes.capacity() * size_of::<Node>()
            + self.moves.capacity() * size_of::<Move>()
    }
}

impl<W: Watcher> StateSpace for Space<W> {
    fn expand(&mut self, state: StateId) -> Result<Expansion, Limit> {
        if self.nodes.is_empty() {
            self.discover(None)?;
        }
        let moves = Expansion::Moves(self.nodes[state.index()].options.len() as u32);
        Ok(if self.goal == Some(state) { Expansion::Goal } else { moves })
    }

    fn successor(&mut self, state: StateId, index: u32) -> Result<StateId, Limit> {
        self.patience.iter().filter(|_| self.has_opened).try_for_each(|meter| meter.check(0))?;
        self.go_to(state)?;
        let option = self.moves[self.nodes[state.index()].options.start + index as usize];
        self.discover(Some((state, option)))
    }

    fn bytes(&self) -> usize {
        self.own_bytes() + self.walker.bytes()
    }

    fn is_side_move(&self, state: StateId, index: u32) -> bool {
        let option = self.moves[self.nodes[state.index()].options.start + index as usize];
        matches!(option, Move::Hold(_) | Move::Open(..))
    }

    fn widen(&mut self, component: &[StateId]) -> Result<Option<(StateId, u32)>, Limit> {
        let is_widened = |state: &StateId| self.nodes[state.index()].is_widened;
        let is_thorough = self.watcher.is_thorough() || self.walker.ledger.model.has_daemons();
        if !is_thorough || self.found.is_some() || component.iter().any(is_widened) {
            return Ok(None);
        }
        let Some(&state) = component.iter().min() else { return Ok(None) };
        self.go_to(state)?;
        let mut options = self.moves[self.nodes[state.index()].options.clone()].to_vec();
        let mut put_off = all_enabled(&mut self.walker)?;
        put_off.retain(|&step| options.iter().all(|option| option.request() != step));
        options.extend(self.moves_of(&put_off)?);
        let count = options.len() as u32;
        let options = self.store(options);
        let node = &mut self.nodes[state.index()];
        node.options = options;
        node.is_widened = true;
        Ok((!put_off.is_empty()).then_some((state, count)))
    }
}
