//! The variables in scope as a formula is read, and the check that each stands for a term.

use alcove_base::{Diagnostic, Span};
use rustc_hash::FxHashMap;

use super::lexer::Parsed;
use super::{Arena, Symbol};

struct Variable {
    name: Symbol,
    binder: Span,
    is_used: bool,
    /// Where a predicate or a function has its name, and so is not this variable.
    as_predicate: Option<Span>,
    as_function: Option<Span>,
}

#[derive(Default)]
pub(super) struct Scope {
    /// The outermost first.
    variables: Vec<Variable>,
    /// For each name, the positions of the variables that have it.
    by_name: FxHashMap<Symbol, Vec<usize>>,
}

impl Scope {
    pub fn bind(&mut self, name: Symbol, binder: Span) {
        self.by_name.entry(name).or_default().push(self.variables.len());
        let as_predicate = None;
        let as_function = None;
        self.variables.push(Variable { name, binder, is_used: false, as_predicate, as_function });
    }

    /// Ends the scope of the innermost variable, with a warning if its name was misleading.
    pub fn unbind(&mut self, arena: &Arena) -> Parsed<Option<Diagnostic>> {
        let Some(variable) = self.variables.pop() else { return Ok(None) };
        self.by_name.entry(variable.name).or_default().pop();
        let name = arena.name(variable.name);
        let warning = |span, what: &str| {
            let message = format!("the {what} `{name:.40}` is not the variable of that name");
            Some(first_order(Diagnostic::warning(span, message), variable.binder))
        };
        match (variable.as_predicate, variable.as_function, variable.is_used) {
            (Some(span), _, false) => Err(used_as_formula(name, span, variable.binder)),
            (Some(span), _, true) => Ok(warning(span, "predicate")),
            (None, Some(span), false) => Ok(warning(span, "function")),
            (None, Some(_), true) | (None, None, _) => Ok(None),
        }
    }

    /// The de Bruijn index of a name in a term, if it is a variable. With arguments it is a
    /// function, so `forall s. p(s(s))` reads as it should.
    pub fn use_in_term(&mut self, name: Symbol, span: Span, arguments: usize) -> Option<u32> {
        let position = *self.by_name.get(&name)?.last()?;
        let variable = &mut self.variables[position];
        if arguments > 0 {
            variable.as_function.get_or_insert(span);
            return None;
        }
        variable.is_used = true;
        Some((self.variables.len() - 1 - position) as u32)
    }

    pub fn use_as_predicate(
        &mut self,
        symbol: Symbol,
        name: &str,
        span: Span,
        arguments: usize,
    ) -> Parsed<()> {
        let Some(&position) = self.by_name.get(&symbol).and_then(|all| all.last()) else {
            return Ok(());
        };
        let variable = &mut self.variables[position];
        variable.as_predicate.get_or_insert(span);
        if arguments == 0 { Err(used_as_formula(name, span, variable.binder)) } else { Ok(()) }
    }
}

fn used_as_formula(name: &str, span: Span, binder: Span) -> Box<Diagnostic> {
    let message = format!("the bound variable `{name:.40}` is used as a formula");
    first_order(Diagnostic::error(span, message), binder).into()
}

fn first_order(diagnostic: Diagnostic, binder: Span) -> Diagnostic {
    diagnostic
        .with_label(binder, "bound here")
        .with_note("this logic is first-order: a variable stands only for a term")
        .with_help("if the two are not meant to be the same, rename the variable")
}
