//! Traps: sets of places to which every transition that takes from them also gives. A trap that has
//! a token keeps one.

use petri_certificate::{Net, PlaceId, TransitionId};

const MOST_WORK_ON_SHRINKING: u64 = 1_000_000;

pub(crate) struct Traps {
    /// For each place, the transitions that give to it.
    givers: Vec<Vec<TransitionId>>,
    /// The work of one search.
    pub price: u64,
    pub work: u64,
}

impl Traps {
    pub fn new(net: &Net) -> Self {
        let mut givers = vec![Vec::new(); net.places().len()];
        let mut price = 2 * net.places().len() as u64;
        for transition in net.transitions() {
            price += 2 + 2 * net.arcs(transition).len() as u64;
            outputs(net, transition).for_each(|place| givers[place.index()].push(transition));
        }
        Self { givers, price, work: 0 }
    }

    /// A small trap within some places that has a token at the start. It leaves dead transitions
    /// aside.
    pub fn find(
        &mut self,
        net: &Net,
        within: &[bool],
        is_live: impl Fn(TransitionId) -> bool,
    ) -> Option<Vec<PlaceId>> {
        let largest = self.largest(net, within, &is_live);
        let first = first_marked(net, &largest)?;
        let mut is_member = vec![false; within.len()];
        is_member[first.index()] = true;
        let mut trap = vec![first];
        let mut done = 0;
        while let Some(&place) = trap.get(done) {
            done += 1;
            for &(transition, effect) in net.changes(place) {
                if effect < 0
                    && is_live(transition)
                    && !outputs(net, transition).any(|it| is_member[it.index()])
                {
                    let possible = outputs(net, transition).filter(|it| largest[it.index()]);
                    let next = possible.min_by_key(|&it| net.changes(it).len())?;
                    is_member[next.index()] = true;
                    trap.push(next);
                }
            }
        }
        // A smaller trap rules out more markings.
        for &place in trap.iter().rev().take((MOST_WORK_ON_SHRINKING / self.price) as usize) {
            if std::mem::take(&mut is_member[place.index()]) {
                let smaller = self.largest(net, &is_member, &is_live);
                is_member[place.index()] = true;
                if first_marked(net, &smaller).is_some() {
                    is_member = smaller;
                }
            }
        }
        Some(net.places().filter(|place| is_member[place.index()]).collect())
    }

    /// Drops the places that some transition takes from while it gives to none that are left.
    fn largest(
        &mut self,
        net: &Net,
        within: &[bool],
        is_live: impl Fn(TransitionId) -> bool,
    ) -> Vec<bool> {
        self.work += self.price;
        let mut is_left = within.to_vec();
        let count = |transition| outputs(net, transition).filter(|it| within[it.index()]).count();
        let mut outputs_left = Vec::from_iter(net.transitions().map(count));
        let mut leaks =
            Vec::from_iter(net.transitions().filter(|it| outputs_left[it.index()] == 0));
        while let Some(leak) = leaks.pop() {
            for arc in net.arcs(leak).iter().filter(|arc| arc.takes > 0 && is_live(leak)) {
                if std::mem::take(&mut is_left[arc.place.index()]) {
                    for &giver in &self.givers[arc.place.index()] {
                        outputs_left[giver.index()] -= 1;
                        leaks.extend((outputs_left[giver.index()] == 0).then_some(giver));
                    }
                }
            }
        }
        is_left
    }
}

fn outputs(net: &Net, transition: TransitionId) -> impl Iterator<Item = PlaceId> {
    net.arcs(transition).iter().filter(|arc| arc.gives > 0).map(|arc| arc.place)
}

fn first_marked(net: &Net, is_member: &[bool]) -> Option<PlaceId> {
    net.places().find(|&place| is_member[place.index()] && net.initial(place) > 0)
}
