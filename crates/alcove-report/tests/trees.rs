//! Reports on programs that were built in Rust, or come with the wrong text.

use alcove_base::{Limits, Source};
use alcove_report::{Budget, Report};
use ap_syntax::ast::{Class, Declaration, Program, Stmt, Type};
use ap_verify::Model;

const TEXT: &str = "class Door {}
main {
  let Door gate in
    gate := new Door() // The first.
    gate := new Door()
  end
}";

fn built() -> Model {
    let make = || Stmt::new_object("gate", Type::from("Door"), []);
    let body = Stmt::let_in([Declaration::new("Door", "gate")], [make(), make()]);
    let tree = Program::new([Class::new("Door")], [body]);
    Model::new(ap_syntax::check(&tree).unwrap(), None).unwrap()
}

fn page(source: Option<&str>, model: &Model) -> String {
    let budget = Budget::new(&Limits::default());
    match source.map(Source::new) {
        Some(source) => Report::new("door", &source, model, &budget).to_html(),
        None => Report::of("door", model, &budget).to_html(),
    }
}

#[test]
fn a_tree_is_shown_as_it_is_printed() {
    let model = built();
    let printed = Source::new(&model.program().ast().to_string());
    let read = Model::new(ap_syntax::read(&printed).unwrap(), Some(&printed)).unwrap();
    let expected = page(None, &read);
    assert!(expected.contains(r#"class="line stuck""#) && expected.contains("<ins>"));
    for source in [None, Some(""), Some("main {}"), Some("def other(): pass")] {
        assert!(page(source, &model) == expected, "{source:?}");
    }
}

#[test]
fn a_text_is_shown_if_it_is_that_of_the_program() {
    let source = Source::new(TEXT);
    let model = Model::new(ap_syntax::read(&source).unwrap(), Some(&source)).unwrap();
    let expected = page(Some(TEXT), &model);
    assert!(expected.contains("The first."));
    assert!(page(Some("main {}"), &model) == expected);
    assert!(page(Some(TEXT), &built()) == expected);
}
