//! What each atomic step changes.

use std::collections::BTreeSet;
use std::mem::{replace, take};

use ap_syntax::{GroupId, Method, Next, StmtId, StmtKind};

use crate::activations::{Activation, Fixed, Progress, Stage, Step, Task};
use crate::code::Code;
use crate::conditions::View;
use crate::heap::{Frame, Heap, Location, Object, ObjectId, Slot};
use crate::outcome::{Fault, FaultKind};
use crate::signatures::{
    drops_callees_copy, has_state_step, holds_state, is_copied, is_receiver, needs_receiver,
    takes_callers_copy,
};

/// What steps have been seen to do, in any state.
#[derive(Default)]
pub struct Observations {
    pub faults: BTreeSet<Fault>,
    pub has_overflowed: bool,
}

/// What all tasks share, on the way from one state to the next.
pub struct World<'a> {
    pub code: &'a Code<'a>,
    pub heap: &'a mut Heap,
    pub seen: &'a mut Observations,
    /// The tasks that were spawned on the way.
    pub spawned: Vec<Task>,
    /// The call of the case that was just chosen, until its branch gets to it.
    pub chosen: Option<Activation>,
    pub steps_taken: usize,
}

/// An activation, with all that its steps can change.
pub struct Actor<'a, 'w> {
    pub world: &'a mut World<'w>,
    /// The frame of the body that holds the statement.
    pub frame: &'a mut Frame,
    pub activation: &'a mut Activation,
    /// The statement whose line its faults get.
    pub owner: StmtId,
}

fn fill(slot: &mut Slot, value: Slot) {
    assert!(replace(slot, value) == Slot::Empty, "a place never has two tokens");
}

fn take_token(taken: &mut Vec<GroupId>, group: GroupId) {
    taken.insert(taken.binary_search(&group).expect_err("it is free"), group);
}

impl<'w> Actor<'_, 'w> {
    pub fn view(&self) -> View<'_> {
        let World { code, heap, .. } = &*self.world;
        View { code, heap, frame: self.frame, activation: self.activation }
    }

    /// Takes a step that does not wait, in one of its [`View::ways`].
    pub fn perform(&mut self, step: Step, way: usize) {
        self.world.steps_taken += 1;
        self.activation.steps.retain(|&other| other != step);
        let heap = &mut *self.world.heap;
        match step {
            Step::Fix(position) => self.fix(position),
            Step::Test => self.test(way),
            Step::DropTarget => self.drop_at(self.view().target()),
            Step::Assign => self.assign(),
            Step::Compute => *self.slot(self.view().target()) = self.compute(step),
            Step::SetState => self.set_state(),
            Step::Acquire(operand) => self.acquire(operand),
            Step::Argument(position) => self.argument(position),
            Step::Enter => self.enter(),
            Step::Choose => self.choose(way),
            Step::Leave => self.leave(),
            Step::LeaveState(operand) => self.leave_state(operand, way),
            Step::DropCallersCopy(operand) => {
                self.drop_at(self.view().location(operand));
                self.activation.steps.push(Step::GiveBack(operand));
            }
            Step::GiveBack(operand) => self.give_back(operand),
            Step::Discard(operand) => {
                let slot = self.take_given(operand);
                self.world.heap.release(slot);
            }
            Step::DropLocal(var) => heap.release(self.frame.forget(var)),
            Step::Take(group) => take_token(&mut heap.taken, self.frame.group(group)),
            Step::Lock(group) => take_token(&mut heap.locked, self.frame.group(group)),
            Step::PutBack(group) => heap.taken.retain(|&it| it != self.frame.group(group)),
            Step::Unlock(group) => heap.locked.retain(|&it| it != self.frame.group(group)),
        }
        if self.activation.stage == Stage::Calling {
            self.activation.stage = Stage::Finishing;
        }
        // The order in which steps became possible is no part of a state.
        self.activation.steps.sort_unstable();
    }

    pub fn kind(&self) -> &'w StmtKind {
        &self.world.code.program[self.activation.statement].kind
    }

    pub fn method(&self) -> &'w Method {
        self.world.code.callee(self.activation.statement)
    }

    pub fn callee(&mut self) -> &mut Frame {
        self.activation.callee.as_mut().expect("the call has started")
    }

    fn slot(&mut self, location: Location) -> &mut Slot {
        self.frame.slot_mut(self.world.heap, location)
    }

    fn drop_at(&mut self, location: Location) {
        let slot = replace(self.slot(location), Slot::Empty);
        self.world.heap.release(slot);
    }

    fn report(&mut self, kind: FaultKind) {
        let lines = vec![self.world.code.line(self.owner)];
        self.world.seen.faults.insert(Fault { kind, lines });
    }

    fn fix(&mut self, position: usize) {
        let view = self.view();
        let Slot::Points(object) = view.slot(view.fixed_through(position)) else {
            unreachable!("it waits for an object")
        };
        let fixes = &self.activation.part(self.world.code).fixes;
        let fix = fixes[position];
        self.activation.fixed.retain(|it| it.place != fix.place);
        self.activation.fixed.push(Fixed { place: fix.place, object, field: fix.field });
        self.activation
            .steps
            .extend((position + 1 < fixes.len()).then_some(Step::Fix(position + 1)));
    }

    /// The value of the sum or comparison of a step.
    fn compute(&mut self, step: Step) -> Slot {
        let view = self.view();
        let mut calculator = view.calculator();
        let value = match self.activation.test(view.code).and_then(|test| test.comparison) {
            Some(comparison) => u64::from(calculator.holds(comparison)),
            None => calculator.sum(view.sums(step).next().expect("it has a sum")),
        };
        let has_failed = calculator.has_failed;
        let has_overflowed = calculator.has_overflowed;
        drop(calculator);
        self.world.seen.has_overflowed |= has_overflowed;
        if has_failed {
            self.report(FaultKind::Arithmetic);
        }
        Slot::Value(value)
    }

    fn test(&mut self, way: usize) {
        let code = self.world.code;
        let statement = &code.program[self.activation.statement];
        let test = self.activation.test(code).expect("it is at a test");
        let view = self.view();
        let holds = match view.tested() {
            Some(location) => view.answer(test.kind, view.slot(location)) == Some(true),
            None if view.is_free_choice() => way == 0,
            None => self.compute(Step::Test) == Slot::Value(1),
        };
        self.activation.fixed.clear();
        let block = match if holds { test.if_true } else { test.if_false } {
            Next::Test(next) => return self.activation.start_fixing(code, Stage::Testing(next)),
            Next::Then => statement.body().first(),
            Next::Else => {
                if statement.condition().is_some_and(|it| it.is_assertion) {
                    self.report(FaultKind::Assertion);
                }
                statement.body().get(1)
            }
        };
        match block {
            Some(&block) => self.activation.branch(block),
            None => self.activation.end(Progress::Acquired),
        }
    }

    /// The second step of an assignment.
    fn assign(&mut self) {
        let view = self.view();
        let target = view.target();
        let Some(source) = view.source() else { return fill(self.slot(target), Slot::Null) };
        let slot = view.slot(source);
        if view.moves_source() {
            *self.slot(source) = Slot::Null;
        } else if let Some(access) = view.copied_as(slot) {
            self.world.heap.share(slot, access);
        }
        fill(self.slot(target), slot);
    }

    fn set_state(&mut self) {
        if let (Slot::Points(object), StmtKind::SetState { state, .. }) =
            (self.view().place(0), self.kind())
        {
            self.world.heap.object_mut(object).state = Some(*state);
        }
    }

    fn acquire(&mut self, operand: usize) {
        let method = self.method();
        let param = &method.params[operand];
        let location = self.view().location(operand);
        let mut slot = *self.slot(location);
        if let (true, Slot::Points(object)) = (is_receiver(method, operand), slot) {
            self.callee().groups = self.world.heap.object(object).groups.clone();
            if holds_state(method, operand) {
                self.world.heap.object_mut(object).state = None;
                self.activation.held = Some(object);
            }
        }
        if is_copied(param.requires) {
            let access = self.callee().access(param.requires);
            self.world.heap.share(slot, access);
        } else {
            *self.slot(location) = if self.is_spawn() { Slot::Null } else { Slot::Empty };
        }
        if operand == 0 && method.is_constructor {
            slot = self.create(method);
        }
        fill(self.callee().variable_mut(param.var), slot);
        let later =
            (0..method.params.len()).filter(|&at| operand == 0 && needs_receiver(method, at));
        self.activation.steps.extend(later.map(Step::Acquire));
    }

    pub fn is_spawn(&self) -> bool {
        matches!(self.kind(), StmtKind::Spawn { .. })
    }

    fn create(&mut self, constructor: &Method) -> Slot {
        let code = self.world.code;
        let class = &code.program[constructor.class];
        let can_leak = class.states.iter().any(|&state| code.program[state].is_final);
        let fields = class.fields.iter().map(|&it| (it, code.initial(code.program[it].class)));
        let object = Object {
            fields: fields.collect(),
            groups: self.callee().groups.clone(),
            state: class.states.first().copied(),
            references: 1,
            sharing: None,
            is_entered: false,
            made_by: can_leak.then_some(self.owner),
        };
        let objects = &mut self.world.heap.objects;
        objects.push(object);
        Slot::Points(ObjectId(objects.len() - 1))
    }

    fn argument(&mut self, position: usize) {
        let value = self.compute(Step::Argument(position));
        if let Stage::ComputingCase(case) = self.activation.stage {
            let (var, _) = self.view().case(case).expect("it has arguments").values[position];
            *self.frame.variable_mut(var) = value;
        } else {
            let var = self.method().data[position].var;
            fill(self.callee().variable_mut(var), value);
        }
    }

    fn enter(&mut self) {
        let Slot::Points(object) = self.view().given(0) else { unreachable!("it is acquired") };
        self.world.heap.object_mut(object).is_entered = true;
        self.activation.monitor = Some(object);
    }

    /// Acquires the receiver of a ready case and enters it, on behalf of the case's call.
    fn choose(&mut self, way: usize) {
        let code = self.world.code;
        let select = self.activation.statement;
        let case = self.view().ready_cases().nth(way).expect("it is one of the ways");
        let fixed = take(&mut self.activation.fixed);
        self.activation.branch(code.program[select].body()[case]);
        let StmtKind::Select { cases, .. } = self.kind() else { unreachable!("it has cases") };
        let Some(call) = &cases[case].call else { return };
        let method = &code.program[call.method];
        let receiver =
            fixed.iter().filter(|it| it.place == code.layout(select).parts[case].subject);
        let mut callee = Frame::of_callee(code, method);
        for (param, &(var, _)) in method.data.iter().zip(&call.values) {
            fill(callee.variable_mut(param.var), self.frame.variable(var));
        }
        let mut activation = Activation {
            stage: Stage::Acquiring,
            fixed: receiver.map(|&it| Fixed { place: 0, ..it }).collect(),
            callee: Some(callee),
            ..Activation::new(call.statement)
        };
        let mut actor =
            Actor { world: self.world, frame: self.frame, activation: &mut activation, ..*self };
        actor.acquire(0);
        if method.when.is_some() {
            actor.enter();
        }
        self.world.chosen = Some(activation);
    }

    fn leave(&mut self) {
        if let Some(object) = self.activation.monitor.take() {
            self.world.heap.object_mut(object).is_entered = false;
        }
        self.start_giving_back();
    }

    pub fn start_giving_back(&mut self) {
        let method = self.method();
        for operand in 0..method.params.len() + usize::from(method.result.is_some()) {
            let is_dropped_result = self.is_spawn() && operand == method.params.len();
            self.activation.steps.push(if has_state_step(method, operand) && !is_dropped_result {
                Step::LeaveState(operand)
            } else {
                self.step_after_state(operand)
            });
        }
    }

    fn step_after_state(&self, operand: usize) -> Step {
        if self.is_spawn() {
            Step::Discard(operand)
        } else if self.method().params.get(operand).is_some_and(takes_callers_copy) {
            Step::DropCallersCopy(operand)
        } else {
            Step::GiveBack(operand)
        }
    }

    fn leave_state(&mut self, operand: usize, way: usize) {
        if let Some((object, states)) = self.view().transition(operand) {
            let state = states[way];
            self.world.heap.object_mut(object).state = Some(state);
            self.activation.held = None;
        }
        self.activation.steps.push(self.step_after_state(operand));
    }

    fn take_given(&mut self, operand: usize) -> Slot {
        let var = self.view().given_variable(operand);
        replace(self.callee().variable_mut(var), Slot::Empty)
    }

    fn give_back(&mut self, operand: usize) {
        let slot = self.take_given(operand);
        match self.method().params.get(operand) {
            Some(param) if drops_callees_copy(param) => self.world.heap.release(slot),
            Some(_) => fill(self.slot(self.view().location(operand)), slot),
            None => fill(self.slot(self.view().target()), slot),
        }
    }
}

impl Frame {
    /// The variables of a call that has acquired nothing yet.
    pub fn of_callee(code: &Code, method: &Method) -> Self {
        let mut frame = Self::default();
        let params = method.params.iter().map(|it| it.var);
        for var in params.chain(method.data.iter().map(|it| it.var)) {
            frame.declare(var, Slot::Empty);
        }
        if let Some(result) = method.result {
            frame.declare(result.var, code.initial(code.program[result.var].class));
        }
        frame
    }
}
