//! Unfolds a program into its atomic steps. With no loops and no recursion, each happens at most
//! once, so every variable, object and step can be numbered beforehand.

use std::collections::HashMap;
use std::ops::Range;

use alcove_base::Source;
use ap_syntax::{self as ap, MethodId, Program, StmtId, StmtKind, VarId};

/// A variable or field.
#[derive(Clone, Copy)]
pub enum Place {
    Variable(usize),
    /// The field at this position of the object that a register holds.
    Field {
        register: usize,
        position: usize,
    },
}

#[derive(Clone, Copy)]
pub enum Group {
    Global(usize),
    /// The group at this position of the object that a register holds.
    OfObject {
        register: usize,
        position: usize,
    },
}

#[derive(Clone, Copy)]
pub enum Permission {
    Unq,
    Imm,
    None,
    Shr(Group),
}

pub enum Action {
    /// Waits until the variable points to an object, and notes the object.
    Resolve {
        variable: Place,
        register: usize,
    },
    /// Waits until the place is not lent and has the permission, if one is given; empties it.
    Drop {
        place: Place,
        needs: Option<Permission>,
    },
    /// The second step of an assignment.
    Alias {
        target: Place,
        group: Group,
        source: Option<Place>,
    },
    /// Waits until `from` has the permission; moves or copies it. A register notes the object.
    Pass {
        from: Place,
        to: Place,
        permission: Permission,
        copy: bool,
        register: Option<usize>,
    },
    /// Waits until the target is null, lends it, and makes the object in `this`.
    Create {
        target: Place,
        this: Place,
        object: usize,
        groups: Vec<Group>,
    },
    Take(Group),
    PutBack(Group),
}

pub struct Step {
    pub action: Action,
    /// The steps that must be done first.
    pub after: Vec<usize>,
    pub line: usize,
}

/// One activation of a method or constructor.
pub struct Call {
    pub line: usize,
    pub acquires: Vec<usize>,
    pub inside: Range<usize>,
    pub gives_back: Vec<usize>,
}

#[derive(Default)]
pub struct Steps {
    pub steps: Vec<Step>,
    pub calls: Vec<Call>,
    /// For each variable and field, whether it starts null. A parameter starts empty.
    pub starts_null: Vec<bool>,
    /// For each object, where its fields and its groups start.
    pub objects: Vec<(usize, usize)>,
    pub object_groups: usize,
    pub registers: usize,
    pub groups: usize,
}

impl Steps {
    pub fn of(program: &Program, source: &Source) -> Self {
        let out = Self { groups: program.groups().len(), ..Self::default() };
        let mut unfolder = Unfolder { program, source, out };
        unfolder.statement(program.main(), &mut Frame::default(), &[], &[]);
        unfolder.out
    }
}

/// What the names of one activation stand for.
#[derive(Default)]
struct Frame {
    variables: HashMap<VarId, Place>,
    groups: Vec<Group>,
}

impl Frame {
    fn group(&self, group: ap::Group) -> Group {
        match group {
            ap::Group::Parameter(position) => self.groups[position],
            ap::Group::Global(id) => Group::Global(id.index()),
        }
    }

    fn permission(&self, permission: ap::Permission) -> Permission {
        match permission {
            ap::Permission::Unq => Permission::Unq,
            ap::Permission::Imm => Permission::Imm,
            ap::Permission::None => Permission::None,
            ap::Permission::Shr(group) => Permission::Shr(self.group(group)),
            other => unreachable!("{other:?} is not in the language"),
        }
    }
}

/// The steps that are done once a statement has acquired, and once it has ended.
struct Marks {
    acquired: Vec<usize>,
    ended: Vec<usize>,
}

struct Unfolder<'a> {
    program: &'a Program,
    source: &'a Source,
    out: Steps,
}

impl Unfolder<'_> {
    fn line(&self, id: StmtId) -> usize {
        self.source.line(self.program[id].span.start)
    }

    fn step(&mut self, id: StmtId, after: &[usize], action: Action) -> usize {
        self.out.steps.push(Step { action, after: after.to_vec(), line: self.line(id) });
        self.out.steps.len() - 1
    }

    fn variable(&mut self, starts_null: bool) -> Place {
        self.out.starts_null.push(starts_null);
        Place::Variable(self.out.starts_null.len() - 1)
    }

    fn register(&mut self) -> usize {
        self.out.registers += 1;
        self.out.registers - 1
    }

    /// `held` are the groups of the nearest enclosing `split` of the same body, as written.
    fn statement(
        &mut self,
        id: StmtId,
        frame: &mut Frame,
        held: &[ap::Group],
        start: &[usize],
    ) -> Marks {
        match &self.program[id].kind {
            StmtKind::Block { body } => self.block(body, frame, held, start),
            StmtKind::Let { vars, body } => {
                for &var in vars {
                    frame.variables.insert(var, self.variable(true));
                }
                let Marks { acquired, ended } = self.block(body, frame, held, start);
                let drop = |var| Action::Drop { place: frame.variables[var], needs: None };
                let drops = vars.iter().map(|var| self.step(id, &ended, drop(var))).collect();
                Marks { acquired, ended: [ended, drops].concat() }
            }
            StmtKind::Split { groups, body } => {
                let missing = groups.iter().filter(|group| !held.contains(group));
                let taken: Vec<Group> = missing.map(|&group| frame.group(group)).collect();
                let mut ready = start.to_vec();
                ready.extend(taken.iter().map(|&group| self.step(id, start, Action::Take(group))));
                let Marks { acquired, ended } = self.block(body, frame, groups, &ready);
                let put =
                    taken.iter().map(|&it| self.step(id, &ended, Action::PutBack(it))).collect();
                Marks { acquired, ended: [ended, put].concat() }
            }
            StmtKind::Assign { target, group, source } => {
                let written: Vec<_> = [*target].into_iter().chain(*source).collect();
                let (places, resolved) = self.resolve(id, &written, frame, start);
                let (target, source) = (places[0], places.get(1).copied());
                let dropped = self.step(id, &resolved, Action::Drop { place: target, needs: None });
                let alias = Action::Alias { target, group: frame.group(*group), source };
                let done = vec![self.step(id, &[dropped], alias)];
                Marks { acquired: done.clone(), ended: done }
            }
            StmtKind::Call { method, operands } => {
                let (places, resolved) = self.resolve(id, operands, frame, start);
                self.call(id, *method, None, &places, &resolved)
            }
            StmtKind::New { constructor, groups, operands } => {
                let (places, resolved) = self.resolve(id, operands, frame, start);
                let groups = groups.iter().map(|&group| frame.group(group)).collect();
                self.call(id, *constructor, Some(groups), &places, &resolved)
            }
            other => unreachable!("{other:?} is not in the language"),
        }
    }

    fn block(
        &mut self,
        body: &[StmtId],
        frame: &mut Frame,
        held: &[ap::Group],
        start: &[usize],
    ) -> Marks {
        let mut marks = Marks { acquired: start.to_vec(), ended: start.to_vec() };
        for &id in body {
            let Marks { acquired, ended } = self.statement(id, frame, held, &marks.acquired);
            marks.acquired = acquired;
            marks.ended.extend(ended);
        }
        marks.ended.sort_unstable();
        marks.ended.dedup();
        marks
    }

    /// Fixes field references one by one, left to right.
    fn resolve(
        &mut self,
        id: StmtId,
        written: &[ap::Place],
        frame: &Frame,
        start: &[usize],
    ) -> (Vec<Place>, Vec<usize>) {
        let (mut places, mut after) = (Vec::new(), start.to_vec());
        for place in written {
            let variable = frame.variables[&place.var];
            let Some(field) = place.field else {
                places.push(variable);
                continue;
            };
            let fields = &self.program[self.program[field].owner].fields;
            let position = fields.iter().position(|&other| other == field).unwrap();
            let register = self.register();
            after = vec![self.step(id, &after, Action::Resolve { variable, register })];
            places.push(Place::Field { register, position });
        }
        (places, after)
    }

    /// A constructor is `given` its groups; a method reads those of its receiver.
    fn call(
        &mut self,
        id: StmtId,
        method: MethodId,
        given: Option<Vec<Group>>,
        operands: &[Place],
        start: &[usize],
    ) -> Marks {
        let method = &self.program[method];
        let class = &self.program[method.class];
        let register = self.register();
        let read = (0..class.groups.len()).map(|position| Group::OfObject { register, position });
        let mut frame = Frame {
            groups: given.clone().unwrap_or_else(|| read.collect()),
            variables: method.params.iter().map(|it| (it.var, self.variable(false))).collect(),
        };

        let mut acquires: Vec<usize> = Vec::new();
        for (param, &from) in method.params.iter().zip(operands) {
            let (to, is_receiver) = (frame.variables[&param.var], acquires.is_empty());
            let mut after = start.to_vec();
            let action = match &given {
                Some(groups) if is_receiver => {
                    let object = self.object(class);
                    Action::Create { target: from, this: to, object, groups: groups.clone() }
                }
                _ => {
                    let in_parameter =
                        matches!(param.requires, ap::Permission::Shr(ap::Group::Parameter(_)));
                    if in_parameter && given.is_none() {
                        after.extend(acquires.first());
                    }
                    let permission = frame.permission(param.requires);
                    let register = is_receiver.then_some(register);
                    Action::Pass { from, to, permission, copy: is_copied(param), register }
                }
            };
            acquires.push(self.step(id, &after, action));
        }

        let first_inside = self.out.steps.len();
        let body_ended = self.statement(method.body, &mut frame, &[], &acquires).ended;
        let inside = first_inside..self.out.steps.len();
        for (param, &caller) in method.params.iter().zip(operands) {
            self.give_back(id, param, caller, &frame, &body_ended);
        }
        let gives_back: Vec<usize> = (inside.end..self.out.steps.len()).collect();
        let marks = Marks { acquired: acquires.clone(), ended: gives_back.clone() };
        self.out.calls.push(Call { line: self.line(id), acquires, inside, gives_back });
        marks
    }

    fn object(&mut self, class: &ap::Class) -> usize {
        self.out.objects.push((self.out.starts_null.len(), self.out.object_groups));
        self.out.starts_null.extend(class.fields.iter().map(|_| true));
        self.out.object_groups += class.groups.len();
        self.out.objects.len() - 1
    }

    fn give_back(
        &mut self,
        id: StmtId,
        param: &ap::Param,
        caller: Place,
        frame: &Frame,
        body_ended: &[usize],
    ) {
        let callee = frame.variables[&param.var];
        let needs = Some(frame.permission(param.requires));
        let permission = frame.permission(param.ensures);
        let move_back =
            Action::Pass { from: callee, to: caller, permission, copy: false, register: None };
        if !is_copied(param) {
            self.step(id, body_ended, move_back);
        } else if param.requires == param.ensures {
            self.step(id, body_ended, Action::Drop { place: callee, needs });
        } else {
            let dropped = self.step(id, body_ended, Action::Drop { place: caller, needs });
            self.step(id, &[dropped], move_back);
        }
    }
}

fn is_copied(param: &ap::Param) -> bool {
    matches!(param.requires, ap::Permission::Imm | ap::Permission::Shr(_))
}
