//! One schedule of an AP program, a step at a time.

use alcove_base::Limit;
use ap_encode::Role;
use ap_syntax::StmtId;
use lcc_core::{AgentId, Configuration, Event, Machine, Observer, StepError};
use rustc_hash::FxHashMap;

use crate::ledger::{Ledger, Request};
use crate::{Binding, Model, Stage};

/// One atomic step of an AP program. The passing of control between steps is left out.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub struct Step {
    /// Whose body the statement is in: 0 for `main`, and `n` for the `n`th call of the schedule
    /// to take its [`Role::Run`] step.
    pub call: usize,
    /// The statement.
    pub statement: StmtId,
    /// Which of its steps.
    pub role: Role,
}

impl Step {
    /// A step.
    pub fn new(call: usize, statement: StmtId, role: Role) -> Self {
        Self { call, statement, role }
    }
}

/// The steps of one run, from the start of `main`.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Schedule {
    /// The steps, in order.
    pub steps: Vec<Step>,
}

impl From<Vec<Step>> for Schedule {
    fn from(steps: Vec<Step>) -> Self {
        Self { steps }
    }
}

/// Why a step was not taken.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum ReplayError {
    /// The program cannot take it there.
    #[error("step {} of the schedule is not enabled", .position + 1)]
    NotEnabled {
        /// How many steps were taken before it.
        position: usize,
    },
    /// A limit was reached.
    #[error(transparent)]
    Limit(#[from] Limit),
}

impl Ledger {
    pub fn step_of(&self, request: &Request) -> Option<Step> {
        let activation = &self[request.activation];
        let call = self[activation.frame].number as usize;
        request.is_step.then_some(Step {
            call,
            statement: activation.statement,
            role: request.role,
        })
    }
}

/// A ledger that also knows the steps by name.
#[derive(Clone)]
pub(crate) struct Journal {
    pub ledger: Ledger,
    pub schedule: Schedule,
    /// The same run in lcc, with the passing of control.
    pub asks_fired: Vec<lcc_core::Step>,
    waiting: FxHashMap<Step, AgentId>,
    pub events: Vec<(Stage, StmtId)>,
    /// The locals of `main` that have gone out of scope, as they last were.
    pub dropped: Vec<Binding>,
}

impl Journal {
    pub fn request(&self, step: Step) -> Option<&Request> {
        self.ledger.request(*self.waiting.get(&step)?)
    }

    fn spawned(&mut self, agent: AgentId) {
        let Some(request) = self.ledger.request(agent) else { return };
        let Some(step) = self.ledger.step_of(request) else { return };
        self.waiting.insert(step, agent);
        if let (Role::DropLocal(_), 0, Some(cell)) = (step.role, step.call, request.cell) {
            self.dropped.extend(self.ledger.cells.get(&cell).map(|cell| self.ledger.binding(cell)));
        }
    }
}

impl Observer for Journal {
    fn observe(&mut self, configuration: Configuration<'_>, event: Event<'_>) {
        self.ledger.observe(configuration, event);
        match (event, self.ledger.current) {
            (Event::Spawned(agent), _) => self.spawned(agent),
            (Event::Fired { .. }, Some(request)) => {
                self.asks_fired.push(lcc_core::Step::first(request.agent));
                self.events.extend(self.ledger.stage_of(&request));
                if let Some(step) = self.ledger.step_of(&request) {
                    self.waiting.remove(&step);
                    self.schedule.steps.push(step);
                }
            }
            _ => {}
        }
    }
}

/// A run in progress, whose steps the caller chooses. Clone it to go back later.
///
/// ```
/// use alcove_base::Source;
/// use ap_verify::{Execution, Model};
///
/// let source = Source::new("class Door {}  main { let Door d in d := new Door() end }");
/// let model = Model::new(ap_syntax::read(&source)?, Some(&source))?;
/// let mut run = Execution::new(&model)?;
/// while let Some(&step) = run.steps()?.first() {
///     run.take(step)?;
/// }
/// assert!(run.is_finished());
/// assert!(Execution::replay(&model, run.schedule())?.is_finished());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone)]
pub struct Execution {
    pub(crate) machine: Machine,
    pub(crate) journal: Journal,
}

impl Execution {
    /// Starts `main`.
    ///
    /// # Errors
    /// The program unfolds to more than [`MAX_UNFOLDED_STATEMENTS`](crate::MAX_UNFOLDED_STATEMENTS).
    pub fn new(model: &Model) -> Result<Self, Limit> {
        model.check_size()?;
        let mut execution = Self::before_control(model);
        execution.pass_control()?;
        Ok(execution)
    }

    /// The start of `main`, before control has passed to its first step.
    pub(crate) fn before_control(model: &Model) -> Self {
        let mut journal = Journal {
            ledger: Ledger::new(model),
            schedule: Schedule::default(),
            asks_fired: Vec::new(),
            waiting: FxHashMap::default(),
            events: Vec::new(),
            dropped: Vec::new(),
        };
        Self { machine: Machine::observed(model.lcc(), &mut journal), journal }
    }

    /// Starts `main` and takes the steps of a schedule.
    ///
    /// # Errors
    /// Some step is not enabled, or the program is too large.
    pub fn replay(model: &Model, schedule: &Schedule) -> Result<Self, ReplayError> {
        let mut execution = Self::new(model)?;
        schedule.steps.iter().try_for_each(|&step| execution.take(step))?;
        Ok(execution)
    }

    /// The program that it runs.
    pub fn model(&self) -> &Model {
        &self.journal.ledger.model
    }

    /// The lcc machine beneath it.
    pub fn machine(&self) -> &Machine {
        &self.machine
    }

    /// The steps taken so far.
    pub fn schedule(&self) -> &Schedule {
        &self.journal.schedule
    }

    /// Whether `main` has ended.
    pub fn is_finished(&self) -> bool {
        self.journal.ledger.main_ended
    }

    /// The steps that are enabled, those that have waited longest first.
    ///
    /// # Errors
    /// Listing them took longer than the default limits allow.
    pub fn steps(&mut self) -> Result<Vec<Step>, Limit> {
        let ledger = &self.journal.ledger;
        Ok(self
            .machine
            .steps()?
            .iter()
            .filter_map(|step| ledger.step_of(ledger.request(step.agent)?))
            .collect())
    }

    /// Takes one step.
    ///
    /// # Errors
    /// It is not enabled. The execution is then as it was.
    pub fn take(&mut self, step: Step) -> Result<(), ReplayError> {
        let not_enabled = ReplayError::NotEnabled { position: self.journal.schedule.steps.len() };
        let agent = *self.journal.waiting.get(&step).ok_or(not_enabled)?;
        if self.try_agent(agent)? { Ok(self.pass_control()?) } else { Err(not_enabled) }
    }

    /// No ask of the translation has more than one way to fire.
    fn try_agent(&mut self, agent: AgentId) -> Result<bool, Limit> {
        match self.machine.take(lcc_core::Step::first(agent), &mut self.journal) {
            Err(StepError::Limit(limit)) => Err(limit),
            outcome => Ok(outcome.is_ok()),
        }
    }

    fn pass_control(&mut self) -> Result<(), Limit> {
        while let Some(agent) = self.machine.next_woken() {
            if self.journal.ledger.request(agent).is_some_and(|request| !request.is_step) {
                self.try_agent(agent)?;
            }
        }
        Ok(())
    }

    /// This execution, gone on with the lcc steps that a search from it found.
    pub(crate) fn continued(&self, found: &lcc_core::Schedule) -> Result<Self, Limit> {
        let mut execution = self.clone();
        found.steps.iter().try_for_each(|step| execution.try_agent(step.agent).map(drop))?;
        execution.pass_control()?;
        Ok(execution)
    }
}

impl std::fmt::Debug for Execution {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Execution").field("schedule", self.schedule()).finish_non_exhaustive()
    }
}
