//! `methods` on random state machines, against the direct model of a `main` that plays every history.

use std::cell::Cell;

use alcove_base::{Source, Stop};
use alcove_testing::for_all;
use ap_verify::{MethodVerdict, Model, Options};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::{select, subsequence};

const STATES: &[&str] = &["A", "B", "C"];

/// The states that a method accepts and promises, and its body.
type Method = (Vec<&'static str>, Vec<&'static str>, Vec<&'static str>);

fn method() -> impl Strategy<Value = Method> {
    let statement = select(&[
        "this.x := null",
        "this.y := null",
        "this.x := new Item()",
        "if (this.x == null) { this.x := new Item() }",
        "if (this.x != null) { this.x.touch() }",
        "if (this is B) { this.x.touch() }",
        "this.y := this.x",
        "this.y<unq> := this.x",
        "lent.look()",
        "if (this is C) { this.y<imm> := lent }",
        "if (this.y != null) { let lost := new Item()  lost.next<imm> := lent }",
        "if (*) { return }",
    ]);
    (subsequence(STATES, 1..3), subsequence(STATES, 1..3), vec(statement, 0..3))
}

/// Method `n` stands on line `2 + n`, and `main` calls it `methods.len() + 1` lines later.
fn program(methods: &[Method]) -> Source {
    let mut text = "class Item { attr Item next  touch() unq(this) => unq(this) {} \
        look() imm(this) => imm(this) {} } class Machine { states { A, B, C }  attr Item x, Item y\n"
        .to_owned();
    for (index, (from, to, body)) in methods.iter().enumerate() {
        let from = from.join(" | ");
        let to = to.join(" | ");
        let body = body.join("  ");
        text += &format!(
            "m{index}(Item lent) unq(this in {from}), borrowed imm(lent) \
             => unq(this in {to}), imm(lent) {{ {body} }}\n"
        );
    }
    text += "} main { let m := new Machine()  seq { while (*) {\n";
    for (index, (from, ..)) in methods.iter().enumerate() {
        // `touch` waits for ever if the call has kept a reference.
        text += &format!(
            "if (* && (m is {})) {{ let item := new Item()  m.m{index}(item)  item.touch() }}\n",
            from.join(" || m is ")
        );
    }
    Source::new(&(text + "} } }\n"))
}

#[test]
fn methods_fail_exactly_when_some_history_gets_stuck() {
    let sound = Cell::new(0);
    let faulty = Cell::new(0);
    let cases = for_all(100, vec(method(), 1..4), |methods| {
        let source = program(&methods);
        let model = Model::new(ap_syntax::read(&source)?, Some(&source))?;
        let expected = ap_direct_model::explore(model.program(), &source, 50_000).unwrap();
        let stuck = expected.stuck_lines();
        let mut any_fails = false;
        for (id, method) in model.program().methods().filter(|(_, it)| it.params.len() == 2) {
            let found = model.check_method(id, &Options::default());
            prop_assert!(!matches!(found.stop, Stop::Limit(_)), "{}", method.name);
            let fails =
                matches!(found.verdict, MethodVerdict::Stuck | MethodVerdict::BrokenPostcondition);
            let line = source.line(method.span.start);
            if stuck.contains(&line) {
                prop_assert_eq!(found.verdict, MethodVerdict::Stuck, "{}", method.name);
            }
            prop_assert!(fails || !stuck.contains(&(line + methods.len() + 1)), "{}", method.name);
            any_fails |= fails;
        }
        prop_assert_eq!(any_fails, !stuck.is_empty());
        let tally = if any_fails { &faulty } else { &sound };
        tally.set(tally.get() + 1);
        Ok(())
    });
    assert!(sound.get() * 8 > cases && faulty.get() * 8 > cases, "{sound:?} and {faulty:?}");
}
