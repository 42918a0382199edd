#![doc = include_str!("../README.md")]

#[doc(no_inline)]
pub use alcove_base::{
    Cancel, Diagnostic, Diagnostics, Limit, Limits, Progress, Source, Span, Stop,
};
#[doc(no_inline)]
pub use ap_verify::{MethodVerdict, Model, Options, Verdict};
pub use {alcove_base, ap_encode, ap_syntax, ap_verify, ill_focus, lcc_core};

/// The answer of [`check`]. Its spans are in the source that was checked.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct Findings {
    /// What holds over every schedule.
    pub verdict: Verdict,
    /// The limit that makes the verdict unknown.
    pub limit: Option<Limit>,
    /// For one state in which nothing can go on: [why its statements wait, causes
    /// first](ap_verify::Execution::explanations).
    pub stuck: Vec<Diagnostic>,
    /// What is odd in the program, but no error.
    pub warnings: Vec<Diagnostic>,
}

/// Reads a program with access permissions, and translates it for any analysis.
///
/// ```
/// use alcove_lcc::{Options, Source};
///
/// let model = alcove_lcc::load(&Source::new(
///     "class Page { read() imm(this) => imm(this) {} }
///      main { let Page page in  page := new Page()
///        page.read()
///        page.read()
///      end }",
/// ))?;
/// assert_eq!(model.concurrent_pairs(&Options::default()).pairs, [[3, 4]]);
/// # Ok::<(), alcove_lcc::Diagnostics>(())
/// ```
///
/// # Errors
/// Everything that is wrong in the text.
pub fn load(source: &Source) -> Result<Model, Diagnostics> {
    Model::new(ap_syntax::read(source)?, Some(source))
}

/// Decides whether a program with access permissions can deadlock, and explains it if so.
///
/// # Errors
/// Everything that is wrong in the text.
pub fn check(source: &Source, limits: &Limits) -> Result<Findings, Diagnostics> {
    let model = load(source)?;
    let check = model.check(&Options::default().with_limits(limits.clone()));
    Ok(Findings {
        verdict: check.verdict,
        limit: check.stop.limit(),
        stuck: check.stuck.map(|run| run.explanations()).unwrap_or_default(),
        warnings: model.program().warnings().to_vec(),
    })
}

/// Looks for a schedule of an lcc program after which the store entails a goal.
///
/// ```
/// use alcove_lcc::{Limits, Source, Stop};
///
/// let program = Source::new("main = coin || (coin -> tea) + (coin -> cake);");
/// let reach = |goal| alcove_lcc::reach(&program, &Source::new(goal), &Limits::default());
/// assert_eq!(reach("tea")?.stop, Stop::Found);
/// assert_eq!(reach("tea * cake")?.stop, Stop::Complete);
/// # Ok::<(), alcove_lcc::Diagnostics>(())
/// ```
///
/// # Errors
/// What is wrong in the program or, if nothing is, in the goal.
pub fn reach(
    program: &Source,
    goal: &Source,
    limits: &Limits,
) -> Result<lcc_core::Exploration, Diagnostics> {
    let program = lcc_core::Program::parse(program)?;
    let goal = program.parse_goal(goal)?;
    Ok(lcc_core::Explorer::new(&program).with_limits(limits.clone()).reach(&goal))
}

/// Decides whether a sequent of intuitionistic linear logic is provable.
///
/// ```
/// use alcove_lcc::{Limits, Source};
///
/// let answer = alcove_lcc::prove(&Source::new("coin, coin -o tea |- tea"), &Limits::default())?;
/// assert_eq!(answer.verdict.to_string(), "theorem");
/// # Ok::<(), alcove_lcc::Diagnostics>(())
/// ```
///
/// # Errors
/// The first place where the text is no sequent.
pub fn prove(sequent: &Source, limits: &Limits) -> Result<ill_focus::Answer, Diagnostics> {
    let options = ill_focus::Options::default().with_limits(limits.clone());
    Ok(ill_focus::prove(&ill_focus::Sequent::parse(sequent)?, &options))
}
