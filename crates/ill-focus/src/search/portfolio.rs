//! Runs the strategies in turn, in slices that grow, until one decides.

use alcove_base::{Limit, Limits, Meter};

use super::strategy::{Budget, Constructor, Interrupt, Outcome, Strategy};
use super::{Answer, Options, Refutation, Verdict, algebras, chain, focused, intuitionistic, nets};
use crate::{Countermodel, CountermodelError, Fault, Polarity, Proof, Sequent};

/// The strategies in the order of their turns, each with its share of the work.
const STRATEGIES: &[(Constructor, u64)] = &[
    (chain::strategy, 32),
    (focused::backward, 1),
    (focused::forward, 1),
    (nets::strategy, 16),
    (intuitionistic::strategy, 8),
    (algebras::strategy, 1),
];

const FIRST_SLICE: u64 = 20_000;

/// The search stops at this fraction of the time, to leave some for freeing its tables.
const SEARCH_TIME: (u32, u32) = (19, 20);

/// What the strategies take for each formula and term before they count their memory, as measured.
const START_BYTES: (usize, usize) = (600, 100);

struct Entrant<'a> {
    strategy: Box<dyn Strategy + 'a>,
    share: u64,
    bytes: usize,
}

/// Decides whether a sequent is provable, as far as the limits allow.
///
/// The search is fair: given time and memory, it proves every theorem. It takes the same course
/// on every run, so only the point at which the clock stops it can differ.
pub fn prove(sequent: &Sequent, options: &Options) -> Answer {
    prove_by(STRATEGIES, sequent, options)
}

impl Countermodel {
    /// Looks for a Kripke model or a small algebra in which a sequent fails, as for one that an
    /// exhausted search has refuted. `None` if it has no Kripke countermodel, and none was found
    /// in an algebra. The checker has accepted the model.
    ///
    /// # Errors
    /// The limit that was reached first.
    pub fn find(sequent: &Sequent, limits: &Limits) -> Result<Option<Self>, Limit> {
        const MODEL_FINDERS: &[(Constructor, u64)] =
            &[(algebras::strategy, 1), (intuitionistic::strategy, 8)];
        let options = Options::default().with_limits(limits.clone().with_depth(usize::MAX));
        let meter = options.limits.start();
        match take_turns(MODEL_FINDERS, sequent, &options, &meter, &mut Budget::new(meter.clone()))
        {
            Ok(decision) => Ok(decision.countermodel),
            Err(limit) => limit.map_or(Ok(None), Err),
        }
    }
}

pub(super) fn prove_by(
    strategies: &[(Constructor, u64)],
    sequent: &Sequent,
    options: &Options,
) -> Answer {
    let time = options.limits.time / SEARCH_TIME.1 * SEARCH_TIME.0;
    let meter = options.limits.clone().with_time(time).start();
    let mut budget = Budget::new(meter.clone());
    let decision = take_turns(strategies, sequent, options, &meter, &mut budget);
    let steps = budget.spent();
    match decision {
        Ok(Decision { verdict, strategy, mut countermodel }) => {
            let is_exhausted = matches!(verdict, Verdict::NonTheorem(Refutation::Exhausted));
            if is_exhausted && options.seeks_countermodel {
                // The verdict stands whatever stops this.
                let limits = meter.remaining().with_steps(STEPS_FOR_A_COUNTERMODEL);
                countermodel = Countermodel::find(sequent, &limits).ok().flatten();
            }
            Answer { verdict, strategy: Some(strategy), steps, countermodel }
        }
        Err(limit) => {
            let verdict = Verdict::Unknown(limit.unwrap_or(Limit::Steps));
            Answer { verdict, strategy: None, steps, countermodel: None }
        }
    }
}

/// A few tenths of a second.
const STEPS_FOR_A_COUNTERMODEL: u64 = 20_000_000;

struct Decision {
    verdict: Verdict,
    strategy: &'static str,
    countermodel: Option<Countermodel>,
}

/// The error is `None` if every strategy gave up.
fn take_turns(
    strategies: &[(Constructor, u64)],
    sequent: &Sequent,
    options: &Options,
    meter: &Meter,
    budget: &mut Budget,
) -> Result<Decision, Option<Limit>> {
    let arena = sequent.arena();
    meter.check(arena.formulas().len() * START_BYTES.0 + arena.terms().len() * START_BYTES.1)?;
    let mut entrants = Vec::new();
    for &(construct, share) in strategies {
        budget.read_clock()?;
        entrants.extend(construct(sequent, options).map(|strategy| Entrant {
            strategy,
            share,
            bytes: 0,
        }));
    }
    let mut last_limit = None;
    let mut slice = FIRST_SLICE;
    while !entrants.is_empty() {
        let mut turn = 0;
        while turn < entrants.len() {
            let all_bytes: usize = entrants.iter().map(|entrant| entrant.bytes).sum();
            let entrant = &mut entrants[turn];
            let units = slice.saturating_mul(entrant.share);
            budget.start_slice(units, entrant.bytes, all_bytes - entrant.bytes);
            let strategy = entrant.strategy.name();
            let decided = |verdict, countermodel| Ok(Decision { verdict, strategy, countermodel });
            let limit = match entrant.strategy.run(budget) {
                Err(Interrupt::Pause) => {
                    entrant.bytes = budget.held();
                    turn += 1;
                    continue;
                }
                Ok(Outcome::Exhausted) => {
                    return decided(Verdict::NonTheorem(Refutation::Exhausted), None);
                }
                Ok(Outcome::Countered(model)) => match model.check(sequent, &meter.remaining()) {
                    Ok(()) => return decided(Verdict::NonTheorem((&model).into()), Some(model)),
                    Err(CountermodelError::Limit(limit)) => Some(limit),
                    Err(error) => {
                        debug_assert!(false, "a wrong countermodel of {sequent}: {error}");
                        Some(Limit::Internal)
                    }
                },
                Ok(Outcome::Proved(proof)) => match admit(&proof, options, meter) {
                    Ok(()) => return decided(Verdict::Theorem(proof), None),
                    Err(limit) => Some(limit),
                },
                Ok(Outcome::GaveUp) => None,
                Err(Interrupt::Limit(limit)) => Some(limit),
            };
            if let Some(Limit::Time | Limit::Steps | Limit::Cancelled) = limit {
                return Err(limit);
            }
            last_limit = limit.or(last_limit);
            entrants.remove(turn);
        }
        slice = slice.saturating_add(slice / 2);
    }
    Err(last_limit)
}

/// Lets a proof through only if the checker accepts it and it keeps to the depth bound.
fn admit(proof: &Proof, options: &Options, meter: &Meter) -> Result<(), Limit> {
    let atoms = options.atoms.unwrap_or(Polarity::Positive);
    match proof.depth_within(atoms, &meter.remaining()) {
        Ok(depth) if depth <= options.limits.depth => Ok(()),
        Ok(_) => Err(Limit::Depth),
        Err(error) => {
            if let Fault::Limit(limit) = error.fault {
                return Err(limit);
            }
            debug_assert!(false, "a strategy made a wrong proof of {}: {error}", proof.sequent());
            Err(Limit::Internal)
        }
    }
}
