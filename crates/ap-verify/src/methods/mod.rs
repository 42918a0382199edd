//! Does each method keep its signature?
//!
//! A method is checked alone, under a generated caller. A signature says nothing about fields, so
//! the caller starts from objects as their constructors leave them. In a class with states, data or
//! `when`, what the fields hold depends on the calls so far, so the receiver is tried after every
//! history of calls.

mod borrowing;
mod caller;
mod catalog;
mod distances;
mod history;
mod leak;
mod refusal;
mod routes;
mod shapes;
mod slice;
mod trial;
mod verdict;
mod watch;
mod writer;

use alcove_base::{Diagnostic, Limit, Limits, Stop};
use ap_syntax::MethodId;

use crate::{Effort, Execution, Fault, Model, Options};
use caller::Callers;
use catalog::Catalog;
pub use history::HistoryCall;
pub use refusal::NoCaller;
use refusal::Refusal;
use trial::Worst;
pub use verdict::MethodVerdict;
use writer::Purpose;

/// Each method first gets this many states, so that endless histories cannot starve the others.
const FIRST_TRY_STATES: u64 = 2_000;

/// The answer for one method, constructor or function.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct MethodCheck {
    /// Which.
    pub method: MethodId,
    /// The verdict.
    pub verdict: MethodVerdict,
    /// A run of the generated caller that gets stuck. Its model is the caller's: its spans are in
    /// the same source, but its ids are its own.
    pub stuck: Option<Execution>,
    /// For a broken postcondition: each promise that is not kept, with the statement at fault.
    pub broken: Vec<Diagnostic>,
    /// For a faulty method: up to eight of its faults, in runs of the generated caller.
    pub faults: Vec<Fault>,
    /// The calls after which the method is stuck, breaks a promise or has the first of its faults.
    pub history: Vec<HistoryCall>,
    /// Its data parameters, each with the value that it had then. A `bool` is tried as `true` and
    /// `false`, and an `int` as 0, 1 and 2.
    pub arguments: Vec<(String, String)>,
    /// For a stuck method: whether it only waits for what another task could bring about.
    pub waits_for_a_task: bool,
    /// After a limit: [what seems to grow](crate::Growth::describe) without bound. The method may
    /// then have a broken postcondition after one history, and be stuck after a longer one.
    pub growth: Option<String>,
    /// Why it could not be called.
    pub no_caller: Option<NoCaller>,
    /// Why the search stopped.
    pub stop: Stop,
    /// What it took.
    pub effort: Effort,
}

impl Model {
    /// Checks every declared method, constructor and function, whether or not `main` calls it. They
    /// share the limits of time and memory, and those that unfold to less go first.
    ///
    /// ```
    /// use alcove_base::Source;
    /// use ap_verify::{MethodVerdict, Model, Options};
    ///
    /// let source = Source::new(
    ///     "class Node { attr Node next  tie() unq(this) => unq(this) { this.next := this } } main {}",
    /// );
    /// let model = Model::new(ap_syntax::read(&source)?, Some(&source))?;
    /// let checks = model.check_methods(&Options::default());
    /// assert_eq!(checks[0].verdict, MethodVerdict::BrokenPostcondition);
    /// assert_eq!(checks[0].broken[0].message, "`Node.tie` cannot give back `unq(this)`");
    /// # Ok::<(), alcove_base::Diagnostics>(())
    /// ```
    pub fn check_methods(&self, options: &Options) -> Vec<MethodCheck> {
        let program = self.program();
        let meter = options.limits.start();
        let catalog = Catalog::new(self);
        let mut callers = Callers::new(&catalog, meter.clone());
        let mut methods: Vec<_> = program
            .methods()
            .filter(|&(id, it)| !it.is_implicit && !program.is_library(id))
            .collect();
        methods.sort_by_key(|(_, method)| program.unfolded_size(method.body));
        // Each stuck run keeps its caller, with the translation of all that the method calls.
        let mut kept = 0;
        let mut check = |id, limits: Limits| {
            let check = callers.check(id, &options.clone().with_limits(limits), kept);
            kept += check.stuck.as_ref().map_or(0, |run| run.model().bytes());
            kept += check.faults.first().map_or(0, |fault| fault.run.model().bytes());
            check
        };
        let few = FIRST_TRY_STATES.min(options.limits.states);
        let mut checks: Vec<MethodCheck> = methods
            .into_iter()
            .map(|(id, _)| check(id, meter.remaining().with_states(few)))
            .collect();
        let is_open = |it: &&mut MethodCheck| {
            it.stop == Stop::Limit(Limit::States) && few < options.limits.states
        };
        let mut open: Vec<&mut MethodCheck> = checks.iter_mut().filter(is_open).rev().collect();
        while let Some(first) = open.pop() {
            let left = meter.remaining();
            let share = left.time / (open.len() + 1) as u32;
            let second = check(first.method, left.with_time(share));
            if second.verdict != MethodVerdict::Unknown || first.verdict == MethodVerdict::Unknown {
                *first = second;
            }
        }
        checks.sort_by_key(|check| check.method);
        checks
    }

    /// Whether a method is tried after every history of calls: it is no constructor, and its class
    /// has states, a data field or a `when`.
    pub fn has_histories(&self, method: MethodId) -> bool {
        let method = &self.program()[method];
        !method.is_constructor && history::has_histories(self.program(), method.class)
    }

    /// Checks one method, constructor or function.
    pub fn check_method(&self, method: MethodId, options: &Options) -> MethodCheck {
        Callers::new(&Catalog::new(self), options.limits.start()).check(method, options, 0)
    }

    /// The program whose `main` makes a method's operands and calls it: `main` ends if the call
    /// does. This is the caller that uses the simplest constructor of each class, and the shortest
    /// histories to the states that the signature names.
    ///
    /// # Errors
    /// No such caller can be written.
    pub fn caller_of(&self, method: MethodId) -> Result<Self, NoCaller> {
        let catalog = Catalog::new(self);
        let mut callers = Callers::new(&catalog, Limits::default().start());
        let simplest = callers.choices(method)?.swap_remove(0);
        callers.write(method, &simplest, Purpose::Proof).map_err(|refusal| match refusal {
            Refusal::NoCaller(reason) => reason,
            Refusal::Limit(_) => NoCaller::TooLarge,
        })
    }
}

impl Callers<'_> {
    fn check(&mut self, method: MethodId, options: &Options, kept: usize) -> MethodCheck {
        let mut worst = Worst::default();
        let mut effort = Effort::default();
        let (stop, mut no_caller) =
            match self.try_each(method, options, kept, &mut worst, &mut effort) {
                Ok(stop) => (stop, None),
                Err(Refusal::Limit(limit)) => (Stop::Limit(limit), None),
                Err(Refusal::NoCaller(reason)) => (Stop::Complete, Some(reason)),
            };
        if self.distances.is_partial && worst.verdict <= Some(MethodVerdict::Holds) {
            no_caller = Some(NoCaller::EndlessNesting);
        }
        let program = self.catalog.model.program();
        let declared = &program[method];
        let has_histories = self.catalog.model.has_histories(method);
        let verdict = match (stop, worst.verdict) {
            _ if no_caller.is_some() => MethodVerdict::Unknown,
            (Stop::Complete | Stop::Found, Some(verdict)) => verdict,
            (Stop::Complete, None) => {
                let wanted = declared.receiver().and_then(|this| this.requires_states);
                let unreached = wanted.map(|set| history::no_history(program, set));
                no_caller = Some(unreached.unwrap_or(NoCaller::NeverCalled));
                MethodVerdict::Unknown
            }
            (_, Some(verdict @ (MethodVerdict::BrokenPostcondition | MethodVerdict::Faulty)))
                if has_histories && worst.growth.is_some() =>
            {
                verdict
            }
            _ => MethodVerdict::Unknown,
        };
        let Worst { stuck, broken, mut faults, history, growth, .. } = worst;
        // A history that gets stuck is the fault of another method.
        let stuck = stuck.filter(|_| !matches!(no_caller, Some(NoCaller::NoHistory(..))));
        faults.retain(|_| verdict == MethodVerdict::Faulty);
        let waits_for_a_task =
            verdict == MethodVerdict::Stuck && stuck.as_ref().is_some_and(trial::waits_for_a_task);
        MethodCheck {
            method,
            verdict,
            stuck,
            broken,
            faults,
            history: history.calls,
            arguments: history.arguments,
            waits_for_a_task,
            growth,
            no_caller,
            stop,
            effort,
        }
    }

    /// Searches the caller for each choice of constructors. A limit in one does not end that, or
    /// their order would decide whether a later one is found stuck.
    fn try_each(
        &mut self,
        method: MethodId,
        options: &Options,
        kept: usize,
        worst: &mut Worst,
        effort: &mut Effort,
    ) -> Result<Stop, Refusal> {
        let meter = options.limits.start();
        self.distances.meter = meter.clone();
        self.distances.is_partial = false;
        let mut stop = None;
        let mut impossible = None;
        let mut too_large = None;
        for makers in self.choices(method)? {
            meter.check(kept)?;
            let searched = self.write(method, &makers, Purpose::Search).and_then(|caller| {
                let room = options.limits.memory.saturating_sub(kept + caller.bytes());
                let options = options.clone().with_limits(meter.remaining().with_memory(room));
                Ok(worst.search(&caller, &options, effort)?)
            });
            match searched {
                Ok(Stop::Found) => return Ok(Stop::Found),
                Ok(Stop::Limit(limit)) | Err(Refusal::Limit(limit)) => {
                    stop = Some(Stop::Limit(limit));
                }
                Ok(complete) => stop = stop.or(Some(complete)),
                Err(refusal) if refusal.is_impossible() => impossible = Some(refusal),
                Err(refusal) => too_large = Some(refusal),
            }
        }
        let refusal = too_large.or(impossible.filter(|_| stop.is_none()));
        refusal.map_or(Ok(stop.unwrap_or(Stop::Complete)), Err)
    }
}
