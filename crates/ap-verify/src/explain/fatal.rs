//! Finds the step after which `main` cannot end, and the one that could have come instead.

use ap_encode::lowered::{Change, Effect, Form, Need, Use, form};
use ap_encode::{Outcome, Role};

use crate::ledger::{CellId, Ledger, Request};
use crate::{Execution, Options, Schedule, Step};

/// The point of a stuck schedule after which `main` cannot end any more. It is no data race.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Race {
    /// How many steps the stuck schedule shares with [`Race::good`].
    pub shared_steps: usize,
    /// The step that the stuck schedule takes next.
    pub fatal: Step,
    /// The competing step that comes first in the good schedule, or the same step going another way.
    pub rival: Option<Step>,
    /// Where that step is and what it does, as the good schedule has it.
    pub rival_text: Option<String>,
    /// A schedule that ends `main`.
    pub good: Schedule,
    /// Whether the fatal step starts a round of a loop, and no round of that loop ends on any
    /// schedule. The fault is then in the loop's body, and not in the choice to run it.
    pub every_round_sticks: bool,
}

impl Race {
    /// Whether it is decided by the way that one step goes, and not by which of two comes first.
    pub fn is_choice(&self) -> bool {
        self.rival.is_some_and(|rival| rival.with_outcome(self.fatal.outcome) == self.fatal)
    }
}

impl Execution {
    /// For a stuck run: where it went wrong. `None` if it never could have ended, or if a limit
    /// is reached first.
    ///
    /// Once `main` cannot end it never can again, so the point is found by bisection.
    pub fn race(&self, options: &Options) -> Option<Race> {
        let steps = &self.schedule().steps;
        let meter = options.limits.start();
        let finishing =
            |from: &Self| from.finish(&options.clone().with_limits(meter.remaining())).ok();
        let mut before = Self::new(self.model()).ok()?;
        let mut good = finishing(&before)??;
        let mut lost = steps.len();
        while before.schedule().steps.len() + 1 < lost {
            let low = before.schedule().steps.len();
            let mut probe = before.clone();
            let middle = low.midpoint(lost);
            steps[low..middle].iter().try_for_each(|&step| probe.take(step)).ok()?;
            match finishing(&probe)? {
                Some(finished) => (before, good) = (probe, finished),
                None => lost = middle,
            }
        }
        let shared_steps = before.schedule().steps.len();
        let fatal = *steps.get(shared_steps)?;
        let rival = before.rival(fatal, &good.schedule().steps[shared_steps..]);
        let race = Race {
            shared_steps,
            fatal,
            rival,
            rival_text: None,
            good: good.schedule().clone(),
            every_round_sticks: false,
        };
        let every_round_sticks = race.is_choice()
            && self.no_round_ends(fatal, &options.clone().with_limits(meter.remaining()));
        let run = if race.is_choice() { self } else { &good };
        let rival_text = rival.map(|it| format!("{}: {}", run.locate(it), run.describe(it)));
        Some(Race { rival_text, every_round_sticks, ..race })
    }

    /// Whether this run is stuck in a round of the loop that the step is a test of, and no run gets
    /// through a round of it. At a limit the answer is no.
    fn no_round_ends(&self, test: Step, options: &Options) -> bool {
        let Form::While(_, body) = form(self.model().program(), test.statement) else {
            return false;
        };
        let ledger = &self.journal.ledger;
        let ends_a_round = |ledger: &Ledger, request: &Request| {
            request.role == Role::End && ledger[request.activation].statement == body
        };
        let is_in_loop = |statement: ap_syntax::StmtId| {
            let program = self.model().program();
            std::iter::successors(Some(statement), |&it| program[it].parent)
                .any(|it| it == test.statement)
        };
        let round = |start: Self| start.seek(options, is_in_loop, ends_a_round);
        ledger.live().any(|it| ledger[it].statement == body)
            && matches!(Self::new(self.model()).and_then(round), Ok(None))
    }

    /// Among the steps that the good schedule takes before the fatal one: the first that changes
    /// or copies its cell or changes its object's state, or else the last that changes whether its
    /// `imm` reference is sole. If there is none, it is the fatal step with another outcome.
    fn rival(mut self, fatal: Step, good: &[Step]) -> Option<Step> {
        let is_same =
            |step: &Step| step.with_outcome(Outcome::Only) == fatal.with_outcome(Outcome::Only);
        let other_way = good.iter().copied().find(is_same).filter(|&step| step != fatal);
        let request = *self.journal.request(fatal)?;
        if request.effect.is_compound() {
            return other_way
                .filter(|_| request.effect == Effect::Select)
                .or_else(|| self.rival_of_compound(&request, fatal, good));
        }
        let Some(cell) = request.cell else { return other_way };
        let object = self.journal.ledger.object_in(cell);
        let readers = self.journal.ledger.shared_immutably(cell);
        let is_alias = |usage: &Use| matches!(usage.need, Need::Aliasable(_));
        let mut looks = None;
        let mut counts = None;
        for &step in good.iter().take_while(|step| !is_same(step)) {
            let ledger = &self.journal.ledger;
            let other = self.journal.request(step)?;
            let is_same_object =
                object.is_some() && other.cell.and_then(|it| ledger.object_in(it)) == object;
            match (request.usage(), other.usage()) {
                (Some(own), Some(usage))
                    if is_same_object && own.state.is_used() && usage.state.is_used() =>
                {
                    return Some(step);
                }
                (_, Some(Use { change: Change::Resolve(..) | Change::Read, .. }))
                    if other.cell == Some(cell) =>
                {
                    looks = looks.or(Some(step));
                }
                _ if other.cell == Some(cell) => return Some(step),
                (Some(own), Some(usage)) if is_same_object && readers.is_some() => {
                    let competes =
                        if is_alias(own) { usage.change == Change::Drop } else { is_alias(usage) };
                    counts = competes.then_some(step).or(counts);
                }
                _ => {}
            }
            self.take(step).ok()?;
        }
        counts.or(looks).or(other_way)
    }

    /// The first step of the good schedule that enters the same monitor, or that uses the same data
    /// while one of the two writes it.
    fn rival_of_compound(mut self, request: &Request, fatal: Step, good: &[Step]) -> Option<Step> {
        let own = Footprint::of(&self.journal.ledger, request);
        for &step in good.iter().take_while(|it| it.with_outcome(fatal.outcome) != fatal) {
            let other = Footprint::of(&self.journal.ledger, self.journal.request(step)?);
            if own.disturbs(&other) || other.disturbs(&own) {
                return Some(step);
            }
            self.take(step).ok()?;
        }
        None
    }
}

/// The cells that an enabled step works on.
struct Footprint {
    changed: Vec<CellId>,
    read: Vec<CellId>,
}

impl Footprint {
    fn of(ledger: &Ledger, request: &Request) -> Self {
        let monitors = ledger.entries(request).filter_map(|entry| ledger.monitor(entry.object));
        let keeps = request.usage().is_some_and(|usage| usage.change.keeps_holder());
        let mut read: Vec<CellId> = ledger.data_read(request).collect();
        ledger.entries(request).for_each(|entry| read.extend(ledger.guard_cells(&entry)));
        Self { changed: monitors.chain(request.cell.filter(|_| !keeps)).collect(), read }
    }

    fn disturbs(&self, other: &Self) -> bool {
        self.changed.iter().any(|cell| other.changed.contains(cell) || other.read.contains(cell))
    }
}
