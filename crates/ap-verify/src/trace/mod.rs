//! A run as data for pictures: when each statement waits, runs and gives back, who holds which
//! permission after each step, and how the permissions [flow](Flow) between statements.
//!
//! Time is counted in steps: time `n` is the state after `n` steps. The tables of a [`Trace`]
//! refer to each other by index. A call of the library shows as that call alone: the steps inside it
//! take no time, and its variables and fields are no holders.
//!
//! ```
//! use alcove_base::{Limits, Source};
//! use ap_verify::trace::Node;
//! use ap_verify::{Execution, Model};
//!
//! let source = Source::new(
//!     "class Book { read() imm(this) => imm(this) {}  burn() unq(this) => unq(this) {} }
//!      main { let Book b in  b := new Book()  b.read()  b.read()  b.burn()  end }",
//! );
//! let model = Model::new(ap_syntax::read(&source)?, Some(&source))?;
//! let (run, _) = Execution::new(&model)?.run_overlapped(&Limits::default());
//! let trace = run.trace(&Limits::default())?;
//! assert_eq!(trace.objects[0].name, "b");
//!
//! // `unq` is split between the two readers, and joined again for `burn`.
//! let nodes = trace.flow(0).nodes;
//! assert!(nodes.contains(&Node::Fork) && nodes.contains(&Node::Join));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod activations;
mod flow;
mod follow;
mod illustration;
mod naming;
mod overlapped;
mod protocol;
mod record;
mod wait_for;

use ap_syntax::{ClassId, FieldId, GroupId, Permission, StateId, StmtId, VarId};

use crate::{Cause, FaultKind, Model, Step};
pub use flow::{Carried, Edge, Flow, Node};
use follow::Passage;
pub use illustration::Illustration;
pub use protocol::Transition;
pub use wait_for::{Act, Keeper, Obstacle, Resource};

/// What happened in one run. [`Execution::trace`](crate::Execution::trace) makes it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Trace {
    /// Each execution of a statement, in the order in which they started.
    pub activations: Vec<Activation>,
    /// The objects, in the order in which they were made.
    pub objects: Vec<Object>,
    /// Every variable, field and group that existed at some time.
    pub holders: Vec<Holder>,
    /// What the holders have at time 0. Those that are not listed are [`Holding::Absent`].
    pub start: Vec<Change>,
    /// The steps, in order.
    pub moments: Vec<Moment>,
    /// In a trap with a cycle: the time from which the steps go once round it.
    pub cycle_start: Option<usize>,
    /// One for each of [`Execution::waits`](crate::Execution::waits) at the end, in that order.
    pub blocked: Vec<Blocked>,
    /// Where each fault of the run first shows, in order.
    pub faults: Vec<FaultMark>,
    /// The positions in the schedule of the steps inside the library.
    hidden_steps: Vec<usize>,
    model: Model,
}

/// A fault in a [`Trace`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct FaultMark {
    /// Its kind.
    pub kind: FaultKind,
    /// The time after its step or, for a race, before both.
    pub time: usize,
    /// The statement at fault, the two that race, or the one that loses the object which leaks.
    pub activations: Vec<usize>,
}

/// One execution of a statement, with the time at which it entered each stage.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Activation {
    /// The statement.
    pub statement: StmtId,
    /// What sort of statement that is.
    pub kind: Kind,
    /// The activation of the statement around it, or of the call whose body it is.
    pub parent: Option<usize>,
    /// The activation of the task that it is, or is inside; `None` in `main`. A task is a
    /// [`Kind::Call`] with no parent.
    pub task: Option<usize>,
    /// For a task: the activation of the `spawn` that started it.
    pub spawned_by: Option<usize>,
    /// How many calls it is inside.
    pub depth: usize,
    /// For a `split`: its groups, with the class's parameters filled in.
    pub groups: Vec<GroupId>,
    /// When it began to acquire.
    pub started: usize,
    /// When it had all that it needs.
    pub ran: Option<usize>,
    /// For a call: when it began to give back.
    pub returned: Option<usize>,
    /// When it ended.
    pub ended: Option<usize>,
    /// For an `if` or a loop: each time at which its condition was settled, and whether it held.
    pub decisions: Vec<(usize, bool)>,
    /// For a `select`: the time at which it took a case, and the position of that.
    pub case: Option<(usize, usize)>,
    /// The data that it assigned, or that it gave as its result.
    pub value: Option<Value>,
    /// For a call: its data parameters, with their values when it began to run.
    pub arguments: Vec<(VarId, Value)>,
}

/// An `int` or a `bool`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Value {
    /// An `int`.
    Int(u64),
    /// A `bool`.
    Bool(bool),
}

impl std::fmt::Display for Value {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Int(number) => number.fmt(f),
            Self::Bool(truth) => truth.fmt(f),
        }
    }
}

/// What an [`Activation`] is of.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Kind {
    /// A call or a `new`.
    Call,
    /// An assignment, also the one in `return p`.
    Assignment,
    /// Takes the value of the call before it to its place, as in `x.a := r.m()` or `return r.m()`.
    Handover,
    /// A `split`.
    Split,
    /// An `atomic` that takes its lock.
    Atomic,
    /// An `if`.
    Branch,
    /// A `while`.
    Loop,
    /// This round of a loop, from 1.
    Round(usize),
    /// `break`, `continue` or `return`.
    Jump,
    /// Any other block, a `let`, or any statement inside the library.
    Scope,
    /// A `spawn` or a `daemon`, until it has started its task.
    Spawn,
    /// A `select`.
    Select,
}

/// An object.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Object {
    /// Where it was first put, such as `bank` or `bank.savings`. A later object of the same name
    /// gets a number: `item#2`.
    pub name: String,
    /// Its class.
    pub class: ClassId,
    /// The activation of the `new` that made it.
    pub creator: usize,
}

/// Something that holds a permission.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Holder {
    /// A local or a parameter.
    Variable {
        /// Which.
        var: VarId,
        /// The activation of its `let`, or of the call whose parameter it is.
        scope: usize,
    },
    /// A field of an object.
    Field {
        /// The object.
        object: usize,
        /// Which of its fields.
        field: FieldId,
    },
    /// A group, which holds its own atomic permission.
    Group(GroupId),
    /// The lock of a group, from when an `atomic` first takes it.
    Lock(GroupId),
    /// The monitor of an object.
    Monitor(usize),
}

/// What a [`Holder`] has.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Holding {
    /// It does not exist yet, or not any more.
    Absent,
    /// It is null, or it is a group, a lock or a monitor that is free.
    Empty,
    /// It points to an object.
    Reference {
        /// The object.
        object: usize,
        /// The permission. That of a sole reference is `unq`, and groups are global.
        permission: Permission,
    },
    /// A statement has taken what it had.
    Lent {
        /// The activation of that statement.
        to: usize,
        /// The object that it pointed to, or that a `new` is making for it.
        object: Option<usize>,
    },
    /// It has data.
    Value(Value),
}

/// A holder has something new.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Change {
    /// The holder.
    pub holder: usize,
    /// What it has now.
    pub holding: Holding,
}

/// One step, with all that it changed.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Moment {
    /// The step.
    pub attempt: Attempt,
    /// At most one change for each holder.
    pub changes: Vec<Change>,
    /// The state that it gave an object, or took from it.
    pub state: Option<StateChange>,
    passage: Passage,
    /// Who gets what passes: for a `select`, the call of its case.
    actor: usize,
}

/// An object of a class with states is made, or a transition works on it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct StateChange {
    /// The object.
    pub object: usize,
    /// Its state before; `None` if it is new, or a call held its state.
    pub from: Option<StateId>,
    /// Its state after; `None` if the call now holds it.
    pub to: Option<StateId>,
}

/// A step, with what it asks for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Attempt {
    /// The step.
    pub step: Step,
    /// Whose step it is.
    pub activation: usize,
    /// The holder that it works on, if any.
    pub holder: Option<usize>,
    /// For a call that acquires or gives back: the permission that it needs.
    pub permission: Option<Permission>,
}

/// A step that has not been taken at the end of a run, or the test of a loop that never ends.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Blocked {
    /// The step.
    pub attempt: Attempt,
    /// What its holder has.
    pub holding: Holding,
    /// If that is a reference: the activation that made it. Moves keep it.
    pub origin: Option<usize>,
    /// If that is a reference: up to eight other holders that point to the same object, each
    /// with the activation that made its reference.
    pub sharers: Vec<(usize, usize)>,
    /// What it needs, in words.
    pub needs: String,
    /// What kind of thing is in the way.
    pub cause: Cause,
    /// The entry of [`Trace::blocked`] that keeps a holder from giving that back.
    pub behind: Option<usize>,
    /// Whether following [`Blocked::behind`] leads back here.
    pub is_on_cycle: bool,
    /// Its arrows in the wait-for graph: one, or for a loop one for each place that it tests.
    pub obstacles: Vec<Obstacle>,
}

impl Trace {
    /// The program that was run.
    pub fn model(&self) -> &Model {
        &self.model
    }

    /// What a step does, as [`Execution::describe`](crate::Execution::describe) says it.
    pub fn describe(&self, moment: &Moment) -> String {
        let changed = moment.changes.iter().map(|change| change.holder);
        let group = moment.attempt.holder.into_iter().chain(changed).find_map(|holder| match self
            .holders[holder]
        {
            Holder::Group(group) | Holder::Lock(group) => Some(group),
            Holder::Variable { .. } | Holder::Field { .. } | Holder::Monitor(_) => None,
        });
        self.model.describe_in(moment.attempt.step, |_| group)
    }

    /// The time after so many steps of the schedule.
    pub fn time_after(&self, steps: usize) -> usize {
        steps - self.hidden_steps.partition_point(|&position| position < steps)
    }

    /// An activation and those around it, the nearest first.
    pub fn outward(&self, activation: usize) -> impl Iterator<Item = usize> {
        std::iter::successors(Some(activation), |&inner| self.activations[inner].parent)
    }

    /// What each holder has at a time.
    pub fn holdings(&self, time: usize) -> Vec<Holding> {
        let mut holdings = vec![Holding::Absent; self.holders.len()];
        let later = self.moments.iter().take(time).flat_map(|moment| &moment.changes);
        for change in self.start.iter().chain(later) {
            holdings[change.holder] = change.holding;
        }
        holdings
    }
}

impl Holding {
    /// The object that it points to, or pointed to before it was lent.
    pub fn object(self) -> Option<usize> {
        match self {
            Self::Reference { object, .. } => Some(object),
            Self::Lent { object, .. } => object,
            Self::Absent | Self::Empty | Self::Value(_) => None,
        }
    }
}
