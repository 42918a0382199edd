//! Tests that run the `alcove` binary.

mod ap;
mod lcc;
mod shell;
mod support;
