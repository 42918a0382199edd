//! The adequacy theorem as a whole test, for an encoding of the caller's.

use alcove_base::Limits;
use ill_focus::Sequent;
use lcc_core::syntax::{Constraint, Module};
use lcc_core::{Goal, Program};
use proptest::strategy::Strategy;
use proptest::test_runner::{Config, RngSeed, TestCaseError, TestError, TestRunner};

use super::{Checked, Direction, Tally, ill_adequacy, ill_adequacy_with_arithmetic};
use crate::Translation;

/// Checks on random inputs that the engine reaches a goal exactly when the prover proves it.
///
/// The cases are the same on every run. Where the engine's most general choice can leave out
/// what a proof may do, only [one direction](Direction::of) is checked.
///
/// ```
/// use ap_encode::properties::{AdequacyTest, Case, lcc_programs};
///
/// let programs = lcc_programs::module_and_goal(lcc_programs::Features::default());
/// let tally = AdequacyTest::default().with_cases(8).run(programs, |case| case)?;
/// assert!(tally.share(Case::Undecided) < 0.5);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct AdequacyTest {
    cases: u32,
    limits: Limits,
}

impl Default for AdequacyTest {
    /// 100 cases, with 100,000 steps for each search.
    fn default() -> Self {
        Self { cases: 100, limits: Limits::default().with_steps(100_000) }
    }
}

impl AdequacyTest {
    /// Sets how many inputs it tries.
    #[must_use]
    pub fn with_cases(self, cases: u32) -> Self {
        Self { cases, ..self }
    }

    /// Sets the limits of each search. A case that reaches one counts as undecided.
    #[must_use]
    pub fn with_limits(self, limits: Limits) -> Self {
        Self { limits, ..self }
    }

    /// Tests an encoding of inputs as a program and a goal, against their [`Translation`].
    ///
    /// # Errors
    /// The smallest input found for which the two disagree, or whose encoding is ill-formed or
    /// has no translation.
    pub fn run<S: Strategy>(
        &self,
        inputs: S,
        encode: impl Fn(S::Value) -> (Module, Constraint),
    ) -> Result<Tally, TestError<S::Value>> {
        self.for_each(inputs, encode, |program, goal, direction| {
            let translation = Translation::with_arithmetic(program, goal)?;
            ill_adequacy_with_arithmetic(program, goal, &translation, direction, &self.limits)
        })
    }

    /// Like [`AdequacyTest::run`], with the caller's translation into linear logic.
    ///
    /// ```
    /// use ap_encode::properties::AdequacyTest;
    ///
    /// let buy = |coins: usize| {
    ///     let program = format!("main = {}1 || (coin * coin -> tea);", "coin * ".repeat(coins));
    ///     (program.parse().unwrap(), "tea".parse().unwrap())
    /// };
    /// let test = AdequacyTest::default();
    /// let wrong = test.run_against(0..9_usize, buy, |_, _| Ok("coin |- tea".parse()?));
    /// assert!(wrong.unwrap_err().to_string().contains("minimal failing input: 2"));
    /// ```
    ///
    /// # Errors
    /// The smallest input found for which the two disagree, or one of the functions fails.
    pub fn run_against<S: Strategy>(
        &self,
        inputs: S,
        encode: impl Fn(S::Value) -> (Module, Constraint),
        translate: impl Fn(&Program, &Goal) -> Result<Sequent, Box<dyn std::error::Error>>,
    ) -> Result<Tally, TestError<S::Value>> {
        self.for_each(inputs, encode, |program, goal, direction| {
            let sequent =
                translate(program, goal).map_err(|error| TestCaseError::fail(error.to_string()))?;
            ill_adequacy(program, goal, &sequent, direction, &self.limits)
        })
    }

    fn for_each<S: Strategy>(
        &self,
        inputs: S,
        encode: impl Fn(S::Value) -> (Module, Constraint),
        check: impl Fn(&Program, &Goal, Direction) -> Checked,
    ) -> Result<Tally, TestError<S::Value>> {
        let config = Config {
            cases: self.cases,
            rng_seed: RngSeed::Fixed(0),
            failure_persistence: None,
            ..Config::default()
        };
        let tally = Tally::default();
        TestRunner::new(config).run(&inputs, |input| {
            let (module, goal) = encode(input);
            let direction = Direction::of(&module);
            let program = Program::new(module)?;
            let goal = program.goal(goal)?;
            tally.add(check(&program, &goal, direction)?);
            Ok(())
        })?;
        Ok(tally)
    }
}
