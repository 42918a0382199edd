//! What searches with cycles cost, and the cases in which their reductions could go wrong.

use alcove_base::{Limits, Source};
use ap_verify::{Check, Execution, Model, Options, Verdict};

fn model(text: &str) -> Model {
    let source = Source::new(text);
    Model::new(ap_syntax::read(&source).unwrap(), Some(&source)).unwrap()
}

fn check(text: &str) -> Check {
    model(text).check(&Options::default().with_limits(Limits::default().with_states(50_000)))
}

/// Each clerk loops over two neighbouring desks, which it reaches through fields.
fn clerks(count: usize, order: impl Fn(usize, usize) -> [usize; 2]) -> String {
    let desks: String = (0..count).map(|n| format!("let d{n} := new Desk()\n")).collect();
    let clerk = |n| {
        let [a, b] = order(n, (n + 1) % count);
        format!("let c{n} := new Clerk()  c{n}.a := d{a}  c{n}.b := d{b}\n")
    };
    let shifts: String = (0..count).map(|n| format!("c{n}.work()\n")).collect();
    format!(
        "class Desk {{
          states {{ Free, Taken }}
          sit() shr:default(this in Free) => shr:default(this in Taken) {{}}
          rise() shr:default(this in Taken) => shr:default(this in Free) {{}}
        }}
        class Clerk {{
          attr Desk a, Desk b
          work() unq(this) => unq(this) {{
            seq {{ while (*) {{ this.a.sit()  this.b.sit()  this.b.rise()  this.a.rise() }} }}
          }}
        }}
        main {{ {desks} {} {shifts} }}",
        (0..count).map(clerk).collect::<String>()
    )
}

#[test]
fn loops_that_take_locks_are_not_decided_in_every_combination() {
    let found = check(&clerks(14, |a, b| [a.min(b), a.max(b)]));
    assert_eq!(found.verdict, Verdict::DeadlockFree);
    assert!(found.effort.states < 1 << 13, "{}", found.effort.states);
    let found = check(&clerks(14, |a, b| [a, b]));
    assert_eq!((found.verdict, found.stuck.unwrap().waits().len()), (Verdict::MayDeadlock, 14));
}

/// Opening the round always frees the waiter. Only leaving the loop first shows the trap.
#[test]
fn leaving_a_loop_early_is_not_overlooked() {
    let found = check(
        "class Bell {
          states { Quiet, Rung }
          ring() shr:default(this) => shr:default(this in Rung) {}
          listen() shr:default(this) => shr:default(this) { while (this is Quiet) {} }
          maybe() shr:default(this) => shr:default(this) { while (*) { this.ring() } }
        }
        main { let b := new Bell()  b.listen()  b.maybe() }",
    );
    assert_eq!(found.verdict, Verdict::MayDeadlock);
    let mut stuck = found.stuck.unwrap();
    let waits = stuck.waits();
    let cycle = stuck.cycle().to_vec();
    assert_eq!((waits.len(), waits[0].needs.as_str()), (1, "`this` to leave `Quiet`"));
    assert!(!cycle.is_empty() && cycle.into_iter().all(|step| stuck.take(step).is_ok()));
}

#[test]
fn what_has_ended_or_is_garbage_is_no_part_of_a_state() {
    let found = check(
        "class Cell { attr Cell other }
        main { let kept := new Cell()  while (*) { let c := new Cell()  c.other := kept } }",
    );
    assert_eq!(found.verdict, Verdict::DeadlockFree);
    assert!(found.effort.states < 10, "{}", found.effort.states);
}

#[test]
fn growth_is_named_and_gets_no_verdict() {
    let model = model(
        "class Link { attr Link next }
        main { let head := new Link()
          while (*) {
            let link := new Link()
            link.next<unq> := head
            head<unq> := link } }",
    );
    let found = model.check(&Options::default().with_limits(Limits::default().with_states(200)));
    assert_eq!(found.verdict, Verdict::Unknown);
    assert_eq!(model.line(found.growth.unwrap().statement), 4);
}

#[test]
fn a_choice_is_replayed_the_way_that_it_went() {
    let model = model(
        "class Door { open() unq(this) => unq(this) {} }
        main { let Door d := null  if (*) { d := new Door() }  d.open() }",
    );
    let found = model.check(&Options::default());
    let stuck = found.stuck.as_ref().unwrap();
    assert!(stuck.race(&Options::default()).unwrap().is_choice());
    assert!(!Execution::replay(&model, stuck.schedule()).unwrap().is_finished());
    assert!(
        Execution::replay(&model, found.finishing().unwrap().schedule()).unwrap().is_finished()
    );
}

#[test]
fn branches_nest_as_deep_as_blocks_and_a_limit_has_its_place() {
    let class = "class A { attr A next  m() unq(this) => unq(this) {} }\n";
    let chain = vec!["if (a == null) { a.m() }"; 2_500].join(" else ");
    let nest = format!("{}a.m(){}", "if (a != null) { ".repeat(1_990), " }".repeat(1_990));
    for body in [chain, nest] {
        let found = check(&format!("{class}main {{ let a := new A()  {body} }}"));
        assert_eq!(found.verdict, Verdict::DeadlockFree);
    }
    let source = Source::new(&format!(
        "{class}main {{ let a := new A()\n a{}.m() }}",
        ".next".repeat(20_000)
    ));
    let errors = Model::new(ap_syntax::read(&source).unwrap(), Some(&source)).unwrap_err();
    assert_eq!(source.line(errors[0].span.start), 3);
}
