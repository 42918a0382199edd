//! Waits for a state: protocol errors, and locks that are never released.

use alcove_base::Diagnostic;
use ap_encode::lowered::{StateUse, subtree};
use ap_syntax::{MethodId, StateId, StmtId};

use super::names::listed;
use super::path::jump_after;
use super::report::Report;
use super::transitions::{is_shared, transitions};
use crate::ledger::{ActivationId, ObjectId, Phase};

impl Report<'_> {
    pub(super) fn wrong_state(
        &self,
        mut found: Diagnostic,
        object: ObjectId,
        state: StateId,
        usage: StateUse,
    ) -> Diagnostic {
        let ledger = self.ledger;
        let program = self.ledger.model.program();
        let name = &self.name;
        let origin = ledger.objects[object].state_origin;
        let actual = &program[state].name;
        let is_new = origin == ledger.objects[object].creator;
        let needs = &self.wait.needs;
        let others = ledger
            .param(origin, 0)
            .and_then(|this| this.ensures_states)
            .map_or(0, |set| program.states_in(set).len());
        // Nobody is to blame for the state that a shared object starts in.
        let why = if is_new && others <= 1 && is_shared(ledger, self.request, object) {
            self.unreached_enabler()
                .unwrap_or(format!("it is still `{actual}`, and nothing can change that any more"))
        } else {
            let did = if is_new { "made" } else { "left" };
            let choice = if others > 1 { ", which is one of its outcomes" } else { "" };
            found = self.label(found, origin, format!("this {did} it `{actual}`{choice}"));
            format!("{} {did} it `{actual}`", self.locate(origin))
        };
        if self.request.role.given_back().is_none() {
            found.message = format!("{} needs {needs}; {why}", self.waiter());
        }
        let leads_there =
            |(_, to): &(_, &[StateId])| to.iter().any(|&it| usage.accepts(program, it));
        let remedies: Vec<MethodId> =
            transitions(program, state).filter(leads_there).map(|(id, _)| id).collect();
        if self.wait.is_on_cycle && !is_new {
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
    pub(super) fn skipped_remedy(
        &self,
        mut found: Diagnostic,
        origin: ActivationId,
        remedies: &[MethodId],
    ) -> Option<Diagnostic> {
        let ledger = self.ledger;
        let program = self.ledger.model.program();
        let statement = ledger[origin].statement;
        let frame = ledger[origin].frame;
        let body = program[statement].method.map_or(program.main(), |method| program[method].body);
        let receiver =
            |id| ap_encode::lowered::form(program, id).place(0).map(|it| program.show_place(&it));
        let is_remedy = |&id: &StmtId| {
            program[id].callee().is_some_and(|it| remedies.contains(&it))
                && receiver(id) == receiver(statement)
        };
        let remedy = subtree(program, body).filter(|&id| id > statement).find(is_remedy)?;
        let text = program.show_statement(remedy);
        let jump = jump_after(ledger, origin).filter(|&it| ledger[it].statement < remedy);
        let has_run = ledger
            .activations
            .iter()
            .any(|(id, it)| id > origin && (it.frame, it.statement) == (frame, remedy));
        if has_run || (jump.is_none() && ledger[frame].phase != Phase::Ended) {
            return None;
        }
        found = found.with_label(program[remedy].span, "this would undo that, and was skipped");
        let Some(jump) = jump else {
            return Some(found.with_help(format!("it may help to call `{text}` on every path")));
        };
        let word = program.show_statement(ledger[jump].statement);
        found.message += &format!(", and {} skipped `{text}`", ledger.position(jump));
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
