//! Certificates that a Petri net never reaches some markings, and their checker.
//!
//! A [`Certificate`] lists invariants of the net, and shows that they contradict each [`Target`].
//! [`check`] does no search and computes in integers. This crate depends on no solver, so a fault
//! in one can lose an answer but cannot give a wrong one.
//!
//! Two users never hold one lock, since `lock + inside ≤ 1`:
//!
//! ```
//! use petri_certificate::*;
//!
//! let mut net = Net::default();
//! let lock = net.add_place(1);
//! let inside = net.add_place(0);
//! net.add_transition([Arc::input(lock, 1), Arc::output(inside, 1)]);
//! net.add_transition([Arc::input(inside, 1), Arc::output(lock, 1)]);
//! let both_inside = Target::all_of([Bound::at_least(inside, 2)]);
//!
//! let terms = vec![Term { place: lock, weight: 1 }, Term { place: inside, weight: 1 }];
//! let invariant = Invariant { claim: Claim::Sum(Sum { terms, most: 1 }), cases: Vec::new() };
//! let contradiction = Step { clause: Vec::new(), hints: vec![Hint::Target(0), Hint::Invariant(0)] };
//! let certificate =
//!     Certificate { invariants: vec![invariant], refutations: vec![vec![contradiction]] };
//! assert_eq!(check(&net, &[both_inside], &certificate), Ok(()));
//!
//! let one_inside = Target::all_of([Bound::at_least(inside, 1)]);
//! assert!(check(&net, &[one_inside], &certificate).is_err());
//! ```

mod certificate;
mod check;
mod net;
mod ranges;

pub use certificate::{
    Bound, Case, Certificate, Claim, Clause, Hint, Invariant, Relation, Step, Sum, Target, Term,
};
pub use check::{Refusal, check};
pub use net::{Arc, Net, PlaceId, TransitionId};
