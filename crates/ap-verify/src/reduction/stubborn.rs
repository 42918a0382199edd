//! Completes a stubborn set: whatever could interfere with a member is put behind a member.
//!
//! A step that is waiting already joins the set. A step that does not exist yet belongs to the
//! [`Future`] of some frame, or to the end of some activation. It cannot happen before any one of
//! the steps of the statement that is acquiring there, or of the steps beneath that activation, so
//! one of those joins the set and *gates* it.

use std::iter::once;

use ap_encode::Role;
use ap_encode::lowered::{Change, Effect, Need, Use, guard_fields, tests_state};
use ap_syntax::{FieldId, Guard, StateId, StmtId};
use indexmap::IndexSet;
use lcc_core::explore::TooLarge;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::future::Gate;
use super::lookahead::Blocker;
use super::openings::OpeningStep;
use super::summaries::{Access, Target};
use crate::ledger::{
    ActivationId, CellId, ClassKey, Entry, Home, Id, Ledger, Loan, ObjectId, Obstacle, Phase, ROOT,
    Request, RequestId, Typestate,
};
use crate::search::Move;

/// How many cells are followed through the heap, however few frames there are to ask.
pub(super) const LEAST_HEAP_WALK: usize = 256;

/// How many references of an object are looked at for one that is cheap to keep.
const REFERENCES_TRIED: usize = 8;

pub(super) type Grown = Result<(), TooLarge>;

/// A set of steps on its way to being stubborn. It is used again for each seed.
#[derive(Default)]
pub(crate) struct StubbornSet {
    members: Vec<RequestId>,
    /// By request: the last round in which it was a member.
    rounds: Vec<u64>,
    round: u64,
    /// The members that are enabled.
    pub enabled: Vec<RequestId>,
    /// Whether it may have [weak members](super::openings), and those that are enabled.
    pub is_weak: bool,
    pub openings: Vec<Move>,
    /// The tests of the loops that their first step gates.
    pub(super) unopened: IndexSet<RequestId, FxBuildHasher>,
    /// What the futures that are not gated must wait for first.
    pub(super) blockers: IndexSet<Blocker, FxBuildHasher>,
    /// The cells whose fields those steps fix.
    looked_into: Vec<CellId>,
    /// The cells that those steps acquire.
    opened: Vec<CellId>,
    /// The fields that weak members touch, and that a store may race for.
    touched: Vec<CellId>,
    /// The activations with a member at or beneath them, but for those of `unmarked`.
    gated: FxHashSet<ActivationId>,
    unmarked: Vec<ActivationId>,
    protected: FxHashSet<(CellId, Access)>,
    protected_states: FxHashSet<(ObjectId, Access)>,
    unobserved: FxHashSet<ObjectId>,
    /// References that only a member can drop.
    kept: FxHashMap<ObjectId, CellId>,
}

pub(super) struct Closure<'a> {
    pub ledger: &'a Ledger,
    pub set: &'a mut StubbornSet,
    /// The step that the search keeps waiting for ever.
    held: Option<RequestId>,
    admits: &'a mut dyn FnMut(Option<RequestId>, usize) -> bool,
}

impl StubbornSet {
    /// Grows the set of an enabled seed. It is given up when `admits` refuses an enabled member,
    /// which it sees, unless it is weak, with the number of those before it.
    pub fn complete(
        &mut self,
        ledger: &Ledger,
        seed: RequestId,
        held: Option<RequestId>,
        admits: &mut dyn FnMut(Option<RequestId>, usize) -> bool,
    ) -> Grown {
        self.clear();
        let mut closure = Closure { ledger, set: self, held, admits };
        closure.add(ledger.request(seed).ok_or(TooLarge)?)?;
        let mut members = 0;
        let mut blockers = 0;
        let mut loops = 0;
        loop {
            if let Some(&member) = closure.set.members.get(members) {
                let request = ledger.request(member).ok_or(TooLarge)?;
                closure.keep(request, ledger[request.activation].statement)?;
                members += 1;
            } else if let Some(&blocker) = closure.set.blockers.get_index(blockers) {
                closure.keep_blocker(blocker)?;
                blockers += 1;
            } else if let Some(&test) = closure.set.unopened.get_index(loops) {
                closure.keep_openings(ledger.request(test).ok_or(TooLarge)?)?;
                loops += 1;
            } else if let Some(cell) = closure.set.touched.pop() {
                closure.protect(cell, Access::Touch)?;
            } else {
                break;
            }
        }
        // A run may fix these fields and go no further, so that must commute with the members.
        let is_stored = |&cell: &CellId| self.protected.contains(&(cell, Access::Store));
        let is_changed =
            |it: &CellId| is_stored(it) || self.protected.contains(&(*it, Access::Write));
        let is_disturbed =
            self.looked_into.iter().any(is_changed) || self.opened.iter().any(is_stored);
        if is_disturbed { Err(TooLarge) } else { Ok(()) }
    }

    fn clear(&mut self) {
        self.round += 1;
        self.members.clear();
        self.enabled.clear();
        self.unopened.clear();
        self.blockers.clear();
        self.openings.clear();
        self.looked_into.clear();
        self.opened.clear();
        self.touched.clear();
        self.gated.clear();
        self.unmarked.clear();
        self.protected.clear();
        self.protected_states.clear();
        self.unobserved.clear();
        self.kept.clear();
    }

    pub fn contains(&self, request: RequestId) -> bool {
        self.rounds.get(request.index()) == Some(&self.round)
    }

    /// Whether an activation cannot end before a member is taken.
    pub(super) fn is_gated(&mut self, ledger: &Ledger, activation: ActivationId) -> bool {
        while let Some(mut beneath) = self.unmarked.pop() {
            while self.gated.insert(beneath) && beneath != ROOT {
                beneath = ledger[beneath].parent;
            }
        }
        self.gated.contains(&activation)
    }
}

impl Closure<'_> {
    fn add(&mut self, request: &Request) -> Grown {
        let (set, id) = (&mut *self.set, request.id());
        set.rounds.resize(set.rounds.len().max(id.index() + 1), 0);
        if std::mem::replace(&mut set.rounds[id.index()], set.round) == set.round {
            return Ok(());
        }
        set.unmarked.push(request.activation);
        if self.held != Some(id) && self.ledger.obstacle(request).is_none() {
            let is_weak =
                set.is_weak && !set.enabled.is_empty() && self.ledger.only_touches(request);
            if !(self.admits)((!is_weak).then_some(id), set.enabled.len() + set.openings.len()) {
                return Err(TooLarge);
            }
            if is_weak {
                set.openings.push(Move::Open(id, 0));
                set.touched.extend(request.cell.filter(|&cell| self.ledger.may_race(cell)));
                return Ok(());
            }
            set.enabled.push(id);
        }
        set.members.push(id);
        Ok(())
    }

    /// Makes sure that nothing outside the set enables, disables or disturbs a step.
    fn keep(&mut self, request: &Request, statement: StmtId) -> Grown {
        match request.effect {
            Effect::Compute(..) | Effect::Compare(_) => return self.keep_data(request),
            Effect::Enter => return self.keep_entry(&self.ledger.entry(request).ok_or(TooLarge)?),
            Effect::Select => return self.keep_cases(request),
            _ => {}
        }
        // The steps without a cell commute with everything.
        match (request.cell, self.ledger.obstacle(request)) {
            (Some(cell), None) => self.keep_enabled(request, cell, self.access(request, statement)),
            (Some(cell), Some(obstacle)) => self.keep_disabled(request, cell, obstacle),
            (None, Some(_)) => Err(TooLarge),
            (None, None) => Ok(()),
        }
    }

    /// Data in a variable is the statement's own, once it is there.
    fn keep_data(&mut self, request: &Request) -> Grown {
        let ledger = self.ledger;
        if let Some(Obstacle::Taken(taker, loan)) = ledger.obstacle(request) {
            return self.keep_taken(taker, loan);
        }
        let reads = ledger.data_read(request).map(|cell| (cell, Access::Look));
        for (cell, access) in reads.chain(request.cell.map(|cell| (cell, Access::Store))) {
            if !ledger.is_private(cell) {
                self.protect(cell, access)?;
            }
        }
        Ok(())
    }

    /// Keeps a call able to enter with the same outcome, or else keeps it out.
    fn keep_entry(&mut self, entry: &Entry) -> Grown {
        let ledger = self.ledger;
        let object = entry.object;
        match ledger.entry_obstacle(entry) {
            Some(Obstacle::Taken(taker, loan)) => return self.keep_taken(taker, loan),
            Some(Obstacle::StateHeld(_, holder)) => return self.gate_end(holder, Some(0)),
            Some(_) => {}
            None => self.protect(ledger.monitor(object).ok_or(TooLarge)?, Access::Write)?,
        }
        ledger.guard_cells(entry).try_for_each(|cell| self.protect(cell, Access::Look))?;
        match ledger.objects[object].state {
            Typestate::In(state) if tests_state(entry.guard) => {
                self.protect_state(object, state, Access::Look)
            }
            _ => Ok(()),
        }
    }

    /// Each case is a step of its own: one that is ready stays so, and so does one that is not.
    fn keep_cases(&mut self, select: &Request) -> Grown {
        let ledger = self.ledger;
        for case in ledger.cases(select).flatten() {
            self.keep(&case.acquire, case.call.statement)?;
            if let Some(entry) = case.entry.filter(|_| ledger.obstacle(&case.acquire).is_none()) {
                self.keep_entry(&entry)?;
            }
        }
        Ok(())
    }

    fn keep_taken(&mut self, taker: ActivationId, loan: Loan) -> Grown {
        match loan {
            Loan::Assigned => self.gate_steps(taker),
            Loan::Lent(operand) | Loan::Replaced(operand) => {
                self.gate_end(taker, Some(operand as usize))
            }
            Loan::Permit => self.gate_end(taker, None),
        }
    }

    fn keep_openings(&mut self, test: &Request) -> Grown {
        let ledger = self.ledger;
        for (way, planned) in (0..).zip(&ledger.round(test).ok_or(TooLarge)?.ways) {
            let steps = ledger.opening_steps(test, planned).ok_or(TooLarge)?;
            for (position, step) in steps.iter().enumerate() {
                let is_last = position + 1 == steps.len();
                match step {
                    OpeningStep::Request(request, statement) => {
                        let set = &mut *self.set;
                        if is_last { &mut set.opened } else { &mut set.looked_into }
                            .extend(request.cell);
                        self.keep(request, *statement)?;
                    }
                    OpeningStep::Entry(entry) => {
                        self.set.opened.extend(ledger.guard_cells(entry));
                        self.keep_entry(entry)?;
                    }
                }
                if is_last && ledger.is_enabled(step) {
                    self.set.openings.push(Move::Open(test.id(), way));
                }
            }
        }
        Ok(())
    }

    fn keep_blocker(&mut self, blocker: Blocker) -> Grown {
        match blocker {
            Blocker::Holder(holder, operand) => self.gate_end(holder, operand),
            Blocker::State(object, state) => self.protect_state(object, state, Access::Look),
            Blocker::Condition(object, method) => {
                let entry = Entry::without_data(self.ledger.model.program(), object, method);
                self.keep_entry(&entry.ok_or(TooLarge)?)
            }
        }
    }

    fn keep_enabled(&mut self, request: &Request, cell: CellId, access: Access) -> Grown {
        let ledger = self.ledger;
        self.protect(cell, access)?;
        let (Some(usage), Some(object)) = (request.usage(), ledger.object_in(cell)) else {
            return Ok(());
        };
        if let Typestate::In(state) = ledger.objects[object].state
            && let Some(access) = Access::to_state(ledger.model.program(), usage, state)
        {
            self.protect_state(object, state, access)?;
        }
        if ledger.shared_immutably(cell).is_none() {
            return Ok(());
        }
        if matches!(usage.need, Need::Aliasable(_)) {
            return self.keep_another_reference(object, cell);
        }
        if usage.change != Change::Drop {
            return Ok(());
        }
        self.set.kept.entry(object).or_insert(cell);
        if ledger.model.summaries().is_ever_aliased(usage.class)
            && self.set.unobserved.insert(object)
        {
            let references = ledger.references.of(object);
            self.keep_back(Target::Alias(usage.class), Access::Write, object, references)?;
        }
        Ok(())
    }

    /// Each obstacle but a missing token also goes away with another value in the cell.
    fn keep_disabled(&mut self, request: &Request, cell: CellId, obstacle: Obstacle) -> Grown {
        match obstacle {
            Obstacle::Body | Obstacle::Condition(_) | Obstacle::NoCase => return Err(TooLarge),
            Obstacle::Receiver => {
                let mut own = self.ledger.requests_of(request.activation);
                return self.add(own.find(|other| other.role == Role::Acquire(0)).ok_or(TooLarge)?);
            }
            Obstacle::Taken(taker, loan) => return self.keep_taken(taker, loan),
            Obstacle::Null | Obstacle::NotNull(_) => {}
            Obstacle::Shared(object) => self.keep_another_reference(object, cell)?,
            Obstacle::StateHeld(_, holder) => self.gate_end(holder, Some(0))?,
            Obstacle::WrongState(object, state) => {
                self.protect_state(object, state, Access::Look)?
            }
        }
        self.protect(cell, Access::Look)
    }

    fn access(&self, request: &Request, statement: StmtId) -> Access {
        let model = &self.ledger.model;
        match &request.effect {
            Effect::Use(usage) => {
                model.summaries().access(model.program(), statement, request.role, usage)
            }
            Effect::Compute(..) => Access::Store,
            _ => Access::Write,
        }
    }

    /// Makes sure that nothing which conflicts with this access happens to the cell.
    fn protect(&mut self, cell: CellId, access: Access) -> Grown {
        let ledger = self.ledger;
        if !self.set.protected.insert((cell, access)) {
            return Ok(());
        }
        for request in ledger.waiters.of(cell).filter_map(|waiter| ledger.request(waiter)) {
            if access.conflicts_with(self.access(request, ledger[request.activation].statement)) {
                self.add(request)?;
            }
        }
        ledger
            .surrenders(cell)
            .try_for_each(|(call, operand)| self.gate_end(call, Some(operand)))?;
        let targets = match ledger.cells[cell].home {
            Home::Variable { scope, var } => {
                let (future, target) =
                    (ledger.future(ledger.frame_of(scope)), Target::Variable(var));
                let user = future.filter(|future| ledger.may(future, target, access));
                return user.map_or(Ok(()), |future| self.gate(future, target, access));
            }
            Home::Field { object, field } => {
                if access.conflicts_with(Access::Look) {
                    self.add_readers(cell, object, field)?;
                }
                return self.keep_back(Target::Field(field), access, object, once(cell)).map(drop);
            }
            Home::Monitor(object) => {
                let target = Target::Monitor(ledger.objects[object].class);
                return self.keep_back(target, access, object, once(cell)).map(drop);
            }
            Home::Group(group) => [Some(group), None].map(Target::Group),
            Home::Lock(group) => [Some(group), None].map(Target::Lock),
        };
        targets.into_iter().try_for_each(|target| self.keep_all_back(target, access))
    }

    /// Adds the waiting steps that read a field in a sum or in a `when`. That of a `select` is the
    /// only step of its statement, and so joins when its future is gated.
    fn add_readers(&mut self, cell: CellId, object: ObjectId, field: FieldId) -> Grown {
        let ledger = self.ledger;
        for claim in ledger.claims_on.of(cell) {
            for request in ledger.requests_of(ledger.claims[claim].activation) {
                if ledger.data_read(request).any(|read| read == cell) {
                    self.add(request)?;
                }
            }
        }
        self.add_entries(object, |guard| guard_fields(guard).any(|named| named == field))
    }

    /// Adds the steps that wait to enter the monitor of an object by some conditions.
    fn add_entries(&mut self, object: ObjectId, is_wanted: impl Fn(&Guard) -> bool) -> Grown {
        let ledger = self.ledger;
        let waiters = ledger.monitor(object).into_iter().flat_map(|it| ledger.waiters.of(it));
        for request in waiters.filter_map(|id| ledger.request(id)) {
            if ledger.entry(request).is_some_and(|entry| is_wanted(entry.guard)) {
                self.add(request)?;
            }
        }
        Ok(())
    }

    /// Makes sure that nothing which conflicts with this access happens to the object's state. The
    /// first such step would find the present state, so only steps that accept that count.
    fn protect_state(&mut self, object: ObjectId, state: StateId, access: Access) -> Grown {
        let ledger = self.ledger;
        if !self.set.protected_states.insert((object, access)) {
            return Ok(());
        }
        let (program, summaries) = (ledger.model.program(), ledger.model.summaries());
        let conflicts = |usage: &Use| {
            Access::to_state(program, usage, state).is_some_and(|it| access.conflicts_with(it))
        };
        if access.conflicts_with(Access::Look) {
            self.add_entries(object, tests_state)?;
        }
        for future in
            self.keep_back(Target::State(state), access, object, ledger.references.of(object))?
        {
            // One operand that waits does not keep the others from being acquired.
            if let Gate::Steps(statement) = future.gate {
                for request in ledger.requests_of(statement) {
                    if request.usage().is_some_and(conflicts) && self.may_come_to(request, object) {
                        self.add(request)?;
                    }
                }
            }
        }
        for cell in ledger.promises.of(ClassKey::new(program[state].class.index())) {
            if let Home::Variable { scope, var } = ledger.cells[cell].home
                && (ledger.cells[cell].acquired == Some(object) || summaries.is_rebound(var))
                && ledger.promise(scope, var).as_ref().is_some_and(conflicts)
            {
                self.gate_end(scope, Some(ledger.operand_of(var)))?;
            }
        }
        Ok(())
    }

    /// Whether the cell of a waiting step may point to the object by the time that it is taken.
    fn may_come_to(&self, request: &Request, object: ObjectId) -> bool {
        let ledger = self.ledger;
        request.cell.is_some_and(|cell| {
            let is_fixed = matches!(ledger.cells[cell].home, Home::Variable { .. })
                && ledger.borrowers.len(cell) == 0
                && ledger.waiters.len(cell) == 1;
            !is_fixed || ledger.object_in(cell) == Some(object)
        })
    }

    /// Makes sure that the object keeps a reference besides this one, which so does not become sole.
    fn keep_another_reference(&mut self, object: ObjectId, besides: CellId) -> Grown {
        let ledger = self.ledger;
        if ledger.objects[object].is_held_by_garbage
            || self.set.kept.get(&object).is_some_and(|&kept| kept != besides)
        {
            return Ok(());
        }
        let others = || ledger.references.of(object).filter(|&other| other != besides);
        let is_gated = |&other: &CellId| matches!(ledger.cells[other].home, Home::Variable { scope, .. } if self.set.is_gated(ledger, scope));
        let chosen = others()
            .take(REFERENCES_TRIED)
            .find(is_gated)
            .or_else(|| others().take(LEAST_HEAP_WALK).last())
            .ok_or(TooLarge)?;
        self.set.kept.insert(object, chosen);
        self.protect(chosen, Access::Look)?;
        match ledger.cells[chosen].home {
            Home::Variable { scope, var } if ledger.is_call(scope) => {
                self.gate_end(scope, Some(ledger.operand_of(var)))
            }
            // Once the `let` is ending, the drop is a step that waits on the cell.
            Home::Variable { scope, .. } if ledger[scope].phase != Phase::Returning => {
                self.gate_end(scope, None)
            }
            Home::Variable { .. } | Home::Field { .. } => Ok(()),
            Home::Group(_) | Home::Lock(_) | Home::Monitor(_) => Ok(()),
        }
    }

    pub(super) fn has_member(&self, statement: ActivationId) -> bool {
        self.ledger.requests_of(statement).any(|request| self.set.contains(request.id()))
    }

    /// Makes sure that a statement does not finish acquiring.
    pub(super) fn gate_steps(&mut self, statement: ActivationId) -> Grown {
        if self.has_member(statement) {
            return Ok(());
        }
        self.add(self.ledger.requests_of(statement).next().ok_or(TooLarge)?)
    }

    /// Makes sure that an activation does not end, and that a call does not give back this operand.
    pub(super) fn gate_end(&mut self, activation: ActivationId, operand: Option<usize>) -> Grown {
        let ledger = self.ledger;
        if ledger[activation].phase == Phase::Returning && operand.is_some() {
            let step = ledger.requests_of(activation).find(|it| it.role.given_back() == operand);
            return self.add(step.ok_or(TooLarge)?);
        }
        if self.set.is_gated(ledger, activation) {
            return Ok(());
        }
        let deepest =
            std::iter::successors(Some(activation), |&outer| ledger.children.first(outer));
        self.add(deepest.last().and_then(|it| ledger.requests_of(it).next()).ok_or(TooLarge)?)
    }
}
