//! The tests of the prover through its public API.

mod proofs;
mod syntax;
