//! The values of variables and fields, in words.

use alcove_base::Diagnostic;
use ap_encode::lowered::Form;
use ap_syntax::{ClassKind, Place};

use super::names::{MOST_LISTED, mark};
use crate::ledger::{ActivationId, CellId, Content, Ledger, Phase};

/// What a place was found to have.
pub(super) struct Reading {
    /// The place, as it is written.
    pub name: String,
    /// Such as "3", "true", "null" or "`Open`".
    pub value: String,
    /// The statement that made it so.
    pub origin: Option<ActivationId>,
}

impl Ledger {
    /// A number that was read from a place.
    pub(super) fn reading_of(&self, place: Place, value: u64) -> Reading {
        let program = self.model.program();
        let value = match program[program.class_of(&place)].kind {
            ClassKind::Bool => (value != 0).to_string(),
            _ => value.to_string(),
        };
        Reading { name: program.show_place(&place), value, origin: None }
    }

    /// What the cell of a place has now. Of an object it is the state, if there is one.
    pub(super) fn reading(&self, place: Place, cell: CellId) -> Option<Reading> {
        let program = self.model.program();
        let name = program.show_place(&place);
        let origin = Some(self.cells[cell].origin);
        Some(match self.cells[cell].content {
            Content::Value(value) => Reading { origin, ..self.reading_of(place, value) },
            Content::Null => Reading { name, value: "null".into(), origin },
            Content::Object(object) => match self.objects[object].state.known() {
                Some(state) => {
                    let origin = Some(self.objects[object].state_origin);
                    Reading { name, value: format!("`{}`", program[state].name), origin }
                }
                None => Reading { name, value: "not null".into(), origin },
            },
            Content::Taken(..) | Content::Gone => return None,
        })
    }

    /// Marks the statements that gave these places their values. A declaration gives none.
    pub(super) fn mark_origins(&self, found: &mut Diagnostic, readings: &[Reading]) {
        for reading in readings.iter().take(MOST_LISTED) {
            let origin = reading.origin.map(|it| self.own_activation(it));
            if let Some(origin) = origin.filter(|&it| self.is_change(it)) {
                let preposition = match reading.value.chars().next() {
                    Some('`') => "in ",
                    Some('0'..='9') => "at ",
                    _ => "",
                };
                let text = format!("this left `{}` {preposition}{}", reading.name, reading.value);
                mark(found, self.span(origin), text);
            }
        }
    }

    fn is_change(&self, activation: ActivationId) -> bool {
        match self.form(activation) {
            Form::Block { .. } => false,
            // A call that still runs has only passed an argument.
            Form::Call { method, .. } => {
                !self.model.program()[method].is_constructor
                    && self[activation].phase == Phase::Ended
            }
            _ => true,
        }
    }
}

/// Such as "`n` is 3 and `limit` is 2".
pub(super) fn show(readings: &[Reading]) -> Option<String> {
    let mut each: Vec<String> = Vec::new();
    for reading in readings {
        let text = format!("`{}` is {}", reading.name, reading.value);
        if !each.contains(&text) && each.len() < MOST_LISTED {
            each.push(text);
        }
    }
    let last = each.pop()?;
    Some(if each.is_empty() { last } else { format!("{} and {last}", each.join(", ")) })
}
