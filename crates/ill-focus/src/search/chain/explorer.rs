//! The search through states: depth first, but fair to steps that could go on for ever.

use std::collections::VecDeque;

use alcove_base::Limit;

use super::canonical::Canonical;
use super::futures::Futures;
use super::matching::Matcher;
use super::rules::{Head, Program};
use super::state::{Firing, State};
use super::unify::Unifier;
use super::{compile, conversions, shortcuts, stubborn};
use crate::Sequent;
use crate::search::interner::Interner;
use crate::search::strategy::Budget;

/// The place in the log of the last step of a path.
type Path = Option<usize>;

/// A state, and the steps from it that are still to try, last first.
struct Fork {
    state: State,
    path: Path,
    firings: Vec<Firing>,
}

impl Fork {
    fn bytes(&self) -> usize {
        size_of::<Self>() + size_of_val(&*self.state.items)
    }
}

pub(super) enum Progress {
    Going,
    /// These steps lead from the hypotheses to the goal, both included.
    Reached(Vec<Firing>),
    Exhausted,
}

pub(super) struct Explorer {
    pub program: Program,
    pub unifier: Unifier,
    futures: Futures,
    reduce: bool,
    /// The state in hand, and the length of the log when its path was taken up.
    current: Option<(State, Path)>,
    log_floor: usize,
    log: Vec<(Path, Firing)>,
    /// Descending steps are tried first, and the others in the order in which they were found.
    stack: Vec<Fork>,
    queue: VecDeque<Fork>,
    /// There has been a choice, or a step that does not descend, so a state can come again.
    may_repeat: bool,
    /// How many more strengthenings may be made before the next other step.
    patience: usize,
    visited: Interner,
    canonical: Canonical,
    bytes: usize,
}

impl Explorer {
    pub fn new(
        sequent: &Sequent,
        promotes: bool,
        reduce: bool,
        budget: &mut Budget,
    ) -> Result<Self, Limit> {
        let mut u = Unifier::new();
        let mut program = compile::compile(sequent, promotes, &mut u.terms, budget)?;
        u.settle(budget)?;
        if reduce {
            conversions::find(&mut program, &mut u, budget)?;
        }
        let bytes = budget.held();
        let futures = Futures::new(&program, &mut u, budget)?;
        let mut state = State::default();
        let [start, goal] =
            [Program::START, Program::GOAL].map(|it| u.terms.apply(Head::Agent(it).code(), &[]));
        [start, goal].into_iter().for_each(|agent| state.insert(agent, &u.terms));
        let mut m = Matcher::new(&state, &mut u, budget);
        let branch = &program.rules[Program::START as usize].branches[0];
        m.enter(start, branch);
        let firing = m.firing(start, 0, branch);
        state.apply(&firing, &program, &mut u);
        state.items.retain(|item| !program.conversions.contains(&item.term));
        Ok(Self {
            bytes: bytes + futures.bytes() + firing.bytes(),
            patience: state.items.len(),
            current: Some((state, Some(0))),
            log: vec![(None, firing)],
            log_floor: 1,
            stack: Vec::new(),
            queue: VecDeque::new(),
            may_repeat: false,
            visited: Interner::default(),
            canonical: Canonical::default(),
            unifier: u,
            program,
            futures,
            reduce,
        })
    }

    /// Takes one step, or deals with one state in which there is a choice.
    pub fn advance(&mut self, budget: &mut Budget) -> Result<Progress, Limit> {
        budget.hold(self.bytes + self.visited.bytes() + self.unifier.terms.bytes());
        self.unifier.settle(budget)?;
        let Some((mut state, path)) = self.current.take() else { return Ok(self.resume()) };
        let mut m = Matcher::new(&state, &mut self.unifier, budget);
        if self.reduce {
            let mut forced = shortcuts::private_step(&self.program, &self.futures, &mut m)?;
            if forced.is_none() && self.patience > 0 {
                forced = shortcuts::strengthening(&self.program, &mut m)?;
                self.patience -= 1;
            }
            if let Some(firing) = forced {
                self.take(state, path, firing);
                return Ok(Progress::Going);
            }
        }
        let goal = m.u.terms.apply(Head::Agent(Program::GOAL).code(), &[]);
        let branch = &self.program.rules[Program::GOAL as usize].branches[0];
        m.enter(goal, branch);
        if m.solve(branch, 0, &|_, _| true)? {
            let last = m.firing(goal, 0, branch);
            return Ok(Progress::Reached(self.run(path, last)));
        }
        if self.may_repeat {
            if self.reduce {
                shortcuts::discard(&mut state, &self.futures, &mut self.unifier.terms);
            }
            if !self.visited.intern(self.canonical.text(&state, &mut self.unifier.terms)).1 {
                return Ok(Progress::Going);
            }
        }
        let mut m = Matcher::new(&state, &mut self.unifier, budget);
        let firings = stubborn::steps(&self.program, &self.futures, &mut m, self.reduce)?;
        self.postpone(state, path, firings);
        Ok(Progress::Going)
    }

    fn postpone(&mut self, state: State, path: Path, firings: Vec<Firing>) {
        let descends = |firing: &Firing| {
            let head = self.unifier.terms.head(firing.agent);
            !Head::is_reusable(head) && self.program.rule(head).branches[firing.branch].descends
        };
        self.bytes += firings.iter().map(Firing::bytes).sum::<usize>();
        let (now, later): (Vec<_>, Vec<_>) = firings.into_iter().rev().partition(descends);
        self.may_repeat |= now.len() > 1 || !later.is_empty();
        if !later.is_empty() {
            let fork = Fork { state: state.clone(), path, firings: later };
            (self.bytes, self.log_floor) = (self.bytes + fork.bytes(), self.log.len());
            self.queue.push_back(fork);
        }
        if !now.is_empty() {
            let fork = Fork { state, path, firings: now };
            (self.bytes, self.log_floor) = (self.bytes + fork.bytes(), self.log.len());
            self.stack.push(fork);
        }
    }

    /// Takes the next step that was put off.
    fn resume(&mut self) -> Progress {
        // No fork lies on the steps taken since the last one was made.
        self.bytes -= self.log.drain(self.log_floor..).map(|(_, it)| it.bytes()).sum::<usize>();
        let from_stack = !self.stack.is_empty();
        let Some(mut fork) = self.stack.pop().or_else(|| self.queue.pop_front()) else {
            return Progress::Exhausted;
        };
        let Some(firing) = fork.firings.pop() else { return Progress::Going };
        self.bytes -= firing.bytes();
        self.patience = 4 + fork.state.items.len();
        self.unifier.terms.work += fork.state.items.len() / 8;
        if fork.firings.is_empty() {
            self.bytes -= fork.bytes();
            self.take(fork.state, fork.path, firing);
        } else {
            self.take(fork.state.clone(), fork.path, firing);
            if from_stack { self.stack.push(fork) } else { self.queue.push_front(fork) }
        }
        Progress::Going
    }

    fn take(&mut self, mut state: State, path: Path, firing: Firing) {
        state.apply(&firing, &self.program, &mut self.unifier);
        self.bytes += firing.bytes();
        self.current = Some((state, Some(self.log.len())));
        self.log.push((path, firing));
    }

    fn run(&mut self, path: Path, last: Firing) -> Vec<Firing> {
        let places = std::iter::successors(path, |&place| self.log[place].0);
        let mut run: Vec<Firing> = places.map(|place| self.log[place].1.clone()).collect();
        run.reverse();
        run.push(last);
        self.unifier.terms.work += 8 * run.len();
        run
    }
}
