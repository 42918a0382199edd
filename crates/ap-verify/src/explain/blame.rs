//! Who has what a wait needs or could bring it about, and which other wait holds that one up.

use ap_encode::lowered::Effect;
use rustc_hash::{FxHashMap, FxHashSet};

use super::attempt::Attempt;
use super::enablers::{self, Enabler};
use super::loops::{self, Watched};
use super::transitions::{is_shared, transitions};
use super::wait::{Cause, Wait};
use crate::ledger::{ActivationId, Content, Home, Ledger, Obstacle, Phase, Request};

const MOST_HOLDERS: usize = 64;

/// The activations whose progress would remove what is in the way.
fn holders(ledger: &Ledger, wait: &Wait) -> Vec<ActivationId> {
    let Some(request) = &wait.request else { return Vec::new() };
    let cases = ledger.blocked_cases(request).into_iter().map(|case| case.acquire);
    let mut all: Vec<_> =
        cases.chain([*request]).flat_map(|it| holders_for(ledger, wait, &it)).collect();
    for attempt in ledger.attempts(request) {
        if let Obstacle::Taken(holder, _) | Obstacle::StateHeld(_, holder) = attempt.obstacle {
            all.push(holder);
        }
        // Whatever took a lock has ended, and what goes on after it would give it back.
        let keepers = attempt
            .holds()
            .into_iter()
            .filter_map(|hold| ledger.live_around(ledger.own_activation(hold.call)));
        all.extend(keepers.filter(|&it| !ledger.is_inside(wait.activation, it)).take(MOST_HOLDERS));
    }
    all
}

fn holders_for(ledger: &Ledger, wait: &Wait, request: &Request) -> Vec<ActivationId> {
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
            if is_shared(ledger, request, object)
                && ledger.objects[object].state_origin != ledger.objects[object].creator
                && transitions(ledger.model.program(), state).next().is_some() =>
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

/// Sets [`Wait::behind`], [`Wait::enabler`] and [`Wait::is_on_cycle`], and puts the causes first.
pub(super) fn link(ledger: &Ledger, mut waits: Vec<Wait>) -> Vec<Wait> {
    let mut beneath = FxHashMap::<ActivationId, usize>::default();
    for (at, wait) in waits.iter().enumerate() {
        let around = ledger.outward(wait.activation);
        around.take_while(|&outer| *beneath.entry(outer).or_insert(at) == at).for_each(drop);
    }
    for (own, enablers) in enablers::find(ledger, &waits).into_iter().enumerate() {
        let holders = holders(ledger, &waits[own]);
        let of_holder = holders.iter().find_map(|holder| beneath.get(holder).copied());
        let rank = |it: &&Enabler| (Some(it.after) != of_holder, it.after == own);
        let enabler = enablers.iter().min_by_key(rank);
        let of_enabler = enabler.map(|it| it.after).filter(|&after| after != own);
        let wait = &mut waits[own];
        wait.behind = of_enabler.or(of_holder);
        wait.enabler = enabler.filter(|_| of_enabler == wait.behind).map(|it| it.statement);
    }
    mark_cycles(&mut waits);
    causes_first(waits)
}

/// Whether a wait is behind the body that took what it needs, as with a lock.
pub(super) fn is_behind_holder(ledger: &Ledger, waits: &[Wait], wait: &Wait) -> bool {
    let holders = holders(ledger, wait);
    let mut around = wait.behind.into_iter().flat_map(|it| ledger.outward(waits[it].activation));
    around.any(|outer| holders.contains(&outer))
}

fn mark_cycles(waits: &mut [Wait]) {
    let mut walked_from = vec![None; waits.len()];
    for start in 0..waits.len() {
        let mut next = Some(start);
        while let Some(at) = next.filter(|&at| walked_from[at].is_none()) {
            walked_from[at] = Some(start);
            next = waits[at].behind;
        }
        while let Some(at) =
            next.filter(|&at| walked_from[at] == Some(start) && !waits[at].is_on_cycle)
        {
            waits[at].is_on_cycle = true;
            next = waits[at].behind;
        }
    }
}

fn causes_first(waits: Vec<Wait>) -> Vec<Wait> {
    let mut numbered: Vec<(usize, Wait)> = waits.into_iter().enumerate().collect();
    numbered.sort_by_key(|(_, wait)| !wait.is_cause());
    let mut moved_to = vec![0; numbered.len()];
    numbered.iter().enumerate().for_each(|(new, (old, _))| moved_to[*old] = new);
    let renumber = |wait: Wait| Wait { behind: wait.behind.map(|old| moved_to[old]), ..wait };
    numbered.into_iter().map(|(_, wait)| renumber(wait)).collect()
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

/// The activations that took what a wait needs, or made it what it is.
pub(super) fn involved(ledger: &Ledger, wait: &Wait) -> Vec<ActivationId> {
    let Some(request) = &wait.request else {
        let watched = loops::exits(ledger, wait.activation).into_iter().flat_map(|it| it.watched);
        let origin = |watched| match watched {
            Watched::State(place, cell) | Watched::Value(place, cell) => {
                ledger.reading(place, cell)?.origin
            }
            Watched::Receiver(_) => None,
        };
        return watched.filter_map(origin).collect();
    };
    if let Effect::Enter | Effect::Select = request.effect {
        return ledger.attempts(request).iter().flat_map(Attempt::origins).collect();
    }
    if let Some(Obstacle::WrongState(object, _)) = ledger.obstacle(request) {
        return vec![ledger.objects[object].state_origin];
    }
    let mut all = holders(ledger, wait);
    match request.cell.map(|cell| ledger.cells[cell]).map(|cell| (cell.content, cell.origin)) {
        Some((Content::Object(object), _)) if wait.cause == Cause::Reference => {
            all.extend(ledger.references.of(object).map(|other| ledger.cells[other].origin));
        }
        Some((Content::Null, origin)) => all.push(origin),
        _ => {}
    }
    all
}
