//! A focused prover for first-order intuitionistic linear logic (ILL).
//!
//! [`prove`] gives one of three answers: a theorem, with a [`Proof`] that an independent checker
//! has accepted; a non-theorem, with the kind of [`Refutation`] and any [`Countermodel`]; or
//! unknown, with the limit that was reached.
//!
//! ```
//! use alcove_base::Source;
//! use ill_focus::{Options, Sequent, Verdict, prove};
//!
//! let text = "!(forall x. p(x) -o q(x)), p(a) |- exists y. q(y) * top";
//! let sequent = Sequent::parse(&Source::new(text))?;
//! let Verdict::Theorem(proof) = prove(&sequent, &Options::default()).verdict else { panic!() };
//! assert_eq!(proof.check(), Ok(()));
//!
//! let sequent: Sequent = "coin |- coin * coin".parse()?;
//! assert!(matches!(prove(&sequent, &Options::default()).verdict, Verdict::NonTheorem(_)));
//! # Ok::<(), alcove_base::Diagnostics>(())
//! ```
//!
//! Formulas can also be built in an [`Arena`], and proofs with a [`ProofBuilder`].

mod countermodel;
mod proof;
mod search;
mod syntax;

#[doc(no_inline)]
pub use alcove_base::{Cancel, Diagnostic, Diagnostics, Limit, Limits, Progress, Source, Span};
pub use countermodel::{
    Algebra, AlgebraicModel, Countermodel, CountermodelError, Element, KripkeModel, World,
};
pub use proof::{
    Definition, Derivation, Fault, Hypothesis, Inference, Line, Phase, Proof, ProofBuilder,
    ProofError, Step,
};
pub use search::{Answer, Options, Refutation, Verdict, prove};
pub use syntax::{
    Arena, Formula, FormulaKind, MAX_NESTING, MAX_TOKENS, NotClosed, Polarity, Sequent, Symbol,
    Term, TermKind, TokenKind, highlight, highlight_lltp,
};
