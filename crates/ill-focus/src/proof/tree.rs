//! A proof as an indented tree, in text or LaTeX. A line has a rule, the formula that it works
//! on and the hypotheses that are new there, and never the whole context.

use std::fmt::{self, Write};

use alcove_base::Limits;

use super::environment::Closure;
use super::{Proof, ProofError, Step};
use crate::syntax::print::{Notation, Printer, TEXT};

const DEEPEST_INDENT: usize = 20;
const LONGEST_FORMULA: usize = 200;

/// The notation for LaTeX, whose connectives [`escape`] then spells.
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

impl Proof {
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
        let arena = self.sequent.arena();
        let mut printer = Printer::new(arena, notation);
        // For each open rule: its premises, the hypotheses of its conclusion, and its indent.
        let mut forks: Vec<(usize, usize, usize)> = Vec::new();
        let (mut last, mut after_leaf) = ((1, 0, 0), false);
        self.replay(&Limits::default(), |checker, step| {
            let mut show = |closure: Closure| {
                let mut text = Short(String::new());
                let values = |index| checker.environments.value(closure.environment, index);
                let cut = printer.formula(&mut text, closure.formula, &values).is_err();
                text.0 + if cut { " ..." } else { "" }
            };
            let (open, premise) = checker.position();
            forks.resize(open, last);
            let (premises, outer, indent) = forks.last().copied().unwrap_or((1, 0, 0));
            let indent = DEEPEST_INDENT.min(indent + usize::from(premise + 1 < premises));
            let shown = if after_leaf { outer } else { last.1 };
            for (number, slot) in checker.hypotheses.iter().enumerate().skip(shown) {
                line(indent, &format!("h{number}: {}", show(slot.closure)));
            }
            let Some(goal) = checker.goal else { return };
            let on = step.hypothesis().map(|it| format!(" {it}")).unwrap_or_default();
            line(indent, &format!("⊢ {}   by {}{on}", show(goal), rule_name(step)));
            let slot = step.hypothesis().and_then(|it| checker.hypotheses.get(it.0 as usize));
            let parts = arena.formula(slot.map_or(goal, |it| it.closure).formula).parts();
            let premises = if let Step::Lemma(_) = step { 2 } else { parts.size_hint().0 };
            last = (premises, checker.hypotheses.len(), indent);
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
