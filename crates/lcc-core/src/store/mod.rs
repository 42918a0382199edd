//! The store: tokens, and the buckets that index them and the agents that wait for them.

mod index;

pub(crate) use index::{PADDING, positions};

use crate::code::{Code, PredicateId, full_mask};
use crate::id::{Id, id};
use crate::short_list::ShortList;
use crate::value::{Value, Values, overwrite, same_values};
use index::{Head, Index, IndexId, Table};

id!(TokenId);
id!(BucketId);

impl BucketId {
    const NONE: Self = Self(u32::MAX);
}

/// Where a token is in one index.
#[derive(Clone, Copy, Default)]
pub(crate) struct Membership {
    pub bucket: BucketId,
    position: u32,
}

/// An atom in the store. For a counted predicate it stands for all its copies.
#[derive(Clone, Default)]
pub(crate) struct Token {
    pub predicate: PredicateId,
    pub persistent: bool,
    pub linear: u64,
    /// The copies that the match in progress has taken.
    pub held: u32,
    /// Tells it from earlier tokens in the same place.
    pub serial: u32,
    pub args: Values,
    /// One for each index.
    pub places: ShortList<Membership, 2>,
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
#[derive(Clone, Copy, Default)]
pub(crate) struct Waiter {
    pub slot: u32,
    pub epoch: u32,
}

/// The tokens of one predicate that have given values at the positions of a mask.
#[derive(Clone)]
pub(crate) struct Bucket {
    index: IndexId,
    head: Head,
    tail: Box<[Value]>,
    pub tokens: ShortList<TokenId, 3>,
    pub waiters: ShortList<Waiter, 2>,
    /// The first so many waiters have not seen the latest token.
    pub woken: u32,
    /// It is among the woken buckets of the agents.
    pub is_woken: bool,
    pub has_scans: bool,
}

impl Bucket {
    #[inline]
    fn new(index: IndexId, head: Head, tail: Box<[Value]>) -> Self {
        let tokens = ShortList::default();
        let waiters = ShortList::default();
        Self { index, head, tail, tokens, waiters, woken: 0, is_woken: false, has_scans: false }
    }
}

/// The atoms of one predicate.
#[derive(Clone, Copy)]
struct Relation {
    first_index: IndexId,
    /// How many atoms are there both with and without `!`.
    shadowed: u32,
}

#[derive(Clone)]
pub(crate) struct Store {
    pub tokens: Vec<Token>,
    free_tokens: Vec<TokenId>,
    pub buckets: Vec<Bucket>,
    free_buckets: Vec<BucketId>,
    table: Table,
    relations: Vec<Relation>,
    indexes: Vec<Index>,
    serial: u32,
    /// The most heap that one token has beside itself.
    widest_token: usize,
}

impl Store {
    pub fn new(code: &Code) -> Self {
        let mut store = Self {
            tokens: Vec::new(),
            free_tokens: Vec::new(),
            buckets: Vec::new(),
            free_buckets: Vec::new(),
            table: Table::new(),
            relations: vec![
                Relation { first_index: IndexId::NONE, shadowed: 0 };
                code.predicates.len()
            ],
            indexes: Vec::new(),
            serial: 0,
            widest_token: 0,
        };
        for (id, predicate) in (0..).map(PredicateId::new).zip(&code.predicates) {
            predicate.masks.iter().for_each(|&mask| _ = store.add_index(id, mask));
        }
        store
    }

    #[inline]
    pub fn token(&self, id: TokenId) -> &Token {
        &self.tokens[id]
    }

    #[inline]
    pub fn members(&self, bucket: BucketId) -> &[TokenId] {
        &self.buckets[bucket].tokens
    }

    pub fn live_tokens(&self) -> impl Iterator<Item = &Token> {
        self.tokens.iter().filter(|token| token.is_live())
    }

    pub fn has_shadowed(&self, predicate: PredicateId) -> bool {
        self.relations[predicate].shadowed > 0
    }

    #[inline(always)]
    fn enter(&mut self, id: TokenId, index: IndexId, args: &[Value]) {
        let bucket = self.bucket_of(index, args);
        let position = self.buckets[bucket].tokens.push(id);
        self.tokens[id].places.push(Membership { bucket, position: position as u32 });
    }

    /// A token for exactly this atom.
    pub fn find_token(&mut self, predicate: PredicateId, args: &[Value]) -> Option<TokenId> {
        let bucket = self.find(predicate, full_mask(args.len()), &args[..args.len().min(64)])?;
        self.members(bucket).iter().copied().find(|&id| same_values(&self.token(id).args, args))
    }

    /// Adds one atom, and returns its token unless that changed nothing.
    #[inline(always)]
    pub fn add(
        &mut self,
        code: &Code,
        predicate: PredicateId,
        args: &[Value],
        persistent: bool,
    ) -> Option<TokenId> {
        if code.predicates[predicate].counted
            && let Some(id) = self.find_token(predicate, args)
        {
            let token = &mut self.tokens[id];
            let known = persistent && token.persistent;
            let was_shadowed = token.is_shadowed();
            token.persistent |= persistent;
            token.linear += u64::from(!persistent);
            self.relations[predicate].shadowed += u32::from(token.is_shadowed() && !was_shadowed);
            return (!known).then_some(id);
        }
        self.serial = self.serial.wrapping_add(1);
        let id = self.free_tokens.pop().unwrap_or_else(|| {
            self.tokens.push(Token::default());
            TokenId::new(self.tokens.len() - 1)
        });
        // Filled in where it lies: moving a new token there costs more than the rest of a tell.
        let token = &mut self.tokens[id];
        token.predicate = predicate;
        token.persistent = persistent;
        token.linear = u64::from(!persistent);
        token.held = 0;
        token.serial = self.serial;
        token.places.truncate(0);
        overwrite(&mut token.args, args);
        if args.len() > 4 {
            self.widest_token = self.widest_token.max(2 * size_of_val(args));
        }
        let mut index = self.relations[predicate].first_index;
        while index != IndexId::NONE {
            self.enter(id, index, args);
            index = self.indexes[index].next;
        }
        Some(id)
    }

    /// Removes one linear copy. The token stays readable until the next [`Store::add`].
    #[inline(always)]
    pub fn consume(&mut self, id: TokenId) {
        let token = &mut self.tokens[id];
        token.linear -= 1;
        if token.linear > 0 {
            return;
        }
        if token.persistent {
            self.relations[token.predicate].shadowed -= 1;
            return;
        }
        self.remove(id);
    }

    /// Undoes the tell that put an atom under `!`.
    pub fn retract_persistent(&mut self, id: TokenId) {
        let token = &mut self.tokens[id];
        token.persistent = false;
        if token.linear > 0 {
            self.relations[token.predicate].shadowed -= 1;
        } else {
            self.remove(id);
        }
    }

    #[inline(always)]
    fn remove(&mut self, id: TokenId) {
        let mut index = 0;
        while let Some(&place) = self.token(id).places.get(index) {
            self.leave(place, index);
            index += 1;
        }
        self.free_tokens.push(id);
    }

    /// Empties a place of the predicate's `nth` index.
    #[inline(always)]
    fn leave(&mut self, place: Membership, nth: usize) {
        let Membership { bucket, position } = place;
        let bucket = &mut self.buckets[bucket];
        match bucket.tokens.fill_from_end(position as usize) {
            Some(moved) => self.tokens[moved].places[nth].position = position,
            None if position == 0 => bucket.woken = 0,
            None => {}
        }
    }

    /// Makes a new token of one whose arguments were changed, and which has just one index.
    /// It returns the token's bucket. A wrong guess at that costs only time.
    #[inline(always)]
    pub fn refile(&mut self, id: TokenId, guess: Option<BucketId>) -> BucketId {
        let token = self.token(id);
        let place = token.places[0];
        let index = self.buckets[place.bucket].index;
        let bucket = match guess {
            Some(guess) if self.belongs_in(guess, index, &token.args) => guess,
            _ => self.bucket_of_token(index, id),
        };
        self.leave(place, 0);
        let position = self.buckets[bucket].tokens.push(id);
        self.serial = self.serial.wrapping_add(1);
        let token = &mut self.tokens[id];
        token.serial = self.serial;
        token.places[0] = Membership { bucket, position: position as u32 };
        bucket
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
            + size_of_val(&self.indexes[..])
            + size_of_val(&self.relations[..])
    }

    /// Frees the buckets that nothing needs, and forgets every scan.
    pub fn sweep(&mut self, is_waiting: impl Fn(Waiter) -> bool) {
        let mut is_freed = vec![false; self.buckets.len()];
        self.free_buckets.clear();
        for (id, bucket) in (0..).map(BucketId::new).zip(&mut self.buckets) {
            bucket.has_scans = false;
            let needed = !bucket.tokens.is_empty()
                || bucket.is_woken
                || bucket.waiters.iter().any(|&waiter| is_waiting(waiter));
            if !needed {
                *bucket = Bucket::new(IndexId::NONE, [PADDING; 2], Box::default());
                self.free_buckets.push(id);
                is_freed[id] = true;
            }
        }
        self.table.retain(|filed| !is_freed[filed.id]);
    }

    /// Every value that the store holds on to.
    pub fn values(&self) -> impl Iterator<Item = Value> {
        let keys = self.buckets.iter().flat_map(|bucket| bucket.head.iter().chain(&bucket.tail));
        self.live_tokens().flat_map(|token| &token.args).chain(keys).copied()
    }
}
