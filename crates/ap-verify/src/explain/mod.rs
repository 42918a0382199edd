//! Why a run is stuck or has a fault, told in the source program's terms.
//!
//! | Modules | Job |
//! | --- | --- |
//! | `wait`, `attempt`, `loops` | What each stuck statement needs |
//! | `blame`, `enablers`, `upcoming`, `transitions`, `threads` | Which wait is behind which |
//! | `stuck`, `report`, `references`, `protocol`, `monitors`, `missed`, `path` | A wait as a diagnostic |
//! | `faults` | A fault as a diagnostic |
//! | `steps`, `fatal` | The steps that lead there |
//! | `words`, `library`, `names`, `values`, `positions` | What steps, objects, values and places are called |

mod attempt;
mod blame;
mod enablers;
mod fatal;
mod faults;
mod library;
mod loops;
mod missed;
mod monitors;
mod names;
mod path;
mod positions;
mod protocol;
mod references;
mod report;
mod steps;
mod stuck;
mod threads;
mod transitions;
mod upcoming;
mod values;
mod wait;
mod words;

use alcove_base::Diagnostic;
use ap_encode::Role;
use ap_encode::lowered::Effect;

use crate::ledger::{ActivationId, Id, Ledger, ObjectId, Obstacle, Request};
use crate::{Execution, Step};
pub use fatal::Race;
pub(crate) use loops::tested_cells;
pub use wait::{Cause, Wait};

impl Ledger {
    fn wait(&self, request: &Request) -> Option<Wait> {
        let cause = match (self.obstacle(request), request.effect) {
            (None, effect) if effect.is_compound() => return None,
            (_, Effect::Enter) => self.entry_cause(request)?,
            (_, Effect::Select) => Cause::Select,
            (_, Effect::Compute(..) | Effect::Compare(_)) => Cause::Reference,
            // An argument whose group comes from the receiver only waits for that step.
            (Some(Obstacle::Receiver | Obstacle::Body), _) => return None,
            (Some(Obstacle::WrongState(object, _) | Obstacle::StateHeld(object, _)), _) => {
                self.state_cause(request, object)?
            }
            (_, Effect::Take(_)) if request.role == Role::Lock => Cause::Lock,
            (_, Effect::Take(_)) => Cause::Group,
            _ => request.cell.map(|_| Cause::Reference)?,
        };
        let activation = self.own_activation(request.activation);
        Some(Wait {
            step: self.step_of(request)?,
            statement: self[activation].statement,
            needs: self.needs(request),
            cause,
            behind: None,
            is_on_cycle: false,
            enabler: None,
            activation,
            request: Some(*request),
        })
    }

    fn entry_cause(&self, request: &Request) -> Option<Cause> {
        let attempt = self.attempts(request).pop()?;
        let object = attempt.entry.object.index();
        let holders =
            attempt.holds().into_iter().map(|it| self.own_activation(it.call).index() - 1);
        Some(match attempt.primitive() {
            Some(_) => Cause::Library { object, holders: holders.collect() },
            None if attempt.is_monitor_taken() => Cause::Monitor { object },
            None => Cause::Condition { object },
        })
    }

    fn state_cause(&self, request: &Request, id: ObjectId) -> Option<Cause> {
        let program = self.model.program();
        let object = &self.objects[id];
        let usage = request.usage()?;
        let states = program[object.class].states.iter().copied();
        let since = object.state.holder().unwrap_or(object.state_origin);
        Some(Cause::State {
            object: id.index(),
            wanted: states.filter(|&it| usage.state.accepts(program, it)).collect(),
            actual: object.state.known(),
            since: self[since].statement,
            activation: since.index() - 1,
        })
    }

    fn endless(&self, activation: ActivationId) -> Wait {
        let (call, statement) = self.name_of(activation);
        let needs = loops::awaited(&loops::exits(self, activation));
        Wait {
            step: Step::new(call, statement, Role::Test(0)),
            statement,
            needs: needs.unwrap_or("a way out".into()),
            cause: Cause::Loop,
            behind: None,
            is_on_cycle: false,
            enabler: None,
            activation,
            request: None,
        }
    }
}

impl Execution {
    /// The statements and tests that are waiting; in a trap,
    /// the stuck ones, and the loops that never end. The causes come first: those that wait for no
    /// other, or in a cycle.
    pub fn waits(&self) -> Vec<Wait> {
        let ledger = &self.journal.ledger;
        let trap = self.trap.as_deref();
        let stuck =
            ledger.requests().filter(|it| trap.is_none_or(|trap| trap.stuck.contains(&it.id())));
        let loops = trap.into_iter().flat_map(|trap| &trap.loops).map(|&it| ledger.endless(it));
        let mut waits: Vec<Wait> = stuck.filter_map(|it| ledger.wait(it)).chain(loops).collect();
        waits.sort_by_key(|wait| (wait.request.is_none(), ledger.line(wait.activation), wait.step));
        blame::link(ledger, waits)
    }

    /// In a trap, explains the first five causes among [`Execution::waits`]. A cycle is explained
    /// once, and the waits that only follow from a cause are named beneath it. The last explanation
    /// says how many more there are.
    pub fn explanations(&self) -> Vec<Diagnostic> {
        self.explanations_of(&self.waits())
    }

    /// [`Execution::explanations`], for a caller who has the waits already.
    ///
    /// # Panics
    /// `waits` is not this execution's.
    pub fn explanations_of(&self, waits: &[Wait]) -> Vec<Diagnostic> {
        let mut causes = blame::causes(waits);
        causes.sort_unstable();
        causes.dedup();
        self.explain_first(waits, &causes)
    }

    /// Like [`Execution::explanations`], with one for each wait on a cycle, for an editor to mark.
    pub fn explanation_of_each(&self) -> Vec<Diagnostic> {
        self.explanation_of_each_of(&self.waits())
    }

    /// [`Execution::explanation_of_each`], for a caller who has the waits already.
    ///
    /// # Panics
    /// `waits` is not this execution's.
    pub fn explanation_of_each_of(&self, waits: &[Wait]) -> Vec<Diagnostic> {
        let causes: Vec<usize> = (0..waits.len()).filter(|&at| waits[at].is_cause()).collect();
        self.explain_first(waits, &causes)
    }

    fn explain_first(&self, waits: &[Wait], causes: &[usize]) -> Vec<Diagnostic> {
        const MOST_EXPLAINED: usize = 5;
        let mut found: Vec<_> =
            causes.iter().take(MOST_EXPLAINED).map(|&at| self.explain(waits, at)).collect();
        let left_out = causes.len() - found.len();
        if let Some(last) = found.last_mut().filter(|_| left_out > 0) {
            last.notes.push(format!("more stuck statements, not explained here: {left_out}"));
        }
        found
    }

    /// Explains one of [`Execution::waits`] in a trap.
    ///
    /// # Panics
    /// `waits` is not this execution's, or has no such entry.
    pub fn explain(&self, waits: &[Wait], which: usize) -> Diagnostic {
        stuck::explain(&self.journal.ledger, waits, which)
    }
}
