//! Proofs about programs that test and compute.

use alcove_testing::for_all;
use ap_encode::properties::{Case, Direction, Tally, ill_adequacy_with_arithmetic};
use ap_encode::{Mismatch, NoProof, Translation, Untranslatable};
use ill_focus::{Options, Polarity, Proof, Sequent, Verdict};
use lcc_core::{Domain, Explorer, Goal, Limits, Program, Source};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;

const COUNTER: &str = "rule forall x. n(x) * {x < 6} -> n(x + 2); main = n(0);";

fn read(text: &str, goal: &str) -> (Program, Goal) {
    let program: Program = text.parse().unwrap();
    let goal = program.parse_goal(&Source::new(goal)).unwrap();
    (program, goal)
}

fn translate(text: &str, goal: &str) -> Translation {
    let (program, goal) = read(text, goal);
    Translation::with_arithmetic(&program, &goal).unwrap()
}

fn replay(text: &str, goal: &str) -> Result<Proof, NoProof> {
    let (program, parsed) = read(text, goal);
    let schedule = Explorer::new(&program).reach(&parsed).witness.unwrap();
    translate(text, goal).proof_from(&schedule, &Limits::default())
}

/// How many facts the checked proof of a schedule assumes.
fn facts(text: &str, goal: &str) -> usize {
    let proof = replay(text, goal).unwrap();
    proof.check().unwrap();
    translate(text, goal).facts_assumed_by(proof.sequent()).unwrap()
}

fn search(text: &str, goal: &str) -> Verdict {
    let options = Options::default().with_limits(Limits::default().with_steps(3_000_000));
    translate(text, goal).search(&options).verdict
}

#[test]
fn tests_are_atoms_and_sums_are_asked_for() {
    let translation = translate(
        "def d(v) = !p(v * 2, f(v - 1)); main = forall x (n(x) * {x + 1 < 3 && !(x == a)} -> d(x / 2));",
        "exists y (n(y) * {y != 0})",
    );
    let expected = r#"!(forall v. d(v) -o forall a, b. "="("*"(v, 2), a) * "="("-"(v, 1), b) -o !p(a, f(b))),
        forall x. n(x) * ("<"("+"(x, 1), 3) * "!"("=="(x, a))) -o forall v. "="("/"(x, 2), v) -o d(v)
        |- (exists y. n(y) * "!="(y, 0)) * top"#;
    assert_eq!(translation.sequent(), &expected.parse::<Sequent>().unwrap());
    assert_eq!(
        &translation.sequent().to_string().parse::<Sequent>().unwrap(),
        translation.sequent()
    );
    assert!(translation.is_in_fragment());
}

#[test]
fn the_plain_translation_and_an_embedders_functions_are_refused() {
    let (program, goal) = read(COUNTER, "n(2)");
    assert!(matches!(Translation::try_new(&program, &goal), Err(Untranslatable::Program(_))));
    let domain = Domain::default().with_function("twice", |[n]| Ok((2 * n.numeral()?).into()));
    let refusal = |text, goal| {
        let program = Program::parse_in(&Source::new(text), &domain).unwrap();
        Translation::with_arithmetic(&program, &program.parse_goal(&Source::new(goal)).unwrap())
            .err()
    };
    assert!(matches!(refusal("main = n(twice(1));", "1"), Some(Untranslatable::Program(_))));
    assert!(matches!(refusal("main = n(1 + 1);", "{twice(1) > 1}"), Some(Untranslatable::Goal(_))));
    assert_eq!(refusal("main = n(1 + 1);", "n(2)"), None);
}

#[test]
fn a_proof_assumes_each_fact_of_its_run_once() {
    assert_eq!(facts(COUNTER, "n(0)"), 0);
    assert_eq!(facts(COUNTER, "n(4)"), 4);
    assert_eq!(facts("main = n(1 + 1) * n(1 + 1) || !m(2 * 3);", "n(2) * n(2) * m(6)"), 2);
    assert_eq!(facts("def d(k) = t(k) || d(k + 1); main = d(0);", "t(2)"), 3);
}

#[test]
fn tests_choose_among_the_atoms_of_a_goal_and_of_a_premise() {
    assert_eq!(facts("main = p(1) * p(7) * p(3);", "exists x, y (p(x) * p(y) * {x > y + 5})"), 1);
    let axiom = "axiom forall x. p(x) * {x > 2} -o big; main = p(1) * p(7) || (big -> ok);";
    assert_eq!(facts(axiom, "ok"), 1);
}

#[test]
fn a_fact_about_a_fresh_name_must_hold_of_every_term() {
    let asking =
        |test| format!("main = exists a, b (p(a, b)) || forall x, y (p(x, y) * {{{test}}} -> ok);");
    assert_eq!(facts(&asking("f(x, y) != g(y) && x == x"), "ok"), 2);
    assert_eq!(replay(&asking("x != y"), "ok").err(), Some(NoProof::TestsFreshName));
    assert!(matches!(search(&asking("x != y"), "ok"), Verdict::Unknown(_)));
}

#[test]
fn only_true_facts_may_be_assumed() {
    let translation = translate(COUNTER, "n(5)");
    let with = |fact: &str| {
        let text = translation.sequent().to_string().replace(" |-", &format!(", {fact} |-"));
        translation.facts_assumed_by(&text.parse().unwrap())
    };
    for fact in [
        r#"!"="("+"(2, 2), 4)"#,
        r#"!"||"("<"(a, 1), ">="("%"(7, 4), 3))"#,
        r#"!"!"("!="("-"(1, 2), 0))"#,
        r#"!(forall x. "!="(s(x), 0))"#,
    ] {
        assert_eq!(with(fact), Ok(1), "{fact}");
    }
    for fact in [
        r#"!"="("+"(2, 2), 5)"#,
        r#"!"="("-"(1, 2), 0)"#,
        r#"!"="("/"(1, 0), 0)"#,
        r#"!"="("*"(1000000000000, 1000000000000), 0)"#,
        r#"!"<"(6, 6)"#,
        r#"!"<"(a, 6)"#,
        r#"!"<"(1)"#,
        r#"!(forall x. "<"(x, 6))"#,
        r#"!(forall x. "!="(x, 6))"#,
        r#"!(forall v. "="("+"(2, 2), v))"#,
    ] {
        assert!(matches!(with(fact), Err(Mismatch::FalseFact(_))), "{fact}");
    }
    for other in ["!n(5)", "!0", r#""<"(1, 2) * n(5)"#, r#"!("<"(1, 2) -o n(5))"#] {
        assert_eq!(with(other), Err(Mismatch::OtherSequent), "{other}");
    }
    let of_another_goal = replay(COUNTER, "n(4)").unwrap();
    assert_eq!(
        translation.facts_assumed_by(of_another_goal.sequent()),
        Err(Mismatch::OtherSequent)
    );
}

#[test]
fn the_search_finds_the_facts_that_it_needs_and_keeps_no_others() {
    let Verdict::Theorem(proof) = search(COUNTER, "n(6)") else { panic!() };
    assert_eq!(translate(COUNTER, "n(6)").facts_assumed_by(proof.sequent()), Ok(6));
    let far = "rule forall x. n(x) -> n(x * 3 + 1); main = n(0);";
    assert!(matches!(search(far, "n(121)"), Verdict::Theorem(_)));
    let names = "main = p(a) * p(b) || forall x, y (p(x) * p(y) * {x == y} -> ok);";
    assert!(matches!(search(names, "ok"), Verdict::NonTheorem(_)));
    assert!(matches!(search(&names.replace("==", "!="), "ok"), Verdict::Theorem(_)));
}

#[test]
fn the_search_refutes_only_what_no_facts_would_prove() {
    assert!(matches!(search(COUNTER, "n(5)"), Verdict::NonTheorem(_)));
    let huge = "main = n(1000000007) || forall x (n(x) * {x % 2 == 1} -> ok);";
    assert!(!matches!(search(huge, "ok"), Verdict::NonTheorem(_)));
    let wrapped = "main = n(f(90)) || forall x (n(f(x)) * {x > 80} -> ok);";
    assert!(matches!(search(wrapped, "ok"), Verdict::Theorem(_)));
}

/// A few asks on two counters, and a goal about them. No sum is undefined, and every run ends.
fn counting_programs() -> impl Strategy<Value = (String, String)> {
    let counter = || select(&["m", "n"]);
    let sum = || select(&["x", "x + 1", "x * 2 % 5", "(x + 3) / 2", "s(x)", "x + 2 - 1", "4"]);
    let relation = || select(&["==", "!=", "<", "<=", ">", ">="]);
    let comparison =
        || (sum(), relation(), 0..4).prop_map(|(sum, is, n)| format!("{sum} {is} {n}"));
    let test = || {
        prop_oneof![
            3 => comparison(),
            1 => comparison().prop_map(|it| format!("!({it} && x - 1 < 2)")),
            1 => (comparison(), comparison()).prop_map(|(a, b)| format!("{a} || {b}")),
        ]
    };
    let ask = (counter(), test(), select(&["m", "n", "!k", "twice"]), sum()).prop_map(
        |(from, test, to, sum)| format!("forall x ({from}(x) * {{{test}}} -> {to}({sum}))"),
    );
    let program = (0..3, 0..3, vec(ask, 1..5)).prop_map(|(m, n, asks)| {
        format!("def twice(y) = m(y + y); main = m({m}) * n({n}) || {};", asks.join(" || "))
    });
    let goal = (select(&["m", "n", "k"]), test())
        .prop_map(|(at, test)| format!("exists x ({at}(x) * {{{test}}})"));
    (program, goal)
}

#[test]
fn the_engine_the_replay_and_the_search_agree_on_programs_that_count() {
    let tally = Tally::default();
    let limits = Limits::default().with_steps(3_000_000);
    for_all(60, counting_programs(), |(text, goal)| {
        let (program, parsed) = read(&text, &goal);
        let translation = translate(&text, &goal);
        let case = ill_adequacy_with_arithmetic(
            &program,
            &parsed,
            &translation,
            Direction::Both,
            &limits,
        )?;
        if case == Case::Yes {
            let proof = replay(&text, &goal)?;
            translation.facts_assumed_by(proof.sequent())?;
            prop_assert!(Some(proof.depth(Polarity::Positive)? as u64) <= translation.comp());
        }
        tally.add(case);
        Ok(())
    });
    println!("{tally}");
    assert!(tally.share(Case::Yes).min(tally.share(Case::No)) >= 0.25, "{tally}");
    assert!(tally.share(Case::Undecided) <= 0.05, "{tally}");
}
