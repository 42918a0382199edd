//! Numbers statements by what they do, so that those of one block that are written alike are twins.

use ap_encode::Role;
use ap_encode::lowered::{Assignment, CallMode, Form, Scope, call_mode, form, places};
use ap_syntax::{
    Condition, Group, Next, Permission, Place, Program, StmtId, StmtKind, SumId, Term, TestKind,
};
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::words::{Interned, Interner, Words};
use crate::ledger::Ledger;

pub(in crate::search) struct Shapes {
    /// By statement.
    shapes: Vec<Interned>,
    /// By statement: its shape once it has acquired.
    running: Vec<Interned>,
    has_twin: Vec<bool>,
    /// By `spawn`: the shape of its task.
    tasks: FxHashMap<StmtId, Interned>,
    has_defer: bool,
    roles: IndexSet<Role, FxBuildHasher>,
}

impl Shapes {
    /// A statement that `is_distinct` has no twin, and nor have those around it.
    pub fn new(ledger: &Ledger, is_distinct: impl Fn(StmtId) -> bool) -> Self {
        let program = ledger.model.program();
        let count = program.statements().len();
        let mut shapes = vec![Interned::default(); count];
        let mut running = shapes.clone();
        let mut has_twin = vec![false; count];
        let names = Names::new(program);
        let mut words = Interner::default();
        for (id, statement) in program.statements().rev() {
            let mut intern = |left_out: &[usize]| {
                let mut shape =
                    Shape { program, names: &names, statement: id, words: Words::new() };
                shape.push(if is_distinct(id) { id.index() + 1 } else { 0 });
                shape.push(usize::from(statement.is_sequential));
                shape.head(left_out);
                shape.words.extend(statement.body().iter().map(|it| shapes[it.index()].word()));
                words.intern(&shape.words)
            };
            let whole = intern(&[]);
            let forgotten = forgotten_operands(ledger, id);
            running[id.index()] = if forgotten.is_empty() { whole } else { intern(&forgotten) };
            shapes[id.index()] = whole;
            // Of those that never overlap, no two are ever there at once.
            if matches!(form(program, id), Form::Block { .. }) && !statement.is_sequential {
                let mut firsts = FxHashMap::default();
                for inner in statement.body().iter().map(|inner| inner.index()) {
                    if let Some(other) = firsts.insert(running[inner], inner) {
                        has_twin[inner] = true;
                        has_twin[other] = true;
                    }
                }
            }
        }
        let mut tasks = FxHashMap::default();
        for (id, statement) in program.statements() {
            if let Some(callee) =
                statement.callee().filter(|_| call_mode(program, id) == CallMode::Task)
            {
                // Such a task can be at fault on the line of its `spawn`.
                let has_own_line = program.is_library(callee) || program[callee].when.is_some();
                let own = if has_own_line || is_distinct(id) { id.index() + 1 } else { 0 };
                tasks.insert(id, words.intern(&[u32::MAX, callee.index() as u32, own as u32]));
            }
        }
        let has_defer =
            program.statements().any(|(_, it)| matches!(it.kind, StmtKind::Defer { .. }));
        Self { shapes, running, has_twin, tasks, has_defer, roles: IndexSet::default() }
    }

    pub(super) fn task(&self, spawn: StmtId) -> Interned {
        self.tasks[&spawn]
    }

    pub(super) fn has_defer(&self) -> bool {
        self.has_defer
    }

    pub(super) fn of(&self, statement: StmtId) -> Interned {
        self.shapes[statement.index()]
    }

    pub(super) fn running(&self, statement: StmtId) -> Interned {
        self.running[statement.index()]
    }

    pub(super) fn has_twin(&self, statement: StmtId) -> bool {
        self.has_twin[statement.index()]
    }

    pub(super) fn role(&mut self, role: Role) -> u32 {
        self.roles.insert_full(role).0 as u32
    }
}

/// The operands of a call for which it does not matter, once it runs, which variable they were.
/// That is dead by then, and either gets back an object that nothing else has, or gets nothing.
fn forgotten_operands(ledger: &Ledger, id: StmtId) -> Vec<usize> {
    let program = ledger.model.program();
    let Form::Call { method, operands, .. } = form(program, id) else { return Vec::new() };
    let is_forgotten = |&operand: &usize| {
        let liveness = ledger.model.liveness();
        let place = operands[operand];
        let param = &program[method].params[operand];
        place.field.is_none()
            && liveness.dies_at(place.var, id)
            && param.requires == param.ensures
            && (param.requires == Permission::Unq || liveness.is_uncounted(place.var))
    };
    (0..operands.len()).filter(|_| ledger.forgets_references()).filter(is_forgotten).collect()
}

/// Names each variable by how many `let`s are around it, and its place in its own. Twins then call
/// their own locals alike.
struct Names(Vec<[usize; 2]>);

impl Names {
    fn new(program: &Program) -> Self {
        let mut names: Vec<_> = (0..program.variables().len()).map(|var| [0, var]).collect();
        let mut depths = Vec::with_capacity(program.statements().len());
        for (id, statement) in program.statements() {
            let mut depth = statement.parent.map_or(0, |parent| depths[parent.index()]);
            if let Form::Block { scope: Scope::Locals(vars), .. } = form(program, id) {
                depth += 1;
                vars.iter().enumerate().for_each(|(at, var)| names[var.index()] = [depth, at]);
            }
            depths.push(depth);
        }
        Self(names)
    }
}

struct Shape<'a> {
    program: &'a Program,
    names: &'a Names,
    statement: StmtId,
    words: Words,
}

impl Shape<'_> {
    fn push(&mut self, word: usize) {
        self.words.push(word as u32);
    }

    fn extend<const N: usize>(&mut self, words: [usize; N]) {
        self.words.extend(words.map(|word| word as u32));
    }

    /// The statement without its body.
    fn head(&mut self, left_out: &[usize]) {
        let form = form(self.program, self.statement);
        match form {
            Form::Assign { source: None, .. } => self.push(0),
            Form::Assign { source: Some((_, Assignment::Alias(_))), .. } => self.push(1),
            Form::Assign { source: Some((_, Assignment::Transfer(mode))), .. } => {
                self.extend([2, mode as usize])
            }
            Form::Call { method, .. } => {
                let statement = &self.program[self.statement];
                let is_daemon = matches!(statement.kind, StmtKind::Spawn { is_daemon: true, .. });
                let mode = call_mode(self.program, self.statement);
                self.extend([3, method.index(), mode as usize, usize::from(is_daemon)]);
                statement.values.iter().for_each(|&sum| self.sum(sum));
            }
            Form::Block { scope: Scope::Plain, .. } => self.push(4),
            Form::Block { scope: Scope::Locals(vars), .. } => {
                self.extend([5, vars.len()]);
                let program = self.program;
                vars.iter().for_each(|&it| self.push(program.is_data(program[it].class).into()));
            }
            Form::Block { scope: Scope::Groups(groups), .. } => self.extend([6, groups.len()]),
            Form::Block { scope: Scope::Lock(_), .. } => self.push(7),
            Form::If(condition, _) => self.condition(8, condition),
            Form::While(condition, _) => self.condition(9, condition),
            Form::Jump(jump) => self.extend([10, jump as usize]),
            Form::Block { scope: Scope::Deferred, .. } => self.push(11),
            Form::Compute { value, .. } => {
                self.push(12);
                self.sum(value);
            }
            Form::SetState(_, states) => {
                self.extend([13, self.program.states_in(states)[0].index()])
            }
            Form::Select(cases, _) => {
                self.extend([14, cases.len()]);
                for case in cases {
                    self.push(case.call.as_ref().map_or(0, |call| call.method.index() + 1));
                    for &(var, sum) in case.call.iter().flat_map(|call| &call.values) {
                        self.extend(self.names.0[var.index()]);
                        self.sum(sum);
                    }
                }
            }
        }
        for (operand, place) in places(self.program, self.statement) {
            if left_out.contains(&operand) { self.words.push(u32::MAX) } else { self.place(&place) }
        }
        for &group in form.groups() {
            self.push(match group {
                Group::Parameter(index) => 2 * index,
                Group::Global(group) => 2 * group.index() + 1,
            });
        }
    }

    fn condition(&mut self, kind: usize, condition: &Condition) {
        self.extend([kind, condition.tests.len(), condition.is_assertion.into()]);
        for test in &condition.tests {
            self.push(test.comparison.map_or(0, |it| it.relation as usize + 1));
            test.comparison.iter().flat_map(|it| [it.left, it.right]).for_each(|it| self.sum(it));
            self.push(match test.kind {
                TestKind::Any => 0,
                TestKind::IsNull(_) => 1,
                TestKind::IsIn(_, state) => 2 + state.index(),
            });
            self.extend([test.if_true, test.if_false].map(|next| match next {
                Next::Then => 0,
                Next::Else => 1,
                Next::Test(index) => 2 + index,
            }));
        }
    }

    fn sum(&mut self, sum: SumId) {
        let terms = &self.program[sum].terms;
        self.push(terms.len());
        for &term in terms {
            match term {
                Term::Number(number) => {
                    self.words.extend([0, number as u32, (number >> 32) as u32])
                }
                Term::Read(position) => self.extend([1, position]),
                Term::Apply(operator) => self.push(2 + operator as usize),
                other => unreachable!("{other:?} is newer than this crate"),
            }
        }
    }

    fn place(&mut self, place: &Place) {
        let path = self.program.path(place);
        self.extend(self.names.0[place.var.index()]);
        self.push(path.len());
        path.iter().for_each(|field| self.push(field.index()));
    }
}
