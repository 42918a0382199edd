//! Finds the race that decides whether a program deadlocks.

use ap_encode::Role;
use ap_syntax::Permission;

use crate::ledger::Content;
use crate::{Execution, Options, Schedule, Step};

/// The point of a stuck schedule after which `main` cannot end any more.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Race {
    /// How many steps the stuck schedule shares with [`Race::good`].
    pub shared_steps: usize,
    /// The step that the stuck schedule takes next.
    pub fatal: Step,
    /// The competing step that comes first in the good schedule.
    pub rival: Option<Step>,
    /// A schedule that ends `main`.
    pub good: Schedule,
}

impl Execution {
    /// For a stuck run: where it went wrong. `None` if it never could have ended, or if a limit
    /// is reached first.
    ///
    /// Once `main` cannot end it never can again, so the point is found by bisection.
    pub fn race(&self, options: &Options) -> Option<Race> {
        let (steps, meter) = (&self.schedule().steps, options.limits.start());
        let finishing = |from: &Self| {
            let check = from.check(&options.clone().with_limits(meter.remaining()));
            check.finishing().map(Some).or(check.stop.limit().is_none().then_some(None))
        };
        let mut before = Self::new(self.model()).ok()?;
        let (mut good, mut lost) = (finishing(&before)??, steps.len());
        while before.schedule().steps.len() + 1 < lost {
            let (low, mut probe) = (before.schedule().steps.len(), before.clone());
            let middle = low.midpoint(lost);
            steps[low..middle].iter().try_for_each(|&step| probe.take(step)).ok()?;
            match finishing(&probe)? {
                Some(finished) => (before, good) = (probe, finished),
                None => lost = middle,
            }
        }
        let shared_steps = before.schedule().steps.len();
        let fatal = *steps.get(shared_steps)?;
        let rival = before.rival(fatal, &good.schedule().steps[shared_steps..]);
        Some(Race { shared_steps, fatal, rival, good: good.schedule().clone() })
    }

    /// Among the steps that the good schedule takes before the fatal one: the first that changes
    /// or copies its cell, or else the last that changes whether its `imm` reference is sole.
    fn rival(mut self, fatal: Step, good: &[Step]) -> Option<Step> {
        let target = |run: &Self, step: Step| {
            let cell = run.journal.request(step)?.cell?;
            Some((cell, run.journal.ledger.cells.get(&cell)?.content))
        };
        let (cell, content) = target(&self, fatal)?;
        let (mut looks, mut counts) = (None, None);
        for &step in good.iter().take_while(|&&step| step != fatal) {
            match (target(&self, step), step.role) {
                (Some((other, _)), Role::Resolve(_)) if other == cell => {
                    looks = looks.or(Some(step))
                }
                (Some((other, _)), _) if other == cell => return Some(step),
                (Some((_, same @ Content::Object(_, Permission::Imm))), role)
                    if same == content =>
                {
                    let competes = if fatal.role == Role::Gain {
                        !matches!(role, Role::Resolve(_) | Role::Acquire(_))
                    } else {
                        role == Role::Gain
                    };
                    counts = competes.then_some(step).or(counts);
                }
                _ => {}
            }
            self.take(step).ok()?;
        }
        counts.or(looks)
    }
}
