//! What must stay as it is for a member of a stubborn set to stay enabled, or disabled.

use ap_encode::Role;
use ap_encode::lowered::{Change, Effect, Need, tests_state};
use ap_syntax::StmtId;
use lcc_core::explore::TooLarge;

use super::access::{Access, Target};
use super::lookahead::Blocker;
use super::openings::OpeningStep;
use super::stubborn::{Closure, Grown, LEAST_HEAP_WALK};
use crate::ledger::{
    ActivationId, CellId, Entry, Home, Loan, ObjectId, Obstacle, Phase, Request, Typestate,
};
use crate::search::Move;

/// How many references of an object are looked at for one that is cheap to keep.
const REFERENCES_TRIED: usize = 8;

impl Closure<'_> {
    /// Makes sure that nothing outside the set enables, disables or disturbs a step.
    pub(super) fn keep(&mut self, request: &Request, statement: StmtId) -> Grown {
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

    pub(super) fn keep_openings(&mut self, test: &Request) -> Grown {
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

    pub(super) fn keep_blocker(&mut self, blocker: Blocker) -> Grown {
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
}
