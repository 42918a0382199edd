//! Applies the axioms to a marking in every useful way, and matches queries against the results.

use std::ops::ControlFlow;

use alcove_base::{Limit, with_stack};
use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;
use smallvec::SmallVec;

use super::Solver;
use super::marking::{self, Entry, Fact, Lasting};
use super::unify::{self, Numbering, Owner, Substitution, belongs_to, unknown};
use crate::code::{Axiom, Guard, PredicateId};
use crate::value::{Kind, Value, Values};

/// How many proofs of a `!` may wait for one another.
const MOST_NESTED_SEARCHES: usize = 24;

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

#[derive(Clone, Default)]
pub(super) struct Solution {
    pub bindings: Substitution,
    /// The linear copies taken from each entry.
    taken: SmallVec<[(usize, i64); 4]>,
}

impl Solution {
    fn left_of(&self, entries: &[Entry], at: usize) -> i64 {
        entries[at].linear
            - self.taken.iter().filter(|(e, _)| *e == at).map(|(_, n)| n).sum::<i64>()
    }

    pub fn takes_all(&self, entries: &[Entry]) -> bool {
        self.taken.iter().map(|(_, n)| n).sum::<i64>() == entries.iter().map(|e| e.linear).sum()
    }
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct Marking {
    entries: Vec<Entry>,
    /// How often each axiom with a bound on its uses has been used.
    uses: SmallVec<[(usize, u64); 2]>,
    /// The families and keys that axioms have worked on.
    keys: SmallVec<[(PredicateId, Value); 2]>,
}

/// The proofs of a `!` that are in progress: the goal, and how many `!` atoms were known.
pub(super) type Pending = Vec<(Vec<Wanted>, usize)>;

type Visitor<'v, S> =
    dyn FnMut(&mut S, &[Entry], &mut Pending) -> Result<ControlFlow<()>, Limit> + 'v;

pub(super) enum Aim {
    /// Some atoms, whatever else is left.
    Cover,
    /// The same, but a `!` on the way may need tidying up.
    CoverWithBangs,
    /// Exactly these atoms.
    Exactly,
}

impl Query {
    fn is_inside(&self, mut group: u32, outer: u32) -> bool {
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

    /// Visits the markings that `start` entails and that could lead to the query, those with
    /// fewer uses of axioms first. It says whether the visitor broke off.
    pub(super) fn explore(
        &mut self,
        start: Vec<Entry>,
        (query, aim): (&Query, Aim),
        pending: &mut Pending,
        visit: &mut Visitor<Self>,
    ) -> Result<bool, Limit> {
        let code = self.code;
        let wanted: Vec<_> =
            query.atoms.iter().map(|a| (a.fact.predicate, a.copies as u64)).collect();
        let involved =
            wanted.iter().map(|&(id, _)| id).chain(start.iter().map(|e| e.fact.predicate));
        let (unbounded, most_keys) = match aim {
            // Each wanted atom has one key, and its derivation stays within that key.
            Aim::Cover => {
                (Vec::new(), wanted.iter().filter(|w| !code.relatives(w.0).is_empty()).count())
            }
            Aim::CoverWithBangs | Aim::Exactly => (code.housekeeping_axioms(involved), usize::MAX),
        };
        let mut rules = Vec::new();
        for (id, most_uses) in code.useful_axioms(&wanted, &unbounded) {
            self.spend(1)?;
            let axiom = &code.axioms[id];
            let mut locals: Values = (0..axiom.locals).map(|i| unknown(Owner::Axiom, i)).collect();
            for &local in &axiom.witnesses {
                locals[local as usize] = Value::new(Kind::Witness, 1 << 32 | u64::from(local));
            }
            let premise = self.query(&axiom.premise, &[], &locals);
            rules.push(Rule { id, axiom, most_uses, premise, locals });
        }
        let mut seen = IndexSet::<Marking, FxBuildHasher>::default();
        seen.insert(Marking { entries: start, uses: SmallVec::new(), keys: SmallVec::new() });
        let mut done = 0;
        while let Some(marking) = seen.get_index(done).cloned() {
            done += 1;
            if visit(self, &marking.entries, pending)?.is_break() {
                return Ok(true);
            }
            let next = self.next_markings(&marking, &rules, pending)?;
            seen.extend(next.into_iter().filter(|next| next.keys.len() <= most_keys));
        }
        Ok(false)
    }

    fn next_markings(
        &mut self,
        marking: &Marking,
        rules: &[Rule],
        pending: &mut Pending,
    ) -> Result<Vec<Marking>, Limit> {
        let (mut implied, mut firings) = (Vec::new(), Vec::new());
        for rule in rules {
            for solution in self.solve(&marking.entries, &rule.premise, pending)? {
                let told = self.conclusion(rule, &solution);
                let mut values = told.iter().flat_map(|entry| &entry.fact.args);
                let is_free = solution.taken.is_empty()
                    && rule.axiom.promotes()
                    && !solution
                        .bindings
                        .0
                        .iter()
                        .any(|&(bound, _)| belongs_to(bound, Owner::Token))
                    && !values.any(|&value| unify::contains(self.terms, value, Kind::Unknown));
                if !is_free {
                    firings.push((rule, solution, told));
                    continue;
                }
                implied.extend(told.into_iter().filter_map(|Entry { fact, .. }| {
                    let known = marking::position(&marking.entries, &fact, self.terms);
                    let is_news = !known.is_some_and(|at| marking.entries[at].lasts());
                    is_news.then_some(Entry { fact, linear: 0, lasting: Lasting::Implied })
                }));
            }
        }
        if !implied.is_empty() {
            // These give an equivalent marking, so nothing else needs trying first.
            let entries = self.after(&marking.entries, &Solution::default(), implied)?;
            return Ok(vec![Marking { entries, ..marking.clone() }]);
        }
        let mut next = Vec::new();
        for (rule, solution, told) in firings {
            let (mut uses, mut keys) = (marking.uses.clone(), marking.keys.clone());
            if rule.most_uses != u64::MAX {
                let at = uses.binary_search_by_key(&rule.id, |&(id, _)| id).unwrap_or_else(|at| {
                    uses.insert(at, (rule.id, 0));
                    at
                });
                uses[at].1 += 1;
                if uses[at].1 > rule.most_uses {
                    continue;
                }
            }
            if let Some(key) = rule.premise.atoms.first().and_then(|first| self.key_of(&first.fact))
            {
                let key = (key.0, solution.bindings.apply(self.terms, key.1));
                if let Err(at) =
                    keys.binary_search_by_key(&(key.0, key.1.bits()), |k| (k.0, k.1.bits()))
                {
                    keys.insert(at, key);
                }
            }
            let mut entries = self.after(&marking.entries, &solution, told)?;
            self.renumber(&mut entries, &mut Numbering::default());
            next.push(Marking { entries, uses, keys });
        }
        Ok(next)
    }

    /// The family of an atom and its key there, if the family has keys.
    pub(super) fn key_of(&self, fact: &Fact) -> Option<(PredicateId, Value)> {
        let predicate = &self.code.predicates[fact.predicate as usize];
        Some((predicate.family?, fact.args[predicate.key?]))
    }

    fn conclusion(&mut self, rule: &Rule, solution: &Solution) -> Vec<Entry> {
        let locals = solution.bindings.apply_all(self.terms, &rule.locals);
        let told = rule.axiom.conclusion.iter().map(|atom| {
            let args = atom.args.iter().map(|arg| arg.eval(&[], &locals, self.terms)).collect();
            Entry::new(Fact { predicate: atom.predicate, args }, atom.persistent)
        });
        told.collect()
    }

    /// The entries less what a solution takes, plus some more.
    pub(super) fn after(
        &mut self,
        entries: &[Entry],
        solution: &Solution,
        more: Vec<Entry>,
    ) -> Result<Vec<Entry>, Limit> {
        self.spend(1 + (entries.len() + more.len()) / 4)?;
        let mut result = entries.to_vec();
        solution.taken.iter().for_each(|&(at, copies)| result[at].linear -= copies);
        for entry in &mut result {
            entry.fact.args = solution.bindings.apply_all(self.terms, &entry.fact.args);
        }
        result.extend(more);
        marking::normalise(&mut result, self.terms);
        Ok(result)
    }

    pub(super) fn renumber(&mut self, entries: &mut Vec<Entry>, numbering: &mut Numbering) {
        entries.iter_mut().for_each(|entry| numbering.rename(self.terms, &mut entry.fact.args));
        if numbering.count() > 0 {
            marking::normalise(entries, self.terms);
        }
    }

    /// Every way to find a query in a marking as it stands.
    pub(super) fn solve(
        &mut self,
        entries: &[Entry],
        query: &Query,
        pending: &mut Pending,
    ) -> Result<Vec<Solution>, Limit> {
        let solutions =
            self.solve_group(entries, query, (0, false), vec![Solution::default()], pending)?;
        // An axiom's unknown may not name a witness that is made later; which came first is not kept.
        let bindings = solutions.iter().flat_map(|solution| &solution.bindings.0);
        let mut settled = bindings.filter(|&&(bound, _)| belongs_to(bound, Owner::Token));
        if settled.any(|&(_, value)| unify::contains(self.terms, value, Kind::Witness)) {
            return Err(Limit::Entailment);
        }
        Ok(solutions)
    }

    fn solve_group(
        &mut self,
        entries: &[Entry],
        query: &Query,
        (group, banged): (u32, bool),
        mut solutions: Vec<Solution>,
        pending: &mut Pending,
    ) -> Result<Vec<Solution>, Limit> {
        self.spend(query.atoms.len() / 16)?;
        for wanted in query.atoms.iter().filter(|wanted| wanted.group == group) {
            let mut extended = Vec::new();
            for solution in solutions {
                self.extend(entries, wanted, banged, &solution, &mut extended)?;
            }
            solutions = extended;
        }
        for inner in
            (group + 1..query.groups.len() as u32).filter(|&g| query.groups[g as usize] == group)
        {
            let mut atoms =
                query.atoms.iter().filter(|wanted| query.is_inside(wanted.group, inner));
            self.spend(1 + query.atoms.len() / 16)?;
            if atoms.all(|w| self.code.predicates[w.fact.predicate as usize].producers.is_empty()) {
                solutions = with_stack(|| {
                    self.solve_group(entries, query, (inner, true), solutions, pending)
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
    fn extend(
        &mut self,
        entries: &[Entry],
        wanted: &Wanted,
        banged: bool,
        solution: &Solution,
        extended: &mut Vec<Solution>,
    ) -> Result<(), Limit> {
        let args = solution.bindings.apply_all(self.terms, &wanted.fact.args);
        let first = entries.partition_point(|entry| entry.fact.predicate < wanted.fact.predicate);
        let end = entries.partition_point(|entry| entry.fact.predicate <= wanted.fact.predicate);
        self.spend(1 + (end - first + solution.taken.len()) / 16)?;
        for (at, entry) in entries.iter().enumerate().take(end).skip(first) {
            let is_open = |value: Value| self.terms.is_provisional(value);
            if args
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
                solution.taken.extend((linear > 0).then_some((at, linear)));
                extended.push(solution);
            }
        }
        Ok(())
    }

    /// The promotion rule: a group holds under `!` if the `!` atoms alone give exactly it.
    fn promote(
        &mut self,
        entries: &[Entry],
        query: &Query,
        group: u32,
        outer: &Solution,
        pending: &mut Pending,
        extended: &mut Vec<Solution>,
    ) -> Result<(), Limit> {
        let start: Vec<Entry> = entries
            .iter()
            .filter(|e| e.lasts())
            .map(|e| Entry { linear: 0, ..e.clone() })
            .collect();
        let mut goal = query.clone();
        goal.atoms.retain(|wanted| query.is_inside(wanted.group, group));
        for wanted in &mut goal.atoms {
            wanted.fact.args = outer.bindings.apply_all(self.terms, &wanted.fact.args);
        }
        let values = goal
            .atoms
            .iter()
            .map(|w| &w.fact)
            .chain(start.iter().map(|e| &e.fact))
            .flat_map(|f| &f.args);
        let open: Values =
            values.flat_map(|&value| unify::provisional_parts(self.terms, value)).collect();
        // The inner search numbers its own witnesses and unknowns, so it cannot share the outer ones.
        let is_shared =
            |&part: &Value| part.kind() == Kind::Witness || belongs_to(part, Owner::Token);
        let attempt = (goal.atoms.clone(), start.len());
        if open.is_empty() && pending.contains(&attempt) {
            return Ok(());
        }
        if open.iter().any(is_shared)
            || pending.contains(&attempt)
            || pending.len() == MOST_NESTED_SEARCHES
        {
            return Err(Limit::Entailment);
        }
        // The axioms' own unknowns are in use below, so the goal's take the query's numbers.
        let as_query = |part: Value| unknown(Owner::Query, part.payload() as u32 as usize);
        for value in goal.atoms.iter_mut().flat_map(|wanted| &mut wanted.fact.args) {
            *value = unify::rewrite(self.terms, *value, &mut |_, part| as_query(part));
        }
        let is_inner = |part: Value| {
            query.scopes.get(part.payload() as u32 as usize).is_some_and(|&s| s >= group)
        };
        let visible: Values = open.into_iter().filter(|&part| !is_inner(part)).collect();
        let mut answers = IndexSet::<Values, FxBuildHasher>::default();
        pending.push(attempt);
        self.explore(start, (&goal, Aim::Exactly), pending, &mut |this, entries, pending| {
            for solution in this.solve_group(
                entries,
                &goal,
                (group, false),
                vec![Solution::default()],
                pending,
            )? {
                let answer: Values = visible
                    .iter()
                    .map(|&v| solution.bindings.apply(this.terms, as_query(v)))
                    .collect();
                let has =
                    |kind| answer.iter().any(|&value| unify::contains(this.terms, value, kind));
                if !solution.takes_all(entries) || has(Kind::Witness) {
                    continue;
                }
                let mut settled = solution
                    .bindings
                    .0
                    .iter()
                    .filter(|(bound, _)| belongs_to(*bound, Owner::Token));
                if has(Kind::Unknown)
                    || settled.any(|&(_, v)| unify::contains(this.terms, v, Kind::Witness))
                {
                    return Err(Limit::Entailment);
                }
                answers.insert(answer);
            }
            Ok(if visible.is_empty() && !answers.is_empty() {
                ControlFlow::Break(())
            } else {
                ControlFlow::Continue(())
            })
        })?;
        pending.pop();
        for answer in answers {
            let mut solution = outer.clone();
            solution.bindings.unify(self.terms, &visible, &answer);
            extended.push(solution);
        }
        Ok(())
    }
}

struct Rule<'a> {
    id: usize,
    axiom: &'a Axiom,
    most_uses: u64,
    premise: Query,
    locals: Values,
}
