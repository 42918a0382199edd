//! Statements as they were written, with their places and values.

use alcove_base::{Diagnostic, Span};

use super::{Call, Case, Declaration, Name, Sum, Test, Type};

/// `x`, `x.a` or `x.a.b`, where `x` may be `this`.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Place {
    /// The variable.
    pub var: Name,
    /// The field of its object.
    pub field: Option<Name>,
    /// The fields after that one.
    pub further: Vec<Name>,
}

/// Statements in order. It can be dropped, cloned, compared and printed at any depth.
#[non_exhaustive]
pub struct Block {
    /// The statements.
    pub statements: Vec<Stmt>,
    /// All of them, with their braces if they have any.
    pub span: Span,
}

/// A statement.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Stmt {
    /// What it does.
    pub kind: StmtKind,
    /// The statement without its body: `split<g>`, `let T x in`, the `{` of a block.
    pub span: Span,
}

/// What a [`Stmt`] does.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum StmtKind {
    /// `let vars in body end`.
    Let {
        /// The locals.
        vars: Vec<Declaration>,
        /// Their scope.
        body: Block,
    },
    /// `target<group> := source`.
    Assign {
        /// What is assigned.
        target: Place,
        /// The group of the alias; `default` if absent. `imm` and `unq`, unless a group has
        /// that name, ask for a read-only copy and for a move.
        group: Option<Name>,
        /// What it is to point to; `None` is `null`.
        source: Option<Place>,
    },
    /// `receiver.method(args)`.
    Call {
        /// The receiver.
        receiver: Place,
        /// The method.
        method: Name,
        /// The arguments.
        args: Vec<Place>,
    },
    /// `target := new ty(args)`.
    New {
        /// Where the object goes.
        target: Place,
        /// Its class and groups.
        ty: Type,
        /// The constructor's arguments.
        args: Vec<Place>,
    },
    /// `split<groups> { body }`.
    Split {
        /// The groups that it holds.
        groups: Vec<Name>,
        /// What runs meanwhile.
        body: Block,
    },
    /// `{ statements }`.
    Block(Block),
    /// `target := receiver.method(args)`.
    CallInto {
        /// Where the result goes.
        target: Place,
        /// The receiver.
        receiver: Place,
        /// The method.
        method: Name,
        /// The arguments.
        args: Vec<Place>,
    },
    /// `let ty name<group> := value`, whose scope is the rest of its block.
    Declare {
        /// The type of the local; that of the value if absent.
        ty: Option<Type>,
        /// Its name.
        name: Name,
        /// As in [`StmtKind::Assign`], and only for a place or `null`.
        group: Option<Name>,
        /// Its first value.
        value: Value,
    },
    /// `if (test) { } else if (test) { } else { }`.
    If {
        /// The `if` and each `else if`. There must be at least one.
        branches: Vec<Branch>,
        /// The last `else`.
        otherwise: Option<Block>,
    },
    /// `while (test) { body }`.
    While {
        /// Whether there is another round.
        test: Test,
        /// One round.
        body: Block,
    },
    /// `break`.
    Break,
    /// `continue`.
    Continue,
    /// `return`, or `return value`.
    Return(Option<Value>),
    /// `seq { statements }`.
    Seq(Block),
    /// `atomic<group> { body }`.
    Atomic {
        /// The group whose lock it holds; `default` if absent.
        group: Option<Name>,
        /// What runs meanwhile.
        body: Block,
    },
    /// A call that [`StmtKind::Call`] cannot hold: of a function, or with a sum as an argument.
    Invoke(Call),
    /// `target := value`, for a value that no other kind of statement can hold.
    AssignValue {
        /// What is assigned.
        target: Place,
        /// The value.
        value: Value,
    },
    /// `assert(test)`.
    Assert(Test),
    /// `this -> State`.
    SetState(Name),
    /// `defer { statements }`, or `defer statement`, whose block has no braces.
    Defer(Block),
    /// `spawn call` or `daemon call`.
    Spawn {
        /// What the task does.
        call: Call,
        /// Whether it need not end.
        is_daemon: bool,
    },
    /// `select { cases }`. There must be at least one.
    Select(Vec<Case>),
}

/// What is assigned, or what a `return` hands back.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Value {
    /// `null`.
    Null,
    /// What a variable or field holds.
    Place(Place),
    /// `new ty(args)`.
    New {
        /// The class and its groups.
        ty: Type,
        /// The constructor's arguments.
        args: Vec<Place>,
    },
    /// `receiver.method(args)`.
    Call {
        /// The receiver.
        receiver: Place,
        /// The method.
        method: Name,
        /// The arguments.
        args: Vec<Place>,
    },
    /// A numeral, or arithmetic.
    Sum(Sum),
    /// Whether a test holds.
    Test(Test),
    /// A call that [`Value::Call`] cannot hold: of a function, or with a sum as an argument.
    Invoke(Call),
    /// `new ty(args)` with a sum as an argument.
    Construct {
        /// The class and its groups.
        ty: Type,
        /// The constructor's arguments.
        args: Vec<Sum>,
    },
}

/// `if (test) { body }`, alone or after an `else`.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Branch {
    /// Whether it is taken.
    pub test: Test,
    /// What runs then.
    pub body: Block,
    /// `if (test)`.
    pub span: Span,
}

impl Place {
    /// The variable and the fields together.
    pub fn span(&self) -> Span {
        match self.fields().last() {
            Some(field) if field.span != Span::default() => self.var.span.to(field.span),
            _ => self.var.span,
        }
    }

    /// Its fields, from left to right.
    pub fn fields(&self) -> impl Iterator<Item = &Name> {
        self.field.iter().chain(&self.further)
    }
}

impl Value {
    /// The places that it reads, from left to right.
    pub fn places(&self) -> impl Iterator<Item = &Place> {
        let places: Vec<&Place> = match self {
            Self::Null => Vec::new(),
            Self::Place(place) => vec![place],
            Self::New { args, .. } => args.iter().collect(),
            Self::Call { receiver, args, .. } => [receiver].into_iter().chain(args).collect(),
            Self::Sum(sum) => sum.places().collect(),
            Self::Test(test) => test.simple_tests().flat_map(Test::own_places).collect(),
            Self::Invoke(call) => call.places().collect(),
            Self::Construct { args, .. } => args.iter().flat_map(Sum::places).collect(),
        };
        places.into_iter()
    }

    /// The error for `target<group> := self`, unless it is a place or `null`.
    pub(crate) fn refusal_of_group(&self, target: &Place, group: &Name) -> Option<Diagnostic> {
        let leave_out = format!("leave out `<{group}>`");
        let (message, help) = match self {
            Self::Null | Self::Place(_) => return None,
            Self::New { ty, .. } | Self::Construct { ty, .. } => (
                "`new` takes its groups after the class name, not before `:=`",
                format!("write `{target} := new {}<{group}>()`", ty.class),
            ),
            Self::Call { .. } | Self::Invoke(_) => {
                ("a result comes with the permission that its method promises", leave_out)
            }
            Self::Sum(_) | Self::Test(_) => ("data has no permission and no group", leave_out),
        };
        Some(Diagnostic::error(group.span, message).with_help(help))
    }
}

impl Block {
    /// Its only statement, if that needs no braces after `defer`.
    pub(crate) fn as_simple_statement(&self) -> Option<&Stmt> {
        let [only] = &self.statements[..] else { return None };
        let declares = matches!(only.kind, StmtKind::Declare { .. });
        (only.body().is_none() && !only.is_jump() && !declares).then_some(only)
    }
}

/// The branches of a statement, its cases and its last block, for either kind of reference.
macro_rules! parts {
    ($kind:expr) => {
        match $kind {
            StmtKind::If { branches, otherwise } => (Some(branches), None, otherwise.into()),
            StmtKind::Select(cases) => (None, Some(cases), None),
            StmtKind::Let { body, .. }
            | StmtKind::Split { body, .. }
            | StmtKind::While { body, .. }
            | StmtKind::Atomic { body, .. }
            | StmtKind::Seq(body)
            | StmtKind::Defer(body)
            | StmtKind::Block(body) => (None, None, Some(body)),
            StmtKind::Assign { .. }
            | StmtKind::Call { .. }
            | StmtKind::New { .. }
            | StmtKind::CallInto { .. }
            | StmtKind::Declare { .. }
            | StmtKind::Break
            | StmtKind::Continue
            | StmtKind::Invoke(_)
            | StmtKind::AssignValue { .. }
            | StmtKind::Assert(_)
            | StmtKind::SetState(_)
            | StmtKind::Spawn { .. }
            | StmtKind::Return(_) => (None, None, None),
        }
    };
}

impl Stmt {
    /// The first of its [`blocks`](Self::blocks). Only an `if` or `select` can have more.
    pub fn body(&self) -> Option<&Block> {
        self.blocks().next()
    }

    /// The blocks just inside it, in the order of the text.
    pub fn blocks(&self) -> impl Iterator<Item = &Block> {
        let (branches, cases, last) = parts!(&self.kind);
        let cases = cases.into_iter().flatten().map(|case| &case.body);
        branches.into_iter().flatten().map(|branch| &branch.body).chain(cases).chain(last)
    }

    /// [`Stmt::blocks`], to change them.
    pub fn blocks_mut(&mut self) -> impl Iterator<Item = &mut Block> {
        let (branches, cases, last) = parts!(&mut self.kind);
        let cases = cases.into_iter().flatten().map(|case| &mut case.body);
        branches.into_iter().flatten().map(|branch| &mut branch.body).chain(cases).chain(last)
    }

    /// Whether it is a `break`, `continue` or `return`.
    pub fn is_jump(&self) -> bool {
        matches!(self.kind, StmtKind::Break | StmtKind::Continue | StmtKind::Return(_))
    }
}
