//! Probes: single runs that never go back. They prove large theorems in near-linear time, and refute none.
//!
//! The first always follows the newest agent, so it finishes one task before it starts another.
//! Later ones choose at random. All leave the goal's atoms alone while anything else can move.

use std::cell::Cell;

use alcove_base::{Limit, scramble};

use super::agenda::{Agenda, Entry};
use super::head::Kind;
use super::matching::{Match, Matcher};
use super::rules::Program;
use super::state::{Firing, Item, State};
use super::terms::{OPEN, Term};
use super::theory::Theory;
use crate::search::strategy::Budget;

/// How many more steps that do not descend each run may take than the one before.
const MORE_LOOPS: usize = 16;

const GOAL_PRIORITY: u64 = u64::MAX;
const REUSABLE_PRIORITY: u64 = 0;

#[derive(Default)]
pub(super) struct Probe {
    /// How many runs came before this one.
    pub number: u64,
    seed: u64,
    state: State,
    agenda: Agenda,
    run: Vec<Firing>,
    /// The entries that could move by taking an atom of the goal, and the one that may.
    held_back: Vec<usize>,
    released: Option<usize>,
    loops: usize,
    strengthenings: usize,
    bytes: usize,
}

impl Probe {
    pub fn new(number: u64, theory: &mut Theory) -> Self {
        let state = theory.start.clone();
        let run = vec![theory.hypotheses.clone()];
        let mut probe = Self { number, seed: number << 32, state, run, ..Self::default() };
        probe.wake_all(theory);
        probe
    }

    pub fn bytes(&self) -> usize {
        self.bytes + self.agenda.bytes() + size_of_val(&*self.state.items)
    }

    fn random(&mut self) -> u64 {
        self.seed += 1;
        if self.number == 0 { 0 } else { scramble(self.seed) >> 2 }
    }

    fn wake_all(&mut self, theory: &mut Theory) {
        self.agenda = Agenda::default();
        self.held_back.clear();
        theory.unifier.terms.work += 4 * self.state.items.len();
        for place in 0..self.state.items.len() {
            self.admit(self.state.items[place], None);
        }
    }

    fn admit(&mut self, item: Item, parent: Option<u64>) {
        // Half the runs let a task keep its priority for a long time.
        let keeps = self.number % 2 == 1 && !self.random().is_multiple_of(32);
        match item.head.kind() {
            Kind::Agent(Program::GOAL) => self.agenda.add(item.term, GOAL_PRIORITY),
            Kind::Agent(_) => {
                let priority = parent.filter(|_| keeps).unwrap_or_else(|| self.random());
                self.agenda.add(item.term, priority.max(REUSABLE_PRIORITY + 1));
            }
            Kind::ReusableRule(_) => self.agenda.add(item.term, REUSABLE_PRIORITY),
            _ => self.agenda.announce(item),
        }
    }

    /// Looks at one rule. Returns the run if it has reached the goal.
    pub fn advance(
        &mut self,
        theory: &mut Theory,
        budget: &mut Budget,
    ) -> Result<Option<Vec<Firing>>, Limit> {
        let Some((number, entry)) = self.agenda.next() else {
            match self.held_back.pop() {
                Some(number) => self.released = self.agenda.wake(number).then_some(number),
                None => *self = Self::new(self.number + 1, theory),
            }
            return Ok(None);
        };
        let Some(firing) = self.attempt(number, entry, theory, budget)? else { return Ok(None) };
        if entry.priority == GOAL_PRIORITY {
            self.run.push(firing);
            let done = std::mem::replace(self, Self::new(self.number + 1, theory));
            return Ok(Some(done.run));
        }
        let made = self.state.apply(&firing, &theory.program, &mut theory.unifier);
        if entry.priority == REUSABLE_PRIORITY {
            self.agenda.add(entry.agent, REUSABLE_PRIORITY);
        }
        match firing.fixed.is_empty() {
            true => made.into_iter().for_each(|item| self.admit(item, Some(entry.priority))),
            false => self.wake_all(theory),
        }
        self.bytes += firing.bytes();
        self.run.push(firing);
        Ok(None)
    }

    fn attempt(
        &mut self,
        number: usize,
        Entry { agent, priority, .. }: Entry,
        Theory { program, unifier, start, .. }: &mut Theory,
        budget: &mut Budget,
    ) -> Result<Option<Firing>, Limit> {
        let head = unifier.terms.head(agent);
        let turn = usize::from(self.random() as u16);
        let careful = self.released.take() != Some(number) && priority != GOAL_PRIORITY;
        let strengthens = program.strengthenings.contains(&agent);
        let (spent, most) = match strengthens {
            true => (&mut self.strengthenings, start.items.len() + self.run.len() * 3 / 4),
            false => (&mut self.loops, MORE_LOOPS * (1 + self.number as usize)),
        };
        let mut matcher = Matcher::new(&self.state, program, unifier, budget);
        matcher.turn = turn;
        matcher.sought = Some(Vec::new());
        let branches = &program.rule(head).branches;
        let spared = Cell::new(false);
        for index in (0..branches.len()).map(|at| (at + turn) % branches.len()) {
            let branch = &branches[index];
            let descends = branch.descends && !head.is_reusable();
            let accept = |matcher: &mut Matcher, found: Match| {
                let wanted =
                    careful && is_for_goal(matcher.state.items[found.place], program, matcher);
                spared.set(spared.get() || wanted);
                !(wanted || head.is_reusable() && matcher.is_idle(branch))
            };
            matcher.enter(agent, branch);
            if (descends || *spent < most)
                && !matcher.lacks_a_premise(branch)
                && matcher.solve(branch, 0, &accept)?
            {
                *spent += usize::from(!descends);
                return Ok(Some(matcher.firing(agent, index, branch)));
            }
        }
        self.held_back.extend(spared.get().then_some(number));
        self.agenda.sleep(number, &matcher.sought.unwrap_or_default());
        Ok(None)
    }
}

/// Whether an item is a token that looks like one of the goal's.
fn is_for_goal(item: Item, program: &Program, matcher: &mut Matcher) -> bool {
    let terms = &mut matcher.unifier.terms;
    let goal = program.goal();
    terms.work += goal.premises.len() / 2;
    let fits = |(&wanted, &part): (&Term, &Term)| wanted == part || terms.has(wanted, OPEN);
    goal.premises.iter().any(|premise| {
        terms.head(premise.atom) == item.head
            && terms.parts(premise.atom).iter().zip(terms.parts(item.term)).all(fits)
    })
}
