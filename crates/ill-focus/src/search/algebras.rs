//! Refutation in small algebras of ILL: by counting atoms, or in a finite chain.
//!
//! Each algebra is a commutative residuated lattice, in which `!a` is the unit if `a` is at least
//! that, and the bottom otherwise. Whatever values the atoms have, the product of the hypotheses
//! of a theorem is at most its goal.

use alcove_base::scramble;

use super::occurrences::{Propositions, Sides, subformulas};
use super::strategy::{Budget, Interrupt, Outcome, Strategy};
use super::{Options, Refutation};
use crate::FormulaKind::{Atom, Bang, Exists, Forall, Lolli, One, Plus, Tensor, Top, With, Zero};
use crate::{Formula, Sequent};

/// Besides its own values, each algebra has these two.
const BOTTOM: i64 = i64::MIN;
const TOP: i64 = i64::MAX;

/// In each, the unit is 0.
#[derive(Clone, Copy, Debug)]
enum Algebra {
    /// The integers under addition: a value is a weight.
    Integers,
    /// Addition modulo a number, with no order between remainders.
    Remainders(i64),
    /// So many values from 0 down, under a sum that stops at the least (Łukasiewicz).
    Truncated(i64),
    /// So many values from 0 down, of which a product is the least (Gödel).
    Idempotent(i64),
    /// -1, 0 and 1, of which a product is the farthest from 0, or the lesser (Sugihara).
    Mingle,
}

const ALGEBRAS: [Algebra; 8] = [
    Algebra::Integers,
    Algebra::Remainders(2),
    Algebra::Remainders(3),
    Algebra::Truncated(2),
    Algebra::Truncated(3),
    Algebra::Truncated(5),
    Algebra::Idempotent(2),
    Algebra::Mingle,
];

impl Algebra {
    /// The values that atoms are given, besides the bottom and the top.
    fn values(self) -> std::ops::RangeInclusive<i64> {
        match self {
            Self::Integers => -3..=3,
            Self::Remainders(modulus) => 0..=modulus - 1,
            Self::Truncated(size) | Self::Idempotent(size) => 1 - size..=0,
            Self::Mingle => -1..=1,
        }
    }

    fn meet(self, a: i64, b: i64) -> i64 {
        if self.unordered(a, b) { BOTTOM } else { a.min(b) }
    }

    fn join(self, a: i64, b: i64) -> i64 {
        if self.unordered(a, b) { TOP } else { a.max(b) }
    }

    fn unordered(self, a: i64, b: i64) -> bool {
        matches!(self, Self::Remainders(_)) && a != b && is_proper(a) && is_proper(b)
    }

    fn at_most(self, a: i64, b: i64) -> bool {
        self.meet(a, b) == a
    }

    /// `None` if a weight overflows.
    fn times(self, a: i64, b: i64) -> Option<i64> {
        Some(match self {
            _ if a == BOTTOM || b == BOTTOM => BOTTOM,
            _ if a == TOP || b == TOP => TOP,
            Self::Integers => a.checked_add(b).filter(|&sum| is_proper(sum))?,
            Self::Remainders(modulus) => (a + b) % modulus,
            Self::Truncated(size) => (a + b).max(1 - size),
            Self::Idempotent(_) => a.min(b),
            Self::Mingle if a == 0 || b == 0 => a + b,
            Self::Mingle => a.min(b),
        })
    }

    /// The greatest value whose product with `a` is at most `b`.
    fn residual(self, a: i64, b: i64) -> Option<i64> {
        Some(match self {
            _ if a == BOTTOM || b == TOP => TOP,
            _ if a == TOP || b == BOTTOM => BOTTOM,
            Self::Integers => b.checked_sub(a).filter(|&difference| is_proper(difference))?,
            Self::Remainders(modulus) => (b - a).rem_euclid(modulus),
            _ => self.values().rfind(|&x| self.times(a, x) <= Some(b)).unwrap_or(BOTTOM),
        })
    }

    fn bang(self, a: i64) -> i64 {
        if self.at_most(0, a) { 0 } else { BOTTOM }
    }
}

fn is_proper(value: i64) -> bool {
    value != BOTTOM && value != TOP
}

struct Valuations<'a> {
    sequent: &'a Sequent,
    subformulas: Vec<(Formula, Sides)>,
    propositions: Propositions,
    values: Vec<i64>,
    tried: usize,
}

pub(super) fn strategy<'a>(sequent: &'a Sequent, _: &'a Options) -> Option<Box<dyn Strategy + 'a>> {
    let subformulas = subformulas(sequent);
    let propositions = Propositions::new(sequent, &subformulas);
    let values = vec![0; sequent.arena().formulas().len()];
    Some(Box::new(Valuations { sequent, subformulas, propositions, values, tried: 0 }))
}

impl Strategy for Valuations<'_> {
    fn name(&self) -> &'static str {
        "evaluation in small algebras"
    }

    /// Counts all atoms together, then each alone, then tries scattered values in every algebra.
    fn run(&mut self, budget: &mut Budget) -> Result<Outcome, Interrupt> {
        const SCATTERED_PER_ATOM: usize = 1000;
        let counts = 2 * (self.propositions.count + 1);
        while self.tried < counts + SCATTERED_PER_ATOM * self.propositions.count.min(16) {
            let turn = self.tried;
            let algebra = ALGEBRAS[if turn < counts { 0 } else { turn % ALGEBRAS.len() }];
            let (holds, work) = self.evaluate(algebra, |atom| match (turn / 2).checked_sub(1) {
                _ if turn >= counts => scattered(algebra, turn, atom),
                Some(counted) if counted != atom as usize => 0,
                _ => [1, -1][turn % 2],
            });
            if holds == Some(false) {
                return Ok(Outcome::Refuted(match algebra {
                    Algebra::Integers | Algebra::Remainders(_) => Refutation::Counting,
                    _ => Refutation::AlgebraicCountermodel,
                }));
            }
            self.tried += 1;
            budget.spend(work)?;
        }
        Ok(Outcome::GaveUp)
    }
}

/// A value that looks random. Only the finite chains give atoms the bottom and the top.
fn scattered(algebra: Algebra, turn: usize, atom: u32) -> i64 {
    let (least, greatest) = algebra.values().into_inner();
    let counts = matches!(algebra, Algebra::Integers | Algebra::Remainders(_));
    let choices = greatest - least + if counts { 1 } else { 3 };
    match least + (scramble(((turn as u64) << 32) + u64::from(atom)) % choices as u64) as i64 {
        value if value == greatest + 1 => BOTTOM,
        value if value == greatest + 2 => TOP,
        value => value,
    }
}

impl Valuations<'_> {
    /// Whether the sequent holds under these values of its atoms, and the work that it took.
    fn evaluate(&mut self, algebra: Algebra, atoms: impl Fn(u32) -> i64) -> (Option<bool>, usize) {
        let mut work = self.sequent.hypotheses().len();
        let values = &mut self.values;
        let all_fit = self.subformulas.iter().try_for_each(|&(formula, _)| {
            let kind = self.sequent.arena().formula(formula);
            let mut parts = kind.parts().map(|part| values[part.index()]);
            work += 2 + parts.size_hint().0 / 2;
            let value = match kind {
                Atom(..) => atoms(self.propositions.numbers[formula.index()]),
                Tensor(_) | One => parts.try_fold(0, |a, b| algebra.times(a, b))?,
                With(_) | Top => parts.fold(TOP, |a, b| algebra.meet(a, b)),
                Plus(_) | Zero => parts.fold(BOTTOM, |a, b| algebra.join(a, b)),
                Lolli(..) => algebra.residual(parts.next()?, parts.next()?)?,
                Bang(_) => algebra.bang(parts.next()?),
                Forall(..) | Exists(..) => parts.next()?,
            };
            values[formula.index()] = value;
            Some(())
        });
        let mut given = self.sequent.hypotheses().iter().map(|each| values[each.index()]);
        let product = all_fit.and_then(|()| given.try_fold(0, |a, b| algebra.times(a, b)));
        (product.map(|it| algebra.at_most(it, values[self.sequent.goal().index()])), work)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_is_a_commutative_residuated_lattice() {
        for algebra in ALGEBRAS {
            let all: Vec<i64> = algebra.values().chain([BOTTOM, TOP]).collect();
            let times = |a, b| algebra.times(a, b).unwrap();
            let at_most = |a, b| algebra.at_most(a, b);
            for (&a, &b) in all.iter().flat_map(|a| all.iter().map(move |b| (a, b))) {
                assert_eq!((times(a, 0), times(a, b)), (a, times(b, a)), "{algebra:?}");
                for &c in &all {
                    let residual = algebra.residual(b, c).unwrap();
                    assert_eq!(times(times(a, b), c), times(a, times(b, c)), "{algebra:?}");
                    assert_eq!(at_most(times(a, b), c), at_most(a, residual), "{algebra:?}");
                    assert_eq!(at_most(c, algebra.meet(a, b)), at_most(c, a) && at_most(c, b));
                    assert_eq!(at_most(algebra.join(a, b), c), at_most(a, c) && at_most(b, c));
                }
            }
        }
    }
}
