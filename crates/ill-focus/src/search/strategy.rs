//! What a strategy is, and what it may spend.
//!
//! To add one, implement [`Strategy`] and list its constructor in the portfolio.

use alcove_base::{Limit, Meter};

use super::Options;
use crate::{Countermodel, Proof, Sequent};

/// Makes a strategy, or declines a sequent outside its fragment. It takes time at most linear in
/// the size of the arena; anything longer belongs in [`Strategy::run`].
pub(crate) type Constructor =
    for<'a> fn(&'a Sequent, &'a Options) -> Option<Box<dyn Strategy + 'a>>;

pub(crate) trait Strategy {
    /// A few words for people, such as "forward chaining".
    fn name(&self) -> &'static str;

    /// Works until it has an outcome or the budget interrupts it. After [`Interrupt::Pause`] it
    /// is run again with a longer slice, and may go on or start afresh.
    fn run(&mut self, budget: &mut Budget) -> Result<Outcome, Interrupt>;
}

pub(crate) enum Outcome {
    /// The portfolio checks the proof, and its depth.
    Proved(Box<Proof>),
    /// The portfolio checks the countermodel.
    Countered(Countermodel),
    /// A complete search found no proof.
    Exhausted,
    /// The strategy has nothing more to try.
    GaveUp,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Interrupt {
    /// The slice is over.
    Pause,
    /// Time, steps and cancellation end the search. Other limits end only this strategy.
    Limit(Limit),
}

impl From<Limit> for Interrupt {
    fn from(limit: Limit) -> Self {
        Self::Limit(limit)
    }
}

/// Counts work in units of roughly ten nanoseconds. Slices are measured in them and not by the
/// clock, so every run takes the same course.
pub(crate) struct Budget {
    meter: Meter,
    spent: u64,
    slice_end: u64,
    last_reading: u64,
    own_bytes: usize,
    other_bytes: usize,
}

impl Budget {
    const WORK_BETWEEN_CLOCK_READINGS: u64 = 4096;

    pub fn new(meter: Meter) -> Self {
        Self { meter, spent: 0, slice_end: 0, last_reading: 0, own_bytes: 0, other_bytes: 0 }
    }

    /// Counts work, and interrupts if the slice is over or a limit is reached.
    #[inline]
    pub fn spend(&mut self, units: usize) -> Result<(), Interrupt> {
        self.charge(units)?;
        if self.spent >= self.slice_end { Err(Interrupt::Pause) } else { Ok(()) }
    }

    /// Counts work that cannot be paused, such as writing out a proof.
    #[inline]
    pub fn charge(&mut self, units: usize) -> Result<(), Limit> {
        self.spent += units as u64;
        if self.spent > self.meter.limits().steps {
            return Err(Limit::Steps);
        }
        if self.spent - self.last_reading >= Self::WORK_BETWEEN_CLOCK_READINGS {
            self.read_clock()?;
        }
        Ok(())
    }

    /// States the size of the running strategy's tables.
    pub fn hold(&mut self, bytes: usize) {
        self.own_bytes = bytes;
    }

    pub(super) fn read_clock(&mut self) -> Result<(), Limit> {
        self.meter.limits().progress.advance(self.spent - self.last_reading);
        self.last_reading = self.spent;
        self.meter.check(self.own_bytes.saturating_add(self.other_bytes))
    }

    pub(super) fn start_slice(&mut self, units: u64, own_bytes: usize, other_bytes: usize) {
        self.slice_end = self.spent.saturating_add(units);
        self.own_bytes = own_bytes;
        self.other_bytes = other_bytes;
    }

    pub(super) fn held(&self) -> usize {
        self.own_bytes
    }

    pub(super) fn spent(&self) -> u64 {
        self.spent
    }
}
