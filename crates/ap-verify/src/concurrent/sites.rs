//! The call sites that a question tells apart: lines, or single statements.

use std::collections::BTreeMap;

use ap_encode::lowered::{Form, form};
use ap_syntax::{Program, StmtId};

use crate::Model;
use crate::ledger::{Id, ids};

ids! {
    /// Sites are numbered in the order of their lines, or of their statements.
    SiteId,
}

/// What counts as one site.
#[derive(Clone, Copy)]
pub(super) enum Grain {
    Line,
    Statement,
}

struct Site {
    /// One of its calls.
    call: StmtId,
    /// Whether it may have more than one activation in a run.
    is_repeated: bool,
}

/// The sites with a call that `main` can lead to.
pub(super) struct Sites {
    sites: Vec<Site>,
    by_call: BTreeMap<StmtId, SiteId>,
    /// Whether `main` can lead to a loop or a recursion.
    pub may_repeat: bool,
}

impl Sites {
    pub fn new(model: &Model, grain: Grain) -> Self {
        let Counts { mut calls, may_repeat, .. } = Counts::of(model.program());
        let label = |&(call, _): &(StmtId, u8)| match grain {
            Grain::Line => model.line(call),
            Grain::Statement => call.index(),
        };
        calls.sort_by_key(label);
        let mut all = Self { sites: Vec::new(), by_call: BTreeMap::new(), may_repeat };
        for site in calls.chunk_by(|a, b| label(a) == label(b)) {
            let id = SiteId::new(all.sites.len());
            all.by_call.extend(site.iter().map(|&(call, _)| (call, id)));
            let (call, times) = site[0];
            all.sites.push(Site { call, is_repeated: site.len() > 1 || times > 1 });
        }
        all
    }

    pub fn len(&self) -> usize {
        self.sites.len()
    }

    pub fn ids(&self) -> impl Iterator<Item = SiteId> + use<> {
        (0..self.sites.len()).map(SiteId::new)
    }

    /// Each call, with its site.
    pub fn calls(&self) -> impl Iterator<Item = (StmtId, SiteId)> {
        self.by_call.iter().map(|(&call, &site)| (call, site))
    }

    pub fn of_call(&self, call: StmtId) -> Option<SiteId> {
        self.by_call.get(&call).copied()
    }

    /// One call of a site.
    pub fn call(&self, site: SiteId) -> StmtId {
        self.sites[site.index()].call
    }

    /// The site of a line, if the grain is lines.
    pub fn on_line(&self, model: &Model, line: usize) -> Option<SiteId> {
        self.sites.binary_search_by_key(&line, |site| model.line(site.call)).ok().map(SiteId::new)
    }

    /// Whether there may be two activations to overlap at all.
    pub fn has_two(&self, pair: [SiteId; 2]) -> bool {
        pair[0] != pair[1] || self.sites[pair[0].index()].is_repeated
    }
}

/// How often each call may be made. A body runs at most as often as it is called, which in a loop
/// or a recursion is without bound. Counting to two is enough.
struct Counts {
    calls: Vec<(StmtId, u8)>,
    /// By method.
    runs: Vec<u8>,
    may_repeat: bool,
}

impl Counts {
    fn of(program: &Program) -> Self {
        let runs = vec![0; program.methods().len()];
        let mut counts = Self { calls: Vec::new(), runs, may_repeat: false };
        counts.add_body(program, program.main(), 1);
        for component in program.call_components().collect::<Vec<_>>().into_iter().rev() {
            let mut runs = component.iter().map(|method| counts.runs[method.index()]);
            let Some(times) = runs.find(|&times| times > 0) else { continue };
            for &method in component {
                let times = if program.is_recursive(method) { 2 } else { times };
                counts.add_body(program, program[method].body, times);
            }
        }
        counts
    }

    fn add_body(&mut self, program: &Program, body: StmtId, times: u8) {
        let mut pending = vec![(body, times)];
        while let Some((id, mut times)) = pending.pop() {
            if matches!(form(program, id), Form::While(..)) {
                times = 2;
                self.may_repeat = true;
            }
            if let Some(method) = program[id].callee() {
                self.may_repeat |= program.is_recursive(method);
                // The calls inside the library are no sites.
                let runs = &mut self.runs[method.index()];
                *runs = if program.is_library(method) { 0 } else { (*runs + times).min(2) };
                self.calls.push((id, times));
            }
            pending.extend(program[id].body().iter().map(|&inner| (inner, times)));
        }
    }
}
