//! Seeded property tests. `ALCOVE_CASES` sets how many cases each runs, and `ALCOVE_SEED` which.

use proptest::strategy::Strategy;
use proptest::test_runner::{Config, RngSeed, TestCaseResult, TestRunner};

/// The Rust in the manual runs as documentation tests.
#[cfg(doctest)]
#[doc = concat!(include_str!("../../README.md"), include_str!("../../docs/embedding.md"))]
struct Manual;

const MOST_SHRINKING_MILLISECONDS: u32 = 20_000;

fn setting(name: &str) -> Option<u32> {
    let text = std::env::var(name).ok()?;
    Some(text.parse().unwrap_or_else(|_| panic!("{name} should be a number, not `{text}`")))
}

/// The number of cases for a test that runs `quick` of them by default.
pub fn cases(quick: u32) -> u32 {
    setting("ALCOVE_CASES").unwrap_or(quick)
}

/// A runner of [`cases`] cases, the same ones on every run.
pub fn runner(quick: u32) -> TestRunner {
    TestRunner::new(Config {
        cases: cases(quick),
        rng_seed: RngSeed::Fixed(setting("ALCOVE_SEED").unwrap_or(1).into()),
        failure_persistence: None,
        max_shrink_time: MOST_SHRINKING_MILLISECONDS,
        ..Config::default()
    })
}

/// Checks a property, and says on how many cases.
///
/// # Panics
/// With the shrunk case, if it fails.
pub fn for_all<S: Strategy>(
    quick: u32,
    strategy: S,
    property: impl Fn(S::Value) -> TestCaseResult,
) -> u32 {
    if let Err(failure) = runner(quick).run(&strategy, property) {
        panic!("{failure}");
    }
    cases(quick)
}
