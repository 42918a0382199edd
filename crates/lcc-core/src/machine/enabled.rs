//! Whether a waiting ask can fire, and in which ways. One that cannot is parked.

use alcove_base::Limit;
use smallvec::SmallVec;

use super::join::{Join, Joined, Walk};
use super::limiter::{Limiter, Random};
use super::state::State;
use super::view::Observer;
use super::wide::WIDE_GUARD;
use crate::code::{Branch, Code, Guard};
use crate::entail::{Entailed, Solver, Successor};

/// An agent that looked in more buckets than this waits on the widest ones instead.
const MOST_WATCHED: usize = 64;

pub(crate) type Successors = SmallVec<[Successor; 1]>;

macro_rules! join {
    ($state:expr, $code:expr, $guard:expr, $env:expr) => {
        Join {
            code: $code,
            store: &mut $state.store,
            terms: &mut $state.terms,
            scratch: &mut $state.scratch,
            guard: $guard,
            env: $env,
        }
    };
}

impl State {
    /// Fires the agent in some way, or parks it.
    #[inline]
    pub fn try_fire(
        &mut self,
        code: &Code,
        slot: u32,
        random: &mut Random,
        limiter: &mut Limiter,
        observer: &mut impl Observer,
    ) -> Result<bool, Limit> {
        let branches = &code.asks[self.agents.slots[slot as usize].ask as usize].branches;
        if let [only] = &branches[..]
            && let Some(fired) = self.try_first_bucket(code, slot, only, random, observer)
        {
            return Ok(fired);
        }
        self.scratch.watched.clear();
        let first = random.below(branches.len());
        let mut undecided = None;
        for turn in first..first + branches.len() {
            let branch = turn.checked_sub(branches.len()).unwrap_or(turn);
            let guard = &branches[branch].guard;
            match self.without_join(code, slot, &branches[branch], limiter) {
                Ok(None) => {
                    let mut join = join!(self, code, guard, &self.agents.slots[slot as usize].env);
                    if self.scans.first(&mut join, random, limiter)? {
                        self.fire(code, slot, branch, &branches[branch], &[], observer);
                        return Ok(true);
                    }
                }
                Ok(Some(ways)) if ways.is_empty() => {}
                Ok(Some(mut ways)) => {
                    let way = Successor {
                        branch: branch as u32,
                        ..ways.swap_remove(random.below(ways.len()))
                    };
                    self.fire_successor(code, slot, &way, observer);
                    return Ok(true);
                }
                Err(limit) => undecided = Some(limit),
            }
        }
        undecided.map_or(Ok(()), Err)?;
        self.agents.park(slot, &self.scratch.watched, &mut self.store);
        Ok(false)
    }

    /// Every way for the agent to fire, in an order that depends on the configuration alone.
    pub fn successors(
        &mut self,
        code: &Code,
        slot: u32,
        limiter: &mut Limiter,
    ) -> Result<Successors, Limit> {
        self.check_error()?;
        let branches = &code.asks[self.agents.slots[slot as usize].ask as usize].branches;
        self.scratch.watched.clear();
        let mut all = Successors::new();
        for index in 0..branches.len() {
            self.push_ways(code, slot, index, limiter, &mut all)?;
        }
        if all.is_empty() {
            self.agents.park(slot, &self.scratch.watched, &mut self.store);
        }
        Ok(all)
    }

    /// The branches that have a way to fire. If none has, it parks the agent.
    pub fn enabled_branches(
        &mut self,
        code: &Code,
        slot: u32,
        limiter: &mut Limiter,
    ) -> Result<SmallVec<[usize; 4]>, Limit> {
        self.check_error()?;
        let branches = &code.asks[self.agents.slots[slot as usize].ask as usize].branches;
        self.scratch.watched.clear();
        let mut enabled = SmallVec::new();
        for (index, branch) in branches.iter().enumerate() {
            let guard = &branch.guard;
            let is_enabled = match self.without_join(code, slot, branch, limiter)? {
                Some(ways) => !ways.is_empty(),
                None => {
                    let mut join = join!(self, code, guard, &self.agents.slots[slot as usize].env);
                    self.scans.first(&mut join, &mut Random(0), limiter)?
                }
            };
            enabled.extend(is_enabled.then_some(index));
        }
        if enabled.is_empty() {
            self.agents.park(slot, &self.scratch.watched, &mut self.store);
        }
        Ok(enabled)
    }

    /// Fires a branch in its first way, or else adds to the watched buckets.
    pub fn fire_branch(
        &mut self,
        code: &Code,
        slot: u32,
        branch: usize,
        limiter: &mut Limiter,
        observer: &mut impl Observer,
    ) -> Result<bool, Limit> {
        self.check_error()?;
        let mut ways = Successors::new();
        self.push_ways(code, slot, branch, limiter, &mut ways)?;
        let Some(first) = ways.first() else { return Ok(false) };
        self.fire_successor(code, slot, first, observer);
        self.check_error().map(|()| true)
    }

    #[inline]
    fn push_ways(
        &mut self,
        code: &Code,
        slot: u32,
        index: usize,
        limiter: &mut Limiter,
        all: &mut Successors,
    ) -> Result<(), Limit> {
        let own = &code.asks[self.agents.slots[slot as usize].ask as usize].branches[index];
        let guard = &own.guard;
        let branch = index as u32;
        let first = all.len();
        if let Some(ways) = self.without_join(code, slot, own, limiter)? {
            all.extend(ways.into_iter().map(|way| Successor { branch, ..way }));
        } else {
            let watched = self.scratch.watched.len();
            let mut join = join!(self, code, guard, &self.agents.slots[slot as usize].env);
            join.all(limiter, &mut |found| {
                let bindings = found.bindings[..guard.variables.len()].into();
                let consumed = found.consumed[..].into();
                all.push(Successor { branch, bindings, consumed, derived: Vec::new() });
            })?;
            if join.scratch.watched.len() > watched + MOST_WATCHED + guard.atoms.len() {
                let widest: Vec<_> =
                    (0..guard.atoms.len()).map(|atom| join.widest_bucket(atom)).collect();
                self.scratch.watched.splice(watched.., widest);
            }
        }
        if all.len() > first + 1 {
            let ways = all.drain(first..).collect();
            all.extend(self.distinct_in_order(guard, ways));
        }
        Ok(())
    }

    fn distinct_in_order(&self, guard: &Guard, ways: Vec<Successor>) -> Vec<Successor> {
        use crate::value::{Value, Values};
        let effect = |way: &Successor| {
            let mut consumed: Vec<_> =
                way.consumed.iter().map(|&id| self.store.token(id)).collect();
            consumed.sort_by(|a, b| {
                a.predicate.cmp(&b.predicate).then_with(|| self.terms.compare(&a.args, &b.args))
            });
            let consumed = consumed.into_iter().map(|token| (token.predicate, &token.args, 0));
            let derived = way
                .derived
                .iter()
                .map(|(fact, lasts)| (fact.predicate, &fact.args, 1 + u64::from(*lasts)));
            let mut words: Values =
                guard.used.iter().map(|&local| way.bindings[local as usize]).collect();
            for (predicate, args, role) in consumed.chain(derived) {
                words.push(Value::numeral(u64::from(predicate) * 3 + role));
                words.extend_from_slice(args);
            }
            words
        };
        let mut ways: Vec<_> = ways.into_iter().map(|way| (effect(&way), way)).collect();
        ways.sort_by(|a, b| {
            self.terms
                .compare(&a.0, &b.0)
                .then_with(|| self.terms.compare(&a.1.bindings, &b.1.bindings))
        });
        ways.dedup_by(|a, b| a.0 == b.0);
        ways.into_iter().map(|(_, way)| way).collect()
    }

    /// The ways to entail a guard, unless they are simply the matches of a join.
    #[inline]
    fn without_join(
        &mut self,
        code: &Code,
        slot: u32,
        branch: &Branch,
        limiter: &mut Limiter,
    ) -> Result<Option<Vec<Successor>>, Limit> {
        let guard = &branch.guard;
        if guard.needs_entailment || guard.may_be_shadowed || guard.closed > WIDE_GUARD {
            return self.unusual_guard(code, slot, branch, limiter);
        }
        Ok(None)
    }

    fn unusual_guard(
        &mut self,
        code: &Code,
        slot: u32,
        branch: &Branch,
        limiter: &mut Limiter,
    ) -> Result<Option<Vec<Successor>>, Limit> {
        let guard = &branch.guard;
        let env = &self.agents.slots[slot as usize].env;
        if guard.closed > WIDE_GUARD && self.missing.find(slot, &mut join!(self, code, guard, env))
        {
            return Ok(Some(Vec::new()));
        }
        let is_shadowed = guard.may_be_shadowed
            && guard.atoms.iter().any(|a| self.store.has_shadowed(a.predicate));
        if !guard.needs_entailment && !is_shadowed {
            return Ok(None);
        }
        match Solver::new(code, &mut self.store, &mut self.terms, limiter).successors(
            branch,
            env,
            &self.cache,
            &mut self.scratch.watched,
        )? {
            Entailed::Plain => Ok(None),
            Entailed::Successors { list, depends_on_timing } => {
                self.depends_on_timing |= depends_on_timing;
                Ok(Some(list))
            }
        }
    }

    /// Whether the store entails `goal * top`.
    pub fn entails(
        &mut self,
        code: &Code,
        goal: &Guard,
        limiter: &mut Limiter,
    ) -> Result<bool, Limit> {
        self.check_error()?;
        if goal.needs_entailment
            && let Some(answer) =
                Solver::new(code, &mut self.store, &mut self.terms, limiter).entails(goal)?
        {
            return Ok(answer);
        }
        self.scratch.watched.clear();
        Ok(join!(self, code, goal, &[]).first(Walk::new(&goal.plan, limiter))? == Joined::Match)
    }
}
