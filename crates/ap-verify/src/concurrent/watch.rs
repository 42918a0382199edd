//! Looks for overlaps in the states of a search, for programs with too many runs to take singly.
//!
//! A reduction that keeps deadlocks does not keep overlaps: it lets a call return at once, and may
//! leave a call waiting while a loop goes round. So the search is thorough, and when a watched call
//! could return, it also tries *holding* it in `run` for ever.
//!
//! Take a run that ends with two calls running. A thorough search takes all its steps, in another
//! order and with others among them. If it never comes to the return of either call, it sees both
//! run. If it does, it can hold that call; the other has not returned, so it is running or will
//! run. One held call is therefore enough.
//!
//! Holding is a guess, which a run that needs the return does not survive. So a cycle that only
//! such moves leave counts as one that nothing leaves, and is widened.

use ap_encode::lowered::Effect;
use ap_syntax::{Program, StmtId};
use lcc_core::explore::Flow;
use rustc_hash::{FxHashMap, FxHashSet};

use super::orbits::Orbits;
use super::pair_set::{Pair, PairSet};
use super::sites::{SiteId, Sites};
use crate::ledger::{ActivationId, Ledger, Request};
use crate::search::{Walker, Watcher};

pub(super) enum Wanted<'a> {
    /// The search stops at this pair, or where it can no longer come.
    Pair(Pair),
    All(&'a mut PairSet),
}

pub(super) struct Watch<'a> {
    pub program: &'a Program,
    pub sites: &'a Sites,
    pub orbits: &'a Orbits,
    /// The calls of some whole orbits, with their sites.
    pub watched: FxHashMap<StmtId, SiteId>,
    pub wanted: Wanted<'a>,
    /// An unreduced search tries every order of the returns, and needs no holding.
    pub holds: bool,
}

impl Watch<'_> {
    fn site_of(&self, ledger: &Ledger, call: ActivationId) -> Option<SiteId> {
        self.watched.get(&ledger[call].statement).copied()
    }

    fn ran(&mut self, walker: &Walker, call: ActivationId, site: SiteId) -> Flow {
        let ledger = &walker.ledger;
        let around: FxHashSet<ActivationId> = ledger.callers(call).chain([call]).collect();
        for other in walker.running().filter(|other| !around.contains(other)) {
            let Some(other) = self.site_of(ledger, other) else { continue };
            match &mut self.wanted {
                Wanted::All(found) => found.insert([site, other]),
                Wanted::Pair(pair) if [[site, other], [other, site]].contains(pair) => {
                    return Flow::Stop;
                }
                Wanted::Pair(_) => {}
            }
        }
        Flow::Continue
    }

    /// Whether the wanted pair can no longer come, once a call of this site has returned.
    fn is_spent(&self, site: SiteId) -> bool {
        matches!(self.wanted, Wanted::Pair(_)) && !self.sites.has_two([site; 2])
    }
}

impl Watcher for Watch<'_> {
    fn is_goal(&self, ledger: &Ledger) -> bool {
        ledger.is_over()
    }

    fn fired(&mut self, walker: &Walker, request: &Request) -> Flow {
        let call = request.activation;
        let is_border = matches!(request.effect, Effect::Run | Effect::Return);
        match is_border.then(|| self.site_of(&walker.ledger, call)).flatten() {
            Some(site) if request.effect == Effect::Run => self.ran(walker, call, site),
            Some(site) if self.is_spent(site) => Flow::Prune,
            _ => Flow::Continue,
        }
    }

    fn is_thorough(&self) -> bool {
        true
    }

    fn tells_apart(&self, statement: StmtId) -> bool {
        self.orbits.tells_apart(self.program, statement, self.watched.contains_key(&statement))
    }

    fn watches(&self, ledger: &Ledger, call: ActivationId) -> bool {
        self.site_of(ledger, call).is_some()
    }

    fn holds(&self) -> bool {
        self.holds
    }
}
