//! How the analyses behind one page share their limits.

use std::fmt;

use alcove_base::{Limit, Limits, Meter};
use ap_verify::Model;

/// Each analysis but the verdict's gets this fraction of the time limit.
const SIDE_SHARE: u32 = 10;
/// The steps of a search that may have no end, and how many more it gets for each statement.
const BRIEF_STEPS: u64 = 1_000_000;
const BRIEF_STEPS_PER_STATEMENT: u64 = 200;

/// The limits of all the work for one page. The verdict may take the whole time limit, each other
/// analysis a tenth of it, and all together a fifth more.
pub struct Budget {
    wording: Box<dyn Fn(Limit) -> String + Send + Sync>,
    meter: Meter,
    /// Leaves a little time for pictures after a verdict that took all of its own.
    overall: Meter,
}

impl Budget {
    /// Starts the clock.
    pub fn new(limits: &Limits) -> Self {
        let time = limits.time.saturating_add(2 * (limits.time / SIDE_SHARE));
        let overall = limits.clone().with_time(time).start();
        Self { wording: Box::new(|limit| limit.to_string()), meter: limits.start(), overall }
    }

    /// Sets what a page says when a limit is reached, such as how its reader can raise it.
    #[must_use]
    pub fn with_wording(self, wording: impl Fn(Limit) -> String + Send + Sync + 'static) -> Self {
        Self { wording: Box::new(wording), ..self }
    }

    /// For the question that the page is about.
    pub(crate) fn main(&self) -> Limits {
        self.meter.remaining()
    }

    /// For anything else, so that a hard side question does not hold the page up.
    pub(crate) fn side(&self) -> Limits {
        let share = self.meter.limits().time / SIDE_SHARE;
        self.meter.limits().clone().with_time(share.min(self.overall.remaining().time))
    }

    /// For a side search that may have no end. More time does not make the page wait longer for it.
    pub(crate) fn brief(&self, model: &Model) -> Limits {
        let size = model.program().unfolded_size(model.program().main());
        let steps = BRIEF_STEPS.saturating_add(size.saturating_mul(BRIEF_STEPS_PER_STATEMENT));
        let limits = self.side();
        let steps = steps.min(limits.steps);
        limits.with_steps(steps)
    }

    pub(crate) fn explain_brief(&self, limit: Limit) -> String {
        match limit {
            Limit::Steps | Limit::States => "this page looks only briefly".into(),
            _ => self.explain_side(limit),
        }
    }

    pub(crate) fn explain(&self, limit: Limit) -> String {
        (self.wording)(limit)
    }

    pub(crate) fn explain_side(&self, limit: Limit) -> String {
        match limit {
            Limit::Time => "its share of the time limit ran out".into(),
            _ => self.explain(limit),
        }
    }
}

impl fmt::Debug for Budget {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Budget").field("meter", &self.meter).finish_non_exhaustive()
    }
}
