//! Programs as trees (Definitions 2 and 3 of the paper).

mod ast;

pub use ast::{Agent, Atom, Axiom, Branch, Constraint, Definition, Module, Term};
