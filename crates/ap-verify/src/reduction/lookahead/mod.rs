//! Follows the rest of a body with the objects that it has now, to show that it is no rival.
//!
//! ```text
//! serve(Account low, Account high) seq {
//!   low.mutex.lock()
//!   low.coins := low.coins - 1
//!   low.mutex.unlock()
//!   high.coins := 0
//! }
//! ```
//!
//! By its summary, this body may write the `coins` of any account. Two things can show that it
//! does not disturb a step on one of them:
//!
//! 1. **It names another object.** A place is only followed if nothing can change it any more, so
//!    it will have the same object when the statement gets there.
//! 2. **It must wait first.** While another task has `low.mutex`, the body cannot get past `lock`.
//!    The set then keeps that *blocker* in place, as it keeps a member disabled. Every body that
//!    could remove the blocker is kept back in turn, or is itself behind a blocker. So no step
//!    outside the set can be the first to remove one.
//!
//! All that a task does under a lock is then a stubborn set by itself, the unlocking too, and no
//! state is stored for it. These are Lipton's movers, and the transactions of Flanagan and Qadeer,
//! found anew in each state. A body that gets at the field without the lock meets no blocker and
//! stays a rival, so no race is hidden.

mod flowchart;
mod objects;

use ap_encode::lowered::{CallMode, call_mode};
use ap_syntax::{MethodId, StateId, StmtId};
use smallvec::SmallVec;

use super::access::{Access, Target};
use super::future::{Future, Gate};
use super::summaries::Point;
use crate::ledger::{
    ActivationId, BodyId, Content, Entry, Ledger, ObjectId, Obstacle, Phase, Typestate,
};
pub(crate) use flowchart::Flowchart;
use flowchart::{Call, Node, SharedUse, Successors, Wait};
pub(super) use flowchart::{Path, is_awaited};

/// How many statements are looked at, and how many calls deep, before it gives up.
const MOST_VISITS: usize = 160;
const MOST_DEPTH: usize = 8;

/// What must not happen.
#[derive(Clone, Copy)]
pub(super) struct Concern {
    pub target: Target,
    pub access: Access,
    /// Whose field, state or monitor it is; `None` for a group or a lock.
    pub object: Option<ObjectId>,
    /// Whether handing a reference over counts too.
    pub minds_hand_over: bool,
}

/// Why a statement cannot acquire now.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Blocker {
    /// This activation has a lock or a monitor or, as this operand, the state of an object.
    Holder(ActivationId, Option<usize>),
    State(ObjectId, StateId),
    /// The condition of this method is false for the object.
    Condition(ObjectId, MethodId),
}

pub(super) type Blockers = SmallVec<[Blocker; 2]>;

/// Why a future may be a rival.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Threat {
    /// It names that very object.
    Named,
    /// It has a place that cannot be followed, or is too long to look at.
    Possible,
}

/// The body that is being followed.
enum Scope<'a> {
    /// One that runs.
    Frame(ActivationId, &'a Future),
    /// One that may be called, with the object of each operand that is known.
    Callee(&'a [Option<ObjectId>]),
}

/// Says whether an activation has a member of the set beneath it.
type IsGated<'a> = &'a mut dyn FnMut(ActivationId) -> bool;

struct Walk<'a> {
    ledger: &'a Ledger,
    is_gated: IsGated<'a>,
    /// `None` if the question is only whether the body can come to its end.
    concern: Option<Concern>,
    /// `None` while waits are ignored.
    blockers: Option<Blockers>,
    visits: usize,
    depth: usize,
}

impl Ledger {
    /// The blockers that keep a future from what must not happen; none if it never gets there.
    pub(super) fn keeps_clear(
        &self,
        future: &Future,
        concern: Concern,
        is_gated: IsGated,
    ) -> Result<Blockers, Threat> {
        let mut walk = Walk::new(self, Some(concern), is_gated);
        if let Err(threat) = walk.future(future) {
            if !self.may(future, Target::Wait, Access::Write) {
                return Err(threat);
            }
            walk = walk.with_waits();
            walk.future(future)?;
        }
        Ok(walk.blockers.unwrap_or_default())
    }

    /// The blockers that keep the body of a running call from ending, if there are such.
    pub(super) fn cannot_end(&self, call: ActivationId, is_gated: IsGated) -> Option<Blockers> {
        let future = self.future(call).filter(|it| self.may(it, Target::Wait, Access::Write))?;
        let mut walk = Walk::new(self, None, is_gated).with_waits();
        let can_end = walk.future(&future).ok()?;
        walk.blockers.filter(|_| !can_end)
    }

    fn flowchart(&self, method: Option<MethodId>) -> &Flowchart {
        let program = self.model.program();
        let body = method.map_or(program.main(), |method| program[method].body);
        let made = self.model.summaries().flowchart(BodyId::of(method));
        made.get_or_init(|| Flowchart::new(&self.model, body))
    }
}

impl<'a> Walk<'a> {
    fn new(ledger: &'a Ledger, concern: Option<Concern>, is_gated: IsGated<'a>) -> Self {
        Self { ledger, is_gated, concern, blockers: None, visits: 0, depth: 0 }
    }

    fn with_waits(self) -> Self {
        Self { blockers: Some(Blockers::new()), visits: 0, depth: 0, ..self }
    }

    /// Whether keeping a blocker is likely to add no member: it is on the object of concern, or
    /// whoever set it up is kept back already. Any blocker would be sound.
    fn is_cheap(&mut self, blocker: Blocker) -> bool {
        let ledger = self.ledger;
        let is_own = |object| self.concern.is_some_and(|it| it.object == Some(object));
        let mut is_kept_back = |origin| {
            let live = ledger.outward(origin).find(|&it| ledger[it].phase != Phase::Ended);
            live.is_some_and(|live| (self.is_gated)(live))
        };
        match blocker {
            Blocker::Holder(holder, _) => is_kept_back(holder),
            Blocker::State(object, _) => {
                is_own(object) || is_kept_back(ledger.objects[object].state_origin)
            }
            Blocker::Condition(object, _) => {
                is_own(object)
                    || ledger.fields(object).any(|it| is_kept_back(ledger.cells[it].origin))
            }
        }
    }

    /// Says whether the body can come to its end. So do `body` and `call`.
    fn future(&mut self, future: &Future) -> Result<bool, Threat> {
        let ledger = self.ledger;
        let cursor = &ledger[future.cursor];
        let method = ledger.model.program()[cursor.statement].method;
        let node = ledger.flowchart(method).node(cursor.statement);
        let scope = Scope::Frame(cursor.frame, future);
        if matches!(future.gate, Gate::Steps(_))
            && !self.statement(&scope, cursor.statement, node)?
        {
            return Ok(false);
        }
        if ledger.is_task(future.cursor) {
            return Ok(true);
        }
        self.body(&scope, method, node.next.clone())
    }

    fn body(
        &mut self,
        scope: &Scope,
        method: Option<MethodId>,
        mut pending: Successors,
    ) -> Result<bool, Threat> {
        let chart = self.ledger.flowchart(method);
        let mut seen = SmallVec::<[StmtId; 32]>::new();
        let mut can_end = false;
        self.depth += 1;
        while let Some(next) = pending.pop() {
            can_end |= next.is_none();
            let Some(id) = next.filter(|id| !seen.contains(id)) else { continue };
            seen.push(id);
            let node = chart.node(id);
            if self.statement(scope, id, node)? {
                pending.extend_from_slice(&node.next);
            }
        }
        self.depth -= 1;
        Ok(can_end)
    }

    /// The activation of a statement of the frame, if the walk is at that and it is acquiring.
    fn acquiring(&self, scope: &Scope) -> Option<ActivationId> {
        match scope {
            Scope::Frame(_, future) if self.depth == 0 => Some(future.cursor),
            Scope::Frame(..) | Scope::Callee(_) => None,
        }
    }

    /// Says whether what follows the statement can start.
    fn statement(&mut self, scope: &Scope, id: StmtId, node: &Node) -> Result<bool, Threat> {
        self.visits += 1;
        if self.visits > MOST_VISITS || self.depth > MOST_DEPTH {
            return Err(Threat::Possible);
        }
        let place = Position { scope, id, own: self.acquiring(scope) };
        self.uses(&place, &node.early_uses)?;
        for wait in if self.blockers.is_some() { &node.waits[..] } else { &[] } {
            if let Some(blocker) = self.blocker(&place, node, wait).filter(|&it| self.is_cheap(it))
            {
                self.blockers.iter_mut().for_each(|all| all.push(blocker));
                // Only the task waits to enter. The body that spawns it goes on.
                let is_task = call_mode(self.ledger.model.program(), id) == CallMode::Task;
                return Ok(is_task && matches!(wait, Wait::Entry));
            }
        }
        self.uses(&place, &node.late_uses)?;
        node.call.as_ref().map_or(Ok(true), |call| self.call(&place, call))
    }

    fn call(&mut self, place: &Position, call: &Call) -> Result<bool, Threat> {
        let ledger = self.ledger;
        let summaries = ledger.model.summaries();
        let body = BodyId::of(Some(call.method));
        let may = |target, access| summaries.may_conflict(body, Point::default(), target, access);
        let may_threaten = self.concern.is_some_and(|it| {
            may(it.target, it.access)
                || (it.minds_hand_over && may(Target::HandOver, Access::Write))
        });
        let may_block =
            call.is_awaited && self.blockers.is_some() && may(Target::Wait, Access::Write);
        if !may_threaten && !may_block {
            return Ok(true);
        }
        let operands: SmallVec<[_; 4]> =
            (0..call.operands.len()).map(|operand| self.operand(place, call, operand)).collect();
        let first =
            ledger.flowchart(Some(call.method)).node(ledger.model.program()[call.method].body);
        let known = self.blockers.as_ref().map_or(0, Blockers::len);
        let can_end =
            self.body(&Scope::Callee(&operands), Some(call.method), first.next.clone())?;
        if can_end && !may_threaten {
            self.blockers.iter_mut().for_each(|all| all.truncate(known));
        }
        Ok(can_end || !call.is_awaited)
    }

    fn uses(&self, place: &Position, uses: &[SharedUse]) -> Result<(), Threat> {
        let Some(concern) = self.concern else { return Ok(()) };
        for usage in uses {
            if usage.target == Target::HandOver && concern.minds_hand_over {
                return Err(Threat::Possible);
            }
            if usage.target != concern.target || !usage.access.conflicts_with(concern.access) {
                continue;
            }
            match (concern.object, usage.object.as_ref().and_then(|it| self.object(place, it))) {
                (Some(wanted), Some(named)) if wanted != named => {}
                (Some(_), None) => return Err(Threat::Possible),
                (Some(_), Some(_)) | (None, _) => return Err(Threat::Named),
            }
        }
        Ok(())
    }

    fn blocker(&self, place: &Position, node: &Node, wait: &Wait) -> Option<Blocker> {
        let ledger = self.ledger;
        let program = ledger.model.program();
        match *wait {
            Wait::Lock(group) => match ledger.cells[Ledger::lock_cell(group)].content {
                Content::Taken(holder, _) if Some(holder) != place.own => {
                    Some(Blocker::Holder(holder, None))
                }
                _ => None,
            },
            Wait::State(operand, usage) => {
                let call = node.call.as_ref()?;
                if self.acquired(place, operand).is_some() {
                    return None;
                }
                let object = self.operand(place, call, operand)?;
                match ledger.objects[object].state {
                    Typestate::Held(holder) => Some(Blocker::Holder(holder, Some(0))),
                    Typestate::In(state) if !usage.accepts(program, state) => {
                        Some(Blocker::State(object, state))
                    }
                    Typestate::In(_) | Typestate::None => None,
                }
            }
            Wait::Entry => {
                let call = node.call.as_ref()?;
                let object = self.operand(place, call, 0)?;
                if let Some(holder) = ledger.monitor_holder(object) {
                    return (Some(holder) != place.own).then_some(Blocker::Holder(holder, None));
                }
                let entry = Entry::without_data(program, object, call.method)?;
                (ledger.entry_obstacle(&entry) == Some(Obstacle::Condition(object)))
                    .then_some(Blocker::Condition(object, call.method))
            }
        }
    }
}

/// A statement that the walk has come to.
struct Position<'a> {
    scope: &'a Scope<'a>,
    id: StmtId,
    /// Its activation, if it is under way.
    own: Option<ActivationId>,
}
