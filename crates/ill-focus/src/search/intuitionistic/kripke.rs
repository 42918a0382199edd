//! The worlds that the SAT solver found, and the Kripke model that they make.

use alcove_base::Limit;

use super::clauses::Encoding;
use super::sat::Variable;
use crate::countermodel::proposition_names;
use crate::search::ids::Id;
use crate::search::strategy::Budget;
use crate::{FormulaKind, KripkeModel, Sequent};

/// The variables that are true in a world. A world is above those that it includes.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct World(Vec<u64>);

impl World {
    pub fn new(size: usize, has: impl Fn(Variable) -> bool) -> Self {
        let mut words = vec![0; size.div_ceil(64)];
        (0..size).for_each(|at| words[at / 64] |= u64::from(has(Variable::at(at))) << (at % 64));
        Self(words)
    }

    pub fn has(&self, member: Variable) -> bool {
        self.0[member.index() / 64] >> (member.index() % 64) & 1 == 1
    }

    pub fn includes(&self, other: &Self) -> bool {
        self.0.iter().zip(&other.0).all(|(own, other)| other & !own == 0)
    }

    pub fn members(&self) -> impl Iterator<Item = Variable> {
        Variable::all(self.0.len() * 64).filter(|&member| self.has(member))
    }

    fn len(&self) -> u32 {
        self.0.iter().map(|word| word.count_ones()).sum()
    }
}

/// The worlds in their order of inclusion. The first was found first, and every other includes it.
pub(super) fn model(
    sequent: &Sequent,
    encoding: &Encoding,
    worlds: &[World],
    budget: &mut Budget,
) -> Result<KripkeModel, Limit> {
    let mut worlds: Vec<&World> = worlds.iter().collect();
    worlds.sort_by_cached_key(|&world| (world.len(), world));
    worlds.dedup();
    let names = proposition_names(sequent, &encoding.subformulas);
    let is_atom = |it: &_| matches!(sequent.arena().formula(*it), FormulaKind::Atom(..));
    let atoms: Vec<_> = encoding.subformulas.iter().map(|it| it.0).filter(is_atom).collect();
    let mut model = KripkeModel::default();
    let mut bytes = 0;
    for (index, world) in worlds.iter().enumerate() {
        let mut successors: Vec<usize> = Vec::new();
        for later in (index + 1..worlds.len()).filter(|&later| worlds[later].includes(world)) {
            budget.charge(successors.len())?;
            if !successors.iter().any(|&nearer| worlds[later].includes(worlds[nearer])) {
                successors.push(later);
            }
        }
        let forced = atoms.iter().filter(|&&atom| world.has(encoding.variable(atom)));
        let forced = forced.map(|atom| names[atom.index()].clone());
        let world = crate::World { atoms: forced.collect(), successors };
        bytes += world.atoms.iter().map(|name| name.len() + 2 * size_of::<String>()).sum::<usize>();
        model.worlds.push(world);
        budget.hold(bytes);
        budget.charge(worlds.len() + atoms.len())?;
    }
    Ok(model)
}
