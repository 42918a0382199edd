//! A naive model of what AP programs mean, to compare the verifier with.
//!
//! It shares nothing with the translation to lcc. A program is unfolded into its atomic steps
//! (`steps`), each with the steps that must come before it, and every order is tried on a plain
//! heap (`heap`). Starting, running and ending are not steps: they follow from which are done.

mod heap;
mod steps;

use std::collections::{BTreeSet, HashSet};

use alcove_base::Source;
use ap_syntax::Program;

use heap::Heap;
use steps::Steps;

/// Programs that unfold to more statements than this are not tried.
const MOST_STATEMENTS: u64 = 2_000;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Outcome {
    /// Whether some run ends `main`.
    pub can_end: bool,
    /// The stuck lines of each final state in which `main` has not ended.
    pub stuck: BTreeSet<BTreeSet<usize>>,
    /// The lines that can be in `run` at once, the smaller first.
    pub pairs: BTreeSet<(usize, usize)>,
}

impl Outcome {
    /// The verdict, as the command prints it.
    pub fn verdict(&self) -> &'static str {
        match (self.can_end, self.stuck.is_empty()) {
            (true, true) => "deadlock-free",
            (true, false) => "may-deadlock",
            (false, _) => "deadlock",
        }
    }

    /// The lines that are stuck in some final state.
    pub fn stuck_lines(&self) -> BTreeSet<usize> {
        self.stuck.iter().flatten().copied().collect()
    }
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct State {
    done: Vec<bool>,
    heap: Heap,
}

/// Tries every schedule; `None` if there are more than `most_states` states.
pub fn explore(program: &Program, source: &Source, most_states: usize) -> Option<Outcome> {
    if program.unfolded_size(program.main()) > MOST_STATEMENTS {
        return None;
    }
    let unfolded = Steps::of(program, source);
    let mut outcome = Outcome::default();
    let mut states = 0;
    // Each move does one more step, so equal states can only meet within one level.
    let start = State { done: vec![false; unfolded.steps.len()], heap: Heap::new(&unfolded) };
    let mut level = HashSet::from([start]);
    while !level.is_empty() {
        let mut next = HashSet::new();
        for state in &level {
            note_pairs(&unfolded, state, &mut outcome);
            next.extend(successors(&unfolded, state, &mut outcome));
            if states + next.len() > most_states {
                return None;
            }
        }
        states += next.len();
        level = next;
    }
    Some(outcome)
}

/// The states one step on. If there are none, it notes how the run came out.
fn successors(unfolded: &Steps, state: &State, outcome: &mut Outcome) -> Vec<State> {
    let (mut next, mut waiting) = (Vec::new(), BTreeSet::new());
    for (index, step) in unfolded.steps.iter().enumerate() {
        if state.done[index] || !step.after.iter().all(|&before| state.done[before]) {
            continue;
        }
        if let Some(heap) = state.heap.after(&step.action) {
            let mut done = state.done.clone();
            done[index] = true;
            next.push(State { done, heap });
        } else {
            waiting.insert(step.line);
        }
    }
    if state.done.iter().all(|&done| done) {
        outcome.can_end = true;
    } else if next.is_empty() {
        outcome.stuck.insert(waiting);
    }
    next
}

/// A call can be in `run` from when it holds everything until it starts to give something back.
fn note_pairs(unfolded: &Steps, state: &State, outcome: &mut Outcome) {
    let done = |&step: &usize| state.done[step];
    let running: Vec<_> = (unfolded.calls.iter())
        .filter(|call| call.acquires.iter().all(done) && !call.gives_back.iter().any(done))
        .collect();
    // Calls are listed after those inside them.
    for (index, later) in running.iter().enumerate() {
        for earlier in &running[..index] {
            if !later.inside.contains(&earlier.acquires[0]) {
                outcome.pairs.insert((earlier.line.min(later.line), earlier.line.max(later.line)));
            }
        }
    }
}
