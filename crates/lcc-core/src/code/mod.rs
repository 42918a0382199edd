//! A program compiled for the machine. It is built once and shared by every configuration.

mod calls;
mod compile;
mod detours;
mod expression;
mod guard;
mod horn;
mod pattern;
mod plan;
mod shortcuts;
mod theory;

use alcove_base::Span;
use rustc_hash::FxHashMap;

pub(crate) use compile::{MAX_CAPTURES, compile, compile_goal};
pub(crate) use expression::{Expression, Failure, Instruction};
pub(crate) use guard::{Guard, GuardAtom, full_mask};
pub(crate) use horn::{Derivation, Extent};
pub(crate) use pattern::Pattern;
pub(crate) use plan::{Check, Column, Equation, Lookup};
pub(crate) use shortcuts::Shortcut;
pub(crate) use theory::{Axiom, Conclusion};

use crate::domain::Domain;
use crate::id::id;
use crate::value::Symbols;

id! {
    /// An index into [`Code::predicates`].
    PredicateId
}

/// The binder of the names that an axiom's `exists` makes.
pub(crate) const AXIOM_BINDER: u32 = 0;

#[derive(Default)]
pub(crate) struct Code {
    pub symbols: Symbols,
    pub domain: Domain,
    pub predicates: Vec<Predicate>,
    pub predicate_ids: FxHashMap<(String, usize), PredicateId>,
    /// The name of each `exists` variable.
    pub binders: Vec<String>,
    pub axioms: Vec<Axiom>,
    /// If an axiom can bring in any term: a predicate of the solver's own, with which it follows
    /// what becomes of an unknown.
    pub tracer: Option<PredicateId>,
    /// Inner asks come before the asks that spawn them.
    pub asks: Vec<Ask>,
    pub definitions: Vec<Definition>,
    pub definition_ids: FxHashMap<String, u32>,
    /// Atoms without arguments that are there before `main` starts, with their copies: a net's
    /// marking.
    pub marking: Vec<(PredicateId, u64)>,
    pub main: Body,
    pub stepwise_tells: bool,
    /// It has a test or a computation.
    pub computes: bool,
    /// The most atoms, asks, names and arguments that one step can make.
    pub largest_step: usize,
}

impl Code {
    /// How many steps may pass between two checks of time and memory: a power of two.
    pub fn steps_per_check(&self) -> u64 {
        const MOST_MADE_UNCHECKED: usize = 1 << 18;
        (MOST_MADE_UNCHECKED / self.largest_step.max(1)).clamp(1, 256).next_power_of_two() as u64
    }
}

#[derive(Default)]
pub(crate) struct Predicate {
    pub name: String,
    pub arity: usize,
    pub told_linear: bool,
    pub told_persistent: bool,
    /// Equal atoms share one counted token.
    pub counted: bool,
    /// The argument positions that guards look it up by.
    pub masks: Vec<u64>,
    /// For the stand-in of a told `!(a * b)`, the axiom that unpacks it.
    pub stands_for: Option<usize>,
    /// The axioms that conclude it.
    pub producers: Vec<usize>,
    /// The axioms whose premise has it.
    pub consumers: Vec<usize>,
    /// The first of the predicates that axioms link it to.
    pub family: Option<PredicateId>,
    /// For that first one, all of them.
    pub members: Vec<PredicateId>,
    /// An argument that all the atoms of any axiom of the family agree on.
    pub key: Option<usize>,
    /// Positions where a derived atom agrees with some stored atom of this predicate;
    /// `None` if an axiom makes it out of other predicates.
    pub stable: Option<u64>,
    pub derivation: Derivation,
    pub extent: Extent,
}

impl Predicate {
    /// Whether one match of it can be more general than another.
    pub fn is_delicate(&self) -> bool {
        self.family.is_some() || (self.told_linear && self.told_persistent)
    }
}

pub(crate) struct Ask {
    /// The variables that it captures.
    pub captures: Vec<String>,
    pub branches: Vec<Branch>,
    /// It stands for a tell that is a step of its own.
    pub is_tell: bool,
}

pub(crate) struct Branch {
    pub guard: Guard,
    /// Its first locals are the guard's variables.
    pub body: Body,
    /// The only agent that the body starts is this one again, with its last operation.
    pub restarts: bool,
    pub shortcut: Shortcut,
    pub tag: Option<u32>,
    pub span: Span,
}

pub(crate) struct Definition {
    pub body: Body,
    /// Whether a call can lead to a cycle of calls.
    pub may_recurse: bool,
    /// Whether a call is a step of its own.
    pub is_step: bool,
}

#[derive(Default)]
pub(crate) struct Body {
    pub locals: usize,
    /// The most arguments that one of the operations has.
    pub widest: usize,
    pub ops: Vec<Op>,
}

pub(crate) enum Op {
    Tell {
        predicate: PredicateId,
        args: Box<[Pattern]>,
        persistent: bool,
        /// It is the first atom of its constraint. Those of one constraint arrive together.
        is_first: bool,
    },
    Fresh {
        local: u32,
        binder: u32,
    },
    /// Evaluates into a local, which a later tell or call reads.
    Compute {
        local: u32,
        expression: Box<Expression>,
        span: Span,
    },
    Spawn {
        ask: u32,
        captures: Box<[Pattern]>,
    },
    Call {
        definition: u32,
        args: Box<[Pattern]>,
    },
}

impl Op {
    pub fn patterns(&self) -> &[Pattern] {
        match self {
            Self::Tell { args, .. } | Self::Call { args, .. } => args,
            Self::Spawn { captures, .. } => captures,
            Self::Compute { expression, .. } => &expression.operands,
            Self::Fresh { .. } => &[],
        }
    }
}
