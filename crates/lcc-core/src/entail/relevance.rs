//! The atoms that could lead to a query, found backwards from it.
//!
//! `p(n) -o p(s(n))` can fire for ever, but only `p(0)` to `p(3)` can lead to `p(3)`. A firing that
//! makes none of those leaves a weaker store and brings the query no closer, so it is left out.

use alcove_base::Limit;
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::SmallVec;

use super::calls::{call_of, known_positions};
use super::query::Query;
use super::{Fact, Solver};
use crate::code::PredicateId;
use crate::value::{Terms, Value, Values};

#[derive(Default)]
pub(super) struct Relevant {
    /// With [`Value::UNBOUND`] for any term.
    calls: IndexSet<Fact, FxBuildHasher>,
    /// The positions that the calls of each predicate know.
    masks: FxHashMap<PredicateId, SmallVec<[u64; 2]>>,
}

fn only(fact: &Fact, mask: u64) -> Fact {
    let kept = |(at, &arg): (usize, &Value)| {
        if at < 64 && mask >> at & 1 == 1 { arg } else { Value::UNBOUND }
    };
    Fact { predicate: fact.predicate, args: fact.args.iter().enumerate().map(kept).collect() }
}

impl Relevant {
    fn add(&mut self, call: &Fact) {
        let mask = known_positions(&call.args);
        let masks = self.masks.entry(call.predicate).or_default();
        masks.extend((!masks.contains(&mask)).then_some(mask));
        self.calls.insert(only(call, mask));
    }

    pub fn may_have(&self, fact: &Fact, terms: &Terms) -> bool {
        let mut masks = self.masks.get(&fact.predicate).into_iter().flatten();
        fact.args.iter().any(|&arg| terms.is_provisional(arg))
            || masks.any(|&mask| self.calls.contains(&only(fact, mask)))
    }
}

impl Solver<'_, '_> {
    /// What can lead to the query or to one of the `housekeeping` axioms; `None` if that is too much.
    pub(super) fn relevant(
        &mut self,
        query: &Query,
        housekeeping: &[usize],
    ) -> Result<Option<Relevant>, Limit> {
        self.has_shortcut = true;
        let code = self.code;
        let mut relevant = Relevant::default();
        for wanted in &query.atoms {
            relevant.add(&wanted.fact.as_call(self.terms));
        }
        for axiom in housekeeping.iter().map(|&id| &code.axioms[id]) {
            let locals = Values::from_elem(Value::UNBOUND, axiom.locals);
            axiom
                .premise
                .atoms
                .iter()
                .for_each(|atom| relevant.add(&call_of(self, atom, &[], &locals, false)));
        }
        let reserve = self.fuel - self.fuel / 4;
        let mut done = 0;
        while let Some(call) = relevant.calls.get_index(done).cloned() {
            done += 1;
            for axiom in
                code.predicates[call.predicate].producers.iter().map(|&id| &code.axioms[id])
            {
                self.spend(1)?;
                for conclusion in
                    axiom.conclusion.iter().filter(|it| it.predicate == call.predicate)
                {
                    let mut locals = Values::from_elem(Value::UNBOUND, axiom.locals);
                    if self.match_call(&conclusion.args, &call, &mut locals) {
                        for atom in &axiom.premise.atoms {
                            relevant.add(&call_of(self, atom, &[], &locals, false));
                        }
                    }
                }
            }
            if self.fuel < reserve {
                return Ok(None);
            }
        }
        Ok(Some(relevant))
    }
}
