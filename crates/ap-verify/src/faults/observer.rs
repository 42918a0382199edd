//! Replays one schedule, and sees each fault at the very step where it shows.

use alcove_base::Limit;
use rustc_hash::FxHashSet;

use super::{Fault, Signature};
use crate::ledger::{Part, Sighting};
use crate::{Execution, Model, ReplayError, Step};

pub(super) struct Observer {
    pub run: Execution,
    /// What the last step changed.
    pub changed: Vec<Part>,
}

impl Observer {
    pub fn new(model: &Model) -> Result<Self, Limit> {
        Ok(Self { run: Execution::new(model)?, changed: Vec::new() })
    }

    /// Takes a step. It returns the faults of that step, and the races of the state after it.
    pub fn take(&mut self, step: Step) -> Result<Vec<Sighting>, ReplayError> {
        self.changed.clear();
        self.run.journal.ledger.changes = Some(std::mem::take(&mut self.changed));
        let taken = self.run.take(step);
        let ledger = &mut self.run.journal.ledger;
        self.changed = ledger.changes.take().unwrap_or_default();
        taken?;
        if ledger.model.may_leak() {
            ledger.collect_garbage(self.changed.iter().filter_map(|part| part.object()).collect());
        }
        let mut sightings = std::mem::take(&mut ledger.sightings);
        sightings.extend(ledger.races());
        Ok(sightings)
    }
}

/// The fault with this signature where it first shows, if the steps can be taken and have it.
pub(super) fn fault_along(model: &Model, steps: &[Step], wanted: &Signature) -> Option<Fault> {
    let mut observer = Observer::new(model).ok()?;
    let mut is_first = true;
    for &step in steps {
        let mut sightings = observer.take(step).ok()?.into_iter();
        let has_none = sightings.len() == 0;
        let ledger = &observer.run.journal.ledger;
        if let Some(found) = sightings.find(|it| Signature::of(ledger, it) == *wanted) {
            return Some(Fault::new(observer.run, found, is_first));
        }
        is_first &= has_none;
    }
    None
}

impl Execution {
    /// The faults of this very run, in the order in which they show, each kind and lines once.
    ///
    /// # Errors
    /// Replaying the run reached a limit.
    pub fn faults(&self) -> Result<Vec<Fault>, Limit> {
        let mut faults = Vec::new();
        if !self.model().may_have_faults() {
            return Ok(faults);
        }
        let mut observer = Observer::new(self.model())?;
        let mut seen = FxHashSet::default();
        for &step in &self.schedule().steps {
            let is_first = faults.is_empty();
            let sightings = observer.take(step).map_err(|error| match error {
                ReplayError::Limit(limit) => limit,
                ReplayError::NotEnabled { .. } => Limit::Internal,
            })?;
            for sighting in sightings {
                if seen.insert(Signature::of(&observer.run.journal.ledger, &sighting)) {
                    faults.push(Fault::new(observer.run.clone(), sighting, is_first));
                }
            }
        }
        Ok(faults)
    }
}
