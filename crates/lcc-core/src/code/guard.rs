//! Compiled guards.

use std::sync::OnceLock;

use super::plan::MOST_ATOMS_PLANNED;
use super::{Check, Equation, Expression, Lookup, Pattern, Predicate, PredicateId};

/// A guard, a goal or an axiom's premise: a tensor of atoms, some of them under `!`.
#[derive(Default)]
pub(crate) struct Guard {
    /// Unique in the program. Goals have none.
    pub id: Option<u32>,
    /// The atoms without variables of the guard's own come first.
    pub atoms: Vec<GuardAtom>,
    pub closed: usize,
    /// The enclosing group of each `!` group. Group 0 is the guard itself.
    pub groups: Vec<u32>,
    /// Each variable's name and the group that declares it. The `forall` ones come first.
    pub variables: Vec<(String, u32)>,
    pub universals: usize,
    /// The variables that the body reads.
    pub used: Vec<u32>,
    /// The variables that no atom has.
    pub unmentioned: Vec<u32>,
    /// What must hold of a match. The atoms bind every local that these read.
    pub tests: Vec<Expression>,
    pub equations: Vec<Equation>,
    /// The captured variables that the atoms and tests mention.
    pub inputs: Vec<u32>,
    /// What a join does before its first lookup.
    pub first_checks: Vec<Check>,
    pub plan: Vec<Lookup>,
    /// Plain matching may miss a successor, or find one that is not most general.
    pub needs_entailment: bool,
    /// Some predicate is told both with and without `!`.
    pub may_be_shadowed: bool,
    /// For each atom with variables, a plan that starts from it.
    seeded: OnceLock<Vec<Vec<Lookup>>>,
}

pub(crate) struct GuardAtom {
    pub predicate: PredicateId,
    pub args: Box<[Pattern]>,
    /// The `!` group that it is directly in, or 0.
    pub group: u32,
    /// How many equal atoms of its group stand right before it.
    pub repeats: u32,
    /// The body tells it again, so a run may leave it where it is.
    pub is_kept: bool,
}

/// The mask of every position that can be indexed.
pub(crate) fn full_mask(arity: usize) -> u64 {
    if arity >= 64 { u64::MAX } else { (1 << arity) - 1 }
}

impl GuardAtom {
    pub fn new(predicate: PredicateId, args: Box<[Pattern]>, group: u32) -> Self {
        Self { predicate, args, group, repeats: 0, is_kept: false }
    }

    pub fn mask(&self, is_bound: impl Fn(usize) -> bool) -> u64 {
        let known = self.args.iter().take(64).map(|arg| arg.all_locals(&is_bound));
        known.enumerate().map(|(position, known)| u64::from(known) << position).sum()
    }

    pub fn is_ground(&self, is_bound: impl Fn(usize) -> bool) -> bool {
        self.args.iter().all(|arg| arg.all_locals(&is_bound))
    }
}

impl Guard {
    /// Orders the atoms and plans the join, once they are all there.
    pub fn arrange(&mut self) {
        self.atoms.sort_by_cached_key(|atom| !atom.is_ground(|_| false));
        self.closed = self.atoms.partition_point(|atom| atom.is_ground(|_| false));
        for at in 1..self.closed {
            let before = &self.atoms[at - 1];
            let atom = &self.atoms[at];
            if (before.predicate, before.group) == (atom.predicate, atom.group)
                && before.args.iter().zip(&atom.args).all(|(a, b)| a.same_as(b))
            {
                self.atoms[at].repeats = before.repeats + 1;
            }
        }
        (self.first_checks, self.plan, self.unmentioned) = self.plan_from(None);
        let tested = self.tests.iter().flat_map(|test| &test.operands);
        for arg in self.atoms.iter().flat_map(|atom| &atom.args).chain(tested) {
            arg.for_each_leaf(&mut |leaf| {
                if let Pattern::Captured(index) = leaf {
                    self.inputs.push(*index);
                }
            });
        }
        self.inputs.sort_unstable();
        self.inputs.dedup();
        self.atoms.shrink_to_fit();
        self.variables.shrink_to_fit();
    }

    /// Decides how it is matched, once the whole program is known.
    pub fn classify(&mut self, predicates: &[Predicate]) {
        let of = |atom: &GuardAtom| &predicates[atom.predicate];
        let axioms_apply = self.atoms.iter().map(of).any(|predicate| {
            !predicate.producers.is_empty()
                || (predicate.family.is_some() && predicate.told_persistent)
        });
        self.needs_entailment = axioms_apply || (self.has_bang() && self.repeats_under_bang());
        self.may_be_shadowed =
            self.atoms.iter().map(of).any(|p| p.told_linear && p.told_persistent);
    }

    /// Whether two atoms have one predicate, with one of them under `!` and one with variables.
    /// That matters since `!p(a) * !p(b)` is stronger than `!p(a) * !p(a)`.
    fn repeats_under_bang(&self) -> bool {
        let mut uses: Vec<_> = self.atoms.iter().zip(0..).collect();
        uses.sort_unstable_by_key(|(atom, _)| atom.predicate);
        uses.chunk_by(|a, b| a.0.predicate == b.0.predicate).any(|namesakes| {
            namesakes.len() > 1
                && namesakes.iter().any(|(atom, _)| atom.group != 0)
                && namesakes.iter().any(|&(_, position)| position >= self.closed)
        })
    }

    pub fn tests_a_hidden_variable(&self) -> bool {
        self.tests.iter().any(|test| !test.all_locals(|local| local < self.universals))
    }

    pub fn has_bang(&self) -> bool {
        self.groups.len() > 1
    }

    /// Whether the atoms with variables are few enough to have a plan each.
    #[inline]
    pub fn can_be_seeded(&self) -> bool {
        (1..=MOST_ATOMS_PLANNED).contains(&(self.atoms.len() - self.closed))
    }

    pub fn seeded_plan(&self, atom: usize) -> &[Lookup] {
        let all =
            || (self.closed..self.atoms.len()).map(|seed| self.plan_from(Some(seed)).1).collect();
        &self.seeded.get_or_init(all)[atom - self.closed]
    }
}
