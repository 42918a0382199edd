//! The tests of the prover through its public API.

mod derivations;
mod proofs;
mod syntax;
