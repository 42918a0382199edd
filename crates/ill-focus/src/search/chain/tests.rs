//! Forward chaining against itself without reductions, and against focused search.

use std::time::Duration;

use alcove_base::{Limit, Limits};

use super::{PLAN, Plan, planned, strategy};
use crate::search::portfolio::prove_by;
use crate::search::strategy::Constructor;
use crate::search::tests::expand;
use crate::search::{Options, Verdict, focused};
use crate::{Polarity, Sequent};

fn verdict(by: Constructor, sequent: &Sequent, steps: u64) -> Verdict {
    let options = Options::default().with_limits(Limits::default().with_steps(steps));
    prove_by(&[(by, 1)], sequent, &options).verdict
}

/// Without probes, which would find the proofs that a faulty reduction loses.
const REDUCED: Plan = Plan { probe: false, refine_after: u64::MAX, ..PLAN };

const SEARCHES: [(Constructor, u64); 5] = [
    (strategy, 200_000),
    (|sequent, options| planned(sequent, options, REDUCED), 100_000),
    (|sequent, options| planned(sequent, options, Plan { refine_after: 0, ..REDUCED }), 100_000),
    (|sequent, options| planned(sequent, options, Plan { reduce: false, ..REDUCED }), 200_000),
    (focused::forward, 20_000),
];

/// Asserts that no two searches disagree, that both verdicts are common, and that forward
/// chaining decides over `decided` percent, most of them with a second opinion.
fn cross_check(start: &str, grammar: &[(char, &str)], depth: u32, decided: u32) {
    let cases = alcove_testing::cases(300);
    let mut seed = 0;
    let mut theorems = 0;
    let mut refuted = 0;
    let mut confirmed = 0;
    for _ in 0..cases {
        let sequent: Sequent = expand(start, grammar, depth, &mut seed).parse().unwrap();
        let all = SEARCHES.map(|(by, steps)| match verdict(by, &sequent, steps) {
            Verdict::Unknown(_) => None,
            known => Some(matches!(known, Verdict::Theorem(_))),
        });
        let [ours, _, _, others @ ..] = all;
        assert!(!(all.contains(&Some(true)) && all.contains(&Some(false))), "{sequent}: {all:?}");
        theorems += u32::from(ours == Some(true));
        refuted += u32::from(ours == Some(false));
        confirmed += u32::from(ours.is_some() && others.contains(&ours));
    }
    let known = theorems + refuted;
    let counts =
        format!("{theorems} theorems, {refuted} non-theorems, {confirmed} confirmed of {cases}");
    println!("{counts}");
    assert!(theorems.min(refuted) > cases / 10 && known * 100 > cases * decided, "{counts}");
    assert!(confirmed > known / 2, "{counts}");
}

#[test]
fn agents_that_compete_for_tokens() {
    let grammar = [
        ('A', "a;b;c;d"),
        ('G', "A;A;(A * A);1"),
        ('N', "(G -o A);(G -o P);(G -o P);(N & N)"),
        ('P', "A;A;(P * P);(A * N);N;!A"),
    ];
    cross_check("A, A, N, N, N, N, N |- A * A * top", &grammar, 4, 99);
}

/// A variable that no quantifier binds is read as a constant.
const TERMS: (char, &str) = ('T', "x;x;x;y;y;k;f(x);s(y)");
const ATOMS: (char, &str) = ('A', "p(T);p(T);q(T);q(T);r(T, T);a");

#[test]
fn names_and_unknowns() {
    let grammar = [
        TERMS,
        ATOMS,
        ('G', "A;A;(A * A);(exists y. A);1"),
        ('N', "(forall x. G -o A);(forall x. G -o P);(forall x, y. G -o P);(G -o P);(N & N)"),
        ('P', "A;(P * P);(exists y. P * P);(exists x. A * N);(A * N);!A"),
    ];
    cross_check("P, P, A, N, N, N |- (exists x. A * exists y. A) * top", &grammar, 5, 95);
}

#[test]
fn agents_that_share_an_unknown() {
    let grammar = [('T', "x;x;k;j"), ('A', "p(T);q(T)"), ('N', "(A -o A);(A -o g);(A -o A * N)")];
    let start = "(forall x. 1 -o A * A * N * N * N), A, N, N |- g * A * top";
    cross_check(start, &grammar, 3, 99);
}

#[test]
fn states_that_differ_only_in_which_names_are_equal() {
    let grammar = [
        ('T', "x;y;z"),
        ('A', "p(T);q(T)"),
        ('N', "(forall z. p(z) -o A);(forall z. q(z) -o r(z, T))"),
    ];
    let start = "exists x, y. p(x) * p(y) * A * N * N * N |- (exists x, y. r(x, x) * q(y)) * top";
    cross_check(start, &grammar, 3, 99);
}

#[test]
fn agents_that_record_which_conversion_they_used() {
    let grammar = [
        ('K', "u;i;j"),
        ('A', "m(K);n(K)"),
        ('N', "(forall x. m(x) -o n(x));(forall x. m(x) -o m(x) * n(x));(A -o A)"),
    ];
    cross_check("!(m(u) -o m(K)), !(m(K) -o m(j)), m(u), A, N, N |- A * A * top", &grammar, 3, 99);
}

#[test]
fn conversions_and_swaps() {
    let grammar = [
        ('A', "m(V, K);m(V, K);n(V)"),
        ('V', "x;x;y"),
        ('K', "u;i;h(y);h(u)"),
        ('C', "m(x, u) -o m(x, i);m(x, u) -o m(x, h(y));A -o A"),
        (
            'S',
            "m(x, i) * n(x) -o m(x, u) * n(x);m(x, h(y)) * n(x) -o n(x) * m(x, u);A * n(x) -o A * n(x);A * A -o A",
        ),
        (
            'N',
            "(A -o A);(forall y. A -o A * N);(forall x. A * A -o A * g);(A -o g);(n(V) -o 1 * N)",
        ),
    ];
    let start = "!(forall x, y. C), !(forall x, y. C), !(forall x, y. S), !(forall x, y. S),
        (exists x. A * A * N * N), A, n(x), N, N |- g * (exists x. A) * top";
    cross_check(start, &grammar, 4, 95);
}

#[test]
fn definitions_and_recursion() {
    let grammar = [
        TERMS,
        ATOMS,
        ('N', "(A -o A);(forall y. A -o P);(A -o P);(N & N)"),
        ('P', "A;d(T);e;(P * P);(exists y. A * P);N;(A * N)"),
    ];
    let start = "!(forall x. d(x) -o P), !(e -o N), d(k), e, A, A, N |- (exists x, y. A * A) * top";
    cross_check(start, &grammar, 5, 85);
}

#[test]
fn bangs_in_guards_and_on_rules() {
    let grammar = [
        ('A', "a;b;c;p(x);p(k)"),
        ('G', "A;A;!A;!G;(G * G);(exists x. G);1;top"),
        ('N', "(G -o A);(forall x. G -o P);(G -o P);(P & P)"),
        ('P', "A;!A;!P;!N;N;(P * P);(exists x. P)"),
    ];
    cross_check("P, P, !N, N, N |- G * A * top", &grammar, 3, 85);
}

fn answer(sequent: &str) -> String {
    match verdict(strategy, &sequent.parse().unwrap(), 3_000_000) {
        Verdict::Theorem(proof) => format!("depth {}", proof.depth(Polarity::Positive).unwrap()),
        other => other.to_string(),
    }
}

#[test]
fn an_eigenvariable_is_made_before_it_is_chosen() {
    let offer = "(forall x. a -o p(x))";
    let make = "(b -o exists y. q(y) * c)";
    let goal = "(exists z. p(z) * q(z)) * top";
    assert_eq!(answer(&format!("a, b, {offer}, {make} |- {goal}")), "depth 3");
    assert_eq!(answer(&format!("a, b, {make}, {offer} |- {goal}")), "depth 3");
    assert!(!answer(&format!("forall x. p(x) * exists y. q(y) |- {goal}")).starts_with("depth"));
}

#[test]
fn a_loop_that_makes_names_comes_back_to_its_state() {
    let turn = "!(forall x. p(x) * t -o exists y. p(y) * t)";
    assert_eq!(
        answer(&format!("{turn}, p(k), t |- (exists x, y. p(x) * p(y)) * top")),
        "non-theorem"
    );
}

#[test]
fn steps_that_permute_are_tried_in_one_order() {
    let workers: Vec<String> =
        (0..40).map(|n| format!("a({n}), a({n}) -o b({n}) * (b({n}) -o c({n}) * 1)")).collect();
    let all: Vec<String> = (0..40).map(|n| format!("c({n})")).collect();
    let workers = workers.join(", ");
    let all = all.join(" * ");
    assert_eq!(answer(&format!("{workers} |- {all} * top")), "depth 81");
    assert_eq!(answer(&format!("{workers} |- {all} * c(7) * top")), "non-theorem");
    assert_eq!(answer(&format!("{workers} |- c(7) * top")), "depth 3");
}

#[test]
fn an_endless_supply_does_not_hide_a_shortage() {
    let clauses = "!(t -o t * a * (a -o b)), !(b * k -o c)";
    assert_eq!(answer(&format!("{clauses}, t, k, k |- c * c * top")), "depth 7");
    assert_eq!(answer(&format!("{clauses}, t, k, k |- c * c * c * top")), "non-theorem");
}

#[test]
fn deep_and_long_sequents_fit_a_small_stack() {
    const SIZE: usize = 20_000;
    let asks = format!("{}g{}", "(a -o a * ".repeat(SIZE), ")".repeat(SIZE));
    let term = |inside| format!("{}{inside}{}", "f(".repeat(SIZE), ")".repeat(SIZE));
    let cases = [
        (format!("a, {asks} |- g * top"), "theorem"),
        (format!("a, {asks} |- g * g * top"), "non-theorem"),
        (format!("!a, {}g |- g * top", "a -o ".repeat(SIZE)), "theorem"),
        (format!("!a |- {}a * top", "!".repeat(SIZE)), "theorem"),
        (format!("p({}) |- exists x. p(f(x)) * top", term("k")), "theorem"),
        (format!("p({}) |- exists x. p({}) * top", term("k"), term("x")), "unknown"),
    ];
    let check = move || {
        for (sequent, expected) in cases {
            let found = verdict(strategy, &sequent.parse().unwrap(), 200_000_000);
            assert_eq!(found.to_string(), expected, "{}", &sequent[..40]);
        }
    };
    std::thread::Builder::new().stack_size(2 << 20).spawn(check).unwrap().join().unwrap();
}

#[test]
fn an_endless_search_stops_at_each_limit() {
    let counting = "!(forall x. p(x) -o p(s(s(x)))), p(0) |- exists x. p(x) * p(x) * top";
    let sequent: Sequent = counting.parse().unwrap();
    let cancelled = Limits::default();
    cancelled.cancel.cancel();
    for (limits, expected) in [
        (Limits::default().with_memory(1 << 20), Limit::Memory),
        (Limits::default().with_time(Duration::from_millis(20)), Limit::Time),
        (Limits::default().with_steps(100_000), Limit::Steps),
        (cancelled, Limit::Cancelled),
    ] {
        let found = prove_by(&[(strategy, 1)], &sequent, &Options::default().with_limits(limits));
        assert!(matches!(found.verdict, Verdict::Unknown(limit) if limit == expected), "{found:?}");
    }
}

#[test]
fn a_proof_takes_no_detour_through_reusable_rules() {
    let clauses = "!(forall x. u(x) -o i(x)), !(forall x. i(x) * n(x) -o u(x) * n(x))";
    assert_eq!(answer(&format!("{clauses}, i(k), n(k) |- i(k) * n(k) * top")), "depth 1");
    assert_eq!(answer(&format!("{clauses}, i(k), n(k) |- n(k) * top")), "depth 1");
    assert_eq!(answer(&format!("{clauses}, i(k), n(k) |- u(k) * n(k) * top")), "depth 2");
    assert_eq!(answer(&format!("{clauses}, i(k), n(k) |- u(k) * i(k) * top")), "non-theorem");
}

#[test]
fn a_bang_guard_is_proved_from_reusable_hypotheses_alone() {
    assert_eq!(answer("!a, !(a * a -o b), !b -o c |- c * top"), "depth 3");
    assert_eq!(answer("a, !(a -o b), !b -o c |- c * top"), "non-theorem");
    assert!(!answer("!(a * b) |- !a * top").starts_with("depth"));
}
