//! Reads the overlaps off a causal order, for 64 calls at a time.

use std::ops::ControlFlow;

use alcove_base::{Limit, Meter};

use super::causal::CausalOrder;

impl CausalOrder {
    /// For each group of up to 64 of the chosen calls, reports which of them each call of the run
    /// can overlap, as one bit each. It says what the visitor broke off with.
    pub(super) fn overlaps<T>(
        &self,
        chosen: &[usize],
        meter: &Meter,
        mut visit: impl FnMut(&[usize], &[u64]) -> ControlFlow<T>,
    ) -> Result<Option<T>, Limit> {
        let mut after = vec![0; self.len()];
        let mut before = vec![0; self.len()];
        let mut inside = vec![0; self.calls.len()];
        let mut around = vec![0; self.calls.len()];
        for group in chosen.chunks(64) {
            meter.check(0)?;
            [&mut after, &mut before, &mut inside, &mut around]
                .into_iter()
                .for_each(|bits| bits.fill(0));
            for (bit, &index) in
                group.iter().enumerate().map(|(place, index)| (1u64 << place, index))
            {
                let call = self.calls[index];
                call.ret.into_iter().for_each(|ret| after[ret as usize] = bit);
                before[call.run as usize] = bit;
                inside[index] = bit;
                around[index] = bit;
            }
            let runs = || group.iter().map(|&index| self.calls[index].run as usize);
            for node in runs().min().unwrap_or(0)..self.len() {
                after[node] = self
                    .causes(node)
                    .iter()
                    .fold(after[node], |bits, &cause| bits | after[cause as usize]);
            }
            for node in (0..=runs().max().unwrap_or(0)).rev() {
                self.causes(node).iter().for_each(|&cause| before[cause as usize] |= before[node]);
            }
            let nested = self
                .calls
                .iter()
                .enumerate()
                .filter_map(|(index, call)| Some((index, call.caller?)));
            nested.clone().for_each(|(index, caller)| inside[index] |= inside[caller]);
            nested.rev().for_each(|(index, caller)| around[caller] |= around[index]);
            let everyone = u64::MAX >> (64 - group.len());
            for (index, call) in self.calls.iter().enumerate() {
                let ordered =
                    after[call.run as usize] | call.ret.map_or(0, |ret| before[ret as usize]);
                inside[index] = everyone & !(ordered | inside[index] | around[index]);
            }
            if let ControlFlow::Break(found) = visit(group, &inside) {
                return Ok(Some(found));
            }
        }
        Ok(None)
    }

    /// Two calls, one on each line, that can overlap.
    pub(super) fn overlap_of(
        &self,
        lines: [usize; 2],
        meter: &Meter,
    ) -> Result<Option<[usize; 2]>, Limit> {
        let on = |line: usize| {
            (0..self.calls.len()).filter(|&call| self.calls[call].line == line).collect()
        };
        let mut sides: [Vec<usize>; 2] = lines.map(on);
        sides.sort_by_key(Vec::len);
        self.overlaps(&sides[0], meter, |group, overlapping| {
            let other = sides[1].iter().find(|&&call| overlapping[call] != 0);
            other.map_or(ControlFlow::Continue(()), |&other| {
                ControlFlow::Break([group[overlapping[other].trailing_zeros() as usize], other])
            })
        })
    }
}
