//! Replays a schedule that is said to make two calls overlap, and picks the steps that tell how.

use alcove_base::Limit;
use ap_encode::{Outcome, Role};
use rustc_hash::FxHashSet;

use crate::ledger::{ActivationId, Phase};
use crate::{Execution, Model, ReplayError, Schedule, Step};

/// The steps by which the two calls, and the calls around them, acquire and run, and the tests that
/// lead to them. It is an internal fault if the calls are not both running at the end.
pub(super) fn essential_steps(
    model: &Model,
    witness: &Schedule,
    lines: [usize; 2],
) -> Result<Vec<Step>, Limit> {
    let run = Execution::replay(model, witness).map_err(|error| match error {
        ReplayError::Limit(limit) => limit,
        ReplayError::NotEnabled { .. } => Limit::Internal,
    })?;
    let ledger = &run.journal.ledger;
    let [first, second] = lines.map(|line| {
        let is_running = |&call: &ActivationId| {
            ledger.is_call(call)
                && ledger[call].phase == Phase::Running
                && ledger.own_activation(call) == call
                && ledger.line(call) == line
        };
        ledger.live().filter(is_running).collect::<Vec<_>>()
    });
    let is_inside = |inner, outer| ledger.outward(inner).any(|around| around == outer);
    let mut pairs = first.iter().flat_map(|&one| second.iter().map(move |&other| [one, other]));
    let calls =
        pairs.find(|&[a, b]| !is_inside(a, b) && !is_inside(b, a)).ok_or(Limit::Internal)?;
    let name = |activation| ledger.name_of(activation);
    let around: FxHashSet<_> =
        calls.iter().flat_map(|&call| ledger.outward(call)).map(name).collect();
    // A task has acquired its operands as the `spawn` that started it.
    let own = calls.map(|call| name(ledger[call].spawned_by.unwrap_or(call)));
    let mut seen = FxHashSet::default();
    // Of the rounds of a loop, only the last has these activations.
    let matters = |step: &&Step| {
        let activation = (step.call, step.statement);
        let is_choice = step.outcome != Outcome::Only;
        let is_shown = match step.role {
            Role::Acquire(_) => own.contains(&activation),
            role => around.contains(&activation) && (role == Role::Run || is_choice),
        };
        is_shown && seen.insert((activation, step.role))
    };
    let mut steps: Vec<Step> = witness.steps.iter().rev().filter(matters).copied().collect();
    steps.reverse();
    Ok(steps)
}
