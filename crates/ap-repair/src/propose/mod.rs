//! From what a check found to edits that might remove it. Nothing here is checked yet.
//!
//! The edits in this module come from who holds which permission in a stuck run; those in
//! [`threads`] from the locks, waits and signals of the text.

mod calls;
mod exclusion;
mod kinds;
mod loops;
mod moves;
mod objects;
mod order;
mod references;
mod signatures;
mod states;
mod threads;

use ap_syntax::{Program, StmtId};

use crate::facts::Facts;
use crate::facts::statements::{assignment, operands};
use crate::stuck::{Diagnosis, Fault, Obstacle, Run, Site, Target};
use crate::text::{Edit, Outline, listed, quoted};
pub(crate) use kinds::{CHEAPEST_EDIT, Kind};

/// Of the faults of one run, so many are worked on at a time.
const MOST_FAULTS: usize = 3;

/// Added to the cost of an edit that may work, but goes against what the code seems to be for.
const UNLIKELY: u32 = 30;
/// Added to the cost of an edit that mends one caller, and leaves the method as it is.
const ONE_CALLER: u32 = 12;

pub(crate) struct Candidate {
    pub kind: Kind,
    pub cost: u32,
    pub title: String,
    pub edits: Vec<Edit>,
    pub target: Target,
    /// See [`Link::waived`](crate::link::Link::waived).
    pub waived: Vec<StmtId>,
    /// What the rules could not see for themselves.
    pub doubt: Option<String>,
}

impl Candidate {
    fn new(kind: Kind, extra: u32, title: String, edits: Vec<Edit>, target: Target) -> Self {
        Self {
            kind,
            cost: kind.cost() + extra,
            title,
            edits,
            target,
            waived: Vec::new(),
            doubt: None,
        }
    }
}

/// The cheapest come first.
pub(crate) fn candidates(facts: &Facts, diagnosis: &Diagnosis) -> Vec<Candidate> {
    let mut found = Vec::new();
    threads::propose(facts, &diagnosis.symptoms, &mut found);
    for (position, fault) in diagnosis.faults.iter().enumerate() {
        let Some(run) =
            diagnosis.run.as_ref().filter(|_| !matches!(fault.obstacle, Obstacle::Other))
        else {
            continue;
        };
        let mut proposer = Proposer {
            program: facts.program,
            outline: facts.outline,
            facts,
            run,
            faults: &diagnosis.faults,
            fault,
            position,
            found: &mut found,
        };
        // Any member of a cycle may be the one that is out of order.
        proposer.take_in_one_order();
        if position < MOST_FAULTS {
            proposer.propose();
        }
    }
    found.sort_by_key(|candidate| candidate.cost);
    found
}

struct Proposer<'a> {
    program: &'a Program,
    outline: &'a Outline<'a>,
    facts: &'a Facts<'a>,
    run: &'a Run,
    faults: &'a [Fault],
    fault: &'a Fault,
    position: usize,
    found: &'a mut Vec<Candidate>,
}

impl Proposer<'_> {
    fn propose(&mut self) {
        let sites = self.run.sites(self.outline, self.fault);
        match &self.fault.obstacle {
            Obstacle::Null => {
                self.make_object(&sites);
                self.guard_against_null(&sites);
                self.call_setter(&sites);
                self.change_assignments();
            }
            Obstacle::NotNull => {
                self.drop_old_object(&sites);
                self.change_assignments();
            }
            Obstacle::Shared(sharers) => {
                self.release_aliases(&sites, sharers);
                self.call_releaser(&sites, sharers);
                self.change_assignments();
                self.regroup_objects();
            }
            Obstacle::Lent(_) | Obstacle::Other => {}
            &Obstacle::Permit(holder) => {
                self.unnest(holder);
                self.regroup_objects();
            }
            Obstacle::State { wanted, actual, is_shared } => {
                self.guard_by_state(&sites, wanted, *is_shared);
                self.return_after_culprit(*is_shared);
                self.leave_it_to_the_later_call();
                if let Some(actual) = *actual {
                    self.bring_into_state(&sites, actual, wanted, *is_shared);
                }
            }
            Obstacle::Loop => {
                self.end_loop();
            }
        }
        self.change_signatures();
        self.change_operand(&sites);
        self.move_statements();
        self.move_out_of_holders();
        self.sequence();
        self.exclude();
        self.let_splits_exclude();
    }

    fn offer(&mut self, kind: Kind, extra: u32, title: String, edits: Vec<Edit>) -> &mut Candidate {
        let own =
            self.outline.extent(self.facts.block_of(self.program[self.waiting_statement()].method));
        let is_elsewhere =
            edits.iter().all(|edit| !(own.start..=own.end).contains(&edit.span.start));
        let orders = matches!(kind, Kind::Sequence | Kind::Split | Kind::Move | Kind::Atomic);
        let extra = extra + if orders && is_elsewhere { ONE_CALLER } else { 0 };
        let position = self.found.len();
        self.found.push(Candidate::new(kind, extra, title, edits, Target::Fault(self.position)));
        &mut self.found[position]
    }

    /// Offers new statements at a site. The title says why, and then where.
    fn offer_at(
        &mut self,
        site: &Site,
        kind: Kind,
        extra: u32,
        purpose: &str,
        statements: &[String],
    ) {
        let title = format!("{purpose} {}", self.outline.describe(site.point));
        self.offer(
            kind,
            extra + site.distance,
            title,
            vec![self.outline.insert(site.point, statements)],
        );
    }

    fn waiting_statement(&self) -> StmtId {
        self.run.statement(self.fault.waiter)
    }

    /// The wait of the cycle that needs what this one has.
    fn previous_on_cycle(&self, position: usize) -> Option<&Fault> {
        self.faults.iter().find(|other| other.next_on_cycle == Some(position))
    }
}

/// The first ways to take one item of each list, those with early items first.
fn combinations<T: Clone>(lists: &[Vec<T>], most: usize) -> Vec<Vec<T>> {
    let mut found: Vec<(usize, Vec<T>)> = vec![(0, Vec::new())];
    for list in lists {
        let longer = |(rank, start): &(usize, Vec<T>)| -> Vec<(usize, Vec<T>)> {
            let items = list.iter().take(most).zip(*rank..);
            items
                .map(|(item, rank)| (rank, start.iter().chain([item]).cloned().collect()))
                .collect()
        };
        found = found.iter().flat_map(longer).collect();
        found.sort_by_key(|&(rank, _)| rank);
        found.truncate(most);
    }
    found.into_iter().map(|(_, items)| items).collect()
}
