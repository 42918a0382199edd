//! What a signature says about each operand.

use ap_syntax::{Group, Method, Param, Permission};

pub fn is_copied(permission: Permission) -> bool {
    matches!(permission, Permission::Imm | Permission::Shr(_))
}

pub fn is_receiver(method: &Method, operand: usize) -> bool {
    operand == 0 && method.has_receiver
}

/// Whether an argument is shared in a group that only the receiver can tell.
pub fn needs_receiver(method: &Method, operand: usize) -> bool {
    let in_parameter =
        matches!(method.params[operand].requires, Permission::Shr(Group::Parameter(_)));
    operand > 0 && in_parameter && !method.is_constructor
}

pub fn is_transition(method: &Method, operand: usize) -> bool {
    let param = &method.params[operand];
    is_receiver(method, operand)
        && !method.sets_state
        && param.ensures_states.is_some()
        && param.ensures_states != param.requires_states
}

/// Whether acquiring takes the object's state along.
pub fn holds_state(method: &Method, operand: usize) -> bool {
    is_transition(method, operand) && matches!(method.params[operand].requires, Permission::Shr(_))
}

/// Whether giving back starts with a step on the state. The result comes after the operands.
pub fn has_state_step(method: &Method, operand: usize) -> bool {
    match method.params.get(operand) {
        Some(param) => {
            let is_kept =
                is_copied(param.requires) && param.requires_states == param.ensures_states;
            param.ensures_states.is_some() && !is_kept
        }
        None => method.result.is_some_and(|result| result.states.is_some()),
    }
}

/// Whether giving back replaces the reference that the caller kept.
pub fn takes_callers_copy(param: &Param) -> bool {
    is_copied(param.requires) && param.requires != param.ensures
}

/// Whether giving back only drops the callee's copy.
pub fn drops_callees_copy(param: &Param) -> bool {
    is_copied(param.requires) && param.requires == param.ensures
}
