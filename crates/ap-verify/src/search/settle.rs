//! Takes the steps that lose nothing, until the state is final or has a real choice.

use alcove_base::Limit;
use ap_encode::lowered::Effect;
use rustc_hash::FxHashSet;

use super::Watcher;
use super::walker::{Halt, Move, Walker};
use crate::ledger::{Request, RequestId};
use crate::reduction::StubbornSet;

/// How many of the latest enabled steps are tried as the seed of a stubborn set. With a bound, the
/// cost of a state does not grow with the races that wait elsewhere.
const MOST_SEEDS: usize = 128;

pub(super) enum Settled {
    /// The watcher needs nothing past this state.
    Goal,
    Choice(Choice),
}

/// What to try in a state; nothing in a final one.
#[derive(Default)]
pub(super) struct Choice {
    pub steps: Vec<RequestId>,
    /// The moves of the weak members.
    pub openings: Vec<Move>,
}

impl From<Vec<RequestId>> for Choice {
    fn from(steps: Vec<RequestId>) -> Self {
        Self { steps, openings: Vec::new() }
    }
}

/// Chooses the steps to try.
pub(super) struct Chooser {
    set: StubbornSet,
    pub unreduced: bool,
}

impl Chooser {
    pub fn new(unreduced: bool) -> Self {
        Self { set: StubbornSet::default(), unreduced }
    }

    pub fn allow_openings(&mut self) {
        self.set.is_weak = true;
    }

    pub fn settle(
        &mut self,
        walker: &mut Walker,
        watcher: &mut impl Watcher,
    ) -> Result<Settled, Halt> {
        loop {
            if self.unreduced {
                walker.report_leaks(watcher)?;
            }
            if watcher.is_goal(&walker.ledger) {
                return Ok(Settled::Goal);
            }
            let forced = match walker.next_woken() {
                Some(id) => {
                    let Some(request) = walker.enabled(id) else { continue };
                    if !(self.is_independent(walker, request) && is_plain(walker, watcher, request))
                    {
                        walker.candidates.set((), id, true);
                        continue;
                    }
                    id
                }
                None => {
                    let choice = if self.unreduced {
                        all_enabled(walker)?.into()
                    } else {
                        self.smallest_set(walker, watcher)
                    };
                    let is_plain = |it| is_plain(walker, watcher, it);
                    match (&choice.steps[..], &choice.openings[..]) {
                        (&[only], []) if walker.enabled(only).is_some_and(is_plain) => only,
                        _ => return Ok(Settled::Choice(choice)),
                    }
                }
            };
            walker.make(Move::Take(forced), watcher)?;
        }
    }

    fn is_independent(&self, walker: &Walker, request: &Request) -> bool {
        matches!(request.effect, Effect::Run | Effect::Spawn)
            || (!self.unreduced && walker.ledger.has_no_rival(request))
    }

    /// The enabled steps of the stubborn set with the fewest moves, among those that are tried.
    fn smallest_set(&mut self, walker: &mut Walker, watcher: &impl Watcher) -> Choice {
        let (seeds, idle_loop) = seeds(walker, self.set.is_weak);
        let walker = &*walker;
        let held = walker.held().map(|(_, request)| request);
        let mut best = None::<Choice>;
        let mut least = usize::MAX;
        let mut tried = FxHashSet::default();
        let mut crowded = None;
        for seed in seeds {
            let is_alone = walker.ledger.has_no_rival(&seed);
            // It would have the same set as the rival that was tried before it.
            if !is_alone
                && !seed.effect.is_compound()
                && crowded == Some((seed.cell, seed.effect))
                && self.set.contains(seed.id())
            {
                continue;
            }
            // A set that has an earlier seed is no better than that seed's own.
            let mut admits = |member: Option<_>, before: usize| {
                2 * (before + 1) < least && member.is_none_or(|it| !tried.contains(&it))
            };
            let choice = if is_alone {
                Some(vec![seed.id()].into())
            } else {
                let set = &mut self.set;
                let is_complete =
                    set.complete(&walker.ledger, seed.id(), held, &mut admits).is_ok();
                is_complete
                    .then(|| Choice { steps: set.enabled.clone(), openings: set.openings.clone() })
            };
            if !is_alone {
                tried.insert(seed.id());
                crowded = Some((seed.cell, seed.effect));
            }
            let Some(mut choice) = choice else { continue };
            let steps = |choice: &Choice| {
                choice.steps.iter().filter_map(|&id| walker.enabled(id)).collect::<Vec<_>>()
            };
            // A `*` is a set by itself.
            if let Some(test) = steps(&choice).into_iter().find(|it| it.effect == Effect::Choose) {
                choice = vec![test.id()].into();
            }
            let cost =
                steps(&choice).into_iter().map(|it| cost(walker, watcher, it)).sum::<usize>()
                    + 2 * choice.openings.len();
            if cost < least {
                best = Some(choice);
                least = cost;
            }
            if least == 2 {
                break;
            }
        }
        best.unwrap_or_else(|| {
            idle_loop.map_or_else(|| walker.enabled_steps(), |it| vec![it]).into()
        })
    }
}

/// Twice the number of moves. A round starts only when no step is left that needs no stored state.
fn cost(walker: &Walker, watcher: &impl Watcher, request: &Request) -> usize {
    2 * (walker.outcomes(request) + usize::from(may_hold(walker, watcher, request)))
        + usize::from(walker.may_recur(request))
}

/// Whether a step may be taken without storing the state before it.
fn is_plain(walker: &Walker, watcher: &impl Watcher, request: &Request) -> bool {
    cost(walker, watcher, request) == 2
}

pub(super) fn may_hold(walker: &Walker, watcher: &impl Watcher, request: &Request) -> bool {
    request.effect == Effect::Return
        && watcher.holds()
        && walker.held().is_none()
        && watcher.watches(&walker.ledger, request.activation)
}

/// The latest enabled steps. If sets may be weak, the loops that have an opening are left
/// for last, and the oldest is given apart: loops then end in one order, not in all.
///
/// It drops the candidates that it finds disabled; they come back when they are woken.
fn seeds(walker: &mut Walker, is_weak: bool) -> (Vec<Request>, Option<RequestId>) {
    let mut enabled = Vec::new();
    let mut disabled = Vec::new();
    let mut oldest = None;
    for id in walker.candidates.of(()) {
        match walker.enabled(id) {
            Some(_) if enabled.len() == MOST_SEEDS => break,
            Some(test) if is_weak && walker.ledger.round(test).is_some() => {
                oldest = oldest.into_iter().chain([(test.activation, id)]).min();
            }
            Some(request) => enabled.push(*request),
            None => disabled.push(id),
        }
    }
    disabled.into_iter().for_each(|id| walker.candidates.remove((), id));
    (enabled, oldest.map(|(_, id)| id))
}

/// Every step that the machine finds enabled, which must be those that the ledger does.
pub(super) fn all_enabled(walker: &mut Walker) -> Result<Vec<RequestId>, Limit> {
    let (requests, mut enabled): (Vec<Request>, _) =
        (walker.ledger.requests().copied().collect(), Vec::new());
    for request in requests {
        if walker.ledger.obstacle(&request).is_none() && walker.ledger.overflows(&request) {
            return Err(Limit::Evaluation);
        }
        let ways = walker.machine.enabled_branches(request.agent)?.len();
        let expected =
            walker.ledger.obstacle(&request).map_or_else(|| walker.outcomes(&request), |_| 0);
        if ways != expected {
            return Err(Limit::Internal);
        }
        enabled.extend(walker.enabled(request.id()).map(Request::id));
    }
    Ok(enabled)
}
