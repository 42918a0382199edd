//! A sequent as rules that rewrite a multiset of items.

use std::ops::Range;

use super::terms::Term;
use crate::Step;

/// What an item of a state is. An item is a term: this head, applied to the arguments of the
/// atom or to the values that the rule has captured.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Head {
    /// A linear atom.
    Token(u32),
    /// A linear atom inside the proof of a `!` guard.
    InnerToken(u32),
    /// An atom under `!`.
    Fact(u32),
    /// A linear rule.
    Agent(u32),
    /// A rule under `!`.
    Law(u32),
}

impl Head {
    const NUMBER_BITS: u32 = 28;
    /// The least code of a rule. Those of atoms are below it.
    pub const FIRST_RULE: u32 = Self::Agent(0).code();

    pub const fn code(self) -> u32 {
        let (kind, number) = match self {
            Self::Token(number) => (0, number),
            Self::InnerToken(number) => (1, number),
            Self::Fact(number) => (2, number),
            Self::Agent(number) => (3, number),
            Self::Law(number) => (4, number),
        };
        kind << Self::NUMBER_BITS | number
    }

    pub fn of(code: u32) -> Self {
        let kinds = [Self::Token, Self::InnerToken, Self::Fact, Self::Agent, Self::Law];
        kinds[(code >> Self::NUMBER_BITS) as usize](Self::number(code))
    }

    /// The predicate or rule that a code names.
    pub fn number(code: u32) -> u32 {
        code & ((1 << Self::NUMBER_BITS) - 1)
    }

    /// The code of the facts that can stand in for an atom.
    pub fn fact(code: u32) -> u32 {
        Self::Fact(Self::number(code)).code()
    }

    pub fn is_reusable(code: u32) -> bool {
        matches!(Self::of(code), Self::Fact(_) | Self::Law(_))
    }
}

/// A hypothesis that is no atom, with a branch for each way to focus on it.
#[derive(Default)]
pub(super) struct Rule {
    pub captured: usize,
    pub branches: Vec<Branch>,
    /// It is the copy that works inside the proofs of `!` guards.
    pub inner: bool,
}

/// One focused phase, with the negative phase after it.
///
/// Its slots are the captured values, then the variables that the phase chooses, then the
/// eigenvariables that it makes, then the variables of the premises' conversions.
#[derive(Clone, Default)]
pub(super) struct Branch {
    pub premises: Vec<Premise>,
    /// Items, with variables.
    pub outputs: Vec<Term>,
    pub fresh: Range<u32>,
    /// The origin of its first eigenvariable. Those of the others follow.
    pub first_origin: u32,
    pub slots: usize,
    pub script: Vec<Op>,
    /// The agents that it starts rank below its rule, so such steps cannot go on for ever.
    pub descends: bool,
    pub swap: Option<Swap>,
}

/// A branch that turns one token into another, and gives its other premises back as they were.
#[derive(Clone)]
pub(super) struct Swap {
    pub premise: usize,
    pub output: usize,
    /// For each output, the premise that it comes from.
    pub sources: Vec<usize>,
}

#[derive(Clone)]
pub(super) struct Premise {
    pub atom: Term,
    /// It is asked for under `!`.
    pub banged: bool,
    /// The first takes the atom as it is.
    pub ways: Vec<Way>,
}

/// A way to meet a premise: convert an atom `from` into an atom `to` that unifies with it.
#[derive(Clone)]
pub(super) struct Way {
    pub from: Term,
    pub to: Term,
    /// Each law used, with the values of its variables.
    pub conversions: Vec<(Term, Vec<Term>)>,
    pub slots: Range<u32>,
}

/// A piece of the proof of a branch. Left rules work on a stack of hypotheses.
#[derive(Clone)]
pub(super) enum Op {
    /// Replaces a call by the body of the definition with this number.
    Unfold(usize),
    Forall(Range<u32>),
    With(u32),
    Lolli,
    /// A right rule that needs no terms.
    Right(Step),
    Exists(Range<u32>),
    /// Starts the proof of these premises under `!`.
    Promote(Range<usize>),
    Pay(usize),
    Split(usize),
    Open(Range<u32>),
    Unit,
    Keep,
    /// The hypothesis is so many of the outputs.
    Output(usize),
    /// The hypothesis is the definition with this number.
    Define(usize),
}

#[derive(Default)]
pub(super) struct Program {
    pub rules: Vec<Rule>,
    /// The arity of each predicate.
    pub arities: Vec<usize>,
    /// By predicate, the argument that best tells its atoms apart.
    pub keys: Vec<Option<usize>>,
    /// How many variables the `exists` of all results bind.
    pub origins: u32,
    /// Rules, each after the agents that it starts, but for cycles.
    pub order: Vec<u32>,
    /// The laws that are used only through a [`Way`].
    pub conversions: Vec<Term>,
    /// The laws whose steps conversions can undo.
    pub strengthenings: Vec<Term>,
}

impl Program {
    /// The rule whose one branch has the hypotheses as its outputs.
    pub const START: u32 = 0;
    /// The rule whose one branch has the goal as its premises.
    pub const GOAL: u32 = 1;

    pub fn is_recursive(&self) -> bool {
        self.rules.iter().flat_map(|rule| &rule.branches).any(|branch| !branch.descends)
    }

    pub fn goal(&self) -> &Branch {
        &self.rules[Self::GOAL as usize].branches[0]
    }

    /// The key argument of an atom with this head.
    pub fn key(&self, head: u32) -> Option<usize> {
        if head < Head::FIRST_RULE { self.keys[Head::number(head) as usize] } else { None }
    }

    /// The rule of an item's head.
    pub fn rule(&self, code: u32) -> &Rule {
        &self.rules[Head::number(code) as usize]
    }
}
