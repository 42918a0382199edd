//! Keeps the ledger up to date with the events of the lcc machine.

use ap_encode::{Role, predicates};
use ap_syntax::{Group, Permission, StmtKind};
use lcc_core::{AgentId, Configuration, Event, Machine, Observer, Shape, Token, Value};
use smallvec::SmallVec;

use super::{
    Activation, ActivationId, Cell, Content, Home, Ledger, Links, Object, Phase, ROOT, Request,
};
use crate::Model;

impl Activation {
    fn new(statement: ap_syntax::StmtId, parent: ActivationId, frame: ActivationId) -> Self {
        Self {
            statement,
            parent,
            frame,
            phase: Phase::Acquiring,
            number: 0,
            receiver: None,
            front: None,
            first_child: None,
            siblings: Links::default(),
            first_request: None,
        }
    }
}

impl Cell {
    fn new(home: Home) -> Self {
        let (requests, claims, surrenders) = Default::default();
        Self {
            home,
            content: Content::Null,
            origin: ROOT,
            requests,
            claims,
            surrenders,
            returns_to: None,
            position: 0,
        }
    }
}

impl Observer for Ledger {
    fn observe(&mut self, configuration: Configuration<'_>, event: Event<'_>) {
        match event {
            Event::Fired { agent, bindings, .. } => {
                self.fired(agent, bindings.iter().last().map(|(_, value)| value))
            }
            Event::Spawned(agent) => self.spawned(configuration, agent),
            Event::Consumed(token) if token.name() == predicates::REF => self.take(token.args()[0]),
            Event::Consumed(token)
                if token.name() == predicates::DATA_GROUP && is_atomic(token) =>
            {
                self.take(token.args()[0])
            }
            Event::Told(token) => match token.name() {
                predicates::REF => self.told_reference(configuration, token.args()),
                predicates::DATA_GROUP if is_atomic(token) => self.told_group(token.args()[0]),
                predicates::OK => self.main_ended = true,
                _ => {}
            },
            _ => {}
        }
    }
}

/// A concurrent permission names its statement; the atomic one has a constant there.
fn is_atomic(token: Token<'_>) -> bool {
    !token.args()[2].is_fresh()
}

impl Ledger {
    /// Starts the model's lcc program, with a ledger that follows it.
    pub fn start(model: &Model) -> (Machine, Self) {
        let mut ledger = Self::new(model);
        (Machine::observed(model.lcc(), &mut ledger), ledger)
    }

    /// A ledger for a machine that has yet to start.
    pub fn new(model: &Model) -> Self {
        let root = Activation {
            phase: Phase::Running,
            ..Activation::new(model.program().main(), ROOT, ROOT)
        };
        Self {
            model: model.clone(),
            activations: vec![root],
            objects: Vec::new(),
            cells: Default::default(),
            fronts: Default::default(),
            current: None,
            main_ended: false,
            requests: Vec::new(),
            object_ids: Default::default(),
            claimed: Default::default(),
            calls_run: 0,
            moved: None,
            made: 0,
        }
    }

    fn at(&mut self, activation: ActivationId) -> &mut Activation {
        &mut self.activations[activation as usize]
    }

    /// Every ask belongs to the activation whose step spawned it, but a `Start` makes a new one.
    fn spawned(&mut self, configuration: Configuration<'_>, agent: AgentId) {
        let mut activation = self.current.map_or(ROOT, |current| current.activation);
        let waiting = configuration.agent(agent);
        let origin = waiting.and_then(|ask| self.model.source_map().origin(ask.tags().next()??));
        let subject = origin.and_then(|origin| origin.subject.as_deref());
        let cell =
            subject.and_then(|name| waiting?.value(name).or_else(|| configuration.constant(name)));
        let (role, statement) =
            origin.map_or((Role::Control, None), |origin| (origin.role, origin.statement));
        if let (Role::Start, Some(statement)) = (role, statement) {
            activation = self.add_activation(statement, activation);
        }
        let is_step = match role {
            Role::Start | Role::Join | Role::End | Role::Control => false,
            Role::Run => self.is_call(activation),
            _ => true,
        };
        let mut request =
            Request { agent, activation, role, cell, is_step, others: Links::default() };
        if is_step {
            let slot = agent.index() as u32;
            request.others.next = self.at(activation).first_request.replace(slot);
            if let Some(next) =
                request.others.next.and_then(|next| self.requests[next as usize].as_mut())
            {
                next.others.previous = Some(slot);
            }
        }
        if let Some(cell) = cell.and_then(|cell| self.cells.get_mut(&cell)) {
            cell.requests.push(agent);
        }
        if matches!(role, Role::DropLocal(_)) {
            self.at(activation).phase = Phase::Returning;
        } else if is_step && self[activation].phase == Phase::Acquiring {
            let body = self.body_of(activation);
            self.fronts.entry(body).or_default().insert(activation);
            self.at(self[activation].frame).front = Some(activation);
        }
        if self.requests.len() <= agent.index() {
            self.requests.resize(agent.index() + 1, None);
        }
        self.requests[agent.index()] = Some(request);
    }

    fn add_activation(
        &mut self,
        statement: ap_syntax::StmtId,
        parent: ActivationId,
    ) -> ActivationId {
        let id = self.activations.len() as ActivationId;
        let frame = if self.is_call(parent) { parent } else { self[parent].frame };
        let mut activation = Activation::new(statement, parent, frame);
        activation.siblings.next = self.at(parent).first_child.replace(id);
        if let Some(next) = activation.siblings.next {
            self.at(next).siblings.previous = Some(id);
        }
        self.activations.push(activation);
        id
    }

    /// A `Resolve` binds the field's cell last.
    fn fired(&mut self, agent: AgentId, last_bound: Option<Value>) {
        (self.current, self.moved, self.made) = (self.requests[agent.index()].take(), None, 0);
        let Some(request @ Request { activation, .. }) = self.current else { return };
        if request.is_step {
            self.unlink(&request);
        }
        let mut cell = request.cell.and_then(|cell| self.cells.get_mut(&cell));
        if let Some(cell) = &mut cell {
            cell.requests.retain(|waiting| *waiting != agent);
        }
        match (request.role, cell, last_bound) {
            (Role::Resolve(_), _, Some(field)) => {
                self.claimed.entry(activation).or_default().push(field);
                self.cells.entry(field).and_modify(|cell| cell.claims.push(activation));
            }
            (Role::Surrender(operand), Some(cell), _) => {
                cell.surrenders.retain(|s| *s != (activation, operand as u32))
            }
            (Role::Run, ..) => self.acquired(activation),
            (Role::Return, ..) => self.at(activation).phase = Phase::Returning,
            (Role::End, ..) => self.ended(activation),
            _ => {}
        }
    }

    fn unlink(&mut self, request: &Request) {
        let Links { previous, next } = request.others;
        match previous.and_then(|slot| self.requests[slot as usize].as_mut()) {
            Some(previous) => previous.others.next = next,
            None => self.at(request.activation).first_request = next,
        }
        if let Some(next) = next.and_then(|slot| self.requests[slot as usize].as_mut()) {
            next.others.previous = previous;
        }
    }

    fn body_of(&self, activation: ActivationId) -> ap_syntax::StmtId {
        let program = self.model.program();
        program[self[activation].statement]
            .method
            .map_or(program.main(), |method| program[method].body)
    }

    fn acquired(&mut self, activation: ActivationId) {
        self.at(activation).phase = Phase::Running;
        if self.is_call(activation) {
            self.calls_run += 1;
            self.at(activation).number = self.calls_run;
        }
        let body = self.body_of(activation);
        if let Some(fronts) = self.fronts.get_mut(&body)
            && fronts.swap_remove(&activation)
        {
            if fronts.is_empty() {
                self.fronts.swap_remove(&body);
            }
            self.at(self[activation].frame).front = None;
        }
        for field in self.claimed.remove(&activation).into_iter().flatten() {
            self.cells
                .entry(field)
                .and_modify(|cell| cell.claims.retain(|claim| *claim != activation));
        }
    }

    fn ended(&mut self, activation: ActivationId) {
        self.at(activation).phase = Phase::Ended;
        let Links { previous, next } = self[activation].siblings;
        match previous {
            Some(previous) => self.at(previous).siblings.next = next,
            None => self.at(self[activation].parent).first_child = next,
        }
        if let Some(next) = next {
            self.at(next).siblings.previous = previous;
        }
    }

    fn take(&mut self, name: Value) {
        let (Some(request), Some(cell)) = (self.current, self.cells.get_mut(&name)) else { return };
        let before =
            std::mem::replace(&mut cell.content, Content::Taken(request.activation, request.role));
        let position = cell.position;
        self.moved = Some((name, cell.origin));
        if matches!(request.role, Role::Release(_) | Role::Restore(_) | Role::DropLocal(_)) {
            self.cells.remove(&name);
        }
        if let Content::Object(object, _) = before {
            let references = &mut self.objects[object as usize].references;
            references.swap_remove(position as usize);
            if let Some(moved) =
                references.get(position as usize).and_then(|name| self.cells.get_mut(name))
            {
                moved.position = position;
            }
        }
    }

    /// `main` tells the groups in the order of their ids.
    fn told_group(&mut self, name: Value) {
        if self.current.is_none()
            && let Some((group, _)) = self.model.program().groups().nth(self.cells.len())
        {
            self.cells.insert(name, Cell::new(Home::Group(group)));
        }
        self.cells.entry(name).and_modify(|cell| cell.content = Content::Null);
    }

    fn told_reference(&mut self, configuration: Configuration<'_>, args: &[Value]) {
        let (Some(request), &[name, object, kind, group]) = (self.current, args) else { return };
        let permission =
            match (configuration.shape(kind), self.cells.get(&group).map(|cell| cell.home)) {
                (_, Some(Home::Group(group))) => Permission::Shr(Group::Global(group)),
                (Shape::Constant("unq"), _) => Permission::Unq,
                (Shape::Constant("imm"), _) => Permission::Imm,
                _ => Permission::None,
            };
        let object =
            (permission != Permission::None).then(|| self.object_id(object, request.activation));
        if request.role == Role::Acquire(0) {
            self.at(request.activation).receiver = object.or(self[request.activation].receiver);
        }
        if !self.cells.contains_key(&name) {
            self.add_cell(name, &request);
        }
        let is_move = match request.role {
            Role::Acquire(operand) => self
                .param(request.activation, operand)
                .is_some_and(|p| p.requires == Permission::Unq),
            role => matches!(role, Role::Restore(_)),
        };
        let origin = self
            .moved
            .filter(|&(from, _)| is_move || from == name)
            .map_or(request.activation, |(_, origin)| origin);
        let Some(cell) = self.cells.get_mut(&name) else { return };
        (cell.origin, cell.content) =
            (origin, object.map_or(Content::Null, |object| Content::Object(object, permission)));
        if let Some(object) = object {
            let references = &mut self.objects[object as usize].references;
            cell.position = references.len() as u32;
            references.push(name);
        }
    }

    fn object_id(&mut self, name: Value, creator: ActivationId) -> super::ObjectId {
        if let (None, StmtKind::New { constructor, groups, .. }) =
            (self.object_ids.get(&name), self.kind(creator))
        {
            let groups = groups
                .iter()
                .filter_map(|&group| self.group_in(self[creator].frame, group))
                .collect();
            let class = self.model.program()[*constructor].class;
            self.object_ids.insert(name, self.objects.len() as u32);
            self.objects.push(Object { class, creator, groups, references: SmallVec::new() });
        }
        self.object_ids[&name]
    }

    /// A `let` tells its locals in order. An acquisition tells the callee's variable, and for a
    /// new object then its fields in order.
    fn add_cell(&mut self, name: Value, request: &Request) {
        let (scope, index) = (request.activation, self.made);
        self.made += 1;
        let operand = if let Role::Acquire(operand) = request.role { operand } else { 0 };
        let cell =
            match (self.kind(scope), self.param(scope, operand).copied(), self[scope].receiver) {
                (StmtKind::Let { vars, .. }, ..) => {
                    Cell::new(Home::Variable { scope, var: vars[index] })
                }
                (_, _, Some(object)) if index > 0 => {
                    let field = self.model.program()[self.object(object).class].fields[index - 1];
                    Cell::new(Home::Field { object, field })
                }
                (_, Some(param), _) => {
                    let is_copy = matches!(param.requires, Permission::Imm | Permission::Shr(_));
                    let returns_to =
                        request.cell.filter(|_| !is_copy || param.requires != param.ensures);
                    if let Some(outer) =
                        returns_to.filter(|_| is_copy).and_then(|outer| self.cells.get_mut(&outer))
                    {
                        outer.surrenders.push((scope, operand as u32));
                    }
                    Cell { returns_to, ..Cell::new(Home::Variable { scope, var: param.var }) }
                }
                _ => return,
            };
        self.cells.insert(name, cell);
    }
}
