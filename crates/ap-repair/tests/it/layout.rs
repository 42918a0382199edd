//! Edits keep the comments, layout, encoding and line ends of a text.

use alcove_base::Source;

use crate::support::{repairs, with_classes};

/// The text after the shared classes, as the first repair with a word in its title leaves it.
fn repaired(text: &str, word: &str) -> String {
    let all = repairs(&with_classes(text)).repairs;
    let repair = all.iter().find(|repair| repair.title().contains(word)).expect(word);
    repair.source.text().split_once('\n').unwrap().1.into()
}

#[test]
fn a_new_statement_looks_like_its_neighbour() {
    assert_eq!(
        repaired(
            "main {\n\tlet n := new Note(); let v := n; // both\n\t// now write\n\tn.edit();\n}",
            "release"
        ),
        "main {\n\tlet n := new Note(); let v := n; // both\n\tv := null;\n\t// now write\n\tn.edit();\n}",
    );
    assert_eq!(
        repaired("main { let n := new Note()  let v := n  n.edit() }", "release"),
        "main { let n := new Note()  let v := n  v := null  n.edit() }",
    );
}

#[test]
fn an_empty_body_is_filled_however_it_is_written() {
    let text = |body: &str| {
        format!(
            "class Bin {{\n  toss(Note n) imm(this), unq(n) => imm(this), none(n){body}\n}}\n\
             main {{ let b := new Bin()  let n := new Note()  b.toss(n) }}"
        )
    };
    for (before, after) in [
        ("", " { n := null }"),
        (" {}", " { n := null }"),
        (" { ... }", " { n := null ... }"),
        (" { // soon\n  }", " { // soon\n    n := null\n  }"),
    ] {
        assert_eq!(repaired(&text(before), "clear"), text(after));
    }
}

#[test]
fn a_moved_statement_takes_its_comments_along() {
    let text = |first: &str, second: &str| {
        format!("main {{\n  let t := new Tap()  t.heat()\n{first}{second}}}")
    };
    let pour = "  /* the\n     ﬁrst cup */\n  t.pour() // hot\n";
    let start = "  t.start()\n";
    let found = repairs(&with_classes(&text(pour, start))).repairs;
    assert!(found[0].source.original().ends_with(&text(start, pour)), "{}", found[0].diff(""));
}

#[test]
fn a_wrapped_statement_is_indented_as_its_block_is() {
    let start = "main {\n    let t := new Tap()  t.heat()  t.start()\n    if (*) { t.stop() }\n";
    assert_eq!(
        repaired(&format!("{start}    // at last\n    t.stop() // off\n}}"), "guard"),
        format!(
            "{start}    if (t is On) {{\n        // at last\n        t.stop() // off\n    }}\n}}"
        ),
    );
}

#[test]
fn an_unwrapped_block_keeps_its_comments() {
    let start =
        "class Job { run() imm(this) => imm(this) { atomic {} } }\nmain {\n  let j := new Job()\n";
    assert_eq!(
        repaired(&format!("{start}  atomic {{ // alone\n    j.run()\n\n  }}\n}}"), "line 5"),
        format!("{start}  // alone\n  j.run()\n\n}}"),
    );
}

#[test]
fn the_encoding_and_the_line_ends_stay() {
    let text = |added: &str| {
        format!(
            "class Café {{ open() unq(this) => unq(this) {{}} }} // déjà\r\nmain {{\r\n  \
             let µ := new Café()\r\n  let vµ := µ\r\n{added}  µ.open()\r\n}}\r\n"
        )
    };
    let latin1 = |text: &str| text.chars().map(|it| it as u8).collect();
    let utf16 =
        |text: &str| format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    let encodings: [fn(&str) -> Vec<u8>; 3] = [|text| text.into(), latin1, utf16];
    for encode in encodings {
        let found = repairs(&Source::decode(&encode(&text(""))).unwrap()).repairs;
        assert_eq!(found[0].source.to_bytes(), encode(&text("  vµ := null\r\n")));
    }
}

#[test]
fn the_changes_lead_to_the_new_text() {
    let source =
        with_classes("main {\n  let t := new Tap()\n  t.pour()\n  let v := t\n  t.stop() }");
    let repair = &repairs(&source).repairs[0];
    assert_eq!(source.edited(repair.changes()).unwrap(), repair.source);
}
