//! Waits for a state: protocol errors, locks that are never released, and busy waits.

use alcove_base::Diagnostic;
use ap_encode::Role;
use ap_encode::lowered::{Effect, Form, StateUse, call_effect, subtree};
use ap_syntax::{MethodId, Next, Program, StateId, StmtId, TestKind};

use super::path::jump_after;
use super::report::{Report, listed};
use crate::ledger::{ActivationId, CellId, Content, Ledger, ObjectId, Phase, Typestate};

/// The methods whose signature takes an object out of a state, with the states that each can leave.
fn transitions(program: &Program, from: StateId) -> impl Iterator<Item = (MethodId, &[StateId])> {
    program[program[from].class].methods.iter().filter_map(move |&id| {
        let method = Some(&program[id]).filter(|method| !method.is_constructor)?;
        let changes = |role| matches!(call_effect(program, method, role), Some(Effect::Use(it)) if it.state.changes(program, from));
        let to = method.params[0].ensures_states.filter(|_| changes(Role::Acquire(0)) || changes(Role::Ensure(0)))?;
        Some((id, program.states_in(to)))
    })
}

pub(super) fn can_leave(ledger: &Ledger, state: StateId) -> bool {
    transitions(ledger.model.program(), state).next().is_some()
}

impl Report<'_> {
    pub(super) fn wrong_state(
        &self,
        mut found: Diagnostic,
        object: ObjectId,
        state: StateId,
        usage: StateUse,
    ) -> Diagnostic {
        let (ledger, program, name) = (self.ledger, self.ledger.model.program(), &self.name);
        let (origin, actual) = (ledger.objects[object].state_origin, &program[state].name);
        let is_new = origin == ledger.objects[object].creator;
        let did = if is_new { "made" } else { "left" };
        let (head, needs) = (
            program.show_statement(ledger[self.request.activation].statement),
            ledger.needs(self.request),
        );
        let which = self.which(origin).map(|which| format!(" {which}")).unwrap_or_default();
        let place = format!("line {}{which}", ledger.line(origin));
        if self.request.role.given_back().is_none() {
            found.message = format!("`{head}` needs {needs}; {place} {did} it `{actual}`");
        }
        let others = ledger
            .param(origin, 0)
            .and_then(|this| this.ensures_states)
            .map_or(0, |set| program.states_in(set).len());
        let choice = if others > 1 { ", which is one of its outcomes" } else { "" };
        found = self.label(found, origin, format!("this {did} it `{actual}`{choice}"));
        let leads_there =
            |(_, to): &(_, &[StateId])| to.iter().any(|&it| usage.accepts(program, it));
        let remedies: Vec<MethodId> =
            transitions(program, state).filter(leads_there).map(|(id, _)| id).collect();
        if self.is_on_cycle {
            return found.with_help("it may help to take these objects in one order everywhere");
        }
        if self.behind.is_some() {
            return found;
        }
        if let Some(skipped) = self.skipped_remedy(found.clone(), origin, &remedies) {
            return skipped;
        }
        let test = needs.split_once(" in `").and_then(|(_, states)| states.split('`').next());
        let guard = test.map(|wanted| format!("to test `{name} is {wanted}` first"));
        let call =
            remedies.first().map(|&it| format!("to call `{}` on `{name}` first", program[it].name));
        let advice = if others > 1 { [guard, call] } else { [call, guard] };
        match listed(advice.into_iter().flatten(), ", or ") {
            _ if self.request.role.given_back().is_some() => {
                found.with_help("it may help to make the body reach a promised state, or to promise the one that it reaches")
            }
            Some(advice) => found.with_help(format!("it may help {advice}")),
            None => found,
        }
    }

    /// Blames the body that changed the state, if it has gone on without the call that would
    /// change it back.
    fn skipped_remedy(
        &self,
        mut found: Diagnostic,
        origin: ActivationId,
        remedies: &[MethodId],
    ) -> Option<Diagnostic> {
        let (ledger, program) = (self.ledger, self.ledger.model.program());
        let (statement, frame) = (ledger[origin].statement, ledger[origin].frame);
        let body = program[statement].method.map_or(program.main(), |method| program[method].body);
        let receiver =
            |id| ap_encode::lowered::form(program, id).place(0).map(|it| program.show_place(&it));
        let is_remedy = |&id: &StmtId| {
            program[id].callee().is_some_and(|it| remedies.contains(&it))
                && receiver(id) == receiver(statement)
        };
        let remedy = subtree(program, body).filter(|&id| id > statement).find(is_remedy)?;
        let (text, jump) = (
            program.show_statement(remedy),
            jump_after(ledger, origin).filter(|&it| ledger[it].statement < remedy),
        );
        let has_run = ledger
            .activations
            .iter()
            .any(|(id, it)| id > origin && (it.frame, it.statement) == (frame, remedy));
        if has_run || (jump.is_none() && ledger[frame].phase != Phase::Ended) {
            return None;
        }
        found =
            found.with_label(program[remedy].span, "this would change it back, and was skipped");
        let Some(jump) = jump else {
            return Some(found.with_help(format!("it may help to call `{text}` on every path")));
        };
        let word = program.show_statement(ledger[jump].statement);
        found.message += &format!(", and line {} skipped `{text}`", ledger.line(jump));
        found = self.label(found, jump, format!("this leaves without `{text}`"));
        Some(found.with_help(format!("it may help to call `{text}` before this `{word}` too")))
    }

    pub(super) fn state_held(&self, found: Diagnostic, holder: ActivationId) -> Diagnostic {
        let name = &self.name;
        let found = found
            .with_note(format!("`{name}` is in no state while a shared transition on it runs"));
        if self.surrounds(holder) {
            let found = self.label(
                found,
                holder,
                "this holds the state until it has ended, from its own body too".into(),
            );
            return found.with_help(
                "it may help to call a method that names no state from inside a transition",
            );
        }
        self.label(found, holder, format!("this holds the state{}", self.until(holder)))
    }
}

/// The simple tests of a loop that read a place, each with the cell that it has now.
pub(crate) fn tested_cells(
    ledger: &Ledger,
    id: ActivationId,
) -> impl Iterator<Item = (usize, Option<CellId>)> {
    let (program, frame) = (ledger.model.program(), ledger[id].frame);
    ledger.form(id).places().map(move |(test, place)| {
        let field = |cell, field| {
            ledger.fields(ledger.object_in(cell)?).nth(ledger.model.layout().position(field))
        };
        (
            test,
            ledger
                .variable(frame, place.var)
                .and_then(|cell| program.path(&place).into_iter().try_fold(cell, field)),
        )
    })
}

/// Such as "`flag` to leave `Down`".
pub(super) fn awaited_by_loop(ledger: &Ledger, id: ActivationId) -> String {
    let (program, Form::While(condition, _)) = (ledger.model.program(), ledger.form(id)) else {
        return String::new();
    };
    let [only] = &condition.tests[..] else { return "its test to fail".into() };
    match (only.kind, only.if_true == Next::Else) {
        (TestKind::Any, _) => "its test to fail".into(),
        (TestKind::IsNull(place), true) => {
            format!("`{}` to become null", program.show_place(&place))
        }
        (TestKind::IsNull(place), false) => {
            format!("`{}` to get an object", program.show_place(&place))
        }
        (TestKind::IsIn(place, state), ends_in_it) => {
            let verb = if ends_in_it { "enter" } else { "leave" };
            format!("`{}` to {verb} `{}`", program.show_place(&place), program[state].name)
        }
    }
}

/// A loop that never ends, with what its tests keep finding.
pub(super) fn endless(ledger: &Ledger, id: ActivationId, needs: &str) -> Diagnostic {
    let (program, statement) = (ledger.model.program(), ledger[id].statement);
    let (head, span) = (program.show_statement(statement), program[statement].span);
    let mut found =
        Diagnostic::error(span, format!("`{head}` goes round for ever: it waits for {needs}"))
            .with_label(span, "nothing can end this loop any more");
    for (test, cell) in tested_cells(ledger, id) {
        let (Some(cell), Some(place), Some(condition)) =
            (cell, ledger.form(id).place(test), program[statement].condition())
        else {
            continue;
        };
        let (name, cell) = (program.show_place(&place), &ledger.cells[cell]);
        let (origin, what) = match (cell.content, condition.tests[test].kind) {
            (Content::Object(object), TestKind::IsIn(..)) => {
                let Typestate::In(state) = ledger.objects[object].state else { continue };
                (
                    ledger.objects[object].state_origin,
                    format!("`{name}` in `{}`", program[state].name),
                )
            }
            (Content::Object(_), _) => (cell.origin, format!("an object in `{name}`")),
            (Content::Null, _) => (cell.origin, format!("`{name}` null")),
            (Content::Taken(..) | Content::Gone | Content::Value(_), _) => continue,
        };
        found =
            found.with_label(program[ledger[origin].statement].span, format!("this left {what}"));
    }
    found.with_help(
        "it may help to change what it tests, in its body or in a call that starts before the loop",
    )
}
