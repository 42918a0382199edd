//! Gives a fault a short schedule, in which no other fault comes before it if that can be.

use alcove_base::{Limit, Meter};
use lcc_core::explore::Flow;
use lcc_core::explore::graph::Until;

use super::observer::fault_along;
use super::slice::needed_steps;
use super::{Fault, Signature};
use crate::ledger::{Ledger, Request, Sighting};
use crate::search::{Space, Walker, Watcher};
use crate::{Effort, Execution, Options};

/// Stops at one fault, and goes no further than any other.
struct FirstFault<'a> {
    wanted: &'a Signature,
    /// Whether each state is looked at for races, and not only those in which one is run.
    is_exact: bool,
}

impl Watcher for FirstFault<'_> {
    fn is_goal(&self, ledger: &Ledger) -> bool {
        ledger.is_over()
    }

    fn fired(&mut self, walker: &Walker, _: &Request) -> Flow {
        // Control is still being passed after most asks, but that ends no race.
        let mut races = walker.ledger.races().filter(|_| self.is_exact).peekable();
        let has_none = races.peek().is_none();
        match races.any(|race| Signature::of(&walker.ledger, &race) == *self.wanted) {
            true => Flow::Stop,
            false if has_none => Flow::Continue,
            false => Flow::Prune,
        }
    }

    fn watches_faults(&self) -> bool {
        true
    }

    fn fault(&mut self, walker: &Walker, sighting: &Sighting) -> Flow {
        let is_wanted = Signature::of(&walker.ledger, sighting) == *self.wanted;
        if is_wanted { Flow::Stop } else { Flow::Prune }
    }

    fn is_thorough(&self) -> bool {
        true
    }
}

/// The fault, with only the steps of this run that it needs.
pub(super) fn shortened(run: &Execution, wanted: &Signature) -> Result<Fault, Limit> {
    let model = run.model();
    let whole = fault_along(model, &run.schedule().steps, wanted).ok_or(Limit::Internal)?;
    let short = needed_steps(&whole).and_then(|steps| fault_along(model, &steps, wanted));
    Ok(short.filter(|short| short.is_first || !whole.is_first).unwrap_or(whole))
}

/// A run from the start in which the fault is the first, if one is found in so many lcc steps.
///
/// The reduced search finds most. It takes steps early, though, which can bring another fault
/// forward. Only the unreduced one tries every order.
pub(super) fn as_first(
    start: &Execution,
    wanted: &Signature,
    meter: &Meter,
    most_steps: u64,
    effort: &mut Effort,
) -> Option<Fault> {
    [false, true].into_iter().find_map(|is_exact| {
        let limits = meter.remaining().with_steps(most_steps / 2);
        let options = Options::default().with_limits(limits).with_unreduced(is_exact);
        let mut space = Space::new(start, &options, FirstFault { wanted, is_exact });
        space.search(Until::Exhausted);
        effort.steps += space.effort().steps;
        let run = start.continued(&space.found()?).ok()?;
        shortened(&run, wanted).ok().filter(|fault| fault.is_first)
    })
}
