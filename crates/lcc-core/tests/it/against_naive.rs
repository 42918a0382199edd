//! The engine against the naive one, on random programs.

use std::cell::Cell;
use std::collections::BTreeSet;

use lcc_core::strategies::{Features, module_and_goal};
use lcc_core::syntax::{Constraint, Module, parse_goal};
use lcc_core::{Explorer, Limit, Limits, Machine, Program, Source, StepError, Stop};
use proptest::strategy::Strategy;

use crate::naive::Undecided;
use crate::naive::agents::{Configuration, Engine, Process};
use crate::naive::formula::{Formula, Store, Term};
use crate::{assert_ends_at_goal, computing, tied};

/// Runs each property on programs of the paper's calculus, on programs that compute, and on
/// programs whose choices tie.
macro_rules! on_each_kind {
    ($($property:ident),*) => {$(
        mod $property {
            use super::*;

            #[test]
            fn in_the_calculus() {
                $property(module_and_goal(Features::default()));
            }

            #[test]
            fn with_arithmetic() {
                $property(computing::module_and_goal());
            }

            #[test]
            fn with_ties() {
                $property(tied::module_and_goal(false));
            }
        }
    )*};
}

on_each_kind!(
    the_successors_are_the_same,
    the_final_stores_are_the_same_and_a_run_ends_in_one,
    the_same_goals_are_reached_and_witnesses_replay,
    printed_programs_read_back
);

trait Programs: Strategy<Value = (Module, Constraint)> {}

impl<S: Strategy<Value = (Module, Constraint)>> Programs for S {}

/// The property must be decided for most of them.
fn for_all(
    programs: impl Programs,
    property: impl Fn(&Program, &Constraint) -> Result<(), Undecided>,
) {
    let cases = alcove_testing::cases(200);
    let decided = Cell::new(0);
    let result = alcove_testing::runner(cases).run(&programs, |(module, goal)| {
        let outcome = property(&Program::new_in(module, &computing::domain()).unwrap(), &goal);
        decided.set(decided.get() + u32::from(outcome.is_ok()));
        Ok(())
    });
    if let Err(proptest::test_runner::TestError::Fail(why, (module, goal))) = &result {
        panic!("{why}\n{module}goal: {goal}");
    }
    result.unwrap();
    println!("{} of {cases} decided", decided.get());
    assert!(decided.get() * 4 > cases * 3);
}

const FAILED: Stop = Stop::Limit(Limit::Evaluation);

fn store_of(machine: &Machine) -> Store {
    let text = machine.configuration().store_text().join(" * ").replace('#', "_");
    let told =
        if text.is_empty() { Constraint::One } else { parse_goal(&Source::new(&text)).unwrap() };
    Store::default().tell(&Formula::of(&told), "")
}

/// The store with its fresh names hidden, so that entailment compares it up to their renaming.
fn hidden(store: &Store) -> Result<Formula, Undecided> {
    let fresh = store.subterms().into_iter().filter(|term| term.0.contains('_'));
    let names: Vec<String> = fresh.map(|term| term.0.to_string()).collect();
    if names.len() > 3 {
        return Err(Undecided);
    }
    let variables: Vec<String> = (0..names.len()).map(|index| format!("v{index}")).collect();
    let by = names.into_iter().zip(variables.iter().map(|name| Term::name(name))).collect();
    Ok(Formula::Exists(variables, store.substitute(&by).formula().into()))
}

/// A store, and how many asks wait.
type Outline = (Formula, usize);

fn outline_of(machine: &Machine) -> Result<Outline, Undecided> {
    Ok((hidden(&store_of(machine))?, machine.configuration().agents().count()))
}

fn outline(configuration: &Configuration) -> Result<Outline, Undecided> {
    Ok((hidden(&configuration.store)?, configuration.processes.len()))
}

fn are_alike(naive: &mut Engine, a: &Outline, b: &Outline) -> Result<bool, Undecided> {
    Ok(a.1 == b.1 && naive.logic.equivalent(&a.0, &b.0)?)
}

/// The engine finds nothing that the naive one lacks and misses nothing.
fn assert_same(
    naive: &mut Engine,
    found: &BTreeSet<Outline>,
    expected: &BTreeSet<Outline>,
) -> Result<(), Undecided> {
    assert_eq!(found.is_empty(), expected.is_empty());
    let directions = [(found, expected, "extra"), (expected, found, "missing")];
    for (these, those, fault) in directions {
        for this in these.difference(those) {
            let mut matched = false;
            for that in those {
                matched = matched || are_alike(naive, this, that)?;
            }
            assert!(matched, "{fault}: {this:?}\nnot in {those:?}");
        }
    }
    Ok(())
}

fn start(naive: &Engine, module: &Module) -> Configuration {
    let mut start = Configuration::default();
    naive.spawn(&mut start, Process::of(&module.main), "");
    naive.tell_all(start)
}

fn explorer(program: &Program) -> Explorer {
    Explorer::new(program).with_limits(Limits::default().with_states(5_000).with_entailment(20_000))
}

/// Both engines take every step, level by level, with tells done at once.
fn the_successors_are_the_same(programs: impl Programs) {
    for_all(programs, |program, _| {
        let mut naive = Engine::new(program.module());
        let mut expected = BTreeSet::from([start(&naive, program.module())]);
        let mut machines =
            vec![Machine::new(program).with_limits(Limits::default().with_entailment(20_000))];
        while !machines.is_empty() || !expected.is_empty() {
            let failed = machines.extract_if(.., |machine| machine.error().is_some()).count() > 0;
            let should_fail = expected.iter().any(|each| each.has_failed);
            assert_eq!(failed, should_fail, "failed");
            expected.retain(|each| !each.has_failed);
            let found = machines.iter().map(outline_of).collect::<Result<_, _>>()?;
            assert_same(
                &mut naive,
                &found,
                &expected.iter().map(outline).collect::<Result<_, _>>()?,
            )?;
            let mut next_machines = Vec::new();
            let mut next_expected = BTreeSet::new();
            for machine in &mut machines {
                for step in machine.steps().map_err(|_| Undecided)? {
                    naive.logic.spend()?;
                    let mut next = machine.clone();
                    let taken = next.take(step, &mut ());
                    assert!(matches!(taken, Ok(()) | Err(StepError::Limit(Limit::Evaluation))));
                    next_machines.push(next);
                }
            }
            for configuration in &expected {
                for path in configuration.processes.keys() {
                    let successors = naive.successors(configuration, path)?;
                    next_expected.extend(successors.into_iter().map(|next| naive.tell_all(next)));
                }
            }
            machines = next_machines;
            expected = next_expected;
        }
        Ok(())
    });
}

/// Here each tell is a step of the naive engine, as in the paper.
fn the_final_stores_are_the_same_and_a_run_ends_in_one(programs: impl Programs) {
    for_all(programs, |program, _| {
        let mut naive = Engine::new(program.module());
        let reachable = naive.reachable()?;
        let can_fail = reachable.keys().any(|each| each.has_failed);
        let finals = reachable.into_iter().filter(|(end, is_final)| *is_final && !end.has_failed);
        let expected = finals.map(|(end, _)| outline(&end)).collect::<Result<_, _>>()?;
        let mut ran = Machine::new(program).with_limits(Limits::default().with_entailment(20_000));
        let stop = ran.run(1, &mut ()).stop;
        for found in [explorer(program).finals(), explorer(program).with_unreduced(true).finals()] {
            if [found.stop, stop].contains(&FAILED) {
                assert!(can_fail && found.stop != Stop::Complete, "{:?} {stop:?}", found.stop);
                continue;
            }
            if (found.stop, stop) != (Stop::Complete, Stop::Complete) {
                return Err(Undecided);
            }
            assert!(!can_fail, "a failure was missed");
            let replay =
                |end: &lcc_core::explore::Final| end.schedule.replay(program, &mut ()).unwrap();
            let mut ends = found
                .finals
                .iter()
                .map(|end| outline_of(&replay(end)))
                .collect::<Result<_, _>>()?;
            assert_same(&mut naive, &ends, &expected)?;
            ends.insert(outline_of(&ran)?);
            assert_same(&mut naive, &ends, &expected)?;
        }
        Ok(())
    });
}

fn the_same_goals_are_reached_and_witnesses_replay(programs: impl Programs) {
    let outcomes = [Cell::new(0), Cell::new(0)];
    for_all(programs, |program, constraint| {
        let mut naive = Engine::new(program.module());
        let mut expected = false;
        let (failed, sound): (Vec<_>, Vec<_>) =
            naive.reachable()?.into_keys().partition(|each| each.has_failed);
        for store in sound.into_iter().map(|each| each.store).collect::<BTreeSet<_>>() {
            expected =
                expected || !naive.logic.choices(&store, &[], &Formula::of(constraint))?.is_empty();
        }
        let goal = program.goal(constraint.clone()).unwrap();
        for found in
            [explorer(program).reach(&goal), explorer(program).with_unreduced(true).reach(&goal)]
        {
            if found.stop == FAILED {
                assert!(!failed.is_empty());
                continue;
            }
            found.stop.limit().map_or(Ok(()), |_| Err(Undecided))?;
            let reached = found.stop == Stop::Found;
            assert_eq!(reached, expected, "reached");
            assert!(reached || failed.is_empty(), "a failure was missed");
            if let Some(witness) = found.witness {
                assert_ends_at_goal(program, &witness, &goal);
            }
        }
        outcomes[usize::from(expected)].update(|count| count + 1);
        Ok(())
    });
    let [no, yes] = outcomes.map(Cell::into_inner);
    assert!(no * 6 > yes && yes * 6 > no, "{yes} reachable, {no} not");
}

fn printed_programs_read_back(programs: impl Programs) {
    for_all(programs, |program, _| {
        let printed = program.to_string();
        assert_eq!(
            Program::parse_in(&Source::new(&printed), program.domain()).unwrap().to_string(),
            printed
        );
        Ok(())
    });
}
