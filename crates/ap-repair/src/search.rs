//! A beam search over chains of edits, each of which removes one fault.
//!
//! The real check judges every edited program. One that is deadlock-free is vetted and kept. One
//! that is stuck on other faults is a start for more edits.

use std::hash::{BuildHasher, RandomState};

use alcove_base::{Limit, Source, Stop};
use ap_verify::{Check, Execution, Model, Options, Verdict};
use rustc_hash::FxHashSet;

use crate::budget::Budget;
use crate::propose::{self, Candidate, Kind};
use crate::stuck::{Fault, FaultKey, Run};
use crate::text::{Draft, Outline};
use crate::vet::{Comparison, Original, Refusal};
use crate::{Repair, Repairs};

const MOST_OFFERED: usize = 5;
/// How many single edits of one kind are compared, once they are known to work.
const MOST_ALIKE: usize = 3;
const LONGEST_CHAIN: usize = 64;
/// How often the search goes back to the chains that it had passed over.
const MOST_PASSES: usize = 12;
const MOST_PASSED_OVER: usize = 64;
/// The steps of one analysis, beyond a multiple of those that found the deadlock.
const LEAST_SHARE: u64 = 300_000;

/// Costs on the scale of the edits' own.
const CHEAPEST_EDIT: u32 = 20;
const ORDINARY_EDIT: u32 = 40;
const NEW_WARNING: u32 = 40;
const FAULT_OF_ITS_OWN_MAKING: u32 = 40;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Wanted {
    Best,
    /// Also the other repairs that take one edit.
    Several,
}

/// A program after some edits.
#[derive(Clone)]
struct Chain {
    draft: Draft,
    titles: Vec<String>,
    kinds: Vec<Kind>,
    removed: Vec<FaultKey>,
    cost: u32,
    warnings: usize,
    /// How many of the user's statements ran before it got stuck.
    reach: usize,
}

struct Found {
    chain: Chain,
    comparison: Comparison,
}

impl Found {
    fn cost(&self) -> u32 {
        self.chain.cost + self.comparison.cost()
    }

    fn weakens(&self) -> bool {
        self.chain.kinds.contains(&Kind::Weaken)
    }
}

struct Search<'a> {
    original: Original<'a>,
    budget: Budget,
    wanted: Wanted,
    /// Hashes of the texts that were tried.
    seen: (RandomState, FxHashSet<u64>),
    found: Vec<Found>,
    stuck: Vec<Chain>,
    undecided: Vec<(Chain, Limit)>,
    refuted: usize,
}

pub(crate) fn search(
    model: &Model,
    source: &Source,
    stuck: &Execution,
    check: &Check,
    options: &Options,
    wanted: Wanted,
) -> Repairs {
    let mut search = Search {
        original: Original::new(model),
        budget: Budget::new(
            options,
            check
                .effort
                .steps
                .saturating_mul(8)
                .saturating_add(LEAST_SHARE.min(options.limits.steps / 8)),
        ),
        wanted,
        seen: (RandomState::new(), FxHashSet::default()),
        found: Vec::new(),
        stuck: Vec::new(),
        undecided: Vec::new(),
        refuted: 0,
    };
    let start = Chain {
        draft: Draft::new(source),
        titles: Vec::new(),
        kinds: Vec::new(),
        removed: Vec::new(),
        cost: 0,
        warnings: model.program().warnings().len(),
        reach: 0,
    };
    let stop = search.run(&start, stuck).map_or_else(Stop::Limit, |()| Stop::Complete);
    Repairs { refuted: search.refuted, repairs: ranked(search.found, source), stop }
}

impl Search<'_> {
    fn run(&mut self, start: &Chain, stuck: &Execution) -> Result<(), Limit> {
        self.is_new(&start.draft);
        self.extend(start, stuck)?;
        let mut passed_over = Vec::new();
        for _ in 0..MOST_PASSES {
            while !self.stuck.is_empty() {
                for chain in self.beam(&mut passed_over) {
                    self.resume(&chain)?;
                }
            }
            if !self.found.is_empty() {
                return Ok(());
            }
            passed_over.sort_by_key(|chain| chain.cost);
            passed_over.truncate(MOST_PASSED_OVER);
            self.stuck = std::mem::take(&mut passed_over);
        }
        self.decide_with_all_that_is_left()
    }

    /// Takes the cheapest of the stuck chains and those that get furthest, and sets the rest aside.
    fn beam(&mut self, passed_over: &mut Vec<Chain>) -> Vec<Chain> {
        let mut chains = std::mem::take(&mut self.stuck);
        chains.retain(|chain| {
            self.may_be_best(chain, CHEAPEST_EDIT) && chain.titles.len() < LONGEST_CHAIN
        });
        let width = if chains.iter().all(|chain| chain.titles.len() <= 2) { 2 } else { 1 };
        chains.sort_by_key(|chain| chain.cost);
        let mut beam: Vec<Chain> = chains.drain(..width.min(chains.len())).collect();
        chains.sort_by_key(|chain| std::cmp::Reverse(chain.reach));
        beam.extend(chains.drain(..width.min(chains.len())));
        // The sooner a repair is found, the more of the other chains its cost rules out.
        beam.sort_by_key(|chain| std::cmp::Reverse(chain.reach));
        passed_over.extend(chains);
        if passed_over.len() > 2 * MOST_PASSED_OVER {
            passed_over.sort_by_key(|chain| chain.cost);
            passed_over.truncate(MOST_PASSED_OVER);
        }
        beam
    }

    /// Whether one more edit of some cost could make a chain the best repair. A chain of ordinary
    /// edits beats one that weakens, however long it is.
    fn may_be_best(&self, chain: &Chain, more: u32) -> bool {
        let cost = chain.cost + more;
        let is_ordinary = cost <= ORDINARY_EDIT * (chain.kinds.len() as u32 + 1)
            && !chain.kinds.contains(&Kind::Weaken);
        self.found.iter().all(|found| cost < found.cost() || (found.weakens() && is_ordinary))
    }

    fn decide_with_all_that_is_left(&mut self) -> Result<(), Limit> {
        self.budget.share = u64::MAX;
        self.original.forget();
        let mut undecided = std::mem::take(&mut self.undecided);
        undecided.sort_by_key(|(chain, _)| chain.cost);
        for (chain, _) in undecided {
            self.judge(chain)?;
            if !self.found.is_empty() {
                return Ok(());
            }
        }
        self.undecided.first().map_or(Ok(()), |&(_, limit)| Err(limit))
    }

    fn is_new(&mut self, draft: &Draft) -> bool {
        let (hasher, seen) = &mut self.seen;
        seen.insert(hasher.hash_one(draft.source.text()))
    }

    fn check(&mut self, model: &Model) -> Check {
        let check = model.check(&self.budget.options());
        self.budget.spend(check.effort);
        check
    }

    /// Chains keep only their text, so a stuck one is checked again when its turn comes.
    fn resume(&mut self, chain: &Chain) -> Result<(), Limit> {
        let stuck =
            self.budget.load(&chain.draft.source).and_then(|model| self.check(&model).stuck);
        stuck.map_or_else(|| Ok(()), |stuck| self.extend(chain, &stuck))?;
        self.budget.check(0)
    }

    fn faults(&self, stuck: &Execution) -> Result<(Run, Vec<Fault>), Limit> {
        let run = Run::new(stuck.trace(&self.budget.options().limits)?);
        let faults = run.faults(&stuck.waits());
        Ok((run, faults))
    }

    /// Tries each edit that a chain's faults call for.
    fn extend(&mut self, chain: &Chain, stuck: &Execution) -> Result<(), Limit> {
        let (run, faults) = self.faults(stuck)?;
        let outline = Outline::new(run.program(), &chain.draft);
        let tries_all = self.wanted == Wanted::Several && chain.titles.is_empty();
        for Candidate { kind, cost, title, edits, fault } in
            propose::candidates(&outline, &run, &faults)
        {
            if !tries_all && !self.may_be_best(chain, cost) {
                break;
            }
            let alike = || self.found.iter().filter(|found| found.chain.kinds == [kind]);
            if chain.kinds.is_empty()
                && (alike().count() >= MOST_ALIKE || alike().any(|it| it.cost() <= cost))
            {
                continue;
            }
            let Some(draft) = chain.draft.edited(&edits).filter(|draft| self.is_new(draft)) else {
                continue;
            };
            self.judge(Chain {
                draft,
                titles: [&chain.titles[..], &[title]].concat(),
                kinds: [&chain.kinds[..], &[kind]].concat(),
                removed: [&chain.removed[..], &[run.key(&faults[fault], &chain.draft)]].concat(),
                cost: chain.cost + cost,
                warnings: chain.warnings,
                reach: 0,
            })?;
        }
        Ok(())
    }

    fn judge(&mut self, mut chain: Chain) -> Result<(), Limit> {
        let kept = self.stuck.len()
            + self.undecided.len()
            + self.found.len()
            + MOST_PASSED_OVER.min(self.refuted);
        self.budget.check(kept * chain.draft.bytes())?;
        match self.outcome(&mut chain) {
            Ok(Some(comparison)) => self.found.push(Found { chain, comparison }),
            Ok(None) => {
                self.refuted += 1;
                self.stuck.push(chain);
            }
            Err(Refusal::Failed) => self.refuted += 1,
            Err(Refusal::Undecided(limit)) => self.undecided.push((chain, limit)),
        }
        Ok(())
    }

    /// `None` if the chain has removed its faults, and is stuck on another.
    fn outcome(&mut self, chain: &mut Chain) -> Result<Option<Comparison>, Refusal> {
        let model = self.budget.load(&chain.draft.source).ok_or(Refusal::Failed)?;
        let warnings = model.program().warnings().len();
        chain.cost += if warnings > chain.warnings { NEW_WARNING } else { 0 };
        chain.warnings = warnings;
        let check = self.check(&model);
        if check.verdict == Verdict::DeadlockFree {
            let waited =
                chain.removed.iter().flat_map(|key| key.stack.iter().flatten().copied()).collect();
            return self
                .original
                .compare((&chain.draft, &model, &check), &waited, &mut self.budget)
                .map(Some);
        }
        let stuck = check.stuck.ok_or(check.stop.limit().unwrap_or(Limit::Internal))?;
        let (run, faults) = self.faults(&stuck)?;
        let keys: Vec<FaultKey> = faults.iter().map(|fault| run.key(fault, &chain.draft)).collect();
        if keys.iter().any(|key| chain.removed.contains(key) || key.stack.contains(&None)) {
            return Err(Refusal::Failed);
        }
        if keys
            .iter()
            .any(|key| key.culprits.iter().all(Option::is_none) && !key.culprits.is_empty())
        {
            chain.cost += FAULT_OF_ITS_OWN_MAKING;
        }
        let ran = run.trace.activations.iter().filter(|activation| activation.ran.is_some());
        let origins = ran.filter_map(|it| chain.draft.origin(model.program()[it.statement].span));
        chain.reach = origins.collect::<FxHashSet<_>>().len();
        Ok(None)
    }
}

/// The best repair of each kind, without those that add edits to another or leave more calls idle.
fn ranked(mut found: Vec<Found>, original: &Source) -> Vec<Repair> {
    found.sort_by_key(|it| (it.weakens(), it.cost()));
    let mut offered: Vec<&Found> = Vec::new();
    for it in &found {
        let (titles, idle) = (&it.chain.titles, &it.comparison.idle_calls);
        let is_better = |other: &Found| {
            let (its_titles, its_idle) = (&other.chain.titles, &other.comparison.idle_calls);
            (its_idle.len() < idle.len() && its_idle.is_subset(idle))
                || (its_titles.len() < titles.len()
                    && its_idle.is_subset(idle)
                    && its_titles.iter().all(|it| titles.contains(it)))
        };
        let is_alike = |other: &&Found| other.chain.kinds == it.chain.kinds;
        if !found.iter().any(is_better) && !offered.iter().any(is_alike) {
            offered.push(it);
        }
    }
    let repair = |found: &Found| Repair {
        edits: found.chain.titles.clone(),
        source: found.chain.draft.source.clone(),
        lost_overlaps: found.comparison.lost_overlaps.clone(),
        overlaps_limit: found.comparison.overlaps_limit,
        weakens: found.weakens(),
        doubts: Vec::from_iter(found.weakens().then(|| "a signature asks for less".into())),
        alternatives: Vec::new(),
        mends_only_races: false,
        original: original.clone(),
    };
    offered.into_iter().take(MOST_OFFERED).map(repair).collect()
}
