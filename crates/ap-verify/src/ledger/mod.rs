//! The lcc configuration read in AP terms: activations, references, objects and requests.
//!
//! Only the lcc machine takes steps. The ledger follows it, by applying the declared effect of
//! each step that fires. A search relies on it, to know which steps are worth trying and which
//! states are equal, so a fault here can change a verdict.

mod apply;
mod borrowed;
mod data;
mod faults;
mod garbage;
mod layout;
mod liveness;
mod monitors;
mod observe;
mod obstacle;
mod parts;
mod tables;
mod tasks;

use std::num::NonZeroU32;

use ap_encode::Outcome;
use ap_encode::lowered::{Form, form};
use ap_syntax::{FieldId, Group, GroupId, Param, Permission, VarId};
use lcc_core::AgentId;

use crate::Model;
pub(crate) use faults::{Sighting, is_store};
pub(crate) use layout::{BodyId, Layout};
pub(crate) use liveness::Liveness;
pub(crate) use monitors::Entry;
pub(crate) use obstacle::Obstacle;
pub(crate) use parts::{
    Activation, Cell, Claim, Content, Home, Loan, Object, Part, Phase, Request, Typestate,
};
pub(crate) use tables::{Id, Lists, Table, Undo, ids};

ids! {
    /// Activations are numbered as they start, so this depends on the schedule.
    ActivationId,
    /// Objects are numbered as they are made.
    ObjectId,
    CellId,
    /// The [index](AgentId::index) of a waiting ask.
    RequestId,
    ClaimId,
    /// A place for the cell of one variable of one frame.
    VariableSlot,
    /// A place for one group of one object.
    GroupSlot,
    /// The [index](ap_syntax::ClassId::index) of a class.
    ClassKey,
}

/// Stands for the caller of `main`'s body.
pub(crate) const ROOT: ActivationId = ActivationId(NonZeroU32::MIN);

/// What the ledger keeps of any ask, also one that only passes control.
#[derive(Clone, Copy, Debug)]
struct Ask {
    agent: AgentId,
    activation: ActivationId,
    tag: Option<u32>,
}

#[derive(Clone, Copy, Default)]
struct Progress {
    calls_run: u32,
    body_ended: bool,
    /// Those that have not ended and are no daemons.
    tasks: u32,
}

/// Declares the tables, and goes through all of them for [`Undo`].
macro_rules! tables {
    ($($(#[$doc:meta])* $visibility:vis $name:ident: $type:ty,)*) => {
        #[derive(Clone, Default)]
        pub(crate) struct Tables { $($(#[$doc])* $visibility $name: $type,)* }

        impl Undo for Tables {
            fn checkpoint(&mut self) {
                $(self.$name.checkpoint();)*
            }

            fn undo(&mut self, level: usize) {
                $(self.$name.undo(level);)*
            }

            fn bytes(&self) -> usize {
                0 $(+ self.$name.bytes())*
            }
        }
    };
}

tables! {
    pub activations: Table<ActivationId, Activation>,
    pub objects: Table<ObjectId, Object>,
    pub cells: Table<CellId, Cell>,
    pub claims: Table<ClaimId, Claim>,
    /// The activations just inside each that have not ended.
    pub children: Lists<ActivationId, ActivationId>,
    /// The cells that point to each object.
    pub references: Lists<ObjectId, CellId>,
    /// The steps that wait for each cell.
    pub waiters: Lists<CellId, RequestId>,
    /// The parameters and results that will be moved to each cell.
    pub borrowers: Lists<CellId, CellId>,
    pub claims_on: Lists<CellId, ClaimId>,
    pub claims_of: Lists<ActivationId, ClaimId>,
    /// The parameters and results of each class whose `Ensure` step will use a state.
    pub promises: Lists<ClassKey, CellId>,
    /// The frames in which a statement is acquiring or may yet start, by their body.
    pub open_frames: Lists<BodyId, ActivationId>,
    /// The bodies that have such a frame.
    pub open_bodies: Lists<(), BodyId>,
    /// The waiting steps of the `select`s.
    pub selects: Lists<(), RequestId>,
    /// The waiting steps that write a field, in the sense of a data race.
    stores: Lists<(), RequestId>,
    steps_of: Lists<ActivationId, RequestId>,
    requests: Table<RequestId, Option<Request>>,
    asks: Table<RequestId, Option<Ask>>,
    variables: Table<VariableSlot, Option<CellId>>,
    groups: Table<GroupSlot, GroupId>,
    progress: Table<(), Progress>,
}

#[derive(Clone)]
pub(crate) struct Ledger {
    pub model: Model,
    tables: Tables,
    /// The ask that fired last, and the way that it went.
    pub current: Option<(Request, Outcome)>,
    /// The activation that the asks which that one starts belong to, if it is not its own.
    successor: Option<ActivationId>,
    /// If it is there: the steps that may have become enabled.
    pub woken: Option<Vec<RequestId>>,
    /// If it is there: all that the steps since then have changed, in order.
    pub changes: Option<Vec<Part>>,
    /// Whether it marks the variables that are dead.
    pub forgets: bool,
    /// Whether a case may have become ready since the `select`s were last woken.
    pub may_select: bool,
    /// The faults of the last step, and the leaks that were found since.
    pub sightings: Vec<Sighting>,
}

impl std::ops::Deref for Ledger {
    type Target = Tables;

    fn deref(&self) -> &Tables {
        &self.tables
    }
}

impl std::ops::Index<ActivationId> for Ledger {
    type Output = Activation;

    fn index(&self, id: ActivationId) -> &Activation {
        &self.activations[id]
    }
}

impl Undo for Ledger {
    fn checkpoint(&mut self) {
        self.tables.checkpoint();
    }

    fn undo(&mut self, level: usize) {
        self.tables.undo(level);
        self.may_select = false;
    }

    fn bytes(&self) -> usize {
        self.tables.bytes() + self.changes.as_deref().map_or(0, size_of_val)
    }
}

impl Ledger {
    /// Whether `main` and every task that is no daemon have ended.
    pub fn main_ended(&self) -> bool {
        let progress = self.progress.or_default(());
        progress.body_ended && progress.tasks == 0
    }

    /// Whether the daemons have ended too.
    pub fn is_over(&self) -> bool {
        self.main_ended() && self.children.len(ROOT) == 0
    }

    /// A waiting step; `None` for an ask that only passes control.
    pub fn request(&self, id: RequestId) -> Option<&Request> {
        self.requests.get(id)?.as_ref()
    }

    pub fn request_of(&self, agent: AgentId) -> Option<&Request> {
        self.request(agent.into())
    }

    /// Every waiting step.
    pub fn requests(&self) -> impl Iterator<Item = &Request> {
        self.requests.iter().filter_map(|(_, request)| request.as_ref())
    }

    /// An activation's own waiting steps.
    pub fn requests_of(&self, activation: ActivationId) -> impl Iterator<Item = &Request> {
        self.steps_of.of(activation).filter_map(|id| self.request(id))
    }

    /// An activation and those around it, the nearest first, without [`ROOT`].
    pub fn outward(&self, activation: ActivationId) -> impl Iterator<Item = ActivationId> {
        std::iter::successors(Some(activation), |&inner| Some(self[inner].parent))
            .take_while(|&outer| outer != ROOT)
    }

    /// The activations that have not ended, each before those inside it.
    pub fn live(&self) -> impl Iterator<Item = ActivationId> {
        let mut pending: Vec<ActivationId> = self.children.of(ROOT).collect();
        std::iter::from_fn(move || {
            let next = pending.pop()?;
            pending.extend(self.children.of(next));
            Some(next)
        })
    }

    /// The activations, cells and objects that are part of the state.
    pub fn live_parts(&self) -> impl Iterator<Item = Part> {
        let variables = self.variables.iter().filter_map(|(_, &cell)| cell.map(Part::Cell));
        let objects = self.objects.iter().filter(|(_, object)| !object.is_garbage);
        self.live()
            .map(Part::Activation)
            .chain(variables)
            .chain(objects.map(|(id, _)| Part::Object(id)))
    }

    /// The calls that an activation is inside, the nearest first.
    pub fn callers(&self, activation: ActivationId) -> impl Iterator<Item = ActivationId> {
        let outward =
            std::iter::successors(Some(self[activation].frame), |&call| Some(self[call].frame));
        outward.take_while(|&call| call != ROOT)
    }

    pub fn form(&self, activation: ActivationId) -> Form<'_> {
        form(self.model.program(), self[activation].statement)
    }

    pub fn is_call(&self, activation: ActivationId) -> bool {
        self[activation].variables.is_some() && activation != ROOT
    }

    /// The frame whose body can name the variables of a `let` or a call.
    pub fn frame_of(&self, scope: ActivationId) -> ActivationId {
        if self.is_call(scope) { scope } else { self[scope].frame }
    }

    /// The cell of a variable of a frame, if it is in scope.
    pub fn variable(&self, frame: ActivationId, var: VarId) -> Option<CellId> {
        self.variables[self.slot(frame, var)?]
    }

    fn slot(&self, frame: ActivationId, var: VarId) -> Option<VariableSlot> {
        Some(VariableSlot::new(self[frame].variables?.index() + self.model.layout().offset(var)))
    }

    /// The cells of an object's fields, as they are declared.
    pub fn fields(&self, object: ObjectId) -> impl Iterator<Item = CellId> + use<> {
        let Object { class, fields, .. } = self.objects[object];
        (fields.index()..).map(CellId::new).take(self.model.program()[class].fields.len())
    }

    pub fn field(&self, object: ObjectId, field: FieldId) -> CellId {
        CellId::new(self.objects[object].fields.index() + self.model.layout().position(field))
    }

    pub fn groups_of(&self, object: ObjectId) -> impl Iterator<Item = GroupId> {
        let Object { class, groups, .. } = self.objects[object];
        let count = self.model.program()[class].groups.len();
        (groups.index()..).take(count).map(|slot| self.groups[GroupSlot::new(slot)])
    }

    pub fn object_in(&self, cell: CellId) -> Option<ObjectId> {
        if let Content::Object(object) = self.cells[cell].content { Some(object) } else { None }
    }

    /// The references to an object besides one, the oldest cell first.
    pub fn other_references(
        &self,
        object: ObjectId,
        own: Option<CellId>,
    ) -> impl Iterator<Item = CellId> + use<> {
        let mut others: Vec<CellId> =
            self.references.of(object).filter(|&it| Some(it) != own).collect();
        others.sort_unstable();
        others.into_iter()
    }

    pub fn is_sole(&self, object: ObjectId) -> bool {
        self.references.len(object) <= 1
    }

    /// The permission of an object's references. A sole one is `unq`, and can act as any other.
    pub fn permission_on(&self, object: ObjectId) -> Permission {
        if self.is_sole(object) { Permission::Unq } else { self.objects[object].mode }
    }

    /// The parameter that a call's operand is for.
    pub fn param(&self, call: ActivationId, operand: usize) -> Option<&Param> {
        let program = self.model.program();
        program[program[self[call].statement].callee()?].params.get(operand)
    }

    /// Which operand of its call a parameter or the result is.
    pub fn operand_of(&self, var: VarId) -> usize {
        self.model.layout().offset(var)
    }

    /// What a group of the callee's class is in a call; `None` until the receiver is acquired.
    pub fn group_in(&self, call: ActivationId, group: Group) -> Option<GroupId> {
        match (group, self[call].receiver) {
            (Group::Global(global), _) => Some(global),
            (Group::Parameter(index), Some(object)) => self.groups_of(object).nth(index),
            (Group::Parameter(index), None) => {
                self.group_in(self[call].frame, *self.form(call).groups().get(index)?)
            }
        }
    }

    /// The object of a cell, if that has other references and they are all `imm`.
    pub fn shared_immutably(&self, cell: CellId) -> Option<ObjectId> {
        self.object_in(cell).filter(|&object| self.permission_on(object) == Permission::Imm)
    }
}
