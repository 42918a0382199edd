#![cfg_attr(feature = "ap", doc = include_str!("../README.md"))]
#![cfg_attr(
    not(feature = "ap"),
    doc = "Linear concurrent constraint programming: see [`lcc_core`]."
)]

#[cfg(feature = "ap")]
mod ap;

#[doc(no_inline)]
pub use alcove_base::{
    Cancel, Diagnostic, Diagnostics, Limit, Limits, Progress, Source, Span, Stop,
};
#[cfg(feature = "report")]
pub use alcove_report;
#[cfg(feature = "ap")]
pub use ap::{FaultFinding, Findings, check, load};
#[cfg(feature = "ap")]
#[doc(no_inline)]
pub use ap_verify::{FaultKind, MethodVerdict, Model, Options, Verdict};
#[cfg(all(feature = "ap", feature = "serde"))]
#[doc(no_inline)]
pub use ap_verify::{SavedSchedule, SavedScheduleError};
#[cfg(feature = "ill")]
pub use ill_focus;
#[cfg(feature = "proptest")]
pub use proptest;
pub use {alcove_base, lcc_core};
#[cfg(feature = "repair")]
pub use {ap::fix, ap_repair};
#[cfg(feature = "ap")]
pub use {ap_encode, ap_syntax, ap_verify};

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
#[cfg(feature = "ill")]
pub fn prove(sequent: &Source, limits: &Limits) -> Result<ill_focus::Answer, Diagnostics> {
    let options = ill_focus::Options::default().with_limits(limits.clone());
    Ok(ill_focus::prove(&ill_focus::Sequent::parse(sequent)?, &options))
}
