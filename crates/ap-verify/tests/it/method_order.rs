//! The verdicts of `methods` do not depend on how a program is arranged or spelt.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::time::Duration;

use alcove_base::{Limits, Source};
use ap_verify::{MethodVerdict as V, Model, NoCaller, Options};
use proptest::prelude::*;

fn verdicts(classes: &str) -> BTreeMap<String, V> {
    let source = Source::new(&format!("{classes}\nmain {{}}"));
    let model = Model::new(ap_syntax::read(&source).expect(classes), Some(&source)).unwrap();
    let limits = Limits::default().with_time(Duration::from_secs(600));
    let checks = model.check_methods(&Options::default().with_limits(limits)).into_iter();
    checks.map(|it| (model.program()[it.method].name.clone(), it.verdict)).collect()
}

fn valve(methods: &[String]) -> String {
    format!(
        "class Seal {{ press() unq(this) => unq(this) {{}} }}
         class Valve {{
           states {{ S0, S1, S2 }}
           attr Seal seal
           Valve() none(this) => unq(this) {{ this.seal := new Seal() }}
           {}
         }}",
        methods.join("\n")
    )
}

/// A method that leads from one state to another, and may take a valve in a third.
fn method(name: &str, [from, to]: [u8; 2], other: Option<u8>, body: &str) -> String {
    let param = other.map_or("", |_| "Valve v");
    let clause = other.map(|state| format!(", unq(v in S{state})")).unwrap_or_default();
    format!(
        "{name}({param}) unq(this in S{from}){clause} => unq(this in S{to}){clause} {{ {body} }}"
    )
}

fn methods() -> impl Strategy<Value = Vec<String>> {
    let bodies = ["", "this.seal := null", "if (v.seal == null) { this.seal := null }"];
    let shortcut = (0..2_u8, 1..3_u8, 0..3_u8, prop::sample::select(bodies.to_vec()));
    (prop::collection::vec(shortcut, 1..3), 1..3_u8).prop_map(|(shortcuts, tested)| {
        let mut all = vec![
            method("m0", [0, 1], None, ""),
            method("m1", [1, 2], None, ""),
            method("m2", [0, 0], Some(tested), "v.seal.press()"),
        ];
        for (from, to, other, body) in shortcuts {
            all.push(method(&format!("m{}", all.len()), [from, to], Some(other), body));
        }
        all
    })
}

#[test]
fn verdicts_survive_reordering_respelling_and_an_unused_method() {
    let seen = RefCell::new(BTreeMap::<V, u32>::new());
    let orders = methods().prop_flat_map(|all| (Just(all.clone()), Just(all).prop_shuffle()));
    let cases = alcove_testing::for_all(10, (orders, 0..3_u8), |((written, shuffled), state)| {
        let expected = verdicts(&valve(&written));
        *seen.borrow_mut().entry(expected["m2"]).or_default() += 1;

        let renamings = [("Valve", "Aa"), ("S0", "Z"), ("S2", "B"), ("seal", "receiver")];
        let respelt = |text: String, (old, new): (&str, &str)| text.replace(old, new);
        let mut found = verdicts(&renamings.into_iter().fold(valve(&shuffled), respelt));
        let constructor = found.remove("Aa").unwrap();
        found.insert("Valve".into(), constructor);
        prop_assert_eq!(&found, &expected, "reordered and respelt");

        let unused = method("idle", [0, 0], Some(state), "");
        let mut found = verdicts(&valve(&[&[unused], &written[..]].concat()));
        found.remove("idle");
        prop_assert_eq!(&found, &expected, "with an unused method");
        Ok(())
    });
    let count = |verdict| seen.borrow().get(&verdict).copied().unwrap_or_default();
    assert!(count(V::Holds) * 10 >= cases && count(V::Stuck) * 20 >= cases, "{seen:?}");
}

#[test]
fn a_shortcut_that_needs_another_state_is_the_shortest_history() {
    let mut all = vec![
        method("crack", [0, 1], None, ""),
        method("open", [1, 2], None, ""),
        method("mimic", [0, 2], Some(1), "this.seal := null"),
        method("test", [0, 0], Some(2), "v.seal.press()"),
    ];
    for _ in 0..all.len() {
        all.rotate_left(1);
        assert_eq!(verdicts(&valve(&all))["test"], V::Stuck, "{all:?}");
    }
}

#[test]
fn a_shortest_history_may_need_its_own_state() {
    let with = |body| {
        verdicts(&valve(&[
            method("crack", [0, 1], None, ""),
            method("mimic", [0, 1], Some(1), body),
            method("test", [0, 0], Some(1), "v.seal.press()"),
        ]))["test"]
    };
    assert_eq!(with("this.seal := null"), V::Stuck);
    assert_eq!(with("if (v.seal == null) { this.seal := null }"), V::Holds);
}

#[test]
fn histories_that_nest_without_end_give_no_verdict() {
    let source = Source::new(
        "class Link {
           states { Loose, Tied }
           attr Link next
           knot() unq(this in Loose) => unq(this in Tied) {}
           join(Link l) unq(this in Loose), unq(l in Tied) => unq(this in Tied), none(l) {
             this.next<unq> := l
           }
         }
         main {}",
    );
    let model = Model::new(ap_syntax::read(&source).unwrap(), Some(&source)).unwrap();
    let join = model.check_methods(&Options::default()).pop().unwrap();
    assert_eq!((join.verdict, join.no_caller), (V::Unknown, Some(NoCaller::EndlessNesting)));
}

#[test]
fn every_simplest_constructor_of_a_constructors_argument_is_tried() {
    let mut constructors = [
        "Cell() none(this) => unq(this) { this.seal := new Seal() }",
        "Cell(Seal s) none(this), none(s) => unq(this), none(s) {}",
    ];
    for _ in 0..2 {
        constructors.reverse();
        let found = verdicts(&format!(
            "class Seal {{ press() unq(this) => unq(this) {{}} }}
             class Cell {{ attr Seal seal  {} }}
             class Rack {{
               attr Cell cell
               Rack(Cell c) none(this), unq(c) => unq(this), none(c) {{ this.cell<unq> := c }}
               test() unq(this) => unq(this) {{ this.cell.seal.press() }}
             }}",
            constructors.join("\n")
        ));
        assert_eq!(found["test"], V::Stuck);
    }
}
