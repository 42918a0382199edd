//! Tests that run the `alcove` binary.

mod lcc;
mod shell;
mod support;
