//! Which steps need trying in a state: Valmari's *stubborn sets*, built on the declared effects.
//!
//! A set of waiting steps is stubborn if, for as long as none of them is taken, whatever else
//! happens commutes with each enabled member, and enables no other member. Any run to the end of
//! `main` then takes a member, and can be reordered to take it first. So trying only the members
//! keeps "`main` can end" in every state that is visited. By Valmari's "Stop it, and be stubborn!",
//! if it holds in all of those, it holds in all that can be reached, loops or not.
//!
//! ```text
//! a.work()    work() shr:g(this) => shr:g(this) { this.item.edit() }
//! a.work()
//! b.work()
//! ```
//!
//! When all three bodies wait for their `item`, the set of the first call has the second, which
//! wants the same field. The third can reach only `b`, and stays out: two orders are tried, not six.
//!
//! A step works on *cells* (variables, fields, groups, locks and monitors), and through a reference
//! on the count and the state of its object. Each case of a `select` is a step of its own. Two steps that are both enabled commute, unless:
//!
//! 1. **They use the same cell**, and are not both reads that can share it. Resolving `x.a`,
//!    testing, computing with a value and naming it in a `when` are reads, and so is copying a reference; copies in different modes conflict, since
//!    whichever comes first keeps the other out.
//! 2. **One drops an `imm` reference and the other is an alias of the same object.** The alias is
//!    `imm` while there is another reference, and `shr` once there is none.
//! 3. **They use the state of the same object**, and one of them changes it.
//!
//! There is no fourth case. Two cells that point to one object make its count at least 2, so
//! neither is sole while both are there, and the mode is the same for both and cannot change.
//! Copies and drops then only add and subtract, and a drop can only enable others. A step that gives
//! a token where there is none finds no enabled step on it. A step with several outcomes is in a set
//! with all of them.
//!
//! Variables belong to one frame, whose statements acquire in order, so most steps have no possible
//! rival and are independent at a glance. `stubborn` deals with the rest.
//!
//! # Daemons and faults
//!
//! Take any run from a visited state. If it has a member, that can go first. If it has none, it can
//! still be made after any enabled member, with the same values. So the search makes the whole run,
//! in some order, unless it puts it off for ever. It cannot do that on the way to a state in which
//! nothing is enabled. Without daemons the end of `main` is such a state, so a `deadlock-free`
//! search has put nothing off. Any other search for faults, and any search with daemons, expands one
//! state of each bottom cycle in full.
//!
//! - A failed **assertion** or **arithmetic** is a step of a run, so it is taken.
//! - A **leak** is there to stay, so it shows in the state that the reordered run ends in.
//! - In a **race**, two steps are next at the end of a run, and they conflict by case 1. A member
//!   outside the run leaves both so, until one of them is a member. The other is then a member too,
//!   and has been next all along, since nothing outside the set can start or enable it. The search
//!   takes the one that writes, and looks for the other as it does. That also holds for a read that
//!   waits on a null field, which is kept null for it.

mod access;
mod fields;
mod flow;
mod future;
mod keep;
mod lookahead;
mod openings;
mod protect;
mod rivals;
mod rounds;
mod stubborn;
mod summaries;
mod uses;

use ap_encode::lowered::{Change, Effect, Need, StateUse};

use crate::ledger::{CellId, Home, Ledger, Phase, Request};
pub(crate) use rounds::{Round, rounds};
pub(crate) use stubborn::StubbornSet;
pub(crate) use summaries::{Point, Summaries};

impl Ledger {
    /// Whether an enabled step is a stubborn set by itself, as far as a glance can tell.
    pub fn has_no_rival(&self, request: &Request) -> bool {
        match request.effect {
            Effect::Compute(..) | Effect::Compare(_) => {
                let is_steady = |cell| self.is_private(cell) || self.is_constant(cell);
                return self.data_read(request).all(is_steady)
                    && request.cell.is_none_or(|cell| self.is_private(cell));
            }
            Effect::Select => return false,
            _ => {}
        }
        let Some(cell) = request.cell else { return true };
        let Some(usage) = request.usage() else { return false };
        // It moves a variable that nothing else uses any more into a cell with no token.
        if matches!(usage.change, Change::GiveBack(_)) {
            return true;
        }
        // On a variable, later statements wait for this one, and earlier ones only surrender.
        let is_private = self.is_private(cell)
            && self.waiters.len(cell) == 1
            && self.surrenders(cell).next().is_none();
        let has_own_state = usage.state == StateUse::Ignore
            || (is_private && self.object_in(cell).is_none_or(|object| self.is_sole(object)));
        let meets_an_alias = || {
            matches!(usage.need, Need::Aliasable(_))
                || (usage.change == Change::Drop
                    && self.model.summaries().is_ever_aliased(usage.class))
        };
        (is_private || self.is_constant(cell))
            && has_own_state
            && !(self.shared_immutably(cell).is_some() && meets_an_alias())
    }

    /// Whether only one body can get at a cell that it has a step on.
    fn is_private(&self, cell: CellId) -> bool {
        match self.cells[cell].home {
            Home::Variable { .. } => true,
            Home::Field { field, .. } => self.model.summaries().fields.is_guarded(field),
            Home::Group(_) | Home::Lock(_) | Home::Monitor(_) => false,
        }
    }

    /// Whether all steps that can still come to a cell commute.
    fn is_constant(&self, cell: CellId) -> bool {
        let Home::Field { object, field } = self.cells[cell].home else { return false };
        self.model.summaries().fields.is_constant(field)
            && self[self.objects[object].creator].phase >= Phase::Returning
    }

    fn may_race(&self, cell: CellId) -> bool {
        let Home::Field { field, .. } = self.cells[cell].home else { return false };
        self.model.summaries().fields.may_race(self.model.program(), field)
    }
}
