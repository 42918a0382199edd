//! Small questions to one checked statement.

use ap_syntax::{FieldId, MethodId, Place, Program, StmtId, StmtKind, TestKind};

/// Whether it is the program's own, and not the library's.
pub(crate) fn is_own(program: &Program, id: StmtId) -> bool {
    program[id].method.is_none_or(|method| !program.is_library(method))
}

pub(crate) fn is_spawn(program: &Program, id: StmtId) -> bool {
    matches!(program[id].kind, StmtKind::Spawn { .. })
}

pub(crate) fn is_daemon(program: &Program, id: StmtId) -> bool {
    matches!(program[id].kind, StmtKind::Spawn { is_daemon: true, .. })
}

pub(crate) fn is_defer(program: &Program, id: StmtId) -> bool {
    matches!(program[id].kind, StmtKind::Defer { .. })
}

pub(crate) fn is_loop(program: &Program, id: StmtId) -> bool {
    matches!(program[id].kind, StmtKind::While { .. })
}

pub(crate) fn is_assertion(program: &Program, id: StmtId) -> bool {
    program[id].condition().is_some_and(|condition| condition.is_assertion)
}

/// Whether it is an `if` or a `select`, of whose blocks only one runs.
pub(crate) fn is_branching(program: &Program, id: StmtId) -> bool {
    matches!(program[id].kind, StmtKind::If { .. } | StmtKind::Select { .. })
}

/// The receiver or target of a call or `new`, then its arguments that are objects.
pub(crate) fn operands(program: &Program, id: StmtId) -> &[Place] {
    match &program[id].kind {
        StmtKind::Call { operands, .. }
        | StmtKind::CallInto { operands, .. }
        | StmtKind::Spawn { operands, .. }
        | StmtKind::New { operands, .. } => operands,
        _ => &[],
    }
}

/// The receiver of a call of a method.
pub(crate) fn receiver(program: &Program, id: StmtId) -> Option<&Place> {
    let callee = &program[program[id].callee()?];
    operands(program, id).first().filter(|_| callee.has_receiver && !callee.is_constructor)
}

/// The target of an assignment of a reference, and its source unless that is `null`.
pub(crate) fn assignment(program: &Program, id: StmtId) -> Option<(Place, Option<Place>)> {
    match program[id].kind {
        StmtKind::Assign { target, source, .. } => Some((target, source)),
        StmtKind::Transfer { target, source, .. } => Some((target, Some(source))),
        _ => None,
    }
}

/// The place that it gives a new value.
pub(crate) fn target(program: &Program, id: StmtId) -> Option<Place> {
    match &program[id].kind {
        StmtKind::Compute { target, .. } | StmtKind::CallInto { target, .. } => Some(*target),
        StmtKind::New { operands, .. } => operands.first().copied(),
        _ => assignment(program, id).map(|(target, _)| target),
    }
}

/// Every place that it names itself, without those of its body.
pub(crate) fn places(program: &Program, id: StmtId) -> Vec<Place> {
    let statement = &program[id];
    let tests = statement.condition().into_iter().flat_map(|condition| &condition.tests);
    let mut places: Vec<Place> = tests
        .filter_map(|test| match test.kind {
            TestKind::IsNull(place) | TestKind::IsIn(place, _) => Some(place),
            TestKind::Any => None,
        })
        .collect();
    places.extend(operands(program, id).iter().chain(&statement.reads));
    places.extend(target(program, id));
    places.extend(assignment(program, id).and_then(|(_, source)| source));
    places
}

/// The fields in its [`places`].
pub(crate) fn fields(program: &Program, id: StmtId) -> Vec<FieldId> {
    places(program, id).iter().flat_map(|place| program.path(place)).collect()
}

/// The calls of a `select`, or else the statement itself.
pub(crate) fn cases(program: &Program, id: StmtId) -> Vec<StmtId> {
    match &program[id].kind {
        StmtKind::Select { cases, .. } => {
            cases.iter().filter_map(|case| Some(case.call.as_ref()?.statement)).collect()
        }
        _ => vec![id],
    }
}

/// The names of the class and of the method, if that is the library's.
pub(crate) fn library_method(program: &Program, method: MethodId) -> Option<(&str, &str)> {
    let declared = &program[method];
    program.is_library(method).then(|| (&*program[declared.class].name, &*declared.name))
}

/// The [`library_method`] that it calls.
pub(crate) fn library_call(program: &Program, id: StmtId) -> Option<(&str, &str)> {
    library_method(program, program[id].callee()?)
}
