//! The steps that each form of statement takes.

use ap_syntax::{Permission, Place, Program, StmtId, TestKind, TransferMode};

use super::{
    Assignment, CallMode, Change, Effect, Form, Holder, Need, Permit, Scope, StateUse, Use,
    call_effect_in, call_mode, form, place, places,
};
use crate::Role;

/// The effect of a statement's ask; `None` if the statement has no such step.
pub fn effect(program: &Program, statement: StmtId, role: Role) -> Option<Effect> {
    let form = form(program, statement);
    let on = |operand: usize, need: Need, change: Change| {
        let place = form.place(operand)?;
        Some(Use::new(Holder::Operand(operand), program.class_of(&place), need, change))
    };
    let step = match (role, form) {
        (Role::Resolve(operand), _) => {
            resolve(program, operand, place(program, statement, operand)?, 0)?
        }
        (Role::Follow(operand, depth), _) => {
            resolve(program, operand, place(program, statement, operand)?, depth)?
        }
        (Role::Drop, Form::Assign { .. }) => on(0, Need::Object, Change::Drop)?.or_null(),
        (Role::Gain, Form::Assign { source: None, .. }) => return Some(Effect::Clear),
        (Role::Gain, Form::Assign { source: Some((_, how)), .. }) => {
            let (need, change) = how.gain();
            on(1, need, change)?.or_null()
        }
        (Role::Start | Role::Join | Role::End | Role::Control, _)
        | (Role::Proceed | Role::ElseIf, _) => return Some(Effect::Control),
        (Role::Compute(index), Form::Call { method, .. }) => {
            let value = *program[statement].values.get(index)?;
            return Some(Effect::Compute(Holder::Callee(program[method].data[index].var), value));
        }
        (_, Form::Call { method, .. }) => {
            return call_effect_in(program, &program[method], call_mode(program, statement), role);
        }
        (Role::Run, _) => return Some(Effect::Control),
        (Role::DropLocal(local), Form::Block { scope: Scope::Locals(vars), .. }) => {
            let var = *vars.get(local)?;
            Use::new(Holder::Local(var), program[var].class, Need::Object, Change::Drop).or_null()
        }
        (Role::Take(position), Form::Block { scope: Scope::Groups(groups), .. }) => {
            return Some(Effect::Take(Permit::Group(*groups.get(position)?)));
        }
        (Role::Lock, Form::Block { scope: Scope::Lock(group), .. }) => {
            return Some(Effect::Take(Permit::Lock(group)));
        }
        (Role::Unlock, Form::Block { scope: Scope::Lock(group), .. }) => {
            return Some(Effect::Unlock(group));
        }
        (Role::Test(index), Form::If(condition, _) | Form::While(condition, _)) => {
            let test = condition.tests.get(index)?;
            let state = match test.kind {
                TestKind::Any => {
                    return Some(test.comparison.map_or(Effect::Choose, Effect::Compare));
                }
                TestKind::IsNull(_) => StateUse::Ignore,
                TestKind::IsIn(_, state) => StateUse::Test(state),
            };
            on(index, Need::Object, Change::Read)?.or_null().with_state(state)
        }
        (Role::Compute(0), Form::Compute { value, .. }) => {
            return Some(Effect::Compute(Holder::Operand(0), value));
        }
        (Role::SetState, Form::SetState(_, states)) => {
            on(0, Need::Object, Change::Read)?.with_state(StateUse::Transition(None, states))
        }
        (Role::Compute(index), Form::Select(cases, _)) => {
            let calls = cases.iter().filter_map(|case| case.call.as_ref());
            let &(var, value) = calls.flat_map(|call| &call.values).nth(index)?;
            return Some(Effect::Compute(Holder::Local(var), value));
        }
        (Role::Select, Form::Select(..)) => return Some(Effect::Select),
        _ => return None,
    };
    Some(Effect::Use(step))
}

/// The step that fixes the field at this depth of a place.
fn resolve(program: &Program, operand: usize, place: Place, depth: usize) -> Option<Use> {
    let field = *program.path(&place).get(depth)?;
    let holder = Holder::Prefix(operand, depth);
    Some(Use::new(holder, program[field].owner, Need::Object, Change::Resolve(operand, field)))
}

impl Assignment {
    /// What the second step of the assignment needs of its source, and does with it.
    pub(crate) fn gain(self) -> (Need, Change) {
        let target = Holder::Operand(0);
        match self {
            Self::Alias(group) => (Need::Aliasable(group), Change::Copy(target)),
            Self::Transfer(TransferMode::Imm) => (Permission::Imm.into(), Change::Copy(target)),
            Self::Transfer(TransferMode::Unq) => (Permission::Unq.into(), Change::MoveOut(target)),
            Self::Transfer(TransferMode::AsIs) => (Need::Object, Change::MoveOut(target)),
        }
    }
}

/// Whether a step has so many pairs of a state that it finds and one that it leaves, that
/// [`Style::Compact`](crate::Style::Compact) does not list them.
pub fn is_wide_transition(program: &Program, step: &Use) -> bool {
    const MOST_PAIRS: usize = 256;
    let StateUse::Transition(from, to) = step.state else { return false };
    let from = from.map_or(&program[step.class].states[..], |set| program.states_in(set));
    from.len() * program.states_in(to).len() > MOST_PAIRS
}

/// Every step that a statement may take itself, with its effect.
pub fn roles(program: &Program, statement: StmtId) -> Vec<(Role, Effect)> {
    let mut roles = Vec::new();
    // Its `select` has fixed the fields of a case, acquired the receiver and entered.
    let is_case = call_mode(program, statement) == CallMode::Case;
    for (operand, place) in places(program, statement).filter(|_| !is_case) {
        roles.extend((0..program.path(&place).len()).map(|depth| Role::resolving(operand, depth)));
    }
    match form(program, statement) {
        Form::Assign { .. } => roles.extend([Role::Drop, Role::Gain]),
        Form::Call { operands, .. } => {
            if !is_case {
                roles.extend((0..operands.len()).map(Role::Acquire));
                roles.extend((0..program[statement].values.len()).map(Role::Compute));
                roles.extend([Role::Spawn, Role::Enter]);
            }
            let each = [Role::Ensure, Role::Release, Role::Surrender, Role::Restore];
            roles.extend(each.into_iter().flat_map(|role| (0..=operands.len()).map(role)));
            roles.extend([Role::Drop, Role::Run, Role::Return]);
        }
        Form::Block { scope, .. } => match scope {
            Scope::Plain | Scope::Deferred => {}
            Scope::Locals(vars) => roles.extend((0..vars.len()).map(Role::DropLocal)),
            Scope::Groups(groups) => roles.extend((0..groups.len()).map(Role::Take)),
            Scope::Lock(_) => roles.extend([Role::Lock, Role::Unlock]),
        },
        Form::If(condition, _) | Form::While(condition, _) => {
            roles.extend((0..condition.tests.len()).map(Role::Test))
        }
        Form::Jump(_) => {}
        Form::Compute { .. } => roles.push(Role::Compute(0)),
        Form::SetState(..) => roles.push(Role::SetState),
        Form::Select(cases, _) => {
            let calls = cases.iter().filter_map(|case| case.call.as_ref());
            roles.extend((0..calls.map(|call| call.values.len()).sum()).map(Role::Compute));
            roles.push(Role::Select);
        }
    }
    roles.into_iter().filter_map(|role| Some((role, effect(program, statement, role)?))).collect()
}
