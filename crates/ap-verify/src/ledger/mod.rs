//! The lcc configuration read in AP terms: activations, references, objects and requests.
//!
//! The ledger decides nothing. It only watches the lcc machine, and keeps what the store and the
//! waiting asks mean in a form that can be followed quickly in both directions.

mod observe;

use ap_encode::Role;
use ap_syntax::{ClassId, FieldId, Group, GroupId, Param, Permission, StmtId, StmtKind, VarId};
use indexmap::{IndexMap, IndexSet};
use lcc_core::{AgentId, Value};
use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::SmallVec;

use crate::Model;

/// An index into [`Ledger::activations`]. It depends on the schedule.
pub(crate) type ActivationId = u32;

/// An index into [`Ledger::objects`]. It depends on the schedule.
pub(crate) type ObjectId = u32;

/// Stands for the caller of `main`'s body.
pub(crate) const ROOT: ActivationId = 0;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Phase {
    Acquiring,
    Running,
    /// A call gives its permissions back, or a `let` drops its locals.
    Returning,
    Ended,
}

/// A place in a doubly linked list.
#[derive(Clone, Copy, Debug, Default)]
struct Links {
    previous: Option<u32>,
    next: Option<u32>,
}

/// One execution of a statement.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Activation {
    pub statement: StmtId,
    /// The block around it, or the call whose body it is.
    pub parent: ActivationId,
    /// The call, or [`ROOT`], whose body it is in.
    pub frame: ActivationId,
    pub phase: Phase,
    /// For a call that has run: how many had by then, itself included.
    pub number: u32,
    /// For a call: the object whose groups it works in, once it has it.
    pub receiver: Option<ObjectId>,
    /// For a frame: the one statement of its body that is acquiring.
    pub front: Option<ActivationId>,
    first_child: Option<ActivationId>,
    siblings: Links,
    first_request: Option<u32>,
}

/// A waiting ask.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Request {
    pub agent: AgentId,
    pub activation: ActivationId,
    pub role: Role,
    /// The reference or group that it waits for.
    pub cell: Option<Value>,
    /// Whether it is a step of the AP program, rather than the passing of control.
    pub is_step: bool,
    others: Links,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Home {
    /// `scope` is the `let` that declares it, or the call whose parameter it is.
    Variable {
        scope: ActivationId,
        var: VarId,
    },
    Field {
        object: ObjectId,
        field: FieldId,
    },
    Group(GroupId),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Content {
    /// A null reference, or a free group.
    Null,
    /// With the permission as its token has it; a sole reference can act as any other.
    Object(ObjectId, Permission),
    /// It has no token, since this step of this activation.
    Taken(ActivationId, Role),
}

/// A variable, a field of an object, or a group.
#[derive(Clone, Debug)]
pub(crate) struct Cell {
    pub home: Home,
    pub content: Content,
    /// The statement that made this reference, or made it null. Moves keep it.
    pub origin: ActivationId,
    pub requests: SmallVec<[AgentId; 2]>,
    /// For a field: the statements that have resolved it and are still acquiring.
    pub claims: SmallVec<[ActivationId; 2]>,
    /// The calls, with the operand, that will drop it when they return.
    pub surrenders: SmallVec<[(ActivationId, u32); 1]>,
    /// For a parameter: the caller's cell that it will be moved to.
    pub returns_to: Option<Value>,
    /// Its place in its object's `references`.
    position: u32,
}

#[derive(Clone, Debug)]
pub(crate) struct Object {
    pub class: ClassId,
    /// The `new` that made it.
    pub creator: ActivationId,
    pub groups: SmallVec<[GroupId; 2]>,
    pub references: SmallVec<[Value; 2]>,
}

#[derive(Clone)]
pub(crate) struct Ledger {
    pub model: Model,
    pub activations: Vec<Activation>,
    pub objects: Vec<Object>,
    pub cells: FxHashMap<Value, Cell>,
    /// The activations that are acquiring, at most one in each frame, by the body that they are in.
    pub fronts: IndexMap<StmtId, IndexSet<ActivationId, FxBuildHasher>, FxBuildHasher>,
    /// The ask that fired last.
    pub current: Option<Request>,
    pub main_ended: bool,
    /// By [`AgentId::index`].
    requests: Vec<Option<Request>>,
    object_ids: FxHashMap<Value, ObjectId>,
    /// The fields that each acquiring statement has resolved.
    claimed: FxHashMap<ActivationId, SmallVec<[Value; 2]>>,
    calls_run: u32,
    /// The cell that the current step consumed, with its origin.
    moved: Option<(Value, ActivationId)>,
    /// How many cells the current step has made.
    made: usize,
}

impl std::ops::Index<ActivationId> for Ledger {
    type Output = Activation;

    fn index(&self, id: ActivationId) -> &Activation {
        &self.activations[id as usize]
    }
}

impl Ledger {
    pub fn request(&self, agent: AgentId) -> Option<&Request> {
        self.requests.get(agent.index())?.as_ref()
    }

    /// Every waiting ask.
    pub fn requests(&self) -> impl Iterator<Item = &Request> {
        self.requests.iter().flatten()
    }

    /// An activation's own waiting steps.
    pub fn requests_of(&self, activation: ActivationId) -> impl Iterator<Item = &Request> {
        let at = |slot: Option<u32>| self.requests[slot? as usize].as_ref();
        std::iter::successors(at(self[activation].first_request), move |request| {
            at(request.others.next)
        })
    }

    /// The activations just inside one that have not ended, the latest first.
    pub fn children(&self, activation: ActivationId) -> impl Iterator<Item = ActivationId> {
        std::iter::successors(self[activation].first_child, |&child| self[child].siblings.next)
    }

    /// The calls that an activation is inside, the nearest first.
    pub fn callers(&self, activation: ActivationId) -> impl Iterator<Item = ActivationId> {
        let outward =
            std::iter::successors(Some(self[activation].frame), |&call| Some(self[call].frame));
        outward.take_while(|&call| call != ROOT)
    }

    pub fn kind(&self, activation: ActivationId) -> &StmtKind {
        &self.model.program()[self[activation].statement].kind
    }

    pub fn is_call(&self, activation: ActivationId) -> bool {
        matches!(self.kind(activation), StmtKind::Call { .. } | StmtKind::New { .. })
    }

    pub fn object(&self, object: ObjectId) -> &Object {
        &self.objects[object as usize]
    }

    /// The parameter that a call's operand is for.
    pub fn param(&self, call: ActivationId, operand: usize) -> Option<&Param> {
        let program = self.model.program();
        program[program[self[call].statement].callee()?].params.get(operand)
    }

    /// What a group of the callee's class is in a call; `None` until the receiver is acquired.
    pub fn group_in(&self, call: ActivationId, group: Group) -> Option<GroupId> {
        match (group, self[call].receiver, self.kind(call)) {
            (Group::Global(global), ..) => Some(global),
            (Group::Parameter(index), Some(object), _) => Some(self.object(object).groups[index]),
            (Group::Parameter(index), None, StmtKind::New { groups, .. }) => {
                self.group_in(self[call].frame, groups[index])
            }
            (Group::Parameter(_), None, _) => None,
        }
    }

    /// The permission that a step of a call waits for. A group is named globally once it is known.
    pub fn required(&self, request: &Request) -> Option<Permission> {
        let call = request.activation;
        let written = match request.role {
            Role::Acquire(operand) | Role::Release(operand) | Role::Surrender(operand) => {
                self.param(call, operand)?.requires
            }
            Role::Restore(operand) => self.param(call, operand)?.ensures,
            _ => return None,
        };
        let Permission::Shr(group @ Group::Parameter(index)) = written else {
            return Some(written);
        };
        let of_receiver = || match (request.role, self.cells.get(&request.cell?)?.content) {
            (Role::Acquire(0), Content::Object(object, _)) => {
                Some(self.object(object).groups[index])
            }
            _ => None,
        };
        Some(Permission::Shr(
            self.group_in(call, group).or_else(of_receiver).map_or(group, Group::Global),
        ))
    }

    /// Whether a step acquires an argument in a group that is read from the receiver.
    pub fn needs_receiver(&self, request: &Request) -> bool {
        let (Role::Acquire(operand @ 1..), StmtKind::Call { .. }) =
            (request.role, self.kind(request.activation))
        else {
            return false;
        };
        self.param(request.activation, operand)
            .is_some_and(|param| matches!(param.requires, Permission::Shr(Group::Parameter(_))))
    }

    /// The object of a cell, if that has other references and they are all `imm`.
    pub fn shared_immutably(&self, cell: &Cell) -> Option<ObjectId> {
        let Content::Object(object, Permission::Imm) = cell.content else { return None };
        (self.object(object).references.len() > 1).then_some(object)
    }
}
