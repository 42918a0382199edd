//! The reduced search against the unreduced one, on random programs.

use std::cell::RefCell;
use std::collections::BTreeMap;

use lcc_core::explore::{Deadlocks, Verdict};
use lcc_core::strategies::{Axioms, Features, module_and_goal};
use lcc_core::{Exploration, Explorer, Goal, Limit, Limits, Machine, Program, Stop};

use super::programs::cases;
use crate::{assert_ends_at_goal, tied};

const FAILED: Stop = Stop::Limit(Limit::Evaluation);

/// How often each kind of case came up.
#[derive(Default)]
struct Tally(RefCell<BTreeMap<String, u32>>);

impl Tally {
    fn count(&self, kind: impl ToString) {
        *self.0.borrow_mut().entry(kind.to_string()).or_default() += 1;
    }

    fn assert_common(&self, cases: u32, kinds: &[&str]) {
        let counts = self.0.borrow();
        println!("{cases} cases: {counts:?}");
        for kind in kinds {
            assert!(counts.get(*kind).is_some_and(|count| count * 50 > cases), "few of {kind}");
        }
    }
}

/// Says whether both answered. A search that stops early may miss a failure, but no other may.
pub fn are_comparable(stops: [Stop; 2]) -> bool {
    assert!(!stops.contains(&Stop::Limit(Limit::Internal)), "{stops:?}");
    assert!(!(stops.contains(&FAILED) && stops.contains(&Stop::Complete)), "{stops:?}");
    stops.iter().all(|stop| stop.limit().is_none())
}

fn compare_reach(program: &Program, goal: &Goal, found: [Exploration; 2], tally: &Tally) {
    for each in &found {
        assert_eq!(each.error.is_some(), each.stop == FAILED);
        if let Some(witness) = &each.witness {
            assert_ends_at_goal(program, witness, goal);
        }
    }
    let [reduced, whole] = found;
    if are_comparable([reduced.stop, whole.stop]) {
        assert_eq!(reduced.stop, whole.stop, "reach");
        tally.count(if whole.stop == Stop::Found { "reachable" } else { "unreachable" });
        // Only private steps can make a witness longer.
        if let (Some(short), Some(shortest)) = (reduced.witness, whole.witness)
            && !(short.stepwise_tells || shortest.stepwise_tells)
            && !program.to_string().contains("exists")
        {
            assert_eq!(short.steps.len(), shortest.steps.len());
        }
    }
}

fn compare_deadlocks(program: &Program, question: &str, found: [Deadlocks; 2], tally: &Tally) {
    for stuck in found.iter().filter_map(|each| each.stuck.as_ref()) {
        let mut end = stuck.schedule.replay(program, &mut ()).unwrap();
        assert_eq!(end.configuration().store_text(), stuck.machine.configuration().store_text());
        assert!(!stuck.is_final || end.steps() == Ok(Vec::new()));
    }
    let [reduced, whole] = found;
    if are_comparable([reduced.stop, whole.stop]) {
        assert_eq!(reduced.verdict, whole.verdict, "{question}");
        assert_eq!(reduced.stuck.is_none(), reduced.verdict == Verdict::DeadlockFree);
        tally.count(format!("{question} {:?}", whole.verdict));
        tally.count(if reduced.states < whole.states { "fewer states" } else { "as many states" });
    } else {
        assert!(whole.verdict != Verdict::DeadlockFree || reduced.stuck.is_none());
        assert!(reduced.verdict != Verdict::DeadlockFree || whole.stuck.is_none());
        tally.count(if whole.stop == FAILED { "failed" } else { "undecided" });
    }
}

/// The store with all fresh names alike, and how many asks wait.
fn outline(machine: &Machine) -> (Vec<String>, usize) {
    let blur = |atom: String| {
        let words =
            atom.split(['(', ')', ',']).map(|word| if word.contains('#') { "#" } else { word });
        Vec::from_iter(words).join(",")
    };
    let mut store = Vec::from_iter(machine.configuration().store_text().into_iter().map(blur));
    store.sort();
    (store, machine.configuration().agents().count())
}

fn compare_finals(program: &Program, found: [Exploration; 2]) {
    for end in found.iter().flat_map(|each| &each.finals) {
        assert_eq!(end.schedule.replay(program, &mut ()).unwrap().steps(), Ok(Vec::new()));
    }
    if are_comparable([found[0].stop, found[1].stop]) {
        let [reduced, whole] = found.map(|each| {
            let mut outlines = Vec::from_iter(each.finals.iter().map(|end| outline(&end.machine)));
            outlines.sort();
            outlines
        });
        assert_eq!(reduced, whole, "finals");
    }
}

fn compare(program: &Program, goal: &Goal, tally: &Tally) {
    // Little memory also means a coarse abstraction, which larger programs get anyway.
    let memory = if program.to_string().len().is_multiple_of(2) { 256 << 10 } else { 1 << 20 };
    let limits = Limits::default().with_states(300).with_entailment(2_000);
    let whole = Explorer::new(program).with_limits(limits.clone()).with_unreduced(true);
    let both = [Explorer::new(program).with_limits(limits.with_memory(memory)), whole];
    let both = both.each_ref();
    compare_reach(program, goal, both.map(|it| it.reach(goal)), tally);
    compare_deadlocks(program, "stuck", both.map(Explorer::deadlocks), tally);
    compare_deadlocks(program, "trap", both.map(|it| it.deadlocks_before(goal)), tally);
    compare_finals(program, both.map(Explorer::finals));
}

#[test]
fn the_reductions_change_no_answer_about_cyclic_programs() {
    let tally = Tally::default();
    let count = alcove_testing::for_all(1_500, cases(true), |case| {
        let (program, goal) = case.compile();
        compare(&program, &goal, &tally);
        Ok(())
    });
    tally.assert_common(count, &["reachable", "unreachable", "fewer states"]);
    tally.assert_common(count, &["stuck DeadlockFree", "stuck MayDeadlock", "stuck Deadlock"]);
    tally.assert_common(count, &["trap DeadlockFree", "trap MayDeadlock", "trap Deadlock"]);
}

#[test]
fn the_reductions_change_no_answer_where_choices_tie() {
    let tally = Tally::default();
    let count = alcove_testing::for_all(200, tied::module_and_goal(true), |(module, goal)| {
        let program = Program::new(module).unwrap();
        compare(&program, &program.goal(goal).unwrap(), &tally);
        Ok(())
    });
    tally.assert_common(count, &["reachable", "unreachable", "trap MayDeadlock"]);
}

#[test]
fn the_reductions_change_no_answer_under_any_axioms() {
    let tally = Tally::default();
    let programs = module_and_goal(Features::default().with_axioms(Axioms::Unrestricted));
    let count = alcove_testing::for_all(200, programs, |(module, goal)| {
        let program = Program::new(module).unwrap();
        compare(&program, &program.goal(goal).unwrap(), &tally);
        Ok(())
    });
    tally.assert_common(count, &["reachable", "unreachable", "fewer states"]);
}
