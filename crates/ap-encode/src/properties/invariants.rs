//! The invariants on references and on states (Section 4.4).
//!
//! Departure: they speak of the atoms that are in the store, not of all that it entails, since a
//! `unq` reference also entails `imm`. A call has a fourth state, `ret`, and a loop or a jump
//! never runs.

use alcove_base::Limits;
use ap_syntax::{Program, StmtId};
use lcc_core::{Configuration, Event, Observer, Shape, Value};
use rustc_hash::{FxHashMap, FxHashSet};

use super::configurations::at_every_configuration;
use super::{Checked, Orders};
use crate::Encoding;
use crate::lowered::{CallMode, Form, call_mode, form};
use crate::predicates::{ACT, COUNT, END, HELD, LOCK, OK, REF, RET, RUN, STATE};

fn ensure(holds: bool, otherwise: &str) -> Result<(), String> {
    if holds { Ok(()) } else { Err(otherwise.into()) }
}

fn has_ended(now: Configuration<'_>) -> bool {
    now.store().any(|token| token.name() == OK)
}

/// At every reachable configuration: a variable has one reference at most; a null one has no
/// permission; an object has one count, which is the number of its references; and two references
/// to one object are both `imm`, or both `shr` in one group.
///
/// Yes is a program in which `main` can end.
///
/// # Errors
/// One of them fails.
pub fn reference_invariants(encoding: &Encoding, orders: Orders, limits: &Limits) -> Checked {
    at_every_configuration(encoding, (), orders, limits, |machine, ()| {
        let now = machine.configuration();
        check_references(now).map(|()| has_ended(now))
    })
}

fn check_references(now: Configuration<'_>) -> Result<(), String> {
    let is = |value, name| now.shape(value) == Shape::Constant(name);
    let mut variables = FxHashSet::default();
    let mut counts = FxHashMap::default();
    let mut references = FxHashMap::<Value, Vec<(Value, Value)>>::default();
    for token in now.store() {
        let is_single = token.copies() == 1 && !token.is_persistent();
        match (token.name(), token.args()) {
            (REF, &[variable, object, kind, group]) => {
                ensure(is_single && variables.insert(variable), "a variable has two references")?;
                ensure(
                    is(object, "nil") == is(kind, "none"),
                    "`none` and null do not go together",
                )?;
                ensure(
                    is(kind, "shr") != is(group, "ndg"),
                    "`shr` and a group do not go together",
                )?;
                if !is(object, "nil") {
                    references.entry(object).or_default().push((kind, group));
                }
            }
            (COUNT, &[object, count]) => {
                let is_first = counts.insert(object, now.shape(count)).is_none();
                ensure(is_single && is_first, "an object has two counts")?;
            }
            _ => {}
        }
    }
    ensure(references.keys().all(|it| counts.contains_key(it)), "an object has no count")?;
    counts.into_iter().try_for_each(|(object, count)| {
        let modes = references.get(&object).map_or(&[][..], Vec::as_slice);
        ensure(count == Shape::Numeral(modes.len() as u64), "a count is wrong")?;
        let may_share = |pair: &[(Value, Value)]| pair[0] == pair[1] && !is(pair[0].0, "unq");
        ensure(modes.windows(2).all(may_share), "two references to one object conflict")
    })
}

/// For each statement that has started, its label and the predicate of its state.
type States = FxHashMap<Value, (Value, &'static str)>;

fn states(now: Configuration<'_>) -> Result<States, String> {
    let mut found = States::default();
    for token in now.store() {
        if let Some(state) = [ACT, RUN, RET, END].into_iter().find(|&it| it == token.name())
            && let &[label, z] = token.args()
        {
            let is_only = token.copies() == 1 && found.insert(z, (label, state)).is_none();
            ensure(is_only, "a statement is in two states")?;
        }
    }
    Ok(found)
}

/// Remembers the states as they were before the last step.
#[derive(Clone, Default)]
struct Before(States);

impl Observer for Before {
    fn observe(&mut self, now: Configuration<'_>, event: Event<'_>) {
        if let Event::Fired { .. } = event {
            self.0 = states(now).unwrap_or_default();
        }
    }
}

/// The states that a statement goes through, and those of the task that it spawns.
fn courses(program: &Program, statement: StmtId) -> &'static [&'static [&'static str]] {
    const CALL: &[&str] = &[ACT, RUN, RET, END];
    match (form(program, statement), call_mode(program, statement)) {
        (_, CallMode::Task) => &[&[ACT, RET, END], CALL],
        (Form::Call { .. }, _) => &[CALL],
        (Form::While(..) | Form::Jump(_), _) => &[&[ACT, END]],
        _ => &[&[ACT, RUN, END]],
    }
}

/// Over every step: a statement that has started is in exactly one state, and goes from `act` to
/// `run`, then for a call to `ret`, and then to `end`, with none left out. A loop or a jump goes
/// from `act` to `end`. A `spawn` leaves `run` to its task.
///
/// Yes is a program in which `main` can end.
///
/// # Errors
/// One of them fails.
pub fn state_invariants(
    program: &Program,
    encoding: &Encoding,
    orders: Orders,
    limits: &Limits,
) -> Checked {
    // The statements of the library all have one label, so a label may have several courses.
    let mut changes = FxHashSet::default();
    for (id, _) in program.statements() {
        let label = encoding.map.label(id);
        let pairs = courses(program, id).iter().flat_map(|course| course.windows(2));
        changes.extend(pairs.map(|pair| (label, pair[0], pair[1])));
    }
    at_every_configuration(
        encoding,
        Before::default(),
        orders,
        limits,
        |machine, Before(before)| {
            let now = machine.configuration();
            let after = states(now)?;
            ensure(before.keys().all(|z| after.contains_key(z)), "a statement has lost its state")?;
            for (z, &(label, state)) in &after {
                let may_follow = match (before.get(z), now.shape(label)) {
                    (None, _) => state == ACT,
                    (Some(&(_, earlier)), Shape::Constant(label)) => {
                        earlier == state || changes.contains(&(label, earlier, state))
                    }
                    (Some(_), _) => false,
                };
                ensure(may_follow, "a statement has changed its state out of order")?;
            }
            Ok(has_ended(now))
        },
    )
}

/// The objects that have had a typestate, and the groups that have had a lock.
#[derive(Clone, Default)]
struct Owners {
    objects: FxHashSet<Value>,
    groups: FxHashSet<Value>,
}

impl Observer for Owners {
    fn observe(&mut self, _: Configuration<'_>, event: Event<'_>) {
        let Event::Told(token) = event else { return };
        match (token.name(), token.args()) {
            (STATE, &[object, _]) => _ = self.objects.insert(object),
            (LOCK, &[group]) => _ = self.groups.insert(group),
            _ => {}
        }
    }
}

/// At every reachable configuration: an object of a class with states is in exactly one, or one
/// call holds its state; and no lock is free twice. When `main` has ended, no state is held and
/// every lock is free.
///
/// Yes is a program with a state or a lock in which `main` can end.
///
/// # Errors
/// One of them fails.
pub fn typestate_and_lock_invariants(
    encoding: &Encoding,
    orders: Orders,
    limits: &Limits,
) -> Checked {
    at_every_configuration(encoding, Owners::default(), orders, limits, |machine, owners| {
        let now = machine.configuration();
        let mut objects = FxHashSet::default();
        let mut free = FxHashSet::default();
        let has_ended = has_ended(now);
        for token in now.store() {
            let is_single = token.copies() == 1 && !token.is_persistent();
            match (token.name(), token.args()) {
                (STATE, &[object, _]) | (HELD, &[_, object]) => {
                    ensure(is_single && objects.insert(object), "an object has two states")?;
                    ensure(token.name() == STATE || !has_ended, "a state is held for ever")?;
                }
                (LOCK, &[group]) => {
                    ensure(is_single && free.insert(group), "a lock is free twice")?
                }
                _ => {}
            }
        }
        ensure(objects == owners.objects, "an object has lost its state")?;
        ensure(free == owners.groups || !has_ended, "a lock is kept for ever")?;
        Ok(has_ended && !(objects.is_empty() && free.is_empty()))
    })
}
