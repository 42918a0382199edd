//! Terms, formulas and sequents, and their two text formats.

mod arena;
mod doubts;
mod highlight;
pub(crate) mod lexer;
pub(crate) mod measure;
pub(crate) mod occurrences;
mod parser;
pub(crate) mod print;
mod scope;
mod sequent;

pub(crate) use arena::Needs;
pub use arena::{Arena, Formula, FormulaKind, Polarity, Symbol, Term, TermKind};
pub use highlight::{TokenKind, highlight, highlight_lltp};
pub use parser::{MAX_NESTING, MAX_TOKENS};
pub use sequent::{NotClosed, Sequent};
