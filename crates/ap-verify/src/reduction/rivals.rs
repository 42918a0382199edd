//! Finds the futures that could disturb a member of a stubborn set, and keeps them back.

use ap_encode::Role;
use lcc_core::explore::TooLarge;
use smallvec::SmallVec;

use super::access::{Access, Target};
use super::future::{Future, Gate};
use super::lookahead::{Blocker, Concern, Threat};
use super::stubborn::{Closure, Grown, LEAST_HEAP_WALK};
use crate::ledger::{ActivationId, CellId, ObjectId, Phase, Request};

/// With very few open frames, asking each is quicker than following the heap. With few, it is
/// still tried where references are handed over, and the heap tells little.
const VERY_FEW: usize = 6;
const FEW: usize = 32;

impl Closure<'_> {
    /// Makes sure that no future conflicts on a group or a lock.
    pub(super) fn keep_all_back(&mut self, target: Target, access: Access) -> Grown {
        let concern = Concern { target, access, object: None, minds_hand_over: false };
        self.keep_each_back(&self.ledger.users(target, access), concern)
    }

    /// Makes sure that no future conflicts on an object, which it would get at through one of these
    /// cells. Either all that may conflict on any object are kept back, or those that can get at the
    /// cells and may conflict or hand a reference over. It returns those.
    pub(super) fn keep_back(
        &mut self,
        target: Target,
        access: Access,
        object: ObjectId,
        cells: impl Iterator<Item = CellId>,
    ) -> Result<Vec<Future>, TooLarge> {
        let ledger = self.ledger;
        let concern = Concern { target, access, object: Some(object), minds_hand_over: false };
        let bodies = ledger.open_bodies.len(());
        let suspects = if bodies > FEW {
            bodies
        } else {
            ledger.suspects(target, access).map(|body| ledger.open_frames.len(body)).sum()
        };
        let is_few = suspects <= FEW;
        if suspects <= VERY_FEW
            && let Some(all) = self.keep_back_by_text(concern)?
        {
            return Ok(all);
        }
        let reaching = self.reaching(concern, cells, suspects);
        let hands_over = |it: &Future| ledger.may(it, Target::HandOver, Access::Write);
        if is_few
            && suspects > VERY_FEW
            && reaching.as_ref().is_none_or(|(all, _)| all.iter().any(hands_over))
            && let Some(all) = self.keep_back_by_text(concern)?
        {
            return Ok(all);
        }
        let anywhere = || ledger.users(target, access);
        let (futures, minds_hand_over) = match reaching {
            Some((reaching, false)) => (reaching, true),
            Some((reaching, true)) => {
                let anywhere = anywhere();
                let mut open = |all: &[Future]| all.iter().filter(|it| !self.is_gated(it)).count();
                if open(&reaching) < open(&anywhere) { (reaching, true) } else { (anywhere, false) }
            }
            None => (anywhere(), false),
        };
        self.keep_each_back(&futures, Concern { minds_hand_over, ..concern })?;
        Ok(futures)
    }

    /// The futures that can get at the cells and may conflict or hand a reference over, and whether
    /// one that is not gated is only there for the second reason.
    fn reaching(
        &mut self,
        Concern { target, access, .. }: Concern,
        cells: impl Iterator<Item = CellId>,
        suspects: usize,
    ) -> Option<(Vec<Future>, bool)> {
        let ledger = self.ledger;
        let budget = LEAST_HEAP_WALK + suspects;
        let may_return =
            |call| ledger[call].phase == Phase::Returning || !self.set.is_gated(ledger, call);
        let mut reaching = ledger.reaching(cells.take(budget + 1).collect(), budget, may_return)?;
        let mut leaks = false;
        reaching.retain(|future| {
            let conflicts = ledger.may(future, target, access);
            let hands_over = !conflicts && ledger.may(future, Target::HandOver, Access::Write);
            leaks |= hands_over && !self.is_gated(future);
            conflicts || hands_over
        });
        Some((reaching, leaks))
    }

    /// Keeps back all that may conflict on any object, unless it is in doubt what one of them does.
    fn keep_back_by_text(&mut self, concern: Concern) -> Result<Option<Vec<Future>>, TooLarge> {
        let futures = self.ledger.users(concern.target, concern.access);
        let known = self.set.blockers.len();
        let mut rivals = SmallVec::<[Future; 8]>::new();
        for future in &futures {
            match self.look_ahead(future, concern) {
                Ok(()) => {}
                Err(Threat::Named) => rivals.push(*future),
                Err(Threat::Possible) => {
                    self.set.blockers.truncate(known);
                    return Ok(None);
                }
            }
        }
        rivals
            .into_iter()
            .try_for_each(|rival| self.gate(rival, concern.target, concern.access))?;
        Ok(Some(futures))
    }

    /// Makes sure of the blockers of a future, unless it is gated or may be a rival in spite of them.
    fn look_ahead(&mut self, future: &Future, concern: Concern) -> Result<(), Threat> {
        let ledger = self.ledger;
        if !self.is_gated(future) && !self.waits_at_a_blocker(future) {
            let blockers =
                ledger.keeps_clear(future, concern, &mut |it| self.set.is_gated(ledger, it))?;
            self.set.blockers.extend(blockers);
        }
        Ok(())
    }

    /// Whether a future cannot start before a call enters by a condition that is kept false.
    fn waits_at_a_blocker(&self, future: &Future) -> bool {
        let ledger = self.ledger;
        let (Gate::Steps(outer) | Gate::End(outer)) = future.gate;
        let beneath = std::iter::successors(Some(outer), |&it| ledger.children.first(it));
        let call = if matches!(future.gate, Gate::End(_)) { beneath.last() } else { Some(outer) };
        let step = call.and_then(|call| ledger.requests_of(call).next());
        step.filter(|step| step.role == Role::Enter).is_some_and(|step| {
            let call = &ledger[step.activation];
            let callee = ledger.model.program()[call.statement].callee();
            let blocker =
                call.receiver.zip(callee).map(|(it, method)| Blocker::Condition(it, method));
            blocker.is_some_and(|blocker| self.set.blockers.contains(&blocker))
        })
    }

    fn keep_each_back(&mut self, futures: &[Future], concern: Concern) -> Grown {
        for future in futures {
            if self.look_ahead(future, concern).is_err() {
                self.gate(*future, concern.target, concern.access)?;
            }
        }
        Ok(())
    }

    fn is_gated(&mut self, future: &Future) -> bool {
        match future.gate {
            Gate::Steps(statement) => self.has_member(statement),
            Gate::End(activation) => self.set.is_gated(self.ledger, activation),
        }
    }

    /// Makes sure that a future neither conflicts with this access nor hands a reference over.
    pub(super) fn gate(&mut self, future: Future, target: Target, access: Access) -> Grown {
        let ledger = self.ledger;
        let may_leave = |test: &&Request| {
            ledger.round(test).map(|it| future.starting_at(it.after_loop)).is_some_and(|rest| {
                !ledger.may(&rest, target, access)
                    && !ledger.may(&rest, Target::HandOver, Access::Write)
            })
        };
        match future.gate {
            Gate::Steps(statement) => {
                let test = ledger.requests_of(statement).next().filter(|_| self.set.is_weak);
                match test.filter(may_leave) {
                    Some(test) => {
                        self.set.unopened.insert(test.id());
                        Ok(())
                    }
                    None => self.gate_steps(statement),
                }
            }
            Gate::End(activation) => self.keep_from_ending(activation),
        }
    }

    /// A call beneath the activation may have to wait further on. Its next step need not join then.
    fn keep_from_ending(&mut self, activation: ActivationId) -> Grown {
        let ledger = self.ledger;
        if self.set.is_gated(ledger, activation) {
            return Ok(());
        }
        let beneath = std::iter::successors(Some(activation), |&it| ledger.children.first(it));
        let mut calls =
            beneath.filter(|&it| ledger.is_call(it) && ledger[it].phase == Phase::Running);
        match calls
            .find_map(|call| ledger.cannot_end(call, &mut |it| self.set.is_gated(ledger, it)))
        {
            Some(blockers) => {
                self.set.blockers.extend(blockers);
                Ok(())
            }
            None => self.gate_end(activation, None),
        }
    }
}
