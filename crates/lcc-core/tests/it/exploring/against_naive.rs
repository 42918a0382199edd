//! The explorer against the whole graph of the naive engine, on programs with cycles.

use std::cell::Cell;
use std::collections::{BTreeMap, BTreeSet};

use lcc_core::explore::Verdict;
use lcc_core::{Explorer, Goal, Limit, Limits, Program, Stop};

use super::programs::cases;
use crate::naive::Undecided;
use crate::naive::agents::{Configuration, Engine, Process};
use crate::naive::formula::{Formula, Substitution, Term};
use crate::tied;

const MOST_NAMES: usize = 4;

fn permutations(items: &[String]) -> Vec<Vec<String>> {
    let starting_with = |at: usize| {
        let rest = permutations(&[&items[..at], &items[at + 1..]].concat());
        rest.into_iter().map(move |rest| [vec![items[at].clone()], rest].concat())
    };
    if items.is_empty() {
        vec![Vec::new()]
    } else {
        (0..items.len()).flat_map(starting_with).collect()
    }
}

/// The least of its renamings, with its processes sorted. Only fresh names have a `_`.
fn canonical(configuration: &Configuration) -> Result<Configuration, Undecided> {
    let mut names = BTreeSet::new();
    configuration.store.formula().gather_names(&mut names);
    configuration.processes.values().for_each(|process| process.gather_names(&mut names));
    let names = Vec::from_iter(names.into_iter().filter(|name| name.contains('_')));
    if names.len() > MOST_NAMES {
        return Err(Undecided);
    }
    let renamed = |order: Vec<String>| {
        let by: Substitution =
            order.into_iter().zip((0..).map(|at| Term::name(&format!("_{at}")))).collect();
        let mut processes =
            Vec::from_iter(configuration.processes.values().map(|it| it.substitute(&by)));
        processes.sort();
        let processes = (0..).map(|at| format!("{at}")).zip(processes.into_iter().map(Into::into));
        Configuration {
            store: configuration.store.substitute(&by),
            processes: processes.collect(),
            has_failed: false,
        }
    };
    Ok(permutations(&names).into_iter().map(renamed).min().unwrap())
}

struct State {
    successors: Vec<usize>,
    has_asks: bool,
    is_goal: bool,
}

/// When the naive engine does its tells.
#[derive(Clone, Copy, PartialEq)]
enum Tells {
    AtOnce,
    /// Each in a step of its own, as in the paper.
    AsSteps,
}

/// Every state, the start first, or `None` if some run fails to compute.
fn graph(program: &Program, goal: &Goal, tells: Tells) -> Result<Option<Vec<State>>, Undecided> {
    let goal = Formula::of(goal.constraint());
    let most_states = if tells == Tells::AtOnce { 60 } else { 150 };
    let settled = |naive: &Engine, now: Configuration| match tells {
        Tells::AtOnce => canonical(&naive.tell_all(now)),
        Tells::AsSteps => canonical(&now),
    };
    let mut naive = Engine::new(program.module());
    let mut start = Configuration::default();
    naive.spawn(&mut start, Process::of(&program.module().main), "");
    let mut found = vec![settled(&naive, start)?];
    let mut numbers = BTreeMap::from([(found[0].clone(), 0)]);
    let mut states = Vec::new();
    while let Some(now) = found.get(states.len()).cloned() {
        let mut successors = Vec::new();
        for path in now.processes.keys() {
            for next in naive.successors(&now, path)? {
                if next.has_failed {
                    return Ok(None);
                }
                successors.push(*numbers.entry(settled(&naive, next)?).or_insert_with_key(|new| {
                    found.push(new.clone());
                    found.len() - 1
                }));
            }
        }
        if found.len() > most_states {
            return Err(Undecided);
        }
        let told = naive.tell_all(now.clone()).store;
        let is_goal = !naive.logic.choices(&told, &[], &goal)?.is_empty();
        states.push(State { successors, has_asks: !now.processes.is_empty(), is_goal });
    }
    Ok(Some(states))
}

/// The states that one step or more lead to. With `stops`, runs stop at a goal.
fn after(states: &[State], from: usize, stops: bool) -> BTreeSet<usize> {
    let mut seen = BTreeSet::new();
    let mut pending = vec![from];
    while let Some(state) = pending.pop() {
        if !(stops && states[state].is_goal) {
            pending.extend(states[state].successors.iter().filter(|&&next| seen.insert(next)));
        }
    }
    seen
}

fn verdict(some_run_is_stuck: bool, some_run_is_not: bool) -> Verdict {
    match (some_run_is_stuck, some_run_is_not) {
        (false, _) => Verdict::DeadlockFree,
        (true, true) => Verdict::MayDeadlock,
        (true, false) => Verdict::Deadlock,
    }
}

fn explorer(program: &Program) -> Explorer {
    let limits = Limits::default().with_states(5_000).with_memory(4 << 20);
    Explorer::new(program).with_limits(limits.with_entailment(5_000))
}

fn has_cycle(states: &[State]) -> bool {
    (0..states.len()).any(|state| after(states, state, false).contains(&state))
}

/// Says whether every guard was decided.
fn assert_verdicts(program: &Program, goal: &Goal, states: &[State]) -> bool {
    let ends =
        |has_asks| states.iter().any(|it| it.successors.is_empty() && it.has_asks == has_asks);
    let stuck = verdict(ends(true), ends(false) || has_cycle(states));
    let is_hopeful = |state: usize| {
        after(states, state, true).iter().chain([&state]).any(|&it| states[it].is_goal)
    };
    let has_trap = !after(states, 0, true).into_iter().chain([0]).all(is_hopeful);
    for explorer in [false, true].map(|it| explorer(program).with_unreduced(it)) {
        let deadlocks = explorer.deadlocks();
        let traps = explorer.deadlocks_before(goal);
        let reach = explorer.reach(goal).stop;
        if [deadlocks.stop, traps.stop, reach].contains(&Stop::Limit(Limit::Entailment)) {
            return false;
        }
        assert_eq!(deadlocks.verdict, stuck);
        assert_eq!(traps.verdict, verdict(has_trap, is_hopeful(0)));
        assert_eq!(reach, if is_hopeful(0) { Stop::Found } else { Stop::Complete });
    }
    true
}

#[test]
fn verdicts_and_counts_are_those_of_the_naive_graph() {
    let decided = Cell::new(0);
    let cyclic = Cell::new(0);
    let count = alcove_testing::for_all(300, cases(false), |case| {
        let (program, goal) = case.compile();
        let Ok(states) = graph(&program, &goal, Tells::AtOnce) else { return Ok(()) };
        let explorer = explorer(&program);
        let Some(states) = states else {
            assert_ne!(explorer.deadlocks().stop, Stop::Complete);
            assert_eq!(explorer.with_unreduced(true).finals().stop, Stop::Limit(Limit::Evaluation));
            return Ok(());
        };
        assert!(assert_verdicts(&program, &goal, &states));
        // The engines differ on which asks are the same agent. For an invariant, no two are.
        assert!(explorer.check(|_| true).states as usize >= states.len());
        if case.has_only_rules {
            assert_eq!(explorer.with_unreduced(true).finals().states as usize, states.len());
        }
        decided.update(|it| it + 1);
        cyclic.update(|it| it + u32::from(has_cycle(&states)));
        Ok(())
    });
    println!("{} of {count} decided, {} with a cycle", decided.get(), cyclic.get());
    assert!(decided.get() * 2 > count && cyclic.get() * 8 > count);
}

#[test]
fn verdicts_under_axioms_are_those_of_the_naive_graph_with_tells_as_steps() {
    let decided = Cell::new(0);
    let count = alcove_testing::for_all(100, tied::module_and_goal(true), |(module, goal)| {
        let program = Program::new(module).unwrap();
        let goal = program.goal(goal).unwrap();
        if let Ok(states) = graph(&program, &goal, Tells::AsSteps) {
            let states = states.expect("it computes nothing");
            decided.update(|it| it + u32::from(assert_verdicts(&program, &goal, &states)));
        }
        Ok(())
    });
    println!("{} of {count} decided", decided.get());
    assert!(decided.get() * 2 > count);
}
