//! The usual layout. It has no options, so the client's are ignored.

use alcove_report::findings::as_written;
use serde_json::Value;

use crate::document::{Document, Language};
use crate::protocol::Answer;

/// A text with a syntax error is left alone. That is no failure, since many editors format on save.
pub fn format(document: &Document, _: &Value) -> Answer {
    let formatted = match document.language {
        Language::Ap => alcove_fmt::format_ap(document.source()).ok(),
        Language::Lcc => alcove_fmt::format_lcc(document.source()).ok(),
        Language::Ill | Language::Lltp => None,
    };
    let Some(formatted) = formatted else { return Ok(Value::Null) };
    let edits = as_written(&formatted.edits, &formatted.source);
    Ok(edits.iter().map(|(span, new)| document.text.edit(*span, new)).collect())
}
