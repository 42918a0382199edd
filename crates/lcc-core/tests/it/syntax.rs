//! Reading and printing the `.lcc` format.

use alcove_base::Source;
use lcc_core::syntax::{
    Agent, Atom, Branch, Constraint, Definition, MAX_NESTING, Module, Term, parse, parse_goal,
};

use crate::on_small_stack;

fn read(text: &str) -> Module {
    parse(&Source::new(text)).unwrap_or_else(|errors| panic!("{text}: {errors}"))
}

/// Each error as `line:column message`.
fn errors(text: &str) -> Vec<String> {
    let source = Source::new(text);
    let describe = |error: alcove_base::Diagnostic| {
        let at = source.position(error.span.start);
        format!("{}:{} {error}", at.line, at.column)
    };
    parse(&source).expect_err(text).into_iter().map(describe).collect()
}

#[test]
fn operators_bind_as_documented() {
    let [a, b, c] = ["a", "b", "c"].map(Atom::plain);
    let told = Constraint::all([Constraint::bang(a.clone()), b.clone().into()]);
    let both = Agent::parallel([b.clone(), c.clone()]);
    let sum = Agent::Ask(vec![Branch::new(a, both), Branch::new(b, Constraint::One)]);
    let expected = Agent::parallel([told.into(), sum, c.into()]);
    assert_eq!(read("main = !a * b || (a -> b || c) + (b -> 1) || c;").main, expected);
}

#[test]
fn spellings_read_as_the_plain_form() {
    for (spelling, plain) in [
        ("main = exists x. p(x) * q(x) || r(x)", "main = exists x (p(x) * q(x) || r(x));"),
        ("main = exists x y. p(x, y);", "main = exists x, y (p(x, y));"),
        ("main = (exists x. p(x) -> q);", "main = (exists x (p(x)) -> q);"),
        ("main = forall x. forall y. p(x, y) -> q;", "main = forall x, y (p(x, y) -> q);"),
        ("main = a -> b -> c;", "main = (a -> (b -> c));"),
        ("main() := p() /* c */ * q(1_000,); ;", "main = p * q(1000);"),
        (
            "main = ∀x (é(x) ⊗ b → ∃y (c) ∥ d) ⊕ (1 → 1);",
            "main = forall x (é(x) * b -> exists y (c) || d) + (1 -> 1);",
        ),
        ("axiom ∀x (p(x) ⊸ q(x)); main = 1;", "axiom forall x. p(x) -o q(x); main = 1;"),
        (
            "axiom forall x. (p(x) * a) -o (q); main = 1;",
            "axiom forall x. p(x) * a -o q; main = 1;",
        ),
        ("axiom (a -o !(a * b)); main = 1;", "axiom a -o !(a * b); main = 1;"),
        ("main = a * p * b; def p() = 1;", "def p = 1; main = a * b || p;"),
        ("def p(x) = 1; main = exists x (p(x) * a);", "def p(x) = 1; main = exists x (a || p(x));"),
        ("main = def(main, exists);", "main = def(main, exists);"),
    ] {
        assert_eq!(read(spelling), read(plain), "{spelling}");
        assert_eq!(format!("{:#}", read(spelling)), plain);
    }
}

#[test]
fn a_defined_name_is_a_call_wherever_the_definition_stands() {
    assert_eq!(read("main = p(1); def p(x) = 1;").main, Agent::Call(Atom::new("p", [1])));
}

#[test]
fn syntax_errors_have_their_place() {
    for (text, expected) in [
        ("", "1:1 the program has no `main`"),
        ("main = a | b;", "1:10 expected `*`, `+`, `||` or `;`, found `|`"),
        ("main = (a -> b;", "1:15 expected `*`, `+`, `||` or `)`, found `;`"),
        ("main = p(a", "1:11 expected `,` or `)`, found the end of the file"),
        ("def p = a\nmain = p;", "1:10 expected `;` at the end of this line"),
        ("main = a || b -> c;", "1:8 a guard must be a constraint"),
        ("main = a + (b -> c);", "1:8 each side of `+` must be an ask"),
        ("main = !(a -> b);", "1:9 what follows `!` must be a constraint"),
        ("main = forall x (p(x));", "1:8 `forall` must be followed by one ask"),
        ("main = exists x p(x);", "1:17 expected `,`, `(` or `.`, found `p`"),
        ("main = p(3x);", "1:10 `3x` is neither a numeral nor a name"),
        ("main = a; /* b", "1:11 this comment is never closed"),
        ("main = a; main = b;", "1:11 `main` is defined twice"),
        ("axiom a -> b; main = 1;", "1:9 expected `*` or `-o`, found `->`"),
        (
            "main = p(12345678901234567890123456);",
            "1:10 this numeral is larger than the limit of 1000000000000000000",
        ),
    ] {
        assert_eq!(errors(text), [expected], "{text}");
    }
}

#[test]
fn each_broken_item_is_reported() {
    let found = errors("dfe p = a;\ndef q = (a -> ;\ndef r = a\naxiom a;\nmain = $;");
    let lines: Vec<_> = found.iter().map(|error| &error[..1]).collect();
    assert_eq!(lines, ["1", "2", "3", "4", "5"]);
}

#[test]
fn a_goal_is_one_constraint() {
    let goal = |text| parse_goal(&Source::new(text)).map(|goal| goal.to_string());
    assert_eq!(goal("∃x. p(x) ⊗ !q").unwrap(), "exists x (p(x) * !q)");
    for text in ["", "a || b", "(a -> b)", "a b", "a -> b"] {
        assert!(goal(text).is_err(), "{text}");
    }
}

#[test]
fn long_programs_are_indented_and_keep_their_comments() {
    let step = |name: &str| {
        let told = Atom::new("a_rather_long_name_for_what_is_told", ["x", name]);
        Branch::new(Atom::new(name, ["x"]), told).forall(["x"])
    };
    let sum = Agent::Ask(vec![step("left").with_comment("one\ntwo\rlines"), step("right")]);
    let body = Agent::exists(["z"], Agent::parallel([step("first").into(), sum]));
    let mut definition = Definition::new("p", ["y"], body);
    definition.comment = Some("why".into());
    let module = Module::new(Agent::Call(Atom::new("p", [3]))).with_definition(definition);
    let expected = "\
// why
def p(y) =
  exists z (
    forall x (first(x) -> a_rather_long_name_for_what_is_told(x, first))
    // one
    // two lines
    || forall x (left(x) -> a_rather_long_name_for_what_is_told(x, left))
       + forall x (right(x) -> a_rather_long_name_for_what_is_told(x, right)));

main = p(3);
";
    assert_eq!(module.to_string(), expected);
    assert_eq!(read(expected), module);
}

const NESTINGS: [(&str, &str, &str); 7] = [
    ("(a || ", "a", ")"),
    ("!", "a", ""),
    ("f(", "a", ")"),
    ("forall x (a -> ", "a", ")"),
    ("a -> ", "a", ""),
    ("exists x. ", "a", ""),
    ("(a * ", "a", ")"),
];

fn nest((open, core, close): (&str, &str, &str), levels: usize) -> String {
    format!("main = {}{core}{};", open.repeat(levels), close.repeat(levels))
}

#[test]
fn nesting_up_to_the_limit_reads_back_in_linear_space() {
    on_small_stack(|| {
        for nesting in NESTINGS {
            let module = read(&nest(nesting, MAX_NESTING));
            let text = module.to_string();
            assert!(text.len() < 200 * MAX_NESTING);
            assert!(read(&text) == module, "{nesting:?}");
        }
    });
}

#[test]
fn nesting_past_the_limit_is_refused() {
    on_small_stack(|| {
        for nesting in NESTINGS.into_iter().chain([("(", "a", ")"), ("forall x. ", "a -> a", "")]) {
            let found = errors(&nest(nesting, 300_000));
            assert!(found.len() == 1 && found[0].contains("limit of 20000"), "{found:?}");
        }
    });
}

#[test]
fn built_trees_of_any_depth_clone_compare_print_and_drop() {
    on_small_stack(|| {
        let levels = || 0..50_000;
        let term = levels().fold(Term::from(0), |term, _| term.successor());
        let atom = Constraint::from(Atom::new("p", [term]));
        let told = levels().fold(atom, |inner, _| Constraint::bang(inner));
        let agent = levels().fold(Agent::from(told), |inner, _| {
            Agent::exists(["x"], Branch::new(Constraint::One, inner))
        });
        let module = Module::new(agent);
        assert!(module.clone() == module);
        assert!(format!("{module:#?}").len() > 500_000);
    });
}
