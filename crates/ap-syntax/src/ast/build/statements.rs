//! Constructors for statements and their parts.

use alcove_base::Span;

use super::names;
use crate::ast::{
    Block, Branch, Call, Case, Declaration, Name, Place, Stmt, StmtKind, Test, TestKind, Type,
    Value,
};

impl Place {
    /// `var.field`. A bare name converts into the place of that variable.
    pub fn field(var: impl Into<Name>, field: impl Into<Name>) -> Self {
        Self { var: var.into(), field: Some(field.into()), further: Vec::new() }
    }

    /// `self.field`.
    #[must_use]
    pub fn dot(mut self, field: impl Into<Name>) -> Self {
        match self.field {
            Some(_) => self.further.push(field.into()),
            None => self.field = Some(field.into()),
        }
        self
    }
}

impl<T: Into<Name>> From<T> for Place {
    fn from(var: T) -> Self {
        Self { var: var.into(), field: None, further: Vec::new() }
    }
}

impl Block {
    /// Statements in order.
    pub fn new(statements: impl IntoIterator<Item = Stmt>) -> Self {
        Self { statements: statements.into_iter().collect(), span: Span::default() }
    }

    /// Sets its place.
    #[must_use]
    pub fn at(mut self, span: Span) -> Self {
        self.span = span;
        self
    }
}

impl From<StmtKind> for Stmt {
    fn from(kind: StmtKind) -> Self {
        Self { kind, span: Span::default() }
    }
}

impl Stmt {
    /// `let vars in body end`.
    pub fn let_in(
        vars: impl IntoIterator<Item = Declaration>,
        body: impl IntoIterator<Item = Stmt>,
    ) -> Self {
        StmtKind::Let { vars: vars.into_iter().collect(), body: Block::new(body) }.into()
    }

    /// `target := source`, in the group `default`.
    pub fn assign(target: impl Into<Place>, source: impl Into<Place>) -> Self {
        StmtKind::Assign { target: target.into(), group: None, source: Some(source.into()) }.into()
    }

    /// `target<group> := source`.
    pub fn assign_in(
        target: impl Into<Place>,
        group: impl Into<Name>,
        source: impl Into<Place>,
    ) -> Self {
        let group = Some(group.into());
        let source = Some(source.into());
        StmtKind::Assign { target: target.into(), group, source }.into()
    }

    /// `target := null`.
    pub fn assign_null(target: impl Into<Place>) -> Self {
        StmtKind::Assign { target: target.into(), group: None, source: None }.into()
    }

    /// `receiver.method(args)`.
    pub fn call(
        receiver: impl Into<Place>,
        method: impl Into<Name>,
        args: impl IntoIterator<Item = Place>,
    ) -> Self {
        let args = args.into_iter().collect();
        StmtKind::Call { receiver: receiver.into(), method: method.into(), args }.into()
    }

    /// `target := new ty(args)`.
    pub fn new_object(
        target: impl Into<Place>,
        ty: impl Into<Type>,
        args: impl IntoIterator<Item = Place>,
    ) -> Self {
        let args = args.into_iter().collect();
        StmtKind::New { target: target.into(), ty: ty.into(), args }.into()
    }

    /// `split<groups> { body }`.
    pub fn split(
        groups: impl IntoIterator<Item = impl Into<Name>>,
        body: impl IntoIterator<Item = Stmt>,
    ) -> Self {
        StmtKind::Split { groups: names(groups), body: Block::new(body) }.into()
    }

    /// `{ body }`.
    pub fn block(body: impl IntoIterator<Item = Stmt>) -> Self {
        StmtKind::Block(Block::new(body)).into()
    }

    /// `target := value`, for any kind of value.
    pub fn assign_value(target: impl Into<Place>, value: impl Into<Value>) -> Self {
        let target = target.into();
        match value.into() {
            Value::Null => Self::assign_null(target),
            Value::Place(source) => Self::assign(target, source),
            Value::New { ty, args } => StmtKind::New { target, ty, args }.into(),
            Value::Call { receiver, method, args } => {
                StmtKind::CallInto { target, receiver, method, args }.into()
            }
            value => StmtKind::AssignValue { target, value }.into(),
        }
    }

    /// `let name := value`.
    pub fn declare(name: impl Into<Name>, value: impl Into<Value>) -> Self {
        StmtKind::Declare { ty: None, name: name.into(), group: None, value: value.into() }.into()
    }

    /// `let ty name := value`.
    pub fn declare_typed(local: Declaration, value: impl Into<Value>) -> Self {
        let Declaration { ty, name } = local;
        StmtKind::Declare { ty: Some(ty), name, group: None, value: value.into() }.into()
    }

    /// `let name<group> := source`.
    pub fn declare_in(
        name: impl Into<Name>,
        group: impl Into<Name>,
        source: impl Into<Place>,
    ) -> Self {
        let group = Some(group.into());
        let value = Value::Place(source.into());
        StmtKind::Declare { ty: None, name: name.into(), group, value }.into()
    }

    /// `if (test) { body }`.
    pub fn if_then(test: Test, body: impl IntoIterator<Item = Stmt>) -> Self {
        Self::if_chain([Branch::new(test, body)], None)
    }

    /// `if (test) { body } else { otherwise }`.
    pub fn if_else(
        test: Test,
        body: impl IntoIterator<Item = Stmt>,
        otherwise: impl IntoIterator<Item = Stmt>,
    ) -> Self {
        Self::if_chain([Branch::new(test, body)], Some(Block::new(otherwise)))
    }

    /// An `if`, its `else if`s and its last `else`.
    pub fn if_chain(branches: impl IntoIterator<Item = Branch>, otherwise: Option<Block>) -> Self {
        StmtKind::If { branches: branches.into_iter().collect(), otherwise }.into()
    }

    /// `while (test) { body }`.
    pub fn while_loop(test: Test, body: impl IntoIterator<Item = Stmt>) -> Self {
        StmtKind::While { test, body: Block::new(body) }.into()
    }

    /// `break`.
    pub fn break_loop() -> Self {
        StmtKind::Break.into()
    }

    /// `continue`.
    pub fn continue_loop() -> Self {
        StmtKind::Continue.into()
    }

    /// `return`.
    pub fn return_nothing() -> Self {
        StmtKind::Return(None).into()
    }

    /// `return value`.
    pub fn return_value(value: impl Into<Value>) -> Self {
        StmtKind::Return(Some(value.into())).into()
    }

    /// `seq { body }`.
    pub fn seq(body: impl IntoIterator<Item = Stmt>) -> Self {
        StmtKind::Seq(Block::new(body)).into()
    }

    /// `atomic { body }`, on the group `default`.
    pub fn atomic(body: impl IntoIterator<Item = Stmt>) -> Self {
        StmtKind::Atomic { group: None, body: Block::new(body) }.into()
    }

    /// `atomic<group> { body }`.
    pub fn atomic_in(group: impl Into<Name>, body: impl IntoIterator<Item = Stmt>) -> Self {
        StmtKind::Atomic { group: Some(group.into()), body: Block::new(body) }.into()
    }

    /// Any kind of call, as a statement.
    pub fn invoke(call: Call) -> Self {
        match call.into() {
            Value::Call { receiver, method, args } => Self::call(receiver, method, args),
            Value::Invoke(call) => StmtKind::Invoke(call).into(),
            _ => unreachable!("a call converts into a call"),
        }
    }

    /// `assert(test)`.
    pub fn assert(test: Test) -> Self {
        StmtKind::Assert(test).into()
    }

    /// `this -> state`.
    pub fn set_state(state: impl Into<Name>) -> Self {
        StmtKind::SetState(state.into()).into()
    }

    /// `defer { body }`.
    pub fn defer(body: impl IntoIterator<Item = Stmt>) -> Self {
        StmtKind::Defer(Block::new(body)).into()
    }

    /// `spawn call`.
    pub fn spawn(call: Call) -> Self {
        StmtKind::Spawn { call, is_daemon: false }.into()
    }

    /// `daemon call`.
    pub fn daemon(call: Call) -> Self {
        StmtKind::Spawn { call, is_daemon: true }.into()
    }

    /// `select { cases }`.
    pub fn select(cases: impl IntoIterator<Item = Case>) -> Self {
        StmtKind::Select(cases.into_iter().collect()).into()
    }

    /// Sets its place.
    #[must_use]
    pub fn at(self, span: Span) -> Self {
        Self { span, ..self }
    }
}

impl From<Test> for Value {
    fn from(test: Test) -> Self {
        match &test.kind {
            TestKind::Place(place) => Self::Place(place.clone()),
            _ => Self::Test(test),
        }
    }
}

impl Value {
    /// `new ty(args)`.
    pub fn new_object(ty: impl Into<Type>, args: impl IntoIterator<Item = Place>) -> Self {
        Self::New { ty: ty.into(), args: args.into_iter().collect() }
    }

    /// `receiver.method(args)`.
    pub fn call(
        receiver: impl Into<Place>,
        method: impl Into<Name>,
        args: impl IntoIterator<Item = Place>,
    ) -> Self {
        let args = args.into_iter().collect();
        Self::Call { receiver: receiver.into(), method: method.into(), args }
    }
}

impl<T: Into<Place>> From<T> for Value {
    fn from(place: T) -> Self {
        Self::Place(place.into())
    }
}

impl Branch {
    /// `if (test) { body }`.
    pub fn new(test: Test, body: impl IntoIterator<Item = Stmt>) -> Self {
        Self { test, body: Block::new(body), span: Span::default() }
    }

    /// Sets its place.
    #[must_use]
    pub fn at(self, span: Span) -> Self {
        Self { span, ..self }
    }
}
