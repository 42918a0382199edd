//! Replays a run, and derives the edges of its [causal order](super::causal) from the declared
//! effect of each step.

use alcove_base::Limit;
use ap_encode::Role;
use ap_encode::lowered::{Change, Effect, Need};
use ap_encode::predicates::{BEGIN, DONE, JUMP, NEXT, SYNC};
use ap_syntax::Permission;
use lcc_core::{Configuration, Event, Observer, Token, Value};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::causal::{Call, CausalOrder, Node};
use crate::Execution;
use crate::ledger::{ActivationId, CellId, Ledger, ObjectId, Part, Request};

type Causes = SmallVec<[Node; 8]>;

/// Something that steps read and write.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Resource {
    Cell(CellId),
    State(ObjectId),
}

#[derive(Default)]
struct History {
    written: Option<Node>,
    read_since: Vec<Node>,
}

#[derive(Default)]
struct Segment {
    /// `None` if no other step may join it.
    mode: Option<Permission>,
    border: Option<Node>,
    steps: Vec<Node>,
    /// The last assignment that was tied to its place.
    tied: Option<Node>,
}

#[derive(Default)]
struct Histories {
    /// By the agent's index.
    spawners: Vec<Option<Node>>,
    /// Who told each token that passes control.
    signals: FxHashMap<(usize, Value), Node>,
    /// The ends of the statements inside each activation.
    ended: FxHashMap<ActivationId, Vec<Node>>,
    /// The step in which each acquiring call got its receiver.
    receivers: FxHashMap<ActivationId, Node>,
    resources: FxHashMap<Resource, History>,
    objects: FxHashMap<ObjectId, Segment>,
}

struct Recorder {
    ledger: Ledger,
    order: CausalOrder,
    is_only_run: bool,
    past: Histories,
}

impl CausalOrder {
    /// `is_only_run` says that all runs are reorderings of this one.
    pub fn record(run: &Execution, is_only_run: bool) -> Result<Self, Limit> {
        let (mut machine, mut ledger) = Ledger::start(run.model());
        ledger.changes = Some(Vec::new());
        let mut recorder =
            Recorder { ledger, order: Self::default(), is_only_run, past: Histories::default() };
        for &(agent, made) in &run.journal.asks_fired {
            made.fire(&mut machine, agent, &mut recorder)?;
        }
        Ok(recorder.order)
    }
}

fn signal(token: Token<'_>) -> Option<(usize, Value)> {
    let kind = [SYNC, JUMP, NEXT, DONE, BEGIN].iter().position(|&name| name == token.name())?;
    Some((kind, token.args()[0]))
}

impl Observer for Recorder {
    fn observe(&mut self, configuration: Configuration<'_>, event: Event<'_>) {
        let Histories { spawners, signals, .. } = &mut self.past;
        match event {
            Event::Fired { agent, .. } => {
                let Some(request) = self.ledger.ask(agent.into()) else { return };
                let node = self.add_step(&request);
                self.ledger.observe(configuration, event);
                return self.note_progress(&request, node);
            }
            Event::Spawned(agent) => {
                spawners.resize(spawners.len().max(agent.index() + 1), None);
                spawners[agent.index()] = Some(self.order.last());
            }
            Event::Consumed(token) => {
                let teller = signal(token).and_then(|signal| signals.remove(&signal));
                teller.into_iter().for_each(|teller| self.order.add_cause(teller));
            }
            Event::Told(token) => signals.extend(signal(token).map(|it| (it, self.order.last()))),
            _ => {}
        }
        self.ledger.observe(configuration, event);
    }
}

impl Recorder {
    /// Called before the ledger sees the step.
    fn add_step(&mut self, request: &Request) -> Node {
        let (activation, past) = (request.activation, &mut self.past);
        let mut causes: Causes =
            past.spawners.get(request.agent.index()).copied().flatten().into_iter().collect();
        if matches!(request.role, Role::Join | Role::Return | Role::Proceed) {
            causes.extend(past.ended.remove(&activation).into_iter().flatten());
        }
        if self.ledger.needs_receiver(request) {
            causes.extend(past.receivers.get(&activation).copied());
        }
        let used = used_resources(&self.ledger, request);
        for (resource, is_written) in used.into_iter().flatten() {
            let history = past.resources.entry(resource).or_default();
            causes.extend(history.written);
            causes.extend(
                history.read_since.drain(..if is_written { history.read_since.len() } else { 0 }),
            );
        }
        let object = self.enter_segment(request, &mut causes);
        let node = self.order.add(Some((self.ledger[activation].statement, request.role)), causes);
        for (resource, is_written) in used.into_iter().flatten() {
            let history = self.past.resources.entry(resource).or_default();
            if is_written { history.written = Some(node) } else { history.read_since.push(node) }
        }
        if let Some((object, is_tied)) = object {
            let segment = self.past.objects.entry(object).or_default();
            segment.steps.push(node);
            segment.tied = if is_tied { Some(node) } else { segment.tied };
        }
        node
    }

    /// Adds the causes that come from the count of the step's object. It says which object that
    /// is, and whether the step is tied to its place.
    fn enter_segment(
        &mut self,
        request: &Request,
        causes: &mut Causes,
    ) -> Option<(ObjectId, bool)> {
        let (ledger, usage) = (&self.ledger, request.usage()?);
        let object = ledger.object_in(request.cell?)?;
        let mode = match usage.change {
            Change::Read | Change::Resolve(..) | Change::Create(_) => return None,
            Change::Copy(_) => ledger.mode_of_copy(request, object, usage.need),
            Change::Lend(_) | Change::MoveOut(_) | Change::GiveBack(_) | Change::Drop => {
                ledger.required(request)
            }
        };
        let gives_imm = matches!(usage.need, Need::Aliasable(_)) && mode == Some(Permission::Imm);
        self.order.has_imm_alias |= gives_imm;
        let (segment, is_tied) =
            (self.past.objects.entry(object).or_default(), gives_imm && !self.is_only_run);
        if mode.is_none() {
            // A step that asks for no permission can come as early as its cell allows.
            causes.extend(segment.tied);
            return Some((object, false));
        }
        if is_tied || segment.mode != mode {
            segment.border = Some(self.order.add(None, segment.steps.drain(..)));
            segment.mode = mode.filter(|&mode| mode != Permission::Unq && !is_tied);
        }
        causes.extend(segment.border);
        Some((object, is_tied))
    }

    /// Called after the ledger has seen the step.
    fn note_progress(&mut self, request: &Request, node: Node) {
        // A cell that had no token has got one: the step that took it is a cause already.
        for part in self.ledger.changes.iter_mut().flat_map(|changes| changes.drain(..)) {
            if let Part::Cell(cell) = part {
                self.past.resources.entry(Resource::Cell(cell)).or_default().written = Some(node);
            }
        }
        let (ledger, activation) = (&self.ledger, &self.ledger[request.activation]);
        let step = ledger.step_of(request).zip(ledger.current);
        self.order
            .steps
            .extend(step.map(|(step, (_, outcome))| (node, step.with_outcome(outcome))));
        match (request.role, request.effect) {
            (Role::Acquire(0), _) => drop(self.past.receivers.insert(request.activation, node)),
            (Role::End, _) => self.past.ended.entry(activation.parent).or_default().push(node),
            (_, Effect::Run) => {
                self.past.receivers.remove(&request.activation);
                let caller = (ledger[activation.frame].number as usize).checked_sub(1);
                let line = ledger.line(request.activation);
                let statement = activation.statement;
                self.order.calls.push(Call { statement, line, caller, run: node, ret: None });
            }
            (_, Effect::Return) => {
                self.order.calls[activation.number as usize - 1].ret = Some(node)
            }
            _ => {}
        }
    }
}

/// The cell and the state that a step uses, and whether it changes each.
fn used_resources(ledger: &Ledger, request: &Request) -> [Option<(Resource, bool)>; 2] {
    let cell = |is_written| request.cell.map(|cell| (Resource::Cell(cell), is_written));
    match request.effect {
        Effect::Use(usage) => {
            let object = request.cell.and_then(|cell| ledger.object_in(cell));
            let state = object.filter(|_| usage.state.is_used()).and_then(|object| {
                let changes = usage
                    .state
                    .changes(ledger.model.program(), ledger.objects[object].state.known()?);
                Some((Resource::State(object), changes))
            });
            [cell(!usage.change.keeps_holder()), state]
        }
        Effect::Take(_) => [cell(true), None],
        Effect::PutState(_) => {
            [None, ledger[request.activation].receiver.map(|it| (Resource::State(it), true))]
        }
        Effect::Control
        | Effect::Run
        | Effect::Return
        | Effect::Choose
        | Effect::Clear
        | Effect::Unlock(_)
        | Effect::Compute(..)
        | Effect::Compare(_)
        | Effect::Enter
        | Effect::Select
        | Effect::Spawn => [None; 2],
    }
}
