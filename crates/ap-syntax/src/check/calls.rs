//! The call graph: its cycles, and the size of a program once unfolded.

use std::ops::Range;

use alcove_base::{Diagnostic, MAX_ERRORS};

use crate::program::{CallGraph, MethodId, StmtId, StmtKind, Tables};

/// How many calls of a cycle an error points out.
const CALLS_SHOWN: usize = 8;

/// The statements of the body that starts at `first`.
fn extent(tables: &Tables, first: StmtId) -> Range<usize> {
    let inner = tables.statements[first.index() + 1..].iter();
    first.index()..first.index() + 1 + inner.take_while(|it| it.parent.is_some()).count()
}

/// For each statement, whether a run of its body can leave it out: it is inside an `if`, `while`
/// or `case`, or after a `return`.
fn optional_statements(tables: &Tables) -> Vec<bool> {
    let mut optional: Vec<bool> = Vec::with_capacity(tables.statements.len());
    // A deferred statement comes after the rest of its block, whose `return`s do not skip it.
    let mut deferred: Vec<bool> = Vec::with_capacity(tables.statements.len());
    let mut has_returned = false;
    for (at, statement) in tables.statements.iter().enumerate() {
        let Some(parent) = statement.parent else {
            has_returned = false;
            optional.push(false);
            deferred.push(false);
            continue;
        };
        let mut is_deferred = deferred[parent.index()];
        let is_guarded = match &tables[parent].kind {
            StmtKind::If { .. } | StmtKind::Select { .. } => true,
            // A synthetic round starts with the calls of the loop's test.
            StmtKind::While { .. } => !statement.is_synthetic,
            StmtKind::Defer { parts } => {
                is_deferred |= parts[1].index() == at;
                false
            }
            _ => false,
        };
        optional.push(match statement.case {
            Some((select, _)) if tables[select].body().len() == 1 => optional[select.index()],
            _ => is_guarded || optional[parent.index()] || (has_returned && !is_deferred),
        });
        deferred.push(is_deferred);
        has_returned |= matches!(statement.kind, StmtKind::Return);
    }
    optional
}

#[derive(Clone, Copy)]
enum Visit {
    NotYet,
    /// At this position among the methods that are not done.
    Open(usize),
    Done,
}

struct Frame {
    method: MethodId,
    /// Its statements after the call that is being followed.
    rest: Range<usize>,
}

impl Frame {
    fn new(tables: &Tables, method: MethodId) -> Self {
        Self { method, rest: extent(tables, tables[method].body) }
    }
}

/// Reports each call that closes a cycle of calls that no run can leave out.
pub fn refuse_endless_recursion(tables: &Tables, errors: &mut Vec<Diagnostic>) {
    let optional = optional_statements(tables);
    let certain_callee = |at: usize| tables.statements[at].callee().filter(|_| !optional[at]);
    let mut visits = vec![Visit::NotYet; tables.methods.len()];
    let mut path: Vec<Frame> = Vec::new();
    let mut roots = (0..visits.len()).map(MethodId::new);
    loop {
        let next = match path.last_mut() {
            Some(frame) => frame.rest.find_map(certain_callee),
            None => roots.next(),
        };
        match next.map(|method| (method, visits[method.index()])) {
            Some((method, Visit::NotYet)) => {
                visits[method.index()] = Visit::Open(path.len());
                path.push(Frame::new(tables, method));
            }
            Some((_, Visit::Open(position))) if errors.len() < MAX_ERRORS => {
                errors.push(recursion(tables, &path[position..]));
            }
            Some((_, Visit::Open(_) | Visit::Done)) => {}
            None => {
                let Some(Frame { method, .. }) = path.pop() else { return };
                visits[method.index()] = Visit::Done;
            }
        }
    }
}

/// The components, by Gabow's path-based search, which finds callees before their callers.
pub fn call_graph(tables: &Tables) -> CallGraph {
    let count = tables.methods.len();
    let mut graph = CallGraph {
        component_of: vec![0; count],
        is_recursive: vec![false; count],
        ..CallGraph::default()
    };
    let mut visits = vec![Visit::NotYet; count];
    let mut path: Vec<Frame> = Vec::new();
    let mut open: Vec<MethodId> = Vec::new();
    // The positions in `open` at which a component may still start.
    let mut starts: Vec<usize> = Vec::new();
    let mut roots = (0..count).map(MethodId::new);
    loop {
        let next = match path.last_mut() {
            Some(frame) => frame.rest.find_map(|at| tables.statements[at].callee()),
            None => roots.next(),
        };
        match next.map(|method| (method, visits[method.index()])) {
            Some((method, Visit::NotYet)) => {
                visits[method.index()] = Visit::Open(open.len());
                starts.push(open.len());
                open.push(method);
                path.push(Frame::new(tables, method));
            }
            Some((method, Visit::Open(position))) => {
                graph.is_recursive[method.index()] = true;
                starts.truncate(starts.partition_point(|&start| start <= position));
            }
            Some((_, Visit::Done)) => {}
            None => {
                let Some(Frame { method, .. }) = path.pop() else { return graph };
                let Some(start) = starts.pop_if(|start| open[*start] == method) else { continue };
                let first = graph.callee_first.len();
                let size = open.len() - start;
                for member in open.drain(start..) {
                    visits[member.index()] = Visit::Done;
                    graph.component_of[member.index()] = graph.components.len();
                    graph.is_recursive[member.index()] |= size > 1;
                    graph.callee_first.push(member);
                }
                graph.components.push(first..first + size);
            }
        }
    }
}

fn recursion(tables: &Tables, cycle: &[Frame]) -> Diagnostic {
    let call = |frame: &Frame| tables.statements[frame.rest.start - 1].span;
    let name = |frame: &Frame| &tables[frame.method].name;
    let first = &cycle[0];
    let last = &cycle[cycle.len() - 1];
    let message = match cycle.len() {
        1 => format!("`{}` calls itself", name(first)),
        _ => format!("`{}` calls itself through `{}`", name(first), name(last)),
    };
    let error = Diagnostic::error(call(last), format!("{message}, and nothing can stop it"))
        .with_help("put a call of the cycle inside an `if` or `while`, or after a `return`");
    cycle.windows(2).take(CALLS_SHOWN).fold(error, |error, pair| {
        error.with_label(call(&pair[0]), format!("`{}` calls `{}`", name(&pair[0]), name(&pair[1])))
    })
}

/// For each statement, how many it is with every call unfolded.
pub fn unfolded_sizes(tables: &Tables, calls: &CallGraph, main: StmtId) -> Vec<u64> {
    let mut sizes = vec![1_u64; tables.statements.len()];
    let component = |method: MethodId| calls.component_of[method.index()];
    for body in calls.callee_first.iter().map(|&method| tables[method].body).chain([main]) {
        for at in extent(tables, body).rev() {
            let statement = &tables.statements[at];
            let called = statement
                .callee()
                .filter(|&callee| Some(component(callee)) != statement.method.map(component))
                .map(|callee| tables[callee].body);
            let parts = statement.body().iter().chain(&called);
            sizes[at] = parts.fold(1, |size, part| size.saturating_add(sizes[part.index()]));
        }
    }
    sizes
}
