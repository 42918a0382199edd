//! Gives the movable names of a marking canonical numbers, and drops the atoms that have lost
//! theirs.
//!
//! **Renaming is sound** because no guard, test or goal can tell one fresh name from another,
//! except by equality. So markings that differ by a renaming have the same futures, and of the
//! transitions that a renaming of one marking exchanges, one will do.
//!
//! **Dropping is sound** for an atom with a name that no ask holds, and that is nowhere at a
//! position which a guard, an axiom or the goal can bind. Nothing can learn the name again, and
//! only an ask that holds it could match the atom.

mod labelling;

use alcove_base::{Limit, scramble};
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::SmallVec;

use super::net::{Head, Net, PlaceId, TransitionId};
use super::reduce::OpenPositions;
use super::table::{Id, Stretch, Table, id};
use crate::machine::limiter::Limiter;
use crate::value::{Value, Values};
use labelling::{Occurrence, Structure, Twin};

id! {
    /// A place with holes for its movable names.
    SkeletonId
}
id!(FillingId);

#[derive(Clone, Copy)]
struct Hole {
    name: Value,
    role: u32,
    /// Whether an ask holds the name here, or can learn it.
    is_visible: bool,
}

#[derive(Clone, Copy)]
struct Form {
    skeleton: SkeletonId,
    holes: Stretch,
}

/// One hole that a name is in: whether of an atom, which skeleton, and which role.
type Anchor = Option<(bool, SkeletonId, u32)>;

/// What can be said of a name without looking at the others.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Surroundings {
    /// The least of its holes. Asks come first, since they stay longer and differ more.
    anchor: Anchor,
    /// A hash of all its holes.
    colour: u64,
}

#[derive(Default)]
pub(super) struct Symmetry {
    /// With these, it drops atoms.
    open: Option<OpenPositions>,
    skeletons: Table<SkeletonId, Head, Value>,
    forms: Vec<Option<Form>>,
    holes: Vec<Hole>,
    /// Skeletons with names in their holes, and the places that they are.
    fillings: Table<FillingId, SkeletonId, Value>,
    filled: Vec<PlaceId>,
    /// Numbers the anchors and ranks after which names are called.
    labels: IndexSet<(Anchor, u32), FxBuildHasher>,
    /// The names and the kept places of the marking that was labelled last.
    names: IndexSet<Value, FxBuildHasher>,
    surroundings: Vec<Surroundings>,
    renamed: Vec<Value>,
    kept: Vec<(PlaceId, Form)>,
    structure: Structure,
}

impl Symmetry {
    pub fn new(open: Option<OpenPositions>) -> Self {
        Self { open, ..Self::default() }
    }

    /// Calls `each` with the count of each named place of the marking, under its canonical names.
    pub fn canonical(
        &mut self,
        net: &mut Net,
        limiter: &mut Limiter,
        mut each: impl FnMut(PlaceId, u32),
    ) -> Result<(), Limit> {
        self.label(net, limiter)?;
        self.choose_names(net);
        let Self { names, renamed, holes, fillings, filled, kept, .. } = self;
        for &(place, form) in &*kept {
            let old = holes[form.holes.range()].iter().map(|hole| hole.name);
            let new =
                |name: Value| names.get_index_of(&name).map_or(name, |number| renamed[number]);
            let new: Values = old.clone().map(new).collect();
            if old.clone().eq(new.iter().copied()) {
                each(place, net.marking.count(place));
                continue;
            }
            let (filling, is_new) = fillings.intern(form.skeleton, &new);
            if is_new {
                let renaming: FxHashMap<_, _> = old.zip(new).collect();
                filled.push(net.rename_place(place, |name| renaming[&name]));
            }
            each(filled[filling], net.marking.count(place));
        }
        Ok(())
    }

    /// Labels are canonical, but one step can change them all. So a name is called after a place
    /// that holds it, and its rank among the names that are called so. Then few names change.
    fn choose_names(&mut self, net: &Net) {
        let mut order: Vec<_> = (0..self.names.len()).zip(&self.surroundings).collect();
        order.retain(|(_, surroundings)| surroundings.anchor.is_some());
        order.sort_unstable_by_key(|&(number, it)| (it, self.structure.labels[number]));
        self.renamed.clear();
        self.renamed.resize(self.names.len(), Value::UNBOUND);
        for alike in order.chunk_by(|a, b| a.1.anchor == b.1.anchor) {
            for (rank, &(number, surroundings)) in (0..).zip(alike) {
                let label = self.labels.insert_full((surroundings.anchor, rank)).0 as u32;
                self.renamed[number] = net.names.labelled(self.names[number], label);
            }
        }
    }

    /// The names that [`Symmetry::canonical`] has just kept, each with its canonical one.
    pub fn renaming(&self) -> Vec<(Value, Value)> {
        let pairs = self.names.iter().copied().zip(self.renamed.iter().copied());
        pairs.filter(|&(_, new)| new != Value::UNBOUND).collect()
    }

    /// Keeps the transitions that use, of components that can be exchanged, the first ones.
    pub fn drop_mirror_images(
        &mut self,
        net: &mut Net,
        transitions: &mut Vec<TransitionId>,
        limiter: &mut Limiter,
    ) -> Result<(), Limit> {
        self.label(net, limiter)?;
        transitions.retain(|&transition| {
            let (firing, matched) = net.transitions.get(transition);
            // A derivation may read atoms that it does not list.
            if firing.is_derived() {
                return true;
            }
            let forms =
                matched.iter().chain([&firing.ask]).filter_map(|it| *self.forms.get(it.index())?);
            let twins: SmallVec<[Twin; 8]> = forms
                .flat_map(|form| &self.holes[form.holes.range()])
                .filter_map(|hole| self.structure.twins[self.names.get_index_of(&hole.name)?])
                .collect();
            twins
                .iter()
                .all(|&it| it.rank == 0 || twins.contains(&Twin { rank: it.rank - 1, ..it }))
        });
        Ok(())
    }

    fn label(&mut self, net: &mut Net, limiter: &mut Limiter) -> Result<(), Limit> {
        let places: SmallVec<[PlaceId; 64]> = net.marking.named().collect();
        self.names.clear();
        self.kept.clear();
        self.structure.clear();
        let mut numbers = SmallVec::<[u32; 128]>::new();
        let mut is_known = SmallVec::<[bool; 64]>::new();
        for &place in &places {
            let known = self.forms.get(place.index()).copied().flatten();
            let form = known.unwrap_or_else(|| self.take_apart(net, place));
            self.kept.push((place, form));
            for hole in &self.holes[form.holes.range()] {
                let number = self.names.insert_full(hole.name).0;
                is_known.resize(self.names.len(), false);
                is_known[number] |= hole.is_visible;
                numbers.push(number as u32);
            }
        }
        self.surroundings.clear();
        self.surroundings.resize(self.names.len(), Surroundings::default());
        let mut rest = &numbers[..];
        self.kept.retain(|&(place, form)| {
            let holes = &self.holes[form.holes.range()];
            let numbers;
            (numbers, rest) = rest.split_at(holes.len());
            let is_kept = numbers.iter().all(|&number| is_known[number as usize]);
            if is_kept {
                let tag =
                    (form.skeleton.index() as u64) << 32 | u64::from(net.marking.count(place));
                let occurrences = holes.iter().zip(numbers);
                let is_atom = self.skeletons.head(form.skeleton).predicate().is_some();
                for (hole, &number) in occurrences.clone() {
                    let Surroundings { anchor, colour } = &mut self.surroundings[number as usize];
                    let own = (is_atom, form.skeleton, hole.role);
                    *anchor = Some(anchor.map_or(own, |least| least.min(own)));
                    *colour = colour.wrapping_add(scramble(tag ^ u64::from(hole.role) << 16));
                }
                self.structure
                    .add(tag, occurrences.map(|(it, &name)| Occurrence { role: it.role, name }));
            }
            is_kept
        });
        self.structure.label(self.names.len(), limiter)?;
        net.work += numbers.len() as u64 + std::mem::take(&mut self.structure.work);
        Ok(())
    }

    #[cold]
    fn take_apart(&mut self, net: &mut Net, place: PlaceId) -> Form {
        let (head, values) = net.places.get(place);
        let mut values = Values::from_slice(values);
        let mut holes = Vec::new();
        let mut roles = FxHashMap::default();
        for (position, value) in values.iter_mut().enumerate() {
            let names = net.movable_names(*value);
            let exchanged_with = value.is_fresh().then(|| net.asks.leader(head, position));

            let numbered: Values =
                (0..).zip(&names).map(|(at, &it)| net.names.labelled(it, at)).collect();
            *value =
                net.rename(*value, &mut |it| numbered[names.get_index_of(&it).unwrap_or_default()]);
            let is_visible = self.open.as_ref().is_none_or(|open| open.is_visible(head, position));
            for name in names {
                let own = holes.len() as u32;
                let shared =
                    exchanged_with.map(|it| *roles.entry((it, name.binder())).or_insert(own));
                holes.push(Hole { name, role: shared.unwrap_or(own), is_visible });
            }
        }
        let skeleton = self.skeletons.intern(head, &values).0;
        self.forms.resize(self.forms.len().max(place.index() + 1), None);
        *self.forms[place].insert(Form { skeleton, holes: Stretch::append(&mut self.holes, holes) })
    }

    pub fn bytes(&self) -> usize {
        self.skeletons.bytes()
            + self.fillings.bytes()
            + size_of_val(&self.filled[..])
            + size_of_val(&self.forms[..])
            + size_of_val(&self.holes[..])
            + 48 * self.labels.len()
            + 128 * self.kept.len()
    }
}
