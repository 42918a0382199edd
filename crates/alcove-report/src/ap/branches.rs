//! Marks in the source the branches that a run took, and dims those that it never did.

use std::collections::{BTreeMap, BTreeSet};

use ap_encode::lowered::subtree;
use ap_syntax::StmtId;
use ap_verify::trace::Trace;

use super::names;
use crate::source::Marks;

/// Of the times that one statement decided, the last so many are named.
const MOST_NAMED: usize = 4;

pub fn mark(trace: &Trace, marks: &mut Marks) {
    let program = trace.model().program();
    let mut decided = BTreeMap::<StmtId, Vec<usize>>::new();
    for (id, it) in trace.activations.iter().enumerate() {
        let is_assertion = program[it.statement].condition().is_some_and(|it| it.is_assertion);
        if it.case.is_some() || !it.decisions.is_empty() && !is_assertion {
            decided.entry(it.statement).or_default().push(id);
        }
    }
    for (statement, all) in decided {
        let earlier = all.len().saturating_sub(MOST_NAMED);
        let named = all[earlier..].iter().filter_map(|&it| {
            let place = names::whereabouts(trace, it).filter(|_| all.len() > 1);
            Some(
                names::decision(trace, it)? + &place.map_or(String::new(), |it| format!(" ({it})")),
            )
        });
        let ways: Vec<String> =
            (earlier > 0).then(|| "…".into()).into_iter().chain(named).collect();
        marks.add_branch(program[statement].span, format!("on the way there: {}", ways.join("; ")));

        let taken: BTreeSet<usize> = all.iter().flat_map(|&it| blocks_taken(trace, it)).collect();
        // The `else` of sugar has the text of the whole statement.
        let is_written = |block| subtree(program, block).any(|it| !program[it].is_synthetic);
        for (position, &block) in program[statement].body().iter().enumerate() {
            if !taken.contains(&position) && is_written(block) {
                marks.add_skipped(subtree(program, block));
            }
        }
    }
}

/// Positions among the blocks of an `if`, a loop or a `select`.
fn blocks_taken(trace: &Trace, activation: usize) -> impl Iterator<Item = usize> {
    let own = &trace.activations[activation];
    let tested = own.decisions.iter().map(|&(_, holds)| usize::from(!holds));
    tested.chain(own.case.map(|(_, position)| position))
}
