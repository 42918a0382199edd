//! Linear concurrent constraint programming.

pub mod syntax;
