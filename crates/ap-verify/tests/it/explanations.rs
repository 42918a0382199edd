//! Explanations name the cause, and nothing beside it.

use alcove_base::{Diagnostic, Source};
use ap_verify::{Execution, Model, Options};

fn model(text: &str) -> Model {
    let source = Source::new(text);
    Model::new(ap_syntax::read(&source).unwrap(), Some(&source)).unwrap()
}

fn stuck(text: &str) -> Execution {
    model(text).check(&Options::default()).stuck.expect("it gets stuck")
}

/// Each wait as its line, the line that it is behind, and that of its enabler.
fn links(run: &Execution) -> Vec<(usize, Option<usize>, Option<usize>)> {
    let waits = run.waits();
    let line = |statement| run.model().line(statement);
    let link = |wait: &ap_verify::Wait| {
        let behind = wait.behind.map(|it| line(waits[it].statement));
        (line(wait.statement), behind, wait.enabler.map(line))
    };
    waits.iter().map(link).collect()
}

fn marked_lines(run: &Execution, found: &Diagnostic) -> Vec<usize> {
    let source = run.model().source().unwrap();
    let mut lines: Vec<usize> = found.labels.iter().map(|it| source.line(it.span.start)).collect();
    lines.sort_unstable();
    lines.dedup();
    lines
}

const GATE: &str = "class Gate { states { Shut, Open } \
    open() shr:default(this in Shut) => shr:default(this in Open) {} \
    shut() shr:default(this in Open) => shr:default(this in Shut) {} \
    pass() shr:default(this in Open) => shr:default(this in Open) {} }";
const TWO_GATES: &str = "(Gate own, Gate other) imm(this), shr:default(own), shr:default(other) \
    => imm(this), shr:default(own), shr:default(other)";

#[test]
fn a_wait_for_a_state_is_behind_whoever_could_bring_it_about() {
    let run = stuck(&format!(
        "{GATE} class Guard {{ east{TWO_GATES} {{
           own.pass()
           other.open() }}
         west{TWO_GATES} {{
           own.pass()
           this.wave(own, other) }}
         wave{TWO_GATES} {{ if (*) {{ other.open() }} }} }}
         main {{ let a := new Gate()  let b := new Gate()  let guard := new Guard()
           guard.east(a, b)  guard.west(b, a) }}"
    ));
    assert_eq!(links(&run), [(2, Some(5), Some(6)), (5, Some(2), Some(3))]);
    let [cycle] = &run.explanations()[..] else { panic!("a cycle is explained once") };
    assert_eq!(marked_lines(&run, cycle), [2, 3, 5, 6], "no `new` is blamed");
}

#[test]
fn a_change_behind_a_wait_for_the_same_object_is_no_help() {
    let run = stuck(&format!(
        "{GATE} class Guard {{ east{TWO_GATES} {{
           own.pass() }}
         west{TWO_GATES} {{
           own.pass()
           other.shut()  other.open() }} }}
         main {{ let a := new Gate()  let b := new Gate()  let guard := new Guard()
           guard.east(a, b)  guard.west(b, a) }}"
    ));
    assert_eq!(links(&run), [(2, None, None), (4, None, None)]);
}

#[test]
fn a_change_that_only_comes_after_the_wait_is_pointed_out() {
    let run = stuck(&format!("{GATE} main {{ let a := new Gate()\n a.pass()\n a.open() }}"));
    assert_eq!(links(&run), [(2, None, Some(3))]);
    assert!(
        run.explanations()[0].message.ends_with("line 3 could end the wait, but comes after it")
    );
}

#[test]
fn a_loop_waits_for_the_tests_that_lead_out_of_it() {
    let run = stuck(&format!(
        "{GATE} class Guard {{ poll{TWO_GATES} {{ seq {{
           while (this != null) {{ if (own is Open) {{ break }} }}
           other.open() }} }} }}
         main {{ let a := new Gate()  let b := new Gate()  let guard := new Guard()
           guard.poll(a, b)  guard.poll(b, a) }}"
    ));
    let waits = run.waits();
    assert_eq!(links(&run), [(2, Some(2), Some(3)); 2]);
    assert!(waits.iter().all(|wait| wait.is_on_cycle && wait.needs == "`own` to enter `Open`"));
}

#[test]
fn the_call_that_took_a_value_is_marked() {
    let run = stuck(
        "class Note { read() imm(this) => imm(this) {} }
         class Bin { take(Note n) imm(this), unq(n) => imm(this), none(n) {
           n := null } }
         main { let bin := new Bin()  let note := new Note()
           bin.take(note)
           note.read() }",
    );
    assert_eq!(marked_lines(&run, &run.explanations()[0]), [3, 5, 6]);
}

#[test]
fn a_choice_to_start_a_round_is_blamed_only_if_some_round_can_end() {
    let every_round_sticks = |body: &str| {
        let run = stuck(&format!("{GATE} main {{ let a := new Gate()  while (*) {{ {body} }} }}"));
        run.race(&Options::default()).unwrap().every_round_sticks
    };
    assert!(every_round_sticks("a.pass()"));
    assert!(!every_round_sticks("a.open()"));
}
