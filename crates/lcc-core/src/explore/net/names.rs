//! The fresh names in a net's places.
//!
//! A name is either *pinned*, and then treated as a constant, or *movable*: states that differ by
//! a renaming of those are one state. Only names that `main` makes at the start can be pinned.
//! In place of its binder a name carries a *sort*, and a renaming keeps sorts.

use alcove_base::with_stack;
use rustc_hash::FxHashMap;

use super::{Head, Net, PlaceId};
use crate::explore::shapes::LABEL;
use crate::value::{BINDER_BITS, Kind, Terms, Value, Values};

/// The serial numbers of the names that a step makes start here, above those of any stored state.
const FIRST_NEW_SERIAL: u64 = 1 << 36;

pub(in crate::explore) fn serial(name: Value) -> u64 {
    name.payload() >> BINDER_BITS
}

pub(in crate::explore) struct Names {
    /// The serial numbers from 1 to this are pinned.
    pinned: u64,
    /// For each `exists` variable, the first one whose names can stand for its own. The sorts of
    /// origins follow, each with that of its variable.
    sorts: Vec<u32>,
    sorts_by_origin: bool,
    /// For each compound term that has been looked at, whether it holds a movable name.
    known: Vec<Option<bool>>,
    /// How many names were made since the last stored state.
    pub made: u64,
}

impl Names {
    /// With a number of names to pin, it also sorts the others by their origin.
    pub fn new(pinned: Option<u64>, sorts: Vec<u32>) -> Self {
        let sorts_by_origin = pinned.is_some();
        let pinned = pinned.unwrap_or(0);
        Self { pinned, sorts, sorts_by_origin, known: Vec::new(), made: 0 }
    }

    /// The sort that a name with this binder or sort has if its origin is left aside.
    pub fn plain_sort(&self, binder: usize) -> u32 {
        self.sorts[binder]
    }

    /// A sort for the names that an `exists` makes in one situation.
    pub fn sort_for_origin(&mut self, binder: u32) -> u32 {
        let plain = self.plain_sort(binder as usize);
        if !self.sorts_by_origin || self.sorts.len() >= 1 << BINDER_BITS {
            return plain;
        }
        self.sorts.push(plain);
        self.sorts.len() as u32 - 1
    }

    /// What stands for all the movable names of a sort.
    pub fn any_of_sort(sort: u32) -> Value {
        Value::fresh(0, sort)
    }

    pub fn make(&mut self, sort: u32) -> Value {
        self.made += 1;
        Value::fresh(Self::new_serial(self.made), sort)
    }

    /// The serial number of the name that brought [`Names::made`] to this count.
    pub fn new_serial(made: u64) -> u64 {
        FIRST_NEW_SERIAL + made
    }

    /// What a name is called in a stored state, where it has this label.
    pub fn labelled(&self, name: Value, label: u32) -> Value {
        Value::fresh(self.pinned + 1 + u64::from(label), name.binder() as u32)
    }

    pub fn has_movable(&mut self, terms: &Terms, value: Value) -> bool {
        let Some((_, args)) = terms.open(value) else {
            return value.is_fresh() && !(1..=self.pinned).contains(&serial(value));
        };
        let at = value.payload() as usize;
        self.known.resize(self.known.len().max(at + 1), None);
        self.known[at].unwrap_or_else(|| {
            let has = with_stack(|| args.iter().any(|&arg| self.has_movable(terms, arg)));
            *self.known[at].insert(has)
        })
    }

    pub fn rename(
        &mut self,
        terms: &mut Terms,
        value: Value,
        replace: &mut impl FnMut(Value) -> Value,
    ) -> Value {
        self.rename_shared(terms, value, replace, &mut FxHashMap::default())
    }

    fn rename_shared(
        &mut self,
        terms: &mut Terms,
        value: Value,
        replace: &mut impl FnMut(Value) -> Value,
        done: &mut FxHashMap<Value, Value>,
    ) -> Value {
        if !self.has_movable(terms, value) {
            return value;
        }
        let Some((symbol, mut args)) = terms.unfold(value) else { return replace(value) };
        done.get(&value).copied().unwrap_or_else(|| {
            for arg in &mut args {
                *arg = with_stack(|| self.rename_shared(terms, *arg, replace, done));
            }
            *done.entry(value).or_insert(terms.make(symbol, &args))
        })
    }
}

/// Copies the values of one machine, which must keep its terms, into a net.
#[derive(Default)]
pub(in crate::explore) struct Import(FxHashMap<Value, Value>);

impl Import {
    /// One that makes all of these constants the same.
    pub fn with_labels(labels: &[Value]) -> Self {
        let constants = labels.iter().filter(|label| label.kind() == Kind::Constant);
        Self(constants.map(|&label| (label, LABEL)).collect())
    }

    pub fn value(&mut self, net: &mut Net, from: &Terms, value: Value) -> Value {
        if value.is_fresh() {
            return Value::fresh(serial(value), net.names.plain_sort(value.binder()));
        }
        self.0.get(&value).copied().unwrap_or_else(|| {
            let Some((symbol, args)) = from.open(value) else { return value };
            let args = with_stack(|| self.values(net, from, args));
            *self.0.entry(value).or_insert(net.terms().make(symbol, &args))
        })
    }

    pub fn values(&mut self, net: &mut Net, from: &Terms, values: &[Value]) -> Values {
        values.iter().map(|&value| self.value(net, from, value)).collect()
    }

    pub fn place(&mut self, net: &mut Net, from: &Terms, head: Head, values: &[Value]) -> PlaceId {
        let values = self.values(net, from, values);
        net.place(head, &values)
    }
}
