//! Kripke models, and a check that one refutes a sequent which trusts none of the clauses.

use alcove_base::Limit;

use super::clauses::Encoding;
use crate::FormulaKind::{Atom, Lolli, Plus, Zero};
use crate::Sequent;
use crate::search::strategy::Budget;

/// The variables that are true in a world. A world is above those that it includes.
pub(super) type World = Bits;

#[derive(Clone, Default)]
pub(super) struct Bits(Vec<u64>);

impl Bits {
    pub fn new(size: usize, has: impl Fn(u32) -> bool) -> Self {
        let mut words = vec![0; size.div_ceil(64)];
        (0..size).for_each(|at| words[at / 64] |= u64::from(has(at as u32)) << (at % 64));
        Self(words)
    }

    pub fn has(&self, member: u32) -> bool {
        self.0[member as usize / 64] >> (member % 64) & 1 == 1
    }

    pub fn includes(&self, other: &Self) -> bool {
        self.0.iter().zip(&other.0).all(|(own, other)| other & !own == 0)
    }

    pub fn members(&self) -> impl Iterator<Item = u32> {
        (0..self.0.len() as u32 * 64).filter(|&member| self.has(member))
    }

    fn combine(&self, other: &Self, by: fn(u64, u64) -> u64) -> Self {
        Self(self.0.iter().zip(&other.0).map(|(&a, &b)| by(a, b)).collect())
    }
}

/// Whether the first world forces the hypotheses and not the goal.
pub(super) fn refutes(
    sequent: &Sequent,
    encoding: &Encoding,
    worlds: &[World],
    budget: &mut Budget,
) -> Result<bool, Limit> {
    let arena = sequent.arena();
    let set = |has: &dyn Fn(usize) -> bool| Bits::new(worlds.len(), |world| has(world as usize));
    budget.hold((worlds.len() / 8 + 32) * (worlds.len() + 2 * arena.formulas().len()));
    let mut above = Vec::new();
    for world in worlds {
        budget.charge(worlds.len())?;
        above.push(set(&|other| worlds[other].includes(world)));
    }
    let (nowhere, everywhere) = (set(&|_| false), set(&|_| true));
    let mut forced = vec![Bits::default(); arena.formulas().len()];
    for &(formula, _) in &encoding.subformulas {
        budget.charge(10 + worlds.len() * (1 + worlds.len() / 512))?;
        let kind = arena.formula(formula);
        let parts = kind.parts().map(|part| &forced[part.index()]);
        forced[formula.index()] = match kind {
            Atom(..) => set(&|world| worlds[world].has(encoding.variable(formula))),
            Lolli(a, b) => {
                let locally = forced[a.index()].combine(&forced[b.index()], |a, b| !a | b);
                set(&|world| locally.includes(&above[world]))
            }
            Plus(_) | Zero => parts.fold(nowhere.clone(), |all, it| all.combine(it, |a, b| a | b)),
            _ => parts.fold(everywhere.clone(), |all, it| all.combine(it, |a, b| a & b)),
        };
    }
    let holds = |formula: &crate::Formula| forced[formula.index()].has(0);
    Ok(sequent.hypotheses().iter().all(holds) && !holds(&sequent.goal()))
}
