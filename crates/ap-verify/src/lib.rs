//! Checks programs with access permissions (AP) over every schedule, by exploring their
//! translation into lcc, and tells the findings in the source program's terms.
//!
//! ```
//! use alcove_base::Source;
//! use ap_verify::{Model, Options, Verdict};
//!
//! let source = Source::new(
//!     "class Door { open() unq(this) => unq(this) {} }
//!      main { let Door d, Door alias in
//!        d := new Door()
//!        alias := d
//!        d.open()
//!      end }",
//! );
//! let model = Model::new(ap_syntax::read(&source)?, Some(&source))?;
//! assert_eq!(model.check(&Options::default()).verdict, Verdict::Deadlock);
//! # Ok::<(), alcove_base::Diagnostics>(())
//! ```

mod animate;
mod check;
mod concurrent;
mod execution;
mod explain;
mod faults;
mod ledger;
pub mod logic;
mod methods;
mod model;
mod options;
mod outline;
mod reduction;
#[cfg(feature = "serde")]
mod saved;
mod search;
mod size;
pub mod trace;

#[doc(no_inline)]
pub use alcove_base::{
    Cancel, Diagnostic, Diagnostics, Limit, Limits, Progress, Source, Span, Stop,
};
pub use animate::{Binding, Stage};
pub use ap_encode::{Outcome, Role};
pub use check::{Check, Verdict};
pub use concurrent::{Dependency, Overlap, Pairs, Separation, StatementPairs};
pub use execution::{Execution, ReplayError, Schedule, Step};
pub use explain::{Cause, Race, Wait};
pub use faults::{Fault, FaultKind};
pub use methods::{HistoryCall, MethodCheck, MethodVerdict, NoCaller};
pub use model::{MAX_UNFOLDED_STATEMENTS, Model};
pub use options::{Effort, Options};
#[cfg(feature = "serde")]
pub use saved::{SavedSchedule, SavedScheduleError};
pub use search::{CallPath, Growing, Growth, Survey};
pub use size::MAX_TRANSLATION_BYTES;
