//! Searches for steps that can be taken on some schedule.

use alcove_base::Limit;
use ap_encode::lowered::Effect;
use ap_syntax::StmtId;
use lcc_core::explore::Flow;
use lcc_core::explore::graph::Until;
use rustc_hash::FxHashSet;

use super::{Space, Walker, Watcher};
use crate::ledger::{Ledger, Request};
use crate::{Execution, Model, Options};

impl Model {
    /// The calls and `new`s that run on some schedule, in the order of their ids.
    ///
    /// # Errors
    /// A limit was reached before that was known of all.
    pub fn calls_that_run(&self, options: &Options) -> Result<Vec<StmtId>, Limit> {
        let calls = self.program().statements().filter(|(_, it)| it.callee().is_some());
        let all: Vec<StmtId> = calls.map(|(id, _)| id).collect();
        let mut space =
            Space::new(&Execution::new(self)?, options, Unseen(all.iter().copied().collect()));
        space.search(Until::Exhausted).stop.limit().map_or(Ok(()), Err)?;
        Ok(all.into_iter().filter(|call| !space.watcher.0.contains(call)).collect())
    }
}

/// The calls that have not been seen to run.
struct Unseen(FxHashSet<StmtId>);

impl Watcher for Unseen {
    fn is_goal(&self, ledger: &Ledger) -> bool {
        ledger.is_over()
    }

    fn fired(&mut self, walker: &Walker, request: &Request) -> Flow {
        if request.effect == Effect::Run {
            self.0.remove(&walker.ledger[request.activation].statement);
        }
        if self.0.is_empty() { Flow::Stop } else { Flow::Continue }
    }

    fn is_thorough(&self) -> bool {
        true
    }

    fn tells_apart(&self, _: StmtId) -> bool {
        true
    }
}

impl Execution {
    /// A run from here that ends `main`, if there is one.
    pub(crate) fn finish(&self, options: &Options) -> Result<Option<Self>, Limit> {
        if self.is_finished() {
            return Ok(Some(self.clone()));
        }
        let mut space = Space::new(self, options, Ending).with_openings();
        space.search(Until::Exhausted).stop.limit().map_or(Ok(()), Err)?;
        space.found().map(|moves| self.continued(&moves)).transpose()
    }

    /// A run from here that ends with an ask after which the test holds. The test must treat alike
    /// the statements that are written alike, but for those that it `tells_apart`.
    pub(crate) fn seek(
        &self,
        options: &Options,
        tells_apart: impl Fn(StmtId) -> bool,
        test: impl Fn(&Ledger, &Request) -> bool,
    ) -> Result<Option<Self>, Limit> {
        let mut space = Space::new(self, options, Seek { tells_apart, test });
        space.search(Until::Exhausted).stop.limit().map_or(Ok(()), Err)?;
        space.found().map(|moves| self.continued(&moves)).transpose()
    }
}

struct Seek<A, T> {
    tells_apart: A,
    test: T,
}

impl<A: Fn(StmtId) -> bool, T: Fn(&Ledger, &Request) -> bool> Watcher for Seek<A, T> {
    fn is_goal(&self, ledger: &Ledger) -> bool {
        ledger.is_over()
    }

    fn fired(&mut self, walker: &Walker, request: &Request) -> Flow {
        if (self.test)(&walker.ledger, request) { Flow::Stop } else { Flow::Continue }
    }

    fn is_thorough(&self) -> bool {
        true
    }

    fn tells_apart(&self, statement: StmtId) -> bool {
        (self.tells_apart)(statement)
    }
}

/// Stubborn sets keep the end of `main`, so this need not be thorough.
struct Ending;

impl Watcher for Ending {
    fn fired(&mut self, walker: &Walker, _: &Request) -> Flow {
        if walker.ledger.main_ended() { Flow::Stop } else { Flow::Continue }
    }
}
