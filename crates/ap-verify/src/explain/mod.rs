//! Why a run is stuck, told in the source program's terms.

mod race;
mod report;
mod words;

use std::collections::BTreeSet;

use alcove_base::Diagnostic;
use ap_encode::Role;
use ap_syntax::StmtId;
use rustc_hash::FxHashMap;

use crate::ledger::{ActivationId, Content, Home, Ledger, ROOT, Request};
use crate::{Execution, Step};
pub use race::Race;

/// A statement that is itself waiting for a reference or a group.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Wait {
    /// The step that it cannot take.
    pub step: Step,
    /// What that needs, such as "`unq` on `s`".
    pub needs: String,
    /// A wait, by its place in the list, that keeps the holder from giving it back.
    pub behind: Option<usize>,
    /// Whether following [`Wait::behind`] leads back here.
    pub is_on_cycle: bool,
    request: Request,
}

impl Execution {
    /// The statements that wait for a reference or a group; in a final state, the stuck ones.
    /// Those that wait for no other, or in a cycle, come first.
    pub fn waits(&self) -> Vec<Wait> {
        let ledger = &self.journal.ledger;
        // An argument whose group comes from the receiver only waits for that step.
        let is_shadow = |request: &Request| {
            ledger.needs_receiver(request)
                && ledger
                    .requests_of(request.activation)
                    .any(|other| other.role == Role::Acquire(0))
        };
        let mut requests: Vec<Request> =
            ledger.requests().filter(|r| r.cell.is_some() && !is_shadow(r)).copied().collect();
        requests.sort_by_key(|request| (ledger.line(request.activation), ledger.step_of(request)));
        let found = linked(ledger, &requests);
        let mut order: Vec<usize> = (0..requests.len()).collect();
        order.sort_by_key(|&at| found[at].behind.is_some() && !found[at].is_on_cycle);
        linked(ledger, &order.into_iter().map(|at| requests[at]).collect::<Vec<_>>())
    }

    /// In a final state, explains the first five of [`Execution::waits`]. The last explanation says
    /// how many more there are.
    pub fn explanations(&self) -> Vec<Diagnostic> {
        const MOST_EXPLAINED: usize = 5;
        let waits = self.waits();
        let mut found: Vec<_> =
            (0..waits.len().min(MOST_EXPLAINED)).map(|at| self.explain(&waits, at)).collect();
        let left_out = waits.len() - found.len();
        if let Some(last) = found.last_mut().filter(|_| left_out > 0) {
            last.notes.push(format!("more stuck statements, not explained here: {left_out}"));
        }
        found
    }

    /// Explains one of [`Execution::waits`] in a final state.
    ///
    /// # Panics
    /// `waits` is not this execution's, or has no such entry.
    pub fn explain(&self, waits: &[Wait], which: usize) -> Diagnostic {
        report::explain(&self.journal.ledger, waits, which)
    }

    /// The steps of the schedule that made or took the references and groups that these waits
    /// are about, in order.
    pub fn steps_behind(&self, waits: &[Wait]) -> Vec<Step> {
        let ledger = &self.journal.ledger;
        let mut involved = BTreeSet::<(usize, StmtId)>::new();
        for request in waits.iter().map(|wait| &wait.request) {
            let Some(cell) = request.cell.and_then(|cell| ledger.cells.get(&cell)) else {
                continue;
            };
            let mut activations = vec![request.activation, cell.origin];
            activations.extend(holders(ledger, request));
            if let Content::Object(object, _) = cell.content {
                activations.push(ledger.object(object).creator);
                activations.extend(
                    ledger.object(object).references.iter().map(|other| ledger.cells[other].origin),
                );
            }
            let named = activations
                .into_iter()
                .map(|id| (ledger[ledger[id].frame].number as usize, ledger[id].statement));
            involved.extend(named);
        }
        let matters = |step: &&Step| {
            involved.contains(&(step.call, step.statement))
                && matches!(step.role, Role::Acquire(_) | Role::Take(_) | Role::Gain)
        };
        self.schedule().steps.iter().filter(matters).copied().collect()
    }
}

/// The activations whose progress would give a request its cell, or make that sole.
fn holders(ledger: &Ledger, request: &Request) -> Vec<ActivationId> {
    const MOST_HOLDERS: usize = 64;
    match request.cell.and_then(|cell| ledger.cells.get(&cell)).map(|cell| cell.content) {
        Some(Content::Taken(taker, _)) => vec![taker],
        Some(Content::Object(object, _)) => {
            let others = ledger
                .object(object)
                .references
                .iter()
                .filter(|&&other| Some(other) != request.cell);
            let copies =
                others.map(|other| &ledger.cells[other]).filter_map(|other| match other.home {
                    Home::Variable { scope, .. }
                        if ledger.is_call(scope) && other.returns_to.is_none() =>
                    {
                        Some(scope)
                    }
                    _ => None,
                });
            copies.take(MOST_HOLDERS).collect()
        }
        _ => Vec::new(),
    }
}

fn linked(ledger: &Ledger, requests: &[Request]) -> Vec<Wait> {
    let mut beneath = FxHashMap::<ActivationId, usize>::default();
    for (at, request) in requests.iter().enumerate() {
        let mut activation = request.activation;
        while activation != ROOT && *beneath.entry(activation).or_insert(at) == at {
            activation = ledger[activation].parent;
        }
    }
    let wait = |request: &Request| {
        let behind =
            holders(ledger, request).iter().find_map(|holder| beneath.get(holder).copied());
        let needs = report::needs(ledger, request);
        Some(Wait {
            step: ledger.step_of(request)?,
            needs,
            behind,
            is_on_cycle: false,
            request: *request,
        })
    };
    let mut waits: Vec<Wait> = requests.iter().filter_map(wait).collect();
    let mut walked_from = vec![None; waits.len()];
    for start in 0..waits.len() {
        let mut next = Some(start);
        while let Some(at) = next.filter(|&at| walked_from[at].is_none()) {
            (walked_from[at], next) = (Some(start), waits[at].behind);
        }
        while let Some(at) =
            next.filter(|&at| walked_from[at] == Some(start) && !waits[at].is_on_cycle)
        {
            (waits[at].is_on_cycle, next) = (true, waits[at].behind);
        }
    }
    waits
}
