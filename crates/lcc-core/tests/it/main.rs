//! Tests of the public API.

mod against_naive;
mod choice;
mod computing;
mod dice;
mod embedding;
mod exploring;
mod graph;
mod guided;
mod horn;
mod language;
mod machine;
mod naive;
mod pnml;
mod running;
mod syntax;
mod tied;
mod undo;

use lcc_core::{Goal, Machine, Program, Schedule};

/// The goal holds after the last step of a witness, and not before it.
fn assert_ends_at_goal(program: &Program, witness: &Schedule, goal: &Goal) {
    let program = if witness.stepwise_tells { &program.with_stepwise_tells() } else { program };
    let mut machine = Machine::new(program);
    for &step in &witness.steps {
        assert_ne!(machine.entails(goal), Ok(true), "the witness goes on past its goal");
        machine.take(step, &mut ()).unwrap();
    }
    assert_eq!(machine.entails(goal), Ok(true));
}

/// Runs a test on a stack as small as an embedding program may give.
fn on_small_stack(test: impl FnOnce() + Send + 'static) {
    std::thread::Builder::new().stack_size(2 << 20).spawn(test).unwrap().join().unwrap();
}
