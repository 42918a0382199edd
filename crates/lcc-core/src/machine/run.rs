//! Running one schedule to its end.

use alcove_base::{Limit, Stop};

use super::limiter::{Limiter, Random};
use super::view::{Configuration, Observer};
use super::{Machine, Step, StepError};
use crate::value::MAX_FRESH_NAMES;

/// With more agents than this to try, only one try in [`LOCAL_TRIES`] picks among them all. The
/// others take the newest, whose data is still in the processor's cache.
const CROWD: usize = 64;
const LOCAL_TRIES: u64 = 32;

/// How a run went.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct Run {
    /// `Complete` when no step is left, `Found` when the caller's scheduler chose none.
    pub stop: Stop,
    /// How many steps it took.
    pub steps: u64,
}

impl Machine {
    /// Takes steps at random until none is left. The same seed gives the same run.
    ///
    /// ```
    /// use lcc_core::{Configuration, Event, Machine, Program, Stop};
    ///
    /// let program: Program =
    ///     "def down = forall n (count(s(n)) -> count(n) || down); main = count(3) || down;".parse()?;
    /// let mut told = Vec::new();
    /// let mut watch = |_: Configuration<'_>, event: Event<'_>| {
    ///     if let Event::Told(atom) = event {
    ///         told.push(atom.to_string());
    ///     }
    /// };
    /// let run = Machine::new(&program).run(7, &mut watch);
    /// assert_eq!((run.stop, run.steps), (Stop::Complete, 3));
    /// assert_eq!(told, ["count(2)", "count(1)", "count(0)"]);
    /// # Ok::<(), lcc_core::Diagnostics>(())
    /// ```
    pub fn run(&mut self, seed: u64, observer: &mut impl Observer) -> Run {
        let mut steps = 0;
        let stop = self
            .run_at_random(Random(seed), &mut steps, observer)
            .map_or_else(Stop::Limit, |()| Stop::Complete);
        Run { stop, steps }
    }

    fn run_at_random(
        &mut self,
        mut random: Random,
        steps: &mut u64,
        observer: &mut impl Observer,
    ) -> Result<(), Limit> {
        let meter = self.limits.start();
        let most_steps = self.limits.steps.min(self.limits.depth as u64);
        let code = self.program.code();
        let mut limiter = Limiter::new(&meter);
        let mut reported = 0;
        self.state.agents.restore_deferred();
        let mut restored_at = 0;
        let unchecked = code.steps_per_check() - 1;
        for tries in 0.. {
            let state = &mut self.state;
            state.check_error()?;
            let ready = state.agents.ready.len();
            let woken = state.agents.woken_buckets.len();
            if ready + woken == 0 {
                // Agents are set aside when their guard is undecided. A new store may decide it.
                match state.agents.deferred.is_empty() {
                    true => break,
                    false if restored_at == *steps => return Err(Limit::Entailment),
                    false => restored_at = *steps,
                }
                state.agents.restore_deferred();
                continue;
            }
            if *steps >= most_steps {
                return if self.steps()?.is_empty() { Ok(()) } else { Err(Limit::Steps) };
            }
            if tries & unchecked == 0 {
                limiter.check(state.bytes())?;
                meter.limits().progress.advance(*steps - std::mem::replace(&mut reported, *steps));
                if state.fresh_names > MAX_FRESH_NAMES / 2 {
                    return Err(Limit::Steps);
                }
            }
            let is_local = ready > CROWD && tries % LOCAL_TRIES != 0;
            let pick = if is_local { ready - 1 } else { random.below(ready + woken) };
            let picked = || state.agents.ready.get(pick).copied();
            let slot = picked().or_else(|| {
                state.agents.wake_one(pick - ready, &mut state.store, |n| random.below(n))
            });
            let Some(slot) = slot else { continue };
            match state.try_fire(code, slot, &mut random, &mut limiter, observer) {
                Ok(fired) => *steps += u64::from(fired),
                Err(Limit::Entailment) => state.agents.defer(slot),
                Err(limit) => return Err(limit),
            }
        }
        Ok(())
    }

    /// Takes the steps that a scheduler picks from the enabled ones, until none is left or it
    /// picks none.
    ///
    /// ```
    /// use lcc_core::{Machine, Program};
    ///
    /// let program: Program = "main = key || (key -> first) || (key -> second);".parse()?;
    /// let mut machine = Machine::new(&program);
    /// machine.run_with(|_, enabled| enabled.last().copied(), &mut ())?;
    /// assert_eq!(machine.configuration().store_text(), ["second"]);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    /// The scheduler picked a step that is not enabled.
    pub fn run_with(
        &mut self,
        mut scheduler: impl FnMut(Configuration<'_>, &[Step]) -> Option<Step>,
        observer: &mut impl Observer,
    ) -> Result<Run, StepError> {
        let meter = self.limits.start();
        let mut steps = 0;
        let mut advance = |machine: &mut Self, steps: u64| -> Result<Option<Stop>, StepError> {
            meter.check(machine.state.bytes())?;
            let enabled = machine.steps()?;
            if enabled.is_empty() {
                return Ok(Some(Stop::Complete));
            }
            if steps >= meter.limits().steps.min(meter.limits().depth as u64) {
                return Err(Limit::Steps.into());
            }
            let Some(step) = scheduler(machine.configuration(), &enabled) else {
                return Ok(Some(Stop::Found));
            };
            machine.take(step, observer).map(|()| None)
        };
        loop {
            match advance(self, steps) {
                Ok(None) => steps += 1,
                Ok(Some(stop)) => return Ok(Run { stop, steps }),
                Err(StepError::Limit(limit)) => return Ok(Run { stop: Stop::Limit(limit), steps }),
                Err(error) => return Err(error),
            }
        }
    }
}
