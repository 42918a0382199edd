//! Can the program deadlock?

use alcove_base::{Limit, Stop};
use lcc_core::Exploration;
use lcc_core::explore::{Flow, Visit};

use crate::reduction::Facts;
use crate::{Effort, Execution, Model, Options};

/// What holds over every schedule.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize), serde(rename_all = "kebab-case"))]
#[non_exhaustive]
pub enum Verdict {
    /// Every schedule ends `main`.
    DeadlockFree,
    /// Some schedules do and some do not.
    MayDeadlock,
    /// None does.
    Deadlock,
    /// A limit was reached first.
    Unknown,
}

impl std::fmt::Display for Verdict {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(match self {
            Self::DeadlockFree => "deadlock-free",
            Self::MayDeadlock => "may-deadlock",
            Self::Deadlock => "deadlock",
            Self::Unknown => "unknown",
        })
    }
}

/// The answer of [`Model::check`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Check {
    /// The verdict.
    pub verdict: Verdict,
    /// A run to a state in which nothing can go on. One that was found before a limit is kept.
    pub stuck: Option<Execution>,
    /// Why the search stopped.
    pub stop: Stop,
    /// What it took.
    pub effort: Effort,
    start: Option<Execution>,
    finishing: Option<lcc_core::Schedule>,
}

impl Check {
    /// A run that ends `main`, if the search met one. It is replayed on each call.
    pub fn finishing(&self) -> Option<Execution> {
        self.start.as_ref()?.continued(self.finishing.as_ref()?).ok()
    }

    fn refused(limit: Limit) -> Self {
        let (verdict, stop) = (Verdict::Unknown, Stop::Limit(limit));
        Self { verdict, stuck: None, stop, effort: Effort::default(), start: None, finishing: None }
    }
}

impl Model {
    /// Decides whether the program can deadlock, over every schedule.
    pub fn check(&self, options: &Options) -> Check {
        Execution::new(self).map_or_else(Check::refused, |start| start.check(options))
    }
}

impl Execution {
    /// Decides whether the program can deadlock from here on.
    pub fn check(&self, options: &Options) -> Check {
        let (mut stuck, mut finishing) = (None, None);
        let search = self.finals(options, |visit| {
            let found =
                if visit.reduction().ledger.main_ended { &mut finishing } else { &mut stuck };
            found.get_or_insert_with(|| visit.schedule());
            if stuck.is_some() && finishing.is_some() { Flow::Stop } else { Flow::Continue }
        });
        let verdict = match (search.stop, &stuck, &finishing) {
            (_, Some(_), Some(_)) => Verdict::MayDeadlock,
            (Stop::Complete, Some(_), None) => Verdict::Deadlock,
            (Stop::Complete, None, Some(_)) => Verdict::DeadlockFree,
            _ => Verdict::Unknown,
        };
        let mut effort = Effort::default();
        effort.add(&search);
        match stuck.map(|found| self.continued(&found)).transpose() {
            Ok(stuck) => Check {
                verdict,
                stuck,
                stop: search.stop,
                effort,
                start: Some(self.clone()),
                finishing,
            },
            Err(limit) => Check { effort, ..Check::refused(limit) },
        }
    }

    /// Visits the final states that can be reached from here: at least one of each kind, where
    /// states are of a kind if they differ only in which of two equal statements is which.
    pub(crate) fn finals(
        &self,
        options: &Options,
        mut visitor: impl FnMut(&Visit<'_, '_, Facts>) -> Flow,
    ) -> Exploration {
        let facts = Facts::new(self.journal.ledger.clone(), options);
        let search = facts
            .search(self.machine.clone(), facts.clone(), |_| false)
            .with_limits(options.limits.clone());
        search.run(|visit| if visit.is_final() { visitor(visit) } else { Flow::Continue })
    }
}
