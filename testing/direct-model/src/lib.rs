//! A naive model of what AP programs mean, to compare the verifier with.
//!
//! It shares nothing with the translation to lcc or with its searches. A state (`state`) has, for
//! `main` and each task, the tree of the statements that have started and not ended
//! (`activations`), and a plain heap (`heap`). An atomic step waits for something (`conditions`)
//! and changes something (`steps`). Every order of the steps is tried, and the answers are read
//! off the whole graph of states (`graph`). Starting, acquiring and ending are not steps: they
//! follow at once from what is done (`control`).
//!
//! ```
//! let source = ap_syntax::Source::new(
//!     "class Flag { states { Down, Up } }
//!      main { let flag := new Flag()
//!        if (*) { while (flag is Down) {} } }",
//! );
//! let outcome = ap_direct_model::explore(&ap_syntax::read(&source)?, &source, 100).unwrap();
//! assert_eq!(outcome.verdict(), "may-deadlock");
//! assert_eq!(outcome.stuck_lines(), [3].into());
//! # Ok::<(), ap_syntax::Diagnostics>(())
//! ```

mod activations;
mod code;
mod conditions;
mod control;
mod garbage;
mod graph;
mod heap;
mod outcome;
mod private;
mod races;
mod signatures;
mod state;
mod steps;
mod sums;
mod traps;

use ap_syntax::{Program, Source};

pub use code::Interleave;
pub use outcome::{Fault, FaultKind, Outcome};

/// Tries every schedule; `None` if there are more than `most_states` states, or they keep growing.
pub fn explore(program: &Program, source: &Source, most_states: usize) -> Option<Outcome> {
    explore_with(program, source, most_states, Interleave::EveryStep)
}

/// [`explore`], trying the orders of only some steps.
pub fn explore_with(
    program: &Program,
    source: &Source,
    most_states: usize,
    interleave: Interleave,
) -> Option<Outcome> {
    graph::explore(&code::Code::new(program, source, interleave), most_states)
}
