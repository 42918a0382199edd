//! A derivation as inference trees of the `ebproof` package, cut into parts that fit on a page.

use super::latex_math::{math, wrapped_math};
use super::{Derivation, Line, width};

/// The size of a tree, in characters and in rules one above another.
#[derive(Clone, Copy, Default)]
struct Size {
    width: usize,
    height: usize,
}

const PORTRAIT: Size = Size { width: 112, height: 40 };
const LANDSCAPE: Size = Size { width: 164, height: 26 };
/// Between two premises.
const GAP: usize = 3;
/// With more premises than this, a rule shows the names of the first and the last.
const MOST_PREMISES: usize = 12;
/// Of a name such as `Π₁₂`.
const NAME_SIZE: Size = Size { width: 4, height: 1 };

/// `\proofpart` shrinks a tree that is wider than was estimated.
const MACROS: &str = r"\usepackage{amssymb,graphicx,ebproof}
\ebproofset{right label template=\footnotesize\inserttext}
\newsavebox\treebox
\newenvironment{proofpart}[1]
  {\par\bigskip\noindent\begin{minipage}{\linewidth}#1\par\centering\begin{lrbox}{\treebox}}
  {\end{lrbox}\ifdim\wd\treebox>\linewidth\resizebox{\linewidth}{!}{\usebox\treebox}%
   \else\usebox\treebox\fi\end{minipage}\par}
\newcommand\definition[1]{\par\smallskip\noindent\hangindent=2em$#1$\par}
\newcommand\continued[1]{\noindent\hangindent=2em\hskip2em$#1$\par}
\begin{document}
\raggedright
\noindent In $\Psi \mathrel{;} \Delta \vdash C$ the hypotheses $\Psi$ are reusable and $\Delta$ are
linear. $[A]$ is in focus.
";

/// How a premise stands in the tree of its conclusion.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Shown {
    WithProof,
    /// Under the name of the part that proves it.
    AsSequent,
    AsName,
}

struct Layout<'a> {
    lines: &'a [Line],
    premises: Vec<Vec<usize>>,
    shown: Vec<Shown>,
    sizes: Vec<Size>,
    /// The root of each part, by its number.
    parts: Vec<usize>,
}

impl Derivation {
    /// A document for `pdflatex`, with the `ebproof` package. A tree that is too large for a page
    /// is cut into named parts.
    pub fn to_latex(&self) -> String {
        let is_narrow = self.lines.iter().all(|it| it.width() + label_width(it) <= PORTRAIT.width);
        let (page, turned) = if is_narrow { (PORTRAIT, "") } else { (LANDSCAPE, ",landscape") };
        let mut out = format!(
            "\\documentclass{{article}}\n\
             \\usepackage[a4paper{turned},margin=15mm,includefoot]{{geometry}}\n{MACROS}"
        );
        let mut layout = Layout::new(self, page);
        let mut number = 0;
        while let Some(&root) = layout.parts.get(number) {
            let title =
                if number == 0 { String::new() } else { format!("${}$:", part_name(number)) };
            out += &format!("\\begin{{proofpart}}{{{title}}}\\begin{{prooftree}}\n");
            layout.write_tree(root, &mut out);
            out += "\\end{prooftree}\\end{proofpart}\n";
            number += 1;
        }
        if !self.definitions.is_empty() {
            out += "\\section*{Abbreviations}\n";
        }
        for definition in &self.definitions {
            // TeX holds a whole paragraph in memory, so a long definition is made several.
            for (at, piece) in wrapped_math(&definition.to_string()).iter().enumerate() {
                let command = if at == 0 { "definition" } else { "continued" };
                out += &format!("\\{command}{{{piece}}}\n");
            }
        }
        out + "\\end{document}\n"
    }
}

impl<'a> Layout<'a> {
    fn new(derivation: &'a Derivation, page: Size) -> Self {
        let count = derivation.lines.len();
        let mut layout = Self {
            lines: &derivation.lines,
            premises: derivation.premises(),
            shown: vec![Shown::WithProof; count],
            sizes: vec![Size::default(); count],
            parts: (0..count.min(1)).collect(),
        };
        (0..count).rev().for_each(|line| layout.fit(line, page));
        layout
    }

    /// Cuts off premises, each time the one that saves most, until the line's tree fits.
    fn fit(&mut self, line: usize, page: Size) {
        let premises = self.premises[line].clone();
        for &premise in &premises {
            if premises.len() > MOST_PREMISES {
                self.shown[premise] = Shown::AsName;
            } else if self.sizes[premise].height >= page.height {
                self.shown[premise] = Shown::AsSequent;
            }
        }
        for shorter in [Shown::AsSequent, Shown::AsName] {
            while self.size(line).width > page.width {
                let saving = |&premise: &usize| {
                    let now = self.size_as(premise, self.shown[premise]).width;
                    now.saturating_sub(self.size_as(premise, shorter).width)
                };
                // A leaf is its sequent already, and a part of its own is a last resort.
                let may_cut =
                    |it: &usize| shorter == Shown::AsName || !self.premises[*it].is_empty();
                let best = premises.iter().copied().filter(may_cut).max_by_key(saving);
                let Some(premise) = best.filter(|it| saving(it) > 0) else { break };
                if self.row(line).width <= self.lines[line].width() {
                    break;
                }
                self.shown[premise] = shorter;
            }
        }
        self.sizes[line] = self.size(line);
    }

    fn size_as(&self, premise: usize, shown: Shown) -> Size {
        match shown {
            Shown::WithProof => self.sizes[premise],
            Shown::AsSequent => Size { width: self.lines[premise].width(), height: 2 },
            Shown::AsName => NAME_SIZE,
        }
    }

    /// The premises of a line, side by side.
    fn row(&self, line: usize) -> Size {
        let sizes = self.premises[line].iter().take(MOST_PREMISES);
        sizes.map(|&it| self.size_as(it, self.shown[it])).fold(Size::default(), |row, size| Size {
            width: row.width + size.width + if row.height > 0 { GAP } else { 0 },
            height: row.height.max(size.height),
        })
    }

    fn size(&self, line: usize) -> Size {
        let row = self.row(line);
        let label = label_width(&self.lines[line]);
        // Over a single premise the label stands beside the bar, and not beside the whole tree.
        let bar = match self.premises[line][..] {
            [only] if self.shown[only] != Shown::AsName => self.lines[only].width(),
            _ => row.width,
        };
        let width = row.width.max(bar.max(self.lines[line].width()) + label);
        Size { width, height: row.height + 1 }
    }

    /// The recursion is as deep as a page is high.
    fn write_tree(&mut self, line: usize, out: &mut String) {
        let premises = std::mem::take(&mut self.premises[line]);
        let mut count = premises.len();
        if count > MOST_PREMISES {
            let first = part_name(self.parts.len());
            self.parts.extend(&premises);
            let last = part_name(self.parts.len() - 1);
            *out += &format!("\\hypo{{{first} \\quad\\cdots\\quad {last}}}\n");
            count = 1;
        } else {
            premises.into_iter().for_each(|premise| self.write_premise(premise, out));
        }
        let Line { rule, substitution, .. } = &self.lines[line];
        let substitution = substitution.as_ref().map(|it| format!("\\ ({})", math(it)));
        let label = rule_label(rule) + &substitution.unwrap_or_default();
        let sequent = math(&self.lines[line].to_string());
        *out += &format!("\\infer{{{count}}}[${label}$]{{{sequent}}}\n");
    }

    fn write_premise(&mut self, premise: usize, out: &mut String) {
        if self.shown[premise] == Shown::WithProof {
            return self.write_tree(premise, out);
        }
        *out += &format!("\\hypo{{{}}}\n", part_name(self.parts.len()));
        self.parts.push(premise);
        if self.shown[premise] == Shown::AsSequent {
            *out +=
                &format!("\\infer[no rule]{{1}}{{{}}}\n", math(&self.lines[premise].to_string()));
        }
    }
}

fn part_name(number: usize) -> String {
    format!("\\Pi_{{{number}}}")
}

/// Labels are set smaller.
fn label_width(line: &Line) -> usize {
    (width(&line.rule) + line.substitution.as_ref().map_or(0, |it| width(it) + 3)) * 4 / 5 + 2
}

/// `⊗R` has a connective, which is set without the space of an operator, and `copy` is a word.
fn rule_label(rule: &str) -> String {
    match rule.find(['L', 'R']) {
        Some(side) => format!("{{{}}}{}", math(&rule[..side]), math(&rule[side..])),
        None => format!("\\mathrm{{{rule}}}"),
    }
}
