//! What a checked program declares: classes, their members and signatures, variables and groups.

use std::sync::Arc;

use alcove_base::Span;

use super::{
    ClassId, Condition, FieldId, GroupId, MethodId, Place, StateId, StateSetId, StmtId, VarId,
};

/// A class.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Class {
    /// Its name.
    pub name: String,
    /// The names of its group parameters.
    pub groups: Vec<String>,
    /// Its fields, as declared.
    pub fields: Vec<FieldId>,
    /// Its methods and constructors, as declared. An implicit constructor comes last.
    pub methods: Vec<MethodId>,
    /// Its states, as declared. A new object is in the first.
    pub states: Vec<StateId>,
    /// Where its name is declared.
    pub span: Span,
    /// Where it comes from.
    pub kind: ClassKind,
    /// Whether one of its methods has `when`.
    pub has_monitor: bool,
}

/// Where a [`Class`] comes from. One that is not declared is only there if the program needs it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ClassKind {
    /// The program declares it.
    Declared,
    /// The library does. All its parts have the empty span at 0.
    Library,
    /// It stands for the type `bool`.
    Bool,
    /// It stands for the type `int`.
    Int,
    /// It holds the functions, and has no objects.
    Functions,
}

/// A state that the objects of a class can be in.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct State {
    /// Its name.
    pub name: String,
    /// The class that has it.
    pub class: ClassId,
    /// Where it is declared.
    pub span: Span,
    /// Whether an object may be dropped in it, in a class that has such a state.
    pub is_final: bool,
}

/// A field of a class.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Field {
    /// Its name.
    pub name: String,
    /// The class that has it.
    pub owner: ClassId,
    /// Its type.
    pub class: ClassId,
    /// Where its name is declared.
    pub span: Span,
}

/// A method, constructor or function.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Method {
    /// Its name.
    pub name: String,
    /// The class that has it.
    pub class: ClassId,
    /// Whether `new` calls it. It then requires `none(this)`.
    pub is_constructor: bool,
    /// Whether it is the `none(this) => unq(this) {}` of a class that declares no constructor.
    pub is_implicit: bool,
    /// `this`, unless it is a function, then the declared parameters that are objects.
    pub params: Vec<Param>,
    /// What it returns.
    pub result: Option<MethodResult>,
    /// Its body, a [`StmtKind::Block`](crate::StmtKind::Block).
    pub body: StmtId,
    /// Its name and signature; the name of the class if it is implicit.
    pub span: Span,
    /// False for a function.
    pub has_receiver: bool,
    /// Its `bool` and `int` parameters, which are not among `params`.
    pub data: Vec<DataParam>,
    /// The condition on which it enters the monitor of its receiver.
    pub when: Option<Guard>,
    /// Whether its body has a `this -> S`.
    pub sets_state: bool,
}

impl Method {
    /// Its `this`, unless it is a function.
    pub fn receiver(&self) -> Option<&Param> {
        self.params.first().filter(|_| self.has_receiver)
    }

    /// How many arguments it takes, objects and data together.
    pub fn arity(&self) -> usize {
        self.params.len() - usize::from(self.has_receiver) + self.data.len()
    }

    /// Its parameters without `this`, objects and data in the order of the text.
    pub fn declared_params(&self) -> Vec<VarId> {
        let objects = self.params.iter().map(|param| param.var);
        self.in_written_order(objects, self.data.iter().map(|param| param.var))
    }

    /// Merges one item for each of `params` with one for each of `data`, and leaves out `this`.
    pub(crate) fn in_written_order<T>(
        &self,
        objects: impl Iterator<Item = T>,
        data: impl Iterator<Item = T>,
    ) -> Vec<T> {
        let mut data = self.data.iter().zip(data).peekable();
        let mut all = Vec::new();
        for (index, object) in objects.enumerate().skip(self.has_receiver.into()) {
            while let Some((_, item)) = data.next_if(|(param, _)| param.after <= index) {
                all.push(item);
            }
            all.push(object);
        }
        all.extend(data.map(|(_, item)| item));
        all
    }
}

/// A `bool` or `int` parameter.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct DataParam {
    /// The callee's variable.
    pub var: VarId,
    /// How many of [`Method::params`] come before it.
    pub after: usize,
}

/// The `when (test)` of a method.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Guard {
    /// The test: comparisons, `this.f == null` and `this is S`.
    pub condition: Condition,
    /// The data parameters and fields of `this` that its sums read, one for each mention.
    pub reads: Vec<Place>,
    /// Where the test is written.
    pub span: Span,
    pub(crate) written: Arc<str>,
}

/// `this` or a parameter, with its part of the signature.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Param {
    /// The callee's variable.
    pub var: VarId,
    /// What a call takes.
    pub requires: Permission,
    /// What it gives back.
    pub ensures: Permission,
    /// The clause left of `=>`.
    pub requires_span: Span,
    /// The clause right of `=>`.
    pub ensures_span: Span,
    /// The states that the left clause names.
    pub requires_states: Option<StateSetId>,
    /// The states that the right clause names.
    pub ensures_states: Option<StateSetId>,
    /// Whether either clause promises that the call keeps no reference to it.
    pub is_borrowed: bool,
}

/// The result of a method, with its part of the signature.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct MethodResult {
    /// The callee's variable, named `result`. It starts null, and only `return` assigns it.
    pub var: VarId,
    /// What it has unless it is null; never [`Permission::None`]. For data it is
    /// [`Permission::Unq`].
    pub ensures: Permission,
    /// The states that its clause names.
    pub states: Option<StateSetId>,
    /// Its clause.
    pub span: Span,
}

/// One `this`, parameter, result or `let` local.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Variable {
    /// Its name, which other variables may share.
    pub name: String,
    /// Its type.
    pub class: ClassId,
    /// Where it is declared; for `this`, the name of the method.
    pub span: Span,
    /// Whether it is not in the text, and only holds the value of a call or `new` on its way.
    pub is_temporary: bool,
    /// For a temporary, the value as it is written.
    pub(crate) written: Option<Arc<str>>,
}

/// A group that `main` declares, or `default`.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct GlobalGroup {
    /// Its name.
    pub name: String,
    /// Where it is declared; `None` for `default`.
    pub span: Option<Span>,
}

/// What a group name stands for. Within one body, two are equal if they are written alike.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Group {
    /// The parameter at this position of the enclosing class.
    Parameter(usize),
    /// A group of `main`, or `default`.
    Global(GroupId),
}

/// An access permission.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Permission {
    /// `unq`: the only reference.
    Unq,
    /// `imm`: one of any number of readers.
    Imm,
    /// `none`: null.
    None,
    /// `shr:g`: one of any number of writers in a group.
    Shr(Group),
}
