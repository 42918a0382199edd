//! What it means for a search to agree with the direct model.

use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

use alcove_base::{Limits, Stop};
use ap_direct_model::Outcome;
use ap_syntax::StmtKind;
use ap_verify::{Check, Execution, Fault, Model, Options, Verdict};
use proptest::test_runner::TestCaseResult;
use proptest::{prop_assert, prop_assert_eq};

/// A limit on states alone, so that a slow machine gets the same answers.
pub fn within(states: u64) -> Options {
    const A_DAY: Duration = Duration::from_secs(24 * 60 * 60);
    Options::default().with_limits(Limits::default().with_states(states).with_time(A_DAY))
}

/// How often each kind of case came up.
#[derive(Default)]
pub struct Tally(RefCell<BTreeMap<String, u32>>);

impl Tally {
    pub fn count(&self, kind: impl ToString) {
        *self.0.borrow_mut().entry(kind.to_string()).or_default() += 1;
    }

    /// Counts the verdict, and each kind of fault that there is.
    pub fn count_answers(&self, outcome: &Outcome) {
        self.count(outcome.verdict());
        let kinds: BTreeSet<_> = outcome.faults.iter().map(|fault| fault.kind.name()).collect();
        kinds.into_iter().for_each(|kind| self.count(kind));
    }

    pub fn assert_shares(&self, cases: u32, least_percent: &[(&str, u32)]) {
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

/// They may still run or wait when `main` has ended.
fn has_daemons(model: &Model) -> bool {
    let mut statements = model.program().statements();
    statements.any(|(_, it)| matches!(it.kind, StmtKind::Spawn { is_daemon: true, .. }))
}

/// The plain engine refuses a step that is not enabled.
pub fn witnesses_replay(model: &Model, check: &Check) -> TestCaseResult {
    let finishing = check.finishing();
    if check.verdict != Verdict::Unknown {
        prop_assert_eq!(finishing.is_some(), check.verdict != Verdict::Deadlock);
        prop_assert_eq!(check.stuck.is_some(), check.verdict != Verdict::DeadlockFree);
    }
    for (run, finishes) in [(&check.stuck, false), (&finishing, true)] {
        let Some(run) = run else { continue };
        let mut again = Execution::replay(model, run.schedule())?;
        prop_assert_eq!(again.is_finished(), finishes);
        if finishes && has_daemons(model) {
            continue;
        }
        prop_assert_eq!(again.steps()?.is_empty(), run.cycle().is_empty());
        prop_assert_eq!(run.waits().is_empty(), finishes);
        let explained = |run: &Execution| {
            let waits = run.waits();
            (0..waits.len()).map(|at| run.explain(&waits, at).message).collect::<Vec<_>>()
        };
        let messages = explained(run);
        if run.cycle().is_empty() {
            prop_assert_eq!(explained(&again), messages);
        }
        run.cycle().iter().try_for_each(|&step| again.take(step))?;
        prop_assert_eq!(again.is_finished(), finishes);
    }
    for fault in &check.faults {
        let seen = Execution::replay(model, fault.run.schedule())?.faults()?;
        let is_same = |other: &Fault| other.kind == fault.kind && other.lines == fault.lines;
        prop_assert!(seen.iter().any(is_same), "{} {:?} does not replay", fault.kind, fault.lines);
    }
    Ok(())
}

fn name(options: &Options) -> &'static str {
    if options.unreduced { "unreduced" } else { "reduced" }
}

/// The verdict, the stuck lines and the faults, and a schedule for each.
pub fn check_agrees(
    model: &Model,
    options: &Options,
    check: &Check,
    expected: &Outcome,
) -> TestCaseResult {
    let search = name(options);
    prop_assert_eq!(check.verdict.to_string(), expected.verdict(), "{}: {:?}", search, check.stop);
    faults_agree(options, check, expected)?;
    prop_assert!(check.faults_complete || check.stuck.is_some(), "{search} left out faults");
    witnesses_replay(model, check)?;
    let Some(stuck) = &check.stuck else { return Ok(()) };
    let lines = stuck.waits().iter().map(|wait| model.line(wait.statement)).collect();
    prop_assert!(expected.stuck.contains(&lines), "{search}: {lines:?} in {:?}", expected.stuck);
    prop_assert!(stuck.cycle().is_empty() || expected.has_trap_with_cycle);
    Ok(())
}

/// No fault is made up or listed twice. One may be missing only if the answer says so.
pub fn faults_agree(options: &Options, check: &Check, expected: &Outcome) -> TestCaseResult {
    let search = name(options);
    let found: BTreeSet<_> =
        check.faults.iter().map(|it| (it.kind.to_string(), &it.lines)).collect();
    let all: BTreeSet<_> =
        expected.faults.iter().map(|it| (it.kind.name().into(), &it.lines)).collect();
    prop_assert_eq!(found.len(), check.faults.len(), "{}", search);
    if check.faults_complete {
        prop_assert_eq!(found, all, "{}", search);
    } else {
        prop_assert!(found.is_subset(&all), "{search}: {found:?} among {all:?}");
    }
    Ok(())
}

pub fn pairs_agree(model: &Model, options: &Options, expected: &Outcome) -> TestCaseResult {
    let found = model.concurrent_pairs(options);
    let pairs: BTreeSet<_> = found.pairs.iter().map(|&[first, second]| (first, second)).collect();
    prop_assert_eq!((&pairs, found.stop), (&expected.pairs, Stop::Complete), "{}", name(options));
    Ok(())
}
