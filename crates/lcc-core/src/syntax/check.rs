//! Whether a tree is a well-formed program, be it parsed or built in Rust.

use alcove_base::{
    Diagnostic, Diagnostics, MAX_ERRORS, MAX_NUMERAL, Span, closest_name, with_stack,
};
use rustc_hash::FxHashMap;

use super::lexer::{is_name, quantifier};
use super::{
    Agent, Atom, Branch, Constraint, Definition, MAX_NESTING, Module, Term, quoted, too_deep,
    too_large,
};

/// A search for a similar name reads every definition, so only the first errors get one.
const MAX_SUGGESTIONS: usize = 20;

/// Finds everything that is wrong with a program.
pub(crate) fn check(module: &Module) -> Result<(), Diagnostics> {
    let mut checker = Checker::new(module, true);
    for axiom in &module.axioms {
        checker.place = axiom.span;
        checker.bind(&axiom.variables, |checker| {
            checker.constraint(&axiom.premise, Role::Axiom);
            checker.constraint(&axiom.conclusion, Role::Axiom);
        });
    }
    for definition in &module.definitions {
        checker.definition(definition);
    }
    checker.place = Span::default();
    checker.agent(&module.main);
    checker.finish()
}

/// Finds everything that is wrong with a goal. Every span in the errors is one of the goal's.
pub(crate) fn check_goal(module: &Module, goal: &Constraint) -> Result<(), Diagnostics> {
    let mut checker = Checker::new(module, false);
    checker.constraint(goal, Role::Goal);
    checker.finish()
}

/// Where a constraint stands.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Role {
    Guard,
    Axiom,
    Goal,
    Tell,
    TellUnderBang,
}

/// What is known of a variable in scope.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Use {
    NotYet,
    Seen,
    /// It belongs to a `forall` whose guard lacks it.
    Forbidden {
        branch: Span,
    },
}

struct Binding {
    /// Tells the variables of one binder from those that they shadow.
    binder: usize,
    usage: Use,
}

struct Checker<'a> {
    definitions: FxHashMap<&'a str, &'a Definition>,
    /// False when the tree is from another text than the definitions.
    points_at_definitions: bool,
    scope: FxHashMap<&'a str, Vec<Binding>>,
    binders: usize,
    depth: usize,
    was_too_deep: bool,
    /// The last span that was passed, for errors in trees that have none of their own.
    place: Span,
    errors: Vec<Diagnostic>,
}

impl<'a> Checker<'a> {
    fn new(module: &'a Module, points_at_definitions: bool) -> Self {
        // In reverse, so that the first of two namesakes is kept.
        let named = module.definitions.iter().rev().map(|each| (each.name.as_str(), each));
        Self {
            definitions: named.collect(),
            points_at_definitions,
            scope: FxHashMap::default(),
            binders: 0,
            depth: 0,
            was_too_deep: false,
            place: Span::default(),
            errors: Vec::new(),
        }
    }

    fn finish(self) -> Result<(), Diagnostics> {
        if self.errors.is_empty() { Ok(()) } else { Err(self.errors.into()) }
    }

    fn error(&self, message: String) -> Diagnostic {
        Diagnostic::error(self.place, message)
    }

    fn report(&mut self, error: Diagnostic) {
        if self.errors.len() < MAX_ERRORS {
            self.errors.push(error);
        }
    }

    fn nested(&mut self, visit: impl FnOnce(&mut Self)) {
        if self.depth < MAX_NESTING {
            self.depth += 1;
            with_stack(|| visit(self));
            self.depth -= 1;
        } else if !std::mem::replace(&mut self.was_too_deep, true) {
            self.report(too_deep(self.place));
        }
    }

    fn bind(&mut self, names: &'a [String], visit: impl FnOnce(&mut Self)) {
        self.binders += 1;
        let binder = self.binders;
        for name in names {
            self.name(name);
            let bindings = self.scope.entry(name).or_default();
            let repeated = bindings.last().is_some_and(|last| last.binder == binder);
            bindings.push(Binding { binder, usage: Use::NotYet });
            if repeated {
                let error = self.error(format!("{} is listed twice as a variable", quoted(name)));
                self.report(error.with_help("give each variable a name of its own"));
            }
        }
        visit(self);
        for name in names {
            self.scope.get_mut(name.as_str()).and_then(Vec::pop);
        }
    }

    fn binding(&mut self, name: &str) -> Option<&mut Binding> {
        self.scope.get_mut(name)?.last_mut()
    }

    fn name(&mut self, name: &str) {
        if !is_name(name) {
            let shown = quoted(&name.escape_debug().to_string());
            let rule = "a name is a letter or `_`, then letters, digits, `_` and `'`";
            self.report(self.error(format!("{shown} is not a valid name")).with_note(rule));
        }
    }

    fn predicate_name(&mut self, name: &str) {
        self.name(name);
        if quantifier(name).is_some() {
            let message = format!("the keyword `{name}` cannot name a predicate or a definition");
            self.report(self.error(message));
        }
    }

    fn definition(&mut self, definition: &'a Definition) {
        self.place = definition.span;
        self.predicate_name(&definition.name);
        let first = self.definitions[definition.name.as_str()];
        if !std::ptr::eq(first, definition) {
            self.report(
                self.error(format!("{} is defined twice", quoted(&definition.name)))
                    .with_label(first.span, "first defined here")
                    .with_help("a name has one definition; write alternatives as a sum of asks"),
            );
        }
        self.bind(&definition.parameters, |checker| checker.agent(&definition.body));
    }

    fn agent(&mut self, agent: &'a Agent) {
        match agent {
            Agent::Tell(constraint) => self.constraint(constraint, Role::Tell),
            Agent::Call(call) => self.call(call),
            Agent::Ask(branches) if branches.is_empty() => {
                self.report(self.error("an ask needs at least one branch".into()));
            }
            Agent::Ask(branches) => self.nested(|c| branches.iter().for_each(|b| c.branch(b))),
            Agent::Parallel(parts) => self.nested(|c| parts.iter().for_each(|part| c.agent(part))),
            Agent::Exists(names, inner) => self.nested(|c| c.bind(names, |c| c.agent(inner))),
        }
    }

    fn branch(&mut self, branch: &'a Branch) {
        self.place = branch.span;
        self.bind(&branch.variables, |checker| {
            checker.constraint(&branch.guard, Role::Guard);
            for name in &branch.variables {
                // A guard that was too deep to visit may well hold the variable.
                if !checker.was_too_deep
                    && let Some(binding) = checker.binding(name)
                    && binding.usage == Use::NotYet
                {
                    binding.usage = Use::Forbidden { branch: branch.span };
                }
            }
            checker.agent(&branch.body);
        });
    }

    fn call(&mut self, call: &'a Atom) {
        self.atom(call);
        let name = || quoted(&call.name);
        let error = match self.definitions.get(call.name.as_str()) {
            Some(called) if called.parameters.len() == call.args.len() => return,
            Some(called) => {
                let (takes, given) = (called.parameters.len(), call.args.len());
                let plural = if takes == 1 { "" } else { "s" };
                let message =
                    format!("{} takes {takes} argument{plural} but is given {given}", name());
                self.error(message).with_label(called.span, "defined here")
            }
            None => {
                let mut error = self.error(format!("there is no definition of {}", name()));
                if self.errors.len() < MAX_SUGGESTIONS {
                    let similar = closest_name(&call.name, self.definitions.keys().copied());
                    error.help = similar.map(|similar| format!("did you mean `{similar}`?"));
                }
                error
            }
        };
        self.report(error);
    }

    fn constraint(&mut self, constraint: &'a Constraint, role: Role) {
        match constraint {
            Constraint::One => {}
            Constraint::Atom(atom) => self.token(atom, role),
            Constraint::Tensor(parts) => {
                self.nested(|c| parts.iter().for_each(|part| c.constraint(part, role)));
            }
            Constraint::Bang(inner) => {
                let role = if role == Role::Tell { Role::TellUnderBang } else { role };
                self.nested(|c| c.constraint(inner, role));
            }
            Constraint::Exists(names, inner) => {
                self.nested(|c| c.bind(names, |c| c.constraint(inner, role)));
            }
        }
    }

    fn token(&mut self, atom: &'a Atom, role: Role) {
        self.atom(atom);
        let Some(definition) = self.definitions.get(atom.name.as_str()) else { return };
        let rename = "calls never reach the store; give the atom another name than the definition";
        let (position, help) = match role {
            Role::Guard => ("in a guard", rename),
            Role::Axiom => ("in an axiom", rename),
            Role::Goal => ("in a goal", rename),
            Role::Tell => ("in a tell", "build a call with `Agent::Call`"),
            Role::TellUnderBang => ("under `!`", "to repeat an agent, let it call itself"),
        };
        let message = format!("{} has a `def`, so it cannot occur {position}", quoted(&atom.name));
        let mut error = self.error(message).with_help(help);
        if self.points_at_definitions {
            error = error.with_label(definition.span, "defined here");
        }
        self.report(error);
    }

    fn atom(&mut self, atom: &'a Atom) {
        self.place = atom.span;
        self.predicate_name(&atom.name);
        if !atom.args.is_empty() {
            self.terms(&atom.args);
        }
    }

    fn terms(&mut self, terms: &'a [Term]) {
        self.nested(|checker| terms.iter().for_each(|term| checker.term(term)));
    }

    fn term(&mut self, term: &'a Term) {
        match term {
            Term::Name(name) => self.occurrence(name),
            Term::Numeral(number) if *number > MAX_NUMERAL => {
                self.report(too_large(self.place));
            }
            Term::Numeral(_) => {}
            Term::Apply(name, args) => {
                self.name(name);
                self.terms(args);
            }
        }
    }

    fn occurrence(&mut self, name: &str) {
        let Some(binding) = self.binding(name) else { return self.name(name) };
        if let Use::Forbidden { branch } = std::mem::replace(&mut binding.usage, Use::Seen) {
            let name = quoted(name);
            self.report(
                self.error(format!("{name} is used in the body but does not occur in the guard"))
                    .with_label(self.place, "used here")
                    .with_label(Span::new(branch.start, branch.start), "bound by this `forall`")
                    .with_help("only the guard gives it a value; for a new name, use `exists`"),
            );
        }
    }
}
