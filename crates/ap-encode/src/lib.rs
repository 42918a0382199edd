//! The translations of Olarte, Pimentel and Rueda, from programs with access permissions (AP)
//! into linear concurrent constraint programming (lcc), and from lcc into intuitionistic linear
//! logic (see [`Translation`]).
//!
//! ```
//! use alcove_base::Source;
//! use lcc_core::{Explorer, Program, Stop};
//!
//! let source = Source::new(
//!     "class Door { open() unq(this) => unq(this) {} }
//!      main { let Door d in  d := new Door()  d.open()  end }",
//! );
//! let encoding = ap_encode::encode(&ap_syntax::read(&source)?, Some(&source));
//!
//! let program = Program::new(encoding.module)?;
//! let main_ends = program.goal(ap_encode::main_ends())?;
//! assert_eq!(Explorer::new(&program).reach(&main_ends).stop, Stop::Found);
//! # Ok::<(), alcove_base::Diagnostics>(())
//! ```

mod arithmetic;
mod assignments;
mod blocks;
mod branching;
mod calls;
mod data;
mod definitions;
mod encoder;
mod logic;
#[doc(hidden)]
pub mod lowered;
mod monitors;
mod names;
mod permissions;
#[cfg(feature = "proptest")]
pub mod properties;
mod select;
pub mod sequence;
mod signature;
mod source_map;
mod statements;
mod steady;
mod tasks;
mod typestates;

use alcove_base::Source;
use ap_syntax::Program;
use lcc_core::syntax::{Constraint, Module};

#[doc(hidden)]
pub use arithmetic::{case_count, computed, relates};
#[doc(hidden)]
pub use encoder::Style;
pub use logic::{Mismatch, NoProof, Translation, Untranslatable};
pub use signature::predicates;
pub use source_map::{Origin, Outcome, Role, SourceMap};

/// An AP program in lcc.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Encoding {
    /// The axioms, a definition for each method, and `main`.
    pub module: Module,
    /// What each ask and constant stands for.
    pub map: SourceMap,
}

/// Translates a program. The source gives its statements their line numbers; without one, the
/// start of a statement's span serves as its line.
pub fn encode(program: &Program, source: Option<&Source>) -> Encoding {
    encode_in(Style::Plain, program, source)
}

/// [`encode`], in a style.
#[doc(hidden)]
pub fn encode_in(style: Style, program: &Program, source: Option<&Source>) -> Encoding {
    encoder::Encoder::new(style, program, source).program()
}

/// The goal `ok`, which is told when `main` has ended.
pub fn main_ends() -> Constraint {
    signature::ok().into()
}
