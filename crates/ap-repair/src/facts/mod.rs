//! What can be read off a program without running it: which objects a name can stand for, which
//! calls lock, wait or signal, and which locks are held where.

mod locks;
mod names;
mod operations;
mod points_to;
pub(crate) mod statements;

use ap_syntax::{MethodId, Place, Program, StmtId};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::text::Outline;
pub(crate) use locks::Section;
pub(crate) use operations::{Operation, enables};
use points_to::PointsTo;
pub(crate) use points_to::{Objects, Slot};
use statements::{is_branching, is_own, is_spawn, receiver};

/// The method that holds a statement; `None` for `main`.
pub(crate) type Body = Option<MethodId>;

pub(crate) struct Facts<'a> {
    pub program: &'a Program,
    pub outline: &'a Outline<'a>,
    pub points_to: PointsTo,
    /// The calls, `new`s and `spawn`s of the program's own text.
    pub calls: Vec<StmtId>,
    callers: FxHashMap<MethodId, Vec<StmtId>>,
    /// In the order of their ids, which is that in which they start.
    statements: FxHashMap<Body, Vec<StmtId>>,
    /// What each method is, apart from how it is used.
    natures: FxHashMap<MethodId, Operation>,
    operations: FxHashMap<StmtId, Operation>,
    /// By the call that takes the lock.
    sections: FxHashMap<StmtId, Section>,
}

impl<'a> Facts<'a> {
    pub fn new(outline: &'a Outline<'a>) -> Self {
        let program = outline.program;
        let mut facts = Self {
            program,
            outline,
            points_to: PointsTo::new(program),
            calls: Vec::new(),
            callers: FxHashMap::default(),
            statements: FxHashMap::default(),
            natures: FxHashMap::default(),
            operations: FxHashMap::default(),
            sections: FxHashMap::default(),
        };
        for (id, statement) in program.statements().filter(|&(id, _)| is_own(program, id)) {
            facts.statements.entry(statement.method).or_default().push(id);
            if let Some(callee) = statement.callee() {
                facts.calls.push(id);
                facts.callers.entry(callee).or_default().push(id);
            }
        }
        facts.natures =
            program.methods().filter_map(|(id, _)| Some((id, facts.find_nature(id)?))).collect();
        facts.operations = facts.find_operations();
        facts.sections = facts.find_sections();
        facts
    }

    pub fn callers(&self, method: MethodId) -> &[StmtId] {
        self.callers.get(&method).map_or(&[], Vec::as_slice)
    }

    pub fn statements_of(&self, body: Body) -> &[StmtId] {
        self.statements.get(&body).map_or(&[], Vec::as_slice)
    }

    pub fn block_of(&self, body: Body) -> StmtId {
        body.map_or(self.program.main(), |method| self.program[method].body)
    }

    pub fn objects_in(&self, place: &Place) -> &Objects {
        self.points_to.of(Slot::from(place))
    }

    /// The objects on which a call can be made.
    pub fn receivers(&self, call: StmtId) -> Objects {
        receiver(self.program, call).map(|it| self.objects_in(it).clone()).unwrap_or_default()
    }

    /// Whether two calls can have the same receiver.
    pub fn may_alias(&self, first: StmtId, second: StmtId) -> bool {
        let objects = |call| receiver(self.program, call).map(|place| self.objects_in(place));
        objects(first).zip(objects(second)).is_some_and(|(own, other)| !own.is_disjoint(other))
    }

    /// The calls that can have the same receiver as this one, itself included.
    pub fn calls_beside(&self, call: StmtId) -> impl Iterator<Item = StmtId> {
        self.calls.iter().copied().filter(move |&other| self.may_alias(call, other))
    }

    /// Whether `inner` is a part of the written statement `outer`.
    pub fn encloses(&self, outer: StmtId, inner: StmtId) -> bool {
        self.outline.outward(inner).any(|id| id == outer)
    }

    /// The parts of a written statement, itself included.
    pub fn inside(&self, outer: StmtId) -> impl Iterator<Item = StmtId> {
        let extent = self.outline.extent(outer);
        let is_within = move |&id: &StmtId| {
            (extent.start..extent.end).contains(&self.program[id].span.start)
                && self.encloses(outer, id)
        };
        self.statements_of(self.program[outer].method).iter().copied().filter(is_within)
    }

    /// The calls in a written statement, and all that they lead to.
    pub fn calls_under(&self, outer: StmtId) -> Vec<StmtId> {
        let is_call = |&id: &StmtId| self.program[id].callee().is_some();
        let mut calls: Vec<StmtId> = self.inside(outer).filter(is_call).collect();
        let mut seen = FxHashSet::default();
        let mut next = 0;
        while let Some(&call) = calls.get(next) {
            let callee = self.program[call].callee();
            if seen.insert(callee) {
                calls.extend(self.statements_of(callee).iter().copied().filter(is_call));
            }
            next += 1;
        }
        calls
    }

    /// Whether `first` starts before `second` in one run of their body.
    pub fn precedes(&self, first: StmtId, second: StmtId) -> bool {
        if first >= second || self.program[first].method != self.program[second].method {
            return false;
        }
        let is_choice_between = |&id: &StmtId| is_branching(self.program, id);
        let mut around = self.outline.outward(first).skip(1);
        around.find(|&outer| self.encloses(outer, second)).is_none_or(|it| !is_choice_between(&it))
    }

    /// Whether what follows a statement in its block waits for it to end.
    pub fn is_in_sequence(&self, id: StmtId) -> bool {
        let block = self.outline.listed(id).and_then(|it| self.outline.container(it));
        !is_spawn(self.program, id) && block.is_some_and(|it| self.program[it].is_sequential)
    }

    /// The bodies that these calls lead to, by calls that pass a test.
    pub fn bodies_from(
        &self,
        calls: impl IntoIterator<Item = StmtId>,
        follows: impl Fn(StmtId) -> bool,
    ) -> FxHashSet<Body> {
        let mut pending: Vec<StmtId> = calls.into_iter().collect();
        let mut bodies = FxHashSet::default();
        while let Some(id) = pending.pop() {
            if let Some(callee) = self.program[id].callee()
                && bodies.insert(Some(callee))
            {
                pending.extend(self.statements_of(Some(callee)).iter().filter(|&&it| follows(it)));
            }
        }
        bodies
    }
}
