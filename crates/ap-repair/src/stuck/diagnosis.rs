//! All that the proposers are told about a check.

use alcove_base::Limit;
use ap_verify::{Check, Wait};
use rustc_hash::FxHashSet;

use super::{Fault, FaultKey, Run, Symptom, SymptomKey};
use crate::budget::Budget;

use crate::facts::Facts;

use crate::text::Outline;

/// What an edit is meant to remove.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Aim {
    Fault(FaultKey),
    Symptom(SymptomKey),
}

/// What an edit is for, by its position in a [`Diagnosis`].
#[derive(Clone, Copy)]
pub(crate) enum Target {
    Fault(usize),
    Symptom(usize),
}

pub(crate) struct Diagnosis {
    pub run: Option<Run>,
    pub waits: Vec<Wait>,
    /// The causes among the waits, with who holds what.
    pub faults: Vec<Fault>,
    pub symptoms: Vec<Symptom>,
}

impl Diagnosis {
    pub fn new(facts: &Facts, check: &Check, budget: &mut Budget) -> Result<Self, Limit> {
        let mut diagnosis =
            Self { run: None, waits: Vec::new(), faults: Vec::new(), symptoms: Vec::new() };
        if let Some(stuck) = &check.stuck {
            budget.spend_steps(stuck.schedule().steps.len());
            let run = Run::new(stuck.trace(&budget.options().limits)?);
            diagnosis.waits = stuck.waits();
            diagnosis.faults = run.faults(&diagnosis.waits);
            diagnosis.run = Some(run);
        }
        diagnosis.symptoms = Symptom::all(facts, check, &diagnosis.waits);
        Ok(diagnosis)
    }

    pub fn aim(&self, target: Target, facts: &Facts) -> Aim {
        match (target, &self.run) {
            (Target::Fault(at), Some(run)) => {
                Aim::Fault(run.key(&self.faults[at], facts.outline.draft))
            }
            (Target::Fault(at) | Target::Symptom(at), _) => {
                Aim::Symptom(self.symptoms[at].key(&self.symptoms, facts))
            }
        }
    }

    /// How far the program is from being mended: a stuck one is the nearer the more of the user's
    /// statements it runs, and any other the fewer faults it has.
    pub fn distance(&self, outline: &Outline) -> usize {
        let Some(run) = &self.run else { return self.symptoms.len() };
        let ran = run.trace.activations.iter().filter(|activation| activation.ran.is_some());
        let origins = ran.filter_map(|it| outline.draft.origin(outline.program[it.statement].span));
        usize::MAX - origins.collect::<FxHashSet<_>>().len()
    }
}
