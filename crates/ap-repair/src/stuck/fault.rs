//! The waits of a stuck run that do not only follow from others, each with who is to blame.

use std::mem::{Discriminant, discriminant};

use ap_syntax::{Permission, StateId, StmtId};
use ap_verify::trace::{Blocked, Holding};
use ap_verify::{Cause, Role, Wait};

use super::{ActivationId, HolderId, ObjectId, Run};
use crate::facts::statements::is_own;
use crate::text::{Draft, Origin};

/// What is in the way of a wait.
#[derive(Clone, Debug)]
pub(crate) enum Obstacle {
    Null,
    NotNull,
    /// The object has these other references, each with the statement that made it.
    Shared(Vec<(HolderId, ActivationId)>),
    /// A statement has taken the reference.
    Lent(ActivationId),
    /// A `split` has the group, or an `atomic` the lock.
    Permit(ActivationId),
    /// `actual` is `None` while a transition holds the state.
    State {
        wanted: Vec<StateId>,
        actual: Option<StateId>,
        is_shared: bool,
    },
    Loop,
    /// A monitor, a `select` or the library, which the program's text says more about.
    Other,
}

#[derive(Clone, Debug)]
pub(crate) struct Fault {
    pub waiter: ActivationId,
    pub role: Role,
    pub obstacle: Obstacle,
    pub holder: Option<HolderId>,
    pub object: Option<ObjectId>,
    /// The permission that the holder has, and the one that a call needs.
    pub held: Option<Permission>,
    pub wanted: Option<Permission>,
    /// The statements that brought the obstacle about.
    pub culprits: Vec<ActivationId>,
    /// On a wait cycle: the fault, by its position, of the one that has what this one needs.
    pub next_on_cycle: Option<usize>,
}

/// A fault in terms of the user's text, by which it is known again in an edited program.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct FaultKey {
    /// The waiting statement and its callers.
    pub stack: Vec<Origin>,
    culprits: Vec<Origin>,
    jumps: Vec<Origin>,
    role: Role,
    obstacle: Discriminant<Obstacle>,
}

impl FaultKey {
    pub fn has_only_added_culprits(&self) -> bool {
        !self.culprits.is_empty() && self.culprits.iter().all(Option::is_none)
    }
}

impl Run {
    /// The causes among the waits that the trace was made with.
    pub fn faults(&self, waits: &[Wait]) -> Vec<Fault> {
        let causes = waits.iter().zip(&self.trace.blocked).take_while(|(wait, _)| wait.is_cause());
        causes.map(|(wait, blocked)| self.fault(wait, blocked)).collect()
    }

    fn fault(&self, wait: &Wait, blocked: &Blocked) -> Fault {
        let attempt = blocked.attempt;
        let holder = blocked.attempt.holder.map(HolderId);
        let origin = blocked.origin.map(ActivationId);
        let (obstacle, culprits) = match (&wait.cause, blocked.holding) {
            _ if !is_own(self.program(), attempt.step.statement)
                || matches!(attempt.step.role, Role::Enter | Role::Select) =>
            {
                (Obstacle::Other, Vec::new())
            }
            (Cause::Loop, _) => (Obstacle::Loop, Vec::new()),
            (Cause::State { wanted, actual, activation, .. }, _) => {
                let is_shared = !blocked.sharers.is_empty()
                    || matches!(attempt.permission, Some(Permission::Shr(_)));
                let obstacle =
                    Obstacle::State { wanted: wanted.clone(), actual: *actual, is_shared };
                (obstacle, vec![ActivationId(*activation)])
            }
            (Cause::Group | Cause::Lock, Holding::Lent { to, .. }) => {
                (Obstacle::Permit(ActivationId(to)), vec![ActivationId(to)])
            }
            (_, Holding::Lent { to, .. }) => {
                (Obstacle::Lent(ActivationId(to)), vec![ActivationId(to)])
            }
            (_, Holding::Reference { .. }) if attempt.permission == Some(Permission::None) => {
                (Obstacle::NotNull, Vec::from_iter(origin))
            }
            (_, Holding::Reference { .. }) => {
                let sharers = blocked
                    .sharers
                    .iter()
                    .map(|&(holder, by)| (HolderId(holder), ActivationId(by)));
                let culprits = sharers.clone().map(|(_, by)| by).chain(origin).collect();
                (Obstacle::Shared(sharers.collect()), culprits)
            }
            _ => (Obstacle::Null, Vec::from_iter(holder.and_then(|it| self.last_writer(it)))),
        };
        Fault {
            waiter: ActivationId(attempt.activation),
            role: attempt.step.role,
            obstacle,
            holder,
            object: blocked.holding.object().map(ObjectId),
            held: match blocked.holding {
                Holding::Reference { permission, .. } => Some(permission),
                _ => None,
            },
            wanted: attempt.permission,
            culprits,
            next_on_cycle: wait.behind.filter(|_| wait.is_on_cycle),
        }
    }

    pub fn key(&self, fault: &Fault, draft: &Draft) -> FaultKey {
        let origin = |id: StmtId| draft.origin(self.program()[id].span);
        let of = |activation| origin(self.statement(activation));
        // Each way out of a body that leaves something undone is a fault of its own.
        let exits =
            fault.role.given_back().map(|_| self.jumps_after(fault.waiter, Some(fault.waiter)));
        let skips =
            fault.culprits.iter().filter_map(|&it| self.jumps_after(it, self.frame(it)).next());
        FaultKey {
            stack: (self.stack(fault.waiter))
                .filter(|&it| is_own(self.program(), self.statement(it)))
                .map(of)
                .collect(),
            culprits: fault.culprits.iter().copied().map(of).collect(),
            jumps: exits.and_then(Iterator::last).into_iter().chain(skips).map(origin).collect(),
            role: fault.role,
            obstacle: discriminant(&fault.obstacle),
        }
    }
}
