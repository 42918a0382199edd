//! The lines that have calls, and sets of pairs of them.

use alcove_base::{Limit, Meter};

use crate::Model;

/// The lines with a call that `main` can lead to, in order.
pub(super) struct CallLines {
    pub lines: Vec<usize>,
    /// How many activations each has if nothing gets stuck.
    pub activations: Vec<u64>,
}

impl CallLines {
    pub fn new(model: &Model) -> Self {
        let program = model.program();
        let mut calls_in = vec![Vec::new(); program.methods().len() + 1];
        for (id, statement) in program.statements() {
            let body = statement.method.map_or(0, |method| method.index() + 1);
            calls_in[body]
                .extend(statement.callee().map(|callee| (model.line(id), callee.index() + 1)));
        }
        let mut runs = vec![0u64; calls_in.len()];
        runs[0] = 1;
        let mut by_line = std::collections::BTreeMap::<usize, u64>::new();
        for body in [0]
            .into_iter()
            .chain(program.callee_first().iter().rev().map(|method| method.index() + 1))
        {
            let times = runs[body];
            for &(line, callee) in calls_in[body].iter().filter(|_| times > 0) {
                for total in [&mut runs[callee], by_line.entry(line).or_default()] {
                    *total = total.saturating_add(times);
                }
            }
        }
        let (lines, activations) = by_line.into_iter().unzip();
        Self { lines, activations }
    }

    pub fn index(&self, line: usize) -> Option<usize> {
        self.lines.binary_search(&line).ok()
    }

    /// Whether there are two activations to overlap at all.
    pub fn has_two(&self, first: usize, second: usize) -> bool {
        first != second || self.activations[first] > 1
    }
}

/// Unordered pairs of indexes into [`CallLines`], one bit each.
pub(super) struct PairSet {
    size: usize,
    rows: Vec<u64>,
}

impl PairSet {
    pub fn new(size: usize, meter: &Meter) -> Result<Self, Limit> {
        let words = size * size.div_ceil(64);
        meter.check(words * 8)?;
        Ok(Self { size, rows: vec![0; words] })
    }

    fn place(&self, first: usize, second: usize) -> (usize, u64) {
        let (low, high) = (first.min(second), first.max(second));
        (low * self.size.div_ceil(64) + high / 64, 1 << (high % 64))
    }

    pub fn insert(&mut self, first: usize, second: usize) {
        let (word, bit) = self.place(first, second);
        self.rows[word] |= bit;
    }

    pub fn contains(&self, first: usize, second: usize) -> bool {
        let (word, bit) = self.place(first, second);
        self.rows[word] & bit != 0
    }

    pub fn len(&self) -> usize {
        self.rows.iter().map(|word| word.count_ones() as usize).sum()
    }

    /// Every pair, in or out, in order.
    pub fn universe(&self) -> impl Iterator<Item = (usize, usize)> + use<> {
        let size = self.size;
        (0..size).flat_map(move |low| (low..size).map(move |high| (low, high)))
    }

    /// The pairs that are in, in order.
    pub fn iter(&self) -> impl Iterator<Item = (usize, usize)> {
        let width = self.size.div_ceil(64);
        let words = self.rows.iter().enumerate();
        words.flat_map(move |(at, &word)| {
            bits(word).map(move |bit| (at / width, at % width * 64 + bit))
        })
    }
}

/// The positions of the bits that are set.
pub(super) fn bits(word: u64) -> impl Iterator<Item = usize> {
    let without_lowest = |&rest: &u64| Some(rest & (rest - 1)).filter(|&rest| rest != 0);
    std::iter::successors(Some(word).filter(|&word| word != 0), without_lowest)
        .map(|rest| rest.trailing_zeros() as usize)
}
