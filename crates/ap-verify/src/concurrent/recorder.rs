//! Replays a run, and derives the edges of its [causal order](super::causal) from the declared
//! effect of each step.

use alcove_base::Limit;
use ap_encode::lowered::{CallMode, Change, Effect, Need, call_mode, tests_state};
use ap_encode::predicates::{
    ACT, BEGIN, DECIDED, DONE, ENTERING, INSIDE, JUMP, NEXT, RET, RUN, SYNC,
};
use ap_encode::{Outcome, Role};
use ap_syntax::{Permission, StmtId};
use lcc_core::{Configuration, Event, Observer, Token, Value};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::causal::{Call, CausalOrder, Node, has_threads};
use crate::Execution;
use crate::ledger::{ActivationId, CellId, Ledger, ObjectId, Part, Request};

type Causes = SmallVec<[Node; 8]>;

/// The tokens that pass control. The asks for those of the second list follow from the step that
/// tells them anyway, but for the constructs of threaded programs.
const SIGNALS: [&str; 5] = [SYNC, JUMP, NEXT, DONE, BEGIN];
const THREAD_SIGNALS: [&str; 6] = [ACT, RUN, RET, DECIDED, ENTERING, INSIDE];

/// Such a token: its place in those lists, and its arguments.
type Signal = (usize, SmallVec<[Value; 2]>);

/// Resources, each with whether a step changes it.
type Uses = SmallVec<[(Resource, bool); 4]>;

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
    signals: FxHashMap<Signal, Node>,
    /// The ends of the statements inside each activation.
    ended: FxHashMap<ActivationId, Vec<Node>>,
    /// The step in which each acquiring call got its receiver.
    receivers: FxHashMap<ActivationId, Node>,
    /// The place of each running call in [`CausalOrder::calls`].
    calls: FxHashMap<ActivationId, usize>,
    resources: FxHashMap<Resource, History>,
    objects: FxHashMap<ObjectId, Segment>,
}

struct Recorder {
    ledger: Ledger,
    order: CausalOrder,
    is_only_run: bool,
    has_threads: bool,
    past: Histories,
}

impl CausalOrder {
    /// `is_only_run` says that all runs are reorderings of this one.
    pub fn record(run: &Execution, is_only_run: bool) -> Result<Self, Limit> {
        let (mut machine, mut ledger) = Ledger::start(run.model());
        ledger.changes = Some(Vec::new());
        let mut recorder = Recorder {
            ledger,
            order: Self::default(),
            is_only_run,
            has_threads: has_threads(run.model().program()),
            past: Histories::default(),
        };
        for &(agent, made) in &run.journal.asks_fired {
            made.fire(&mut machine, agent, &mut recorder)?;
        }
        Ok(recorder.order)
    }
}

fn signal(token: Token<'_>, has_threads: bool) -> Option<Signal> {
    let mut names = SIGNALS.iter().chain(THREAD_SIGNALS.iter().take_while(|_| has_threads));
    Some((names.position(|&name| name == token.name())?, token.args().into()))
}

impl Observer for Recorder {
    fn observe(&mut self, configuration: Configuration<'_>, event: Event<'_>) {
        let Histories { spawners, signals, .. } = &mut self.past;
        let signal = |token| signal(token, self.has_threads);
        match event {
            Event::Fired { agent, branch, .. } => {
                let Some(request) = self.ledger.ask(agent.into()) else { return };
                let outcome = self.ledger.origin(request.id()).map(|it| it.outcome(branch));
                let node = self.add_step(&request, outcome.unwrap_or_default());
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
    fn add_step(&mut self, request: &Request, outcome: Outcome) -> Node {
        let activation = request.activation;
        let past = &mut self.past;
        let mut causes: Causes =
            past.spawners.get(request.agent.index()).copied().flatten().into_iter().collect();
        if matches!(request.role, Role::Join | Role::Return | Role::Proceed | Role::End) {
            causes.extend(past.ended.remove(&activation).into_iter().flatten());
        }
        if self.ledger.needs_receiver(request) {
            causes.extend(past.receivers.get(&activation).copied());
        }
        let actor = actor(&self.ledger, request);
        let (request, used) = used_resources(&self.ledger, request, outcome);
        for &(resource, is_written) in &used {
            let history = past.resources.entry(resource).or_default();
            causes.extend(history.written);
            causes.extend(
                history.read_since.drain(..if is_written { history.read_since.len() } else { 0 }),
            );
        }
        let object = self.enter_segment(&request, &mut causes);
        let node = self.order.add(Some(actor), causes);
        for &(resource, is_written) in &used {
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
        let ledger = &self.ledger;
        let usage = request.usage()?;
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
        let segment = self.past.objects.entry(object).or_default();
        let is_tied = gives_imm && !self.is_only_run;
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
        let ledger = &self.ledger;
        let activation = &self.ledger[request.activation];
        let step = ledger.step_of(request).zip(ledger.current);
        self.order
            .steps
            .extend(step.map(|(step, (_, outcome))| (node, step.with_outcome(outcome))));
        let statement = activation.statement;
        let is_task = || call_mode(ledger.model.program(), statement) == CallMode::Task;
        if request.effect == Effect::Spawn || request.effect == Effect::Run && !is_task() {
            self.order.numbering.push(node);
        }
        match (request.role, request.effect) {
            (Role::Acquire(0), _) => drop(self.past.receivers.insert(request.activation, node)),
            (Role::End, _) => self.past.ended.entry(activation.parent).or_default().push(node),
            _ if ledger.own_activation(request.activation) != request.activation => {}
            (_, Effect::Run) => {
                self.past.receivers.remove(&request.activation);
                self.past.calls.insert(request.activation, self.order.calls.len());
                let caller = self.past.calls.get(&activation.frame).copied();
                let line = ledger.model.line(statement);
                self.order.calls.push(Call { statement, line, caller, run: node, ret: None });
            }
            (_, Effect::Return) => {
                let call = self.past.calls.remove(&request.activation);
                call.into_iter().for_each(|call| self.order.calls[call].ret = Some(node));
            }
            _ => {}
        }
    }
}

/// Of the steps inside the library, only entering and leaving count as steps of the program's call.
fn actor(ledger: &Ledger, request: &Request) -> (StmtId, Role) {
    let own = ledger.own_activation(request.activation);
    let is_told = own == request.activation || matches!(request.role, Role::Enter | Role::Return);
    (ledger[own].statement, if is_told { request.role } else { Role::Control })
}

/// What a step uses, and the step itself. For a `select`, that is the one that acquires its case.
fn used_resources(ledger: &Ledger, request: &Request, outcome: Outcome) -> (Request, Uses) {
    let case = match outcome {
        Outcome::Case(position) => ledger.cases(request).nth(position).flatten(),
        _ => None,
    };
    let step = case.as_ref().map_or(*request, |case| case.acquire);
    let entry = (request.effect == Effect::Enter).then(|| ledger.entry(request)).flatten();
    let mut used: Uses = ledger.data_read(request).map(|it| (Resource::Cell(it), false)).collect();
    if let Some(entry) = entry.or(case.and_then(|case| case.entry)) {
        used.extend(ledger.monitor(entry.object).map(|it| (Resource::Cell(it), true)));
        used.extend(ledger.guard_cells(&entry).map(|it| (Resource::Cell(it), false)));
        used.extend(tests_state(entry.guard).then_some((Resource::State(entry.object), false)));
    }
    let cell = |is_written| step.cell.map(|cell| (Resource::Cell(cell), is_written));
    match step.effect {
        Effect::Use(usage) => {
            used.extend(cell(!usage.change.keeps_holder()));
            let object = step.cell.and_then(|cell| ledger.object_in(cell));
            used.extend(object.filter(|_| usage.state.is_used()).and_then(|object| {
                let state = ledger.objects[object].state.known()?;
                Some((Resource::State(object), usage.state.changes(ledger.model.program(), state)))
            }));
        }
        Effect::Take(_) | Effect::Compute(..) => used.extend(cell(true)),
        Effect::PutState(_) => {
            used.extend(ledger[step.activation].receiver.map(|it| (Resource::State(it), true)))
        }
        Effect::Control
        | Effect::Run
        | Effect::Return
        | Effect::Choose
        | Effect::Clear
        | Effect::Unlock(_)
        | Effect::Compare(_)
        | Effect::Enter
        | Effect::Select
        | Effect::Spawn => {}
    }
    (step, used)
}
