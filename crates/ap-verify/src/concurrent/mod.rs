//! Which calls can overlap?
//!
//! Most programs have one run up to commuting steps, or a few, and `causal` reads every overlap
//! off those. For the rest, and for programs with loops, the runs give many pairs at once, and
//! searches with a `watch` decide the others.

mod analysis;
mod causal;
mod orbits;
mod overlaps;
mod pair_set;
mod reasons;
mod recorder;
mod runs;
mod sites;
#[cfg(test)]
mod tests;
mod watch;
mod witness;

use alcove_base::{Limit, Stop};
use ap_syntax::StmtId;

use crate::{Effort, Model, Options, Schedule, Step};
use analysis::Analysis;
use pair_set::PairSet;
pub use reasons::{Dependency, Separation};
use sites::Grain;

/// The answer of [`Model::concurrent_pairs`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Pairs {
    /// The pairs of lines that can overlap, each pair and the list sorted. After a limit, those
    /// found so far.
    pub pairs: Vec<[usize; 2]>,
    /// The waits that keep calls apart in one run, in the order of the waiting statements.
    pub dependencies: Vec<Dependency>,
    /// `Complete`, or the limit that was reached.
    pub stop: Stop,
    /// What it took.
    pub effort: Effort,
}

/// The answer of [`Model::concurrent_statements`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct StatementPairs {
    /// The pairs of calls that can overlap, each pair and the list sorted. After a limit, those
    /// found so far.
    pub pairs: Vec<[StmtId; 2]>,
    /// `Complete`, or the limit that was reached.
    pub stop: Stop,
    /// What it took.
    pub effort: Effort,
}

/// The answer of [`Model::overlap`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Overlap {
    /// A schedule after which a call on each line is running, with no step that they do not need.
    pub witness: Option<Schedule>,
    /// The steps of the witness that tell how: those by which the two calls acquire and run, and
    /// the calls and tests that lead to them.
    pub essential_steps: Vec<Step>,
    /// If there is none, why.
    pub separation: Option<Separation>,
    /// `Found` for yes, `Complete` for no, or the limit that was reached.
    pub stop: Stop,
    /// What it took.
    pub effort: Effort,
}

impl Model {
    /// Every pair of lines on which two calls, neither inside the other, can be running at once.
    pub fn concurrent_pairs(&self, options: &Options) -> Pairs {
        let mut analysis = Analysis::new(self, Grain::Line, options);
        let (pairs, stop) = list_pairs(&mut analysis, |call| self.line(call));
        Pairs { pairs, dependencies: analysis.dependencies(), stop, effort: analysis.effort }
    }

    /// The same by statement, for a program that has no lines or several calls on one.
    ///
    /// ```
    /// use ap_verify::{Model, Options, Source};
    ///
    /// let source = Source::new(
    ///     "class Map { get() imm(this) => imm(this) {}  has() imm(this) => imm(this) {} }
    ///      main { let m := new Map()  m.get()  m.has() }",
    /// );
    /// let model = Model::new(ap_syntax::read(&source)?, None)?;
    /// let found = model.concurrent_statements(&Options::default());
    /// let shown = found.pairs.iter().map(|pair| pair.map(|it| model.program().show_statement(it)));
    /// assert_eq!(shown.collect::<Vec<_>>(), [["m.get()", "m.has()"]]);
    /// # Ok::<(), ap_verify::Diagnostics>(())
    /// ```
    pub fn concurrent_statements(&self, options: &Options) -> StatementPairs {
        let mut analysis = Analysis::new(self, Grain::Statement, options);
        let (pairs, stop) = list_pairs(&mut analysis, |call| call);
        StatementPairs { pairs, stop, effort: analysis.effort }
    }

    /// Whether a call on one line and a call on the other, neither inside the other, can be
    /// running at once. The answer is no for a line without a call.
    pub fn overlap(&self, lines: [usize; 2], options: &Options) -> Overlap {
        let mut analysis = Analysis::new(self, Grain::Line, options);
        let replayed =
            |witness: Schedule| Ok((witness::essential_steps(self, &witness, lines)?, witness));
        let found =
            self.check_size().and_then(|()| analysis.one_pair(lines)?.map(replayed).transpose());
        let (witness, essential_steps, stop) = match found {
            Ok(None) => (None, Vec::new(), Stop::Complete),
            Ok(Some((steps, witness))) => (Some(witness), steps, Stop::Found),
            Err(limit) => (None, Vec::new(), Stop::Limit(limit)),
        };
        let separation = (stop == Stop::Complete).then(|| analysis.separation(lines));
        Overlap { witness, essential_steps, separation, stop, effort: analysis.effort }
    }
}

/// The pairs of sites that overlap, each site named after one of its calls.
fn list_pairs<T>(analysis: &mut Analysis, name: impl Fn(StmtId) -> T) -> (Vec<[T; 2]>, Stop) {
    let empty = || PairSet::new(analysis.sites.len(), &analysis.meter);
    let mut found = match analysis.model.check_size().and_then(|()| empty()) {
        Ok(empty) => empty,
        Err(limit) => return (Vec::new(), Stop::Limit(limit)),
    };
    let mut stop = analysis.all_pairs(&mut found).map_or_else(Stop::Limit, |()| Stop::Complete);
    let room = analysis.meter.limits().memory / size_of::<[T; 2]>();
    if found.len() > room {
        stop = Stop::Limit(Limit::Memory);
    }
    let mut pairs = Vec::with_capacity(found.len().min(room));
    let named = found.iter().map(|pair| pair.map(|site| name(analysis.sites.call(site))));
    pairs.extend(named.take(room));
    (pairs, stop)
}
