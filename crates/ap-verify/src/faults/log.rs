//! Collects the faults that a search meets.

use std::collections::BTreeMap;

use alcove_base::{Limit, Meter};
use lcc_core::explore::Flow;
use lcc_core::explore::graph::StateId;

use super::first::{as_first, shortened};
use super::{Fault, Signature};
use crate::ledger::{Ledger, Sighting};
use crate::search::{Move, Space, Walker, Watcher};
use crate::{Effort, Execution, Model};

/// The lcc steps that all faults together get, to find schedules in which they are the first.
const STEPS_FOR_FIRSTS: u64 = 120_000;

/// Each fault that was found, with the moves to it.
#[derive(Default)]
pub(crate) struct FaultLog(BTreeMap<Signature, Vec<Move>>);

/// Notes the first sighting of each fault.
pub(crate) struct Recorder {
    may_have_faults: bool,
    /// Whether it looks for nothing but faults, and so for all of them.
    is_exhaustive: bool,
    /// The last stored state, and the moves from there.
    sighted: BTreeMap<Signature, (Option<StateId>, Vec<Move>)>,
}

impl Watcher for Recorder {
    fn is_goal(&self, ledger: &Ledger) -> bool {
        if self.is_exhaustive { ledger.is_over() } else { ledger.main_ended() }
    }

    fn watches_faults(&self) -> bool {
        self.may_have_faults
    }

    fn fault(&mut self, walker: &Walker, sighting: &Sighting) -> Flow {
        let signature = Signature::of(&walker.ledger, sighting);
        self.sighted.entry(signature).or_insert_with(|| (walker.from, walker.trail.clone()));
        Flow::Continue
    }

    fn is_thorough(&self) -> bool {
        self.is_exhaustive
    }
}

impl FaultLog {
    /// The watcher for a search that asks whether `main` can always end.
    pub fn beside_verdict(model: &Model) -> Recorder {
        let may_have_faults = model.may_have_faults();
        Recorder { may_have_faults, is_exhaustive: false, sighted: BTreeMap::new() }
    }

    /// The watcher for a search that puts no step off, and goes on when `main` has ended.
    pub fn exhaustive(model: &Model) -> Recorder {
        Recorder { is_exhaustive: true, ..Self::beside_verdict(model) }
    }

    /// Takes what a search has found, which then looks for no more.
    pub fn take_from(&mut self, space: &mut Space<Recorder>) {
        space.watcher.may_have_faults = false;
        for (signature, (state, trail)) in std::mem::take(&mut space.watcher.sighted) {
            let before = || state.map(|state| space.moves_to(state)).unwrap_or_default();
            self.0.entry(signature).or_insert_with(|| [before(), trail].concat());
        }
    }

    /// The faults, by kind and lines. At a limit it has those up to there, and at least one.
    pub fn faults(
        &self,
        start: &Execution,
        meter: &Meter,
        any_run: bool,
        effort: &mut Effort,
    ) -> (Vec<Fault>, Option<Limit>) {
        let mut faults = Vec::new();
        let mut bytes = 0;
        for (signature, moves) in &self.0 {
            let allowed = if faults.is_empty() { Ok(()) } else { meter.check(bytes) };
            match allowed.and_then(|()| shortened(&start.continued(moves)?, signature)) {
                Ok(fault) => {
                    bytes += fault.run.bytes();
                    faults.push(fault);
                }
                Err(limit) => return (faults, Some(limit)),
            }
        }
        let later = faults.iter().filter(|fault| !fault.is_first).count() as u64;
        for (fault, signature) in faults.iter_mut().zip(self.0.keys()) {
            if !(fault.is_first || any_run)
                && let Some(first) =
                    as_first(start, signature, meter, STEPS_FOR_FIRSTS / later, effort)
            {
                *fault = first;
            }
        }
        (faults, None)
    }
}
