//! Refuses a program whose translation would not fit in memory, before making it.
//!
//! The translation can grow with the square of the text: each statement has a share of each group
//! that its `split` holds, and each constructor makes every field. So its size is estimated from
//! the program's parts, each weighed by the memory that it was measured to take.

use alcove_base::Diagnostic;
use ap_syntax::{Program, Stmt, StmtKind};

/// The most memory that the translation of a program may take, by estimate. It is enough for
/// about 150,000 calls as they are written.
pub const MAX_TRANSLATION_BYTES: u64 = 750 << 20;

const CALL: u64 = 4_800;
const OPERAND: u64 = 300;
const FIELD_OPERAND: u64 = 4_500;
const BLOCK: u64 = 9_000;
const LOCAL: u64 = 9_000;
const SPLIT_GROUP: u64 = 5_000;
const SHARE: u64 = 2_300;
const PARAMETER: u64 = 19_000;
const FIELD: u64 = 2_000;
const CLASS_GROUP: u64 = 1_000;

/// Names are copied into each atom. At this length they take as much again as all the rest.
const DOUBLING_NAME: u64 = 300;

/// The estimate, if it is within the limit.
pub(crate) fn translation_bytes(program: &Program) -> Result<usize, Diagnostic> {
    let methods = program.methods().map(|(_, method)| {
        let class = &program[method.class];
        let made = if method.is_constructor { &class.fields[..] } else { &[] };
        let bytes = each(PARAMETER, &method.params) + each(CLASS_GROUP, &class.groups);
        (method.span, bytes + each(FIELD, made))
    });
    // For each statement, the groups that those inside it share. A parent comes before its body.
    let mut held = Vec::with_capacity(program.statements().len());
    let statements = program.statements().map(|(_, statement)| {
        let shared: &[_] = statement.parent.map_or(&[], |parent| held[parent.index()]);
        held.push(match &statement.kind {
            StmtKind::Split { groups, .. } => &groups[..],
            _ => shared,
        });
        (statement.span, own_bytes(statement) + each(SHARE, shared))
    });
    let (mut total, names) = (0, DOUBLING_NAME + longest_name(program));
    for (span, bytes) in methods.chain(statements) {
        total += bytes * names / DOUBLING_NAME;
        if total > MAX_TRANSLATION_BYTES {
            let limit = MAX_TRANSLATION_BYTES >> 20;
            let message =
                format!("the program's translation is over the size limit of {limit} MiB");
            return Err(Diagnostic::error(span, message).with_label(span, "it is passed here"));
        }
    }
    Ok(total as usize)
}

fn each<T>(bytes: u64, items: &[T]) -> u64 {
    bytes * items.len() as u64
}

fn own_bytes(statement: &Stmt) -> u64 {
    let call = |operands: &[ap_syntax::Place]| {
        let fields = operands.iter().filter(|place| place.field.is_some()).count();
        CALL + each(OPERAND, operands) + FIELD_OPERAND * fields as u64
    };
    match &statement.kind {
        StmtKind::Assign { target, source, .. } => call(&[*target, source.unwrap_or(*target)]),
        StmtKind::Call { operands, .. } => call(operands),
        StmtKind::New { operands, groups, .. } => call(operands) + each(OPERAND, groups),
        StmtKind::Let { vars, .. } => BLOCK + each(LOCAL, vars),
        StmtKind::Split { groups, .. } => BLOCK + each(SPLIT_GROUP, groups),
        StmtKind::Block { .. } => BLOCK,
        other => unreachable!("{other:?} has no estimate"),
    }
}

fn longest_name(program: &Program) -> u64 {
    let names = (program.classes().flat_map(|(_, class)| class.groups.iter().chain([&class.name])))
        .chain(program.methods().map(|(_, method)| &method.name))
        .chain(program.fields().map(|(_, field)| &field.name))
        .chain(program.variables().map(|(_, variable)| &variable.name))
        .chain(program.groups().map(|(_, group)| &group.name));
    names.map(String::len).max().unwrap_or(0) as u64
}
