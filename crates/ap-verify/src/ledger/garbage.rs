//! Finds the objects that nothing can reach any more.
//!
//! Their fields are never dropped, so what those point to is never sole again. That is all that
//! garbage can still mean for a run, however much of it there is.

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashSet};

use super::{Home, Ledger, ObjectId, Part, Sighting, Typestate};

/// The objects that lead to one, each with the place in this map of the one that it points to.
type Ancestors = IndexMap<ObjectId, usize, FxBuildHasher>;

impl Ledger {
    /// Marks those of these objects that are garbage, and all that becomes garbage with them. Each
    /// that has leaked is added to the sightings.
    pub fn collect_garbage(&mut self, mut suspects: Vec<ObjectId>) {
        let mut reachable = FxHashSet::default();
        let mut ancestors = Ancestors::default();
        while let Some(suspect) = suspects.pop() {
            let is_settled = self.objects.get(suspect).is_none_or(|object| object.is_garbage);
            if is_settled || self.is_reachable(suspect, &mut reachable, &mut ancestors) {
                continue;
            }
            for &garbage in ancestors.keys() {
                self.object_mut(garbage).is_garbage = true;
                if self.is_unfinished(garbage) {
                    self.sightings.push(Sighting::Leak(garbage));
                }
                let dead = self.references.of(garbage).filter(|&it| self.cells[it].is_dead);
                for variable in dead.collect::<Vec<_>>() {
                    self.note(Part::Cell(variable));
                }
                for field in self.fields(garbage) {
                    if let Some(held) = self.object_in(field) {
                        let is_gained = self.cells[field].acquired != Some(held);
                        let object = self.object_mut(held);
                        object.is_held_by_garbage = true;
                        object.is_kept_by_garbage |= is_gained && object.borrowed_as.is_some();
                        suspects.push(held);
                    }
                }
            }
        }
    }

    /// Searches backward for an object that a statement can get at.
    fn is_reachable(
        &self,
        object: ObjectId,
        reachable: &mut FxHashSet<ObjectId>,
        ancestors: &mut Ancestors,
    ) -> bool {
        ancestors.clear();
        ancestors.insert(object, 0);
        let mut next = 0;
        while let Some((&ancestor, _)) = ancestors.get_index(next) {
            if reachable.contains(&ancestor) || self.is_root(ancestor, next, ancestors) {
                while let Some((&found, &toward)) = ancestors.get_index(next).filter(|_| next > 0) {
                    reachable.insert(found);
                    next = toward;
                }
                return true;
            }
            next += 1;
        }
        false
    }

    /// Whether a variable or a statement has the object itself. If not, its owners are listed.
    fn is_root(&self, object: ObjectId, place: usize, ancestors: &mut Ancestors) -> bool {
        for cell in self.references.of(object).filter(|&it| !self.cells[it].is_dead) {
            let Home::Field { object: owner, .. } = self.cells[cell].home else { return true };
            if !self.objects[owner].is_garbage {
                ancestors.entry(owner).or_insert(place);
            }
        }
        let is_in_use = |field| self.claims_on.len(field) + self.borrowers.len(field) > 0;
        matches!(self.objects[object].state, Typestate::Held(_))
            || self.monitor_holder(object).is_some()
            || self.fields(object).any(is_in_use)
    }
}
