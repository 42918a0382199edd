//! Methods checked alone, in classes with states and with `borrowed` clauses.

use alcove_base::{Limit, Limits, Source, Stop};
use ap_verify::{MethodCheck, MethodVerdict as V, Model, NoCaller, Options, Verdict};

fn model(classes: &str) -> (Model, Source) {
    let source = Source::new(&format!("{classes}\nmain {{}}"));
    (Model::new(ap_syntax::read(&source).unwrap(), Some(&source)).unwrap(), source)
}

fn check_within(classes: &str, method: &str, limits: Limits) -> (MethodCheck, Source) {
    let (model, source) = model(classes);
    let mut all = model.check_methods(&Options::default().with_limits(limits)).into_iter();
    (all.find(|check| model.program().show_method(check.method) == method).unwrap(), source)
}

fn check(classes: &str, method: &str) -> MethodCheck {
    check_within(classes, method, Limits::default()).0
}

fn history(check: &MethodCheck) -> Vec<&str> {
    check.history.iter().map(|it| it.call.as_str()).collect()
}

const PRINTER: &str = "class Ink { use() unq(this) => unq(this) {} }
class Printer {
  states { Off, On, Jammed }
  attr Ink ink
  start(Ink i) unq(this in Off), unq(i) => unq(this in On), none(i) { this.ink<unq> := i }
  print() unq(this in On) => unq(this in On) { this.ink.use() }
  stop() unq(this in On) => unq(this in Off) {}
  unjam() unq(this in Jammed) => unq(this in On) {}
";

#[test]
fn a_receiver_is_tried_after_every_history() {
    assert_eq!(check(&format!("{PRINTER}}}"), "Printer.print").verdict, V::Holds);
    let leaky =
        format!("{PRINTER} drain() unq(this in On) => unq(this in On) {{ this.ink := null }} }}");
    let found = check(&leaky, "Printer.print");
    assert_eq!(
        (found.verdict, history(&found)),
        (V::Stuck, vec!["receiver.start(i)", "receiver.drain()"])
    );
    // The history that gets stuck in `print` is not the fault of `stop`.
    assert_eq!(check(&leaky, "Printer.stop").verdict, V::Holds);
}

#[test]
fn a_state_that_no_history_reaches_gives_no_verdict() {
    let stuck = "jam() unq(this in Off) => unq(this in Jammed) { this.ink.use() this.ink.use() }";
    let dropped = PRINTER.replace("unq(this in Off) {}", "unq(this in Off) { this.ink := null }");
    for classes in [format!("{PRINTER}}}"), format!("{dropped}{stuck}}}")] {
        let found = check(&classes, "Printer.unjam");
        let reason = NoCaller::NoHistory("Printer".into(), "Jammed".into());
        assert_eq!((found.verdict, found.no_caller), (V::Unknown, Some(reason)));
    }
    // The ink of an earlier start lets it jam.
    assert_eq!(check(&format!("{PRINTER}{stuck}}}"), "Printer.unjam").verdict, V::Holds);
}

#[test]
fn an_argument_comes_by_each_shortest_history_and_no_longer_one() {
    let office = "class Office { job(Printer p) imm(this), unq(p in On) => imm(this), unq(p in On) { p.print() } }";
    let with = |method: &str| check(&format!("{PRINTER}{method}}}{office}"), "Office.job");
    assert_eq!(
        with("drain() unq(this in On) => unq(this in On) { this.ink := null }").verdict,
        V::Holds
    );
    let found = with("wake() unq(this in Off) => unq(this in On) {}");
    assert_eq!((found.verdict, history(&found)), (V::Stuck, vec!["p.wake()"]));
    // A way that is shorter by its signature, but never ends, is no history.
    let cold = PRINTER.replace("unq(this in Off), unq(i)", "unq(this in Jammed), unq(i)").replace(
        "unjam() unq(this in Jammed) => unq(this in On) {}",
        "warm() unq(this in Off) => unq(this in Jammed) {}
         rush() unq(this in Off) => unq(this in On) { this.ink.use() }",
    );
    assert_eq!(check(&format!("{cold}}}{office}"), "Office.job").verdict, V::Holds);
}

#[test]
fn the_caller_for_a_proof_brings_the_receiver_into_its_state() {
    let (model, _) = model(&format!("{PRINTER}}}"));
    let print = model.program().methods().find(|(_, it)| it.name == "print").unwrap().0;
    let verdict = model.caller_of(print).unwrap().check(&Options::default()).verdict;
    assert!(matches!(verdict, Verdict::DeadlockFree | Verdict::MayDeadlock), "{verdict}");
}

#[test]
fn endless_histories_are_unknown_unless_one_breaks_the_method() {
    let stack = "class Node { attr Node below }
    class Stack {
      states { Empty, Some }
      attr Node top
      push() unq(this) => unq(this in Some) { let n := new Node()  n.below<unq> := this.top  this.top<unq> := n }
      third() unq(this in Some) => unq(this in Some) { if (this.top.below.below == null) {} }
      idle() unq(this) => unq(this) {}
    }";
    let limits = || Limits::default().with_states(300);
    let (found, _) = check_within(stack, "Stack.idle", limits());
    assert_eq!((found.verdict, found.stop), (V::Unknown, Stop::Limit(Limit::States)));
    assert!(found.growth.unwrap().contains("line 5"));
    assert_eq!(check_within(stack, "Stack.third", limits()).0.verdict, V::Stuck);
}

#[test]
fn a_promised_state_is_checked() {
    let lazy =
        "class Office { boot(Printer p) imm(this), unq(p in Off) => imm(this), unq(p in On) {} }";
    let found = check(&format!("{PRINTER}}}{lazy}"), "Office.boot");
    assert_eq!(found.verdict, V::BrokenPostcondition);
    assert_eq!(found.broken[0].message, "`Office.boot` cannot give back `unq(p in On)`");
    let maker = "class Shop { Printer sell() imm(this) => imm(this), unq(result in On) { return new Printer() } }";
    let found = check(&format!("{PRINTER}}}{maker}"), "Shop.sell");
    assert_eq!(found.broken[0].message, "`Shop.sell` cannot give back `unq(result in On)`");
}

/// Each body has the faulty statement, if any, on line 5. The loop after it merges equal states.
#[test]
fn a_borrowed_operand_comes_back_alone_and_the_same() {
    for (permission, body, is_kept) in [
        ("imm", "let b<imm> := a", false),
        ("imm", "this.kept<imm> := a  this.kept := null", false),
        ("imm", "if (*) { this.kept<imm> := a }", true),
        ("imm", "if (*) { let s := new Shelf()  s.kept<imm> := a }", true),
        ("unq", "let b<unq> := a  a<unq> := b", false),
        ("unq", "if (*) { a := null  a := new Book() }", true),
    ] {
        let classes = format!(
            "class Book {{}}
            class Shelf {{
              attr Book kept
              m(Book a) unq(this), borrowed {permission}(a) => unq(this), {permission}(a) {{ seq {{
                {body}
                while (*) {{}}
              }} }}
            }}"
        );
        let (found, source) = check_within(&classes, "Shelf.m", Limits::default());
        assert_eq!(
            found.verdict,
            if is_kept { V::BrokenPostcondition } else { V::Holds },
            "{body}"
        );
        let mut labels = found.broken.iter().flat_map(|it| &it.labels);
        assert_eq!(labels.any(|label| source.line(label.span.start) == 5), is_kept, "{body}");
    }
}

#[test]
fn a_borrowed_reference_may_not_leave_through_another_operand() {
    let shelf = |body| {
        format!(
            "class Book {{}}
            class Shelf {{
              lend(Book a, Book b) imm(this), borrowed imm(a), unq(b) => imm(this), imm(a), imm(b) {{
                {body}
              }}
            }}"
        )
    };
    assert_eq!(check(&shelf(""), "Shelf.lend").verdict, V::Holds);
    let found = check(&shelf("b<imm> := a"), "Shelf.lend");
    assert_eq!(found.verdict, V::BrokenPostcondition);
    assert!(found.broken[0].labels.iter().any(|it| it.message == "this keeps a reference in `b`"));
}

#[test]
fn a_reference_that_a_field_had_before_is_not_gained() {
    let ring = "class Ring {
      attr Ring next
      Ring() none(this) => shr:default(this) { this.next := this }
      turn() borrowed shr:default(this) => shr:default(this) { this.next := this }
    }";
    assert_eq!(check(ring, "Ring.turn").verdict, V::Holds);
}

#[test]
fn a_caller_has_only_the_classes_that_it_needs() {
    let class = |n: usize| {
        format!(
            "class C{n} {{ attr C{} next  m() unq(this) => unq(this) {{ this.next.m() }} }}\n",
            n + 1
        )
    };
    let idle: String =
        (0..40).map(|n| format!("class Idle{n} {{ attr Idle{} next }}", (n + 1) % 40)).collect();
    let classes = format!(
        "{}class C1 {{ attr Idle0 idle  m() unq(this) => unq(this) {{}} }}{idle}",
        class(0)
    );
    let caller = check(&classes, "C0.m").stuck.unwrap();
    assert_eq!(caller.model().program().classes().len(), 3);
}
