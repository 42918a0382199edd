//! Large and deep programs, on the 2 MB stack of a test thread.

use alcove_base::MAX_ERRORS;

use ap_syntax::MAX_NESTING;
use ap_syntax::ast::{Program, Stmt, Sum, Test};

use crate::{assert_one_error, errors, read};

fn chain(length: usize, calls: usize) -> String {
    let method = |level: usize| {
        let body = format!("this.m{}() ", level + 1).repeat(if level < length { calls } else { 0 });
        format!("m{level}() imm(this) => imm(this) {{ {body} }}\n")
    };
    let methods: String = (0..=length).map(method).collect();
    format!("class A {{ {methods} }} main {{ let A a in a.m0() }}")
}

#[test]
fn calls_are_counted_without_unfolding() {
    for (length, calls, size) in [(60, 2, 1 << 62), (70, 2, u64::MAX), (10_000, 1, 20_004)] {
        let program = read(&chain(length, calls));
        assert_eq!(program.unfolded_size(program.main()), size);
    }
}

#[test]
fn wide_lets_and_long_blocks() {
    let vars: String = (0..20_000).map(|at| format!("A v{at}, ")).collect();
    let body: String = (0..100_000).map(|at| format!("v{} := null\n", at % 20_000)).collect();
    let text = format!("class A {{}} main {{ let {vars} in {body} end }}");
    assert_eq!(read(&text).statements().len(), 100_003);
    assert_eq!(errors(&text.replace("\nv", "\nw")).len(), MAX_ERRORS);
}

#[test]
fn text_nests_up_to_the_limit() {
    let nested = |depth| format!("{}{}", "{".repeat(depth), "}".repeat(depth));
    let program = read(&format!("main {{ {} }}", nested(MAX_NESTING)));
    assert_eq!(read(&program.ast().to_string()).statements().len(), MAX_NESTING + 1);
    let limit = "nesting limit of 2000";
    let deep =
        [nested(MAX_NESTING + 1), nested(300_000), "(".repeat(300_000), "let in ".repeat(300_000)];
    assert_one_error("main { $ }", &deep.each_ref().map(|text| (text.as_str(), limit)));
}

#[test]
fn built_trees_are_safe_at_any_depth() {
    let deep = (0..100_000).fold(Stmt::block([]), |inner, _| Stmt::block([inner]));
    let tree = Program::new([], [deep]);
    assert!(ap_syntax::check(&tree).unwrap_err().to_string().contains("nesting limit"));
    assert!(tree.clone().without_spans() == tree);
    assert_eq!(tree.to_string().matches('{').count(), 100_002);
    assert_eq!(format!("{tree:#?}").matches("Stmt").count(), 100_001);
}

/// Reads, copies, prints, reads again and drops a program; gives its number of statements.
fn statements_after_a_round_trip(body: &str) -> usize {
    let program = read(&format!("class A {{}} main {{ let a := new A() {body} }}"));
    let again = read(&program.ast().to_string());
    assert!(again.ast().clone().without_spans() == program.ast().clone().without_spans());
    program.statements().len()
}

#[test]
fn long_runs_of_let_and_else_if_are_not_nested() {
    assert_eq!(statements_after_a_round_trip(&"let x := a\n".repeat(50_000)), 100_004);
    let chain = format!("if (*) {{}}{}", " else if (a == null) {}".repeat(50_000));
    assert_eq!(statements_after_a_round_trip(&chain), 150_007);
}

#[test]
fn long_tests_and_paths() {
    for test in ["!".repeat(100_000), "* && a == null || ".repeat(20_000)] {
        assert_eq!(statements_after_a_round_trip(&format!("while ({test}*) {{}}")), 6);
    }
    let path = ".n".repeat(100_000);
    read(&format!("class A {{ A n }} main {{ let A a in a{path} := a end }}"));
    let deep = (0..100_000).fold(Test::any(), |inner, _| Test::any().or(!inner));
    let program = ap_syntax::check(&Program::new([], [Stmt::while_loop(deep, [])])).unwrap();
    let (_, test) = program.statements().find(|(_, it)| it.condition().is_some()).unwrap();
    assert_eq!(test.condition().unwrap().tests.len(), 100_001);
}

#[test]
fn long_and_deep_sums() {
    let long = format!("let n := 1  n := n{}", " + n * 2".repeat(30_000));
    assert_eq!(statements_after_a_round_trip(&long), 7);
    let deep = (0..100_000).fold(Sum::number(1), |inner, _| Sum::number(1) - inner);
    let tree = Program::new([], [Stmt::declare("n", deep)]);
    assert_eq!(ap_syntax::check(&tree).unwrap().sums().next().unwrap().1.terms.len(), 200_001);
}

#[test]
fn calls_in_a_test_add_statements_in_proportion() {
    let size = |test: String| {
        read(&format!("bool f() {{ return * }} main {{ if ({test}) {{}} }}")).statements().len()
    };
    assert!(size("f() && !f() || ".repeat(5_000) + "*") < 50_000);
    assert!(size("(f() || !".repeat(1_900) + "f()" + &")".repeat(1_900)) < 10_000);
}

#[test]
fn each_defer_nests_the_rest_of_its_block() {
    let defers = |count| format!("f() {{}} main {{ {} }}", "defer f()\n".repeat(count));
    read(&defers(MAX_NESTING));
    assert_one_error("$", &[(&defers(MAX_NESTING + 1), "nesting limit")]);
}
