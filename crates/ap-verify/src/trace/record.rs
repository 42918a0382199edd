//! Replays a schedule, and notes what each step changes in the ledger.

use std::collections::VecDeque;

use alcove_base::{Limit, Limits};
use ap_encode::lowered::{self, Effect, Form, Need, Scope};
use ap_encode::{Outcome, Role};
use ap_syntax::{Next, StateId};
use rustc_hash::FxHashMap;

use super::follow::Passage;
use super::naming::Namer;
use super::{
    Activation, Attempt, Change, Holder, Holding, Kind, Moment, Object, StateChange, Trace,
};
use crate::ledger::{
    ActivationId, CellId, Content, Home, Id, Ledger, Loan, ObjectId, Part, Phase, ROOT, Request,
};
use crate::{Execution, ReplayError, Step};

const STEPS_PER_CHECK: usize = 256;

/// A trace leaves out the ledger's root, which is no statement.
pub(super) fn index(activation: ActivationId) -> usize {
    activation.index() - 1
}

impl Execution {
    /// Replays the steps taken so far, and records what each did. A run into a trap then goes once
    /// round its [cycle](Execution::cycle).
    ///
    /// # Errors
    /// The limit of time or memory was reached, or the replay was cancelled.
    pub fn trace(&self, limits: &Limits) -> Result<Trace, Limit> {
        let (meter, mut recorder) = (limits.start(), Recorder::new(Self::new(self.model())?));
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
        let cycle_start = (!self.cycle().is_empty()).then_some(steps.len());
        Ok(Trace { blocked, objects: objects.collect(), cycle_start, ..trace })
    }
}

pub(super) struct Recorder {
    pub run: Execution,
    pub holder_ids: FxHashMap<CellId, usize>,
    pub holdings: Vec<Holding>,
    trace: Trace,
    namer: Namer,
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
            model: ledger.model.clone(),
        };
        let mut recorder = Self {
            run,
            trace,
            holder_ids: FxHashMap::default(),
            holdings: Vec::new(),
            namer: Namer::default(),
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
        let (ledger, time) = (self.ledger(), self.trace.moments.len() + 1);
        let request = *self.run.journal.request(step).ok_or(Limit::Internal)?;
        let (mut attempt, objects) = (self.attempt(step, &request), ledger.objects.len());
        let passage = Passage::of(&request);
        let subject = match request.effect {
            Effect::PutState(_) => ledger[request.activation].receiver,
            _ => request.cell.and_then(|cell| ledger.object_in(cell)),
        };
        let before = subject.and_then(|object| self.state_of(object));
        self.run.take(step).map_err(|error| match error {
            ReplayError::Limit(limit) => limit,
            ReplayError::NotEnabled { .. } => Limit::Internal,
        })?;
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
            let (from, to) = (before.filter(|_| made.is_none()), self.state_of(object));
            let is_chosen = matches!(step.outcome, Outcome::State(_));
            (from != to || is_chosen).then(|| StateChange { object: object.index(), from, to })
        });
        let decision = self.decision(step).map(|holds| (time, holds));
        self.trace.activations[attempt.activation].decisions.extend(decision);
        self.trace.moments.push(Moment { attempt, changes, state, passage });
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
            activation: index(request.activation),
            holder: self.holder_of(request),
            permission: self.ledger().required(request).filter(|_| !is_alias),
        }
    }

    fn note_activations(&mut self, time: usize, changed: &[Part]) {
        let (ledger, activations) = (&self.run.journal.ledger, &mut self.trace.activations);
        let new = (activations.len() + 1..ledger.activations.len()).map(ActivationId::new);
        for id in new.clone() {
            let (own, parent) = (&ledger[id], ledger[id].parent.index().checked_sub(1));
            let depth = parent.map_or(0, |parent| activations[parent].depth);
            let groups = match ledger.form(id) {
                Form::Block { scope: Scope::Groups(groups), .. } => groups,
                _ => &[],
            };
            activations.push(Activation {
                statement: own.statement,
                kind: kind(ledger, id),
                parent,
                depth: depth + usize::from(ledger.is_call(own.parent)),
                groups: groups.iter().filter_map(|&it| ledger.group_in(own.frame, it)).collect(),
                started: time,
                ran: None,
                returned: None,
                ended: None,
                decisions: Vec::new(),
            });
        }
        let old = changed
            .iter()
            .filter_map(|part| if let Part::Activation(id) = *part { Some(id) } else { None });
        for id in old.chain(new).filter(|&id| id != ROOT) {
            let (phase, activation) = (ledger[id].phase, &mut activations[index(id)]);
            let since = |has_entered: bool| has_entered.then_some(time);
            activation.ran = activation.ran.or(since(phase >= Phase::Running));
            activation.returned =
                activation.returned.or(since(phase >= Phase::Returning && ledger.is_call(id)));
            activation.ended = activation.ended.or(since(phase == Phase::Ended));
        }
    }

    /// Compares what the ledger has changed with what it was.
    fn changes(&mut self, time: usize) -> Vec<Change> {
        let changed = self.run.journal.ledger.changes.replace(Vec::new()).unwrap_or_default();
        self.note_activations(time, &changed);
        let (ledger, mut changes) = (&self.run.journal.ledger, Vec::new());
        let cell = |part| if let Part::Cell(cell) = part { Some(cell) } else { None };
        let mut cells: VecDeque<CellId> = changed.into_iter().filter_map(cell).collect();
        while let Some(cell) = cells.pop_front() {
            let holder = *self.holder_ids.entry(cell).or_insert_with(|| {
                self.trace.holders.push(holder_at(ledger.cells[cell].home));
                self.holdings.push(Holding::Absent);
                self.holdings.len() - 1
            });
            let before = self.holdings[holder];
            let holding = match ledger.cells[cell].content {
                Content::Gone => Holding::Absent,
                Content::Null | Content::Value(_) => Holding::Empty,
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

fn kind(ledger: &Ledger, id: ActivationId) -> Kind {
    let (program, own) = (ledger.model.program(), &ledger[id]);
    match lowered::form(program, own.statement) {
        Form::Assign { source: Some((source, _)), .. } if program[source.var].is_temporary => {
            Kind::Handover
        }
        Form::Assign { .. } | Form::Compute { .. } | Form::SetState(..) => Kind::Assignment,
        Form::Call { .. } => Kind::Call,
        Form::Block { scope: Scope::Groups(_), .. } => Kind::Split,
        Form::Block { scope: Scope::Lock(_), .. } => Kind::Atomic,
        Form::Block { .. } if matches!(ledger.form(own.parent), Form::While(..)) => {
            Kind::Round(own.number as usize)
        }
        Form::Block { scope: Scope::Plain | Scope::Locals(_) | Scope::Deferred, .. } => Kind::Scope,
        Form::If(..) | Form::Select(..) => Kind::Branch,
        Form::While(..) => Kind::Loop,
        Form::Jump(_) => Kind::Jump,
    }
}

fn holder_at(home: Home) -> Holder {
    match home {
        Home::Variable { scope, var } => Holder::Variable { var, scope: index(scope) },
        Home::Field { object, field } => Holder::Field { object: object.index(), field },
        Home::Group(group) => Holder::Group(group),
        Home::Lock(group) => Holder::Lock(group),
        Home::Monitor(_) => Holder::Lock(ap_syntax::GroupId::DEFAULT),
    }
}
