//! A tree that was built in Rust is repaired with no text, and its edits are data.

use alcove_base::{Source, Span};
use ap_repair::{Position, Repair, TreeEdit};
use ap_syntax::ast::{Class, Declaration, Method, Permission::Unq, Program, Stmt};
use ap_verify::Model;

use crate::support::{options, repairs, with_classes};

/// Each edit in words, with the user's statements by where their spans start.
fn shown(repair: &Repair, model: &Model) -> Vec<String> {
    let place = |position: &Position| match *position {
        Position::Before(id) => format!("before {}", model.line(id)),
        Position::EndOf(id) => format!("at the end of {}", model.line(id)),
        _ => unreachable!(),
    };
    let show = |edit: &TreeEdit| match edit {
        TreeEdit::Insert { at, statement, encloses, .. } => {
            let lines: Vec<usize> = encloses.iter().map(|&id| model.line(id)).collect();
            format!(
                "insert {} {} round {lines:?}",
                statement.to_string().lines().next().unwrap(),
                place(at)
            )
        }
        TreeEdit::Remove(id) => format!("remove {}", model.line(*id)),
        TreeEdit::Move { statement, to, .. } => {
            format!("move {} {}", model.line(*statement), place(to))
        }
        TreeEdit::Replace { statement, with, .. } => {
            format!("replace {} by {with}", model.line(*statement))
        }
        TreeEdit::Signature { method, .. } => {
            format!("sign {}", model.program().show_method(*method))
        }
        other => format!("{other:?}"),
    };
    repair.tree_edits.iter().map(show).collect()
}

#[test]
fn a_tree_is_repaired_with_no_text_or_with_that_of_another_language() {
    let door = Class::new("Door").with_method(Method::new("open", Unq, Unq));
    let body = [
        Stmt::new_object("%1", "Door", []).at(Span::new(10, 11)),
        Stmt::assign("%2", "%1").at(Span::new(20, 21)),
        Stmt::call("%1", "open", []).at(Span::new(30, 31)),
    ];
    let main = Stmt::let_in([Declaration::new("Door", "%1"), Declaration::new("Door", "%2")], body);
    let program = ap_syntax::check(&Program::new([door], [main])).unwrap();
    let foreign = Source::new(&"door = 1;\n".repeat(4));
    for (source, line) in [(None, 30), (Some(&foreign), 4)] {
        let model = Model::new(program.clone(), source).unwrap();
        let found = ap_repair::repairs(&model, &model.check(&options()), &options());
        let best = found.trusted().next().unwrap();
        assert!(
            best.title().starts_with("release")
                && best.title().ends_with(&format!("before line {line}"))
        );
        assert_eq!(shown(best, &model), [format!("insert `%2` := null before {line} round []")]);
    }
}

#[test]
fn each_kind_of_change_is_given_as_data() {
    let edits = |text: &str, words: &str| {
        let source = with_classes(text);
        let found = repairs(&source).repairs;
        shown(
            found.iter().find(|it| it.title().contains(words)).expect(words),
            &crate::support::model(&source),
        )
    };
    let late = "main { let tap := new Tap()\n tap.start()\n tap.heat()\n tap.pour() }";
    assert!([["move 3 before 5"], ["move 4 before 3"]].iter().any(|it| edits(late, "move") == it));
    let twice = "main { let tap := new Tap()  tap.heat()  tap.start()\n if (*) {\n tap.stop() }\n tap.stop() }";
    assert_eq!(edits(twice, "remove"), ["remove 4"]);
    assert_eq!(edits(twice, "guard"), ["insert if (tap is On) { at the end of 2 round [5]"]);
    let reply = "answer(Rendezvous r) { r.send() }\nmain {\n let r := new Rendezvous()\n spawn answer(r)\n if (*) { r.receive() } }";
    assert_eq!(edits(reply, "buffer"), ["sign answer", "replace 4 by let r := new Channel(1)"]);
}
