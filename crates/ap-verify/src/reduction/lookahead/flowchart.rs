//! The order in which the statements of a body can acquire, with what each uses and waits for.

use ap_encode::Role;
use ap_encode::lowered::{
    CallMode, Effect, Form, Holder, Jump, Permit, Scope, StateUse, call_mode, effect, form, place,
    roles, subtree,
};
use ap_syntax::{FieldId, GroupId, MethodId, Place, Program, StmtId, VarId};
use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

use crate::Model;
use crate::reduction::access::{Access, Target};
use crate::reduction::uses::OwnUse;

/// A variable and some fields, which lead to an object.
#[derive(Clone)]
pub(in crate::reduction) struct Path {
    pub var: VarId,
    pub fields: SmallVec<[FieldId; 2]>,
    /// The operand that it is the whole or the start of, and how many fields that has.
    pub operand: usize,
    pub whole: usize,
}

impl Path {
    pub fn of(program: &Program, place: &Place, operand: usize) -> Self {
        let fields: SmallVec<_> = program.path(place).into();
        Self { var: place.var, whole: fields.len(), fields, operand }
    }
}

/// A use of something that another body may get at too.
pub(super) struct SharedUse {
    pub target: Target,
    pub access: Access,
    /// Whose field, state or monitor it is, if the text tells.
    pub object: Option<Path>,
}

/// Something without which a statement does not acquire.
pub(super) enum Wait {
    /// This operand must be in some state.
    State(usize, StateUse),
    /// The receiver must let it enter.
    Entry,
    Lock(GroupId),
}

pub(super) struct Call {
    pub method: MethodId,
    pub operands: Vec<Path>,
    /// Whether nothing after it starts before it has ended.
    pub is_awaited: bool,
}

/// `None` stands for the end of the body.
pub(super) type Successors = SmallVec<[Option<StmtId>; 2]>;

#[derive(Default)]
pub(super) struct Node {
    /// Those of the steps that can be taken in spite of the waits, and those that cannot.
    pub early_uses: Vec<SharedUse>,
    pub late_uses: Vec<SharedUse>,
    pub waits: Vec<Wait>,
    pub call: Option<Call>,
    /// What can start once its own steps are taken.
    pub next: Successors,
}

impl Node {
    fn is_empty(&self) -> bool {
        self.early_uses.is_empty() && self.waits.is_empty() && self.call.is_none()
    }
}

pub(crate) struct Flowchart {
    first: usize,
    nodes: Vec<Node>,
}

impl Flowchart {
    pub(super) fn new(model: &Model, body: StmtId) -> Self {
        let program = model.program();
        let mut order = Order { program, after: FxHashMap::default() };
        let mut chart = Self { first: body.index(), nodes: Vec::new() };
        for id in subtree(program, body) {
            order.note_after(id);
            let position = id.index() - chart.first;
            chart.nodes.resize_with(chart.nodes.len().max(position + 1), Node::default);
            chart.nodes[position] = Node { next: order.next(id), ..node(model, id) };
        }
        // A statement that only leads on to one other is skipped, if that comes later.
        for position in (0..chart.nodes.len()).rev() {
            let mut next = std::mem::take(&mut chart.nodes[position].next);
            for successor in &mut next {
                let later = successor.filter(|it| it.index() > chart.first + position);
                if let Some(node) = later.map(|it| chart.node(it)).filter(|it| it.is_empty())
                    && let [only] = node.next[..]
                {
                    *successor = only;
                }
            }
            chart.nodes[position].next = next;
        }
        chart
    }

    pub(super) fn node(&self, statement: StmtId) -> &Node {
        &self.nodes[statement.index() - self.first]
    }
}

struct Order<'a> {
    program: &'a Program,
    /// By statement: what can start once it has acquired with all that is inside it.
    after: FxHashMap<StmtId, Successors>,
}

impl Order<'_> {
    fn note_after(&mut self, id: StmtId) {
        let after = match self.program[id].parent.map(|it| (it, form(self.program, it))) {
            None => smallvec![None],
            Some((parent, Form::While(..))) => smallvec![Some(parent)],
            // A jump that has waited for it may go on to anywhere.
            Some((parent, Form::Block { body: &[_, deferred], scope: Scope::Deferred }))
                if id == deferred =>
            {
                let jumps = [Jump::Break, Jump::Continue, Jump::Return];
                let mut all = self.after[&parent].clone();
                all.extend(jumps.into_iter().flat_map(|jump| self.landing(parent, jump)));
                all.sort_unstable();
                all.dedup();
                all
            }
            Some((parent, Form::Block { body, .. })) => {
                match body.get(body.partition_point(|&it| it <= id)) {
                    Some(&next) => smallvec![Some(next)],
                    None => self.after[&parent].clone(),
                }
            }
            Some((parent, _)) => self.after[&parent].clone(),
        };
        self.after.insert(id, after);
    }

    fn next(&self, id: StmtId) -> Successors {
        match form(self.program, id) {
            Form::Block { body: &[first, ..], .. } => smallvec![Some(first)],
            Form::If(..) | Form::Select(..) => {
                self.program[id].body().iter().map(|&branch| Some(branch)).collect()
            }
            Form::While(_, body) => self.after[&id].iter().copied().chain([Some(body)]).collect(),
            Form::Jump(jump) => self.landing(id, jump),
            Form::Block { .. } | Form::Assign { .. } | Form::Call { .. } => self.after[&id].clone(),
            Form::Compute { .. } | Form::SetState(..) => self.after[&id].clone(),
        }
    }

    /// What starts next when a jump leaves this statement.
    fn landing(&self, mut inner: StmtId, jump: Jump) -> Successors {
        while let Some(outer) = self.program[inner].parent {
            match (form(self.program, outer), jump) {
                (Form::Block { body: &[rest, deferred], scope: Scope::Deferred }, _)
                    if inner == rest =>
                {
                    return smallvec![Some(deferred)];
                }
                (Form::While(..), Jump::Continue) => return smallvec![Some(outer)],
                (Form::While(..), Jump::Break) => return self.after[&outer].clone(),
                _ => inner = outer,
            }
        }
        if jump == Jump::Return { smallvec![None] } else { Successors::new() }
    }
}

/// Whether nothing after a statement starts, nor its body ends, before it has ended.
pub(in crate::reduction) fn is_awaited(model: &Model, mut statement: StmtId) -> bool {
    let program = model.program();
    if call_mode(program, statement) == CallMode::Task {
        return false;
    }
    while let Some(parent) = program[statement].parent {
        let is_followed = matches!(form(program, parent), Form::Block { body, .. } if body.last() != Some(&statement));
        if model.layout().is_barrier(statement) || is_followed {
            return model.layout().is_barrier(statement);
        }
        statement = parent;
    }
    true
}

fn node(model: &Model, id: StmtId) -> Node {
    let program = model.program();
    let summaries = model.summaries();
    let mut node = Node::default();
    let mut steps = roles(program, id);
    // The step of a `select` counts as those of the call of each case.
    steps.retain(|&(role, _)| role != Role::Select);
    if call_mode(program, id) == CallMode::Case {
        let first = [Role::Acquire(0), Role::Enter].into_iter();
        steps.extend(first.filter_map(|role| Some((role, effect(program, id, role)?))));
    }
    for (role, step) in steps {
        match (role, step) {
            (Role::Acquire(operand), Effect::Use(usage)) if usage.state.is_used() => {
                node.waits.push(Wait::State(operand, usage.state))
            }
            (_, Effect::Enter) => node.waits.push(Wait::Entry),
            (_, Effect::Take(Permit::Lock(group))) => {
                node.waits.extend(summaries.only_group(program, id, group).map(Wait::Lock))
            }
            _ => {}
        }
        let is_late = role == Role::Enter || role.given_back().is_some();
        let uses = if is_late { &mut node.late_uses } else { &mut node.early_uses };
        for own in summaries.own_uses(program, id, role, step) {
            if !matches!(own.target, Target::Variable(_) | Target::Wait) {
                let object = object_of(model, id, step, own);
                uses.push(SharedUse { target: own.target, access: own.access, object });
            }
        }
    }
    if let Form::Call { method, operands, .. } = form(program, id) {
        let operands = operands.iter().zip(0..).map(|(it, at)| Path::of(program, it, at)).collect();
        node.call = Some(Call { method, operands, is_awaited: is_awaited(model, id) });
    }
    node
}

fn object_of(model: &Model, id: StmtId, step: Effect, own: OwnUse) -> Option<Path> {
    let program = model.program();
    let operand = |number| Some(Path::of(program, &place(program, id, number)?, number));
    match (own.target, own.holder, step) {
        (Target::Field(_), Some(Holder::Operand(number)), _) => {
            let mut owner = operand(number)?;
            owner.fields.pop();
            Some(owner)
        }
        (Target::Field(_), Some(Holder::Prefix(number, depth)), _) => {
            let mut owner = operand(number)?;
            owner.fields.truncate(depth - 1);
            Some(owner)
        }
        (_, _, Effect::Enter) => operand(0),
        (Target::State(_), _, Effect::Use(usage)) => match usage.holder {
            Holder::Operand(number) => operand(number),
            // The callee's variable still has the operand.
            Holder::Callee(var) if !model.summaries().is_rebound(var) => {
                let method = &program[program[id].callee()?];
                operand(method.params.iter().position(|param| param.var == var)?)
            }
            Holder::Callee(_) | Holder::Local(_) | Holder::Prefix(..) => None,
        },
        _ => None,
    }
}
