//! Follows which execution of which statement each ask belongs to, and what each call holds.

use ap_syntax::{Permission, Program, StmtId};
use lcc_core::{AgentId, Configuration, Event, Observer, Shape, Value};
use rustc_hash::FxHashMap;

use crate::predicates::REF;
use crate::{Role, SourceMap};

/// How a call uses an object.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Access {
    Unique,
    Immutable,
    Shared { group: Value },
}

impl Access {
    /// The paper's Definition 1.
    pub fn conflicts_with(self, other: Self) -> bool {
        self != other || self == Self::Unique
    }
}

#[derive(Clone)]
pub(super) struct Activation {
    pub statement: StmtId,
    /// The block around it, or the call whose body it is.
    pub parent: Option<usize>,
    pub is_running: bool,
    /// What it acquired for each operand and has not handed on, as its signature has it.
    pub held: FxHashMap<usize, (Value, Access)>,
}

/// An ask: the activation that it works for, and what it does.
pub(super) type Duty = (Option<usize>, Role);

#[derive(Clone)]
pub(super) struct Calls<'a> {
    pub program: &'a Program,
    pub map: &'a SourceMap,
    pub activations: Vec<Activation>,
    pub duties: FxHashMap<AgentId, Duty>,
    /// The activations that the last step made, which have yet to start.
    pub new: Vec<usize>,
    current: Duty,
}

impl<'a> Calls<'a> {
    pub fn new(program: &'a Program, map: &'a SourceMap) -> Self {
        Self {
            program,
            map,
            activations: Vec::new(),
            duties: FxHashMap::default(),
            new: Vec::new(),
            current: (None, Role::Control),
        }
    }

    /// An activation and those that it is inside.
    pub fn outwards(&self, activation: usize) -> impl Iterator<Item = usize> {
        std::iter::successors(Some(activation), |&inner| self.activations[inner].parent)
    }

    fn spawned(&mut self, now: Configuration<'_>, agent: AgentId) {
        let origin = now.agent(agent).and_then(|ask| self.map.origin(ask.tags().next()??));
        let mut owner = self.current.0;
        let role = origin.map_or(Role::Control, |it| it.role);
        if let (Role::Start, Some(statement)) = (role, origin.and_then(|it| it.statement)) {
            let parent = owner.replace(self.activations.len());
            let held = FxHashMap::default();
            self.activations.push(Activation { statement, parent, is_running: false, held });
            self.new.extend(owner);
        }
        self.duties.insert(agent, (owner, role));
    }

    fn acquired(&mut self, call: usize, operand: usize, object: Value, group: Value) {
        let call = &mut self.activations[call];
        let Some(method) = self.program[call.statement].callee() else { return };
        let access = match self.program[method].params[operand].requires {
            Permission::Imm => Access::Immutable,
            Permission::Shr(_) => Access::Shared { group },
            // A constructor's receiver asks for `none`, and gets an object.
            _ => Access::Unique,
        };
        call.held.insert(operand, (object, access));
    }
}

impl Observer for Calls<'_> {
    fn observe(&mut self, now: Configuration<'_>, event: Event<'_>) {
        let reference = |token: lcc_core::Token<'_>| match (token.name(), token.args()) {
            (REF, &[_, object, _, group]) if now.shape(object) != Shape::Constant("nil") => {
                Some((object, group))
            }
            _ => None,
        };
        match (event, self.current) {
            (Event::Fired { agent, .. }, _) => {
                self.new.clear();
                self.current = self.duties.remove(&agent).unwrap_or((None, Role::Control));
                if let (Some(owner), role @ (Role::Run | Role::Return | Role::End)) = self.current {
                    self.activations[owner].is_running = role == Role::Run;
                }
            }
            (Event::Spawned(agent), _) => self.spawned(now, agent),
            (Event::Told(token), (Some(call), Role::Acquire(operand))) => {
                if let Some((object, group)) = reference(token) {
                    self.acquired(call, operand, object, group);
                }
            }
            (Event::Consumed(token), (Some(assignment), Role::Drop | Role::Gain)) => {
                let Some((object, _)) = reference(token) else { return };
                for around in self.outwards(assignment).collect::<Vec<_>>() {
                    self.activations[around].held.retain(|_, (held, _)| *held != object);
                }
            }
            _ => {}
        }
    }
}
