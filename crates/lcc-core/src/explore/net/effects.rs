//! What a transition does to the counts.

use alcove_base::{Limit, with_stack};
use rustc_hash::FxHashMap;

use super::{Derivation, Head, Net, PlaceId, TransitionId};
use crate::code::{AXIOM_BINDER, Body, Code, Expression, Op, Pattern};
use crate::entail::rewrite;
use crate::value::{Kind, Terms, Value, Values};

#[derive(Clone, Copy)]
pub(in crate::explore) struct Change {
    pub place: PlaceId,
    pub by: i32,
    is_persistent: bool,
}

impl Change {
    /// More tokens, or one in a persistent place that has none.
    pub fn tokens(place: PlaceId, by: i32) -> Self {
        Self { place, by, is_persistent: false }
    }

    #[inline(always)]
    pub fn applied_to(self, count: u32) -> Result<u32, Limit> {
        if self.is_persistent {
            Ok(1)
        } else {
            count.checked_add_signed(self.by).ok_or(Limit::Memory)
        }
    }
}

/// The instance of a pattern, which is unbound if one of its variables is.
pub(in crate::explore) fn instance(
    pattern: &Pattern,
    env: &[Value],
    locals: &[Value],
    terms: &mut Terms,
) -> Value {
    let mut is_bound = true;
    pattern.for_each_leaf(&mut |leaf| is_bound &= leaf.eval(env, locals, terms) != Value::UNBOUND);
    if is_bound { pattern.eval(env, locals, terms) } else { Value::UNBOUND }
}

/// Lists the atoms that a body tells and the asks that it spawns.
pub(in crate::explore) trait Unfolding {
    fn terms(&mut self) -> &mut Terms;
    fn add(&mut self, head: Head, values: &[Value]);
    fn make_name(&mut self, binder: u32) -> Value;
    fn compute(
        &mut self,
        expression: &Expression,
        env: &[Value],
        locals: &[Value],
    ) -> Option<Value>;

    /// It stops at a computation that fails.
    fn unfold(
        &mut self,
        code: &Code,
        body: &Body,
        env: &[Value],
        mut locals: Values,
    ) -> Option<()> {
        locals.resize(body.locals, Value::UNBOUND);
        for op in &body.ops {
            let patterns = op.patterns().iter();
            let values: Values =
                patterns.map(|it| instance(it, env, &locals, self.terms())).collect();
            match *op {
                Op::Tell { predicate, persistent, .. } => {
                    self.add(Head::atom(predicate, persistent), &values);
                }
                Op::Spawn { ask, .. } => self.add(Head::Ask(ask), &values),
                Op::Call { definition, .. } => {
                    let body = &code.definitions[definition as usize].body;
                    with_stack(|| self.unfold(code, body, &values, Values::new()))?;
                }
                Op::Fresh { local, binder } => locals[local as usize] = self.make_name(binder),
                Op::Compute { local, ref expression, .. } => {
                    locals[local as usize] = self.compute(expression, env, &locals)?;
                }
            }
        }
        Some(())
    }
}

struct Effect<'n, 'a> {
    net: &'n mut Net<'a>,
    changes: Vec<(PlaceId, i32)>,
    sorts: &'n [u32],
}

impl Unfolding for Effect<'_, '_> {
    fn terms(&mut self) -> &mut Terms {
        self.net.terms()
    }

    fn add(&mut self, head: Head, values: &[Value]) {
        self.changes.push((self.net.place(head, values), 1));
    }

    fn make_name(&mut self, binder: u32) -> Value {
        let known = self.sorts.split_off_first().copied();
        let sort = known.unwrap_or(self.net.names.plain_sort(binder as usize));
        self.net.names.make(sort)
    }

    fn compute(
        &mut self,
        expression: &Expression,
        env: &[Value],
        locals: &[Value],
    ) -> Option<Value> {
        expression.evaluate(self.net.code, env, locals, self.net.terms()).ok()
    }
}

impl Net<'_> {
    /// The guard's variables, and what the axioms leave behind.
    pub fn derivation(&self, transition: TransitionId) -> Derivation {
        let (firing, matched) = self.transitions.get(transition);
        if let Some(known) = firing.derivation {
            return self.derivations[known as usize].clone();
        }
        let guard = self.guard(firing);
        let env = self.places.get(firing.ask).1;
        let mut bindings = Values::from_elem(Value::UNBOUND, guard.variables.len());
        for (atom, &place) in guard.atoms.iter().zip(matched).skip(guard.closed) {
            for (arg, &value) in atom.args.iter().zip(self.places.get(place).1) {
                arg.matches(value, env, &mut bindings, &self.mirror.state.terms);
            }
        }
        Derivation { bindings, derived: Vec::new() }
    }

    /// The atoms that a transition takes, once for each copy.
    pub fn consumed(&self, transition: TransitionId) -> impl Iterator<Item = PlaceId> {
        let matched = self.transitions.get(transition).1.iter().copied();
        matched.filter(|&place| matches!(self.places.head(place), Head::Linear(_)))
    }

    /// What a transition changes. It makes its names in the order in which a machine would,
    /// and gives those of the body these sorts, if there are any.
    pub fn effect(
        &mut self,
        transition: TransitionId,
        sorts: &[u32],
    ) -> Result<Vec<Change>, Limit> {
        let firing = self.transitions.head(transition);
        let mut derivation = self.derivation(transition);
        let mut witnesses = FxHashMap::default();
        for value in derivation.values_mut() {
            *value =
                rewrite(&mut self.mirror.state.terms, *value, &mut |_, open| match open.kind() {
                    Kind::Witness => {
                        *witnesses.entry(open).or_insert_with(|| self.names.make(AXIOM_BINDER))
                    }
                    _ => Value::numeral(0),
                });
        }
        let changes = self.consumed(transition).chain([firing.ask]).map(|it| (it, -1)).collect();
        let code = self.code;
        let env = Values::from_slice(self.places.get(firing.ask).1);
        let body = &self.ask_of(firing.ask).branches[firing.branch as usize].body;
        let mut effect = Effect { net: self, changes, sorts };
        for (fact, is_persistent) in derivation.derived {
            effect.add(Head::atom(fact.predicate, is_persistent), &fact.args);
        }
        effect.unfold(code, body, &env, derivation.bindings).ok_or(Limit::Evaluation)?;
        let mut changes = effect.changes;
        self.work += 4 * changes.len() as u64;
        changes.sort_unstable();
        let summed = changes.chunk_by(|a, b| a.0 == b.0).map(|same| Change {
            place: same[0].0,
            by: same.iter().map(|&(_, by)| by).sum(),
            is_persistent: matches!(self.places.head(same[0].0), Head::Persistent(_)),
        });
        Ok(summed.filter(|change| change.by != 0).collect())
    }
}
