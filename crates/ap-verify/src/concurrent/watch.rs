//! Looks for overlaps in the states of a search, for programs with too many runs to take singly.
//!
//! A reduction that keeps deadlocks does not keep overlaps: it lets a call return at once. So when
//! a watched call could return, the search also tries *holding* it in `run` for ever. Take a run
//! that has two calls overlap, and go on with it as far as possible without letting them return.
//! A stubborn set has a step of that run, or else the return of one of the two, which is then held;
//! and the other has not returned, so it is running or will run. One held call is therefore enough.

use std::sync::Arc;

use ap_encode::Role;
use indexmap::IndexMap;
use lcc_core::explore::{Reduction, StubbornSet, TooLarge};
use lcc_core::{AgentId, Configuration, Event, Observer};
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use crate::ledger::{ActivationId, Request};
use crate::reduction::Facts;

/// For each watched line: its index among the call lines, and how many activations it has.
pub(super) type Watched = FxHashMap<usize, (usize, u64)>;

#[derive(Clone)]
pub(super) struct Watch {
    facts: Facts,
    watched: Arc<Watched>,
    /// The watched calls in `run`, with the indexes of their lines.
    running: IndexMap<ActivationId, usize, FxBuildHasher>,
    returned: FxHashMap<usize, u64>,
    /// The watched call that the last move let run.
    entered: Option<(ActivationId, usize)>,
    has_held: bool,
    /// Every activation of some watched line has returned.
    pub has_spent_line: bool,
}

impl Watch {
    pub fn new(facts: Facts, watched: Watched) -> Self {
        let (running, returned) = Default::default();
        Self {
            facts,
            watched: Arc::new(watched),
            running,
            returned,
            entered: None,
            has_held: false,
            has_spent_line: false,
        }
    }

    fn line_of(&self, request: &Request) -> Option<(usize, u64)> {
        let ledger = &self.facts.ledger;
        self.watched.get(&ledger.model.line(ledger[request.activation].statement)).copied()
    }

    /// The pairs of lines that the last move made overlap.
    pub fn new_overlaps(&self) -> impl Iterator<Item = (usize, usize)> {
        self.entered.filter(|_| self.running.len() > 1).into_iter().flat_map(|(call, line)| {
            let around: FxHashSet<ActivationId> =
                self.facts.ledger.callers(call).chain([call]).collect();
            self.running
                .iter()
                .filter(move |(other, _)| !around.contains(other))
                .map(move |(_, &other)| (line, other))
        })
    }
}

impl Observer for Watch {
    fn observe(&mut self, configuration: Configuration<'_>, event: Event<'_>) {
        self.facts.observe(configuration, event);
        let (Event::Fired { .. }, Some(request)) = (event, self.facts.ledger.current) else {
            return;
        };
        self.entered = None;
        match (
            request.role,
            Some(&request).filter(|r| r.is_step && r.cell.is_none()).and_then(|r| self.line_of(r)),
        ) {
            (Role::Run, Some((line, _))) => {
                self.running.insert(request.activation, line);
                self.entered = Some((request.activation, line));
            }
            (Role::Return, Some((line, activations))) => {
                self.running.swap_remove(&request.activation);
                let returned = self.returned.entry(line).or_default();
                *returned += 1;
                self.has_spent_line |= *returned == activations;
            }
            _ => {}
        }
    }
}

impl Reduction for Watch {
    fn is_independent(&self, configuration: Configuration<'_>, agent: AgentId) -> bool {
        self.facts.is_independent(configuration, agent)
    }

    fn make_stubborn(
        &self,
        configuration: Configuration<'_>,
        set: &mut StubbornSet<'_>,
    ) -> Result<(), TooLarge> {
        self.facts.make_stubborn(configuration, set)
    }

    fn terminates(&self) -> bool {
        self.facts.terminates()
    }

    fn may_hold(&self, agent: AgentId) -> bool {
        let is_watched =
            |request: &Request| request.role == Role::Return && self.line_of(request).is_some();
        !self.has_held
            && !self.facts.unreduced
            && self.facts.ledger.request(agent).is_some_and(is_watched)
    }

    fn hold(&mut self, _: AgentId) {
        (self.has_held, self.entered) = (true, None);
    }
}
