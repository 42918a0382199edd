//! The lines that have calls, and sets of pairs of them.

use alcove_base::{Limit, Meter};
use ap_encode::lowered::{Form, form};
use ap_syntax::StmtId;

use crate::Model;

/// The lines with a call that `main` can lead to, in order.
pub(super) struct CallLines {
    pub lines: Vec<usize>,
    /// Whether each may have more than one activation in a run.
    is_repeated: Vec<bool>,
    /// Whether `main` can lead to a loop or a recursion.
    pub may_repeat: bool,
}

impl CallLines {
    /// A body runs at most as often as it is called, which in a loop or a recursion is without
    /// bound. Counting to two is enough.
    pub fn new(model: &Model) -> Self {
        let program = model.program();
        let (mut runs, mut may_repeat) = (vec![0u8; program.methods().len()], false);
        let mut by_line = std::collections::BTreeMap::<usize, u8>::new();
        let mut count = |body: StmtId, times: u8, runs: &mut [u8]| {
            let mut pending = vec![(body, times)];
            while let Some((id, mut times)) = pending.pop() {
                match form(program, id) {
                    Form::While(..) => (times, may_repeat) = (2, true),
                    Form::Call { method, .. } => {
                        may_repeat |= program.is_recursive(method);
                        for total in
                            [&mut runs[method.index()], by_line.entry(model.line(id)).or_default()]
                        {
                            *total = (*total + times).min(2);
                        }
                    }
                    Form::Assign { .. }
                    | Form::Block { .. }
                    | Form::If(..)
                    | Form::Jump(_)
                    | Form::Compute { .. }
                    | Form::SetState(..)
                    | Form::Select(..) => {}
                }
                pending.extend(program[id].body().iter().map(|&inner| (inner, times)));
            }
        };
        count(program.main(), 1, &mut runs);
        for component in program.call_components().collect::<Vec<_>>().into_iter().rev() {
            let Some(times) = component.iter().map(|it| runs[it.index()]).find(|&it| it > 0) else {
                continue;
            };
            for &method in component {
                count(
                    program[method].body,
                    if program.is_recursive(method) { 2 } else { times },
                    &mut runs,
                );
            }
        }
        let (lines, is_repeated) =
            by_line.into_iter().map(|(line, times)| (line, times > 1)).unzip();
        Self { lines, is_repeated, may_repeat }
    }

    pub fn index(&self, line: usize) -> Option<usize> {
        self.lines.binary_search(&line).ok()
    }

    /// Whether there may be two activations to overlap at all.
    pub fn has_two(&self, first: usize, second: usize) -> bool {
        first != second || self.is_repeated[first]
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
