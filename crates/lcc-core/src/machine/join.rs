//! Matching a guard against the store when no axiom is involved: an indexed join.

use alcove_base::{Limit, with_stack};
use rustc_hash::FxHashSet;

use super::batch::{BATCH, BatchTest};
use super::limiter::{Limiter, Random};
use crate::code::{Check, Code, Guard, GuardAtom, Lookup};
use crate::store::{BucketId, PADDING, Store, TokenId, positions};
use crate::value::{Terms, Value, Values};

/// A join of no more atoms than this need not check the stack.
const SHALLOW: usize = 32;

/// A lookup that has passed over so many tokens tests the rest in batches.
const MOST_TESTED_ALONE: usize = 8;

/// Buffers that every join uses again, so that none allocates.
#[derive(Clone, Default)]
pub(crate) struct Scratch {
    /// The guard's variables come first, after a match. It never shrinks.
    pub bindings: Vec<Value>,
    /// The linear tokens that a match takes, once for each copy.
    pub consumed: Vec<TokenId>,
    /// Those of them that the body will tell again.
    pub kept: Vec<TokenId>,
    /// After a failure: a match needs a new token in one of these.
    pub watched: Vec<BucketId>,
}

impl Scratch {
    #[inline(always)]
    pub fn begin(&mut self, guard: &Guard) {
        if self.bindings.len() < guard.variables.len() {
            self.bindings.resize(guard.variables.len(), Value::UNBOUND);
        }
        guard.unmentioned.iter().for_each(|&local| self.bindings[local as usize] = Value::UNBOUND);
        self.consumed.clear();
        self.kept.clear();
    }
}

/// The tokens that one lookup has yet to try.
struct Cursor {
    /// `None` for the seed alone.
    bucket: Option<BucketId>,
    next: usize,
    left: usize,
}

impl Cursor {
    /// It goes round from the end of the bucket to its start.
    #[inline(always)]
    fn advance(&mut self, tokens: usize, bucket_size: usize) {
        self.left -= tokens;
        self.next = if self.next + tokens == bucket_size { 0 } else { self.next + tokens };
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Joined {
    Match,
    Exhausted,
    /// It passed over more tokens than it had patience for.
    GaveUp,
}

type Outcome = Result<Joined, Limit>;

pub(crate) struct Join<'a> {
    pub code: &'a Code,
    pub store: &'a mut Store,
    pub terms: &'a mut Terms,
    pub scratch: &'a mut Scratch,
    pub guard: &'a Guard,
    pub env: &'a [Value],
}

/// How one join runs.
pub(crate) struct Walk<'a, 'm> {
    pub plan: &'a [Lookup],
    pub limiter: &'a mut Limiter<'m>,
    /// The only token for the first atom with variables. A seeded join watches nothing.
    pub seed: Option<TokenId>,
    pub patience: usize,
    /// Where in a bucket to start.
    pub random: Option<&'a mut Random>,
    /// It is given every match, and the join goes on.
    pub each: Option<&'a mut dyn FnMut(&Scratch)>,
}

impl<'a, 'm> Walk<'a, 'm> {
    #[inline(always)]
    pub fn new(plan: &'a [Lookup], limiter: &'a mut Limiter<'m>) -> Self {
        Self { plan, limiter, seed: None, patience: usize::MAX, random: None, each: None }
    }

    #[inline(always)]
    fn pass_over(&mut self, tokens: usize) -> Result<(), Outcome> {
        self.limiter.tick_by(tokens as u32).map_err(Err)?;
        self.patience = self.patience.saturating_sub(tokens);
        if self.patience == 0 { Err(Ok(Joined::GaveUp)) } else { Ok(()) }
    }

    /// Some lookups have run out of tokens.
    #[inline(always)]
    fn back_out(&mut self, lookups: usize) -> Outcome {
        self.patience = self.patience.saturating_sub(lookups);
        Ok(if self.patience == 0 { Joined::GaveUp } else { Joined::Exhausted })
    }
}

impl Join<'_> {
    /// The bucket of all the tokens that an atom could match, whatever the other atoms bind.
    pub fn widest_bucket(&mut self, atom: usize) -> BucketId {
        let atom = &self.guard.atoms[atom];
        self.bucket(atom, atom.mask(|_| false))
    }

    /// The bucket for the values of an atom's arguments at the positions of a mask.
    pub fn bucket(&mut self, atom: &GuardAtom, mask: u64) -> BucketId {
        let key = self.key(atom, mask);
        self.store.bucket(atom.predicate, mask, &key)
    }

    #[inline(never)]
    fn key(&mut self, atom: &GuardAtom, mask: u64) -> Values {
        let mut key = Values::new();
        for at in positions(mask) {
            key.push(atom.args[at].eval(self.env, &self.scratch.bindings, self.terms));
        }
        key
    }

    /// Looks for one match, and leaves it in the scratch buffers.
    #[inline(always)]
    pub fn first(&mut self, mut walk: Walk) -> Outcome {
        self.scratch.begin(self.guard);
        let checks = &self.guard.first_checks;
        let locals = &mut self.scratch.bindings;
        if !self.guard.run_checks(checks, self.code, self.env, locals, self.terms) {
            return Ok(Joined::Exhausted);
        }
        let joined = self.from(&mut walk, 0);
        for &token in &self.scratch.consumed {
            self.store.tokens[token].held = 0;
        }
        joined
    }

    /// Reports every match, but only one of those that differ in nothing but equal tokens.
    pub fn all(
        &mut self,
        limiter: &mut Limiter,
        each: &mut dyn FnMut(&Scratch),
    ) -> Result<(), Limit> {
        self.first(Walk { each: Some(each), ..Walk::new(&self.guard.plan, limiter) }).map(drop)
    }

    /// Does the lookups from this one on.
    fn from(&mut self, walk: &mut Walk, first: usize) -> Outcome {
        let held = self.scratch.consumed.len();
        let kept = self.scratch.kept.len();
        let mut depth = first;
        let outcome = loop {
            let Some(lookup) = walk.plan.get(depth) else {
                let Some(each) = &mut walk.each else { return Ok(Joined::Match) };
                walk.limiter.note_bytes(160 + 8 * (depth + self.guard.variables.len()));
                each(self.scratch);
                break Joined::Exhausted;
            };
            let atom = &self.guard.atoms[lookup.atom];
            let mut cursor = self.open(walk, lookup, atom, depth);
            let id = match self.seek(walk, lookup, atom, &mut cursor) {
                Ok(id) => id,
                Err(outcome) => break outcome?,
            };
            if lookup.binds.is_empty() {
                // Another copy of the same atom would lead to the same place, so there is no need
                // to try one or to wait for one.
                if walk.seed.is_none() {
                    self.scratch.watched.pop();
                }
            } else if cursor.left > 0 {
                break self.alternatives(walk, depth, id, cursor)?;
            }
            self.hold(atom, id);
            depth += 1;
        };
        if outcome != Joined::Exhausted {
            return Ok(outcome);
        }
        self.release(held, kept);
        walk.back_out(depth - first)
    }

    /// Goes on from a token that fits, and then from each of the later ones.
    #[inline(never)]
    fn alternatives(
        &mut self,
        walk: &mut Walk,
        depth: usize,
        mut id: TokenId,
        mut cursor: Cursor,
    ) -> Outcome {
        let lookup = &walk.plan[depth];
        let atom = &self.guard.atoms[lookup.atom];
        let held = self.scratch.consumed.len();
        let kept = self.scratch.kept.len();
        let mut tried = FxHashSet::default();
        loop {
            if walk.each.is_none() || tried.insert(self.store.token(id).args.clone()) {
                self.hold(atom, id);
                let rest = match walk.plan.len() > SHALLOW {
                    true => with_stack(|| self.from(walk, depth + 1))?,
                    false => self.from(walk, depth + 1)?,
                };
                if rest != Joined::Exhausted {
                    return Ok(rest);
                }
                self.release(held, kept);
            }
            id = match self.seek(walk, lookup, atom, &mut cursor) {
                Ok(id) => id,
                Err(outcome) => return outcome,
            };
        }
    }

    #[inline(always)]
    fn open(&mut self, walk: &mut Walk, lookup: &Lookup, atom: &GuardAtom, depth: usize) -> Cursor {
        let bucket = if walk.seed.is_none() {
            let bucket = self.bucket_for::<true>(atom, lookup.mask);
            bucket.inspect(|&bucket| self.scratch.watched.push(bucket))
        } else if depth == self.guard.closed {
            return Cursor { bucket: None, next: 0, left: 1 };
        } else {
            self.bucket_for::<false>(atom, lookup.mask)
        };
        let left = bucket.map_or(0, |bucket| self.store.members(bucket).len());
        let random = walk.random.as_mut().filter(|_| left > 1);
        Cursor { bucket, next: random.map_or(0, |random| random.below(left)), left }
    }

    #[inline(always)]
    fn bucket_for<const MAKES: bool>(&mut self, atom: &GuardAtom, mask: u64) -> Option<BucketId> {
        let mut keyed = positions(mask);
        let mut head = [PADDING; 2];
        for value in &mut head {
            let Some(at) = keyed.next() else { break };
            *value = atom.args[at].eval(self.env, &self.scratch.bindings, self.terms);
        }
        if keyed.next().is_none() {
            self.store.bucket_by_head::<MAKES>(atom.predicate, mask, head)
        } else if MAKES {
            Some(self.bucket(atom, mask))
        } else {
            let key = self.key(atom, mask);
            self.store.find(atom.predicate, mask, &key)
        }
    }

    /// The next token that fits, with its variables bound; or else how the lookup ended.
    #[inline(always)]
    fn seek(
        &mut self,
        walk: &mut Walk,
        lookup: &Lookup,
        atom: &GuardAtom,
        cursor: &mut Cursor,
    ) -> Result<TokenId, Outcome> {
        let mut passed_over = 0;
        while cursor.left > 0 {
            let members = cursor.bucket.map_or(walk.seed.as_slice(), |id| self.store.members(id));
            let id = members[cursor.next];
            cursor.advance(1, members.len());
            if self.fits(lookup, atom, id) {
                return walk.limiter.tick().map(|()| id).map_err(Err);
            }
            walk.pass_over(1)?;
            passed_over += 1;
            if passed_over == MOST_TESTED_ALONE && !lookup.columns.is_empty() {
                return self.seek_in_batches(walk, lookup, atom, cursor);
            }
        }
        Err(walk.back_out(1))
    }

    #[inline(never)]
    fn seek_in_batches(
        &mut self,
        walk: &mut Walk,
        lookup: &Lookup,
        atom: &GuardAtom,
        cursor: &mut Cursor,
    ) -> Result<TokenId, Outcome> {
        let (Some(bucket), &[Check::Test(test), ..]) = (cursor.bucket, &lookup.checks[..]) else {
            unreachable!("columns are for a test, and a seed is one token")
        };
        let code = self.code;
        let test = &self.guard.tests[test];
        let size = self.store.members(bucket).len();
        while cursor.left > 0 {
            let length = BATCH.min(cursor.left).min(size - cursor.next);
            let batch = &self.store.members(bucket)[cursor.next..][..length];
            let batch_test = BatchTest {
                code,
                test,
                columns: &lookup.columns,
                store: self.store,
                env: self.env,
            };
            for at in positions(batch_test.passing(batch, &self.scratch.bindings, self.terms)) {
                let id = self.store.members(bucket)[cursor.next + at];
                if self.fits(lookup, atom, id) {
                    cursor.advance(at + 1, size);
                    return Ok(id);
                }
            }
            cursor.advance(length, size);
            walk.pass_over(length)?;
        }
        Err(walk.back_out(1))
    }

    #[inline(always)]
    fn fits(&mut self, lookup: &Lookup, atom: &GuardAtom, id: TokenId) -> bool {
        let token = self.store.token(id);
        let locals = &mut self.scratch.bindings[..];
        (atom.group == 0 && u64::from(token.held) < token.linear || token.persistent)
            && lookup.matches(atom, &token.args, self.env, locals, self.terms)
            && self.guard.run_checks(&lookup.checks, self.code, self.env, locals, self.terms)
    }

    /// Takes a linear copy where there is one: that leaves the stronger store.
    #[inline(always)]
    fn hold(&mut self, atom: &GuardAtom, id: TokenId) {
        let token = &mut self.store.tokens[id];
        if atom.group == 0 && u64::from(token.held) < token.linear {
            token.held += 1;
            self.scratch.consumed.push(id);
            if atom.is_kept && token.linear == 1 {
                self.scratch.kept.push(id);
            }
        }
    }

    /// Lets go of all but the first so many tokens.
    #[inline(always)]
    fn release(&mut self, held: usize, kept: usize) {
        for &id in &self.scratch.consumed[held..] {
            self.store.tokens[id].held -= 1;
        }
        self.scratch.consumed.truncate(held);
        self.scratch.kept.truncate(kept);
    }
}
