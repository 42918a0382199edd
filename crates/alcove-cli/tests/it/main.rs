//! Tests that run the `alcove` binary.

mod shell;
mod support;
