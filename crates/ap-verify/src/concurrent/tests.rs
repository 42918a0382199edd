//! Small programs are settled by their few runs, so the searches that hold a call are tried here
//! directly, against the direct model.

use std::cell::Cell;

use ap_syntax::strategies::{Size, programs};
use proptest::{prop_assert, prop_assert_eq, prop_oneof};

use super::orbits::Orbits;
use super::*;

#[test]
fn holding_one_call_finds_every_overlap() {
    let yes = Cell::new(0);
    let no = Cell::new(0);
    let size = |whole| Size::default().with_statements(8).with_whole_language(whole);
    let samples = prop_oneof![programs(size(false)), programs(size(true))];
    let cases = alcove_testing::for_all(250, samples, |sample| {
        let model = Model::new(sample.program().clone(), Some(sample.source())).unwrap();
        let options = Options::default();
        let Some(expected) = ap_direct_model::explore(sample.program(), sample.source(), 2_000)
        else {
            return Ok(());
        };
        let mut analysis = Analysis::new(&model, Grain::Line, &options);
        let guessed = Orbits::guess(model.program(), &analysis.sites);
        let [(found, _), (seen, refuted)] = [Orbits::default(), guessed].map(|orbits| {
            let empty = || PairSet::new(analysis.sites.len(), &analysis.meter).unwrap();
            let mut found = empty();
            let mut refuted = empty();
            assert_eq!(analysis.search_all(&orbits, &mut found, &mut refuted, u64::MAX), Ok(true));
            (found, refuted)
        });
        for pair in found.universe() {
            let lines = pair.map(|site| model.line(analysis.sites.call(site)));
            let overlaps = expected.pairs.contains(&lines.into());
            prop_assert_eq!(found.contains(pair), overlaps, "all at once: {:?}", lines);
            let contrary = if overlaps { &refuted } else { &seen };
            prop_assert!(!contrary.contains(pair), "by orbits: {:?}", lines);
            let order = analysis.search_pair(pair).unwrap();
            let calls =
                order.map(|order| order.overlap_of(lines, &analysis.meter).unwrap().is_some());
            prop_assert_eq!(calls, overlaps.then_some(true), "alone: {:?}", lines);
            let tally = if overlaps { &yes } else { &no };
            tally.set(tally.get() + 1);
        }
        Ok(())
    });
    assert!(yes.get() > cases && no.get() > cases, "{yes:?} overlap and {no:?} do not");
}
