//! Walks the configurations that a translated AP program can reach.

#![expect(deprecated, reason = "it needs each path's observer, which an Explorer does not keep")]

use alcove_base::{Limits, Stop};
use lcc_core::explore::{Flow, Reduction, Search};
use lcc_core::{AgentId, Configuration, Event, Machine, Observer, Program};
use proptest::test_runner::TestCaseError;

use super::{Case, Checked};
use crate::{Encoding, Role, SourceMap};

/// Which orders of the steps a check goes through. It looks at the store after every step.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Orders {
    /// All of them. Four statements already give thousands of configurations.
    Every,
    /// Every order of the steps that touch a reference or a group, or that end a call's run. The
    /// others only pass control, and are taken as soon as they can be.
    OfPermissionSteps,
}

#[derive(Clone)]
struct Walk<'a, O> {
    observer: O,
    map: &'a SourceMap,
    orders: Orders,
}

impl<O: Observer> Observer for Walk<'_, O> {
    fn observe(&mut self, now: Configuration<'_>, event: Event<'_>) {
        self.observer.observe(now, event);
    }
}

impl<O: Observer + Clone> Reduction for Walk<'_, O> {
    fn is_independent(&self, now: Configuration<'_>, agent: AgentId) -> bool {
        let role = || Some(self.map.origin(now.agent(agent)?.tags().next()??)?.role);
        self.orders == Orders::OfPermissionSteps
            && matches!(
                role(),
                Some(Role::Start | Role::Run | Role::Join | Role::End | Role::Control)
            )
    }
}

/// Shows `check` each configuration, and gives [`Case::Yes`] if it ever returns true.
pub(super) fn at_every_configuration<O: Observer + Clone>(
    encoding: &Encoding,
    mut observer: O,
    orders: Orders,
    limits: &Limits,
    mut check: impl FnMut(&Machine, &O) -> Result<bool, String>,
) -> Checked {
    let machine = Machine::observed(&Program::new(encoding.module.clone())?, &mut observer);
    let mut was_true = false;
    let mut fault = None;
    let search = Search::new(machine, Walk { observer, map: &encoding.map, orders });
    let search = search.with_limits(limits.clone()).run(|visit| {
        match check(visit.machine(), &visit.reduction().observer) {
            Ok(is_true) => was_true |= is_true,
            Err(why) => {
                let store = visit.configuration().store_text().join(" * ");
                fault = Some(format!("{why}, in the store {store}"));
            }
        }
        if fault.is_some() { Flow::Stop } else { Flow::Continue }
    });
    match (fault, search.stop) {
        (Some(fault), _) => Err(TestCaseError::fail(fault)),
        (None, Stop::Complete) => Ok(if was_true { Case::Yes } else { Case::No }),
        (None, _) => Ok(Case::Undecided),
    }
}
