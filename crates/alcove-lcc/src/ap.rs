//! The entry points for programs with access permissions.

use alcove_base::{Diagnostic, Diagnostics, Limit, Limits, Source};
use ap_verify::{Fault, FaultKind, Model, Options, Verdict};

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
    /// The failed assertions, arithmetic faults, leaks and data races that some schedule has. They
    /// do not change the verdict.
    pub faults: Vec<FaultFinding>,
    /// Whether those are all. Only beside a stuck state, or at a limit, may some be missing.
    pub faults_complete: bool,
}

/// One of [`Findings::faults`]. [`Model::check`] also gives its schedule.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct FaultFinding {
    /// What has gone wrong.
    pub kind: FaultKind,
    /// Its line or, for a race, both lines in order.
    pub lines: Vec<usize>,
    /// A warning for a race, and else an error. Its labels are the related places.
    pub explanation: Diagnostic,
}

impl From<&Fault> for FaultFinding {
    fn from(fault: &Fault) -> Self {
        Self { kind: fault.kind, lines: fault.lines.clone(), explanation: fault.explanation() }
    }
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

/// Decides whether a program with access permissions can deadlock, lists its faults, and explains
/// what it finds.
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
        faults: check.faults.iter().map(FaultFinding::from).collect(),
        faults_complete: check.faults_complete,
    })
}

/// Finds small edits that make a program deadlock-free, the best first. There are none for a
/// program that already is.
///
/// ```
/// use alcove_lcc::{Limits, Source};
///
/// let source = Source::new("class Cup {}  main { let cup := new Cup()  cup := new Cup() }");
/// let found = alcove_lcc::fix(&source, &Limits::default())?;
/// assert!(found.repairs[0].source.text().ends_with("cup := null  cup := new Cup() }"));
/// # Ok::<(), alcove_lcc::Diagnostics>(())
/// ```
///
/// # Errors
/// Everything that is wrong in the text.
#[cfg(feature = "repair")]
pub fn fix(source: &Source, limits: &Limits) -> Result<ap_repair::Repairs, Diagnostics> {
    let model = load(source)?;
    let meter = limits.start();
    let options = || Options::default().with_limits(meter.remaining());
    Ok(ap_repair::repairs(&model, &model.check(&options()), &options()))
}
