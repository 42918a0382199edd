//! How much the search branches on programs that grow, counted in states and not in time.

use alcove_base::{Limit, Limits, Source, Stop};
use ap_verify::{Model, Options, Verdict};

const LIBRARY: &str = "
class Page { write() unq(this) => unq(this) {}  read() imm(this) => imm(this) {} }
class Book<d> {
  attr Page page
  Book() none(this) => unq(this) { this.page := new Page() }
  revise() shr:d(this) => shr:d(this) {
    this.page.write()
    this.page.read()
  }
}";

fn model(variables: &str, statements: impl IntoIterator<Item = String>) -> Model {
    let body: Vec<String> = statements.into_iter().collect();
    let source = Source::new(&format!(
        "{LIBRARY}\nmain {{ group<g> let {variables} in\n{}\nend }}",
        body.join("\n")
    ));
    Model::new(ap_syntax::read(&source).unwrap(), Some(&source)).unwrap()
}

fn revisers(count: usize) -> Model {
    model(
        "Book b",
        ["b := new Book<g>()".into()].into_iter().chain(vec!["b.revise()".into(); count]),
    )
}

#[test]
fn the_same_field_of_different_objects_is_no_race() {
    let variables: Vec<String> = (0..200).map(|n| format!("Book b{n}")).collect();
    let statements =
        (0..200).flat_map(|n| [format!("b{n} := new Book<g>()"), format!("b{n}.revise()")]);
    let check = model(&variables.join(", "), statements).check(&Options::default());
    assert_eq!((check.verdict, check.effort.states), (Verdict::DeadlockFree, 0));
}

#[test]
fn readers_do_not_race_with_an_alias_that_waits_for_them() {
    let readers = vec!["p.read()".to_owned(); 300];
    let after = ["p.write()", "q<g> := p"].map(String::from);
    let statements = ["p := new Page()".into()].into_iter().chain(readers).chain(after);
    let check = model("Page p, Page q", statements).check(&Options::default());
    assert_eq!((check.verdict, check.effort.states), (Verdict::DeadlockFree, 0));
}

#[test]
fn equal_calls_are_counted_and_not_told_apart() {
    let check = revisers(12).check(&Options::default());
    assert_eq!(check.verdict, Verdict::DeadlockFree);
    assert!((1..=12 * 12).contains(&check.effort.states), "{:?}", check.effort);
}

#[test]
fn pairs_are_exact_when_there_are_too_many_runs_to_list() {
    let (write, read, first) = (7, 8, 13);
    let mut expected = vec![[read, read]];
    for call in first..first + 6 {
        expected.extend([[write, call], [read, call]]);
        expected.extend((call + 1..first + 6).map(|other| [call, other]));
    }
    expected.sort_unstable();
    let found = revisers(6).concurrent_pairs(&Options::default());
    assert_eq!((found.pairs, found.stop), (expected, Stop::Complete));
}

#[test]
fn a_limit_gives_unknown() {
    let options = Options::default().with_limits(Limits::default().with_states(5));
    let check = revisers(12).check(&options);
    assert_eq!((check.verdict, check.stop), (Verdict::Unknown, Stop::Limit(Limit::States)));
    assert_eq!(revisers(12).concurrent_pairs(&options).stop, Stop::Limit(Limit::States));
    assert_eq!(revisers(12).overlap([7, 7], &options).stop, Stop::Limit(Limit::States));
}
