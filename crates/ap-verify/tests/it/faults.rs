//! The faults of small programs, and the schedules that come with them.

use alcove_base::{Limit, Limits, Source, Stop};
use ap_verify::{Check, Execution, FaultKind, Growing, Model, Options, Verdict};

fn model(text: &str) -> Model {
    let source = Source::new(text);
    Model::new(ap_syntax::read(&source).unwrap(), Some(&source)).unwrap()
}

fn check(text: &str) -> Check {
    model(text).check(&Options::default())
}

fn faults(check: &Check) -> Vec<(FaultKind, Vec<usize>)> {
    check.faults.iter().map(|fault| (fault.kind, fault.lines.clone())).collect()
}

#[test]
fn places_of_one_sum_may_be_the_same_field() {
    let check = check(
        "class Jar { attr int beans }
         pour(Jar from, Jar to) { to.beans := to.beans + from.beans + from.beans }
         main seq {
           let a := new Jar()
           let b := new Jar()
           a.beans := 1
           pour(a, b)
           pour(b, b)
           assert(a.beans == 1 && b.beans + b.beans == 12)
         }",
    );
    assert_eq!((check.verdict, faults(&check)), (Verdict::DeadlockFree, vec![]));
}

#[test]
fn a_receiver_may_be_a_field_that_its_own_condition_names() {
    let check = check(
        "class Ring {
           attr Ring next
           turn() when (this.next != null) {}
         }
         main seq {
           let ring := new Ring()
           ring.next := ring
           select { case ring.next.turn() {} }
         }",
    );
    assert_eq!(check.verdict, Verdict::DeadlockFree);
}

#[test]
fn a_condition_is_decided_as_it_is_written() {
    type Expected = fn([bool; 4]) -> bool;
    let conditions: [(&str, Expected); 4] = [
        ("(a || b) && (c || d)", |[a, b, c, d]| (a || b) && (c || d)),
        ("a && !(b || c) || d", |[a, b, c, d]| a && !(b || c) || d),
        ("!(a && (b || !(c && d)))", |[a, b, c, d]| !(a && (b || !(c && d)))),
        ("a || b && c || !d", |[a, b, c, d]| a || b && c || !d),
    ];
    for (condition, expected) in conditions {
        for bits in 0..16 {
            let values = [0, 1, 2, 3].map(|bit| bits >> bit & 1 == 1);
            let arguments = values.map(|value| value.to_string()).join(", ");
            let check = check(&format!(
                "class Gate {{ pass(bool a, bool b, bool c, bool d) when ({condition}) {{}} }}
                 main {{ let gate := new Gate()  gate.pass({arguments}) }}"
            ));
            let verdict = if expected(values) { Verdict::DeadlockFree } else { Verdict::Deadlock };
            assert_eq!(check.verdict, verdict, "{condition} for {arguments}");
        }
    }
}

#[test]
fn equal_branches_keep_their_own_lines_past_a_jump() {
    let check = check(
        "main {
           let stop := new Event()
           spawn stop.set()
           if (*) {
             defer { while (*) {}  assert(false) }
             return
           } else {
             defer { while (*) {}  assert(false) }
             return
           }
         }",
    );
    assert_eq!(faults(&check), [(FaultKind::Assertion, vec![5]), (FaultKind::Assertion, vec![8])]);
}

#[test]
fn a_schedule_leaves_out_other_tasks_and_earlier_faults() {
    let text = "fail() { assert(false) }
                count() { let n := 0  while (n < 20) { n := n + 1 } }
                main {
                  spawn count()
                  spawn fail()
                  assert(1 > 2)
                }";
    let check = check(text);
    assert_eq!(faults(&check), [(FaultKind::Assertion, vec![1]), (FaultKind::Assertion, vec![6])]);
    for fault in &check.faults {
        assert!(fault.is_first);
        assert!(fault.run.schedule().steps.len() <= 4, "{:?}", fault.run);
        let seen = Execution::replay(&model(text), fault.run.schedule()).unwrap().faults().unwrap();
        assert_eq!(seen.iter().map(|it| &it.lines).collect::<Vec<_>>(), [&fault.lines]);
    }
}

#[test]
fn a_fault_that_another_always_precedes_says_so() {
    let check = check("main {\nassert(false)\nassert(false)\n}");
    assert_eq!(check.faults.iter().map(|it| it.is_first).collect::<Vec<_>>(), [true, false]);
}

#[test]
fn a_number_past_the_limit_gives_unknown() {
    let large = "let n := 1000000000000000000";
    for text in [
        format!("main {{ {large}  n := n + 1 }}"),
        format!("main {{ {large}  if (n * 2 > n) {{}} }}"),
        format!(
            "class A {{ m(int n) when (n + n > 0) {{}} }} main {{ {large}  let a := new A()  a.m(n) }}"
        ),
    ] {
        let check = check(&text);
        assert_eq!((check.verdict, check.stop), (Verdict::Unknown, Stop::Limit(Limit::Evaluation)));
    }
}

#[test]
fn a_limit_names_the_number_or_the_tasks_that_grow() {
    let options = Options::default().with_limits(Limits::default().with_states(400));
    for (text, kind) in [
        ("main {\nlet n := 0\nwhile (n >= 0) { n := n + 1 }\n}", Growing::Number),
        ("main {\nlet go := new Event()\nwhile (true) { spawn go.wait() }\n}", Growing::Tasks),
    ] {
        let model = model(text);
        let growth = model.check(&options).growth.unwrap();
        assert_eq!((growth.kind, model.line(growth.statement)), (kind, 3));
    }
}

#[test]
fn a_task_that_waits_to_enter_does_not_hold_up_its_spawner() {
    let check = check(
        "class Gate {
           attr int mark, bool is_open
           pass() when (this.is_open) {}
           open() when (true) { this.is_open := true }
         }
         write(Gate gate) seq { if (*) {}  spawn gate.pass()  gate.mark := 1 }
         read(Gate gate) seq { if (gate.mark == 1) { while (true) {} }  gate.open() }
         main { let gate := new Gate()  spawn write(gate)  spawn read(gate) }",
    );
    assert_eq!(check.verdict, Verdict::MayDeadlock);
    assert_eq!(faults(&check), [(FaultKind::Race, vec![6, 7])]);
}
