//! Tests that run the `alcove` binary.

mod analyses;
mod ap;
mod browser;
mod conventions;
mod encodings;
mod exploring;
mod fix;
mod fmt;
#[cfg(unix)]
mod folders;
#[cfg(target_os = "linux")]
mod interrupt;
mod layers;
mod lcc;
mod limits;
mod manual;
mod neovim;
#[cfg(unix)]
mod nets;
mod outputs;
mod packaging;
mod prove;
mod report;
mod sarif;
mod serve;
mod shell;
mod support;
