//! A beam search over chains of edits, each of which removes one fault.
//!
//! The real check judges every edited program. One that is mended is compared with the user's and
//! kept. One that has other faults is a start for more edits. Chains with doubts wait until those
//! without have led nowhere.

use std::hash::{BuildHasher, RandomState};
use std::rc::Rc;

use alcove_base::{Limit, Stop};

use ap_verify::{Check, Model, Options};
use rustc_hash::FxHashSet;

use crate::Repairs;
use crate::budget::Budget;
use crate::chain::Chain;
use crate::facts::Facts;
use crate::link::Link;
use crate::offer::{Found, offered};
use crate::propose::{self, CHEAPEST_EDIT, Kind};
use crate::rules::{Lineage, Original};
use crate::stuck::Diagnosis;
use crate::text::{Draft, Origin, Outline};

mod judge;
mod polish;

/// How many single edits of one kind are compared, once they are known to work.
const MOST_ALIKE: usize = 3;
const LONGEST_CHAIN: usize = 64;
/// How often the search goes back to the chains that it had passed over: with nothing in hand,
/// and with a repair that has doubts.
const MOST_PASSES: usize = 12;
const MOST_PASSES_FOR_TRUST: usize = 4;
const MOST_PASSED_OVER: usize = 64;
/// The steps of one analysis, beyond a multiple of those that found the deadlock.
const LEAST_SHARE: u64 = 300_000;

/// What a search is for.
#[derive(Clone, Copy)]
pub(crate) struct Wanted {
    /// Also the other repairs that take one edit, and those with doubts.
    pub several: bool,
    /// Whether races must go too, where there are other faults.
    pub no_races: bool,
}

struct Search<'a> {
    original: Original<'a>,
    start: Chain,
    budget: Budget,
    wanted: Wanted,
    /// The races that may stay, each by the origins of its statements.
    tolerated: Vec<Vec<Origin>>,
    /// Hashes of the texts that were tried.
    seen: FxHashSet<u64>,
    hasher: RandomState,
    found: Vec<Found>,
    unfinished: Vec<Chain>,
    doubtful: Vec<Chain>,
    undecided: Vec<(Chain, Limit)>,
    refuted: usize,
}

/// The draft is the model's text.
pub(crate) fn search(
    model: &Model,
    draft: &Draft,
    check: &Check,
    options: &Options,
    wanted: Wanted,
) -> Repairs {
    let outline = Outline::new(model.program(), draft);
    let facts = Facts::new(&outline);
    let mut tolerated: Vec<_> = judge::races(check, &outline).collect();
    let only_races = check.stuck.is_none() && tolerated.len() == check.faults.len();
    if only_races || wanted.no_races {
        tolerated.clear();
    }
    let share = check
        .effort
        .steps
        .saturating_mul(8)
        .saturating_add(LEAST_SHARE.min(options.limits.steps / 8));
    let mut search = Search {
        original: Original::new(model, &facts, check),
        start: Chain::new(draft.clone(), model.program().warnings().len()),
        budget: Budget::new(options, share),
        wanted,
        tolerated,
        seen: FxHashSet::default(),
        hasher: RandomState::new(),
        found: Vec::new(),
        unfinished: Vec::new(),
        doubtful: Vec::new(),
        undecided: Vec::new(),
        refuted: 0,
    };
    let stop = search.run(check).and_then(|()| search.polish());
    Repairs {
        repairs: offered(search.found, &outline, only_races),
        stop: stop.map_or_else(Stop::Limit, |()| Stop::Complete),
        refuted: search.refuted,
    }
}

impl Search<'_> {
    fn run(&mut self, check: &Check) -> Result<(), Limit> {
        let start = self.start.clone();
        self.is_new(&start.draft);
        self.extend(start, self.original.model, check)?;
        self.pursue(|found| found.is_trusted())?;
        if !self.found.iter().any(Found::is_trusted) {
            self.decide_with_all_that_is_left()?;
        }
        if self.found.is_empty() {
            self.unfinished = std::mem::take(&mut self.doubtful);
            self.pursue(|_| true)?;
        }
        match self.undecided.first() {
            Some(&(_, limit)) if self.found.is_empty() => Err(limit),
            _ => Ok(()),
        }
    }

    /// Extends the unfinished chains until a repair passes the test.
    fn pursue(&mut self, is_enough: impl Fn(&Found) -> bool + Copy) -> Result<(), Limit> {
        let takes_doubts = self.unfinished.iter().any(|chain| !chain.doubts.is_empty());
        let mut passed_over = Vec::new();
        for pass in 1..=MOST_PASSES {
            while !self.unfinished.is_empty() {
                for chain in self.beam(&mut passed_over) {
                    self.resume(chain)?;
                }
                if takes_doubts && self.found.is_empty() {
                    self.unfinished.append(&mut self.doubtful);
                }
            }
            let has_tried_enough =
                pass >= MOST_PASSES_FOR_TRUST && (takes_doubts || !self.found.is_empty());
            if has_tried_enough || self.found.iter().any(is_enough) {
                break;
            }
            keep_cheapest(&mut passed_over);
            self.unfinished = std::mem::take(&mut passed_over);
        }
        Ok(())
    }

    /// Takes the cheapest of the unfinished chains and the nearest, and sets the rest aside.
    fn beam(&mut self, passed_over: &mut Vec<Chain>) -> Vec<Chain> {
        let mut chains = std::mem::take(&mut self.unfinished);
        chains.retain(|chain| {
            self.may_be_best(chain, CHEAPEST_EDIT) && chain.links.len() < LONGEST_CHAIN
        });
        let width = if chains.iter().all(|chain| chain.links.len() <= 2) { 2 } else { 1 };
        chains.sort_by_key(Chain::cost);
        let mut beam: Vec<Chain> = chains.drain(..width.min(chains.len())).collect();
        chains.sort_by_key(|chain| chain.distance);
        beam.extend(chains.drain(..width.min(chains.len())));
        // The sooner a repair is found, the more of the other chains its cost rules out.
        beam.sort_by_key(|chain| chain.distance);
        passed_over.extend(chains);
        if passed_over.len() > 2 * MOST_PASSED_OVER {
            keep_cheapest(passed_over);
        }
        beam
    }

    /// Whether one more edit of some cost could make a chain the best repair.
    fn may_be_best(&self, chain: &Chain, more: u32) -> bool {
        let beats = |found: &Found| match (chain.doubts.is_empty(), found.is_trusted()) {
            (true, false) => true,
            (false, true) => false,
            _ => chain.cost() + more < found.cost(),
        };
        self.found.iter().all(beats)
    }

    fn decide_with_all_that_is_left(&mut self) -> Result<(), Limit> {
        let share = std::mem::replace(&mut self.budget.share, u64::MAX);
        self.original.forget();
        let mut undecided = std::mem::take(&mut self.undecided);
        undecided.retain(|(chain, _)| chain.doubts.is_empty() || self.found.is_empty());
        undecided.sort_by_key(|(chain, _)| (!chain.doubts.is_empty(), chain.cost()));
        let known = self.found.len();
        for (chain, _) in undecided {
            self.judge(chain)?;
            if self.found.len() > known {
                break;
            }
        }
        self.budget.share = share;
        Ok(())
    }

    fn is_new(&mut self, draft: &Draft) -> bool {
        self.seen.insert(self.hasher.hash_one(draft.source.text()))
    }

    /// Chains keep only their text, so an unfinished one is checked again when its turn comes.
    fn resume(&mut self, chain: Chain) -> Result<(), Limit> {
        if let Some(model) = self.budget.load(&chain.draft.source) {
            let check = self.budget.check_model(&model);
            self.extend(chain, &model, &check)?;
        }
        self.budget.check(0)
    }

    /// Tries each edit that a chain's faults call for.
    fn extend(&mut self, mut chain: Chain, model: &Model, check: &Check) -> Result<(), Limit> {
        let draft = chain.draft.clone();
        let outline = Outline::new(model.program(), &draft);
        let facts = Facts::new(&outline);
        let lineage = Lineage::new(self.original.facts.outline, &outline);
        let diagnosis = Diagnosis::new(&facts, check, &mut self.budget)?;
        let situation =
            check.stuck.iter().map(|run| self.original.situation(run, &diagnosis.waits, &lineage));
        chain.situations.extend(situation.map(Rc::new));
        let tries_all = self.wanted.several && chain.links.is_empty();
        let known = self.unfinished.len();
        for candidate in propose::candidates(&facts, &diagnosis) {
            // One way to close an object that leaves fewer faults will do.
            let gains =
                |it: &Chain| check.stuck.is_none() && it.distance < diagnosis.symptoms.len();
            if candidate.kind == Kind::Close && self.unfinished[known..].iter().any(gains) {
                continue;
            }
            if !tries_all && !self.may_be_best(&chain, candidate.cost) {
                break;
            }
            let alike =
                || self.found.iter().filter(|found| found.chain.kinds().eq([candidate.kind]));
            let is_no_better = |found: &Found| found.is_trusted() && found.cost() < candidate.cost;
            if chain.links.is_empty()
                && (alike().count() >= 2 * MOST_ALIKE
                    || alike().filter(|it| it.is_trusted()).count() >= MOST_ALIKE
                    || alike().any(is_no_better))
            {
                continue;
            }
            let link = Link {
                title: outline.unquoted(candidate.title),
                kind: candidate.kind,
                cost: candidate.cost,
                edits: candidate.edits,
                aim: diagnosis.aim(candidate.target, &facts),
                waived: candidate.waived.iter().filter_map(|&id| lineage.original(id)).collect(),
                doubt: candidate.doubt,
            };
            if let Some(longer) = chain.with(link).filter(|it| self.is_new(&it.draft)) {
                self.judge(longer)?;
            }
        }
        Ok(())
    }
}

fn keep_cheapest(chains: &mut Vec<Chain>) {
    chains.sort_by_key(Chain::cost);
    chains.truncate(MOST_PASSED_OVER);
}
