//! Go to definition, references and rename.

use alcove_base::{Source, Span};
use ap_syntax::names::Mention;
use lsp_server::{ErrorCode, ResponseError};
use serde_json::{Value, json};

use crate::document::Document;
use crate::names::Names;
use crate::protocol::{Answer, error, parse};

pub fn definition(document: &Document, params: &Value) -> Answer {
    let Some((names, mention)) = document.name_at(params)? else { return Ok(Value::Null) };
    Ok(names.declaration(mention.named).map(|span| document.location(span)).into())
}

pub fn references(document: &Document, params: &Value) -> Answer {
    let Some((names, mention)) = document.name_at(params)? else { return Ok(Value::Null) };
    let with_declaration = params["context"]["includeDeclaration"].as_bool().unwrap_or(true);
    let all = names.mentions_of(mention.named).filter(|it| with_declaration || !it.is_declaration);
    Ok(all.map(|it| document.location(it.span)).collect())
}

pub fn highlights(document: &Document, params: &Value) -> Answer {
    let Some((names, mention)) = document.name_at(params)? else { return Ok(Value::Null) };
    let all = names.mentions_of(mention.named);
    Ok(all.map(|it| json!({ "range": document.text.range(it.span) })).collect())
}

pub fn prepare_rename(document: &Document, params: &Value) -> Answer {
    let Some((names, mention)) = document.name_at(params)? else { return Ok(Value::Null) };
    occurrences(names, mention)?;
    Ok(json!(document.text.range(mention.span)))
}

/// The renamed text is resolved again, and each name in it must stand for what it did before.
pub fn rename(document: &Document, params: &Value) -> Answer {
    let new_name: String = parse(&params["newName"])?;
    let (names, mention) =
        document.name_at(params)?.ok_or_else(|| refusal("there is no name here"))?;
    let spans = occurrences(names, mention)?;
    let alone = Source::new(&new_name);
    let is_one_token = match ap_syntax::highlight(&alone)[..] {
        [(span, _)] => alone.original_slice(span) == new_name,
        _ => false,
    };
    let renamed = names.source.edited(spans.iter().map(|&span| (span, &new_name)));
    let renamed = renamed.ok().filter(|_| is_one_token).and_then(|source| Names::of(&source));
    if !renamed.is_some_and(|renamed| means_the_same(names, &renamed)) {
        return Err(refusal(format!("`{new_name}` is no name, or has another meaning here")));
    }
    Ok(document.workspace_edit(spans.iter().map(|&span| document.text.edit(span, &new_name))))
}

fn refusal(why: impl Into<String>) -> ResponseError {
    error(ErrorCode::RequestFailed, why)
}

/// Every place where something is named, unless it cannot be renamed.
fn occurrences(names: &Names, mention: Mention) -> Result<Vec<Span>, ResponseError> {
    let name = names.source.slice(mention.span);
    if names.declaration(mention.named).is_none() {
        return Err(refusal(format!("`{name}` is not declared in this program")));
    }
    let is_unresolved =
        |span: &Span| names.source.slice(*span) == name && names.at(span.start).is_none();
    let doubtful = names.tokens.iter().map(|token| token.span).find(is_unresolved);
    // Without errors, such a word is a keyword.
    if let Some(span) = doubtful.filter(|_| ap_syntax::read(&names.source).is_err()) {
        let line = names.source.line(span.start);
        return Err(refusal(format!("an error hides what `{name}` on line {line} stands for")));
    }
    Ok(names.mentions_of(mention.named).map(|it| it.span).collect())
}

fn means_the_same(old: &Names, new: &Names) -> bool {
    let errors = |names: &Names| ap_syntax::read(&names.source).err().map_or(0, |all| all.len());
    let meanings = |names: &Names| Vec::from_iter(names.mentions().iter().map(|it| it.named));
    meanings(old) == meanings(new) && errors(new) <= errors(old)
}
