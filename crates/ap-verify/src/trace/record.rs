//! Replays a schedule, and notes what each step changes in the ledger.

use std::collections::VecDeque;

use alcove_base::{Limit, Limits};
use ap_encode::lowered::{Effect, Form, Need};
use ap_encode::{Outcome, Role};
use ap_syntax::{Next, StateId};
use rustc_hash::{FxHashMap, FxHashSet};

use super::activations::{self, index, value_in};
use super::follow::Passage;
use super::naming::Namer;
use super::{Attempt, Change, FaultMark, Holder, Holding, Moment, Object, StateChange, Trace};
use crate::faults::Signature;
use crate::ledger::{
    ActivationId, CellId, Content, Home, Id, Ledger, Loan, ObjectId, Part, Request, Sighting,
};
use crate::{Execution, ReplayError, Step};

const STEPS_PER_CHECK: usize = 256;

impl Execution {
    /// Replays the steps taken so far, and records what each did. A run into a trap then goes once
    /// round its [cycle](Execution::cycle).
    ///
    /// # Errors
    /// The limit of time or memory was reached, or the replay was cancelled.
    pub fn trace(&self, limits: &Limits) -> Result<Trace, Limit> {
        let meter = limits.start();
        let mut recorder = Recorder::new(Self::new(self.model())?);
        let steps = &self.schedule().steps;
        for (time, &step) in steps.iter().chain(self.cycle()).enumerate() {
            if time % STEPS_PER_CHECK == 0 {
                meter.check(recorder.bytes())?;
            }
            recorder.take(step)?;
        }
        let waits = self.waits();
        let blocked = waits.iter().map(|wait| recorder.blocked(wait).ok_or(Limit::Internal));
        let blocked = blocked.collect::<Result<_, _>>()?;
        let Recorder { run, namer, trace, .. } = recorder;
        let ledger = &run.journal.ledger;
        let objects = ledger
            .objects
            .iter()
            .zip(namer.finish(ledger))
            .map(|((_, it), name)| Object { name, class: it.class, creator: index(it.creator) });
        let cycle_start = (!self.cycle().is_empty()).then(|| trace.time_after(steps.len()));
        Ok(Trace { blocked, objects: objects.collect(), cycle_start, ..trace })
    }
}

pub(super) struct Recorder {
    pub run: Execution,
    pub holder_ids: FxHashMap<CellId, usize>,
    pub holdings: Vec<Holding>,
    trace: Trace,
    namer: Namer,
    faults: FxHashSet<Signature>,
}

impl Recorder {
    fn new(mut run: Execution) -> Self {
        let ledger = &mut run.journal.ledger;
        // A lock becomes a holder when it is first taken.
        let cells = ledger.cells.iter().filter(|(_, cell)| !matches!(cell.home, Home::Lock(_)));
        ledger.changes = Some(cells.map(|(cell, _)| Part::Cell(cell)).collect());
        let trace = Trace {
            activations: Vec::new(),
            objects: Vec::new(),
            holders: Vec::new(),
            start: Vec::new(),
            moments: Vec::new(),
            cycle_start: None,
            blocked: Vec::new(),
            faults: Vec::new(),
            hidden_steps: Vec::new(),
            model: ledger.model.clone(),
        };
        let mut recorder = Self {
            run,
            trace,
            holder_ids: FxHashMap::default(),
            holdings: Vec::new(),
            namer: Namer::default(),
            faults: FxHashSet::default(),
        };
        recorder.trace.start = recorder.changes(0);
        recorder
    }

    pub fn ledger(&self) -> &Ledger {
        &self.run.journal.ledger
    }

    fn bytes(&self) -> usize {
        let Trace { activations, moments, .. } = &self.trace;
        size_of_val(&**activations)
            + size_of_val(&**moments)
            + 4 * size_of::<Change>() * moments.len()
    }

    fn take(&mut self, step: Step) -> Result<(), Limit> {
        let request = *self.run.journal.request(step).ok_or(Limit::Internal)?;
        let own = self.ledger().own_activation(request.activation);
        if own == request.activation {
            self.add_moment(step, request)?;
        } else {
            let time = self.trace.moments.len();
            self.trace.hidden_steps.push(time + self.trace.hidden_steps.len());
            self.advance(step)?;
            let changes = self.changes(time);
            let last = self.trace.moments.last_mut().ok_or(Limit::Internal)?;
            last.changes.retain(|old| changes.iter().all(|new| new.holder != old.holder));
            last.changes.extend(changes);
        }
        self.mark_faults(own);
        Ok(())
    }

    fn advance(&mut self, step: Step) -> Result<(), Limit> {
        self.run.take(step).map_err(|error| match error {
            ReplayError::Limit(limit) => limit,
            ReplayError::NotEnabled { .. } => Limit::Internal,
        })
    }

    fn mark_faults(&mut self, actor: ActivationId) {
        let ledger = &mut self.run.journal.ledger;
        if !ledger.model.may_have_faults() {
            return;
        }
        let mut sightings = std::mem::take(&mut ledger.sightings);
        sightings.extend(ledger.races());
        for sighting in sightings {
            let actors = match &sighting {
                Sighting::Race { steps, .. } => steps.map(|it| it.activation).to_vec(),
                _ => vec![actor],
            };
            if self.faults.insert(Signature::of(ledger, &sighting)) {
                self.trace.faults.push(FaultMark {
                    kind: sighting.kind(),
                    time: self.trace.moments.len(),
                    activations: actors
                        .iter()
                        .map(|&it| index(ledger.own_activation(it)))
                        .collect(),
                });
            }
        }
    }

    fn add_moment(&mut self, step: Step, waiting: Request) -> Result<(), Limit> {
        let ledger = self.ledger();
        let time = self.trace.moments.len() + 1;
        // A `select` acquires the receiver for the call of its case.
        let case = match step.outcome {
            Outcome::Case(position) => ledger.cases(&waiting).nth(position).flatten(),
            _ => None,
        };
        let request = case.as_ref().map_or(waiting, |case| case.acquire);
        let case_call = case.map(|case| case.call.statement);
        let mut attempt = self.attempt(step, &request);
        let objects = ledger.objects.len();
        let result = request.cell.filter(|_| matches!(step.role, Role::Restore(_)));
        let result = result.and_then(|cell| value_in(ledger, cell));
        let passage = Passage::of(&request);
        let subject = match request.effect {
            Effect::PutState(_) => ledger[request.activation].receiver,
            _ => request.cell.and_then(|cell| ledger.object_in(cell)),
        };
        let before = subject.and_then(|object| self.state_of(object));
        self.advance(step)?;
        let mut changes = self.changes(time);
        attempt.holder = self.holder_of(&request);
        let made = (self.ledger().objects.len() > objects).then(|| ObjectId::new(objects));
        // The target of a `new` is shown with the object that it will get.
        for change in changes.iter_mut().filter(|it| Some(it.holder) == attempt.holder) {
            if let Some(object) = made {
                change.holding =
                    Holding::Lent { to: attempt.activation, object: Some(object.index()) };
                self.holdings[change.holder] = change.holding;
            }
        }
        let state = made.or(subject).and_then(|object| {
            let from = before.filter(|_| made.is_none());
            let to = self.state_of(object);
            let is_chosen = matches!(step.outcome, Outcome::State(_));
            (from != to || is_chosen).then(|| StateChange { object: object.index(), from, to })
        });
        let decision = self.decision(step).map(|holds| (time, holds));
        let is_assignment = matches!(self.ledger().form(request.activation), Form::Compute { .. });
        let assigned = request.cell.filter(|_| is_assignment && step.role == Role::Compute(0));
        let value = result.or(assigned.and_then(|cell| value_in(self.ledger(), cell)));
        let activations = &mut self.trace.activations;
        let call =
            case_call.and_then(|call| activations.iter().rposition(|it| it.statement == call));
        let own = &mut activations[attempt.activation];
        own.decisions.extend(decision);
        own.value = value.or(own.value);
        if let Outcome::Case(position) = step.outcome {
            own.case = Some((time, position));
        }
        let actor = call.unwrap_or(attempt.activation);
        self.trace.moments.push(Moment { attempt, changes, state, passage, actor });
        Ok(())
    }

    fn state_of(&self, object: ObjectId) -> Option<StateId> {
        self.ledger().objects[object].state.known()
    }

    /// Whether a whole condition holds, if this step settles that.
    fn decision(&self, step: Step) -> Option<bool> {
        let (Role::Test(test), Outcome::Test(holds)) = (step.role, step.outcome) else {
            return None;
        };
        let test = &self.trace.model.program()[step.statement].condition()?.tests[test];
        match if holds { test.if_true } else { test.if_false } {
            Next::Test(_) => None,
            next => Some(next == Next::Then),
        }
    }

    fn holder_of(&self, request: &Request) -> Option<usize> {
        self.holder_ids.get(&request.cell?).copied()
    }

    pub fn attempt(&self, step: Step, request: &Request) -> Attempt {
        let is_alias = request.usage().is_some_and(|it| matches!(it.need, Need::Aliasable(_)));
        Attempt {
            step,
            activation: index(self.ledger().own_activation(request.activation)),
            holder: self.holder_of(request),
            permission: self.ledger().required(request).filter(|_| !is_alias),
        }
    }

    /// Compares what the ledger has changed with what it was.
    fn changes(&mut self, time: usize) -> Vec<Change> {
        let ledger = &mut self.run.journal.ledger;
        let changed = ledger.changes.take().unwrap_or_default();
        if ledger.model.may_leak() {
            ledger.collect_garbage(changed.iter().filter_map(|part| part.object()).collect());
        }
        ledger.changes = Some(Vec::new());
        let ledger = &*ledger;
        activations::update(&mut self.trace.activations, ledger, time, &changed);
        let program = ledger.model.program();
        let mut changes = Vec::new();
        let cell = |part| if let Part::Cell(cell) = part { Some(cell) } else { None };
        let mut cells: VecDeque<CellId> = changed.into_iter().filter_map(cell).collect();
        while let Some(cell) = cells.pop_front() {
            // The operands of the program's own call of the library are followed as any others.
            let is_operand = matches!(ledger.cells[cell].home, Home::Variable { scope, var }
                if ledger.own_activation(scope) == scope && !program.is_data(program[var].class));
            if ledger.is_library_cell(cell) && !is_operand {
                continue;
            }
            let holder = *self.holder_ids.entry(cell).or_insert_with(|| {
                self.trace.holders.push(holder_at(ledger.cells[cell].home));
                self.holdings.push(Holding::Absent);
                self.holdings.len() - 1
            });
            // A task takes the variables of its `spawn` over.
            self.trace.holders[holder] = holder_at(ledger.cells[cell].home);
            let before = self.holdings[holder];
            let holding = match ledger.cells[cell].content {
                Content::Gone => Holding::Absent,
                Content::Null | Content::Value(_) => {
                    value_in(ledger, cell).map_or(Holding::Empty, Holding::Value)
                }
                // A lent reference keeps its object; a dropped one has none.
                Content::Taken(taker, loan) => Holding::Lent {
                    to: index(taker),
                    object: before.object().filter(|_| matches!(loan, Loan::Lent(_))),
                },
                Content::Object(object) => {
                    self.namer.note(ledger, object, cell);
                    let permission = ledger.permission_on(object);
                    Holding::Reference { object: object.index(), permission }
                }
            };
            if holding != before {
                self.holdings[holder] = holding;
                changes.push(Change { holder, holding });
                // The other reference has become sole, or has ceased to be.
                let objects = [before, holding].into_iter().filter_map(Holding::object);
                let few = objects.map(ObjectId::new).filter(|&it| ledger.references.len(it) <= 2);
                cells.extend(few.flat_map(|object| ledger.references.of(object)));
            }
        }
        changes
    }
}

fn holder_at(home: Home) -> Holder {
    match home {
        Home::Variable { scope, var } => Holder::Variable { var, scope: index(scope) },
        Home::Field { object, field } => Holder::Field { object: object.index(), field },
        Home::Group(group) => Holder::Group(group),
        Home::Lock(group) => Holder::Lock(group),
        Home::Monitor(object) => Holder::Monitor(object.index()),
    }
}
