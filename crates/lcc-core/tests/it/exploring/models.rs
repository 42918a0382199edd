//! Programs whose answers are known.

use std::time::Duration;

use lcc_core::explore::Verdict;
use lcc_core::{Explorer, Goal, Limit, Limits, Program, Source, Stop};

fn with_goal(text: &str, goal: &str) -> (Program, Goal) {
    let program: Program = text.parse().unwrap();
    let goal = program.parse_goal(&Source::new(goal)).unwrap();
    (program, goal)
}

#[test]
fn a_name_that_an_axiom_hands_out_of_a_guard_is_not_private() {
    for (axiom, guard) in [
        ("forall x. 1 -o same(x, x)", "same(n, y)"),
        ("forall x. 1 -o boxed(f(x), x)", "boxed(f(n), y)"),
        ("forall x. coin -o same(x, x)", "same(y, n)"),
    ] {
        let text = format!(
            "axiom {axiom};
             main = coin || exists n (key(n) || (key(n) -> owner) || forall y ({guard} -> (key(y) -> thief)));"
        );
        let (program, goal) = with_goal(&text, "thief");
        assert_eq!(Explorer::new(&program).reach(&goal).stop, Stop::Found, "{text}");
    }
}

fn joined(count: usize, separator: &str, each: impl Fn(usize) -> String) -> String {
    Vec::from_iter((0..count).map(each)).join(separator)
}

fn explorer(text: &str) -> Explorer {
    let limits = Limits::default().with_time(Duration::from_secs(600)).with_states(200_000);
    Explorer::new(&text.parse().unwrap()).with_limits(limits)
}

fn all_states(text: &str) -> u64 {
    let found = explorer(text).with_unreduced(true).deadlocks();
    assert_eq!(found.verdict, Verdict::DeadlockFree);
    found.states
}

/// The Kanban system of Ciardo and Tilgner.
fn kanban(cards: usize) -> String {
    let cells = joined(cards, " * ", |_| "free(1) * free(2) * free(3) * free(4)".into());
    format!(
        "rule free(1) -> busy(1);
         rule forall c. busy(c) -> faulty(c);
         rule forall c. faulty(c) -> busy(c);
         rule forall c. busy(c) -> ready(c);
         rule ready(1) * free(2) * free(3) -> free(1) * busy(2) * busy(3);
         rule ready(2) * ready(3) * free(4) -> free(2) * free(3) * busy(4);
         rule ready(4) -> free(4);
         main = {cells};"
    )
}

/// Diners who eat for ever. The last takes the lower fork first, or the left one like the rest.
fn diners(count: usize, is_ordered: bool) -> String {
    let seat = |at: usize| {
        let left = at;
        let right = (at + 1) % count;
        let (first, second) =
            if is_ordered { (left.min(right), left.max(right)) } else { (left, right) };
        format!("fork({at}) || diner({first}, {second})")
    };
    format!(
        "def diner(x, y) = (fork(x) -> (fork(y) -> (1 -> fork(y) || (1 -> fork(x) || diner(x, y)))));
         main = {};",
        joined(count, " || ", seat)
    )
}

#[test]
fn kanban_has_its_published_states_and_a_shortest_witness() {
    assert_eq!([1, 2, 3].map(|cards| all_states(&kanban(cards))), [160, 4_600, 58_400]);
    let full = "ready(4) * ready(4) * ready(4) * ready(1) * ready(1) * ready(1)";
    let (program, goal) = with_goal(&kanban(3), full);
    for unreduced in [false, true] {
        let found = Explorer::new(&program).with_unreduced(unreduced).reach(&goal);
        assert_eq!(found.witness.unwrap().steps.len(), 3 * 7 + 3 * 2);
    }
}

/// Colours alone cannot tell two triangles from a hexagon, nor order the nodes of either.
#[test]
fn graphs_on_fresh_names_are_counted_up_to_isomorphism() {
    let graphs = |nodes: usize| {
        let gaps = (0..nodes).flat_map(|a| (0..nodes).map(move |b| (a, b))).filter(|(a, b)| a != b);
        all_states(&format!(
            "rule forall x, y. gap(x, y) * gap(y, x) -> edge(x, y) * edge(y, x);
             rule forall x, y. edge(x, y) * edge(y, x) -> gap(x, y) * gap(y, x);
             main = exists {} ({});",
            joined(nodes, ", ", |at| format!("n{at}")),
            Vec::from_iter(gaps.map(|(a, b)| format!("gap(n{a}, n{b})"))).join(" * ")
        ))
    };
    assert_eq!([3, 4, 5, 6].map(graphs), [4, 11, 34, 156]);
}

#[test]
fn equal_workers_are_counted_and_not_told_apart() {
    let workers = format!(
        "def worker(w) = (idle(w) * lock -> busy(w) || (busy(w) -> tired(w) * lock || (tired(w) -> idle(w) || worker(w))));
         main = lock || {};",
        joined(40, " || ", |_| "exists w (idle(w) || worker(w))".into())
    );
    assert_eq!(all_states(&workers), 41 + 40);
    assert_eq!(explorer(&workers).deadlocks().verdict, Verdict::DeadlockFree);
}

#[test]
fn a_ring_of_diners_is_decided_in_few_states() {
    assert_eq!(explorer(&diners(30, true)).deadlocks().verdict, Verdict::DeadlockFree);
    let found = explorer(&diners(30, false)).deadlocks();
    assert_eq!(found.verdict, Verdict::MayDeadlock);
    assert_eq!(found.stuck.unwrap().schedule.steps.len(), 30);
}

#[test]
fn parts_that_do_not_interact_cost_their_sum() {
    let race = "def race(i) = coin(i) || (coin(i) -> heads(i)) || (coin(i) -> tails(i));";
    let count = "def count(i) = forall n (c(i, n) * turn(i) -> c(i, n + 1) || count(i));";
    let cycle = "def cycle(i) = (on(i) -> off(i) || (off(i) -> on(i) || cycle(i)));";
    for (part, verdict) in [
        ("race(@)", Verdict::Deadlock),
        ("exists z (race(z))", Verdict::Deadlock),
        ("c(p@, 0) * turn(p@) * turn(p@) || count(p@)", Verdict::Deadlock),
        ("go(@) || (go(@) -> exists z (race(z) || (heads(z) -> won(@))))", Verdict::Deadlock),
        ("on(@) || cycle(@)", Verdict::DeadlockFree),
    ] {
        let parts = joined(100, " || ", |at| part.replace('@', &at.to_string()));
        let found = explorer(&format!("{race} {count} {cycle} main = {parts};")).deadlocks();
        assert_eq!(found.verdict, verdict, "{part}");
        assert!(found.states <= 1_000, "{part}: {}", found.states);
    }
}

#[test]
fn a_race_that_is_over_leaves_no_trace() {
    let text = format!(
        "def race(i) = coin(i) || (coin(i) -> done(i) * on(i) || cycle(i)) || (coin(i) -> done(i));
         def cycle(i) = (on(i) -> off(i) || (off(i) -> on(i) || cycle(i)));
         main = {} || ({} -> all);",
        joined(60, " || ", |at| format!("race({at})")),
        joined(60, " * ", |at| format!("done({at})"))
    );
    let (_, goal) = with_goal(&text, "all");
    let found = explorer(&text).deadlocks_before(&goal);
    assert!(found.verdict == Verdict::DeadlockFree && found.states < 1_000, "{}", found.states);
    let found = explorer(&text.replace(" * on(i) || cycle(i)", "")).deadlocks();
    assert!(found.verdict == Verdict::Deadlock && found.states < 1_000, "{}", found.states);
}

#[test]
fn steps_that_only_add_tokens_are_an_endless_run() {
    let found = explorer("rule go -> go * job; main = go || (go * job * job -> 1);").deadlocks();
    assert_eq!(found.verdict, Verdict::MayDeadlock);
}

#[test]
fn what_nothing_can_use_again_is_no_part_of_a_state() {
    for litter in ["log", "exists z (!end(z) || (end(z) -> 1))", "exists z (log(f(z)))"] {
        let found = explorer(&format!("rule go -> go || {litter}; main = go;")).deadlocks();
        assert_eq!(
            (found.verdict, found.stop),
            (Verdict::DeadlockFree, Stop::Complete),
            "{litter}"
        );
    }
    let (program, goal) = with_goal(
        "rule go -> go || exists z (log(z)); main = go;",
        "exists x, y (log(x) * log(y))",
    );
    assert_eq!(Explorer::new(&program).reach(&goal).witness.unwrap().steps.len(), 2);
}

#[test]
fn a_failure_beside_an_endless_cycle_is_found() {
    let found =
        explorer("rule spin -> spin;\nrule forall x. n(x) -> n(x - 1);\nmain = spin * n(3);")
            .deadlocks();
    assert_eq!((found.verdict, found.stop), (Verdict::Unknown, Stop::Limit(Limit::Evaluation)));
    assert!(found.error.unwrap().message.contains("`0 - 1`"));
}

#[test]
fn a_run_stops_at_the_goal_and_a_cycle_that_misses_it_is_a_trap() {
    let verdict = |text, goal| {
        let (program, goal) = with_goal(text, goal);
        let found = Explorer::new(&program).deadlocks_before(&goal);
        (found.verdict, found.stuck.map(|stuck| stuck.is_final))
    };
    assert_eq!(verdict("main = a || (a -> g) || (g -> 1);", "g"), (Verdict::DeadlockFree, None));
    let passing = "main = a * b || (a -> g) || (b -> 1);";
    assert_eq!(verdict(passing, "g * b"), (Verdict::MayDeadlock, Some(true)));
    let private = "main = b || exists z (key(z) || (key(z) -> g)) || (b -> 1);";
    assert_eq!(verdict(private, "g * b"), (Verdict::MayDeadlock, Some(true)));
    let spinning = "rule on -> off; rule off -> on; main = on * key || (key -> g) || (key -> 1);";
    assert_eq!(verdict(spinning, "g"), (Verdict::MayDeadlock, Some(false)));
    assert_eq!(verdict(spinning, "g * g"), (Verdict::Deadlock, Some(false)));
}

#[test]
fn a_dive_finds_the_end_of_a_long_run_in_a_wide_space() {
    let tasks = joined(60, " * ", |at| format!("todo({at})"));
    let text =
        format!("rule forall x, n. todo(x) * count(n) -> count(s(n)); main = count(0) * {tasks};");
    let (program, goal) = with_goal(&text, "count(60)");
    let limits = Limits::default().with_time(Duration::from_secs(600)).with_states(100_000);
    assert_eq!(Explorer::new(&program).with_limits(limits).reach(&goal).stop, Stop::Found);
}

#[test]
fn a_random_run_finds_a_goal_among_large_states() {
    let text = "def tree(n, up) = exists k (depth(k, n) || (depth(k, 0) -> done(up))
                  + forall m (depth(k, s(m)) ->
                      exists l, r (tree(m, l) || tree(m, r) || (done(l) * done(r) -> done(up)))));
                main = tree(7, root);";
    let (program, goal) = with_goal(text, "done(root)");
    let witness = explorer(text).with_unreduced(true).reach(&goal).witness.unwrap();
    assert_eq!(witness.replay(&program, &mut ()).unwrap().entails(&goal), Ok(true));
}

#[test]
fn a_long_run_without_a_choice_needs_few_stored_states() {
    let (program, goal) =
        with_goal("rule forall n. left(s(n)) -> left(n); main = left(100000);", "left(0)");
    let found = Explorer::new(&program).reach(&goal);
    assert_eq!(found.witness.unwrap().steps.len(), 100_000);
    assert!(found.states < 50_000, "{}", found.states);
}

#[test]
fn pending_tells_count_toward_a_goal_that_stops_runs() {
    let rest = "rule forall x, y. in(x) * door(x, y) -> in(y) || lit || (lit -> dark);
                main = !door(hall, attic) * in(hall);";
    for axiom in ["", "axiom forall x, y. door(x, y) -o near(x, y);"] {
        let program: Program = format!("{axiom} {rest}").parse().unwrap();
        let goal = program.parse_goal(&Source::new("in(attic) * lit")).unwrap();
        for is_unreduced in [false, true] {
            let found =
                Explorer::new(&program).with_unreduced(is_unreduced).deadlocks_before(&goal);
            assert_eq!(found.verdict, Verdict::DeadlockFree, "{axiom}");
        }
    }
}

#[test]
fn a_computation_fails_in_its_own_step_though_its_tell_is_pending() {
    for tell in ["p(1 / 0)", "exists x (p(x + 1))"] {
        let text = format!(
            "axiom forall x. p(x) -o q(x); main = !p(1) * p(2) || forall x (p(x) -> won || {tell});"
        );
        let program: Program = text.parse().unwrap();
        let goal = program.parse_goal(&Source::new("won")).unwrap();
        assert_eq!(Explorer::new(&program).reach(&goal).stop, Stop::Limit(Limit::Evaluation));
    }
}

#[test]
fn a_final_configuration_is_listed_once() {
    for (text, count) in [
        ("main = (1 -> exists x (p(x))) + (1 -> exists y (p(y) * key(y) || (key(y) -> 1)));", 1),
        ("def wait(x) = (p(x) -> q(x)); main = (1 -> wait(k)) + (1 -> (p(k) -> q(k)));", 1),
        ("def wait(x) = (p(x) -> q(x)); main = (1 -> wait(k)) + (1 -> (p(k) -> q(m)));", 2),
        ("main = (1 -> !(a * b)) + (1 -> !(a * b)) + (1 -> !(a * c));", 2),
        ("main = (1 -> exists x (r(x, x))) + (1 -> exists x, y (r(x, y)));", 2),
    ] {
        for is_unreduced in [false, true] {
            let found = Explorer::new(&text.parse().unwrap()).with_unreduced(is_unreduced).finals();
            assert_eq!(found.finals.len(), count, "{text}");
        }
    }
}

#[test]
fn a_witness_ends_before_the_private_steps_that_follow_its_goal() {
    let rest = "exists x (key(x) * won || (key(x) -> 1))";
    for (main, steps) in [(rest.to_string(), 0), (format!("(1 -> {rest})"), 1)] {
        let program: Program = format!("main = {main};").parse().unwrap();
        let goal = program.parse_goal(&Source::new("won")).unwrap();
        assert_eq!(Explorer::new(&program).reach(&goal).witness.unwrap().steps.len(), steps);
    }
}
