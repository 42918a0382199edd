//! Entering a monitor, by a call or by a case of a `select`.

use ap_encode::lowered::{Effect, Form, Holder, effect, guard_fields, tests_state};
use ap_encode::{Outcome, Role};
use ap_syntax::{CaseCall, Guard, Method, MethodId, Next, Program, TestKind};
use smallvec::SmallVec;

use super::data::Mishaps;
use super::{
    ActivationId, CellId, Content, Id, Ledger, Loan, ObjectId, Obstacle, Request, Typestate,
};

/// A call that would enter the monitor of an object.
pub(crate) struct Entry<'a> {
    pub object: ObjectId,
    pub method: &'a Method,
    pub guard: &'a Guard,
    /// The values of its data parameters.
    pub data: SmallVec<[u64; 2]>,
}

impl<'a> Entry<'a> {
    /// That of any call of a method, if it has a `when` that names no parameter.
    pub fn without_data(program: &'a Program, object: ObjectId, method: MethodId) -> Option<Self> {
        let method = &program[method];
        let guard = method.when.as_ref()?;
        let is_closed = guard.reads.iter().all(|place| place.field.is_some());
        is_closed.then(|| Self { object, method, guard, data: SmallVec::new() })
    }
}

/// A case with a call, of a `select` that waits.
pub(crate) struct WaitingCase<'a> {
    pub call: &'a CaseCall,
    /// The step that would acquire its receiver, as if that were one of the `select`.
    pub acquire: Request,
    /// `None` if it has no `when`, or its receiver is no object.
    pub entry: Option<Entry<'a>>,
}

impl Ledger {
    pub fn monitor(&self, object: ObjectId) -> Option<CellId> {
        let object = &self.objects[object];
        let class = &self.model.program()[object.class];
        class.has_monitor.then(|| CellId::new(object.fields.index() + class.fields.len()))
    }

    /// The call that is inside the monitor of an object.
    pub fn monitor_holder(&self, object: ObjectId) -> Option<ActivationId> {
        let content = self.cells[self.monitor(object)?].content;
        if let Content::Taken(holder, _) = content { Some(holder) } else { None }
    }

    /// What a [`Role::Enter`] step would do.
    pub fn entry(&self, request: &Request) -> Option<Entry<'_>> {
        let call = request.activation;
        let program = self.model.program();
        let method = &program[program[self[call].statement].callee()?];
        let data = method.data.iter().map(|param| self.value_in(self.variable(call, param.var)));
        let guard = method.when.as_ref()?;
        Some(Entry { object: self[call].receiver?, method, guard, data: data.collect() })
    }

    /// The cases of a [`Role::Select`] step, with `None` for `*`.
    pub fn cases(&self, request: &Request) -> impl Iterator<Item = Option<WaitingCase<'_>>> {
        let select = *request;
        let cases = match self.form(select.activation) {
            Form::Select(cases, _) => cases,
            _ => &[],
        };
        let numbered = cases.iter().enumerate();
        numbered.map(move |(position, case)| self.case(&select, position, case.call.as_ref()?))
    }

    fn case<'a>(
        &'a self,
        select: &Request,
        position: usize,
        call: &'a CaseCall,
    ) -> Option<WaitingCase<'a>> {
        let program = self.model.program();
        let role = Role::Acquire(0);
        let cell = self.cell_of(select.activation, Holder::Operand(position));
        let acquire =
            Request { role, effect: effect(program, call.statement, role)?, cell, ..*select };
        let method = &program[call.method];
        let frame = self[select.activation].frame;
        let data = call.values.iter().map(|&(var, _)| self.value_in(self.variable(frame, var)));
        let entry = (method.when.as_ref().zip(cell.and_then(|cell| self.object_in(cell))))
            .map(|(guard, object)| Entry { object, method, guard, data: data.collect() });
        Some(WaitingCase { call, acquire, entry })
    }

    /// `None` if the case is ready.
    pub fn case_obstacle(&self, case: &WaitingCase) -> Option<Obstacle> {
        self.obstacle(&case.acquire).or_else(|| self.entry_obstacle(case.entry.as_ref()?))
    }

    /// The cases that are ready, with `None` for `*`.
    pub fn ready_cases(&self, request: &Request) -> impl Iterator<Item = Option<WaitingCase<'_>>> {
        self.cases(request)
            .filter(|case| case.as_ref().is_none_or(|it| self.case_obstacle(it).is_none()))
    }

    /// The monitors that an enabled step may enter.
    pub fn entries(&self, request: &Request) -> impl Iterator<Item = Entry<'_>> {
        let own = (request.effect == Effect::Enter).then(|| self.entry(request)).flatten();
        let cases = (request.effect == Effect::Select).then(|| self.ready_cases(request));
        own.into_iter().chain(cases.into_iter().flatten().filter_map(|case| case?.entry))
    }

    /// The fields that the condition of an entry names.
    pub fn guard_cells(&self, entry: &Entry) -> impl Iterator<Item = CellId> {
        guard_fields(entry.guard).map(|field| self.field(entry.object, field))
    }

    /// A condition that needs a number past the limit counts as true, so that a search meets it.
    pub fn entry_obstacle(&self, entry: &Entry) -> Option<Obstacle> {
        let object = entry.object;
        let mut cells = self.monitor(object).into_iter().chain(self.guard_cells(entry));
        if let Some(obstacle) = cells.find_map(|cell| self.missing_token(cell)) {
            return Some(obstacle);
        }
        if let Typestate::Held(holder) = self.objects[object].state
            && tests_state(entry.guard)
        {
            return Some(Obstacle::StateHeld(object, holder));
        }
        let mut mishaps = Mishaps::default();
        let holds = self.decide_entry(entry, &mut mishaps);
        (!holds && !mishaps.overflows).then_some(Obstacle::Condition(object))
    }

    /// Whether the condition holds for what the fields have now, whoever is in the monitor.
    pub fn condition_holds(&self, entry: &Entry) -> bool {
        self.decide_entry(entry, &mut Mishaps::default())
    }

    pub(super) fn decide_entry(&self, entry: &Entry, mishaps: &mut Mishaps) -> bool {
        let Entry { object, method, guard, data } = entry;
        let read = |position: usize| {
            let place = guard.reads[position];
            match place.field {
                Some(field) => self.value_in(Some(self.field(*object, field))),
                None => {
                    method.data.iter().position(|it| it.var == place.var).map_or(0, |at| data[at])
                }
            }
        };
        let mut next = Next::Test(0);
        while let Next::Test(index) = next {
            let test = &guard.condition.tests[index];
            let holds = match (test.kind, test.comparison) {
                (_, Some(comparison)) => mishaps.decide(self.model.program(), comparison, read),
                (TestKind::IsIn(_, state), _) => {
                    self.objects[*object].state == Typestate::In(state)
                }
                (TestKind::IsNull(place), _) => place
                    .field
                    .is_some_and(|it| self.cells[self.field(*object, it)].content == Content::Null),
                (TestKind::Any, None) => true,
            };
            next = if holds { test.if_true } else { test.if_false };
        }
        next == Next::Then
    }

    pub(super) fn enter(&mut self, call: ActivationId) -> Option<()> {
        let monitor = self.monitor(self[call].receiver?)?;
        self.set_content(monitor, Content::Taken(call, Loan::Permit));
        Some(())
    }

    /// Something has changed that a condition on this object may name.
    pub(super) fn wake_entries(&mut self, object: ObjectId) {
        self.may_select = true;
        let monitor = self.monitor(object).filter(|&it| self.cells[it].content == Content::Null);
        if let Some((woken, monitor)) = self.woken.as_mut().zip(monitor) {
            woken.extend(self.tables.waiters.of(monitor));
        }
    }

    /// What the step does for a call shows when that starts, which is before any other step.
    pub(super) fn select(&mut self, select: ActivationId, outcome: Outcome) {
        if let (Form::Select(cases, _), Outcome::Case(position)) = (self.form(select), outcome)
            && cases[position].call.is_none()
        {
            self.release_claims(select);
        }
    }

    /// If this starts the call of a case: gives it what its `select` has acquired for it.
    pub(super) fn resume_case(&mut self, start: &Request) -> Option<()> {
        let call = start.activation;
        let (statement, position) = self.model.program()[self[call].statement].case?;
        let select = self.outward(call).find(|&outer| self[outer].statement == statement)?;
        let waiting = Request { activation: select, ..*start };
        let case = self.cases(&waiting).nth(position)??;
        let method = &self.model.program()[case.call.method];
        let has_when = method.when.is_some();
        let frame = self[select].frame;
        let data: SmallVec<[_; 2]> = (method.data.iter().zip(&case.call.values))
            .map(|(param, &(var, _))| (param.var, self.value_in(self.variable(frame, var))))
            .collect();
        let is_field = case.call.receiver.field.is_some();
        let acquire = Request { activation: call, ..case.acquire };
        drop(case);
        if is_field {
            self.add_claim(call, 0, acquire.cell?);
        }
        self.release_claims(select);
        self.apply(&acquire, Outcome::Only)?;
        for (var, value) in data {
            self.give(call, Holder::Callee(var), Content::Value(value), select)?;
        }
        if has_when { self.enter(call) } else { Some(()) }
    }
}
