//! Reads, checks and prints programs annotated with access permissions (AP), the language of
//! Olarte, Pimentel and Rueda, with control flow, states, data, monitors, tasks and a [`library`] added.
//!
//! [`parse`] turns text into an [`ast::Program`], which can also be built without text and prints
//! itself back. [`check`] resolves its names and gives a [`Program`]: flat tables, indexed by ids.
//! [`read`] does both.
//!
//! ```
//! use alcove_base::Source;
//! use ap_syntax::StmtKind;
//!
//! let program = ap_syntax::read(&Source::new(
//!     "class Door { open() unq(this) => unq(this) {} }
//!      main { let Door d in  d := new Door()  d.open()  end }",
//! ))?;
//! let calls: Vec<String> = program
//!     .statements()
//!     .filter(|(_, statement)| matches!(statement.kind, StmtKind::Call { .. }))
//!     .map(|(id, _)| program.show_statement(id))
//!     .collect();
//! assert_eq!(calls, ["d.open()"]);
//! # Ok::<(), alcove_base::Diagnostics>(())
//! ```

pub mod ast;
mod check;
mod foreign;
pub mod library;
mod parse;
mod program;
mod quoting;
#[cfg(feature = "proptest")]
pub mod strategies;

#[doc(no_inline)]
pub use alcove_base::{Diagnostic, Diagnostics, Source, Span};

pub use check::check;
// It serves the language server, and may change in any release.
#[doc(hidden)]
pub use check::mentions as names;
pub use parse::{MAX_NAME_BYTES, MAX_TOKENS, TokenKind, highlight, parse};
pub use program::{
    Case, CaseCall, Class, ClassId, ClassKind, Comparison, Condition, DataParam, Field, FieldId,
    GlobalGroup, Group, GroupId, Guard, Method, MethodId, MethodResult, Next, Operator, Param,
    Permission, Place, Program, Relation, State, StateId, StateSetId, Stmt, StmtId, StmtKind, Sum,
    SumId, Term, Test, TestKind, TransferMode, VarId, Variable,
};

/// The deepest nesting of blocks or brackets in a program. `let x := v` and `else if` add none,
/// and the rest of a block is one level inside each `defer`.
pub const MAX_NESTING: usize = 2_000;

/// Parses and checks a program.
///
/// # Errors
/// The syntax errors or, if there are none, those that [`check`] finds.
pub fn read(source: &Source) -> Result<Program, Diagnostics> {
    check::check_owned(parse(source)?)
}
