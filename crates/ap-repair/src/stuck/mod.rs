//! What a check says about where to edit: its faults, the statements behind them, and the
//! names that references have there.

mod calls;
mod diagnosis;
mod fault;
mod run;
mod sites;
mod symptom;

pub(crate) use calls::{Calls, is_of_task, starts_call};
pub(crate) use diagnosis::{Aim, Diagnosis, Target};
pub(crate) use fault::{Fault, FaultKey, Obstacle};
pub(crate) use run::{ActivationId, Frame, HolderId, Named, ObjectId, Run};
pub(crate) use sites::{Side, Site};
pub(crate) use symptom::{Symptom, SymptomKey};
