//! Whether a body with a result can come to its end without a `return`.

use crate::ast::TRUE;
use crate::program::{Condition, Next, StmtId, StmtKind, Tables};

#[derive(Clone, Copy, Default)]
struct Flow {
    /// Every path through it comes to a `return`, or stays in it for ever.
    never_falls_through: bool,
    /// It has a `break` for a loop around it.
    breaks: bool,
}

/// `body` must be the last that was added.
pub fn always_returns(tables: &Tables, body: StmtId) -> bool {
    let statements = &tables.statements[body.index()..];
    let mut flows = vec![Flow::default(); statements.len()];
    for (at, statement) in statements.iter().enumerate().rev() {
        let parts = || statement.body().iter().map(|part| flows[part.index() - body.index()]);
        let breaks = parts().any(|part| part.breaks);
        flows[at] = match &statement.kind {
            StmtKind::Return => Flow { never_falls_through: true, breaks: false },
            StmtKind::Break => Flow { never_falls_through: false, breaks: true },
            StmtKind::While { condition, .. } => {
                Flow { never_falls_through: !breaks && is_true(tables, condition), breaks: false }
            }
            StmtKind::If { .. } | StmtKind::Select { .. } => {
                Flow { never_falls_through: parts().all(|part| part.never_falls_through), breaks }
            }
            _ => Flow { never_falls_through: parts().any(|part| part.never_falls_through), breaks },
        };
    }
    flows[0].never_falls_through
}

/// Whether it is the literal `true`.
fn is_true(tables: &Tables, condition: &Condition) -> bool {
    let [test] = &condition.tests[..] else { return false };
    test.if_true == Next::Then
        && test.comparison.is_some_and(|comparison| {
            let left = &tables[comparison.left];
            left.reads.is_empty()
                && &*left.written == TRUE
                && tables[comparison.right].written.is_empty()
        })
}
