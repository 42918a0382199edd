//! Which calls can be part of a shortest history to a state, as far as the signatures tell.
//!
//! A class is read as an automaton, in which a method whose effect on the state is not certain may
//! lead anywhere. That can only add routes, so no real history is left out. Beside tasks, which
//! can change a state between two calls, every method may be called anywhere and lead anywhere.

use ap_encode::lowered::{Form, form, subtree};
use ap_syntax::{Method, MethodId, Permission, Program, StateId, StmtKind};
use rustc_hash::FxHashMap;

/// A state to bring an object into, and the constructor of that object.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Target {
    pub maker: MethodId,
    pub state: StateId,
}

/// A method on some route, with the fewest calls that must come before and after it.
#[derive(Clone, Copy)]
struct Leg {
    method: MethodId,
    before: usize,
    after: usize,
}

/// The methods that can be called before a target is first reached, and lead on to it.
pub(super) struct Routes(Vec<Leg>);

/// The fewest calls to or from each state.
#[derive(Default)]
struct Distances(FxHashMap<StateId, usize>);

impl Distances {
    fn nearest(&self, states: &[StateId]) -> Option<usize> {
        states.iter().filter_map(|state| self.0.get(state).copied()).min()
    }

    /// It says whether that was news.
    fn lower(&mut self, states: &[StateId], distance: usize) -> bool {
        let mut is_news = false;
        for &state in states {
            let known = self.0.entry(state).or_insert(usize::MAX);
            is_news |= distance < *known;
            *known = distance.min(*known);
        }
        is_news
    }
}

struct Edge<'a> {
    method: MethodId,
    from: Vec<StateId>,
    /// `None` if it leaves the state as it is.
    to: Option<&'a [StateId]>,
}

impl Routes {
    pub fn to(program: &Program, target: Target) -> Self {
        let class = &program[program[target.maker].class];
        let methods = class.methods.iter().filter(|&&id| !program[id].is_constructor);
        if spawns_in_a_method(program) {
            return Self(methods.map(|&method| Leg { method, before: 0, after: 0 }).collect());
        }
        let edge = |&method: &MethodId| {
            let required = program[method].params[0].requires_states;
            let mut from = required.map_or(&*class.states, |set| program.states_in(set)).to_vec();
            from.retain(|&state| state != target.state);
            Edge { method, from, to: states_after(program, &program[method]) }
        };
        let edges: Vec<Edge> = methods.map(edge).collect();
        let mut before = Distances::default();
        let mut after = Distances::default();
        let first = states_after(program, &program[target.maker]);
        before.lower(first.unwrap_or(&class.states[..1]), 0);
        after.lower(&[target.state], 0);
        let mut is_news = true;
        while std::mem::take(&mut is_news) {
            for edge in &edges {
                let Some(to) = edge.to else { continue };
                is_news |= before.nearest(&edge.from).is_some_and(|it| before.lower(to, it + 1));
                is_news |= after.nearest(to).is_some_and(|it| after.lower(&edge.from, it + 1));
            }
        }
        let leg = |edge: &Edge| {
            let after = after.nearest(edge.to.unwrap_or(&edge.from))?;
            Some(Leg { method: edge.method, before: before.nearest(&edge.from)?, after })
        };
        Self(edges.iter().filter_map(leg).collect())
    }

    pub fn methods(&self) -> Vec<MethodId> {
        self.0.iter().map(|leg| leg.method).collect()
    }

    /// Those that can come after so many calls, in a history of at most this length.
    pub fn methods_at(&self, position: usize, length: usize) -> Vec<MethodId> {
        let fits = |leg: &&Leg| leg.before <= position && position + leg.after < length;
        self.0.iter().filter(fits).map(|leg| leg.method).collect()
    }
}

/// The states that a call may leave its receiver in; `None` if that is the one it was in.
fn states_after<'a>(program: &'a Program, method: &Method) -> Option<&'a [StateId]> {
    let this = &method.params[0];
    let is_checked = !matches!(this.requires, Permission::Imm | Permission::Shr(_))
        || this.ensures_states != this.requires_states;
    let may_change_it = |statement| match form(program, statement) {
        Form::Assign { target, source } => {
            target.field.is_none() || source.is_some_and(|(place, _)| place.field.is_none())
        }
        Form::SetState(..) => true,
        _ => program[statement].callee().is_some(),
    };
    match this.ensures_states.filter(|_| is_checked) {
        Some(promised) => Some(program.states_in(promised)),
        None if subtree(program, method.body).any(may_change_it) => {
            Some(&program[method.class].states)
        }
        None => None,
    }
}

pub(super) fn spawns_in_a_method(program: &Program) -> bool {
    let mut inside = program.statements().filter(|(_, it)| it.method.is_some());
    inside.any(|(_, it)| matches!(it.kind, StmtKind::Spawn { .. }))
}
