//! An engine for linear concurrent constraint programming (lcc), after Olarte, Pimentel and Rueda.
//!
//! Agents *tell* atoms to a shared store, and *ask* for atoms, which consumes them. Axioms say
//! which atoms can stand for which. A [`Machine`] runs one schedule; an [`Explorer`] covers all.
//!
//! Two agents each need both of two locks. Can they get stuck?
//!
//! ```
//! use lcc_core::{Explorer, Program, Source, Stop};
//!
//! let program: Program = "
//!     def worker(first, second) =
//!         (free(first) -> (free(second) -> free(first) * free(second) * done));
//!     main = free(a) * free(b) || worker(a, b) || worker(b, a);
//! ".parse()?;
//!
//! let both_finish = program.parse_goal(&Source::new("done * done"))?;
//! assert_eq!(Explorer::new(&program).reach(&both_finish).stop, Stop::Found);
//!
//! let outcomes = Explorer::new(&program).finals();
//! assert_eq!(outcomes.stop, Stop::Complete);
//! let stuck = outcomes.finals.iter().filter(|end| end.machine.configuration().agents().count() > 0);
//! assert_eq!(stuck.count(), 1);
//! # Ok::<(), lcc_core::Diagnostics>(())
//! ```

mod code;
mod domain;
mod entail;
pub mod explore;
mod id;
mod machine;
mod net_program;
mod program;
mod short_list;
mod slab;
mod store;
#[cfg(feature = "proptest")]
pub mod strategies;
pub mod syntax;
mod value;

#[doc(no_inline)]
pub use alcove_base::{
    Cancel, Diagnostic, Diagnostics, Limit, Limits, Progress, Source, Span, Stop,
};
pub use alcove_pnml as pnml;
pub use domain::{Computed, Domain, Operand, Undefined};
pub use explore::{Exploration, Explorer, Schedule};
pub use machine::{
    AgentId, Bindings, Checkpoint, Configuration, Event, Machine, Observer, Run, Shape, Step,
    StepError, Token, WaitingAgent,
};
pub use petri_certificate as certificate;
pub use program::{Goal, Program};
pub use value::Value;
