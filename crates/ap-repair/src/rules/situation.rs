//! The situation in which a call was stuck, and the search for a run in which it now goes on.
//!
//! A situation is the path of calls, how often that path had run before, the round of each loop
//! around it, and the way that each `*` and each transition went. The order of the steps is no part of it, since a repair may rightly
//! rule out that order. A run is looked for by playing schedules, first the old one. One that is
//! found is a proof; if none is, the repair has a doubt.

use std::collections::BTreeSet;
use std::hash::BuildHasher;

use alcove_base::Limit;
use ap_syntax::{Program, StmtId, TestKind};
use ap_verify::{CallPath, Check, Execution, Outcome, ReplayError, Role, Step, Wait};
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::{Edited, Lineage, Original};
use crate::budget::Budget;
use crate::facts::statements::{assignment, is_daemon, is_loop, is_own};
use crate::stuck::{Calls, is_of_task, starts_call};

/// How many schedules are played, and how many steps each may have beyond twice the old one's.
const MOST_TRIES: u64 = 24;
const MORE_STEPS: usize = 2_000;

/// A statement under a path of calls, the same in the user's program and in every edited one.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
struct SiteId(u32);

/// By the site of the call and the user's statement; `None` is an added one, or the library's.
#[derive(Default)]
pub(super) struct Sites(FxHashMap<(SiteId, Option<StmtId>), SiteId>);

impl Sites {
    fn under(&mut self, call: SiteId, statement: Option<StmtId>) -> SiteId {
        let next = SiteId(self.0.len() as u32 + 1);
        *self.0.entry((call, statement)).or_insert(next)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
struct Event {
    site: SiteId,
    role: Role,
}

/// Follows a run, and names its steps.
struct Follower<'a> {
    program: &'a Program,
    lineage: &'a Lineage,
    /// By [`Step::call`].
    calls: Vec<SiteId>,
    counts: FxHashMap<Event, usize>,
}

impl<'a> Follower<'a> {
    fn new(program: &'a Program, lineage: &'a Lineage) -> Self {
        Self { program, lineage, calls: vec![SiteId::default()], counts: FxHashMap::default() }
    }

    fn event(&self, step: Step, sites: &mut Sites) -> Event {
        let call = self.calls.get(step.call).copied().unwrap_or_default();
        let site = match is_of_task(self.program, step) {
            true => call,
            false => sites.under(call, self.lineage.original(step.statement)),
        };
        Event { site, role: step.role }
    }

    fn count(&self, event: Event) -> usize {
        self.counts.get(&event).copied().unwrap_or(0)
    }

    fn note(&mut self, step: Step, event: Event) {
        *self.counts.entry(event).or_default() += 1;
        self.calls.extend(starts_call(self.program, step).then_some(event.site));
    }

    fn is_choice(&self, step: Step) -> bool {
        let tests = self.program[step.statement].condition().map_or(&[][..], |it| &it.tests);
        match (step.role, step.outcome) {
            (Role::Test(position), _) => tests.get(position).is_some_and(|test| {
                matches!(test.kind, TestKind::Any) && test.comparison.is_none()
            }),
            (_, outcome) => matches!(outcome, Outcome::State(_)),
        }
    }
}

/// A step of the stuck run.
#[derive(Clone, Copy)]
struct Taken {
    time: usize,
    outcome: Outcome,
}

/// A step that must now be taken so many times.
struct Goal {
    path: CallPath,
    event: Event,
    times: usize,
    /// The tests of the loops around it, each with the round that it was in.
    rounds: Vec<(Event, usize)>,
}

impl Goal {
    fn is_reached(&self, follower: &Follower) -> bool {
        follower.count(self.event) >= self.times
            && self.rounds.iter().all(|&(test, round)| follower.count(test) <= round)
    }
}

pub(crate) struct Situation {
    /// The paths to the statements that were stuck, in the user's program.
    pub stuck: Vec<CallPath>,
    history: FxHashMap<Event, Vec<Taken>>,
    length: usize,
    goals: Vec<Goal>,
}

impl Situation {
    /// How the old run took a step, the time that it came to it so often.
    fn precedent(&self, follower: &Follower, event: Event) -> Option<Taken> {
        self.history.get(&event)?.get(follower.count(event)).copied()
    }
}

impl Original<'_> {
    /// The situation of a stuck run of the user's program, or of an edited one.
    pub fn situation(&mut self, run: &Execution, waits: &[Wait], lineage: &Lineage) -> Situation {
        let program = run.model().program();
        let steps = &run.schedule().steps;
        let mut follower = Follower::new(program, lineage);
        let mut history = FxHashMap::<Event, Vec<Taken>>::default();
        for (time, &step) in steps.iter().enumerate() {
            let event = follower.event(step, &mut self.sites);
            follower.note(step, event);
            if lineage.original(step.statement).is_some() {
                history.entry(event).or_default().push(Taken { time, outcome: step.outcome });
            }
        }
        let mut situation =
            Situation { stuck: Vec::new(), history, length: steps.len(), goals: Vec::new() };
        let calls = Calls::new(program, run.schedule());
        for wait in waits {
            let edited = calls.path_to(wait.step);
            let Some(path) =
                edited.iter().map(|&id| lineage.original(id)).collect::<Option<CallPath>>()
            else {
                continue;
            };
            situation.stuck.push(path.clone());
            // A daemon that waits for work need not get any.
            if edited.iter().any(|&id| is_daemon(program, id)) {
                continue;
            }
            let has_started =
                !is_own(program, wait.step.statement) || wait.step.role.given_back().is_some();
            let mut site = SiteId::default();
            let mut rounds = Vec::new();
            for (depth, &id) in edited.iter().enumerate() {
                let around = std::iter::successors(program[id].parent, |&it| program[it].parent);
                for round in
                    around.filter(|&it| is_loop(program, it)).filter_map(|it| lineage.original(it))
                {
                    let test =
                        Event { site: self.sites.under(site, Some(round)), role: Role::Test(0) };
                    rounds.push((test, follower.count(test)));
                }
                site = self.sites.under(site, Some(path[depth]));
                let role = match program[id].callee() {
                    Some(_) => Role::Run,
                    None if assignment(program, id).is_some() => Role::Drop,
                    None => continue,
                };
                let event = Event { site, role };
                let is_to_come = depth + 1 == path.len()
                    && !has_started
                    && !(role == Role::Drop && wait.step.role == Role::Gain);
                let times = follower.count(event) + usize::from(is_to_come);
                situation.goals.push(Goal {
                    path: path[..=depth].to_vec(),
                    event,
                    times,
                    rounds: rounds.clone(),
                });
            }
        }
        situation
    }

    /// The paths that were stuck, and that no run was found to take in the same situation.
    pub(super) fn still_stuck(
        &mut self,
        situation: &Situation,
        edited: &Edited,
        check: &Check,
        budget: &mut Budget,
    ) -> Result<BTreeSet<CallPath>, Limit> {
        let old = self.facts.program;
        let new = edited.facts.program;
        let stays = |&id: &StmtId| {
            let name = |program: &Program, id: StmtId| {
                program[id].method.map(|it| program.show_method(it))
            };
            !edited.is_waived(id)
                && edited.lineage.successor(id).is_some_and(|it| name(new, it) == name(old, id))
        };
        let mut goals: Vec<&Goal> =
            situation.goals.iter().filter(|it| it.path.iter().all(stays)).collect();
        goals.retain(|goal| goal.times > 0);
        let mut player = Player { situation, edited, sites: &mut self.sites, budget };
        if !goals.is_empty()
            && let Some(run) = check.finishing()
        {
            player.read(&run.schedule().steps, &mut goals);
        }
        for attempt in 0..MOST_TRIES {
            if goals.is_empty() {
                break;
            }
            player.play(attempt, &mut goals)?;
        }
        Ok(goals.into_iter().map(|goal| goal.path.clone()).collect())
    }
}

struct Player<'a> {
    situation: &'a Situation,
    edited: &'a Edited<'a>,
    sites: &'a mut Sites,
    budget: &'a mut Budget,
}

impl Player<'_> {
    fn departs(&self, follower: &Follower, step: Step, event: Event) -> bool {
        follower.is_choice(step)
            && self
                .situation
                .precedent(follower, event)
                .is_some_and(|it| it.outcome != step.outcome)
    }

    /// Follows a schedule for as long as it chooses as the old one did.
    fn read(&mut self, steps: &[Step], goals: &mut Vec<&Goal>) {
        let mut follower = Follower::new(self.edited.facts.program, self.edited.lineage);
        self.budget.spend_steps(steps.len());
        for &step in steps {
            let event = follower.event(step, self.sites);
            if self.departs(&follower, step, event) {
                break;
            }
            follower.note(step, event);
            goals.retain(|goal| !goal.is_reached(&follower));
        }
    }

    /// Plays one schedule, and takes out the goals that it reaches. The first attempt keeps the old
    /// order. Each later one gives every call a priority of its own, so that one can get far ahead.
    fn play(&mut self, attempt: u64, goals: &mut Vec<&Goal>) -> Result<(), Limit> {
        let mut run = Execution::new(self.edited.model)?;
        let mut follower = Follower::new(self.edited.facts.program, self.edited.lineage);
        for time in 0..2 * self.situation.length + MORE_STEPS {
            let steps = run.steps()?;
            self.budget.spend_steps(steps.len() + 1);
            self.budget.check(0)?;
            let events: Vec<Event> =
                steps.iter().map(|&it| follower.event(it, self.sites)).collect();
            let rank = |&at: &usize| {
                let step = steps[at];
                let event = events[at];
                let precedent = self.situation.precedent(&follower, event);
                let is_new = self.edited.lineage.original(step.statement).is_none();
                // Priorities change now and then, or a loop could keep the others waiting.
                let priority = match precedent {
                    Some(it) if attempt == 0 => 1 + it.time as u64,
                    None if attempt == 0 && is_new && time < 2 * self.situation.length => 0,
                    _ => FxBuildHasher.hash_one((attempt, time / 64, step.call)) | 1 << 63,
                };
                let is_other_way = precedent.is_some_and(|it| it.outcome != step.outcome);
                let chance = FxBuildHasher.hash_one((attempt, time, at));
                (
                    self.departs(&follower, step, event),
                    priority,
                    is_other_way && attempt == 0,
                    chance,
                )
            };
            let Some(next) = (0..steps.len()).min_by_key(rank) else { break };
            run.take(steps[next]).map_err(|error| match error {
                ReplayError::Limit(limit) => limit,
                _ => Limit::Internal,
            })?;
            follower.note(steps[next], events[next]);
            goals.retain(|goal| !goal.is_reached(&follower));
            if goals.is_empty() || run.is_finished() {
                break;
            }
        }
        Ok(())
    }
}
