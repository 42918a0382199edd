//! Read-only views of a configuration, and the events that change it.

use alcove_base::Span;

use super::agents::{AgentId, Waiting};
use super::state::State;
use crate::code::{Ask, Code, Guard, PredicateId};
use crate::value::{BINDER_BITS, Kind, Value};

/// The store and the waiting agents of a machine.
#[derive(Clone, Copy)]
pub struct Configuration<'a> {
    pub(crate) code: &'a Code,
    pub(crate) state: &'a State,
}

/// The outermost layer of a [`Value`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shape<'a> {
    /// A numeral.
    Numeral(u64),
    /// A constant.
    Constant(&'a str),
    /// A name that an `exists` made.
    Fresh {
        /// The variable as it was written.
        variable: &'a str,
        /// Counts the names made so far.
        serial: u64,
    },
    /// A function symbol with its arguments.
    Apply(&'a str, &'a [Value]),
}

impl<'a> Configuration<'a> {
    /// The atoms in the store, in no particular order. Equal atoms may come as one or as many.
    pub fn store(self) -> impl Iterator<Item = Token<'a>> {
        self.state.store.live_tokens().flat_map(move |token| {
            let one = |persistent| Token::one(self, token.predicate, &token.args, persistent);
            let linear = (token.linear > 0).then(|| Token { copies: token.linear, ..one(false) });
            token.persistent.then(|| one(true)).into_iter().chain(linear)
        })
    }

    /// The store as sorted text, one string for each copy of an atom.
    pub fn store_text(self) -> Vec<String> {
        let copies = |token: Token| std::iter::repeat_n(token.to_string(), token.copies as usize);
        let mut atoms: Vec<String> = self.store().flat_map(copies).collect();
        atoms.sort_unstable();
        atoms
    }

    /// The asks that have not fired, whether or not they can.
    pub fn agents(self) -> impl Iterator<Item = WaitingAgent<'a>> {
        self.state.agents.live().map(move |(id, agent)| WaitingAgent {
            configuration: self,
            id,
            agent,
        })
    }

    /// One of those asks, unless it has fired.
    pub fn agent(self, id: AgentId) -> Option<WaitingAgent<'a>> {
        self.state.agents.get(id).map(|agent| WaitingAgent { configuration: self, id, agent })
    }

    /// Looks inside a value of this configuration.
    ///
    /// # Panics
    /// It may if the value comes from another program or machine.
    pub fn shape(self, value: Value) -> Shape<'a> {
        let symbols = &self.code.symbols;
        let terms = &self.state.terms;
        if let Some(name) = terms.constant_name(symbols, value) {
            return Shape::Constant(name);
        }
        match (value.kind(), terms.application(symbols, value)) {
            (_, Some((function, args))) => Shape::Apply(function, args),
            (Kind::Fresh, _) => Shape::Fresh {
                variable: &self.code.binders[value.binder()],
                serial: value.payload() >> BINDER_BITS,
            },
            _ => Shape::Numeral(value.payload()),
        }
    }

    /// The value of a constant, if the program has it or a function has returned it.
    pub fn constant(self, name: &str) -> Option<Value> {
        self.state.terms.find_constant(&self.code.symbols, name)
    }
}

/// An atom in the store. It displays as it is written, such as `!end(z#3)`.
#[derive(Clone, Copy)]
pub struct Token<'a> {
    pub(crate) configuration: Configuration<'a>,
    pub(crate) predicate: PredicateId,
    args: &'a [Value],
    persistent: bool,
    pub(super) copies: u64,
}

impl<'a> Token<'a> {
    #[inline]
    pub(crate) fn one(
        configuration: Configuration<'a>,
        predicate: PredicateId,
        args: &'a [Value],
        persistent: bool,
    ) -> Self {
        Self { configuration, predicate, args, persistent, copies: 1 }
    }

    /// The predicate's name. It starts with `!` for a told `!(a * b)`, which is kept whole.
    pub fn name(&self) -> &'a str {
        &self.configuration.code.predicates[self.predicate].name
    }

    /// The arguments.
    pub fn args(&self) -> &'a [Value] {
        self.args
    }

    /// Whether it is under `!`.
    pub fn is_persistent(&self) -> bool {
        self.persistent
    }

    /// How many equal atoms it stands for.
    pub fn copies(&self) -> u64 {
        self.copies
    }
}

/// An ask that has not fired. It displays as its guards, such as `forall n (token(a, s(n)) -> …)`.
#[derive(Clone, Copy)]
pub struct WaitingAgent<'a> {
    pub(crate) configuration: Configuration<'a>,
    id: AgentId,
    pub(crate) agent: &'a Waiting,
}

impl<'a> WaitingAgent<'a> {
    pub(crate) fn ask(&self) -> &'a Ask {
        &self.configuration.code.asks[self.agent.ask as usize]
    }

    /// What steps and events call it.
    pub fn id(&self) -> AgentId {
        self.id
    }

    /// The [tag](crate::syntax::Branch::tag) of each branch.
    pub fn tags(&self) -> impl Iterator<Item = Option<u32>> + 'a {
        self.ask().branches.iter().map(|branch| branch.tag)
    }

    /// Where each branch was written.
    pub fn spans(&self) -> impl Iterator<Item = Span> + 'a {
        self.ask().branches.iter().map(|branch| branch.span)
    }

    /// The variables that it uses from outside, with their values.
    pub fn variables(&self) -> impl Iterator<Item = (&'a str, Value)> + 'a {
        self.ask().captures.iter().map(String::as_str).zip(self.agent.env.iter().copied())
    }

    /// The value of one of those variables.
    pub fn value(&self, variable: &str) -> Option<Value> {
        self.variables().find(|&(name, _)| name == variable).map(|(_, value)| value)
    }
}

/// What a guard's variables were bound to.
#[derive(Clone, Copy)]
pub struct Bindings<'a> {
    pub(crate) configuration: Configuration<'a>,
    pub(crate) guard: &'a Guard,
    pub(crate) values: &'a [Value],
}

impl<'a> Bindings<'a> {
    /// The `forall` variables in order, then those of the guard's `exists` as they are written.
    /// One that the guard does not mention is 0.
    pub fn iter(&self) -> impl Iterator<Item = (&'a str, Value)> + 'a {
        let or_zero =
            |&value: &Value| if value == Value::UNBOUND { Value::numeral(0) } else { value };
        self.guard
            .variables
            .iter()
            .map(|(name, _)| name.as_str())
            .zip(self.values.iter().map(or_zero))
    }

    /// The value of one of them.
    pub fn get(&self, variable: &str) -> Option<Value> {
        self.iter().find(|&(name, _)| name == variable).map(|(_, value)| value)
    }
}

/// A part of a step. A step is `Fired`, then what it consumed, then what its body did.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Event<'a> {
    /// An ask is about to fire. It can still be looked up.
    #[non_exhaustive]
    Fired {
        /// The ask.
        agent: AgentId,
        /// Which of its branches, from 0.
        branch: usize,
        /// The guard's variables.
        bindings: Bindings<'a>,
    },
    /// An atom has left the store.
    Consumed(Token<'a>),
    /// A body has told an atom, or an axiom has left one behind.
    Told(Token<'a>),
    /// A body has reached an ask, which now waits.
    Spawned(AgentId),
}

/// Watches a machine work. `()` ignores everything, and a closure will do.
pub trait Observer {
    /// Called for each event, with the configuration as it is at that moment.
    fn observe(&mut self, configuration: Configuration<'_>, event: Event<'_>);

    /// Whether it ignores everything, so that a step need not show its parts.
    #[doc(hidden)]
    fn is_idle(&self) -> bool {
        false
    }
}

impl Observer for () {
    #[inline]
    fn observe(&mut self, _: Configuration<'_>, _: Event<'_>) {}

    #[inline]
    fn is_idle(&self) -> bool {
        true
    }
}

impl<F: FnMut(Configuration<'_>, Event<'_>)> Observer for F {
    fn observe(&mut self, configuration: Configuration<'_>, event: Event<'_>) {
        self(configuration, event);
    }
}
