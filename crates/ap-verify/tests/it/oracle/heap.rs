//! References, objects and groups, and what each atomic step does to them.

use super::steps::{Action, Group, Permission, Place, Steps};

/// Numbers are narrow to keep states small; the size limit of the oracle makes them fit.
type Number = u16;

fn number(index: usize) -> Number {
    index.try_into().expect("the program is small")
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Slot {
    /// Lent, dropped, or not yet given a value.
    Empty,
    Null,
    Points(Number),
}

/// What all references to an object are, when there are two or more.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Sharing {
    Imm,
    Shr(Number),
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Object {
    first_field: Number,
    first_group: Number,
    /// `None` with fewer than two references.
    sharing: Option<Sharing>,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Heap {
    slots: Vec<Slot>,
    objects: Vec<Object>,
    object_groups: Vec<Number>,
    /// The objects that steps have noted for later ones.
    registers: Vec<Number>,
    /// For each group, whether a `split` has its atomic permission.
    taken: Vec<bool>,
}

impl Heap {
    pub fn new(program: &Steps) -> Self {
        let slot = |&null: &bool| if null { Slot::Null } else { Slot::Empty };
        let object = |&(fields, groups): &(usize, usize)| Object {
            first_field: number(fields),
            first_group: number(groups),
            sharing: None,
        };
        Self {
            slots: program.starts_null.iter().map(slot).collect(),
            objects: program.objects.iter().map(object).collect(),
            object_groups: vec![0; program.object_groups],
            registers: vec![0; program.registers],
            taken: vec![false; program.groups],
        }
    }

    /// The heap after a step, or `None` if the step has to wait.
    pub fn after(&self, action: &Action) -> Option<Self> {
        let mut next = self.clone();
        next.apply(action).map(|()| next)
    }

    fn apply(&mut self, action: &Action) -> Option<()> {
        match *action {
            Action::Resolve { variable, register } => {
                let Slot::Points(object) = self.get(variable) else { return None };
                self.registers[register] = object;
            }
            Action::Drop { place, needs } => {
                wait_until(self.get(place) != Slot::Empty)?;
                wait_until(needs.is_none_or(|permission| self.has(place, permission)))?;
                self.drop_reference(place);
            }
            Action::Alias { target, group, source } => match source {
                Some(source) if self.get(source) != Slot::Null => {
                    // Sharing comes first: a sole reference has both.
                    let choices = [Permission::Shr(group), Permission::Imm];
                    let permission = choices.into_iter().find(|&each| self.has(source, each))?;
                    self.copy(source, target, permission);
                }
                _ => self.fill(target, Slot::Null),
            },
            Action::Pass { from, to, permission, copy, register } => {
                if let (Some(register), Slot::Points(object)) = (register, self.get(from)) {
                    self.registers[register] = object;
                }
                wait_until(self.has(from, permission))?;
                if copy {
                    self.copy(from, to, permission);
                } else {
                    let moved = self.lend(from);
                    self.fill(to, moved);
                }
            }
            Action::Create { target, this, object, ref groups } => {
                wait_until(self.lend(target) == Slot::Null)?;
                self.fill(this, Slot::Points(number(object)));
                let first = usize::from(self.objects[object].first_group);
                for (position, &group) in groups.iter().enumerate() {
                    self.object_groups[first + position] = self.group(group);
                }
            }
            Action::Take(group) => {
                let group = usize::from(self.group(group));
                wait_until(!self.taken[group])?;
                self.taken[group] = true;
            }
            Action::PutBack(group) => {
                let group = usize::from(self.group(group));
                self.taken[group] = false;
            }
        }
        Some(())
    }

    fn noted(&self, register: usize) -> Object {
        self.objects[usize::from(self.registers[register])]
    }

    fn slot(&self, place: Place) -> usize {
        match place {
            Place::Variable(slot) => slot,
            Place::Field { register, position } => {
                usize::from(self.noted(register).first_field) + position
            }
        }
    }

    fn group(&self, group: Group) -> Number {
        match group {
            Group::Global(group) => number(group),
            Group::OfObject { register, position } => {
                self.object_groups[usize::from(self.noted(register).first_group) + position]
            }
        }
    }

    fn get(&self, place: Place) -> Slot {
        self.slots[self.slot(place)]
    }

    fn count(&self, object: Number) -> usize {
        self.slots.iter().filter(|&&slot| slot == Slot::Points(object)).count()
    }

    fn sharing(&self, permission: Permission) -> Option<Sharing> {
        match permission {
            Permission::Imm => Some(Sharing::Imm),
            Permission::Shr(group) => Some(Sharing::Shr(self.group(group))),
            Permission::Unq | Permission::None => None,
        }
    }

    fn has(&self, place: Place, permission: Permission) -> bool {
        match (self.get(place), permission) {
            (Slot::Null, Permission::None) => true,
            (Slot::Empty | Slot::Null, _) | (_, Permission::None) => false,
            (Slot::Points(object), _) => {
                self.count(object) == 1
                    || self.objects[usize::from(object)].sharing == self.sharing(permission)
            }
        }
    }

    fn lend(&mut self, place: Place) -> Slot {
        let slot = self.slot(place);
        std::mem::replace(&mut self.slots[slot], Slot::Empty)
    }

    fn fill(&mut self, place: Place, value: Slot) {
        let slot = self.slot(place);
        assert!(self.slots[slot] == Slot::Empty, "a place never has two tokens");
        self.slots[slot] = value;
    }

    fn copy(&mut self, from: Place, to: Place, permission: Permission) {
        let Slot::Points(object) = self.get(from) else { unreachable!("null is never copied") };
        self.objects[usize::from(object)].sharing = self.sharing(permission);
        self.fill(to, Slot::Points(object));
    }

    fn drop_reference(&mut self, place: Place) {
        if let Slot::Points(object) = self.lend(place)
            && self.count(object) < 2
        {
            self.objects[usize::from(object)].sharing = None;
        }
    }
}

fn wait_until(condition: bool) -> Option<()> {
    condition.then_some(())
}
