//! One stuck statement as a diagnostic: what it needs, how the run came to it, and what follows.

use alcove_base::Diagnostic;
use ap_encode::lowered::Effect;

use super::loops::{self, Watched};
use super::names::{MOST_LISTED, listed, mark};
use super::report::Report;
use super::wait::Wait;
use super::{blame, path};
use crate::ledger::{Ledger, Obstacle};

pub(super) fn explain(ledger: &Ledger, waits: &[Wait], which: usize) -> Diagnostic {
    let wait = &waits[which];
    let mut found = match &wait.request {
        Some(request) => {
            let behind = wait.behind.filter(|&it| it != which).map(|it| waits[it].activation);
            Report { ledger, wait, request, name: ledger.subject(request), behind }.explain()
        }
        None => endless(ledger, wait),
    };
    let place =
        |at: usize| ledger.locate(waits[at].activation, waits.iter().map(|it| it.activation));
    let cycle = || blame::rest_of_cycle(waits, which);
    for other in cycle().take(MOST_LISTED).map(|at| &waits[at]) {
        let text = format!("this in turn needs {}", other.needs);
        mark(&mut found, ledger.span(other.activation), text);
        label_holder(&mut found, ledger, other);
    }
    for at in [which].into_iter().chain(cycle().take(MOST_LISTED)) {
        label_enabler(&mut found, ledger, waits, at);
    }
    found.notes.extend(path::notes(ledger, wait.activation));
    let round = cycle().chain(cycle().next().map(|_| which)).map(place);
    let round = listed(round, ", which waits for ");
    found.notes.extend(round.map(|it| format!("wait cycle: {} waits for {it}", place(which))));
    let causes = blame::causes(waits);
    let followers = (0..waits.len()).filter(|&at| causes[at] == which && !waits[at].is_cause());
    let followers = listed(followers.map(place), ", ");
    found.notes.extend(followers.map(|it| format!("stuck only because of this: {it}")));
    found
}

/// Marks the call that has the lock or the monitor that another wait on the cycle needs.
fn label_holder(found: &mut Diagnostic, ledger: &Ledger, wait: &Wait) -> Option<()> {
    let attempt = ledger.attempts(wait.request.as_ref()?).into_iter().next()?;
    if let Some(inside) = ledger.monitor_holder(attempt.entry.object) {
        mark(
            found,
            ledger.span(inside),
            format!("this is inside the monitor of `{}`", attempt.name()),
        );
    }
    let hold = *attempt.holds().first()?;
    let own = ledger.own_activation(hold.call);
    let name = ledger.operand_name(ledger[own].statement, attempt.entry.object);
    mark(found, ledger.span(own), format!("this {}", hold.kind.did(&format!("`{name}`"))));
    Some(())
}

/// The release of a lock is not marked, since the statement that took it is.
fn label_enabler(found: &mut Diagnostic, ledger: &Ledger, waits: &[Wait], at: usize) {
    let wait = &waits[at];
    let Some(enabler) = wait.enabler.filter(|_| !blame::is_behind_holder(ledger, waits, wait))
    else {
        return;
    };
    let own = ledger.on(wait.activation);
    let text = match wait.behind.map(|it| waits[it].activation) {
        None => format!("this could end the wait {own}, but comes after it"),
        Some(stuck) if ledger.line(stuck) == ledger.line(wait.activation) => {
            "this could end the other's wait, but is not reached".into()
        }
        Some(stuck) => {
            format!("this could end the wait {own}, but is held up by {}", ledger.position(stuck))
        }
    };
    mark(found, ledger.model.program()[enabler].span, text);
}

impl Report<'_> {
    fn explain(&self) -> Diagnostic {
        let ledger = self.ledger;
        let program = ledger.model.program();
        let request = self.request;
        let needs = &self.wait.needs;
        let span = ledger.span(self.wait.activation);
        let head = self.waiter();
        let found = match request.role.given_back() {
            Some(operand) => {
                let callee = program[self.wait.statement].callee();
                let result = callee.and_then(|callee| program[callee].result);
                let promise = ledger.param(request.activation, operand).map(|it| it.ensures_span);
                let message = format!("{head} cannot end: to keep its signature it needs {needs}");
                Diagnostic::error(span, message)
                    .with_label(span, "has run, and cannot give back")
                    .with_label(
                        promise.or(result.map(|it| it.span)).unwrap_or(span),
                        "promised here",
                    )
            }
            None => Diagnostic::error(span, format!("{head} waits for ever for {needs}"))
                .with_label(span, format!("needs {needs}")),
        };
        if request.effect == Effect::Select {
            return self.select(found);
        }
        if let Some(attempt) = ledger.attempts(request).first() {
            return self.entering(found, attempt);
        }
        match (ledger.obstacle(request), request.cell, request.usage()) {
            (Some(Obstacle::Null), Some(cell), _) => self.null(found, cell),
            (Some(Obstacle::NotNull(object)), ..) => self.not_null(found, object),
            (Some(Obstacle::Taken(taker, _)), ..) => self.taken(found, taker),
            (Some(Obstacle::Shared(object)), Some(cell), _) => self.shared(found, cell, object),
            (Some(Obstacle::StateHeld(_, holder)), ..) => self.state_held(found, holder),
            (Some(Obstacle::WrongState(object, state)), _, Some(usage)) => {
                self.wrong_state(found, object, state, usage.state)
            }
            _ => found,
        }
    }
}

/// A loop that never ends, with what its tests keep finding.
fn endless(ledger: &Ledger, wait: &Wait) -> Diagnostic {
    let span = ledger.span(wait.activation);
    let exits = loops::exits(ledger, wait.activation);
    let why = loops::awaited(&exits)
        .map_or("it has no way out".into(), |it| format!("it waits for {it}"));
    let message = format!("`{}` goes round for ever: {why}", ledger.head(wait.activation));
    let mut found =
        Diagnostic::error(span, message).with_label(span, "nothing can end this loop any more");
    let reading = |watched: &Watched| match *watched {
        Watched::State(place, cell) | Watched::Value(place, cell) => ledger.reading(place, cell),
        Watched::Receiver(_) => None,
    };
    let readings: Vec<_> = exits.iter().flat_map(|it| &it.watched).filter_map(reading).collect();
    ledger.mark_origins(&mut found, &readings);
    let is_in_task =
        ledger.task_of(wait.activation).is_some() && !ledger[wait.activation].is_daemon;
    found.with_help(match exits[..] {
        [] if is_in_task => "it may help to add a `break`, or to start a task that need not end with `daemon`",
        [] => "it may help to add a `break`",
        _ => "it may help to change what it tests, in its body or in a call that starts before the loop",
    })
}
