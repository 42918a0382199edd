//! Looks for a schedule that reaches a goal.
//!
//! That a statement ends, or that a call runs inside another, is one step being taken. The reduced
//! search takes every step that can ever be taken, so it is enough to watch the steps go by.

use alcove_base::{Limit, Limits};
use ap_encode::Role;
use ap_syntax::StmtId;
use lcc_core::Schedule;
use lcc_core::explore::Flow;

use super::goal::Goal;
use crate::ledger::{ActivationId, Ledger};
use crate::reduction::Facts;
use crate::{Execution, Model, Options, ReplayError};

impl Goal {
    pub(super) fn witness(self, model: &Model, limits: &Limits) -> Result<Option<Schedule>, Limit> {
        let is_like = |ledger: &Ledger, activation: ActivationId, statement: StmtId| {
            let map = model.source_map();
            map.label(ledger[activation].statement) == map.label(statement)
        };
        match self {
            Self::MainEnds => seek(model, &[], limits, |ledger| ledger.main_ended),
            Self::Ends(statement) => seek(model, &[model.line(statement)], limits, |ledger| {
                just_took(ledger, Role::End).is_some_and(|it| is_like(ledger, it, statement))
            }),
            Self::Together(calls @ [first, second]) => {
                let (meter, lines) = (limits.start(), calls.map(|call| model.line(call)));
                let runs_inside = |ledger: &Ledger, inner, outer| {
                    just_took(ledger, Role::Run).is_some_and(|call| {
                        is_like(ledger, call, inner)
                            && ledger.callers(call).any(|caller| is_like(ledger, caller, outer))
                    })
                };
                if self.may_nest(model) {
                    let nested = seek(model, &lines, limits, |ledger| {
                        runs_inside(ledger, first, second) || runs_inside(ledger, second, first)
                    })?;
                    if nested.is_some() {
                        return Ok(nested);
                    }
                }
                side_by_side(model, lines, meter.remaining())
            }
        }
    }
}

fn just_took(ledger: &Ledger, role: Role) -> Option<ActivationId> {
    ledger.current.filter(|request| request.role == role).map(|request| request.activation)
}

/// A schedule after which the ledger passes a test that tells only these lines apart.
fn seek(
    model: &Model,
    lines: &[usize],
    limits: &Limits,
    is_reached: impl Fn(&Ledger) -> bool,
) -> Result<Option<Schedule>, Limit> {
    let (machine, ledger) = Ledger::start(model);
    let facts = Facts::new(ledger, &Options::default());
    let search = facts.search(machine, facts.clone(), |line| lines.contains(&line));
    let found = search.with_limits(limits.clone()).run(|visit| {
        if is_reached(&visit.reduction().ledger) { Flow::Stop } else { Flow::Continue }
    });
    found.stop.limit().map_or(Ok(found.witness), Err)
}

fn side_by_side(
    model: &Model,
    lines: [usize; 2],
    limits: Limits,
) -> Result<Option<Schedule>, Limit> {
    let found = model.overlap(lines, &Options::default().with_limits(limits));
    let Some(steps) = found.witness else { return found.stop.limit().map_or(Ok(None), Err) };
    match Execution::replay(model, &steps) {
        Ok(run) => Ok(Some(Schedule::new(model.lcc(), run.journal.asks_fired))),
        Err(ReplayError::Limit(limit)) => Err(limit),
        Err(other) => Err(super::unexpected(other)),
    }
}
