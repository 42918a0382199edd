//! The translation L, from lcc into intuitionistic linear logic (Section 5.1 of the paper).

mod arithmetic;
mod comp;
mod fragment;
mod replay;
mod translator;

use alcove_base::{Diagnostic, Span};
use ill_focus::{Formula, Sequent};
use lcc_core::{Goal, Program};

pub use arithmetic::Mismatch;
pub use replay::NoProof;

/// An lcc program and a goal as the sequent `!axioms, !definitions, main |- goal * top`.
///
/// ```
/// use ap_encode::Translation;
/// use lcc_core::{Program, Source};
///
/// let program: Program = "def pay = (coin -> tea); main = coin || pay;".parse()?;
/// let translation = Translation::new(&program, &program.parse_goal(&Source::new("tea"))?);
/// assert_eq!(translation.sequent(), &"!(pay -o coin -o tea), coin * pay |- tea * top".parse()?);
/// assert_eq!(translation.comp(), Some(3));
/// # Ok::<(), lcc_core::Diagnostics>(())
/// ```
#[derive(Clone, Debug)]
pub struct Translation {
    program: Program,
    goal: Goal,
    sequent: Sequent,
    /// How many of the hypotheses are axioms.
    axioms: usize,
    has_arithmetic: bool,
}

/// Where there is a test or a computation, that a [`Translation`] cannot have.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("tests and arithmetic have no translation into linear logic")]
pub enum Untranslatable {
    /// In the text of the program.
    Program(Span),
    /// In the text of the goal.
    Goal(Span),
}

impl From<Untranslatable> for Diagnostic {
    fn from(refusal: Untranslatable) -> Self {
        let (Untranslatable::Program(span) | Untranslatable::Goal(span)) = refusal;
        Self::error(span, refusal.to_string())
            .with_note("a sequent has only atoms and axioms, so its verdict could differ from the program's")
            .with_help("`reach` and `check` decide such a program")
    }
}

impl Translation {
    /// Translates a program and one of its goals.
    ///
    /// # Panics
    /// Where [`Translation::try_new`] refuses: for a test, arithmetic or a function of a domain.
    pub fn new(program: &Program, goal: &Goal) -> Self {
        Self::try_new(program, goal).unwrap_or_else(|refusal| panic!("{refusal}"))
    }

    /// Translates a program and one of its goals, if the sequent would say the same.
    ///
    /// # Errors
    /// One of them has a test or computes, which the sequent alone could not express. See
    /// [`Translation::with_arithmetic`].
    pub fn try_new(program: &Program, goal: &Goal) -> Result<Self, Untranslatable> {
        if let Some(span) = program.first_use_of_domain() {
            return Err(Untranslatable::Program(span));
        }
        if let Some(span) = goal.first_use_of_domain() {
            return Err(Untranslatable::Goal(span));
        }
        Self::with_arithmetic(program, goal)
    }

    /// Translates a program and a goal that may have the built-in tests and arithmetic too.
    ///
    /// The [sequent](Translation::sequent) then lacks the facts of arithmetic, such as `2 + 1 = 3`,
    /// so do not give it to the prover as it is. [`Translation::search`] and
    /// [`Translation::proof_from`] add those that a proof needs, and
    /// [`Translation::facts_assumed_by`] checks them.
    ///
    /// ```
    /// use ap_encode::Translation;
    /// use lcc_core::{Explorer, Limits, Program, Source};
    ///
    /// let program: Program = "main = n(2) || forall x (n(x) * {x < 5} -> n(x + 1));".parse()?;
    /// let goal = program.parse_goal(&Source::new("n(3)"))?;
    /// let translation = Translation::with_arithmetic(&program, &goal)?;
    /// let schedule = Explorer::new(&program).reach(&goal).witness.expect("it is reachable");
    /// let proof = translation.proof_from(&schedule, &Limits::default())?;
    /// assert!(proof.sequent().to_string().ends_with(r#"!"<"(2, 5), !"="("+"(2, 1), 3) |- n(3) * top"#));
    /// assert_eq!(translation.facts_assumed_by(proof.sequent()), Ok(2));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    /// One of them uses a test or a function that an embedder has added to the domain.
    pub fn with_arithmetic(program: &Program, goal: &Goal) -> Result<Self, Untranslatable> {
        let module = program.module();
        let sequent = translator::sequent(module, goal.constraint(), program.domain())?;
        let arena = sequent.arena();
        let has_arithmetic = arena.formulas().any(|it| arithmetic::is_arithmetic(arena, it));
        Ok(Self {
            program: program.clone(),
            goal: goal.clone(),
            sequent,
            axioms: module.axioms.len(),
            has_arithmetic,
        })
    }

    /// Whether the program or the goal tests or computes, so that a proof may need facts.
    pub fn has_arithmetic(&self) -> bool {
        self.has_arithmetic
    }

    /// The sequent, without any facts of arithmetic.
    pub fn sequent(&self) -> &Sequent {
        &self.sequent
    }

    /// The clauses without their `!`, `main`, and the goal without its `* top`.
    fn parts(&self) -> (Vec<Formula>, Formula, Formula) {
        let first = |&whole| self.sequent.arena().formula(whole).parts().next().unwrap_or(whole);
        let (main, theory) = self.sequent.hypotheses().split_last().expect("`main` is there");
        (theory.iter().map(first).collect(), *main, first(&self.sequent.goal()))
    }
}
