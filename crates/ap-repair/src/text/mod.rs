//! A program as it is written, and edits to it that keep its comments and layout.

mod draft;
mod layout;
mod outline;
mod tokens;

pub(crate) use draft::{Draft, Edit, Origin};
pub(crate) use outline::{Outline, Point};
