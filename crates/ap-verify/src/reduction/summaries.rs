//! What the rest of each body, with all that it calls, may still do.
//!
//! Statement ids follow the text, and outside loops a body only goes forward. So the rest of a body
//! may use something if the last statement that does is not yet passed. A use inside a loop counts
//! as one at the end of the outermost loop around it. The methods of a recursion share their uses.

use std::sync::OnceLock;

use alcove_base::Diagnostic;
use ap_encode::Role;
use ap_encode::lowered::{Change, Effect, Form, Holder, Need, Use, effect, form, roles, subtree};
use ap_syntax::{ClassId, Group, GroupId, MethodId, Permission, Program, StmtId, VarId};
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::access::{Access, Sharing, Target};
use super::fields::FieldFacts;
use super::flow::{GroupFlow, rebound_variables};
use super::lookahead::Flowchart;
use crate::ledger::{BodyId, Id, is_store};

/// Each method has an entry for all that its callees use, so there can be far more entries than
/// statements.
const MAX_ENTRIES: usize = 2_000_000;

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
        let mut uses = Uses::default();
        let mut last_calls = FxHashMap::<MethodId, Point>::default();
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
}
