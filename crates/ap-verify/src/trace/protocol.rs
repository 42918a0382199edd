//! The states of a class and the methods that lead between them, as its signatures declare them.

use ap_encode::Role;
use ap_encode::lowered::{Effect, StateUse, call_effect, subtree};
use ap_syntax::{ClassId, Guard, MethodId, Next, Program, StateId, StmtKind, TestKind};

use crate::Model;

/// A call on an object in one state can leave it in another, or in the same.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Transition {
    /// The method or constructor.
    pub method: MethodId,
    /// The state before; `None` for a constructor.
    pub from: Option<StateId>,
    /// The state after.
    pub to: StateId,
}

impl Model {
    /// The transitions of a class, by method. A method that names no state of `this` has none, and
    /// one that names the same on both sides stays in each. One with `this -> S` leads to `S` from each
    /// state in which it can be called.
    pub fn protocol(&self, class: ClassId) -> Vec<Transition> {
        let program = self.program();
        let mut found = Vec::new();
        let states = &program[class].states;
        for &method in &program[class].methods {
            let declared = &program[method];
            if declared.sets_state {
                found.extend(set_states(program, method));
                continue;
            }
            let [taking, giving] =
                [Role::Acquire(0), Role::Ensure(0)].map(|role| {
                    match call_effect(program, declared, role) {
                        Some(Effect::Use(usage)) => usage.state,
                        _ => StateUse::Ignore,
                    }
                });
            let promised = declared.params[0].ensures_states.map(|set| program.states_in(set));
            let befores = match declared.is_constructor {
                true => &states[..states.len().min(1)],
                false if taking.is_used() || giving.is_used() => states,
                false => &[],
            };
            for before in befores.iter().filter(|&&it| taking.accepts(program, it)) {
                let is_changed = [taking, giving].iter().any(|it| it.changes(program, *before));
                let afters =
                    promised.filter(|_| is_changed).unwrap_or(std::slice::from_ref(before));
                let from = (!declared.is_constructor).then_some(*before);
                found.extend(afters.iter().map(|&to| Transition { method, from, to }));
            }
        }
        found
    }
}

/// The transitions of a method whose body has `this -> S`.
fn set_states(program: &Program, method: MethodId) -> Vec<Transition> {
    let declared = &program[method];
    let set = subtree(program, declared.body).filter_map(|id| match program[id].kind {
        StmtKind::SetState { state, .. } => Some(state),
        _ => None,
    });
    let afters: std::collections::BTreeSet<StateId> = set.collect();
    let required = declared.params[0].requires_states;
    let all = required.map_or(&*program[declared.class].states, |set| program.states_in(set));
    let is_allowed = |&state: &StateId| declared.when.as_ref().is_none_or(|it| may_hold(it, state));
    let befores: Vec<Option<StateId>> = match declared.is_constructor {
        true => vec![None],
        false => all.iter().copied().filter(is_allowed).map(Some).collect(),
    };
    let from = |from| afters.iter().map(move |&to| Transition { method, from, to });
    befores.into_iter().flat_map(from).collect()
}

/// Whether a condition can hold in a state, if its other tests go the right way.
fn may_hold(guard: &Guard, state: StateId) -> bool {
    let tests = &guard.condition.tests;
    let mut is_seen = vec![false; tests.len()];
    let mut pending = vec![Next::Test(0)];
    while let Some(next) = pending.pop() {
        match next {
            Next::Then => return true,
            Next::Test(index) if !std::mem::replace(&mut is_seen[index], true) => {
                let test = &tests[index];
                match test.kind {
                    TestKind::IsIn(_, tested) if tested == state => pending.push(test.if_true),
                    TestKind::IsIn(..) => pending.push(test.if_false),
                    _ => pending.extend([test.if_true, test.if_false]),
                }
            }
            _ => {}
        }
    }
    false
}
