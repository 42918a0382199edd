//! Checked, compiled programs and goals.

use std::str::FromStr;
use std::sync::{Arc, OnceLock};

use alcove_base::{Diagnostic, Diagnostics, Source, Span};

use crate::code::{self, Code, Guard};
use crate::domain::Domain;
use crate::net_program::NetProgram;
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
    /// For a net, its outline.
    module: Module,
    net: Option<NetProgram>,
    eager: Code,
    stepwise: OnceLock<Code>,
    /// The warnings that reading and checking gave.
    remarks: Vec<Diagnostic>,
}

impl Program {
    /// Checks and compiles a program.
    ///
    /// # Errors
    /// Everything that is ill-formed in it.
    pub fn new(module: Module) -> Result<Self, Diagnostics> {
        Self::new_in(module, &Domain::default())
    }

    /// Checks and compiles a program that may use the tests and functions of a domain.
    ///
    /// # Errors
    /// Everything that is ill-formed in it, or in the domain.
    pub fn new_in(module: Module, domain: &Domain) -> Result<Self, Diagnostics> {
        Self::compile(module, domain, Vec::new(), None)
    }

    fn compile(
        module: Module,
        domain: &Domain,
        mut remarks: Vec<Diagnostic>,
        net: Option<NetProgram>,
    ) -> Result<Self, Diagnostics> {
        remarks.extend(syntax::check(&module, domain)?);
        let mut eager = code::compile(&module, domain, None).ok_or_else(|| {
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
        net.iter().for_each(|net| net.finish(&mut eager));
        let shared = Arc::new(Shared { module, net, eager, stepwise: OnceLock::new(), remarks });
        Ok(Self { shared, stepwise_tells: false })
    }

    /// Reads a program in the `.lcc` format.
    ///
    /// # Errors
    /// Everything that is wrong in the text.
    pub fn parse(source: &Source) -> Result<Self, Diagnostics> {
        Self::parse_in(source, &Domain::default())
    }

    /// Reads a program that may use the tests and functions of a domain.
    ///
    /// # Errors
    /// Everything that is wrong in the text, or in the domain.
    pub fn parse_in(source: &Source, domain: &Domain) -> Result<Self, Diagnostics> {
        let module = syntax::parse(source)?;
        let text = source.text();
        let remarks = if text.is_ascii() { Vec::new() } else { syntax::look_alike_names(text, []) };
        Self::compile(module, domain, remarks, None)
    }

    /// Reads a place/transition net in PNML. A place is an atom that is named by its id, a
    /// transition is a `rule`, and the initial marking is `main`.
    ///
    /// ```
    /// use lcc_core::{Explorer, Program, Source, Stop, pnml};
    ///
    /// let program = Program::parse_pnml(&pnml::decode(br#"
    ///     <pnml><net id="n"><page id="g">
    ///       <place id="to-do"><initialMarking><text>1000000</text></initialMarking></place>
    ///       <place id="done"/>
    ///       <transition id="work"/>
    ///       <arc id="a" source="to-do" target="work"/>
    ///       <arc id="b" source="work" target="done"/>
    ///     </page></net></pnml>"#)?)?;
    /// let goal = program.parse_goal(&Source::new("to-do * done * done"))?;
    /// assert_eq!(Explorer::new(&program).reach(&goal).stop, Stop::Found);
    /// # Ok::<(), lcc_core::Diagnostics>(())
    /// ```
    ///
    /// # Errors
    /// All that keeps the text from being such a net.
    pub fn parse_pnml(source: &Source) -> Result<Self, Diagnostics> {
        let net = NetProgram::new(alcove_pnml::parse(source)?);
        Self::compile(net.outline(), &Domain::default(), net.net.warnings.clone(), Some(net))
    }

    /// The net that it was [read from](Program::parse_pnml), if it was. The
    /// [tag](crate::WaitingAgent::tags) of each ask is then the index of its transition.
    pub fn net(&self) -> Option<&alcove_pnml::Net> {
        self.shared.net.as_ref().map(|it| &it.net)
    }

    /// The tests and functions that it may use.
    pub fn domain(&self) -> &Domain {
        &self.shared.eager.domain
    }

    /// What is odd in it, but no error: above all a guard that nothing can ever meet.
    ///
    /// ```
    /// let program: lcc_core::Program = "main = ready || (raedy -> done);".parse()?;
    /// assert_eq!(program.warnings()[0].help.as_deref(), Some("did you mean `ready`?"));
    /// # Ok::<(), lcc_core::Diagnostics>(())
    /// ```
    pub fn warnings(&self) -> Vec<Diagnostic> {
        // Nobody types the ids of a net twice, and a place that stays empty is nothing odd.
        let typos = if self.net().is_some() { Vec::new() } else { syntax::typos(self.module()) };
        in_order(&self.shared.remarks, typos)
    }

    /// Where it first has a test or computes, if it does. The paper's calculus does neither.
    pub fn first_use_of_domain(&self) -> Option<Span> {
        let mut uses = Vec::new();
        self.shared
            .module
            .for_each_atom(|atom, _| uses.extend(atom.uses(self.domain()).then_some(atom.span)));
        uses.into_iter().min()
    }

    /// An axiom or a guard that may give [`Limit::Entailment`](crate::Limit::Entailment) at any
    /// budget, such as `a -o a * a`. If there is none, a larger budget helps.
    pub fn open_ended_part(&self) -> Option<Span> {
        self.shared.eager.open_ended_part()
    }

    /// The program as a tree.
    ///
    /// In that of a net, `_` stands for what a name cannot have of an id, and a very large marking
    /// is told by definitions that double it.
    pub fn module(&self) -> &Module {
        self.shared.net.as_ref().map_or(&self.shared.module, NetProgram::whole)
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
        let remarks = syntax::check_goal(&self.shared.module, self.domain(), &constraint)?;
        let guard = Arc::new(code::compile_goal(&self.shared.eager, &constraint));
        Ok(Goal { constraint: Arc::new(constraint), program: self.clone(), guard, remarks })
    }

    /// Reads a goal, such as `exists x (done(x)) * !open`. A goal ignores the rest of the store, so
    /// `top` adds nothing, unless the program has a predicate of that name. A goal for a net names
    /// places by their ids, in double quotes if they have `*` in them.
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
        if let Some(places) = self.shared.net.as_ref().and_then(|net| net.goal(source.text())) {
            return self.goal(places?);
        }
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
        let mut goal = self.goal(goal)?;
        let code = &self.shared.eager;
        let known = code.symbols.iter().chain(code.predicates.iter().map(|it| &it.name));
        goal.remarks.extend(syntax::look_alike_names(source.text(), known.map(String::as_str)));
        Ok(goal)
    }

    #[inline]
    pub(crate) fn code(&self) -> &Code {
        let Shared { module, net, eager, stepwise, .. } = &*self.shared;
        // In a net the timing of a tell never matters.
        if self.stepwise_tells && net.is_none() {
            stepwise.get_or_init(|| {
                code::compile(module, &eager.domain, Some(eager)).expect("it has no limit")
            })
        } else {
            eager
        }
    }
}

fn in_order(remarks: &[Diagnostic], mut typos: Vec<Diagnostic>) -> Vec<Diagnostic> {
    typos.extend_from_slice(remarks);
    typos.sort_by_key(|warning| warning.span);
    typos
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
    /// The warnings that reading and checking gave.
    remarks: Vec<Diagnostic>,
}

impl Goal {
    /// The goal as a tree.
    pub fn constraint(&self) -> &Constraint {
        &self.constraint
    }

    /// What is odd in it, but no error: above all a predicate that nothing tells.
    pub fn warnings(&self) -> Vec<Diagnostic> {
        in_order(
            &self.remarks,
            syntax::typos_in_goal(&self.program.shared.module, &self.constraint),
        )
    }

    /// Where it first has a test, if it has one.
    pub fn first_use_of_domain(&self) -> Option<Span> {
        self.constraint.atoms().find(|atom| atom.as_test().is_some()).map(|atom| atom.span)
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
