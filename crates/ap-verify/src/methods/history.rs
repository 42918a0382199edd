//! Histories: calls of an object's own methods, one after another, each with new arguments.
//!
//! They are written as AP code, so that the usual search tries them all and merges equal states:
//!
//! ```text
//! receiver := new Tray()
//! while (*) { if (*) { receiver.load() } else { receiver.spill() } }
//! ```
//!
//! A history in which a call gets stuck never comes to the method, and so does not count.

use ap_encode::{Outcome, Role};
use ap_syntax::ast::{Stmt, Test};
use ap_syntax::{MethodId, Program, StateId, StateSetId};

use super::refusal::{NoCaller, Refusal};
use super::routes::Target;
use super::writer::{Makers, Purpose, Subject, Writer};
use crate::Execution;

/// One call on the way to a method that is checked alone.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct HistoryCall {
    /// Such as "`receiver.open()`", without the backticks.
    pub call: String,
    /// The state that it left its receiver in, if it made a transition.
    pub state: Option<String>,
}

pub(super) fn no_history(program: &Program, set: StateSetId) -> NoCaller {
    let class = program[program.states_in(set)[0]].class;
    NoCaller::NoHistory(program[class].name.clone(), program.show_states(set))
}

/// Whether a state is the first, or some clause for `this` promises it.
pub(super) fn is_ever_entered(program: &Program, state: StateId) -> bool {
    let class = &program[program[state].class];
    let mut promised = class.methods.iter().map(|&id| program[id].params[0]).filter_map(|this| {
        this.ensures_states.filter(|&states| Some(states) != this.requires_states)
    });
    class.states[0] == state || promised.any(|set| program.states_in(set).contains(&state))
}

impl Writer<'_> {
    /// Any number of calls, if the class has states. `wanted` is what the method will wait for.
    pub fn any_history(
        &mut self,
        subject: Subject,
        wanted: Option<StateSetId>,
    ) -> Result<(), Refusal> {
        let program = self.program;
        let is_hopeless = |&set: &StateSetId| {
            !program.states_in(set).iter().any(|&state| is_ever_entered(program, state))
        };
        if let Some(set) = wanted.filter(is_hopeless) {
            return Err(no_history(program, set).into());
        }
        if !program[program[subject.maker].class].states.is_empty() {
            self.any_calls(subject, self.methods_of(subject))?;
        }
        Ok(())
    }

    /// Any number of calls of these methods.
    pub fn any_calls(&mut self, subject: Subject, methods: Vec<MethodId>) -> Result<(), Refusal> {
        let round = self.any_call(subject, methods)?;
        self.setup.extend(round.map(|call| Stmt::while_loop(Test::any(), [call])));
        Ok(())
    }

    /// Each shortest history to each of these states.
    pub fn shortest_histories(&mut self, subject: Subject, set: StateSetId) -> Result<(), Refusal> {
        let program = self.program;
        let states = program.states_in(set);
        let to_state = |this: &mut Self, state: StateId| {
            this.shortest_history(subject, state)?;
            // A history of this length may be a longer way to one of the other states.
            if states.len() > 1 {
                this.keep_only_in(subject, state);
            }
            Ok(())
        };
        self.one_of(states.to_vec(), to_state, || no_history(program, set))
    }

    /// Histories among which are the shortest to a state. The others end in another state.
    pub fn shortest_history(&mut self, subject: Subject, state: StateId) -> Result<(), Refusal> {
        let program = self.program;
        let Some(plan) =
            self.lengths.plan(Target { maker: subject.maker, state }, &self.nesting)?
        else {
            let class = program[program[state].class].name.clone();
            return Err(NoCaller::NoHistory(class, program[state].name.clone()).into());
        };
        let outer = std::mem::replace(&mut self.nesting, plan.inner);
        let written = (0..plan.length).try_for_each(|position| {
            let methods = match self.purpose {
                Purpose::Search => plan.routes.methods_at(position, plan.length),
                Purpose::Proof => self.methods_of(subject),
            };
            let call = self.any_call(subject, methods)?;
            self.setup.extend(call);
            Ok(())
        });
        self.nesting = outer;
        written
    }

    /// Makes the subject null unless it is in this state.
    pub fn keep_only_in(&mut self, subject: Subject, state: StateId) {
        let is_elsewhere = !Test::is_in(subject.name, self.program[state].name.as_str());
        self.setup.push(Stmt::if_then(is_elsewhere, [Stmt::assign_null(subject.name)]));
        self.has_history = true;
    }

    fn methods_of(&self, subject: Subject) -> Vec<MethodId> {
        let program = self.program;
        let methods = program[program[subject.maker].class].methods.iter().copied();
        methods.filter(|&id| !program[id].is_constructor).collect()
    }

    /// A call of any of these methods that can be given arguments; `None` if there is none.
    pub fn any_call(
        &mut self,
        subject: Subject,
        methods: Vec<MethodId>,
    ) -> Result<Option<Stmt>, Refusal> {
        let call = |this: &mut Self, id| {
            let arguments = this.operands(id, subject.groups, Makers::Each)?;
            let operands = [vec![subject.name.into()], arguments].concat();
            let call = this.invocation(id, subject.groups, operands);
            this.setup.push(call);
            this.check_size()
        };
        self.has_history = true;
        match self.nested(|this| this.one_of(methods, call, || NoCaller::NeverCalled)) {
            Err(refusal) if refusal.is_impossible() => Ok(None),
            other => other.map(Some),
        }
    }
}

/// The calls of methods that a run of a caller made before it came to its own.
pub(super) fn history_of(run: &Execution) -> Vec<HistoryCall> {
    let (program, mut history) = (run.model().program(), Vec::<HistoryCall>::new());
    let is_earlier_call = |statement| {
        Some(statement) != run.model().called_alone()
            && program[statement].callee().is_some_and(|it| !program[it].is_constructor)
    };
    for step in
        run.schedule().steps.iter().filter(|it| it.call == 0 && is_earlier_call(it.statement))
    {
        match (step.role, step.outcome, history.last_mut()) {
            (Role::Run, ..) => history
                .push(HistoryCall { call: program.show_statement(step.statement), state: None }),
            (_, Outcome::State(state), Some(last)) => {
                last.state = Some(program[state].name.clone())
            }
            _ => {}
        }
    }
    history
}
