//! Joins that remember where they have looked.
//!
//! A recursive definition spawns the same ask again and again. If most of the store does not
//! match it, starting afresh would cost the whole store each time. A *scan* keeps the tokens
//! not yet ruled out, so that every match of the guard includes one of them.

use alcove_base::Limit;
use rustc_hash::FxHashMap;

use super::join::{Join, Joined, Walk};
use super::limiter::{Limiter, Random};
use crate::store::{BucketId, Store, TokenId};
use crate::value::Values;

/// A join that has passed over this many tokens becomes a scan.
const PATIENCE: usize = 32;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Seed {
    token: TokenId,
    serial: u32,
    atom: u32,
}

impl Seed {
    fn is_live(self, store: &Store) -> bool {
        store.token(self.token).serial == self.serial && store.token(self.token).is_live()
    }
}

#[derive(Clone, Default)]
pub(crate) struct Scans {
    /// By guard and the values that it reads.
    ids: FxHashMap<(u32, Values), usize>,
    /// By guard: whether it has any, which is quicker to ask.
    has_any: Vec<bool>,
    seeds: Vec<Vec<Seed>>,
    /// The scans, with the atom of each, that a bucket feeds.
    feeds: FxHashMap<BucketId, Vec<(usize, u32)>>,
    /// How many seeds there are room for.
    pub size: usize,
}

fn key(guard: u32, join: &Join) -> (u32, Values) {
    (guard, join.guard.inputs.iter().map(|&input| join.env[input as usize]).collect())
}

impl Scans {
    #[inline(never)]
    pub fn arrived(&mut self, token: TokenId, store: &Store) {
        let buckets = store.token(token).places.iter().map(|place| &place.bucket);
        for &(scan, atom) in buckets.filter_map(|bucket| self.feeds.get(bucket)).flatten() {
            let seeds = &mut self.seeds[scan];
            if seeds.len() == seeds.capacity() {
                self.size -= seeds.capacity();
                seeds.retain(|seed| seed.is_live(store));
                seeds.sort_unstable();
                seeds.dedup();
                seeds.reserve(seeds.len() + 1);
                self.size += seeds.capacity();
            }
            seeds.push(Seed { token, serial: store.token(token).serial, atom });
        }
    }

    /// Looks for one match of a guard, through its scan if it has or deserves one.
    #[inline(always)]
    pub fn first(
        &mut self,
        join: &mut Join,
        random: &mut Random,
        limiter: &mut Limiter,
    ) -> Result<bool, Limit> {
        let guard = join.guard;
        let id = guard.id.filter(|_| guard.can_be_seeded());
        if let Some(id) = id.filter(|&id| self.has_any.get(id as usize) == Some(&true))
            && let Some(&scan) = self.ids.get(&key(id, join))
        {
            return self.resume(scan, join, random, limiter);
        }
        let watched = join.scratch.watched.len();
        let patience = if id.is_some() { PATIENCE + guard.atoms.len() } else { usize::MAX };
        let walk = Walk { patience, random: Some(random), ..Walk::new(&guard.plan, limiter) };
        match (join.first(walk)?, id) {
            (Joined::GaveUp, Some(id)) => {
                join.scratch.watched.truncate(watched);
                self.start(id, join);
                self.resume(self.seeds.len() - 1, join, random, limiter)
            }
            (joined, _) => Ok(joined == Joined::Match),
        }
    }

    #[cold]
    fn start(&mut self, id: u32, join: &mut Join) {
        self.ids.insert(key(id, join), self.seeds.len());
        self.has_any.resize(self.has_any.len().max(id as usize + 1), false);
        self.has_any[id as usize] = true;
        let open = join.guard.closed..join.guard.atoms.len();
        let buckets: Vec<_> = open.map(|atom| (join.widest_bucket(atom), atom as u32)).collect();
        for &(bucket, atom) in &buckets {
            join.store.buckets[bucket].has_scans = true;
            self.feeds.entry(bucket).or_default().push((self.seeds.len(), atom));
        }
        let store = &*join.store;
        let smallest = buckets.iter().min_by_key(|(bucket, _)| store.members(*bucket).len());
        let seeds = smallest.into_iter().flat_map(|&(bucket, atom)| {
            let seed = move |&token| Seed { token, serial: store.token(token).serial, atom };
            store.members(bucket).iter().map(seed)
        });
        let seeds: Vec<Seed> = seeds.collect();
        self.size += seeds.capacity() + 8;
        self.seeds.push(seeds);
    }

    #[inline(never)]
    fn resume(
        &mut self,
        scan: usize,
        join: &mut Join,
        random: &mut Random,
        limiter: &mut Limiter,
    ) -> Result<bool, Limit> {
        let guard = join.guard;
        // A seed is ruled out only while the atoms without variables are there.
        if join.first(Walk::new(&guard.plan[..guard.closed], limiter))? != Joined::Match {
            return Ok(false);
        }
        let seeds = &mut self.seeds[scan];
        while !seeds.is_empty() {
            let place = random.below(seeds.len());
            let seed = seeds[place];
            if seed.is_live(join.store) {
                let plan = guard.seeded_plan(seed.atom as usize);
                let walk = Walk {
                    seed: Some(seed.token),
                    random: Some(random),
                    ..Walk::new(plan, limiter)
                };
                if join.first(walk)? == Joined::Match {
                    return Ok(true);
                }
            }
            seeds.swap_remove(place);
        }
        for atom in guard.closed..guard.atoms.len() {
            let bucket = join.widest_bucket(atom);
            join.scratch.watched.push(bucket);
        }
        Ok(false)
    }
}
