//! Keeps the most general of some choices (Definition 4).
//!
//! Generality is a preorder, so the choices fall into classes of equivalent ones. Of a class that
//! no other beats, one choice stays for each binding of the variables that the body reads. With
//! `link(x, y) -o link(y, x)`, the guard `link(x, y)` on `link(a, b)` has both `x = a` and `x = b`.
//!
//! The classes and their bindings do not depend on the order in which the choices come. That order
//! can only decide which of two equivalent stores is left, when both take as many uses of axioms.
//! No guard or goal can tell such stores apart, since each entails whatever the other does.

use std::collections::VecDeque;

use alcove_base::Limit;
use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashSet};

use super::choice::{Choice, Ties, environment, freeze};
use super::marking::Entry;
use super::query::{Query, Wanted};
use super::unify::{self, Owner, unknown};
use super::{Problem, Solver};
use crate::code::Guard;
use crate::value::{Kind, Value, Values};

/// How a class that is kept stands to a new one.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Rank {
    Stronger,
    Weaker,
    Tied,
    Apart,
}

impl Rank {
    pub fn of(entails: bool, is_entailed: bool) -> Self {
        match (entails, is_entailed) {
            (true, false) => Self::Stronger,
            (false, true) => Self::Weaker,
            (true, true) => Self::Tied,
            (false, false) => Self::Apart,
        }
    }
}

/// Ranks an old class against a new one, and may add instances of open choices to a list.
type Ranking<'r, S> = dyn FnMut(&mut S, &Ties, &Ties, &mut Vec<Choice>) -> Result<Rank, Limit> + 'r;

/// Classes that have been compared with one another. None is more general than another.
#[derive(Default)]
pub(super) struct Rivals {
    pub kept: Vec<Ties>,
    /// A choice was dropped that differs from those that beat it.
    pub has_dropped: bool,
}

impl Solver<'_, '_> {
    /// The most general classes, by their keys. Those with different keys are not compared.
    pub(super) fn most_general(
        &mut self,
        guard: &Guard,
        classes: Vec<Ties>,
        key: impl Fn(&Choice) -> Vec<Entry>,
        rank: &mut Ranking<Self>,
    ) -> Result<IndexMap<Vec<Entry>, Rivals, FxBuildHasher>, Limit> {
        let mut all = IndexMap::<_, Rivals, _>::default();
        let mut pending = VecDeque::from(classes);
        let mut instances = Vec::new();
        let mut known_instances = FxHashSet::default();
        while let Some(class) = pending.pop_front() {
            let rivals = all.entry(key(class.first())).or_default();
            self.admit(guard, rivals, class, &mut instances, rank)?;
            instances.retain(|it| known_instances.insert(it.identity(guard)));
            pending.extend(instances.drain(..).map(Ties::of));
        }
        Ok(all)
    }

    fn admit(
        &mut self,
        guard: &Guard,
        rivals: &mut Rivals,
        new: Ties,
        instances: &mut Vec<Choice>,
        rank: &mut Ranking<Self>,
    ) -> Result<(), Limit> {
        let mut at = 0;
        while let Some(old) = rivals.kept.get_mut(at) {
            self.spend(1 + old.0.len() * new.0.len() / 16)?;
            match rank(self, old, &new, instances)? {
                Rank::Apart => at += 1,
                Rank::Stronger => {
                    rivals.has_dropped |= !old.has_all_of(&new, guard);
                    return Ok(());
                }
                Rank::Weaker => {
                    rivals.has_dropped |= !new.has_all_of(old, guard);
                    rivals.kept.remove(at);
                }
                Rank::Tied => {
                    rivals.has_dropped |= old.absorb(new, guard);
                    return Ok(());
                }
            }
        }
        rivals.kept.push(new);
        Ok(())
    }

    /// Compares two classes that leave equivalent stores.
    pub(super) fn rank_instances(
        &mut self,
        guard: &Guard,
        problem: &Problem,
        old: &Ties,
        new: &Ties,
        instances: &mut Vec<Choice>,
    ) -> Result<Rank, Limit> {
        let a = self.instance(guard, problem, old.first());
        let b = self.instance(guard, problem, new.first());
        // `p(x) * p(y)` takes the same two atoms in either order.
        if self.sorted_atoms(&a) == self.sorted_atoms(&b) {
            return Ok(Rank::Tied);
        }
        let entails = self.instance_entails(&a, &b)?;
        // Then `new` is dropped whether it is weaker or tied.
        let is_idle = entails && !old.would_gain_from(new, guard);
        let is_entailed = !is_idle && self.instance_entails(&b, &a)?;
        // A test of `forall` variables alone holds in both instances. One of an `exists` variable
        // would have to follow from the other instance's, for any value.
        if (entails || is_entailed) && guard.tests_a_hidden_variable() {
            return Err(Limit::Entailment);
        }
        let directions = [(entails, old, new, &b), (is_entailed || is_idle, new, old, &a)];
        for (_, from, to, wanted) in directions.into_iter().filter(|&(is_settled, ..)| !is_settled)
        {
            for open in from.open_rivals_of(to, guard, self.terms) {
                let query = self.instance_with(guard, problem, open, unify::freeze_witnesses);
                let entries = self.assumed(&query)?;
                instances.extend(self.narrow(guard, open, entries, wanted)?);
            }
        }
        Ok(Rank::of(entails, is_entailed))
    }

    fn sorted_atoms(&self, query: &Query) -> Vec<Wanted> {
        let mut atoms = query.atoms.clone();
        // One `!` around a single atom is as good as another.
        for atom in atoms.iter_mut().filter(|it| query.is_bare_bang(it.group)) {
            atom.group = u32::MAX;
        }
        atoms.sort_by(|a, b| a.fact.compare(&b.fact, self.terms).then(a.group.cmp(&b.group)));
        atoms
    }

    /// The guard with its `forall` variables filled in, and its `exists` ones unknown.
    fn instance(&mut self, guard: &Guard, problem: &Problem, choice: &Choice) -> Query {
        self.instance_with(guard, problem, choice, freeze)
    }

    fn instance_with(
        &mut self,
        guard: &Guard,
        problem: &Problem,
        choice: &Choice,
        fix: unify::Fix,
    ) -> Query {
        let locals = choice.bindings.iter().enumerate().map(|(local, &value)| {
            if local < guard.universals {
                fix(self.terms, value)
            } else {
                unknown(Owner::Query, local)
            }
        });
        let locals: Values = locals.collect();
        self.query(guard, &environment(guard, problem), &locals)
    }

    fn instance_entails(&mut self, from: &Query, to: &Query) -> Result<bool, Limit> {
        // Whatever no axiom makes has to be there already.
        let is_out_of_reach = |wanted: &Wanted| {
            self.code.predicates[wanted.fact.predicate].producers.is_empty()
                && !wanted.fact.args.iter().any(|&arg| self.terms.is_provisional(arg))
                && !from.atoms.iter().any(|had| had.fact == wanted.fact)
        };
        if to.atoms.iter().any(is_out_of_reach) {
            return Ok(false);
        }
        let entries = self.assumed(from)?;
        self.gives_exactly(entries, to)
    }

    /// An instance as a marking, with a new name for each `exists` variable.
    fn assumed(&mut self, instance: &Query) -> Result<Vec<Entry>, Limit> {
        let Query { atoms, groups, scopes } = instance;
        let is_compound = |group: u32| atoms.iter().filter(|it| it.group == group).count() > 1;
        if groups.iter().chain(scopes).any(|&outer| outer != 0)
            || (1..groups.len() as u32).any(is_compound)
        {
            // A marking cannot hold such a `!`.
            return Err(Limit::Entailment);
        }
        let mut entries: Vec<Entry> =
            atoms.iter().map(|it| Entry::new(it.fact.clone(), it.group != 0)).collect();
        for value in entries.iter_mut().flat_map(|entry| &mut entry.fact.args) {
            *value = unify::rewrite(self.terms, *value, &mut |_, part| {
                let is_variable = unify::belongs_to(part, Owner::Query);
                if is_variable { Value::new(Kind::Frozen, 1 << 40 | part.payload()) } else { part }
            });
        }
        Ok(entries)
    }
}
