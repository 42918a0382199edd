//! Checks branches, loops and `assert`, and takes the calls out of their tests.
//!
//! A test with a call is first worked out into a temporary, one simple test after another:
//! `if (a && r.m()) B` is `seq { let t := a  if (t) { t := r.m() }  if (t) B }`.

use alcove_base::with_stack;

use super::bodies::{Origin, empty_block};
use super::conditions::Graph;
use super::sums::Computed;
use super::{Checker, shown};
use crate::ast;
use crate::program::{Place, StmtId, StmtKind};

fn has_call(test: &ast::Test) -> bool {
    test.simple_tests().any(|simple| matches!(simple.kind, ast::TestKind::Call(_)))
}

impl<'a> Checker<'a> {
    /// Adds an `if` without its blocks, which are the next two statements to be added to it.
    fn open_if(&mut self, parent: StmtId, mut graph: Graph, origin: Origin) -> StmtId {
        let branches = [self.next_statement(); 2];
        let kind = StmtKind::If { condition: graph.take_condition(), branches };
        let id = self.add(Some(parent), kind, origin);
        self.tables.statements[id.index()].reads = graph.reads;
        id
    }

    /// [`Self::open_if`], after the statements that make the calls of the test.
    fn open_test(&mut self, parent: StmtId, mut test: &ast::Test, origin: Origin) -> StmtId {
        if !has_call(test) {
            let graph = self.condition(test);
            return self.open_if(parent, graph, origin);
        }
        let mut wanted = true;
        while let ast::TestKind::Not(inner) = &test.unwrapped().kind {
            test = inner;
            wanted = !wanted;
        }
        let class = self.bool_class();
        self.ordered(true, |this| {
            let (scope, flag) = this.temporary(parent, class, shown(test));
            this.evaluate(scope, flag, test, true);
            let graph = this.condition_on(this.reading(flag), wanted);
            this.open_if(scope, graph, origin)
        })
    }

    /// Adds statements after which `flag` says whether the test has the wanted value.
    fn evaluate(&mut self, parent: StmtId, flag: Place, test: &ast::Test, wanted: bool) {
        match &test.kind {
            ast::TestKind::Not(inner) => with_stack(|| self.evaluate(parent, flag, inner, !wanted)),
            ast::TestKind::And(operands) | ast::TestKind::Or(operands) => {
                self.require_operands(operands);
                let undecided = matches!(test.kind, ast::TestKind::And(_)) == wanted;
                let Some((first, others)) = operands.split_first() else { return };
                with_stack(|| self.evaluate(parent, flag, first, wanted));
                for operand in others {
                    let graph = self.condition_on(self.reading(flag), undecided);
                    let id = self.open_if(parent, graph, Origin::Sugar);
                    let then = self.synthetic_block(id);
                    with_stack(|| self.evaluate(then, flag, operand, wanted));
                    self.synthetic_block(id);
                }
            }
            ast::TestKind::Call(call) => {
                self.call_as_test(parent, flag, call);
                if !wanted {
                    self.compute(parent, flag, self.negation(flag), Origin::Sugar);
                }
            }
            _ => {
                let graph = self.condition(test);
                let id = self.open_if(parent, graph, Origin::Sugar);
                self.store_outcome(id, flag, wanted);
            }
        }
    }

    fn call_as_test(&mut self, parent: StmtId, target: Place, written: &ast::Call) {
        let Some((call, class)) = self.result_of(written) else { return };
        if self.expect_test(class, &shown(written), self.locate(written.span)) {
            let kind = |operands| StmtKind::CallInto { target, method: call.method, operands };
            self.add_call(parent, call.operands, kind, Origin::Sugar);
        }
    }

    /// Adds the blocks of an `if`, which tell `target` whether its test had the wanted value.
    fn store_outcome(&mut self, id: StmtId, target: Place, wanted: bool) {
        for holds in [wanted, !wanted] {
            let block = self.synthetic_block(id);
            let value = self.truth(holds, self.around);
            self.compute(block, target, value, Origin::Sugar);
        }
    }

    /// `target := test`.
    pub(super) fn store_test(
        &mut self,
        parent: StmtId,
        target: Place,
        test: &ast::Test,
        origin: Origin,
    ) {
        let id = self.open_test(parent, test, origin);
        self.store_outcome(id, target, true);
    }

    pub(super) fn compute(&mut self, parent: StmtId, target: Place, sum: Computed, origin: Origin) {
        let mut reads = Vec::new();
        let value = self.commit(sum, &mut reads);
        let id = self.add(Some(parent), StmtKind::Compute { target, value }, origin);
        self.tables.statements[id.index()].reads = reads;
    }

    pub(super) fn assertion(&mut self, parent: StmtId, test: &ast::Test) {
        let id = self.open_test(parent, test, Origin::Written);
        if let StmtKind::If { condition, .. } = &mut self.tables.statements[id.index()].kind {
            condition.is_assertion = true;
        }
        self.synthetic_block(id);
        self.synthetic_block(id);
    }

    /// A loop, although each `else if` is inside the `if` before it.
    pub(super) fn conditional(
        &mut self,
        mut parent: StmtId,
        branches: &'a [ast::Branch],
        otherwise: Option<&'a ast::Block>,
    ) {
        if branches.is_empty() {
            self.report(self.error(self.around, "an `if` needs at least one branch"));
        }
        let whole = self.around;
        for (index, branch) in branches.iter().enumerate() {
            self.around = whole;
            self.around = self.locate(branch.span);
            self.show_as(format_args!("if ({})", branch.test));
            let id = self.open_test(parent, &branch.test, Origin::Written);
            self.guarded_block(id, &branch.body);
            parent = match otherwise.filter(|_| index + 1 == branches.len()) {
                Some(block) => self.guarded_block(id, block),
                None => self.synthetic_block(id),
            };
        }
    }

    /// With a call in its test, it is `while (true) { if (test) { block } else { break } }`.
    pub(super) fn repetition(&mut self, parent: StmtId, test: &ast::Test, block: &'a ast::Block) {
        self.show_as(format_args!("while ({test})"));
        let is_plain = !has_call(test);
        let mut graph = if is_plain {
            self.condition(test)
        } else {
            let always = self.truth(true, self.around);
            self.condition_on(always, true)
        };
        let body = self.next_statement();
        let kind = StmtKind::While { condition: graph.take_condition(), body };
        let id = self.add(Some(parent), kind, Origin::Written);
        self.tables.statements[id.index()].reads = graph.reads;
        self.enclosing.loops += 1;
        if is_plain {
            self.guarded_block(id, block);
        } else {
            let round = self.synthetic_block(id);
            let choice = self.open_test(round, test, Origin::Sugar);
            self.guarded_block(choice, block);
            let otherwise = self.synthetic_block(choice);
            self.add(Some(otherwise), StmtKind::Break, Origin::Sugar);
        }
        self.enclosing.loops -= 1;
    }

    /// A block of an `if`, `while` or `case`, which stands at its `{`.
    pub(super) fn guarded_block(&mut self, owner: StmtId, block: &'a ast::Block) -> StmtId {
        let mut brace = block.span;
        brace.end = brace.end.min(brace.start.saturating_add(1));
        self.around = self.tables[owner].span;
        self.around = self.locate(brace);
        self.written = None;
        self.nested(owner, empty_block(), block)
    }

    pub(super) fn leave_round(&mut self, parent: StmtId, jump: StmtKind, written: &ast::Stmt) {
        if self.enclosing.loops == 0 && !self.refuse_leaving_deferred(&written.to_string()) {
            let error = self.error(self.around, format!("`{written}` is not inside a loop"));
            self.report(error.with_help("`return` leaves a method or `main`"));
        }
        self.add(Some(parent), jump, Origin::Written);
    }
}
