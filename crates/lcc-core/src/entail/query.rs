//! Finds a query in a marking as it stands, with what Horn axioms give from its `!` atoms.

use alcove_base::{Limit, with_stack};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::Solver;
use super::marking::{self, Entry, Fact};
use super::promote::Pending;
use super::tables::{Facts, Tables};
use super::unify::{self, Owner, Substitution, belongs_to};
use crate::code::{Derivation, Guard};
use crate::value::{Kind, Terms, Value, Values};

/// Atoms to be found. Those in a group other than 0 are under that group's `!`.
#[derive(Clone)]
pub(super) struct Query {
    pub atoms: Vec<Wanted>,
    /// The enclosing group of each group.
    pub groups: Vec<u32>,
    /// The group that declares each variable.
    pub scopes: Vec<u32>,
}

#[derive(Clone, PartialEq, Eq)]
pub(super) struct Wanted {
    pub fact: Fact,
    pub copies: i64,
    pub group: u32,
}

/// A group of a query, and whether its atoms must be found under `!`.
#[derive(Clone, Copy)]
struct Group {
    id: u32,
    is_banged: bool,
}

#[derive(Clone, Default)]
pub(super) struct Solution {
    pub bindings: Substitution,
    /// The linear copies taken from each entry.
    pub taken: SmallVec<[(usize, i64); 4]>,
}

impl Solution {
    fn left_of(&self, entries: &[Entry], at: usize) -> i64 {
        entries[at].linear
            - self.taken.iter().filter(|(e, _)| *e == at).map(|(_, n)| n).sum::<i64>()
    }

    /// What it takes, as a change to the entries.
    pub fn losses(&self, entries: &[Entry], terms: &Terms) -> Vec<Entry> {
        let lost = |&(at, copies): &(usize, i64)| Entry {
            linear: -copies,
            ..Entry::new(entries[at].fact.clone(), false)
        };
        let mut losses = self.taken.iter().map(lost).collect();
        marking::normalise(&mut losses, terms);
        losses
    }

    pub fn takes_all(&self, entries: &[Entry]) -> bool {
        self.taken.iter().map(|(_, n)| n).sum::<i64>() == entries.iter().map(|e| e.linear).sum()
    }
}

impl Query {
    /// Whether a group is `!` of one atom, with nothing else in it or around it.
    pub fn is_bare_bang(&self, group: u32) -> bool {
        group != 0
            && self.groups[group as usize] == 0
            && !self.groups.contains(&group)
            && !self.scopes.contains(&group)
            && self.atoms.iter().filter(|atom| atom.group == group).count() == 1
    }

    pub fn is_inside(&self, mut group: u32, outer: u32) -> bool {
        while group > outer {
            group = self.groups[group as usize];
        }
        group == outer
    }
}

impl Solver<'_, '_> {
    pub(super) fn query(&mut self, guard: &Guard, env: &[Value], locals: &[Value]) -> Query {
        let atoms = guard.plan.iter().map(|lookup| &guard.atoms[lookup.atom]).map(|atom| {
            let args = atom.args.iter().map(|arg| arg.eval(env, locals, self.terms)).collect();
            Wanted { fact: Fact { predicate: atom.predicate, args }, copies: 1, group: atom.group }
        });
        let scopes = guard.variables.iter().map(|&(_, group)| group).collect();
        Query { atoms: atoms.collect(), groups: guard.groups.clone(), scopes }
    }

    /// Every way to find a query in a marking as it stands.
    pub(super) fn solve(
        &mut self,
        entries: &[Entry],
        query: &Query,
        pending: &mut Pending,
    ) -> Result<Vec<Solution>, Limit> {
        self.solve_further(entries, query, vec![Solution::default()], pending)
    }

    /// The same, after some other atoms have been found.
    pub(super) fn solve_further(
        &mut self,
        entries: &[Entry],
        query: &Query,
        solutions: Vec<Solution>,
        pending: &mut Pending,
    ) -> Result<Vec<Solution>, Limit> {
        let solutions = self.solve_within(entries, query, 0, solutions, pending)?;
        // An axiom's unknown may not name a witness that is made later; which came first is not kept.
        let bindings = solutions.iter().flat_map(|solution| &solution.bindings.0);
        let mut settled = bindings.filter(|&&(bound, _)| belongs_to(bound, Owner::Token));
        if settled.any(|&(_, value)| unify::contains(self.terms, value, Kind::Witness)) {
            return Err(Limit::Entailment);
        }
        Ok(solutions)
    }

    /// Finds one group of a query. The atoms that tables answer come last, when most is known.
    pub(super) fn solve_within(
        &mut self,
        entries: &[Entry],
        query: &Query,
        group: u32,
        solutions: Vec<Solution>,
        pending: &mut Pending,
    ) -> Result<Vec<Solution>, Limit> {
        let mut tabled = Vec::new();
        let mut solutions = self.solve_group(
            entries,
            query,
            Group { id: group, is_banged: false },
            solutions,
            pending,
            &mut tabled,
        )?;
        if tabled.is_empty() || solutions.is_empty() {
            return Ok(solutions);
        }
        let mut tables = self.tables_for(entries)?;
        while let Some(first) = solutions.first() {
            let urgency = |place: &usize| {
                let fact = &tabled[*place].0.fact;
                let args = first.bindings.apply_all(self.terms, &fact.args);
                let known = args.iter().filter(|&&arg| !self.terms.is_provisional(arg)).count();
                self.urgency(fact.predicate, known)
            };
            let Some(next) = (0..tabled.len()).rev().max_by_key(urgency) else { break };
            let (wanted, banged) = tabled.remove(next);
            let mut extended = Vec::new();
            for solution in &solutions {
                let args = solution.bindings.apply_all(self.terms, &wanted.fact.args);
                let implied = self.answers(&mut tables, Fact { args, ..wanted.fact })?;
                self.extend(entries, wanted, banged, &implied, solution, &mut extended)?;
            }
            solutions = extended;
        }
        self.tables = Some(tables);
        Ok(solutions)
    }

    /// Most markings of a search have the same `!` atoms, and share their tables.
    fn tables_for(&mut self, entries: &[Entry]) -> Result<Box<Tables>, Limit> {
        self.has_shortcut = true;
        let lasting = || entries.iter().filter(|entry| entry.lasts()).map(|entry| &entry.fact);
        if let Some(tables) = self.tables.take()
            && matches!(&tables.facts, Facts::Listed { facts, .. } if facts.iter().eq(lasting()))
        {
            return Ok(tables);
        }
        if lasting().flat_map(|fact| &fact.args).any(|&arg| self.terms.is_provisional(arg)) {
            return Err(Limit::Entailment);
        }
        let facts = lasting().cloned().collect();
        Ok(Box::new(Tables::new(Facts::Listed { facts, indexes: FxHashMap::default() })))
    }

    fn solve_group<'q>(
        &mut self,
        entries: &[Entry],
        query: &'q Query,
        group: Group,
        mut solutions: Vec<Solution>,
        pending: &mut Pending,
        tabled: &mut Vec<(&'q Wanted, bool)>,
    ) -> Result<Vec<Solution>, Limit> {
        let Group { id: group, is_banged: banged } = group;
        let predicates = &self.code.predicates;
        let uses_tables = self.takes_shortcuts;
        let predicate = |wanted: &Wanted| &predicates[wanted.fact.predicate];
        self.spend(query.atoms.len() / 16)?;
        for wanted in query.atoms.iter().filter(|wanted| wanted.group == group) {
            if uses_tables && predicate(wanted).is_tabled() {
                tabled.push((wanted, banged));
                continue;
            }
            let mut extended = Vec::new();
            for solution in solutions {
                self.extend(entries, wanted, banged, &[], &solution, &mut extended)?;
            }
            solutions = extended;
        }
        for inner in
            (group + 1..query.groups.len() as u32).filter(|&g| query.groups[g as usize] == group)
        {
            let atoms = query.atoms.iter().filter(|wanted| query.is_inside(wanted.group, inner));
            self.spend(1 + query.atoms.len() / 16)?;
            if atoms.map(predicate).all(|it| {
                it.producers.is_empty() || uses_tables && it.derivation != Derivation::Linear
            }) {
                solutions = with_stack(|| {
                    self.solve_group(
                        entries,
                        query,
                        Group { id: inner, is_banged: true },
                        solutions,
                        pending,
                        tabled,
                    )
                })?;
                continue;
            }
            let mut extended = Vec::new();
            for solution in solutions {
                with_stack(|| {
                    self.promote(entries, query, inner, &solution, pending, &mut extended)
                })?;
            }
            solutions = extended;
        }
        Ok(solutions)
    }

    /// Takes linear copies before `!` ones, since that leaves the stronger marking.
    /// The `implied` arguments are those for which the atom follows from the `!` ones.
    pub(super) fn extend(
        &mut self,
        entries: &[Entry],
        wanted: &Wanted,
        banged: bool,
        implied: &[Values],
        solution: &Solution,
        extended: &mut Vec<Solution>,
    ) -> Result<(), Limit> {
        let args = solution.bindings.apply_all(self.terms, &wanted.fact.args);
        let predicate = wanted.fact.predicate;
        for answer in implied {
            self.spend(1)?;
            let fact = Fact { predicate, args: answer.clone() };
            let at = marking::position(entries, &fact, self.terms).filter(|_| !banged);
            let linear = at.map(|at| (at, solution.left_of(entries, at).min(wanted.copies)));
            let mut solution = solution.clone();
            if solution.bindings.unify(self.terms, &args, answer) {
                let taken = linear.filter(|&(_, copies)| copies > 0);
                self.has_preferred_linear |= taken.is_some();
                solution.taken.extend(taken);
                extended.push(solution);
            }
        }
        let is_tabled = self.takes_shortcuts && self.code.predicates[predicate].is_tabled();
        let first = entries.partition_point(|entry| entry.fact.predicate < predicate);
        let end = entries.partition_point(|entry| entry.fact.predicate <= predicate);
        let scanned = if is_tabled { 0 } else { end - first };
        self.spend(1 + (scanned + solution.taken.len()) / 16)?;
        for (at, entry) in entries.iter().enumerate().take(end).skip(first) {
            let is_open = |value: Value| self.terms.is_provisional(value);
            if is_tabled && (entry.linear == 0 || implied.contains(&entry.fact.args))
                || args
                    .iter()
                    .zip(&entry.fact.args)
                    .any(|(&a, &b)| a != b && !is_open(a) && !is_open(b))
            {
                continue;
            }
            self.spend(1)?;
            let linear = if banged { 0 } else { solution.left_of(entries, at).min(wanted.copies) };
            let mut solution = solution.clone();
            if (linear == wanted.copies || entry.lasts())
                && solution.bindings.unify(self.terms, &args, &entry.fact.args)
            {
                self.has_preferred_linear |= linear > 0 && entry.lasts();
                solution.taken.extend((linear > 0).then_some((at, linear)));
                extended.push(solution);
            }
        }
        Ok(())
    }
}
