//! Checks `return`, and that a body with a result cannot come to its end without one.

use super::assignments::Mode;
use super::bodies::Origin;
use super::values::Value;
use super::{Checker, shown};
use crate::ast::{self, TRUE};
use crate::program::{
    ClassId, ClassKind, Condition, Next, Permission, Place, StmtId, StmtKind, Tables, TransferMode,
};

impl Checker<'_> {
    /// A `return` that would do in the current method, for help.
    pub(super) fn some_return(&self) -> &'static str {
        let result = self.method.and_then(|method| self.tables[method].result);
        let class =
            result.and_then(|it| self.tables.classes.get(self.tables[it.var].class.index()));
        match class.map(|class| class.kind) {
            Some(ClassKind::Bool) => "`return true` or `return false`",
            Some(ClassKind::Int) => "`return n`",
            _ => "`return x`, or `return null`",
        }
    }

    /// `return`, with or without a value.
    pub(super) fn leave_body(&mut self, mut parent: StmtId, written: Option<&ast::Value>) {
        if self.refuse_leaving_deferred("return") {
            self.add(Some(parent), StmtKind::Return, Origin::Written);
            return;
        }
        let method = self.method.map(|method| &self.tables[method]);
        let name = method.map_or("main", |method| &method.name);
        match (method.and_then(|method| method.result), written) {
            (None, None) => {}
            (Some(_), None) => {
                let error = self.error(self.around, format!("`{name}` must return a value"));
                self.report(error.with_help(format!("write {}", self.some_return())));
            }
            (None, Some(_)) => {
                let help = match method {
                    Some(method) if !method.is_constructor => {
                        format!(
                            "write `return;`, or put a result type before its name: `int {name}(...)`"
                        )
                    }
                    _ => "write `return;`".into(),
                };
                let error = self.error(self.around, format!("`{name}` has no result to return"));
                self.report(error.with_help(help));
            }
            (Some(result), Some(written)) => {
                let mode = match result.ensures {
                    Permission::Shr(group) => Mode::Alias(group),
                    Permission::Imm => Mode::Transfer(TransferMode::Imm),
                    Permission::Unq | Permission::None => Mode::Transfer(TransferMode::Unq),
                };
                let mut value = self.value(written);
                if let Some(made) =
                    value.take_if(|it| matches!(it, Value::New(..) | Value::Result(..)))
                {
                    let class = self.class_of_value(&made).unwrap_or(ClassId::UNKNOWN);
                    let (scope, held) = self.temporary(parent, class, shown(written));
                    self.store(scope, held, mode, made, Origin::Sugar);
                    parent = scope;
                    value = Some(self.held_by(held));
                }
                if let Some(value) = value {
                    let target = Place::of(result.var, self.around);
                    self.store(parent, target, mode, value, Origin::Sugar);
                }
            }
        }
        self.add(Some(parent), StmtKind::Return, Origin::Written);
    }
}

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
