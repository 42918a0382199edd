//! A fault is planted in a correct threaded program, and the four rules are checked on each repair.
//!
//! The search for repairs compares texts and explores the program before and after. Here the rules
//! are what the generator built in, and runs of the repaired program are watched for a breach.

mod script;

use std::collections::{BTreeMap, BTreeSet};

use alcove_base::Source;
use ap_verify::{Execution, Model, Outcome, Role, Step, Verdict};
use proptest::test_runner::TestRng;

use crate::support::{model, options};
use script::{CLASSES, FAULTS, Line, Planter, Script, below};

const RUNS: usize = 12;
const MOST_STEPS: u64 = 250_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Rule {
    Exclusion,
    Waiting,
    Work,
    Contracts,
}

/// Breaks a rule in the text of a program.
type Spoiler = fn(&str) -> String;

/// What one run did.
#[derive(Default)]
struct Watched {
    /// By the name of the method: when each of its calls ran, and when it returned.
    calls: BTreeMap<String, Vec<[usize; 2]>>,
    has_left_early: bool,
}

/// Each call has a random priority, and a job returns only when nothing else can happen.
fn watch(model: &Model, rng: &mut TestRng) -> Watched {
    let program = model.program();
    let name = |step: Step| program[step.statement].callee().map(|it| program[it].name.clone());
    let mut run = Execution::new(model).unwrap();
    let mut watched = Watched::default();
    let mut priorities = BTreeMap::new();
    for time in 0.. {
        let rank = |step: &Step| {
            let ends_a_job =
                step.role == Role::Return && name(*step).is_some_and(|it| it.starts_with("job"));
            (
                ends_a_job,
                *priorities.entry(step.call).or_insert_with(|| below(rng, 100)),
                below(rng, 100),
            )
        };
        let Some(step) = run.steps().unwrap().into_iter().min_by_key(rank) else { break };
        run.take(step).unwrap();
        match (step.role, name(step)) {
            (Role::Run, Some(name)) => {
                watched.calls.entry(name).or_default().push([time, usize::MAX])
            }
            (Role::Return, Some(name)) => {
                watched.calls.get_mut(&name).unwrap().last_mut().unwrap()[1] = time
            }
            (Role::Test(_), _) if program.show_test(step.statement, 0) == "*" => {
                watched.has_left_early |= step.outcome == Outcome::Test(true);
            }
            _ => {}
        }
    }
    assert!(run.is_finished());
    watched
}

fn breaches(
    correct: &Script,
    faulty: &Script,
    repaired: &Source,
    rng: &mut TestRng,
) -> BTreeSet<Rule> {
    let model = model(repaired);
    let exclusive = &correct.exclusive() & &faulty.exclusive();
    let ordered = &correct.ordered() & &faulty.ordered();
    let mut broken = BTreeSet::new();
    if !repaired.text().starts_with(CLASSES) {
        broken.insert(Rule::Contracts);
    }
    for _ in 0..RUNS {
        let run = watch(&model, rng);
        let times = |pair: &[usize; 2]| {
            let [first, second] = pair.map(|job| run.calls.get(&format!("job{job}")));
            Some([first?[0], second?[0]])
        };
        if exclusive
            .iter()
            .filter_map(times)
            .any(|[own, other]| own[0] < other[1] && other[0] < own[1])
        {
            broken.insert(Rule::Exclusion);
        }
        let lines = || faulty.tasks.iter().flatten();
        let count =
            |names: &[&str]| names.iter().filter_map(|&it| run.calls.get(it)).flatten().count();
        let waits = lines().filter(|it| matches!(it, Line::Wait(_))).count();
        let is_overtaken =
            ordered.iter().filter_map(times).any(|[first, second]| second[0] < first[1]);
        if !run.has_left_early && (is_overtaken || count(&["wait", "await", "receive"]) < waits) {
            broken.insert(Rule::Waiting);
        }
        let stays = |task: &&Vec<Line>| !(run.has_left_early && task.contains(&Line::Leave));
        let due = || faulty.tasks.iter().filter(stays).flatten();
        let lacks_a_job =
            due().any(|it| matches!(it, Line::Job(job) if count(&[&format!("job{job}")]) != 1));
        if lacks_a_job || count(&["write"]) < due().filter(|&&it| it == Line::Write).count() {
            broken.insert(Rule::Work);
        }
    }
    broken
}

/// A correct program, and the same with a fault that a check finds.
fn planted(plant: Planter, rng: &mut TestRng) -> [Script; 2] {
    loop {
        let correct = Script::random(rng);
        let task = below(rng, correct.tasks.len());
        let with_fault = |at| {
            let mut faulty = correct.clone();
            plant(&mut faulty.tasks[task], at).map(|()| faulty)
        };
        let mut all: Vec<Script> = (0..correct.tasks[task].len()).filter_map(with_fault).collect();
        if all.is_empty() {
            continue;
        }
        let faulty = all.swap_remove(below(rng, all.len()));
        let is_right = |script: &Script| {
            let check = model(&Source::new(&script.text())).check(&options());
            check.verdict == Verdict::DeadlockFree && check.faults.is_empty()
        };
        if !is_right(&faulty) {
            assert!(is_right(&correct), "{}", correct.text());
            return [correct, faulty];
        }
    }
}

#[test]
fn every_trusted_repair_keeps_the_four_rules() {
    let mut runner = alcove_testing::runner(1);
    let rng = runner.rng();
    let cases = alcove_testing::cases(10) as usize;
    let options = options().with_limits(options().limits.with_steps(MOST_STEPS));
    let mut tally = BTreeMap::<&str, [usize; 3]>::new();
    for &(name, plant) in FAULTS.iter().cycle().take(cases) {
        let [correct, faulty] = planted(plant, rng);
        let before = model(&Source::new(&faulty.text()));
        let found = ap_repair::repairs(&before, &before.check(&options), &options);
        for repair in found.trusted() {
            let broken = breaches(&correct, &faulty, &repair.source, rng);
            assert!(
                broken.is_empty(),
                "{name}: {broken:?}\n{}\n{}\n{}",
                faulty.text(),
                repair.title(),
                repair.diff("")
            );
        }
        let [planted, repaired, checked] = tally.entry(name).or_default();
        *planted += 1;
        *repaired += usize::from(found.trusted().next().is_some());
        *checked += found.trusted().count();
    }
    println!("planted, repaired, repairs checked: {tally:?}");
    let repaired: usize = tally.values().map(|[_, repaired, _]| repaired).sum();
    assert!(2 * repaired >= cases, "{tally:?}");
}

#[test]
fn the_watcher_sees_a_breach_of_each_rule() {
    let mut runner = alcove_testing::runner(1);
    let rng = runner.rng();
    let spoilers: [(Rule, Spoiler); 4] = [
        (Rule::Exclusion, |text| {
            text.replace(".lock()", ".tryLock()").replace(".unlock()", ".tryLock()")
        }),
        (Rule::Waiting, |text| text.replace(".wait()", ".isSet()")),
        (Rule::Work, |text| text.replace("file.write()", "if (file is Closed) { file.write() }")),
        (Rule::Contracts, |text| text.replace("write(unq this in Open)", "write(unq this)")),
    ];
    for (rule, spoil) in spoilers {
        let is_seen = (0..50).any(|_| {
            let script = Script::random(rng);
            let spoilt = spoil(&script.text());
            spoilt != script.text()
                && breaches(&script, &script, &Source::new(&spoilt), rng).contains(&rule)
        });
        assert!(is_seen, "{rule:?}");
    }
}
