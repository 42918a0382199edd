//! A program as it is written, and edits to it that keep its comments and layout.

mod draft;
mod layout;
mod names;
mod outline;
mod rebase;
mod signatures;
mod tokens;
mod words;

pub(crate) use draft::{Draft, Edit, Origin, Passage};
pub(crate) use outline::{Outline, Point};
pub(crate) use rebase::Omission;
pub(crate) use words::{listed, quoted};
