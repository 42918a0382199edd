//! Answers that are remembered by what was read to find them.
//!
//! The ways to entail a guard depend only on its inputs and on the buckets that the solver looks
//! in, and each bucket is chosen by what the earlier ones held. So the answers form a decision
//! tree, which can be followed without any search. Fresh names are numbered as they are met, and
//! their order is kept, since that is all the solver can tell of them.

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;
use smallvec::SmallVec;

use super::{Entailed, Solver, Successor};
use crate::code::{Guard, PredicateId};
use crate::id::Id;
use crate::store::{BucketId, Store, TokenId};
use crate::value::{BINDER_BITS, Kind, Value, Values};

/// An answer that took more buckets, or more tokens, is not remembered.
const MOST_READ: usize = 16;

/// The tree is emptied when it has this many nodes.
const MOST_NODES: usize = 1 << 14;

/// One look in the store.
#[derive(Clone, PartialEq)]
pub(super) struct Read {
    predicate: PredicateId,
    mask: u64,
    key: Values,
}

/// Its names are numbers, and its tokens and buckets are positions in a [`Path`].
enum Node {
    Read(Read),
    Answer { entailed: Entailed, watched: Vec<u32> },
}

/// Each node under the position of its parent and what was seen there.
#[derive(Default)]
pub(super) struct Tree(IndexMap<Box<[u64]>, Node, FxBuildHasher>);

/// What has been met on the way to a node. Its methods fail on what cannot be remembered.
#[derive(Default)]
struct Path {
    names: SmallVec<[Value; 8]>,
    tokens: SmallVec<[TokenId; 8]>,
    buckets: SmallVec<[BucketId; 8]>,
    /// The key of the node.
    words: SmallVec<[u64; 32]>,
}

impl Path {
    fn start(&mut self, guard: &Guard, env: &[Value]) -> Option<()> {
        self.words.push(u64::MAX - u64::from(guard.id?));
        guard.inputs.iter().try_for_each(|&input| self.meet(env[input as usize]))
    }

    fn follow(&mut self, parent: usize, bucket: BucketId, store: &Store) -> Option<()> {
        self.words.clear();
        self.words.push(parent as u64);
        self.buckets.push(bucket);
        for &id in store.members(bucket) {
            let token = Some(store.token(id)).filter(|_| self.tokens.len() < MOST_READ)?;
            self.tokens.push(id);
            self.words.push(token.linear << 1 | u64::from(token.persistent));
            token.args.iter().try_for_each(|&arg| self.meet(arg))?;
        }
        Some(())
    }

    #[inline]
    fn meet(&mut self, value: Value) -> Option<()> {
        let word = self.numbered(value).or_else(|| {
            let rank = self.names.iter().filter(|name| name.bits() < value.bits()).count();
            self.names.push(value);
            let is_new_name = value.is_fresh() && self.names.len() <= 4 * MOST_READ;
            is_new_name.then(|| Value::fresh(self.names.len() as u64, 1 + rank as u32))
        })?;
        self.words.push(word.bits());
        Some(())
    }

    #[inline]
    fn numbered(&self, value: Value) -> Option<Value> {
        match value.kind() {
            Kind::Fresh => Some(Value::fresh(place(&self.names, value)?.into(), 0)),
            // It belongs to one machine.
            Kind::Compound => None,
            _ => Some(value),
        }
    }

    #[inline]
    fn named(&self, value: Value) -> Value {
        if value.is_fresh() { self.names[(value.payload() >> BINDER_BITS) as usize] } else { value }
    }
}

fn place<T: PartialEq>(items: &[T], item: T) -> Option<u32> {
    items.iter().position(|each| *each == item).map(|at| at as u32)
}

/// The same answer with other values and tokens.
fn mapped(
    entailed: &Entailed,
    value: impl Fn(Value) -> Option<Value>,
    token: impl Fn(TokenId) -> Option<TokenId>,
) -> Option<Entailed> {
    let mut entailed = entailed.clone();
    if let Entailed::Successors { list, .. } = &mut entailed {
        for Successor { bindings, consumed, derived, .. } in list {
            let told = derived.iter_mut().flat_map(|(fact, _)| &mut fact.args);
            bindings.iter_mut().chain(told).try_for_each(|it| value(*it).map(|new| *it = new))?;
            consumed.iter_mut().try_for_each(|it| token(*it).map(|new| *it = new))?;
        }
    }
    Some(entailed)
}

impl Tree {
    pub fn recall(
        &self,
        guard: &Guard,
        env: &[Value],
        store: &mut Store,
        watched: &mut Vec<BucketId>,
    ) -> Option<Entailed> {
        let mut path = Path::default();
        path.start(guard, env)?;
        loop {
            match self.0.get_full(&path.words[..])? {
                (node, _, Node::Read(Read { predicate, mask, key })) => {
                    let mut key = Values::from_slice(key);
                    key.iter_mut().for_each(|value| *value = path.named(*value));
                    path.follow(node, store.bucket(*predicate, *mask, &key), store)?;
                }
                (.., Node::Answer { entailed, watched: places }) => {
                    watched.extend(places.iter().map(|&at| path.buckets[at as usize]));
                    let token = |at: TokenId| Some(path.tokens[at.index()]);
                    return mapped(entailed, |value| Some(path.named(value)), token);
                }
            }
        }
    }

    /// A branch that breaks off leads to no answer, and does no harm.
    pub fn remember(
        &mut self,
        guard: &Guard,
        env: &[Value],
        solver: &Solver,
        entailed: &Entailed,
        watched: &[BucketId],
    ) -> Option<()> {
        if self.0.len() >= MOST_NODES {
            self.0.clear();
        }
        let mut path = Path::default();
        path.start(guard, env).filter(|()| solver.reads.len() <= MOST_READ)?;
        for (bucket, read) in &solver.reads {
            let key = read.key.iter().map(|&value| path.numbered(value)).collect::<Option<_>>()?;
            let read = Read { key, ..*read };
            let entry = self.0.entry(path.words[..].into());
            let node = entry.index();
            // Under another budget the solver may have gone another way.
            let known = entry.or_insert_with(|| Node::Read(read.clone()));
            matches!(known, Node::Read(same) if *same == read).then_some(())?;
            path.follow(node, *bucket, solver.store)?;
        }
        let position = |id| Some(TokenId::new(place(&path.tokens, id)? as usize));
        let entailed = mapped(entailed, |value| path.numbered(value), position)?;
        let watched = watched.iter().map(|&id| place(&path.buckets, id)).collect::<Option<_>>()?;
        self.0.entry(path.words[..].into()).or_insert(Node::Answer { entailed, watched });
        Some(())
    }
}

impl Solver<'_, '_> {
    /// The bucket for a key. The solver reads the store in no other way.
    pub(super) fn read(&mut self, predicate: PredicateId, mask: u64, key: &[Value]) -> BucketId {
        let bucket = self.store.bucket(predicate, mask, key);
        if self.reads.len() <= MOST_READ && self.reads.iter().all(|&(known, _)| known != bucket) {
            self.reads.push((bucket, Read { predicate, mask, key: key.into() }));
        }
        bucket
    }
}
