//! Numbers the names of a structure so that isomorphic structures come out equal.
//!
//! It is McKay's individualisation and refinement. Colours tell most names apart. Those that stay
//! tied fall into components, which are labelled apart and then sorted. Within a component each
//! name of the rarest colour is tried first in turn, and the least outcome wins. Colours are
//! hashes, but only choose what to try: a collision costs time, never exactness.

use alcove_base::{Limit, scramble, with_stack};
use smallvec::SmallVec;

use crate::explore::table::Stretch;
use crate::machine::limiter::Limiter;

const UNLABELLED: u32 = u32::MAX;

/// A name, from 0, in an item. Occurrences with the same role are unordered.
#[derive(Clone, Copy)]
pub(super) struct Occurrence {
    pub role: u32,
    pub name: u32,
}

#[derive(Clone, Copy)]
struct Item {
    /// All of it but its names.
    tag: u64,
    occurrences: Stretch,
}

/// One of several components that a renaming can exchange.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Twin {
    pub family: u32,
    pub rank: u32,
}

/// Some items written out with their labels, and sorted.
type Certificate = Vec<SmallVec<[u64; 4]>>;

#[derive(Default)]
struct Component {
    items: SmallVec<[u32; 8]>,
    names: SmallVec<[u32; 4]>,
    certificate: Certificate,
}

#[derive(Default)]
pub(super) struct Structure {
    items: Vec<Item>,
    occurrences: Vec<Occurrence>,
    /// The results, for each name.
    pub labels: Vec<u32>,
    pub twins: Vec<Option<Twin>>,
    colours: Vec<u64>,
    next_colours: Vec<u64>,
    /// A union-find forest over the names.
    parents: Vec<u32>,
    pub work: u64,
}

impl Structure {
    pub fn clear(&mut self) {
        self.items.clear();
        self.occurrences.clear();
    }

    pub fn add(&mut self, tag: u64, occurrences: impl Iterator<Item = Occurrence>) {
        self.items
            .push(Item { tag, occurrences: Stretch::append(&mut self.occurrences, occurrences) });
    }

    /// Labels the names that occur, of those below `count`, from 0.
    pub fn label(&mut self, count: usize, limiter: &mut Limiter) -> Result<(), Limit> {
        self.labels.clear();
        self.labels.resize(count, 0);
        self.occurrences.iter().for_each(|it| self.labels[it.name as usize] = UNLABELLED);
        self.twins.clear();
        self.twins.resize(count, None);
        self.colours.resize(count, 0);
        self.next_colours.resize(count, 0);
        self.parents.resize(count, 0);
        let items: SmallVec<[u32; 64]> = (0..self.items.len() as u32).collect();
        let mut names: SmallVec<[u32; 32]> =
            (0..count as u32).filter(|&name| self.labels[name as usize] == UNLABELLED).collect();
        self.label_from(0, &items, &mut names, true, limiter)
    }

    fn occurrences_in(&self, item: u32) -> &[Occurrence] {
        &self.occurrences[self.items[item as usize].occurrences.range()]
    }

    /// Labels some names, which occur in these items only. The items' other names have labels.
    fn label_from(
        &mut self,
        first: u32,
        items: &[u32],
        names: &mut [u32],
        notes_twins: bool,
        limiter: &mut Limiter,
    ) -> Result<(), Limit> {
        if names.len() > 1 {
            self.refine(items, names, limiter)?;
        }
        let mut next = first;
        let mut tied = SmallVec::<[u32; 32]>::new();
        for class in names.chunk_by(|&a, &b| self.colours[a as usize] == self.colours[b as usize]) {
            if let [only] = *class {
                self.labels[only as usize] = next;
                next += 1;
            } else {
                tied.extend_from_slice(class);
            }
        }
        if tied.is_empty() {
            return Ok(());
        }
        let mut components = self.components(items, &tied);
        if let [Component { items, names, .. }] = &mut components[..] {
            return with_stack(|| match next == first {
                true => self.individualise(first, items, names, limiter),
                false => self.label_from(next, items, names, notes_twins, limiter),
            });
        }
        for Component { items, names, certificate } in &mut components {
            with_stack(|| self.label_from(next, items, names, false, limiter))?;
            *certificate = self.certificate(items);
        }
        components.sort_by(|a, b| a.certificate.cmp(&b.certificate));
        let mut shift = 0;
        for (family, twins) in (0..).zip(components.chunk_by(|a, b| a.certificate == b.certificate))
        {
            for (rank, twin) in (0..).zip(twins) {
                for &name in &twin.names {
                    self.labels[name as usize] += shift;
                    self.twins[name as usize] = notes_twins.then_some(Twin { family, rank });
                }
                shift += twin.names.len() as u32;
            }
        }
        Ok(())
    }

    /// Colours the names by their surroundings until that tells no more apart, and sorts them so.
    fn refine(
        &mut self,
        items: &[u32],
        names: &mut [u32],
        limiter: &mut Limiter,
    ) -> Result<(), Limit> {
        names.iter().for_each(|&name| self.colours[name as usize] = 0);
        let mut classes = 1;
        loop {
            self.work += items.len() as u64 / 4;
            for &name in &*names {
                self.next_colours[name as usize] = scramble(self.colours[name as usize]);
            }
            for &item in items {
                limiter.tick()?;
                let Item { tag, occurrences } = self.items[item as usize];
                let occurrences = &self.occurrences[occurrences.range()];
                let with_role =
                    |colour: u64, role| scramble(colour.wrapping_add(u64::from(role) << 32));
                let colour = occurrences.iter().fold(scramble(tag), |sum, it| {
                    let own = match self.labels[it.name as usize] {
                        UNLABELLED => self.colours[it.name as usize],
                        label => u64::from(label) + 1,
                    };
                    sum.wrapping_add(with_role(own, it.role))
                });
                for it in occurrences {
                    let next = &mut self.next_colours[it.name as usize];
                    *next = next.wrapping_add(with_role(colour, it.role));
                }
            }
            names.iter().for_each(|&it| self.colours[it as usize] = self.next_colours[it as usize]);
            let colour = |name: &u32| self.colours[*name as usize];
            names.sort_unstable_by_key(colour);
            let now = names.chunk_by(|a, b| colour(a) == colour(b)).count();
            if now <= classes || now == names.len() {
                return Ok(());
            }
            classes = now;
        }
    }

    fn root(&mut self, mut name: u32) -> u32 {
        while self.parents[name as usize] != name {
            let parent = self.parents[name as usize];
            self.parents[name as usize] = self.parents[parent as usize];
            name = parent;
        }
        name
    }

    /// Groups the unlabelled names that items tie together. Each group keeps their order.
    fn components(&mut self, items: &[u32], names: &[u32]) -> Vec<Component> {
        names.iter().for_each(|&name| self.parents[name as usize] = name);
        let mut anchors = SmallVec::<[(u32, u32); 64]>::new();
        for &item in items {
            let mut anchor = None;
            for at in self.items[item as usize].occurrences.range() {
                let name = self.occurrences[at].name;
                if self.labels[name as usize] == UNLABELLED {
                    let root = self.root(name);
                    self.parents[root as usize] = *anchor.get_or_insert(root);
                }
            }
            anchors.extend(anchor.map(|anchor| (item, anchor)));
        }
        let roots: SmallVec<[u32; 32]> = names.iter().map(|&name| self.root(name)).collect();
        let mut sorted = roots.clone();
        sorted.sort_unstable();
        sorted.dedup();
        let position = |root: u32| sorted.partition_point(|&other| other < root);
        let mut components: Vec<_> = sorted.iter().map(|_| Component::default()).collect();
        names
            .iter()
            .zip(roots)
            .for_each(|(&name, root)| components[position(root)].names.push(name));
        for (item, anchor) in anchors {
            components[position(self.root(anchor))].items.push(item);
        }
        components
    }

    /// Labels one component in which every colour is shared. Its names are sorted by colour.
    fn individualise(
        &mut self,
        first: u32,
        items: &[u32],
        names: &[u32],
        limiter: &mut Limiter,
    ) -> Result<(), Limit> {
        let classes = names.chunk_by(|&a, &b| self.colours[a as usize] == self.colours[b as usize]);
        let rarest = classes.min_by_key(|class| class.len()).unwrap_or_default();
        let mut best: Option<(Certificate, Vec<u32>)> = None;
        let mut last: Option<(u32, Certificate)> = None;
        for &name in rarest {
            // If exchanging two names changes nothing, they have the same outcome.
            if let Some((tried, certificate)) = &last {
                self.labels.swap(name as usize, *tried as usize);
                let is_same = self.certificate(items) == *certificate;
                self.labels.swap(name as usize, *tried as usize);
                if is_same {
                    continue;
                }
            }
            let mut others: Vec<u32> = names.iter().copied().filter(|&it| it != name).collect();
            others.iter().for_each(|&other| self.labels[other as usize] = UNLABELLED);
            self.labels[name as usize] = first;
            self.label_from(first + 1, items, &mut others, false, limiter)?;
            let certificate = self.certificate(items);
            if best.as_ref().is_none_or(|(least, _)| certificate < *least) {
                let labels = names.iter().map(|&it| self.labels[it as usize]).collect();
                best = Some((certificate.clone(), labels));
            }
            last = Some((name, certificate));
        }
        let labels = best.into_iter().flat_map(|(_, labels)| labels);
        names.iter().zip(labels).for_each(|(&name, label)| self.labels[name as usize] = label);
        Ok(())
    }

    fn certificate(&mut self, items: &[u32]) -> Certificate {
        self.work += items.len() as u64 / 2;
        let written = items.iter().map(|&item| {
            let mut words = SmallVec::from_elem(self.items[item as usize].tag, 1);
            let label = |it: &Occurrence| u64::from(self.labels[it.name as usize]);
            words.extend(
                self.occurrences_in(item).iter().map(|it| u64::from(it.role) << 32 | label(it)),
            );
            words[1..].sort_unstable();
            words
        });
        let mut certificate: Certificate = written.collect();
        certificate.sort_unstable();
        certificate
    }
}
