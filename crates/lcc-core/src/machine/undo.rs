//! Going back to an earlier configuration, by undoing each change since then.
//!
//! Tokens and agents take their places from stacks of free ones. Undoing the changes in reverse
//! order restores those stacks, so everything comes back under the id that it had.
//!
//! The indexes are not restored. An atom that comes back is told again, and wakes whoever waits
//! for it; one that goes away leaves a parked agent as disabled as it was.

use super::Machine;
use super::agents::{Status, Waiting};
use super::state::State;
use crate::code::{Code, PredicateId};
use crate::store::{Token, TokenId};
use crate::value::Value;

/// A configuration that a machine can [go back to](Machine::undo).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Checkpoint {
    /// How many recordings were forgotten before this one.
    recording: u32,
    changes: usize,
    agent_serial: u32,
    fresh_names: u64,
    has_error: bool,
}

#[derive(Clone, Copy)]
pub(crate) enum Change {
    Told {
        token: TokenId,
        persistent: bool,
    },
    /// Its arguments are on top of [`Journal::values`].
    Consumed {
        predicate: PredicateId,
    },
    Spawned {
        slot: u32,
    },
    /// Its environment is on top of [`Journal::values`].
    Retired {
        ask: u32,
        serial: u32,
    },
    /// [`Machine::next_woken`] returned it, to a caller whose queue may go back too.
    Returned {
        slot: u32,
    },
}

/// What has happened since the first checkpoint.
#[derive(Clone, Default)]
pub(crate) struct Journal {
    pub is_recording: bool,
    recording: u32,
    changes: Vec<Change>,
    pub values: Vec<Value>,
}

impl Journal {
    #[inline(always)]
    pub fn record(&mut self, change: Change) {
        if self.is_recording {
            self.changes.push(change);
        }
    }

    #[inline(always)]
    pub fn record_consumed(&mut self, token: &Token) {
        if self.is_recording {
            self.values.extend_from_slice(&token.args);
            self.changes.push(Change::Consumed { predicate: token.predicate });
        }
    }

    #[inline(always)]
    pub fn record_retired(&mut self, agent: &Waiting) {
        if self.is_recording {
            self.values.extend_from_slice(&agent.env);
            self.changes.push(Change::Retired { ask: agent.ask, serial: agent.serial });
        }
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.changes[..]) + size_of_val(&self.values[..])
    }
}

impl State {
    pub fn checkpoint(&mut self) -> Checkpoint {
        self.journal.is_recording = true;
        Checkpoint {
            recording: self.journal.recording,
            changes: self.journal.changes.len(),
            agent_serial: self.agents.serial,
            fresh_names: self.fresh_names,
            has_error: self.error.is_some(),
        }
    }

    pub fn undo(&mut self, code: &Code, to: Checkpoint) {
        assert!(
            self.journal.is_recording
                && to.recording == self.journal.recording
                && to.changes <= self.journal.changes.len(),
            "the checkpoint is not on the way to this configuration"
        );
        for at in (to.changes..self.journal.changes.len()).rev() {
            self.revert(code, self.journal.changes[at]);
        }
        self.journal.changes.truncate(to.changes);
        self.agents.serial = to.agent_serial;
        self.fresh_names = to.fresh_names;
        self.error.take_if(|_| !to.has_error);
    }

    #[inline(always)]
    fn revert(&mut self, code: &Code, change: Change) {
        let values = &mut self.journal.values;
        match change {
            Change::Told { token, persistent: false } => self.store.consume(token),
            Change::Told { token, persistent: true } => self.store.retract_persistent(token),
            Change::Consumed { predicate } => {
                let first = values.len() - code.predicates[predicate].arity;
                let token = self.store.add(code, predicate, &values[first..], false);
                values.truncate(first);
                if let Some(token) = token {
                    self.announce(token);
                }
            }
            Change::Spawned { slot } => self.agents.retire(slot),
            Change::Retired { ask, serial } => {
                let first = values.len() - code.asks[ask as usize].captures.len();
                let slot = self.agents.spawn(ask, &values[first..], &mut self.store);
                values.truncate(first);
                let agent = &mut self.agents.slots[slot as usize];
                agent.serial = serial;
                if agent.status == Status::Parked {
                    self.agents.make_ready(slot);
                }
            }
            Change::Returned { slot } => {
                if matches!(self.agents.slots[slot as usize].status, Status::Deferred(_)) {
                    self.agents.make_ready(slot);
                }
            }
        }
    }

    pub fn forget_checkpoints(&mut self) {
        let recording = self.journal.recording.wrapping_add(1);
        self.journal = Journal { recording, ..Journal::default() };
    }
}

impl Machine {
    /// Marks this configuration. From the first checkpoint on, the machine records its changes.
    ///
    /// ```
    /// use lcc_core::{Machine, Program};
    ///
    /// let program: Program = "main = coin || (coin -> tea) + (coin -> coffee);".parse()?;
    /// let mut machine = Machine::new(&program);
    /// let (start, mut drinks) = (machine.checkpoint(), Vec::new());
    /// for step in machine.steps()? {
    ///     machine.take(step, &mut ())?;
    ///     drinks.extend(machine.configuration().store_text());
    ///     machine.undo(start);
    /// }
    /// assert_eq!(drinks, ["tea", "coffee"]);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn checkpoint(&mut self) -> Checkpoint {
        self.state.checkpoint()
    }

    /// Goes back to a checkpoint, in time proportional to the steps since then. The checkpoint
    /// and the earlier ones stay good; the later ones do not.
    ///
    /// Agents come back with their ids, and the same steps again make the same ids and names.
    /// [`Machine::next_woken`] then returns each agent that came back or may have been enabled,
    /// and again each one that it has returned since the checkpoint, unless that is disabled.
    ///
    /// # Panics
    /// It may if the checkpoint is of another machine, or was undone past or forgotten.
    pub fn undo(&mut self, to: Checkpoint) {
        self.state.undo(self.program.code(), to);
    }

    /// Stops recording, and frees the record. No checkpoint so far can be used again.
    pub fn forget_checkpoints(&mut self) {
        self.state.forget_checkpoints();
    }
}
