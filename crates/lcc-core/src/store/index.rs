//! Finding the bucket for some arguments of a predicate.

use hashbrown::HashTable;

use super::{Bucket, BucketId, Store, TokenId};
use crate::code::PredicateId;
use crate::id::{Id, id};
use crate::slab;
use crate::value::{Value, Values, hash_values, same_values};

id!(IndexId);

impl IndexId {
    /// The end of a list of indexes, and the index of a freed bucket.
    pub const NONE: Self = Self(u32::MAX);
}

/// The first two values of a key, with [`PADDING`] for those that it lacks. Few keys are longer.
pub(crate) type Head = [Value; 2];
pub(crate) const PADDING: Value = Value::numeral(0);

/// The buckets of one predicate by the arguments at some positions.
#[derive(Clone, Copy)]
pub(super) struct Index {
    mask: u64,
    /// Where the head of a key comes from. A position past the arguments gives padding.
    head: [u32; 2],
    is_long: bool,
    /// The predicate's next index.
    pub next: IndexId,
    /// The bucket that was found last. A body often tells where its guard has looked.
    recent: BucketId,
}

impl Index {
    #[inline(always)]
    fn head_of(&self, args: &[Value]) -> Head {
        self.head.map(|at| args.get(at as usize).copied().unwrap_or(PADDING))
    }
}

/// A bucket with its hash, so that the table can grow and probe without reading buckets.
#[derive(Clone, Copy)]
pub(super) struct Filed {
    hash: u32,
    pub id: BucketId,
}

pub(super) type Table = HashTable<Filed>;

/// The table reads both ends of a 64-bit hash.
#[inline]
fn widen(hash: u32) -> u64 {
    u64::from(hash) << 32 | u64::from(hash)
}

#[derive(Clone, Copy)]
struct Key<'a> {
    index: IndexId,
    head: Head,
    tail: &'a [Value],
}

impl<'a> Key<'a> {
    #[inline(always)]
    fn new(index: IndexId, values: &'a [Value]) -> Self {
        let head = [0, 1].map(|at| values.get(at).copied().unwrap_or(PADDING));
        Self { index, head, tail: values.get(2..).unwrap_or_default() }
    }

    #[inline(always)]
    fn hash(self) -> u32 {
        let hash = hash_values(self.index.into(), self.head.iter().chain(self.tail));
        (hash ^ hash >> 32) as u32
    }

    #[inline(always)]
    fn is_of(self, bucket: &Bucket) -> bool {
        bucket.index == self.index
            && bucket.head[0] == self.head[0]
            && bucket.head[1] == self.head[1]
            && (self.tail.is_empty() || same_values(&bucket.tail, self.tail))
    }
}

/// The positions in a mask, from the lowest.
#[inline(always)]
pub(crate) fn positions(mut mask: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let position = (mask != 0).then(|| mask.trailing_zeros() as usize)?;
        mask &= mask - 1;
        Some(position)
    })
}

impl Store {
    /// The bucket for a key, if it has had a token or a waiter since the last sweep.
    #[inline]
    pub fn find(&mut self, predicate: PredicateId, mask: u64, key: &[Value]) -> Option<BucketId> {
        let index = self.index(predicate, mask);
        self.locate::<false>(Key::new(index, key))
    }

    /// The bucket for a key, made if need be.
    #[inline]
    pub fn bucket(&mut self, predicate: PredicateId, mask: u64, key: &[Value]) -> BucketId {
        let index = self.index(predicate, mask);
        self.locate::<true>(Key::new(index, key)).unwrap_or(BucketId::NONE)
    }

    /// The bucket for a key that has no more than its head. It is made if need be, if `MAKES`.
    #[inline(always)]
    pub fn bucket_by_head<const MAKES: bool>(
        &mut self,
        predicate: PredicateId,
        mask: u64,
        head: Head,
    ) -> Option<BucketId> {
        let index = self.index(predicate, mask);
        self.locate::<MAKES>(Key { index, head, tail: &[] })
    }

    /// The bucket of an index that an atom belongs in.
    #[inline(always)]
    pub(super) fn bucket_of(&mut self, id: IndexId, args: &[Value]) -> BucketId {
        let index = &self.indexes[id];
        if index.is_long {
            return self.long_bucket_of(id, args);
        }
        let key = Key { index: id, head: index.head_of(args), tail: &[] };
        self.locate::<true>(key).unwrap_or(BucketId::NONE)
    }

    #[inline(never)]
    pub(super) fn bucket_of_token(&mut self, index: IndexId, token: TokenId) -> BucketId {
        let args = std::mem::take(&mut self.tokens[token].args);
        let bucket = self.bucket_of(index, &args);
        self.tokens[token].args = args;
        bucket
    }

    /// It may say no for a long key.
    #[inline(always)]
    pub(super) fn belongs_in(&self, bucket: BucketId, id: IndexId, args: &[Value]) -> bool {
        let index = &self.indexes[id];
        !index.is_long
            && self.has_key(bucket, Key { index: id, head: index.head_of(args), tail: &[] })
    }

    #[inline(never)]
    fn long_bucket_of(&mut self, index: IndexId, args: &[Value]) -> BucketId {
        let mut key = Values::new();
        positions(self.indexes[index].mask).for_each(|at| key.push(args[at]));
        self.locate::<true>(Key::new(index, &key)).unwrap_or(BucketId::NONE)
    }

    #[inline(always)]
    fn has_key(&self, bucket: BucketId, key: Key) -> bool {
        self.buckets.get(bucket.index()).is_some_and(|bucket| key.is_of(bucket))
    }

    #[inline(always)]
    fn locate<const MAKES: bool>(&mut self, key: Key) -> Option<BucketId> {
        let recent = self.indexes[key.index].recent;
        if self.has_key(recent, key) {
            return Some(recent);
        }
        self.probe(key.index, key.head, key.tail, MAKES)
    }

    /// It takes the key in parts, which stay in registers.
    #[inline(never)]
    fn probe(
        &mut self,
        index: IndexId,
        head: Head,
        tail: &[Value],
        makes: bool,
    ) -> Option<BucketId> {
        let key = Key { index, head, tail };
        let hash = key.hash();
        let same = |filed: &Filed| filed.hash == hash && self.has_key(filed.id, key);
        let found = self.table.find(widen(hash), same).map(|filed| filed.id);
        let bucket = found.or_else(|| makes.then(|| self.add_bucket(hash, key)))?;
        self.indexes[index].recent = bucket;
        Some(bucket)
    }

    #[inline(never)]
    fn add_bucket(&mut self, hash: u32, key: Key) -> BucketId {
        let bucket = Bucket::new(key.index, key.head, key.tail.into());
        let id = slab::put(&mut self.buckets, &mut self.free_buckets, bucket);
        self.table.insert_unique(widen(hash), Filed { hash, id }, |filed| widen(filed.hash));
        id
    }

    #[inline(always)]
    fn index(&mut self, predicate: PredicateId, mask: u64) -> IndexId {
        let mut id = self.relations[predicate].first_index;
        while let Some(index) = self.indexes.get(id.index()) {
            if index.mask == mask {
                return id;
            }
            id = index.next;
        }
        self.add_index(predicate, mask)
    }

    #[cold]
    pub(super) fn add_index(&mut self, predicate: PredicateId, mask: u64) -> IndexId {
        let id = IndexId::new(self.indexes.len());
        let mut keyed = positions(mask);
        let head = [(); 2].map(|()| keyed.next().map_or(u32::MAX, |at| at as u32));
        let is_long = keyed.next().is_some();
        self.indexes.push(Index {
            mask,
            head,
            is_long,
            next: IndexId::NONE,
            recent: BucketId::NONE,
        });
        let first = &mut self.relations[predicate].first_index;
        let next = |&at: &IndexId| Some(self.indexes.get(at.index())?.next);
        match std::iter::successors(Some(*first), next).take_while(|&at| at != IndexId::NONE).last()
        {
            Some(last) => self.indexes[last].next = id,
            None => *first = id,
        }
        for token in (0..self.tokens.len()).map(TokenId::new) {
            if self.token(token).predicate == predicate && self.token(token).is_live() {
                let args = self.token(token).args.clone();
                self.enter(token, id, &args);
            }
        }
        id
    }
}
