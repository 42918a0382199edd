//! Leaves out of a schedule the steps that a fault does not depend on.
//!
//! A step depends on the one before it in its body, on the step that started that body, and on the
//! last to change each thing that it uses. A return depends on the whole body. This only proposes a
//! schedule, which is then replayed.

use ap_encode::Role;
use ap_encode::lowered::{CallMode, Need, call_mode};
use ap_syntax::Permission;
use rustc_hash::FxHashMap;

use super::Fault;
use super::observer::Observer;
use crate::Step;
use crate::ledger::{CellId, Ledger, ObjectId, Part, Request, Sighting};

/// Where in the schedule each thing last happened.
#[derive(Default)]
struct History {
    /// By [`Step::call`]: the last step of its body, or else the one that started it.
    in_body: FxHashMap<usize, usize>,
    on_cell: FxHashMap<CellId, usize>,
    /// Every step that changed the count or the state of an object.
    on_object: FxHashMap<ObjectId, Vec<usize>>,
}

impl History {
    /// The steps that a waiting step depends on.
    fn causes(&self, ledger: &Ledger, request: &Request) -> Vec<usize> {
        let (call, _) = ledger.name_of(request.activation);
        let callee = ledger[request.activation].number as usize;
        let bodies = [call].into_iter().chain((request.role == Role::Return).then_some(callee));
        let mut causes: Vec<usize> =
            bodies.filter_map(|it| self.in_body.get(&it).copied()).collect();
        let cases: Vec<Request> = match request.role {
            Role::Select => ledger.ready_cases(request).flatten().map(|it| it.acquire).collect(),
            _ => Vec::new(),
        };
        let mut cells: Vec<CellId> = ledger.data_read(request).collect();
        let mut objects = Vec::new();
        for step in cases.iter().chain([request]) {
            cells.extend(step.cell);
            let is_plain = step.usage().is_none_or(|usage| {
                !usage.state.is_used()
                    && matches!(usage.need, Need::Object | Need::Permission(Permission::Shr(_)))
            });
            objects.extend(step.cell.filter(|_| !is_plain).and_then(|it| ledger.object_in(it)));
        }
        for entry in ledger.entries(request) {
            cells
                .extend(ledger.monitor(entry.object).into_iter().chain(ledger.guard_cells(&entry)));
        }
        causes.extend(cells.iter().filter_map(|cell| self.on_cell.get(cell)));
        causes.extend(objects.iter().flat_map(|object| self.changes_of(*object)));
        causes
    }

    fn changes_of(&self, object: ObjectId) -> impl Iterator<Item = usize> {
        self.on_object.get(&object).into_iter().flatten().copied()
    }
}

/// The steps of a fault's run that it seems to need.
pub(super) fn needed_steps(fault: &Fault) -> Option<Vec<Step>> {
    let model = fault.run.model();
    let steps = &fault.run.schedule().steps;
    let is_numbered = |step: &Step| match call_mode(model.program(), step.statement) {
        CallMode::Task => step.role == Role::Spawn,
        CallMode::Plain | CallMode::Case => step.role == Role::Run,
    };
    let mut observer = Observer::new(model).ok()?;
    let mut history = History::default();
    let mut causes = Vec::new();
    let mut calls = 0;
    for (position, &step) in steps.iter().enumerate() {
        let journal = &observer.run.journal;
        causes.push(history.causes(&journal.ledger, journal.request(step)?));
        observer.take(step).ok()?;
        history.in_body.insert(step.call, position);
        if is_numbered(&step) {
            calls += 1;
            history.in_body.insert(calls, position);
        }
        for &part in &observer.changed {
            match part {
                Part::Cell(cell) => _ = history.on_cell.insert(cell, position),
                Part::Object(object) => history.on_object.entry(object).or_default().push(position),
                Part::Activation(_) => {}
            }
        }
    }
    let ledger = &fault.run.journal.ledger;
    let last = steps.len().checked_sub(1)?;
    let mut pending = match &fault.sighting {
        Sighting::Assertion { .. } | Sighting::Arithmetic { .. } => vec![last],
        Sighting::Leak(object) => history.changes_of(*object).chain([last]).collect(),
        Sighting::Race { steps, .. } => {
            steps.iter().flat_map(|step| history.causes(ledger, step)).collect()
        }
    };
    let mut is_needed = vec![false; steps.len()];
    while let Some(position) = pending.pop() {
        is_needed[position] = true;
        pending.append(&mut causes[position]);
    }
    // By the number of each call: the one that it has among those that are left.
    let mut numbers = vec![0];
    let mut kept_calls = 0;
    let mut kept = Vec::new();
    for (step, is_needed) in steps.iter().zip(is_needed) {
        kept.extend(is_needed.then(|| Step { call: numbers[step.call], ..*step }));
        if is_numbered(step) {
            kept_calls += usize::from(is_needed);
            numbers.push(kept_calls);
        }
    }
    Some(kept)
}
