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
mod conditions;
mod data;
mod deep;
mod print;
mod statements;

use alcove_base::Span;

pub use conditions::{Test, TestKind};
pub use data::{Call, Case, Sum, Term};
pub use statements::{Block, Branch, Place, Stmt, StmtKind, Value};

/// The name of a method's receiver.
pub(crate) const THIS: &str = "this";

/// The name by which a signature speaks of what its method returns.
pub(crate) const RESULT: &str = "result";

/// The group that needs no declaration.
pub(crate) const DEFAULT_GROUP: &str = "default";

pub(crate) const TRUE: &str = "true";
pub(crate) const FALSE: &str = "false";

/// A name and where it stands. Any text will do: a tree prints it in backticks where it must.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Name {
    /// The name.
    pub text: String,
    /// Where it stands.
    pub span: Span,
}

/// A whole program. If it passes [`check`](crate::check), `Display` prints a text that reads back
/// as the same program, as long as that text is within the limits of [`parse`](crate::parse).
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Program {
    /// The classes.
    pub classes: Vec<Class>,
    /// The groups that `main` declares.
    pub groups: Vec<Name>,
    /// The body of `main`.
    pub main: Block,
    /// Whether it is `main seq`.
    pub main_is_sequential: bool,
    /// The functions, which are methods without `this`.
    pub functions: Vec<Method>,
}

/// `class Name<groups> { states fields methods }`.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Class {
    /// Its name.
    pub name: Name,
    /// Its group parameters.
    pub groups: Vec<Name>,
    /// The states of its objects, which start in the first.
    pub states: Vec<Name>,
    /// Those of them that are `final`.
    pub final_states: Vec<Name>,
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
    /// The class; or `bool` or `int`, unless a class has that name.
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

/// `Type name(params) requires => ensures { body }`; a constructor if it is named after its class.
///
/// A short signature, such as `close(unq this in Open => Closed)`, has a clause only for what is
/// written. A missing one is `shr` on the left and for a result, and otherwise the same as the left.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Method {
    /// Its name.
    pub name: Name,
    /// The type of what it returns. `void` is none, unless a class has that name.
    pub result: Option<Type>,
    /// Its parameters, without `this`.
    pub params: Vec<Declaration>,
    /// What it takes, for `this` and each parameter that is an object.
    pub requires: Vec<Clause>,
    /// What it gives back, for the same and for a `result` that is an object.
    pub ensures: Vec<Clause>,
    /// Its body.
    pub body: Block,
    /// Its name and signature.
    pub span: Span,
    /// Whether its permissions stand in its parameters.
    pub is_short: bool,
    /// The condition on which it enters the monitor of its receiver.
    pub when: Option<Test>,
    /// Whether `seq` stands before its body.
    pub is_sequential: bool,
}

/// `borrowed permission(subject in states)` in a signature.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Clause {
    /// The permission.
    pub permission: Permission,
    /// `this`, a parameter or `result`.
    pub subject: Name,
    /// The states that the object may be in; any, if there are none.
    pub states: Vec<Name>,
    /// Whether the call promises to keep no reference to the object.
    pub is_borrowed: bool,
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
