//! What lets a search leave out states. Each module says why its reduction is sound.

mod abstraction;
mod certain;
mod closure;
mod counters;
mod parts;
mod petri;
mod private;
mod relevance;
mod stubborn;

pub(super) use abstraction::{Abstraction, ActionId, ClassId};
pub(super) use parts::{PartId, Parts};
pub(super) use private::{OpenPositions, Privacy, predicates_of_goal};
pub(super) use relevance::Relevance;
pub(super) use stubborn::Stubborn;
