//! Whether terms and tests are well-formed where they stand.

use alcove_base::{Diagnostic, MAX_ERRORS, MAX_NUMERAL, Span, closest_name};

use super::{Checker, Role, Use};
use crate::domain::Sort;
use crate::syntax::operators::{Level, level};
use crate::syntax::{Atom, Term, is_name, quoted, too_large};

/// Where a term stands.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Position {
    /// In an atom that is matched against the store, or in the conclusion of an axiom.
    Pattern(Role),
    /// In a tell or a call.
    Told,
    /// In what a tell or a call computes.
    Computed,
    Tested,
}

impl<'a> Checker<'a> {
    pub(super) fn terms(&mut self, terms: &'a [Term], position: Position) {
        self.nested(|checker| terms.iter().for_each(|term| checker.term(term, position)));
    }

    fn term(&mut self, term: &'a Term, position: Position) {
        match term {
            Term::Name(name) => self.occurrence(name, position),
            Term::Numeral(number) if *number > MAX_NUMERAL => self.report(too_large(self.place)),
            Term::Numeral(_) => {}
            Term::Apply(_, args) if args.is_empty() => {}
            Term::Apply(name, args) => {
                let position = match self.sort_of(name, args.len()) {
                    None => {
                        self.name(name);
                        position
                    }
                    Some(Sort::Function) => self.function(name, position),
                    Some(Sort::Test) => {
                        let error = self.error(format!("{} is a test, not a term", quoted(name)));
                        return self.report(error.with_help("write `p(x) * {x < 3}` in a guard"));
                    }
                };
                self.terms(args, position);
            }
        }
    }

    /// What a name is in the domain. It reports a wrong number of arguments.
    fn sort_of(&mut self, name: &str, given: usize) -> Option<Sort> {
        if level(name, given).is_some_and(|level| level <= Level::Not) {
            return Some(Sort::Test);
        }
        let (_, operation) = self.domain.find(name)?;
        if operation.arity != given {
            self.report(self.wrong_arity(name, operation.arity, given));
        }
        Some(operation.sort)
    }

    /// The position of the arguments of a function.
    fn function(&mut self, name: &str, position: Position) -> Position {
        match position {
            Position::Told => return Position::Computed,
            Position::Computed | Position::Tested => {}
            Position::Pattern(role) => {
                let message = format!("{} cannot be computed in an atom {role}", quoted(name));
                let help = match role {
                    Role::Conclusion => "compute in a tell: `rule forall x. p(x) -> q(x + 1);`",
                    _ => "bind a variable and test it, as in `p(y) * {y == x + 1}`",
                };
                self.report(self.error(message).with_help(help));
            }
        }
        position
    }

    pub(super) fn test(&mut self, atom: &'a Atom, condition: &'a Term, role: Role) {
        self.place = atom.span;
        if matches!(role, Role::Guard | Role::Premise | Role::Goal) {
            return self.condition(condition);
        }
        let error = self.error(format!("a test cannot stand {role}"));
        self.report(
            error.with_help("it belongs in a guard, a premise or a goal: `({x < 3} -> P)`"),
        );
    }

    fn condition(&mut self, condition: &'a Term) {
        let (name, args) = match condition {
            Term::Apply(name, args) if !args.is_empty() => (name, args),
            _ => return self.not_a_test(&condition.to_string(), None),
        };
        match self.sort_of(name, args.len()) {
            Some(Sort::Test) if self.domain.find(name).is_some() => {
                self.terms(args, Position::Tested)
            }
            Some(Sort::Test) => self.nested(|c| args.iter().for_each(|arg| c.condition(arg))),
            _ => {
                let own = self.domain.names(Sort::Test).filter(|name| is_name(name));
                self.not_a_test(name, closest_name(name, own).filter(|_| is_name(name)));
            }
        }
    }

    fn not_a_test(&mut self, text: &str, similar: Option<&str>) {
        let help = match similar {
            Some(similar) => format!("did you mean `{similar}`?"),
            None => "compare with `==`, `!=`, `<`, `<=`, `>` or `>=`; atoms go outside the braces"
                .into(),
        };
        self.report(self.error(format!("{} is not a test", quoted(text))).with_help(help));
    }

    fn constant(&mut self, name: &str, position: Position) {
        self.name(name);
        let is_matched = matches!(position, Position::Pattern(role) if role != Role::Conclusion);
        let is_new = self.warnings.last().is_none_or(|last| last.span != self.place);
        if name == "_" && is_matched && is_new && self.warnings.len() < MAX_ERRORS {
            let warning =
                Diagnostic::warning(self.place, "`_` is a constant, and matches only itself");
            self.warnings.push(warning.with_help("to match any term, write `exists y (p(y))`"));
        }
    }

    fn occurrence(&mut self, name: &str, position: Position) {
        let place = self.place;
        let bang = self.binders_outside_bang;
        let Some(binding) = self.binding(name) else { return self.constant(name, position) };
        let usage = binding.usage;
        let is_under_bang = bang.is_some_and(|last| binding.binder > last);
        binding.usage = match (usage, position) {
            (Use::NotYet, Position::Tested) => Use::Tested(place),
            (Use::Tested(_), Position::Tested) => usage,
            _ => Use::Seen,
        };
        let name = || quoted(name);
        if let Use::Forbidden { branch } = usage {
            self.report(
                self.error(format!(
                    "{} is used in the body but does not occur in the guard",
                    name()
                ))
                .with_label(place, "used here")
                .with_label(Span::new(branch.start, branch.start), "bound by this `forall`")
                .with_help("only the guard gives it a value; for a new name, use `exists`"),
            );
        }
        if position == Position::Computed && is_under_bang {
            let message = format!(
                "{} is new in each copy under `!`, so nothing can be computed from it",
                name()
            );
            self.report(self.error(message));
        }
    }

    /// Reports the variables that only tests have mentioned.
    pub(super) fn require_atoms_for(&mut self, names: &[String]) {
        for name in names {
            // A guard that was too deep to visit may well hold the variable.
            if !self.was_too_deep
                && let Some(binding) = self.binding(name)
                && let Use::Tested(test) = binding.usage
            {
                binding.usage = Use::Seen;
                let message =
                    format!("{} is tested, but no atom beside the test binds it", quoted(name));
                let error = Diagnostic::error(test, message);
                self.report(error.with_help("a test only checks values that atoms have matched"));
            }
        }
    }
}
