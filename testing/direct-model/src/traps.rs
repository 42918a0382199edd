//! The stuck lines of a trap.

use std::collections::BTreeSet;

use ap_syntax::StmtKind;

use crate::activations::Step;
use crate::code::Code;
use crate::state::{State, Visited};

/// Stuck are the statements that wait in every state, and the loops that go round and never end.
pub fn stuck_lines(code: &Code, trap: &[&State]) -> BTreeSet<usize> {
    let mut always_waiting = None;
    let mut always_looping = None;
    let mut going_round = BTreeSet::new();
    for state in trap {
        let mut waiting = BTreeSet::new();
        let mut looping = BTreeSet::new();
        state.visit(code, |at| {
            let steps = &at.view.activation.steps;
            if steps.iter().any(|&step| at.view.ways(step) == 0) {
                waiting.insert((at.address.clone(), waiting_line(code, &at)));
            }
            if matches!(at.view.statement().kind, StmtKind::While { .. }) {
                let itself = (at.address.clone(), code.line(at.owner));
                if steps.contains(&Step::Test) && at.view.ways(Step::Test) > 0 {
                    going_round.insert(itself.clone());
                }
                looping.insert(itself);
            }
        });
        keep_common(&mut always_waiting, waiting);
        keep_common(&mut always_looping, looping);
    }
    let endless = always_looping.into_iter().flatten().filter(|it| going_round.contains(it));
    always_waiting.into_iter().flatten().chain(endless).map(|(_, line)| line).collect()
}

/// A test has a line of its own.
fn waiting_line(code: &Code, at: &Visited) -> usize {
    let activation = at.view.activation;
    match activation.test(code) {
        Some(test) if activation.statement == at.owner => code.source.line(test.span.start),
        _ => code.line(at.owner),
    }
}

fn keep_common<T: Ord>(so_far: &mut Option<BTreeSet<T>>, next: BTreeSet<T>) {
    match so_far {
        Some(common) => common.retain(|item| next.contains(item)),
        None => *so_far = Some(next),
    }
}
