//! The declaration of a name, and for a call what it takes and gives back.

use ap_syntax::names::{Mention, Named};
use ap_syntax::{Method, MethodId, Param, Permission, Place, StateSetId, StmtKind};
use serde_json::{Value, json};

use super::words;
use crate::document::Document;
use crate::names::{Names, touches};
use crate::protocol::Answer;

pub fn hover(document: &Document, params: &Value) -> Answer {
    let Some((names, mention)) = document.name_at(params)? else { return Ok(Value::Null) };
    let mut paragraphs = vec![format!("```ap\n{}\n```", words::declaration(names, mention.named))];
    paragraphs.extend(words::documentation(names, mention.named));
    if let Named::Method(id) = mention.named {
        paragraphs.extend(permissions(names, id, mention));
    }
    Ok(json!({
        "contents": { "kind": "markdown", "value": paragraphs.join("\n\n") },
        "range": document.text.range(mention.span),
    }))
}

/// A sentence for each operand, by its name at the call if this is one.
fn permissions(names: &Names, id: MethodId, mention: Mention) -> Vec<String> {
    let program = names.program();
    let method = &program[id];
    let call = call_at(names, id, mention.span.start);
    let sentence = |(position, param): (usize, &Param)| {
        let operand = match &call {
            Some(call) => program.show_place(&call.operands[position]),
            None => program[param.var].name.clone(),
        };
        let taken = holding(names, method, param.requires, param.requires_states);
        let given = holding(names, method, param.ensures, param.ensures_states);
        let end = match param.ensures {
            _ if call.as_ref().is_some_and(|it| it.is_task) => "the task keeps it".into(),
            Permission::None => "leaves it null".into(),
            _ if taken == given => "gives it back".into(),
            _ => format!("gives it back {given}"),
        };
        format!("Takes `{operand}` {taken}, and {end}.")
    };
    method.params.iter().enumerate().skip(method.is_constructor.into()).map(sentence).collect()
}

fn holding(
    names: &Names,
    method: &Method,
    permission: Permission,
    states: Option<StateSetId>,
) -> String {
    let program = names.program();
    let permission = program.show_permission(permission, Some(method.class));
    let states = states.map(|it| format!(" in state `{}`", program.show_states(it)));
    format!("as `{permission}`{}", states.unwrap_or_default())
}

struct Call<'a> {
    operands: &'a [Place],
    is_task: bool,
}

/// The call whose callee is named at an offset, if it has no error.
fn call_at(names: &Names, callee: MethodId, offset: usize) -> Option<Call<'_>> {
    let program = names.program();
    let statements = program.statements().map(|(_, statement)| statement);
    let around = statements.filter(|it| it.callee() == Some(callee) && touches(it.span, offset));
    let calls = around.filter_map(|statement| match &statement.kind {
        StmtKind::Spawn { operands, .. } => Some(Call { operands, is_task: true }),
        StmtKind::Call { operands, .. }
        | StmtKind::CallInto { operands, .. }
        | StmtKind::New { operands, .. } => Some(Call { operands, is_task: false }),
        _ => None,
    });
    // One test can make several calls. A receiver is just before the name, an argument just after.
    let distance = |call: &Call| match call.operands.first() {
        Some(receiver) if !names.is_function(callee) => offset.checked_sub(receiver.span.end),
        Some(argument) => argument.span.start.checked_sub(offset),
        None => None,
    };
    let complete = calls.filter(|call| call.operands.len() == program[callee].params.len());
    complete.min_by_key(|call| distance(call).unwrap_or(usize::MAX))
}
