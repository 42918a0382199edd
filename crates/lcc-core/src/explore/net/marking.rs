//! The marking that is being looked at, with lists of its marked places.

use smallvec::SmallVec;

use super::agenda::Agenda;
use super::{Head, PlaceId};
use crate::code::{Code, Guard, PredicateId};
use crate::explore::table::{Id, Stretch, Table, id};
use crate::value::{Value, Values};

id!(ListId);

/// Which places a list is for.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Key {
    Asks,
    /// Those with a movable name.
    Named,
    /// The atoms with given values at the positions of a mask.
    Atoms(PredicateId, u64),
}

pub(in crate::explore) struct Marking {
    counts: Vec<u32>,
    /// For each place: the lists that are for it, and where it is in each while it is marked.
    memberships: Vec<Stretch>,
    positions: Vec<(ListId, u32)>,
    keys: Table<ListId, Key, Value>,
    /// The marked places of each key, with their cells of `positions`.
    lists: Vec<SmallVec<[(PlaceId, u32); 2]>>,
    asks: ListId,
    named: ListId,
    /// For each predicate, the masks that guards look it up by.
    masks: Vec<SmallVec<[u64; 2]>>,
    pub(super) agenda: Agenda,
    /// The places whose counts were set, if someone follows that.
    pub(super) changed: Option<Vec<PlaceId>>,
}

/// Whether a lookup knows every argument, and so needs no list.
pub(super) fn is_whole(mask: u64, arity: usize) -> bool {
    mask.count_ones() as usize == arity
}

impl Marking {
    pub(super) fn new<'a>(code: &Code, guards: impl Iterator<Item = &'a Guard>) -> Self {
        let mut masks = vec![SmallVec::new(); code.predicates.len()];
        for guard in guards {
            for lookup in &guard.plan[guard.closed..] {
                let atom = &guard.atoms[lookup.atom];
                let masks = &mut masks[atom.predicate];
                if !is_whole(lookup.mask, atom.args.len()) && !masks.contains(&lookup.mask) {
                    masks.push(lookup.mask);
                }
            }
        }
        let mut keys = Table::default();
        let mut agenda = Agenda::default();
        let [asks, named] = [Key::Asks, Key::Named].map(|key| {
            agenda.add_list();
            keys.intern(key, &[]).0
        });
        Self {
            counts: Vec::new(),
            memberships: Vec::new(),
            positions: Vec::new(),
            lists: vec![SmallVec::new(); keys.len()],
            keys,
            asks,
            named,
            masks,
            agenda,
            changed: None,
        }
    }

    pub(super) fn add_place(&mut self, head: Head, values: &[Value], is_named: bool) {
        let mut lists = SmallVec::<[ListId; 4]>::from_iter(is_named.then_some(self.named));
        if let Some(predicate) = head.predicate() {
            for mask in self.masks[predicate].clone() {
                let masked =
                    values.iter().take(64).enumerate().filter(|(at, _)| mask >> at & 1 == 1);
                let key: Values = masked.map(|(_, &value)| value).collect();
                lists.push(self.list(predicate, mask, &key));
            }
        } else {
            lists.push(self.asks);
        }
        self.counts.push(0);
        self.agenda.add_place(head.predicate().is_none());
        self.memberships
            .push(Stretch::append(&mut self.positions, lists.iter().map(|&id| (id, 0))));
    }

    #[inline(always)]
    pub fn count(&self, place: PlaceId) -> u32 {
        self.counts[place]
    }

    #[inline]
    pub fn set(&mut self, place: PlaceId, count: u32) {
        let old = std::mem::replace(&mut self.counts[place], count);
        if let Some(changed) = &mut self.changed {
            changed.push(place);
            if changed.len() > 2 * self.counts.len() {
                changed.sort_unstable();
                changed.dedup();
            }
        }
        if count > old {
            self.agenda.place_has_grown(place);
        }
        if (old == 0) == (count == 0) {
            return;
        }
        for cell in self.memberships[place].range() {
            let (id, position) = self.positions[cell];
            let list = &mut self.lists[id];
            if old == 0 {
                self.agenda.list_has_grown(id);
                self.positions[cell].1 = list.len() as u32;
                list.push((place, cell as u32));
            } else {
                list.swap_remove(position as usize);
                if let Some(&(_, moved)) = list.get(position as usize) {
                    self.positions[moved as usize].1 = position;
                }
            }
        }
    }

    pub fn is_named(&self, place: PlaceId) -> bool {
        self.positions[self.memberships[place].range()].first().is_some_and(|it| it.0 == self.named)
    }

    pub fn asks(&self) -> impl ExactSizeIterator<Item = PlaceId> {
        self.members(self.asks)
    }

    /// The marked places with a movable name.
    pub fn named(&self) -> impl ExactSizeIterator<Item = PlaceId> {
        self.members(self.named)
    }

    /// The list of the atoms with these values at the positions of a mask, made if need be.
    pub(super) fn list(&mut self, predicate: PredicateId, mask: u64, key: &[Value]) -> ListId {
        let (list, is_new) = self.keys.intern(Key::Atoms(predicate, mask), key);
        if is_new {
            self.lists.push(SmallVec::new());
            self.agenda.add_list();
        }
        list
    }

    #[inline]
    pub(super) fn atoms(&self, predicate: PredicateId, mask: u64, key: &[Value]) -> Option<ListId> {
        self.keys.find(Key::Atoms(predicate, mask), key)
    }

    #[inline]
    pub(super) fn members(&self, list: ListId) -> impl ExactSizeIterator<Item = PlaceId> {
        self.lists[list.index()].iter().map(|&(place, _)| place)
    }

    pub(super) fn bytes(&self) -> usize {
        12 * self.counts.len()
            + 16 * self.positions.len()
            + 24 * self.lists.len()
            + self.keys.bytes()
            + self.agenda.bytes()
    }
}
