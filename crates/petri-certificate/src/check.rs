//! The checker.
//!
//! The invariants are proved together, by induction on the length of a run. Each holds at the
//! start. Suppose that all hold in some marking, and that a transition fires and breaks one. That
//! transition raises the sum, or moves a place against a bound of the clause. For each such
//! transition the checker assumes that it is enabled, and that the clause is false afterwards. It
//! then applies the hints, which must leave no marking.
//!
//! A step of a refutation is checked alike: the checker assumes that its clause is false, and
//! applies the hints. So the clause holds in every reachable marking of the target. The last clause
//! is empty, so there is no such marking.

use std::collections::{BTreeMap, BTreeSet};

use crate::ranges::Ranges;
use crate::{
    Bound, Certificate, Claim, Hint, Invariant, Net, PlaceId, Relation, Step, Target, TransitionId,
};

/// Why a certificate proves nothing. Invariants, targets and steps are counted from 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Refusal {
    /// The certificate or a target has a place that the net lacks.
    #[error("a place is not of this net")]
    UnknownPlace,
    /// A hint names nothing, or something that may not be used where it stands.
    #[error("the hint {0:?} names nothing that may be used there")]
    BadHint(Hint),
    /// This invariant is false in the initial marking.
    #[error("invariant {0} is false at the start")]
    FalseAtStart(usize),
    /// It is not shown that a transition keeps an invariant.
    #[error("transition {} may break invariant {invariant}", transition.index())]
    MayBreak {
        /// The invariant.
        invariant: usize,
        /// The transition.
        transition: TransitionId,
    },
    /// The hints of a step lead to no contradiction.
    #[error("step {step} for target {target} does not follow")]
    DoesNotFollow {
        /// The target.
        target: usize,
        /// The step.
        step: usize,
    },
    /// This target has no refutation that ends in the empty clause.
    #[error("target {0} is not refuted")]
    NotRefuted(usize),
}

/// Accepts a certificate only if no run of the net reaches a marking of any of the targets.
///
/// # Errors
/// The first flaw in the certificate.
pub fn check(net: &Net, targets: &[Target], certificate: &Certificate) -> Result<(), Refusal> {
    if places(targets, certificate).any(|place| place.index() >= net.places().len()) {
        return Err(Refusal::UnknownPlace);
    }
    let ranges = Ranges::new(net.places().len());
    let mut checker = Checker { net, invariants: &certificate.invariants, ranges };
    (0..certificate.invariants.len()).try_for_each(|index| checker.invariant(index))?;
    targets.iter().enumerate().try_for_each(|(index, target)| {
        let steps = certificate.refutations.get(index).ok_or(Refusal::NotRefuted(index))?;
        checker.refutation(index, target, steps)
    })
}

fn places<'a>(
    targets: &'a [Target],
    certificate: &'a Certificate,
) -> impl Iterator<Item = PlaceId> {
    let mut clauses = Vec::from_iter(targets.iter().flat_map(|target| &target.clauses));
    clauses.extend(certificate.refutations.iter().flatten().map(|step| &step.clause));
    let mut summed = Vec::new();
    for invariant in &certificate.invariants {
        match &invariant.claim {
            Claim::Sum(sum) => summed.extend(sum.terms.iter().map(|term| term.place)),
            Claim::Clause(clause) => clauses.push(clause),
        }
    }
    clauses.into_iter().flatten().map(|bound| bound.place).chain(summed)
}

struct Checker<'a> {
    net: &'a Net,
    invariants: &'a [Invariant],
    ranges: Ranges,
}

impl Checker<'_> {
    fn invariant(&mut self, index: usize) -> Result<(), Refusal> {
        let Invariant { claim, cases } = &self.invariants[index];
        if !holds_at_start(self.net, claim) {
            return Err(Refusal::FalseAtStart(index));
        }
        let hints = BTreeMap::from_iter(cases.iter().map(|it| (it.transition, &it.hints[..])));
        for transition in threats(self.net, claim) {
            self.ranges.reset();
            for arc in self.net.arcs(transition) {
                self.ranges.narrow(arc.place, Relation::AtLeast, arc.takes.into());
            }
            if let Claim::Clause(clause) = claim {
                for &bound in clause {
                    self.ranges.deny(bound, self.net.effect(transition, bound.place));
                }
            }
            self.apply(hints.get(&transition).copied().unwrap_or_default(), &[], &[])?;
            if !self.ranges.is_empty {
                return Err(Refusal::MayBreak { invariant: index, transition });
            }
        }
        Ok(())
    }

    fn refutation(&mut self, index: usize, target: &Target, steps: &[Step]) -> Result<(), Refusal> {
        for (at, step) in steps.iter().enumerate() {
            self.ranges.reset();
            step.clause.iter().for_each(|&bound| self.ranges.deny(bound, 0));
            self.apply(&step.hints, &target.clauses, &steps[..at])?;
            if !self.ranges.is_empty {
                return Err(Refusal::DoesNotFollow { target: index, step: at });
            }
        }
        let is_refuted = steps.last().is_some_and(|last| last.clause.is_empty());
        if is_refuted { Ok(()) } else { Err(Refusal::NotRefuted(index)) }
    }

    /// The hints may name the invariants, and these clauses and steps.
    fn apply(
        &mut self,
        hints: &[Hint],
        clauses: &[Vec<Bound>],
        steps: &[Step],
    ) -> Result<(), Refusal> {
        for &hint in hints {
            let bad = Refusal::BadHint(hint);
            let clause = match hint {
                Hint::Target(index) => clauses.get(index as usize).ok_or(bad)?,
                Hint::Step(index) => &steps.get(index as usize).ok_or(bad)?.clause,
                Hint::Invariant(index) => {
                    match &self.invariants.get(index as usize).ok_or(bad)?.claim {
                        Claim::Clause(clause) => clause,
                        Claim::Sum(sum) => {
                            self.ranges.assume_sum(sum);
                            continue;
                        }
                    }
                }
            };
            self.ranges.assume_clause(clause);
        }
        Ok(())
    }
}

fn holds_at_start(net: &Net, claim: &Claim) -> bool {
    match claim {
        Claim::Sum(sum) => sum.initial(net) <= sum.most.into(),
        Claim::Clause(clause) => clause.iter().any(|bound| bound.admits(net.initial(bound.place))),
    }
}

/// Every transition that might make a true claim false.
fn threats(net: &Net, claim: &Claim) -> BTreeSet<TransitionId> {
    match claim {
        Claim::Sum(sum) => {
            let raising = sum.changes(net).into_iter().filter(|&(_, change)| change > 0);
            raising.map(|(transition, _)| transition).collect()
        }
        Claim::Clause(clause) => {
            let against = clause.iter().flat_map(|bound| {
                let changes = net.changes(bound.place).iter();
                changes.filter(|(_, effect)| (*effect < 0) == (bound.relation == Relation::AtLeast))
            });
            against.map(|&(transition, _)| transition).collect()
        }
    }
}
