//! Waits on a condition variable as one should: in a loop that tests the condition.

use ap_syntax::{FieldId, StmtId, StmtKind};

use super::{Kind, Proposer};
use crate::facts::Slot;
use crate::facts::statements::{fields, library_call, target};
use crate::text::{Edit, Point};

impl Proposer<'_> {
    fn is_condition_wait(&self, id: StmtId) -> bool {
        library_call(self.program, id) == Some(("Condvar", "wait"))
    }

    /// The `if` or `while` just round a wait.
    fn test_round(&self, wait: StmtId) -> Option<StmtId> {
        let test = self.outline.container(self.outline.container(wait)?)?;
        self.program[test].condition().map(|_| test)
    }

    /// Writes `while` for each `if` round a wait.
    pub(super) fn retest(&mut self) {
        let outline = self.outline;
        let waits: Vec<StmtId> =
            self.facts.calls.iter().copied().filter(|&id| self.is_condition_wait(id)).collect();
        for wait in waits {
            let Some(test) = self.test_round(wait).filter(|&it| outline.items(it).len() == 1)
            else {
                continue;
            };
            if let Some(keyword) = outline.token(self.program[test].span, "if") {
                let title = format!(
                    "test again after waking: write `while` for the `if` on line {}",
                    outline.line(test)
                );
                self.offer(Kind::Retest, 0, title, vec![Edit::replace(keyword, "while")]);
            }
        }
    }

    pub(super) fn mend_condition(&mut self, wait: StmtId) -> Option<()> {
        let program = self.program;
        let facts = self.facts;
        let outline = self.outline;
        self.is_condition_wait(wait).then_some(())?;
        self.retest();
        let notifiers: Vec<StmtId> =
            facts.calls_beside(wait).filter(|&it| facts.can_wake(it, wait)).collect();
        for &one in &notifiers {
            if let Some(edit) = self
                .rename(one, "notifyAll")
                .filter(|_| self.library_name(one) == Some("notifyOne"))
            {
                let title =
                    format!("wake all that wait: write `notifyAll` in {}", outline.quote(one));
                let is_tested = self
                    .test_round(wait)
                    .is_some_and(|it| matches!(program[it].kind, StmtKind::While { .. }));
                let candidate = self.offer(Kind::Signal, 0, title, vec![edit]);
                candidate.waived = vec![one];
                candidate.doubt = (!is_tested).then(|| {
                    format!(
                        "{} may now end for a signal that was meant for another task",
                        outline.quote(wait)
                    )
                });
            }
        }
        match self.test_round(wait).map(|test| fields(program, test)).filter(|it| !it.is_empty()) {
            Some(tested) => self.notify_after_writes(wait, &tested, &notifiers),
            None => {
                notifiers.iter().for_each(|&it| self.wait_only_until(wait, it).unwrap_or_default())
            }
        }
        Some(())
    }

    /// A body changes what the waiter tests, and tells nobody.
    fn notify_after_writes(&mut self, wait: StmtId, tested: &[FieldId], notifiers: &[StmtId]) {
        let program = self.program;
        let facts = self.facts;
        let is_silent_write = |&id: &StmtId| {
            let is_read = |field| tested.contains(&field) && program.is_data(program[field].class);
            target(program, id).and_then(|it| it.field).is_some_and(is_read)
                && program[id].method.is_none_or(|it| !program[it].is_constructor)
                && !notifiers.iter().any(|&it| facts.precedes(id, it))
        };
        let writes = program.statements().map(|(id, _)| id).filter(is_silent_write);
        for write in writes.filter_map(|id| self.outline.listed(id)).collect::<Vec<_>>() {
            let point = Point::After(write);
            if let Some(name) = facts.names_for(point, &facts.receivers(wait)).first() {
                self.offer_at(
                    point,
                    Kind::Signal,
                    2,
                    "wake those that wait",
                    format!("{name}.notifyAll()"),
                );
            }
        }
    }

    /// The signal may come before the wait, so the wait tests the flag that the notifier sets.
    fn wait_only_until(&mut self, wait: StmtId, notifier: StmtId) -> Option<()> {
        let program = self.program;
        let facts = self.facts;
        let outline = self.outline;
        let flag = facts.statements_of(program[notifier].method).iter().find_map(|&id| {
            match program[id].kind {
                StmtKind::Compute { target, value } if program.show_sum(value) == "true" => {
                    target.field
                }
                _ => None,
            }
        })?;
        let names = facts.names_at(Point::Before(outline.listed(wait)?));
        let head =
            format!("while (!{})", names.iter().find(|it| it.slot == Slot::Field(flag))?.text);
        let title =
            format!("wait only until it has happened: put {} under `{head}`", outline.quote(wait));
        self.offer(Kind::Retest, 2, title, outline.wrap(wait, wait, &head)).waived = vec![wait];
        Some(())
    }
}
