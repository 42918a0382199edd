//! Checked, compiled programs and goals.

use std::str::FromStr;
use std::sync::{Arc, OnceLock};

use alcove_base::{Diagnostic, Diagnostics, Source, Span};

use crate::code::{self, Code, Guard};
use crate::syntax::{self, Constraint, Module};
use crate::value::BINDER_BITS;

/// A step cannot be interrupted, so there is a limit to [`Code::largest_step`].
const MAX_STEP_SIZE: usize = 5_000_000;

/// A well-formed program, ready to run. Clones share it.
///
/// ```
/// use lcc_core::Program;
/// use lcc_core::syntax::{Agent, Atom, Branch, Module};
///
/// let ask = Branch::new(Atom::new("job", ["x"]), Atom::new("done", ["x"])).forall(["x"]);
/// let main = Agent::parallel([Agent::tell(Atom::new("job", [1])), ask.into()]);
/// let program = Program::new(Module::new(main))?;
///
/// let again: Program = program.to_string().parse()?;
/// assert_eq!(again.to_string(), program.to_string());
/// assert!("def p(x) = 1; main = p(a, b);".parse::<Program>().is_err());
/// # Ok::<(), lcc_core::Diagnostics>(())
/// ```
#[derive(Clone)]
pub struct Program {
    shared: Arc<Shared>,
    stepwise_tells: bool,
}

struct Shared {
    module: Module,
    eager: Code,
    stepwise: OnceLock<Code>,
}

impl Program {
    /// Checks and compiles a program.
    ///
    /// # Errors
    /// Everything that is ill-formed in it.
    pub fn new(module: Module) -> Result<Self, Diagnostics> {
        syntax::check(&module)?;
        let eager = code::compile(&module, None).ok_or_else(|| {
            let most = code::MAX_CAPTURES;
            let message = format!("the asks carry more variables in all than the limit of {most}");
            Diagnostic::error(Span::default(), message)
        })?;
        if eager.largest_step > MAX_STEP_SIZE {
            let message = format!("one step makes more than the limit of {MAX_STEP_SIZE} symbols");
            return Err(Diagnostic::error(Span::default(), message).into());
        }
        if eager.binders.len() > 1 << BINDER_BITS {
            let message = format!("more `exists` variables than the limit of {}", 1 << BINDER_BITS);
            return Err(Diagnostic::error(Span::default(), message).into());
        }
        let shared = Arc::new(Shared { module, eager, stepwise: OnceLock::new() });
        Ok(Self { shared, stepwise_tells: false })
    }

    /// Reads a program in the `.lcc` format.
    ///
    /// # Errors
    /// Everything that is wrong in the text.
    pub fn parse(source: &Source) -> Result<Self, Diagnostics> {
        Self::new(syntax::parse(source)?)
    }

    /// The program as a tree.
    pub fn module(&self) -> &Module {
        &self.shared.module
    }

    /// The same program, in which a tell is a step of its own wherever its timing can matter.
    ///
    /// More in the store can take a choice away: with `p(a) -o p(b)`, the guard `p(x)` binds `a`
    /// while `p(a)` is alone, but takes `p(b)` once that is there too. An
    /// [`Explorer`](crate::Explorer) switches to this form by itself when it meets such a case.
    #[must_use]
    pub fn with_stepwise_tells(&self) -> Self {
        Self { shared: Arc::clone(&self.shared), stepwise_tells: true }
    }

    /// Whether it came from [`Program::with_stepwise_tells`].
    pub fn has_stepwise_tells(&self) -> bool {
        self.stepwise_tells
    }

    /// Whether a call of this definition unfolds within the step that reaches it. One that is very
    /// large, or that calls itself with no ask between, waits as `1 -> body` instead.
    pub fn unfolds_at_once(&self, definition: &str) -> bool {
        let code = &self.shared.eager;
        code.definition_ids
            .get(definition)
            .is_some_and(|&id| !code.definitions[id as usize].is_step)
    }

    /// Checks a goal against this program.
    ///
    /// # Errors
    /// Everything that is ill-formed in it.
    pub fn goal(&self, constraint: Constraint) -> Result<Goal, Diagnostics> {
        syntax::check_goal(self.module(), &constraint)?;
        let guard = Arc::new(code::compile_goal(&self.shared.eager, &constraint));
        Ok(Goal { constraint: Arc::new(constraint), program: self.clone(), guard })
    }

    /// Reads a goal, such as `exists x (done(x)) * !open`. A goal ignores the rest of the store, so
    /// `top` adds nothing, unless the program has a predicate of that name.
    ///
    /// ```
    /// use lcc_core::{Machine, Program, Source};
    ///
    /// let program: Program = "main = done * spare;".parse()?;
    /// let goal = program.parse_goal(&Source::new("done * top"))?;
    /// assert_eq!(Machine::new(&program).entails(&goal), Ok(true));
    /// # Ok::<(), lcc_core::Diagnostics>(())
    /// ```
    ///
    /// # Errors
    /// Everything that is wrong in the text.
    pub fn parse_goal(&self, source: &Source) -> Result<Goal, Diagnostics> {
        let mut goal = syntax::parse_goal(source)?;
        let is_predicate = self.shared.eager.predicate_ids.contains_key(&("top".into(), 0));
        let mut parts = Vec::from_iter((!is_predicate).then_some(&mut goal));
        while let Some(part) = parts.pop() {
            if matches!(part, Constraint::Atom(atom) if atom.name == "top" && atom.args.is_empty())
            {
                *part = Constraint::One;
            } else if let Constraint::Tensor(inner) = part {
                parts.extend(inner);
            } else if let Constraint::Exists(_, inner) = part {
                parts.push(inner);
            }
        }
        self.goal(goal)
    }

    #[inline]
    pub(crate) fn code(&self) -> &Code {
        let Shared { module, eager, stepwise } = &*self.shared;
        if self.stepwise_tells {
            stepwise.get_or_init(|| code::compile(module, Some(eager)).expect("it has no limit"))
        } else {
            eager
        }
    }
}

impl FromStr for Program {
    type Err = Diagnostics;

    fn from_str(text: &str) -> Result<Self, Diagnostics> {
        Self::parse(&Source::new(text))
    }
}

impl std::fmt::Display for Program {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.module().fmt(f)
    }
}

impl std::fmt::Debug for Program {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_tuple("Program").field(&self.to_string()).finish()
    }
}

/// A constraint that a store may entail, with anything else left over.
#[derive(Clone)]
pub struct Goal {
    constraint: Arc<Constraint>,
    program: Program,
    /// `None` if it has a predicate that the program lacks.
    guard: Arc<Option<Guard>>,
}

impl Goal {
    /// The goal as a tree.
    pub fn constraint(&self) -> &Constraint {
        &self.constraint
    }

    /// Both forms of one program number their predicates and symbols alike.
    pub(crate) fn compiled_for(&self, program: &Program) -> Arc<Option<Guard>> {
        if Arc::ptr_eq(&self.program.shared, &program.shared) {
            Arc::clone(&self.guard)
        } else {
            Arc::new(code::compile_goal(program.code(), &self.constraint))
        }
    }
}

impl std::fmt::Debug for Goal {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_tuple("Goal").field(&self.constraint.to_string()).finish()
    }
}
