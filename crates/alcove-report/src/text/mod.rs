//! Wording that the terminal and the pages share.

pub mod ap;
pub mod lcc;
pub mod lcc_check;
mod steps;

/// A count with its noun, such as "1 step" or "2 steps".
pub fn counted(count: usize, noun: &str) -> String {
    alcove_base::counted(count, noun)
}
