//! A net for each way of finding invariants, and random nets against a search of their markings.

use std::cell::Cell;
use std::collections::BTreeSet;

use petri_certificate::{Arc, Bound, Certificate, Claim, Net, PlaceId, Target, check};
use petri_count::{Progress, Prover};
use proptest::collection::vec;
use proptest::prelude::Strategy;

/// Places are letters: `"ab>c"` takes an `a` and a `b`, and gives a `c`.
fn net(marking: &str, transitions: &str) -> Net {
    let mut net = Net::default();
    ('a'..='z').for_each(|letter| _ = net.add_place(marking.matches(letter).count() as u32));
    for (inputs, outputs) in transitions.split_whitespace().filter_map(|it| it.split_once('>')) {
        let inputs = inputs.chars().map(|letter| Arc::input(place(letter), 1));
        net.add_transition(
            inputs.chain(outputs.chars().map(|letter| Arc::output(place(letter), 1))),
        );
    }
    net
}

fn place(letter: char) -> PlaceId {
    PlaceId::new(letter as usize - 'a' as usize)
}

fn covers(letters: &str) -> Target {
    Target::all_of(
        letters.chars().map(|it| Bound::at_least(place(it), letters.matches(it).count() as i64)),
    )
}

fn stuck(net: &Net) -> Target {
    let disabled = |transition| {
        let inputs = net.arcs(transition).iter().filter(|arc| arc.takes > 0);
        inputs.map(|arc| Bound::at_most(arc.place, i64::from(arc.takes) - 1)).collect()
    };
    Target { clauses: net.transitions().map(disabled).collect() }
}

/// In turns of this much work, and checked.
fn prove_in_turns(net: &Net, target: &Target, turn: u64) -> Option<Certificate> {
    const MOST_WORK: u64 = 300_000;
    let mut prover = Prover::new(net.clone(), vec![target.clone()]);
    while prover.work() < MOST_WORK {
        match prover.advance(turn) {
            Progress::Working => {}
            Progress::GaveUp => break,
            Progress::Proved(certificate) => {
                assert_eq!(check(net, prover.targets(), &certificate), Ok(()), "{certificate:?}");
                return Some(certificate);
            }
        }
    }
    None
}

fn prove(net: &Net, target: &Target) -> Option<Certificate> {
    prove_in_turns(net, target, 10_000)
}

fn has_clause(certificate: &Certificate) -> bool {
    certificate.invariants.iter().any(|it| matches!(it.claim, Claim::Clause(_)))
}

#[test]
fn the_state_equation_keeps_two_out_of_one_lock() {
    let users = net("l", ">i il>c c>il");
    let certificate = prove(&users, &covers("cc")).unwrap();
    assert_eq!(certificate.invariants.len(), 1);
    assert!(!has_clause(&certificate));
    assert_eq!(prove(&users, &covers("ciiiii")), None);
}

#[test]
fn tokens_are_whole() {
    // With half a token in each place, neither transition would be enabled.
    let swapping = net("aa", "aa>bb bb>aa ab>ab");
    assert!(prove(&swapping, &stuck(&swapping)).is_some());
    let odd = net("a", "aa>bb bb>aa ab>ab");
    assert_eq!(prove(&odd, &stuck(&odd)), None);
}

#[test]
fn petersons_algorithm_takes_more_than_sums() {
    // Each side is idle, has raised its flag, waits, or is inside. `t` and `u` say whose turn it is.
    let peterson =
        net("afmqt", "af>b bt>cu bu>cu cq>dq ct>dt d>af mq>n nu>ot nt>ot of>pf ou>pu p>mq");
    assert!(has_clause(&prove(&peterson, &covers("dp")).unwrap()));
    assert!(prove(&peterson, &stuck(&peterson)).is_some());
    assert_eq!(prove(&peterson, &covers("do")), None);
}

#[test]
fn what_is_borrowed_must_be_there() {
    let mine = net("m", "so>sg m>mo gg>s");
    assert!(prove(&mine, &covers("g")).is_some());
    assert_eq!(prove(&net("ms", "so>sg m>mo gg>s"), &covers("g")), None);
}

#[test]
fn going_back_decides_what_counting_allows() {
    // `a` must be borrowed twice over, and one more comes only when `k` is gone.
    let net = net("ak", ">x k>a aakx>aakg g>a");
    assert!(prove(&net, &covers("g")).is_some());
}

#[test]
fn the_work_does_not_grow_with_the_tokens() {
    let mut net = Net::default();
    let [here, there] = [2_000_000_000, 0].map(|tokens| net.add_place(tokens));
    net.add_transition([Arc::input(here, 3), Arc::output(there, 3)]);
    net.add_transition([Arc::input(there, 1_000), Arc::output(here, 1_000)]);
    assert!(prove(&net, &stuck(&net)).is_some());
}

const PLACES: usize = 6;

fn nets() -> impl Strategy<Value = (Net, Vec<(usize, i64)>)> {
    let side = || vec(0..PLACES, 0..4);
    let parts = (
        vec(0..PLACES, 1..6),
        vec((vec(0..PLACES, 1..3), side()), 2..9),
        vec((0..PLACES, 1..3_i64), 1..3),
    );
    parts.prop_map(|(marking, transitions, goal)| {
        let mut net = Net::default();
        (0..PLACES).for_each(|at| {
            _ = net.add_place(marking.iter().filter(|&&it| it == at).count() as u32)
        });
        for (inputs, outputs) in transitions {
            let inputs = inputs.into_iter().map(|at| Arc::input(PlaceId::new(at), 1));
            net.add_transition(
                inputs.chain(outputs.into_iter().map(|at| Arc::output(PlaceId::new(at), 1))),
            );
        }
        (net, goal)
    })
}

/// The nearest markings.
fn some_markings(net: &Net) -> Vec<Vec<i64>> {
    const MOST: usize = 300;
    let mut markings = vec![Vec::from_iter(net.places().map(|place| net.initial(place)))];
    let mut seen = BTreeSet::from_iter(markings.clone());
    let mut done = 0;
    while let Some(marking) = markings.get(done).filter(|_| done < MOST).cloned() {
        done += 1;
        for arcs in net.transitions().map(|transition| net.arcs(transition)) {
            if arcs.iter().all(|arc| marking[arc.place.index()] >= arc.takes.into()) {
                let mut next = marking.clone();
                arcs.iter().for_each(|arc| next[arc.place.index()] += arc.effect());
                markings.extend(seen.insert(next.clone()).then_some(next));
            }
        }
    }
    markings
}

#[test]
fn every_certificate_is_accepted_and_refutes_nothing_that_is_reached() {
    let proved = [Cell::new(0), Cell::new(0)];
    let count = alcove_testing::for_all(1_000, nets(), |(net, goal)| {
        let goal = Target::all_of(
            goal.iter().map(|&(at, tokens)| Bound::at_least(PlaceId::new(at), tokens)),
        );
        let markings = some_markings(&net);
        for (target, proved) in [goal, stuck(&net)].iter().zip(&proved) {
            // Short turns also try every place at which it can pause.
            if prove_in_turns(&net, target, 50).is_some() {
                proved.set(proved.get() + 1);
                for marking in &markings {
                    let holds = |bound: &Bound| bound.admits(marking[bound.place.index()]);
                    assert!(!target.clauses.iter().all(|clause| clause.iter().any(holds)));
                }
            }
        }
        Ok(())
    });
    println!("{count} nets: {proved:?}");
    assert!(proved.iter().all(|proved| proved.get() * 20 > count));
}
