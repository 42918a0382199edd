//! The text of formulas and terms, with names for the long ones and for eigenvariables.

use std::fmt::{self, Write};
use std::sync::Arc;

use alcove_base::Limit;
use rustc_hash::FxHashMap;

use super::{Definition, subscripted, width};
use crate::proof::environment::{Closure, Environment, Environments};
use crate::syntax::lexer::is_plain_name;
use crate::syntax::measure::Measures;
use crate::syntax::print::{
    Abbreviation, Capped, Printer, SYMBOLS, Substitution, Value, write_name,
};
use crate::{Arena, Formula, FormulaKind, Symbol, Term, TermKind};

// The most characters that are written out, for a term, a formula in a context, the formula that
// a rule works on, a part of a definition, and a substitution.
const TERM_WIDTH: usize = 40;
const FORMULA_WIDTH: usize = 50;
const PRINCIPAL_WIDTH: usize = 70;
const DEFINED_PART_WIDTH: usize = 120;
const SUBSTITUTION_WIDTH: usize = 36;

/// The name of the last eigenvariable that a formula or term can hold. Each is introduced on one
/// path only, so it fixes the names of the earlier ones too.
type Path = Option<Arc<str>>;

#[derive(Default)]
struct Names {
    counts: FxHashMap<String, usize>,
    /// By level, on the current path.
    eigenvariables: Vec<Arc<str>>,
    formulas: FxHashMap<(Formula, Path), Abbreviation>,
    terms: FxHashMap<(Term, Path), Arc<str>>,
    undefined_formulas: Vec<(Formula, Abbreviation)>,
    undefined_terms: Vec<(Term, Arc<str>)>,
}

impl Names {
    fn fresh(&mut self, base: &str) -> Arc<str> {
        let count = self.counts.entry(base.into()).or_default();
        *count += 1;
        subscripted(base, *count).into()
    }

    fn path(&self, eigenvariables: u64) -> Path {
        self.eigenvariables.get((eigenvariables as usize).checked_sub(1)?).cloned()
    }
}

pub(super) struct Legend<'a> {
    printer: Printer<'a>,
    view: View<'a>,
    /// By formula, environment, path, and whether it is the principal formula.
    texts: FxHashMap<(Formula, Environment, Path, bool), Arc<str>>,
    pub definitions: Vec<Definition>,
    /// The text that was made so far, and the most that one piece of it may have.
    pub bytes: usize,
    most_bytes: usize,
}

/// How one formula or term is being printed.
struct View<'a> {
    arena: &'a Arena,
    environments: &'a Environments,
    measures: Measures<'a>,
    names: Names,
    environment: Environment,
    widest: usize,
    /// These are written out, however wide.
    unfolded: [Option<Formula>; 2],
    unfolded_term: Option<Term>,
}

impl<'a> Legend<'a> {
    pub fn new(arena: &'a Arena, environments: &'a Environments, most_bytes: usize) -> Self {
        let view = View {
            arena,
            environments,
            measures: Measures::new(arena),
            names: Names::default(),
            environment: Environment::default(),
            widest: 0,
            unfolded: [None; 2],
            unfolded_term: None,
        };
        let printer = Printer::new(arena, &SYMBOLS);
        let texts = FxHashMap::default();
        Self { printer, view, texts, definitions: Vec::new(), bytes: 0, most_bytes }
    }

    /// Goes back along the path, to where so many eigenvariables are in scope.
    pub fn keep_eigenvariables(&mut self, count: u32) {
        self.view.names.eigenvariables.truncate(count as usize);
    }

    /// A formula of a sequent. That which the rule works on shows its connective if it fits.
    pub fn formula(&mut self, closure: Closure, is_principal: bool) -> Result<Arc<str>, Limit> {
        let Closure { formula, environment } = closure;
        let path = self.view.names.path(self.view.arena.formula_needs(formula).eigen);
        let key = (formula, environment, path, is_principal);
        if let Some(known) = self.texts.get(&key) {
            return Ok(known.clone());
        }
        let is_whole = is_principal && self.view.measures.width(formula) <= PRINCIPAL_WIDTH;
        self.view.environment = environment;
        self.view.widest = if is_whole { PRINCIPAL_WIDTH } else { FORMULA_WIDTH };
        self.view.unfolded = [is_principal.then_some(formula), None];
        let text = self.print(|printer, out, view| printer.formula(out, formula, view))?;
        let text = match (width(&text) <= PRINCIPAL_WIDTH, is_principal) {
            (true, _) => text.into(),
            (false, true) => self.formula(closure, false)?,
            (false, false) => self.define("F", text),
        };
        self.texts.insert(key, text.clone());
        self.define_new_names()?;
        Ok(text)
    }

    /// `x := t, ...`, for the terms that a rule puts for variables, or else for new eigenvariables.
    pub fn substitution(
        &mut self,
        variables: &[Symbol],
        terms: Option<&[Term]>,
    ) -> Result<Arc<str>, Limit> {
        let arena = self.view.arena;
        let names = self.printer.variable_names(variables.iter().map(|&it| arena.name(it)));
        let text = self.print(|printer, out, view| {
            for (at, name) in names.iter().enumerate() {
                out.write_str(if at == 0 { "" } else { ", " })?;
                write_name(out, name)?;
                out.write_str(" := ")?;
                if let Some(terms) = terms {
                    printer.term(out, terms[at], view)?;
                    continue;
                }
                let base = name.trim_end_matches(|c: char| c.is_ascii_digit() || "_'".contains(c));
                let fresh = view.names.fresh(if is_plain_name(base) { base } else { "x" });
                out.write_str(&fresh)?;
                view.names.eigenvariables.push(fresh);
            }
            Ok(())
        })?;
        self.define_new_names()?;
        Ok(if width(&text) <= SUBSTITUTION_WIDTH { text.into() } else { self.define("σ", text) })
    }

    /// A new name for a text.
    pub fn define(&mut self, base: &str, meaning: String) -> Arc<str> {
        let name = self.view.names.fresh(base);
        self.bytes += size_of::<Definition>() + meaning.len();
        self.definitions.push(Definition { name: name.to_string(), meaning });
        name
    }

    /// Defines the names that printing made, and those that their definitions make in turn.
    fn define_new_names(&mut self) -> Result<(), Limit> {
        while !self.view.names.undefined_formulas.is_empty() {
            for (formula, name) in std::mem::take(&mut self.view.names.undefined_formulas) {
                self.define_formula(formula, &name)?;
            }
        }
        while let Some((term, name)) = self.view.names.undefined_terms.pop() {
            self.view.unfolded_term = Some(term);
            let meaning = self.print(|printer, out, view| printer.term(out, term, view))?;
            self.view.unfolded_term = None;
            self.definitions.push(Definition { name: name.to_string(), meaning });
        }
        Ok(())
    }

    fn define_formula(&mut self, formula: Formula, named: &Abbreviation) -> Result<(), Limit> {
        let wanted = self.view.measures.binder_names(formula, &named.parameters);
        let names = self.printer.variable_names(wanted.into_iter());
        let name = self.print(|_, out, _| {
            out.write_str(&named.name)?;
            for (at, name) in names.iter().enumerate() {
                out.write_str(if at == 0 { "(" } else { ", " })?;
                write_name(out, name)?;
            }
            out.write_str(if names.is_empty() { "" } else { ")" })
        })?;
        let body = match self.view.arena.formula(formula) {
            FormulaKind::Forall(_, body) | FormulaKind::Exists(_, body) => Some(*body),
            _ => None,
        };
        self.view.widest = DEFINED_PART_WIDTH;
        self.view.unfolded = [Some(formula), body];
        let parameters = named.parameters.iter().copied().zip(names).collect();
        let meaning = self.print(|printer, out, view| {
            printer.with_parameters(parameters, |printer| printer.formula(out, formula, view))
        })?;
        self.definitions.push(Definition { name, meaning });
        Ok(())
    }

    fn print(
        &mut self,
        write: impl FnOnce(&mut Printer<'a>, &mut Capped, &mut View<'a>) -> fmt::Result,
    ) -> Result<String, Limit> {
        let mut out = Capped::new(self.most_bytes.saturating_sub(self.bytes));
        write(&mut self.printer, &mut out, &mut self.view).or(Err(Limit::Memory))?;
        self.bytes += size_of::<Definition>() + out.text.len();
        Ok(out.text)
    }
}

impl Substitution for View<'_> {
    fn variable(&self, index: u32) -> Option<Value> {
        self.environments.value(self.environment, index)
    }

    fn write_eigenvariable(&self, out: &mut dyn Write, level: u32) -> fmt::Result {
        out.write_str(self.names.eigenvariables.get(level as usize).map_or("?", |name| name))
    }

    fn abbreviate_formula(&mut self, formula: Formula) -> Option<Abbreviation> {
        let is_bang = |formula| matches!(self.arena.formula(formula), FormulaKind::Bang(_));
        let is_written_out = match self.arena.formula(formula) {
            // `!F₁` says more than another name would.
            FormulaKind::Bang(body) if !is_bang(*body) => true,
            _ => self.measures.width(formula) <= self.widest,
        };
        if is_written_out || self.unfolded.contains(&Some(formula)) {
            return None;
        }
        let key = (formula, self.names.path(self.arena.formula_needs(formula).eigen));
        if !self.names.formulas.contains_key(&key) {
            let parameters = self.measures.free_variables(formula);
            let named = Abbreviation { name: self.names.fresh("F"), parameters };
            self.names.undefined_formulas.push((formula, named.clone()));
            self.names.formulas.insert(key.clone(), named);
        }
        self.names.formulas.get(&key).cloned()
    }

    fn abbreviate_term(&mut self, term: Term) -> Option<Arc<str>> {
        let needs = self.arena.term_needs(term);
        let is_constant =
            matches!(self.arena.term(term), TermKind::Apply(_, all) if all.is_empty());
        let is_long = !is_constant && self.measures.term_width(term) > TERM_WIDTH;
        if !is_long || needs.bound > 0 || self.unfolded_term == Some(term) {
            return None;
        }
        let key = (term, self.names.path(needs.eigen));
        if !self.names.terms.contains_key(&key) {
            let name = self.names.fresh("t");
            self.names.undefined_terms.push((term, name.clone()));
            self.names.terms.insert(key.clone(), name);
        }
        self.names.terms.get(&key).cloned()
    }
}
