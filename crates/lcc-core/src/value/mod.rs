//! Ground terms as machine words, and the table that interns the compound ones.

mod spelled;

use std::cmp::Ordering;
use std::hash::Hasher;

use hashbrown::HashTable;
use rustc_hash::{FxHashMap, FxHasher};
use smallvec::SmallVec;
pub(crate) use spelled::{APPLY_SPELLED, SPELLED, Symbols, spell};

use crate::id::id;

id! {
    /// An index into a program's table of constants and function symbols.
    Symbol
}
id!(NodeId);

/// The symbol of `s`, which every program has.
pub(crate) const SUCCESSOR: Symbol = Symbol(0);

pub(crate) type Values = SmallVec<[Value; 4]>;

const PAYLOAD_BITS: u32 = 61;
pub(crate) const BINDER_BITS: u32 = 22;
pub(crate) const MAX_FRESH_NAMES: u64 = 1 << (PAYLOAD_BITS - BINDER_BITS);

/// A ground term of a running program. Equal terms are equal values.
///
/// [`Configuration::shape`](crate::Configuration::shape) looks inside one. A compound value
/// means something only while the machine that it came from still holds it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Value(u64);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Numeral,
    Constant,
    Fresh,
    Compound,
    /// A unification variable. This kind and the next two occur only inside an entailment check.
    Unknown,
    /// A name made by an axiom's `exists`.
    Witness,
    /// An unknown or a witness that is held fixed.
    Frozen,
    Unbound,
}

impl Value {
    pub(crate) const UNBOUND: Self = Self::new(Kind::Unbound, 0);

    pub(crate) const fn new(kind: Kind, payload: u64) -> Self {
        Self((kind as u64) << PAYLOAD_BITS | payload)
    }

    pub(crate) const fn numeral(number: u64) -> Self {
        Self::new(Kind::Numeral, number)
    }

    /// The result of a test.
    #[inline]
    pub(crate) const fn truth(holds: bool) -> Self {
        Self::numeral(holds as u64)
    }

    pub(crate) fn fresh(serial: u64, binder: u32) -> Self {
        Self::new(Kind::Fresh, serial << BINDER_BITS | u64::from(binder))
    }

    #[inline]
    pub(crate) fn kind(self) -> Kind {
        match self.0 >> PAYLOAD_BITS {
            0 => Kind::Numeral,
            1 => Kind::Constant,
            2 => Kind::Fresh,
            3 => Kind::Compound,
            4 => Kind::Unknown,
            5 => Kind::Witness,
            6 => Kind::Frozen,
            _ => Kind::Unbound,
        }
    }

    #[inline]
    pub(crate) fn payload(self) -> u64 {
        self.0 & ((1 << PAYLOAD_BITS) - 1)
    }

    pub(crate) fn bits(self) -> u64 {
        self.0
    }

    /// Which `exists` variable made a fresh name.
    pub(crate) fn binder(self) -> usize {
        (self.0 & ((1 << BINDER_BITS) - 1)) as usize
    }

    /// The number, if this is a numeral.
    #[inline]
    pub fn as_numeral(self) -> Option<u64> {
        (self.kind() == Kind::Numeral).then_some(self.0)
    }

    /// Whether an `exists` made this name.
    pub fn is_fresh(self) -> bool {
        self.kind() == Kind::Fresh
    }
}

#[inline]
pub(crate) fn hash_values<'a>(head: u64, values: impl IntoIterator<Item = &'a Value>) -> u64 {
    let mut hasher = FxHasher::default();
    hasher.write_u64(head);
    for value in values {
        hasher.write_u64(value.0);
    }
    hasher.finish()
}

/// Slices this short are compared faster in place than by a call.
#[inline(always)]
pub(crate) fn same_values(left: &[Value], right: &[Value]) -> bool {
    left.len() == right.len() && left.iter().zip(right).all(|(a, b)| a == b)
}

/// Replaces the values of a list, which most often has the right length already.
#[inline(always)]
pub(crate) fn overwrite<A: smallvec::Array<Item = Value>>(list: &mut SmallVec<A>, new: &[Value]) {
    match &mut list[..] {
        old if old.len() == new.len() => copy_values(old, new),
        _ => replace(list, new),
    }
}

#[inline(never)]
fn replace<A: smallvec::Array<Item = Value>>(list: &mut SmallVec<A>, new: &[Value]) {
    if list.spilled() || new.len() > list.inline_size() {
        *list = SmallVec::from_slice(new);
    } else {
        list.clear();
        new.iter().for_each(|&value| list.push(value));
    }
}

/// Copies values to the start of a slice. A few are copied faster in place than by a call.
#[inline(always)]
pub(crate) fn copy_values(to: &mut [Value], from: &[Value]) {
    let to = &mut to[..from.len()];
    let Some(last) = from.len().checked_sub(1) else { return };
    if last < 4 {
        // Some of these are the same place.
        for at in [0, last / 2, last - last / 2, last] {
            to[at] = from[at];
        }
    } else {
        to.copy_from_slice(from);
    }
}

#[derive(Clone)]
struct Node {
    symbol: Symbol,
    provisional: bool,
    args: SmallVec<[Value; 2]>,
}

/// The compound terms of one machine.
#[derive(Clone, Default)]
pub(crate) struct Terms {
    nodes: Vec<Node>,
    table: HashTable<NodeId>,
    free: Vec<NodeId>,
    spilled_words: usize,
    /// The text of each [`SPELLED`] node.
    spellings: FxHashMap<NodeId, Box<str>>,
}

impl Terms {
    #[inline]
    pub fn make(&mut self, symbol: Symbol, args: &[Value]) -> Value {
        match args {
            [only] if symbol == SUCCESSOR && only.kind() == Kind::Numeral => Value(only.0 + 1),
            _ => self.intern(symbol, args),
        }
    }

    #[inline]
    fn find(&self, symbol: Symbol, args: &[Value]) -> Option<Value> {
        let same = |&id: &NodeId| {
            let node = &self.nodes[id];
            node.symbol == symbol && same_values(&node.args, args)
        };
        let id = self.table.find(hash_values(symbol.into(), args), same)?;
        Some(Value::new(Kind::Compound, (*id).into()))
    }

    fn intern(&mut self, symbol: Symbol, args: &[Value]) -> Value {
        if let Some(known) = self.find(symbol, args) {
            return known;
        }
        let provisional = args.iter().any(|&arg| self.is_provisional(arg));
        let node = Node { symbol, provisional, args: SmallVec::from_slice(args) };
        self.spilled_words += if args.len() > 2 { args.len() } else { 0 };
        let id = crate::slab::put(&mut self.nodes, &mut self.free, node);
        let rehash = |&id: &NodeId| {
            let node = &self.nodes[id];
            hash_values(node.symbol.into(), &node.args)
        };
        self.table.insert_unique(hash_values(symbol.into(), args), id, rehash);
        if symbol == SPELLED {
            self.spellings.insert(id, spelled::read_spelling(args));
        }
        Value::new(Kind::Compound, id.into())
    }

    /// The symbol and arguments of a compound value.
    #[inline]
    pub fn open(&self, value: Value) -> Option<(Symbol, &[Value])> {
        (value.kind() == Kind::Compound).then(|| {
            let node = &self.nodes[value.payload() as usize];
            (node.symbol, &node.args[..])
        })
    }

    /// The `n` of `s(n)`.
    #[inline(always)]
    pub fn predecessor(&self, value: Value) -> Option<Value> {
        match (value.as_numeral(), self.open(value)) {
            (Some(number), _) => number.checked_sub(1).map(Value),
            (_, Some((SUCCESSOR, &[inner]))) => Some(inner),
            _ => None,
        }
    }

    /// Like [`Terms::open`], but also reads a positive numeral as `s(n)`.
    pub fn unfold(&self, value: Value) -> Option<(Symbol, Values)> {
        match value.as_numeral() {
            Some(number) => Some((SUCCESSOR, Values::from_elem(Value(number.checked_sub(1)?), 1))),
            None => self.open(value).map(|(symbol, args)| (symbol, Values::from_slice(args))),
        }
    }

    /// Whether the value holds an unknown or a witness.
    #[inline]
    pub fn is_provisional(&self, value: Value) -> bool {
        match value.kind() {
            Kind::Unknown | Kind::Witness => true,
            Kind::Compound => self.nodes[value.payload() as usize].provisional,
            _ => false,
        }
    }

    /// An order that depends on the terms alone, not on when they were interned.
    pub fn compare<'a>(&'a self, mut left: &'a [Value], mut right: &'a [Value]) -> Ordering {
        loop {
            let Some((&a, &b)) = left.iter().zip(right).find(|(a, b)| a != b) else {
                return left.len().cmp(&right.len());
            };
            match (self.open(a), self.open(b)) {
                (Some((f, xs)), Some((g, ys))) if f == g => (left, right) = (xs, ys),
                (Some((f, _)), Some((g, _))) => return f.cmp(&g),
                _ => return a.0.cmp(&b.0),
            }
        }
    }

    pub fn len(&self) -> usize {
        self.table.len()
    }

    pub fn bytes(&self) -> usize {
        self.nodes.len() * (size_of::<Node>() + 12) + self.spilled_words * 8
    }

    /// Frees every term that the roots do not reach.
    pub fn keep_only(&mut self, roots: impl Iterator<Item = Value>) {
        let mut live = vec![false; self.nodes.len()];
        let mut pending: Vec<Value> = roots.filter(|root| root.kind() == Kind::Compound).collect();
        while let Some(value) = pending.pop() {
            if let Some((_, args)) = self.open(value)
                && !std::mem::replace(&mut live[value.payload() as usize], true)
            {
                pending.extend_from_slice(args);
            }
        }
        self.table.retain(|&mut id| {
            if !live[id] {
                let args = std::mem::take(&mut self.nodes[id].args);
                self.spilled_words -= if args.len() > 2 { args.len() } else { 0 };
                self.free.push(id);
                self.spellings.remove(&id);
            }
            live[id]
        });
    }
}
