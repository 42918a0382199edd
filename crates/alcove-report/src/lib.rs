#![doc = include_str!("../README.md")]

// All markup is written with `maud`, which escapes whatever is put into it. The only text that
// bypasses it is the assets, and the JSON of `parts::data`.

mod ap;
mod budget;
mod graph;
mod ill;
mod lcc;
mod listing;
mod page;
mod parts;
mod proof;
mod report;
mod scheduler;
mod source;
mod theory;
mod view;

// These serve the `alcove` command, and may change in any release.
#[doc(hidden)]
pub mod findings;
#[doc(hidden)]
pub mod playground;
#[doc(hidden)]
pub mod sarif;
#[doc(hidden)]
pub mod text;

pub use budget::Budget;
pub use report::{NoPicture, Picture, Report};
use view::View;
