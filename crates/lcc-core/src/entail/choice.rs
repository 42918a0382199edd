//! The ways to entail a guard, keeping for each store that is left only the strongest instances.

use std::ops::ControlFlow;

use alcove_base::Limit;
use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use super::derive::Aim;
use super::marking::{self, Entry};
use super::query::Query;
use super::unify::{self, Numbering, Owner, unknown};
use super::{Problem, Solver};
use crate::code::Guard;
use crate::value::{Kind, Terms, Value, Values};

#[derive(Clone)]
pub(super) struct Choice {
    /// The guard's variables, the `forall` ones first.
    pub bindings: Values,
    /// What it does to the store.
    pub changes: Vec<Entry>,
    /// The witnesses numbered below this occur in the `forall` bindings.
    pub named: usize,
    /// Those with fewer uses of axioms come first.
    pub order: usize,
    /// Its changes hold an unknown.
    leaves_an_unknown: bool,
}

/// Equivalent choices, no two of which bind the body's variables alike. There is at least one.
#[derive(Clone)]
pub(super) struct Ties(pub Vec<Choice>);

#[derive(Clone, Default)]
pub(super) struct Choices {
    pub classes: Vec<Ties>,
    /// With some of these tokens told later, the ask might do what it cannot do now.
    pub depends_on_timing: bool,
}

impl Choices {
    pub fn iter(&self) -> impl Iterator<Item = &Choice> {
        self.classes.iter().flat_map(|class| &class.0)
    }

    pub fn iter_mut(&mut self) -> impl Iterator<Item = &mut Choice> {
        self.classes.iter_mut().flat_map(|class| &mut class.0)
    }
}

impl Choice {
    pub fn values(&self) -> impl Iterator<Item = &Value> {
        self.bindings.iter().chain(self.changes.iter().flat_map(|change| &change.fact.args))
    }

    pub fn values_mut(&mut self) -> impl Iterator<Item = &mut Value> {
        self.bindings.iter_mut().chain(self.changes.iter_mut().flat_map(|c| &mut c.fact.args))
    }

    /// All of it that can matter.
    pub fn identity(&self, guard: &Guard) -> (Vec<Entry>, Values) {
        (self.changes.clone(), self.bindings[..guard.universals].into())
    }

    /// Whether the body cannot tell the two apart by its variables.
    pub fn binds_like(&self, other: &Self, guard: &Guard) -> bool {
        guard
            .used
            .iter()
            .all(|&local| self.bindings[local as usize] == other.bindings[local as usize])
    }

    pub fn unknowns(&self, terms: &Terms) -> Values {
        let parts = self.values().flat_map(|&value| unify::provisional_parts(terms, value));
        let mut unknowns: Values = parts.filter(|part| part.kind() == Kind::Unknown).collect();
        unknowns.sort_unstable_by_key(|unknown| unknown.bits());
        unknowns.dedup();
        unknowns
    }

    pub fn leaves_an_unknown(&self) -> bool {
        self.leaves_an_unknown
    }

    /// Whether the store or the body would get an unknown.
    pub fn shows_an_unknown(&self, guard: &Guard, terms: &Terms) -> bool {
        let is_open =
            |&local: &u32| unify::contains(terms, self.bindings[local as usize], Kind::Unknown);
        self.leaves_an_unknown || guard.used.iter().any(is_open)
    }

    fn is_simpler_than(&self, other: &Self) -> bool {
        (self.leaves_an_unknown, self.order) < (other.leaves_an_unknown, other.order)
    }
}

impl Ties {
    pub fn of(choice: Choice) -> Self {
        Self(vec![choice])
    }

    /// It stands for all of them in a comparison.
    pub fn first(&self) -> &Choice {
        &self.0[0]
    }

    fn like(&self, choice: &Choice, guard: &Guard) -> Option<&Choice> {
        self.0.iter().find(|own| own.binds_like(choice, guard))
    }

    pub fn has_all_of(&self, other: &Self, guard: &Guard) -> bool {
        other.0.iter().all(|it| self.like(it, guard).is_some_and(|own| own.changes == it.changes))
    }

    /// Whether [`Ties::absorb`] would change it.
    pub fn would_gain_from(&self, other: &Self, guard: &Guard) -> bool {
        other.0.iter().any(|it| self.like(it, guard).is_none_or(|own| it.is_simpler_than(own)))
    }

    /// Adds an equivalent class, and says whether that dropped a choice with other changes.
    pub fn absorb(&mut self, other: Self, guard: &Guard) -> bool {
        let mut has_dropped = false;
        for choice in other.0 {
            let Some(own) = self.0.iter_mut().find(|own| own.binds_like(&choice, guard)) else {
                self.0.push(choice);
                continue;
            };
            has_dropped |= own.changes != choice.changes;
            if choice.is_simpler_than(own) {
                *own = choice;
            }
        }
        has_dropped
    }

    /// Its choices of which some instance may rank higher against another class, and give another
    /// successor. If one has no unknown, all their instances are equivalent to that one.
    pub fn open_rivals_of(&self, other: &Self, guard: &Guard, terms: &Terms) -> Vec<&Choice> {
        let is_open = |choice: &Choice| {
            let mut bound = choice.bindings[..guard.universals].iter();
            choice.leaves_an_unknown || bound.any(|&it| unify::contains(terms, it, Kind::Unknown))
        };
        if !self.0.iter().all(is_open) {
            return Vec::new();
        }
        let differs = |choice: &&Choice| other.0.iter().any(|it| !it.binds_like(choice, guard));
        self.0.iter().filter(differs).collect()
    }
}

pub(super) fn freeze(terms: &mut Terms, value: Value) -> Value {
    unify::rewrite(terms, value, &mut |_, part| Value::new(Kind::Frozen, part.payload()))
}

pub(super) fn environment(guard: &Guard, problem: &Problem) -> Values {
    let mut env =
        Values::from_elem(Value::UNBOUND, guard.inputs.last().map_or(0, |&last| last as usize + 1));
    guard
        .inputs
        .iter()
        .zip(&problem.inputs)
        .for_each(|(&input, &value)| env[input as usize] = value);
    env
}

impl Solver<'_, '_> {
    /// Calls `each` with every way to entail the guard, and says whether it broke off.
    fn for_each_way(
        &mut self,
        guard: &Guard,
        problem: &Problem,
        each: &mut dyn FnMut(&mut Self, Choice) -> ControlFlow<()>,
    ) -> Result<bool, Limit> {
        let locals: Values = (0..guard.variables.len()).map(|i| unknown(Owner::Query, i)).collect();
        let env = environment(guard, problem);
        let query = self.query(guard, &env, &locals);
        let mut start = problem.entries.clone();
        marking::normalise(&mut start, self.terms);
        let aim = if problem.has_nested_search { Aim::CoverWithBangs } else { Aim::Cover };
        let mut order = 0;
        self.explore(start.clone(), &query, aim, &mut Vec::new(), &mut |this, entries, pending| {
            let is_start = entries == start;
            for solution in this.solve(entries, &query, pending)? {
                let bindings = solution.bindings.apply_all(this.terms, &locals);
                if !this.passes(guard, &env, &bindings)? {
                    continue;
                }
                let changes = if is_start {
                    this.spend(1)?;
                    solution.losses(entries, this.terms)
                } else {
                    let left = this.after(entries, &solution, Vec::new())?;
                    marking::difference(&left, &start, this.terms)
                };
                order += 1;
                let choice =
                    Choice { bindings, changes, named: 0, order, leaves_an_unknown: false };
                let choice = this.numbered(guard, choice);
                if each(this, choice).is_break() {
                    return Ok(ControlFlow::Break(()));
                }
            }
            Ok(ControlFlow::Continue(()))
        })
    }

    /// Numbers the unknowns and witnesses of a choice, those in the `forall` bindings first.
    pub(super) fn numbered(&mut self, guard: &Guard, mut choice: Choice) -> Choice {
        let mut numbering = Numbering::default();
        numbering.rename(self.terms, &mut choice.bindings[..guard.universals]);
        choice.named = numbering.count();
        self.renumber(&mut choice.changes, &mut numbering);
        numbering.rename(self.terms, &mut choice.bindings[guard.universals..]);
        let mut left = choice.changes.iter().flat_map(|change| &change.fact.args);
        choice.leaves_an_unknown = numbering.count() > 0
            && left.any(|&value| unify::contains(self.terms, value, Kind::Unknown));
        choice
    }

    pub(super) fn has_any_choice(
        &mut self,
        guard: &Guard,
        problem: &Problem,
    ) -> Result<bool, Limit> {
        self.for_each_way(guard, problem, &mut |_, _| ControlFlow::Break(()))
    }

    pub(super) fn choices(&mut self, guard: &Guard, problem: &Problem) -> Result<Choices, Limit> {
        let mut ways = IndexMap::<_, _, FxBuildHasher>::default();
        self.has_preferred_linear = false;
        self.for_each_way(guard, problem, &mut |_, choice| {
            ways.entry(choice.identity(guard)).or_insert(choice);
            ControlFlow::Continue(())
        })?;
        let is_delicate = |entry: &Entry| {
            entry.lasts()
                && (guard.has_bang() || self.code.predicates[entry.fact.predicate].is_delicate())
        };
        let has_lasting = problem.entries.iter().any(is_delicate);
        let linear: i64 = problem.entries.iter().map(|entry| entry.linear).sum();
        // A linear copy is taken before a `!` one, but only once it has been told.
        let depends_on_timing = has_lasting && linear > 0 || self.has_preferred_linear;
        let mut choices = Choices { classes: Vec::new(), depends_on_timing };
        let by_changes = self.most_general(
            guard,
            ways.into_values().map(Ties::of).collect(),
            |choice| choice.changes.clone(),
            &mut |this, old, new, instances| {
                this.rank_instances(guard, problem, old, new, instances)
            },
        )?;
        for (changes, rivals) in by_changes {
            // If every way takes all the tokens, none is possible until all are there.
            let taken: i64 = changes.iter().map(|change| (-change.linear).max(0)).sum();
            choices.depends_on_timing |= rivals.has_dropped && (has_lasting || taken < linear);
            choices.classes.extend(rivals.kept);
        }
        Ok(choices)
    }

    /// Whether the entries entail the query with nothing left over.
    pub(super) fn gives_exactly(
        &mut self,
        mut entries: Vec<Entry>,
        query: &Query,
    ) -> Result<bool, Limit> {
        marking::normalise(&mut entries, self.terms);
        self.explore(
            entries,
            query,
            Aim::Exactly,
            &mut Vec::new(),
            &mut |this, entries, pending| {
                let found =
                    this.solve(entries, query, pending)?.iter().any(|way| way.takes_all(entries));
                Ok(if found { ControlFlow::Break(()) } else { ControlFlow::Continue(()) })
            },
        )
    }
}
