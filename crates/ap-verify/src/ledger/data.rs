//! The values of sums and comparisons, worked out beside the lcc machine.

use std::ops::Range;

use alcove_base::MAX_NUMERAL;
use ap_encode::lowered::{Effect, Holder, compared_reads, read_operand};
use ap_encode::{computed, relates};
use ap_syntax::{Comparison, Operator, Place, Program, Sum, SumId, Term};
use smallvec::SmallVec;

use super::{ActivationId, CellId, Content, Ledger, Request, Sighting};

/// What went wrong in a computation.
#[derive(Clone, Copy, Default)]
pub(super) struct Mishaps {
    /// It subtracted too much, or divided by 0.
    pub is_undefined: bool,
    /// It came past the limit on numerals.
    pub overflows: bool,
}

impl Mishaps {
    pub fn evaluate(&mut self, sum: &Sum, read: impl Fn(usize) -> u64) -> u64 {
        let mut stack = SmallVec::<[u64; 8]>::new();
        for &term in &sum.terms {
            let value = match term {
                Term::Number(number) => number,
                Term::Read(position) => read(position),
                Term::Apply(operator) => {
                    let right = stack.pop().unwrap_or_default();
                    let left = stack.pop().unwrap_or_default();
                    self.is_undefined |= match operator {
                        Operator::Subtract => left < right,
                        Operator::Divide | Operator::Remainder => right == 0,
                        Operator::Add | Operator::Multiply => false,
                    };
                    computed(operator, left, right)
                }
                other => unreachable!("{other:?} is newer than this crate"),
            };
            self.overflows |= value > MAX_NUMERAL;
            stack.push(value);
        }
        stack.pop().unwrap_or_default()
    }

    pub fn decide(
        &mut self,
        program: &Program,
        comparison: Comparison,
        read: impl Fn(usize) -> u64,
    ) -> bool {
        let left = self.evaluate(&program[comparison.left], &read);
        let right = self.evaluate(&program[comparison.right], &read);
        relates(comparison.relation, left, right)
    }
}

impl Ledger {
    /// The positions, among its statement's reads, of those of a step.
    fn reads_of(&self, request: &Request) -> Range<usize> {
        match request.effect {
            Effect::Compute(_, sum) => self.model.program()[sum].reads.clone(),
            Effect::Compare(comparison) => compared_reads(self.model.program(), comparison),
            _ => 0..0,
        }
    }

    fn read_cell(&self, activation: ActivationId, read: usize) -> Option<CellId> {
        let operand = read_operand(self.model.program(), self[activation].statement, read);
        self.cell_of(activation, Holder::Operand(operand))
    }

    /// The cells that the sums of a step read.
    pub fn data_read(&self, request: &Request) -> impl Iterator<Item = CellId> {
        self.reads_of(request).filter_map(|read| self.read_cell(request.activation, read))
    }

    /// The value in a cell, or 0 if it has none.
    pub fn value_in(&self, cell: Option<CellId>) -> u64 {
        match cell.map(|cell| self.cells[cell].content) {
            Some(Content::Value(value)) => value,
            _ => 0,
        }
    }

    fn reader(&self, request: &Request) -> impl Fn(usize) -> u64 {
        |read| self.value_in(self.read_cell(request.activation, read))
    }

    /// The places that an enabled step reads, with their values.
    pub(super) fn values_read(&self, request: &Request) -> Vec<(Place, u64)> {
        let places = &self.model.program()[self[request.activation].statement].reads;
        self.reads_of(request).map(|read| (places[read], self.reader(request)(read))).collect()
    }

    /// Whether a step that looks enabled needs a number past the limit, and so has no answer.
    pub fn overflows(&self, request: &Request) -> bool {
        let program = self.model.program();
        let mut mishaps = Mishaps::default();
        match request.effect {
            Effect::Compute(_, sum) => _ = mishaps.evaluate(&program[sum], self.reader(request)),
            Effect::Compare(test) => _ = mishaps.decide(program, test, self.reader(request)),
            Effect::Enter | Effect::Select => {
                self.entries(request).for_each(|entry| _ = self.decide_entry(&entry, &mut mishaps))
            }
            _ => {}
        }
        mishaps.overflows
    }

    pub(super) fn compute(&mut self, request: &Request, holder: Holder, sum: SumId) -> Option<()> {
        let mut mishaps = Mishaps::default();
        let value = mishaps.evaluate(&self.model.program()[sum], self.reader(request));
        self.note_mishaps(request, mishaps);
        self.give(request.activation, holder, Content::Value(value), request.activation)
    }

    pub(super) fn compare(&mut self, request: &Request, comparison: Comparison) {
        let mut mishaps = Mishaps::default();
        mishaps.decide(self.model.program(), comparison, self.reader(request));
        self.note_mishaps(request, mishaps);
    }

    fn note_mishaps(&mut self, request: &Request, mishaps: Mishaps) {
        if mishaps.is_undefined {
            let values = self.values_read(request);
            self.sightings.push(Sighting::Arithmetic { step: *request, values });
        }
    }
}
