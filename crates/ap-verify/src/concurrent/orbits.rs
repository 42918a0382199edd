//! The sites that a search may swap for each other, so that it keeps its symmetry reduction.
//!
//! ```text
//! db.read()
//! db.read()
//! db.read()
//! ```
//!
//! A search that tells these lines apart has six times the states of one that does not. The smaller
//! search can still rule a pair out. A symmetry takes a call to a call of the same method, and
//! leaves alone those that are told apart. So the *interchangeable* calls, which are not told apart,
//! are put into one orbit for each method. If two sites can overlap, the search sees an overlap
//! between their orbits; if it sees none, no two of their sites overlap. If it sees one, that pair is
//! real, and the other pairs of the two orbits stay open.
//!
//! Which calls are interchangeable is a guess. A bad one costs time and changes no answer.

use std::collections::BTreeMap;

use ap_encode::lowered::{CallMode, Form, call_mode, form};
use ap_syntax::{MethodId, Program, StmtId};
use rustc_hash::{FxHashMap, FxHashSet};

use super::sites::{SiteId, Sites};
use crate::ledger::Id;

/// The default has each site in an orbit of its own.
#[derive(Default)]
pub(super) struct Orbits {
    interchangeable: FxHashSet<StmtId>,
    callees: FxHashSet<MethodId>,
    /// By site: an earlier site of its orbit, or itself for the first.
    leaders: Vec<SiteId>,
}

impl Orbits {
    /// Calls are interchangeable if they are written alike in one body, and can run side by side.
    /// So are the tasks of one method, whatever their operands.
    pub fn guess(program: &Program, sites: &Sites) -> Self {
        let is_task = |call| call_mode(program, call) == CallMode::Task;
        let mut alike = BTreeMap::<_, Vec<StmtId>>::new();
        for (call, _) in sites.calls() {
            let writing =
                (!is_task(call)).then(|| (program[call].method, program.show_statement(call)));
            alike.entry((program[call].callee(), writing)).or_default().push(call);
        }
        let is_parallel = |calls: &Vec<StmtId>| {
            let first = thread_of(program, calls[0]);
            calls[1..].iter().any(|&call| is_task(call) || thread_of(program, call) != first)
        };
        let mut orbits = Self { leaders: sites.ids().collect(), ..Self::default() };
        let mut firsts = FxHashMap::default();
        for call in alike.into_values().filter(is_parallel).flatten() {
            let Some((callee, site)) = program[call].callee().zip(sites.of_call(call)) else {
                continue;
            };
            orbits.interchangeable.insert(call);
            orbits.callees.insert(callee);
            orbits.unite(site, *firsts.entry(callee).or_insert(site));
        }
        for site in sites.ids() {
            orbits.leaders[site.index()] = orbits.of(site);
        }
        orbits
    }

    /// Whether no two sites share an orbit.
    pub fn is_discrete(&self) -> bool {
        self.leaders.iter().enumerate().all(|(site, leader)| leader.index() == site)
    }

    /// The first site of a site's orbit.
    pub fn of(&self, mut site: SiteId) -> SiteId {
        while let Some(&leader) = self.leaders.get(site.index()).filter(|&&it| it != site) {
            site = leader;
        }
        site
    }

    /// Whether a search must not swap this call for another. One that nobody watches may be
    /// swapped, but not for an interchangeable one, which would take that out of its orbit.
    pub fn tells_apart(&self, program: &Program, call: StmtId, is_watched: bool) -> bool {
        let has_orbit = program[call].callee().is_some_and(|it| self.callees.contains(&it));
        !self.interchangeable.contains(&call) && (is_watched || has_orbit)
    }

    fn unite(&mut self, one: SiteId, other: SiteId) {
        let leaders = [self.of(one), self.of(other)];
        self.leaders[leaders[0].max(leaders[1]).index()] = leaders[0].min(leaders[1]);
    }
}

/// The outermost statement around a call in which nothing is written beside it in parallel.
fn thread_of(program: &Program, call: StmtId) -> StmtId {
    let is_serial = |&outer: &StmtId| match form(program, outer) {
        Form::Block { body, .. } => body.len() < 2 || program[outer].is_sequential,
        _ => true,
    };
    let outward = std::iter::successors(Some(call), |&it| program[it].parent.filter(is_serial));
    outward.last().unwrap_or(call)
}
