//! Completes a stubborn set: whatever could interfere with a member is put behind a member.
//!
//! A step that is waiting already joins the set. A step that does not exist yet belongs to a
//! statement at or after the *front* of some body, or to the end of some activation. It cannot
//! happen before any one of the front's own steps, or of the steps beneath that activation, so one
//! of those joins the set and *gates* it.

use ap_encode::Role;
use ap_syntax::StmtKind;
use indexmap::IndexSet;
use lcc_core::explore::{StubbornSet, TooLarge};
use lcc_core::{AgentId, Value};
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::drops_a_reference;
use super::summaries::{Access, Target};
use crate::ledger::{ActivationId, Content, Home, Ledger, ObjectId, Phase, ROOT, Request};

/// With no more fronts than this, asking each is quicker than following the heap.
const FEW: usize = 16;

/// How many cells are followed through the heap, however few fronts there are to ask.
const LEAST_HEAP_WALK: usize = 256;

/// How many references of an object are looked at for one that is cheap to keep.
const REFERENCES_TRIED: usize = 8;

type Grown = Result<(), TooLarge>;

struct Closure<'a, 's> {
    ledger: &'a Ledger,
    set: &'a mut StubbornSet<'s>,
    /// The activations with a member at or beneath them, but for those of `unmarked`.
    gated: FxHashSet<ActivationId>,
    unmarked: Vec<ActivationId>,
    protected: FxHashSet<(Value, Access)>,
    unobserved: FxHashSet<ObjectId>,
    /// References that only a member can drop.
    kept: FxHashMap<ObjectId, Value>,
}

pub(super) fn complete(ledger: &Ledger, set: &mut StubbornSet<'_>) -> Grown {
    let (gated, unmarked, protected, unobserved, kept) = Default::default();
    let mut closure = Closure { ledger, set, gated, unmarked, protected, unobserved, kept };
    while let Some(agent) = closure.set.next_member() {
        let request = ledger.request(agent).ok_or(TooLarge)?;
        closure.unmarked.push(request.activation);
        // The steps without a cell commute with everything, and are enabled unless they are held.
        let Some(cell) = request.cell else { continue };
        if closure.set.is_enabled(agent) {
            closure.keep_enabled(request, cell)?
        } else {
            closure.keep_disabled(request, cell)?
        }
    }
    Ok(())
}

impl Closure<'_, '_> {
    fn keep_enabled(&mut self, request: &Request, name: Value) -> Grown {
        let ledger = self.ledger;
        self.protect(name, self.access(request))?;
        let Some(object) = ledger.shared_immutably(&ledger.cells[&name]) else { return Ok(()) };
        if request.role == Role::Gain {
            return self.keep_another_reference(object, name);
        }
        if !drops_a_reference(request.role) {
            return Ok(());
        }
        self.kept.entry(object).or_insert(name);
        let object_has = ledger.object(object);
        if ledger.model.summaries().is_ever_aliased(object_has.class)
            && self.unobserved.insert(object)
        {
            self.gate_users(
                Target::Alias(Some(object_has.class)),
                Access::Write,
                &object_has.references,
            )?;
        }
        Ok(())
    }

    fn keep_disabled(&mut self, request: &Request, name: Value) -> Grown {
        let ledger = self.ledger;
        if ledger.needs_receiver(request)
            && let Some(receiver) =
                ledger.requests_of(request.activation).find(|other| other.role == Role::Acquire(0))
        {
            return self.add(receiver.agent);
        }
        match ledger.cells[&name].content {
            Content::Taken(taker, Role::Drop) => self.gate_front(taker),
            Content::Taken(taker, Role::Acquire(operand) | Role::Surrender(operand)) => {
                self.gate_end(taker, Some(operand))
            }
            Content::Taken(taker, _) => self.gate_end(taker, None),
            // It takes another value in the cell, or else the cell becoming sole.
            Content::Object(object, _) if ledger.object(object).references.len() > 1 => {
                self.protect(name, Access::Look)?;
                self.keep_another_reference(object, name)
            }
            Content::Object(..) | Content::Null => self.protect(name, Access::Look),
        }
    }

    fn access(&self, request: &Request) -> Access {
        let model = &self.ledger.model;
        model.summaries().access(
            model.program(),
            self.ledger[request.activation].statement,
            request.role,
        )
    }

    fn add(&mut self, agent: AgentId) -> Grown {
        self.unmarked.extend(self.ledger.request(agent).map(|request| request.activation));
        self.set.insert(agent)
    }

    /// Makes sure that nothing which conflicts with this access happens to the cell.
    fn protect(&mut self, name: Value, access: Access) -> Grown {
        let (ledger, cell) = (self.ledger, &self.ledger.cells[&name]);
        if !self.protected.insert((name, access)) {
            return Ok(());
        }
        for request in cell.requests.iter().filter_map(|&agent| ledger.request(agent)) {
            if access.conflicts_with(self.access(request)) {
                self.add(request.agent)?;
            }
        }
        for &(call, operand) in &cell.surrenders {
            self.gate_end(call, Some(operand as usize))?;
        }
        match cell.home {
            Home::Variable { scope, var } => {
                let front = ledger[self.frame_of(scope)].front;
                let user = front.filter(|&front| self.may(front, Target::Variable(var), access));
                user.map_or(Ok(()), |front| self.gate_front(front))
            }
            Home::Field { field, .. } => self.gate_users(Target::Field(field), access, &[name]),
            Home::Group(group) => {
                let mut users = self.users(Target::Group(Some(group)), access);
                users.extend(self.users(Target::Group(None), access));
                users.into_iter().try_for_each(|front| self.gate_front(front))
            }
        }
    }

    /// Makes sure that the object keeps a reference besides this one, which so does not become sole.
    fn keep_another_reference(&mut self, object: ObjectId, besides: Value) -> Grown {
        let ledger = self.ledger;
        if self.kept.get(&object).is_some_and(|&kept| kept != besides) {
            return Ok(());
        }
        let others =
            || ledger.object(object).references.iter().copied().filter(|&other| other != besides);
        let is_gated = |other: &Value| matches!(ledger.cells[other].home, Home::Variable { scope, .. } if self.is_gated(scope));
        let chosen = others()
            .take(REFERENCES_TRIED)
            .find(is_gated)
            .or_else(|| others().next())
            .ok_or(TooLarge)?;
        self.kept.insert(object, chosen);
        self.protect(chosen, Access::Look)?;
        let Home::Variable { scope, var } = ledger.cells[&chosen].home else { return Ok(()) };
        let program = ledger.model.program();
        match program[ledger[scope].statement].callee() {
            Some(callee) => self
                .gate_end(scope, program[callee].params.iter().position(|param| param.var == var)),
            // The drop is a request on the cell by now.
            None if ledger[scope].phase == Phase::Returning => Ok(()),
            None => self.gate_end(scope, None),
        }
    }

    /// The call, or the root, whose body can name the variables of a scope.
    fn frame_of(&self, scope: ActivationId) -> ActivationId {
        if matches!(self.ledger.kind(scope), StmtKind::Let { .. }) {
            self.ledger[scope].frame
        } else {
            scope
        }
    }

    fn may(&self, front: ActivationId, target: Target, access: Access) -> bool {
        let model = &self.ledger.model;
        model.summaries().may_conflict(
            model.program(),
            self.ledger[front].statement,
            target,
            access,
        )
    }

    fn is_gated(&mut self, activation: ActivationId) -> bool {
        while let Some(mut beneath) = self.unmarked.pop() {
            while self.gated.insert(beneath) && beneath != ROOT {
                beneath = self.ledger[beneath].parent;
            }
        }
        self.gated.contains(&activation)
    }

    fn has_member(&self, front: ActivationId) -> bool {
        self.ledger.requests_of(front).any(|request| self.set.contains(request.agent))
    }

    /// Makes sure that a statement does not finish acquiring.
    fn gate_front(&mut self, front: ActivationId) -> Grown {
        if self.has_member(front) {
            return Ok(());
        }
        self.add(self.ledger.requests_of(front).next().ok_or(TooLarge)?.agent)
    }

    /// Makes sure that an activation does not end, and that a call does not give back this operand.
    fn gate_end(&mut self, activation: ActivationId, operand: Option<usize>) -> Grown {
        let ledger = self.ledger;
        if let (Phase::Returning, Some(operand)) = (ledger[activation].phase, operand) {
            let roles = [Role::Release(operand), Role::Surrender(operand), Role::Restore(operand)];
            let step = ledger.requests_of(activation).find(|request| roles.contains(&request.role));
            return self.add(step.ok_or(TooLarge)?.agent);
        }
        if self.is_gated(activation) {
            return Ok(());
        }
        let deepest =
            std::iter::successors(Some(activation), |&outer| ledger.children(outer).next()).last();
        self.add(
            deepest.and_then(|deepest| ledger.requests_of(deepest).next()).ok_or(TooLarge)?.agent,
        )
    }

    /// The fronts of each body that has a conflict anywhere in it.
    fn suspects(
        &self,
        target: Target,
        access: Access,
    ) -> impl Iterator<Item = &IndexSet<ActivationId, FxBuildHasher>> {
        let model = &self.ledger.model;
        let conflicts =
            move |body| model.summaries().may_conflict(model.program(), body, target, access);
        self.ledger
            .fronts
            .iter()
            .filter(move |(body, _)| conflicts(**body))
            .map(|(_, fronts)| fronts)
    }

    /// The fronts, not gated yet, whose future may conflict on any object at all.
    fn users(&self, target: Target, access: Access) -> Vec<ActivationId> {
        let fronts = self.suspects(target, access).flatten().copied();
        fronts.filter(|&front| self.may(front, target, access) && !self.has_member(front)).collect()
    }

    /// Gates the fronts that may conflict through one of these cells. Either all that may conflict
    /// on any object will do, or those that can get at the cells, if none of them passes one on.
    fn gate_users(&mut self, target: Target, access: Access, cells: &[Value]) -> Grown {
        let bodies = self.ledger.fronts.len();
        let suspects = if bodies > FEW {
            bodies
        } else {
            self.suspects(target, access).map(IndexSet::len).sum()
        };
        let few = (suspects <= FEW).then(|| self.users(target, access));
        if few.as_ref().is_some_and(Vec::is_empty) {
            return Ok(());
        }
        let mut reaching = self.reaching(cells, LEAST_HEAP_WALK + suspects);
        let mut leaks = false;
        reaching.iter_mut().for_each(|fronts| {
            fronts.retain(|&front| {
                let conflicts = self.may(front, target, access);
                let matters = (conflicts || self.may(front, Target::Alias(None), Access::Write))
                    && !self.has_member(front);
                leaks |= matters && !conflicts;
                matters
            });
        });
        let fronts = match reaching {
            Some(reaching) if !leaks => reaching,
            reaching => {
                let anywhere = few.unwrap_or_else(|| self.users(target, access));
                reaching.filter(|reaching| reaching.len() < anywhere.len()).unwrap_or(anywhere)
            }
        };
        fronts.into_iter().try_for_each(|front| self.gate_front(front))
    }

    /// The fronts that can get at these cells without an assignment; `None` if finding them would
    /// take much longer than asking all. Besides assignment, a reference only travels down into a
    /// call, which the caller's summary covers, and back to the cell that it came from.
    fn reaching(&mut self, cells: &[Value], budget: usize) -> Option<Vec<ActivationId>> {
        let ledger = self.ledger;
        let mut budget = budget.checked_sub(cells.len())?;
        let (mut pending, mut fronts, mut seen) =
            (cells.to_vec(), Vec::new(), FxHashSet::default());
        while let Some(name) = pending.pop() {
            let cell = &ledger.cells[&name];
            budget = budget.checked_sub(1)?;
            fronts.extend(&cell.claims);
            match cell.home {
                Home::Variable { scope, var } => {
                    let frame = self.frame_of(scope);
                    let front = ledger[frame]
                        .front
                        .filter(|&front| self.may(front, Target::Variable(var), Access::Write));
                    fronts.extend(if ledger[frame].phase == Phase::Acquiring {
                        Some(frame)
                    } else {
                        front
                    });
                    pending.extend(cell.returns_to.filter(|_| {
                        ledger[frame].phase == Phase::Returning || !self.is_gated(frame)
                    }));
                }
                Home::Field { object, .. } if seen.insert(object) => {
                    let references = &ledger.object(object).references;
                    budget.checked_sub(references.len())?;
                    pending.extend(references);
                }
                Home::Field { .. } | Home::Group(_) => {}
            }
        }
        Some(fronts)
    }
}
