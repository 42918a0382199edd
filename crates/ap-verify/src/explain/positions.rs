//! What messages call the place of a statement.

use std::sync::Arc;

use alcove_base::{Diagnostics, Span};
use ap_syntax::{Program, StmtId};

use crate::Model;

impl Model {
    /// Translates a tree that has no text. Where a message would say "line 14", it says what `name`
    /// gives for the span of that statement, if anything.
    ///
    /// ```
    /// use ap_syntax::ast::{Class, Declaration, Program, Stmt};
    /// use ap_verify::{Model, Options, Span};
    ///
    /// let make = |key| Stmt::new_object("d", "Door", []).at(Span::new(key, key + 1));
    /// let main = Stmt::let_in([Declaration::new("Door", "d")], [make(1001), make(1002)]);
    /// let program = ap_syntax::check(&Program::new([Class::new("Door")], [main]))?;
    /// let name = |span: Span| Some(format!("node {}", span.start.checked_sub(1000)?));
    /// let model = Model::with_named_positions(program, name)?;
    /// let stuck = model.check(&Options::default()).stuck.unwrap();
    /// assert_eq!(stuck.explanations()[0].notes, ["`d` still points to the `Door` made at node 1"]);
    /// # Ok::<(), ap_verify::Diagnostics>(())
    /// ```
    ///
    /// # Errors
    /// As for [`Model::new`].
    pub fn with_named_positions(
        program: Program,
        mut name: impl FnMut(Span) -> Option<String>,
    ) -> Result<Self, Diagnostics> {
        let statements = program.statements().map(|(_, statement)| statement.span);
        // A method that is checked alone is called at its signature.
        let spans = statements.chain(program.methods().map(|(_, method)| method.span));
        let names = spans.filter_map(|span| Some((span, name(span)?))).collect();
        Ok(Self::new(program, None)?.with_position_names(Arc::new(names)))
    }

    /// What messages call the place of a statement: "line 14", or the name that it was
    /// [given](Model::with_named_positions). In a tree that has no spans the statements are
    /// numbered, as in "statement 3".
    pub fn position(&self, statement: StmtId) -> String {
        self.name_in_tree(statement).unwrap_or_else(|| format!("line {}", self.line(statement)))
    }

    /// [`Model::position`] after its preposition: "on line 14", or "at statement 3".
    pub fn on(&self, statement: StmtId) -> String {
        match self.name_in_tree(statement) {
            Some(name) => format!("at {name}"),
            None => format!("on line {}", self.line(statement)),
        }
    }

    /// Whether a statement is one of the library's own, which has no place in the program.
    pub fn is_in_library(&self, statement: StmtId) -> bool {
        self.program()[statement].method.is_some_and(|it| self.program().is_library(it))
    }

    /// `None` if the statement goes by its line.
    fn name_in_tree(&self, statement: StmtId) -> Option<String> {
        let span = self.program()[statement].span;
        let names = self.position_names();
        let is_unnamed = self.source().is_none() && (span == Span::default() || !names.is_empty());
        let number = || is_unnamed.then(|| format!("statement {}", statement.index()));
        names.get(&span).cloned().or_else(number)
    }
}
