//! Parameters that point to one object for as long as their call runs.
//!
//! Fixing a field through such a *steady* parameter never waits, and need not take its reference.
//! The step that acquires it tells `!steady(x, o)`, and R_ALIAS_F asks for just that.

use ap_syntax::{Permission, Program};

use crate::lowered::{Effect, Holder, place, places, roles};

/// By variable: whether it is steady, and some field is fixed through it.
pub(crate) fn steady_variables(program: &Program) -> Vec<bool> {
    let mut is_kept = vec![false; program.variables().len()];
    let mut is_looked_into = is_kept.clone();
    for param in program.methods().flat_map(|(_, method)| &method.params) {
        is_kept[param.var.index()] = param.requires != Permission::None;
    }
    for (id, _) in program.statements() {
        for (_, place) in places(program, id) {
            is_looked_into[place.var.index()] |= place.field.is_some();
        }
        for (_, effect) in roles(program, id) {
            if let Effect::Use(usage) = effect
                && let Holder::Operand(operand) = usage.holder
                && let Some(changed) = place(program, id, operand).filter(|it| it.field.is_none())
            {
                is_kept[changed.var.index()] &= usage.change.keeps_holder();
            }
        }
        // The `select` of a case acquires its receiver, which is a step of neither.
        if program[id].case.is_some()
            && let Some((callee, receiver)) = program[id].callee().zip(place(program, id, 0))
        {
            let is_lent = program[callee].params[0].requires == Permission::Unq;
            is_kept[receiver.var.index()] &= !is_lent || receiver.field.is_some();
        }
    }
    is_kept.into_iter().zip(is_looked_into).map(|(kept, looked_into)| kept && looked_into).collect()
}
