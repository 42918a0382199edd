//! Which objects a variable or a field can hold: Andersen's analysis, with one object for each `new`.

use std::collections::BTreeSet;

use ap_syntax::{FieldId, Permission, Place, Program, StmtId, StmtKind, VarId};
use rustc_hash::FxHashMap;

use super::statements::{assignment, is_own, operands};

/// Objects, each by the `new` that makes it.
pub(crate) type Objects = BTreeSet<StmtId>;

static NO_OBJECTS: Objects = Objects::new();

/// A variable, or one field of all the objects of a class.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Slot {
    Variable(VarId),
    Field(FieldId),
}

impl From<&Place> for Slot {
    fn from(place: &Place) -> Self {
        place.field.map_or(Self::Variable(place.var), Self::Field)
    }
}

pub(crate) struct PointsTo(FxHashMap<Slot, Objects>);

impl PointsTo {
    pub fn new(program: &Program) -> Self {
        let mut flows = FxHashMap::<Slot, Vec<Slot>>::default();
        let mut flow = |from, to| flows.entry(from).or_default().push(to);
        let mut pending = Vec::new();
        for (id, statement) in program.statements().filter(|&(id, _)| is_own(program, id)) {
            if let Some((target, Some(source))) = assignment(program, id) {
                flow(Slot::from(&source), Slot::from(&target));
            }
            let Some(callee) = statement.callee() else { continue };
            if let StmtKind::New { operands, .. } = &statement.kind {
                pending.push((Slot::from(&operands[0]), id));
                pending.push((Slot::Variable(program[callee].params[0].var), id));
            }
            let made = usize::from(program[callee].is_constructor);
            for (param, place) in
                program[callee].params.iter().zip(operands(program, id)).skip(made)
            {
                match param.requires {
                    Permission::None => flow(Slot::Variable(param.var), Slot::from(place)),
                    _ => flow(Slot::from(place), Slot::Variable(param.var)),
                }
            }
            if let StmtKind::CallInto { target, .. } = &statement.kind
                && let Some(result) = program[callee].result
            {
                flow(Slot::Variable(result.var), Slot::from(target));
            }
        }
        let mut sets = FxHashMap::<Slot, Objects>::default();
        while let Some((slot, object)) = pending.pop() {
            if sets.entry(slot).or_default().insert(object) {
                pending.extend(flows.get(&slot).into_iter().flatten().map(|&to| (to, object)));
            }
        }
        Self(sets)
    }

    pub fn of(&self, slot: Slot) -> &Objects {
        self.0.get(&slot).unwrap_or(&NO_OBJECTS)
    }

    /// The slots that can hold one of these objects, in no order.
    pub fn holders(&self, objects: &Objects) -> impl Iterator<Item = Slot> {
        self.0.iter().filter(|(_, held)| !held.is_disjoint(objects)).map(|(&slot, _)| slot)
    }
}
