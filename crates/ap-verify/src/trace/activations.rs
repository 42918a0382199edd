//! Keeps the activations of a trace up to date with those of the ledger.

use ap_encode::lowered::{self, CallMode, Form, Scope, call_mode};

use super::{Activation, Kind, Value};
use crate::ledger::{ActivationId, CellId, Content, Id, Ledger, Part, Phase, ROOT};

/// A trace leaves out the ledger's root, which is no statement.
pub(super) fn index(activation: ActivationId) -> usize {
    activation.index() - 1
}

/// The data in a cell, if it has any.
pub(super) fn value_in(ledger: &Ledger, cell: CellId) -> Option<Value> {
    let Content::Value(value) = ledger.cells[cell].content else { return None };
    Some(if ledger.holds_a_bool(cell) { Value::Bool(value != 0) } else { Value::Int(value) })
}

/// Adds those that have started, and notes the stages that the changed ones have entered.
pub(super) fn update(
    activations: &mut Vec<Activation>,
    ledger: &Ledger,
    time: usize,
    changed: &[Part],
) {
    let new = (activations.len() + 1..ledger.activations.len()).map(ActivationId::new);
    for id in new.clone() {
        activations.push(started(activations, ledger, id, time));
    }
    let old = changed
        .iter()
        .filter_map(|part| if let Part::Activation(id) = *part { Some(id) } else { None });
    for id in old.chain(new).filter(|&id| id != ROOT) {
        let phase = ledger[id].phase;
        let activation = &mut activations[index(id)];
        if activation.kind == Kind::Call && activation.ran.is_none() {
            let program = ledger.model.program();
            let data =
                program[activation.statement].callee().map_or(&[][..], |it| &program[it].data);
            let argument = |var| Some((var, value_in(ledger, ledger.variable(id, var)?)?));
            activation.arguments = data.iter().filter_map(|param| argument(param.var)).collect();
        }
        let since = |has_entered: bool| has_entered.then_some(time);
        activation.ran = activation.ran.or(since(phase >= Phase::Running));
        activation.returned =
            activation.returned.or(since(phase >= Phase::Returning && ledger.is_call(id)));
        activation.ended = activation.ended.or(since(phase == Phase::Ended));
    }
}

fn started(earlier: &[Activation], ledger: &Ledger, id: ActivationId, time: usize) -> Activation {
    let own = &ledger[id];
    let parent = own.parent.index().checked_sub(1);
    let is_in_library = ledger.own_activation(id) != id;
    let depth = parent.map_or(0, |parent| earlier[parent].depth);
    let groups = match ledger.form(id) {
        Form::Block { scope: Scope::Groups(groups), .. } => groups,
        _ => &[],
    };
    Activation {
        statement: own.statement,
        kind: if is_in_library { Kind::Scope } else { kind(ledger, id) },
        parent,
        task: own.spawned_by.map(|_| index(id)).or(parent.and_then(|it| earlier[it].task)),
        spawned_by: own.spawned_by.map(index),
        depth: depth + usize::from(ledger.is_call(own.parent)),
        groups: groups.iter().filter_map(|&it| ledger.group_in(own.frame, it)).collect(),
        started: time,
        ran: None,
        returned: None,
        ended: None,
        decisions: Vec::new(),
        case: None,
        value: None,
        arguments: Vec::new(),
    }
}

fn kind(ledger: &Ledger, id: ActivationId) -> Kind {
    let program = ledger.model.program();
    let own = &ledger[id];
    match lowered::form(program, own.statement) {
        Form::Assign { source: Some((source, _)), .. } if program[source.var].is_temporary => {
            Kind::Handover
        }
        Form::Assign { .. } | Form::Compute { .. } | Form::SetState(..) => Kind::Assignment,
        Form::Call { .. } => match call_mode(program, own.statement) {
            CallMode::Task if !ledger.is_task(id) => Kind::Spawn,
            CallMode::Task | CallMode::Plain | CallMode::Case => Kind::Call,
        },
        Form::Block { scope: Scope::Groups(_), .. } => Kind::Split,
        Form::Block { scope: Scope::Lock(_), .. } => Kind::Atomic,
        Form::Block { .. } if matches!(ledger.form(own.parent), Form::While(..)) => {
            Kind::Round(own.number as usize)
        }
        Form::Block { scope: Scope::Plain | Scope::Locals(_) | Scope::Deferred, .. } => Kind::Scope,
        Form::If(..) => Kind::Branch,
        Form::Select(..) => Kind::Select,
        Form::While(..) => Kind::Loop,
        Form::Jump(_) => Kind::Jump,
    }
}
