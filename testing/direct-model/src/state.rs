//! Whole states, in a form in which those that mean the same are equal.

use ap_syntax::StmtId;

use crate::activations::{Activation, Stage, Step, Task};
use crate::code::Code;
use crate::conditions::View;
use crate::garbage;
use crate::heap::{Frame, Heap};
use crate::steps::{Actor, Observations, World};

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct State {
    /// Those that have not ended, by their first statements and then by age.
    tasks: Vec<Task>,
    heap: Heap,
}

/// Tells an activation from the others of its state, and finds it again in later states.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Address {
    /// The statements that lead to it, from the first of its task.
    path: Vec<StmtId>,
    /// How many older tasks started at the same statement.
    older_twins: usize,
}

impl Address {
    pub fn is_inside(&self, other: &Self) -> bool {
        self.older_twins == other.older_twins && self.path.starts_with(&other.path)
    }
}

/// An activation as [`State::visit`] meets it.
pub struct Visited<'a, 'b> {
    pub view: View<'a>,
    pub address: &'b Address,
    /// The statement whose line its steps get.
    pub owner: StmtId,
}

/// A step of an activation, in one of its ways.
pub struct Choice<'a> {
    pub address: &'a Address,
    pub step: Step,
    pub way: usize,
}

impl State {
    pub fn new(code: &Code, seen: &mut Observations) -> Self {
        let root = Activation::new(code.program.main());
        let main = Task { root, frame: Frame::default(), is_daemon: false };
        Self { tasks: vec![main], heap: Heap::default() }.changed(code, None, seen)
    }

    pub fn has_ended(&self) -> bool {
        self.tasks.iter().all(|task| task.is_daemon)
    }

    pub fn tasks(&self) -> usize {
        self.tasks.len()
    }

    pub fn objects(&self) -> usize {
        self.heap.objects.len()
    }

    /// Meets every activation, each before those inside it.
    pub fn visit<'a>(&'a self, code: &'a Code, mut meet: impl FnMut(Visited<'a, '_>)) {
        for (position, Task { root, frame, .. }) in self.tasks.iter().enumerate() {
            let twins =
                self.tasks[..position].iter().filter(|it| it.root.statement == root.statement);
            let mut address = Address { path: Vec::new(), older_twins: twins.count() };
            let view = View { code, heap: &self.heap, frame, activation: root };
            descend(view, &mut address, root.statement, &mut meet);
        }
    }

    /// The state that a step leads to.
    pub fn after(&self, code: &Code, choice: Choice, seen: &mut Observations) -> Self {
        self.clone().changed(code, Some(choice), seen)
    }

    fn changed(mut self, code: &Code, choice: Option<Choice>, seen: &mut Observations) -> Self {
        let heap = &mut self.heap;
        let mut world =
            World { code, heap, seen, spawned: Vec::new(), chosen: None, steps_taken: 0 };
        if let Some(choice) = choice {
            actor_at(&mut world, &mut self.tasks, choice.address).perform(choice.step, choice.way);
        }
        settle(&mut world, &mut self.tasks);
        self.tasks.retain(|task| task.root.stage != Stage::Ended);
        self.tasks.sort_by_key(|task| task.root.statement);
        seen.faults.extend(garbage::collect(code, &mut self.tasks, &mut self.heap));
        self
    }
}

fn descend<'a>(
    view: View<'a>,
    address: &mut Address,
    owner_around: StmtId,
    meet: &mut impl FnMut(Visited<'a, '_>),
) {
    let Activation { statement, children, callee, .. } = view.activation;
    let owner = view.code.owner(*statement, owner_around);
    address.path.push(*statement);
    meet(Visited { view, address, owner });
    let frame = callee.as_ref().unwrap_or(view.frame);
    for activation in children {
        descend(View { frame, activation, ..view }, address, owner, meet);
    }
    address.path.pop();
}

fn actor_at<'a, 'w>(
    world: &'a mut World<'w>,
    tasks: &'a mut [Task],
    address: &Address,
) -> Actor<'a, 'w> {
    let mut twins = tasks.iter_mut().filter(|task| task.root.statement == address.path[0]);
    let task = twins.nth(address.older_twins).expect("it is there");
    let mut activation = &mut task.root;
    let mut frame = &mut task.frame;
    let mut owner = activation.statement;
    for &statement in &address.path[1..] {
        let Activation { children, callee, .. } = activation;
        frame = callee.as_mut().unwrap_or(frame);
        activation = children.iter_mut().find(|it| it.statement == statement).expect("it is there");
        owner = world.code.owner(statement, owner);
    }
    Actor { world, frame, activation, owner }
}

/// Settles each task, and again while that takes steps, since they may enable others.
fn settle(world: &mut World, tasks: &mut Vec<Task>) {
    loop {
        let steps_before = world.steps_taken;
        let mut position = 0;
        while let Some(Task { root, frame, is_daemon }) = tasks.get_mut(position) {
            let owner = root.statement;
            Actor { world, frame, activation: root, owner }.settle();
            world.spawned.iter_mut().for_each(|task| task.is_daemon |= *is_daemon);
            tasks.append(&mut world.spawned);
            position += 1;
        }
        if world.steps_taken == steps_before {
            return;
        }
    }
}
