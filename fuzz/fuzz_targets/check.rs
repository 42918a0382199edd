//! Every AP program translates, and its verdict agrees with the unreduced search, with a random
//! run, and with its own witnesses when they are replayed.
#![no_main]

use alcove_base::{Source, Stop};
use alcove_fuzz::{assert_placed, decode, small_limits};
use ap_verify::{Execution, Model, Options, Verdict};
use libfuzzer_sys::Corpus;

const MOST_STATEMENTS: u64 = 100;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| -> Corpus {
    let Some(source) = decode(bytes) else { return Corpus::Reject };
    let Ok(program) = ap_syntax::read(&source) else { return Corpus::Reject };
    if program.unfolded_size(program.main()) > MOST_STATEMENTS {
        return Corpus::Reject;
    }
    let model = Model::new(program, Some(&source)).unwrap();
    let text = model.lcc().to_string();
    text.parse::<lcc_core::Program>().expect(&text);

    let options = Options::default().with_limits(small_limits(1_000));
    assert_verdict(&source, &model, &options);
    assert_overlap(&model, &options);
    for method in model.check_methods(&options) {
        method.broken.iter().for_each(|finding| assert_placed(&source, finding));
        method.stuck.iter().for_each(|run| assert_explained(&source, run));
    }
    Corpus::Keep
});

fn assert_verdict(source: &Source, model: &Model, options: &Options) {
    let found = model.check(options);
    let unreduced = model.check(&options.clone().with_unreduced(true)).verdict;
    if ![found.verdict, unreduced].contains(&Verdict::Unknown) {
        assert_eq!(found.verdict, unreduced);
    }
    if let Some(stuck) = &found.stuck {
        let mut again = Execution::replay(model, stuck.schedule()).unwrap();
        assert!(!again.is_finished() && again.steps().unwrap().is_empty());
        assert_explained(source, stuck);
    }
    if let Some(finishing) = found.finishing() {
        assert!(Execution::replay(model, finishing.schedule()).unwrap().is_finished());
    }
    let (run, stop) = Execution::new(model).unwrap().run(0, &options.limits);
    if stop == Stop::Complete {
        let excluded = if run.is_finished() { Verdict::Deadlock } else { Verdict::DeadlockFree };
        assert_ne!(found.verdict, excluded);
    }
}

fn assert_explained(source: &Source, stuck: &Execution) {
    let waits = stuck.waits();
    assert!(!waits.is_empty(), "it is stuck, but nothing waits");
    (0..waits.len()).for_each(|at| assert_placed(source, &stuck.explain(&waits, at)));
}

fn assert_overlap(model: &Model, options: &Options) {
    let Some(&pair) = model.concurrent_pairs(options).pairs.last() else { return };
    let overlap = model.overlap(pair, options);
    assert!(overlap.separation.is_none(), "lines {pair:?} both overlap and do not");
    overlap.witness.iter().for_each(|witness| drop(Execution::replay(model, witness).unwrap()));
}
