//! The four rules that a repair must keep to be trusted: [`exclusion`], [`waiting`], [`work`] and
//! [`contracts`]. Each gives its doubts in words. What a limit kept a rule from deciding is a doubt too.

mod contracts;
mod exclusion;
mod lineage;
mod situation;
mod waiting;
mod work;

use std::collections::BTreeSet;
use std::rc::Rc;

use alcove_base::Limit;
use ap_syntax::StmtId;
use ap_verify::{CallPath, Check, Model, Verdict};
use rustc_hash::FxHashSet;

use crate::budget::Budget;
use crate::facts::Facts;
use crate::link::Link;
pub(crate) use lineage::{Lineage, namesake};
use situation::Sites;
pub(crate) use situation::Situation;

/// Costs on the scale of the edits' own.
pub(crate) const LOST_OVERLAP: u32 = 5;
const MOST_FOR_OVERLAPS: u32 = 30;
const BROKEN_METHOD: u32 = 10;
const IDLE_CALL: u32 = 40;

/// Why an edited program is not offered.
pub(crate) enum Refusal {
    /// It is no program, or no repair.
    Failed,
    /// A limit was reached before that was known.
    Undecided(Limit),
}

impl From<Limit> for Refusal {
    fn from(limit: Limit) -> Self {
        Self::Undecided(limit)
    }
}

/// How a repaired program differs from the user's.
#[derive(Default)]
pub(crate) struct Comparison {
    pub doubts: Vec<String>,
    pub lost_overlaps: Vec<[usize; 2]>,
    pub overlaps_limit: Option<Limit>,
    /// The user's calls that `main` leads to, and that run in neither program.
    pub idle_calls: BTreeSet<StmtId>,
    broken_methods: usize,
}

impl Comparison {
    pub fn cost(&self) -> u32 {
        let times = |count: usize, cost: u32| count.min(100) as u32 * cost;
        times(self.lost_overlaps.len(), LOST_OVERLAP).min(MOST_FOR_OVERLAPS)
            + times(self.broken_methods, BROKEN_METHOD)
            + times(self.idle_calls.len(), IDLE_CALL)
    }
}

/// The user's program, with each analysis of it made when it is first needed.
pub(crate) struct Original<'a> {
    pub model: &'a Model,
    pub facts: &'a Facts<'a>,
    never_ends: bool,
    sites: Sites,
    running: Option<FxHashSet<StmtId>>,
    methods: Option<contracts::Verdicts>,
    overlaps: exclusion::Known,
}

/// A program after a chain of edits.
pub(crate) struct Edited<'a> {
    pub model: &'a Model,
    pub facts: &'a Facts<'a>,
    pub lineage: &'a Lineage,
    pub links: &'a [Rc<Link>],
    /// Those in which it was stuck along the way.
    pub situations: &'a [Rc<Situation>],
}

impl Edited<'_> {
    /// Whether a kind of edit answers for what became of one of the user's statements.
    fn is_waived(&self, original: StmtId) -> bool {
        self.links.iter().any(|link| link.waived.contains(&original))
    }

    fn may_loosen(&self) -> bool {
        self.links.iter().any(|link| link.kind.may_loosen())
    }

    /// The paths to the statements that were stuck, in the user's program.
    fn stuck_paths(&self) -> impl Iterator<Item = &CallPath> {
        self.situations.iter().flat_map(|situation| &situation.stuck)
    }
}

impl<'a> Original<'a> {
    pub fn new(model: &'a Model, facts: &'a Facts<'a>, check: &Check) -> Self {
        Self {
            model,
            facts,
            never_ends: check.verdict == Verdict::Deadlock,
            sites: Sites::default(),
            running: None,
            methods: None,
            overlaps: exclusion::Known::default(),
        }
    }

    /// Forgets the analyses that may have been cut short.
    pub fn forget(&mut self) {
        self.methods = None;
        self.overlaps = exclusion::Known::default();
    }

    /// The doubts that the two texts show, with no search.
    pub fn doubts_on_sight(&self, edited: &Edited) -> Vec<String> {
        let mut doubts: Vec<String> =
            edited.links.iter().filter_map(|link| link.doubt.clone()).collect();
        doubts.extend(self.removed_calls(edited));
        doubts.extend(self.broken_waits(edited));
        doubts.extend(self.weakened_contracts(edited));
        doubts
    }

    /// Applies the rules that need a search to a program that is deadlock-free.
    pub fn compare(
        &mut self,
        edited: &Edited,
        check: &Check,
        budget: &mut Budget,
    ) -> Result<Comparison, Refusal> {
        let mut comparison = Comparison::default();
        self.compare_work(edited, check, budget, &mut comparison)?;
        comparison.broken_methods = self.keeps_methods(edited, budget)?;
        self.compare_overlaps(edited, budget, &mut comparison)?;
        Ok(comparison)
    }
}
