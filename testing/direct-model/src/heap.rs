//! Objects, references and their permissions.

use ap_syntax::{FieldId, Group, GroupId, Permission, StateId, StmtId, VarId};

/// A position in [`Heap::objects`].
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct ObjectId(pub usize);

/// What a variable or field holds.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Slot {
    /// Lent, dropped, or not yet given a value.
    Empty,
    Null,
    Points(ObjectId),
    /// An `int`, or a `bool` as 0 or 1.
    Value(u64),
}

/// A variable, or a field of an object that a statement has fixed.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Location {
    Variable(VarId),
    Field(ObjectId, FieldId),
}

/// A permission whose group is one of `main`.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Access {
    Unq,
    Imm,
    None,
    Shr(GroupId),
}

impl Access {
    /// A permission, given what the group parameters of its class stand for.
    pub fn new(permission: Permission, groups: &[GroupId]) -> Self {
        match permission {
            Permission::Unq => Self::Unq,
            Permission::Imm => Self::Imm,
            Permission::None => Self::None,
            Permission::Shr(group) => Self::Shr(resolve(group, groups)),
            other => unreachable!("{other:?} is not in the language"),
        }
    }
}

fn resolve(group: Group, groups: &[GroupId]) -> GroupId {
    match group {
        Group::Parameter(position) => groups[position],
        Group::Global(id) => id,
    }
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Object {
    pub fields: Vec<(FieldId, Slot)>,
    pub groups: Vec<GroupId>,
    /// `None` while a call holds it, and if the class has no states.
    pub state: Option<StateId>,
    /// Those that garbage holds count too.
    pub references: usize,
    /// What all its references are, if there are two or more.
    pub sharing: Option<Access>,
    /// Whether a call is inside its monitor.
    pub is_entered: bool,
    /// The `new` that made it, if its class has a final state.
    pub made_by: Option<StmtId>,
}

#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct Heap {
    pub objects: Vec<Object>,
    /// The groups whose token a `split` has, in order.
    pub taken: Vec<GroupId>,
    /// The groups whose lock an `atomic` has, in order.
    pub locked: Vec<GroupId>,
}

impl Heap {
    pub fn object(&self, ObjectId(index): ObjectId) -> &Object {
        &self.objects[index]
    }

    pub fn object_mut(&mut self, ObjectId(index): ObjectId) -> &mut Object {
        &mut self.objects[index]
    }

    pub fn field(&self, object: ObjectId, field: FieldId) -> Slot {
        let fields = &self.object(object).fields;
        fields[position(fields, field)].1
    }

    /// `None` unless the slot has one of several references.
    pub fn sharing(&self, slot: Slot) -> Option<Access> {
        let Slot::Points(object) = slot else { return None };
        self.object(object).sharing
    }

    pub fn allows(&self, slot: Slot, access: Access) -> bool {
        match slot {
            Slot::Null => access == Access::None,
            Slot::Points(_) => {
                access != Access::None && self.sharing(slot).is_none_or(|it| it == access)
            }
            Slot::Empty | Slot::Value(_) => false,
        }
    }

    /// Counts a copy of what a slot holds.
    pub fn share(&mut self, slot: Slot, access: Access) {
        if let Slot::Points(object) = slot {
            let object = self.object_mut(object);
            object.sharing = Some(access);
            object.references += 1;
        }
    }

    /// Stops counting what a slot held.
    pub fn release(&mut self, slot: Slot) {
        if let Slot::Points(object) = slot {
            let object = self.object_mut(object);
            object.references -= 1;
            object.sharing.take_if(|_| object.references < 2);
        }
    }

    pub fn state_of(&self, slot: Slot) -> Option<StateId> {
        let Slot::Points(object) = slot else { return None };
        self.object(object).state
    }
}

/// The variables and group parameters of one activation of a method, or of `main`.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct Frame {
    /// In the order of their ids.
    pub variables: Vec<(VarId, Slot)>,
    pub groups: Vec<GroupId>,
}

impl Frame {
    pub fn declare(&mut self, var: VarId, slot: Slot) {
        let position = self.variables.partition_point(|&(other, _)| other < var);
        self.variables.insert(position, (var, slot));
    }

    pub fn forget(&mut self, var: VarId) -> Slot {
        self.variables.remove(position(&self.variables, var)).1
    }

    pub fn variable(&self, var: VarId) -> Slot {
        self.variables[position(&self.variables, var)].1
    }

    pub fn variable_mut(&mut self, var: VarId) -> &mut Slot {
        let position = position(&self.variables, var);
        &mut self.variables[position].1
    }

    pub fn slot(&self, heap: &Heap, location: Location) -> Slot {
        match location {
            Location::Variable(var) => self.variable(var),
            Location::Field(object, field) => heap.field(object, field),
        }
    }

    pub fn slot_mut<'a>(&'a mut self, heap: &'a mut Heap, location: Location) -> &'a mut Slot {
        match location {
            Location::Variable(var) => self.variable_mut(var),
            Location::Field(object, field) => {
                let fields = &mut heap.object_mut(object).fields;
                let position = position(fields, field);
                &mut fields[position].1
            }
        }
    }

    pub fn group(&self, group: Group) -> GroupId {
        resolve(group, &self.groups)
    }

    pub fn access(&self, permission: Permission) -> Access {
        Access::new(permission, &self.groups)
    }
}

fn position<K: PartialEq>(slots: &[(K, Slot)], key: K) -> usize {
    slots.iter().position(|(other, _)| *other == key).expect("it is declared")
}
