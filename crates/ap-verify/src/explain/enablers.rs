//! Who could still bring about what a wait is for, if only they could go on.

use ap_encode::lowered::{guard_fields, tests_state};
use ap_syntax::{FieldId, MethodId, StmtId};
use rustc_hash::FxHashMap;

use super::attempt::Attempt;
use super::library;
use super::loops::{self, Watched};
use super::transitions::{can_start, is_shared, transition};
use super::upcoming::{self, Action, Upcoming};
use super::wait::Wait;
use crate::ledger::{CellId, Entry, Home, Ledger, ObjectId, Obstacle, Request};

/// How many of the waits that would go on to use an object are looked at.
const MOST_CANDIDATES: usize = 256;

/// A change to an object that a wait is for.
#[derive(Clone, Copy, Debug)]
struct Wanted {
    object: ObjectId,
    change: Change,
    /// Whether others can make it while this one waits.
    is_shared: bool,
}

#[derive(Clone, Copy, Debug)]
enum Change {
    State,
    Field(FieldId),
    /// One after which this method of the library can enter.
    Admitting(MethodId),
    Any,
}

/// A statement that could end a wait, and the wait that it comes after.
#[derive(Clone, Copy, Debug)]
pub(super) struct Enabler {
    pub statement: StmtId,
    pub after: usize,
}

/// What would be done with one object after one wait.
struct User {
    after: usize,
    uses: Vec<Upcoming>,
}

/// For each wait, the statements that could end it.
pub(super) fn find(ledger: &Ledger, waits: &[Wait]) -> Vec<Vec<Enabler>> {
    let wanted: Vec<Vec<Wanted>> = waits.iter().map(|wait| wanted(ledger, wait)).collect();
    let mut users: FxHashMap<ObjectId, Vec<User>> =
        wanted.iter().flatten().map(|it| (it.object, Vec::new())).collect();
    if users.is_empty() {
        return vec![Vec::new(); waits.len()];
    }
    for (at, wait) in waits.iter().enumerate() {
        for next in upcoming::after(ledger, wait) {
            let Some(users) = users.get_mut(&next.object) else { continue };
            if let Some(user) = users.last_mut().filter(|user| user.after == at) {
                user.uses.push(next);
            } else if users.len() < MOST_CANDIDATES {
                users.push(User { after: at, uses: vec![next] });
            }
        }
    }
    let of_wait = |own: usize| {
        let mut found = Vec::new();
        for &wanted in &wanted[own] {
            for &User { after, ref uses } in &users[&wanted.object] {
                let uses = match after == own {
                    true => after_own_wait(ledger, &waits[own], uses, wanted),
                    false if wanted.is_shared => uses,
                    false => &[],
                };
                let statement = first_to_make(ledger, uses, wanted);
                found.extend(statement.map(|statement| Enabler { statement, after }));
            }
        }
        found
    };
    (0..waits.len()).map(of_wait).collect()
}

/// The uses that come after a statement's own wait. If it would itself change the object, as
/// `lock` does, then what follows only undoes that.
fn after_own_wait<'a>(
    ledger: &Ledger,
    wait: &Wait,
    uses: &'a [Upcoming],
    wanted: Wanted,
) -> &'a [Upcoming] {
    let program = ledger.model.program();
    let own = uses.iter().take_while(|it| it.statement == wait.statement).count();
    let changes = |it: &Upcoming| match (it.action, wanted.change) {
        (Action::Call(method) | Action::Stuck(method), Change::State) => {
            let states = &program[ledger.objects[wanted.object].class].states;
            states.iter().any(|&state| transition(program, method, state).is_some())
        }
        (Action::SetState, Change::State) => true,
        (Action::Assign(field), Change::Field(own)) => field == own,
        _ => false,
    };
    let is_lock =
        matches!(wanted.change, Change::Admitting(it) if library::takes_lock(program, it));
    if wait.request.is_none() || is_lock || uses[..own].iter().any(changes) {
        &[]
    } else {
        &uses[own..]
    }
}

fn first_to_make(ledger: &Ledger, uses: &[Upcoming], wanted: Wanted) -> Option<StmtId> {
    let mut reachable_from = 0;
    for next in uses {
        if next.order < reachable_from {
            continue;
        }
        if would_wait(ledger, next) {
            reachable_from = next.branch_end;
        } else if makes(ledger, next.action, wanted) {
            return Some(next.statement);
        }
    }
    None
}

/// Whether a call would itself wait for its receiver, as that is now.
fn would_wait(ledger: &Ledger, next: &Upcoming) -> bool {
    let program = ledger.model.program();
    let id = match next.action {
        Action::Stuck(_) => return true,
        Action::Call(id) => id,
        Action::Assign(_) | Action::SetState => return false,
    };
    let method = &program[id];
    // The arguments are not known.
    let guard = method.when.as_ref().filter(|it| it.reads.iter().all(|read| read.field.is_some()));
    let entry =
        guard.map(|guard| Entry { object: next.object, method, guard, data: Default::default() });
    let state = ledger.objects[next.object].state.known();
    state.is_some_and(|state| !can_start(program, id, state))
        || entry.is_some_and(|entry| !ledger.condition_holds(&entry))
}

fn makes(ledger: &Ledger, action: Action, wanted: Wanted) -> bool {
    let program = ledger.model.program();
    let state = ledger.objects[wanted.object].state.known();
    match (action, wanted.change) {
        (Action::Call(method), Change::Admitting(waiter)) => {
            library::enables(program, method, waiter)
        }
        (Action::Call(method), Change::Any) if program.is_library(method) => {
            library::is_release(program, method)
        }
        (Action::Call(method), Change::State | Change::Any) => {
            state.is_some_and(|state| transition(program, method, state).is_some())
        }
        (Action::SetState, Change::State | Change::Any) | (Action::Assign(_), Change::Any) => true,
        (Action::Assign(field), Change::Field(own)) => field == own,
        _ => false,
    }
}

fn wanted(ledger: &Ledger, wait: &Wait) -> Vec<Wanted> {
    let Some(request) = &wait.request else {
        let watched = loops::exits(ledger, wait.activation).into_iter().flat_map(|it| it.watched);
        return watched.filter_map(|it| by_loop(ledger, it)).collect();
    };
    let cases = ledger.blocked_cases(request).into_iter().map(|case| case.acquire);
    let mut all: Vec<Wanted> =
        cases.chain([*request]).filter_map(|it| by_step(ledger, &it)).collect();
    all.extend(ledger.attempts(request).iter().flat_map(to_enter));
    all
}

fn by_step(ledger: &Ledger, request: &Request) -> Option<Wanted> {
    match ledger.obstacle(request)? {
        Obstacle::WrongState(object, _) => {
            let is_shared = is_shared(ledger, request, object);
            Some(Wanted { object, change: Change::State, is_shared })
        }
        Obstacle::Null => assignment(ledger, request.cell?),
        _ => None,
    }
}

fn to_enter(attempt: &Attempt) -> Vec<Wanted> {
    let Entry { object, guard, .. } = attempt.entry;
    let changes: Vec<Change> = match attempt.obstacle {
        Obstacle::Condition(_) if attempt.primitive().is_some() => {
            vec![Change::Admitting(attempt.method)]
        }
        Obstacle::Condition(_) => {
            let state = tests_state(guard).then_some(Change::State);
            guard_fields(guard).map(Change::Field).chain(state).collect()
        }
        _ => Vec::new(),
    };
    changes.into_iter().map(|change| Wanted { object, change, is_shared: true }).collect()
}

fn by_loop(ledger: &Ledger, watched: Watched) -> Option<Wanted> {
    match watched {
        Watched::State(place, cell) => {
            let Some(object) = ledger.object_in(cell) else { return assignment(ledger, cell) };
            let is_shared = !ledger.is_sole(object) || place.field.is_some();
            Some(Wanted { object, change: Change::State, is_shared })
        }
        Watched::Value(_, cell) => assignment(ledger, cell),
        Watched::Receiver(object) => Some(Wanted { object, change: Change::Any, is_shared: true }),
    }
}

fn assignment(ledger: &Ledger, cell: CellId) -> Option<Wanted> {
    let Home::Field { object, field } = ledger.cells[cell].home else { return None };
    Some(Wanted { object, change: Change::Field(field), is_shared: !ledger.is_sole(object) })
}
