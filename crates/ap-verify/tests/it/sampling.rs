//! Seeded random programs. `ALCOVE_CASES` sets how many, and `ALCOVE_SEED` which.

use ap_syntax::strategies::{Sample, Size, programs};
use proptest::test_runner::{Config, RngSeed, TestCaseResult, TestRunner};

fn setting(name: &str) -> Option<u32> {
    std::env::var(name).ok()?.parse().ok()
}

/// Checks a property, and says on how many programs.
pub fn for_programs(size: Size, cases: u32, property: impl Fn(Sample) -> TestCaseResult) -> u32 {
    let cases = setting("ALCOVE_CASES").unwrap_or(cases);
    let rng_seed = RngSeed::Fixed(setting("ALCOVE_SEED").unwrap_or(1).into());
    let config = Config { cases, rng_seed, failure_persistence: None, ..Config::default() };
    if let Err(failure) = TestRunner::new(config).run(&programs(size), property) {
        panic!("{failure}");
    }
    cases
}
