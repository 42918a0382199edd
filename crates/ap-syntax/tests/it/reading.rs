use std::path::Path;

use alcove_base::Source;
use ap_syntax::{TokenKind, highlight};

use crate::read;

#[test]
fn other_spellings_give_the_same_tree() {
    let plain = "class Café<d> { attr Café<d> a, Café b
          m(Café p) shr:d(this), imm(p) => shr:d(this), imm(p) {} }
        main { group<g> let Café x, Café y in split<g> { x.m(y) x.a<g> := null } end }";
    let expected = read(plain).ast().clone().without_spans();
    for (from, to) in [
        ("attr ", ""),
        ("Café b", "Café b;"),
        (", Café", " Café"),
        (", imm", " imm"),
        ("shr:d", "shr @ d"),
        ("=>", "⇒"),
        (":=", "≔"),
        ("<g>", "⟨g⟩"),
        ("{}", "{...}"),
        ("{}", "{. . .}"),
        ("{}", ""),
        ("main", "/** entry */ main() // here\n"),
        ("main { group<g>", "main<g> {"),
        ("split<g>", "split(g)"),
        ("null", "nil;"),
        ("x.m(y)", "x.m(y),"),
        (" end", ""),
        (" ", "\u{a0}"),
    ] {
        assert!(plain.contains(from));
        assert_eq!(read(&plain.replace(from, to)).ast().clone().without_spans(), expected, "{to}");
    }
}

#[test]
fn members_may_be_named_like_keywords() {
    let program = read(
        "class A { attr A end  split() unq(this) => unq(this)  none() imm(this) => imm(this) }
         main { let A imm in imm.end.split() imm.none() end }",
    );
    let last: Vec<_> = program.statements().rev().map(|it| program.show_statement(it.0)).collect();
    assert_eq!(last[..2], ["imm.none()", "imm.end.split()"]);
}

#[test]
fn highlighting_takes_any_text() {
    use TokenKind::*;
    let source = Source::new("class A<d> { A<d> x m() shr:d(this) ? // done");
    let words: Vec<_> =
        highlight(&source).into_iter().map(|it| it.1).filter(|&it| it != Punctuation).collect();
    let member = [Class, Group, Variable, Method, Permission, Group, Keyword, Invalid, Comment];
    assert_eq!(words, [&[Keyword, Class, Group][..], &member].concat());
}

#[test]
fn new_words_are_highlighted_only_as_keywords() {
    use TokenKind::*;
    let source = Source::new(
        "class A { states { S } A m() borrowed imm(this in S) => imm(result) {
           if (if is S) { return if } else { seq := null } } }",
    );
    let of_kind = |kind| {
        let found = highlight(&source).into_iter().filter(|it| it.1 == kind);
        found.map(|it| source.slice(it.0)).collect::<Vec<_>>().join(" ")
    };
    assert_eq!(of_kind(Keyword), "class states this in if is return else null");
    assert_eq!(of_kind(Permission), "borrowed imm imm");
    assert_eq!(of_kind(Variable), "S S result if S if seq");
    assert_eq!((of_kind(Class), of_kind(Invalid)), ("A A".into(), String::new()));
}

#[test]
fn data_and_tasks_are_highlighted() {
    use TokenKind::*;
    let source = Source::new(
        "fn int f(unq A a, int when) seq { let k := when < 2  spawn := true  spawn g(when * 3) }",
    );
    let of_kind = |kind| {
        let found = highlight(&source).into_iter().filter(|it| it.1 == kind);
        found.map(|it| source.slice(it.0)).collect::<Vec<_>>().join(" ")
    };
    assert_eq!(of_kind(Keyword), "fn seq let true spawn");
    assert_eq!(of_kind(Variable), "a when k when spawn when");
    assert_eq!(
        [Class, Permission, Method, Number].map(of_kind),
        ["int A int", "unq", "f g", "2 3"]
    );
}

#[test]
fn the_programs_in_the_docs_are_valid() {
    let docs = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../docs");
    let paths = std::fs::read_dir(docs.join("examples")).unwrap().map(|it| it.unwrap().path());
    let paths: Vec<_> = paths.filter(|it| it.extension().is_some_and(|it| it == "ap")).collect();
    assert!(!paths.is_empty());
    for path in paths {
        let text = std::fs::read_to_string(&path).unwrap();
        assert!(text.contains("\n// Verdict: "), "{path:?}");
        assert_eq!(read(&text).warnings(), [], "{path:?}");
    }
    let page = |name| std::fs::read_to_string(docs.join(name)).unwrap();
    for rest in (page("language.md") + &page("library.md")).split("```ap\n").skip(1) {
        assert_eq!(read(rest.split("```").next().unwrap()).warnings(), []);
    }
    let page = page("library.md");
    for method in ap_syntax::library::classes().into_iter().flat_map(|class| class.methods) {
        let mark = if method.can_be_case { ", *case*" } else { "" };
        assert!(page.contains(&format!("| `{}`{mark} |", method.signature)), "{method:?}");
    }
}
