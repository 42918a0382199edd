//! The steps that are the same in every call of a method.

use ap_syntax::{Method, Param, Permission, Program, StateSetId, StmtId, StmtKind, VarId};

use super::{Change, Effect, Holder, Need, StateUse, Use};
use crate::Role;

/// How a method is called.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum CallMode {
    /// By a call or a `new`.
    Plain,
    /// By a `case`, whose `select` acquires the receiver and enters its monitor.
    Case,
    /// By `spawn` or `daemon`. The task keeps its operands, and drops them at its end.
    Task,
}

/// How a statement calls; [`CallMode::Plain`] also if it does not.
pub fn call_mode(program: &Program, statement: StmtId) -> CallMode {
    match &program[statement] {
        it if it.case.is_some() => CallMode::Case,
        it if matches!(it.kind, StmtKind::Spawn { .. }) => CallMode::Task,
        _ => CallMode::Plain,
    }
}

/// Whether the statement after a call of this method starts only when the call has ended.
pub fn acquires_at_end(program: &Program, method: &Method) -> bool {
    program[method.class].kind == ap_syntax::ClassKind::Library && !method.is_constructor
}

fn is_copied(param: &Param) -> bool {
    matches!(param.requires, Permission::Imm | Permission::Shr(_))
}

/// The right side of `this`, if its clause is a transition.
fn transition(method: &Method, operand: usize) -> Option<StateSetId> {
    let is_this = operand == 0 && method.has_receiver && !method.sets_state;
    let this = method.params.first().filter(|_| is_this)?;
    this.ensures_states.filter(|_| this.ensures_states != this.requires_states)
}

/// The effect of a step of a plain call.
pub fn call_effect(program: &Program, method: &Method, role: Role) -> Option<Effect> {
    call_effect_in(program, method, CallMode::Plain, role)
}

/// The effect of a step of any call.
pub fn call_effect_in(
    program: &Program,
    method: &Method,
    mode: CallMode,
    role: Role,
) -> Option<Effect> {
    let is_task = mode == CallMode::Task;
    let on = |holder, var: VarId, need, change| Use::new(holder, program[var].class, need, change);
    let inner = |var, need, change| on(Holder::Callee(var), var, need, change);
    let param = |operand: usize| method.params.get(operand);
    let result = |operand| method.result.filter(|_| operand == method.params.len());
    let is_released = |param: &&Param| is_copied(param) && param.requires == param.ensures;
    Some(Effect::Use(match role {
        Role::Run => return Some(Effect::Run),
        Role::Return => return Some(Effect::Return),
        Role::Enter => return method.when.as_ref().map(|_| Effect::Enter),
        Role::Spawn => return is_task.then_some(Effect::Spawn),
        Role::Acquire(operand) => acquire(program, method, mode, operand)?,
        Role::Drop | Role::Surrender(_) | Role::Restore(_) if is_task => return None,
        Role::Drop => {
            on(Holder::Operand(method.params.len()), method.result?.var, Need::Object, Change::Drop)
                .or_null()
        }
        Role::Ensure(operand) => match result(operand).filter(|_| !is_task) {
            Some(result) => inner(result.var, Need::Object, Change::Read)
                .or_null()
                .with_state(StateUse::Await(result.states?)),
            None => return ensure(program, method, operand),
        },
        Role::Release(operand) if is_task => {
            let var = param(operand).map(|it| it.var).or(result(operand).map(|it| it.var))?;
            inner(var, Need::Object, Change::Drop).or_null()
        }
        Role::Release(operand) => {
            let param = param(operand).filter(is_released)?;
            inner(param.var, param.requires.into(), Change::Drop)
        }
        Role::Surrender(operand) => {
            let param = param(operand).filter(|param| is_copied(param) && !is_released(param))?;
            on(Holder::Operand(operand), param.var, param.requires.into(), Change::Drop)
        }
        Role::Restore(operand) => match result(operand) {
            Some(result) if program.is_data(program[result.var].class) => {
                inner(result.var, Need::Object, Change::GiveBack(operand))
            }
            Some(result) => {
                inner(result.var, result.ensures.into(), Change::GiveBack(operand)).or_null()
            }
            None => {
                let param = param(operand).filter(|param| !is_released(param))?;
                inner(param.var, param.ensures.into(), Change::GiveBack(operand))
            }
        },
        _ => return None,
    }))
}

fn acquire(program: &Program, method: &Method, mode: CallMode, operand: usize) -> Option<Use> {
    let param = method.params.get(operand)?;
    let inner = Holder::Callee(param.var);
    let change = if operand == 0 && method.is_constructor {
        Change::Create(param.var)
    } else if is_copied(param) {
        Change::Copy(inner)
    } else if mode == CallMode::Task {
        Change::MoveOut(inner)
    } else {
        Change::Lend(inner)
    };
    let state = match (param.requires, transition(method, operand)) {
        (Permission::Shr(_), Some(_)) => StateUse::Hold(param.requires_states),
        _ => param.requires_states.map_or(StateUse::Ignore, StateUse::Await),
    };
    let class = program[param.var].class;
    Some(Use::new(Holder::Operand(operand), class, param.requires.into(), change).with_state(state))
}

/// The step that comes before an operand is given back, if its right side names states.
fn ensure(program: &Program, method: &Method, operand: usize) -> Option<Effect> {
    let param = method.params.get(operand)?;
    let promised = param.ensures_states?;
    let state = match (param.requires, transition(method, operand)) {
        _ if is_copied(param) && param.requires_states == param.ensures_states => return None,
        (Permission::Shr(_), Some(to)) => return Some(Effect::PutState(to)),
        (requires, Some(to)) if requires == Permission::Unq || method.is_constructor => {
            StateUse::Transition(param.requires_states, to)
        }
        _ => StateUse::Await(promised),
    };
    let holder = Holder::Callee(param.var);
    let class = program[param.var].class;
    Some(Effect::Use(Use::new(holder, class, Need::Object, Change::Read).with_state(state)))
}
