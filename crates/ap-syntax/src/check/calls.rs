//! The call graph: it must have no cycle, and it gives the size of a program once unfolded.

use std::ops::Range;

use alcove_base::{Diagnostic, MAX_ERRORS};

use crate::program::{MethodId, StmtId, Tables};

/// How many calls of a cycle an error points out.
const CALLS_SHOWN: usize = 8;

/// The statements of the body that starts at `first`.
fn extent(tables: &Tables, first: StmtId) -> Range<usize> {
    let inner = tables.statements[first.index() + 1..].iter();
    first.index()..first.index() + 1 + inner.take_while(|it| it.parent.is_some()).count()
}

#[derive(Clone, Copy)]
enum Visit {
    NotYet,
    /// At this position of the path.
    Open(usize),
    Done,
}

struct Frame {
    method: MethodId,
    /// Its statements after the call that is being followed.
    rest: Range<usize>,
}

/// The methods, each after its callees. Each call that closes a cycle is an error.
pub fn callee_first(tables: &Tables, errors: &mut Vec<Diagnostic>) -> Vec<MethodId> {
    let mut visits = vec![Visit::NotYet; tables.methods.len()];
    let mut order = Vec::with_capacity(visits.len());
    let mut path: Vec<Frame> = Vec::new();
    let mut roots = (0..visits.len()).map(MethodId::new);
    loop {
        let next = match path.last_mut() {
            Some(frame) => frame.rest.find_map(|at| tables.statements[at].callee()),
            None => roots.next(),
        };
        match next.map(|method| (method, visits[method.index()])) {
            Some((method, Visit::NotYet)) => {
                visits[method.index()] = Visit::Open(path.len());
                path.push(Frame { method, rest: extent(tables, tables[method].body) });
            }
            Some((_, Visit::Open(position))) if errors.len() < MAX_ERRORS => {
                errors.push(recursion(tables, &path[position..]));
            }
            Some((_, Visit::Open(_) | Visit::Done)) => {}
            None => {
                let Some(Frame { method, .. }) = path.pop() else { return order };
                visits[method.index()] = Visit::Done;
                order.push(method);
            }
        }
    }
}

fn recursion(tables: &Tables, cycle: &[Frame]) -> Diagnostic {
    let call = |frame: &Frame| tables.statements[frame.rest.start - 1].span;
    let name = |frame: &Frame| &tables[frame.method].name;
    let (first, last) = (&cycle[0], &cycle[cycle.len() - 1]);
    let message = match cycle.len() {
        1 => format!("`{}` calls itself", name(first)),
        _ => format!("`{}` calls itself through `{}`", name(first), name(last)),
    };
    let error = Diagnostic::error(call(last), format!("{message}, and recursion is not allowed"))
        .with_note("the AP language has no conditionals, so a recursion could never end");
    cycle.windows(2).take(CALLS_SHOWN).fold(error, |error, pair| {
        error.with_label(call(&pair[0]), format!("`{}` calls `{}`", name(&pair[0]), name(&pair[1])))
    })
}

/// For each statement, how many it is with every call unfolded.
pub fn unfolded_sizes(tables: &Tables, callee_first: &[MethodId], main: StmtId) -> Vec<u64> {
    let mut sizes = vec![1_u64; tables.statements.len()];
    for body in callee_first.iter().map(|&method| tables[method].body).chain([main]) {
        for at in extent(tables, body).rev() {
            let statement = &tables.statements[at];
            let called = statement.callee().map(|callee| tables[callee].body);
            let parts = statement.body().iter().chain(&called);
            sizes[at] = parts.fold(1, |size, part| size.saturating_add(sizes[part.index()]));
        }
    }
    sizes
}
