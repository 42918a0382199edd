//! What is known of one marking: a range for the tokens in each place.
//!
//! Each operation narrows the ranges only by what follows from the statement that it is given. An
//! operation whose arithmetic would overflow does nothing.

use crate::{Bound, PlaceId, Relation, Sum};

#[derive(Clone, Copy, Default)]
struct Range {
    least: i128,
    most: Option<i128>,
}

pub(crate) struct Ranges {
    ranges: Vec<Range>,
    narrowed: Vec<PlaceId>,
    /// No marking fits what was assumed.
    pub is_empty: bool,
}

impl Ranges {
    /// Every marking fits.
    pub fn new(places: usize) -> Self {
        Self { ranges: vec![Range::default(); places], narrowed: Vec::new(), is_empty: false }
    }

    /// Forgets what was assumed.
    pub fn reset(&mut self) {
        self.narrowed.drain(..).for_each(|place| self.ranges[place.index()] = Range::default());
        self.is_empty = false;
    }

    pub fn narrow(&mut self, place: PlaceId, relation: Relation, tokens: i128) {
        let range = &mut self.ranges[place.index()];
        match relation {
            Relation::AtLeast => range.least = range.least.max(tokens),
            Relation::AtMost => range.most = Some(range.most.unwrap_or(tokens).min(tokens)),
        }
        self.is_empty |= range.most.is_some_and(|most| most < range.least);
        self.narrowed.push(place);
    }

    /// Assumes that a bound is false once its place has gained so many tokens.
    pub fn deny(&mut self, bound: Bound, gain: i64) {
        let tokens = i128::from(bound.tokens) - i128::from(gain);
        match bound.relation {
            Relation::AtLeast => self.narrow(bound.place, Relation::AtMost, tokens - 1),
            Relation::AtMost => self.narrow(bound.place, Relation::AtLeast, tokens + 1),
        }
    }

    /// If only one bound of the clause can hold, it does.
    pub fn assume_clause(&mut self, clause: &[Bound]) {
        let mut possible = clause.iter().filter(|bound| {
            let range = self.ranges[bound.place.index()];
            match bound.relation {
                Relation::AtLeast => range.most.is_none_or(|most| most >= bound.tokens.into()),
                Relation::AtMost => range.least <= bound.tokens.into(),
            }
        });
        match possible.next() {
            None => self.is_empty = true,
            Some(only) if possible.all(|other| other == only) => {
                self.narrow(only.place, only.relation, only.tokens.into());
            }
            Some(_) => {}
        }
    }

    /// No term is larger than what the others leave when they are smallest.
    pub fn assume_sum(&mut self, sum: &Sum) {
        let smallest: Vec<Option<i128>> = (sum.terms.iter())
            .map(|term| {
                let range = self.ranges[term.place.index()];
                let tokens = if term.weight < 0 { range.most? } else { range.least };
                tokens.checked_mul(term.weight.into())
            })
            .collect();
        let unknown = smallest.iter().filter(|value| value.is_none()).count();
        let mut known = smallest.iter().flatten();
        let Some(slack) = known.try_fold(i128::from(sum.most), |left, &it| left.checked_sub(it))
        else {
            return;
        };
        self.is_empty |= unknown == 0 && slack < 0;
        for (term, own) in sum.terms.iter().zip(smallest) {
            let knows_others = unknown == usize::from(own.is_none());
            let largest = slack.checked_add(own.unwrap_or(0)).filter(|_| knows_others);
            let weight = i128::from(term.weight);
            let Some(quotient) = largest.and_then(|it| it.checked_div_euclid(weight.abs())) else {
                continue;
            };
            if weight > 0 {
                self.narrow(term.place, Relation::AtMost, quotient);
            } else if let Some(least) = quotient.checked_neg() {
                self.narrow(term.place, Relation::AtLeast, least);
            }
        }
    }
}
