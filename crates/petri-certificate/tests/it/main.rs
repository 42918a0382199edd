//! What the checker accepts, and a flaw of each kind that it refuses.

use petri_certificate::*;

/// `lock -> inside`, `inside -> lock`, and `inside * inside -> lock * lock * lock`, which is dead.
struct Example {
    net: Net,
    targets: Vec<Target>,
    certificate: Certificate,
}

const LOCK: usize = 0;
const INSIDE: usize = 1;

fn at_least(place: usize, tokens: i64) -> Bound {
    Bound::at_least(PlaceId::new(place), tokens)
}

fn at_most(place: usize, tokens: i64) -> Bound {
    Bound::at_most(PlaceId::new(place), tokens)
}

impl Example {
    fn new() -> Self {
        let mut net = Net::default();
        let lock = net.add_place(1);
        let inside = net.add_place(0);
        net.add_transition([Arc::input(lock, 1), Arc::output(inside, 1)]);
        net.add_transition([Arc::input(inside, 1), Arc::output(lock, 1)]);
        let dead = net.add_transition([Arc::input(inside, 2), Arc::output(lock, 3)]);

        let terms = [lock, inside].map(|place| Term { place, weight: 1 }).into();
        let sum = Invariant {
            claim: Claim::Sum(Sum { terms, most: 1 }),
            cases: vec![Case { transition: dead, hints: vec![Hint::Invariant(0)] }],
        };
        let trap = vec![at_least(LOCK, 1), at_least(INSIDE, 1)];
        let trap = Invariant { claim: Claim::Clause(trap), cases: Vec::new() };
        let stuck = Target::all_of([at_most(LOCK, 0), at_most(INSIDE, 0)]);
        let never_stuck = vec![
            Step {
                clause: vec![at_least(INSIDE, 1)],
                hints: vec![Hint::Target(0), Hint::Invariant(1)],
            },
            Step { clause: Vec::new(), hints: vec![Hint::Step(0), Hint::Target(1)] },
        ];
        let shared = Target::all_of([at_least(INSIDE, 2)]);
        let never_shared =
            vec![Step { clause: Vec::new(), hints: vec![Hint::Invariant(0), Hint::Target(0)] }];
        let certificate = Certificate {
            invariants: vec![sum, trap],
            refutations: vec![never_stuck, never_shared],
        };
        Self { net, targets: vec![stuck, shared], certificate }
    }

    fn sum(&mut self) -> &mut Sum {
        let Claim::Sum(sum) = &mut self.certificate.invariants[0].claim else { unreachable!() };
        sum
    }
}

fn after(change: impl FnOnce(&mut Example)) -> Result<(), Refusal> {
    let mut example = Example::new();
    change(&mut example);
    check(&example.net, &example.targets, &example.certificate)
}

fn may_break(invariant: usize, transition: usize) -> Result<(), Refusal> {
    Err(Refusal::MayBreak { invariant, transition: TransitionId::new(transition) })
}

#[test]
fn a_sum_a_trap_and_a_dead_transition_are_accepted() {
    assert_eq!(after(|_| {}), Ok(()));
}

#[test]
fn a_false_invariant_is_refused() {
    assert_eq!(after(|it| it.sum().most = 0), Err(Refusal::FalseAtStart(0)));
    assert_eq!(after(|it| it.sum().terms[INSIDE].weight = 2), may_break(0, 0));
    assert_eq!(after(|it| it.sum().most = 2), may_break(0, 2));
    assert_eq!(after(|it| it.certificate.invariants[0].cases.clear()), may_break(0, 2));
    for (bound, refusal) in [
        (at_least(INSIDE, 1), Err(Refusal::FalseAtStart(1))),
        (at_least(LOCK, 1), may_break(1, 0)),
        (at_most(INSIDE, 0), may_break(1, 0)),
    ] {
        assert_eq!(
            after(|it| it.certificate.invariants[1].claim = Claim::Clause(vec![bound])),
            refusal
        );
    }
}

#[test]
fn a_hint_may_not_name_its_own_step_and_no_invariant_may_rest_on_the_target() {
    for hint in [Hint::Step(0), Hint::Step(1), Hint::Target(2), Hint::Invariant(2)] {
        assert_eq!(
            after(|it| it.certificate.refutations[0][0].hints = vec![hint]),
            Err(Refusal::BadHint(hint))
        );
    }
    for hint in [Hint::Step(0), Hint::Target(0)] {
        assert_eq!(
            after(|it| it.certificate.invariants[0].cases[0].hints = vec![hint]),
            Err(Refusal::BadHint(hint))
        );
    }
}

#[test]
fn every_target_must_be_refuted_to_the_end() {
    assert_eq!(after(|it| drop(it.certificate.refutations.pop())), Err(Refusal::NotRefuted(1)));
    assert_eq!(after(|it| drop(it.certificate.refutations[0].pop())), Err(Refusal::NotRefuted(0)));
    assert_eq!(
        after(|it| it.targets[1] = Target::all_of([at_least(INSIDE, 1)])),
        Err(Refusal::DoesNotFollow { target: 1, step: 0 })
    );
    assert_eq!(
        after(|it| it.targets[0].clauses[1].push(at_most(LOCK, 0))),
        Err(Refusal::DoesNotFollow { target: 0, step: 1 })
    );
}

#[test]
fn strange_numbers_are_refused_without_overflow() {
    assert_eq!(after(|it| it.sum().terms[0].place = PlaceId::new(2)), Err(Refusal::UnknownPlace));
    for number in [i64::MIN, i64::MAX, 0] {
        assert!(after(|it| it.sum().terms[LOCK].weight = number).is_err());
        assert!(after(|it| it.sum().most = number).is_err());
        assert!(after(|it| it.certificate.refutations[0][0].clause[0].tokens = number).is_err());
    }
}
