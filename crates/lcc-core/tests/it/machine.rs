//! Building programs, running them, and the limits.

use lcc_core::syntax::{Agent, Atom, Constraint, Definition, MAX_NESTING, Module};
use lcc_core::{
    Cancel, Exploration, Explorer, Goal, Limit, Limits, Machine, Program, StepError, Stop,
};

use crate::on_small_stack;

fn machine(text: &str, limits: Limits) -> Machine {
    Machine::new(&text.parse().unwrap()).with_limits(limits)
}

#[test]
fn programs_and_results_cross_threads() {
    fn shareable<T: Send + Sync>() {}
    shareable::<(Program, Goal, Machine, Explorer, Exploration, StepError)>();
}

#[test]
fn every_fault_of_a_program_is_reported_when_it_is_built() {
    let text =
        "def p(x, x) = 1; def p = 1; axiom p -o a; main = p(1) || forall y (p -> q(y)) || !p;";
    let expected = "\
`x` is listed twice as a variable
`p` is defined twice
`p` has a `def`, so it cannot occur in an axiom
`p` takes 2 arguments but is given 1
`p` has a `def`, so it cannot occur in a guard
`y` is used in the body but does not occur in the guard
`p` has a `def`, so it cannot occur under `!`";
    assert_eq!(text.parse::<Program>().unwrap_err().to_string(), expected);

    let deep = (0..=MAX_NESTING).fold(Constraint::One, |inner, _| Constraint::bang(inner));
    for (main, expected) in [
        (Agent::Call(Atom::plain("wrok")), "no definition of `wrok`"),
        (Agent::tell(Atom::plain("work")), "in a tell"),
        (Agent::tell(Atom::plain("two words")), "not a valid name"),
        (Agent::tell(Atom::new("p", [u64::MAX])), "larger than the limit"),
        (Agent::Ask(Vec::new()), "at least one branch"),
        (Agent::tell(deep), "nested deeper"),
    ] {
        let module =
            Module::new(main).with_definition(Definition::new("work", ["x"], Agent::default()));
        assert!(Program::new(module).unwrap_err().to_string().contains(expected), "{expected}");
    }
}

#[test]
fn a_step_can_be_taken_once() {
    let mut machine = machine("main = a * a || (a -> b);", Limits::default());
    let step = machine.steps().unwrap()[0];
    assert_eq!([(); 2].map(|()| machine.take(step, &mut ())), [Ok(()), Err(StepError::NotEnabled)]);
    assert_eq!(machine.configuration().store_text(), ["a", "b"]);
}

#[test]
fn the_seed_picks_the_run_and_no_agent_starves() {
    let text = "def spin = (go -> go || spin); main = go || spin || (go -> done);";
    let steps = |seed| machine(text, Limits::default().with_steps(10_000)).run(seed, &mut ());
    let runs: Vec<_> = (0..20).map(steps).collect();
    assert_eq!(runs, (0..20).map(steps).collect::<Vec<_>>());
    assert!(runs.iter().all(|run| run.stop == Stop::Complete));
    assert!(runs.iter().any(|run| run.steps != runs[0].steps));
}

#[test]
fn each_limit_stops_a_program_that_doubles_for_ever() {
    let cancel = Cancel::default();
    cancel.cancel();
    let program: Program = "def p = (1 -> p || p) + (1 -> a || p || p); main = p;".parse().unwrap();
    for (limits, limit) in [
        (Limits::default().with_steps(100), Limit::Steps),
        (Limits::default().with_memory(100_000), Limit::Memory),
        (Limits::default().with_time(std::time::Duration::ZERO), Limit::Time),
        (Limits::default().with_cancel(cancel), Limit::Cancelled),
    ] {
        let explored = Explorer::new(&program).with_limits(limits.clone()).finals();
        let ran = Machine::new(&program).with_limits(limits).run(0, &mut ());
        assert_eq!([ran.stop, explored.stop], [Stop::Limit(limit); 2]);
    }
}

#[test]
fn a_long_run_with_a_bounded_store_uses_bounded_memory() {
    let text = "def p = forall n, x (t(s(n), x) ->
                  exists z (t(n, f(z, n)) * k(z) || (k(z) -> p) + (never(z) -> 1)));
                main = t(200000, a) || p;";
    let run = machine(text, Limits::default().with_memory(4 << 20)).run(0, &mut ());
    assert_eq!((run.stop, run.steps), (Stop::Complete, 400_000));
}

#[test]
fn deep_terms_are_built_shown_and_dropped_on_a_small_stack() {
    on_small_stack(|| {
        let text = "def p = forall n, x (t(s(n), x) -> t(n, f(x)) || p); main = t(50000, a) || p;";
        let mut machine = machine(text, Limits::default());
        assert_eq!(machine.run(0, &mut ()).steps, 50_000);
        let expected = format!("t(0, {}a{})", "f(".repeat(50_000), ")".repeat(50_000));
        assert!(machine.clone().configuration().store_text() == [expected]);
    });
}

/// Enough agents and names that lists spill, the scheduler is crowded and buckets are collected.
#[test]
fn a_crowded_run_loses_no_token_and_wakes_every_agent() {
    let text = "def worker(i) = forall n (lock(s(n)) -> exists z (r(z) || (r(z) -> lock(n) || worker(i))));
                def pass(i) = forall n (token(i, s(n)) -> token(s(i), n) || pass(i));
                def build = forall i (todo(s(i)) -> worker(i) || pass(i) || todo(i) || build);
                main = todo(300) * lock(9000) * lock(9000) * token(0, 300) * token(0, 200) || build;";
    for seed in 0..4 {
        let mut machine = machine(text, Limits::default());
        assert_eq!(machine.run(seed, &mut ()).steps, 300 + 2 * 18_000 + 500);
        let expected = ["lock(0)", "lock(0)", "todo(0)", "token(200, 0)", "token(300, 0)"];
        assert_eq!(machine.configuration().store_text(), expected);
        assert_eq!(machine.configuration().agents().count(), 601);
    }
}
