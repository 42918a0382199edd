//! The reduced search against the unreduced one, and against a model that knows nothing of lcc.

use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet};

use alcove_base::{Limits, Stop};
use ap_syntax::strategies::{Sample, Size};
use ap_verify::{Execution, Model, Options, Role, Schedule, Verdict};
use proptest::test_runner::TestCaseResult;
use proptest::{prop_assert, prop_assert_eq};

use crate::oracle;
use alcove_testing::for_all;
use ap_syntax::strategies::programs;

/// How often each kind of case came up.
#[derive(Default)]
struct Tally(RefCell<BTreeMap<String, u32>>);

impl Tally {
    fn count(&self, kind: impl ToString) {
        *self.0.borrow_mut().entry(kind.to_string()).or_default() += 1;
    }

    fn assert_shares(&self, cases: u32, least_percent: &[(&str, u32)]) {
        let counts = self.0.borrow();
        println!("{cases} programs: {counts:?}");
        for &(kind, percent) in least_percent {
            assert!(
                counts.get(kind).unwrap_or(&0) * 100 >= cases * percent,
                "few `{kind}`: {counts:?}"
            );
        }
    }
}

fn model(sample: &Sample) -> Model {
    Model::new(sample.program().clone(), Some(sample.source())).unwrap()
}

/// The pairs of lines whose calls are running after a schedule, neither inside the other.
fn overlapping_after(model: &Model, schedule: &Schedule) -> BTreeSet<[usize; 2]> {
    let calls: Vec<_> = schedule.steps.iter().filter(|step| step.role == Role::Run).collect();
    let has_returned = |number: usize| {
        let call = calls[number - 1];
        let returns = schedule.steps.iter().filter(|step| step.role == Role::Return);
        returns.into_iter().any(|step| (step.call, step.statement) == (call.call, call.statement))
    };
    let is_inside = |inner: usize, outer: usize| {
        let caller = |&number: &usize| number.checked_sub(1).map(|index| calls[index].call);
        std::iter::successors(Some(inner), caller).any(|number| number == outer)
    };
    let running: Vec<usize> = (1..=calls.len()).filter(|&number| !has_returned(number)).collect();
    let mut pairs = BTreeSet::new();
    for &later in &running {
        for &earlier in
            running.iter().filter(|&&earlier| earlier < later && !is_inside(later, earlier))
        {
            let mut lines = [earlier, later].map(|number| model.line(calls[number - 1].statement));
            lines.sort_unstable();
            pairs.insert(lines);
        }
    }
    pairs
}

/// Every witness is replayed in the plain engine, which refuses a step that is not enabled.
fn reduced_answers(
    model: &Model,
    tally: &Tally,
) -> Result<(Verdict, Vec<[usize; 2]>), proptest::test_runner::TestCaseError> {
    let check = model.check(&Options::default());
    for (run, finishes) in [(check.stuck.clone(), false), (check.finishing(), true)] {
        let Some(run) = run else { continue };
        let mut again = Execution::replay(model, run.schedule()).unwrap();
        prop_assert_eq!(again.is_finished(), finishes);
        prop_assert_eq!(again.steps().unwrap(), []);
        let explained = |run: &Execution| {
            let waits = run.waits();
            (0..waits.len()).map(|at| run.explain(&waits, at).message).collect::<Vec<_>>()
        };
        prop_assert_eq!(explained(&again), explained(&run));
        prop_assert_eq!(again.waits().is_empty(), finishes);
    }
    let pairs = model.concurrent_pairs(&Options::default());
    prop_assert_eq!(pairs.stop, Stop::Complete);
    tally.count(check.verdict);
    tally.count(if check.effort.states > 0 { "races" } else { "no races" });
    Ok((check.verdict, pairs.pairs))
}

/// Asks about one pair that is in the list and one that may not be.
fn single_pairs_agree(model: &Model, pairs: &[[usize; 2]], pick: usize) -> TestCaseResult {
    let calls = model.program().statements().filter(|(_, statement)| statement.callee().is_some());
    let lines: Vec<usize> = calls.map(|(id, _)| model.line(id)).collect();
    let nth = |n: usize| lines.get(n % lines.len().max(1)).copied().unwrap_or(1);
    let mut any = [nth(pick), nth(pick / 7)];
    any.sort_unstable();
    for asked in pairs.get(pick % pairs.len().max(1)).into_iter().chain([&any]) {
        let answer = model.overlap(*asked, &Options::default());
        prop_assert_eq!(
            answer.stop,
            if pairs.contains(asked) { Stop::Found } else { Stop::Complete }
        );
        if let Some(witness) = answer.witness {
            prop_assert!(Execution::replay(model, &witness).is_ok(), "{asked:?}: {witness:?}");
            prop_assert!(overlapping_after(model, &witness).contains(asked));
        }
    }
    Ok(())
}

#[test]
fn reduced_search_agrees_with_unreduced_search() {
    let tally = Tally::default();
    let cases =
        for_all(300, programs(Size::default().with_statements(7).with_variables(1)), |sample| {
            let model = model(&sample);
            let (verdict, pairs) = reduced_answers(&model, &tally)?;
            let plain = Options::default()
                .with_unreduced(true)
                .with_limits(Limits::default().with_states(1_000));
            let all_pairs = model.concurrent_pairs(&plain);
            if all_pairs.stop == Stop::Complete {
                tally.count("compared");
                prop_assert_eq!((verdict, &pairs), (model.check(&plain).verdict, &all_pairs.pairs));
            }
            single_pairs_agree(&model, &pairs, sample.source().text().len())
        });
    tally.assert_shares(
        cases,
        &[
            ("compared", 90),
            ("races", 5),
            ("deadlock", 10),
            ("deadlock-free", 10),
            ("may-deadlock", 2),
        ],
    );
}

#[test]
fn reduced_search_agrees_with_a_direct_model() {
    let tally = Tally::default();
    let cases = for_all(300, programs(Size::default()), |sample| {
        let model = model(&sample);
        let (verdict, pairs) = reduced_answers(&model, &tally)?;
        if let Some(expected) = oracle::explore(sample.program(), sample.source(), 5_000) {
            tally.count("compared");
            prop_assert_eq!(verdict.to_string(), expected.verdict());
            prop_assert_eq!(
                &pairs,
                &expected.pairs.iter().map(|&(a, b)| [a, b]).collect::<Vec<_>>()
            );
            if let Some(stuck) = model.check(&Options::default()).stuck {
                let lines =
                    stuck.waits().iter().map(|wait| model.line(wait.step.statement)).collect();
                prop_assert!(
                    expected.stuck.contains(&lines),
                    "{lines:?} in {:?}",
                    expected.stuck_lines()
                );
                prop_assert_eq!(stuck.race(&Options::default()).is_some(), expected.can_end);
            }
        }
        single_pairs_agree(&model, &pairs, sample.source().text().len())
    });
    tally.assert_shares(
        cases,
        &[
            ("compared", 70),
            ("races", 10),
            ("deadlock", 10),
            ("deadlock-free", 10),
            ("may-deadlock", 5),
        ],
    );
}
