use alcove_base::Source;
use ill_focus::{Arena, MAX_NESTING, Sequent};

fn ill(text: &str) -> Sequent {
    text.parse().unwrap_or_else(|error| panic!("{text:.80}: {error}"))
}

fn lltp(text: &str) -> Result<String, String> {
    Sequent::parse_lltp(&Source::new(text)).map(|it| it.to_string()).map_err(|it| it.to_string())
}

#[test]
fn prints_what_it_reads_with_the_fewest_brackets() {
    for (text, printed) in [
        ("|- (((!a) * b) & c) + d -o (e -o f)", "|- !a * b & c + d -o e -o f"),
        (
            "(a -o b) -o c, (a * b) * c |- !(a + 0) & top",
            "(a -o b) -o c, (a * b) * c |- !(a + 0) & top",
        ),
        ("|- a * forall x. p(x) -o q", "|- a * (forall x. p(x) -o q)"),
        (
            "∀x. ∀y. p(x, y) ⊸ ⊤ ⊢ ∃z. a ⊗ b ⊕ 1",
            "forall x, y. p(x, y) -o top |- exists z. a * b + 1",
        ),
        ("|- forall x. (forall y. p(x, y))", "|- forall x. (forall y. p(x, y))"),
        ("p(s(s(1)), s(s(a))) |- p() // comment", "p(3, s(s(a))) |- p"),
        (
            "café(_x, x') |- \"top\" * \"a \\\" \\u{a}\"",
            "café(_x, x') |- \"top\" * \"a \\\" \\u{a}\"",
        ),
        ("p(x) |- forall x. exists x. p(x)", "p(x) |- forall x_0. exists x_1. p(x_1)"),
    ] {
        assert_eq!(ill(text).to_string(), printed);
        assert_eq!(ill(text), ill(printed));
        assert_eq!(ill(text), ill(&format!("{:#}", ill(text))));
    }
}

#[test]
fn sequents_that_differ_are_not_equal() {
    let all = [
        "|- a",
        "a |- a",
        "|- b",
        "|- a * b",
        "|- a & b",
        "|- a * b * b",
        "|- forall x, y. p(x)",
        "|- forall x, y. p(y)",
        "|- forall y. p(y)",
        "|- p(s(c))",
        "|- p(s(s(c)))",
        "|- p(f(c))",
        "|- p(1)",
    ];
    for (a, b) in all.iter().flat_map(|a| all.map(|b| (*a, b))) {
        assert_eq!(ill(a) == ill(b), a == b, "{a} and {b}");
    }
}

#[test]
fn errors_have_their_place() {
    for (text, column, message) in [
        ("", 1, "expected a sequent"),
        ("a, b", 5, "expected a connective, `,` or `|-`"),
        ("a |- b, c", 7, "the end of the sequent"),
        ("a -> b |- b", 3, "unexpected `-`"),
        ("|- (a * 2)", 9, "expected a formula"),
        ("|- forall x p(x)", 13, "expected `,` or `.`"),
        ("|- p(10000000000000000000000000)", 6, "over the limit"),
        ("|- \"a", 4, "never closed"),
        ("|- \"\\é\"", 4, "escapes"),
    ] {
        let source = Source::new(text);
        let errors = Sequent::parse(&source).unwrap_err();
        assert!(errors[0].message.contains(message), "{text}: {errors}");
        assert_eq!(source.position(errors[0].span.start).column, column, "{text}");
    }
}

#[test]
fn reads_lltp() {
    let text = "% Status : Non-Theorem\nfof(t-1.a, axiom, !(P-out.1 -o B_2)).\n\
                fof(2, conjecture, A-o B).fof(h, axiom, 1). /* done */";
    assert_eq!(lltp(text).unwrap(), "!(\"P-out.1\" -o B_2), 1 |- A -o B");
    assert!(lltp("fof(a, axiom, A).").unwrap_err().contains("no conjecture"));
    assert!(
        lltp("fof(a, conjecture, A). fof(b, conjecture, A).").unwrap_err().contains("only one")
    );
    assert!(lltp("fof(a, conjecture, A | B).").unwrap_err().contains("unexpected `|`"));
}

#[test]
fn wide_is_not_deep() {
    let each = |item: fn(usize) -> String| (0..2 * MAX_NESTING).map(item).collect::<String>();
    let text =
        format!("|- {}{}1", each(|i| format!("exists x{i}. ")), each(|i| format!("p(x{i}) * ")));
    let sequent = ill(&text);
    assert_eq!(sequent, ill(&sequent.to_string()));
}

#[test]
fn deep_input_is_read_or_refused() {
    for (open, close) in [("(", ")"), ("!", ""), ("a -o ", ""), ("f(", ")"), ("(a * ", ")")] {
        let nest = |depth| format!("|- {}a{}", open.repeat(depth), close.repeat(depth));
        let deep = ill(&nest(MAX_NESTING));
        assert_eq!(deep.clone(), ill(&deep.to_string()));
        assert!(nest(300_000).parse::<Sequent>().unwrap_err().to_string().contains("limit"));
    }
}

#[test]
fn a_sequent_is_closed() {
    for variable in [Arena::bound, Arena::eigen] {
        let mut arena = Arena::new();
        let x = variable(&mut arena, 1);
        let body = arena.atom("p", [x]);
        let goal = arena.forall(["y"], body);
        assert!(Sequent::new(arena, Vec::new(), goal).is_err());
    }
}
