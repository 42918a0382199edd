//! What the pictures call the things of a trace.

use ap_syntax::StmtKind;
use ap_verify::trace::{Holder, Kind, Trace, Value};

use crate::graph::{Node, Shape};
use crate::parts::counted;

pub fn line(trace: &Trace, activation: usize) -> usize {
    trace.model().line(trace.activations[activation].statement)
}

pub fn kind(trace: &Trace, activation: usize) -> Kind {
    trace.activations[activation].kind
}

pub fn text(trace: &Trace, activation: usize) -> String {
    let program = trace.model().program();
    let statement = trace.activations[activation].statement;
    // A call that is a test would have the text of its `if` or loop.
    let is_test = matches!(program[statement].kind, StmtKind::CallInto { target, .. }
        if program[target.var].is_temporary && program.is_data(program[target.var].class));
    let call = is_test.then(|| program.show_call(statement)).flatten();
    call.unwrap_or_else(|| program.show_statement(statement))
}

/// Whether an activation is a node of the flow.
pub fn is_drawn(trace: &Trace, activation: usize) -> bool {
    !matches!(kind(trace, activation), Kind::Scope | Kind::Round(_) | Kind::Jump | Kind::Handover)
}

/// For each activation, the nearest around it that [`is_drawn`].
pub fn enclosing(trace: &Trace) -> Vec<Option<usize>> {
    let mut all: Vec<Option<usize>> = Vec::with_capacity(trace.activations.len());
    for activation in &trace.activations {
        all.push(
            activation.parent.and_then(|it| if is_drawn(trace, it) { Some(it) } else { all[it] }),
        );
    }
    all
}

pub fn statement_node(trace: &Trace, activation: usize, shape: Shape) -> Node {
    let statement = trace.activations[activation].statement;
    Node {
        statement: Some((statement.index(), line(trace, activation))),
        ..Node::new(shape, text(trace, activation))
    }
}

/// Which round of the nearest loop in its own body an activation is in.
pub fn round(trace: &Trace, activation: usize) -> Option<String> {
    let depth = trace.activations[activation].depth;
    let mut body = trace.outward(activation).take_while(|&it| trace.activations[it].depth == depth);
    body.find_map(|it| match kind(trace, it) {
        Kind::Round(number) => Some(format!("round {number}")),
        _ => None,
    })
}

/// Such as "round 2, called from line 30".
pub fn whereabouts(trace: &Trace, activation: usize) -> Option<String> {
    let caller = trace.outward(activation).skip(1).find(|&it| kind(trace, it) == Kind::Call);
    let caller = caller.filter(|&it| trace.activations[it].spawned_by.is_none());
    let caller = caller.map(|it| format!("called from line {}", line(trace, it)));
    let task = trace.activations[activation].task.map(|_| lane(trace, activation));
    round(trace, activation)
        .into_iter()
        .chain(caller)
        .chain(task)
        .reduce(|a, b| format!("{a}, {b}"))
}

/// `main`, or such as "task 2". Tasks are numbered as they start.
pub fn lane(trace: &Trace, activation: usize) -> String {
    let Some(task) = trace.activations[activation].task else { return "main".into() };
    let tasks = trace.activations[..=task].iter().filter(|it| it.spawned_by.is_some());
    format!("task {}", tasks.count())
}

/// The variables of a `let`, as in "the scope of f".
pub fn scope(trace: &Trace, activation: usize) -> String {
    let program = trace.model().program();
    match &program[trace.activations[activation].statement].kind {
        StmtKind::Let { vars, .. } if vars.iter().all(|&var| !program[var].is_temporary) => {
            let names: Vec<&str> = vars.iter().map(|&var| &*program[var].name).collect();
            format!("the scope of {}", names.join(", "))
        }
        _ => text(trace, activation),
    }
}

/// The data that a statement was given and that it gave, such as "n = 2 → true".
pub fn values(trace: &Trace, activation: usize) -> Option<String> {
    let program = trace.model().program();
    let own = &trace.activations[activation];
    let is_library = program[own.statement].callee().is_some_and(|it| program.is_library(it));
    let arguments = own.arguments.iter().filter(|_| !is_library);
    let given = arguments.map(|&(var, value)| format!("{} = {value}", program[var].name));
    let given = given.reduce(|a, b| format!("{a}, {b}"));
    let is_written = |value: &Value| text(trace, activation).ends_with(&format!(":= {value}"));
    given
        .into_iter()
        .chain(own.value.filter(|it| !is_written(it)).map(|it| format!("→ {it}")))
        .reduce(|a, b| format!("{a} {b}"))
}

/// The way that an `if` went, the case that a `select` took, or how often a loop went round.
pub fn decision(trace: &Trace, activation: usize) -> Option<String> {
    let program = trace.model().program();
    let own = &trace.activations[activation];
    if let (Some((_, position)), StmtKind::Select { cases, .. }) =
        (own.case, &program[own.statement].kind)
    {
        let call = cases[position].call.as_ref().and_then(|call| program.show_call(call.statement));
        return Some(format!("case {}", call.as_deref().unwrap_or("*")));
    }
    let decisions = &trace.activations[activation].decisions;
    let &(_, last) = decisions.last()?;
    Some(match kind(trace, activation) {
        Kind::Loop if last => format!("in round {}", decisions.len()),
        Kind::Loop => counted(decisions.len() - 1, "round"),
        _ => last.to_string(),
    })
}

/// Such as `x`, `bank.savings`, or `this of line 14` for a parameter.
pub fn holder(trace: &Trace, holder: usize) -> String {
    let program = trace.model().program();
    match trace.holders[holder] {
        Holder::Variable { var, scope } if program[var].is_temporary => {
            format!("value of line {}", line(trace, scope))
        }
        Holder::Variable { var, scope } if kind(trace, scope) == Kind::Call => {
            format!("{} of line {}", program[var].name, line(trace, scope))
        }
        Holder::Variable { var, scope } if trace.activations[scope].task.is_some() => {
            format!("{} of {}", program[var].name, lane(trace, scope))
        }
        Holder::Monitor(object) => format!("monitor({})", trace.objects[object].name),
        Holder::Variable { var, .. } => program[var].name.clone(),
        Holder::Field { object, field } => {
            format!("{}.{}", trace.objects[object].name, program[field].name)
        }
        Holder::Group(group) => program[group].name.clone(),
        Holder::Lock(group) => format!("lock({})", program[group].name),
        _ => String::new(),
    }
}

/// A message without the backticks around its code, for a picture.
pub fn plain(message: &str) -> String {
    message.replace('`', "")
}
