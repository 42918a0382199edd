//! Choices that hold an unknown, and so stand for infinitely many.
//!
//! With `forall x. a -o p(x)`, the guard `p(y)` can bind `y` to any term. That is one *open*
//! choice, and it is ranked with a new name for its unknown. Two things follow.
//!
//! **Some instance may rank higher.** If `p(m) -o p(k)` too, `y = m` beats `y = k` though a new name
//! does not. So where an open choice fails to entail a rival, *narrowing* finds the instances that
//! do, and they become choices of their own. Every other instance ranks as the new name does.
//!
//! **An open choice that stays cannot be listed**, and the answer is a limit. But a body may not
//! care. A sole AP reference ties as `unq`, as `imm` and as `shr` in any group, and an ask that
//! tells it back with its count leaves equivalent stores whichever it binds. So in a class with an
//! open choice, those count once that give equivalent tells and pass the same values on. Each tell
//! is compared by itself, since the tells of a body may happen at different times.

use std::ops::ControlFlow;

use alcove_base::Limit;

use super::Solver;
use super::choice::{Choice, Ties, freeze};
use super::derive::Aim;
use super::marking::{self, Entry, Fact};
use super::query::{Query, Wanted};
use super::unify::{self, Owner, unknown};
use crate::code::{Body, Branch, Guard, Op};
use crate::value::{Kind, Value, Values};

/// The query's own variables are numbered below this.
const FIRST_TRACED: usize = 1 << 30;

/// What a body does under one choice.
#[derive(Default)]
struct Effects {
    tells: Vec<Vec<Entry>>,
    /// What it gives to asks, calls and computations.
    passed: Vec<Value>,
    names: u64,
}

impl Effects {
    /// Stands for any one term.
    fn new_name(&mut self) -> Value {
        self.names += 1;
        Value::new(Kind::Frozen, 1 << 42 | self.names)
    }
}

impl Solver<'_, '_> {
    /// The instances of an open choice for which some entries, which hold its unknowns, give
    /// exactly a query. An atom for each unknown follows what the derivation binds it to.
    pub(super) fn narrow(
        &mut self,
        guard: &Guard,
        open: &Choice,
        mut entries: Vec<Entry>,
        query: &Query,
    ) -> Result<Vec<Choice>, Limit> {
        let predicate = self.code.tracer.ok_or(Limit::Entailment)?;
        let unknowns = open.unknowns(self.terms);
        let traced: Values =
            (0..unknowns.len()).map(|at| unknown(Owner::Query, FIRST_TRACED + at)).collect();
        let mut query = query.clone();
        for (at, (&own, &traced)) in (0..).zip(unknowns.iter().zip(&traced)) {
            let tracer = |value| Fact { predicate, args: [Value::numeral(at), value][..].into() };
            entries.push(Entry::new(tracer(own), false));
            query.atoms.push(Wanted { fact: tracer(traced), copies: 1, group: 0 });
        }
        marking::normalise(&mut entries, self.terms);
        let mut answers = Vec::new();
        self.explore(
            entries,
            &query,
            Aim::Exactly,
            &mut Vec::new(),
            &mut |this, entries, pending| {
                let ways = this.solve(entries, &query, pending)?;
                let whole = ways.iter().filter(|way| way.takes_all(entries));
                answers.extend(whole.map(|way| way.bindings.apply_all(this.terms, &traced)));
                Ok(ControlFlow::Continue(()))
            },
        )?;
        answers.iter().map(|terms| self.instantiated(guard, open, &unknowns, terms)).collect()
    }

    fn instantiated(
        &mut self,
        guard: &Guard,
        open: &Choice,
        unknowns: &[Value],
        terms: &[Value],
    ) -> Result<Choice, Limit> {
        // A name that was made for the comparison means nothing outside it.
        let is_local = |part: Value| matches!(part.kind(), Kind::Frozen | Kind::Witness);
        if terms.iter().any(|&term| unify::has_leaf(self.terms, term, is_local)) {
            return Err(Limit::Entailment);
        }
        let mut choice = open.clone();
        for value in choice.values_mut() {
            *value = unify::rewrite(self.terms, *value, &mut |_, part| {
                unknowns.iter().position(|&it| it == part).map_or(part, |at| terms[at])
            });
        }
        marking::normalise(&mut choice.changes, self.terms);
        Ok(self.numbered(guard, choice))
    }

    /// In a class with an open choice, drops those that the body cannot tell from the simplest.
    pub(super) fn merge_open_ties(
        &mut self,
        branch: &Branch,
        env: &[Value],
        class: &mut Ties,
    ) -> Result<(), Limit> {
        let is_listed = |choice: &&Choice| !choice.shows_an_unknown(&branch.guard, self.terms);
        if class.0.iter().all(|choice| is_listed(&choice)) {
            return Ok(());
        }
        let simplest = class.0.iter().filter(is_listed).min_by_key(|choice| choice.order);
        let simplest = simplest.ok_or(Limit::Entailment)?.clone();
        let own = self.effects(branch, env, &simplest);
        let mut kept = Vec::new();
        for choice in std::mem::take(&mut class.0) {
            if !choice.binds_like(&simplest, &branch.guard) {
                let other = self.effects(branch, env, &choice);
                if !self.are_alike(&own, &other)? {
                    kept.push(choice);
                }
            }
        }
        kept.insert(0, simplest);
        class.0 = kept;
        Ok(())
    }

    fn are_alike(&mut self, left: &Effects, right: &Effects) -> Result<bool, Limit> {
        let mut are_alike = left.passed == right.passed;
        for (left, right) in left.tells.iter().zip(&right.tells) {
            are_alike = are_alike && self.are_equivalent(left.clone(), right.clone())?;
        }
        Ok(are_alike)
    }

    /// It reads only the guard's inputs, because answers are remembered by those.
    fn effects(&mut self, branch: &Branch, env: &[Value], choice: &Choice) -> Effects {
        let mut effects = Effects::default();
        let mut inputs: Values = env.iter().map(|_| effects.new_name()).collect();
        branch.guard.inputs.iter().for_each(|&at| inputs[at as usize] = env[at as usize]);
        let locals = choice.bindings.iter().map(|&value| freeze(self.terms, value)).collect();
        self.add_effects(&branch.body, &inputs, locals, &mut effects);
        effects
    }

    fn add_effects(&mut self, body: &Body, env: &[Value], mut locals: Values, to: &mut Effects) {
        locals.resize_with(body.locals, || to.new_name());
        for op in &body.ops {
            let args: Values =
                op.patterns().iter().map(|it| it.eval(env, &locals, self.terms)).collect();
            match *op {
                Op::Tell { predicate, persistent, is_first, .. } => {
                    let mut told = to.tells.pop_if(|_| !is_first).unwrap_or_default();
                    told.push(Entry::new(Fact { predicate, args }, persistent));
                    to.tells.push(told);
                }
                Op::Spawn { ask, .. } if self.code.asks[ask as usize].is_tell => {
                    let body = &self.code.asks[ask as usize].branches[0].body;
                    self.add_effects(body, &args, Values::new(), to);
                }
                _ => to.passed.extend(args),
            }
        }
    }
}
