//! Constructors for trees that come from no text.

use alcove_base::Span;

use super::{
    Block, Class, Clause, Declaration, Method, Name, Permission, Place, Program, Stmt, StmtKind,
    THIS, Type,
};

fn names(names: impl IntoIterator<Item = impl Into<Name>>) -> Vec<Name> {
    names.into_iter().map(Into::into).collect()
}

impl Name {
    /// A name at a place.
    pub fn new(text: impl Into<String>, span: Span) -> Self {
        Self { text: text.into(), span }
    }
}

impl From<&str> for Name {
    fn from(text: &str) -> Self {
        Self::new(text, Span::default())
    }
}

impl From<String> for Name {
    fn from(text: String) -> Self {
        Self::new(text, Span::default())
    }
}

impl Program {
    /// Classes and the statements of `main`.
    pub fn new(
        classes: impl IntoIterator<Item = Class>,
        main: impl IntoIterator<Item = Stmt>,
    ) -> Self {
        Self { classes: classes.into_iter().collect(), groups: Vec::new(), main: Block::new(main) }
    }

    /// Sets the groups that `main` declares.
    #[must_use]
    pub fn with_groups(self, groups: impl IntoIterator<Item = impl Into<Name>>) -> Self {
        Self { groups: names(groups), ..self }
    }
}

impl Class {
    /// A class without members.
    pub fn new(name: impl Into<Name>) -> Self {
        let name = name.into();
        Self { span: name.span, name, groups: Vec::new(), fields: Vec::new(), methods: Vec::new() }
    }

    /// Sets its group parameters.
    #[must_use]
    pub fn with_groups(self, groups: impl IntoIterator<Item = impl Into<Name>>) -> Self {
        Self { groups: names(groups), ..self }
    }

    /// Adds a field.
    #[must_use]
    pub fn with_field(mut self, field: Declaration) -> Self {
        self.fields.push(field);
        self
    }

    /// Adds a constructor or method.
    #[must_use]
    pub fn with_method(mut self, method: Method) -> Self {
        self.methods.push(method);
        self
    }

    /// Sets its place.
    #[must_use]
    pub fn at(self, span: Span) -> Self {
        Self { span, ..self }
    }
}

impl Type {
    /// A class with group arguments. A bare name converts into a type without any.
    pub fn new(class: impl Into<Name>, groups: impl IntoIterator<Item = impl Into<Name>>) -> Self {
        Self { class: class.into(), groups: names(groups) }
    }
}

impl<T: Into<Name>> From<T> for Type {
    fn from(class: T) -> Self {
        Self { class: class.into(), groups: Vec::new() }
    }
}

impl Declaration {
    /// `ty name`.
    pub fn new(ty: impl Into<Type>, name: impl Into<Name>) -> Self {
        Self { ty: ty.into(), name: name.into() }
    }
}

impl Method {
    /// `name() requires(this) => ensures(this) {}`.
    pub fn new(name: impl Into<Name>, requires: Permission, ensures: Permission) -> Self {
        let name = name.into();
        Self {
            span: name.span,
            name,
            params: Vec::new(),
            requires: vec![Clause::new(requires, THIS)],
            ensures: vec![Clause::new(ensures, THIS)],
            body: Block::new([]),
        }
    }

    /// Adds a parameter, with the permissions that are taken and given back for it.
    #[must_use]
    pub fn with_param(
        mut self,
        param: Declaration,
        requires: Permission,
        ensures: Permission,
    ) -> Self {
        self.requires.push(Clause::new(requires, param.name.clone()));
        self.ensures.push(Clause::new(ensures, param.name.clone()));
        self.params.push(param);
        self
    }

    /// Sets its body.
    #[must_use]
    pub fn with_body(self, body: impl IntoIterator<Item = Stmt>) -> Self {
        Self { body: Block::new(body), ..self }
    }

    /// Sets its place.
    #[must_use]
    pub fn at(self, span: Span) -> Self {
        Self { span, ..self }
    }
}

impl Clause {
    /// `permission(subject)`.
    pub fn new(permission: Permission, subject: impl Into<Name>) -> Self {
        let subject = subject.into();
        Self { permission, span: subject.span, subject }
    }
}

impl Place {
    /// `var.field`. A bare name converts into the place of that variable.
    pub fn field(var: impl Into<Name>, field: impl Into<Name>) -> Self {
        Self { var: var.into(), field: Some(field.into()) }
    }
}

impl<T: Into<Name>> From<T> for Place {
    fn from(var: T) -> Self {
        Self { var: var.into(), field: None }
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
        let (group, source) = (Some(group.into()), Some(source.into()));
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

    /// Sets its place.
    #[must_use]
    pub fn at(self, span: Span) -> Self {
        Self { span, ..self }
    }
}
