//! Replays a schedule, and notes what each step changes in the ledger.

use alcove_base::{Limit, Limits};
use ap_encode::{Role, predicates};
use ap_syntax::{Permission, StmtKind};
use lcc_core::{AgentId, Configuration, Event, Machine, Observer, StepError, Value};
use rustc_hash::FxHashMap;

use super::{Activation, Attempt, Blocked, Change, Holder, Holding, Moment, Object, Trace};
use crate::Execution;
use crate::execution::Journal;
use crate::ledger::{ActivationId, Content, Home, Ledger, Phase, Request};

const MOST_SHARERS: usize = 8;
const STEPS_PER_CHECK: usize = 256;

/// A trace leaves out the ledger's root, which is no statement.
fn index(activation: ActivationId) -> usize {
    activation as usize - 1
}

impl Execution {
    /// Replays the steps taken so far, and records what each did.
    ///
    /// # Errors
    /// The limit of time or memory was reached, or the replay was cancelled.
    pub fn trace(&self, limits: &Limits) -> Result<Trace, Limit> {
        let (meter, Self { mut machine, journal }) = (limits.start(), Self::new(self.model())?);
        let mut recorder = Recorder::new(journal);
        for (time, &step) in self.schedule().steps.iter().enumerate() {
            if time % STEPS_PER_CHECK == 0 {
                meter.check(recorder.bytes())?;
            }
            let request = *recorder.journal.request(step).expect("the step was taken before");
            recorder.take(&mut machine, &request)?;
        }
        let blocked = |wait: &crate::Wait| recorder.blocked(recorder.journal.request(wait.step)?);
        let blocked = self.waits().iter().filter_map(blocked).collect();
        Ok(Trace { blocked, ..recorder.trace })
    }
}

struct Recorder {
    journal: Journal,
    trace: Trace,
    holder_ids: FxHashMap<Value, usize>,
    holdings: Vec<Holding>,
    /// The cells and activations that the current step may have changed.
    touched_cells: Vec<Value>,
    touched_activations: Vec<ActivationId>,
    /// How many objects have each name.
    namesakes: FxHashMap<String, usize>,
}

impl Observer for Recorder {
    fn observe(&mut self, configuration: Configuration<'_>, event: Event<'_>) {
        self.journal.observe(configuration, event);
        match event {
            Event::Fired { .. } => self
                .touched_activations
                .extend(self.journal.ledger.current.map(|request| request.activation)),
            Event::Consumed(token) | Event::Told(token)
                if matches!(token.name(), predicates::REF | predicates::DATA_GROUP) =>
            {
                self.touched_cells.push(token.args()[0]);
            }
            _ => {}
        }
    }
}

impl Recorder {
    fn new(journal: Journal) -> Self {
        let ledger = &journal.ledger;
        let mut cells: Vec<_> = ledger.cells.iter().collect();
        cells.sort_by_key(|(_, cell)| match cell.home {
            Home::Group(group) => (0, group.index()),
            Home::Variable { var, .. } => (1, var.index()),
            Home::Field { field, .. } => (2, field.index()),
        });
        let (activations, objects, holders, start, moments, blocked) = Default::default();
        let model = ledger.model.clone();
        let mut recorder = Self {
            trace: Trace { activations, objects, holders, start, moments, blocked, model },
            holder_ids: FxHashMap::default(),
            holdings: Vec::new(),
            touched_cells: cells.into_iter().map(|(&name, _)| name).collect(),
            touched_activations: Vec::new(),
            namesakes: FxHashMap::default(),
            journal,
        };
        recorder.note_activations(0);
        recorder.trace.start = recorder.changes();
        recorder
    }

    fn bytes(&self) -> usize {
        let Trace { activations, moments, .. } = &self.trace;
        size_of_val(&**activations)
            + size_of_val(&**moments)
            + 4 * size_of::<Change>() * moments.len()
    }

    fn take(&mut self, machine: &mut Machine, request: &Request) -> Result<(), Limit> {
        let attempt = self.attempt(request).expect("a schedule has only steps");
        let is_new = matches!(self.journal.ledger.kind(request.activation), StmtKind::New { .. });
        let target = request.cell.filter(|_| is_new && request.role == Role::Acquire(0));
        self.fire(machine, request.agent)?;
        while let Some(agent) = machine.next_woken() {
            if self.journal.ledger.request(agent).is_some_and(|request| !request.is_step) {
                self.fire(machine, agent)?;
            }
        }
        if let Some(target) = target {
            self.note_object(target);
        }
        self.note_activations(self.trace.moments.len() + 1);
        let mut changes = self.changes();
        // The target of a `new` is shown with the object that it will get.
        for change in
            changes.iter_mut().filter(|it| target.is_some() && Some(it.holder) == attempt.holder)
        {
            let object = self.trace.objects.len().checked_sub(1);
            change.holding = Holding::Lent { to: attempt.activation, object };
            self.holdings[change.holder] = change.holding;
        }
        self.trace.moments.push(Moment { attempt, changes });
        Ok(())
    }

    fn fire(&mut self, machine: &mut Machine, agent: AgentId) -> Result<(), Limit> {
        match machine.take(lcc_core::Step::first(agent), self) {
            Err(StepError::Limit(limit)) => Err(limit),
            _ => Ok(()),
        }
    }

    fn attempt(&self, request: &Request) -> Option<Attempt> {
        let ledger = &self.journal.ledger;
        Some(Attempt {
            step: ledger.step_of(request)?,
            activation: index(request.activation),
            holder: request.cell.and_then(|cell| self.holder_ids.get(&cell).copied()),
            permission: ledger.required(request),
        })
    }

    fn blocked(&self, request: &Request) -> Option<Blocked> {
        let (ledger, attempt) = (&self.journal.ledger, self.attempt(request)?);
        let holding = attempt.holder.map_or(Holding::Absent, |holder| self.holdings[holder]);
        let references = match holding {
            Holding::Reference { object, .. } => &ledger.objects[object].references[..],
            _ => &[],
        };
        let own = request.cell.filter(|_| !references.is_empty());
        let origin = own.map(|cell| index(ledger.cells[&cell].origin));
        let others = references.iter().filter(|&&other| Some(other) != request.cell);
        let sharer = |other| (self.holder_ids[other], index(ledger.cells[other].origin));
        Some(Blocked {
            attempt,
            holding,
            origin,
            sharers: others.take(MOST_SHARERS).map(sharer).collect(),
        })
    }

    fn note_activations(&mut self, time: usize) {
        let (ledger, activations) = (&self.journal.ledger, &mut self.trace.activations);
        for id in activations.len() as ActivationId + 1..ledger.activations.len() as ActivationId {
            let (own, parent) = (&ledger[id], (ledger[id].parent as usize).checked_sub(1));
            let depth = parent.map_or(0, |parent| activations[parent].depth);
            let groups = match ledger.kind(id) {
                StmtKind::Split { groups, .. } => &groups[..],
                _ => &[],
            };
            activations.push(Activation {
                statement: own.statement,
                parent,
                depth: depth + usize::from(ledger.is_call(own.parent)),
                groups: groups.iter().filter_map(|&it| ledger.group_in(own.frame, it)).collect(),
                started: time,
                ran: None,
                returned: None,
                ended: None,
            });
            self.touched_activations.push(id);
        }
        for id in self.touched_activations.drain(..).filter(|&id| id != crate::ledger::ROOT) {
            let (phase, activation) = (ledger[id].phase, &mut activations[index(id)]);
            let since = |has_entered: bool| has_entered.then_some(time);
            activation.ran = activation.ran.or(since(phase >= Phase::Running));
            activation.returned =
                activation.returned.or(since(phase >= Phase::Returning && ledger.is_call(id)));
            activation.ended = activation.ended.or(since(phase == Phase::Ended));
        }
    }

    fn note_object(&mut self, target: Value) {
        let ledger = &self.journal.ledger;
        let Some(object) = ledger.objects.last() else { return };
        let mut name = path(ledger, &self.trace.objects, target);
        let namesakes = self.namesakes.entry(name.clone()).or_default();
        *namesakes += 1;
        if *namesakes > 1 {
            name += &format!("#{namesakes}");
        }
        self.trace.objects.push(Object {
            name,
            class: object.class,
            creator: index(object.creator),
        });
    }

    /// Compares the touched cells with what they were.
    fn changes(&mut self) -> Vec<Change> {
        let (ledger, mut changes) = (&self.journal.ledger, Vec::new());
        let mut names = std::collections::VecDeque::from(std::mem::take(&mut self.touched_cells));
        while let Some(name) = names.pop_front() {
            let cell = ledger.cells.get(&name);
            let holder = match (self.holder_ids.get(&name), cell) {
                (Some(&holder), _) => holder,
                (None, None) => continue,
                (None, Some(cell)) => {
                    self.holder_ids.insert(name, self.holdings.len());
                    self.trace.holders.push(holder_at(cell.home));
                    self.holdings.push(Holding::Absent);
                    self.holdings.len() - 1
                }
            };
            let before = self.holdings[holder];
            let holding = match cell.map(|cell| cell.content) {
                None => Holding::Absent,
                Some(Content::Null) => Holding::Empty,
                // A lent reference keeps its object; a dropped one has none.
                Some(Content::Taken(taker, role)) => Holding::Lent {
                    to: index(taker),
                    object: before.object().filter(|_| matches!(role, Role::Acquire(_))),
                },
                Some(Content::Object(object, held)) => {
                    let is_sole = ledger.object(object).references.len() == 1;
                    let permission = if is_sole { Permission::Unq } else { held };
                    Holding::Reference { object: object as usize, permission }
                }
            };
            if holding != before {
                self.holdings[holder] = holding;
                changes.push(Change { holder, holding });
                // The last other reference has become sole.
                if let Some([sole]) = before.object().map(|it| &ledger.objects[it].references[..]) {
                    names.push_back(*sole);
                }
            }
        }
        changes
    }
}

fn holder_at(home: Home) -> Holder {
    match home {
        Home::Variable { scope, var } => Holder::Variable { var, scope: index(scope) },
        Home::Field { object, field } => Holder::Field { object: object as usize, field },
        Home::Group(group) => Holder::Group(group),
    }
}

/// A cell as `main` would name it: a parameter stands for the cell that it will be moved to.
fn path(ledger: &Ledger, objects: &[Object], name: Value) -> String {
    const MOST_PARTS: usize = 3;
    let program = ledger.model.program();
    let outward =
        std::iter::successors(ledger.cells.get(&name), |cell| ledger.cells.get(&cell.returns_to?));
    match outward.last().map(|cell| cell.home) {
        Some(Home::Variable { var, .. }) => program[var].name.clone(),
        Some(Home::Field { object, field }) => {
            let owner = &objects[object as usize].name;
            let is_long = owner.split('.').count() >= MOST_PARTS;
            let owner = owner
                .split_once('.')
                .filter(|_| is_long)
                .map_or(owner.clone(), |(_, rest)| format!("…{rest}"));
            format!("{owner}.{}", program[field].name)
        }
        Some(Home::Group(_)) | None => String::new(),
    }
}
