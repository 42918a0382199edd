//! A machine that follows the marking, for what takes more than a join: axioms, atoms that are
//! told both with and without `!`, and a caller's invariant.

use alcove_base::Limit;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::{Derivation, Firing, Head, Net, PlaceId, TransitionId};
use crate::Configuration;
use crate::code::{Ask, Code, Guard};
use crate::entail::{Entry, Solver};
use crate::explore::table::Id;
use crate::machine::limiter::Limiter;
use crate::machine::state::State;

/// About as much time as a step of the net takes this many times.
const WORK_OF_ENTAILMENT: u64 = 32;

pub(super) fn needs_machine(guard: &Guard) -> bool {
    guard.needs_entailment || guard.may_be_shadowed
}

/// Then the machine decides all its branches.
pub(in crate::explore) fn has_machine_guard(ask: &Ask) -> bool {
    ask.branches.iter().any(|branch| needs_machine(&branch.guard))
}

pub(super) struct Mirror {
    /// It never fires. Its terms are those of the net.
    pub state: State,
    counts: Vec<u32>,
    slots: FxHashMap<PlaceId, SmallVec<[u32; 2]>>,
}

impl Mirror {
    pub fn new(code: &Code) -> Self {
        Self { state: State::empty(code), counts: Vec::new(), slots: FxHashMap::default() }
    }

    pub fn bytes(&self) -> usize {
        self.state.bytes() + 12 * self.counts.len() + 40 * self.slots.len()
    }
}

impl Net<'_> {
    pub fn configuration(&mut self) -> Configuration<'_> {
        self.catch_up();
        self.mirror.state.view(self.code)
    }

    /// Whether a step stays possible, as it is, when there are more tokens.
    pub fn is_monotonic(&self) -> bool {
        !self.code.asks.iter().any(has_machine_guard)
    }

    /// Whether some guard so far would have chosen otherwise, had a tell been slower.
    pub fn depends_on_timing(&self) -> bool {
        self.mirror.state.depends_on_timing && !self.code.stepwise_tells
    }

    fn catch_up(&mut self) {
        let all = || (0..self.places.len()).map(PlaceId::new).collect();
        let mut changed: Vec<PlaceId> = self.marking.changed.take().unwrap_or_else(all);
        let Mirror { state, counts, slots } = &mut self.mirror;
        counts.resize(self.places.len(), 0);
        for place in changed.drain(..) {
            let (head, values) = self.places.get(place);
            let new = self.marking.count(place);
            let old = std::mem::replace(&mut counts[place], new);
            let is_persistent = matches!(head, Head::Persistent(_));
            for _ in 0..old.abs_diff(new) {
                match head {
                    Head::Ask(ask) if old < new => {
                        slots.entry(place).or_default().push(state.put_ask(ask, values));
                    }
                    Head::Ask(_) => {
                        let slot = slots.get_mut(&place).and_then(SmallVec::pop);
                        state.remove_ask(slot.expect("each copy has a slot"));
                    }
                    Head::Linear(predicate) | Head::Persistent(predicate) if old < new => {
                        state.put_atom(self.code, predicate, values, is_persistent);
                    }
                    Head::Linear(predicate) | Head::Persistent(predicate) => {
                        state.remove_atom(predicate, values, is_persistent);
                    }
                }
            }
        }
        self.marking.changed = Some(changed);
    }

    /// Adds the enabled transitions of a waiting ask to a list.
    pub(super) fn derive(
        &mut self,
        ask: PlaceId,
        into: &mut Vec<TransitionId>,
        limiter: &mut Limiter,
    ) -> Result<(), Limit> {
        self.catch_up();
        let slot = self.mirror.slots[&ask][0];
        if self.mirror.state.is_known_to_be_disabled(slot) {
            return Ok(());
        }
        self.work += WORK_OF_ENTAILMENT;
        for way in self.mirror.state.successors(self.code, slot, limiter)? {
            let tokens = way.consumed.iter().map(|&id| self.mirror.state.store.token(id));
            let places = tokens.map(|it| self.places.find(Head::Linear(it.predicate), &it.args));
            let mut consumed: SmallVec<[PlaceId; 4]> =
                places.collect::<Option<_>>().ok_or(Limit::Internal)?;
            consumed.sort_unstable();
            let derivation = Derivation { bindings: way.bindings, derived: way.derived };
            let derivation = Some(self.derivations.insert_full(derivation).0 as u32);
            let firing = Firing { ask, branch: way.branch, derivation };
            into.push(self.transitions.intern(firing, &consumed).0);
        }
        Ok(())
    }

    /// Whether two stores of the net's terms entail each other.
    pub fn are_equivalent(
        &mut self,
        left: Vec<Entry>,
        right: Vec<Entry>,
        limiter: &mut Limiter,
    ) -> Result<bool, Limit> {
        let State { store, terms, .. } = &mut self.mirror.state;
        Solver::new(self.code, store, terms, limiter).are_equivalent(left, right)
    }

    pub(super) fn derive_goal(
        &mut self,
        goal: &Guard,
        limiter: &mut Limiter,
    ) -> Result<bool, Limit> {
        self.catch_up();
        self.work += WORK_OF_ENTAILMENT;
        self.mirror.state.entails(self.code, goal, limiter)
    }
}
