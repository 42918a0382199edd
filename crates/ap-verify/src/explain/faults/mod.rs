//! A fault as a diagnostic, and the steps that lead to it.

mod data;
mod leak;
mod race;

use alcove_base::Diagnostic;
use ap_encode::lowered::{CallMode, Effect, call_mode, effect, form, places};
use ap_encode::{Outcome, Role};
use rustc_hash::FxHashSet;

use crate::ledger::Sighting;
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

    /// The steps of [`Fault::run`] that a reader needs: those that synchronise, make a choice, or
    /// use a state or a field. If the call or task that a racing statement is in has none of those,
    /// it shows by the step that starts it.
    pub fn steps(&self) -> Vec<Step> {
        let ledger = &self.run.journal.ledger;
        let all = &self.run.schedule().steps;
        let shown_calls: FxHashSet<usize> =
            all.iter().filter(|it| self.matters(it)).map(|it| it.call).collect();
        let racing: &[_] = match &self.sighting {
            Sighting::Race { steps, .. } => steps,
            _ => &[],
        };
        let calls = racing.iter().filter_map(|step| ledger.callers(step.activation).next());
        let silent = calls.filter(|&it| !shown_calls.contains(&(ledger[it].number as usize)));
        let starters = silent.map(|it| ledger[it].spawned_by.unwrap_or(it));
        let starters: FxHashSet<_> = starters.map(|it| ledger.name_of(it)).collect();
        let starts = |step: &Step| {
            let is_start = match call_mode(ledger.model.program(), step.statement) {
                CallMode::Task => step.role == Role::Spawn,
                CallMode::Plain | CallMode::Case => step.role == Role::Run,
            };
            is_start && starters.contains(&(step.call, step.statement))
        };
        all.iter().filter(|it| self.matters(it) || starts(it)).copied().collect()
    }

    fn matters(&self, step: &Step) -> bool {
        let model = self.run.model();
        let program = model.program();
        let statement = &program[step.statement];
        let is_making = statement.method.is_some_and(|it| program[it].is_constructor);
        match effect(program, step.statement, step.role) {
            Some(Effect::Enter | Effect::Select) => true,
            _ if model.is_in_library(step.statement) => false,
            Some(Effect::Choose) => true,
            _ if matches!(step.role, Role::Compute(_) | Role::Gain)
                && statement.callee().is_none() =>
            {
                !is_making
                    && places(program, step.statement).any(|(_, place)| place.field.is_some())
                    && (step.role != Role::Gain
                        || form(program, step.statement)
                            .place(0)
                            .is_some_and(|it| it.field.is_some()))
            }
            _ => matches!(step.outcome, Outcome::State(_)),
        }
    }
}
