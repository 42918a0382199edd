//! Entailment under axioms, and most general choice (Definitions 2 and 4).
//!
//! 1. `gather` finds, through the store's indexes, the few tokens that could help the guard.
//! 2. `derive` applies the axioms to those, breadth first, and matches the guard at each stage.
//! 3. `choice` lists the ways, and `rank` keeps those that leave the strongest store (`residue`) and
//!    bind the strongest instance. `open` deals with a way that stands for infinitely many.
//!
//! Two shortcuts work from the goal. `tables` decides what Horn axioms give from `!` atoms, and
//! `relevance` stops axioms from building terms that lead nowhere. Neither can list an infinite
//! answer, which `derive` alone may not need to; so where they fail, it gets a try without them.
//!
//! `recall` skips all of this for a situation that has been met before.
//!
//! The question is undecidable, so all of these spend from one budget. When it runs out, or when
//! the answer is an infinite family of successors, the result is [`Limit::Entailment`].

mod calls;
mod choice;
mod conditions;
mod derive;
mod gather;
mod marking;
mod open;
mod promote;
mod query;
mod rank;
mod recall;
mod relevance;
mod residue;
mod tables;
mod unify;

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use alcove_base::Limit;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::code::{Branch, Code, Guard};
use crate::machine::limiter::Limiter;
use crate::store::{BucketId, Store, TokenId};
use crate::value::{Kind, Terms, Value, Values};
use choice::{Choice, Choices};
use marking::Lasting;
pub(crate) use marking::{Entry, Fact};
pub(crate) use unify::rewrite;

/// The cache is emptied when it has this many answers.
const CACHE_ENTRIES: usize = 4096;
const LARGEST_CACHED_PROBLEM: usize = 16;

/// One way for an ask to fire.
#[derive(Clone, Default)]
pub(crate) struct Successor {
    pub branch: u32,
    /// The guard's variables. These and `derived` may hold witnesses that still need names.
    pub bindings: Values,
    pub consumed: SmallVec<[TokenId; 4]>,
    /// What the axioms leave behind, and whether it is under `!`.
    pub derived: Vec<(Fact, bool)>,
}

/// A guard with the values that it reads, against a part of the store.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Problem {
    guard: Option<u32>,
    inputs: Values,
    entries: Vec<Entry>,
    has_nested_search: bool,
}

/// What earlier searches have found. Clones of a machine share it.
#[derive(Clone, Default)]
pub(crate) struct Cache(Arc<Mutex<Answers>>);

#[derive(Default)]
struct Answers {
    by_reads: recall::Tree,
    /// With their fresh names numbered from 0. These serve however much was read to pose them.
    by_problem: FxHashMap<Problem, Arc<Choices>>,
}

impl Cache {
    fn lock(&self) -> MutexGuard<'_, Answers> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

#[derive(Clone)]
pub(crate) enum Entailed {
    /// No axiom and no `!` atom has a say, so a plain join gives the successors.
    Plain,
    Successors {
        list: Vec<Successor>,
        depends_on_timing: bool,
    },
}

pub(crate) struct Solver<'a, 'm> {
    pub code: &'a Code,
    pub store: &'a mut Store,
    pub terms: &'a mut Terms,
    pub limiter: &'a mut Limiter<'m>,
    fuel: u64,
    takes_shortcuts: bool,
    /// A shortcut has been taken, so a search without any would go otherwise.
    has_shortcut: bool,
    /// Some match took a linear copy of an atom that also holds under `!`.
    has_preferred_linear: bool,
    /// Those of the marking that was looked at last.
    tables: Option<Box<tables::Tables>>,
    /// The first few buckets that it has looked in.
    reads: Vec<(BucketId, recall::Read)>,
}

impl<'a, 'm> Solver<'a, 'm> {
    pub fn new(
        code: &'a Code,
        store: &'a mut Store,
        terms: &'a mut Terms,
        limiter: &'a mut Limiter<'m>,
    ) -> Self {
        let fuel = limiter.limits().entailment;
        Self {
            code,
            store,
            terms,
            limiter,
            fuel,
            takes_shortcuts: true,
            has_shortcut: false,
            has_preferred_linear: false,
            tables: None,
            reads: Vec::new(),
        }
    }

    fn with_and_without_shortcuts<T>(
        &mut self,
        mut decide: impl FnMut(&mut Self) -> Result<T, Limit>,
    ) -> Result<T, Limit> {
        match decide(self) {
            Err(Limit::Entailment) if self.has_shortcut => {
                self.fuel = self.limiter.limits().entailment;
                self.takes_shortcuts = false;
                decide(self)
            }
            outcome => outcome,
        }
    }

    fn spend(&mut self, work: usize) -> Result<(), Limit> {
        self.fuel = self.fuel.checked_sub(work as u64).ok_or(Limit::Entailment)?;
        self.limiter.tick()
    }

    /// The most general ways to entail a guard. A new token that adds a way lands in a bucket
    /// that this pushes on `watched`.
    pub fn successors(
        &mut self,
        branch: &Branch,
        env: &[Value],
        cache: &Cache,
        watched: &mut Vec<BucketId>,
    ) -> Result<Entailed, Limit> {
        let guard = &branch.guard;
        if let Some(known) = cache.lock().by_reads.recall(guard, env, self.store, watched) {
            return Ok(known);
        }
        let earlier = watched.len();
        let entailed = self
            .with_and_without_shortcuts(|this| this.find_successors(branch, env, cache, watched))?;
        cache.lock().by_reads.remember(guard, env, self, &entailed, &watched[earlier..]);
        Ok(entailed)
    }

    fn find_successors(
        &mut self,
        branch: &Branch,
        env: &[Value],
        cache: &Cache,
        watched: &mut Vec<BucketId>,
    ) -> Result<Entailed, Limit> {
        let guard = &branch.guard;
        let gathered = self.gather(guard, env, watched)?;
        if !gathered.is_possible {
            return Ok(Entailed::Successors { list: Vec::new(), depends_on_timing: false });
        }
        if gathered.is_plain {
            return Ok(Entailed::Plain);
        }
        let problem = self.problem(guard, env, &gathered);
        let choices = self.cached_choices(guard, &problem, cache)?;
        let choices = self.ranked(guard, &problem, choices)?;
        let mut list = Vec::with_capacity(choices.classes.len());
        for mut class in choices.classes {
            self.merge_open_ties(branch, env, &mut class)?;
            for choice in class.0 {
                list.push(self.successor(guard, choice, &gathered.tokens)?);
            }
        }
        Ok(Entailed::Successors { list, depends_on_timing: choices.depends_on_timing })
    }

    /// Tries the shortcuts first, even if the choices were found without them. The next time they
    /// come from the cache, and must be ranked alike.
    fn ranked(
        &mut self,
        guard: &Guard,
        problem: &Problem,
        mut choices: Choices,
    ) -> Result<Choices, Limit> {
        if !self.takes_shortcuts {
            let mut ranked = choices.clone();
            let fuel = self.fuel;
            self.takes_shortcuts = true;
            let outcome = self.keep_strongest_residues(guard, problem, &mut ranked);
            self.takes_shortcuts = false;
            self.fuel = fuel;
            if outcome != Err(Limit::Entailment) {
                return outcome.map(|()| ranked);
            }
        }
        self.keep_strongest_residues(guard, problem, &mut choices).map(|()| choices)
    }

    /// Whether the store entails `goal * top`; `None` if a plain join can tell.
    pub fn entails(&mut self, goal: &Guard) -> Result<Option<bool>, Limit> {
        self.with_and_without_shortcuts(|this| {
            let gathered = this.gather(goal, &[], &mut Vec::new())?;
            if gathered.is_plain || !gathered.is_possible {
                return Ok((!gathered.is_possible).then_some(false));
            }
            let problem = this.problem(goal, &[], &gathered);
            this.has_any_choice(goal, &problem).map(Some)
        })
    }

    fn problem(&mut self, guard: &Guard, env: &[Value], gathered: &gather::Gathered) -> Problem {
        let mut entries: Vec<Entry> =
            gathered.tokens.iter().map(|&id| Entry::of(self.store.token(id))).collect();
        marking::normalise(&mut entries, self.terms);
        let inputs = guard.inputs.iter().map(|&input| env[input as usize]).collect();
        Problem { guard: guard.id, inputs, entries, has_nested_search: gathered.has_nested_search }
    }

    fn cached_choices(
        &mut self,
        guard: &Guard,
        problem: &Problem,
        cache: &Cache,
    ) -> Result<Choices, Limit> {
        let mut names = Values::new();
        let mut renamed = problem.clone();
        let stored = renamed.entries.iter_mut().flat_map(|entry| &mut entry.fact.args);
        let mut is_flat = problem.entries.len() + problem.inputs.len() <= LARGEST_CACHED_PROBLEM;
        for value in renamed.inputs.iter_mut().chain(stored) {
            is_flat &= value.kind() != Kind::Compound;
            if is_flat && value.is_fresh() {
                let known = names.iter().position(|name| name == value);
                let number = known.unwrap_or_else(|| {
                    names.push(*value);
                    names.len() - 1
                });
                *value = Value::fresh(number as u64, 0);
            }
        }
        if !is_flat {
            return self.choices(guard, problem);
        }
        let known = cache.lock().by_problem.get(&renamed).cloned();
        let answer = match known {
            Some(answer) => answer,
            None => {
                let answer = Arc::new(self.choices(guard, &renamed)?);
                if answer.iter().flat_map(Choice::values).any(|v| v.kind() == Kind::Compound) {
                    // Compound terms belong to one machine.
                    return self.choices(guard, problem);
                }
                let answers = &mut cache.lock().by_problem;
                if answers.len() >= CACHE_ENTRIES {
                    answers.clear();
                }
                answers.insert(renamed, Arc::clone(&answer));
                answer
            }
        };
        let mut choices = Choices::clone(&answer);
        for value in choices.iter_mut().flat_map(Choice::values_mut).filter(|v| v.is_fresh()) {
            *value = names[(value.payload() >> crate::value::BINDER_BITS) as usize];
        }
        Ok(choices)
    }

    fn successor(
        &mut self,
        guard: &Guard,
        choice: Choice,
        gathered: &[TokenId],
    ) -> Result<Successor, Limit> {
        if choice.shows_an_unknown(guard, self.terms) {
            return Err(Limit::Entailment);
        }
        let mut successor = Successor { bindings: choice.bindings, ..Successor::default() };
        for change in choice.changes {
            self.spend(change.linear.unsigned_abs() as usize)?;
            if change.linear < 0 {
                let tokens = gathered.iter().map(|&id| (id, self.store.token(id)));
                let copies = tokens
                    .filter(|(_, token)| change.fact.is(token))
                    .flat_map(|(id, token)| (0..token.linear).map(move |_| id));
                successor.consumed.extend(copies.take(change.linear.unsigned_abs() as usize));
            }
            let told = (0..change.linear)
                .map(|_| false)
                .chain((change.lasting == Lasting::Told).then_some(true));
            successor.derived.extend(told.map(|persistent| (change.fact.clone(), persistent)));
        }
        Ok(successor)
    }
}
