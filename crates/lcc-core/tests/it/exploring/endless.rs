//! Programs with infinitely many states, or far too many: counting and random runs.

use lcc_core::explore::Verdict;
use lcc_core::{Explorer, Goal, Limit, Limits, Program, Source, Stop};

fn compile(text: &str, goal: &str) -> (Program, Goal) {
    let program: Program = text.parse().unwrap();
    let goal = program.parse_goal(&Source::new(goal)).unwrap();
    (program, goal)
}

/// With little memory, the abstraction soon gives up on the values of a counter.
fn explorer(program: &Program) -> Explorer {
    Explorer::new(program).with_limits(Limits::default().with_memory(2 << 20))
}

const PRINTER: &str = "
    rule 1 -> exists j (queued(j));
    rule forall j. queued(j) * printer -> printing(j);
    rule forall j, n. printing(j) * pages(n) -> printer * pages(n + 2);
    main = printer * pages(0);";

#[test]
fn an_answer_by_counting_comes_with_its_invariant_in_the_programs_names() {
    let (program, goal) = compile(PRINTER, "exists j, k (printing(j) * printing(k))");
    let found = explorer(&program).reach(&goal);
    assert_eq!(found.stop, Stop::Complete);
    assert_eq!(found.proof.unwrap().invariants(), ["printer + printing(_) = 1"]);

    let found = explorer(&program).deadlocks();
    assert_eq!((found.verdict, found.can_stick()), (Verdict::DeadlockFree, Some(false)));
    assert_eq!(found.proof.unwrap().check(), Ok(()));
}

#[test]
fn counting_takes_its_turn_beside_a_search_without_end() {
    let text = "def cook = (stove -> stove * soup || (soup -> soup * soup || cook)); main = stove || cook;";
    let program: Program = text.parse().unwrap();
    let found = Explorer::new(&program).deadlocks();
    assert_eq!(found.verdict, Verdict::DeadlockFree);
    assert!(found.proof.unwrap().invariants().concat().contains("[stove -> …]"));

    let text = "rule stove -> pan; rule pan * crumb -> stove * crumb * crumb;
        main = stove * crumb;";
    let (program, goal) = compile(text, "pan * pan");
    let found = Explorer::new(&program).deadlocks_before(&goal);
    assert_eq!((found.verdict, found.can_stick()), (Verdict::Deadlock, Some(true)));
    assert_eq!(found.proof.unwrap().invariants(), ["stove + pan = 1"]);
}

#[test]
fn a_guard_that_looks_at_an_ignored_value_is_not_taken_to_fire() {
    for (rule, is_free) in [
        ("forall x. n(x) -> n(s(x))", true),
        ("forall x. n(x) * {x < 100000} -> n(s(x))", false),
        ("forall x. n(s(x)) -> n(s(s(x)))", false),
        ("forall x. n(x) * m(x) -> n(s(x)) * m(s(x))", false),
        ("forall x, y. n(x) * m(y) -> exists z (n(z) * m(s(y)))", true),
        ("forall x. n(x) * m(x) -> exists y, z (n(y) * m(z))", false),
        ("{1 > 2} -> 1", false),
    ] {
        let program: Program = format!("rule {rule}; main = n(1) * m(1);").parse().unwrap();
        assert_eq!(explorer(&program).prove_deadlock_free().unwrap().is_some(), is_free, "{rule}");
    }
}

#[test]
fn a_counter_blocks_an_answer_only_if_it_can_fail_soon() {
    for (start, rules, is_harmless) in [
        ("0", "n(x) -> n(x + 1)", true),
        ("0", "n(x) * price(y) -> n(x + y) * price(y) * last((x + 1) / 2 % 7)", true),
        ("0", "n(x) -> n(x + 1); rule forall x. n(x) * {x > 1} -> n(x - 2)", true),
        ("0", "n(x) -> n(x + 1); rule forall x. n(x) * {x > 0} -> n(x - 2)", false),
        ("0", "n(x) -> n(x + 1) * last(7 / (100000 - x))", false),
        ("0", "n(x) -> n(x + 1); rule n(100000) -> n(oops)", false),
        ("0", "n(x) -> n(x + 10000000000000)", false),
        ("0", "n(x) -> n(x + 1) * last(x * x * x * x)", false),
        ("999999999999900000", "n(x) -> n(x + 1)", false),
    ] {
        let text = format!(
            "rule forall x, y. {rules}; main = n({start}) * price(3) * a || (a -> b) + (a -> c);"
        );
        let (program, goal) = compile(&text, "b * c");
        assert_eq!(
            explorer(&program).prove_unreachable(&goal).unwrap().is_some(),
            is_harmless,
            "{rules}"
        );
    }
    // The two inner asks have the same code, but only the first has a counter.
    let twins = "rule forall x. n(x) -> n(s(x)) || (go -> last(x + 1));
        rule forall x. m(x) -> m(f(x)) || (go -> last(x + 1)); main = n(0) * m(k) * go;";
    let (program, goal) = compile(twins, "go * go");
    assert!(explorer(&program).prove_unreachable(&goal).unwrap().is_none());
    let (program, goal) = compile("rule forall x. n(x) -> n(x * 2); main = n(1) * a;", "a * a");
    assert_eq!(explorer(&program).reach(&goal).stop, Stop::Limit(Limit::Evaluation));
}

/// Tokens wander among some places, and each may leave. It is stuck when all have left.
fn leaky_ring(tokens: usize) -> Program {
    let hop = |at: usize| format!("rule p{at} * tick -> p{} * tick;", (at + 1) % 9);
    let hops = String::from_iter((0..9).map(hop));
    let start = "p0 * ".repeat(tokens);
    format!("{hops} rule p8 * tick -> tick; main = {start} tick;").parse().unwrap()
}

#[test]
fn the_first_stuck_state_ends_the_search_and_replays() {
    let program = leaky_ring(60);
    let found = Explorer::new(&program).with_first_stuck(true).deadlocks();
    assert_eq!((found.stop, found.can_stick()), (Stop::Found, Some(true)));
    let mut end = found.stuck.unwrap().schedule.replay(&program, &mut ()).unwrap();
    assert_eq!(end.steps(), Ok(Vec::new()));
    assert_eq!(end.configuration().store_text(), ["tick"]);
}

#[test]
fn a_stuck_state_is_reported_while_the_verdict_is_open() {
    // Every run may get stuck, for all that a search can tell.
    let text = "rule forall x. n(x) -> n(s(x)); rule n(2) -> 1; main = n(0);";
    let program: Program = text.parse().unwrap();
    let cancel = lcc_core::Cancel::default();
    let explorer =
        Explorer::new(&program).with_limits(Limits::default().with_cancel(cancel.clone()));
    let found = explorer.deadlocks_reporting(None, |stuck| {
        assert_eq!(stuck.schedule.steps.len(), 3);
        cancel.cancel();
    });
    assert_eq!((found.stop, found.can_stick()), (Stop::Limit(Limit::Cancelled), Some(true)));
}
