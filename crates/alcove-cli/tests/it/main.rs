//! Tests that run the `alcove` binary.

mod ap;
mod lcc;
mod prove;
mod shell;
mod support;
