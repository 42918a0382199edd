//! The statements that a stuck one keeps from running, and the objects that they would work on.
//!
//! ```text
//! seq { mutex.lock()  mutex.unlock()  done.fire() }
//! ```
//!
//! While `mutex.lock()` is stuck, so is whoever waits for `done`. To find that, the rest of each
//! body around the stuck statement is read, with the bodies that it calls. Places are looked up in
//! the heap as it is now, and both branches of an `if` count. Only explanations rest on this, and
//! no verdict, so what cannot be told from the text is left out.

use ap_encode::lowered::{self, CallMode, Effect, Form, Jump, call_mode, form};
use ap_syntax::{FieldId, MethodId, Place, StmtId, VarId};
use rustc_hash::FxHashMap;

use super::wait::Wait;
use crate::ledger::{ActivationId, CellId, Ledger, ObjectId, Phase};

/// How many statements are read after one wait.
const MOST_READ: usize = 2_000;
/// How deep statements and calls are followed.
const MOST_NESTED: usize = 48;

/// What a statement would do with an object that exists now.
#[derive(Clone, Copy, Debug)]
pub(super) struct Upcoming {
    /// The statement of a running body that would do it, itself or in a call.
    pub statement: StmtId,
    pub object: ObjectId,
    pub action: Action,
    /// How many entries come before it.
    pub order: usize,
    /// The `order` of the first later entry that can be reached without getting past this one.
    pub branch_end: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Action {
    /// The object is the receiver.
    Call(MethodId),
    /// Likewise, for a call that is waiting to enter now.
    Stuck(MethodId),
    Assign(FieldId),
    SetState,
}

/// The variables of one body.
#[derive(Default)]
struct Scope {
    /// The running call, whose variables have values now.
    frame: Option<ActivationId>,
    /// What they would be by then; `None` for null, a new object, or one that is not known.
    assigned: FxHashMap<VarId, Option<ObjectId>>,
    /// For a call that has not started: the statement of a running body that leads to it.
    through: Option<StmtId>,
}

struct Reader<'a> {
    ledger: &'a Ledger,
    found: Vec<Upcoming>,
    /// The calls being read, so that a recursion is read once.
    calls: Vec<MethodId>,
    /// The `select` that is stuck, while its cases are read.
    stuck_select: Option<StmtId>,
    read: usize,
    depth: usize,
}

/// What a stuck statement would do, and then all that waits for it to go on, in order.
pub(super) fn after(ledger: &Ledger, wait: &Wait) -> Vec<Upcoming> {
    let stuck = wait.request.map_or(wait.activation, |request| request.activation);
    let mut reader = Reader {
        ledger,
        found: Vec::new(),
        calls: Vec::new(),
        stuck_select: None,
        read: 0,
        depth: 0,
    };
    // The library's statements count as the program's own call.
    let scope_of = |activation: ActivationId| Scope {
        frame: Some(ledger[activation].frame),
        assigned: FxHashMap::default(),
        through: Some(wait.statement).filter(|_| ledger.own_activation(activation) != activation),
    };
    let mut scope = scope_of(stuck);
    let mut leaving = None;
    match (ledger.form(stuck), wait.request.map(|request| request.effect)) {
        // It has its operands, and a task's are not where its `spawn` names them.
        (Form::Call { method, .. }, Some(Effect::Enter)) => {
            let mut body =
                Scope { frame: Some(stuck), through: Some(wait.statement), ..Scope::default() };
            reader.note(wait.statement, ledger[stuck].receiver, Action::Stuck(method), &body);
            reader.read_callee(method, &mut body);
        }
        _ if ledger[stuck].phase == Phase::Returning => {}
        _ => {
            reader.stuck_select = Some(ledger[stuck].statement);
            leaving = reader.read(ledger[stuck].statement, &mut scope);
            reader.stuck_select = None;
        }
    }
    for inner in ledger.outward(stuck).take(MOST_READ) {
        let outer = ledger[inner].parent;
        if outer == ledger[inner].frame {
            scope = scope_of(outer);
            leaving = None;
        } else {
            leaving = reader.read_rest(inner, leaving.or(ledger[outer].jump), &mut scope);
        }
    }
    reader.end_branch(0);
    reader.found
}

/// The object of a variable or field, also while a call has borrowed it.
fn object_of(ledger: &Ledger, cell: CellId) -> Option<ObjectId> {
    let loans = std::iter::successors(Some(cell), |&it| ledger.borrowers.first(it));
    loans.take(MOST_NESTED).find_map(|it| ledger.object_in(it))
}

impl Reader<'_> {
    /// Reads what comes after a statement in the one around it. Like [`Reader::read`], it takes and
    /// gives the jump that is under way.
    fn read_rest(
        &mut self,
        inner: ActivationId,
        leaving: Option<Jump>,
        scope: &mut Scope,
    ) -> Option<Jump> {
        let ledger = self.ledger;
        let own = ledger[inner].statement;
        let outer = ledger[inner].parent;
        match (ledger.form(outer), leaving) {
            (Form::While(..), Some(Jump::Break)) => None,
            (Form::While(..), None | Some(Jump::Continue)) => {
                self.read(ledger[outer].statement, scope)
            }
            (Form::Block { body: &[rest, deferred], scope: lowered::Scope::Deferred }, _)
                if rest == own =>
            {
                self.read(deferred, scope);
                leaving
            }
            // If a later statement has started, the rest waits for that one.
            (Form::Block { body, .. }, None) if ledger[outer].started == Some(own) => {
                let rest = &body[body.partition_point(|&it| it <= own)..];
                rest.iter().take(MOST_READ).find_map(|&it| self.read(it, scope))
            }
            _ => leaving,
        }
    }

    /// Reads a statement, and gives the jump by which it is always left.
    fn read(&mut self, statement: StmtId, scope: &mut Scope) -> Option<Jump> {
        if self.read >= MOST_READ || self.depth >= MOST_NESTED {
            return None;
        }
        self.read += 1;
        self.depth += 1;
        let program = self.ledger.model.program();
        let leaving = match form(program, statement) {
            Form::Jump(jump) => Some(jump),
            Form::Block { body: &[rest, deferred], scope: lowered::Scope::Deferred } => {
                let leaving = self.read(rest, scope);
                self.read(deferred, scope);
                leaving
            }
            Form::Block { .. } => self.read_block(statement, scope),
            Form::Select(_, branches) => {
                let jumps: Vec<_> =
                    branches.iter().map(|&it| self.read_branch(it, scope)).collect();
                jumps.iter().copied().reduce(|one, other| one.filter(|_| one == other)).flatten()
            }
            Form::Compute { target, .. } => {
                self.assign(statement, target, None, scope);
                None
            }
            Form::SetState(this, _) => {
                self.note(statement, self.object_at(this, scope), Action::SetState, scope);
                None
            }
            Form::If(_, branches) => {
                let [then, otherwise] = branches.map(|it| self.read_branch(it, scope));
                then.filter(|_| then == otherwise)
            }
            Form::While(_, body) => {
                self.read_branch(body, scope);
                None
            }
            Form::Assign { target, source } => {
                let value = source.and_then(|(place, _)| self.object_at(place, scope));
                self.assign(statement, target, value, scope);
                None
            }
            Form::Call { method, operands, result, .. } => {
                let made = operands.first().copied().filter(|_| program[method].is_constructor);
                made.into_iter().for_each(|target| self.assign(statement, target, None, scope));
                let start = self.found.len();
                self.call(statement, method, operands, scope);
                if call_mode(program, statement) == CallMode::Task {
                    self.end_branch(start);
                }
                result.into_iter().for_each(|target| self.assign(statement, target, None, scope));
                None
            }
        };
        self.depth -= 1;
        leaving
    }

    /// Each `let x := v` holds the rest of its block, so a last statement adds no depth.
    fn read_block(&mut self, mut block: StmtId, scope: &mut Scope) -> Option<Jump> {
        let program = self.ledger.model.program();
        while let Form::Block { body, scope: kind } = form(program, block)
            && !matches!(kind, lowered::Scope::Deferred)
        {
            let (&last, before) = body.split_last()?;
            if let Some(jump) = before.iter().take(MOST_READ).find_map(|&it| self.read(it, scope)) {
                return Some(jump);
            }
            block = Some(last).filter(|_| self.read < MOST_READ)?;
        }
        self.read(block, scope)
    }

    fn read_branch(&mut self, branch: StmtId, scope: &mut Scope) -> Option<Jump> {
        let start = self.found.len();
        let leaving = self.read(branch, scope);
        self.end_branch(start);
        leaving
    }

    fn end_branch(&mut self, start: usize) {
        let end = self.found.len();
        self.found[start..].iter_mut().for_each(|it| it.branch_end = it.branch_end.min(end));
    }

    fn call(&mut self, statement: StmtId, method: MethodId, operands: &[Place], scope: &Scope) {
        let callee = &self.ledger.model.program()[method];
        let objects: Vec<_> = operands.iter().map(|&it| self.object_at(it, scope)).collect();
        let receiver = objects.first().copied().flatten().filter(|_| callee.has_receiver);
        let select = self.ledger.model.program()[statement].case.map(|(select, _)| select);
        let is_stuck = select.is_some() && select == self.stuck_select;
        let action = if is_stuck { Action::Stuck(method) } else { Action::Call(method) };
        self.note(statement, receiver, action, scope);
        if objects.iter().all(Option::is_none) {
            return;
        }
        let mut inner = Scope {
            frame: None,
            assigned: callee.params.iter().map(|param| param.var).zip(objects).collect(),
            through: scope.through.or(Some(statement)),
        };
        self.read_callee(method, &mut inner);
    }

    /// Inside the monitors of the library there is nothing that the name of the call does not tell.
    fn read_callee(&mut self, method: MethodId, scope: &mut Scope) {
        let program = self.ledger.model.program();
        let is_opaque = program.is_library(method) && program[method].when.is_some();
        if !is_opaque && !self.calls.contains(&method) {
            self.calls.push(method);
            self.read(program[method].body, scope);
            self.calls.pop();
        }
    }

    fn assign(
        &mut self,
        statement: StmtId,
        target: Place,
        value: Option<ObjectId>,
        scope: &mut Scope,
    ) {
        match self.ledger.model.program().path(&target).split_last() {
            None => _ = scope.assigned.insert(target.var, value),
            Some((&field, before)) => {
                let owner = self.follow(target.var, before, scope);
                self.note(statement, owner, Action::Assign(field), scope);
            }
        }
    }

    fn note(&mut self, statement: StmtId, object: Option<ObjectId>, action: Action, scope: &Scope) {
        let statement = scope.through.unwrap_or(statement);
        let order = self.found.len();
        let entry = |object| Upcoming { statement, object, action, order, branch_end: usize::MAX };
        self.found.extend(object.map(entry));
    }

    fn object_at(&self, place: Place, scope: &Scope) -> Option<ObjectId> {
        self.follow(place.var, &self.ledger.model.program().path(&place), scope)
    }

    fn follow(&self, var: VarId, fields: &[FieldId], scope: &Scope) -> Option<ObjectId> {
        let ledger = self.ledger;
        let now = || object_of(ledger, ledger.variable(scope.frame?, var)?);
        let start = scope.assigned.get(&var).copied().unwrap_or_else(now)?;
        fields.iter().try_fold(start, |owner, &field| object_of(ledger, ledger.field(owner, field)))
    }
}
