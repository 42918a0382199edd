//! What the text tells of the values that groups and parameters can have.

use ap_encode::Role;
use ap_encode::lowered::{Assignment, Change, Effect, Form, Holder, Use, effect, form};
use ap_syntax::{ClassId, Group, GroupId, Program, TransferMode, VarId};
use rustc_hash::FxHashMap;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Candidates {
    NoneYet,
    One(GroupId),
    Many,
}

/// What each group parameter of each class can be.
pub(super) struct GroupFlow(Vec<Vec<Candidates>>);

impl GroupFlow {
    /// Follows groups through every `new` into the parameters of classes.
    pub fn new(program: &Program) -> Self {
        let unknown = program.classes().map(|(_, it)| vec![Candidates::NoneYet; it.groups.len()]);
        let mut flow = Self(unknown.collect());
        let mut news = FxHashMap::<Option<ClassId>, Vec<_>>::default();
        for (id, _) in program.statements() {
            if let Form::Call { method, groups: groups @ [_, ..], .. } = form(program, id) {
                let inside = program.enclosing_class(id);
                news.entry(inside).or_default().push((program[method].class, groups));
            }
        }
        let mut changed: Vec<Option<ClassId>> = news.keys().copied().collect();
        while let Some(inside) = changed.pop() {
            for &(made, groups) in news.get(&inside).into_iter().flatten() {
                for (index, &group) in groups.iter().enumerate() {
                    let known = flow.0[made.index()][index];
                    let merged = match (known, flow.candidates(inside, group)) {
                        (only, Candidates::NoneYet) | (Candidates::NoneYet, only) => only,
                        (old, new) if old == new => old,
                        _ => Candidates::Many,
                    };
                    flow.0[made.index()][index] = merged;
                    changed.extend((merged != known).then_some(Some(made)));
                }
            }
        }
        flow
    }

    fn candidates(&self, class: Option<ClassId>, group: Group) -> Candidates {
        match (group, class) {
            (Group::Global(global), _) => Candidates::One(global),
            (Group::Parameter(index), Some(class)) => self.0[class.index()][index],
            (Group::Parameter(_), None) => Candidates::Many,
        }
    }

    /// The group that a name stands for inside a class, if it is always the same.
    pub fn only(&self, class: Option<ClassId>, group: Group) -> Option<GroupId> {
        if let Candidates::One(only) = self.candidates(class, group) { Some(only) } else { None }
    }
}

/// By variable: whether it may come to hold something else than it has at first. It may if it is
/// assigned or moved from, or if a call gives back in its place a parameter that may.
pub(super) fn rebound_variables(program: &Program) -> Vec<bool> {
    let mut pending = Vec::new();
    let mut lenders = FxHashMap::<VarId, Vec<VarId>>::default();
    for (id, _) in program.statements() {
        let form = form(program, id);
        for (operand, place) in form.places().filter(|(_, place)| place.field.is_none()) {
            match form {
                // A move leaves its source null.
                Form::Assign { source, .. } => {
                    let moves =
                        matches!(source, Some((_, Assignment::Transfer(TransferMode::Unq))));
                    pending.extend((operand == 0 || moves).then_some(place.var));
                }
                Form::Call { method, .. } => {
                    let method = &program[method];
                    let is_new = method.is_constructor && operand == 0;
                    let is_moved = matches!(
                        effect(program, id, Role::Acquire(operand)),
                        Some(Effect::Use(Use { change: Change::MoveOut(_), .. }))
                    );
                    let is_result = operand == method.params.len();
                    pending.extend((is_new || is_moved || is_result).then_some(place.var));
                    if let Some(Effect::Use(step)) = effect(program, id, Role::Restore(operand))
                        && let (Holder::Callee(inner), Change::GiveBack(_)) =
                            (step.holder, step.change)
                    {
                        lenders.entry(inner).or_default().push(place.var);
                    }
                }
                Form::Compute { .. } => pending.push(place.var),
                Form::Block { .. } | Form::If(..) | Form::While(..) | Form::Jump(_) => {}
                Form::SetState(..) | Form::Select(..) => {}
            }
        }
    }
    let mut is_rebound = vec![false; program.variables().len()];
    while let Some(var) = pending.pop() {
        is_rebound[var.index()] = true;
        pending.extend(lenders.remove(&var).into_iter().flatten());
    }
    is_rebound
}
