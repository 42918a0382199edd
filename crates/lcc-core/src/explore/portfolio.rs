//! Lets the ways of answering a question take turns, until one has the answer.
//!
//! Turns are measured in work and not in time, so the outcome is the same in each run.

use alcove_base::{Limit, Limits, Meter, Stop};

use super::analysis::{Analysis, Evidence, LEAST_WORK_ON_WITNESS, Outcome};
use super::auxiliaries::Auxiliaries;
use super::plan::{Question, Strategy};
use super::sweep::Halt;
use super::{Final, Proof, Schedule, Stuck, Verdict};
use crate::machine::limiter::Limiter;
use crate::{Machine, Program};

/// The first strategy does this much work alone.
const HEAD_START: u64 = 50_000;

/// After this much work, which is a few seconds, the auxiliaries get larger shares. They get them
/// sooner if any stuck configuration ends the search, since each of them can then answer alone.
const LONG_SEARCH: u64 = 12_000_000;
const LONG_FIRST_SEARCH: u64 = 500_000;

/// A stuck configuration is reported early if the search goes on for this much work after it.
const WORK_BEFORE_REPORT: u64 = 200_000;

#[derive(Clone, Copy)]
pub(super) struct Request<'a> {
    pub question: Question<'a>,
    pub is_reduced: bool,
    pub stops_when_stuck: bool,
}

type Ending = Result<(Stop, Verdict), Halt>;

/// Doing tells at once loses no behaviour unless it changes which choice is most general. The
/// machine notices when it might have, and then the search is done again with tells as steps.
pub(super) fn answer(
    program: &Program,
    request: Request,
    limits: &Limits,
    report: &mut dyn FnMut(&Stuck),
) -> Outcome {
    let meter = limits.start();
    attempt(program, request, &meter, report)
        .or_else(|| attempt(&program.with_stepwise_tells(), request, &meter, report))
        .unwrap_or_else(|| Outcome::stopped(Limit::Internal))
}

/// Counts, and does not search.
pub(super) fn count(
    program: &Program,
    question: Question,
    limits: &Limits,
) -> Result<Option<Proof>, Limit> {
    let meter = limits.start();
    let limiter = &mut Limiter::new(&meter);
    let start = Machine::new(program);
    start.state.check_error()?;
    let (strategy, _) = strategies(program, question, true)[0];
    let mut auxiliaries = Auxiliaries::new(&start, question, true);
    auxiliaries
        .allow_counting(limits.steps, &mut Analysis::new(&start, question, strategy, limiter)?);
    auxiliaries.count(limiter)?;
    if auxiliaries.is_counting() { Err(Limit::Steps) } else { Ok(auxiliaries.proof) }
}

/// Each with the price of its work: a dearer one gets fewer turns.
fn strategies(
    program: &Program,
    question: Question,
    is_reduced: bool,
) -> &'static [(Strategy, u64)] {
    use Strategy::{MergeNames, SeparateNames, Unreduced};
    let code = program.code();
    match question {
        _ if !is_reduced => &[(Unreduced, 1)],
        Question::Violation(_) => &[(Unreduced, 1)],
        // Final stores that differ by a renaming are listed once.
        Question::Finals => &[(MergeNames, 1)],
        // The first binder is that of the axioms.
        _ if code.binders.len() == 1 => &[(MergeNames, 1)],
        _ if code.axioms.is_empty() => &[(SeparateNames, 1), (MergeNames, 1)],
        // Names do not separate the atoms that axioms link.
        _ => &[(MergeNames, 1), (SeparateNames, 8)],
    }
}

/// It gives up if the timing of tells matters.
fn attempt(
    program: &Program,
    request: Request,
    meter: &Meter,
    report: &mut dyn FnMut(&Stuck),
) -> Option<Outcome> {
    let start = Machine::new(program);
    if start.error().is_some() {
        let witness = Some(Final { machine: start, schedule: Schedule::new(program, Vec::new()) });
        return Some(Outcome { witness, ..Outcome::stopped(Limit::Evaluation) });
    }
    let mut portfolio = Portfolio {
        start: &start,
        request,
        waiting: strategies(program, request.question, request.is_reduced),
        analyses: Vec::new(),
        prices: Vec::new(),
        auxiliaries: Auxiliaries::new(&start, request.question, request.is_reduced),
        work: 0,
        settles_at: None,
        reports_at: None,
    };
    let outcome = portfolio.run(&mut Limiter::new(meter), report)?;
    Some(portfolio.merge(outcome))
}

struct Portfolio<'a> {
    start: &'a Machine,
    request: Request<'a>,
    /// The strategies that have not started.
    waiting: &'a [(Strategy, u64)],
    analyses: Vec<Analysis<'a>>,
    prices: Vec<u64>,
    auxiliaries: Auxiliaries<'a>,
    /// That of all the sweeps.
    work: u64,
    /// Once a random run has found a witness: until when the sweeps look for a shorter one.
    settles_at: Option<u64>,
    /// Once a stuck configuration is known: when it is due to be reported.
    reports_at: Option<u64>,
}

impl Portfolio<'_> {
    fn run(&mut self, limiter: &mut Limiter, report: &mut dyn FnMut(&Stuck)) -> Option<Outcome> {
        loop {
            if let Err(limit) = self.start_strategy(limiter) {
                return Some(Outcome::stopped(limit));
            }
            let turn = (0..self.analyses.len())
                .min_by_key(|&at| self.analyses[at].work() * self.prices[at])?;
            let own = self.take_turn(turn, limiter);
            let is_own = own.is_some();
            let Some(ending) = own.or_else(|| self.settle(limiter, report)) else { continue };
            let best = self.analyses.iter().position(Analysis::has_witness);
            let last = match ending {
                Err(Halt::Timing) => return None,
                // With less to keep, the other strategy may still fit.
                Err(Halt::Limit(Limit::Memory | Limit::States))
                    if self.analyses.len() > 1 && best.is_none() =>
                {
                    self.analyses.swap_remove(turn);
                    self.prices.swap_remove(turn);
                    continue;
                }
                Ok(_) | Err(Halt::Failure(..)) if is_own => turn,
                _ => best.unwrap_or(turn),
            };
            let last = self.analyses.swap_remove(last);
            self.analyses.clear();
            return Some(self.conclude(last, ending, limiter));
        }
    }

    /// Starts the next strategy if it is due. Only the first must succeed.
    fn start_strategy(&mut self, limiter: &mut Limiter) -> Result<(), Limit> {
        let is_first = self.analyses.is_empty();
        if (is_first || self.work > HEAD_START)
            && let Some(&(strategy, price)) = self.waiting.split_off_first()
        {
            let mut analysis =
                match Analysis::new(self.start, self.request.question, strategy, limiter) {
                    Ok(analysis) => analysis,
                    Err(limit) => return if is_first { Err(limit) } else { Ok(()) },
                };
            // Values that grow without bound mean that there is no end of states, so counting goes
            // first. For a trap, a sweep has a better witness to show.
            let is_endless = analysis.abstraction().is_some_and(|(it, _)| it.ignores_values());
            if is_first && is_endless && !matches!(self.request.question, Question::Trap(_)) {
                self.auxiliaries.allow_counting(0, &mut analysis);
                self.auxiliaries.count(limiter)?;
            }
            self.analyses.push(analysis);
            self.prices.push(price);
        }
        Ok(())
    }

    /// A round of one analysis, and then of the auxiliaries. It returns the analysis's answer or a
    /// limit.
    fn take_turn(&mut self, turn: usize, limiter: &mut Limiter) -> Option<Ending> {
        if self.auxiliaries.proof.is_some() {
            return None;
        }
        let others = self.bytes() - self.analyses[turn].bytes();
        let evidence = self.evidence();
        let analysis = &mut self.analyses[turn];
        analysis.evidence = evidence;
        let before = analysis.work();
        let ending = analysis.round(others, limiter).transpose();
        let work = analysis.work() - before;
        self.work += work;
        if ending.is_some() || self.work <= HEAD_START {
            return ending;
        }
        let long = if self.request.stops_when_stuck { LONG_FIRST_SEARCH } else { LONG_SEARCH };
        let is_long = self.work > long;
        let followed = self.auxiliaries.follow(work, is_long, &mut self.analyses[0], limiter);
        followed.err().map(|limit| Err(limit.into()))
    }

    fn evidence(&self) -> Evidence {
        Evidence {
            has_stuck_run: self.settles_at.is_some_and(|until| self.work >= until),
            has_good_run: self.auxiliaries.probe.as_ref().is_some_and(|probe| probe.has_good_run),
        }
    }

    fn random_witness(&self) -> Option<&Final> {
        self.auxiliaries.probe.as_ref()?.found.as_ref()
    }

    /// Ends the search if what has been found is all that was asked for.
    fn settle(&mut self, limiter: &mut Limiter, report: &mut dyn FnMut(&Stuck)) -> Option<Ending> {
        if self.auxiliaries.proof.is_some() {
            return Some(Ok((Stop::Complete, self.verdict_of_proof())));
        }
        if let Some(probe) = self.auxiliaries.probe.as_ref().filter(|probe| probe.found.is_some()) {
            let patience = if probe.is_forced { 0 } else { self.work.max(LEAST_WORK_ON_WITNESS) };
            self.settles_at.get_or_insert(self.work + patience);
        }
        let best = self.analyses.iter().position(Analysis::has_witness);
        if best.is_none() && self.settles_at.is_none() {
            return None;
        }
        match self.request.question {
            Question::Deadlock => self.auxiliaries.stop_counting(),
            // Counting may still show that every run misses the goal.
            Question::Trap(_) => {}
            _ => {
                self.auxiliaries.stop_counting();
                // `merge` puts the witness of the random run in the place of this limit.
                let is_due = self.settles_at.is_some_and(|until| self.work >= until);
                return is_due.then_some(Err(Limit::Steps.into()));
            }
        }
        if self.request.stops_when_stuck {
            let evidence = Evidence { has_stuck_run: true, ..self.evidence() };
            return Some(Ok(self.analyses[best.unwrap_or(0)].answer_so_far(evidence)));
        }
        if self.work >= *self.reports_at.get_or_insert(self.work + WORK_BEFORE_REPORT) {
            self.reports_at = Some(u64::MAX);
            let of_sweep = best.and_then(|best| self.analyses[best].replay_witness(limiter));
            let shown = of_sweep.or_else(|| Some((self.random_witness()?.clone(), true)));
            if let Some((Final { machine, schedule }, is_final)) = shown {
                report(&Stuck { machine, schedule, is_final });
            }
        }
        None
    }

    fn verdict_of_proof(&self) -> Verdict {
        if let Question::Trap(_) = self.request.question {
            Verdict::Deadlock
        } else {
            Verdict::DeadlockFree
        }
    }

    /// If the sweeps have run out of memory or met a guard that they cannot decide, counting still
    /// gets as much work as they had.
    fn conclude(&mut self, mut last: Analysis, ending: Ending, limiter: &mut Limiter) -> Outcome {
        let limit = match ending {
            Ok((stop, _)) => stop.limit(),
            Err(Halt::Limit(limit)) => Some(limit),
            Err(Halt::Failure(..) | Halt::Timing) => None,
        };
        let counts_on = matches!(limit, Some(Limit::Memory | Limit::Entailment));
        if counts_on {
            self.auxiliaries.allow_counting(self.work, &mut last);
        }
        let outcome = last.conclude(ending, !self.request.stops_when_stuck, limiter);
        if counts_on
            && outcome.stop.limit().is_some()
            && self.auxiliaries.count(limiter) == Err(Limit::Internal)
        {
            return Outcome { stop: Stop::Limit(Limit::Internal), ..outcome };
        }
        outcome
    }

    /// Adds what the auxiliaries have found to the outcome of the sweeps.
    fn merge(mut self, mut outcome: Outcome) -> Outcome {
        let question = self.request.question;
        let is_reach = matches!(question, Question::Reach(_));
        let has_failed = outcome.stop == Stop::Limit(Limit::Evaluation);
        let length = |end: &Final| end.schedule.steps.len();
        let own = outcome.witness.as_ref().filter(|_| !has_failed).map(length);
        // A goal that has been reached comes before a failure elsewhere.
        if let Some(found) = self.auxiliaries.probe.take().and_then(|probe| probe.found)
            && (is_reach || !has_failed)
            && own.is_none_or(|own| length(&found) < own)
        {
            outcome.witness = Some(found);
            outcome.is_final = !is_reach;
            outcome.stop = if is_reach { Stop::Found } else { outcome.stop };
        }
        if self.auxiliaries.proof.is_some() {
            outcome.stop = Stop::Complete;
            outcome.verdict = self.verdict_of_proof();
            outcome.proof = self.auxiliaries.proof;
            if let Question::Trap(_) = question
                && outcome.witness.is_none()
            {
                let mut machine = self.start.clone();
                outcome.is_final = machine.steps().is_ok_and(|steps| steps.is_empty());
                let schedule = Schedule::new(machine.program(), Vec::new());
                outcome.witness = Some(Final { machine, schedule });
            }
        }
        if outcome.verdict == Verdict::DeadlockFree
            && outcome.witness.is_some()
            && outcome.stop != Stop::Found
        {
            return Outcome::stopped(Limit::Internal);
        }
        outcome
    }

    fn bytes(&self) -> usize {
        let analyses: usize = self.analyses.iter().map(Analysis::bytes).sum();
        analyses + self.start.bytes() + self.auxiliaries.bytes()
    }
}
