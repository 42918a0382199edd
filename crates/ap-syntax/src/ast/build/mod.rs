//! Constructors for trees that come from no text.

mod conditions;
mod data;
mod statements;

use alcove_base::Span;

use super::{
    Block, Class, Clause, DEFAULT_GROUP, Declaration, Method, Name, Permission, Program, RESULT,
    Stmt, THIS, Test, Type,
};

fn names(names: impl IntoIterator<Item = impl Into<Name>>) -> Vec<Name> {
    names.into_iter().map(Into::into).collect()
}

fn clause_for<'a>(clauses: &'a mut [Clause], subject: &str) -> &'a mut Clause {
    let found = clauses.iter_mut().find(|clause| clause.subject.text == subject);
    found.unwrap_or_else(|| panic!("the method has no clause for `{subject}`: add it first"))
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
        Self {
            classes: classes.into_iter().collect(),
            groups: Vec::new(),
            main: Block::new(main),
            main_is_sequential: false,
            functions: Vec::new(),
        }
    }

    /// Adds a function, which is a [`Method::short`] that has no clause for `this`.
    #[must_use]
    pub fn with_function(mut self, function: Method) -> Self {
        self.functions.push(function);
        self
    }

    /// Makes it `main seq`.
    #[must_use]
    pub fn sequential(self) -> Self {
        Self { main_is_sequential: true, ..self }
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
        Self {
            span: name.span,
            name,
            groups: Vec::new(),
            states: Vec::new(),
            final_states: Vec::new(),
            fields: Vec::new(),
            methods: Vec::new(),
        }
    }

    /// Sets its group parameters.
    #[must_use]
    pub fn with_groups(self, groups: impl IntoIterator<Item = impl Into<Name>>) -> Self {
        Self { groups: names(groups), ..self }
    }

    /// Sets the states of its objects, which start in the first.
    #[must_use]
    pub fn with_states(self, states: impl IntoIterator<Item = impl Into<Name>>) -> Self {
        Self { states: names(states), ..self }
    }

    /// Says which of its states are `final`.
    #[must_use]
    pub fn with_final_states(self, states: impl IntoIterator<Item = impl Into<Name>>) -> Self {
        Self { final_states: names(states), ..self }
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
        Self {
            requires: vec![Clause::new(requires, THIS)],
            ensures: vec![Clause::new(ensures, THIS)],
            is_short: false,
            ..Self::short(name)
        }
    }

    /// `name() {}`, with a short signature: what is given no permission is `shr`.
    pub fn short(name: impl Into<Name>) -> Self {
        let name = name.into();
        Self {
            span: name.span,
            name,
            result: None,
            params: Vec::new(),
            requires: Vec::new(),
            ensures: Vec::new(),
            body: Block::new([]),
            is_short: true,
            when: None,
            is_sequential: false,
        }
    }

    /// Adds a parameter with no permission: data, or in a short signature a `shr` object.
    #[must_use]
    pub fn with_plain_param(mut self, param: Declaration) -> Self {
        self.params.push(param);
        self
    }

    /// Sets a result with no permission: data, or in a short signature a `shr` object.
    #[must_use]
    pub fn with_plain_result(mut self, ty: impl Into<Type>) -> Self {
        if self.result.replace(ty.into()).is_some() {
            self.ensures.retain(|clause| clause.subject.text != RESULT);
        }
        self
    }

    /// Makes it wait for a condition, and run inside the monitor of its receiver.
    #[must_use]
    pub fn when(self, condition: Test) -> Self {
        Self { when: Some(condition), ..self }
    }

    /// Puts `seq` before its body.
    #[must_use]
    pub fn sequential(self) -> Self {
        Self { is_sequential: true, ..self }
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

    /// Sets what it returns, and the permission that comes with that.
    #[must_use]
    pub fn with_result(mut self, ty: impl Into<Type>, ensures: Permission) -> Self {
        self = self.with_plain_result(ty);
        self.ensures.push(Clause::new(ensures, RESULT));
        self
    }

    /// Sets the states that it waits for in `this` or a parameter.
    ///
    /// # Panics
    /// If it has no clause for `subject` before `=>`.
    #[must_use]
    pub fn requiring_states(
        mut self,
        subject: &str,
        states: impl IntoIterator<Item = impl Into<Name>>,
    ) -> Self {
        clause_for(&mut self.requires, subject).states = names(states);
        self
    }

    /// Sets the states in which it leaves `this`, a parameter or `result`.
    ///
    /// # Panics
    /// If it has no clause for `subject` after `=>`.
    #[must_use]
    pub fn ensuring_states(
        mut self,
        subject: &str,
        states: impl IntoIterator<Item = impl Into<Name>>,
    ) -> Self {
        clause_for(&mut self.ensures, subject).states = names(states);
        self
    }

    /// Makes it promise to keep no reference to `this` or a parameter.
    ///
    /// # Panics
    /// If it has no clause for `subject` before `=>`.
    #[must_use]
    pub fn borrowing(mut self, subject: &str) -> Self {
        clause_for(&mut self.requires, subject).is_borrowed = true;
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

impl Permission {
    /// `shr`, which is short for `shr:default`.
    pub fn shared() -> Self {
        Self::Shr(DEFAULT_GROUP.into())
    }
}

impl Clause {
    /// `permission(subject)`.
    pub fn new(permission: Permission, subject: impl Into<Name>) -> Self {
        let subject = subject.into();
        Self { permission, span: subject.span, subject, states: Vec::new(), is_borrowed: false }
    }

    /// Sets the states that it names.
    #[must_use]
    pub fn with_states(self, states: impl IntoIterator<Item = impl Into<Name>>) -> Self {
        Self { states: names(states), ..self }
    }

    /// Marks it `borrowed`.
    #[must_use]
    pub fn borrowed(self) -> Self {
        Self { is_borrowed: true, ..self }
    }
}
