//! Cheap checks of the limits from inner loops, and seeded random numbers.

use std::borrow::Cow;

use alcove_base::{Limit, Limits, Meter, scramble};

/// Reads the clock once in this many units of work.
const CHECK_EVERY: u32 = 4096;

pub(crate) struct Limiter<'a> {
    limits: &'a Limits,
    meter: Option<Cow<'a, Meter>>,
    ticks: u32,
    /// Memory in use, as last estimated.
    bytes: usize,
}

impl<'a> Limiter<'a> {
    pub fn new(meter: &'a Meter) -> Self {
        Self { meter: Some(Cow::Borrowed(meter)), ..Self::lazy(meter.limits()) }
    }

    /// Its clock starts at the first check, which most single steps never get to.
    #[inline]
    pub fn lazy(limits: &'a Limits) -> Self {
        Self { limits, meter: None, ticks: 0, bytes: 0 }
    }

    #[inline]
    pub fn limits(&self) -> &'a Limits {
        self.limits
    }

    #[inline]
    pub fn tick(&mut self) -> Result<(), Limit> {
        self.tick_by(1)
    }

    #[inline]
    pub fn tick_by(&mut self, work: u32) -> Result<(), Limit> {
        self.ticks += work;
        if self.ticks < CHECK_EVERY { Ok(()) } else { self.check(self.bytes) }
    }

    #[inline]
    pub fn note_bytes(&mut self, more: usize) {
        self.bytes += more;
    }

    /// Checks the limits with some memory that will soon be freed again.
    pub fn check_with(&mut self, more: usize) -> Result<(), Limit> {
        let lasting = self.bytes;
        let outcome = self.check(lasting + more);
        self.bytes = lasting;
        outcome
    }

    pub fn check(&mut self, bytes: usize) -> Result<(), Limit> {
        self.ticks = 0;
        self.bytes = bytes;
        self.meter.get_or_insert_with(|| Cow::Owned(self.limits.start())).check(bytes)
    }
}

/// SplitMix64. It is kept here so that a seed means the same run in every release.
pub(crate) struct Random(pub u64);

impl Random {
    #[inline(always)]
    pub fn below(&mut self, bound: usize) -> usize {
        if bound == 1 {
            return 0;
        }
        self.0 = self.0.wrapping_add(0x9E37_79B9_7F4A_7C15);
        ((u128::from(scramble(self.0)) * bound as u128) >> 64) as usize
    }
}
