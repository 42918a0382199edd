//! Gives everything in an AP program a name of its own in lcc, close to the one it had.

use rustc_hash::FxHashMap;

use crate::signature::RESERVED;

/// Sequencing numbers its own names after this, so no other name may start with it.
pub(crate) const SEQUENCING_STEM: &str = "w'";

pub(crate) struct Names {
    /// Each name in use, with the last number that was tried after it.
    taken: FxHashMap<String, usize>,
}

impl Names {
    pub fn new() -> Self {
        Self { taken: RESERVED.iter().map(|&name| (name.into(), 1)).collect() }
    }

    pub fn fresh(&mut self, wish: &str) -> String {
        let mut stem = wish.to_owned();
        if !lcc_core::syntax::is_name(&stem) || stem.starts_with(SEQUENCING_STEM) {
            stem = std::iter::once('_')
                .chain(wish.chars().filter(char::is_ascii_alphanumeric))
                .collect();
        }
        let mut name = stem.clone();
        while self.taken.contains_key(&name) {
            let number = self.taken.entry(stem.clone()).or_default();
            *number += 1;
            name = format!("{stem}_{number}");
        }
        self.taken.insert(name.clone(), 1);
        name
    }
}
