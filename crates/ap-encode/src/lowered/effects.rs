//! What each kind of step waits for, reads and changes.

use ap_syntax::{
    ClassId, Comparison, FieldId, Group, Permission, Program, StateId, StateSetId, SumId, VarId,
};

/// The declaration of one step.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Effect {
    /// No step of the program: it only passes control on.
    Control,
    /// A call has acquired. It waits for nothing.
    Run,
    /// It waits for the body of its call to end, frees any monitor, and forgets the data
    /// parameters.
    Return,
    /// `*`: it waits for nothing, and goes either way.
    Choose,
    /// It makes null the target that its assignment has dropped.
    Clear,
    /// It waits for a group or a lock, and takes it.
    Take(Permit),
    /// It puts a lock back.
    Unlock(Group),
    /// It puts the object whose state its call holds into any of these states.
    PutState(StateSetId),
    /// It works on one variable or field.
    Use(Use),
    /// It waits while a place is lent, reads those of the sum, and writes the holder.
    Compute(Holder, SumId),
    /// It waits while a place is lent, and says whether the comparison holds.
    Compare(Comparison),
    /// It waits until the monitor of its receiver is free and its condition holds, and takes it.
    Enter,
    /// It waits until a case is ready, acquires that receiver, and enters any monitor.
    Select,
    /// A `spawn` has acquired, and hands its operands to a new task. It waits for nothing.
    Spawn,
}

/// The two tokens that each group has.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Permit {
    /// The one that `split` takes.
    Group(Group),
    /// The one that `atomic` takes.
    Lock(Group),
}

/// A step on one variable or field, and through it on one object.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Use {
    /// Which.
    pub holder: Holder,
    /// The class of its objects.
    pub class: ClassId,
    /// What it must hold. A group is one of the callee's class in the steps of a call.
    pub need: Need,
    /// Whether null will do too.
    pub or_null: bool,
    /// What happens to it.
    pub change: Change,
    /// What happens to the state of its object.
    pub state: StateUse,
}

/// The variable or field that a step works on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Holder {
    /// The place of this operand, with all its fields fixed.
    Operand(usize),
    /// The place of this operand, with only so many fields fixed.
    Prefix(usize, usize),
    /// A local of the statement.
    Local(VarId),
    /// A variable of the callee: a parameter, or the result.
    Callee(VarId),
}

/// What a step waits for in its variable or field.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Need {
    /// Null.
    Null,
    /// Any object, or for data any value.
    Object,
    /// A reference that has this permission, or is sole. It is not `none`.
    Permission(Permission),
    /// A reference that is sole, `imm`, or `shr` in this group.
    Aliasable(Group),
}

/// What a step does with the reference.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Change {
    /// Nothing.
    Read,
    /// It fixes this field of the object for this operand.
    Resolve(usize, FieldId),
    /// The other holder gets a copy.
    Copy(Holder),
    /// The other holder gets it, and this one is left without a token.
    Lend(Holder),
    /// The other holder gets it, and this one is left null.
    MoveOut(Holder),
    /// It goes back to the holder that this operand of the call came from, or to the variable for
    /// the result.
    GiveBack(usize),
    /// It is dropped, and the holder is left without a token.
    Drop,
    /// The callee's variable gets a new object, and this holder is left without a token.
    Create(VarId),
}

/// What a step does with the state of the object. A set that is `None` stands for all states.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum StateUse {
    /// Nothing.
    Ignore,
    /// It waits for one of these.
    Await(StateSetId),
    /// It waits for any state, and says whether it is this one.
    Test(StateId),
    /// It waits for one of these, and takes it.
    Hold(Option<StateSetId>),
    /// It waits for a state of either set, and replaces one of the first by any of the second.
    Transition(Option<StateSetId>, StateSetId),
}

impl Change {
    /// Whether the holder has the same reference afterwards.
    pub fn keeps_holder(self) -> bool {
        match self {
            Self::Read | Self::Resolve(..) | Self::Copy(_) => true,
            Self::Lend(_) | Self::MoveOut(_) | Self::GiveBack(_) | Self::Drop | Self::Create(_) => {
                false
            }
        }
    }
}

impl Effect {
    /// Whether it may work on several variables and fields at once.
    pub fn is_compound(&self) -> bool {
        matches!(self, Self::Compute(..) | Self::Compare(_) | Self::Enter | Self::Select)
    }
}

impl StateUse {
    /// Whether the step waits for a state at all.
    pub fn is_used(self) -> bool {
        self != Self::Ignore
    }

    /// Whether the step can be taken in this state.
    pub fn accepts(self, program: &Program, state: StateId) -> bool {
        match self {
            Self::Ignore | Self::Test(_) => true,
            Self::Await(set) => is_among(program, Some(set), state),
            Self::Hold(set) => is_among(program, set, state),
            Self::Transition(from, to) => {
                is_among(program, from, state) || is_among(program, Some(to), state)
            }
        }
    }

    /// Whether the step takes this state away.
    pub fn changes(self, program: &Program, state: StateId) -> bool {
        match self {
            Self::Ignore | Self::Await(_) | Self::Test(_) => false,
            Self::Hold(from) | Self::Transition(from, _) => is_among(program, from, state),
        }
    }
}

fn is_among(program: &Program, set: Option<StateSetId>, state: StateId) -> bool {
    set.is_none_or(|set| program.states_in(set).binary_search(&state).is_ok())
}

impl Use {
    pub(super) fn new(holder: Holder, class: ClassId, need: Need, change: Change) -> Self {
        Self { holder, class, need, or_null: false, change, state: StateUse::Ignore }
    }

    pub(super) fn or_null(self) -> Self {
        Self { or_null: true, ..self }
    }

    pub(super) fn with_state(self, state: StateUse) -> Self {
        Self { state, ..self }
    }
}

impl From<Permission> for Need {
    fn from(permission: Permission) -> Self {
        if permission == Permission::None { Self::Null } else { Self::Permission(permission) }
    }
}
