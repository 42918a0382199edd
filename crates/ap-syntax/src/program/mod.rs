//! The checked program: flat tables in which every name is an id.

mod show;

use std::ops::Index;

use alcove_base::{Diagnostic, Span};

use crate::ast;

/// A program whose names, types and calls are right, and which has no recursion.
///
/// Index it with an id (`program[id]`). An id is only meaningful in the program that gave it.
#[derive(Clone, Debug)]
pub struct Program {
    pub(crate) ast: ast::Program,
    pub(crate) tables: Tables,
    pub(crate) main: StmtId,
    pub(crate) callee_first: Vec<MethodId>,
    /// For each statement, its size with all calls unfolded.
    pub(crate) unfolded: Vec<u64>,
    pub(crate) warnings: Vec<Diagnostic>,
}

macro_rules! tables {
    ($($id:ident $item:ident $table:ident;)*) => {
        #[derive(Clone, Debug, Default)]
        pub(crate) struct Tables {
            $(pub $table: Vec<$item>,)*
        }
        $(
            #[doc = concat!("Stands for a [`", stringify!($item), "`] of a [`Program`].")]
            #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
            pub struct $id(u32);

            impl $id {
                pub(crate) fn new(index: usize) -> Self {
                    Self(u32::try_from(index).expect("2^32 entries do not fit in memory"))
                }

                #[doc = concat!("Its position in [`Program::", stringify!($table), "`].")]
                pub fn index(self) -> usize {
                    self.0 as usize
                }
            }

            impl Index<$id> for Tables {
                type Output = $item;

                fn index(&self, id: $id) -> &$item {
                    &self.$table[id.index()]
                }
            }

            impl Index<$id> for Program {
                type Output = $item;

                fn index(&self, id: $id) -> &$item {
                    &self.tables[id]
                }
            }

            impl Program {
                #[doc = concat!("Every [`", stringify!($item), "`], in the order of their ids.")]
                pub fn $table(
                    &self,
                ) -> impl ExactSizeIterator<Item = ($id, &$item)> + DoubleEndedIterator + Clone {
                    self.tables.$table.iter().enumerate().map(|(at, item)| ($id::new(at), item))
                }
            }
        )*
    };
}

tables! {
    ClassId Class classes;
    FieldId Field fields;
    MethodId Method methods;
    VarId Variable variables;
    GroupId GlobalGroup groups;
    StmtId Stmt statements;
}

impl ClassId {
    /// Stands in for a class that does not exist, while errors are being collected.
    pub(crate) const UNKNOWN: Self = Self(u32::MAX);
}

impl GroupId {
    /// The predefined group `default`, which every program has.
    pub const DEFAULT: Self = Self(0);
}

impl Program {
    /// The body of `main`, a [`StmtKind::Block`].
    pub fn main(&self) -> StmtId {
        self.main
    }

    /// The tree that it was checked from.
    pub fn ast(&self) -> &ast::Program {
        &self.ast
    }

    /// What is allowed but probably not meant, in source order.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }

    /// Every method and constructor, each after all those that it calls.
    pub fn callee_first(&self) -> &[MethodId] {
        &self.callee_first
    }

    /// How many statements this one is once every call in it is replaced by the call and the
    /// callee's body. Blocks count too. It stops at `u64::MAX`.
    pub fn unfolded_size(&self, statement: StmtId) -> u64 {
        self.unfolded[statement.index()]
    }

    /// The class of the objects that a place holds.
    pub fn class_of(&self, place: &Place) -> ClassId {
        self.tables.class_of(place)
    }

    /// The class whose method holds a statement; `None` in `main`. It is the one whose
    /// parameters a [`Group::Parameter`] in that statement counts.
    pub fn enclosing_class(&self, statement: StmtId) -> Option<ClassId> {
        self[statement].method.map(|method| self[method].class)
    }
}

impl Tables {
    pub fn class_of(&self, place: &Place) -> ClassId {
        place.field.map_or(self[place.var].class, |field| self[field].class)
    }
}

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
    /// Where its name is declared.
    pub span: Span,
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

/// A method or constructor.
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
    /// `this`, then the declared parameters.
    pub params: Vec<Param>,
    /// Its body, a [`StmtKind::Block`].
    pub body: StmtId,
    /// Its name and signature; the name of the class if it is implicit.
    pub span: Span,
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
}

/// One `this`, parameter or `let` local.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Variable {
    /// Its name, which other variables may share.
    pub name: String,
    /// Its type.
    pub class: ClassId,
    /// Where it is declared; for `this`, the name of the method.
    pub span: Span,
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

/// A variable, or a field of its object.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Place {
    /// The variable.
    pub var: VarId,
    /// The field.
    pub field: Option<FieldId>,
    /// Where it is written.
    pub span: Span,
}

/// A statement. Within a body, ids are consecutive and in the order of the text.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Stmt {
    /// The statement without its body: `split<g>`, `let T x in`, the `{` of a block. For the
    /// body of a method or of `main`, all of it.
    pub span: Span,
    /// The method that holds it; `None` in `main`.
    pub method: Option<MethodId>,
    /// The `let`, `split` or block just around it; `None` for a whole body.
    pub parent: Option<StmtId>,
    /// What it does.
    pub kind: StmtKind,
}

/// What a [`Stmt`] does.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum StmtKind {
    /// `let vars in body end`.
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
    /// `receiver.method(args)`.
    Call {
        /// The callee.
        method: MethodId,
        /// The receiver, then the arguments: one for each of [`Method::params`].
        operands: Vec<Place>,
    },
    /// `target := new C<groups>(args)`.
    New {
        /// The callee.
        constructor: MethodId,
        /// The new object's groups, one for each parameter of its class.
        groups: Vec<Group>,
        /// The target, then the arguments: one for each of [`Method::params`].
        operands: Vec<Place>,
    },
    /// `split<groups> { body }`.
    Split {
        /// The groups that it holds, each once.
        groups: Vec<Group>,
        /// What runs meanwhile.
        body: Vec<StmtId>,
    },
    /// `{ body }`.
    Block {
        /// The statements.
        body: Vec<StmtId>,
    },
}

impl Stmt {
    /// The statements just inside a `let`, `split` or block; none for any other.
    pub fn body(&self) -> &[StmtId] {
        match &self.kind {
            StmtKind::Let { body, .. }
            | StmtKind::Split { body, .. }
            | StmtKind::Block { body } => body,
            StmtKind::Assign { .. } | StmtKind::Call { .. } | StmtKind::New { .. } => &[],
        }
    }

    /// The method or constructor that it calls.
    pub fn callee(&self) -> Option<MethodId> {
        match self.kind {
            StmtKind::Call { method, .. } | StmtKind::New { constructor: method, .. } => {
                Some(method)
            }
            _ => None,
        }
    }
}
