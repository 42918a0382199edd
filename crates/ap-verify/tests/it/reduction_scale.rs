//! How much the search branches on programs that grow, counted in states and not in time.

use alcove_base::{Limit, Limits, Source, Stop};
use ap_verify::{Check, Execution, Model, Options, Verdict};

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
    let write = 7;
    let read = 8;
    let first = 13;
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

fn checked(text: &str) -> (Model, Check) {
    let source = Source::new(text);
    let model = Model::new(ap_syntax::read(&source).unwrap(), Some(&source)).unwrap();
    let check = model.check(&Options::default());
    assert_eq!((check.verdict, check.faults.len()), (Verdict::DeadlockFree, 0));
    (model, check)
}

fn lines(count: usize, line: impl Fn(usize) -> String) -> String {
    (0..count).map(line).collect::<Vec<_>>().join("\n")
}

#[test]
fn what_is_done_under_a_lock_stores_no_state() {
    let states = |statements: usize| {
        let body = lines(statements, |_| "jar.beans := jar.beans + 1".into());
        let (_, check) = checked(&format!(
            "class Jar {{ attr int beans }}
             fill(Jar jar, Mutex m, Semaphore turns) seq {{ turns.acquire()  m.lock() {body} m.unlock() }}
             main {{
               let jar := new Jar()  let m := new Mutex()  let turns := new Semaphore(3)
               {}
             }}",
            lines(3, |_| "spawn fill(jar, m, turns)".into())
        ));
        check.effort.states
    };
    assert_eq!(states(1), states(10));
}

#[test]
fn variables_that_are_never_read_again_do_not_multiply_states() {
    let choice = |n| {
        format!("let Part p{n} := null  let n{n} := 0  if (*) {{ p{n} := new Part()  n{n} := 1 }}")
    };
    let (_, check) = checked(&format!("class Part {{}} main {{ {} }}", lines(30, choice)));
    assert_eq!(check.effort.states, 30);
}

#[test]
fn calls_and_tasks_on_objects_of_their_own_are_alike() {
    for (this, start) in [("unq this, ", ""), ("", ""), ("", "spawn")] {
        let (_, check) = checked(&format!(
            "class Cook {{
               attr bool hasCooked
               work({this}Mutex stove) seq {{ stove.lock()  this.hasCooked := true  stove.unlock() }}
             }}
             main {{ let stove := new Mutex() {} {} }}",
            lines(12, |n| format!("let cook{n} := new Cook()")),
            lines(12, |n| format!("{start} cook{n}.work(stove)")),
        ));
        assert!(check.effort.states <= 24, "{this} {start}: {:?}", check.effort);
    }
}

#[test]
fn a_chain_of_else_if_takes_steps_in_proportion() {
    let chain = |links| {
        let links = lines(links, |_| "if (*) { page.write() } else".into());
        checked(&format!("{LIBRARY} main {{ let page := new Page() {links} {{}} page.read() }}"))
    };
    let (model, short) = chain(100);
    let (_, long) = chain(400);
    assert!(long.effort.steps < 5 * short.effort.steps, "{:?} {:?}", short.effort, long.effort);
    // What is emitted keeps the plain translation, which has the same schedules.
    let emitted = model.as_emitted();
    let plain = lcc_core::Program::new(ap_encode::encode(model.program(), model.source()).module);
    assert_eq!(emitted.lcc().to_string(), plain.unwrap().to_string());
    let run = short.finishing().unwrap();
    assert!(Execution::replay(&emitted, run.schedule()).unwrap().is_finished());
}

#[test]
fn a_transition_among_many_states_takes_room_in_proportion() {
    let dial = |count: usize| {
        let states = |from: usize, between| {
            lines(count - from, |n| format!("S{}", n + from)).replace('\n', between)
        };
        let (model, _) = checked(&format!(
            "class Dial {{
               states {{ {} }}
               spin(unq this => {}) {{}}
               reset(unq this in {} => S0 | S1) {{}}
             }}
             main {{ let dial := new Dial()  dial.spin()  dial.reset() }}",
            states(0, ", "),
            states(1, " | "),
            states(1, " | "),
        ));
        model.lcc().to_string().len()
    };
    assert!(dial(1_000) < 6 * dial(200));
}
