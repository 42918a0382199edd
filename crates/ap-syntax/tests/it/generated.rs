use std::cell::RefCell;
use std::collections::BTreeMap;

use alcove_base::Source;
use ap_syntax::StmtKind;
use ap_syntax::TransferMode::AsIs;
use ap_syntax::strategies::{Sample, Size, programs};
use proptest::prelude::*;
use proptest::test_runner::{TestError, TestRunner};

fn runner() -> TestRunner {
    alcove_testing::runner(500)
}

#[test]
fn print_then_parse_is_the_identity() {
    let sizes = (0..60_usize, 0..6_usize, 0..7_usize, 0..7_usize, 0..6_usize, any::<bool>());
    let samples = sizes.prop_flat_map(|(statements, depth, classes, variables, groups, whole)| {
        let size = Size::default()
            .with_statements(statements)
            .with_depth(depth)
            .with_whole_language(whole);
        programs(size.with_classes(classes).with_variables(variables).with_groups(groups))
    });
    let property = |sample: Sample| {
        prop_assert_eq!(&sample.program().ast().clone().without_spans(), sample.ast());
        Ok(())
    };
    runner().run(&samples, property).unwrap();
}

#[test]
fn damaged_text_gives_errors_inside_it() {
    let pieces = [
        "", "{", "}", "(", ")", "<", ".", ",", "=", "\n", " end ", " let ", " in ", "é", " if ",
        " else ", " return ", " is ", "|", "!", ":=", "`", "\"", "->", "+", "7", "*", "::",
        " case ", " defer ", " when ", " unq ", " this ",
    ];
    let edit = (any::<usize>(), 0..12_usize, prop::sample::select(pieces.to_vec()));
    let generated =
        programs(Size::default().with_whole_language(true)).prop_map(|it| it.to_string());
    let texts = prop_oneof![generated, Just(crate::printing::THREADS.to_owned())];
    let cases = (texts, prop::collection::vec(edit, 1..5));
    let outcome = runner().run(&cases, |(text, edits)| {
        let mut text: Vec<char> = text.chars().collect();
        for (at, length, piece) in edits {
            let at = at % (text.len() + 1);
            text.splice(at..text.len().min(at + length), piece.chars());
        }
        let source = Source::new(&String::from_iter(text));
        prop_assert!(ap_syntax::highlight(&source).is_sorted_by(|a, b| a.0.end <= b.0.start));
        if let Err(errors) = ap_syntax::read(&source) {
            prop_assert!(!errors.is_empty());
            prop_assert!(errors.iter().all(|error| !source.slice(error.span).is_empty()));
        }
        Ok(())
    });
    outcome.unwrap();
}

#[test]
fn failures_shrink_to_their_cause() {
    let outcome = runner().run(&programs(Size::default()), |sample| {
        let mut statements = sample.program().statements();
        prop_assert!(!statements.any(|(_, it)| matches!(it.kind, StmtKind::Call { .. })), "a call");
        Ok(())
    });
    let Err(TestError::Fail(_, smallest)) = outcome else { panic!("no program has a call") };
    assert!(smallest.source().line_count() <= 14, "{smallest}");
}

#[test]
fn the_whole_language_has_every_construct_often() {
    let words = [
        "states {",
        " in A",
        " | ",
        "borrowed ",
        "(result",
        "if (",
        "} else {",
        "else if",
        "while (",
        "break",
        "continue",
        "return\n",
        "return new",
        "return null",
        "seq {",
        "atomic {",
        "atomic<",
        "<imm> :=",
        "<unq> :=",
        "let v",
        " is ",
        "== null",
        "!= null",
        "&&",
        "||",
        "!(",
        "(*)",
    ];
    let counts = RefCell::new(BTreeMap::new());
    let samples = programs(Size::default().with_whole_language(true));
    let cases = alcove_testing::for_all(500, samples, |sample| {
        let program = sample.program();
        let text = sample.source().text();
        let has = |wanted: fn(&StmtKind) -> bool| program.statements().any(|it| wanted(&it.1.kind));
        let others = [
            ("recursion", program.methods().any(|(id, _)| program.is_recursive(id))),
            ("result", has(|it| matches!(it, StmtKind::CallInto { .. }))),
            ("result in a field", has(|it| matches!(it, StmtKind::Transfer { mode: AsIs, .. }))),
            ("long path", text.contains(".a.a") || text.contains(".a.b")),
        ];
        for (name, found) in words.iter().map(|&word| (word, text.contains(word))).chain(others) {
            *counts.borrow_mut().entry(name).or_insert(0) += u32::from(found);
        }
        Ok(())
    });
    let counts = counts.into_inner();
    assert!(counts.values().all(|count| count * 100 >= cases), "{counts:?}");
}
