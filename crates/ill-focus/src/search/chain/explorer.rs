//! The search through states: depth first, but fair to steps that could go on for ever.

use std::collections::VecDeque;

use alcove_base::{Interner, Limit};

use super::canonical::Canonical;
use super::footprints::Footprints;
use super::head::Kind;
use super::matching::Matcher;
use super::relaxed::Relaxed;
use super::rules::Program;
use super::state::{Firing, Item, State};
use super::theory::Theory;
use super::{eager, stubborn};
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

#[derive(Default)]
pub(super) struct Explorer {
    relaxed: Option<Relaxed>,
    /// With more copies than this, an item counts as reusable. Runs then prove nothing.
    pub most_copies: Option<usize>,
    /// The most copies of an item that it has seen after a step that does not descend.
    pub most_copies_seen: usize,
    /// The state in hand, and the length of the log when its path was taken up.
    current: Option<(State, Path)>,
    log_floor: usize,
    log: Vec<(Path, Firing)>,
    /// Descending steps are tried first, and the others in the order in which they were found.
    stack: Vec<Fork>,
    queue: VecDeque<Fork>,
    /// There has been a choice, or a step that does not descend, so a state can come again.
    may_repeat: bool,
    /// It has taken a step that does not descend.
    looped: bool,
    /// How many more strengthenings may be made before the next other step.
    strengthenings_left: usize,
    visited: Interner,
    canonical: Canonical,
    bytes: usize,
}

impl Explorer {
    pub fn new(theory: &Theory, relaxed: Option<Relaxed>, most_copies: Option<usize>) -> Self {
        Self {
            strengthenings_left: theory.start.items.len(),
            current: Some((theory.start.clone(), Some(0))),
            log: vec![(None, theory.hypotheses.clone())],
            log_floor: 1,
            relaxed,
            most_copies,
            ..Self::default()
        }
    }

    pub fn bytes(&self) -> usize {
        self.bytes + self.visited.bytes() + self.relaxed.as_ref().map_or(0, Relaxed::bytes)
    }

    /// Takes one step, or deals with one state in which there is a choice.
    pub fn advance(
        &mut self,
        theory: &mut Theory,
        footprints: &Footprints,
        budget: &mut Budget,
    ) -> Result<Progress, Limit> {
        let Some((mut state, path)) = self.current.take() else { return Ok(self.resume(theory)) };
        if let Some(most) = self.most_copies {
            state.accelerate(most, &theory.program, &mut theory.unifier.terms);
        }
        let mut matcher = Matcher::new(&state, &theory.program, &mut theory.unifier, budget);
        if theory.reduce {
            let mut forced = eager::private_step(footprints, &mut matcher)?;
            if forced.is_none() && self.strengthenings_left > 0 {
                forced = eager::strengthening(&mut matcher)?;
                self.strengthenings_left -= 1;
            }
            if let Some(firing) = forced {
                self.take(state, path, firing, theory);
                return Ok(Progress::Going);
            }
        }
        let goal = matcher.unifier.terms.apply(Kind::Agent(Program::GOAL).head(), &[]);
        let branch = theory.program.goal();
        matcher.enter(goal, branch);
        if matcher.solve(branch, 0, &|_, _| true)? {
            let last = matcher.firing(goal, 0, branch);
            return Ok(Progress::Reached(self.run(path, last)));
        }
        if self.may_repeat {
            if theory.reduce {
                eager::discard(&mut state, footprints, &mut theory.unifier.terms);
            }
            if self.looped {
                self.most_copies_seen = self
                    .most_copies_seen
                    .max(state.items.chunk_by(Item::eq).map(<[_]>::len).max().unwrap_or(0));
            }
            if !self.visited.intern(self.canonical.text(&state, &mut theory.unifier.terms)).1 {
                return Ok(Progress::Going);
            }
        }
        let mut matcher = Matcher::new(&state, &theory.program, &mut theory.unifier, budget);
        let firings =
            stubborn::steps(footprints, self.relaxed.as_mut(), &mut matcher, theory.reduce)?;
        self.postpone(state, path, firings, theory);
        Ok(Progress::Going)
    }

    fn postpone(&mut self, state: State, path: Path, firings: Vec<Firing>, theory: &Theory) {
        let descends = |firing: &Firing| {
            let head = theory.unifier.terms.head(firing.agent);
            !head.is_reusable() && theory.program.rule(head).branches[firing.branch].descends
        };
        self.bytes += firings.iter().map(Firing::bytes).sum::<usize>();
        let (now, later): (Vec<_>, Vec<_>) = firings.into_iter().rev().partition(descends);
        self.may_repeat |= now.len() > 1 || !later.is_empty();
        if !later.is_empty() {
            let fork = Fork { state: state.clone(), path, firings: later };
            self.bytes += fork.bytes();
            self.log_floor = self.log.len();
            self.queue.push_back(fork);
        }
        if !now.is_empty() {
            let fork = Fork { state, path, firings: now };
            self.bytes += fork.bytes();
            self.log_floor = self.log.len();
            self.stack.push(fork);
        }
    }

    /// Takes the next step that was put off.
    fn resume(&mut self, theory: &mut Theory) -> Progress {
        // No fork lies on the steps taken since the last one was made.
        self.bytes -= self.log.drain(self.log_floor..).map(|(_, it)| it.bytes()).sum::<usize>();
        let from_stack = !self.stack.is_empty();
        self.looped |= !from_stack;
        let Some(mut fork) = self.stack.pop().or_else(|| self.queue.pop_front()) else {
            return Progress::Exhausted;
        };
        let Some(firing) = fork.firings.pop() else { return Progress::Going };
        self.bytes -= firing.bytes();
        self.strengthenings_left = 4 + fork.state.items.len();
        theory.unifier.terms.work += fork.state.items.len() / 8;
        if fork.firings.is_empty() {
            self.bytes -= fork.bytes();
            self.take(fork.state, fork.path, firing, theory);
        } else {
            self.take(fork.state.clone(), fork.path, firing, theory);
            if from_stack { self.stack.push(fork) } else { self.queue.push_front(fork) }
        }
        Progress::Going
    }

    fn take(&mut self, mut state: State, path: Path, mut firing: Firing, theory: &mut Theory) {
        if let Some(relaxed) = &self.relaxed {
            relaxed.label(&mut firing, &theory.program, &mut theory.unifier.terms);
        }
        state.apply(&firing, &theory.program, &mut theory.unifier);
        self.bytes += firing.bytes();
        self.current = Some((state, Some(self.log.len())));
        self.log.push((path, firing));
    }

    fn run(&self, path: Path, last: Firing) -> Vec<Firing> {
        let places = std::iter::successors(path, |&place| self.log[place].0);
        let mut run: Vec<Firing> = places.map(|place| self.log[place].1.clone()).collect();
        run.reverse();
        run.push(last);
        run
    }
}
