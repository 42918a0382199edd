//! Completes a stubborn set: whatever could interfere with a member is put behind a member.
//!
//! A step that is waiting already joins the set. A step that does not exist yet belongs to the
//! [`Future`](super::future::Future) of some frame, or to the end of some activation. It cannot happen before any one of
//! the steps of the statement that is acquiring there, or of the steps beneath that activation, so
//! one of those joins the set and *gates* it.

use indexmap::IndexSet;
use lcc_core::explore::TooLarge;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::access::Access;
use super::lookahead::Blocker;
use crate::ledger::{ActivationId, CellId, Id, Ledger, ObjectId, Phase, ROOT, Request, RequestId};
use crate::search::Move;

/// How many cells are followed through the heap, however few frames there are to ask.
pub(super) const LEAST_HEAP_WALK: usize = 256;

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
    /// The cells that the silent steps of openings use.
    pub(super) looked_into: Vec<CellId>,
    /// The cells that their last steps use.
    pub(super) opened: Vec<CellId>,
    /// The fields that weak members touch, and that a store may race for.
    touched: Vec<CellId>,
    /// The activations with a member at or beneath them, but for those of `unmarked`.
    gated: FxHashSet<ActivationId>,
    unmarked: Vec<ActivationId>,
    pub(super) protected: FxHashSet<(CellId, Access)>,
    pub(super) protected_states: FxHashSet<(ObjectId, Access)>,
    pub(super) unobserved: FxHashSet<ObjectId>,
    /// References that only a member can drop.
    pub(super) kept: FxHashMap<ObjectId, CellId>,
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
    pub(super) fn add(&mut self, request: &Request) -> Grown {
        let set = &mut *self.set;
        let id = request.id();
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
