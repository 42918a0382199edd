//! The questions that can be asked of any program.

use std::cell::RefCell;

use alcove_base::{Diagnostic, Limit, Limits, Stop};

use super::analysis::Outcome;
use super::plan::Question;
use super::portfolio::{self, Request};
use super::{Deadlocks, Exploration, Proof, Stuck};
use crate::{Configuration, Goal, Program};

/// Explores every schedule of a program.
///
/// The search is fair: it finds what can be reached even among infinitely many states. What cannot
/// be reached there, it may rule out by a [`Proof`].
///
/// ```
/// use lcc_core::{Explorer, Limit, Limits, Program, Source, Stop};
///
/// let program: Program = "
///     def grow = forall n (size(n) -> size(s(n)) || grow) + forall n (size(n) -> done(n));
///     main = size(0) || grow;
/// ".parse()?;
/// let explorer = Explorer::new(&program).with_limits(Limits::default().with_states(100));
///
/// let found = explorer.reach(&program.parse_goal(&Source::new("done(3)"))?);
/// let end = found.witness.expect("it is reachable").replay(&program, &mut ())?;
/// assert_eq!(end.configuration().store_text(), ["done(3)"]);
///
/// let endless = explorer.reach(&program.parse_goal(&Source::new("done(a)"))?);
/// assert_eq!(endless.stop, Stop::Limit(Limit::States));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct Explorer {
    program: Program,
    limits: Limits,
    reduced: bool,
    stops_when_stuck: bool,
}

impl Explorer {
    /// An explorer with the default limits.
    pub fn new(program: &Program) -> Self {
        Self {
            program: program.clone(),
            limits: Limits::default(),
            reduced: true,
            stops_when_stuck: false,
        }
    }

    /// Sets the limits of each exploration.
    #[must_use]
    pub fn with_limits(self, limits: Limits) -> Self {
        Self { limits, ..self }
    }

    /// Whether to visit every configuration, up to the renaming of fresh names. The answers are the
    /// same, but may come much later.
    #[must_use]
    pub fn with_unreduced(self, unreduced: bool) -> Self {
        Self { reduced: !unreduced, ..self }
    }

    /// Whether [`Explorer::deadlocks`] and [`Explorer::deadlocks_before`] stop at the first stuck
    /// configuration. The verdict may then be unknown, and the way there longer than it need be.
    #[must_use]
    pub fn with_first_stuck(self, stops_when_stuck: bool) -> Self {
        Self { stops_when_stuck, ..self }
    }

    /// Looks for a store that entails `goal * top`. The witness ends at the first such store. It
    /// is a shortest one, or else the shortest that as much work again could find, except that it
    /// may have steps on fresh names which the goal does not need.
    pub fn reach(&self, goal: &Goal) -> Exploration {
        let guard = goal.compiled_for(&self.program);
        self.answer(Question::Reach(guard.as_ref().as_ref())).into()
    }

    /// Looks for a configuration that breaks an invariant. The invariant sees each one that has
    /// no tell pending, some more than once, and should treat all fresh names alike.
    ///
    /// ```
    /// use lcc_core::{Explorer, Program, Stop};
    ///
    /// let program: Program = "
    ///     def user = (lock -> inside || (inside -> lock || user));
    ///     main = lock || user || user;
    /// ".parse()?;
    /// let exclusive = Explorer::new(&program).check(|now| {
    ///     now.store().filter(|atom| atom.name() == "inside").map(|atom| atom.copies()).sum::<u64>() <= 1
    /// });
    /// assert_eq!(exclusive.stop, Stop::Complete);
    /// # Ok::<(), lcc_core::Diagnostics>(())
    /// ```
    pub fn check(&self, invariant: impl FnMut(Configuration<'_>) -> bool) -> Exploration {
        let invariant = RefCell::new(invariant);
        let is_violation = |now: Configuration<'_>| {
            let is_pending = now.code.stepwise_tells && now.agents().any(|it| it.ask().is_tell);
            !is_pending && !invariant.borrow_mut()(now)
        };
        self.answer(Question::Violation(&is_violation)).into()
    }

    /// Collects the configurations in which no step is enabled, each once up to the renaming of
    /// fresh names.
    pub fn finals(&self) -> Exploration {
        self.answer(Question::Finals).into()
    }

    /// Whether a run can get *stuck*: asks wait, and none can fire.
    ///
    /// A `rule` always waits, so a program with rules is stuck whenever it stops. To say which
    /// stops are intended, give a goal to [`Explorer::deadlocks_before`].
    ///
    /// ```
    /// use lcc_core::explore::Verdict;
    /// use lcc_core::{Explorer, Program};
    ///
    /// let program: Program = "
    ///     def take(x, y) = (free(x) -> (free(y) -> free(x) * free(y)));
    ///     main = free(a) * free(b) || take(a, b) || take(b, a);
    /// ".parse()?;
    /// let found = Explorer::new(&program).deadlocks();
    /// assert_eq!(found.verdict, Verdict::MayDeadlock);
    /// assert_eq!(found.stuck.expect("each holds one").schedule.steps.len(), 2);
    /// # Ok::<(), lcc_core::Diagnostics>(())
    /// ```
    pub fn deadlocks(&self) -> Deadlocks {
        self.answer(Question::Deadlock).into()
    }

    /// Whether a run can get to where a goal is out of reach. A run stops as soon as its
    /// store, with the tells that are still pending, entails `goal * top`. One that goes on for
    /// ever is no fault while it could still get there.
    ///
    /// ```
    /// use lcc_core::explore::Verdict;
    /// use lcc_core::{Explorer, Program, Source};
    ///
    /// let program: Program = "rule idle -> idle; main = idle || (idle -> served);".parse()?;
    /// let served = program.parse_goal(&Source::new("served"))?;
    /// assert_eq!(Explorer::new(&program).deadlocks_before(&served).verdict,
    /// Verdict::DeadlockFree);
    /// # Ok::<(), lcc_core::Diagnostics>(())
    /// ```
    pub fn deadlocks_before(&self, goal: &Goal) -> Deadlocks {
        let guard = goal.compiled_for(&self.program);
        self.answer(Question::Trap(guard.as_ref().as_ref())).into()
    }

    /// [`Explorer::deadlocks`], or with a goal [`Explorer::deadlocks_before`]. If it has found a
    /// stuck configuration and the verdict takes much longer, it shows that to `report` meanwhile.
    pub fn deadlocks_reporting(
        &self,
        goal: Option<&Goal>,
        report: impl FnOnce(&Stuck),
    ) -> Deadlocks {
        let guard = goal.map(|goal| goal.compiled_for(&self.program));
        let question =
            guard.as_deref().map_or(Question::Deadlock, |it| Question::Trap(it.as_ref()));
        let mut report = Some(report);
        let mut once = |stuck: &Stuck| report.take().into_iter().for_each(|report| report(stuck));
        portfolio::answer(&self.program, self.request(question), &self.limits, &mut once).into()
    }

    /// Tries to prove by counting alone that the goal cannot be reached, with no search. `None`
    /// says nothing either way.
    ///
    /// ```
    /// use lcc_core::{Explorer, Program, Source};
    ///
    /// let program: Program = "
    ///     rule 1 -> idle;
    ///     rule idle * lock -> crit;
    ///     rule crit -> idle * lock;
    ///     main = lock;
    /// ".parse()?;
    /// let both = program.parse_goal(&Source::new("crit * crit"))?;
    /// let proof = Explorer::new(&program).prove_unreachable(&both)?.expect("it is safe");
    /// assert_eq!(proof.invariants(), ["lock + crit = 1"]);
    /// assert_eq!(proof.check(), Ok(()));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    /// The limit that was reached first. Steps are here the units of the prover's work.
    pub fn prove_unreachable(&self, goal: &Goal) -> Result<Option<Proof>, Limit> {
        let guard = goal.compiled_for(&self.program);
        portfolio::count(&self.program, Question::Reach(guard.as_ref().as_ref()), &self.limits)
    }

    /// Tries to prove by counting alone that no run gets stuck.
    ///
    /// # Errors
    /// As for [`Explorer::prove_unreachable`].
    pub fn prove_deadlock_free(&self) -> Result<Option<Proof>, Limit> {
        portfolio::count(&self.program, Question::Deadlock, &self.limits)
    }

    fn request<'a>(&self, question: Question<'a>) -> Request<'a> {
        let can_stick = matches!(question, Question::Deadlock | Question::Trap(_));
        Request {
            question,
            is_reduced: self.reduced,
            stops_when_stuck: self.stops_when_stuck && can_stick,
        }
    }

    fn answer(&self, question: Question) -> Outcome {
        portfolio::answer(&self.program, self.request(question), &self.limits, &mut |_| {})
    }
}

impl Outcome {
    fn error(&self) -> Option<Diagnostic> {
        self.witness.as_ref()?.machine.error().cloned()
    }
}

impl From<Outcome> for Exploration {
    fn from(outcome: Outcome) -> Self {
        let error = outcome.error();
        let Outcome { stop, witness, finals, proof, states, steps, .. } = outcome;
        let witness = witness.filter(|_| stop == Stop::Found).map(|end| end.schedule);
        Self { stop, witness, finals, proof, states, steps, error }
    }
}

impl From<Outcome> for Deadlocks {
    fn from(outcome: Outcome) -> Self {
        let error = outcome.error();
        let Outcome { stop, verdict, witness, is_final, proof, states, steps, .. } = outcome;
        let witness = witness.filter(|_| error.is_none());
        let stuck =
            witness.map(|end| Stuck { machine: end.machine, schedule: end.schedule, is_final });
        Self { verdict, stuck, proof, stop, states, steps, error }
    }
}
