//! The search loop: run on until there is a choice, and try each move of each new state.

use std::collections::VecDeque;
use std::rc::Rc;

use alcove_base::{Limit, Limits, Stop};

use super::moves::{Move, Point};
use super::search::Trail;
use super::{Flow, Reduction, Search, Visit};
use crate::explore::Exploration;
use crate::explore::seen::Seen;
use crate::machine::limiter::Limiter;

/// A run without choices stores a state after so many steps, or after as many as the state is
/// large. That finds its cycles and gives other runs a turn.
const LEAST_STEPS_PER_STATE: usize = 32;

/// One turn in so many goes to the oldest choice, which makes the search fair. The others go to
/// the newest, which keeps few machines.
const TURNS_PER_OLDEST: u64 = 64;

/// Machines may take this share of the memory. A choice without one is replayed from the start.
const MEMORY_PER_SNAPSHOTS: usize = 4;

/// A move that is still to be tried.
struct Untried<R> {
    next: Move,
    /// The [`Trail::last`] of its choice.
    after: Option<usize>,
    snapshot: Option<Rc<Point<R>>>,
}

type Visitor<'v, R> = dyn FnMut(&mut Visit<'_, '_, R>) -> Flow + 'v;

struct Walk<'a, R> {
    search: &'a Search<R>,
    visitor: &'a mut Visitor<'a, R>,
    trail: Trail<'a>,
    seen: Seen<'a>,
    untried: VecDeque<Untried<R>>,
    snapshot_bytes: usize,
    found: Exploration,
}

pub(super) fn run<R: Reduction>(search: &Search<R>, visitor: &mut Visitor<R>) -> Exploration {
    let meter = search.limits.start();
    let mut walk = Walk {
        search,
        visitor,
        trail: Trail { limiter: Limiter::new(&meter), moves: Vec::new(), last: None, retained: 0 },
        seen: Seen::new(search.start.machine.program.code(), &search.labels),
        untried: VecDeque::new(),
        snapshot_bytes: 0,
        found: Exploration {
            stop: Stop::Complete,
            witness: None,
            finals: Vec::new(),
            proof: None,
            states: 0,
            steps: 0,
            error: None,
        },
    };
    if let Err(limit) = walk.all() {
        walk.found.stop = Stop::Limit(limit);
    }
    walk.found
}

impl<R: Reduction> Walk<'_, R> {
    fn all(&mut self) -> Result<(), Limit> {
        self.follow(self.search.start.clone(), None)?;
        for turn in 1.. {
            let is_oldest = turn % TURNS_PER_OLDEST == 0;
            let untried =
                if is_oldest { self.untried.pop_front() } else { self.untried.pop_back() };
            let untried = untried.filter(|_| self.found.witness.is_none());
            let Some(Untried { next, after, snapshot }) = untried else { break };
            self.trail.last = after;
            let point = self.restore(snapshot)?;
            self.follow(point, Some(next))?;
        }
        Ok(())
    }

    fn restore(&mut self, snapshot: Option<Rc<Point<R>>>) -> Result<Point<R>, Limit> {
        if let Some(snapshot) = snapshot {
            let is_last = Rc::strong_count(&snapshot) == 1;
            self.snapshot_bytes -= if is_last { snapshot_bytes(&snapshot) } else { 0 };
            return Ok(Rc::unwrap_or_clone(snapshot));
        }
        let mut point = self.search.start.clone();
        let path = self.trail.path();
        path.into_iter().try_for_each(|made| point.make(made, &mut self.trail.limiter))?;
        Ok(point)
    }

    /// Makes a move, if there is one, and those that are forced after it.
    fn follow(&mut self, mut point: Point<R>, mut next: Option<Move>) -> Result<(), Limit> {
        for length in 0.. {
            if let Some(next) = next
                && !self.make(&mut point, next)?
            {
                break;
            }
            if !self.visit(&mut point, false)? {
                break;
            }
            let skips_copies = self.search.merges && self.search.is_symmetric;
            let (moves, is_decided) = point.moves(skips_copies, &mut self.trail.limiter)?;
            if !is_decided {
                self.found.stop = Stop::Limit(Limit::Entailment);
            }
            let state = &point.machine.state;
            let size = state.store.token_count() + state.agents.count();
            match moves[..] {
                [] => {
                    return if is_decided {
                        self.visit(&mut point, true).map(drop)
                    } else {
                        Ok(())
                    };
                }
                [only]
                    if point.reduction.terminates() || length < size.max(LEAST_STEPS_PER_STATE) =>
                {
                    next = Some(only);
                }
                _ => return self.branch(point, &moves),
            }
        }
        Ok(())
    }

    /// Says whether the move is within the limit on depth.
    fn make(&mut self, point: &mut Point<R>, next: Move) -> Result<bool, Limit> {
        let Limits { steps, depth, progress, .. } = &self.search.limits;
        if self.found.steps >= *steps {
            return Err(Limit::Steps);
        }
        if self.trail.depth() >= *depth {
            self.found.stop = Stop::Limit(Limit::Depth);
            return Ok(false);
        }
        self.found.steps += 1;
        progress.advance(1);
        let untried = self.untried.capacity() * size_of::<Untried<R>>() + self.snapshot_bytes;
        let kept = self.trail.bytes() + self.seen.bytes() + untried;
        self.trail.limiter.check(kept + 2 * point.machine.bytes())?;
        let made = point.make(next, &mut self.trail.limiter);
        made.inspect_err(|_| self.found.error = point.machine.error().cloned())?;
        self.trail.push(next);
        Ok(true)
    }

    /// Says whether to go on from here.
    fn visit(&mut self, point: &mut Point<R>, is_final: bool) -> Result<bool, Limit> {
        self.found.error = point.machine.error().cloned();
        point.machine.state.check_error()?;
        let mut visit = Visit { trail: &mut self.trail, point, is_final };
        let flow = (self.visitor)(&mut visit);
        if flow == Flow::Stop {
            self.found.witness = Some(visit.schedule());
            self.found.stop = Stop::Found;
        }
        Ok(flow == Flow::Continue)
    }

    fn branch(&mut self, point: Point<R>, moves: &[Move]) -> Result<(), Limit> {
        if self.search.merges && !self.seen.insert(&point.machine.state, &mut self.trail.limiter)? {
            return Ok(());
        }
        if self.found.states >= self.search.limits.states {
            return Err(Limit::States);
        }
        self.found.states += 1;
        let bytes = self.snapshot_bytes + snapshot_bytes(&point);
        let fits = bytes <= self.search.limits.memory / MEMORY_PER_SNAPSHOTS;
        self.snapshot_bytes = if fits { bytes } else { self.snapshot_bytes };
        let snapshot = fits.then(|| Rc::new(point));
        let after = self.trail.last;
        let untried = |&next| Untried { next, after, snapshot: snapshot.clone() };
        self.untried.extend(moves.iter().rev().map(untried));
        Ok(())
    }
}

/// The reduction's share is not known, so the machine's upper estimate stands for both.
fn snapshot_bytes<R>(point: &Point<R>) -> usize {
    point.machine.bytes() + 4096
}
