//! Large and deep programs, on the 2 MB stack of a test thread.

use alcove_base::MAX_ERRORS;

use ap_syntax::MAX_NESTING;
use ap_syntax::ast::{Program, Stmt};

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
