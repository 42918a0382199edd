//! Tests that run the `alcove` binary.

mod ap;
mod browser;
mod conventions;
mod encodings;
mod lcc;
mod limits;
mod manual;
mod prove;
mod report;
mod serve;
mod shell;
mod support;
