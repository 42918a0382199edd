//! The tests of the prover through its public API.

mod syntax;
