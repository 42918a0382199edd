//! The trees, and the functions that build them.

use alcove_base::Span;

/// A first-order term.
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(remote = "Self", rename_all = "kebab-case"))]
pub enum Term {
    /// A variable if a `forall`, `exists` or definition binds the name, else a constant.
    Name(String),
    /// Short for `s(s(…0…))`.
    Numeral(u64),
    /// A function symbol with its arguments. With none it is a [constant](Term::constant), and
    /// with a name such as `+` or `<` it is that operator.
    Apply(String, Vec<Term>),
}

impl Term {
    /// A function symbol with its arguments.
    pub fn apply<T: Into<Term>>(
        name: impl Into<String>,
        args: impl IntoIterator<Item = T>,
    ) -> Self {
        Self::Apply(name.into(), args.into_iter().map(Into::into).collect())
    }

    /// A constant with any name, which no binder captures. It prints in double quotes.
    pub fn constant(name: impl Into<String>) -> Self {
        Self::Apply(name.into(), Vec::new())
    }

    /// `s(self)`.
    #[must_use]
    pub fn successor(self) -> Self {
        Self::apply("s", [self])
    }
}

/// A predicate, or the name of a definition, with its arguments.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Atom {
    /// The name. Predicates of different arity are different predicates.
    pub name: String,
    /// The arguments.
    pub args: Vec<Term>,
    /// Where it was written.
    pub span: Span,
}

impl Atom {
    /// A name with arguments.
    pub fn new<T: Into<Term>>(name: impl Into<String>, args: impl IntoIterator<Item = T>) -> Self {
        let args = args.into_iter().map(Into::into).collect();
        Self { name: name.into(), args, span: Span::default() }
    }

    /// A name without arguments.
    pub fn plain(name: impl Into<String>) -> Self {
        Self::new(name, Vec::<Term>::new())
    }
}

/// A linear constraint (Definition 2).
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(remote = "Self", rename_all = "kebab-case"))]
pub enum Constraint {
    /// `1`, the empty constraint.
    One,
    /// One token, or a [test](Constraint::test).
    Atom(Atom),
    /// `c * d * …`
    Tensor(Vec<Constraint>),
    /// `!c`
    Bang(Box<Constraint>),
    /// `exists x, y (c)`
    Exists(Vec<String>, Box<Constraint>),
}

impl Constraint {
    /// The tensor of any number of constraints.
    pub fn all<C: Into<Constraint>>(parts: impl IntoIterator<Item = C>) -> Self {
        let mut parts: Vec<Self> = parts.into_iter().map(Into::into).collect();
        if parts.len() > 1 { Self::Tensor(parts) } else { parts.pop().unwrap_or(Self::One) }
    }

    /// `!inner`
    pub fn bang(inner: impl Into<Constraint>) -> Self {
        Self::Bang(Box::new(inner.into()))
    }

    /// `exists names (inner)`
    pub fn exists<N: Into<String>>(
        names: impl IntoIterator<Item = N>,
        inner: impl Into<Constraint>,
    ) -> Self {
        let names = strings(names);
        if names.is_empty() { inner.into() } else { Self::Exists(names, Box::new(inner.into())) }
    }
}

impl From<Atom> for Constraint {
    fn from(atom: Atom) -> Self {
        Self::Atom(atom)
    }
}

/// An agent (Definition 3).
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(remote = "Self", rename_all = "kebab-case"))]
pub enum Agent {
    /// Adds a constraint to the store.
    Tell(Constraint),
    /// Waits until a guard is entailed, consumes it and goes on as that branch.
    Ask(Vec<Branch>),
    /// `P || Q || …`
    Parallel(Vec<Agent>),
    /// `exists x, y (P)`
    Exists(Vec<String>, Box<Agent>),
    /// Unfolds a definition.
    Call(Atom),
}

impl Agent {
    /// A tell.
    pub fn tell(constraint: impl Into<Constraint>) -> Self {
        Self::Tell(constraint.into())
    }

    /// A call of a definition.
    pub fn call<T: Into<Term>>(name: impl Into<String>, args: impl IntoIterator<Item = T>) -> Self {
        Self::Call(Atom::new(name, args))
    }

    /// The parallel composition of any number of agents.
    pub fn parallel<A: Into<Agent>>(parts: impl IntoIterator<Item = A>) -> Self {
        let mut parts: Vec<Self> = parts.into_iter().map(Into::into).collect();
        if parts.len() > 1 {
            Self::Parallel(parts)
        } else {
            parts.pop().unwrap_or(Self::Tell(Constraint::One))
        }
    }

    /// `exists names (inner)`
    pub fn exists<N: Into<String>>(
        names: impl IntoIterator<Item = N>,
        inner: impl Into<Agent>,
    ) -> Self {
        let names = strings(names);
        if names.is_empty() { inner.into() } else { Self::Exists(names, Box::new(inner.into())) }
    }
}

impl From<Constraint> for Agent {
    fn from(constraint: Constraint) -> Self {
        Self::Tell(constraint)
    }
}

impl From<Atom> for Agent {
    fn from(atom: Atom) -> Self {
        Self::tell(atom)
    }
}

impl From<Branch> for Agent {
    fn from(only: Branch) -> Self {
        Self::Ask(vec![only])
    }
}

/// `forall variables (guard -> body)`, one alternative of an ask.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Branch {
    /// What the guard binds.
    pub variables: Vec<String>,
    /// What it waits for.
    pub guard: Constraint,
    /// What it does then.
    pub body: Agent,
    /// A number of the builder's own, which the engine reports back: a key into a source map.
    pub tag: Option<u32>,
    /// Printed as a comment above the branch.
    pub comment: Option<String>,
    /// Where it was written.
    pub span: Span,
}

impl Branch {
    /// `guard -> body`
    pub fn new(guard: impl Into<Constraint>, body: impl Into<Agent>) -> Self {
        let guard = guard.into();
        let body = body.into();
        Self { variables: Vec::new(), guard, body, tag: None, comment: None, span: Span::default() }
    }

    /// Binds variables in the guard and the body.
    #[must_use]
    pub fn forall<N: Into<String>>(mut self, variables: impl IntoIterator<Item = N>) -> Self {
        self.variables = strings(variables);
        self
    }

    /// Sets [`Branch::tag`].
    #[must_use]
    pub fn with_tag(mut self, tag: u32) -> Self {
        self.tag = Some(tag);
        self
    }

    /// Sets [`Branch::comment`].
    #[must_use]
    pub fn with_comment(mut self, comment: impl Into<String>) -> Self {
        self.comment = Some(comment.into());
        self
    }
}

/// `def name(parameters) = body;`
#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Definition {
    /// The name that calls use.
    pub name: String,
    /// Distinct variables.
    pub parameters: Vec<String>,
    /// What a call unfolds to.
    pub body: Agent,
    /// Printed as a comment above the definition.
    pub comment: Option<String>,
    /// Where its name was written.
    pub span: Span,
}

impl Definition {
    /// A definition.
    pub fn new<N: Into<String>>(
        name: impl Into<String>,
        parameters: impl IntoIterator<Item = N>,
        body: impl Into<Agent>,
    ) -> Self {
        let name = name.into();
        let parameters = strings(parameters);
        let body = body.into();
        Self { name, parameters, body, comment: None, span: Span::default() }
    }

    /// A definition without parameters.
    pub fn plain(name: impl Into<String>, body: impl Into<Agent>) -> Self {
        Self::new(name, Vec::<String>::new(), body)
    }
}

/// `axiom forall variables. premise -o conclusion;`
#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Axiom {
    /// What it holds for. A variable may occur in the conclusion alone.
    pub variables: Vec<String>,
    /// What it consumes.
    pub premise: Constraint,
    /// What it gives.
    pub conclusion: Constraint,
    /// Printed as a comment above the axiom.
    pub comment: Option<String>,
    /// Where it was written.
    pub span: Span,
}

impl Axiom {
    /// An axiom.
    pub fn new<N: Into<String>>(
        variables: impl IntoIterator<Item = N>,
        premise: impl Into<Constraint>,
        conclusion: impl Into<Constraint>,
    ) -> Self {
        let premise = premise.into();
        let conclusion = conclusion.into();
        let variables = strings(variables);
        Self { variables, premise, conclusion, comment: None, span: Span::default() }
    }

    /// An axiom without variables.
    pub fn plain(premise: impl Into<Constraint>, conclusion: impl Into<Constraint>) -> Self {
        Self::new(Vec::<String>::new(), premise, conclusion)
    }
}

/// A whole program as it is written, before it is checked.
#[derive(Clone, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Module {
    /// The constraint system.
    pub axioms: Vec<Axiom>,
    /// The process definitions.
    pub definitions: Vec<Definition>,
    /// The agent that starts.
    pub main: Agent,
}

impl Module {
    /// A program with no axioms and no definitions yet.
    pub fn new(main: impl Into<Agent>) -> Self {
        Self { axioms: Vec::new(), definitions: Vec::new(), main: main.into() }
    }

    /// Adds an axiom.
    #[must_use]
    pub fn with_axiom(mut self, axiom: Axiom) -> Self {
        self.axioms.push(axiom);
        self
    }

    /// Adds a definition.
    #[must_use]
    pub fn with_definition(mut self, definition: Definition) -> Self {
        self.definitions.push(definition);
        self
    }
}

fn strings<N: Into<String>>(names: impl IntoIterator<Item = N>) -> Vec<String> {
    names.into_iter().map(Into::into).collect()
}
