//! One search of a space, which can be paused.
//!
//! It is breadth first, so it is fair and its paths are shortest. A small share of the work goes
//! to a depth-first dive, which finds the ends of long runs in a space too wide to sweep.

use std::collections::VecDeque;

use alcove_base::Limit;

use super::graph::{Expansion, Graph, StateId};
use super::net::{Change, TransitionId};
use super::numbered::Numbered;
use super::space::Space;
use super::states::Root;
use super::static_reductions::Focus;
use crate::Configuration;
use crate::code::Guard;
use crate::machine::limiter::Limiter;

/// No dive starts before this many states, and then one turn in so many is a dive.
const BREADTH_FIRST_START: usize = 2_000;
const TURNS_PER_DIVE: u64 = 8;
const STATES_PER_TURN: u64 = 64;

/// How many of the newest states it compares with how many of their ancestors.
const STATES_TRIED_FOR_GROWTH: usize = 16;
const LONGEST_GROWING_LOOP: usize = 256;

const MOST_STATES: usize = 1 << 30;

/// The states in which a search stops a run.
#[derive(Clone, Copy)]
pub(super) enum Target<'a> {
    Nothing,
    Goal {
        guard: Option<&'a Guard>,
        /// Whether it would be wrong to go on past a goal that could not be decided.
        stops_runs: bool,
    },
    Violation(&'a dyn Fn(Configuration<'_>) -> bool),
}

/// How the runs into a state end.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum End {
    Goal,
    /// No move is left, or only a cycle that misses the goal, and asks wait.
    Stuck,
    /// No ask is left.
    Finished,
}

/// Why a search cannot go on.
#[derive(Clone, Copy)]
pub(super) enum Halt {
    Limit(Limit),
    /// This transition computes what has no value.
    Failure(StateId, TransitionId),
    /// The program must be searched again with its tells as steps.
    Timing,
}

impl From<Limit> for Halt {
    fn from(limit: Limit) -> Self {
        Self::Limit(limit)
    }
}

#[derive(Clone, Copy, Default)]
struct Mark {
    is_queued: bool,
    /// Its moves start from it without its dead tokens.
    drops_tokens: bool,
    end: Option<End>,
}

#[derive(Default)]
pub(super) struct Sweep {
    pub focus: Focus,
    /// The tokens of the first state.
    pub tokens: Vec<Change>,
    roots: Numbered<Root>,
    graph: Graph,
    marks: Vec<Mark>,
    parents: Vec<StateId>,
    /// With the number of steps from the start.
    queue: VecDeque<(StateId, u32)>,
    dive: Vec<StateId>,
    turns: u64,
    /// By [`End`]: whether one was found, and whether the sweep has come to the nearest.
    has_end: [bool; 3],
    has_nearest: [bool; 3],
    /// The states without moves that the caller has not taken yet, if it wants them.
    pub finals: Option<Vec<StateId>>,
    pub has_endless_run: bool,
    /// How many states had been expanded when the components were last examined, and have now.
    examined: usize,
    expanded: usize,
    /// The limit that made it leave something out.
    pub skipped: Option<Limit>,
    moves: Vec<TransitionId>,
    targets: Vec<(Root, u32)>,
}

impl Sweep {
    pub fn new(focus: Focus, tokens: Vec<Change>) -> Self {
        Self { focus, tokens, ..Self::default() }
    }

    pub fn state_count(&self) -> usize {
        self.marks.len()
    }

    pub fn root(&self, state: StateId) -> Root {
        self.roots.get(state.index())
    }

    /// Loads a state as it was when its moves were taken.
    pub fn restore(&self, space: &mut Space, state: StateId) {
        space.load(self.root(state));
        if self.marks[state.index()].drops_tokens {
            space.drop_dead_tokens(&self.focus);
        }
    }

    pub fn has(&self, end: End) -> bool {
        self.has_end[end as usize]
    }

    pub fn starts_at_goal(&self) -> bool {
        self.marks.first().is_some_and(|start| start.end == Some(End::Goal))
    }

    pub fn is_over(&self) -> bool {
        self.queue.is_empty() && !self.marks.is_empty()
    }

    /// Whether what it has not found does not exist.
    pub fn is_complete(&self) -> bool {
        self.is_over() && self.skipped.is_none()
    }

    /// Goes on until it has done this much work, has stored `room` more states, or has news.
    pub fn advance(
        &mut self,
        space: &mut Space,
        target: Target,
        (work, room): (u64, u64),
        limiter: &mut Limiter,
    ) -> Result<(), Halt> {
        let most =
            (self.state_count() as u64).saturating_add(room).min(MOST_STATES as u64) as usize;
        if self.marks.is_empty() {
            let start = space.start(&self.tokens, limiter)?;
            let start = self.intern(start, StateId::START, most)?;
            self.enqueue(start, start, 0);
        }
        let until = space.work() + work;
        let known = (self.has_end, self.has_nearest);
        let may_dive = limiter.limits().depth == usize::MAX;
        while space.work() < until && (self.has_end, self.has_nearest) == known && !self.is_over() {
            self.turns += 1;
            let dives = may_dive
                && self.state_count() > BREADTH_FIRST_START
                && (self.turns / STATES_PER_TURN).is_multiple_of(TURNS_PER_DIVE);
            if dives && let Some(state) = self.next_of_dive() {
                let first = self.state_count();
                self.expand(space, target, state, None, most, limiter)?;
                self.dive.extend((first..self.state_count()).rev().map(StateId::new));
            } else if let Some(&(state, depth)) = self.queue.front() {
                if self.graph.expansion(state).is_none() {
                    self.expand(space, target, state, Some(depth), most, limiter)?;
                } else {
                    let edges: Vec<_> = self.graph.edges(state).collect();
                    edges.into_iter().for_each(|(_, next)| self.enqueue(next, state, depth));
                }
                self.queue.pop_front();
                if let Some(end) = self.marks[state.index()].end {
                    self.has_nearest[end as usize] = true;
                }
            }
        }
        Ok(())
    }

    pub fn has_nearest(&self, end: End) -> bool {
        self.has_nearest[end as usize] || self.is_over()
    }

    fn next_of_dive(&mut self) -> Option<StateId> {
        let is_open = |state: &StateId| self.graph.expansion(*state).is_none();
        let deepest = std::iter::from_fn(|| self.dive.pop()).find(is_open);
        deepest.or_else(|| self.queue.back().map(|&(state, _)| state).filter(is_open))
    }

    /// Takes the moves of a state. With its depth, it is the sweep's turn and not the dive's.
    fn expand(
        &mut self,
        space: &mut Space,
        target: Target,
        state: StateId,
        depth: Option<u32>,
        most_states: usize,
        limiter: &mut Limiter,
    ) -> Result<(), Halt> {
        space.net.work += 1;
        space.check_limits(limiter)?;
        space.load(self.root(state));
        self.expanded += 1;
        match is_target(space, target, limiter) {
            Ok(false) => {}
            Ok(true) => {
                self.note(state, End::Goal);
                return Ok(self.graph.set_expansion(state, Expansion::Goal)?);
            }
            Err(Limit::Entailment) => {
                self.skipped = Some(Limit::Entailment);
                if matches!(target, Target::Goal { stops_runs: true, .. }) {
                    return Ok(self.graph.set_expansion(state, Expansion::Moves(1))?);
                }
            }
            Err(limit) => return Err(limit.into()),
        }
        if space.can_afford_to_drop() {
            self.marks[state.index()].drops_tokens = true;
            space.drop_dead_tokens(&self.focus);
        }
        let is_decided = space.moves(&self.focus, &mut self.moves, limiter)?;
        if space.net.depends_on_timing() {
            return Err(Halt::Timing);
        }
        let mut left_out = (!is_decided).then_some(Limit::Entailment);
        self.targets.clear();
        for &transition in &self.moves {
            let before = space.steps;
            let next = space.successor(transition, limiter).map_err(|limit| match limit {
                Limit::Evaluation => Halt::Failure(state, transition),
                limit => Halt::Limit(limit),
            })?;
            space.check_limits(limiter)?;
            let depth = u64::from(depth.unwrap_or(0)) + space.steps - before;
            if depth > limiter.limits().depth as u64 {
                left_out = Some(Limit::Depth);
            } else {
                self.targets.push((next, u32::try_from(depth).unwrap_or(u32::MAX)));
            }
        }
        // A move that is left out stays in the graph as one that leads no one knows where.
        let count = self.targets.len() as u32 + u32::from(left_out.is_some());
        self.graph.set_expansion(state, Expansion::Moves(count))?;
        self.skipped = self.skipped.or(left_out);
        self.roots.prefetch(self.targets.iter().map(|&(root, _)| root));
        for index in 0..self.targets.len() {
            let (root, steps) = self.targets[index];
            let next = self.intern(root, state, most_states)?;
            self.graph.set_target(state, index as u32, next);
            if depth.is_some() {
                self.enqueue(next, state, steps);
            }
        }
        if count == 0 {
            let has_missed_goal = matches!(target, Target::Goal { .. });
            let waits = has_missed_goal || space.has_waiting_ask();
            self.note(state, if waits { End::Stuck } else { End::Finished });
            self.finals.iter_mut().for_each(|finals| finals.push(state));
        }
        Ok(())
    }

    fn note(&mut self, state: StateId, end: End) {
        self.marks[state.index()].end = Some(end);
        self.has_end[end as usize] = true;
    }

    #[inline]
    fn intern(
        &mut self,
        root: Root,
        parent: StateId,
        most_states: usize,
    ) -> Result<StateId, Limit> {
        let number = self.roots.intern(root);
        if number >= self.marks.len() {
            if number >= most_states {
                return Err(Limit::States);
            }
            self.marks.push(Mark::default());
            self.parents.push(parent);
            self.graph.add_state();
        }
        Ok(StateId::new(number))
    }

    #[inline]
    fn enqueue(&mut self, state: StateId, parent: StateId, depth: u32) {
        if !std::mem::replace(&mut self.marks[state.index()].is_queued, true) {
            self.parents[state.index()] = parent;
            self.queue.push_back((state, depth));
        }
    }

    /// Whether to look at the whole graph again. Waiting until it has doubled is linear in all.
    fn is_due(&mut self, is_last: bool) -> bool {
        let has_grown = is_last || self.is_over() || self.expanded >= 2 * self.examined;
        has_grown && std::mem::replace(&mut self.examined, self.expanded) < self.expanded
    }

    /// Marks the cycles that no move leaves as stuck.
    pub fn look_for_traps(&mut self, is_last: bool) {
        if self.has(End::Stuck) || !self.is_due(is_last) {
            return;
        }
        let graph = &self.graph;
        let components = self.graph.components();
        let bottoms = components.bottoms(graph).filter(|members| !graph.is_goal(members[0]));
        let trapped: Vec<StateId> = bottoms.flatten().copied().collect();
        self.has_nearest[End::Stuck as usize] = !trapped.is_empty();
        trapped.into_iter().for_each(|state| self.note(state, End::Stuck));
    }

    /// Looks for a cycle, or for steps that leave all the tokens that they started with and more.
    /// Those can be repeated for ever (Karp and Miller), unless more tokens can take a choice away.
    pub fn look_for_endless_run(&mut self, space: &mut Space, is_last: bool) {
        if self.has_endless_run || !self.is_due(is_last) {
            return;
        }
        let graph = &self.graph;
        let loops = |state: StateId| graph.edges(state).any(|(_, next)| next == state);
        self.has_endless_run =
            graph.states().any(loops) || graph.components().count() < graph.state_count();
        if !self.has_endless_run && space.net.is_monotonic() {
            let grows = graph.states().rev().take(STATES_TRIED_FOR_GROWTH).any(|late| {
                space.load(self.root(late));
                let mut earlier = self.ancestors(late).skip(1).take(LONGEST_GROWING_LOOP);
                earlier.any(|state| space.covers(self.root(state)))
            });
            self.has_endless_run = grows;
        }
    }

    /// The states on a shortest known way from the start to an end of this kind.
    pub fn path_to_nearest(&self, end: End) -> Option<Vec<StateId>> {
        let is_wanted = |state: StateId| self.marks[state.index()].end == Some(end);
        let (path, last) = self.graph.shortest_path(StateId::START, is_wanted)?;
        Some(path.into_iter().map(|(state, _)| state).chain([last]).collect())
    }

    fn ancestors(&self, state: StateId) -> impl Iterator<Item = StateId> {
        std::iter::successors(Some(state), |&state| {
            (state != StateId::START).then(|| self.parents[state.index()])
        })
    }

    /// The states on a way from the start to this one.
    pub fn path_to(&self, state: StateId) -> Vec<StateId> {
        let mut path: Vec<_> = self.ancestors(state).collect();
        path.reverse();
        path
    }

    /// With room to find the graph's components.
    pub fn bytes(&self) -> usize {
        self.roots.bytes()
            + self.graph.bytes()
            + 27 * self.marks.len()
            + 8 * self.queue.capacity()
            + 4 * self.dive.len()
            + size_of_val(&self.tokens[..])
    }
}

fn is_target(space: &mut Space, target: Target, limiter: &mut Limiter) -> Result<bool, Limit> {
    match target {
        Target::Nothing | Target::Goal { guard: None, .. } => Ok(false),
        Target::Goal { guard: Some(guard), stops_runs: true } => {
            space.entails_with_pending_tells(guard, limiter)
        }
        // The tells can be done next, so what they would give is reached anyway.
        Target::Goal { guard: Some(guard), stops_runs: false } => space.net.entails(guard, limiter),
        Target::Violation(is_violation) => Ok(is_violation(space.net.configuration())),
    }
}
