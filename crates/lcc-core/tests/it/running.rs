//! Random runs on stores that are large enough for the engine's shortcuts.

use std::collections::BTreeMap;

use alcove_base::scramble;
use lcc_core::{Configuration, Event, Limit, Machine, Program, Stop};
use proptest::collection::vec;
use proptest::prelude::any;
use proptest::sample::subsequence;

/// Each lowers the sum of the numerals, the number of atoms or the number of `p`, so runs end.
const RULES: [&str; 10] = [
    "forall x, y. p(x) * p(y) * {y % x == 0} -> p(x)",
    "forall x, y. p(x) * q(y) * {x * 3 == y + 1} -> q(y) * q(x)",
    "forall x, y. q(x) * q(y) * {x * y % 101 == 7 && x < y} -> q(y)",
    "forall x, y, z. e(x, y) * q(z) * {z / y > 120} -> q(z / 2) * e(x, y)",
    "forall x, y. e(x, s(y)) * p(x) -> p(x) * e(x, y)",
    "forall x, y, z. e(x, y) * e(z, y) * {z - x > 250} -> e(x, y)",
    "forall x, y. !wall(x) * p(y) * {!(y + x > 40)} -> box(f(y, x))",
    "forall x, y. box(f(s(x), y)) * q(y) -> box(f(x, y)) * q(y)",
    "forall x. tick(x, s(s(x))) -> 1",
    "forall x, n. tick(x, s(n)) -> tick(n, 0)",
];

fn program(rules: &[&str], store: &[String]) -> Program {
    let rules: String = rules.iter().map(|rule| format!("rule {rule};\n")).collect();
    format!("{rules}main = {};", store.join(" * ")).parse().unwrap()
}

fn sorted_store(machine: &Machine) -> Vec<String> {
    machine.configuration().store_text()
}

/// Runs it while keeping a copy of the store from the events alone.
fn watched_run(program: &Program, seed: u64) -> (Machine, Vec<String>) {
    let mut copies = BTreeMap::<String, usize>::new();
    let mut watch = |_: Configuration<'_>, event: Event<'_>| match event {
        Event::Told(atom) if atom.is_persistent() => _ = copies.insert(atom.to_string(), 1),
        Event::Told(atom) => *copies.entry(atom.to_string()).or_default() += 1,
        Event::Consumed(atom) => *copies.get_mut(&atom.to_string()).unwrap() -= 1,
        _ => {}
    };
    let mut machine = Machine::observed(program, &mut watch);
    assert_eq!(machine.run(seed, &mut watch).stop, Stop::Complete);
    (machine, copies.into_iter().flat_map(|(atom, count)| vec![atom; count]).collect())
}

#[test]
fn a_run_ends_only_when_nothing_can_fire_and_is_the_same_watched_or_undone() {
    let atoms = vec((0..8, 0..300, 0..6), 60..300);
    alcove_testing::for_all(30, (subsequence(&RULES[..], 1..6), atoms, any::<u64>()), |case| {
        let (rules, atoms, seed) = case;
        let atom = |(kind, large, small)| match kind {
            0 => format!("e({large}, {small})"),
            1 => format!("tick({small}, {})", large % 9),
            2 => format!("!wall({small})"),
            3..=5 => format!("p({})", large + 2),
            _ => format!("q({large})"),
        };
        let whole = program(&rules, &Vec::from_iter(atoms.into_iter().map(atom)));
        let (watched, mirrored) = watched_run(&whole, seed);
        let end = sorted_store(&watched);
        assert_eq!(mirrored, end);
        // A new machine has parked nothing, and so looks at every guard.
        assert_eq!(Machine::new(&program(&rules, &end)).steps(), Ok(vec![]));

        let mut idle = Machine::new(&whole);
        let mut undone = Machine::new(&whole);
        let start = sorted_store(&undone);
        let checkpoint = undone.checkpoint();
        assert_eq!(idle.run(seed, &mut ()), undone.run(seed, &mut ()));
        assert_eq!([sorted_store(&idle), sorted_store(&undone)], [end.clone(), end]);
        undone.undo(checkpoint);
        assert_eq!(sorted_store(&undone), start);
        assert_eq!(undone.steps(), Machine::new(&whole).steps());
        Ok(())
    });
}

#[test]
fn the_sieve_leaves_the_primes() {
    let rules = ["forall n. upto(n) * {n > 1} -> p(n) * upto(n - 1)", RULES[0]];
    let is_prime = |n: &u32| (2..*n).all(|divisor| !n.is_multiple_of(divisor));
    let mut expected = Vec::from_iter((2..=700).filter(is_prime).map(|n| format!("p({n})")));
    expected.push("upto(1)".into());
    expected.sort();
    for seed in 0..3 {
        assert_eq!(watched_run(&program(&rules, &["upto(700)".into()]), seed).1, expected);
    }
}

#[test]
fn a_failed_step_loses_no_atom_that_it_would_have_kept() {
    let mut machine =
        Machine::new(&program(&["forall x. p(x) -> q(1 / x) * p(x)"], &["p(0)".into()]));
    let start = machine.checkpoint();
    assert_eq!(machine.run(0, &mut ()).stop, Stop::Limit(Limit::Evaluation));
    machine.undo(start);
    assert_eq!((sorted_store(&machine), machine.steps().unwrap().len()), (vec!["p(0)".into()], 1));
}

/// One guard meets the same situation under other names, and situations that differ a little.
#[test]
fn a_remembered_entailment_holds_only_where_the_same_was_read() {
    let text = "axiom forall x, o. has(x, o, weak) * count(o, 1) -o has(x, o, strong) * count(o, 1);
        def use(x, i) = forall o (has(x, o, strong) -> used(i, o));
        def make(i, n) = exists x, o (has(x, o, weak) * count(o, n) * id(i, o) || use(x, i));
        rule forall i, o. used(i, o) * id(i, o) -> ok(i);
        main = make(1, 1) || make(2, 2) || make(3, 1) || make(4, 0)
            || exists x, o, other (has(x, o, weak) * count(other, 1) || use(x, 5))
            || exists x, o (has(x, o, weak) * id(6, o) || use(x, 6) || (ok(1) * ok(3) -> count(o, 1) * both));";
    for seed in 0..10 {
        let store = watched_run(&text.parse().unwrap(), seed).1;
        let results = store
            .iter()
            .filter(|atom| ["ok", "used", "both"].iter().any(|it| atom.starts_with(it)));
        assert_eq!(Vec::from_iter(results), ["both", "ok(6)"]);
    }
}

#[test]
fn a_seed_gives_the_same_run_in_every_release() {
    let text = "def worker(i) = forall n (lock(s(n)) -> lock(n) || worker(i));
        def pair = forall x, y (p(x) * p(y) * q(x, y) -> p(y) * r(x, y) || pair);
        def fill = forall i (todo(s(i)) -> p(i) * q(i, s(i)) * todo(i) || worker(i) || fill)
            + (todo(0) -> lock(200));
        main = todo(90) || fill || pair;";
    let fingerprint = |seed| {
        let mut digest = 0;
        let mut watch = |_: Configuration<'_>, event: Event<'_>| {
            if let Event::Told(atom) = event {
                atom.to_string()
                    .bytes()
                    .for_each(|byte| digest = scramble(digest ^ u64::from(byte)));
            }
        };
        Machine::new(&text.parse().unwrap()).run(seed, &mut watch);
        digest
    };
    assert_eq!([0, 1].map(fingerprint), [12_479_972_522_163_510_933, 13_368_474_923_806_058_614]);
}
