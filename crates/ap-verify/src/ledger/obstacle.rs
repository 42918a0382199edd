//! What keeps a step from being taken, read off its declared effect.

use ap_encode::Role;
use ap_encode::lowered::{Effect, Need, StateUse, Use, effect};
use ap_syntax::{Group, Permission, StateId, VarId};

use super::{ActivationId, CellId, Content, Home, Ledger, Loan, ObjectId, Request, Typestate};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Obstacle {
    /// The body of its call has not ended.
    Body,
    /// Its group is the receiver's, which the call has yet to acquire.
    Receiver,
    /// Its cell has no token.
    Taken(ActivationId, Loan),
    Null,
    NotNull(ObjectId),
    /// The object has other references, with a permission that will not do.
    Shared(ObjectId),
    /// This call holds the object's state.
    StateHeld(ObjectId, ActivationId),
    WrongState(ObjectId, StateId),
    /// The monitor of the object is free, but the condition of the `when` is false.
    Condition(ObjectId),
    /// No case of the `select` is ready. [`Ledger::cases`] says why.
    NoCase,
}

impl Ledger {
    /// `None` if the step is enabled.
    pub fn obstacle(&self, request: &Request) -> Option<Obstacle> {
        match request.effect {
            Effect::Control
            | Effect::Run
            | Effect::Choose
            | Effect::Clear
            | Effect::Unlock(_)
            | Effect::PutState(_)
            | Effect::Spawn => None,
            Effect::Return => self.children.first(request.activation).map(|_| Obstacle::Body),
            Effect::Take(_) => self.missing_token(request.cell?),
            Effect::Use(usage) => self.obstacle_to(request, &usage, request.cell?),
            Effect::Compute(..) | Effect::Compare(_) => {
                self.data_read(request).chain(request.cell).find_map(|it| self.missing_token(it))
            }
            Effect::Enter => self.entry_obstacle(&self.entry(request)?),
            Effect::Select => {
                self.ready_cases(request).next().map_or(Some(Obstacle::NoCase), |_| None)
            }
        }
    }

    pub(super) fn missing_token(&self, cell: CellId) -> Option<Obstacle> {
        let Content::Taken(taker, loan) = self.cells[cell].content else { return None };
        Some(Obstacle::Taken(taker, loan))
    }

    fn obstacle_to(&self, request: &Request, usage: &Use, cell: CellId) -> Option<Obstacle> {
        if self.needs_receiver(request) && self[request.activation].receiver.is_none() {
            return Some(Obstacle::Receiver);
        }
        let object = match self.cells[cell].content {
            Content::Taken(taker, loan) => return Some(Obstacle::Taken(taker, loan)),
            Content::Value(_) => return None,
            Content::Null if usage.or_null || usage.need == Need::Null => return None,
            Content::Null | Content::Gone => return Some(Obstacle::Null),
            Content::Object(object) => object,
        };
        let held = self.permission_on(object);
        let will_do = match usage.need {
            Need::Null => return Some(Obstacle::NotNull(object)),
            Need::Object => true,
            Need::Permission(_) | Need::Aliasable(_) if held == Permission::Unq => true,
            Need::Aliasable(_) if held == Permission::Imm => true,
            Need::Permission(_) | Need::Aliasable(_) => self.required(request) == Some(held),
        };
        match self.objects[object].state {
            _ if !will_do => Some(Obstacle::Shared(object)),
            _ if usage.state == StateUse::Ignore => None,
            Typestate::None => None,
            Typestate::Held(holder) => Some(Obstacle::StateHeld(object, holder)),
            Typestate::In(state) => (!usage.state.accepts(self.model.program(), state))
                .then_some(Obstacle::WrongState(object, state)),
        }
    }

    /// The permission that a step names, if any. A group is named globally once it is known.
    pub fn required(&self, request: &Request) -> Option<Permission> {
        let activation = request.activation;
        let (group, frame) = match request.usage()?.need {
            Need::Object => return None,
            Need::Null => return Some(Permission::None),
            Need::Permission(Permission::Shr(group)) => (group, activation),
            Need::Permission(permission) => return Some(permission),
            Need::Aliasable(group) => (group, self[activation].frame),
        };
        let of_receiver = || match (request.role, group) {
            (Role::Acquire(0), Group::Parameter(index)) => {
                self.groups_of(self.object_in(request.cell?)?).nth(index)
            }
            _ => None,
        };
        let known = self.group_in(frame, group).or_else(of_receiver);
        Some(Permission::Shr(known.map_or(group, Group::Global)))
    }

    /// Whether a step acquires an argument in a group that is read from the receiver.
    pub fn needs_receiver(&self, request: &Request) -> bool {
        let is_in_parameter = |usage: &Use| {
            matches!(usage.need, Need::Permission(Permission::Shr(Group::Parameter(_))))
        };
        matches!(request.role, Role::Acquire(1..))
            && request.usage().is_some_and(is_in_parameter)
            && self.form(request.activation).groups().is_empty()
    }

    /// The step in which a call will use the state of a parameter's or the result's object.
    pub fn promise(&self, call: ActivationId, var: VarId) -> Option<Use> {
        let role = Role::Ensure(self.operand_of(var));
        let effect = effect(self.model.program(), self[call].statement, role)?;
        if let Effect::Use(usage) = effect { Some(usage) } else { None }
    }

    /// The calls, with the operand, that will drop a cell's reference to give their own back.
    pub fn surrenders(&self, cell: CellId) -> impl Iterator<Item = (ActivationId, usize)> {
        self.borrowers.of(cell).filter_map(move |borrower| {
            let Home::Variable { scope, var } = self.cells[borrower].home else { return None };
            let operand = self.operand_of(var);
            let has_it = [Loan::Lent, Loan::Replaced]
                .map(|loan| Content::Taken(scope, loan(operand as u32)))
                .contains(&self.cells[cell].content);
            (!has_it).then_some((scope, operand))
        })
    }
}
