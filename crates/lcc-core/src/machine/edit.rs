//! Sets a configuration directly, without any step, for an explorer that jumps between states.

use super::Status;
use super::state::State;
use crate::code::{Code, PredicateId};
use crate::value::Value;

impl State {
    pub fn put_atom(
        &mut self,
        code: &Code,
        predicate: PredicateId,
        args: &[Value],
        persistent: bool,
    ) {
        if let Some(token) = self.store.add(code, predicate, args, persistent) {
            self.announce(token);
        }
    }

    /// Takes out one copy of an atom that is there.
    pub fn remove_atom(&mut self, predicate: PredicateId, args: &[Value], persistent: bool) {
        let token = self.store.find_token(predicate, args).expect("the atom is in the store");
        if persistent { self.store.retract_persistent(token) } else { self.store.consume(token) }
    }

    /// Returns its slot.
    pub fn put_ask(&mut self, ask: u32, env: &[Value]) -> u32 {
        self.agents.spawn(ask, env, &mut self.store)
    }

    pub fn remove_ask(&mut self, slot: u32) {
        self.agents.retire(slot);
    }

    /// Whether an ask has failed to fire, and nothing has arrived for it since.
    pub fn is_known_to_be_disabled(&mut self, slot: u32) -> bool {
        while let Some(last) = self.agents.woken_buckets.len().checked_sub(1) {
            self.agents.wake_one(last, &mut self.store, |woken| woken - 1);
        }
        self.agents.slots[slot as usize].status == Status::Parked
    }
}
