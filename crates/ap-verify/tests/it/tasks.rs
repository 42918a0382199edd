//! The reduced search, the unreduced one and the direct model on programs of several tasks.

use alcove_testing::for_all;
use ap_direct_model::{Interleave, Outcome, explore_with};
use ap_syntax::strategies::{Sample, threaded_programs};
use ap_verify::{Model, Verdict};
use proptest::test_runner::TestCaseResult;

use crate::agreement::{Tally, check_agrees, faults_agree, pairs_agree, within, witnesses_replay};

/// Of the direct model, which tries only the orders of shared steps.
const MOST_STATES: usize = 3_000;

/// The unreduced search has many states for each of those, and is tried where there are so few.
const FEW_STATES: usize = 50;
const MOST_UNREDUCED_STATES: u64 = 3_000;

fn explore(sample: &Sample, steps: Interleave) -> Option<Outcome> {
    explore_with(sample.program(), sample.source(), MOST_STATES, steps)
}

fn all_three_agree(sample: &Sample, tally: &Tally) -> TestCaseResult {
    let model = Model::new(sample.program().clone(), Some(sample.source()))?;
    let Some(expected) = explore(sample, Interleave::SharedSteps) else {
        tally.count("too large to compare");
        return witnesses_replay(&model, &model.check(&within(1_000)));
    };
    let reduced = within(1_000_000);
    let check = model.check(&reduced);
    check_agrees(&model, &reduced, &check, &expected)?;
    tally.count("compared");
    tally.count_answers(&expected);
    tally.count(format!("{} tasks at once", expected.most_tasks.min(4)));
    if check.faults_complete {
        tally.count("all faults listed");
    }
    if expected.states <= FEW_STATES {
        let unreduced = within(MOST_UNREDUCED_STATES).with_unreduced(true);
        let check = model.check(&unreduced);
        if check.verdict == Verdict::Unknown || (check.stuck.is_none() && !check.faults_complete) {
            faults_agree(&unreduced, &check, &expected)?;
        } else {
            check_agrees(&model, &unreduced, &check, &expected)?;
            tally.count("unreduced too");
        }
    }
    Ok(())
}

#[test]
fn the_searches_and_a_direct_model_agree_on_tasks() {
    let tally = Tally::default();
    let cases = for_all(80, threaded_programs(), |sample| all_three_agree(&sample, &tally));
    tally.assert_shares(
        cases,
        &[
            ("compared", 90),
            ("all faults listed", 60),
            ("unreduced too", 5),
            ("2 tasks at once", 10),
            ("3 tasks at once", 10),
            ("4 tasks at once", 5),
            ("deadlock-free", 20),
            ("may-deadlock", 10),
            ("deadlock", 10),
            ("assertion", 5),
            ("arithmetic", 5),
            ("leak", 5),
            ("race", 20),
        ],
    );
}

#[test]
fn the_search_and_a_direct_model_agree_on_the_pairs_among_tasks() {
    let tally = Tally::default();
    let cases = for_all(30, threaded_programs(), |sample| {
        let Some(expected) = explore(&sample, Interleave::SharedStepsAndReturns) else {
            return Ok(());
        };
        tally.count("compared");
        let model = Model::new(sample.program().clone(), Some(sample.source()))?;
        pairs_agree(&model, &within(1_000_000), &expected)
    });
    tally.assert_shares(cases, &[("compared", 40)]);
}

#[test]
fn the_generated_tasks_use_every_construct_and_library_class() {
    let words = "Mutex RwLock Semaphore WaitGroup Event Condvar Channel Rendezvous \
        select daemon defer assert when -> final atomic split imm while break return null";
    let tally = Tally::default();
    let cases = for_all(300, threaded_programs(), |sample| {
        let used = words.split(' ').filter(|word| sample.source().text().contains(word));
        used.for_each(|word| tally.count(word));
        Ok(())
    });
    tally.assert_shares(cases, &words.split(' ').map(|word| (word, 2)).collect::<Vec<_>>());
}
