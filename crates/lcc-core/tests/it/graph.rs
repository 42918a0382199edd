//! The search for goals and traps, on graphs with known answers.

use std::hash::Hash;

use indexmap::IndexSet;
use lcc_core::explore::graph::{Endings, Expansion, Path, StateId, StateSpace, find_trap};
use lcc_core::{Limit, Limits, Stop};
use proptest::prelude::*;

/// A space given by a function, which has no successors for a goal. It adds up its jumps.
struct Space<S, F> {
    states: IndexSet<S>,
    successors: F,
    ancestry: Vec<(usize, usize)>,
    position: usize,
    travelled: usize,
}

impl<S: Hash + Eq + Clone, F: Fn(&S) -> Option<Vec<S>>> StateSpace for Space<S, F> {
    fn expand(&mut self, state: StateId) -> Result<Expansion, Limit> {
        assert_eq!(state.index(), self.position);
        let next = (self.successors)(&self.states[state.index()]);
        Ok(next.map_or(Expansion::Goal, |next| Expansion::Moves(next.len() as u32)))
    }

    fn successor(&mut self, state: StateId, index: u32) -> Result<StateId, Limit> {
        let mut ends = [self.position, state.index()];
        while ends[0] != ends[1] {
            ends.sort_by_key(|&end| self.ancestry[end].1);
            ends[1] = self.ancestry[ends[1]].0;
            self.travelled += 1;
        }
        let next = (self.successors)(&self.states[state.index()]).unwrap();
        let (target, is_new) = self.states.insert_full(next[index as usize].clone());
        if is_new {
            self.ancestry.push((state.index(), self.ancestry[state.index()].1 + 1));
        }
        self.position = if is_new { target } else { state.index() };
        Ok(StateId::new(target))
    }

    fn bytes(&self) -> usize {
        0
    }
}

fn search<S: Hash + Eq + Clone, F: Fn(&S) -> Option<Vec<S>>>(
    start: S,
    successors: F,
) -> (Endings, Space<S, F>) {
    let states = IndexSet::from([start]);
    let ancestry = vec![(0, 0)];
    let mut space = Space { states, successors, ancestry, position: 0, travelled: 0 };
    let limits = Limits::default().with_states(200_000).with_time(std::time::Duration::MAX);
    (find_trap(&mut space, &limits.start()), space)
}

fn end_of(endings: &Endings, from: StateId, path: &Path) -> StateId {
    path.iter().fold(from, |at, &(state, index)| {
        assert_eq!(at, state);
        endings.graph.target(state, index).unwrap()
    })
}

#[test]
fn a_goal_and_a_long_cycle_are_found_beside_an_infinite_tree() {
    let (endings, _) = search(("start", 0_u64), |&(part, n)| match part {
        "start" => Some(vec![("tree", 1), ("fork", 0), ("tree", 2)]),
        "fork" => Some(vec![("tree", 3), ("cycle", 0), ("goal", 0), ("tree", 4)]),
        "tree" => Some([1, 2].map(|side| (part, alcove_base::scramble(n) ^ side)).into()),
        "cycle" => Some(vec![(part, (n + 1) % 100)]),
        _ => None,
    });
    assert_eq!((endings.stop, endings.to_goal.unwrap().len()), (Stop::Found, 2));
    let trap = endings.trap.unwrap();
    assert_eq!((trap.path.len(), trap.states.len(), trap.cycle.len()), (2, 100, 100));
}

#[test]
fn a_limit_keeps_the_trap() {
    let (endings, _) = search(1_u64, |&n| Some(if n == 0 { vec![0] } else { vec![n + 1, 0] }));
    assert_eq!((endings.stop, endings.states), (Stop::Limit(Limit::States), 200_000));
    assert_eq!(endings.trap.unwrap().path, [(StateId::START, 1)]);
}

#[test]
fn a_chain_of_diamonds_takes_linear_travel() {
    let (endings, space) = search((0, 0), |&(n, side)| match side {
        0 if n == 10_000 => None,
        0 => Some(vec![(n, 1), (n, 2)]),
        _ => Some(vec![(n + 1, 0)]),
    });
    assert_eq!((endings.stop, endings.states, endings.trap), (Stop::Complete, 30_001, None));
    assert!(space.travelled < 8 * 30_001, "{}", space.travelled);
}

#[test]
fn a_widened_cycle_is_no_trap() {
    struct Ignoring;
    impl StateSpace for Ignoring {
        fn expand(&mut self, state: StateId) -> Result<Expansion, Limit> {
            Ok([Expansion::Moves(1), Expansion::Goal][state.index()])
        }
        fn successor(&mut self, _: StateId, index: u32) -> Result<StateId, Limit> {
            Ok(StateId::new(index as usize))
        }
        fn bytes(&self) -> usize {
            0
        }
        fn widen(&mut self, component: &[StateId]) -> Result<Option<(StateId, u32)>, Limit> {
            Ok(Some((component[0], 2)))
        }
    }
    let endings = find_trap(&mut Ignoring, &Limits::default().start());
    assert_eq!((endings.stop, endings.trap), (Stop::Complete, None));
    assert_eq!(endings.to_goal.unwrap(), [(StateId::START, 1)]);
}

#[test]
fn a_cycle_that_only_a_side_move_leaves_is_widened() {
    /// The start goes round, or aside to a final state. It has put off its move to the goal.
    struct Guessing;
    impl StateSpace for Guessing {
        fn expand(&mut self, state: StateId) -> Result<Expansion, Limit> {
            Ok([Expansion::Moves(2), Expansion::Moves(0), Expansion::Goal][state.index()])
        }
        fn successor(&mut self, _: StateId, index: u32) -> Result<StateId, Limit> {
            Ok(StateId::new(index as usize))
        }
        fn bytes(&self) -> usize {
            0
        }
        fn widen(&mut self, component: &[StateId]) -> Result<Option<(StateId, u32)>, Limit> {
            Ok(Some((component[0], 3)))
        }
        fn is_side_move(&self, _: StateId, index: u32) -> bool {
            index == 1
        }
    }
    let endings = find_trap(&mut Guessing, &Limits::default().start());
    assert_eq!(endings.to_goal.unwrap(), [(StateId::START, 2)]);
    assert_eq!(endings.trapped, [StateId::new(1)]);
}

#[test]
fn endings_agree_with_plain_reachability() {
    let state = prop::option::weighted(0.9, prop::collection::vec(0..12_usize, 0..4));
    alcove_testing::for_all(2_000, prop::collection::vec(state, 12), |moves| {
        let reachable = |from: usize| {
            let mut seen = IndexSet::from([from]);
            for _ in 0..12 {
                seen.extend(seen.clone().iter().flat_map(|&state| moves[state].iter().flatten()));
            }
            seen
        };
        let can_end = |from: usize| reachable(from).iter().any(|&state| moves[state].is_none());
        let (endings, space) = search(0, |&state| moves[state].clone());
        prop_assert_eq!(endings.to_goal.is_some(), can_end(0));
        prop_assert_eq!(endings.trap.is_some(), !reachable(0).into_iter().all(can_end));
        if let Some(path) = &endings.to_goal {
            prop_assert!(endings.graph.is_goal(end_of(&endings, StateId::START, path)));
        }
        if let Some(trap) = &endings.trap {
            let entry = end_of(&endings, StateId::START, &trap.path);
            prop_assert_eq!((entry, end_of(&endings, entry, &trap.cycle)), (trap.states[0], entry));
            let members: IndexSet<_> =
                trap.states.iter().map(|id| space.states[id.index()]).collect();
            prop_assert_eq!(members.len(), trap.states.len());
            prop_assert!(members.iter().all(|&member| reachable(member) == members));
        }
        Ok(())
    });
}
