//! What the encoding knows about which steps commute, given to lcc-core's search.
//!
//! Steps that only pass control work on tokens private to one statement. Every other step works
//! on one *cell* (a variable, a field or a group), and through it on the count of one object.
//! Two steps that are both enabled commute, unless:
//!
//! 1. **They use the same cell**, and are not both reads that can share it. Resolving `x.a` is a
//!    read, and so is copying a reference; copies in different modes conflict, since whichever
//!    comes first keeps the other out.
//! 2. **One drops an `imm` reference and the other is an assignment from the same object.** The
//!    assignment gives `imm` while there is another reference, and `shr` once there is none.
//!
//! There is no third case. Two cells that point to one object make its count at least 2, so
//! neither is sole while both are there, and the mode is the same for both and cannot change.
//! Copies and drops then only add and subtract, and a drop can only enable others. A sole reference
//! acts the same whatever its token says, so states that differ only there have the same future.
//!
//! Variables belong to one activation, whose statements acquire in order, so most steps have no
//! possible rival and are independent at a glance. `stubborn` deals with the rest.

mod stubborn;
mod summaries;

use ap_encode::Role;
use lcc_core::explore::{Reduction, Search, StubbornSet, TooLarge};
use lcc_core::{AgentId, Configuration, Event, Machine, Observer};

use crate::Options;
use crate::ledger::{Home, Ledger, Request};
pub(crate) use summaries::Summaries;

#[derive(Clone)]
pub(crate) struct Facts {
    pub ledger: Ledger,
    pub unreduced: bool,
}

impl Facts {
    pub fn new(ledger: Ledger, options: &Options) -> Self {
        Self { ledger, unreduced: options.unreduced }
    }

    /// A search that tells only the given lines apart. A label is only ever compared together with
    /// its statement's fresh name, so calls that differ in nothing else have the same future.
    pub fn search<R: Reduction>(
        &self,
        machine: Machine,
        reduction: R,
        keeps: impl Fn(usize) -> bool,
    ) -> Search<R> {
        if self.unreduced {
            return Search::new(machine, reduction).without_symmetry();
        }
        let model = &self.ledger.model;
        let statements = model.program().statements().filter(|&(id, _)| !keeps(model.line(id)));
        let labels = statements
            .filter_map(|(id, _)| machine.configuration().constant(model.source_map().label(id)));
        let labels: Vec<_> = labels.collect();
        Search::new(machine, reduction).with_labels(labels)
    }
}

fn drops_a_reference(role: Role) -> bool {
    matches!(role, Role::Drop | Role::DropLocal(_) | Role::Release(_) | Role::Surrender(_))
}

impl Ledger {
    fn has_no_rival(&self, request: &Request) -> bool {
        // A `Restore` moves a variable that nothing else uses any more into a cell with no token.
        let cell = request.cell.filter(|_| !matches!(request.role, Role::Restore(_)));
        let Some(cell) = cell.and_then(|cell| self.cells.get(&cell)) else { return true };
        // On a variable, later statements wait for this one, and earlier ones only surrender.
        let is_private = matches!(cell.home, Home::Variable { .. })
            && cell.requests.len() == 1
            && cell.surrenders.is_empty();
        is_private
            && self.shared_immutably(cell).is_none_or(|object| {
                let is_observed = self.model.summaries().is_ever_aliased(self.object(object).class);
                request.role != Role::Gain && !(drops_a_reference(request.role) && is_observed)
            })
    }
}

impl Observer for Facts {
    fn observe(&mut self, configuration: Configuration<'_>, event: Event<'_>) {
        self.ledger.observe(configuration, event);
    }
}

impl Reduction for Facts {
    fn is_independent(&self, _: Configuration<'_>, agent: AgentId) -> bool {
        self.ledger.request(agent).is_some_and(|request| {
            !request.is_step
                || request.role == Role::Run
                || (!self.unreduced && self.ledger.has_no_rival(request))
        })
    }

    fn make_stubborn(
        &self,
        _: Configuration<'_>,
        set: &mut StubbornSet<'_>,
    ) -> Result<(), TooLarge> {
        if self.unreduced { Err(TooLarge) } else { stubborn::complete(&self.ledger, set) }
    }

    /// AP has no loops and no recursion.
    fn terminates(&self) -> bool {
        true
    }
}
