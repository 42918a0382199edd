//! Chooses and ranks the repairs that are offered.

use alcove_fmt::format_ap;

use crate::chain::Chain;
use crate::facts::statements::receiver;
use crate::propose::Kind;
use crate::rules::{Comparison, Edited};
use crate::text::{Draft, Edit, Outline};
use crate::{Repair, tree};

/// Besides the alternatives to those.
const MOST_OFFERED: usize = 5;

/// A chain that mends the program.
pub(crate) struct Found {
    pub chain: Chain,
    comparison: Comparison,
    /// The calls that it adds, each as its receiver and the rest.
    calls: Vec<AddedCall>,
}

#[derive(PartialEq, Eq)]
struct AddedCall {
    line: usize,
    receiver: String,
    text: String,
}

impl Found {
    pub fn new(chain: &Chain, edited: &Edited, comparison: Comparison) -> Self {
        let program = edited.facts.program;
        let outline = edited.facts.outline;
        let added = edited.facts.calls.iter().filter(|&&call| outline.is_added(call));
        let calls = added.filter_map(|&call| {
            let receiver = program.show_place(receiver(program, call)?);
            let is_own = !program.is_library(program[call].callee()?);
            is_own.then_some(AddedCall {
                line: outline.line(call),
                receiver,
                text: program.show_call(call)?,
            })
        });
        Self { chain: chain.clone(), comparison, calls: calls.collect() }
    }

    pub fn cost(&self) -> u32 {
        self.chain.cost() + self.comparison.cost()
    }

    pub fn doubts(&self) -> impl Iterator<Item = &String> {
        self.chain.doubts.iter().chain(&self.comparison.doubts)
    }

    pub fn is_trusted(&self) -> bool {
        self.doubts().next().is_none()
    }

    /// The best has the least.
    pub fn rank(&self) -> impl Ord + use<> {
        (!self.is_trusted(), self.weakens(), self.cost())
    }

    fn weakens(&self) -> bool {
        self.chain.kinds().any(|kind| kind == Kind::Weaken)
    }

    /// Whether both are trusted, and differ only in which methods they call.
    fn is_alternative_to(&self, other: &Self) -> bool {
        let is_alike = |(own, it): (&AddedCall, &AddedCall)| {
            own.line == it.line && own.receiver == it.receiver
        };
        self.is_trusted()
            && other.is_trusted()
            && self.chain.kinds().eq(other.chain.kinds())
            && self.calls != other.calls
            && self.calls.len() == other.calls.len()
            && self.calls.iter().zip(&other.calls).all(is_alike)
    }

    /// Whether it leaves fewer calls idle, or does the same with only some of the other's edits.
    fn outdoes(&self, other: &Self) -> bool {
        let idle = &self.comparison.idle_calls;
        let its_idle = &other.comparison.idle_calls;
        let is_part = self.chain.links.len() < other.chain.links.len()
            && self.chain.titles().all(|title| other.chain.titles().any(|it| it == title));
        (self.is_trusted() || !other.is_trusted())
            && idle.is_subset(its_idle)
            && (idle.len() < its_idle.len() || is_part)
    }
}

/// A text that had the usual layout keeps it.
fn formatted(draft: &Draft) -> Option<Draft> {
    let edits = format_ap(&draft.source).ok()?.edits.into_iter();
    draft.edited(&edits.map(|(span, text)| Edit::replace(span, text)).collect::<Vec<_>>())
}

/// The best repair of each kind, each followed by its alternatives.
pub(crate) fn offered(mut found: Vec<Found>, original: &Outline, only_races: bool) -> Vec<Repair> {
    found.sort_by_key(Found::rank);
    let mut best: Vec<&Found> = Vec::new();
    for it in &found {
        let is_alike = |other: &&Found| other.chain.kinds().eq(it.chain.kinds());
        if !found.iter().any(|other| other.outdoes(it)) && !best.iter().any(is_alike) {
            best.push(it);
        }
    }
    let is_formatted =
        !best.is_empty() && format_ap(&original.draft.source).is_ok_and(|it| it.edits.is_empty());
    let mut repairs = Vec::new();
    for first in best.into_iter().take(MOST_OFFERED) {
        let mut family = vec![first];
        for it in found.iter().filter(|it| it.is_alternative_to(first)) {
            if family.iter().all(|other| other.calls != it.calls) {
                family.push(it);
            }
        }
        for &it in &family {
            let mut alternatives = Vec::new();
            for call in family.iter().flat_map(|other| &other.calls) {
                if !it.calls.contains(call) && !alternatives.contains(&call.text) {
                    alternatives.push(call.text.clone());
                }
            }
            let mut doubts = Vec::new();
            for doubt in it.doubts() {
                if !doubts.contains(doubt) {
                    doubts.push(doubt.clone());
                }
            }
            let formatted = is_formatted.then(|| formatted(&it.chain.draft)).flatten();
            let draft = formatted.as_ref().unwrap_or(&it.chain.draft);
            repairs.push(Repair {
                edits: it.chain.titles().cloned().collect(),
                source: draft.source.clone(),
                tree_edits: tree::edits(original, draft),
                lost_overlaps: it.comparison.lost_overlaps.clone(),
                overlaps_limit: it.comparison.overlaps_limit,
                weakens: it.weakens(),
                doubts,
                alternatives,
                mends_only_races: only_races,
                original: original.draft.source.clone(),
            });
        }
    }
    repairs
}
