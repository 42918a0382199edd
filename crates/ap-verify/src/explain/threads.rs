//! Which statements of a run belong together, as those of one thread do.
//!
//! Calls overlap without any `spawn`, so a thread is no fixed thing here. Whatever a statement
//! leaves behind, such as a lock, belongs to the nearest block or call around it that still runs.

use crate::ledger::{ActivationId, Ledger, Phase};

impl Ledger {
    /// The nearest of an activation and those around it that has not ended.
    pub(super) fn live_around(&self, activation: ActivationId) -> Option<ActivationId> {
        self.outward(activation).find(|&outer| self[outer].phase != Phase::Ended)
    }

    pub(super) fn is_inside(&self, inner: ActivationId, outer: ActivationId) -> bool {
        self.outward(inner).take_while(|&it| it >= outer).any(|it| it == outer)
    }

    /// The nearest activation around both, with the two just inside it that lead to each.
    pub(super) fn fork(&self, first: ActivationId, second: ActivationId) -> Option<Fork> {
        let mut sides = [first, second];
        // An activation is numbered after those around it.
        while self[sides[0]].parent != self[sides[1]].parent {
            let later = usize::from(self[sides[1]].parent > self[sides[0]].parent);
            sides[later] = self[sides[later]].parent;
        }
        let around = self.outward(sides[0]).nth(1)?;
        (sides[0] != sides[1]).then_some(Fork { around, sides })
    }

    /// Whether the second started later in a block of which the first is in a part that has ended.
    pub(super) fn follows_in_thread(&self, first: ActivationId, second: ActivationId) -> bool {
        self.fork(first, second).is_some_and(|Fork { sides: [earlier, later], .. }| {
            earlier < later && self[earlier].phase == Phase::Ended
        })
    }
}

/// Where the ways to two activations part.
#[derive(Clone, Copy, Debug)]
pub(super) struct Fork {
    pub around: ActivationId,
    pub sides: [ActivationId; 2],
}
