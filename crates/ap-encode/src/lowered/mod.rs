//! The small form of a checked program that the translation and the analyses share.
//!
//! A statement is one of a few [`Form`]s, and each of its steps declares its [`Effect`] once. The
//! translation, the ledger, the conflicts, the summaries and the causal order are all derived from
//! that. These enums are exhaustive, so that a missing case does not compile. For that reason they
//! are no part of the released interface.

mod calls;
mod effects;
mod operands;
mod steps;

use ap_syntax::{
    Case, Condition, Group, MethodId, Place, Program, StateSetId, StmtId, StmtKind, SumId,
    TestKind, TransferMode, VarId,
};

pub use calls::{CallMode, acquires_at_end, call_effect, call_effect_in, call_mode};
pub use effects::{Change, Effect, Holder, Need, Permit, StateUse, Use};
pub use operands::{compared_reads, guard_fields, place, places, read_operand, tests_state};
pub use steps::{effect, is_wide_transition, roles};

/// What a statement does.
#[derive(Clone, Copy, Debug)]
pub enum Form<'a> {
    /// Drops the target, then gives it a value.
    Assign {
        /// What is assigned.
        target: Place,
        /// Where the value comes from, and how; `None` for `null`.
        source: Option<(Place, Assignment)>,
    },
    /// A call, a `new` or a `spawn`. [`call_mode`] tells them apart.
    Call {
        /// The callee.
        method: MethodId,
        /// One for each parameter that is an object.
        operands: &'a [Place],
        /// The groups of a new object.
        groups: &'a [Group],
        /// The variable for the result.
        result: Option<Place>,
    },
    /// Statements that start in order.
    Block {
        /// The statements.
        body: &'a [StmtId],
        /// What it holds while they run.
        scope: Scope<'a>,
    },
    /// Tests, then one of two blocks.
    If(&'a Condition, [StmtId; 2]),
    /// Tests and a block, in rounds.
    While(&'a Condition, StmtId),
    /// Keeps the statements after it from starting.
    Jump(Jump),
    /// Gives data a value, in one step.
    Compute {
        /// What is assigned.
        target: Place,
        /// The value.
        value: SumId,
    },
    /// `this -> S`, with the set of just that state.
    SetState(Place, StateSetId),
    /// Takes a case that is ready, and then its block.
    Select(&'a [Case], &'a [StmtId]),
}

/// How an assignment gets its value from a place.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Assignment {
    /// `x<g> := y`
    Alias(Group),
    /// `x<imm> := y`, `x<unq> := y`, or a result on its way into a field.
    Transfer(TransferMode),
}

/// What a block holds from its start to its end.
#[derive(Clone, Copy, Debug)]
pub enum Scope<'a> {
    /// Nothing.
    Plain,
    /// The locals of a `let`.
    Locals(&'a [VarId]),
    /// The groups of a `split`.
    Groups(&'a [Group]),
    /// The lock of an `atomic`.
    Lock(Group),
    /// The second of its two statements, which runs even after a jump from the first.
    Deferred,
}

/// A way to leave blocks early.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Jump {
    /// `break`
    Break,
    /// `continue`
    Continue,
    /// `return`
    Return,
}

/// The form of a statement.
pub fn form(program: &Program, statement: StmtId) -> Form<'_> {
    let call = |&method, operands, groups, result| Form::Call { method, operands, groups, result };
    match &program[statement].kind {
        &StmtKind::Assign { target, group, source } => {
            Form::Assign { target, source: source.map(|place| (place, Assignment::Alias(group))) }
        }
        &StmtKind::Transfer { target, source, mode } => {
            Form::Assign { target, source: Some((source, Assignment::Transfer(mode))) }
        }
        StmtKind::Call { method, operands } => call(method, operands, &[], None),
        StmtKind::CallInto { target, method, operands } => {
            call(method, operands, &[], Some(*target))
        }
        StmtKind::New { constructor, groups, operands } => {
            call(constructor, operands, groups, None)
        }
        StmtKind::Block { body } | StmtKind::Atomic { takes_lock: false, body, .. } => {
            Form::Block { body, scope: Scope::Plain }
        }
        StmtKind::Let { vars, body } => Form::Block { body, scope: Scope::Locals(vars) },
        StmtKind::Split { groups, body } => Form::Block { body, scope: Scope::Groups(groups) },
        StmtKind::Atomic { group, body, .. } => Form::Block { body, scope: Scope::Lock(*group) },
        StmtKind::If { condition, branches } => Form::If(condition, *branches),
        StmtKind::While { condition, body } => Form::While(condition, *body),
        StmtKind::Break => Form::Jump(Jump::Break),
        StmtKind::Continue => Form::Jump(Jump::Continue),
        StmtKind::Return => Form::Jump(Jump::Return),
        &StmtKind::Compute { target, value } => Form::Compute { target, value },
        &StmtKind::SetState { this, states, .. } => Form::SetState(this, states),
        StmtKind::Spawn { method, operands, .. } => call(method, operands, &[], None),
        StmtKind::Defer { parts } => Form::Block { body: parts, scope: Scope::Deferred },
        StmtKind::Select { cases, branches } => Form::Select(cases, branches),
        other => unreachable!("{other:?} is newer than this crate, which is released with it"),
    }
}

impl Form<'_> {
    /// The place that [`Role::Resolve`](crate::Role::Resolve) counts as this operand: the target
    /// or receiver first, then the source or the arguments, then the variable for the result. In a
    /// condition it is the place of that test, and in a `select` the receiver of that case.
    /// [`place`] also knows the places in sums.
    pub fn place(&self, operand: usize) -> Option<Place> {
        match *self {
            Self::Assign { target, .. } if operand == 0 => Some(target),
            Self::Assign { source, .. } => source.filter(|_| operand == 1).map(|(place, _)| place),
            Self::Call { operands, result, .. } => {
                operands.get(operand).copied().or(result.filter(|_| operand == operands.len()))
            }
            Self::If(condition, _) | Self::While(condition, _) => {
                match condition.tests.get(operand)?.kind {
                    TestKind::Any => None,
                    TestKind::IsNull(place) | TestKind::IsIn(place, _) => Some(place),
                }
            }
            Self::Compute { target: only, .. } | Self::SetState(only, _) => {
                (operand == 0).then_some(only)
            }
            Self::Select(cases, _) => Some(cases.get(operand)?.call.as_ref()?.receiver),
            Self::Block { .. } | Self::Jump(_) => None,
        }
    }

    /// Every place that it names itself outside sums, with its number as an operand.
    pub fn places(self) -> impl Iterator<Item = (usize, Place)> {
        (0..self.operand_count()).filter_map(move |operand| Some((operand, self.place(operand)?)))
    }

    fn operand_count(&self) -> usize {
        match self {
            Self::Compute { .. } | Self::SetState(..) => 1,
            Self::Select(cases, _) => cases.len(),
            Self::Assign { .. } => 2,
            Self::Call { operands, .. } => operands.len() + 1,
            Self::If(condition, _) | Self::While(condition, _) => condition.tests.len(),
            Self::Block { .. } | Self::Jump(_) => 0,
        }
    }

    /// Every group that it names itself.
    pub fn groups(&self) -> &[Group] {
        match self {
            Self::Assign { source: Some((_, Assignment::Alias(group))), .. }
            | Self::Block { scope: Scope::Lock(group), .. } => std::slice::from_ref(group),
            Self::Call { groups, .. } | Self::Block { scope: Scope::Groups(groups), .. } => groups,
            Self::Assign { source: None | Some((_, Assignment::Transfer(_))), .. }
            | Self::Block { scope: Scope::Plain | Scope::Locals(_) | Scope::Deferred, .. }
            | Self::Compute { .. }
            | Self::SetState(..)
            | Self::Select(..)
            | Self::If(..)
            | Self::While(..)
            | Self::Jump(_) => &[],
        }
    }
}

/// Whether a statement is the `else if` of another, with so many more after it that
/// [`Style::Compact`](crate::Style::Compact) lets that one go on as it.
pub fn continues_chain(program: &Program, statement: StmtId) -> bool {
    const SHORT_CHAIN: usize = 16;
    let else_if = |&outer: &StmtId| match form(program, outer) {
        Form::If(_, [_, otherwise]) if program[otherwise].is_synthetic => {
            match *program[otherwise].body() {
                [only] if matches!(form(program, only), Form::If(..)) => Some(only),
                _ => None,
            }
        }
        _ => None,
    };
    let outer = program[statement].parent.and_then(|block| program[block].parent);
    outer.as_ref().and_then(else_if) == Some(statement)
        && std::iter::successors(Some(statement), else_if).nth(SHORT_CHAIN).is_some()
}

/// A statement and all those inside it, each before its body.
pub fn subtree(program: &Program, root: StmtId) -> impl Iterator<Item = StmtId> {
    let mut pending = vec![root];
    std::iter::from_fn(move || {
        let next = pending.pop()?;
        pending.extend(program[next].body().iter().rev());
        Some(next)
    })
}
