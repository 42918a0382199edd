//! The statements of a checked program, in which no sugar is left.

use std::slice;
use std::sync::Arc;

use alcove_base::Span;

use super::{
    Comparison, FieldId, Group, MethodId, PathId, StateId, StateSetId, StmtId, SumId, VarId,
};

/// A variable, or a field that is reached from it. [`Program::path`](crate::Program::path) gives
/// all the fields on the way.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Place {
    /// The variable.
    pub var: VarId,
    /// The last field.
    pub field: Option<FieldId>,
    /// The fields before the last.
    pub(crate) through: Option<PathId>,
    /// Where it is written.
    pub span: Span,
}

impl Place {
    pub(crate) fn of(var: VarId, span: Span) -> Self {
        Self { var, field: None, through: None, span }
    }

    /// Whether both are the same variable and the same fields, wherever they are written.
    pub fn is_written_like(&self, other: &Self) -> bool {
        (self.var, self.field, self.through) == (other.var, other.field, other.through)
    }
}

/// A statement. Within a body, ids are consecutive and in the order of the text, except that a
/// deferred statement comes after the rest of its block.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Stmt {
    /// The statement without its body: `split<g>`, `let T x in`, the `{` of a block. For the
    /// body of a method or of `main`, all of it.
    pub span: Span,
    /// The method that holds it; `None` in `main`.
    pub method: Option<MethodId>,
    /// The statement just around it; `None` for a whole body.
    pub parent: Option<StmtId>,
    /// What it does.
    pub kind: StmtKind,
    /// For a block, `let` or `atomic`: whether each of its statements starts only when the one
    /// before has ended, as in a `seq`.
    pub is_sequential: bool,
    /// Whether it only comes from removing sugar. It then has the span of the written statement,
    /// and is shown as that.
    ///
    /// Of the parts of one written statement, one is not synthetic: the jump of a `return`, and
    /// otherwise the call, `new` or assignment that finds the value.
    pub is_synthetic: bool,
    /// The data places that its sums read, in the order of the text, one for each mention.
    pub reads: Vec<Place>,
    /// For a call, `new` or `spawn`: one sum for each of the callee's
    /// [`Method::data`](crate::Method::data). The call of a `case` has none: see [`CaseCall`].
    pub values: Vec<SumId>,
    /// For the call of a `case`: its `select`, and its position among the cases.
    pub case: Option<(StmtId, usize)>,
    /// How it is written, if its kind does not tell.
    pub(crate) written: Option<Arc<str>>,
}

/// What a [`Stmt`] does.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum StmtKind {
    /// `let vars in body end`. The body of `let x := v` is `x := v` and the rest of its block.
    Let {
        /// The locals.
        vars: Vec<VarId>,
        /// Their scope.
        body: Vec<StmtId>,
    },
    /// `target<group> := source`.
    Assign {
        /// What is assigned.
        target: Place,
        /// The group of the alias.
        group: Group,
        /// What it is to point to; `None` is `null`.
        source: Option<Place>,
    },
    /// `receiver.method(args)`, for a method without a result.
    Call {
        /// The callee.
        method: MethodId,
        /// The receiver, then the arguments: one for each of [`Method::params`](crate::Method::params).
        operands: Vec<Place>,
    },
    /// `target := new C<groups>(args)`.
    New {
        /// The callee.
        constructor: MethodId,
        /// The new object's groups, one for each parameter of its class.
        groups: Vec<Group>,
        /// The target, then the arguments: one for each of [`Method::params`](crate::Method::params).
        operands: Vec<Place>,
    },
    /// `split<groups> { body }`.
    Split {
        /// The groups that it holds, each once.
        groups: Vec<Group>,
        /// What runs meanwhile.
        body: Vec<StmtId>,
    },
    /// `{ body }` or `seq { body }`.
    Block {
        /// The statements.
        body: Vec<StmtId>,
    },
    /// An assignment that makes no `shr` alias, such as `target<unq> := source`.
    Transfer {
        /// What is assigned.
        target: Place,
        /// What it is to point to.
        source: Place,
        /// How the reference gets there.
        mode: TransferMode,
    },
    /// `target := receiver.method(args)`. Every call of a method with a result is one.
    CallInto {
        /// The variable that gets the result.
        target: Place,
        /// The callee.
        method: MethodId,
        /// The receiver, then the arguments: one for each of [`Method::params`](crate::Method::params).
        operands: Vec<Place>,
    },
    /// `if (condition) { } else { }`.
    If {
        /// The test.
        condition: Condition,
        /// The blocks for [`Next::Then`] and [`Next::Else`]. The second is synthetic for a missing
        /// `else`, and for an `else if`, which is its one statement.
        branches: [StmtId; 2],
    },
    /// `while (condition) body`.
    While {
        /// The test.
        condition: Condition,
        /// The block of one round.
        body: StmtId,
    },
    /// `atomic<group> { body }`.
    Atomic {
        /// The group whose lock it holds.
        group: Group,
        /// False if an `atomic` around it in the same body names the group in the same way.
        takes_lock: bool,
        /// What runs meanwhile.
        body: Vec<StmtId>,
    },
    /// `break`.
    Break,
    /// `continue`.
    Continue,
    /// `return`. A value was assigned to the result by the statement before.
    Return,
    /// `target := value`, for data.
    Compute {
        /// What is assigned.
        target: Place,
        /// The value.
        value: SumId,
    },
    /// `this -> state`.
    SetState {
        /// The variable `this`.
        this: Place,
        /// The new state.
        state: StateId,
        /// The set of just that state.
        states: StateSetId,
    },
    /// `spawn call` or `daemon call`. The task drops any result.
    Spawn {
        /// The callee.
        method: MethodId,
        /// One for each of [`Method::params`](crate::Method::params).
        operands: Vec<Place>,
        /// Whether it need not end.
        is_daemon: bool,
    },
    /// `defer s` with the rest of its block. It is sequential, and the last statement there.
    Defer {
        /// Two synthetic blocks: the rest, then the deferred statement.
        parts: [StmtId; 2],
    },
    /// `select { cases }`.
    Select {
        /// What each case waits for.
        cases: Vec<Case>,
        /// One block for each case. For a call it is synthetic, and holds the call and then the
        /// written block, one after the other, inside the `let` of a target that the case
        /// declares. The `let` of a result that is not used holds only the call.
        branches: Vec<StmtId>,
    },
}

/// What a case of a `select` waits for.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Case {
    /// `None` for `*`.
    pub call: Option<CaseCall>,
}

/// The call of a `case`.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct CaseCall {
    /// The call, which is the first statement with steps in its branch.
    pub statement: StmtId,
    /// The callee.
    pub method: MethodId,
    /// Its only operand.
    pub receiver: Place,
    /// For each of the callee's [`Method::data`](crate::Method::data): a temporary, declared just
    /// around the `select`, and the sum over the `select`'s reads that it gets.
    pub values: Vec<(VarId, SumId)>,
}

/// What a [`StmtKind::Transfer`] does with a source that is not null.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum TransferMode {
    /// `x<imm> := y`: waits until it is sole or `imm`, and copies it as `imm`.
    Imm,
    /// `x<unq> := y`: waits until it is sole, moves it, and leaves null.
    Unq,
    /// The last step of `x.a := r.m()`: moves it with the permission that it has.
    AsIs,
}

/// The test of an `if` or `while`, as a graph of simple tests.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Condition {
    /// The simple tests, in the order of the text. It starts at the first, and only goes forward.
    pub tests: Vec<Test>,
    /// Whether it is that of an `assert`, for which [`Next::Else`] is a fault.
    pub is_assertion: bool,
}

/// A simple test, and where each outcome leads.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Test {
    /// What it asks. `p != null` asks whether `p` is null, with the outcomes exchanged.
    pub kind: TestKind,
    /// Where it is written, without any `!`.
    pub span: Span,
    /// What comes next if `kind` holds.
    pub if_true: Next,
    /// What comes next if it does not.
    pub if_false: Next,
    /// For a test on data, what it asks in place of `kind`, which is then [`TestKind::Any`].
    pub comparison: Option<Comparison>,
}

/// What a [`Test`] asks.
#[derive(Clone, Copy, Debug)]
pub enum TestKind {
    /// `*`, which may go either way.
    Any,
    /// `place == null`.
    IsNull(Place),
    /// `place is State`.
    IsIn(Place, StateId),
}

/// Where an outcome of a [`Test`] leads.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Next {
    /// To the test at this position of [`Condition::tests`].
    Test(usize),
    /// The whole condition holds.
    Then,
    /// It does not.
    Else,
}

impl Stmt {
    /// The statements just inside it: those of a `let`, `split`, `atomic` or block, the two blocks
    /// of an `if`, the block of a `while`, the two parts of a `defer`, the branches of a `select`;
    /// none for any other.
    pub fn body(&self) -> &[StmtId] {
        match &self.kind {
            StmtKind::Let { body, .. }
            | StmtKind::Split { body, .. }
            | StmtKind::Atomic { body, .. }
            | StmtKind::Block { body } => body,
            StmtKind::If { branches, .. } => branches,
            StmtKind::Defer { parts } => parts,
            StmtKind::Select { branches, .. } => branches,
            StmtKind::While { body, .. } => slice::from_ref(body),
            StmtKind::Assign { .. }
            | StmtKind::Transfer { .. }
            | StmtKind::Call { .. }
            | StmtKind::CallInto { .. }
            | StmtKind::New { .. }
            | StmtKind::Compute { .. }
            | StmtKind::SetState { .. }
            | StmtKind::Spawn { .. }
            | StmtKind::Break
            | StmtKind::Continue
            | StmtKind::Return => &[],
        }
    }

    /// The method, constructor or function that it calls or spawns.
    pub fn callee(&self) -> Option<MethodId> {
        match self.kind {
            StmtKind::Call { method, .. }
            | StmtKind::CallInto { method, .. }
            | StmtKind::Spawn { method, .. }
            | StmtKind::New { constructor: method, .. } => Some(method),
            _ => None,
        }
    }

    /// The test of an `if` or `while`.
    pub fn condition(&self) -> Option<&Condition> {
        match &self.kind {
            StmtKind::If { condition, .. } | StmtKind::While { condition, .. } => Some(condition),
            _ => None,
        }
    }
}
