//! The usual axioms: orders, closures and induction on numerals.

use std::collections::BTreeSet;

use lcc_core::{Explorer, Limit, Limits, Machine, Program, Source, Stop};
use proptest::collection::vec;
use proptest::prelude::{Strategy, any};
use proptest::sample::select;

const LESS: &str =
    "axiom forall n. 1 -o lt(0, s(n)); axiom forall m, n. lt(m, n) -o lt(s(m), s(n));";
const TRANSITIVE: &str = "axiom forall x, y, z. !le(x, y) * !le(y, z) -o !le(x, z);";

fn entails(program: &Program, goal: &str) -> Result<bool, Limit> {
    Machine::new(program).entails(&program.parse_goal(&Source::new(goal)).unwrap())
}

fn ends(text: &str) -> BTreeSet<String> {
    let found = Explorer::new(&text.parse().unwrap()).finals();
    assert_eq!(found.stop, Stop::Complete, "{text}");
    let told = |machine: &Machine| {
        let mut store = machine.configuration().store_text();
        store.retain(|atom| !atom.starts_with('!'));
        store.join(" * ")
    };
    found.finals.iter().map(|end| told(&end.machine)).collect()
}

#[test]
fn the_usual_axioms_are_decided_both_ways() {
    let order = format!(
        "{TRANSITIVE} axiom forall x. 1 -o le(x, x);
         axiom forall x, y. !le(x, y) -o !le(list(x), list(y));"
    );
    let sum = "axiom forall n. 1 -o add(0, n, n); axiom forall a, b, c. add(a, b, c) -o add(s(a), b, s(c));";
    let reverse = "axiom forall a. 1 -o rev(nil, a, a);
                   axiom forall h, t, a, r. rev(t, c(h, a), r) -o rev(c(h, t), a, r);";
    let six = "c(1, c(2, c(3, c(4, c(5, c(6, nil))))))";
    let reversed = format!("exists r (rev({six}, nil, c(6, r)))");
    for (axioms, store, yes, no) in [
        (TRANSITIVE, "!le(a, b) * !le(b, c)", "!le(a, c) * le(a, c)", "le(c, a)"),
        (TRANSITIVE, "!le(a, b) * !le(b, a)", "exists x (le(x, x))", "exists x (le(x, c))"),
        (TRANSITIVE, "!le(a, b) * le(b, c) * !le(b, d)", "le(a, d) * le(b, c)", "le(a, c)"),
        (
            &order,
            "!le(a, b) * !le(b, c)",
            "le(list(list(a)), list(list(c)))",
            "le(list(c), list(a))",
        ),
        (LESS, "1", "lt(2000, 3000)", "lt(3000, 2000)"),
        (LESS, "p(4)", "exists x (!lt(x, 1))", "exists x (p(x) * lt(x, x))"),
        (LESS, "1", "exists y (lt(2, y))", "lt(a, 2)"),
        (sum, "1", "exists x (add(x, x, 10))", "exists x (add(x, x, 11))"),
        (reverse, "1", &reversed, "rev(c(1, nil), nil, nil)"),
        ("axiom forall n. !p(s(n)) -o !p(n);", "!p(20)", "p(0)", "p(21)"),
        ("axiom forall n. p(n) -o p(s(n));", "p(5)", "p(9)", "p(3)"),
        ("axiom forall n. p(n) * {n < 9} -o !p(s(n));", "!p(0)", "p(9)", "p(10)"),
        (
            &format!("{TRANSITIVE} axiom key -o !le(b, c);"),
            "key * !le(a, b)",
            "le(a, c)",
            "key * le(a, c)",
        ),
        (
            &format!("{LESS} axiom forall x, y. has(y) * lt(x, y) -o has(x);"),
            "has(5)",
            "has(2)",
            "has(6)",
        ),
    ] {
        let program: Program = format!("{axioms} main = {store};").parse().unwrap();
        assert_eq!(
            [yes, no].map(|goal| entails(&program, goal)),
            [Ok(true), Ok(false)],
            "{axioms} {store}"
        );
    }
}

#[test]
fn asks_bind_through_the_axioms_and_wake_when_a_link_arrives() {
    for (text, expected) in [
        (
            format!("{LESS} main = p(2) * p(5) || forall x, y (p(x) * p(y) * lt(x, y) -> min(x));"),
            &["min(2)"][..],
        ),
        (format!("{LESS} main = forall x (lt(x, 3) -> got(x));"), &["got(0)", "got(1)", "got(2)"]),
        (
            format!("{TRANSITIVE} main = !le(a, b) * !le(b, c) || forall y (!le(a, y) -> got(y));"),
            &["got(b)", "got(c)"],
        ),
        (
            format!(
                "{TRANSITIVE} main = !le(a, b) || (le(a, d) -> done) || (1 -> !le(c, d) || (1 -> !le(b, c)));"
            ),
            &["done"],
        ),
    ] {
        assert_eq!(Vec::from_iter(ends(&text)), expected, "{text}");
    }
}

/// An attacker who can pair, encrypt, and undo both.
const ATTACKER: &str = "
    axiom forall x, y. !knows(x) * !knows(y) -o !knows(pair(x, y));
    axiom forall x, y. !knows(pair(x, y)) -o !knows(x) * !knows(y);
    axiom forall x, k. !knows(x) * !knows(k) -o !knows(enc(x, k));
    axiom forall x, k. !knows(k) * !knows(enc(x, k)) -o !knows(x);";

#[test]
fn axioms_that_build_terms_and_take_them_apart_are_decided() {
    let store = "!knows(a) * !knows(enc(pair(b, k2), pair(a, a))) * !knows(enc(c, k2))
                 * !knows(enc(pair(d, a), k3))";
    let program: Program = format!("{ATTACKER} main = {store};").parse().unwrap();
    for (goal, holds) in [
        ("!knows(enc(c, pair(b, a)))", true),
        ("!knows(d)", false),
        ("knows(pair(a, enc(a, k3)))", false),
        ("exists n (!knows(pair(a, enc(pair(n, a), k3))))", true),
        ("exists n (!knows(enc(pair(n, b), k3)))", false),
        ("exists m, n (!knows(pair(m, enc(n, k4))))", false),
    ] {
        assert_eq!(entails(&program, goal), Ok(holds), "{goal}");
    }
}

#[test]
fn a_protocol_is_explored_against_an_attacker() {
    let protocol = |reply: &str| {
        format!(
            "{ATTACKER} main = !knows(a) * !knows(b)
               || exists n (!knows(enc(pair(n, a), key)) || (!knows(n) -> leaked))
               || forall n (!knows(enc(pair(n, a), key)) -> !knows({reply}));"
        )
    };
    assert_eq!(Vec::from_iter(ends(&protocol("enc(n, key)"))), [""]);
    assert_eq!(Vec::from_iter(ends(&protocol("enc(n, pair(a, b))"))), ["leaked"]);
}

/// A message of the attacker: a constant, or a pair or an encryption of two messages.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Message(&'static str, Vec<Message>);

impl Message {
    fn text(&self) -> String {
        match &self.1[..] {
            [left, right] => format!("{}({}, {})", self.0, left.text(), right.text()),
            _ => self.0.into(),
        }
    }

    fn can_be_built(&self, known: &BTreeSet<Self>) -> bool {
        known.contains(self) || !self.1.is_empty() && self.1.iter().all(|it| it.can_be_built(known))
    }
}

#[test]
fn the_attacker_knows_what_analysis_and_then_synthesis_give() {
    let constant = select(&["a", "b", "c", "d"][..]).prop_map(|name| Message(name, Vec::new()));
    let message = constant.prop_recursive(3, 8, 2, |inner| {
        (select(&["pair", "enc", "enc"][..]), vec(inner, 2))
            .prop_map(|(name, parts)| Message(name, parts))
    });
    alcove_testing::for_all(100, (vec(message.clone(), 1..5), vec(message, 4)), |(told, goals)| {
        let store = Vec::from_iter(told.iter().map(|it| format!("!knows({})", it.text())));
        let program: Program = format!("{ATTACKER} main = {};", store.join(" * ")).parse().unwrap();
        let mut known = BTreeSet::from_iter(told);
        loop {
            let parts = known.iter().flat_map(|whole| match (whole.0, &whole.1[..]) {
                ("enc", [_, key]) => &whole.1[..usize::from(key.can_be_built(&known))],
                (_, parts) => parts,
            });
            let Some(new) = parts.into_iter().find(|part| !known.contains(part)).cloned() else {
                break;
            };
            known.insert(new);
        }
        for goal in goals {
            let found = entails(&program, &format!("!knows({})", goal.text()));
            assert_eq!(found, Ok(goal.can_be_built(&known)), "{}", goal.text());
        }
        Ok(())
    });
}

#[test]
fn a_long_chain_fits_in_the_default_budget() {
    let links = Vec::from_iter((0..5_000).map(|at| format!("!le({at}, {})", at + 1)));
    let program: Program = format!("{TRANSITIVE} main = {};", links.join(" * ")).parse().unwrap();
    assert_eq!(
        ["le(0, 5000)", "le(1, 0)"].map(|goal| entails(&program, goal)),
        [Ok(true), Ok(false)]
    );
}

#[test]
fn a_program_says_whether_a_larger_budget_helps() {
    let is_open_ended = |text: &str| text.parse::<Program>().unwrap().open_ended_part().is_some();
    assert!(!is_open_ended(&format!("{TRANSITIVE} axiom a -o b * c; main = a;")));
    for text in [
        "axiom a -o a * a; main = a || (a -> 1);",
        "axiom forall x. a -o p(x); main = a || forall y (p(y) -> q(y));",
    ] {
        let limits = Limits::default().with_entailment(5_000);
        assert_eq!(
            Machine::new(&text.parse().unwrap()).with_limits(limits).steps(),
            Err(Limit::Entailment)
        );
        assert!(is_open_ended(text));
    }
}

/// A predicate and two arguments, which are variables in a clause and constants in a fact.
type Literal = [u8; 3];

fn least_model(facts: &[Literal], clauses: &[(Vec<Literal>, Literal)]) -> BTreeSet<Literal> {
    let mut model = BTreeSet::from_iter(facts.iter().copied());
    loop {
        let known = model.len();
        for (premise, conclusion) in clauses {
            for values in 0..64 {
                let ground =
                    |&[p, x, y]: &Literal| [p, values >> (2 * x) & 3, values >> (2 * y) & 3];
                if premise.iter().all(|atom| model.contains(&ground(atom))) {
                    model.insert(ground(conclusion));
                }
            }
        }
        if model.len() == known {
            return model;
        }
    }
}

#[test]
fn random_datalog_has_its_least_model() {
    let literal = |args: u8| [0..2_u8, 0..args, 0..args];
    let clause = (vec(literal(3), 1..=3), literal(3));
    let inputs = (vec(literal(4), 0..7), vec(clause, 0..4), any::<u64>());
    let outcome = alcove_testing::runner(alcove_testing::cases(300)).run(
        &inputs,
        |(facts, mut clauses, mut bangs)| {
            clauses.retain(|(premise, head)| {
                head[1..].iter().all(|v| premise.iter().any(|atom| atom[1..].contains(v)))
            });
            clauses.extend((bangs >> 63 == 1).then(|| (vec![[0, 0, 1], [0, 1, 2]], [0, 0, 2])));
            let mut open = |&[p, x, y]: &Literal| {
                bangs >>= 1;
                format!("{}p{p}(x{x}, x{y})", if bangs & 1 == 1 { "!" } else { "" })
            };
            let mut text = String::new();
            for (premise, head) in &clauses {
                let premise = Vec::from_iter(premise.iter().map(&mut open)).join(" * ");
                text += &format!("axiom forall x0, x1, x2. {premise} -o {};\n", open(head));
            }
            let told =
                String::from_iter(facts.iter().map(|[p, x, y]| format!("!p{p}({x}, {y}) * ")));
            let program: Program = format!("{text} main = {told} 1;").parse().unwrap();
            let model = least_model(&facts, &clauses);
            for [p, x, y] in (0..32).map(|at| [at / 16, at / 4 % 4, at % 4]) {
                assert_eq!(
                    entails(&program, &format!("!p{p}({x}, {y})")),
                    Ok(model.contains(&[p, x, y]))
                );
                let some = (y..4).any(|from| model.contains(&[p, from, x]));
                assert_eq!(
                    entails(&program, &format!("exists v (p{p}(v, {x}) * {{v >= {y}}})")),
                    Ok(some)
                );
            }
            Ok(())
        },
    );
    outcome.unwrap();
}

#[test]
fn a_guard_has_the_same_ways_each_time_that_it_is_asked() {
    for term in ["k", "f(k)"] {
        let text = format!(
            "axiom forall x. 1 -o e(x, x); main = e({term}, {term}) * e({term}, {term}) || forall v (e(v, v) -> h);"
        );
        let mut machine = Machine::new(&text.parse().unwrap());
        assert_eq!([(); 2].map(|()| machine.steps().unwrap().len()), [1, 1], "{term}");
    }
}
