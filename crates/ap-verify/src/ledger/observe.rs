//! Follows the asks of the lcc machine: which wait, whose they are, and what starts and ends.

use ap_encode::lowered::{Effect, Form, Holder, Jump, Permit, Scope, effect, form, place};
use ap_encode::{Origin, Outcome, Role};
use ap_syntax::{GroupId, StmtId};
use lcc_core::{AgentId, Configuration, Event, Machine, Observer};

use super::{
    Activation, ActivationId, Ask, BodyId, CellId, Content, Home, Id, Ledger, Part, Phase, ROOT,
    Request, RequestId, Tables, VariableSlot,
};
use crate::Model;
use crate::reduction::Point;

impl Observer for Ledger {
    fn observe(&mut self, configuration: Configuration<'_>, event: Event<'_>) {
        match event {
            Event::Fired { agent, branch, .. } => self.fired(agent, branch),
            Event::Spawned(agent) => {
                let tag = configuration.agent(agent).and_then(|ask| ask.tags().next()?);
                self.spawned(agent, tag);
            }
            _ => {}
        }
    }
}

impl Ledger {
    /// Starts the model's lcc program, with a ledger that follows it.
    pub fn start(model: &Model) -> (Machine, Self) {
        let mut ledger = Self::new(model);
        (Machine::observed(model.lcc(), &mut ledger), ledger)
    }

    /// A ledger for a machine that has yet to start.
    pub fn new(model: &Model) -> Self {
        let mut ledger = Self {
            model: model.clone(),
            tables: Tables::default(),
            current: None,
            successor: None,
            woken: None,
            changes: None,
            forgets: false,
            may_select: false,
            sightings: Vec::new(),
        };
        let variables = Some(ledger.add_frame(BodyId::of(None)));
        let root = Activation::new(model.program().main(), ROOT, ROOT);
        ledger.tables.activations.push(Activation { phase: Phase::Running, variables, ..root });
        for (group, _) in model.program().groups() {
            ledger.add_cell(Home::Group(group), ROOT);
            ledger.add_cell(Home::Lock(group), ROOT);
        }
        ledger
    }

    pub fn group_cell(group: GroupId) -> CellId {
        CellId::new(2 * group.index())
    }

    pub fn lock_cell(group: GroupId) -> CellId {
        CellId::new(2 * group.index() + 1)
    }

    pub fn permit_cell(&self, activation: ActivationId, permit: Permit) -> Option<CellId> {
        let (Permit::Group(group) | Permit::Lock(group)) = permit;
        let group = self.group_in(self[activation].frame, group)?;
        Some(match permit {
            Permit::Group(_) => Self::group_cell(group),
            Permit::Lock(_) => Self::lock_cell(group),
        })
    }

    /// The cell that a holder stands for in a step of an activation.
    pub fn cell_of(&self, activation: ActivationId, holder: Holder) -> Option<CellId> {
        let frame = self[activation].frame;
        match holder {
            Holder::Local(var) => self.variable(frame, var),
            Holder::Callee(var) => self.variable(activation, var),
            Holder::Operand(operand) if self[activation].phase == Phase::Returning => {
                self.cells[self.variable(activation, self.param(activation, operand)?.var)?]
                    .returns_to
            }
            Holder::Operand(operand) | Holder::Prefix(operand, _) => {
                let place = place(self.model.program(), self[activation].statement, operand)?;
                let claim = place.field.and_then(|_| self.claim(activation, operand));
                claim
                    .map(|claim| self.claims[claim].cell)
                    .or_else(|| self.variable(frame, place.var))
            }
        }
    }

    /// The origin of a waiting ask.
    pub fn origin(&self, id: RequestId) -> Option<&Origin> {
        self.model.source_map().origin(self.asks.or_default(id)?.tag?)
    }

    /// A waiting ask of any kind, also one that only passes control.
    pub fn ask(&self, id: RequestId) -> Option<Request> {
        self.request(id).copied().or_else(|| {
            let Ask { agent, activation, .. } = self.asks.or_default(id)?;
            let role = self.origin(id).map_or(Role::Control, |origin| origin.role);
            Some(Request { agent, activation, role, effect: Effect::Control, cell: None })
        })
    }

    pub(super) fn note(&mut self, part: Part) {
        self.changes.iter_mut().for_each(|changes| changes.push(part));
    }

    pub(super) fn at(&mut self, activation: ActivationId) -> &mut Activation {
        self.note(Part::Activation(activation));
        &mut self.tables.activations[activation]
    }

    /// Every ask belongs to the activation whose step spawned it, but a `Start` makes a new one.
    fn spawned(&mut self, agent: AgentId, tag: Option<u32>) {
        let id = RequestId::from(agent);
        let spawner = self.current.map_or(ROOT, |(request, _)| request.activation);
        let mut activation = self.successor.unwrap_or(spawner);
        let origin = tag.and_then(|tag| self.model.source_map().origin(tag));
        let (role, statement) = origin.map_or((Role::Control, None), |it| (it.role, it.statement));
        if let (Role::Start, Some(statement)) = (role, statement) {
            activation = self.add_activation(statement, activation);
        }
        if let (Role::ElseIf, Some(statement)) = (role, statement) {
            self.at(activation).statement = statement;
        }
        *self.tables.asks.entry(id) = Some(Ask { agent, activation, tag });
        if matches!(role, Role::Control | Role::Start | Role::End) {
            return;
        }
        let effect = effect(self.model.program(), self[activation].statement, role);
        let Some(effect) = effect.filter(|effect| !matches!(effect, Effect::Control)) else {
            return;
        };
        let cell = match effect {
            Effect::Use(usage) => self.cell_of(activation, usage.holder),
            Effect::Take(permit) => self.permit_cell(activation, permit),
            Effect::Compute(holder, _) => self.cell_of(activation, holder),
            Effect::Enter => self[activation].receiver.and_then(|object| self.monitor(object)),
            Effect::Control
            | Effect::Compare(_)
            | Effect::Select
            | Effect::Spawn
            | Effect::Run
            | Effect::Return
            | Effect::Choose
            | Effect::Clear
            | Effect::Unlock(_)
            | Effect::PutState(_) => None,
        };
        let request = Request { agent, activation, role, effect, cell };
        *self.tables.requests.entry(id) = Some(request);
        self.list(&request, true);
        self.tables.steps_of.insert(activation, id);
        cell.into_iter().for_each(|cell| self.tables.waiters.insert(cell, id));
        self.woken.iter_mut().for_each(|woken| woken.push(id));
        self.note(Part::Activation(activation));
        if self[activation].phase == Phase::Acquiring && !self.is_task(activation) {
            self.move_cursor(activation);
        }
    }

    /// Puts a step into the lists of its kind, or takes it out.
    fn list(&mut self, request: &Request, waits: bool) {
        if request.effect == Effect::Select {
            self.tables.selects.set((), request.id(), waits);
        }
        if self.stored_field(request).is_some() {
            self.tables.stores.set((), request.id(), waits);
        }
    }

    fn add_frame(&mut self, body: BodyId) -> VariableSlot {
        let first = VariableSlot::new(self.variables.len());
        (0..self.model.layout().frame_size(body))
            .for_each(|_| _ = self.tables.variables.push(None));
        first
    }

    fn add_activation(&mut self, statement: StmtId, spawner: ActivationId) -> ActivationId {
        let parent = self.parent_of(statement, spawner);
        let frame = if self.is_call(parent) { parent } else { self[parent].frame };
        let mut activation = Activation::new(statement, parent, frame);
        activation.is_daemon = self[parent].is_daemon;
        if matches!(self.form(parent), Form::While(..)) {
            self.at(parent).number += 1;
            activation.number = self[parent].number;
        } else {
            self.at(parent).started = Some(statement);
        }
        if let Some(callee) = self.model.program()[statement].callee() {
            activation.variables = Some(self.add_frame(BodyId::of(Some(callee))));
        }
        let id = self.tables.activations.push(activation);
        self.tables.children.insert(parent, id);
        self.note(Part::Activation(id));
        if let Some(before) = self[frame].cursor.filter(|&it| it != frame) {
            self.pass(frame, Point::at(self[before].statement), Point::at(statement));
        }
        self.move_cursor(id);
        if let Form::Jump(jump) = form(self.model.program(), statement) {
            self.leave_blocks(id, jump);
        }
        id
    }

    /// A `let x := v` inside another is spawned by the outermost of them.
    fn parent_of(&self, statement: StmtId, spawner: ActivationId) -> ActivationId {
        let around = self.model.program()[statement].parent;
        let is_parent = |&outer: &ActivationId| Some(self[outer].statement) == around;
        if around.is_none() || is_parent(&spawner) {
            return spawner;
        }
        let cursor = self[self[spawner].frame].cursor.unwrap_or(spawner);
        self.outward(cursor).find(is_parent).unwrap_or(spawner)
    }

    fn leave_blocks(&mut self, from: ActivationId, jump: Jump) {
        let mut outer = self[from].parent;
        while outer != self[from].frame
            && (jump == Jump::Return || !matches!(self.form(outer), Form::While(..)))
        {
            self.at(outer).jump = Some(jump);
            outer = self[outer].parent;
        }
    }

    fn move_cursor(&mut self, activation: ActivationId) {
        let frame = self[activation].frame;
        if self[frame].cursor != Some(activation) {
            self.tables.activations[frame].cursor = Some(activation);
            self.set_open(frame, true);
        }
    }

    pub(super) fn set_open(&mut self, frame: ActivationId, is_open: bool) {
        let body = BodyId::of(self.model.program()[self[frame].statement].callee());
        self.tables.open_frames.set(body, frame, is_open);
        let has_open_frame = self.open_frames.len(body) > 0;
        self.tables.open_bodies.set((), body, has_open_frame);
    }

    fn fired(&mut self, agent: AgentId, branch: usize) {
        let id = RequestId::from(agent);
        let Some(request @ Request { activation, .. }) = self.ask(id) else { return };
        let outcome = self.origin(id).map_or(Outcome::Only, |origin| origin.outcome(branch));
        self.current = Some((request, outcome));
        self.successor = None;
        if request.is_step() {
            self.tables.requests[id] = None;
            self.tables.steps_of.remove(activation, id);
            request.cell.into_iter().for_each(|cell| self.tables.waiters.remove(cell, id));
            self.list(&request, false);
            self.note(Part::Activation(activation));
            self.sightings.clear();
            self.check_assertion(&request, outcome);
            self.apply(&request, outcome);
        }
        match request.role {
            Role::Start => {
                self.declare_locals(activation);
                self.resume_case(&request);
            }
            Role::Run | Role::Spawn | Role::SetState => self.acquired(activation),
            Role::Compute(_) if matches!(self.form(activation), Form::Compute { .. }) => {
                self.acquired(activation)
            }
            Role::Test(_) => self.release_claims(activation),
            Role::Return => {
                self.at(activation).phase = Phase::Returning;
                self.set_open(activation, false);
            }
            Role::Join => self.joined(activation),
            Role::End => self.ended(activation),
            _ => {}
        }
    }

    fn acquired(&mut self, activation: ActivationId) {
        self.at(activation).phase = Phase::Running;
        if self.is_task(activation) {
            return self.set_open(activation, false);
        }
        // A `select` keeps them for the call of its case.
        if !matches!(self.form(activation), Form::Select(..)) {
            self.release_claims(activation);
        }
        if self.is_call(activation) {
            self.number_call(activation);
        }
        let Activation { statement, frame, .. } = self[activation];
        if self.model.called_alone() == Some(statement) {
            self.mark_borrowed(activation);
        }
        self.pass(frame, Point::at(statement), Point::past(statement));
        // A later statement opens the frame again when it starts.
        if self[frame].cursor == Some(activation) && !self.model.layout().has_barrier(statement) {
            self.set_open(frame, false);
        }
    }

    pub(super) fn number_call(&mut self, call: ActivationId) {
        let progress = self.tables.progress.entry(());
        progress.calls_run += 1;
        self.tables.activations[call].number = progress.calls_run;
    }

    /// All the statements of a block have ended. A `split` puts its groups back at once.
    fn joined(&mut self, block: ActivationId) {
        let model = self.model.clone();
        let Form::Block { scope, .. } = form(model.program(), self[block].statement) else {
            return;
        };
        match scope {
            Scope::Plain | Scope::Deferred => {}
            Scope::Locals(_) | Scope::Lock(_) => self.at(block).phase = Phase::Returning,
            Scope::Groups(groups) => {
                for &group in groups {
                    let cell = self.permit_cell(block, Permit::Group(group));
                    let is_own = |&cell: &CellId| matches!(self.cells[cell].content, Content::Taken(taker, _) if taker == block);
                    if let Some(cell) = cell.filter(is_own) {
                        self.set_content(cell, Content::Null);
                    }
                }
            }
        }
    }

    fn ended(&mut self, activation: ActivationId) {
        self.at(activation).phase = Phase::Ended;
        let parent = self[activation].parent;
        self.tables.children.remove(parent, activation);
        self.note(Part::Activation(parent));
        if self.is_task(activation) {
            self.tables.progress.entry(()).tasks -= u32::from(!self[activation].is_daemon);
        } else if parent == ROOT {
            self.tables.progress.entry(()).body_ended = true;
        } else if self.is_call(parent) {
            self.wake_steps_of(parent);
        }
    }

    /// Takes one of the steps that may have become enabled.
    pub fn next_woken(&mut self) -> Option<RequestId> {
        let woken = self.woken.as_mut()?;
        if woken.is_empty() && std::mem::take(&mut self.may_select) {
            woken.extend(self.tables.selects.of(()));
        }
        woken.pop()
    }

    pub(super) fn wake_steps_of(&mut self, activation: ActivationId) {
        self.woken.iter_mut().for_each(|woken| woken.extend(self.tables.steps_of.of(activation)));
    }
}

impl Activation {
    pub(super) fn new(statement: StmtId, parent: ActivationId, frame: ActivationId) -> Self {
        Self {
            statement,
            parent,
            frame,
            phase: Phase::Acquiring,
            number: 0,
            receiver: None,
            started: None,
            jump: None,
            cursor: None,
            spawned_by: None,
            is_daemon: false,
            variables: None,
        }
    }
}
