//! Guards with many ground atoms, which must not be read whole each time that they fail.

use rustc_hash::FxHashMap;

use super::join::Join;

/// A guard with more ground atoms than this remembers which ones it has waited for.
pub(super) const WIDE_GUARD: usize = 8;

/// For each slot and guard, the atoms that were missing, the latest last. They are only hints.
#[derive(Clone, Default)]
pub(crate) struct Missing(FxHashMap<(u32, Option<u32>), Vec<u32>>);

impl Missing {
    /// Looks for a ground atom that the store lacks, and watches its bucket.
    ///
    /// Two searches take turns. One goes on from the atom that was missing last, so `n` atoms
    /// that arrive one by one cost `n` lookups and not `n * n`. The other goes back through those
    /// that were missing before, which are the ones that an undo takes away.
    pub fn find(&mut self, slot: u32, join: &mut Join) -> bool {
        let closed = join.guard.closed;
        let earlier = self.0.entry((slot, join.guard.id)).or_default();
        let first = earlier.last().map_or(0, |&atom| atom as usize);
        for (turn, atom) in (first..closed).chain(0..first).enumerate() {
            if lacks(join, atom) {
                if earlier.len() >= 2 * closed {
                    earlier.drain(..closed);
                }
                earlier.extend((turn > 0 || earlier.is_empty()).then_some(atom as u32));
                return true;
            }
            if let Some(place) = earlier.len().checked_sub(turn + 2)
                && lacks(join, earlier[place] as usize)
            {
                earlier[place..].rotate_left(1);
                return true;
            }
        }
        false
    }
}

fn lacks(join: &mut Join, atom: usize) -> bool {
    let wanted = &join.guard.atoms[atom];
    if !join.code.predicates[wanted.predicate].producers.is_empty() {
        return false;
    }
    let bucket = join.widest_bucket(atom);
    let is_lacking = match *join.store.members(bucket) {
        [] => true,
        [only] => {
            let token = join.store.token(only);
            !token.persistent && (wanted.group != 0 || token.linear <= u64::from(wanted.repeats))
        }
        _ => false,
    };
    join.scratch.watched.extend(is_lacking.then_some(bucket));
    is_lacking
}
