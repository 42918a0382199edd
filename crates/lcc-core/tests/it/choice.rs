//! Most general choice (Definition 4), and entailment.

use lcc_core::{Explorer, Limit, Machine, Program, Source};

/// The store after each step that is enabled at the start.
fn successors(axioms: &str, store: &str, ask: &str) -> Result<Vec<String>, Limit> {
    let program: Program = format!("{axioms} main = {store} || {ask};").parse().unwrap();
    let mut machine = Machine::new(&program);
    let mut stores = Vec::new();
    for step in machine.steps()? {
        let mut next = machine.clone();
        next.take(step, &mut ()).unwrap();
        stores.push(next.configuration().store_text().join(" * "));
    }
    stores.sort();
    Ok(stores)
}

#[test]
fn an_ask_leaves_the_strongest_store_and_binds_the_strongest_instance() {
    const BIND: &str = "forall x (p(x) -> q(x))";
    let table: &[(&str, &str, &str, &[&str])] = &[
        ("", "!a", "(a -> 1)", &["!a"]),
        ("", "!a * a", "(a -> 1)", &["!a"]),
        ("axiom b * k -o b * m;", "b * k", "(b -> 1)", &["k", "m"]),
        ("axiom p(a) -o p(b);", "p(a)", BIND, &["q(a)"]),
        ("axiom p(a) -o p(b); axiom p(b) -o p(a);", "p(b)", BIND, &["q(a)", "q(b)"]),
        ("axiom r -o p(a); axiom r -o p(b);", "r", BIND, &["q(a)", "q(b)"]),
        ("", "p(1) * p(1)", BIND, &["p(1) * q(1)"]),
        ("", "!p(1) * p(1) * !p(2)", BIND, &["!p(1) * !p(2) * q(1)"]),
        ("", "p(1) * p(2)", "forall x, y (p(x) * p(y) -> q(x))", &["q(1)", "q(2)"]),
        (
            "",
            "!p(1) * !p(2)",
            "forall x, y (!p(x) * !p(y) -> q(x))",
            &["!p(1) * !p(2) * q(1)", "!p(1) * !p(2) * q(2)"],
        ),
        ("", "r(1, 2) * r(3, 3)", "forall x (r(x, x) -> q(x))", &["q(3) * r(1, 2)"]),
        ("", "a", "(!a -> 1)", &[]),
        ("", "!(a * b)", "(a -> 1)", &["!(a * b) * b"]),
        ("", "!(a * b)", "(!a -> 1)", &[]),
        ("axiom a -o b;", "!a", "(!b -> c)", &["!a * c"]),
        ("axiom a -o b * c;", "!a", "(!b -> 1)", &[]),
        ("axiom a -o b * c;", "!a", "(b * b -> 1)", &["!a * c * c"]),
        ("axiom a -o b; axiom b -o c; axiom c -o a;", "a", "(c * c -> 1)", &[]),
        ("axiom a -o exists x (p(x));", "a", "(p(k) -> 1)", &[]),
        ("axiom a -o exists x (p(x));", "a * a", "(exists y (p(y) * p(y)) -> 1)", &[]),
        ("axiom forall x. a -o p(x);", "a", "(p(k) -> b)", &["b"]),
        ("", "exists x (p(x)) * exists x (r(x))", "(exists y (p(y) * r(y)) -> 1)", &[]),
    ];
    for &(axioms, store, ask, expected) in table {
        assert_eq!(successors(axioms, store, ask).unwrap(), expected, "{axioms} {store} || {ask}");
    }
}

const SYMMETRIC: &str = "axiom forall x, y. link(x, y) -o link(y, x);";

#[test]
fn tied_choices_count_once_for_each_binding_that_the_body_reads() {
    let table: &[(&str, &str, &str, &[&str])] = &[
        (SYMMETRIC, "link(b, a)", "forall x, y (link(x, y) -> q(x))", &["q(a)", "q(b)"]),
        (SYMMETRIC, "link(b, a)", "forall x, y (link(x, y) -> done)", &["done"]),
        (
            SYMMETRIC,
            "link(a, b) * link(b, a)",
            "forall x, y (link(x, y) -> q(x))",
            &["link(a, b) * q(b)", "link(b, a) * q(a)"],
        ),
        (
            "",
            "!p(1) * !p(2)",
            "forall x, y, z (!p(x) * !p(y) * !p(z) -> q(x, y))",
            &[
                "!p(1) * !p(2) * q(1, 1)",
                "!p(1) * !p(2) * q(1, 2)",
                "!p(1) * !p(2) * q(2, 1)",
                "!p(1) * !p(2) * q(2, 2)",
            ],
        ),
    ];
    for &(axioms, store, ask, expected) in table {
        assert_eq!(successors(axioms, store, ask).unwrap(), expected, "{store} || {ask}");
    }
}

#[test]
fn one_of_infinitely_many_choices_can_tie_or_win() {
    const BIND: &str = "forall x (p(x) -> q(x))";
    let any = "axiom forall x. a -o p(x); axiom p(k) -o a;";
    assert_eq!(successors(any, "p(k)", BIND).unwrap(), ["q(k)"]);
    let tie = format!("{any} axiom p(f(m)) -o a;");
    assert_eq!(successors(&tie, "p(k)", BIND).unwrap(), ["q(f(m))", "q(k)"]);

    let unread = "axiom forall y. a -o r(m, y); axiom r(m, k) -o r(j, k);";
    assert_eq!(successors(unread, "a", "forall x, y (r(x, y) -> q(x))").unwrap(), ["q(m)"]);

    let left = "axiom forall x. a -o p(k) * r(x); axiom a -o p(j) * r(m);
                axiom forall x. r(m) -o r(x);";
    assert_eq!(successors(left, "a", BIND).unwrap(), ["q(j) * r(m)", "q(k) * r(m)"]);
}

#[test]
fn infinitely_many_ties_count_once_if_the_body_cannot_tell_them_apart() {
    let axioms = "axiom forall g. mode(own) -o mode(lent(g));
                  axiom forall g. mode(lent(g)) * sole -o mode(own) * sole;";
    let after = |body: &str| {
        successors(axioms, "mode(lent(k)) * sole", &format!("forall m (mode(m) * sole -> {body})"))
    };
    assert_eq!(after("mode(m) * sole * seen").unwrap(), ["mode(lent(k)) * seen * sole"]);
    for body in ["mode(m)", "mode(m) * sole * was(m)", "mode(m) || sole", "(1 -> mode(m) * sole)"] {
        assert_eq!(after(body), Err(Limit::Entailment), "{body}");
    }
}

#[test]
fn an_endless_derivation_is_a_limit_and_not_a_no() {
    let text = "axiom forall n. p(n) -o p(s(n)); main = p(0);";
    let program: Program = text.parse().unwrap();
    let entails =
        |goal| Machine::new(&program).entails(&program.parse_goal(&Source::new(goal)).unwrap());
    assert_eq!(entails("p(20)"), Ok(true));
    assert_eq!(entails("p(1000000000000)"), Err(Limit::Entailment));
}

#[test]
fn an_ask_may_fire_by_an_axiom_before_the_linear_copy_is_told() {
    for (text, expected) in [
        ("axiom q -o !p; main = q || p || (!p * p -> 1);", ["!p", "!p * p"]),
        ("axiom 1 -o p; main = p || (p -> 1);", ["", "p"]),
    ] {
        let ends = Explorer::new(&text.parse().unwrap()).finals().finals;
        let mut stores = Vec::from_iter(
            ends.iter().map(|end| end.machine.configuration().store_text().join(" * ")),
        );
        stores.sort();
        assert_eq!(stores, expected, "{text}");
    }
}

#[test]
fn a_witness_takes_the_way_that_leaves_as_many_copies_behind() {
    let program = "main = !(p * q) * !(p * r) || (p * p -> 1);".parse().unwrap();
    let ends = Explorer::new(&program).finals().finals;
    let linear = |store: Vec<String>| store[2..].join(" * ");
    let mut stores =
        Vec::from_iter(ends.iter().map(|end| linear(end.machine.configuration().store_text())));
    stores.sort();
    assert_eq!(stores, ["q * q", "q * r", "r * r"]);
}
