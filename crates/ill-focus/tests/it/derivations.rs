//! Sequents that are theorems by construction, and their proofs with one thing changed.

use std::cell::Cell;

use alcove_base::Limits;
use ill_focus::{Hypothesis, Options, Proof, Sequent, Step, Verdict, prove};
use proptest::prelude::*;
use proptest::test_runner::TestCaseResult;

/// The conclusion of a derivation.
#[derive(Clone, Debug)]
pub struct Derived {
    left: Vec<String>,
    right: String,
}

impl Derived {
    fn new(left: &[&str], right: &str) -> Self {
        Self { left: left.iter().map(|&formula| formula.into()).collect(), right: right.into() }
    }

    pub fn sequent(&self) -> Sequent {
        format!("{} |- {}", self.left.join(", "), self.right).parse().unwrap()
    }

    /// Applies a rule with one premise, or with the same one twice.
    fn extend(mut self, rule: u8) -> Self {
        // Each formula that a quantifier is put around gets a variable of its own.
        let x = format!("x{}", self.right.len() + self.left.concat().len());
        let last = self.left.pop();
        let right = self.right.clone();
        match (rule, last) {
            (0, Some(last)) => self.right = format!("({last} -o {right})"),
            (1, Some(last)) => self.left.push(format!("({last} & c)")),
            (2, Some(last)) => self.left.push(format!("!{last}")),
            (3, Some(last)) => self.left.push(format!("({last} + ({last} * 1))")),
            (4, Some(last)) => {
                self.left.push(format!("(forall {x}. {})", last.replace("(m)", &format!("({x})"))))
            }
            (5, Some(last)) => {
                let before = self.left.pop().unwrap_or_else(|| "1".into());
                self.left.insert(0, format!("({last} * {before})"));
            }
            (rule, last) => {
                self.left.extend(last);
                match rule {
                    6 => self.right = format!("(c + {right})"),
                    7 => self.right = format!("({right} & (top * {right}))"),
                    8 => {
                        self.right =
                            format!("(exists {x}. {})", right.replace("(m)", &format!("({x})")))
                    }
                    9 if self.left.iter().all(|formula| formula.starts_with('!')) => {
                        self.right = format!("!{right}")
                    }
                    10 if !self.left.concat().contains("(n)") => {
                        self.right =
                            format!("(forall {x}. {})", right.replace("(n)", &format!("({x})")));
                    }
                    _ => self.left.insert(0, "!b".into()),
                }
            }
        }
        self
    }

    /// The right rule of `*`, or the left rule of `-o`.
    fn join(self, mut other: Self, by_implication: bool) -> Self {
        if by_implication && let Some(consequent) = other.left.pop() {
            other.left.push(format!("({} -o {consequent})", self.right));
        } else {
            other.right = format!("({} * {})", self.right, other.right);
        }
        Self { left: [self.left, other.left].concat(), right: other.right }
    }
}

fn derivations() -> impl Strategy<Value = Derived> {
    let identity = prop::sample::select(&["a", "b", "p(m)", "q(m)", "p(n)"][..])
        .prop_map(|atom| Derived::new(&[atom], atom));
    let units = prop::sample::select(vec![
        Derived::new(&[], "1"),
        Derived::new(&["a"], "top"),
        Derived::new(&["0", "a"], "b"),
    ]);
    prop_oneof![8 => identity, 1 => units].prop_recursive(6, 64, 2, |premise| {
        prop_oneof![
            2 => (premise.clone(), 0..12u8).prop_map(|(above, rule)| above.extend(rule)),
            1 => (premise.clone(), premise, any::<bool>()).prop_map(|(a, b, rule)| a.join(b, rule)),
        ]
    })
}

pub fn for_derivations(property: impl Fn(Derived, usize) -> TestCaseResult) -> u32 {
    alcove_testing::for_all(300, (derivations(), 0..1_000usize), |(derived, pick)| {
        property(derived, pick)
    })
}

fn verdict(sequent: &Sequent, steps: u64) -> Verdict {
    prove(sequent, &Options::default().with_limits(Limits::default().with_steps(steps))).verdict
}

pub fn proof(derived: &Derived) -> Proof {
    match verdict(&derived.sequent(), 1_000_000_000) {
        Verdict::Theorem(proof) => *proof,
        other => panic!("{derived:?} is {other}"),
    }
}

#[test]
fn whatever_has_a_derivation_is_proved() {
    let long = Cell::new(0);
    let cases = for_derivations(|derived, _| {
        let proof = proof(&derived);
        prop_assert_eq!(proof.check(), Ok(()));
        long.set(long.get() + u32::from(proof.steps().len() >= 8));
        Ok(())
    });
    assert!(long.get() * 5 > cases, "only {long:?} proofs have eight steps");
}

#[test]
fn a_proof_with_a_step_changed_is_rejected() {
    for_derivations(|derived, pick| {
        let proof = proof(&derived);
        let steps = proof.steps();
        let at = pick % proof.steps().len();
        let is_leaf = matches!(
            steps[at],
            Step::Identity(_) | Step::OneRight | Step::TopRight | Step::ZeroLeft(_)
        );
        // Neither a step with another number of premises nor a missing hypothesis can be right.
        let other_shape = if is_leaf { Step::LolliRight } else { Step::TopRight };
        for wrong in [other_shape, Step::Identity(Hypothesis(1_000_000))] {
            let changed = [&steps[..at], &[wrong], &steps[at + 1..]].concat();
            prop_assert!(Proof::new(proof.sequent().clone(), changed).check().is_err());
        }
        Ok(())
    });
}

#[test]
fn a_proof_with_a_term_changed_is_rejected() {
    for_derivations(|derived, _| {
        // With a `0` anything follows, whatever the term.
        prop_assume!(
            !derived
                .sequent()
                .to_string()
                .split(|c: char| !c.is_alphanumeric())
                .any(|word| word == "0")
        );
        let tail = Derived::new(&["k(i)", "l(j)"], "((exists y. k(y)) * (exists z. l(z)))");
        let proof = proof(&derived.join(tail, false));
        let mut steps = proof.steps().to_vec();
        let mut witnesses =
            steps.iter_mut().rev().filter(|step| matches!(step, Step::ExistsRight(_)));
        let of_l = witnesses.next().unwrap();
        let of_k = witnesses.next().unwrap();
        *of_l = of_k.clone();
        prop_assert!(Proof::new(proof.sequent().clone(), steps).check().is_err());
        Ok(())
    });
}

#[test]
fn a_proof_with_a_hypothesis_changed_is_rejected() {
    let refuted = Cell::new(0);
    let cases = for_derivations(|derived, pick| {
        let proof = proof(&derived);
        let original = proof.sequent();
        let mut hypotheses = proof.sequent().hypotheses().to_vec();
        let at = pick % hypotheses.len().max(1);
        let others = [hypotheses.first().copied(), Some(original.goal())];
        let Some(other) = others
            .into_iter()
            .flatten()
            .find(|other| hypotheses.get(at).is_some_and(|own| own != other))
        else {
            return Ok(());
        };
        hypotheses[at] = other;
        let changed = Sequent::new(original.arena().clone(), hypotheses, original.goal()).unwrap();
        if matches!(verdict(&changed, 200_000), Verdict::NonTheorem(_)) {
            refuted.set(refuted.get() + 1);
            prop_assert!(Proof::new(changed, proof.steps().to_vec()).check().is_err());
        }
        Ok(())
    });
    assert!(refuted.get() * 5 > cases, "only {refuted:?} changed sequents were refuted");
}
