//! What a step can use, in which ways, and which of those conflict.

use ap_encode::lowered::{StateUse, Use};
use ap_syntax::{ClassId, FieldId, GroupId, Program, StateId, VarId};

/// The group of a `shr` copy, as far as the text tells.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Sharing {
    Known(GroupId),
    /// This parameter of the very object that is copied.
    Own(usize),
    Unknown,
}

/// How a step uses a cell or a state.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Access {
    /// Only needs that nothing races with it.
    Touch,
    /// Needs it to stay what it is, and no more.
    Look,
    CopyImm,
    /// A call's copy, or an assignment's.
    CopyShr(Sharing),
    Write,
    /// A write that can be part of a data race.
    Store,
}

impl Access {
    pub fn conflicts_with(self, other: Self) -> bool {
        match (self, other) {
            (Self::Store, _) | (_, Self::Store) => true,
            (Self::Touch, _) | (_, Self::Touch) => false,
            (Self::Write, _) | (_, Self::Write) => true,
            (Self::Look, _) | (_, Self::Look) => false,
            _ => self != other || self == Self::CopyShr(Sharing::Unknown),
        }
    }

    /// How a step uses an object that is in this state; `None` if it does not, or cannot then.
    pub fn to_state(program: &Program, usage: &Use, state: StateId) -> Option<Self> {
        let is_used = usage.state != StateUse::Ignore
            && program[state].class == usage.class
            && usage.state.accepts(program, state);
        is_used.then(|| if usage.state.changes(program, state) { Self::Write } else { Self::Look })
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Target {
    Variable(VarId),
    /// That field of any object.
    Field(FieldId),
    /// `None` for a class parameter that can be several groups.
    Group(Option<GroupId>),
    Lock(Option<GroupId>),
    /// The monitor of any object of this class.
    Monitor(ClassId),
    /// The state of any object, while it is this one.
    State(StateId),
    /// An alias of a reference of this class, whose permission depends on whether that is sole.
    Alias(ClassId),
    /// Any assignment from a place, by which a reference can get to another body.
    HandOver,
    /// Any wait for a state, a monitor or a lock.
    Wait,
}
