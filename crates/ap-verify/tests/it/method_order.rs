//! The verdicts of `methods` do not depend on how a program is arranged or spelt.

use std::cell::Cell;
use std::time::Duration;

use alcove_base::{Limits, Source};
use ap_verify::{MethodVerdict as V, Model, NoCaller, Options};
use proptest::prelude::*;

/// The verdict on the method of this name.
fn verdict(classes: &str, method: &str) -> V {
    let source = Source::new(&format!("{classes}\nmain {{}}"));
    let model = Model::new(ap_syntax::read(&source).expect(classes), Some(&source)).unwrap();
    let (id, _) = model.program().methods().find(|(_, it)| it.name == method).unwrap();
    let limits = Limits::default().with_time(Duration::from_secs(600));
    model.check_method(id, &Options::default().with_limits(limits)).verdict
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

/// Two steps to `S2`, a method that needs the seal of a valve there, and shortcuts that need
/// another valve. The first shortcut skips a state, so that it changes a distance.
fn methods() -> impl Strategy<Value = Vec<String>> {
    let bodies = ["", "this.seal := null", "if (v.seal != null) { this.seal := null }"];
    let body = || prop::sample::select(bodies.to_vec());
    let another = prop::option::weighted(0.3, (0..2_u8, 1..3_u8, 0..3_u8, body()));
    (body(), another).prop_map(|(body, another)| {
        let mut all = vec![
            method("crack", [0, 1], None, ""),
            method("open", [1, 2], None, ""),
            method("test", [0, 0], Some(2), "v.seal.press()"),
            method("mimic", [0, 2], Some(1), body),
        ];
        all.extend(
            another.map(|(from, to, other, body)| method("jump", [from, to], Some(other), body)),
        );
        all
    })
}

#[test]
fn verdicts_survive_reordering_respelling_and_an_unused_method() {
    let stuck = Cell::new(0);
    let orders = methods().prop_flat_map(|all| (Just(all.clone()), Just(all).prop_shuffle()));
    let cases = alcove_testing::for_all(6, (orders, 0..3_u8), |((written, shuffled), state)| {
        let expected = verdict(&valve(&written), "test");
        stuck.set(stuck.get() + u32::from(expected == V::Stuck));

        let renamings = [("Valve", "Aa"), ("S0", "Z"), ("S2", "B"), ("seal", "receiver")];
        let respell = |text: String, renaming: (&str, &str)| text.replace(renaming.0, renaming.1);
        let respelt = renamings.into_iter().fold(valve(&shuffled), respell);
        prop_assert_eq!(verdict(&respelt, "test"), expected, "reordered and respelt");

        let unused = method("idle", [0, 0], Some(state), "");
        let longer = valve(&[&[unused], &written[..]].concat());
        prop_assert_eq!(verdict(&longer, "test"), expected, "with an unused method");
        Ok(())
    });
    assert!(stuck.get() * 6 >= cases, "only {stuck:?} were stuck");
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
        assert_eq!(verdict(&valve(&all), "test"), V::Stuck, "{all:?}");
    }
}

#[test]
fn a_shortest_history_may_need_its_own_state() {
    let with = |body| {
        let all = [
            method("crack", [0, 1], None, ""),
            method("mimic", [0, 1], Some(1), body),
            method("test", [0, 0], Some(1), "v.seal.press()"),
        ];
        verdict(&valve(&all), "test")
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
        let classes = format!(
            "class Seal {{ press() unq(this) => unq(this) {{}} }}
             class Cell {{ attr Seal seal  {} }}
             class Rack {{
               attr Cell cell
               Rack(Cell c) none(this), unq(c) => unq(this), none(c) {{ this.cell<unq> := c }}
               test() unq(this) => unq(this) {{ this.cell.seal.press() }}
             }}",
            constructors.join("\n")
        );
        assert_eq!(verdict(&classes, "test"), V::Stuck);
    }
}
