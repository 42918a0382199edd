//! What the rest of each body, with all that it calls, may still do.
//!
//! Statement ids follow the text, and outside loops a body only goes forward. So the rest of a body
//! may use something if the last statement that does is not yet passed. A use inside a loop counts
//! as one at the end of the outermost loop around it. The methods of a recursion share their uses.

use std::sync::OnceLock;

use alcove_base::Diagnostic;
use ap_encode::Role;
use ap_encode::lowered::{
    Change, Effect, Form, Holder, Need, Permit, StateUse, Use, compared_reads, effect, form,
    guard_fields, place, read_operand, roles, subtree, tests_state,
};
use ap_syntax::{
    ClassId, FieldId, Group, GroupId, MethodId, Permission, Program, StateId, StmtId, VarId,
};
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::fields::FieldFacts;
use super::flow::{GroupFlow, rebound_variables};
use super::lookahead::Flowchart;
use crate::ledger::{BodyId, Id, is_store};

/// Each method has an entry for all that its callees use, so there can be far more entries than
/// statements.
const MAX_ENTRIES: usize = 2_000_000;

/// The group of a `shr` copy, as far as the text tells.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Sharing {
    Known(GroupId),
    /// This parameter of the very object that is copied.
    Own(usize),
    Unknown,
}

/// How a step uses a cell or a state.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Access {
    /// Only needs that nothing races with it.
    Touch,
    /// Needs it to stay what it is, and no more.
    Look,
    CopyImm,
    /// A call's copy, or an assignment's.
    CopyShr(Sharing),
    Write,
    /// A write that can be part of a data race.
    Store,
}

impl Access {
    pub fn conflicts_with(self, other: Self) -> bool {
        match (self, other) {
            (Self::Store, _) | (_, Self::Store) => true,
            (Self::Touch, _) | (_, Self::Touch) => false,
            (Self::Write, _) | (_, Self::Write) => true,
            (Self::Look, _) | (_, Self::Look) => false,
            _ => self != other || self == Self::CopyShr(Sharing::Unknown),
        }
    }

    /// How a step uses an object that is in this state; `None` if it does not, or cannot then.
    pub fn to_state(program: &Program, usage: &Use, state: StateId) -> Option<Self> {
        let is_used = usage.state != StateUse::Ignore
            && program[state].class == usage.class
            && usage.state.accepts(program, state);
        is_used.then(|| if usage.state.changes(program, state) { Self::Write } else { Self::Look })
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Target {
    Variable(VarId),
    /// That field of any object.
    Field(FieldId),
    /// `None` for a class parameter that can be several groups.
    Group(Option<GroupId>),
    Lock(Option<GroupId>),
    /// The monitor of any object of this class.
    Monitor(ClassId),
    /// The state of any object, while it is this one.
    State(StateId),
    /// An alias of a reference of this class, whose permission depends on whether that is sole.
    Alias(ClassId),
    /// Any assignment from a place, by which a reference can get to another body.
    HandOver,
    /// Any wait for a state, a monitor or a lock.
    Wait,
}

/// A place in the text of a body: at a statement, or just past it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Point(u32);

impl Point {
    pub fn at(statement: StmtId) -> Self {
        Self(2 * statement.index() as u32)
    }

    pub fn past(statement: StmtId) -> Self {
        Self(Self::at(statement).0 + 1)
    }

    /// At the statement that comes next in the text.
    pub fn after(statement: StmtId) -> Self {
        Self(Self::at(statement).0 + 2)
    }
}

/// For each target: each way in which a body uses it, and the last point at which it may.
#[derive(Clone, Default)]
struct Uses(FxHashMap<Target, SmallVec<[(Access, Point); 2]>>);

impl Uses {
    fn note(&mut self, target: Target, access: Access, at: Point) {
        let known = self.0.entry(target).or_default();
        match known.iter_mut().find(|(other, _)| *other == access) {
            Some((_, last)) => *last = at.max(*last),
            None => known.push((access, at)),
        }
    }

    fn note_call(&mut self, callee: &Self, at: Point) {
        let shared = callee.0.iter().filter(|(target, _)| !matches!(target, Target::Variable(_)));
        for (&target, ways) in shared {
            ways.iter().for_each(|&(access, _)| self.note(target, access, at));
        }
    }
}

pub(crate) struct Summaries {
    groups: GroupFlow,
    pub fields: FieldFacts,
    /// By body.
    bodies: Vec<Uses>,
    aliased: FxHashSet<ClassId>,
    is_rebound: Vec<bool>,
    /// The classes for which some step minds how many references an object has.
    counted: FxHashSet<ClassId>,
    /// By body, made when it is first needed.
    flowcharts: Vec<OnceLock<Flowchart>>,
}

impl Summaries {
    pub fn new(program: &Program) -> Result<Self, Diagnostic> {
        let is_rebound = rebound_variables(program);
        let mut all = Self {
            groups: GroupFlow::new(program),
            fields: FieldFacts::new(program, &is_rebound),
            bodies: vec![Uses::default(); program.methods().len() + 1],
            aliased: FxHashSet::default(),
            is_rebound,
            counted: FxHashSet::default(),
            flowcharts: (0..=program.methods().len()).map(|_| OnceLock::new()).collect(),
        };
        let mut entries = 0;
        for component in program.call_components() {
            let mut recursion = Uses::default();
            for &method in component.iter().filter(|&&method| program.is_recursive(method)) {
                let own = all.body(program, program[method].body, &Uses::default());
                recursion.note_call(&own, Point::default());
            }
            for &method in component {
                let uses = all.body(program, program[method].body, &recursion);
                entries += uses.0.len();
                all.bodies[BodyId::of(Some(method)).index()] = uses;
                if entries > MAX_ENTRIES {
                    let message = format!(
                        "the methods reach more fields, variables and groups in all than the limit of {MAX_ENTRIES}"
                    );
                    return Err(Diagnostic::error(program[method].span, message));
                }
            }
        }
        let main = all.body(program, program.main(), &Uses::default());
        let class =
            |target: &Target| if let Target::Alias(class) = *target { Some(class) } else { None };
        all.aliased = main.0.keys().filter_map(class).collect();
        all.bodies[BodyId::of(None).index()] = main;
        Ok(all)
    }

    pub(super) fn flowchart(&self, body: BodyId) -> &OnceLock<Flowchart> {
        &self.flowcharts[body.index()]
    }

    /// The group that a name in a statement stands for, if it is always the same.
    pub fn only_group(&self, program: &Program, id: StmtId, group: Group) -> Option<GroupId> {
        self.groups.only(program.enclosing_class(id), group)
    }

    /// Whether it can matter to a step that an object of this class has one reference more.
    pub fn is_counted(&self, class: ClassId) -> bool {
        self.counted.contains(&class)
    }

    /// If all references are `shr` in one group, any step can use each, sole or not. What a
    /// constructor has shown to nobody is sole in any case.
    fn note_count(&mut self, program: &Program, id: StmtId, role: Role, usage: &Use) {
        let default = Group::Global(GroupId::DEFAULT);
        let is_new = role == Role::Restore(0)
            && program[id].callee().is_some_and(|callee| self.fields.hides_this(callee));
        let minds = match usage.need {
            Need::Null | Need::Object => false,
            Need::Permission(Permission::Unq) => !is_new,
            Need::Permission(permission) => permission != Permission::Shr(default),
            Need::Aliasable(group) => group != default,
        };
        self.counted.extend(minds.then_some(usage.class));
    }

    pub fn is_ever_aliased(&self, class: ClassId) -> bool {
        self.aliased.contains(&class)
    }

    /// Whether a parameter may come to point to another object than its call acquired.
    pub fn is_rebound(&self, var: VarId) -> bool {
        self.is_rebound[var.index()]
    }

    /// Whether a body may do something that conflicts, from this point on.
    pub fn may_conflict(&self, body: BodyId, from: Point, target: Target, access: Access) -> bool {
        self.bodies[body.index()].0.get(&target).is_some_and(|uses| {
            uses.iter().any(|&(other, last)| last >= from && access.conflicts_with(other))
        })
    }

    /// How a step of a statement uses its cell.
    pub fn access(&self, program: &Program, statement: StmtId, role: Role, usage: &Use) -> Access {
        let sharing = |class, group, is_receiver| match (self.groups.only(class, group), group) {
            (Some(known), _) => Sharing::Known(known),
            (None, Group::Parameter(index)) if is_receiver => Sharing::Own(index),
            (None, _) => Sharing::Unknown,
        };
        match (usage.change, usage.need) {
            _ if is_store(role, &Effect::Use(*usage)) => Access::Store,
            (Change::Read | Change::Resolve(..), _) => Access::Look,
            (Change::Copy(_), Need::Aliasable(group)) => {
                Access::CopyShr(sharing(program.enclosing_class(statement), group, false))
            }
            (Change::Copy(_), Need::Permission(Permission::Shr(group))) => {
                let class = program[statement].callee().map(|callee| program[callee].class);
                Access::CopyShr(sharing(class, group, usage.holder == Holder::Operand(0)))
            }
            (Change::Copy(_), Need::Permission(Permission::Imm)) => Access::CopyImm,
            (Change::Copy(_), Need::Permission(_) | Need::Object | Need::Null)
            | (Change::Lend(_) | Change::MoveOut(_) | Change::GiveBack(_), _)
            | (Change::Drop | Change::Create(_), _) => Access::Write,
        }
    }

    /// `recursion` is what a call of the body's own component may do.
    fn body(&mut self, program: &Program, body: StmtId, recursion: &Uses) -> Uses {
        let (mut uses, mut last_calls) = (Uses::default(), FxHashMap::<MethodId, Point>::default());
        let mut loop_end = Point::default();
        for id in subtree(program, body) {
            if matches!(form(program, id), Form::While(..)) && loop_end < Point::at(id) {
                loop_end = Point::past(subtree(program, id).last().unwrap_or(id));
            }
            let at = loop_end.max(Point::at(id));
            for (role, effect) in roles(program, id) {
                if let Effect::Use(usage) = &effect {
                    self.note_count(program, id, role, usage);
                }
                for own in self.own_uses(program, id, role, effect) {
                    uses.note(own.target, own.access, at);
                    if let (Target::Field(field), Some(holder)) = (own.target, own.holder) {
                        self.fields.note(program, id, holder, field, own.access);
                    }
                }
            }
            if program[id].case.is_some()
                && let Some(Effect::Use(usage)) = effect(program, id, Role::Acquire(0))
            {
                self.note_count(program, id, Role::Acquire(0), &usage);
            }
            last_calls.extend(program[id].callee().map(|callee| (callee, at)));
        }
        let mut last_recursive = None;
        for (callee, at) in last_calls {
            uses.note_call(&self.bodies[BodyId::of(Some(callee)).index()], at);
            last_recursive = last_recursive.max(program.is_recursive(callee).then_some(at));
        }
        last_recursive.into_iter().for_each(|at| uses.note_call(recursion, at));
        uses
    }

    /// What one step of a statement uses.
    pub(super) fn own_uses(
        &self,
        program: &Program,
        id: StmtId,
        role: Role,
        step: Effect,
    ) -> Vec<OwnUse> {
        let only = |group| self.only_group(program, id, group);
        let reading = |reads: std::ops::Range<usize>| {
            let holders = reads.map(|read| Holder::Operand(read_operand(program, id, read)));
            holders.filter_map(|holder| OwnUse::of_cell(program, id, holder, Access::Look))
        };
        match step {
            Effect::Use(usage) => {
                let access = self.access(program, id, role, &usage);
                let cell = OwnUse::of_cell(program, id, usage.holder, access);
                cell.into_iter().chain(object_uses(program, &usage)).collect()
            }
            Effect::Take(Permit::Group(group)) => vec![OwnUse::write(Target::Group(only(group)))],
            Effect::Take(Permit::Lock(group)) => {
                vec![OwnUse::write(Target::Lock(only(group))), OwnUse::write(Target::Wait)]
            }
            Effect::Compute(holder, sum) => {
                let written = OwnUse::of_cell(program, id, holder, Access::Store);
                reading(program[sum].reads.clone()).chain(written).collect()
            }
            Effect::Compare(comparison) => reading(compared_reads(program, comparison)).collect(),
            Effect::Enter => program[id].callee().map_or(Vec::new(), |it| entry_uses(program, it)),
            Effect::Select => self.case_uses(program, id),
            // These only give a token where there is none, so they conflict with nothing.
            Effect::Clear | Effect::Unlock(_) | Effect::PutState(_) | Effect::Return => Vec::new(),
            Effect::Control | Effect::Run | Effect::Spawn | Effect::Choose => Vec::new(),
        }
    }

    fn case_uses(&self, program: &Program, id: StmtId) -> Vec<OwnUse> {
        let Form::Select(cases, _) = form(program, id) else { return Vec::new() };
        let mut uses = Vec::new();
        for (position, case) in cases.iter().enumerate() {
            let role = Role::Acquire(0);
            if let Some(call) = &case.call
                && let Some(Effect::Use(usage)) = effect(program, call.statement, role)
            {
                let access = self.access(program, call.statement, role, &usage);
                uses.extend(OwnUse::of_cell(program, id, Holder::Operand(position), access));
                uses.extend(object_uses(program, &usage));
                uses.extend(entry_uses(program, call.method));
            }
        }
        uses
    }
}

/// Something that a step uses, and how.
#[derive(Clone, Copy)]
pub(super) struct OwnUse {
    pub target: Target,
    pub access: Access,
    /// For a variable or a field that the statement names: which.
    pub holder: Option<Holder>,
}

impl OwnUse {
    fn new(target: Target, access: Access) -> Self {
        Self { target, access, holder: None }
    }

    fn write(target: Target) -> Self {
        Self::new(target, Access::Write)
    }

    /// `None` for the variables that a scope makes, or drops at its end, when nothing else can use them.
    fn of_cell(program: &Program, id: StmtId, holder: Holder, access: Access) -> Option<Self> {
        let (Holder::Operand(operand) | Holder::Prefix(operand, _)) = holder else { return None };
        let place = place(program, id, operand)?;
        let field = match holder {
            Holder::Prefix(_, depth) => depth.checked_sub(1).map(|it| program.path(&place)[it]),
            _ => place.field,
        };
        let target = field.map_or(Target::Variable(place.var), Target::Field);
        Some(Self { target, access, holder: Some(holder) })
    }
}

/// What a step on a reference uses besides its cell.
fn object_uses(program: &Program, usage: &Use) -> Vec<OwnUse> {
    let mut uses = Vec::new();
    for &state in program[usage.class].states.iter().filter(|_| usage.state.is_used()) {
        let access = Access::to_state(program, usage, state);
        uses.extend(access.map(|access| OwnUse::new(Target::State(state), access)));
    }
    if usage.state.is_used() {
        uses.push(OwnUse::write(Target::Wait));
    }
    if matches!(usage.need, Need::Aliasable(_)) {
        uses.push(OwnUse::write(Target::Alias(usage.class)));
    }
    if let Change::Copy(Holder::Operand(_)) | Change::MoveOut(Holder::Operand(_)) = usage.change {
        uses.push(OwnUse::write(Target::HandOver));
    }
    uses
}

/// What the step uses in which a call of this method enters its monitor, if it has one.
fn entry_uses(program: &Program, method: MethodId) -> Vec<OwnUse> {
    let Some(guard) = &program[method].when else { return Vec::new() };
    let class = program[method].class;
    let states = program[class].states.iter().filter(|_| tests_state(guard));
    let named = guard_fields(guard).map(Target::Field).chain(states.map(|&it| Target::State(it)));
    let named = named.map(|target| OwnUse::new(target, Access::Look));
    named.chain([Target::Monitor(class), Target::Wait].map(OwnUse::write)).collect()
}
