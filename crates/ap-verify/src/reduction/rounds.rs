//! The ways in which a round of `while (*)` can start, for its [openings](super::openings).

use ap_encode::Role;
use ap_encode::lowered::{
    CallMode, Change, Effect, Form, Need, Permit, Scope, Use, call_mode, effect, form, roles,
    subtree,
};
use ap_syntax::{Condition, Group, MethodId, Next, Permission, Place, StmtId, TestKind, VarId};
use rustc_hash::FxHashMap;

use super::lookahead::{Path, is_awaited};
use super::summaries::Point;
use crate::Model;

/// How many statements deep, and into how many ways, a round is followed.
const MOST_DEPTH: usize = 32;
const MOST_WAYS: usize = 8;

pub(crate) struct Round {
    /// The outcome of the test that starts it.
    pub holds: bool,
    pub ways: Vec<Way>,
    pub(super) after_loop: Point,
}

/// Some silent steps, and the first that is not. No other step of the loop can be taken meanwhile.
#[derive(Clone, Default)]
pub(crate) struct Way {
    /// The outcome of each `*` on the way.
    pub choices: Vec<bool>,
    /// How many steps it has in all.
    pub length: usize,
    /// Those on a cell.
    pub(super) steps: Vec<PlannedStep>,
}

#[derive(Clone)]
pub(super) struct PlannedStep {
    pub statement: StmtId,
    pub role: Role,
    pub effect: Effect,
    /// Its cell, or for [`Role::Enter`] that of the receiver, as the loop's own body would name it.
    pub place: Option<Path>,
}

/// By loop. Summaries do not tell a loop's uses from those of a loop around it, so only the
/// outermost have one.
pub(crate) fn rounds(model: &Model) -> FxHashMap<StmtId, Round> {
    let program = model.program();
    let mut found = FxHashMap::default();
    let mut last_in_loop = None;
    for (id, _) in program.statements() {
        if let Form::While(condition, body) = form(program, id)
            && last_in_loop < Some(id)
        {
            last_in_loop = subtree(program, id).last();
            let mut planner = Planner { model, ways: Vec::new(), depth: 0 };
            if let Some(holds) = free_choice(condition)
                && planner.follow(body, &Names::default(), Way::default()).is_some()
            {
                let after_loop = Point::after(last_in_loop.unwrap_or(id));
                found.insert(id, Round { holds, ways: planner.ways, after_loop });
            }
        }
    }
    found
}

/// If a condition is just `*`: the outcome for which it holds.
fn free_choice(condition: &Condition) -> Option<bool> {
    let [test] = condition.tests[..] else { return None };
    let is_free = matches!(test.kind, TestKind::Any) && test.comparison.is_none();
    (is_free && !condition.is_assertion).then_some(test.if_true == Next::Then)
}

/// What the variables of the body that is followed stand for.
#[derive(Clone, Default)]
struct Names {
    /// `None` in the body of the loop itself.
    params: Option<Vec<(VarId, Path)>>,
    /// These do not exist before the round.
    locals: Vec<VarId>,
}

struct Planner<'a> {
    model: &'a Model,
    ways: Vec<Way>,
    depth: usize,
}

impl Planner<'_> {
    /// Adds the ways that go on with this statement; `None` if one of them is of no use.
    fn follow(&mut self, id: StmtId, names: &Names, way: Way) -> Option<()> {
        self.depth += 1;
        let followed = (self.depth <= MOST_DEPTH).then(|| self.statement(id, names, way)).flatten();
        self.depth -= 1;
        followed
    }

    fn statement(&mut self, id: StmtId, names: &Names, mut way: Way) -> Option<()> {
        match form(self.model.program(), id) {
            Form::Block { body, scope: Scope::Plain | Scope::Deferred } => {
                self.follow(*body.first()?, names, way)
            }
            Form::Block { body, scope: Scope::Locals(vars) } => {
                let locals = [&names.locals[..], vars].concat();
                self.follow(*body.first()?, &Names { locals, ..names.clone() }, way)
            }
            Form::Block { scope: Scope::Lock(group), .. } => {
                let is_known = names.params.is_none() || matches!(group, Group::Global(_));
                let effect = is_known.then_some(Effect::Take(Permit::Lock(group)))?;
                way.push(PlannedStep { statement: id, role: Role::Lock, effect, place: None });
                self.add(way)
            }
            Form::If(condition, branches) => {
                let holds = free_choice(condition)?;
                [holds, !holds].into_iter().zip(branches).try_for_each(|(choice, branch)| {
                    let mut way = way.clone();
                    way.choices.push(choice);
                    way.length += 1;
                    self.follow(branch, names, way)
                })
            }
            Form::Call { method, operands, .. } => self.call(id, method, operands, names, way),
            Form::Block { scope: Scope::Groups(_), .. } | Form::While(..) | Form::Jump(_) => None,
            Form::Assign { .. } | Form::Compute { .. } | Form::SetState(..) | Form::Select(..) => {
                None
            }
        }
    }

    fn call(
        &mut self,
        id: StmtId,
        method: MethodId,
        operands: &[Place],
        names: &Names,
        mut way: Way,
    ) -> Option<()> {
        let program = self.model.program();
        let callee = &program[method];
        if callee.is_constructor || !callee.data.is_empty() {
            return None;
        }
        let paths: Vec<Path> =
            operands.iter().map(|it| self.path(it, names)).collect::<Option<_>>()?;
        let mut are_silent = true;
        for (role, effect) in roles(program, id) {
            let place = match (role, effect) {
                (Role::Resolve(operand), _) => {
                    prefix(&paths[operand], program.path(&operands[operand]).len())
                }
                (Role::Follow(operand, depth), _) => {
                    prefix(&paths[operand], program.path(&operands[operand]).len() - depth)
                }
                (Role::Acquire(operand), Effect::Use(usage)) => {
                    // Inside a call the step is on a copy, for which the original only stands in.
                    if names.params.is_some() && !is_shared_copy(&usage, operand) {
                        return None;
                    }
                    are_silent &= is_shared_copy(&usage, operand) && !usage.state.is_used();
                    paths[operand].clone()
                }
                _ => continue,
            };
            way.push(PlannedStep { statement: id, role, effect, place: Some(place) });
        }
        let known = self.ways.len();
        let may_go_on =
            are_silent && callee.result.is_none() && call_mode(program, id) == CallMode::Plain;
        if may_go_on && self.enter(id, method, paths, way.clone()).is_some() {
            return Some(());
        }
        self.ways.truncate(known);
        if operands.len() == 1 { self.add(way) } else { None }
    }

    /// Goes on with a call that has its operands.
    fn enter(
        &mut self,
        id: StmtId,
        method: MethodId,
        paths: Vec<Path>,
        mut way: Way,
    ) -> Option<()> {
        let program = self.model.program();
        if let Some(effect) = effect(program, id, Role::Enter) {
            let place = paths.into_iter().next();
            way.push(PlannedStep { statement: id, role: Role::Enter, effect, place });
            return self.add(way);
        }
        if program.is_recursive(method) || !is_awaited(self.model, id) {
            return None;
        }
        way.length += 1;
        let params = program[method].params.iter().map(|param| param.var).zip(paths).collect();
        self.follow(program[method].body, &Names { params: Some(params), locals: Vec::new() }, way)
    }

    fn path(&self, place: &Place, names: &Names) -> Option<Path> {
        let own = Path::of(self.model.program(), place, 0);
        let Some(params) = &names.params else {
            return (!names.locals.contains(&place.var)).then_some(own);
        };
        let mut path = params.iter().find(|(var, _)| *var == place.var)?.1.clone();
        path.fields.extend(own.fields);
        Some(path)
    }

    fn add(&mut self, way: Way) -> Option<()> {
        self.ways.push(way);
        (self.ways.len() <= MOST_WAYS).then_some(())
    }
}

impl Way {
    fn push(&mut self, step: PlannedStep) {
        self.steps.push(step);
        self.length += 1;
    }
}

/// A path without its last few fields.
fn prefix(path: &Path, without: usize) -> Path {
    let mut prefix = path.clone();
    prefix.fields.truncate(path.fields.len() - without);
    prefix
}

/// Whether a step copies a reference as `shr`, in a group that is known without the call.
fn is_shared_copy(usage: &Use, operand: usize) -> bool {
    matches!(usage.change, Change::Copy(_))
        && matches!(usage.need, Need::Permission(Permission::Shr(group))
            if operand == 0 || matches!(group, Group::Global(_)))
}
