//! The tests and functions of a constraint system: the built-in ones, and an embedder's own.

mod arithmetic;
mod operand;

use std::panic::{RefUnwindSafe, UnwindSafe};
use std::sync::Arc;

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

pub use operand::{Computed, Operand, Undefined};

use crate::value::{Symbols, Terms, Value};

pub(crate) trait Implementation: Send + Sync {
    fn apply(
        &self,
        symbols: &Symbols,
        terms: &mut Terms,
        args: &[Value],
    ) -> Result<Value, Undefined>;

    /// The common case, in registers: two operands, and [`Value::UNBOUND`] if there is no result.
    fn apply_to_pair(&self, symbols: &Symbols, terms: &mut Terms, a: Value, b: Value) -> Value {
        self.apply(symbols, terms, &[a, b]).unwrap_or(Value::UNBOUND)
    }

    /// The same for many pairs. Each result takes the place of its first operand.
    fn apply_to_pairs(
        &self,
        symbols: &Symbols,
        terms: &mut Terms,
        firsts: &mut [Value],
        seconds: &[Value],
    ) {
        for (a, &b) in firsts.iter_mut().zip(seconds).filter(|(a, _)| **a != Value::UNBOUND) {
            *a = self.apply(symbols, terms, &[*a, b]).unwrap_or(Value::UNBOUND);
        }
    }
}

struct Test<F, const N: usize>(F);

impl<F: Fn([Operand<'_>; N]) -> bool + Send + Sync, const N: usize> Implementation for Test<F, N> {
    #[inline(always)]
    fn apply(
        &self,
        symbols: &Symbols,
        terms: &mut Terms,
        args: &[Value],
    ) -> Result<Value, Undefined> {
        Ok(Value::truth(self.0(Operand::all(symbols, terms, args))))
    }
}

struct Function<F, const N: usize>(F);

impl<F, const N: usize> Implementation for Function<F, N>
where
    F: Fn([Operand<'_>; N]) -> Result<Computed, Undefined> + Send + Sync,
{
    #[inline(always)]
    fn apply(
        &self,
        symbols: &Symbols,
        terms: &mut Terms,
        args: &[Value],
    ) -> Result<Value, Undefined> {
        self.0(Operand::all(symbols, terms, args))?.into_value(symbols, terms)
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Sort {
    /// It gives a term.
    Function,
    /// It gives [`Value::truth`].
    Test,
}

#[derive(Clone)]
pub(crate) struct Operation {
    pub sort: Sort,
    pub arity: usize,
    pub run: Arc<dyn Implementation>,
}

/// The position of an operation in its domain.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct OperationId(u32);

impl OperationId {
    #[inline(always)]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// The tests that a program may use in braces, and the functions that it may compute with.
///
/// The default has arithmetic and the comparisons. Add your own, and give the domain to
/// [`Program::parse_in`](crate::Program::parse_in) or [`Program::new_in`](crate::Program::new_in).
/// Each must be *pure*: the engine calls it as often as it likes, and remembers what it said.
///
/// ```
/// use lcc_core::{Computed, Domain, Machine, Program, Source};
///
/// let domain = Domain::default()
///     .with_test("is_source", |[file]| file.as_constant().is_some_and(|f| f.ends_with(".c")))
///     .with_function("object", |[file]| Ok(Computed::constant(file.constant()?.replace(".c", ".o"))));
/// let text = r#"rule forall f. file(f) * {is_source(f)} -> file(object(f));
///               main = file("a.c") * file("a.h");"#;
/// let mut machine = Machine::new(&Program::parse_in(&Source::new(text), &domain)?);
/// machine.run(0, &mut ());
/// assert_eq!(machine.configuration().store_text(), [r#"file("a.h")"#, r#"file("a.o")"#]);
/// # Ok::<(), lcc_core::Diagnostics>(())
/// ```
#[derive(Clone)]
pub struct Domain {
    operations: IndexMap<String, Operation, FxBuildHasher>,
    /// The names that were added a second time.
    repeated: Vec<String>,
}

impl Default for Domain {
    fn default() -> Self {
        arithmetic::register(Self { operations: IndexMap::default(), repeated: Vec::new() })
    }
}

impl Domain {
    /// Adds a test, which a guard, a premise or a goal uses as `{name(x, y)}`.
    #[must_use]
    pub fn with_test<const N: usize>(
        self,
        name: impl Into<String>,
        test: impl Fn([Operand<'_>; N]) -> bool + Send + Sync + 'static,
    ) -> Self {
        self.with(name.into(), Operation { sort: Sort::Test, arity: N, run: Arc::new(Test(test)) })
    }

    /// Adds a function, which a tell, a call or a test uses as `name(x, y)`.
    ///
    /// Where it is [`Undefined`], a test is false, and a tell or a call is an
    /// [error](crate::Machine::error).
    #[must_use]
    pub fn with_function<const N: usize>(
        self,
        name: impl Into<String>,
        function: impl Fn([Operand<'_>; N]) -> Result<Computed, Undefined> + Send + Sync + 'static,
    ) -> Self {
        let run = Arc::new(Function(function));
        self.with(name.into(), Operation { sort: Sort::Function, arity: N, run })
    }

    fn with(mut self, name: String, operation: Operation) -> Self {
        if self.operations.contains_key(&name) {
            self.repeated.push(name);
        } else {
            self.operations.insert(name, operation);
        }
        self
    }

    /// What is wrong with the additions, one message for each.
    pub(crate) fn faults(&self) -> impl Iterator<Item = String> {
        let repeated = self.repeated.iter().map(|name| (name, "it has one of that name already"));
        let unusable = self.operations.iter().filter_map(|(name, operation)| {
            let reason = if operation.arity == 0 {
                "it needs at least one argument"
            } else if name == "s" {
                "`s` is the successor of a numeral"
            } else if !crate::syntax::is_name(name) && !arithmetic::is_built_in(name) {
                "that is not a valid name"
            } else {
                return None;
            };
            Some((name, reason))
        });
        let message = |(name, reason)| format!("the domain cannot add `{name}`: {reason}");
        repeated.chain(unusable).map(message)
    }

    /// Whether it has a test or a function of this name, built in or added.
    pub fn has(&self, name: &str) -> bool {
        self.operations.contains_key(name)
    }

    pub(crate) fn find(&self, name: &str) -> Option<(OperationId, &Operation)> {
        let (index, _, operation) = self.operations.get_full(name)?;
        Some((OperationId(index as u32), operation))
    }

    #[inline(always)]
    pub(crate) fn operation(&self, id: OperationId) -> &Operation {
        &self.operations[id.index()]
    }

    pub(crate) fn name(&self, id: OperationId) -> &str {
        self.operations.get_index(id.index()).map_or("", |(name, _)| name)
    }

    pub(crate) fn names(&self, sort: Sort) -> impl Iterator<Item = &str> {
        self.operations.iter().filter(move |(_, it)| it.sort == sort).map(|(name, _)| name.as_str())
    }
}

// Pure functions have no state that a panic could leave half changed.
impl UnwindSafe for Domain {}
impl RefUnwindSafe for Domain {}

impl std::fmt::Debug for Domain {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Domain")
            .field("tests", &Vec::from_iter(self.names(Sort::Test)))
            .field("functions", &Vec::from_iter(self.names(Sort::Function)))
            .finish()
    }
}
