//! Claims about a program as sequents of linear logic, and their proofs (Section 5.5 of the paper).
//!
//! Every claim is that *some* schedule gets somewhere. [`Model::check`] speaks of all of them.
//!
//! ```
//! use alcove_base::Source;
//! use ap_verify::Model;
//! use ap_verify::logic::{Claim, Route};
//! use ill_focus::{Options, Verdict};
//!
//! let source = Source::new("class Door {}  main { let Door d in d := new Door() end }");
//! let model = Model::new(ap_syntax::read(&source)?, Some(&source))?;
//! let question = model.question(Claim::MainEnds)?;
//! let judgement = question.prove_by(Route::Replay, &Options::default());
//! let Verdict::Theorem(proof) = judgement.verdict else { panic!() };
//! assert_eq!(proof.sequent(), question.sequent());
//! assert_eq!(proof.check(), Ok(()));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod bound;
mod goal;
mod witness;

use alcove_base::{Limit, Limits};
use ap_encode::{NoProof, Translation};
use ap_syntax::MethodId;
use ill_focus::{Countermodel, Fault, Options, Polarity, Proof, Refutation, Sequent, Verdict};

use crate::{Model, NoCaller};
pub use bound::NoBound;
use goal::Goal;

/// Something that a schedule may bring about.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Claim {
    /// `main` ends.
    MainEnds,
    /// A statement that starts on this line ends: a call or `new` if the line has one, else an
    /// assignment if it has one, else a loop, else any other. For a statement in a loop, once is
    /// enough; a loop itself ends when it is left.
    LineEnds(usize),
    /// A call on each of these lines is running at once. Unlike in [`Model::overlap`], one may be
    /// inside the other.
    Together([usize; 2]),
    /// A method ends under [its generated caller](Model::caller_of).
    MethodEnds(MethodId),
}

/// Why a [`Claim`] has no sequent.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum ClaimError {
    /// No statement starts on this line.
    #[error("no statement starts on line {0}")]
    NoStatement(usize),
    /// No call starts on this line.
    #[error("line {0} has no call or `new`")]
    NoCall(usize),
    /// The method cannot be called alone.
    #[error(transparent)]
    NoCaller(#[from] NoCaller),
}

/// A way to decide a [`Question`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Route {
    /// The prover alone, with no use of the lcc engine.
    Search,
    /// The explorer looks for a schedule, which is turned into a proof and checked. If it finds
    /// none, the `non-theorem` rests on the explorer and on the adequacy theorem.
    Replay,
}

impl std::fmt::Display for Route {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.pad(match self {
            Self::Search => "search",
            Self::Replay => "replay",
        })
    }
}

/// A [`Claim`] about one program, as a sequent.
#[derive(Clone, Debug)]
pub struct Question {
    /// For a method, its caller.
    model: Model,
    goal: Goal,
    translation: Translation,
}

/// The answer to a [`Question`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Judgement {
    /// Whether the sequent is provable. The checker has accepted the proof of a theorem.
    pub verdict: Verdict,
    /// The route that gave the verdict.
    pub route: Route,
    /// By search, the name of the strategy that decided it.
    pub strategy: Option<&'static str>,
    /// For a theorem, the [depth](Proof::depth) of its proof, with atoms as the options have
    /// them, or positive.
    pub depth: Option<usize>,
    /// By search, the model that refutes a non-theorem, if one is known.
    pub countermodel: Option<Countermodel>,
}

impl Model {
    /// States a claim as a sequent.
    ///
    /// # Errors
    /// The claim is about a line without such a statement, or a method that has no caller.
    pub fn question(&self, claim: Claim) -> Result<Question, ClaimError> {
        let (model, goal) = match claim {
            Claim::MainEnds => (self.clone(), Goal::MainEnds),
            Claim::LineEnds(line) => (self.clone(), Goal::line_ends(self, line)?),
            Claim::Together(lines) => (self.clone(), Goal::together(self, lines)?),
            Claim::MethodEnds(method) => (self.caller_of(method)?, Goal::MainEnds),
        };
        let model = model.as_emitted();
        let translation = Translation::with_arithmetic(model.lcc(), &goal.in_lcc(&model))
            .expect("a translated program has only the built-in arithmetic");
        Ok(Question { model, goal, translation })
    }
}

impl Question {
    /// `!axioms, !definitions, main |- goal * top`. If the program has data, the sequent of a proof
    /// also has the facts of arithmetic that the proof uses.
    pub fn sequent(&self) -> &Sequent {
        self.translation.sequent()
    }

    /// The translation that has the sequent. It can [check the facts](Translation::facts_assumed_by)
    /// of a proof.
    pub fn translation(&self) -> &Translation {
        &self.translation
    }

    /// The depth within which the sequent has a proof if it has any, with atoms positive: see
    /// [`Translation::comp`]. [`Question::bound`] says why there may be none.
    pub fn comp(&self) -> Option<u64> {
        self.translation.comp()
    }

    /// [`Question::comp`], or why there is none.
    ///
    /// # Errors
    /// `main` leads to a loop or to recursion, or the number is past `u64::MAX`.
    pub fn bound(&self) -> Result<u64, NoBound> {
        self.comp().ok_or_else(|| NoBound::of(&self.model))
    }

    /// For [`Claim::Together`], whether a call on one line can be inside a call on the other.
    /// The sequent counts that as together, and [`Model::overlap`] does not.
    pub fn counts_nested_calls(&self) -> bool {
        self.goal.may_nest(&self.model)
    }

    /// Decides it by replay, which reaches further, and by search if the explorer runs out of
    /// anything but time. Options that ask for a proof of some shape go to the search at once.
    pub fn prove(&self, options: &Options) -> Judgement {
        if options.atoms == Some(Polarity::Negative) || options.limits.depth != usize::MAX {
            return self.prove_by(Route::Search, options);
        }
        let meter = options.limits.start();
        let replayed = self.prove_by(Route::Replay, options);
        match replayed.verdict {
            Verdict::Unknown(Limit::Memory | Limit::States | Limit::Entailment) => {
                self.prove_by(Route::Search, &options.clone().with_limits(meter.remaining()))
            }
            _ => replayed,
        }
    }

    /// Decides it by one route. Atoms are positive unless the options say otherwise, and always
    /// in a replay.
    pub fn prove_by(&self, route: Route, options: &Options) -> Judgement {
        let blank =
            |verdict| Judgement { verdict, route, strategy: None, depth: None, countermodel: None };
        let decide = || {
            self.model.check_size()?;
            let meter = options.limits.start();
            let atoms = options.atoms.filter(|_| route == Route::Search);
            let atoms = atoms.unwrap_or(Polarity::Positive);
            let mut judgement = match route {
                Route::Replay => blank(self.replay(&options.limits)?),
                Route::Search => {
                    let answer = self.translation.search(&options.clone().with_atoms(atoms));
                    let strategy = answer.strategy;
                    let countermodel = answer.countermodel;
                    Judgement { strategy, countermodel, ..blank(answer.verdict) }
                }
            };
            if let Verdict::Theorem(proof) = &judgement.verdict {
                judgement.depth = Some(checked_depth(proof, atoms, &meter.remaining())?);
            }
            Ok(judgement)
        };
        decide().unwrap_or_else(|limit| blank(Verdict::Unknown(limit)))
    }

    fn replay(&self, limits: &Limits) -> Result<Verdict, Limit> {
        let meter = limits.start();
        // The depth limit is on the proof, not on the schedule.
        let exploring = limits.clone().with_depth(usize::MAX);
        let Some(schedule) = self.goal.witness(&self.model, &exploring)? else {
            return Ok(Verdict::NonTheorem(Refutation::Exhausted));
        };
        match self.translation.proof_from(&schedule, &meter.remaining()) {
            Ok(proof) => Ok(Verdict::Theorem(Box::new(proof))),
            Err(NoProof::Limit(limit)) => Err(limit),
            // Every schedule of a translated program has a proof.
            Err(_) => Err(Limit::Internal),
        }
    }
}

fn checked_depth(proof: &Proof, atoms: Polarity, limits: &Limits) -> Result<usize, Limit> {
    match proof.depth_within(atoms, limits) {
        Ok(depth) if depth > limits.depth => Err(Limit::Depth),
        Ok(depth) => Ok(depth),
        Err(error) => match error.fault {
            Fault::Limit(limit) => Err(limit),
            _ => Err(Limit::Internal),
        },
    }
}

#[cfg(test)]
mod tests {
    use alcove_base::Source;

    use super::*;

    #[test]
    fn a_schedule_that_gives_no_proof_is_an_internal_fault() {
        let question = |text| {
            let source = Source::new(text);
            let model = Model::new(ap_syntax::read(&source).unwrap(), Some(&source)).unwrap();
            model.question(Claim::MainEnds).unwrap()
        };
        let other = question("class C {} main { let C c in c := new C() end }").translation;
        let mismatched = Question { translation: other, ..question("main {}") };
        let judgement = mismatched.prove(&Options::default());
        assert!(matches!(judgement.verdict, Verdict::Unknown(Limit::Internal)), "{judgement:?}");
    }
}
