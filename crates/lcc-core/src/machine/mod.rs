//! A running program.

mod agents;
mod batch;
mod branches;
mod edit;
mod enabled;
mod first_bucket;
mod join;
pub(crate) mod limiter;
mod run;
mod scans;
#[cfg(feature = "serde")]
mod serialize;
mod show;
pub(crate) mod state;
mod undo;
mod view;
mod wide;

use alcove_base::{Diagnostic, Limit, Limits};

pub use agents::AgentId;
pub(crate) use agents::Status;
pub use run::Run;
pub use undo::Checkpoint;
pub use view::{Bindings, Configuration, Event, Observer, Shape, Token, WaitingAgent};

use crate::program::{Goal, Program};
use limiter::Limiter;
use state::State;

/// One way for one ask to fire.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Step {
    /// The ask.
    pub agent: AgentId,
    /// Which of its ways, from 0: by branch, then by what it binds and consumes.
    pub choice: u32,
}

impl Step {
    /// The first way for an ask to fire, which for most asks is the only one.
    pub fn first(agent: AgentId) -> Self {
        Self { agent, choice: 0 }
    }
}

/// Why a step was not taken. The machine is as it was, except after [`Limit::Evaluation`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum StepError {
    /// The ask has fired already, or cannot fire in that way now.
    #[error("the step is not enabled")]
    NotEnabled,
    /// A limit was reached before it was known.
    #[error(transparent)]
    Limit(#[from] Limit),
}

/// A configuration of a program, which steps change. To go back later, take a
/// [checkpoint](Machine::checkpoint) or clone it.
///
/// A step is one ask firing, together with the tells, `exists` and calls that it releases.
///
/// ```
/// use lcc_core::{Machine, Program};
///
/// let program: Program = "main = coin || (coin -> tea) + (coin -> coffee);".parse()?;
/// let mut machine = Machine::new(&program);
/// let steps = machine.steps()?;
/// assert_eq!(steps.len(), 2);
///
/// let before = machine.clone();
/// machine.take(steps[1], &mut ())?;
/// assert_eq!(machine.configuration().store_text(), ["coffee"]);
/// assert_eq!(before.configuration().store_text(), ["coin"]);
/// assert_eq!(before.configuration().agents().count(), 1);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone)]
pub struct Machine {
    pub(crate) program: Program,
    pub(crate) state: State,
    limits: Limits,
}

impl Machine {
    /// Starts `main`.
    pub fn new(program: &Program) -> Self {
        Self::observed(program, &mut ())
    }

    /// Starts `main`, and reports what it tells and spawns.
    pub fn observed(program: &Program, observer: &mut impl Observer) -> Self {
        let state = State::start(program.code(), observer);
        Self { program: program.clone(), state, limits: Limits::default() }
    }

    /// Sets what each call that looks at guards may spend, and what a whole run may.
    #[must_use]
    pub fn with_limits(self, limits: Limits) -> Self {
        Self { limits, ..self }
    }

    /// The program that it runs.
    pub fn program(&self) -> &Program {
        &self.program
    }

    /// An upper estimate of the memory that it uses, with what it has recorded for undoing.
    pub fn bytes(&self) -> usize {
        self.state.bytes()
    }

    /// The store and the waiting agents.
    pub fn configuration(&self) -> Configuration<'_> {
        self.state.view(self.program.code())
    }

    /// The computation that failed in a tell or a call, such as a division by 0.
    ///
    /// The step that reached it is left unfinished, and whatever would look at a guard or a goal
    /// gives [`Limit::Evaluation`] until that step is [undone](Machine::undo).
    ///
    /// ```
    /// use lcc_core::{Limit, Machine, Stop};
    ///
    /// let mut machine = Machine::new(&"main = n(0) || forall x (n(x) -> q(7 / x));".parse()?);
    /// assert_eq!(machine.run(0, &mut ()).stop, Stop::Limit(Limit::Evaluation));
    /// assert_eq!(machine.error().unwrap().message, "`7 / 0` cannot be computed: it divides by 0");
    /// # Ok::<(), lcc_core::Diagnostics>(())
    /// ```
    pub fn error(&self) -> Option<&Diagnostic> {
        self.state.error.as_deref()
    }

    /// Every step that is enabled, those of older agents first.
    ///
    /// # Errors
    /// Some guard could not be decided within the limits.
    pub fn steps(&mut self) -> Result<Vec<Step>, Limit> {
        let mut limiter = Limiter::lazy(&self.limits);
        let mut steps = Vec::new();
        let state = &mut self.state;
        state.check_error()?;
        state.agents.restore_deferred();
        while let Some(slot) = state.agents.next_ready(&mut state.store) {
            let ways = state.successors(self.program.code(), slot, &mut limiter)?.len() as u32;
            if ways > 0 {
                state.agents.defer(slot);
            }
            steps.extend((0..ways).map(|choice| Step { agent: state.agents.id(slot), choice }));
        }
        state.agents.restore_deferred();
        steps.sort_unstable();
        Ok(steps)
    }

    /// An ask that is new, or for which something has arrived since it last failed to fire.
    ///
    /// Every enabled ask is returned at least once. A scheduler that keeps its own queue can
    /// call this after each step, and so avoid listing all the steps each time.
    pub fn next_woken(&mut self) -> Option<AgentId> {
        let slot = self.state.agents.next_ready(&mut self.state.store)?;
        self.state.agents.defer(slot);
        self.state.journal.record(undo::Change::Returned { slot });
        Some(self.state.agents.id(slot))
    }

    /// Takes one step.
    ///
    /// # Errors
    /// The step is not enabled, or its guard could not be decided within the limits.
    pub fn take(&mut self, step: Step, observer: &mut impl Observer) -> Result<(), StepError> {
        self.take_within(step, &mut Limiter::new(&self.limits.start()), observer)
    }

    pub(crate) fn take_within(
        &mut self,
        step: Step,
        limiter: &mut Limiter,
        observer: &mut impl Observer,
    ) -> Result<(), StepError> {
        let code = self.program.code();
        let slot = step.agent.slot;
        self.state.agents.get(step.agent).ok_or(StepError::NotEnabled)?;
        let ways = self.state.successors(code, slot, limiter)?;
        let way = ways.get(step.choice as usize).ok_or(StepError::NotEnabled)?;
        self.state.fire_successor(code, slot, way, observer);
        Ok(self.state.check_error()?)
    }

    /// Whether the store entails `goal * top`.
    ///
    /// # Errors
    /// It could not be decided within the limits.
    pub fn entails(&mut self, goal: &Goal) -> Result<bool, Limit> {
        self.entails_within(goal, &mut Limiter::new(&self.limits.start()))
    }

    pub(crate) fn entails_within(
        &mut self,
        goal: &Goal,
        limiter: &mut Limiter,
    ) -> Result<bool, Limit> {
        self.state.check_error()?;
        let compiled = goal.compiled_for(&self.program);
        let Some(guard) = compiled.as_ref() else { return Ok(false) };
        self.state.entails(self.program.code(), guard, limiter)
    }
}

impl std::fmt::Debug for Machine {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let agents: Vec<String> = self.configuration().agents().map(|a| a.to_string()).collect();
        let store = self.configuration().store_text();
        f.debug_struct("Machine").field("store", &store).field("agents", &agents).finish()
    }
}
