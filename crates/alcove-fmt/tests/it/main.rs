//! The layout on examples, and what it keeps on any program.

mod examples;
mod properties;
