//! Who has what a wait needs, and which other wait keeps that one from giving it back.

use ap_syntax::Permission;
use rustc_hash::{FxHashMap, FxHashSet};

use super::Wait;
use super::protocol::{can_leave, tested_cells};
use crate::ledger::{ActivationId, Content, Home, Ledger, ObjectId, Obstacle, Phase, Request};

const MOST_HOLDERS: usize = 64;

/// The activations whose progress would remove what is in the way.
fn holders(ledger: &Ledger, wait: &Wait) -> Vec<ActivationId> {
    let Some(request) = &wait.request else { return Vec::new() };
    match ledger.obstacle(request) {
        Some(Obstacle::Taken(holder, _) | Obstacle::StateHeld(_, holder)) => vec![holder],
        Some(Obstacle::Shared(object)) => {
            let others = ledger.references.of(object).filter(|&other| Some(other) != request.cell);
            let copies = others.filter_map(|other| match ledger.cells[other].home {
                // A call that cannot give the object back has failed to make it sole.
                Home::Variable { scope, .. }
                    if ledger.cells[other].returns_to.is_none()
                        || ledger[scope].phase == Phase::Returning =>
                {
                    Some(scope)
                }
                _ => None,
            });
            copies.filter(|&scope| ledger.is_call(scope)).take(MOST_HOLDERS).collect()
        }
        // On a shared object a state works as a lock, which the body that took it would put back.
        Some(Obstacle::WrongState(object, state))
            if is_shared(ledger, request, object) && can_leave(ledger, state) =>
        {
            let around: FxHashSet<ActivationId> = ledger.outward(wait.activation).collect();
            let body = ledger
                .callers(ledger.objects[object].state_origin)
                .find(|&it| ledger[it].phase != Phase::Ended);
            Vec::from_iter(body.filter(|body| !around.contains(body)))
        }
        _ => Vec::new(),
    }
}

/// An object in a field is sole between calls, though all who reach that field share it.
fn is_shared(ledger: &Ledger, request: &Request, object: ObjectId) -> bool {
    !ledger.is_sole(object) || matches!(ledger.required(request), Some(Permission::Shr(_)))
}

/// Sets [`Wait::behind`] and [`Wait::is_on_cycle`].
pub(super) fn link(ledger: &Ledger, waits: &mut [Wait]) {
    let mut beneath = FxHashMap::<ActivationId, usize>::default();
    for (at, wait) in waits.iter().enumerate() {
        let around = ledger.outward(wait.activation);
        around.take_while(|&outer| *beneath.entry(outer).or_insert(at) == at).for_each(drop);
    }
    for wait in waits.iter_mut() {
        let behind = holders(ledger, wait).iter().find_map(|holder| beneath.get(holder).copied());
        (wait.behind, wait.is_on_cycle) = (behind, false);
    }
    let mut walked_from = vec![None; waits.len()];
    for start in 0..waits.len() {
        let mut next = Some(start);
        while let Some(at) = next.filter(|&at| walked_from[at].is_none()) {
            (walked_from[at], next) = (Some(start), waits[at].behind);
        }
        while let Some(at) =
            next.filter(|&at| walked_from[at] == Some(start) && !waits[at].is_on_cycle)
        {
            (waits[at].is_on_cycle, next) = (true, waits[at].behind);
        }
    }
}

/// The other waits on the cycle that a wait is on, in order.
pub(super) fn rest_of_cycle(waits: &[Wait], which: usize) -> impl Iterator<Item = usize> {
    let first = waits[which].behind.filter(|_| waits[which].is_on_cycle);
    std::iter::successors(first, |&at| waits[at].behind).take_while(move |&at| at != which)
}

/// For each wait, the one that it comes down to; of a cycle, its first.
pub(super) fn causes(waits: &[Wait]) -> Vec<usize> {
    let mut causes = vec![None; waits.len()];
    for cause in (0..waits.len()).filter(|&at| waits[at].is_cause()) {
        if causes[cause].is_none() {
            rest_of_cycle(waits, cause).chain([cause]).for_each(|at| causes[at] = Some(cause));
        }
    }
    for start in 0..waits.len() {
        let chain = std::iter::successors(Some(start), |&at| waits[at].behind);
        let unknown: Vec<usize> = chain.clone().take_while(|&at| causes[at].is_none()).collect();
        let cause = chain.skip(unknown.len()).find_map(|at| causes[at]);
        unknown.into_iter().for_each(|at| causes[at] = cause);
    }
    causes.into_iter().flatten().collect()
}

/// The waiter, and the activations that made or took what it waits for.
pub(super) fn involved(ledger: &Ledger, wait: &Wait) -> Vec<ActivationId> {
    let mut all = vec![wait.activation];
    if !matches!(wait.cause, super::Cause::State { actual: Some(_), .. }) {
        all.extend(holders(ledger, wait));
    }
    let cells = match &wait.request {
        Some(request) => Vec::from_iter(request.cell),
        None => tested_cells(ledger, wait.activation).filter_map(|(_, cell)| cell).collect(),
    };
    let is_about_state = !matches!(wait.cause, super::Cause::Reference);
    for cell in cells.into_iter().map(|cell| &ledger.cells[cell]) {
        match cell.content {
            Content::Object(object) if is_about_state => {
                all.push(ledger.objects[object].state_origin)
            }
            Content::Object(object) => {
                all.push(ledger.objects[object].creator);
                all.extend(ledger.references.of(object).map(|other| ledger.cells[other].origin));
            }
            Content::Null | Content::Taken(..) | Content::Gone | Content::Value(_) => {
                all.push(cell.origin)
            }
        }
    }
    all
}
