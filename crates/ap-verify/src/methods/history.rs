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

use ap_encode::lowered::{Form, form};
use ap_encode::{Outcome, Role};
use ap_syntax::ast::{Stmt, Test};
use ap_syntax::{ClassId, MethodId, Program, StateId, StateSetId, StmtId, StmtKind};
use rustc_hash::FxHashMap;

use super::refusal::{NoCaller, Refusal};
use super::routes::Target;
use super::writer::{Makers, Purpose, Subject, Writer};
use crate::Execution;

/// One call on the way to a method that is checked alone.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct HistoryCall {
    /// Such as "`receiver.open(2)`", without the backticks.
    pub call: String,
    /// The state that it left its receiver in, if it made a transition.
    pub state: Option<String>,
}

pub(super) fn no_history(program: &Program, set: StateSetId) -> NoCaller {
    let class = program[program.states_in(set)[0]].class;
    NoCaller::NoHistory(program[class].name.clone(), program.show_states(set))
}

/// Whether what the fields of a class hold depends on the calls so far.
pub(super) fn has_histories(program: &Program, class: ClassId) -> bool {
    let class = &program[class];
    !class.states.is_empty()
        || class.has_monitor
        || class.fields.iter().any(|&field| program.is_data(program[field].class))
}

/// Whether a state is the first, some clause for `this` promises it, or a statement sets it.
pub(super) fn is_ever_entered(program: &Program, state: StateId) -> bool {
    let class = &program[program[state].class];
    let mut promised = class.methods.iter().map(|&id| program[id].params[0]).filter_map(|this| {
        this.ensures_states.filter(|&states| Some(states) != this.requires_states)
    });
    let sets_it = |kind: &_| matches!(*kind, StmtKind::SetState { state: set, .. } if set == state);
    class.states[0] == state
        || promised.any(|set| program.states_in(set).contains(&state))
        || program.statements().any(|(_, statement)| sets_it(&statement.kind))
}

impl Writer<'_> {
    /// Any number of calls, if the class has histories. `wanted` is what the method will wait for.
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
        if has_histories(program, program[subject.maker].class) {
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

/// How a run of a caller came to its own call.
#[derive(Default)]
pub(super) struct History {
    /// The calls of methods before it.
    pub calls: Vec<HistoryCall>,
    /// Each data parameter of the method, with its value.
    pub arguments: Vec<(String, String)>,
}

impl History {
    pub fn of(run: &Execution) -> Self {
        let program = run.model().program();
        let alone = run.model().called_alone();
        let is_earlier_call = |statement| {
            Some(statement) != alone
                && program[statement].callee().is_some_and(|it| !program[it].is_constructor)
        };
        let mut history = Self::default();
        let mut values = Values::default();
        for step in run.schedule().steps.iter().filter(|it| it.call == 0) {
            if let Form::Compute { target, value } = form(program, step.statement) {
                values.insert(&program[target.var].name, program.show_sum(value));
            }
            match (step.role, step.outcome, history.calls.last_mut()) {
                _ if !is_earlier_call(step.statement) => {}
                (Role::Run, ..) => {
                    let call = with_values(program, step.statement, &values);
                    history.calls.push(HistoryCall { call, state: None });
                }
                (_, Outcome::State(state), Some(last)) => {
                    last.state = Some(program[state].name.clone())
                }
                _ => {}
            }
        }
        let Some((call, method)) = alone.and_then(|it| Some((it, program[it].callee()?))) else {
            return history;
        };
        for (param, &sum) in program[method].data.iter().zip(&program[call].values) {
            let value = values.get(program.show_sum(sum)).map(|&it| it.to_owned());
            history.arguments.extend(value.map(|it| (program[param.var].name.clone(), it)));
        }
        history
    }
}

/// What each data variable of a caller was last given.
type Values<'a> = FxHashMap<&'a str, &'a str>;

/// A call of a history, with values in place of the variables that hold its data arguments.
fn with_values(program: &Program, call: StmtId, values: &Values) -> String {
    let text = program.show_statement(call);
    let Some((callee, arguments)) = text.strip_suffix(')').and_then(|it| it.split_once('(')) else {
        return text;
    };
    let is_data =
        |name: &&str| program[call].values.iter().any(|&it| program.show_sum(it) == *name);
    let shown =
        |name| Some(name).filter(is_data).and_then(|it| values.get(it).copied()).unwrap_or(name);
    format!("{callee}({})", arguments.split(", ").map(shown).collect::<Vec<_>>().join(", "))
}
