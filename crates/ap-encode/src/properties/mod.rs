//! The paper's theorems as checks for [`proptest`], with generators to feed them.
//!
//! Each check takes the translation that it judges as an argument, so it can judge yours: any
//! sequent for an lcc program, or any [`Encoding`](crate::Encoding) that keeps to the
//! [`predicates`](crate::predicates). A [`Tally`] shows whether the cases tested anything.
//!
//! ```
//! use ap_encode::Translation;
//! use ap_encode::properties::{Direction, Tally, ill_adequacy, lcc_programs};
//! use lcc_core::{Limits, Program};
//! use proptest::test_runner::{Config, TestRunner};
//!
//! let (tally, limits) = (Tally::default(), Limits::default().with_steps(100_000));
//! let cases = lcc_programs::module_and_goal(lcc_programs::Features::default());
//! TestRunner::new(Config::with_cases(8)).run(&cases, |(module, goal)| {
//!     let direction = Direction::of(&module);
//!     let program = Program::new(module)?;
//!     let goal = program.goal(goal)?;
//!     let translation = Translation::new(&program, &goal);
//!     tally.add(ill_adequacy(&program, &goal, translation.sequent(), direction, &limits)?);
//!     Ok(())
//! }).unwrap();
//! assert_eq!(tally.total(), 8);
//! ```

mod adequacy;
mod adequacy_test;
mod calls;
mod configurations;
mod direction;
mod exclusion;
mod invariants;
mod neighbours;

use std::cell::Cell;
use std::fmt;

use proptest::test_runner::TestCaseError;

pub use adequacy::{depth_within_comp, ill_adequacy, ill_adequacy_with_arithmetic};
pub use adequacy_test::AdequacyTest;
#[doc(no_inline)]
pub use ap_syntax::strategies as ap_programs;
pub use configurations::Orders;
pub use direction::Direction;
pub use exclusion::conflicting_calls_exclude;
pub use invariants::{reference_invariants, state_invariants, typestate_and_lock_invariants};
#[doc(no_inline)]
pub use lcc_core::strategies as lcc_programs;
pub use neighbours::neighbours_overlap;

/// What a check met in a case that passed. Each check says what its yes and no are.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Case {
    /// It was decided one way.
    Yes,
    /// It was decided the other way.
    No,
    /// A limit was reached, and nothing was wrong until then.
    Undecided,
}

/// The result of a check. An error says how the theorem failed.
pub type Checked = Result<Case, TestCaseError>;

/// Counts cases, from inside a `Fn` closure.
#[derive(Clone, Debug, Default)]
pub struct Tally([Cell<u32>; 3]);

impl Tally {
    /// Counts one.
    pub fn add(&self, case: Case) {
        self.0[case as usize].update(|count| count + 1);
    }

    /// How many were counted.
    pub fn total(&self) -> u32 {
        self.0.iter().map(Cell::get).sum()
    }

    /// The share, from 0 to 1, of those that were this.
    pub fn share(&self, case: Case) -> f64 {
        f64::from(self.0[case as usize].get()) / f64::from(self.total().max(1))
    }
}

impl fmt::Display for Tally {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [yes, no, undecided] = self.0.each_ref().map(Cell::get);
        write!(f, "{yes} yes, {no} no, {undecided} undecided")
    }
}
