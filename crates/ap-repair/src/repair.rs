//! A repair as the user sees it: its title, its costs, and the lines that it changes.

use std::time::Duration;

use alcove_base::{Diagnostic, Limit, Source, Span, Stop};
use similar::{DiffTag, TextDiff};

use crate::TreeEdit;
use crate::text::{listed, quoted};

const MOST_LISTED: usize = 4;
/// After this a diff is still right, but may not be the shortest.
const DIFF_TIME: Duration = Duration::from_secs(1);

/// The answer of [`repairs`](crate::repairs) and [`suggestion`](crate::suggestion).
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Repairs {
    /// The best first. Those with [doubts](Repair::doubts) come last.
    pub repairs: Vec<Repair>,
    /// `Complete` if the search came to its own end, or the limit that cut it short.
    pub stop: Stop,
    /// How many edited programs were checked, and were no repair.
    pub refuted: usize,
}

impl Repairs {
    pub(crate) fn none(limit: Option<Limit>) -> Self {
        Self { repairs: Vec::new(), stop: limit.map_or(Stop::Complete, Stop::Limit), refuted: 0 }
    }

    /// The repairs without doubts, the best first. Only these are fit to be shown as help.
    pub fn trusted(&self) -> impl Iterator<Item = &Repair> {
        self.repairs.iter().filter(|repair| repair.is_trusted())
    }

    /// Takes the unchecked advice out of a program's explanations, unless nothing was checked.
    /// It could be one of the edits that failed.
    pub fn withdraw_advice(&self, explanations: &mut [Diagnostic]) {
        if self.refuted > 0 || !self.repairs.is_empty() {
            explanations.iter_mut().for_each(|explanation| explanation.help = None);
        }
    }
}

/// An edited program that was checked to be deadlock-free, with no error and no new race. Line
/// numbers are those before the edits.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Repair {
    /// What each edit does, such as "release `guard` before line 14". Each removes one fault.
    pub edits: Vec<String>,
    /// The whole new text. [`Source::to_bytes`] gives it in the encoding of the old one.
    /// For a model without its text, this and the diff are of the printed tree.
    pub source: Source,
    /// The same changes, as data on the user's own statements.
    pub tree_edits: Vec<TreeEdit>,
    /// The pairs of lines that could overlap, and now cannot.
    pub lost_overlaps: Vec<[usize; 2]>,
    /// The limit that was reached before all of those were known.
    pub overlaps_limit: Option<Limit>,
    /// Whether a method now asks for less than its author wrote.
    pub weakens: bool,
    /// What it may spoil, in words: exclusion, waiting, work or a contract.
    pub doubts: Vec<String>,
    /// The calls that would do as well as one that it adds. Only the author can choose.
    pub alternatives: Vec<String>,
    /// Whether the program had races, and neither a deadlock nor an error.
    pub mends_only_races: bool,
    pub(crate) original: Source,
}

impl Repair {
    /// Whether it has no [doubts](Repair::doubts).
    pub fn is_trusted(&self) -> bool {
        self.doubts.is_empty()
    }

    /// All its edits in one line.
    pub fn title(&self) -> String {
        self.edits.join("; ")
    }

    /// What is given up, such as "lines 28 and 29 no longer overlap". It is empty if nothing is.
    pub fn costs(&self) -> Vec<String> {
        let lost = |&[first, second]: &[usize; 2]| match first == second {
            true => format!("line {first} no longer overlaps itself"),
            false => format!(
                "lines {} no longer overlap",
                listed([first, second].map(|it| it.to_string()))
            ),
        };
        let mut costs: Vec<String> =
            self.lost_overlaps.iter().take(MOST_LISTED).map(lost).collect();
        if self.lost_overlaps.len() > MOST_LISTED {
            costs.push(format!(
                "more pairs that no longer overlap: {}",
                self.lost_overlaps.len() - MOST_LISTED
            ));
        }
        costs.extend(
            self.overlaps_limit.map(|limit| format!("not every overlap was compared: {limit}")),
        );
        if !self.alternatives.is_empty() {
            costs.push(format!(
                "{} would do as well; only the author can choose",
                quoted(&self.alternatives)
            ));
        }
        if self.weakens {
            costs.push(
                "it weakens a method's demands, which is right only if the method needs no more"
                    .into(),
            );
        }
        costs
    }

    /// A unified diff from the old text to the new, as `patch` takes it for a file in UTF-8.
    pub fn diff(&self, file_name: &str) -> String {
        let diff = TextDiff::configure()
            .timeout(DIFF_TIME)
            .diff_lines(self.original.original(), self.source.original());
        diff.unified_diff().context_radius(2).header(file_name, file_name).to_string()
    }

    /// The runs of whole lines that change: their spans in the old [`Source::text`], and their new text.
    pub fn changes(&self) -> Vec<(Span, String)> {
        let diff = TextDiff::configure()
            .timeout(DIFF_TIME)
            .diff_lines(self.original.text(), self.source.text());
        let start = |line: usize| {
            self.original.line_span(line + 1).map_or(self.original.text().len(), |it| it.start)
        };
        let changed = diff.ops().iter().filter(|op| op.tag() != DiffTag::Equal);
        changed
            .map(|op| {
                (
                    Span::new(start(op.old_range().start), start(op.old_range().end)),
                    diff.new_slices()[op.new_range()].concat(),
                )
            })
            .collect()
    }
}
