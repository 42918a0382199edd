//! The saved form of a proof: flat tables that refer back by index, so nothing in it is deep.

use std::borrow::Cow;

use alcove_base::{Diagnostic, Diagnostics, Source, Span};
use serde::{Deserialize, Serialize};

use super::{Proof, Step};
use crate::{Arena, Formula, FormulaKind, Sequent, Symbol, Term, TermKind};

const FORMAT: &str = "ill-focus-proof";
const VERSION: u32 = 1;

#[derive(Deserialize)]
struct Header {
    format: String,
    version: u32,
}

#[derive(Serialize, Deserialize)]
struct Saved<'a> {
    format: Cow<'a, str>,
    version: u32,
    symbols: Vec<Cow<'a, str>>,
    terms: Vec<Cow<'a, TermKind>>,
    formulas: Vec<Cow<'a, FormulaKind>>,
    hypotheses: Cow<'a, [Formula]>,
    goal: Formula,
    steps: Cow<'a, [Step]>,
}

impl Proof {
    /// The proof and its sequent as JSON, with a format version.
    pub fn to_json(&self) -> String {
        let arena = self.sequent.arena();
        let saved = Saved {
            format: FORMAT.into(),
            version: VERSION,
            symbols: arena.symbols().map(|symbol| arena.name(symbol).into()).collect(),
            terms: arena.terms().map(|term| Cow::Borrowed(arena.term(term))).collect(),
            formulas: arena.formulas().map(|each| Cow::Borrowed(arena.formula(each))).collect(),
            hypotheses: self.sequent.hypotheses().into(),
            goal: self.sequent.goal(),
            steps: self.steps().into(),
        };
        serde_json::to_string(&saved).expect("tables of numbers and strings are valid JSON") + "\n"
    }

    /// Reads what [`Proof::to_json`] wrote. The steps are not checked.
    ///
    /// # Errors
    /// The text is not a proof file, or is of a later version.
    pub fn from_json(source: &Source) -> Result<Self, Diagnostics> {
        let refuse = |message: String| Diagnostic::error(Span::default(), message);
        let header: Header = read(source)?;
        if header.format != FORMAT {
            return Err(refuse(format!("not a proof file: `format` is not \"{FORMAT}\"")).into());
        }
        if header.version != VERSION {
            let found = header.version;
            let message = format!("the proof has format version {found}; this reads {VERSION}");
            return Err(refuse(message).into());
        }
        Ok(Loader::default().proof(read(source)?).map_err(refuse)?)
    }
}

fn read<T: serde::de::DeserializeOwned>(source: &Source) -> Result<T, Diagnostics> {
    // The names in a proof are data, and are not normalized.
    let text = source.original().trim_end_matches('\u{1a}');
    serde_json::from_str(text).map_err(|error| {
        let lines_before = text.split_inclusive('\n').take(error.line().saturating_sub(1));
        let line_start: usize = lines_before.map(str::len).sum();
        let at = source.offset_of_original(line_start + error.column().saturating_sub(1));
        let message = error.to_string();
        let message = message.rsplit_once(" at line ").map_or(&*message, |(what, _)| what);
        Diagnostic::error(Span::new(at, at), format!("not a proof file: {message:.400}")).into()
    })
}

/// The ids that the entries of a file get in a new arena, which merges those that repeat.
#[derive(Default)]
struct Loader {
    symbols: Vec<Symbol>,
    terms: Vec<Term>,
    formulas: Vec<Formula>,
}

type Loaded<T = ()> = Result<T, String>;

fn look_up<T: Copy>(table: &[T], index: usize, what: &str) -> Loaded<T> {
    table.get(index).copied().ok_or_else(|| format!("{what} {index} is used before it is defined"))
}

impl Loader {
    fn proof(mut self, saved: Saved) -> Loaded<Proof> {
        let mut arena = Arena::new();
        self.symbols = saved.symbols.iter().map(|name| arena.symbol(name)).collect();
        for kind in saved.terms {
            let kind = self.term_kind(kind.into_owned())?;
            self.terms.push(arena.add_term(kind));
        }
        for kind in saved.formulas {
            let kind = self.formula_kind(kind.into_owned())?;
            self.formulas.push(arena.add_formula(kind));
        }
        let mut hypotheses = saved.hypotheses.into_owned();
        let mut goal = saved.goal;
        hypotheses.iter_mut().chain([&mut goal]).try_for_each(|each| self.formula(each))?;
        let mut steps = saved.steps.into_owned();
        for step in &mut steps {
            match step {
                Step::ForallLeft(_, terms) | Step::ExistsRight(terms) => self.terms(terms)?,
                Step::Lemma(lemma) => self.formula(lemma)?,
                _ => {}
            }
        }
        let sequent = Sequent::new(arena, hypotheses, goal).map_err(|open| open.to_string())?;
        Ok(Proof::new(sequent, steps))
    }

    fn term_kind(&self, mut kind: TermKind) -> Loaded<TermKind> {
        match &mut kind {
            TermKind::Bound(_) | TermKind::Eigen(_) | TermKind::Numeral(_) => {}
            TermKind::Successor(_, base) => self.terms(std::slice::from_mut(base))?,
            TermKind::Apply(name, arguments) => self.symbol(name).and(self.terms(arguments))?,
        }
        Ok(kind)
    }

    fn formula_kind(&self, mut kind: FormulaKind) -> Loaded<FormulaKind> {
        match &mut kind {
            FormulaKind::One | FormulaKind::Zero | FormulaKind::Top => {}
            FormulaKind::Atom(name, arguments) => self.symbol(name).and(self.terms(arguments))?,
            FormulaKind::Tensor(parts) | FormulaKind::With(parts) | FormulaKind::Plus(parts) => {
                parts.iter_mut().try_for_each(|part| self.formula(part))?;
            }
            FormulaKind::Lolli(left, right) => self.formula(left).and(self.formula(right))?,
            FormulaKind::Bang(body) => self.formula(body)?,
            FormulaKind::Forall(names, body) | FormulaKind::Exists(names, body) => {
                names.iter_mut().try_for_each(|name| self.symbol(name))?;
                self.formula(body)?;
            }
        }
        Ok(kind)
    }

    fn symbol(&self, symbol: &mut Symbol) -> Loaded {
        look_up(&self.symbols, symbol.index(), "symbol").map(|new| *symbol = new)
    }

    fn terms(&self, terms: &mut [Term]) -> Loaded {
        let renumber =
            |term: &mut Term| look_up(&self.terms, term.index(), "term").map(|new| *term = new);
        terms.iter_mut().try_for_each(renumber)
    }

    fn formula(&self, formula: &mut Formula) -> Loaded {
        look_up(&self.formulas, formula.index(), "formula").map(|new| *formula = new)
    }
}
