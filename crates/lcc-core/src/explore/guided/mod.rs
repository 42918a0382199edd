//! [`Search`]: a walk of the machine itself, which shows a visitor each step.
//!
//! It is kept for the callers of 0.1.0. It compares states as an [`Explorer`](super::Explorer)
//! does, but it clones the machine at each choice, so it is much slower.

#![expect(deprecated, reason = "this module implements what is deprecated")]

mod moves;
mod reduction;
mod search;
mod walk;

pub use reduction::{NoReduction, Reduction, StubbornSet, TooLarge};
pub use search::{Flow, Search, Visit};
