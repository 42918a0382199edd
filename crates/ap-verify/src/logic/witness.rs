//! Looks for a schedule that reaches a goal.
//!
//! That a statement ends, or that a call runs inside another, is one step being taken. A thorough
//! search takes every step that can ever be taken, so it is enough to watch the steps go by.

use alcove_base::{Limit, Limits};
use ap_encode::Role;
use ap_syntax::StmtId;
use lcc_core::Schedule;

use super::goal::Goal;
use crate::ledger::{ActivationId, Ledger, Request};
use crate::{Execution, Model, Options, ReplayError};

impl Goal {
    pub(super) fn witness(self, model: &Model, limits: &Limits) -> Result<Option<Schedule>, Limit> {
        self.run(model, limits)?.map(|run| run.lcc_schedule()).transpose()
    }

    fn run(self, model: &Model, limits: &Limits) -> Result<Option<Execution>, Limit> {
        let start = Execution::new(model)?;
        let options = Options::default().with_limits(limits.clone());
        let is_like = |ledger: &Ledger, activation: ActivationId, statement: StmtId| {
            let map = model.source_map();
            map.label(ledger[activation].statement) == map.label(statement)
        };
        match self {
            Self::MainEnds => start.finish(&options),
            Self::Ends(statement) => {
                let ends = |ledger: &Ledger, ask: &Request| {
                    ask.role == Role::End && is_like(ledger, ask.activation, statement)
                };
                start.seek(&options, |other| model.line(other) == model.line(statement), ends)
            }
            Self::Together(calls @ [first, second]) => {
                let meter = limits.start();
                let lines = calls.map(|call| model.line(call));
                let runs_inside = |ledger: &Ledger, ask: &Request, inner, outer| {
                    ask.role == Role::Run
                        && is_like(ledger, ask.activation, inner)
                        && ledger
                            .callers(ask.activation)
                            .any(|caller| is_like(ledger, caller, outer))
                };
                let is_nested = |ledger: &Ledger, ask: &Request| {
                    runs_inside(ledger, ask, first, second)
                        || runs_inside(ledger, ask, second, first)
                };
                let is_on_lines = |other| lines.contains(&model.line(other));
                if self.may_nest(model)
                    && let Some(nested) = start.seek(&options, is_on_lines, is_nested)?
                {
                    return Ok(Some(nested));
                }
                side_by_side(model, lines, meter.remaining())
            }
        }
    }
}

fn side_by_side(
    model: &Model,
    lines: [usize; 2],
    limits: Limits,
) -> Result<Option<Execution>, Limit> {
    let found = model.overlap(lines, &Options::default().with_limits(limits));
    let Some(steps) = found.witness else { return found.stop.limit().map_or(Ok(None), Err) };
    match Execution::replay(model, &steps) {
        Ok(run) => Ok(Some(run)),
        Err(ReplayError::Limit(limit)) => Err(limit),
        Err(_) => Err(Limit::Internal),
    }
}
