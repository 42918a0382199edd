//! Sets of unordered pairs of sites, one bit for each pair.

use alcove_base::{Limit, Meter};

use super::sites::SiteId;
use crate::ledger::Id;

pub(super) type Pair = [SiteId; 2];

pub(super) struct PairSet {
    size: usize,
    rows: Vec<u64>,
}

impl PairSet {
    /// The empty set, for so many sites.
    pub fn new(size: usize, meter: &Meter) -> Result<Self, Limit> {
        let words = size * size.div_ceil(64);
        meter.check(words * 8)?;
        Ok(Self { size, rows: vec![0; words] })
    }

    fn place(&self, pair: Pair) -> (usize, u64) {
        let low = pair[0].min(pair[1]).index();
        let high = pair[0].max(pair[1]).index();
        (low * self.size.div_ceil(64) + high / 64, 1 << (high % 64))
    }

    pub fn insert(&mut self, pair: Pair) {
        let (word, bit) = self.place(pair);
        self.rows[word] |= bit;
    }

    pub fn contains(&self, pair: Pair) -> bool {
        let (word, bit) = self.place(pair);
        self.rows[word] & bit != 0
    }

    pub fn len(&self) -> usize {
        self.rows.iter().map(|word| word.count_ones() as usize).sum()
    }

    /// Every pair, in or out, in order.
    pub fn universe(&self) -> impl Iterator<Item = Pair> + use<> {
        let size = self.size;
        (0..size).flat_map(move |low| (low..size).map(move |high| [low, high].map(SiteId::new)))
    }

    /// The pairs that are in, in order.
    pub fn iter(&self) -> impl Iterator<Item = Pair> {
        let width = self.size.div_ceil(64);
        self.rows.iter().enumerate().flat_map(move |(at, &word)| {
            bits(word).map(move |bit| [at / width, at % width * 64 + bit].map(SiteId::new))
        })
    }
}

/// The positions of the bits that are set.
pub(super) fn bits(word: u64) -> impl Iterator<Item = usize> {
    let without_lowest = |&rest: &u64| Some(rest & (rest - 1)).filter(|&rest| rest != 0);
    std::iter::successors(Some(word).filter(|&word| word != 0), without_lowest)
        .map(|rest| rest.trailing_zeros() as usize)
}
