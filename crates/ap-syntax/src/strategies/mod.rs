//! Random well-typed programs, for property tests with [`proptest`].
//!
//! The programs alias through assignments, fields and parameters, pass one variable twice, race
//! on the fields of shared objects, and nest `split`s, `let`s and calls. Most get far before
//! anything waits, and each verdict is common. A failing one shrinks by losing statements and
//! declarations, and prints as its text.
//!
//! With [`Size::with_whole_language`] they also have branches, loops, jumps, results, states, locks
//! and recursion. Some then wait busily for ever, and a few have infinitely many states.
//!
//! [`threaded_programs`] are of another kind: tasks that share data, monitors and the library.
//!
//! ```
//! use ap_syntax::strategies::{Size, programs};
//! use proptest::test_runner::TestRunner;
//!
//! let outcome = TestRunner::deterministic().run(&programs(Size::default()), |sample| {
//!     let program = sample.program();
//!     proptest::prop_assert!(program.unfolded_size(program.main()) > 0);
//!     Ok(())
//! });
//! assert!(outcome.is_ok());
//! ```

mod calls;
mod control;
mod generate;
mod shrink;
mod sketch;
mod states;
mod threads;
mod values;

use std::fmt;

use alcove_base::Source;
use proptest::strategy::{NewTree, Strategy};
use proptest::test_runner::TestRunner;

use crate::{Program, ast};

/// Upper bounds on the parts of a generated program.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Size {
    /// Assignments, calls and `new`s, with calls unfolded. The last one may run over.
    pub statements: usize,
    /// How deep calls, `split`s, `let`s and blocks nest.
    pub depth: usize,
    /// Classes; there is at least one.
    pub classes: usize,
    /// The variables of `main`; there is at least one.
    pub variables: usize,
    /// The groups that `main` declares.
    pub groups: usize,
    /// Whether to use every construct, and not only those of the paper.
    pub whole_language: bool,
}

impl Default for Size {
    /// Small enough to try every schedule one by one.
    fn default() -> Self {
        Self {
            statements: 14,
            depth: 3,
            classes: 3,
            variables: 3,
            groups: 2,
            whole_language: false,
        }
    }
}

macro_rules! setters {
    ($($setter:ident $field:ident;)*) => {$(
        #[doc = concat!("Sets [`Size::", stringify!($field), "`].")]
        #[must_use]
        pub fn $setter(self, $field: usize) -> Self {
            Self { $field, ..self }
        }
    )*};
}

impl Size {
    setters! {
        with_statements statements;
        with_depth depth;
        with_classes classes;
        with_variables variables;
        with_groups groups;
    }

    /// Sets [`Size::whole_language`].
    #[must_use]
    pub fn with_whole_language(self, whole_language: bool) -> Self {
        Self { whole_language, ..self }
    }
}

/// A generated program. `Debug` and `Display` print its text.
#[derive(Clone)]
pub struct Sample {
    ast: ast::Program,
    source: Source,
    program: Program,
}

impl Sample {
    fn new(ast: ast::Program) -> Self {
        let source = Source::new(&ast.to_string());
        let program = crate::read(&source).unwrap_or_else(|errors| {
            panic!("a generated program should be well typed: {errors}\n{}", source.text())
        });
        Self { ast, source, program }
    }

    /// The tree as it was generated, without spans.
    pub fn ast(&self) -> &ast::Program {
        &self.ast
    }

    /// Its text, with one statement on each line.
    pub fn source(&self) -> &Source {
        &self.source
    }

    /// The checked program, whose spans are in [`Sample::source`].
    pub fn program(&self) -> &Program {
        &self.program
    }
}

impl fmt::Display for Sample {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.source.text())
    }
}

impl fmt::Debug for Sample {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "\n{self}")
    }
}

/// Well-typed programs up to a size.
pub fn programs(size: Size) -> impl Strategy<Value = Sample> {
    Programs(size)
}

/// Programs in which `main` starts one to three more tasks, and each has a few statements.
///
/// The tasks share data, monitors, objects with states or permissions, and the classes of the
/// library. Each verdict is common, and so is each kind of fault. Numbers stay small, so
/// nearly all have finitely many states.
pub fn threaded_programs() -> impl Strategy<Value = Sample> {
    ThreadedPrograms
}

#[derive(Debug)]
struct ThreadedPrograms;

impl Strategy for ThreadedPrograms {
    type Tree = shrink::Shrinker;
    type Value = Sample;

    fn new_tree(&self, runner: &mut TestRunner) -> NewTree<Self> {
        Ok(shrink::Shrinker::new(threads::program(runner)))
    }
}

#[derive(Debug)]
struct Programs(Size);

impl Strategy for Programs {
    type Tree = shrink::Shrinker;
    type Value = Sample;

    fn new_tree(&self, runner: &mut TestRunner) -> NewTree<Self> {
        Ok(shrink::Shrinker::new(generate::program(self.0, runner)))
    }
}
