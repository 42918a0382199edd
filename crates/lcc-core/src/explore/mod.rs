//! Exploring every schedule.
//!
//! [`Explorer`] answers the usual questions about any program, and [`graph`] searches any graph
//! of states.
//!
//! # How an [`Explorer`] works
//!
//! It is an explicit-state model checker for a Petri net that it discovers as it goes. States are
//! compared whole, never by a hash.
//!
//! | Idea | Source | Module |
//! | --- | --- | --- |
//! | Ground atoms and waiting asks are places, and a configuration is their counts | Petri nets | `net` |
//! | States are trees of bits that share their parts | Laarman, van de Pol and Weber | `states` |
//! | States that differ by a renaming of fresh names are one | Ip and Dill; McKay | `symmetry` |
//! | A finite net covers every step that could come | Cousot and Cousot | `reduce::abstraction` |
//! | Only the steps of a stubborn set are taken | Valmari; Schmidt | `reduce::stubborn` |
//! | Tokens that nothing can use again are dropped | Cone of influence | `reduce::relevance` |
//! | Parts that share nothing are searched apart | | `reduce::parts` |
//! | Steps on private tokens are taken at once | Lipton | `reduce::private` |
//! | Invariants of the finite net rule out a goal or every stuck state | Esparza and Melzer | `counting` |
//! | Random runs find what is too far away to sweep to | | `probe` |
//!
//! `plan` picks the reductions that a question allows, `sweep` is the search loop, `analysis` reads
//! the answer off the sweeps, and `witness` turns a path into steps of a machine. `portfolio` lets
//! the sweeps, counting and random runs take turns.
//!
//! In this program, can `both` be told?
//!
//! ```
//! use lcc_core::{Explorer, Program, Source};
//!
//! let program: Program = "
//!     rule tick -> tock;
//!     rule tock -> tick;
//!     main = tick * a * b || (a -> x * log) || (b -> y) || (x * y -> both);
//! ".parse()?;
//! let goal = program.parse_goal(&Source::new("both"))?;
//! assert_eq!(Explorer::new(&program).reach(&goal).states, 4);
//! assert_eq!(Explorer::new(&program).with_unreduced(true).deadlocks().states, 10);
//! # Ok::<(), lcc_core::Diagnostics>(())
//! ```
//!
//! The clock shares nothing with the rest, so it is a part of its own and is left out. No guard
//! reads `log`, so that is dropped. The goal lacks `both`, which only the last ask tells. That ask
//! lacks `x`, which only the first tells. The first can fire, and no other wants `a`: these two are
//! a stubborn set, and `b -> y` waits for the next state. So one path is all that is searched.

mod analysis;
mod auxiliaries;
mod counting;
mod explorer;
pub mod graph;
mod guided;
mod net;
mod numbered;
mod plan;
mod portfolio;
mod probe;
mod quote;
mod reduce;
mod seen;
mod shapes;
mod space;
mod states;
mod static_reductions;
mod sweep;
mod symmetry;
mod table;
mod witness;

use alcove_base::{Diagnostic, Limits, Stop};

pub use counting::Proof;
pub use explorer::Explorer;
pub use guided::{Flow, TooLarge};
#[expect(deprecated, reason = "it stays for the callers of 0.1.0")]
pub use guided::{NoReduction, Reduction, Search, StubbornSet, Visit};

use crate::{Machine, Observer, Program, Step, StepError};

/// The steps of one run, from the start. They hold for this release of the engine only, and are
/// not for saving.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Schedule {
    /// The steps, in order.
    pub steps: Vec<Step>,
    /// Whether they are steps of [`Program::with_stepwise_tells`].
    pub stepwise_tells: bool,
}

impl Schedule {
    /// The steps of a run of this program, in the form in which it was run.
    pub fn new(program: &Program, steps: Vec<Step>) -> Self {
        Self { steps, stepwise_tells: program.has_stepwise_tells() }
    }

    /// Starts the program and takes the steps, under the default limits for each.
    ///
    /// # Errors
    /// Some step is not enabled: the schedule is for another program.
    pub fn replay(
        &self,
        program: &Program,
        observer: &mut impl Observer,
    ) -> Result<Machine, StepError> {
        self.replay_within(program, &Limits::default(), observer)
    }

    /// Like [`Schedule::replay`], with the caller's limits for each step.
    ///
    /// # Errors
    /// Some step is not enabled, or could not be decided within the limits.
    pub fn replay_within(
        &self,
        program: &Program,
        limits: &Limits,
        observer: &mut impl Observer,
    ) -> Result<Machine, StepError> {
        let program = if self.stepwise_tells { &program.with_stepwise_tells() } else { program };
        let mut machine = Machine::observed(program, observer).with_limits(limits.clone());
        self.steps.iter().try_for_each(|&step| machine.take(step, observer))?;
        Ok(machine)
    }
}

/// A configuration in which no step is enabled.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct Final {
    /// The configuration.
    pub machine: Machine,
    /// A way there.
    pub schedule: Schedule,
}

/// What an exploration found.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct Exploration {
    /// `Found` comes with a witness. Only `Complete` says that there is none.
    pub stop: Stop,
    /// A schedule to the goal, or to the configuration that breaks the invariant.
    pub witness: Option<Schedule>,
    /// For [`Explorer::finals`], those found.
    pub finals: Vec<Final>,
    /// Why the goal cannot be reached, if counting showed that before the search did.
    #[cfg_attr(feature = "serde", serde(skip_serializing_if = "Option::is_none"))]
    pub proof: Option<Proof>,
    /// How many states it stored.
    pub states: u64,
    /// How many steps it took.
    pub steps: u64,
    /// With [`Limit::Evaluation`](crate::Limit::Evaluation), the computation that some run fails
    /// in.
    pub error: Option<Diagnostic>,
}

/// Whether the runs of a program get stuck.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize), serde(rename_all = "kebab-case"))]
#[non_exhaustive]
pub enum Verdict {
    /// None does. With a goal: it can be reached from every state.
    DeadlockFree,
    /// Some do, and some do not.
    MayDeadlock,
    /// All do. With a goal: it cannot be reached at all.
    Deadlock,
    /// A limit was reached first, or it was to [stop when stuck](Explorer::with_first_stuck).
    Unknown,
}

/// A configuration in which asks wait and none can fire, or from which the goal is out of reach.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct Stuck {
    /// The configuration.
    pub machine: Machine,
    /// A way there.
    pub schedule: Schedule,
    /// Whether no ask can fire. Otherwise the run can go on, but never to the goal.
    pub is_final: bool,
}

/// What [`Explorer::deadlocks`] or [`Explorer::deadlocks_before`] found.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct Deadlocks {
    /// The answer.
    pub verdict: Verdict,
    /// Where some run gets stuck. It is proved even if the verdict is unknown.
    pub stuck: Option<Stuck>,
    /// Why no run gets stuck, or none reaches the goal, if counting showed that before the search did.
    #[cfg_attr(feature = "serde", serde(skip_serializing_if = "Option::is_none"))]
    pub proof: Option<Proof>,
    /// Why the search ended.
    pub stop: Stop,
    /// How many states it stored. Unreduced and complete, that is all the configurations.
    pub states: u64,
    /// How many steps it took.
    pub steps: u64,
    /// With [`Limit::Evaluation`](crate::Limit::Evaluation), the computation that some run fails
    /// in.
    pub error: Option<Diagnostic>,
}

impl Deadlocks {
    /// Whether some run gets stuck, if that is known. It may be, though the verdict is not.
    pub fn can_stick(&self) -> Option<bool> {
        match self.verdict {
            _ if self.stuck.is_some() => Some(true),
            Verdict::DeadlockFree => Some(false),
            _ => None,
        }
    }
}
