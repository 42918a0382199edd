//! Small programs are settled by their few runs, so the searches that hold a call are tried here
//! directly, against the unreduced search.

use std::cell::Cell;

use ap_syntax::strategies::{Size, programs};
use proptest::prop_assert_eq;

use super::*;

#[test]
fn holding_one_call_finds_every_overlap() {
    let cases = alcove_testing::cases(150);
    let (yes, no) = (Cell::new(0), Cell::new(0));
    let outcome = alcove_testing::runner(cases).run(
        &programs(Size::default().with_statements(8)),
        |sample| {
            let model = Model::new(sample.program().clone(), Some(sample.source())).unwrap();
            let options = Options::default();
            let expected = model.concurrent_pairs(
                &options
                    .clone()
                    .with_unreduced(true)
                    .with_limits(Limits::default().with_states(2_000)),
            );
            if expected.stop != Stop::Complete {
                return Ok(());
            }
            let mut analysis = Analysis::new(&model, &options);
            let mut found = PairSet::new(analysis.lines.lines.len(), &analysis.meter).unwrap();
            prop_assert_eq!(analysis.search_all(0, &mut found, u64::MAX), Ok(true));
            for (first, second) in found.universe() {
                let lines = [first, second].map(|index| analysis.lines.lines[index]);
                let overlaps = expected.pairs.contains(&lines);
                prop_assert_eq!(
                    found.contains(first, second),
                    overlaps,
                    "all at once: {:?}",
                    lines
                );
                let order = analysis.search_pair(first, second).unwrap();
                let calls =
                    order.map(|order| order.overlap_of(lines, &analysis.meter).unwrap().is_some());
                prop_assert_eq!(calls, overlaps.then_some(true), "alone: {:?}", lines);
                let tally = if overlaps { &yes } else { &no };
                tally.set(tally.get() + 1);
            }
            Ok(())
        },
    );
    outcome.unwrap_or_else(|failure| panic!("{failure}"));
    assert!(yes.get() > cases && no.get() > cases, "{yes:?} overlap and {no:?} do not");
}
