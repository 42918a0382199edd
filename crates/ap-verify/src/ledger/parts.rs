//! The parts of a state: activations, their waiting steps, cells and objects.

use ap_encode::Role;
use ap_encode::lowered::{Effect, Jump, Use};
use ap_syntax::{ClassId, FieldId, GroupId, Permission, StateId, StmtId, VarId};
use lcc_core::AgentId;

use super::{ActivationId, CellId, GroupSlot, Id, ObjectId, RequestId, VariableSlot};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Phase {
    /// An `if` is here while it tests, and a loop until it ends.
    Acquiring,
    Running,
    /// A call gives its permissions back, a `let` drops its locals, or an `atomic` unlocks.
    Returning,
    Ended,
}

/// One execution of a statement. A call, and [`ROOT`](super::ROOT), is the *frame* of those in its body.
///
/// A task is a call just inside [`ROOT`](super::ROOT), whose statement is the `spawn` that started it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Activation {
    pub statement: StmtId,
    /// The statement around it, or the call whose body it is.
    pub parent: ActivationId,
    /// The call, or [`ROOT`](super::ROOT), whose body it is in.
    pub frame: ActivationId,
    pub phase: Phase,
    /// For a call that has run: how many had by then, itself included. For a loop: how many rounds
    /// have started, and for its body: which round it is.
    pub number: u32,
    /// For a call: the object whose groups it works in, once it has it.
    pub receiver: Option<ObjectId>,
    /// The last statement just inside it that has started.
    pub started: Option<StmtId>,
    /// The jump that is leaving it.
    pub jump: Option<Jump>,
    /// For a frame: the statement of its body that started or tested last.
    pub cursor: Option<ActivationId>,
    /// For a task: the execution of the `spawn` that started it.
    pub spawned_by: Option<ActivationId>,
    /// Whether it is, or is inside, a task that need not end.
    pub is_daemon: bool,
    /// For a frame: where its variables are.
    pub(super) variables: Option<VariableSlot>,
}

/// A waiting ask.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Request {
    pub agent: AgentId,
    pub activation: ActivationId,
    pub role: Role,
    pub effect: Effect,
    /// The reference, group, lock or monitor that it waits for, or the data that it writes.
    pub cell: Option<CellId>,
}

impl From<AgentId> for RequestId {
    fn from(agent: AgentId) -> Self {
        Self::new(agent.index())
    }
}

impl Request {
    pub fn id(&self) -> RequestId {
        self.agent.into()
    }

    /// Whether it is a step of the AP program, rather than the passing of control.
    pub fn is_step(&self) -> bool {
        !matches!(self.effect, Effect::Control)
    }

    pub fn usage(&self) -> Option<&Use> {
        if let Effect::Use(usage) = &self.effect { Some(usage) } else { None }
    }
}

/// Where a cell is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Home {
    /// `scope` is the `let` that declares it, or the call whose parameter or result it is.
    Variable {
        scope: ActivationId,
        var: VarId,
    },
    Field {
        object: ObjectId,
        field: FieldId,
    },
    Group(GroupId),
    Lock(GroupId),
    Monitor(ObjectId),
}

/// Why a cell has no token.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Loan {
    /// An assignment has dropped it.
    Assigned,
    /// A call has it, as this operand.
    Lent(u32),
    /// A call has dropped it, and will put this operand or its result there.
    Replaced(u32),
    /// A `split` or an `atomic` has it, or a call is inside the monitor.
    Permit,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Content {
    /// A null reference, or a free group, lock or monitor.
    Null,
    Object(ObjectId),
    /// An `int`, or a `bool` as 0 or 1.
    Value(u64),
    Taken(ActivationId, Loan),
    /// The variable has gone out of scope.
    Gone,
}

/// A variable, a field of an object, a group, a lock or a monitor.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Cell {
    pub home: Home,
    pub content: Content,
    /// The statement that made this reference, made it null, or wrote this data. Lending keeps it.
    pub origin: ActivationId,
    /// For a parameter or a result: the caller's cell that it will be moved to.
    pub returns_to: Option<CellId>,
    /// For a parameter: the object that the call acquired. For a field: the borrowed object that it
    /// had when that call began.
    pub acquired: Option<ObjectId>,
    /// For a variable: whether a search has seen that no statement names it again.
    pub is_dead: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Typestate {
    /// Its class has no states.
    None,
    In(StateId),
    /// This call has taken it, in a shared transition.
    Held(ActivationId),
}

impl Typestate {
    pub fn known(self) -> Option<StateId> {
        if let Self::In(state) = self { Some(state) } else { None }
    }

    pub fn holder(self) -> Option<ActivationId> {
        if let Self::Held(call) = self { Some(call) } else { None }
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Object {
    pub class: ClassId,
    /// The `new` that made it.
    pub creator: ActivationId,
    pub state: Typestate,
    /// The call that gave it its state.
    pub state_origin: ActivationId,
    /// Set by [`Ledger::collect_garbage`](super::Ledger::collect_garbage): nothing can reach it.
    pub is_garbage: bool,
    /// Set likewise: a field of garbage points to it, and always will.
    pub is_held_by_garbage: bool,
    /// The operand as which a method that is called alone has borrowed it.
    pub borrowed_as: Option<u32>,
    /// Set with the garbage: it is borrowed, and a field of garbage has gained it.
    pub is_kept_by_garbage: bool,
    /// The permission of all its references, while it has several.
    pub(super) mode: Permission,
    pub(super) groups: GroupSlot,
    /// Any monitor comes after the fields.
    pub(super) fields: CellId,
}

/// A statement that is acquiring has fixed this field for an operand.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Claim {
    pub activation: ActivationId,
    pub operand: u32,
    pub cell: CellId,
}

/// Something that a step has changed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Part {
    Activation(ActivationId),
    Cell(CellId),
    Object(ObjectId),
}

impl Part {
    pub fn object(self) -> Option<ObjectId> {
        if let Self::Object(object) = self { Some(object) } else { None }
    }
}
