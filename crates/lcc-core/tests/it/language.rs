//! Tests, arithmetic, rules, quoted constants and warnings.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use lcc_core::syntax::Constraint;
use lcc_core::{
    Diagnostic, Domain, Explorer, Limit, Limits, Machine, Program, Source, StepError, Stop,
};

use crate::on_small_stack;

fn run(text: &str) -> Machine {
    let program = text.parse().unwrap_or_else(|errors| panic!("{text}: {errors}"));
    let mut machine = Machine::new(&program);
    machine.run(0, &mut ());
    machine
}

fn store(text: &str) -> String {
    run(text).configuration().store_text().join(" * ")
}

fn holds(condition: &str) -> bool {
    store(&format!("main = ({{{condition}}} -> yes);")) == "yes"
}

fn placed(text: &str, each: &Diagnostic) -> String {
    let help = each.help.as_ref().filter(|help| help.starts_with("did you mean"));
    format!(
        "{} | {each}{}",
        &text[each.span.start..each.span.end],
        help.map_or(String::new(), |it| format!(" | {it}"))
    )
}

#[test]
fn arithmetic_has_the_usual_precedence() {
    assert_eq!(
        store("main = p(1 + 2 * 3, (1 + 2) * 3, 9 - 3 - 2, 17 / 5 % 2, f(s(2 * 2)));"),
        "p(7, 9, 4, 1, f(5))"
    );
    assert_eq!(
        store("def d(one, o) = p(one-o, 5-one) * !(q(o + 1) * r); main = d(1 + 2, 1);"),
        "!(q(2) * r) * p(2, 2)"
    );
}

#[test]
fn a_comparison_that_cannot_be_computed_is_false() {
    for yes in [
        "f(1 + 1) == f(2)",
        "a != b",
        "!(a < 1)",
        "!1 / 0 == 0",
        "1 > 2 && 1 > 2 || 1 ≤ 2",
        "\"a\" == a",
    ] {
        assert!(holds(yes), "{yes}");
    }
    for no in
        ["a <= a", "1 / 0 == 1 / 0", "1 - 2 != 0", "f(a + 1) != b", "1 > 2 && (1 > 2 || 1 < 2)"]
    {
        assert!(!holds(no), "{no}");
    }
}

#[test]
fn a_computation_without_a_value_is_an_error_with_its_place() {
    for (told, message) in [
        ("q(7 / x)", "`7 / 0` cannot be computed: it divides by 0"),
        ("q(x - 1)", "`0 - 1` cannot be computed: the result is below 0"),
        ("d(f(x) + 1)", "`f(0) + 1` cannot be computed: an operand is no numeral"),
        (
            "q(4294967296 * 4294967296)",
            "`4294967296 * 4294967296` cannot be computed: the result is past the limit on numerals",
        ),
    ] {
        let text = format!("def d(y) = 1; main = n(0) || forall x (n(x) -> {told});");
        let mut machine = Machine::new(&text.parse().unwrap());
        let start = machine.checkpoint();
        let step = machine.steps().unwrap()[0];
        assert_eq!(machine.take(step, &mut ()), Err(StepError::Limit(Limit::Evaluation)));
        assert_eq!(placed(&text, machine.error().unwrap()), format!("{told} | {message}"));
        assert_eq!(machine.steps(), Err(Limit::Evaluation));
        machine.undo(start);
        assert_eq!(machine.steps(), Ok(vec![step]));
        assert_eq!(Explorer::new(machine.program()).finals().stop, Stop::Limit(Limit::Evaluation));
    }
    let program = "main = p(1 % 0);".parse().unwrap();
    assert_eq!(Machine::new(&program).run(0, &mut ()).stop, Stop::Limit(Limit::Evaluation));
    assert_eq!(Explorer::new(&program).finals().stop, Stop::Limit(Limit::Evaluation));
}

#[test]
fn a_rule_stays_and_takes_no_name_of_the_program() {
    let text = "rule forall n. rule(s(n)) -> rule'1 * rule(n); rule (a -> b) + (b -> c); main = rule(2) * a;";
    assert_eq!(store(text), "c * rule'1 * rule'1 * rule(0)");
    assert_eq!(store(&text.parse::<Program>().unwrap().to_string()), store(text));
}

/// Without its index each of these joins would read the whole store for each atom.
#[test]
fn an_equality_looks_its_partner_up() {
    for equality in ["y == x + 1", "y - 1 == x", "2 * y == 2 * (x + 1)", "x < y && x + 1 == y"] {
        let text = format!(
            "rule forall n. make(s(n)) -> p(2 * n) * q(2 * n + 1) * make(n);
             rule forall x, y. make(0) * q(y) * p(x) * {{same(x) != same(y) && {equality}}} -> make(0);
             main = make(500);"
        );
        let calls = Arc::new(AtomicUsize::new(0));
        let counter = calls.clone();
        let domain = Domain::default().with_function("same", move |[x]| {
            counter.fetch_add(1, Ordering::Relaxed);
            Ok(x.into())
        });
        let mut machine = Machine::new(&Program::parse_in(&Source::new(&text), &domain).unwrap());
        machine.run(0, &mut ());
        assert_eq!(machine.configuration().store_text(), ["make(0)"]);
        assert!(calls.load(Ordering::Relaxed) < 5_000, "{equality}");
    }
}

#[test]
fn a_test_that_tells_names_apart_keeps_the_search_sound() {
    let text =
        "def pick(x) = forall y (p(y) * {x != y} -> other) + forall y (p(y) * {x == y} -> own);
                main = exists u, v (p(u) * p(v) || pick(u) || pick(u) || pick(v));";
    let program: Program = text.parse().unwrap();
    for goal in
        ["own * own", "other * other", "own * other", "exists x, y (p(x) * p(y) * {x != y})"]
    {
        let goal = program.parse_goal(&Source::new(goal)).unwrap();
        assert_eq!(Explorer::new(&program).reach(&goal).stop, Stop::Found, "{goal:?}");
    }
}

#[test]
fn the_new_forms_print_as_they_read() {
    for text in [
        r#"open("src/a b.rs", "x", "", "\"\\\u{a}", "cafe\u{301}")"#,
        "p(x) * {(x + 1) * 2 - (3 - x) == x % 2 || !(x < 1) && (a != b || !(!(a == b)))}",
    ] {
        assert_eq!(format!("{:#}", text.parse::<Constraint>().unwrap()), text);
    }
    assert_eq!(store(r#"def d(x) = p(x, "x", "a.b"); main = d(1);"#), r#"p(1, x, "a.b")"#);
    let waiting = run(
        "def d(n) = forall x (p(x) * {x < n + 1 && (x == f(2) || !(x > 7))} -> 1); main = d(3);",
    );
    let shown = waiting.configuration().agents().next().unwrap().to_string();
    assert_eq!(shown, "forall x (p(x) * {x < 3 + 1} * {x == f(2) || !(x > 7)} -> …)");
}

#[test]
fn misplaced_forms_are_refused_with_their_place() {
    for (text, expected) in [
        ("main = {1 < 2};", "{1 < 2} | a test cannot stand in a tell"),
        ("axiom a -o {1 < 2}; main = 1;", "{1 < 2} | a test cannot stand in a conclusion"),
        (
            "main = forall x ({x < 2} -> p(x));",
            "{x < 2} | `x` is tested, but no atom beside the test binds it",
        ),
        (
            "main = (exists x ({x < 2}) -> 1);",
            "{x < 2} | `x` is tested, but no atom beside the test binds it",
        ),
        (
            "axiom forall x. {x < 2} -o p(x); main = 1;",
            "{x < 2} | `x` is tested, but no atom beside the test binds it",
        ),
        (
            "main = forall x (p(x + 1) -> 1);",
            "p(x + 1) | `+` cannot be computed in an atom in a guard",
        ),
        (
            "axiom forall x. p(x) -o q(x * 2); main = 1;",
            "q(x * 2) | `*` cannot be computed in an atom in a conclusion",
        ),
        ("main = ({1 + 1} -> 1);", "{1 + 1} | `+` is not a test"),
        ("main = ({p(a)} -> 1);", "{p(a)} | `p` is not a test"),
        ("main = p((1 < 2));", "p((1 < 2)) | `<` is a test, not a term"),
        (
            "main = !exists z (p(z + 1));",
            "p(z + 1) | `z` is new in each copy under `!`, so nothing can be computed from it",
        ),
        ("main = ({1 < 2 < 3} -> 1);", "< | comparisons cannot be chained"),
        ("main = ({1 = 2} -> 1);", "= | expected an operator or `}`, found `=`"),
        ("main = p(\"a);", "\" | this quoted name is never closed"),
        (r#"main = p("\n");"#, r#""\n" | the escapes are `\\`, `\"` and `\u{...}`"#),
        ("rule a; main = 1;", "rule a | a rule must be an ask"),
    ] {
        let errors = text.parse::<Program>().unwrap_err();
        assert_eq!(Vec::from_iter(errors.iter().map(|error| placed(text, error))), [expected]);
    }
}

#[test]
fn long_and_deep_expressions_need_no_stack() {
    on_small_stack(|| {
        assert_eq!(store(&format!("main = p(0{});", " + 1".repeat(15_000))), "p(15000)");
        assert!(holds(&format!("{}0{} == 9000", "1 + (".repeat(9_000), ")".repeat(9_000))));
        for text in [" + 1".repeat(200_000), " + (1".repeat(200_000)] {
            let errors = format!("main = p(0{text});").parse::<Program>().unwrap_err();
            assert!(errors.to_string().contains("limit of 20000"));
        }
    });
}

#[test]
fn a_likely_typo_gets_a_warning() {
    let warnings = |text: &str| {
        Vec::from_iter(
            text.parse::<Program>().unwrap().warnings().iter().map(|it| placed(text, it)),
        )
    };
    for (text, expected) in [
        (
            "main = ready || (raedy -> 1);",
            "raedy | nothing ever tells `raedy` | did you mean `ready`?",
        ),
        (
            "main = at(a) || (at -> 1);",
            "at | nothing ever tells `at` with 0 arguments | did you mean `at` with 1 argument?",
        ),
        ("axiom coin -o tea; main = 1;", "coin | nothing ever tells `coin`"),
        (
            "def worker = 1; main = wroker;",
            "wroker | `wroker` has no `def`, so it is told and not called | did you mean `worker`?",
        ),
        ("main = p(a) || (p(_) -> 1);", "p(_) | `_` is a constant, and matches only itself"),
        (
            "main = p(cap) * p(c\u{430}p);",
            "c\u{430}p | `c\u{430}p` looks like `cap`, but is another name",
        ),
    ] {
        assert_eq!(warnings(text), [expected]);
    }
    let sound = "axiom a -o b; def p = q; def work = (worn -> 1); main = a * worn * r(1) || (b * {1 < 2} -> p) || forall _ (r(_) -> 1);";
    assert_eq!(warnings(sound), [""; 0]);

    let program: Program = "main = inside(cap);".parse().unwrap();
    let of_goal = |goal| program.parse_goal(&Source::new(goal)).unwrap().warnings();
    assert_eq!(of_goal("insde(cap)")[0].help.as_deref(), Some("did you mean `inside`?"));
    assert_eq!(["inside(c\u{430}p)", "inside(cap) * top"].map(|goal| of_goal(goal).len()), [1, 0]);
}

#[test]
fn euclid_takes_few_steps() {
    let text = "rule forall a, b. pair(a, b) * {b > 0} -> pair(b, a % b); main = pair(999999999989 * 6, 1000003 * 9);";
    let mut machine =
        Machine::new(&text.parse().unwrap()).with_limits(Limits::default().with_steps(60));
    assert_eq!(machine.run(0, &mut ()).stop, Stop::Complete);
    assert_eq!(machine.configuration().store_text(), ["pair(3, 0)"]);
}

#[test]
fn a_predicate_that_only_tells_itself_is_a_likely_typo_too() {
    let helps = |text: &str| {
        let warnings = text.parse::<Program>().unwrap().warnings();
        Vec::from_iter(warnings.into_iter().map(|warning| warning.help.unwrap_or_default()))
    };
    for (text, expected) in [
        ("rule forall n. cuont(s(n)) -> cuont(n); main = count(3);", "`count`"),
        ("rule forall n. at(s(n)) -> at(n); main = at(3, a);", "`at` with 2 arguments"),
        ("axiom forall x, y. !near(x, y) -o !near(y, x); main = !naer(a, b);", "`naer`"),
        ("def unused = ready; main = raedy || (ready -> 1);", "`raedy`"),
    ] {
        assert_eq!(helps(text), [format!("did you mean {expected}?")], "{text}");
    }
    for text in [
        "main = spare || (left -> right) || (right -> left);",
        "def next = (go -> step1); main = step2 * go || (step1 -> 1) || (go * go -> next);",
    ] {
        assert!(helps(text).is_empty(), "{text}");
    }
}

#[test]
fn names_that_look_the_same_are_the_same_or_get_a_warning() {
    for (told, asked) in [
        ("caf\u{e9}", "cafe\u{301}"),
        ("\u{fb01}le", "file"),
        ("p(x')", "p(x’)"),
        ("p(re\u{ad}a\u{200d}dy)", "p(ready)"),
        ("p(\"caf\u{e9}.txt\")", "p(\"cafe\u{301}.txt\")"),
    ] {
        let program: Program = format!("// note\u{2028}main = {told};").parse().unwrap();
        let goal = program.parse_goal(&Source::new(asked)).unwrap();
        assert_eq!((Machine::new(&program).entails(&goal), goal.warnings()), (Ok(true), vec![]));
    }
    let is_look_alike = |warning: &Diagnostic| warning.message.contains("looks like `cap`");
    let program: Program = "main = p(cap) || (p(c\u{430}p) -> 1);".parse().unwrap();
    assert!(program.warnings().iter().any(is_look_alike));
    let program: Program = "main = p(cap);".parse().unwrap();
    let goal = program.parse_goal(&Source::new("p(\"c\u{430}p\")")).unwrap();
    assert!(goal.warnings().iter().any(is_look_alike));
}
