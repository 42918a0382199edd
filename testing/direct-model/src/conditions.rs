//! What each atomic step waits for.

use ap_syntax::{
    CaseCall, GroupId, Guard, Method, Next, Permission, Place, StateId, StateSetId, Stmt, StmtKind,
    SumId, TestKind, TransferMode, VarId,
};

use crate::activations::{Activation, Stage, Step};
use crate::code::Code;
use crate::heap::{Access, Frame, Heap, Location, ObjectId, Slot};
use crate::signatures::{holds_state, is_receiver, is_transition};
use crate::sums::Calculator;

/// An activation, with all that its steps can see.
#[derive(Clone, Copy)]
pub struct View<'a> {
    pub code: &'a Code<'a>,
    pub heap: &'a Heap,
    /// The frame of the body that holds the statement.
    pub frame: &'a Frame,
    pub activation: &'a Activation,
}

impl<'a> View<'a> {
    /// In how many ways a step can be taken; 0 if it waits.
    pub fn ways(&self, step: Step) -> usize {
        let is_enabled = match step {
            Step::Test if self.is_free_choice() => return 2,
            Step::Choose => return self.ready_cases().count(),
            Step::LeaveState(operand) => match self.transition(operand) {
                Some((_, states)) => return states.len(),
                None => self.keeps_promised_state(operand),
            },
            Step::Fix(position) => {
                matches!(self.slot(self.fixed_through(position)), Slot::Points(_))
            }
            Step::Test => self.can_test(),
            Step::DropTarget => self.slot(self.target()) != Slot::Empty,
            Step::Assign => self.can_assign(),
            Step::Compute => self.place(0) != Slot::Empty && self.can_compute(step),
            Step::Argument(_) => self.can_compute(step),
            Step::SetState => self.heap.state_of(self.place(0)).is_some(),
            Step::Acquire(operand) => {
                self.can_acquire(self.method(), operand, self.place(operand), &self.callee().groups)
            }
            Step::Enter => {
                self.can_enter(self.method(), self.given(0), |var| self.callee().variable(var))
            }
            Step::DropCallersCopy(operand) => {
                let access = self.callee().access(self.method().params[operand].requires);
                self.heap.allows(self.place(operand), access)
            }
            Step::GiveBack(operand) => self.can_give_back(operand),
            Step::Take(group) => !self.heap.taken.contains(&self.frame.group(group)),
            Step::Lock(group) => !self.heap.locked.contains(&self.frame.group(group)),
            // What was inside has ended, so it has given back all that it was lent.
            Step::Leave | Step::Discard(_) | Step::DropLocal(_) => true,
            Step::PutBack(_) | Step::Unlock(_) => true,
        };
        usize::from(is_enabled)
    }

    pub fn statement(&self) -> &'a Stmt {
        &self.code.program[self.activation.statement]
    }

    pub fn method(&self) -> &'a Method {
        self.code.callee(self.activation.statement)
    }

    pub fn callee(&self) -> &'a Frame {
        self.activation.callee.as_ref().expect("the call has started")
    }

    pub fn location(&self, place: usize) -> Location {
        self.activation.location(self.code, place)
    }

    pub fn slot(&self, location: Location) -> Slot {
        self.frame.slot(self.heap, location)
    }

    pub fn place(&self, place: usize) -> Slot {
        self.slot(self.location(place))
    }

    pub fn target(&self) -> Location {
        match &self.statement().kind {
            StmtKind::CallInto { target, .. } => Location::Variable(target.var),
            _ => self.location(0),
        }
    }

    /// What an assignment copies or moves; `None` for `null`.
    pub fn source(&self) -> Option<Location> {
        (self.code.layout(self.activation.statement).first_read == 2).then(|| self.location(1))
    }

    /// The place so far, before a field of it is fixed.
    pub fn fixed_through(&self, position: usize) -> Location {
        self.location(self.activation.part(self.code).fixes[position].place)
    }

    /// The place that the current test asks about, unless it is `*` or a comparison.
    pub fn tested(&self) -> Option<Location> {
        let test = self.activation.test(self.code)?;
        let subject = self.activation.part(self.code).subject;
        (!matches!(test.kind, TestKind::Any)).then(|| self.location(subject))
    }

    /// The callee's variable for an operand, or for the result.
    pub fn given_variable(&self, operand: usize) -> VarId {
        let method = self.method();
        match method.params.get(operand) {
            Some(param) => param.var,
            None => method.result.expect("it comes after the operands").var,
        }
    }

    pub fn given(&self, operand: usize) -> Slot {
        self.callee().variable(self.given_variable(operand))
    }

    pub fn case(&self, case: usize) -> Option<&'a CaseCall> {
        let StmtKind::Select { cases, .. } = &self.statement().kind else { return None };
        cases[case].call.as_ref()
    }

    pub fn case_receiver(&self, case: usize) -> Location {
        self.location(self.code.layout(self.activation.statement).parts[case].subject)
    }

    /// The sums that a step computes.
    pub fn sums(&self, step: Step) -> impl Iterator<Item = SumId> + use<> {
        let sums = match (step, &self.statement().kind, self.activation.stage) {
            (Step::Compute, StmtKind::Compute { value, .. }, _) => [Some(*value), None],
            (Step::Argument(position), _, Stage::ComputingCase(case)) => {
                [self.case(case).map(|call| call.values[position].1), None]
            }
            (Step::Argument(position), ..) => [Some(self.statement().values[position]), None],
            (Step::Test, ..) => {
                let comparison = self.activation.test(self.code).and_then(|it| it.comparison);
                [comparison.map(|it| it.left), comparison.map(|it| it.right)]
            }
            _ => [None, None],
        };
        sums.into_iter().flatten()
    }

    fn read(&self, position: usize) -> Location {
        self.location(self.code.layout(self.activation.statement).first_read + position)
    }

    /// The places that a step computes with.
    pub fn reads(self, step: Step) -> impl Iterator<Item = Location> + 'a {
        let program = self.code.program;
        self.sums(step).flat_map(|sum| program[sum].reads.clone()).map(move |it| self.read(it))
    }

    pub fn calculator(self) -> Calculator<'a, impl Fn(usize) -> u64 + 'a> {
        Calculator::new(self.code.program, move |read| number(self.slot(self.read(read))))
    }

    fn can_compute(&self, step: Step) -> bool {
        self.reads(step).all(|location| self.slot(location) != Slot::Empty)
    }

    pub fn is_free_choice(&self) -> bool {
        let test = self.activation.test(self.code);
        test.is_some_and(|it| matches!(it.kind, TestKind::Any) && it.comparison.is_none())
    }

    fn can_test(&self) -> bool {
        let test = self.activation.test(self.code).expect("it is at a test");
        match self.tested() {
            Some(location) => self.answer(test.kind, self.slot(location)).is_some(),
            None => self.can_compute(Step::Test),
        }
    }

    /// The outcome of `== null` or `is`; `None` while it waits.
    pub fn answer(&self, test: TestKind, slot: Slot) -> Option<bool> {
        match (slot, test) {
            (Slot::Empty, _) => None,
            (Slot::Points(_), TestKind::IsIn(_, state)) => Some(self.heap.state_of(slot)? == state),
            _ => Some(slot == Slot::Null && matches!(test, TestKind::IsNull(_))),
        }
    }

    /// How the second step of an assignment copies a reference; `None` if it moves it, or waits.
    pub fn copied_as(&self, source: Slot) -> Option<Access> {
        let allowed = |access| self.heap.allows(source, access).then_some(access);
        match self.statement().kind {
            // Sharing comes first: a sole reference has both.
            StmtKind::Assign { group, .. } => {
                allowed(Access::Shr(self.frame.group(group))).or_else(|| allowed(Access::Imm))
            }
            StmtKind::Transfer { mode: TransferMode::Imm, .. } => allowed(Access::Imm),
            _ => None,
        }
    }

    pub fn moves_source(&self) -> bool {
        matches!(self.statement().kind, StmtKind::Transfer { mode, .. } if mode != TransferMode::Imm)
    }

    fn can_assign(&self) -> bool {
        let source = self.source().map_or(Slot::Null, |it| self.slot(it));
        match (source, &self.statement().kind) {
            (Slot::Empty, _) => false,
            (Slot::Null, _) | (_, StmtKind::Transfer { mode: TransferMode::AsIs, .. }) => true,
            _ if self.moves_source() => self.heap.allows(source, Access::Unq),
            _ => self.copied_as(source).is_some(),
        }
    }

    /// Whether a slot points to an object in one of some states; `None` stands for all.
    fn is_in(&self, slot: Slot, states: Option<StateSetId>) -> bool {
        let is_named =
            |state| states.is_none_or(|it| self.code.program.states_in(it).contains(&state));
        self.heap.state_of(slot).is_some_and(is_named)
    }

    fn can_acquire(&self, method: &Method, operand: usize, slot: Slot, groups: &[GroupId]) -> bool {
        let param = &method.params[operand];
        let groups = match slot {
            Slot::Points(object) if is_receiver(method, operand) => {
                &self.heap.object(object).groups
            }
            Slot::Points(_) => groups,
            _ => return slot == Slot::Null && param.requires == Permission::None,
        };
        let needs_state = param.requires_states.is_some() || holds_state(method, operand);
        self.heap.allows(slot, Access::new(param.requires, groups))
            && (!needs_state || self.is_in(slot, param.requires_states))
    }

    fn can_enter(&self, method: &Method, this: Slot, argument: impl Fn(VarId) -> Slot) -> bool {
        let Some(guard) = &method.when else { return true };
        let Slot::Points(object) = this else { return false };
        let slot = |place: &Place| match place.field {
            Some(field) => self.heap.field(object, field),
            None if place.var == method.params[0].var => this,
            None => argument(place.var),
        };
        !self.heap.object(object).is_entered && self.decide(guard, slot) == Some(true)
    }

    /// `None` while any part of the condition would wait, even one that is not needed.
    fn decide(&self, guard: &Guard, slot: impl Fn(&Place) -> Slot) -> Option<bool> {
        let mut calculator =
            Calculator::new(self.code.program, |it| number(slot(&guard.reads[it])));
        let mut next = Next::Test(0);
        for (position, test) in guard.condition.tests.iter().enumerate() {
            let holds = match test.kind {
                TestKind::IsNull(place) | TestKind::IsIn(place, _) => {
                    self.answer(test.kind, slot(&place))?
                }
                TestKind::Any => calculator.holds(test.comparison.expect("a condition has no `*`")),
            };
            if next == Next::Test(position) {
                next = if holds { test.if_true } else { test.if_false };
            }
        }
        Some(next == Next::Then)
    }

    pub fn ready_cases(self) -> impl Iterator<Item = usize> + 'a {
        (0..self.statement().body().len()).filter(move |&case| {
            let Some(call) = self.case(case) else { return true };
            let method = &self.code.program[call.method];
            let receiver = self.slot(self.case_receiver(case));
            let argument = |var| {
                let position = method.data.iter().position(|it| it.var == var);
                self.frame.variable(call.values[position.expect("it is a parameter")].0)
            };
            self.can_acquire(method, 0, receiver, &[]) && self.can_enter(method, receiver, argument)
        })
    }

    /// The object whose state the signature changes now, and the states that it may get.
    pub fn transition(&self, operand: usize) -> Option<(ObjectId, &'a [StateId])> {
        let method = self.method();
        let param = method.params.get(operand).filter(|_| is_transition(method, operand))?;
        let is_owned = param.requires == Permission::Unq || method.is_constructor;
        let object = match (self.activation.held, self.given(operand)) {
            (Some(held), _) => held,
            (None, slot @ Slot::Points(object))
                if is_owned && self.is_in(slot, param.requires_states) =>
            {
                object
            }
            _ => return None,
        };
        Some((object, self.code.program.states_in(param.ensures_states?)))
    }

    fn keeps_promised_state(&self, operand: usize) -> bool {
        let method = self.method();
        let slot = self.given(operand);
        match method.params.get(operand) {
            Some(param) => self.is_in(slot, param.ensures_states),
            None => slot == Slot::Null || self.is_in(slot, method.result.and_then(|it| it.states)),
        }
    }

    fn can_give_back(&self, operand: usize) -> bool {
        let method = self.method();
        let slot = self.given(operand);
        let permission = match (method.params.get(operand), slot) {
            (Some(param), _) => param.ensures,
            (None, Slot::Null | Slot::Value(_)) => return true,
            (None, _) => method.result.expect("it comes after the operands").ensures,
        };
        self.heap.allows(slot, self.callee().access(permission))
    }
}

fn number(slot: Slot) -> u64 {
    let Slot::Value(value) = slot else { unreachable!("only data that is there is computed with") };
    value
}
