//! A set of machines' configurations, up to the renaming of fresh names.
//!
//! A configuration is imported as a marking of a [`Net`] and gets the explorer's canonical names.
//! All names have one sort here, so it does not matter which `exists` made them.

use alcove_base::Limit;
use rustc_hash::{FxHashMap, FxHashSet};

use super::net::{AskForms, Head, Import, Names, Net, PlaceId};
use super::quote::Quoter;
use super::symmetry::Symmetry;
use crate::code::Code;
use crate::machine::Status;
use crate::machine::limiter::Limiter;
use crate::machine::state::State;
use crate::value::{Value, Values};

/// The places that are marked, in order, with their counts.
type Counts = Vec<(PlaceId, u64)>;

/// The head of a place whose one value is a piece of code.
const QUOTED: Head = Head::Ask(u32::MAX);

pub(super) struct Seen<'a> {
    net: Net<'a>,
    symmetry: Symmetry,
    /// Constants that all count as one.
    labels: &'a [Value],
    keys: FxHashSet<Counts>,
    key_bytes: usize,
    quoted: FxHashMap<PlaceId, PlaceId>,
}

impl<'a> Seen<'a> {
    pub fn new(code: &'a Code, labels: &'a [Value]) -> Self {
        let names = Names::new(None, vec![0; code.binders.len()]);
        Self {
            net: Net::new(code, AskForms::with_labels(code, labels), names, None),
            symmetry: Symmetry::new(None),
            labels,
            keys: FxHashSet::default(),
            key_bytes: 0,
            quoted: FxHashMap::default(),
        }
    }

    /// Adds a configuration, and says whether it is new.
    pub fn insert(&mut self, state: &State, limiter: &mut Limiter) -> Result<bool, Limit> {
        let counts = self.import(state);
        self.insert_counts(counts, limiter)
    }

    /// The same, but code counts as equal if it reads the same with its values filled in: the ask
    /// `p(k) -> 1`, and `p(x) -> 1` where `x` is `k`. That takes longer.
    pub fn insert_as_written(
        &mut self,
        state: &State,
        limiter: &mut Limiter,
    ) -> Result<bool, Limit> {
        let counts = self.import(state);
        let is_persistent =
            |place: PlaceId| matches!(self.net.places.head(place), Head::Persistent(_));
        let (told, others): (Counts, Counts) = counts.iter().partition(|it| is_persistent(it.0));
        let told: FxHashSet<PlaceId> = told.iter().map(|&(place, _)| self.quote(place)).collect();
        let mut written: Counts = told.into_iter().map(|place| (place, 1)).collect();
        written.extend(others.iter().map(|&(place, count)| (self.quote(place), count)));
        // Quoted code keeps the order of a guard's atoms, so each form finds what the other misses.
        let is_quoted = written.iter().any(|&(place, _)| self.net.places.head(place) == QUOTED);
        Ok(self.insert_counts(counts, limiter)?
            && (!is_quoted || self.insert_counts(written, limiter)?))
    }

    fn import(&mut self, state: &State) -> Counts {
        let mut import = Import::with_labels(self.labels);
        let mut place =
            |head, values: &[Value]| import.place(&mut self.net, &state.terms, head, values);
        let mut counts = Counts::new();
        for token in state.store.live_tokens() {
            for (is_persistent, copies) in [(true, token.persistent.into()), (false, token.linear)]
            {
                if copies > 0 {
                    counts.push((
                        place(Head::atom(token.predicate, is_persistent), &token.args),
                        copies,
                    ));
                }
            }
        }
        for (_, agent) in state.agents.live() {
            let mut values = Values::from_slice(&agent.env);
            // An ask that a search holds back has another future than one that waits.
            values.extend((agent.status == Status::Held).then_some(Value::UNBOUND));
            counts.push((place(Head::Ask(agent.ask), &values), 1));
        }
        counts
    }

    fn insert_counts(&mut self, mut counts: Counts, limiter: &mut Limiter) -> Result<bool, Limit> {
        sum_by_place(&mut counts);
        let marking = &mut self.net.marking;
        let (named, mut key): (Counts, Counts) =
            counts.iter().partition(|it| marking.is_named(it.0));
        for &(place, count) in &named {
            marking.set(place, count.try_into().map_err(|_| Limit::Memory)?);
        }
        let add = |place, count: u32| key.push((place, count.into()));
        let renamed = self.symmetry.canonical(&mut self.net, limiter, add);
        named.iter().for_each(|&(place, _)| self.net.marking.set(place, 0));
        renamed?;
        sum_by_place(&mut key);
        key.shrink_to_fit();
        let bytes = size_of_val(&key[..]) + 64;
        let is_new = self.keys.insert(key);
        self.key_bytes += if is_new { bytes } else { 0 };
        Ok(is_new)
    }

    /// For an ask or the stand-in of a `!(a * b)`, the place of its code. Any other stays.
    fn quote(&mut self, place: PlaceId) -> PlaceId {
        if let Some(&known) = self.quoted.get(&place) {
            return known;
        }
        let (head, values) = self.net.places.get(place);
        let values = Values::from_slice(values);
        let code = self.net.code;
        let mut quoter = Quoter::new(code, self.net.terms());
        let term = match head {
            Head::Ask(ask) => quoter.ask(ask, &values),
            Head::Persistent(id) if code.predicates[id].stands_for.is_some() => {
                quoter.atom(id, true, values)
            }
            Head::Linear(_) | Head::Persistent(_) => return place,
        };
        let quoted = self.net.place(QUOTED, &[term]);
        *self.quoted.entry(place).or_insert(quoted)
    }

    pub fn bytes(&self) -> usize {
        self.net.bytes() + self.symmetry.bytes() + self.key_bytes + 24 * self.quoted.len()
    }
}

fn sum_by_place(counts: &mut Counts) {
    counts.sort_unstable();
    counts.dedup_by(|later, kept| {
        kept.1 += if later.0 == kept.0 { later.1 } else { 0 };
        later.0 == kept.0
    });
}
