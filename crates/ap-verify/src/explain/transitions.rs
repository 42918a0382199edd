//! What the signatures of a class say about getting from one state to another.

use ap_encode::Role;
use ap_encode::lowered::{Effect, call_effect};
use ap_syntax::{MethodId, Permission, Program, StateId};

use crate::ledger::{Ledger, ObjectId, Request};

/// The states that a call can leave its receiver in, if it takes it out of this one.
pub(super) fn transition(program: &Program, id: MethodId, from: StateId) -> Option<&[StateId]> {
    let method = Some(&program[id]).filter(|method| !method.is_constructor)?;
    let changes = |role| match call_effect(program, method, role) {
        Some(Effect::Use(usage)) => usage.state.changes(program, from),
        _ => false,
    };
    let to = method.receiver()?.ensures_states?;
    (changes(Role::Acquire(0)) || changes(Role::Ensure(0))).then(|| program.states_in(to))
}

/// The methods that take an object out of a state, with the states that each can leave.
pub(super) fn transitions(
    program: &Program,
    from: StateId,
) -> impl Iterator<Item = (MethodId, &[StateId])> {
    let methods = program[program[from].class].methods.iter();
    methods.filter_map(move |&id| Some((id, transition(program, id, from)?)))
}

/// Whether a call can start while its receiver is in this state.
pub(super) fn can_start(program: &Program, method: MethodId, state: StateId) -> bool {
    let required = program[method].receiver().and_then(|this| this.requires_states);
    required.is_none_or(|set| program.states_in(set).contains(&state))
}

/// An object in a field is sole between calls, though all who reach that field share it.
pub(super) fn is_shared(ledger: &Ledger, request: &Request, object: ObjectId) -> bool {
    !ledger.is_sole(object) || matches!(ledger.required(request), Some(Permission::Shr(_)))
}
