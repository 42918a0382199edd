//! The causal order of one run: which of its steps must come before which.
//!
//! A step comes after the step that spawned it, after those whose tokens it waited for, after
//! the earlier steps on its cell that it does not commute with, and after the earlier *segments* of
//! its object. A segment is a stretch of steps in one mode (`imm`, or `shr` in one group; each
//! `unq` step is its own), with the drops among them. A new mode needs a sole reference, so it
//! needs all of the segment before it; within one, copies and drops come in any order.
//!
//! So every order of the steps that respects these edges is a run too, and two calls can overlap
//! if neither's `Return` is before the other's `Run`. Swapping steps that commute keeps the edges,
//! so the runs of a reduced search have all the overlaps between them.
//!
//! The exception is an assignment that gives `imm`: it needs *some* other reference, which no one
//! edge expresses. If the program has a single run up to commuting, it gives `imm` wherever it is
//! put, and needs no edge. Otherwise it is tied to its place, and some overlaps may be missed.

use alcove_base::Limit;
use ap_encode::{Role, predicates};
use ap_syntax::{Permission, StmtId};
use lcc_core::{Configuration, Event, Observer, StepError, Value};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::ledger::{ActivationId, Content, Ledger, ObjectId, Request};
use crate::{Model, Schedule, Step};

/// A step of the lcc run, or the border between two segments. Causes have lower numbers.
pub(super) type Node = u32;

#[derive(Clone, Copy)]
pub(super) struct Call {
    pub line: usize,
    /// The call that it is inside, by its place in [`CausalOrder::calls`].
    pub caller: Option<usize>,
    pub run: Node,
    pub ret: Option<Node>,
}

#[derive(Default)]
pub(super) struct CausalOrder {
    /// In the order in which they ran.
    pub calls: Vec<Call>,
    /// Some assignment gave `imm`.
    pub has_imm_alias: bool,
    /// The statement and step of each node; `None` for a border.
    pub actors: Vec<Option<(StmtId, Role)>>,
    causes: Vec<Node>,
    /// Where each node's causes end.
    ends: Vec<u32>,
    steps: Vec<(Node, Step)>,
}

impl CausalOrder {
    /// Replays lcc steps from the start. `is_only_run` says that all runs are reorderings of it.
    pub fn record(
        model: &Model,
        steps: impl Iterator<Item = lcc_core::Step>,
        is_only_run: bool,
    ) -> Result<Self, Limit> {
        let (mut machine, ledger) = Ledger::start(model);
        let (order, spawners, signals, ended, receivers, cells, objects) = Default::default();
        let mut recorder = Recorder {
            ledger,
            order,
            is_only_run,
            spawners,
            signals,
            ended,
            receivers,
            cells,
            objects,
        };
        for step in steps {
            if let Err(StepError::Limit(limit)) = machine.take(step, &mut recorder) {
                return Err(limit);
            }
        }
        Ok(recorder.order)
    }

    pub fn len(&self) -> usize {
        self.ends.len()
    }

    pub fn causes(&self, node: usize) -> &[Node] {
        let start = node.checked_sub(1).map_or(0, |before| self.ends[before]);
        &self.causes[start as usize..self.ends[node] as usize]
    }

    /// The steps that two calls need in order to run, and no others.
    pub fn schedule_until_both_run(&self, calls: [usize; 2]) -> Schedule {
        let mut needed = vec![false; self.len()];
        calls.iter().for_each(|&call| needed[self.calls[call].run as usize] = true);
        for node in (0..self.len()).rev() {
            if needed[node] {
                self.causes(node).iter().for_each(|&cause| needed[cause as usize] = true);
            }
        }
        // Calls are numbered as they run, and some are left out.
        let mut numbers = vec![0];
        for call in &self.calls {
            numbers.push(numbers[numbers.len() - 1] + usize::from(needed[call.run as usize]));
        }
        let kept = self.steps.iter().filter(|(node, _)| needed[*node as usize]);
        kept.map(|&(_, step)| Step { call: numbers[step.call], ..step }).collect::<Vec<_>>().into()
    }

    fn add(
        &mut self,
        actor: Option<(StmtId, Role)>,
        causes: impl IntoIterator<Item = Node>,
    ) -> Node {
        self.actors.push(actor);
        self.causes.extend(causes);
        self.ends.push(self.causes.len() as u32);
        self.last()
    }

    fn last(&self) -> Node {
        self.ends.len() as Node - 1
    }

    fn add_cause(&mut self, cause: Node) {
        self.causes.push(cause);
        if let Some(end) = self.ends.last_mut() {
            *end += 1;
        }
    }
}

#[derive(Default)]
struct CellHistory {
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

struct Recorder {
    ledger: Ledger,
    order: CausalOrder,
    is_only_run: bool,
    /// By the agent's index.
    spawners: Vec<Option<Node>>,
    /// Who told each `sync`.
    signals: FxHashMap<Value, Node>,
    /// The ends of the statements inside each activation.
    ended: FxHashMap<ActivationId, Vec<Node>>,
    /// The step in which each acquiring call got its receiver.
    receivers: FxHashMap<ActivationId, Node>,
    cells: FxHashMap<Value, CellHistory>,
    objects: FxHashMap<ObjectId, Segment>,
}

impl Observer for Recorder {
    fn observe(&mut self, configuration: Configuration<'_>, event: Event<'_>) {
        match event {
            Event::Fired { agent, .. } => {
                if let Some(&request) = self.ledger.request(agent) {
                    self.fired(&request);
                }
            }
            Event::Spawned(agent) => {
                self.spawners.resize(self.spawners.len().max(agent.index() + 1), None);
                self.spawners[agent.index()] = Some(self.order.last());
            }
            Event::Consumed(token) if token.name() == predicates::SYNC => {
                self.signals
                    .remove(&token.args()[0])
                    .into_iter()
                    .for_each(|told| self.order.add_cause(told));
            }
            Event::Told(token) if token.name() == predicates::SYNC => {
                self.signals.insert(token.args()[0], self.order.last());
            }
            // A cell that had no token gets one: the step that took it is a cause already.
            Event::Told(token)
                if matches!(token.name(), predicates::REF | predicates::DATA_GROUP) =>
            {
                let name = token.args()[0];
                let is_read = self.ledger.current.is_some_and(|current| current.cell == Some(name));
                let is_share = token.name() == predicates::DATA_GROUP && token.args()[2].is_fresh();
                if !is_read && !is_share {
                    self.cells.entry(name).or_default().written = Some(self.order.last());
                }
            }
            _ => {}
        }
        self.ledger.observe(configuration, event);
    }
}

impl Recorder {
    /// Called before the ledger sees the step.
    fn fired(&mut self, request: &Request) {
        let (ledger, activation) = (&self.ledger, request.activation);
        let mut causes: SmallVec<[Node; 8]> =
            self.spawners.get(request.agent.index()).copied().flatten().into_iter().collect();
        if matches!(request.role, Role::Join | Role::Return) {
            causes.extend(self.ended.remove(&activation).into_iter().flatten());
        }
        if ledger.needs_receiver(request) {
            causes.extend(self.receivers.get(&activation).copied());
        }
        let required = ledger.required(request);
        let is_read = match request.role {
            Role::Resolve(_) | Role::Gain => true,
            Role::Acquire(_) => matches!(required, Some(Permission::Imm | Permission::Shr(_))),
            _ => false,
        };
        if let Some(history) = request.cell.map(|cell| self.cells.entry(cell).or_default()) {
            causes.extend(history.written);
            causes.extend(
                history.read_since.drain(..if is_read { 0 } else { history.read_since.len() }),
            );
        }
        let object = self.enter_segment(request, required, &mut causes);
        let node = self.order.add(Some((self.ledger[activation].statement, request.role)), causes);
        if let Some(history) = request.cell.and_then(|cell| self.cells.get_mut(&cell)) {
            if is_read { history.read_since.push(node) } else { history.written = Some(node) }
        }
        if let Some((segment, is_tied)) =
            object.and_then(|(object, tied)| Some((self.objects.get_mut(&object)?, tied)))
        {
            segment.steps.push(node);
            segment.tied = if is_tied { Some(node) } else { segment.tied };
        }
        self.note_progress(request, node);
    }

    /// Adds the causes that come from the step's object. It says which object that is, and
    /// whether the step is tied to its place.
    fn enter_segment(
        &mut self,
        request: &Request,
        required: Option<Permission>,
        causes: &mut SmallVec<[Node; 8]>,
    ) -> Option<(ObjectId, bool)> {
        let ledger = &self.ledger;
        let cell = ledger
            .cells
            .get(&request.cell?)
            .filter(|_| !matches!(request.role, Role::Resolve(_)))?;
        let Content::Object(object, _) = cell.content else { return None };
        let gives_imm = request.role == Role::Gain && ledger.shared_immutably(cell).is_some();
        let mode = match ledger.kind(request.activation) {
            _ if gives_imm => Some(Permission::Imm),
            ap_syntax::StmtKind::Assign { group, .. } if request.role == Role::Gain => {
                let group = ledger.group_in(ledger[request.activation].frame, *group)?;
                Some(Permission::Shr(ap_syntax::Group::Global(group)))
            }
            _ => required,
        };
        self.order.has_imm_alias |= gives_imm;
        let (segment, is_tied) =
            (self.objects.entry(object).or_default(), gives_imm && !self.is_only_run);
        if mode.is_none() {
            // A drop that asks for no permission can come as early as its cell allows.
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

    fn note_progress(&mut self, request: &Request, node: Node) {
        let (ledger, activation) = (&self.ledger, &self.ledger[request.activation]);
        self.order.steps.extend(ledger.step_of(request).map(|step| (node, step)));
        match request.role {
            Role::Acquire(0) => drop(self.receivers.insert(request.activation, node)),
            Role::Run if request.is_step => {
                self.receivers.remove(&request.activation);
                let caller = (ledger[activation.frame].number as usize).checked_sub(1);
                self.order.calls.push(Call {
                    line: ledger.model.line(activation.statement),
                    caller,
                    run: node,
                    ret: None,
                });
            }
            Role::Return => self.order.calls[activation.number as usize - 1].ret = Some(node),
            Role::End => self.ended.entry(activation.parent).or_default().push(node),
            _ => {}
        }
    }
}
