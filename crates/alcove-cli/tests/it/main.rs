//! Tests that run the `alcove` binary.

mod ap;
mod conventions;
mod encodings;
mod lcc;
mod limits;
mod prove;
mod shell;
mod support;
