//! The surface tree: a program as it was written, with names as strings.
//!
//! An analyzer can build one without any text. Its spans are then its own numbers, which come
//! back in errors and findings. A part without a span takes that of the part around it.
//!
//! ```
//! use alcove_base::Span;
//! use ap_syntax::ast::{Class, Declaration, Method, Permission::Unq, Program, Stmt};
//!
//! let file = Class::new("File").with_method(Method::new("flush", Unq, Unq));
//! let main = Stmt::let_in(
//!     [Declaration::new("File", "log")],
//!     [
//!         Stmt::new_object("log", "File", []).at(Span::new(1, 1)),
//!         Stmt::call("log", "flash", []).at(Span::new(2, 2)),
//!     ],
//! );
//! let errors = ap_syntax::check(&Program::new([file], [main])).unwrap_err();
//! assert_eq!(errors[0].span, Span::new(2, 2));
//! assert_eq!(errors[0].help.as_deref(), Some("did you mean `flush`?"));
//! ```

mod build;
mod deep;
mod print;

use alcove_base::Span;

/// The name of a method's receiver.
pub(crate) const THIS: &str = "this";

/// A name and where it stands. It prints as readable text if it is an identifier of the language.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Name {
    /// The name.
    pub text: String,
    /// Where it stands.
    pub span: Span,
}

/// A whole program. `Display` prints text that [`parse`](crate::parse) reads back.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Program {
    /// The classes.
    pub classes: Vec<Class>,
    /// The groups that `main` declares.
    pub groups: Vec<Name>,
    /// The body of `main`.
    pub main: Block,
}

/// `class Name<groups> { fields methods }`.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Class {
    /// Its name.
    pub name: Name,
    /// Its group parameters.
    pub groups: Vec<Name>,
    /// Its fields.
    pub fields: Vec<Declaration>,
    /// Its constructors and methods.
    pub methods: Vec<Method>,
    /// The whole class.
    pub span: Span,
}

/// `Class<groups>`.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Type {
    /// The class.
    pub class: Name,
    /// The group arguments, which only `new` must give.
    pub groups: Vec<Name>,
}

/// A field, parameter or local with its type.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Declaration {
    /// Its type.
    pub ty: Type,
    /// Its name.
    pub name: Name,
}

/// `name(params) requires => ensures { body }`; a constructor if it is named after its class.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Method {
    /// Its name.
    pub name: Name,
    /// Its parameters, without `this`.
    pub params: Vec<Declaration>,
    /// What it takes, for `this` and each parameter.
    pub requires: Vec<Clause>,
    /// What it gives back, for `this` and each parameter.
    pub ensures: Vec<Clause>,
    /// Its body.
    pub body: Block,
    /// Its name and signature.
    pub span: Span,
}

/// `permission(subject)` in a signature.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Clause {
    /// The permission.
    pub permission: Permission,
    /// `this` or a parameter.
    pub subject: Name,
    /// The whole clause.
    pub span: Span,
}

/// An access permission.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Permission {
    /// `unq`: the only reference.
    Unq,
    /// `imm`: one of any number of readers.
    Imm,
    /// `none`: null.
    None,
    /// `shr:g`: one of any number of writers in a group.
    Shr(Name),
}

/// `x` or `x.a`, where `x` may be `this`.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Place {
    /// The variable.
    pub var: Name,
    /// The field of its object.
    pub field: Option<Name>,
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
        /// The group of the alias; `default` if absent.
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
}

impl Place {
    /// The variable and the field together.
    pub fn span(&self) -> Span {
        match &self.field {
            Some(field) if field.span != Span::default() => self.var.span.to(field.span),
            _ => self.var.span,
        }
    }
}

impl Stmt {
    /// The statements inside a `let`, a `split` or a block.
    pub fn body(&self) -> Option<&Block> {
        match &self.kind {
            StmtKind::Let { body, .. } | StmtKind::Split { body, .. } | StmtKind::Block(body) => {
                Some(body)
            }
            StmtKind::Assign { .. } | StmtKind::Call { .. } | StmtKind::New { .. } => None,
        }
    }
}
