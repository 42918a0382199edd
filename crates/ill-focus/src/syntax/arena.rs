//! Hash-consed terms and formulas in flat tables.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

macro_rules! ids {
    ($($(#[$doc:meta])* $name:ident)*) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        #[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
        pub struct $name(pub(crate) u32);

        impl $name {
            /// Its place in its [`Arena`]: ids count from 0, and parts come before wholes.
            pub fn index(self) -> usize {
                self.0 as usize
            }
        }
    )*};
}

ids! {
    /// A name in an [`Arena`].
    Symbol
    /// A term in an [`Arena`]. Equal terms have equal ids.
    Term
    /// A formula in an [`Arena`]. Formulas that are written alike have equal ids.
    Formula
}

/// The outermost shape of a term.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "kebab-case"))]
pub enum TermKind {
    /// A bound variable, by de Bruijn index: 0 is the last variable of the nearest quantifier.
    Bound(u32),
    /// An eigenvariable of a proof: 0 is the first one introduced on the path from the root.
    Eigen(u32),
    /// `s` applied so many times to `0`.
    Numeral(u64),
    /// `s` applied so many times, once at least, to a term that is no numeral or successor.
    Successor(u64, Term),
    /// A function applied to arguments, or a constant.
    Apply(Symbol, Box<[Term]>),
}

/// The outermost connective of a formula. `*`, `&` and `+` have two parts or more, and a
/// quantifier binds one variable or more, whose names serve only for printing.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "kebab-case"))]
pub enum FormulaKind {
    /// `p(t, ...)`.
    Atom(Symbol, Box<[Term]>),
    /// `1`, the unit of `*`.
    One,
    /// `0`, the unit of `+`.
    Zero,
    /// `top`, the unit of `&`.
    Top,
    /// `A * B * ...`.
    Tensor(Box<[Formula]>),
    /// `A & B & ...`.
    With(Box<[Formula]>),
    /// `A + B + ...`.
    Plus(Box<[Formula]>),
    /// `A -o B`.
    Lolli(Formula, Formula),
    /// `!A`.
    Bang(Formula),
    /// `forall x, ... . A`.
    Forall(Box<[Symbol]>, Formula),
    /// `exists x, ... . A`.
    Exists(Box<[Symbol]>, Formula),
}

/// On which side of a sequent a formula needs a choice.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize), serde(rename_all = "kebab-case"))]
pub enum Polarity {
    /// `*`, `+`, `1`, `0`, `!` and `exists`: focused on as goals. Positive atoms chain forwards.
    Positive,
    /// `&`, `-o`, `top` and `forall`: focused on as hypotheses. Negative atoms chain backwards.
    Negative,
}

impl FormulaKind {
    /// The polarity of the connective. An atom has none of its own.
    pub fn polarity(&self) -> Option<Polarity> {
        match self {
            Self::Atom(..) => None,
            Self::Top | Self::With(_) | Self::Lolli(..) | Self::Forall(..) => {
                Some(Polarity::Negative)
            }
            _ => Some(Polarity::Positive),
        }
    }

    /// The immediate subformulas, from left to right.
    pub fn parts(&self) -> impl DoubleEndedIterator<Item = Formula> + '_ {
        let (many, few): (&[Formula], _) = match self {
            Self::Atom(..) | Self::One | Self::Zero | Self::Top => (&[], [None, None]),
            Self::Tensor(parts) | Self::With(parts) | Self::Plus(parts) => (parts, [None, None]),
            Self::Lolli(left, right) => (&[], [Some(*left), Some(*right)]),
            Self::Bang(body) | Self::Forall(_, body) | Self::Exists(_, body) => {
                (&[], [Some(*body), None])
            }
        };
        many.iter().copied().chain(few.into_iter().flatten())
    }
}

/// How many bound variables and eigenvariables must be in scope around a term or formula.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Needs {
    pub bound: u64,
    pub eigen: u64,
}

impl Needs {
    fn and(self, other: Self) -> Self {
        Self { bound: self.bound.max(other.bound), eigen: self.eigen.max(other.eigen) }
    }
}

/// The tables that hold names, terms and formulas.
///
/// An id means something only in the arena that made it, and in that arena's clones. The methods
/// may panic on any other.
///
/// ```
/// use ill_focus::{Arena, Sequent};
///
/// let mut arena = Arena::new();
/// let (x, three) = (arena.bound(0), arena.numeral(3));
/// let (px, goal) = (arena.atom("p", [x]), arena.atom("p", [three]));
/// let all = arena.forall(["x"], px);
/// assert_eq!(Sequent::new(arena, vec![all], goal)?.to_string(), "forall x. p(x) |- p(3)");
/// # Ok::<(), ill_focus::NotClosed>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Arena {
    names: IndexSet<Box<str>, FxBuildHasher>,
    terms: IndexSet<TermKind, FxBuildHasher>,
    formulas: IndexSet<FormulaKind, FxBuildHasher>,
    term_needs: Vec<Needs>,
    formula_needs: Vec<Needs>,
}

impl Arena {
    /// An empty arena.
    pub fn new() -> Self {
        Self::default()
    }

    /// The symbol for a name. Any text is a name.
    pub fn symbol(&mut self, name: &str) -> Symbol {
        let known = self.names.get_index_of(name);
        Symbol(known.unwrap_or_else(|| self.names.insert_full(name.into()).0) as u32)
    }

    /// The name of a symbol.
    pub fn name(&self, symbol: Symbol) -> &str {
        &self.names[symbol.index()]
    }

    /// The shape of a term.
    pub fn term(&self, term: Term) -> &TermKind {
        &self.terms[term.index()]
    }

    /// The shape of a formula.
    pub fn formula(&self, formula: Formula) -> &FormulaKind {
        &self.formulas[formula.index()]
    }

    /// Every symbol, in the order of [`Symbol::index`].
    pub fn symbols(&self) -> impl ExactSizeIterator<Item = Symbol> + use<> {
        (0..self.names.len() as u32).map(Symbol)
    }

    /// Every term, each after its parts.
    pub fn terms(&self) -> impl DoubleEndedIterator<Item = Term> + ExactSizeIterator + use<> {
        (0..self.terms.len() as u32).map(Term)
    }

    /// Every formula, each after its parts.
    pub fn formulas(&self) -> impl DoubleEndedIterator<Item = Formula> + ExactSizeIterator + use<> {
        (0..self.formulas.len() as u32).map(Formula)
    }

    /// Adds a term of any shape, with `s` and numerals brought to their one normal form.
    pub fn add_term(&mut self, kind: TermKind) -> Term {
        let needs = match kind {
            TermKind::Bound(index) => Needs { bound: u64::from(index) + 1, eigen: 0 },
            TermKind::Eigen(level) => Needs { bound: 0, eigen: u64::from(level) + 1 },
            TermKind::Numeral(_) => Needs::default(),
            TermKind::Successor(0, base) => return base,
            // A sum past `u64::MAX` stays in two pieces.
            TermKind::Successor(count, base) => match *self.term(base) {
                TermKind::Numeral(n) if n.checked_add(count).is_some() => {
                    return self.numeral(n + count);
                }
                TermKind::Successor(n, inner) if n.checked_add(count).is_some() => {
                    return self.successor(n + count, inner);
                }
                _ => self.term_needs(base),
            },
            TermKind::Apply(name, ref arguments) => match **arguments {
                [only] if self.name(name) == "s" => return self.successor(1, only),
                _ => self.needs_of_all(arguments),
            },
        };
        let (index, new) = self.terms.insert_full(kind);
        if new {
            self.term_needs.push(needs);
        }
        Term(index as u32)
    }

    /// Adds a formula of any shape. A `*`, `&` or `+` of nothing is its unit, and of one part is
    /// that part. A quantifier with no variable is its body.
    pub fn add_formula(&mut self, kind: FormulaKind) -> Formula {
        use FormulaKind::{Atom, Exists, Forall, Plus, Tensor, With};
        let needs = match &kind {
            Tensor(parts) if parts.is_empty() => return self.one(),
            With(parts) if parts.is_empty() => return self.top(),
            Plus(parts) if parts.is_empty() => return self.zero(),
            Tensor(parts) | With(parts) | Plus(parts) if parts.len() == 1 => return parts[0],
            Forall(names, body) | Exists(names, body) if names.is_empty() => return *body,
            Forall(names, body) | Exists(names, body) => {
                let inner = self.formula_needs(*body);
                Needs { bound: inner.bound.saturating_sub(names.len() as u64), ..inner }
            }
            Atom(_, arguments) => self.needs_of_all(arguments),
            _ => kind.parts().fold(Needs::default(), |all, part| all.and(self.formula_needs(part))),
        };
        let (index, new) = self.formulas.insert_full(kind);
        if new {
            self.formula_needs.push(needs);
        }
        Formula(index as u32)
    }

    /// The variable with this de Bruijn index: under `forall x, y.`, `y` is 0 and `x` is 1.
    pub fn bound(&mut self, index: u32) -> Term {
        self.add_term(TermKind::Bound(index))
    }

    /// The eigenvariable with this number, for use in the steps of a proof.
    pub fn eigen(&mut self, level: u32) -> Term {
        self.add_term(TermKind::Eigen(level))
    }

    /// A numeral.
    pub fn numeral(&mut self, value: u64) -> Term {
        self.add_term(TermKind::Numeral(value))
    }

    /// `s` applied `count` times.
    pub fn successor(&mut self, count: u64, base: Term) -> Term {
        self.add_term(TermKind::Successor(count, base))
    }

    /// `function(arguments)`, or a constant if there are none.
    pub fn apply(&mut self, function: &str, arguments: impl Into<Box<[Term]>>) -> Term {
        let function = self.symbol(function);
        self.add_term(TermKind::Apply(function, arguments.into()))
    }

    /// `predicate(arguments)`.
    pub fn atom(&mut self, predicate: &str, arguments: impl Into<Box<[Term]>>) -> Formula {
        let predicate = self.symbol(predicate);
        self.add_formula(FormulaKind::Atom(predicate, arguments.into()))
    }

    /// `1`.
    pub fn one(&mut self) -> Formula {
        self.add_formula(FormulaKind::One)
    }

    /// `0`.
    pub fn zero(&mut self) -> Formula {
        self.add_formula(FormulaKind::Zero)
    }

    /// `top`.
    pub fn top(&mut self) -> Formula {
        self.add_formula(FormulaKind::Top)
    }

    /// The `*` of any number of parts.
    pub fn tensor(&mut self, parts: impl Into<Box<[Formula]>>) -> Formula {
        self.add_formula(FormulaKind::Tensor(parts.into()))
    }

    /// The `&` of any number of parts.
    pub fn with(&mut self, parts: impl Into<Box<[Formula]>>) -> Formula {
        self.add_formula(FormulaKind::With(parts.into()))
    }

    /// The `+` of any number of parts.
    pub fn plus(&mut self, parts: impl Into<Box<[Formula]>>) -> Formula {
        self.add_formula(FormulaKind::Plus(parts.into()))
    }

    /// `antecedent -o consequent`.
    pub fn lolli(&mut self, antecedent: Formula, consequent: Formula) -> Formula {
        self.add_formula(FormulaKind::Lolli(antecedent, consequent))
    }

    /// `!body`.
    pub fn bang(&mut self, body: Formula) -> Formula {
        self.add_formula(FormulaKind::Bang(body))
    }

    /// `forall names. body`, where the body refers to the variables by [`Arena::bound`].
    pub fn forall(
        &mut self,
        names: impl IntoIterator<Item = impl AsRef<str>>,
        body: Formula,
    ) -> Formula {
        let names = names.into_iter().map(|name| self.symbol(name.as_ref())).collect();
        self.add_formula(FormulaKind::Forall(names, body))
    }

    /// `exists names. body`, where the body refers to the variables by [`Arena::bound`].
    pub fn exists(
        &mut self,
        names: impl IntoIterator<Item = impl AsRef<str>>,
        body: Formula,
    ) -> Formula {
        let names = names.into_iter().map(|name| self.symbol(name.as_ref())).collect();
        self.add_formula(FormulaKind::Exists(names, body))
    }

    pub(crate) fn term_needs(&self, term: Term) -> Needs {
        self.term_needs[term.index()]
    }

    pub(crate) fn formula_needs(&self, formula: Formula) -> Needs {
        self.formula_needs[formula.index()]
    }

    fn needs_of_all(&self, terms: &[Term]) -> Needs {
        terms.iter().fold(Needs::default(), |all, &term| all.and(self.term_needs(term)))
    }
}
