//! Best-first search through the markings of a net.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use alcove_base::Interner;
use rustc_hash::FxHashSet;

use super::net::{Net, Place, Transition};
use crate::search::ids::Id;

/// How an explorer chooses. Each style alone reaches the target if anything does.
#[derive(Clone, Copy)]
pub(super) struct Style {
    /// Fires only a stubborn set, which leaves out orders of independent transitions.
    stubborn: bool,
    /// Prefers a firing that gives a place a count not yet seen at that distance from the target.
    curious: bool,
    /// The weight of the distance from the target, against 1 for each firing made.
    greed: u64,
}

impl Style {
    pub fn all() -> Vec<Self> {
        vec![
            Self { stubborn: true, curious: false, greed: 4 },
            Self { stubborn: false, curious: true, greed: 1000 },
        ]
    }
}

pub(super) enum Progress {
    Going,
    Reached(Vec<Transition>),
    Exhausted,
    /// A place has more tokens than can be counted.
    Overflow,
}

/// A firing that waits in the queue. Its marking is made only when its turn comes.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Firing {
    cost: Reverse<u64>,
    from: u32,
    transition: Transition,
}

pub(super) struct Explorer {
    style: Style,
    /// Markings, as places and counts in turn.
    visited: Interner,
    /// By marking: the firing that led to it, and how many did in all.
    history: Vec<(u32, Transition, u32)>,
    queue: BinaryHeap<Firing>,
    novelties: FxHashSet<(u32, Place, u32)>,
    /// The current marking, densely and by its marked places in order.
    marking: Vec<u32>,
    marked: Vec<Place>,
    wanted: Vec<Place>,
    /// The last marking whose stubborn set had this transition, or these lists of a place.
    transition_stamps: Vec<u32>,
    place_stamps: Vec<[u32; 2]>,
    pub work: usize,
}

impl Explorer {
    pub fn new(net: &Net, style: Style) -> Self {
        let marked = |marking: &[u32]| {
            Place::all(net.places).filter(|&place| marking[place.index()] > 0).collect()
        };
        Self {
            style,
            visited: Interner::default(),
            history: Vec::new(),
            queue: BinaryHeap::new(),
            novelties: FxHashSet::default(),
            marking: net.start.clone(),
            marked: marked(&net.start),
            wanted: marked(&net.target),
            transition_stamps: vec![u32::MAX; net.inputs.count()],
            place_stamps: vec![[u32::MAX; 2]; net.places],
            work: 0,
        }
    }

    pub fn bytes(&self) -> usize {
        let entries = self.history.capacity() + self.queue.capacity() + self.novelties.capacity();
        self.visited.bytes() + 16 * (entries + self.marking.len())
    }

    /// Visits one more marking.
    pub fn advance(&mut self, net: &Net) -> Progress {
        let mut step = (0, Transition::default(), 0);
        if !self.history.is_empty() {
            let Some(Firing { from, transition, .. }) = self.queue.pop() else {
                return Progress::Exhausted;
            };
            if self.fire(net, from, transition).is_none() {
                return Progress::Overflow;
            }
            step = (from, transition, self.history[from as usize].2 + 1);
        }
        let words = self
            .marked
            .iter()
            .flat_map(|&place| [place.index() as u32, self.marking[place.index()]]);
        let (current, new) = self.visited.intern(&words.collect::<Vec<_>>());
        self.work += 40 + self.marked.len();
        if !new {
            return Progress::Going;
        }
        self.history.push(step);
        let distance: i64 = self.misses(net).map(|(_, by)| by).sum();
        if distance == 0 {
            return Progress::Reached(self.firings_to(current));
        }
        let enabled =
            if self.style.stubborn { self.stubborn(net, current) } else { self.enabled(net) };
        self.work += (self.marked.len() + self.wanted.len()) / 2;
        for transition in enabled {
            let cost = Reverse(self.cost(net, transition, distance, step.2));
            self.queue.push(Firing { cost, from: current, transition });
        }
        Progress::Going
    }

    fn fire(&mut self, net: &Net, from: u32, transition: Transition) -> Option<()> {
        self.marked.drain(..).for_each(|place| self.marking[place.index()] = 0);
        for pair in self.visited.get(from).chunks_exact(2) {
            self.marking[pair[0] as usize] = pair[1];
            self.marked.push(Place::at(pair[0] as usize));
        }
        for &(place, change) in net.effects.of(transition) {
            let tokens = &mut self.marking[place.index()];
            if *tokens == 0 {
                self.marked.push(place);
            }
            *tokens = u32::try_from(i64::from(*tokens) + change).ok()?;
        }
        self.marked.retain(|&place| self.marking[place.index()] > 0);
        self.marked.sort();
        Some(())
    }

    /// The places that miss the target, and by how much.
    fn misses(&self, net: &Net) -> impl Iterator<Item = (Place, i64)> {
        let empty = self.wanted.iter().filter(|&&place| self.marking[place.index()] == 0);
        let miss = |&place| (place, net.miss(place, self.marking[place.index()].into()));
        self.marked.iter().chain(empty).map(miss).filter(|&(_, by)| by > 0)
    }

    fn firings_to(&self, mut marking: u32) -> Vec<Transition> {
        let mut firings = Vec::new();
        while marking != 0 {
            let (from, transition, _) = self.history[marking as usize];
            firings.push(transition);
            marking = from;
        }
        firings.reverse();
        firings
    }

    fn cost(&mut self, net: &Net, transition: Transition, mut distance: i64, made: u32) -> u64 {
        let effects = net.effects.of(transition);
        self.work += 4 + effects.len();
        for &(place, change) in effects {
            let tokens = i64::from(self.marking[place.index()]);
            distance += net.miss(place, tokens + change) - net.miss(place, tokens);
        }
        let mut novel = !self.style.curious;
        if self.style.curious {
            self.work += effects.len();
            for &(place, change) in effects.iter().filter(|(_, change)| *change > 0) {
                let tokens = i64::from(self.marking[place.index()]) + change;
                novel |= self.novelties.insert((distance as u32, place, tokens as u32));
            }
        }
        let novel = novel || distance == 0;
        (u64::from(!novel) << 60) + distance as u64 * self.style.greed + u64::from(made)
    }

    fn enabled(&mut self, net: &Net) -> Vec<Transition> {
        let places = self.marked.iter().copied().chain([Place::at(net.places)]);
        let candidates = places.flat_map(|place| net.watchers.of(place)).copied();
        let candidates = candidates.inspect(|_| self.work += 1);
        candidates.filter(|&transition| net.is_enabled(transition, &self.marking)).collect()
    }

    /// The enabled transitions of a set with which some run to the target can start, if any run
    /// reaches it. The set has the transitions that mend one place; with a disabled one, those
    /// that supply an input that it lacks; and with an enabled one, those that it could disable.
    fn stubborn(&mut self, net: &Net, stamp: u32) -> Vec<Transition> {
        const RAISERS: usize = 0;
        const READERS: usize = 1;
        let menders = |(place, _): (Place, i64)| {
            let too_few = self.marking[place.index()] < net.target[place.index()];
            if too_few { net.raisers.of(place) } else { net.lowerers.of(place) }
        };
        let mut pending = Vec::from_iter(self.misses(net).map(menders).min_by_key(|it| it.len()));
        let mut enabled = Vec::new();
        while let Some(transitions) = pending.pop() {
            self.work += 1 + transitions.len() / 4;
            for &transition in transitions {
                if std::mem::replace(&mut self.transition_stamps[transition.index()], stamp)
                    == stamp
                {
                    continue;
                }
                let inputs = net.inputs.of(transition);
                self.work += 1 + inputs.len() / 2;
                let lacking =
                    inputs.iter().filter(|&&(at, count)| self.marking[at.index()] < count);
                let cheapest = lacking.map(|&(place, _)| place).min_by_key(|&place| {
                    let included = self.place_stamps[place.index()][RAISERS] == stamp;
                    if included { 0 } else { net.raisers.of(place).len() }
                });
                let mut include = |place: Place, which: usize| {
                    if std::mem::replace(&mut self.place_stamps[place.index()][which], stamp)
                        != stamp
                    {
                        pending.push([&net.raisers, &net.readers][which].of(place));
                    }
                };
                if let Some(place) = cheapest {
                    include(place, RAISERS);
                } else {
                    enabled.push(transition);
                    let lowered = net.effects.of(transition).iter().filter(|(_, by)| *by < 0);
                    lowered.for_each(|&(place, _)| include(place, READERS));
                }
            }
        }
        enabled
    }
}
