//! Taking private steps at once changes no answer.

use std::cell::Cell;

use alcove_testing::for_all;
use ap_direct_model::{Interleave, explore_with};
use ap_syntax::strategies::{Sample, Size, programs, threaded_programs};
use proptest::prop_assert_eq;
use proptest::strategy::Strategy;

fn compare(quick: u32, samples: impl Strategy<Value = Sample>, least_percent: u32) {
    let compared = Cell::new(0);
    let cases = for_all(quick, samples, |sample| {
        let explore = |most, steps| explore_with(sample.program(), sample.source(), most, steps);
        // Each shared step stands for about ten others, in each task.
        let Some(few) = explore(100, Interleave::SharedSteps) else { return Ok(()) };
        let Some(all) = explore(3_000, Interleave::EveryStep) else { return Ok(()) };
        let more = explore(3_000, Interleave::SharedStepsAndReturns).expect("it has fewer states");
        for reduced in [&few, &more] {
            prop_assert_eq!(reduced.verdict(), all.verdict());
            prop_assert_eq!(&reduced.stuck, &all.stuck);
            prop_assert_eq!(&reduced.faults, &all.faults);
        }
        prop_assert_eq!(more.pairs, all.pairs);
        compared.update(|count| count + 1);
        Ok(())
    });
    println!("{} of {cases} compared", compared.get());
    assert!(compared.get() * 100 >= cases * least_percent);
}

#[test]
fn on_programs_with_permissions_and_states() {
    compare(60, programs(Size::default().with_whole_language(true)), 60);
}

#[test]
fn on_programs_with_tasks() {
    compare(40, threaded_programs(), 15);
}
