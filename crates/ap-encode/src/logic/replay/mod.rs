//! From a schedule to a proof: the operational half of the adequacy theorem (Section 5.2).
//!
//! An ask that fires is one positive phase, and so is each call and each use of an axiom. The
//! engine only suggests the steps: a wrong suggestion gives an error, never a proof.

mod axioms;
mod context;
mod facts;
mod scopes;

use alcove_base::{Limit, Limits, Meter};
use ill_focus::{Answer, Arena, Fault, Options, Polarity, Proof, ProofError, Term, Verdict};
use lcc_core::{AgentId, Configuration, Event, Machine, Observer, Schedule, Shape, StepError};
use lcc_core::{Explorer, Token, Value};

use super::Translation;
use axioms::Theory;
use context::Context;
use facts::Facts;
use scopes::Fact;

const STEPS_BETWEEN_CHECKS: usize = 256;

/// Why [`Translation::proof_from`] gave no proof. The sequent may still have one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum NoProof {
    /// The program is not [in the fragment](Translation::is_in_fragment), an axiom's conclusion
    /// has an `exists`, or the schedule has tells as steps of their own.
    #[error("schedules of this program cannot be turned into proofs")]
    Unsupported,
    /// The schedule is not one of this program, or does not end in a store that entails the goal.
    #[error("the schedule does not lead to the goal")]
    WrongSchedule,
    /// A test of the schedule holds only because a fresh name differs from another term. No
    /// hypothesis can say so, since the name is not in the sequent.
    #[error("the schedule tests a fresh name, about which a proof can assume no fact")]
    TestsFreshName,
    /// A limit was reached.
    #[error(transparent)]
    Limit(#[from] Limit),
}

impl From<ProofError> for NoProof {
    fn from(error: ProofError) -> Self {
        if let Fault::Limit(limit) = error.fault { limit.into() } else { Self::WrongSchedule }
    }
}

impl From<StepError> for NoProof {
    fn from(error: StepError) -> Self {
        if let StepError::Limit(limit) = error { limit.into() } else { Self::WrongSchedule }
    }
}

impl Translation {
    /// Turns a schedule that reaches the goal into a proof of the sequent, with a positive phase
    /// at most for each ask, call and use of an axiom. It takes time in proportion to the schedule.
    /// The proof's sequent also has the facts of arithmetic that the schedule used.
    ///
    /// ```
    /// use ap_encode::Translation;
    /// use lcc_core::{Explorer, Limits, Program, Source};
    ///
    /// let program: Program = "axiom note -o coin * coin; main = note || (coin -> tea);".parse()?;
    /// let goal = program.parse_goal(&Source::new("tea * coin"))?;
    /// let schedule = Explorer::new(&program).reach(&goal).witness.expect("it is reachable");
    /// let proof = Translation::new(&program, &goal).proof_from(&schedule, &Limits::default())?;
    /// assert_eq!(proof.check(), Ok(()));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    /// See [`NoProof`]. Every translated AP program is supported.
    pub fn proof_from(&self, schedule: &Schedule, limits: &Limits) -> Result<Proof, NoProof> {
        if !self.is_in_fragment() || schedule.stepwise_tells {
            return Err(NoProof::Unsupported);
        }
        let meter = limits.start();
        if !self.has_arithmetic {
            return self.replay(Context::new(self)?, schedule, &meter).map(|(proof, _)| proof);
        }
        let (draft, facts) = self.replay(Context::wanting_facts(self)?, schedule, &meter)?;
        let context = Context::assuming(self, draft.sequent().arena().clone(), &facts.wanted())?;
        self.replay(context, schedule, &meter).map(|(proof, _)| proof)
    }

    /// Lets the explorer look for a schedule for half of the time, and turns that into a proof.
    /// Failing that, or if the options ask for a proof of some shape, it is [`Translation::search`].
    pub fn prove(&self, options: &Options) -> Answer {
        let meter = options.limits.start();
        if options.atoms != Some(Polarity::Negative) && options.limits.depth == usize::MAX {
            let exploring = options.limits.clone().with_time(options.limits.time / 2);
            let reached = Explorer::new(&self.program).with_limits(exploring).reach(&self.goal);
            let proof =
                reached.witness.and_then(|it| self.proof_from(&it, &meter.remaining()).ok());
            if let Some(proof) = proof {
                let mut answer = Answer::new(Verdict::Theorem(Box::new(proof)));
                answer.strategy = Some("replay of a schedule");
                return answer;
            }
        }
        self.search(&options.clone().with_limits(meter.remaining()))
    }

    fn replay(
        &self,
        mut context: Context,
        schedule: &Schedule,
        meter: &Meter,
    ) -> Result<(Proof, Facts), NoProof> {
        let limits = meter.limits();
        let theory = Theory::new(&mut context, meter.clone())?;
        let mut recorder = Recorder::new(context.arena());
        let mut machine =
            Machine::observed(&self.program, &mut recorder).with_limits(limits.clone());
        let spawned = recorder.firing.spawned;
        context.start(&spawned)?;
        for (index, &step) in schedule.steps.iter().enumerate() {
            if index % STEPS_BETWEEN_CHECKS == 0 {
                meter.check(context.bytes())?;
            }
            let mut recorder = Recorder::new(context.arena());
            machine.take(step, &mut recorder)?;
            let firing = recorder.firing;
            context.fire(step.agent, &firing, &theory)?;
            limits.progress.advance(1);
        }
        context.finish(&theory)
    }
}

/// What the engine did in one step, in the terms of the proof.
#[derive(Default)]
struct Firing {
    branch: usize,
    bindings: Vec<Term>,
    consumed: Vec<Fact>,
    /// What the axioms left behind, then what the body told; with whether it is under `!`.
    told: Vec<(Fact, bool)>,
    spawned: Vec<AgentId>,
}

struct Recorder<'a> {
    arena: &'a mut Arena,
    firing: Firing,
}

impl<'a> Recorder<'a> {
    fn new(arena: &'a mut Arena) -> Self {
        Self { arena, firing: Firing::default() }
    }

    fn fact(&mut self, now: Configuration<'_>, token: Token<'_>) -> Fact {
        (self.arena.symbol(token.name()), self.terms(now, token.args()))
    }

    fn terms(&mut self, now: Configuration<'_>, values: &[Value]) -> Vec<Term> {
        values.iter().map(|&value| self.term(now, value)).collect()
    }

    fn term(&mut self, now: Configuration<'_>, value: Value) -> Term {
        match now.shape(value) {
            Shape::Numeral(number) => self.arena.numeral(number),
            Shape::Constant(name) => self.arena.apply(name, []),
            // The proof opens each `exists` when the engine does, so both count names alike.
            Shape::Fresh { serial, .. } => self.arena.eigen(serial as u32 - 1),
            Shape::Apply(function, arguments) => {
                let arguments = alcove_base::with_stack(|| self.terms(now, arguments));
                self.arena.apply(function, arguments)
            }
        }
    }
}

impl Observer for Recorder<'_> {
    fn observe(&mut self, now: Configuration<'_>, event: Event<'_>) {
        match event {
            Event::Fired { branch, bindings, .. } => {
                self.firing.branch = branch;
                self.firing.bindings = bindings.iter().map(|(_, it)| self.term(now, it)).collect();
            }
            Event::Consumed(token) => {
                let fact = self.fact(now, token);
                self.firing.consumed.push(fact);
            }
            Event::Told(token) => {
                let fact = self.fact(now, token);
                self.firing.told.push((fact, token.is_persistent()));
            }
            Event::Spawned(agent) => self.firing.spawned.push(agent),
            _ => {}
        }
    }
}
