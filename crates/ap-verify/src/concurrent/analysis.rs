//! Decides pairs of sites: by the causal orders of some runs first, and then by searches.
//!
//! Three kinds of search decide what the runs leave open. One for all pairs that keeps the
//! program's symmetry can only rule pairs of `orbits` out. One for all pairs that tells the sites
//! apart decides them all, but may have far more states. One for a single pair keeps the symmetry
//! of all other sites. Which is quickest depends on the program, so they take turns that grow.

use std::ops::ControlFlow;

use alcove_base::{Limit, Limits, Meter, Stop};
use lcc_core::explore::graph::Until;

use super::causal::{CausalOrder, has_threads};
use super::orbits::Orbits;
use super::pair_set::{Pair, PairSet, bits};
use super::reasons::{Dependency, Separation};
use super::runs::Runs;
use super::sites::{Grain, SiteId, Sites};
use super::watch::{Wanted, Watch};
use crate::ledger::Id;
use crate::search::Space;
use crate::{Effort, Execution, Model, Options, Schedule};

/// The steps of the first search for all pairs, and by what factor each turn has more.
const FIRST_TURN: u64 = 200_000;
const GROWTH: u64 = 4;

/// The searches for single pairs lose nothing when their turn ends, so they need a smaller one.
const SINGLE_SHARE: u64 = 2;

pub(super) struct Analysis<'a> {
    pub model: &'a Model,
    options: &'a Options,
    pub meter: Meter,
    pub sites: Sites,
    pub effort: Effort,
    first_run: Option<CausalOrder>,
    is_only_run: bool,
}

impl<'a> Analysis<'a> {
    pub fn new(model: &'a Model, grain: Grain, options: &'a Options) -> Self {
        Self {
            model,
            options,
            meter: options.limits.start(),
            sites: Sites::new(model, grain),
            first_run: None,
            is_only_run: false,
            effort: Effort::default(),
        }
    }

    /// What is left of the limits, for the next search.
    fn limits(&self) -> Limits {
        let left = self.meter.remaining();
        let steps = left.steps.saturating_sub(self.effort.steps);
        left.with_steps(steps)
    }

    fn options(&self) -> Options {
        self.options.clone().with_limits(self.limits())
    }

    /// Visits the causal order of each run, or of some. It says whether they show every overlap.
    fn each_run<T>(
        &mut self,
        mut visit: impl FnMut(&Self, &CausalOrder) -> Result<Option<T>, Limit>,
    ) -> Result<ControlFlow<T, bool>, Limit> {
        if self.options.unreduced {
            return Ok(ControlFlow::Continue(false));
        }
        let start = Execution::new(self.model)?;
        let options = self.options();
        let Runs { runs, stop, is_only_run } =
            if self.sites.may_repeat || has_threads(self.model.program()) {
                Runs::some(&start, &options)
            } else {
                Runs::each(&start, &options, &mut self.effort)
            };
        let mut show_all = stop == Stop::Complete;
        for run in runs {
            self.meter.check(0)?;
            let order = CausalOrder::record(&run?, is_only_run)?;
            show_all &= is_only_run || !order.has_imm_alias;
            if let Some(found) = visit(self, &order)? {
                return Ok(ControlFlow::Break(found));
            }
            self.first_run.get_or_insert(order);
        }
        self.is_only_run = is_only_run;
        stop.limit().map_or(Ok(ControlFlow::Continue(show_all)), Err)
    }

    pub fn one_pair(&mut self, lines: [usize; 2]) -> Result<Option<Schedule>, Limit> {
        let [Some(first), Some(second)] = lines.map(|line| self.sites.on_line(self.model, line))
        else {
            return Ok(None);
        };
        if !self.sites.has_two([first, second]) {
            return Ok(None);
        }
        let witness = |this: &Self, order: &CausalOrder| {
            let calls = order.overlap_of(lines, &this.meter)?;
            Ok(calls.map(|calls| order.schedule_until_both_run(calls)))
        };
        match self.each_run(witness)? {
            ControlFlow::Break(found) => Ok(Some(found)),
            ControlFlow::Continue(true) => Ok(None),
            ControlFlow::Continue(false) => {
                let found = self.search_pair([first, second])?;
                found.map(|order| witness(self, &order)?.ok_or(Limit::Internal)).transpose()
            }
        }
    }

    /// The waits of the first run.
    pub fn dependencies(&self) -> Vec<Dependency> {
        self.first_run.as_ref().map(CausalOrder::dependencies).unwrap_or_default()
    }

    pub fn separation(&self, lines: [usize; 2]) -> Separation {
        if let Some(&line) =
            lines.iter().find(|&&line| self.sites.on_line(self.model, line).is_none())
        {
            return Separation::NoCall(line);
        }
        match self.first_run.as_ref().map(|run| run.separation(lines)) {
            None if !self.options.unreduced => Separation::CalledOnce,
            Some(Ok(ordered @ Separation::Ordered { .. })) => ordered,
            Some(Ok(other)) if self.is_only_run => other,
            Some(Err(line)) if self.is_only_run => Separation::NeverRuns(line),
            _ => Separation::Searched,
        }
    }

    fn watch<'w>(
        &'w self,
        orbits: &'w Orbits,
        is_watched: impl Fn(SiteId) -> bool,
        wanted: Wanted<'w>,
    ) -> Watch<'w> {
        Watch {
            program: self.model.program(),
            sites: &self.sites,
            orbits,
            watched: self.sites.calls().filter(|&(_, site)| is_watched(site)).collect(),
            wanted,
            holds: !self.options.unreduced,
        }
    }

    /// The causal order of a run after which the two sites overlap, if there is one.
    pub fn search_pair(&mut self, pair: Pair) -> Result<Option<CausalOrder>, Limit> {
        let start = Execution::new(self.model)?;
        let discrete = Orbits::default();
        let watch = self.watch(&discrete, |site| pair.contains(&site), Wanted::Pair(pair));
        let mut space = Space::new(&start, &self.options(), watch);
        let stop = space.search(Until::Exhausted).stop;
        let moves = space.found();
        let effort = space.effort();
        drop(space);
        self.effort += effort;
        stop.limit().map_or(Ok(()), Err)?;
        moves.map(|moves| CausalOrder::record(&start.continued(&moves)?, false)).transpose()
    }

    fn add_overlaps(&self, order: &CausalOrder, found: &mut PairSet) -> Result<Option<()>, Limit> {
        let site_of: Vec<Option<SiteId>> =
            order.calls.iter().map(|call| self.sites.of_call(call.statement)).collect();
        let everyone: Vec<usize> = (0..order.calls.len()).collect();
        let mut by_site = vec![0; self.sites.len()];
        order.overlaps(&everyone, &self.meter, |group, overlapping| {
            for (site, calls) in site_of.iter().zip(overlapping) {
                site.iter().for_each(|site| by_site[site.index()] |= calls);
            }
            for (site, calls) in self.sites.ids().zip(&mut by_site) {
                let others = bits(std::mem::take(calls)).filter_map(|place| site_of[group[place]]);
                others.for_each(|other| found.insert([site, other]));
            }
            ControlFlow::Continue(())
        })
    }

    pub fn all_pairs(&mut self, found: &mut PairSet) -> Result<(), Limit> {
        let runs = self.each_run(|this, order| this.add_overlaps(order, found))?;
        if runs == ControlFlow::Continue(true) {
            return Ok(());
        }
        let mut refuted = PairSet::new(self.sites.len(), &self.meter)?;
        if self.options.unreduced {
            return self.search_all(&Orbits::default(), found, &mut refuted, u64::MAX).map(drop);
        }
        let mut orbits = Orbits::guess(self.model.program(), &self.sites);
        let mut singles = found.universe();
        let mut turn = FIRST_TURN;
        loop {
            if self.search_all(&orbits, found, &mut refuted, turn)? {
                if std::mem::take(&mut orbits).is_discrete() {
                    return Ok(());
                }
                continue;
            }
            let until = self.effort.steps.saturating_add(turn / SINGLE_SHARE);
            while self.effort.steps < until {
                let is_open = |&pair: &Pair| self.is_open(pair, found, &refuted);
                let Some(pair) = singles.find(is_open) else { return Ok(()) };
                let Some(order) = self.search_pair(pair)? else {
                    refuted.insert(pair);
                    continue;
                };
                found.insert(pair);
                self.add_overlaps(&order, found)?;
            }
            turn = turn.saturating_mul(GROWTH);
        }
    }

    fn is_open(&self, pair: Pair, found: &PairSet, refuted: &PairSet) -> bool {
        !found.contains(pair) && !refuted.contains(pair) && self.sites.has_two(pair)
    }

    /// The open pairs between orbits of which no two sites are known to overlap.
    fn refutable(
        &self,
        orbits: &Orbits,
        found: &PairSet,
        refuted: &PairSet,
    ) -> Result<PairSet, Limit> {
        let orbits_of = |pair: Pair| pair.map(|site| orbits.of(site));
        let mut overlapping = PairSet::new(self.sites.len(), &self.meter)?;
        found.iter().for_each(|pair| overlapping.insert(orbits_of(pair)));
        let mut refutable = PairSet::new(self.sites.len(), &self.meter)?;
        for pair in found.universe() {
            if self.is_open(pair, found, refuted) && !overlapping.contains(orbits_of(pair)) {
                refutable.insert(pair);
            }
        }
        Ok(refutable)
    }

    /// Looks in one search for an overlap between each two orbits that have none yet, and refutes
    /// the pairs of those that still have none. It says whether so many steps were enough.
    pub fn search_all(
        &mut self,
        orbits: &Orbits,
        found: &mut PairSet,
        refuted: &mut PairSet,
        steps: u64,
    ) -> Result<bool, Limit> {
        let mut is_watched = vec![false; self.sites.len()];
        for site in self.refutable(orbits, found, refuted)?.iter().flatten() {
            is_watched[orbits.of(site).index()] = true;
        }
        if !is_watched.contains(&true) {
            return Ok(true);
        }
        let start = Execution::new(self.model)?;
        let mut options = self.options();
        let is_last_try = options.limits.steps <= steps;
        options.limits.steps = options.limits.steps.min(steps);
        let is_watched = |site| is_watched[orbits.of(site).index()];
        let watch = self.watch(orbits, is_watched, Wanted::All(found));
        let mut space = Space::new(&start, &options, watch);
        let stop = space.search(Until::Exhausted).stop;
        let effort = space.effort();
        drop(space);
        self.effort += effort;
        match stop.limit() {
            None => {
                self.refutable(orbits, found, refuted)?.iter().for_each(|it| refuted.insert(it));
                Ok(true)
            }
            Some(Limit::Steps | Limit::States | Limit::Memory) if !is_last_try => Ok(false),
            Some(limit) => Err(limit),
        }
    }
}
