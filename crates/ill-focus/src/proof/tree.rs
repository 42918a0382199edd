//! A proof as an indented tree, in text or LaTeX. A line has a rule, the formula that it works
//! on and the hypotheses that are new there, and never the whole context.

use std::fmt::{self, Write};

use alcove_base::Limits;

use super::environment::Closure;
use super::{Hypothesis, Proof, ProofError, Step};
use crate::syntax::print::{Notation, Printer, TEXT};

const DEEPEST_INDENT: usize = 20;
const LONGEST_FORMULA: usize = 200;

/// The notation of outlines, and of LaTeX once [`escape`] has spelt its connectives.
const SYMBOLS: Notation = Notation {
    tensor: " ⊗ ",
    plus: " ⊕ ",
    lolli: " ⊸ ",
    top: "⊤",
    forall: "∀",
    exists: "∃",
    ..TEXT
};

struct Short(String);

impl Write for Short {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        self.0.extend(text.chars().take(LONGEST_FORMULA));
        if self.0.len() > LONGEST_FORMULA { Err(fmt::Error) } else { Ok(()) }
    }
}

/// One step of a proof, in words. Long formulas are cut short.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Inference {
    /// The step that it proves a premise of; `None` for the root.
    pub parent: Option<usize>,
    /// The name of its rule, such as `⊗R`.
    pub rule: &'static str,
    /// The goal of its conclusion.
    pub goal: String,
    /// The hypothesis that it works on, if any.
    pub principal: Option<(Hypothesis, String)>,
    /// The hypotheses that its conclusion has and its parent's does not.
    pub added: Vec<(Hypothesis, String)>,
}

/// What the premises of a step need to know of it.
#[derive(Clone, Copy)]
struct Conclusion {
    step: Option<usize>,
    premises: usize,
    hypotheses: usize,
    indent: usize,
}

impl Proof {
    /// The first `most` [steps](Proof::steps) in words, for a viewer to draw as a tree.
    ///
    /// ```
    /// use alcove_base::Limits;
    /// use ill_focus::{Options, Sequent, Verdict, prove};
    ///
    /// let sequent: Sequent = "a, b |- a * b".parse()?;
    /// let Verdict::Theorem(proof) = prove(&sequent, &Options::default()).verdict else { panic!() };
    /// let outline = proof.outline(100, &Limits::default())?;
    /// let tree: Vec<_> = outline.iter().map(|it| (it.parent, it.rule, it.goal.as_str())).collect();
    /// assert_eq!(tree, [(None, "⊗R", "a ⊗ b"), (Some(0), "identity", "a"), (Some(0), "identity", "b")]);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    /// Those of [`Proof::check_within`].
    pub fn outline(&self, most: usize, limits: &Limits) -> Result<Vec<Inference>, ProofError> {
        let mut all = Vec::new();
        self.inferences(&SYMBOLS, most, limits, |_, inference| all.push(inference))?;
        Ok(all)
    }

    /// The proof as a tree, with side premises indented and long formulas cut short.
    ///
    /// # Errors
    /// Those of [`Proof::check`].
    pub fn to_text(&self) -> Result<String, ProofError> {
        let mut text = String::new();
        self.lines(&TEXT, |indent, line| text.extend([&"  ".repeat(indent), line, "\n"]))?;
        Ok(text)
    }

    /// The same tree as a LaTeX document. Names are set as text.
    ///
    /// # Errors
    /// Those of [`Proof::check`].
    pub fn to_latex(&self) -> Result<String, ProofError> {
        let mut text = String::from(
            "\\documentclass{article}\n\\usepackage[T1]{fontenc}\n\\usepackage[utf8]{inputenc}\n\
             \\usepackage{amssymb}\n\
             \\newcommand\\step[2]{{\\leftskip=#1em\\noindent\\hangindent=2em #2\\par}}\n\
             \\begin{document}\n\\raggedright\n",
        );
        self.lines(&SYMBOLS, |indent, line| {
            text += &format!("\\step{{{indent}}}{{{}}}\n", escape(line));
        })?;
        Ok(text + "\\end{document}\n")
    }

    fn lines(
        &self,
        notation: &'static Notation,
        mut line: impl FnMut(usize, &str),
    ) -> Result<(), ProofError> {
        self.inferences(notation, usize::MAX, &Limits::default(), |indent, inference| {
            for (hypothesis, formula) in &inference.added {
                line(indent, &format!("{hypothesis}: {formula}"));
            }
            let on = inference.principal.map(|(it, _)| format!(" {it}")).unwrap_or_default();
            line(indent, &format!("⊢ {}   by {}{on}", inference.goal, inference.rule));
        })
    }

    /// Shows `visit` each of the first `most` steps, with its indent.
    fn inferences(
        &self,
        notation: &'static Notation,
        most: usize,
        limits: &Limits,
        mut visit: impl FnMut(usize, Inference),
    ) -> Result<(), ProofError> {
        let arena = self.sequent.arena();
        let mut printer = Printer::new(arena, notation);
        let outside = Conclusion { step: None, premises: 1, hypotheses: 0, indent: 0 };
        // The rules that have premises still open.
        let mut forks: Vec<Conclusion> = Vec::new();
        let (mut last, mut after_leaf) = (outside, false);
        self.replay(limits, |checker, step| {
            let index = last.step.map_or(0, |before| before + 1);
            let Some(goal) = checker.goal.filter(|_| index < most) else { return };
            let mut show = |closure: Closure| {
                let mut text = Short(String::new());
                let values = |index| checker.environments.value(closure.environment, index);
                let cut = printer.formula(&mut text, closure.formula, &values).is_err();
                text.0 + if cut { " ..." } else { "" }
            };
            let (open, premise) = checker.position();
            forks.resize(open, last);
            let fork = forks.last().copied().unwrap_or(outside);
            let indent = DEEPEST_INDENT.min(fork.indent + usize::from(premise + 1 < fork.premises));
            let parent = if after_leaf { fork } else { last };
            let added = checker.hypotheses.iter().zip(0..).skip(parent.hypotheses);
            let added = added.map(|(slot, at)| (Hypothesis(at), show(slot.closure))).collect();
            let slot = step.hypothesis().and_then(|it| checker.hypotheses.get(it.0 as usize));
            let principal = step.hypothesis().zip(slot.map(|it| show(it.closure)));
            let rule = rule_name(step);
            visit(
                indent,
                Inference { parent: parent.step, rule, goal: show(goal), principal, added },
            );
            let parts = arena.formula(slot.map_or(goal, |it| it.closure).formula).parts();
            let premises = if let Step::Lemma(_) = step { 2 } else { parts.size_hint().0 };
            let hypotheses = checker.hypotheses.len();
            last = Conclusion { step: Some(index), premises, hypotheses, indent };
            after_leaf = matches!(
                step,
                Step::Identity(_) | Step::OneRight | Step::TopRight | Step::ZeroLeft(_)
            );
        })
    }
}

fn rule_name(step: &Step) -> &'static str {
    match step {
        Step::Identity(_) => "identity",
        Step::OneRight => "1R",
        Step::OneLeft(_) => "1L",
        Step::TopRight => "⊤R",
        Step::ZeroLeft(_) => "0L",
        Step::TensorRight => "⊗R",
        Step::TensorLeft(_) => "⊗L",
        Step::WithRight => "&R",
        Step::WithLeft(..) => "&L",
        Step::PlusRight(_) => "⊕R",
        Step::PlusLeft(_) => "⊕L",
        Step::LolliRight => "⊸R",
        Step::LolliLeft(_) => "⊸L",
        Step::BangRight => "!R",
        Step::BangLeft(_) => "!L",
        Step::ForallRight => "∀R",
        Step::ForallLeft(..) => "∀L",
        Step::ExistsRight(_) => "∃R",
        Step::ExistsLeft(_) => "∃L",
        Step::Lemma(_) => "lemma",
    }
}

/// Text that pdflatex sets as it stands. A letter that its fonts lack becomes its code point.
fn escape(line: &str) -> String {
    let spell = |c: char| match c {
        '⊗' => "$\\otimes$".into(),
        '⊕' => "$\\oplus$".into(),
        '⊸' => "$\\multimap$".into(),
        '⊤' => "$\\top$".into(),
        '∀' => "$\\forall$".into(),
        '∃' => "$\\exists$".into(),
        '⊢' => "$\\vdash$".into(),
        ' ' | '(' | ')' | '.' | 'À'..='ÿ' => c.to_string(),
        _ if c.is_ascii_alphanumeric() => c.to_string(),
        _ if c.is_ascii_graphic() => format!("\\symbol{{{}}}{{}}", u32::from(c)),
        _ => format!("[U+{:04X}]", u32::from(c)),
    };
    line.chars().map(spell).collect()
}
