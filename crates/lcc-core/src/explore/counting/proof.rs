//! What an answer by counting rests on, and its invariants as text.

use indexmap::IndexSet;
use petri_certificate::{Bound, Certificate, Claim, Net, Refusal, Relation, Sum, Target, Term};
use rustc_hash::FxHashSet;

/// Shows by invariants that no run reaches a goal, or that none gets stuck.
///
/// The program is abstracted to a Petri net that can do all that the program can. The certificate
/// shows that this net reaches none of the targets, which cover the goal or the stuck
/// configurations, and every computation that could fail.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct Proof {
    /// What each place of the net counts: atoms such as `lock`, or asks such as `[lock -> …]`. `_`
    /// is any value or any fresh name. An atom under `!` counts once for each
    /// time that it has been told.
    pub places: Vec<String>,
    /// The net.
    pub net: Net,
    /// The markings that it never reaches.
    pub targets: Vec<Target>,
    /// Why it does not.
    pub certificate: Certificate,
}

impl Proof {
    /// Runs the checker again. An [`Explorer`](crate::Explorer) returns only what it has accepted.
    ///
    /// # Errors
    /// The first flaw in the certificate.
    pub fn check(&self) -> Result<(), Refusal> {
        petri_certificate::check(&self.net, &self.targets, &self.certificate)
    }

    /// What holds in every reachable configuration, such as `lock + crit = 1`. There is nothing
    /// if the answer needs no invariant, as when some guard is `1`.
    pub fn invariants(&self) -> Vec<String> {
        let claims = self.certificate.invariants.iter().map(|invariant| &invariant.claim);
        let known = FxHashSet::from_iter(claims.clone());
        let text = |claim: &Claim| match claim {
            Claim::Clause(clause) => self.clause(clause),
            Claim::Sum(sum) => {
                let is_constant =
                    sum.changes(&self.net).is_empty() && sum.initial(&self.net) == sum.most.into();
                self.sum(sum, is_constant || known.contains(&Claim::Sum(opposite(sum))))
            }
        };
        claims.map(text).collect::<IndexSet<_>>().into_iter().collect()
    }

    /// The side without the number comes first.
    fn sum(&self, sum: &Sum, is_equation: bool) -> String {
        let first_is_negative = sum.terms.first().is_some_and(|term| term.weight < 0);
        let is_flipped = sum.most < 0 || (sum.most == 0 && first_is_negative);
        let Sum { terms, most } = if is_flipped { opposite(sum) } else { sum.clone() };
        let side = |sign: i64| {
            let terms = terms.iter().filter(|term| term.weight.signum() == sign);
            Vec::from_iter(terms.map(|term| match term.weight.unsigned_abs() {
                1 => self.places[term.place.index()].clone(),
                weight => format!("{weight} {}", self.places[term.place.index()]),
            }))
        };
        let mut left = side(1);
        let mut right = side(-1);
        left.extend(left.is_empty().then(|| "0".into()));
        right.extend((most != 0 || right.is_empty()).then(|| most.to_string()));
        let relation = match is_flipped {
            _ if is_equation => "=",
            true => ">=",
            false => "<=",
        };
        format!("{} {relation} {}", left.join(" + "), right.join(" + "))
    }

    fn clause(&self, clause: &[Bound]) -> String {
        let name = |bound: &Bound| self.places[bound.place.index()].as_str();
        if clause.iter().all(|&bound| bound == Bound::at_least(bound.place, 1)) {
            return format!("{} >= 1", Vec::from_iter(clause.iter().map(name)).join(" + "));
        }
        let text = |bound: &Bound| match bound.relation {
            Relation::AtMost if bound.tokens == 0 => format!("{} = 0", name(bound)),
            Relation::AtMost => format!("{} <= {}", name(bound), bound.tokens),
            Relation::AtLeast => format!("{} >= {}", name(bound), bound.tokens),
        };
        Vec::from_iter(clause.iter().map(text)).join(" or ")
    }
}

fn opposite(sum: &Sum) -> Sum {
    let terms = sum.terms.iter().map(|&term| Term { weight: term.weight.saturating_neg(), ..term });
    Sum { terms: terms.collect(), most: sum.most.saturating_neg() }
}
