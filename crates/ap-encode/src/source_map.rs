//! From the asks and constants of a translation back to the source.

use ap_syntax::{ClassId, FieldId, GroupId, MethodId, StateId, StmtId, VarId};

/// What an ask does for its statement.
///
/// An operand counts from 0: the receiver or target first, then the arguments or the source, and
/// last the result. In a condition, each simple test is an operand, and in a `select` each case. The
/// places in the statement's sums come after all those.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Role {
    /// The statement starts.
    Start,
    /// Fixes whose field an operand `x.a` is.
    Resolve(usize),
    /// A call takes or copies the permission of an operand.
    Acquire(usize),
    /// A `split` takes the group at this position of its list.
    Take(usize),
    /// An assignment, or a call with a result, drops what its target held.
    Drop,
    /// An assignment gives its target the new value.
    Gain,
    /// The statement has acquired, or a block opens: from `act` to `run`.
    Run,
    /// All the statements of a block have ended.
    Join,
    /// A call's body has ended: from `run` to `ret`.
    Return,
    /// A call drops the copy that it made of an operand, or a task drops any operand.
    Release(usize),
    /// A call drops the caller's reference, to put one with another permission in its place.
    Surrender(usize),
    /// A call moves its variable's reference to the caller's.
    Restore(usize),
    /// A `let` drops the local at this position of its list.
    DropLocal(usize),
    /// The statement ends.
    End,
    /// Passes control on, and touches no permission.
    Control,
    /// Fixes a later field of an operand `x.a.b`: the operand, and how many are fixed already.
    Follow(usize, usize),
    /// Takes the simple test at this position of a condition.
    Test(usize),
    /// An `atomic` takes its lock.
    Lock,
    /// An `atomic` puts its lock back.
    Unlock,
    /// A call brings the object of an operand into a state that it promised, or waits for one.
    Ensure(usize),
    /// Passes control on, now that a statement of a `seq` or a round of a loop has ended.
    Proceed,
    /// Computes data: the value of an assignment, or the data argument at this position among those
    /// of a call or a `select`.
    Compute(usize),
    /// A call enters the monitor of its receiver.
    Enter,
    /// A `select` takes a case.
    Select,
    /// A `spawn` has acquired, and starts its task.
    Spawn,
    /// `this -> S`.
    SetState,
    /// An `if` in a long chain goes on as its `else if`.
    ElseIf,
}

impl Role {
    /// The operand that a call gives back in this step.
    pub fn given_back(self) -> Option<usize> {
        match self {
            Self::Ensure(operand)
            | Self::Release(operand)
            | Self::Surrender(operand)
            | Self::Restore(operand) => Some(operand),
            _ => None,
        }
    }

    /// The step that fixes a field of an operand, after so many others.
    pub(crate) fn resolving(operand: usize, depth: usize) -> Self {
        if depth == 0 { Self::Resolve(operand) } else { Self::Follow(operand, depth) }
    }
}

/// Which way a step goes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Outcome {
    /// It has only one.
    #[default]
    Only,
    /// Whether the simple test holds: `*`, that the place is null, or that it is in the state.
    Test(bool),
    /// The state that it puts its object into.
    State(StateId),
    /// The position of the case that a `select` takes.
    Case(usize),
}

/// Where an ask comes from.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Origin {
    /// What it does.
    pub role: Role,
    /// Its statement. An ask of a definition has none: it serves whichever statement called that.
    pub statement: Option<StmtId>,
    /// The method whose definition holds it.
    pub method: Option<MethodId>,
    /// The lcc variable or constant for the reference or group that it waits for.
    pub subject: Option<String>,
    /// By branch; empty if all are [`Outcome::Only`].
    pub(crate) outcomes: Vec<Outcome>,
}

impl Origin {
    /// The way that a branch of the ask goes. Of the branches with one outcome, at most one is
    /// enabled, and it fires in one way.
    pub fn outcome(&self, branch: usize) -> Outcome {
        self.outcomes.get(branch).copied().unwrap_or_default()
    }
}

/// What the parts of an [`Encoding`](crate::Encoding) stand for.
#[derive(Clone, Debug, Default)]
pub struct SourceMap {
    pub(crate) origins: Vec<Origin>,
    pub(crate) labels: Vec<String>,
    pub(crate) lines: Vec<usize>,
    pub(crate) groups: Vec<String>,
    pub(crate) variables: Vec<String>,
    pub(crate) fields: Vec<String>,
    /// For each group parameter of each class: its constant, and the variable for its value.
    pub(crate) parameters: Vec<Vec<(String, String)>>,
}

impl SourceMap {
    /// The origin of an ask, by its [tag](lcc_core::syntax::Branch::tag).
    pub fn origin(&self, tag: u32) -> Option<&Origin> {
        self.origins.get(tag as usize)
    }

    /// The constant in a statement's `act`, `run`, `ret` and `end` atoms: `call14` for a call or
    /// `new` on line 14, `assign14` for an assignment, `while14` for a loop, `part14` for a block
    /// that is not written, and `block14` for any other.
    pub fn label(&self, statement: StmtId) -> &str {
        &self.labels[statement.index()]
    }

    /// The line on which a statement starts.
    pub fn line(&self, statement: StmtId) -> usize {
        self.lines[statement.index()]
    }

    /// The lcc variable for a variable. No other has its name.
    pub fn variable(&self, variable: VarId) -> &str {
        &self.variables[variable.index()]
    }

    /// The constant for a field, as in `!field(u, o, a)`.
    pub fn field(&self, field: FieldId) -> &str {
        &self.fields[field.index()]
    }

    /// For a group parameter of a class: its constant, as in `!gparam(d, o, g)`, and the lcc
    /// variable that has its value in the methods of the class.
    pub fn group_parameter(&self, class: ClassId, index: usize) -> (&str, &str) {
        let (constant, variable) = &self.parameters[class.index()][index];
        (constant, variable)
    }

    /// The constant for a group.
    pub fn group(&self, group: GroupId) -> &str {
        &self.groups[group.index()]
    }
}
