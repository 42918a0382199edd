//! A Petri net with the markings to start from and to reach, and its indexes.

use std::marker::PhantomData;

use crate::search::ids::{Id, id};

id!(Place);
id!(Transition);

/// Numbers of tokens, sorted by place, with no zero.
pub(super) type Tokens = [(Place, u32)];

/// A list for each place, or each transition, in one table.
#[derive(Clone)]
pub(super) struct Lists<K, T> {
    items: Vec<T>,
    starts: Vec<usize>,
    key: PhantomData<K>,
}

impl<K: Id, T: Copy + Default> Lists<K, T> {
    pub fn new() -> Self {
        Self { items: Vec::new(), starts: vec![0], key: PhantomData }
    }

    fn grouped(count: usize, pairs: impl Iterator<Item = (K, T)> + Clone) -> Self {
        let mut starts = vec![0; count + 2];
        pairs.clone().for_each(|(key, _)| starts[key.index() + 2] += 1);
        (2..starts.len()).for_each(|at| starts[at] += starts[at - 1]);
        let mut items = vec![T::default(); starts[count + 1]];
        for (key, item) in pairs {
            items[starts[key.index() + 1]] = item;
            starts[key.index() + 1] += 1;
        }
        starts.pop();
        Self { items, starts, key: PhantomData }
    }

    pub fn push(&mut self, list: impl IntoIterator<Item = T>) {
        self.items.extend(list);
        self.starts.push(self.items.len());
    }

    pub fn of(&self, key: K) -> &[T] {
        &self.items[self.starts[key.index()]..self.starts[key.index() + 1]]
    }

    pub fn count(&self) -> usize {
        self.starts.len() - 1
    }

    fn keys(&self) -> impl Iterator<Item = K> + Clone {
        K::all(self.count())
    }

    fn pairs(&self) -> impl Iterator<Item = (K, T)> + Clone {
        self.keys().flat_map(|key| self.of(key).iter().map(move |&item| (key, item)))
    }
}

pub(super) struct Net {
    pub places: usize,
    pub start: Vec<u32>,
    pub target: Vec<u32>,
    /// Whether more tokens than the target's will do.
    pub cover: bool,
    pub inputs: Lists<Transition, (Place, u32)>,
    pub outputs: Lists<Transition, (Place, u32)>,
    /// By transition: what it changes.
    pub effects: Lists<Transition, (Place, i64)>,
    /// By place: the transitions that need it, that raise it and that lower it.
    pub readers: Lists<Place, Transition>,
    pub raisers: Lists<Place, Transition>,
    pub lowerers: Lists<Place, Transition>,
    /// Each transition under the least read of its inputs, or past the last place if it has none.
    pub watchers: Lists<Place, Transition>,
}

impl Net {
    pub fn new(
        start: Vec<u32>,
        target: Vec<u32>,
        cover: bool,
        inputs: Lists<Transition, (Place, u32)>,
        outputs: Lists<Transition, (Place, u32)>,
    ) -> Self {
        let places = start.len();
        let mut effects = Lists::<Transition, _>::new();
        let mut change = vec![0; places];
        for transition in inputs.keys() {
            let taken = inputs.of(transition);
            let given = outputs.of(transition);
            taken.iter().for_each(|&(place, count)| change[place.index()] -= i64::from(count));
            given.iter().for_each(|&(place, count)| change[place.index()] += i64::from(count));
            let touched = taken.iter().chain(given);
            let changes = touched.map(|&(at, _)| (at, std::mem::take(&mut change[at.index()])));
            effects.push(changes.filter(|&(_, by)| by != 0));
        }
        let useful = |transition: &Transition| !effects.of(*transition).is_empty();
        let reads = inputs.pairs().filter(|(transition, _)| useful(transition));
        let readers = Lists::grouped(places, reads.map(|(by, (place, _))| (place, by)));
        let changers = |sign: i64| {
            let changes = effects.pairs().filter(move |(_, (_, by))| by.signum() == sign);
            Lists::grouped(places, changes.map(|(transition, (place, _))| (place, transition)))
        };
        let watched = inputs.keys().filter(useful).map(|transition| {
            let needed = inputs.of(transition).iter().map(|&(place, _)| place);
            let rarest = needed.min_by_key(|&it| (start[it.index()] > 0, readers.of(it).len()));
            (rarest.unwrap_or(Place::at(places)), transition)
        });
        let watchers = Lists::grouped(places + 1, watched);
        let raisers = changers(1);
        let lowerers = changers(-1);
        Self {
            places,
            start,
            target,
            cover,
            inputs,
            outputs,
            effects,
            readers,
            raisers,
            lowerers,
            watchers,
        }
    }

    /// The net whose runs from the target to the start are this one's, read backwards.
    pub fn reversed(&self) -> Option<Self> {
        let Self { start, target, inputs, outputs, .. } = self;
        (!self.cover).then(|| {
            Self::new(target.clone(), start.clone(), false, outputs.clone(), inputs.clone())
        })
    }

    pub fn bytes(&self) -> usize {
        48 * (self.inputs.items.len() + self.outputs.items.len() + self.places)
    }

    pub fn is_enabled(&self, transition: Transition, marking: &[u32]) -> bool {
        self.inputs.of(transition).iter().all(|&(place, count)| marking[place.index()] >= count)
    }

    /// By how many tokens a place misses the target.
    pub fn miss(&self, place: Place, tokens: i64) -> i64 {
        let lack = i64::from(self.target[place.index()]) - tokens;
        if self.cover { lack.max(0) } else { lack.abs() }
    }
}
