//! What a check found wrong, as statements and the calls that lead to them.

use std::collections::BTreeSet;

use ap_syntax::StmtId;
use ap_verify::{CallPath, Check, Execution, FaultKind, Wait};

use super::Calls;
use crate::facts::Facts;
use crate::facts::statements::is_own;
use crate::text::Origin;

/// A statement that is stuck, or a fault.
pub(crate) struct Symptom {
    /// `None` for a statement that is stuck.
    pub fault: Option<FaultKind>,
    /// One, or two for a race. A path to a wait ends at the first call that takes a lock.
    pub paths: Vec<CallPath>,
    /// The jumps that were taken on the way, each of which may need an edit of its own.
    jumps: BTreeSet<Origin>,
}

/// Symptoms in terms of the user's text, by which they are known again in an edited program.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct SymptomKey {
    fault: Option<FaultKind>,
    paths: BTreeSet<Vec<Origin>>,
    jumps: BTreeSet<Origin>,
}

fn jumps(facts: &Facts, run: &Execution) -> BTreeSet<Origin> {
    let program = facts.program;
    let outline = facts.outline;
    // A jump is no step, but a test or a case that leads to one is.
    let chosen = run.schedule().steps.iter().filter(|step| is_own(program, step.statement));
    let blocks = chosen.filter_map(|step| match step.outcome {
        ap_verify::Outcome::Case(position) => program[step.statement].body().get(position),
        ap_verify::Outcome::Test(holds) => {
            let ap_verify::Role::Test(position) = step.role else { return None };
            let test = program[step.statement].condition()?.tests.get(position)?;
            match if holds { test.if_true } else { test.if_false } {
                ap_syntax::Next::Then => program[step.statement].body().first(),
                ap_syntax::Next::Else => program[step.statement].body().get(1),
                ap_syntax::Next::Test(_) => None,
            }
        }
        _ => None,
    });
    let last_inside = |&outer: &StmtId| {
        program[outer].body().last().copied().filter(|_| program[outer].condition().is_none())
    };
    let ends = blocks.filter_map(|&block| std::iter::successors(Some(block), last_inside).last());
    ends.filter(|&id| outline.is_jump(id))
        .map(|id| outline.draft.origin(program[id].span))
        .collect()
}

impl Symptom {
    /// The stuck statements, then the errors, then the races.
    pub fn all(facts: &Facts, check: &Check, waits: &[Wait]) -> Vec<Self> {
        let mut symptoms: Vec<Self> = Vec::new();
        if let Some(run) = &check.stuck {
            let calls = Calls::new(facts.program, run.schedule());
            let jumps = jumps(facts, run);
            for wait in waits {
                let mut path = calls.path_to(wait.step);
                let takes_lock =
                    |&id: &StmtId| facts.operation(id).is_some_and(|it| it.is_acquire());
                path.truncate(path.iter().position(takes_lock).map_or(path.len(), |at| at + 1));
                if !path.is_empty() && symptoms.iter().all(|other| other.paths[0] != path) {
                    symptoms.push(Self { fault: None, paths: vec![path], jumps: jumps.clone() });
                }
            }
        }
        symptoms.extend(check.faults.iter().map(|fault| {
            let calls = Calls::new(facts.program, fault.run.schedule());
            let is_race = fault.kind == FaultKind::Race;
            Self {
                fault: Some(fault.kind),
                paths: fault.statements.iter().map(|&id| calls.last_path_to(id)).collect(),
                jumps: if is_race { BTreeSet::new() } else { jumps(facts, &fault.run) },
            }
        }));
        symptoms
    }

    pub fn statements(&self) -> impl Iterator<Item = StmtId> {
        self.paths.iter().filter_map(|path| path.last().copied())
    }

    /// A stuck statement is known together with the others of its state.
    pub fn key(&self, all: &[Self], facts: &Facts) -> SymptomKey {
        let origin = |&id: &StmtId| facts.outline.draft.origin(facts.program[id].span);
        let paths = match self.fault {
            Some(_) => self.statements().map(|id| vec![origin(&id)]).collect(),
            None => (all.iter().filter(|other| other.fault.is_none()))
                .map(|other| other.paths[0].iter().map(origin).collect())
                .collect(),
        };
        SymptomKey { fault: self.fault, paths, jumps: self.jumps.clone() }
    }
}

impl SymptomKey {
    /// Whether it is only about statements that edits have added.
    pub fn is_self_made(&self) -> bool {
        self.paths.iter().all(|path| path.contains(&None))
    }
}
