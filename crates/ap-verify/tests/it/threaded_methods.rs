//! Functions, data, monitors, tasks and faults in methods that are checked alone.

use alcove_base::{Limits, Source};
use ap_verify::{FaultKind, MethodCheck, MethodVerdict as V, Model, Options};

fn checks(declarations: &str) -> Vec<(String, MethodCheck)> {
    let source = Source::new(&format!("{declarations}\nmain {{}}"));
    let model = Model::new(ap_syntax::read(&source).unwrap(), Some(&source)).unwrap();
    let options = Options::default().with_limits(Limits::default().with_states(150));
    let all = model.check_methods(&options).into_iter();
    all.map(|check| (model.program().show_method(check.method), check)).collect()
}

fn check(declarations: &str, method: &str) -> MethodCheck {
    checks(declarations).into_iter().find(|(name, _)| name == method).unwrap().1
}

fn history(check: &MethodCheck) -> Vec<&str> {
    check.history.iter().map(|it| it.call.as_str()).collect()
}

#[test]
fn functions_are_checked_and_the_library_is_not() {
    let all = checks(
        "guarded(Mutex m) seq { m.lock()  m.unlock() }
         twice(Mutex m) seq { m.lock()  m.lock() }
         careless(Mutex m) seq { m.unlock() }",
    );
    let verdicts: Vec<_> = all.iter().map(|(name, it)| (name.as_str(), it.verdict)).collect();
    assert_eq!(verdicts, [("guarded", V::Holds), ("twice", V::Stuck), ("careless", V::Faulty)]);
    assert_eq!(all[2].1.faults[0].lines, [3]);
}

#[test]
fn each_tried_value_of_an_argument_counts_and_no_other() {
    let with = |test: &str| {
        check(&format!("class Pen {{}} f(bool b, Pen p, int n) {{ assert({test}) }}"), "f")
    };
    assert_eq!(with("n < 3").verdict, V::Holds);
    for (b, n) in [("false", "0"), ("true", "1"), ("false", "2")] {
        let found = with(&format!("b != {b} || n != {n}"));
        assert_eq!(found.verdict, V::Faulty);
        assert_eq!(found.arguments, [("b".into(), b.into()), ("n".into(), n.into())]);
    }
}

#[test]
fn a_fault_of_a_history_is_not_that_of_the_method_after_it() {
    let dial = "class Dial {
      attr int level
      set(unq this, int n) { this.level := n }
      int share(imm this) { return 6 / (2 - this.level) }
      int read(imm this) { return this.level }
    }";
    let all = checks(dial);
    let verdicts: Vec<_> = all.iter().map(|(_, it)| it.verdict).collect();
    assert_eq!(verdicts, [V::Holds, V::Faulty, V::Holds]);
    assert_eq!(history(&all[1].1).last(), Some(&"receiver.set(2)"));
    assert_eq!(all[1].1.faults[0].kind, FaultKind::Arithmetic);
}

#[test]
fn a_wait_that_a_task_could_end_is_stuck_and_says_so() {
    let gate = "class Key { turn(unq this) {} }
    class Gate {
      attr bool open, Key key
      pass() when (this.open) {}
      force() when (true) { this.key.turn() }
      choose() { select { case this.pass() {} } }
    }";
    for (method, waits_for_a_task) in [("pass", true), ("force", false), ("choose", true)] {
        let found = check(gate, &format!("Gate.{method}"));
        assert_eq!((found.verdict, found.waits_for_a_task), (V::Stuck, waits_for_a_task));
    }
}

#[test]
fn only_what_the_call_itself_loses_has_leaked() {
    let all = checks(
        "class Port {
           states { Open, final Shut }
           shut(unq this in Open => Shut) {}
         }
         class Dock {
           attr Port port
           Dock() { let lost := new Port() }
           moor(unq this) { this.port := new Port() }
         }
         unq Port make() { return new Port() }
         look(imm Port p) {}
         waste(unq Port p => none) { p := null }
         tidy() seq { let p := new Port()  p.shut() }",
    );
    let faulty = all.iter().filter(|(_, it)| it.verdict != V::Holds);
    let faulty: Vec<_> = faulty.map(|(name, it)| (name.as_str(), it.faults[0].kind)).collect();
    assert_eq!(faulty, [("Dock.Dock", FaultKind::Leak), ("waste", FaultKind::Leak)]);
}

#[test]
fn a_task_is_followed_past_the_end_of_the_call() {
    let with = |body: &str| {
        check(
            &format!("work(Event e) seq {{ {body} }}  start(Event e) {{ spawn work(e) }}"),
            "start",
        )
    };
    assert_eq!(with("e.wait()").verdict, V::Holds);
    assert_eq!(with("assert(e.isSet())").verdict, V::Faulty);
}

#[test]
fn a_state_that_only_a_body_sets_is_reached() {
    let lamp = "class Lamp {
      states { Dark, Lit }
      flick(unq this) { this -> Lit }
    }
    read(imm Lamp l in Lit) { assert(l is Dark) }";
    let found = check(lamp, "read");
    assert_eq!((found.verdict, history(&found)), (V::Faulty, vec!["l.flick()"]));
}
