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

#[test]
fn each_wait_in_the_library_is_told_at_the_programs_own_call() {
    let cases = [
        ("Mutex()", "x.lock()", "x.lock()", "`x`, which line 2 locked"),
        ("RwLock()", "x.read()", "x.write()", "`x`, which line 2 locked for reading"),
        ("RwLock()", "x.write()", "x.read()", "`x`, which line 2 locked for writing"),
        ("Semaphore(1)", "x.acquire()", "x.acquire()", "line 2 took one, and none is left"),
        ("WaitGroup()", "x.add(1)", "x.wait()", "nobody can call `x.done()` any more"),
        ("Event()", "", "x.wait()", "nobody can set it any more"),
        (
            "Condvar()",
            "let m := new Mutex() m.lock()",
            "x.wait(m)",
            "nobody can notify it any more",
        ),
        ("Channel(1)", "x.send()", "x.send()", "nobody can receive from `x` any more"),
        ("Channel(1)", "", "x.receive()", "nobody can send on `x` or close it any more"),
        ("Rendezvous()", "", "x.send()", "nobody can receive from `x` any more"),
        ("Rendezvous()", "", "x.receive()", "nobody can send on `x` or close it any more"),
    ];
    for (class, before, call, ending) in cases {
        let run = stuck(&format!("main seq {{ let x := new {class}\n{before}\n{call} }}"));
        assert_eq!(links(&run), [(3, None, None)], "{class} {call}");
        let message = &run.explanations()[0].message;
        assert!(message.starts_with(&format!("`{call}` waits for ")), "{message}");
        assert!(message.ends_with(ending), "{message}");
    }
}

#[test]
fn each_misuse_of_the_library_is_told_in_its_own_words() {
    let cases = [
        ("Mutex()", "x.unlock()", "unlocks `x`, which is not locked"),
        ("RwLock()", "x.endRead()", "which has no reader"),
        ("RwLock()", "x.endWrite()", "which has no writer"),
        ("WaitGroup()", "x.done()", "which is at 0"),
        ("Channel(0)", "", "is a `Rendezvous`"),
        ("Channel(1)", "x.close() x.close()", "closes `x`, which is closed"),
        ("Channel(1)", "x.close() x.trySend()", "sends on `x`, which is closed"),
        ("Rendezvous()", "x.close() x.send()", "sends on `x`, which is closed"),
    ];
    for (class, calls, ending) in cases {
        let found = model(&format!("main seq {{ let x := new {class} {calls} }}"))
            .check(&Options::default());
        let explanation = found.faults[0].explanation();
        assert!(explanation.message.ends_with(ending), "{}", explanation.message);
        assert_eq!(explanation.notes, [""; 0], "{class} {calls}");
    }
}

#[test]
fn a_reader_behind_a_writer_behind_that_reader_is_a_cycle() {
    let run = stuck(
        "twice(RwLock l) seq { l.read()
           l.read()  l.endRead()  l.endRead() }
         main seq { let l := new RwLock()  spawn twice(l)
           l.write()  l.endWrite() }",
    );
    let behind: Vec<_> = links(&run).into_iter().map(|(line, behind, _)| (line, behind)).collect();
    assert_eq!(behind, [(2, Some(4)), (4, Some(2))]);
}

#[test]
fn a_wait_for_a_condition_is_behind_whoever_would_write_its_field() {
    let run = stuck(
        "class Tank { attr int level
           fill() when (true) { this.level := 1 }
           drain() when (this.level > 0) { this.level := 0 } }
         pump(Tank tank, Event on) seq { defer tank.fill()
           on.wait() }
         main seq { let tank := new Tank()  let on := new Event()  spawn pump(tank, on)
           tank.drain()
           on.set() }",
    );
    assert_eq!(links(&run), [(5, Some(7), Some(8)), (7, Some(5), Some(4))]);
}

#[test]
fn a_race_is_put_down_to_a_missing_seq_only_if_a_statement_overtook_another() {
    let blames_seq = |main: &str| {
        let text = format!(
            "class Cell {{ attr int n  bump() {{ this.n := this.n + 1 }} }}
             main {{ let c := new Cell()  {main} }}"
        );
        let found = model(&text).check(&Options::default());
        found.faults[0].explanation().notes.iter().any(|note| note.contains("lacks a `seq`"))
    };
    assert!(blames_seq("c.bump()  c.bump()"));
    assert!(!blames_seq("spawn c.bump()  c.bump()"));
}
