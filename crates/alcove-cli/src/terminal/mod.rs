//! Standard output and standard error.

pub mod ansi;
pub mod console;
mod edits;
pub mod render;
