//! Variables that cannot capture a name of the caller's.

use alcove_base::with_stack;
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::{Agent, Atom, Axiom, Branch, Constraint, Definition, Module, Term};

/// A variable from [`with_variables`]. Use it wherever a builder takes a name to bind, or a term.
///
/// As text it is a stand-in, which becomes the variable's name wherever it ends up in the tree.
#[derive(Clone, Copy, Debug)]
pub struct Variable<'a>(&'a &'a str);

impl Variable<'_> {
    /// The variable as a term, to compute with or compare.
    pub fn term(self) -> Term {
        Term::Name(self.into())
    }
}

impl std::fmt::Display for Variable<'_> {
    /// No two variables that exist at once share an address.
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "?{:p}?", self.0)
    }
}

impl From<Variable<'_>> for String {
    fn from(variable: Variable<'_>) -> Self {
        variable.to_string()
    }
}

impl From<Variable<'_>> for Term {
    fn from(variable: Variable<'_>) -> Self {
        variable.term()
    }
}

/// Builds a tree with variables that differ from every other name in it.
///
/// Each is named as suggested, with `'` added for as long as the tree has that name. The tree
/// must bind the variables that it uses. One can be part of another name, as in
/// `format!("{mode}_next")`.
///
/// ```
/// use lcc_core::syntax::{Atom, Branch, Term, with_variables};
/// use lcc_core::terms;
///
/// fn close(file: Term) -> Branch {
///     with_variables(["mode"], |[mode]| {
///         let open = Atom::new("open", terms![file.clone(), mode]);
///         Branch::new(open, Atom::new("closed", [file])).forall([mode])
///     })
/// }
/// assert_eq!(close("log".into()).to_string(), "forall mode (open(log, mode) -> closed(log))");
/// assert_eq!(close("mode".into()).to_string(), "forall mode' (open(mode, mode') -> closed(mode))");
/// ```
pub fn with_variables<const N: usize, T: Tree>(
    suggestions: [&str; N],
    build: impl FnOnce([Variable<'_>; N]) -> T,
) -> T {
    let variables = suggestions.each_ref().map(Variable);
    let mut tree = build(variables);
    let mut taken = FxHashSet::default();
    let mut binders = IndexSet::<String, FxBuildHasher>::default();
    tree.visit_names(&mut |name, role| {
        if role != Role::Symbol && !taken.contains(name) {
            taken.insert(name.clone());
        }
        if role == Role::Binder && !binders.contains(name) {
            binders.insert(name.clone());
        }
    });
    let mut unused = |mut name: String| {
        while !taken.insert(name.clone()) {
            name.push('\'');
        }
        name
    };
    let names = variables.map(|variable| (variable.to_string(), unused((*variable.0).into())));
    let spelt = |text: &str| {
        names.iter().fold(text.to_owned(), |text, (stand_in, name)| {
            // A term shows such a name in quotes.
            text.replace(&format!("\"{stand_in}\""), name).replace(stand_in, name)
        })
    };
    let mut renaming = FxHashMap::default();
    for (stand_in, name) in &names {
        // One that nothing binds would pass for a constant, so it gets a name that is refused.
        let mark = if binders.swap_remove(stand_in) { "" } else { "?" };
        renaming.insert(stand_in.clone(), format!("{mark}{name}"));
    }
    for binder in binders.into_iter().filter(|it| it.contains('?') && spelt(it) != *it) {
        let name = unused(spelt(&binder));
        renaming.insert(binder, name);
    }
    tree.visit_names(&mut |name, role| {
        if name.contains('?') {
            let variable = renaming.get(name).filter(|_| role != Role::Symbol);
            *name = variable.cloned().unwrap_or_else(|| spelt(name));
        }
    });
    tree
}

/// A constraint, an agent, a branch, a definition, an axiom or a module.
pub trait Tree: names::Names {}

impl<T: names::Names> Tree for T {}

mod names {
    #[derive(Clone, Copy, PartialEq, Eq)]
    pub enum Role {
        Binder,
        /// A variable or a constant.
        Term,
        /// What is never a variable: a predicate, a function, a definition or a comment.
        Symbol,
    }

    pub type Visitor<'a> = dyn FnMut(&mut String, Role) + 'a;

    pub trait Names {
        fn visit_names(&mut self, visit: &mut Visitor<'_>);
    }
}

use names::{Names, Role, Visitor};

fn binders(names: &mut [String], visit: &mut Visitor<'_>) {
    names.iter_mut().for_each(|name| visit(name, Role::Binder));
}

fn comment(text: &mut Option<String>, visit: &mut Visitor<'_>) {
    text.iter_mut().for_each(|text| visit(text, Role::Symbol));
}

fn atom_names(atom: &mut Atom, visit: &mut Visitor<'_>) {
    visit(&mut atom.name, Role::Symbol);
    let mut pending: Vec<&mut Term> = atom.args.iter_mut().collect();
    while let Some(term) = pending.pop() {
        match term {
            Term::Name(name) => visit(name, Role::Term),
            Term::Numeral(_) => {}
            Term::Apply(name, args) => {
                visit(name, Role::Symbol);
                pending.extend(args);
            }
        }
    }
}

impl Names for Constraint {
    fn visit_names(&mut self, visit: &mut Visitor<'_>) {
        with_stack(|| match self {
            Self::One => {}
            Self::Atom(atom) => atom_names(atom, visit),
            Self::Tensor(parts) => parts.iter_mut().for_each(|part| part.visit_names(visit)),
            Self::Bang(inner) => inner.visit_names(visit),
            Self::Exists(names, inner) => {
                binders(names, visit);
                inner.visit_names(visit);
            }
        });
    }
}

impl Names for Agent {
    fn visit_names(&mut self, visit: &mut Visitor<'_>) {
        with_stack(|| match self {
            Self::Tell(told) => told.visit_names(visit),
            Self::Call(call) => atom_names(call, visit),
            Self::Ask(branches) => branches.iter_mut().for_each(|each| each.visit_names(visit)),
            Self::Parallel(parts) => parts.iter_mut().for_each(|part| part.visit_names(visit)),
            Self::Exists(names, inner) => {
                binders(names, visit);
                inner.visit_names(visit);
            }
        });
    }
}

impl Names for Branch {
    fn visit_names(&mut self, visit: &mut Visitor<'_>) {
        binders(&mut self.variables, visit);
        comment(&mut self.comment, visit);
        self.guard.visit_names(visit);
        self.body.visit_names(visit);
    }
}

impl Names for Definition {
    fn visit_names(&mut self, visit: &mut Visitor<'_>) {
        visit(&mut self.name, Role::Symbol);
        binders(&mut self.parameters, visit);
        comment(&mut self.comment, visit);
        self.body.visit_names(visit);
    }
}

impl Names for Axiom {
    fn visit_names(&mut self, visit: &mut Visitor<'_>) {
        binders(&mut self.variables, visit);
        comment(&mut self.comment, visit);
        self.premise.visit_names(visit);
        self.conclusion.visit_names(visit);
    }
}

impl Names for Module {
    fn visit_names(&mut self, visit: &mut Visitor<'_>) {
        self.axioms.iter_mut().for_each(|axiom| axiom.visit_names(visit));
        self.definitions.iter_mut().for_each(|definition| definition.visit_names(visit));
        self.main.visit_names(visit);
    }
}
