//! Joins that remember where they have looked.
//!
//! A recursive definition spawns the same ask again and again. If most of the store does not
//! match it, starting afresh would cost the whole store each time. A *scan* keeps the tokens
//! not yet ruled out, so that every match of the guard includes one of them.

use alcove_base::Limit;
use rustc_hash::FxHashMap;

use super::gauge::{Gauge, Random};
use super::join::{Join, Joined, Walk};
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
    seeds: Vec<Vec<Seed>>,
    /// The scans, with the atom of each, that a bucket feeds.
    feeds: FxHashMap<BucketId, Vec<(usize, u32)>>,
    /// How many seeds there are room for.
    pub size: usize,
}

impl Scans {
    pub fn arrived(&mut self, bucket: BucketId, token: TokenId, store: &Store) {
        for &(scan, atom) in self.feeds.get(&bucket).into_iter().flatten() {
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
    #[inline]
    pub fn first(
        &mut self,
        join: &mut Join,
        random: &mut Random,
        gauge: &mut Gauge,
    ) -> Result<bool, Limit> {
        let guard = join.guard;
        let id = guard.id.filter(|_| guard.can_be_seeded());
        let key =
            |id: u32| (id, guard.inputs.iter().map(|&input| join.env[input as usize]).collect());
        if !self.ids.is_empty()
            && let Some(&scan) = id.and_then(|id| self.ids.get(&key(id)))
        {
            return self.resume(scan, join, random, gauge);
        }
        let watched = join.scratch.watched.len();
        let patience = if id.is_some() { PATIENCE + guard.atoms.len() } else { usize::MAX };
        let walk = Walk { patience, random: Some(random), ..Walk::new(&guard.plan) };
        match (join.first(walk, gauge)?, id) {
            (Joined::GaveUp, Some(id)) => {
                join.scratch.watched.truncate(watched);
                let inputs = guard.inputs.iter().map(|&input| join.env[input as usize]);
                self.ids.insert((id, inputs.collect()), self.seeds.len());
                self.start(join);
                self.resume(self.seeds.len() - 1, join, random, gauge)
            }
            (joined, _) => Ok(joined == Joined::Match),
        }
    }

    fn start(&mut self, join: &mut Join) {
        let open = join.guard.closed..join.guard.atoms.len();
        let buckets: Vec<_> = open.map(|atom| (join.widest_bucket(atom), atom as u32)).collect();
        for &(bucket, atom) in &buckets {
            join.store.buckets[bucket as usize].has_scans = true;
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

    fn resume(
        &mut self,
        scan: usize,
        join: &mut Join,
        random: &mut Random,
        gauge: &mut Gauge,
    ) -> Result<bool, Limit> {
        let guard = join.guard;
        // A seed is ruled out only while the atoms without variables are there.
        if join.first(Walk::new(&guard.plan[..guard.closed]), gauge)? != Joined::Match {
            return Ok(false);
        }
        let seeds = &mut self.seeds[scan];
        while !seeds.is_empty() {
            let place = random.below(seeds.len());
            let seed = seeds[place];
            if seed.is_live(join.store) {
                let plan = guard.seeded_plan(seed.atom as usize);
                let walk = Walk { seed: Some(seed.token), random: Some(random), ..Walk::new(plan) };
                if join.first(walk, gauge)? == Joined::Match {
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
