//! Programs as trees (Definitions 2 and 3 of the paper), and the `.lcc` text format.
//!
//! Every tree prints as text that reads back: `{}` indents it and shows comments, and `{:#}`
//! keeps it on one line. Trees are equal when they say the same, whatever their spans, tags and
//! comments.
//!
//! ```
//! use alcove_base::Source;
//! use lcc_core::syntax::{self, Agent, Atom, Branch, Module};
//!
//! let buy = Branch::new(Atom::new("coin", ["x"]), Atom::new("tea", ["x"])).forall(["x"]);
//! let coin = Agent::tell(Atom::new("coin", ["ann"]));
//! let built = Module::new(Agent::parallel([coin, buy.into()]));
//!
//! let text = built.to_string();
//! assert_eq!(text, "main = coin(ann) || forall x (coin(x) -> tea(x));\n");
//! assert_eq!(syntax::parse(&Source::new(&text))?, built);
//! # Ok::<(), alcove_base::Diagnostics>(())
//! ```

mod ast;
mod calls;
mod check;
mod convert;
mod deep;
mod highlight;
mod lexer;
pub(crate) mod operators;
mod parser;
mod print;
mod rules;
mod tellable;
mod typos;
mod variables;
mod walk;

use alcove_base::{Diagnostic, MAX_NUMERAL, Span};

pub use ast::{Agent, Atom, Axiom, Branch, Constraint, Definition, Module, Term};
pub(crate) use check::{check, check_goal};
pub use highlight::{TokenKind, highlight};
pub use lexer::is_name;
pub(crate) use lexer::look_alike_names;
pub use parser::{parse, parse_goal};
pub(crate) use typos::{typos, typos_in_goal};
pub use variables::{Tree, Variable, with_variables};
use walk::Purpose;

/// The deepest nesting of agents, constraints and terms in a program.
///
/// It is ten times that of AP, as a translation into lcc spends several levels on each level
/// of its source.
pub const MAX_NESTING: usize = 20_000;

/// The most names, numerals and symbols in the text of a program.
pub const MAX_TOKENS: usize = 4_000_000;

fn too_deep(span: Span) -> Diagnostic {
    Diagnostic::error(span, format!("this is nested deeper than the limit of {MAX_NESTING} levels"))
}

fn too_large(span: Span) -> Diagnostic {
    Diagnostic::error(span, format!("this numeral is larger than the limit of {MAX_NUMERAL}"))
}

/// Text in backquotes, cut short so that it fits in a message.
pub(crate) fn quoted(text: &str) -> String {
    const LONGEST: usize = 60;
    match text.char_indices().nth(LONGEST) {
        Some((cut, _)) => format!("`{}…`", &text[..cut]),
        None => format!("`{text}`"),
    }
}
