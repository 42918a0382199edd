//! What the Alcove crates share: source text, diagnostics and the limits of a search.
//!
//! ```
//! use alcove_base::{Diagnostic, Source, Span};
//!
//! let source = Source::decode(b"\xEF\xBB\xBFone\r\ntwo")?;
//! let problem = Diagnostic::error(Span::new(4, 7), "expected `three`");
//! assert_eq!(source.slice(problem.span), "two");
//! assert_eq!(source.position(problem.span.start).line, 2);
//! # Ok::<(), alcove_base::Diagnostics>(())
//! ```

mod diagnostic;
mod edit;
mod encoding;
mod interner;
mod limits;
mod look_alike;
mod normalize;
#[doc(hidden)]
pub mod quotes;
mod source;

pub use diagnostic::{Diagnostic, Diagnostics, Label, Severity};
#[doc(hidden)]
pub use diagnostic::{closest_name, counted};
pub use edit::EditError;
#[doc(hidden)]
pub use interner::Interner;
pub use limits::{Cancel, Limit, Limits, Meter, Progress, Stop};
pub use look_alike::{look_alikes, look_alikes_among};
pub use normalize::normalize;
pub use source::{Position, Source, Span};

/// The largest text that a reader takes, in bytes.
pub const MAX_SOURCE_BYTES: usize = 64 << 20;

/// The largest numeral that a reader takes.
pub const MAX_NUMERAL: u64 = 1_000_000_000_000_000_000;

/// The most errors that a reader reports.
pub const MAX_ERRORS: usize = 10_000;

/// Runs one level of a recursion, on a new piece of stack if little is left.
#[doc(hidden)]
pub fn with_stack<T>(level: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(128 << 10, 2 << 20, level)
}

/// Bits that look random, and are the same on every run (the finaliser of SplitMix64).
#[doc(hidden)]
#[inline]
pub fn scramble(seed: u64) -> u64 {
    let bits = (seed ^ seed >> 30).wrapping_mul(0xBF58_476D_1CE4_E5B9);
    let bits = (bits ^ bits >> 27).wrapping_mul(0x94D0_49BB_1331_11EB);
    bits ^ bits >> 31
}
