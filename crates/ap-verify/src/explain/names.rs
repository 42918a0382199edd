//! The activations, objects and cells of a run, by the names that the user knows.

use alcove_base::{Diagnostic, Span};
use ap_encode::lowered::Form;
use ap_syntax::Place;

use crate::Step;
use crate::ledger::{ActivationId, CellId, Home, Ledger, ObjectId};

/// Lists of references, callers and lines are cut after this many.
pub(super) const MOST_LISTED: usize = 6;

pub(super) fn listed(items: impl Iterator<Item = String>, separator: &str) -> Option<String> {
    let mut items: Vec<String> = items.take(MOST_LISTED + 1).collect();
    if let Some(last) = items.get_mut(MOST_LISTED) {
        *last = "… (more left out)".into();
    }
    (!items.is_empty()).then(|| items.join(separator))
}

/// Adds a label, unless that place has one.
pub(super) fn mark(found: &mut Diagnostic, span: Span, text: String) {
    if found.labels.iter().all(|label| label.span != span) {
        *found = found.clone().with_label(span, text);
    }
}

impl Ledger {
    pub fn line(&self, activation: ActivationId) -> usize {
        self.model.line(self[activation].statement)
    }

    /// Such as "line 5".
    pub(super) fn position(&self, activation: ActivationId) -> String {
        self.model.position(self[activation].statement)
    }

    /// Such as "on line 5".
    pub(super) fn on(&self, activation: ActivationId) -> String {
        self.model.on(self[activation].statement)
    }

    pub(super) fn span(&self, activation: ActivationId) -> Span {
        self.model.program()[self[activation].statement].span
    }

    /// The statement without its body; for a call in a test, only the call.
    pub(super) fn head(&self, activation: ActivationId) -> String {
        self.model.head(self[activation].statement)
    }

    /// Such as "`a.go()`", or "the task of `spawn a.go()`".
    pub(super) fn actor(&self, activation: ActivationId) -> String {
        let task = if self.is_task(activation) { "the task of " } else { "" };
        format!("{task}`{}`", self.head(activation))
    }

    /// The last activation that a step can be of.
    pub(super) fn activation_of(&self, step: Step) -> Option<ActivationId> {
        let namesakes =
            self.activations.iter().rev().filter(|(_, it)| it.statement == step.statement);
        namesakes.map(|(id, _)| id).find(|&id| self.name_of(id).0 == step.call)
    }

    /// Such as "`a.go()` on line 13".
    pub(super) fn cite(&self, activation: ActivationId) -> String {
        format!("`{}` {}", self.head(activation), self.on(activation))
    }

    /// The cell that a place of a frame's body stands for now.
    pub fn cell_at(&self, frame: ActivationId, place: Place) -> Option<CellId> {
        let follow = |cell, field| Some(self.field(self.object_in(cell)?, field));
        let path = self.model.program().path(&place);
        path.into_iter().try_fold(self.variable(frame, place.var)?, follow)
    }

    /// Such as "line 5", or "line 5 in `a.go()` on line 13" if one of the others is on line 5 too.
    pub(super) fn locate(
        &self,
        own: ActivationId,
        others: impl IntoIterator<Item = ActivationId>,
    ) -> String {
        let line = self.line(own);
        let rivals = others.into_iter().filter(|&other| other != own && self.line(other) == line);
        let which = self.distinction(own, rivals).map(|which| format!(" {which}"));
        self.position(own) + &which.unwrap_or_default()
    }

    /// The task, or else the nearest call or round around an activation, that the others do not
    /// have around them too.
    pub(super) fn distinction(
        &self,
        own: ActivationId,
        others: impl IntoIterator<Item = ActivationId>,
    ) -> Option<String> {
        const MOST_COMPARED: usize = 64;
        let others: Vec<ActivationId> = others.into_iter().take(MOST_COMPARED).collect();
        let task = self.task_of(own);
        let is_beside = |&other: &ActivationId| self.task_of(other) == task;
        if !others.iter().all(is_beside) && !others.iter().any(is_beside) {
            return Some(
                task.map_or("in `main`".into(), |task| format!("in {}", self.task_name(task))),
            );
        }
        let is_round = |it: ActivationId| matches!(self.form(self[it].parent), Form::While(..));
        let contexts =
            |it| self.outward(it).skip(1).filter(|&outer| self.is_call(outer) || is_round(outer));
        // The rounds of two loops say nothing about which is which.
        let differ = |mine: ActivationId, theirs: ActivationId| {
            self[mine].statement != self[theirs].statement
                || mine != theirs
                    && (self.is_task(mine)
                        || is_round(mine) && self[mine].parent == self[theirs].parent)
        };
        let is_own = |depth: usize, mine| {
            others.iter().any(|&other| contexts(other).nth(depth).is_none_or(|it| differ(mine, it)))
        };
        let mut nearest = contexts(own).take(MOST_COMPARED).enumerate();
        let (_, outer) = nearest.find(|&(depth, mine)| is_own(depth, mine))?;
        Some(match outer {
            _ if self.is_task(outer) => format!("in {}", self.task_name(outer)),
            _ if self.is_call(outer) => format!("in {}", self.cite(outer)),
            _ => format!("in round {}", self[outer].number),
        })
    }

    /// Such as "the task of line 9", or "task 2 of line 9" if that has started several.
    pub(super) fn task_name(&self, task: ActivationId) -> String {
        match self.task_number(task) {
            Some(number) => format!("task {number} of {}", self.position(task)),
            None => format!("the task of {}", self.position(task)),
        }
    }

    /// Which of the tasks of its `spawn` it is, from 1; `None` if it is the only one.
    pub(super) fn task_number(&self, task: ActivationId) -> Option<usize> {
        let all = self.activations.iter();
        let alike =
            all.filter(|&(id, it)| self.is_task(id) && it.statement == self[task].statement);
        let alike: Vec<ActivationId> = alike.map(|(id, _)| id).collect();
        Some(alike.binary_search(&task).ok()? + 1).filter(|_| alike.len() > 1)
    }

    /// Such as "the `Account` made on line 12".
    pub fn object_name(&self, object: ObjectId) -> String {
        let object = &self.objects[object];
        format!(
            "the `{}` made {}",
            self.model.program()[object.class].name,
            self.on(object.creator)
        )
    }

    pub fn cell_name(&self, cell: CellId) -> String {
        let program = self.model.program();
        match self.cells[cell].home {
            Home::Variable { scope, var } if self.is_call(scope) => {
                format!("`{}` of the call {}", program[var].name, self.on(scope))
            }
            Home::Variable { scope, var } if program[var].is_temporary => {
                format!("the value {}", self.on(scope))
            }
            Home::Variable { var, .. } => format!("`{}`", program[var].name),
            Home::Field { object, field } => {
                format!("the field `{}` of {}", program[field].name, self.object_name(object))
            }
            Home::Monitor(object) => format!("the monitor of {}", self.object_name(object)),
            Home::Group(group) => format!("the group `{}`", program[group].name),
            Home::Lock(group) => format!("the lock of `{}`", program[group].name),
        }
    }
}
