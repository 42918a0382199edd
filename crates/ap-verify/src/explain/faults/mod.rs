//! A fault as a diagnostic, and the steps that lead to it.

mod data;
mod leak;
mod race;

use alcove_base::Diagnostic;
use ap_encode::lowered::{Effect, Form, effect, form};
use ap_encode::{Outcome, Role};
use rustc_hash::FxHashSet;

use crate::ledger::{ActivationId, Sighting};
use crate::{Fault, Step};

impl Fault {
    /// What goes wrong, with a label on each statement that has a part in it. A race is a warning,
    /// and any other fault an error. The `help`, if there is one, has not been checked.
    pub fn explanation(&self) -> Diagnostic {
        let ledger = &self.run.journal.ledger;
        match &self.sighting {
            Sighting::Assertion { step, values } => data::assertion(&self.run, step, values),
            Sighting::Arithmetic { step, values } => data::arithmetic(ledger, step, values),
            Sighting::Leak(object) => leak::explain(&self.run, *object),
            Sighting::Race { cell, steps } => race::explain(ledger, *cell, steps),
        }
    }

    /// The steps of [`Fault::run`] that a reader needs: those that start a task, make a choice,
    /// synchronise, or change a state or a field. For a race, also those that start the calls around
    /// its two statements.
    pub fn steps(&self) -> Vec<Step> {
        let ledger = &self.run.journal.ledger;
        let program = ledger.model.program();
        let racing: &[_] = match &self.sighting {
            Sighting::Race { steps, .. } => steps,
            _ => &[],
        };
        let calls = racing.iter().flat_map(|step| ledger.callers(step.activation));
        let is_plain = |&call: &ActivationId| !ledger.is_task(call);
        let calls: FxHashSet<_> = calls.filter(is_plain).map(|it| ledger.name_of(it)).collect();
        let matters = |step: &&Step| match (effect(program, step.statement, step.role), step.role) {
            (Some(Effect::Spawn | Effect::Enter | Effect::Select), _) => true,
            _ if self.run.model().is_in_library(step.statement) => false,
            (Some(Effect::Choose), _) => true,
            (_, Role::Run) => calls.contains(&(step.call, step.statement)),
            (_, Role::Compute(_) | Role::Gain) => match form(program, step.statement) {
                Form::Compute { target, .. } | Form::Assign { target, .. } => {
                    target.field.is_some()
                }
                _ => false,
            },
            _ => matches!(step.outcome, Outcome::State(_)),
        };
        self.run.schedule().steps.iter().filter(matters).copied().collect()
    }
}
