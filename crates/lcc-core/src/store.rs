//! The store: tokens, and the buckets that index them and the agents that wait for them.

use hashbrown::HashTable;
use smallvec::SmallVec;

use crate::code::{Code, PredicateId, full_mask};
use crate::slab;
use crate::value::{Value, Values, hash_values};

pub(crate) type TokenId = u32;
pub(crate) type BucketId = u32;

/// An atom in the store. For a counted predicate it stands for all its copies.
#[derive(Clone)]
pub(crate) struct Token {
    pub predicate: PredicateId,
    pub persistent: bool,
    pub linear: u64,
    /// The copies that the match in progress has taken.
    pub held: u32,
    /// Tells it from earlier tokens in the same place.
    pub serial: u32,
    pub args: Values,
    /// Its bucket in each index, and its position there.
    pub places: SmallVec<[(BucketId, u32); 2]>,
}

impl Token {
    pub fn is_live(&self) -> bool {
        self.linear > 0 || self.persistent
    }

    fn is_shadowed(&self) -> bool {
        self.linear > 0 && self.persistent
    }
}

/// An agent that waits on a bucket. It is stale once the agent's epoch has moved on.
#[derive(Clone, Copy)]
pub(crate) struct Waiter {
    pub slot: u32,
    pub epoch: u32,
}

/// The tokens of one predicate that have given values at the positions of a mask.
#[derive(Clone)]
pub(crate) struct Bucket {
    predicate: PredicateId,
    mask: u64,
    key: SmallVec<[Value; 2]>,
    pub tokens: SmallVec<[TokenId; 4]>,
    pub waiters: SmallVec<[Waiter; 2]>,
    /// The first so many waiters have not seen the latest token.
    pub woken: u32,
    pub in_herds: bool,
    pub has_scans: bool,
}

#[derive(Clone)]
struct Indexes {
    masks: SmallVec<[u64; 2]>,
    /// How many atoms are there both with and without `!`.
    shadowed: u32,
}

#[derive(Clone)]
pub(crate) struct Store {
    pub tokens: Vec<Token>,
    free_tokens: Vec<TokenId>,
    pub buckets: Vec<Bucket>,
    free_buckets: Vec<BucketId>,
    table: HashTable<BucketId>,
    indexes: Vec<Indexes>,
    serial: u32,
    /// The most heap that one token has beside itself.
    widest_token: usize,
}

#[inline]
fn hash_key(predicate: PredicateId, mask: u64, key: &[Value]) -> u64 {
    hash_values(mask.rotate_left(32) ^ u64::from(predicate), key)
}

#[inline]
fn project(args: &[Value], mut mask: u64) -> Values {
    let mut key = Values::new();
    while mask != 0 {
        key.push(args[mask.trailing_zeros() as usize]);
        mask &= mask - 1;
    }
    key
}

impl Store {
    pub fn new(code: &Code) -> Self {
        let indexes =
            |p: &crate::code::Predicate| Indexes { masks: p.masks[..].into(), shadowed: 0 };
        Self {
            tokens: Vec::new(),
            free_tokens: Vec::new(),
            buckets: Vec::new(),
            free_buckets: Vec::new(),
            table: HashTable::new(),
            indexes: code.predicates.iter().map(indexes).collect(),
            serial: 0,
            widest_token: 0,
        }
    }

    #[inline]
    pub fn token(&self, id: TokenId) -> &Token {
        &self.tokens[id as usize]
    }

    #[inline]
    pub fn members(&self, bucket: BucketId) -> &[TokenId] {
        &self.buckets[bucket as usize].tokens
    }

    pub fn live_tokens(&self) -> impl Iterator<Item = &Token> {
        self.tokens.iter().filter(|token| token.is_live())
    }

    pub fn has_shadowed(&self, predicate: PredicateId) -> bool {
        self.indexes[predicate as usize].shadowed > 0
    }

    #[inline]
    fn probe(
        &self,
        hash: u64,
        predicate: PredicateId,
        mask: u64,
        key: &[Value],
    ) -> Option<BucketId> {
        let same = |&id: &BucketId| {
            let bucket = &self.buckets[id as usize];
            bucket.predicate == predicate && bucket.mask == mask && bucket.key[..] == *key
        };
        self.table.find(hash, same).copied()
    }

    /// The bucket for a key, if it has ever had a token or a waiter.
    #[inline]
    pub fn find(&mut self, predicate: PredicateId, mask: u64, key: &[Value]) -> Option<BucketId> {
        self.ensure_index(predicate, mask);
        self.probe(hash_key(predicate, mask, key), predicate, mask, key)
    }

    /// The bucket for a key, made if need be.
    #[inline]
    pub fn bucket(&mut self, predicate: PredicateId, mask: u64, key: &[Value]) -> BucketId {
        self.ensure_index(predicate, mask);
        self.indexed_bucket(predicate, mask, key)
    }

    #[inline]
    fn indexed_bucket(&mut self, predicate: PredicateId, mask: u64, key: &[Value]) -> BucketId {
        let hash = hash_key(predicate, mask, key);
        self.probe(hash, predicate, mask, key)
            .unwrap_or_else(|| self.add_bucket(hash, predicate, mask, key))
    }

    fn add_bucket(
        &mut self,
        hash: u64,
        predicate: PredicateId,
        mask: u64,
        key: &[Value],
    ) -> BucketId {
        let bucket = Bucket {
            predicate,
            mask,
            key: SmallVec::from_slice(key),
            tokens: SmallVec::new(),
            waiters: SmallVec::new(),
            woken: 0,
            in_herds: false,
            has_scans: false,
        };
        let id = slab::put(&mut self.buckets, &mut self.free_buckets, bucket);
        let rehash = |&id: &BucketId| {
            let bucket = &self.buckets[id as usize];
            hash_key(bucket.predicate, bucket.mask, &bucket.key)
        };
        self.table.insert_unique(hash, id, rehash);
        id
    }

    #[inline]
    fn ensure_index(&mut self, predicate: PredicateId, mask: u64) {
        if !self.indexes[predicate as usize].masks.contains(&mask) {
            self.build_index(predicate, mask);
        }
    }

    #[cold]
    fn build_index(&mut self, predicate: PredicateId, mask: u64) {
        self.indexes[predicate as usize].masks.push(mask);
        for id in 0..self.tokens.len() as TokenId {
            if self.token(id).predicate == predicate && self.token(id).is_live() {
                self.enter(id, mask);
            }
        }
    }

    #[inline]
    fn enter(&mut self, id: TokenId, mask: u64) {
        let token = self.token(id);
        let (predicate, key) = (token.predicate, project(&token.args, mask));
        let bucket = self.indexed_bucket(predicate, mask, &key);
        let members = &mut self.buckets[bucket as usize].tokens;
        self.tokens[id as usize].places.push((bucket, members.len() as u32));
        members.push(id);
    }

    /// A token for exactly this atom.
    pub fn find_token(&mut self, predicate: PredicateId, args: &[Value]) -> Option<TokenId> {
        let bucket = self.find(predicate, full_mask(args.len()), &args[..args.len().min(64)])?;
        self.members(bucket).iter().copied().find(|&id| self.token(id).args[..] == *args)
    }

    /// Adds one atom, and returns its token unless that changed nothing.
    #[inline]
    pub fn add(
        &mut self,
        code: &Code,
        predicate: PredicateId,
        args: &[Value],
        persistent: bool,
    ) -> Option<TokenId> {
        if code.predicates[predicate as usize].counted
            && let Some(id) = self.find_token(predicate, args)
        {
            let token = &mut self.tokens[id as usize];
            let (known, was_shadowed) = (persistent && token.persistent, token.is_shadowed());
            token.persistent |= persistent;
            token.linear += u64::from(!persistent);
            self.indexes[predicate as usize].shadowed +=
                u32::from(token.is_shadowed() && !was_shadowed);
            return (!known).then_some(id);
        }
        self.serial = self.serial.wrapping_add(1);
        let token = Token {
            predicate,
            persistent,
            linear: u64::from(!persistent),
            held: 0,
            serial: self.serial,
            args: Values::from_slice(args),
            places: SmallVec::new(),
        };
        if args.len() > 4 {
            self.widest_token = self.widest_token.max(2 * size_of_val(args));
        }
        let id = slab::put(&mut self.tokens, &mut self.free_tokens, token);
        for index in 0..self.indexes[predicate as usize].masks.len() {
            self.enter(id, self.indexes[predicate as usize].masks[index]);
        }
        Some(id)
    }

    /// Removes one linear copy. The token stays readable until the next [`Store::add`].
    #[inline]
    pub fn consume(&mut self, id: TokenId) {
        let token = &mut self.tokens[id as usize];
        token.linear -= 1;
        if token.linear > 0 {
            return;
        }
        if token.persistent {
            self.indexes[token.predicate as usize].shadowed -= 1;
            return;
        }
        for index in 0..token.places.len() {
            let (bucket, position) = self.token(id).places[index];
            let bucket = &mut self.buckets[bucket as usize];
            bucket.tokens.swap_remove(position as usize);
            if let Some(&moved) = bucket.tokens.get(position as usize) {
                self.tokens[moved as usize].places[index].1 = position;
            } else if bucket.tokens.is_empty() {
                bucket.woken = 0;
            }
        }
        self.free_tokens.push(id);
    }

    pub fn token_count(&self) -> usize {
        self.tokens.len() - self.free_tokens.len()
    }

    pub fn bucket_count(&self) -> usize {
        self.table.len()
    }

    pub fn bytes(&self) -> usize {
        self.tokens.len() * (size_of::<Token>() + 16 + self.widest_token)
            + self.buckets.len() * (size_of::<Bucket>() + 12)
            + self.indexes.len() * size_of::<Indexes>()
    }

    /// Frees the buckets that nothing needs, and forgets every scan.
    pub fn sweep(&mut self, is_waiting: impl Fn(Waiter) -> bool) {
        self.table.retain(|&mut id| {
            let bucket = &mut self.buckets[id as usize];
            bucket.has_scans = false;
            let needed = !bucket.tokens.is_empty()
                || bucket.in_herds
                || bucket.waiters.iter().any(|&waiter| is_waiting(waiter));
            if !needed {
                (bucket.key, bucket.tokens, bucket.waiters) = Default::default();
                self.free_buckets.push(id);
            }
            needed
        });
    }

    /// Every value that the store holds on to.
    pub fn values(&self) -> impl Iterator<Item = Value> {
        let keys = self.buckets.iter().flat_map(|bucket| &bucket.key);
        self.live_tokens().flat_map(|token| &token.args).chain(keys).copied()
    }
}
