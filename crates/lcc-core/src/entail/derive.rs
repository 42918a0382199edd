//! Applies the axioms to a marking in every useful way.

use std::ops::ControlFlow;

use alcove_base::Limit;
use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;
use smallvec::SmallVec;

use super::Solver;
use super::marking::{self, Entry, Fact, Lasting};
use super::promote::Pending;
use super::query::{Query, Solution};
use super::relevance::Relevant;
use super::unify::{self, Numbering, Owner, belongs_to, unknown};
use crate::code::{Axiom, PredicateId};
use crate::value::{Kind, Value, Values};

#[derive(Clone, PartialEq, Eq, Hash)]
struct Marking {
    entries: Vec<Entry>,
    /// How often each axiom with a bound on its uses has been used.
    uses: SmallVec<[(usize, u64); 2]>,
    /// The families and keys that axioms have worked on.
    keys: SmallVec<[(PredicateId, Value); 2]>,
}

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

impl Solver<'_, '_> {
    /// Visits the markings that `start` entails and that could lead to the query, those with
    /// fewer uses of axioms first. It says whether the visitor broke off.
    pub(super) fn explore(
        &mut self,
        start: Vec<Entry>,
        query: &Query,
        aim: Aim,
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
            let is_housekeeping = unbounded.contains(&id);
            rules.push(Rule { id, axiom, most_uses, premise, locals, is_housekeeping });
        }
        let is_endless =
            |rule: &Rule| rule.axiom.builds_terms() && self.may_take_from(&rule.premise, &start);
        let relevant = match self.takes_shortcuts && rules.iter().any(is_endless) {
            true => self.relevant(query, &unbounded)?,
            false => None,
        };
        let mut seen = IndexSet::<Marking, FxBuildHasher>::default();
        seen.insert(Marking { entries: start, uses: SmallVec::new(), keys: SmallVec::new() });
        let mut done = 0;
        while let Some(marking) = seen.get_index(done).cloned() {
            done += 1;
            if visit(self, &marking.entries, pending)?.is_break() {
                return Ok(true);
            }
            let next = self.next_markings(&marking, &rules, relevant.as_ref(), pending)?;
            seen.extend(next.into_iter().filter(|next| next.keys.len() <= most_keys));
        }
        Ok(false)
    }

    /// Whether a linear atom could ever meet part of a premise.
    fn may_take_from(&self, premise: &Query, entries: &[Entry]) -> bool {
        let is_classical = |fact: &Fact| self.code.predicates[fact.predicate].is_classical();
        // A classical atom is linear only as an assumption, when instances are compared.
        premise.atoms.iter().any(|wanted| !is_classical(&wanted.fact))
            || entries.iter().any(|entry| entry.linear > 0 && is_classical(&entry.fact))
    }

    /// The ways to meet a premise. For a Horn axiom the tables know those that take nothing, so
    /// each of its ways starts from a linear atom.
    fn uses_of(
        &mut self,
        rule: &Rule,
        entries: &[Entry],
        pending: &mut Pending,
    ) -> Result<Vec<Solution>, Limit> {
        if !self.takes_shortcuts || !rule.axiom.is_horn(&self.code.predicates) {
            return self.solve(entries, &rule.premise, pending);
        }
        self.has_shortcut = true;
        let mut all = Vec::new();
        for (at, wanted) in rule.premise.atoms.iter().enumerate().filter(|(_, it)| it.group == 0) {
            let mut first = Vec::new();
            self.extend(entries, wanted, false, &[], &Solution::default(), &mut first)?;
            first.retain(|solution| !solution.taken.is_empty());
            if !first.is_empty() {
                let mut rest = rule.premise.clone();
                rest.atoms.remove(at);
                all.extend(self.solve_further(entries, &rest, first, pending)?);
            }
        }
        Ok(all)
    }

    fn next_markings(
        &mut self,
        marking: &Marking,
        rules: &[Rule],
        relevant: Option<&Relevant>,
        pending: &mut Pending,
    ) -> Result<Vec<Marking>, Limit> {
        let mut implied = Vec::new();
        let mut firings = Vec::new();
        for rule in rules {
            for solution in self.uses_of(rule, &marking.entries, pending)? {
                let locals = solution.bindings.apply_all(self.terms, &rule.locals);
                if !self.passes(&rule.axiom.premise, &[], &locals)? {
                    continue;
                }
                let told = self.conclusion(rule, &locals);
                if let Some(relevant) = relevant.filter(|_| !rule.is_housekeeping)
                    && !told.iter().any(|entry| relevant.may_have(&entry.fact, self.terms))
                {
                    continue;
                }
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
            let mut uses = marking.uses.clone();
            let mut keys = marking.keys.clone();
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
        let predicate = &self.code.predicates[fact.predicate];
        Some((predicate.family?, fact.args[predicate.key?]))
    }

    fn conclusion(&mut self, rule: &Rule, locals: &[Value]) -> Vec<Entry> {
        let told = rule.axiom.conclusion.iter().map(|atom| {
            let args = atom.args.iter().map(|arg| arg.eval(&[], locals, self.terms)).collect();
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
}

struct Rule<'a> {
    id: usize,
    axiom: &'a Axiom,
    most_uses: u64,
    premise: Query,
    locals: Values,
    is_housekeeping: bool,
}
