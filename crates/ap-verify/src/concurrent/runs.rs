//! The runs whose causal orders are read for overlaps.

use alcove_base::{Limit, Stop};
use lcc_core::explore::graph::{Expansion, Traversal};

use crate::search::{Space, Watcher};
use crate::{Effort, Execution, Options};

/// A program with more runs than this is not taken run by run.
const MOST_RUNS: usize = 16;

/// How many runs are drawn of a program with loops, and how many lcc steps each may take for each
/// statement that the program unfolds to.
const SAMPLES: u64 = 4;
const SAMPLED_STEPS: u64 = 64;

struct EachRun;

impl Watcher for EachRun {
    fn merges(&self) -> bool {
        false
    }
}

pub(super) struct Runs<'a> {
    pub runs: Box<dyn Iterator<Item = Result<Execution, Limit>> + 'a>,
    /// `Complete` if every run is a reordering of one of them.
    pub stop: Stop,
    pub is_only_run: bool,
}

impl<'a> Runs<'a> {
    /// One for each way in which the races and choices can go, unless there are too many.
    pub fn each(start: &'a Execution, options: &Options, effort: &mut Effort) -> Self {
        let mut space = Space::new(start, options, EachRun);
        let meter = options.limits.start();
        let mut traversal = Traversal::default();
        let mut runs = Vec::new();
        let stop = loop {
            match traversal.advance(&mut space, &meter) {
                Ok(Some(state)) => {
                    let end = traversal.graph().expansion(state);
                    runs.extend(
                        matches!(end, Some(Expansion::Goal | Expansion::Moves(0)))
                            .then(|| space.moves_to(state)),
                    );
                }
                Ok(None) => break traversal.skipped().map_or(Stop::Complete, Stop::Limit),
                Err(limit) => break Stop::Limit(limit),
            }
            if runs.len() > MOST_RUNS {
                break Stop::Found;
            }
        };
        *effort += space.effort();
        let is_only_run = stop == Stop::Complete && runs.len() == 1;
        Self {
            runs: Box::new(runs.into_iter().map(|moves| start.continued(&moves))),
            stop,
            is_only_run,
        }
    }

    /// A few at random, each cut off, since there may be no end to them. With tasks, data or monitors
    /// the causal order has more edges than it must, and so no set of runs shows every overlap.
    pub fn some(start: &'a Execution, options: &Options) -> Self {
        let program = start.model().program();
        let steps = program.unfolded_size(program.main()).saturating_mul(SAMPLED_STEPS);
        let limits = options.limits.clone().with_steps(steps).with_time(options.limits.time / 16);
        let runs = (0..SAMPLES).map(move |seed| Ok(start.clone().run(seed, &limits).0));
        Self { runs: Box::new(runs), stop: Stop::Found, is_only_run: false }
    }
}
