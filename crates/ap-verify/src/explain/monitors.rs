//! Waits to enter: for a monitor, for its condition, in the library, and in a `select`.

use alcove_base::Diagnostic;
use ap_syntax::{Place, TestKind};

use super::attempt::Attempt;
use super::library::{self, Hold, HoldKind, Shortage};
use super::missed;
use super::names::{MOST_LISTED, mark};
use super::report::Report;
use super::values::{self, Reading};
use crate::ledger::{Obstacle, Phase};

impl Report<'_> {
    pub(super) fn entering(&self, found: Diagnostic, attempt: &Attempt) -> Diagnostic {
        if let Some(shortage) = attempt.shortage() {
            return self.in_library(found, attempt, &shortage);
        }
        match attempt.obstacle {
            Obstacle::Taken(holder, _) if !attempt.is_monitor_taken() => {
                self.label(found, holder, format!("this has taken it{}", self.until(holder)))
            }
            Obstacle::Taken(holder, _) if self.surrounds(holder) => self
                .label(found, holder, "this is inside the monitor until it has ended".into())
                .with_note("a monitor is not reentrant: a `when` method cannot call another on the same object")
                .with_help("it may help to move the shared work to a method without `when`"),
            Obstacle::Taken(holder, _) => {
                self.label(found, holder, format!("this is inside the monitor{}", self.until(holder)))
            }
            Obstacle::StateHeld(_, holder) => self.state_held(found, holder),
            _ => self.condition(found, attempt),
        }
    }

    fn condition(&self, mut found: Diagnostic, attempt: &Attempt) -> Diagnostic {
        let readings = guard_readings(attempt);
        let facts = values::show(&readings).map(|it| format!(": {it}")).unwrap_or_default();
        mark(&mut found, attempt.entry.guard.span, format!("this is false{facts}"));
        self.ledger.mark_origins(&mut found, &readings);
        let why = self.unreached_enabler().unwrap_or("nobody can make it true any more".into());
        found.message = format!("{} waits for {}; {why}", self.waiter(), self.wait.needs);
        found
    }

    fn in_library(
        &self,
        mut found: Diagnostic,
        attempt: &Attempt,
        shortage: &Shortage,
    ) -> Diagnostic {
        let ledger = self.ledger;
        let start = format!("{} waits for {}", self.waiter(), shortage.needs);
        let holds = attempt.holds();
        if let Some(&first) = holds.first() {
            let place = self.locate(ledger.own_activation(first.call));
            found.message = match first.kind {
                HoldKind::Permit => format!("{start}; {place} took one, and none is left"),
                HoldKind::Queued => format!("{start}, which {place} already waits to write"),
                HoldKind::Lock => format!("{start}, which {place} locked"),
                HoldKind::Read => format!("{start}, which {place} locked for reading"),
                HoldKind::Write => format!("{start}, which {place} locked for writing"),
            };
            return self.held(found, attempt, &holds);
        }
        let why = self.unreached_enabler();
        if why.is_none()
            && let Some((turn, text)) = missed::chance(attempt)
        {
            found = self.label(found, turn, text);
        }
        let why = why.unwrap_or(format!("nobody can {} any more", shortage.nobody));
        found.message = format!("{start}: {why}");
        if let Some(fact) = &shortage.fact {
            found.labels[0].message += &format!(": {fact}");
        }
        match &shortage.last_change {
            Some((call, did)) => {
                self.label(found, ledger.own_activation(*call), format!("this {did}"))
            }
            None => found,
        }
    }

    /// Marks who has a lock, and says why it is not given back.
    fn held(&self, mut found: Diagnostic, attempt: &Attempt, holds: &[Hold]) -> Diagnostic {
        let ledger = self.ledger;
        let program = ledger.model.program();
        for hold in holds.iter().take(MOST_LISTED) {
            let own = ledger.own_activation(hold.call);
            let name = ledger.operand_name(ledger[own].statement, attempt.entry.object);
            found = self.label(found, own, format!("this {}", hold.kind.did(&format!("`{name}`"))));
        }
        let first = holds[0];
        let taker = ledger.own_activation(first.call);
        let class = &program[ledger.objects[attempt.entry.object].class];
        if first.kind == HoldKind::Queued {
            return found.with_note(
                "a writer that waits holds up new readers, even one that reads already",
            );
        }
        if self.wait.is_on_cycle {
            return found.with_help(
                "it may help to unlock before waiting, or to lock in one order everywhere",
            );
        }
        let is_remedy = |&it: &_| library::enables(program, it, attempt.method);
        let remedies: Vec<_> = class.methods.iter().copied().filter(is_remedy).collect();
        if let Some(skipped) = self.skipped_remedy(found.clone(), taker, &remedies) {
            return skipped;
        }
        let frame = ledger[taker].frame;
        if self.behind.is_some() || first.kind == HoldKind::Permit {
            found
        } else if ledger[frame].phase == Phase::Ended {
            found.with_note(format!("{} has ended without unlocking it", ledger.cite(frame)))
        } else if ledger.follows_in_thread(taker, self.wait.activation) {
            found.with_note(format!("it waits for itself: a `{}` is not reentrant", class.name))
        } else {
            found
        }
    }

    /// Says of each case why it is not ready.
    pub(super) fn select(&self, mut found: Diagnostic) -> Diagnostic {
        let ledger = self.ledger;
        let program = ledger.model.program();
        found.message = "`select` waits for ever: none of its cases can become ready".into();
        found.labels.clear();
        for case in ledger.blocked_cases(self.request).iter().take(MOST_LISTED) {
            let text = format!("needs {}", ledger.case_needs(case.statement, &case.acquire));
            mark(&mut found, program[case.statement].span, text);
        }
        for attempt in ledger.attempts(self.request).iter().take(MOST_LISTED) {
            let fact = match (attempt.holds().first(), attempt.obstacle) {
                (Some(hold), _) => {
                    let place = self.locate(ledger.own_activation(hold.call));
                    Some(format!("{place} {}", hold.kind.did("it")))
                }
                _ if attempt.primitive().is_some() => attempt.shortage().and_then(|it| it.fact),
                (None, Obstacle::Taken(holder, _) | Obstacle::StateHeld(_, holder)) => {
                    Some(format!("{} has it", self.locate(holder)))
                }
                (None, _) => values::show(&guard_readings(attempt)),
            };
            let fact = fact.map(|it| format!(": {it}")).unwrap_or_default();
            mark(
                &mut found,
                program[attempt.statement].span,
                format!("needs {}{fact}", attempt.needs()),
            );
        }
        found
    }
}

/// What the places in the condition of a `when` have.
fn guard_readings(attempt: &Attempt) -> Vec<Reading> {
    let Attempt { ledger, entry, .. } = attempt;
    let tested = entry.guard.condition.tests.iter().filter_map(|test| match test.kind {
        TestKind::Any => None,
        TestKind::IsNull(place) | TestKind::IsIn(place, _) => Some(place),
    });
    let reading = |place: Place| {
        let parameter = entry.method.data.iter().position(|it| it.var == place.var);
        match (place.field, parameter) {
            (Some(field), _) => ledger.reading(place, ledger.field(entry.object, field)),
            (None, Some(at)) => Some(ledger.reading_of(place, entry.data[at])),
            (None, None) => ledger.reading(place, ledger.references.first(entry.object)?),
        }
    };
    entry.guard.reads.iter().copied().chain(tested).filter_map(reading).collect()
}
