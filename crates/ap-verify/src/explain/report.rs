//! What the explanations of all kinds of wait share.

use alcove_base::Diagnostic;
use ap_encode::lowered::Form;
use rustc_hash::FxHashSet;

use super::wait::Wait;
use crate::ledger::{ActivationId, Ledger, Request};

/// A waiting step that is being explained.
pub(super) struct Report<'a> {
    pub ledger: &'a Ledger,
    pub wait: &'a Wait,
    pub request: &'a Request,
    /// The cell, as the statement calls it.
    pub name: String,
    /// Where the holder is stuck, if that is another statement.
    pub behind: Option<ActivationId>,
}

impl Report<'_> {
    /// The statement that waits, as the subject of a sentence.
    pub fn waiter(&self) -> String {
        self.ledger.actor(self.wait.activation)
    }

    /// Which activation of its statement this is, if it could be taken for one of the waiter's own.
    pub fn which(&self, activation: ActivationId) -> Option<String> {
        let ledger = self.ledger;
        let own = self.wait.activation;
        let method = |it: ActivationId| ledger.model.program()[ledger[it].statement].method;
        let is_same_line = activation != own && ledger.line(activation) == ledger.line(own);
        let is_other_call =
            method(activation) == method(own) && ledger[activation].frame != ledger[own].frame;
        ledger.distinction(activation, [own]).filter(|_| is_same_line || is_other_call)
    }

    pub fn label(&self, found: Diagnostic, activation: ActivationId, text: String) -> Diagnostic {
        let which = self.which(activation);
        found.with_label(
            self.ledger.span(activation),
            which.map_or(text.clone(), |which| format!("{which}, {text}")),
        )
    }

    pub fn is_assignment(&self, activation: ActivationId) -> bool {
        matches!(self.ledger.form(activation), Form::Assign { .. })
    }

    pub fn surrounds(&self, outer: ActivationId) -> bool {
        self.ledger.outward(self.wait.activation).any(|activation| activation == outer)
    }

    /// Why a holder does not go on.
    pub fn until(&self, holder: ActivationId) -> String {
        let ledger = self.ledger;
        match self.behind {
            Some(stuck) if ledger.line(stuck) == ledger.line(holder) => {
                ", and is itself stuck".into()
            }
            Some(stuck) => format!(", and is itself stuck {}", ledger.on(stuck)),
            None => String::new(),
        }
    }

    /// Such as "line 5", with [`Report::which`].
    pub fn locate(&self, activation: ActivationId) -> String {
        let which = self.which(activation).map(|which| format!(" {which}"));
        self.ledger.position(activation) + &which.unwrap_or_default()
    }

    /// The outermost call that an activation is in, and the waiter is not.
    pub fn other_call_around(&self, activation: ActivationId) -> Option<ActivationId> {
        let own: FxHashSet<ActivationId> = self.ledger.callers(self.wait.activation).collect();
        self.ledger.callers(activation).take_while(|call| !own.contains(call)).last()
    }

    /// Such as "line 9 could end the wait, but is held up by line 7".
    pub fn unreached_enabler(&self) -> Option<String> {
        let statement = self.wait.enabler?;
        let enabler = self.ledger.model.position(statement);
        Some(match self.behind {
            Some(stuck) if self.ledger[stuck].statement == statement => {
                format!("{} could end the wait, but is itself stuck", self.locate(stuck))
            }
            Some(stuck) => {
                format!("{enabler} could end the wait, but is held up by {}", self.locate(stuck))
            }
            None => format!("{enabler} could end the wait, but comes after it"),
        })
    }
}
