//! Compares the stores that different choices leave.

use alcove_base::Limit;
use rustc_hash::{FxHashMap, FxHashSet};

use super::choice::{Choice, Choices, Ties, freeze};
use super::marking::{self, Entry, Fact, Lasting};
use super::query::{Query, Wanted};
use super::rank::Rank;
use super::unify::{self, Owner, unknown};
use super::{Problem, Solver};
use crate::code::{Guard, PredicateId};
use crate::value::{Kind, Value};

/// A part of the store that no axiom links to the rest.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Part {
    Key(PredicateId, Value),
    Family(PredicateId),
    Alone(Fact),
}

type Memo = FxHashMap<(Vec<Part>, Vec<Entry>, Vec<Entry>), bool>;

impl Solver<'_, '_> {
    pub(super) fn keep_strongest_residues(
        &mut self,
        guard: &Guard,
        problem: &Problem,
        choices: &mut Choices,
    ) -> Result<(), Limit> {
        if choices.classes.windows(2).all(|it| it[0].first().changes == it[1].first().changes) {
            return Ok(());
        }
        let mut memo = Memo::default();
        let mut rank = |this: &mut Self, old: &Ties, new: &Ties, instances: &mut Vec<Choice>| {
            let entails = this.residue_entails(old.first(), new.first(), &mut memo)?;
            let is_entailed = this.residue_entails(new.first(), old.first(), &mut memo)?;
            if entails && is_entailed {
                return this.rank_instances(guard, problem, old, new, instances);
            }
            for (holds, from, to) in [(entails, old, new), (is_entailed, new, old)] {
                for open in from.open_rivals_of(to, guard, this.terms) {
                    if !holds && open.leaves_an_unknown() {
                        instances.extend(this.narrow_residue(guard, open, to.first())?);
                    }
                }
            }
            Ok(Rank::of(entails, is_entailed))
        };
        // Nothing can make up for a plain atom, so choices that take different ones are apart.
        let predicates = &self.code.predicates;
        let is_plain = |change: &&Entry| !predicates[change.fact.predicate].is_delicate();
        let plain = |choice: &Choice| choice.changes.iter().filter(is_plain).cloned().collect();
        let classes = std::mem::take(&mut choices.classes);
        for rivals in self.most_general(guard, classes, plain, &mut rank)?.into_values() {
            choices.depends_on_timing |= rivals.has_dropped;
            choices.classes.extend(rivals.kept);
        }
        Ok(())
    }

    /// The instances of an open choice whose residue entails that of another.
    fn narrow_residue(
        &mut self,
        guard: &Guard,
        open: &Choice,
        other: &Choice,
    ) -> Result<Vec<Choice>, Limit> {
        let from = self.fixed_changes(open, unify::freeze_witnesses);
        let to = self.fixed_changes(other, freeze);
        let mut parts = Vec::new();
        for change in from.iter().chain(&to) {
            // An unknown may turn out to be any key.
            let part = match self.part(&change.fact) {
                Part::Key(family, _) => Part::Family(family),
                part => part,
            };
            parts.extend((!parts.contains(&part)).then_some(part));
        }
        let (entries, query) = self.residue_question(&parts, &from, &to)?;
        self.narrow(guard, open, entries, &query)
    }

    /// Whether two stores entail each other. Their unknowns and witnesses count as names.
    pub(crate) fn are_equivalent(
        &mut self,
        mut left: Vec<Entry>,
        mut right: Vec<Entry>,
    ) -> Result<bool, Limit> {
        for entries in [&mut left, &mut right] {
            let values = entries.iter_mut().flat_map(|entry| &mut entry.fact.args);
            values.for_each(|value| *value = freeze(self.terms, *value));
            marking::normalise(entries, self.terms);
        }
        let differences = [[&left, &right], [&right, &left]]
            .map(|[after, before]| marking::difference(after, before, self.terms));
        let parts: FxHashSet<Part> =
            differences.iter().flatten().map(|change| self.part(&change.fact)).collect();
        for entries in [&mut left, &mut right] {
            entries.retain(|entry| parts.contains(&self.part(&entry.fact)));
        }
        let [to_left, to_right] = [&left, &right].map(|it| self.query_for(it.clone(), &[]));
        Ok(parts.is_empty()
            || self.gives_exactly(left, &to_right)? && self.gives_exactly(right, &to_left)?)
    }

    fn part(&self, fact: &Fact) -> Part {
        match (self.key_of(fact), self.code.predicates[fact.predicate].family) {
            (Some((family, key)), _) => Part::Key(family, key),
            (None, Some(family)) => Part::Family(family),
            (None, None) => Part::Alone(fact.clone()),
        }
    }

    /// A choice's changes, in which the witnesses that the body cannot see are still open.
    fn fixed_changes(&mut self, choice: &Choice, fix: unify::Fix) -> Vec<Entry> {
        let mut changes = choice.changes.clone();
        for value in changes.iter_mut().flat_map(|change| &mut change.fact.args) {
            *value = unify::rewrite(self.terms, *value, &mut |terms, part| {
                let is_hidden =
                    part.kind() == Kind::Witness && part.payload() >= choice.named as u64;
                if is_hidden { part } else { fix(terms, part) }
            });
        }
        marking::normalise(&mut changes, self.terms);
        changes
    }

    fn residue_entails(
        &mut self,
        from: &Choice,
        to: &Choice,
        memo: &mut Memo,
    ) -> Result<bool, Limit> {
        let from = self.fixed_changes(from, freeze);
        let to = self.fixed_changes(to, freeze);
        let mut parts: Vec<Part> = Vec::new();
        for part in from.iter().chain(&to).map(|change| self.part(&change.fact)) {
            parts.extend((!parts.contains(&part)).then_some(part));
        }
        // A hidden witness can tie parts together. Otherwise each is a question of its own.
        let mut values = to.iter().flat_map(|change| &change.fact.args);
        let is_tied = values.any(|&value| self.terms.is_provisional(value));
        for parts in parts.chunks(if is_tied { parts.len() } else { 1 }) {
            let within = |changes: &[Entry]| -> Vec<Entry> {
                changes
                    .iter()
                    .filter(|change| parts.contains(&self.part(&change.fact)))
                    .cloned()
                    .collect()
            };
            let question = (parts.to_vec(), within(&from), within(&to));
            let holds = match memo.get(&question) {
                Some(&known) => known,
                None => {
                    question.1 == question.2
                        || self.part_entails(parts, &question.1, &question.2, is_tied)?
                }
            };
            memo.insert(question, holds);
            if !holds {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn part_entails(
        &mut self,
        parts: &[Part],
        from: &[Entry],
        to: &[Entry],
        is_tied: bool,
    ) -> Result<bool, Limit> {
        for change in marking::difference(to, from, self.terms).iter().filter(|_| !is_tied) {
            let predicate = &self.code.predicates[change.fact.predicate];
            let lacks = change.linear > 0 || change.lasts();
            if (change.linear < 0 && predicate.consumers.is_empty())
                || (lacks && predicate.producers.is_empty() && !predicate.told_persistent)
            {
                return Ok(false);
            }
        }
        let (entries, query) = self.residue_question(parts, from, to)?;
        self.gives_exactly(entries, &query)
    }

    /// Some parts of the store after the first changes, and after the second as a query.
    fn residue_question(
        &mut self,
        parts: &[Part],
        from: &[Entry],
        to: &[Entry],
    ) -> Result<(Vec<Entry>, Query), Limit> {
        let stored = self.stored(parts)?;
        let [mut before, mut after] = [from, to].map(|changes| [&stored, changes].concat());
        marking::normalise(&mut before, self.terms);
        marking::normalise(&mut after, self.terms);
        // Witnesses that are already there are plain names to the search.
        for value in before.iter_mut().flat_map(|entry| &mut entry.fact.args) {
            *value = unify::rewrite(self.terms, *value, &mut |_, part| match part.kind() {
                Kind::Witness => Value::new(Kind::Frozen, 1 << 41 | part.payload()),
                _ => part,
            });
        }
        Ok((before, self.query_for(after, &stored)))
    }

    /// Asks for some entries, with any terms for their witnesses. The `!` atoms of `given` are
    /// taken for granted.
    fn query_for(&mut self, entries: Vec<Entry>, given: &[Entry]) -> Query {
        let mut query = Query { atoms: Vec::new(), groups: vec![0], scopes: Vec::new() };
        for Entry { mut fact, linear, lasting } in entries {
            let had =
                marking::position(given, &fact, self.terms).is_some_and(|at| given[at].lasts());
            for value in &mut fact.args {
                *value = unify::rewrite(self.terms, *value, &mut |_, v| {
                    unknown(Owner::Query, v.payload() as usize)
                });
            }
            if lasting == Lasting::Told && !had {
                let group = query.groups.len() as u32;
                query.atoms.push(Wanted { fact: fact.clone(), copies: 1, group });
                query.groups.push(0);
            }
            query.atoms.extend((linear > 0).then_some(Wanted { fact, copies: linear, group: 0 }));
        }
        query
    }

    fn stored(&mut self, parts: &[Part]) -> Result<Vec<Entry>, Limit> {
        let mut tokens = Vec::new();
        for part in parts {
            let (family, key) = match part {
                Part::Key(family, key) => (*family, Some(*key)),
                Part::Family(family) => (*family, None),
                Part::Alone(fact) => {
                    let mask = crate::code::full_mask(fact.args.len());
                    let bucket =
                        self.read(fact.predicate, mask, &fact.args[..fact.args.len().min(64)]);
                    let members = self.store.members(bucket);
                    tokens.extend(members.iter().filter(|&&id| fact.is(self.store.token(id))));
                    continue;
                }
            };
            for &predicate in self.code.relatives(family) {
                let position = self.code.predicates[predicate].key;
                let bucket = match key.zip(position) {
                    Some((key, position)) => self.read(predicate, 1 << position, &[key]),
                    None => self.read(predicate, 0, &[]),
                };
                tokens.extend_from_slice(self.store.members(bucket));
            }
        }
        self.spend(tokens.len())?;
        let mut entries = tokens.into_iter().map(|id| Entry::of(self.store.token(id))).collect();
        marking::normalise(&mut entries, self.terms);
        Ok(entries)
    }
}
