//! Certificates against the search, and against changes, on random programs.

use std::cell::Cell;
use std::collections::BTreeSet;

use alcove_base::scramble;
use lcc_core::certificate::{Bound, Certificate, Claim, Hint, Net, PlaceId, TransitionId};
use lcc_core::explore::Proof;
use lcc_core::{Explorer, Limit, Limits, Program, Source, Stop};
use proptest::collection::vec;
use proptest::prelude::{Strategy, any};
use proptest::prop_oneof;
use proptest::sample::select;

use super::programs::cases;

const CHANGES_PER_PROOF: u64 = 8;

/// Rules over a few atoms, which may make more than they take. Some carry a value that grows.
fn nets() -> impl Strategy<Value = (String, String)> {
    let atoms = |sizes| {
        let atom = select(&["a", "b", "c", "d", "e"][..]);
        vec(atom, sizes)
            .prop_map(|atoms| ["1"].iter().chain(&atoms).copied().collect::<Vec<_>>().join(" * "))
    };
    let counter = select(
        &[
            ("", ""),
            ("", ""),
            ("", ""),
            ("", ""),
            ("n(x) * ", "n(x + 1) * "),
            ("n(x) * ", "m(s(x)) * "),
            ("m(x) * ", "n(x) * "),
            ("m(s(x)) * ", "n(x) * "),
            ("n(x) * m(x) * ", "n(x) * "),
            ("n(x) * {x > 0} * ", "n(x - 1) * "),
            ("n(x) * ", "n(x - 1) * "),
            ("n(x) * ", "n(k) * "),
            ("m(x) * ", "exists y (n(y)) * "),
        ][..],
    );
    let rule = (counter, atoms(0..3), atoms(0..4)).prop_map(|((asked, told), guard, body)| {
        format!("rule forall x. {asked}{guard} -> {told}{body};\n")
    });
    (vec(rule, 2..7), atoms(1..5), atoms(1..4)).prop_map(|(rules, start, goal)| {
        (format!("{}main = n(1) * {start};", rules.concat()), goal)
    })
}

/// The nearest markings of a net.
fn some_markings(net: &Net) -> Vec<Vec<i64>> {
    const MOST: usize = 100;
    let mut markings = vec![Vec::from_iter(net.places().map(|place| net.initial(place)))];
    let mut seen = BTreeSet::from_iter(markings.clone());
    let mut done = 0;
    while let Some(marking) = markings.get(done).filter(|_| markings.len() < MOST).cloned() {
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

/// All that a proof says is true of these markings.
fn assert_right(proof: &Proof, markings: &[Vec<i64>]) {
    for marking in markings {
        let holds =
            |clause: &Vec<Bound>| clause.iter().any(|it| it.admits(marking[it.place.index()]));
        for invariant in &proof.certificate.invariants {
            let is_true = match &invariant.claim {
                Claim::Clause(clause) => holds(clause),
                Claim::Sum(sum) => {
                    sum.terms.iter().map(|it| it.weight * marking[it.place.index()]).sum::<i64>()
                        <= sum.most
                }
            };
            assert!(is_true, "{invariant:?} is false of {marking:?}");
        }
        assert!(!proof.targets.iter().any(|target| target.clauses.iter().all(holds)));
    }
}

/// Calls `change` with each number of a certificate, and puts in what it returns.
fn map_numbers(certificate: &mut Certificate, change: &mut dyn FnMut(i64) -> i64) {
    let mut clauses = Vec::new();
    let mut hints = Vec::new();
    let mut places = Vec::new();
    let mut transitions = Vec::new();
    for invariant in &mut certificate.invariants {
        match &mut invariant.claim {
            Claim::Clause(clause) => clauses.push(clause),
            Claim::Sum(sum) => {
                sum.most = change(sum.most);
                for term in &mut sum.terms {
                    term.weight = change(term.weight);
                    places.push(&mut term.place);
                }
            }
        }
        for case in &mut invariant.cases {
            transitions.push(&mut case.transition);
            hints.extend(&mut case.hints);
        }
    }
    for step in certificate.refutations.iter_mut().flatten() {
        clauses.push(&mut step.clause);
        hints.extend(&mut step.hints);
    }
    for bound in clauses.into_iter().flatten() {
        bound.tokens = change(bound.tokens);
        places.push(&mut bound.place);
    }
    let mut index = |old: usize| change(old as i64).unsigned_abs() as usize;
    places.into_iter().for_each(|it| *it = PlaceId::new(index(it.index())));
    transitions.into_iter().for_each(|it| *it = TransitionId::new(index(it.index())));
    for Hint::Invariant(at) | Hint::Target(at) | Hint::Step(at) in hints {
        *at = index(*at as usize) as u32;
    }
}

/// The proof with one number changed, unless it has none.
fn changed(proof: &Proof, seed: u64) -> Option<Proof> {
    let mut proof = proof.clone();
    let mut count = 0;
    map_numbers(&mut proof.certificate, &mut |number| {
        count += 1;
        number
    });
    let chosen = seed.checked_rem(count)?;
    let by = [-2, -1, 1, 2][scramble(seed) as usize % 4];
    map_numbers(&mut proof.certificate, &mut |number| {
        count -= 1;
        if count == chosen { number + by } else { number }
    });
    Some(proof)
}

#[derive(Debug, Default)]
struct Tally {
    unreachable: Cell<u32>,
    deadlock_free: Cell<u32>,
    with_invariants: Cell<u32>,
    changes_refused: Cell<u32>,
    changes_still_right: Cell<u32>,
}

fn count(counter: &Cell<u32>) {
    counter.set(counter.get() + 1);
}

fn try_changes(proof: &Proof, seed: u64, tally: &Tally) {
    let markings = some_markings(&proof.net);
    assert_right(proof, &markings);
    if !proof.invariants().is_empty() {
        count(&tally.with_invariants);
    }
    for proof in (0..CHANGES_PER_PROOF).filter_map(|turn| changed(proof, scramble(seed ^ turn))) {
        if proof.check().is_ok() {
            assert_right(&proof, &markings);
            count(&tally.changes_still_right);
        } else {
            count(&tally.changes_refused);
        }
    }
}

#[test]
fn no_certificate_refutes_what_a_search_reaches_and_a_changed_one_is_refused_or_right() {
    let tally = Tally::default();
    let programs = prop_oneof![nets(), cases(true).prop_map(|case| (case.text, case.goal))];
    let total = alcove_testing::for_all(600, (programs, any::<u64>()), |((text, goal), seed)| {
        let program: Program = text.parse().unwrap();
        let goal = program.parse_goal(&Source::new(&goal)).unwrap();
        let limits = Limits::default().with_entailment(2_000);
        let search = Explorer::new(&program)
            .with_limits(limits.clone().with_states(150))
            .with_unreduced(true);
        // Little memory makes the abstraction coarse, and quick to give up on a counter.
        let counting =
            Explorer::new(&program).with_limits(limits.with_steps(20_000).with_memory(256 << 10));
        let proofs = [counting.prove_unreachable(&goal), counting.prove_deadlock_free()];
        assert!(
            !proofs.iter().any(|it| matches!(it, Err(Limit::Internal))),
            "a certificate was refused"
        );
        if let Ok(Some(proof)) = &proofs[0] {
            let found = search.reach(&goal);
            assert!(found.stop != Stop::Found && found.error.is_none());
            count(&tally.unreachable);
            try_changes(proof, seed, &tally);
        }
        if let Ok(Some(proof)) = &proofs[1] {
            let found = search.deadlocks();
            assert!(found.stuck.is_none() && found.error.is_none());
            count(&tally.deadlock_free);
            try_changes(proof, seed, &tally);
        }
        Ok(())
    });
    println!("{total} programs: {tally:?}");
    for kind in
        [&tally.unreachable, &tally.deadlock_free, &tally.with_invariants, &tally.changes_refused]
    {
        assert!(kind.get() * 25 > total);
    }
}
