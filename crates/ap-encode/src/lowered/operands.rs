//! The places that sums and conditions read.

use std::ops::Range;

use ap_syntax::{Comparison, FieldId, Guard, Place, Program, StmtId, TestKind};

use super::form;

/// The number as an operand of the place at this position of a statement's reads.
pub fn read_operand(program: &Program, statement: StmtId, read: usize) -> usize {
    form(program, statement).operand_count() + read
}

/// The place of any operand, also one in a sum.
pub fn place(program: &Program, statement: StmtId, operand: usize) -> Option<Place> {
    let form = form(program, statement);
    match operand.checked_sub(form.operand_count()) {
        Some(read) => program[statement].reads.get(read).copied(),
        None => form.place(operand),
    }
}

/// Every place that a statement names itself, with its number as an operand.
pub fn places(program: &Program, statement: StmtId) -> impl Iterator<Item = (usize, Place)> {
    let form = form(program, statement);
    form.places().chain((form.operand_count()..).zip(program[statement].reads.iter().copied()))
}

/// The reads of both sides.
pub fn compared_reads(program: &Program, comparison: Comparison) -> Range<usize> {
    let sides = [comparison.left, comparison.right].map(|sum| program[sum].reads.clone());
    match sides {
        [left, right] if left.is_empty() => right,
        [left, right] if right.is_empty() => left,
        [left, right] => left.start..right.end,
    }
}

/// The fields of `this` that a `when` names, once for each mention.
pub fn guard_fields(guard: &Guard) -> impl Iterator<Item = FieldId> {
    let tested = guard.condition.tests.iter().filter_map(|test| match test.kind {
        TestKind::IsNull(place) => place.field,
        TestKind::Any | TestKind::IsIn(..) => None,
    });
    guard.reads.iter().filter_map(|place| place.field).chain(tested)
}

/// Whether a `when` names the state of `this`.
pub fn tests_state(guard: &Guard) -> bool {
    guard.condition.tests.iter().any(|test| matches!(test.kind, TestKind::IsIn(..)))
}
