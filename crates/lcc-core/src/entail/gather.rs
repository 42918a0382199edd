//! Finds the tokens that could take part in entailing a guard, without reading the others.
//!
//! It works back from the guard's atoms through the axioms, as a magic-set evaluation does,
//! and treats every token as reusable. So it may find too many, never too few.

use alcove_base::{Limit, with_stack};
use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;
use smallvec::SmallVec;

use super::calls::call_of;
use super::tables::{Facts, Tables};
use super::unify::{Owner, unknown};
use super::{Fact, Solver};
use crate::code::{Guard, GuardAtom, Pattern, PredicateId};
use crate::store::{BucketId, TokenId};
use crate::value::{Value, Values};

/// Beyond this many, the atoms that are left are taken in the order of the guard's plan.
const MOST_ATOMS_COMPARED: usize = 8;

#[derive(Default)]
pub(super) struct Gathered {
    pub tokens: Vec<TokenId>,
    pub is_possible: bool,
    pub is_plain: bool,
    /// A `!` in the guard, or in a premise, has to be proved with the axioms.
    pub has_nested_search: bool,
}

struct Work<'a> {
    gathered: Gathered,
    watched: &'a mut Vec<BucketId>,
    /// Atoms that an axiom might supply, with [`Value::UNBOUND`] for any term.
    demands: IndexSet<Fact, FxBuildHasher>,
    /// Some premise is met by stored tokens as they are.
    axiom_applies: bool,
    /// The families whose every token has been gathered.
    whole: SmallVec<[Option<PredicateId>; 2]>,
    /// What the store gives of the classical atoms, once one is wanted.
    tables: Option<Box<Tables>>,
    have_tables_failed: bool,
}

/// A guard or a premise, part of which is matched.
#[derive(Clone, Copy)]
struct Conjunction<'a> {
    atoms: &'a [GuardAtom],
    env: &'a [Value],
    is_premise: bool,
}

impl Solver<'_, '_> {
    pub(super) fn gather(
        &mut self,
        guard: &Guard,
        env: &[Value],
        watched: &mut Vec<BucketId>,
    ) -> Result<Gathered, Limit> {
        let code = self.code;
        let mut work = Work {
            gathered: Gathered::default(),
            watched,
            demands: IndexSet::default(),
            axiom_applies: false,
            whole: SmallVec::new(),
            tables: None,
            have_tables_failed: false,
        };
        let unbound = Values::from_elem(Value::UNBOUND, guard.variables.len());
        let possible = self.conjunction(&mut work, guard, env, false, &unbound)?;
        let mut done = 0;
        while let Some(demand) = work.demands.get_index(done).cloned() {
            done += 1;
            if work.whole.contains(&code.predicates[demand.predicate].family) {
                continue;
            }
            for axiom in
                code.predicates[demand.predicate].producers.iter().map(|&id| &code.axioms[id])
            {
                for conclusion in
                    axiom.conclusion.iter().filter(|c| c.predicate == demand.predicate)
                {
                    let mut locals = Values::from_elem(Value::UNBOUND, axiom.locals);
                    if self.match_call(&conclusion.args, &demand, &mut locals) {
                        self.conjunction(&mut work, &axiom.premise, &[], true, &locals)?;
                    }
                }
            }
        }
        let mut gathered = work.gathered;
        if let Some(Facts::Stored { tokens, watched }) = work.tables.map(|tables| tables.facts) {
            gathered.tokens.extend(tokens);
            work.watched.extend(watched);
            work.axiom_applies = true;
        }
        gathered.tokens.sort_unstable();
        gathered.tokens.dedup();
        let has_a_say = |&id: &TokenId| {
            let token = self.store.token(id);
            token.persistent && (guard.has_bang() || code.predicates[token.predicate].is_delicate())
        };
        gathered.is_possible = possible;
        gathered.is_plain = !(work.axiom_applies
            || gathered.has_nested_search
            || gathered.tokens.iter().any(has_a_say));
        Ok(gathered)
    }

    fn conjunction(
        &mut self,
        work: &mut Work,
        guard: &Guard,
        env: &[Value],
        is_premise: bool,
        locals: &[Value],
    ) -> Result<bool, Limit> {
        let mut order: SmallVec<[usize; 8]> = guard.plan.iter().map(|lookup| lookup.atom).collect();
        order.sort_by_key(|&atom| self.is_asked_of_tables(&guard.atoms[atom]));
        let conjunction = Conjunction { atoms: &guard.atoms, env, is_premise };
        let possible = self.rest(work, conjunction, &mut order, locals, true)?;
        for atom in guard.atoms.iter().filter(|atom| possible && atom.group != 0) {
            if !self.code.predicates[atom.predicate].producers.is_empty()
                && !self.is_asked_of_tables(atom)
            {
                work.gathered.has_nested_search = true;
                self.whole_family(work, atom.predicate)?;
            }
        }
        Ok(possible)
    }

    /// Proving a `!` leaves nothing over, so any token of the family may be needed to tidy up.
    fn whole_family(&mut self, work: &mut Work, predicate: PredicateId) -> Result<(), Limit> {
        let family = self.code.predicates[predicate].family;
        if work.whole.contains(&family) {
            return Ok(());
        }
        work.whole.push(family);
        for &relative in self.code.relatives(predicate) {
            let bucket = self.read(relative, 0, &[]);
            work.watched.push(bucket);
            work.gathered.tokens.extend_from_slice(self.store.members(bucket));
            self.spend(1 + self.store.members(bucket).len())?;
        }
        Ok(())
    }

    /// Whether the atoms in `order` might be had. `as_stored` says that the earlier ones
    /// matched stored tokens with no axiom's help.
    fn rest(
        &mut self,
        work: &mut Work,
        conjunction: Conjunction,
        order: &mut [usize],
        locals: &[Value],
        as_stored: bool,
    ) -> Result<bool, Limit> {
        let Conjunction { atoms, env, .. } = conjunction;
        let is_bound = |local: usize| locals[local] != Value::UNBOUND;
        let stable = |atom: &GuardAtom| self.code.predicates[atom.predicate].stable;
        if (2..=MOST_ATOMS_COMPARED).contains(&order.len()) {
            let best = (0..order.len()).min_by_key(|&place| {
                let atom = &atoms[order[place]];
                let stable = stable(atom);
                let known = atom.mask(is_bound);
                let is_keyed = atom
                    .args
                    .iter()
                    .zip(0..64)
                    .any(|(arg, at)| known >> at & 1 == 1 && !matches!(arg, Pattern::Value(_)));
                let is_tabled = self.is_asked_of_tables(atom);
                let urgency = is_tabled.then(|| {
                    std::cmp::Reverse(self.urgency(atom.predicate, known.count_ones() as usize))
                });
                (urgency, stable.is_none(), stable.unwrap_or(0) & !known != 0, !is_keyed)
            });
            order.swap(0, best.unwrap_or(0));
        }
        let Some((&mut first, order)) = order.split_first_mut() else {
            work.axiom_applies |= conjunction.is_premise && as_stored;
            return Ok(true);
        };
        let atom = &atoms[first];
        let stable = stable(&atoms[first]);
        if self.is_asked_of_tables(atom) {
            let mut possible = false;
            for locals in self.classical_matches(work, atom, env, locals)? {
                possible |= with_stack(|| self.rest(work, conjunction, order, &locals, as_stored))?;
            }
            return Ok(possible);
        }
        let mask = atom.mask(is_bound) & stable.unwrap_or(u64::MAX);
        let keyed = atom.args.iter().zip(0..64).filter(|(_, at)| mask >> at & 1 == 1);
        let key: Values = keyed.map(|(arg, _)| arg.eval(env, locals, self.terms)).collect();
        let bucket = self.read(atom.predicate, mask, &key);
        work.watched.push(bucket);
        let members: SmallVec<[TokenId; 8]> = self.store.members(bucket).into();
        self.spend(1 + members.len())?;
        let Some(stable) = stable else {
            // Axioms make these out of other atoms, so the stored ones bind nothing for certain.
            let as_stored = as_stored && !members.is_empty();
            let possible = with_stack(|| self.rest(work, conjunction, order, locals, as_stored))?;
            if possible {
                work.gathered.tokens.extend(members);
                self.demand(work, conjunction, atom, locals);
            }
            return Ok(possible);
        };
        let mut possible = false;
        for id in members {
            let mut locals = Values::from_slice(locals);
            let pairs = atom.args.iter().zip(&self.store.token(id).args);
            let mut lasting = pairs.clone().zip(0..64).filter(|(_, at)| stable >> at & 1 == 1);
            if !lasting.all(|((arg, &value), _)| arg.matches(value, env, &mut locals, self.terms)) {
                continue;
            }
            let mut trial = locals.clone();
            let as_stored = as_stored
                && pairs
                    .clone()
                    .all(|(arg, &value)| arg.matches(value, env, &mut trial, self.terms));
            if with_stack(|| self.rest(work, conjunction, order, &locals, as_stored))? {
                possible = true;
                work.gathered.tokens.push(id);
                self.demand(work, conjunction, atom, &locals);
            }
        }
        Ok(possible)
    }

    fn is_asked_of_tables(&self, atom: &GuardAtom) -> bool {
        let predicate = &self.code.predicates[atom.predicate];
        self.takes_shortcuts && predicate.is_classical() && predicate.is_tabled()
    }

    /// The locals after each match of a classical atom. If too little is known for its answers to
    /// be listed, it binds nothing and may need any token of its family.
    fn classical_matches(
        &mut self,
        work: &mut Work,
        atom: &GuardAtom,
        env: &[Value],
        locals: &[Value],
    ) -> Result<Vec<Values>, Limit> {
        let stored = || Facts::Stored { tokens: Vec::new(), watched: Vec::new() };
        let tables = work.tables.get_or_insert_with(|| Box::new(Tables::new(stored())));
        if !work.have_tables_failed {
            let or_unknown = |(at, &value): (usize, &Value)| {
                if value == Value::UNBOUND { unknown(Owner::Query, at) } else { value }
            };
            let open: Values = locals.iter().enumerate().map(or_unknown).collect();
            let call = call_of(self, atom, env, &open, true);
            let reserve = self.fuel / 2;
            self.fuel -= reserve;
            let answers = self.answers(tables, call);
            self.fuel += reserve;
            if answers != Err(Limit::Entailment) {
                let bind = |answer: Values| {
                    let mut locals = Values::from_slice(locals);
                    let mut pairs = atom.args.iter().zip(answer);
                    pairs
                        .all(|(arg, value)| arg.matches(value, env, &mut locals, self.terms))
                        .then_some(locals)
                };
                return Ok(answers?.into_iter().filter_map(bind).collect());
            }
        }
        work.have_tables_failed = true;
        self.whole_family(work, atom.predicate)?;
        Ok(vec![locals.into()])
    }

    fn demand(
        &mut self,
        work: &mut Work,
        conjunction: Conjunction,
        atom: &GuardAtom,
        locals: &[Value],
    ) {
        if self.code.predicates[atom.predicate].producers.is_empty() {
            return;
        }
        // A premise that builds terms could raise ever larger demands.
        work.demands.insert(call_of(self, atom, conjunction.env, locals, !conjunction.is_premise));
    }
}
