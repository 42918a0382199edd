//! The few steps of a long schedule that bear on a finding, and their words.

use ap_encode::{Outcome, Role};
use ap_syntax::StmtId;
use rustc_hash::FxHashSet;

use super::wait::Wait;
use super::{blame, library, path};
use crate::ledger::{Activation, ActivationId};
use crate::{Execution, Step};

impl Execution {
    /// The steps of the schedule that took or changed the references, groups, locks and states that
    /// the causes among these waits are about, with the choices on the way to those waits, in order.
    pub fn steps_behind(&self, waits: &[Wait]) -> Vec<Step> {
        let ledger = &self.journal.ledger;
        let causes = || waits.iter().filter(|wait| wait.is_cause());
        let involved = causes().flat_map(|wait| blame::involved(ledger, wait));
        let decisions = path::decisions(ledger, causes().map(|wait| wait.activation));
        self.steps_of(involved.chain(decisions))
    }

    /// For each of these activations, the step by which it last changed a state or decided a test,
    /// or else those by which it took something.
    fn steps_of(&self, activations: impl Iterator<Item = ActivationId>) -> Vec<Step> {
        let ledger = &self.journal.ledger;
        let program = ledger.model.program();
        // A `select` enters for the call of its case.
        let name = |activation| {
            let (call, statement) = ledger.name_of(activation);
            (call, program[statement].case.map_or(statement, |(select, _)| select))
        };
        let mut open: FxHashSet<_> = activations.map(name).collect();
        let mut seen = FxHashSet::default();
        let mut steps = Vec::new();
        for &step in self.schedule().steps.iter().rev() {
            let name = (step.call, step.statement);
            let callee = program[step.statement].callee();
            let is_new = callee.is_some_and(|it| program[it].is_constructor);
            let matters = match step.role {
                _ if step.outcome != Outcome::Only => open.remove(&name),
                Role::Enter => open.remove(&name),
                Role::Compute(_) if callee.is_none() => open.remove(&name),
                Role::Acquire(0) if is_new => false,
                Role::Acquire(_) if callee.is_some_and(|it| program[it].when.is_some()) => false,
                // An earlier round of a loop has the same steps.
                Role::Acquire(_) | Role::Take(_) | Role::Lock | Role::Gain => {
                    open.contains(&name) && seen.insert(step)
                }
                _ => false,
            };
            steps.extend(matters.then_some(step));
        }
        steps.reverse();
        steps
    }

    /// The statement of a step of this run or, inside the library, the program's own call.
    pub fn own_statement(&self, step: Step) -> StmtId {
        let ledger = &self.journal.ledger;
        let inside = Some(step).filter(|it| self.model().is_in_library(it.statement));
        let activation = inside.and_then(|step| ledger.activation_of(step));
        activation.map_or(step.statement, |it| ledger[ledger.own_activation(it)].statement)
    }

    /// Such as "line 14", or "line 14 in `a.go()` on line 30" if the schedule has that line in
    /// several calls.
    pub fn locate(&self, step: Step) -> String {
        let ledger = &self.journal.ledger;
        let Some(own) = ledger.activation_of(step).map(|it| ledger.own_activation(it)) else {
            return self.model().position(step.statement);
        };
        let Activation { statement, frame, .. } = ledger[own];
        let all = ledger.activations.iter();
        let in_other_calls = all.filter(|&(id, it)| {
            it.statement == statement && it.frame != frame && !ledger.is_task(id)
        });
        ledger.locate(own, in_other_calls.map(|(id, _)| id).filter(|_| !ledger.is_task(own)))
    }

    /// Like [`Model::describe`](crate::Model::describe) for a step of this run. A group is called
    /// as `main` calls it, and a step inside the library is told as one of the program's own call.
    pub fn describe(&self, step: Step) -> String {
        let ledger = &self.journal.ledger;
        let program = ledger.model.program();
        let callee = program[step.statement].callee();
        let is_library = self.model().is_in_library(step.statement)
            || step.role == Role::Enter && callee.is_some_and(|it| program.is_library(it));
        let Some(inner) = is_library.then(|| ledger.activation_of(step)).flatten() else {
            let group = |group| ledger.group_in(ledger[ledger.activation_of(step)?].frame, group);
            return self.model().describe_in(step, group);
        };
        let own = ledger.own_activation(inner);
        let entered = callee.zip(ledger[inner].receiver);
        let does = entered.filter(|_| step.role == Role::Enter).and_then(|(method, object)| {
            library::does(program, method, &ledger.operand_name(ledger[own].statement, object))
        });
        format!("{} {}", ledger.actor(own), does.as_deref().unwrap_or("goes on"))
    }
}
