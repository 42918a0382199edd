//! One schedule of an AP program, a step at a time.

use std::sync::Arc;

use alcove_base::Limit;
use ap_encode::{Outcome, Role};
use ap_syntax::StmtId;
use indexmap::IndexMap;
use lcc_core::{AgentId, Configuration, Event, Machine, Observer, StepError};
use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::ledger::{ActivationId, Ledger, Request, Undo};
use crate::search::{Move, Trap};
use crate::{Binding, Model, Stage};

/// One atomic step of an AP program. The passing of control between steps is left out.
///
/// A step of a loop comes again in each round. Rounds never overlap, so it waits only once at a time.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub struct Step {
    /// Whose body the statement is in: 0 for `main`, and `n` for the `n`th call of the schedule
    /// to take its [`Role::Run`] step. A task counts at its [`Role::Spawn`] step, and its own steps
    /// after that have its own number.
    pub call: usize,
    /// The statement.
    pub statement: StmtId,
    /// Which of its steps.
    pub role: Role,
    /// Which way it goes: what a test finds, the state that a transition chooses, or the case that
    /// a `select` takes.
    pub outcome: Outcome,
}

impl Step {
    /// A step that has only one way to go.
    pub fn new(call: usize, statement: StmtId, role: Role) -> Self {
        Self { call, statement, role, outcome: Outcome::Only }
    }

    /// Sets [`Step::outcome`].
    #[must_use]
    pub fn with_outcome(self, outcome: Outcome) -> Self {
        Self { outcome, ..self }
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
    /// A waiting step, before it is known which way it goes.
    pub fn step_of(&self, request: &Request) -> Option<Step> {
        let (call, statement) = self.name_of(request.activation);
        request.is_step().then(|| Step::new(call, statement, request.role))
    }

    /// The [`Step::call`] and the statement of an activation.
    pub fn name_of(&self, activation: ActivationId) -> (usize, StmtId) {
        let frame = if self.is_task(activation) { activation } else { self[activation].frame };
        (self[frame].number as usize, self[activation].statement)
    }
}

/// A ledger that also knows the steps by name.
#[derive(Clone)]
pub(crate) struct Journal {
    pub ledger: Ledger,
    pub schedule: Schedule,
    /// The same run in lcc, with the passing of control.
    pub asks_fired: Vec<(AgentId, Move)>,
    waiting: FxHashMap<Step, AgentId>,
    pub events: Vec<(Stage, StmtId)>,
    /// The locals of `main` that have gone out of scope, as they last were.
    pub dropped: IndexMap<(StmtId, Role), Binding, FxBuildHasher>,
}

impl Journal {
    pub fn request(&self, step: Step) -> Option<&Request> {
        self.ledger.request_of(*self.waiting.get(&step.with_outcome(Outcome::Only))?)
    }

    /// The ask of a step and the move that takes it, if it is enabled.
    pub fn branch_of(
        &self,
        step: Step,
        machine: &mut Machine,
    ) -> Result<Option<(AgentId, Move)>, Limit> {
        let Some(&Request { agent, .. }) = self.request(step) else { return Ok(None) };
        let id = agent.into();
        let branches = machine.enabled_branches(agent)?;
        let goes_so = |&branch: &usize| {
            self.ledger.origin(id).is_some_and(|it| it.outcome(branch) == step.outcome)
        };
        Ok(branches
            .into_iter()
            .find(goes_so)
            .map(|branch| (agent, Move::Choose(id, branch as u32))))
    }

    fn spawned(&mut self, agent: AgentId) {
        let Some(request) = self.ledger.request_of(agent) else { return };
        let Some(step) = self.ledger.step_of(request) else { return };
        self.waiting.insert(step, agent);
        if let (Role::DropLocal(_), 0, Some(cell)) = (step.role, step.call, request.cell) {
            // A local of a loop is shown as its last round left it.
            let local = (step.statement, step.role);
            self.dropped.extend(self.ledger.binding(cell).map(|binding| (local, binding)));
        }
    }
}

impl Observer for Journal {
    fn observe(&mut self, configuration: Configuration<'_>, event: Event<'_>) {
        self.ledger.observe(configuration, event);
        match (event, self.ledger.current) {
            (Event::Spawned(agent), _) => self.spawned(agent),
            (Event::Fired { agent, branch, .. }, Some((request, outcome))) => {
                self.asks_fired.push((agent, Move::Choose(agent.into(), branch as u32)));
                self.events.extend(self.ledger.stage_of(&request));
                if let Some(step) = self.ledger.step_of(&request) {
                    self.waiting.remove(&step);
                    self.schedule.steps.push(step.with_outcome(outcome));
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
    /// What a check has found out about the trap that it is in, unless that is a final state.
    pub(crate) trap: Option<Arc<Trap>>,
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
            dropped: IndexMap::default(),
        };
        Self { machine: Machine::observed(model.lcc(), &mut journal), journal, trap: None }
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

    /// Whether `main` has ended, and every task that is no daemon.
    pub fn is_finished(&self) -> bool {
        self.journal.ledger.main_ended()
    }

    /// For the [stuck run](crate::Check::stuck) of a check: steps that go once round its trap, to a
    /// state equal to this one. There are none in a final state.
    pub fn cycle(&self) -> &[Step] {
        self.trap.as_ref().map_or(&[], |trap| &trap.cycle)
    }

    /// The steps that are enabled, those that have waited longest first. One that can go several
    /// ways is there once for each.
    ///
    /// # Errors
    /// Listing them took longer than the default limits allow.
    pub fn steps(&mut self) -> Result<Vec<Step>, Limit> {
        let ledger = &self.journal.ledger;
        let mut steps = Vec::new();
        let mut agents: Vec<AgentId> =
            self.machine.steps()?.iter().map(|step| step.agent).collect();
        agents.dedup();
        for request in agents.into_iter().filter_map(|agent| ledger.request_of(agent)) {
            let step = ledger.step_of(request);
            let origin = ledger.origin(request.id());
            let branches = self.machine.enabled_branches(request.agent)?.into_iter();
            steps.extend(branches.filter_map(|it| Some(step?.with_outcome(origin?.outcome(it)))));
        }
        Ok(steps)
    }

    /// Takes one step.
    ///
    /// # Errors
    /// It is not enabled. The execution is then as it was.
    pub fn take(&mut self, step: Step) -> Result<(), ReplayError> {
        let not_enabled = ReplayError::NotEnabled { position: self.journal.schedule.steps.len() };
        if self.journal.request(step).is_some_and(|it| self.journal.ledger.overflows(it)) {
            return Err(Limit::Evaluation.into());
        }
        let (agent, branch) =
            self.journal.branch_of(step, &mut self.machine)?.ok_or(not_enabled)?;
        self.trap = None;
        branch.fire(&mut self.machine, agent, &mut self.journal)?;
        Ok(self.pass_control()?)
    }

    /// The memory that it takes, by estimate.
    pub(crate) fn bytes(&self) -> usize {
        self.machine.bytes() + self.journal.ledger.bytes()
    }

    fn pass_control(&mut self) -> Result<(), Limit> {
        while let Some(agent) = self.machine.next_woken() {
            if self.journal.ledger.request_of(agent).is_none() {
                self.machine.take_any(agent, &mut self.journal)?;
            }
        }
        Ok(())
    }

    /// This execution, gone on with the moves that a search from it found.
    pub(crate) fn continued(&self, moves: &[Move]) -> Result<Self, Limit> {
        let mut execution = Self { trap: None, ..self.clone() };
        for &made in moves {
            let ask = execution.journal.ledger.ask(made.request()).ok_or(Limit::Internal)?;
            made.fire(&mut execution.machine, ask.agent, &mut execution.journal)?;
        }
        execution.pass_control()?;
        Ok(execution)
    }

    /// The same run as steps of the translation.
    pub(crate) fn lcc_schedule(&self) -> Result<lcc_core::Schedule, Limit> {
        let lcc = self.model().lcc();
        let mut steps = Vec::new();
        let mut machine = Machine::new(lcc);
        for &(agent, made) in &self.journal.asks_fired {
            let Move::Choose(_, branch) = made else { continue };
            let step = machine.step_of_branch(agent, branch as usize);
            match step.and_then(|step| machine.take(step, &mut ()).map(|()| step)) {
                Ok(step) => steps.push(step),
                Err(StepError::Limit(limit)) => return Err(limit),
                Err(_) => return Err(Limit::Internal),
            }
        }
        Ok(lcc_core::Schedule::new(lcc, steps))
    }
}

impl std::fmt::Debug for Execution {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Execution").field("schedule", self.schedule()).finish_non_exhaustive()
    }
}
