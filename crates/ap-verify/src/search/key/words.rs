//! Interned lists of words, and the tree of them that stands for a whole state.

use std::hash::BuildHasher;

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;
use smallvec::SmallVec;

use super::component::Placement;
use crate::ledger::Id;

pub(in crate::search) type Words = SmallVec<[u32; 24]>;

/// Stands for one list of words. The default is the empty one.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(in crate::search) struct Interned(u32);

impl Interned {
    pub fn word(self) -> u32 {
        self.0
    }
}

#[derive(Default)]
pub(super) struct Interner {
    /// Each list after its length. A list is known by where it starts.
    words: Vec<u32>,
    table: HashTable<Interned>,
}

fn list(words: &[u32], Interned(start): Interned) -> &[u32] {
    &words[start as usize..][..words[start as usize - 1] as usize]
}

impl Interner {
    pub fn intern(&mut self, new: &[u32]) -> Interned {
        if new.is_empty() {
            return Interned::default();
        }
        let words = &mut self.words;
        let hash = |list: &[u32]| FxBuildHasher.hash_one(list);
        if let Some(&known) = self.table.find(hash(new), |&known| list(words, known) == new) {
            return known;
        }
        words.push(new.len() as u32);
        let id = Interned(words.len() as u32);
        words.extend_from_slice(new);
        self.table.insert_unique(hash(new), id, |&known| hash(list(words, known)));
        id
    }

    /// Long before the numbers run out, it claims more than any limit allows.
    pub fn bytes(&self) -> usize {
        if self.words.len() > u32::MAX as usize / 2 {
            return usize::MAX / 4;
        }
        4 * self.words.capacity() + 5 * self.table.capacity()
    }
}

const BRANCHING: usize = 8;

/// The components under each site, and interned nodes over them.
#[derive(Default)]
pub(super) struct SiteTree {
    components: Vec<SmallVec<[(Interned, u64); 1]>>,
    /// The sites come first, and the root last.
    levels: Vec<Vec<Interned>>,
    changed: Vec<usize>,
}

impl SiteTree {
    pub fn insert(&mut self, Placement { site, words, serial }: Placement) {
        if self.components.len() <= site.index() {
            self.components.resize(site.index() + 1, SmallVec::new());
        }
        let sorted = &mut self.components[site.index()];
        sorted.insert(sorted.partition_point(|&other| other < (words, serial)), (words, serial));
        self.changed.push(site.index());
    }

    /// It may be gone already.
    pub fn remove(&mut self, Placement { site, words, serial }: Placement) {
        if let Ok(position) = self.components[site.index()].binary_search(&(words, serial)) {
            self.components[site.index()].remove(position);
            self.changed.push(site.index());
        }
    }

    pub fn root(&mut self, words: &mut Interner) -> Interned {
        let mut width = self.components.len().max(1);
        let mut level = 0;
        self.changed.sort_unstable();
        loop {
            if self.levels.len() == level {
                self.levels.push(Vec::new());
                // The old root is the first node beneath the new one.
                self.changed.splice(..0, (level > 0).then_some(0));
            }
            self.levels[level].resize(width, Interned::default());
            self.changed.dedup();
            for &place in &self.changed {
                self.levels[level][place] = self.node(level, place, words);
            }
            if width == 1 {
                self.changed.clear();
                return self.levels[level][0];
            }
            self.changed.iter_mut().for_each(|place| *place /= BRANCHING);
            width = width.div_ceil(BRANCHING);
            level += 1;
        }
    }

    /// A node starts with its level, and one with only a first child is that child. So a key stays
    /// the same as the tree grows.
    fn node(&self, level: usize, place: usize, words: &mut Interner) -> Interned {
        let mut node = Words::from_slice(&[level as u32]);
        let Some(below) = level.checked_sub(1).map(|below| &self.levels[below]) else {
            for alike in self.components[place].chunk_by(|a, b| a.0 == b.0) {
                node.extend([alike[0].0.word(), alike.len() as u32]);
            }
            return if node.len() > 1 { words.intern(&node) } else { Interned::default() };
        };
        let children = &below[place * BRANCHING..below.len().min((place + 1) * BRANCHING)];
        match children.iter().rposition(|&child| child != Interned::default()) {
            None | Some(0) => children[0],
            Some(last) => {
                node.extend(children[..=last].iter().map(|child| child.word()));
                words.intern(&node)
            }
        }
    }
}
