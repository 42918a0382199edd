//! The waiting asks, and which of them are worth another try.
//!
//! An agent that fails parks on the buckets that it looked in. A token that arrives in a bucket
//! with many waiters only marks the bucket as *woken*. Its waiters are then tried one by one, and
//! only while it has tokens. So a step costs the same however many agents wait.

use smallvec::SmallVec;

use crate::store::{Bucket, BucketId, Store, Waiter};
use crate::value::{Value, overwrite, same_values};

/// A waiting ask of one machine. The same steps from the start give the same ids.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct AgentId {
    /// First, so that older agents sort first.
    pub(crate) serial: u32,
    pub(crate) slot: u32,
}

impl AgentId {
    /// A small number that no other waiting agent has. It is used again once this one has fired.
    pub fn index(self) -> usize {
        self.slot as usize
    }
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) enum Status {
    #[default]
    Free,
    /// At this position of `ready`.
    Ready(u32),
    /// At this position of `deferred`.
    Deferred(u32),
    Parked,
    /// An exploration keeps it waiting for ever.
    Held,
}

#[derive(Clone, Default)]
pub(crate) struct Waiting {
    pub ask: u32,
    pub serial: u32,
    pub status: Status,
    epoch: u32,
    /// The first bucket that it looks in, if a run has found that out.
    pub first_bucket: Option<BucketId>,
    /// The bucket that the same ask moved its last token to.
    pub last_target: Option<BucketId>,
    pub env: SmallVec<[Value; 6]>,
}

#[derive(Clone, Default)]
pub(crate) struct Agents {
    pub slots: Vec<Waiting>,
    free: Vec<u32>,
    pub ready: Vec<u32>,
    /// Agents that a scheduler has looked at and set aside.
    pub deferred: Vec<u32>,
    pub woken_buckets: Vec<BucketId>,
    pub serial: u32,
    spilled_words: usize,
}

impl Agents {
    pub fn id(&self, slot: u32) -> AgentId {
        AgentId { serial: self.slots[slot as usize].serial, slot }
    }

    pub fn get(&self, id: AgentId) -> Option<&Waiting> {
        let agent = self.slots.get(id.index())?;
        (agent.serial == id.serial && agent.status != Status::Free).then_some(agent)
    }

    pub fn live(&self) -> impl Iterator<Item = (AgentId, &Waiting)> {
        let live = (0..).zip(&self.slots).filter(|(_, agent)| agent.status != Status::Free);
        live.map(|(slot, agent)| (AgentId { serial: agent.serial, slot }, agent))
    }

    pub fn count(&self) -> usize {
        self.slots.len() - self.free.len()
    }

    pub fn bytes(&self) -> usize {
        self.slots.len() * (size_of::<Waiting>() + 16) + self.spilled_words * 8
    }

    #[inline(always)]
    pub fn spawn(&mut self, ask: u32, env: &[Value], store: &mut Store) -> u32 {
        let slot = self.free.pop().unwrap_or_else(|| {
            self.slots.push(Waiting::default());
            self.slots.len() as u32 - 1
        });
        let agent = &mut self.slots[slot as usize];
        // A retired agent keeps its environment unless that was on the heap.
        if agent.ask != ask || !same_values(&agent.env, env) {
            agent.ask = ask;
            agent.first_bucket = None;
            agent.last_target = None;
            overwrite(&mut agent.env, env);
            self.spilled_words += if agent.env.spilled() { env.len() } else { 0 };
        }
        self.start(slot, store);
        slot
    }

    /// Makes a new agent of the ask and the environment that are in a free slot.
    #[inline(always)]
    pub fn start(&mut self, slot: u32, store: &mut Store) {
        self.serial = self.serial.wrapping_add(1);
        let agent = &mut self.slots[slot as usize];
        agent.serial = self.serial;
        match agent.first_bucket {
            Some(bucket) if store.members(bucket).is_empty() => {
                agent.status = Status::Parked;
                let waiter = Waiter { slot, epoch: agent.epoch };
                self.wait_on(&mut store.buckets[bucket], waiter);
            }
            _ => {
                agent.status = Status::Ready(self.ready.len() as u32);
                self.ready.push(slot);
            }
        }
    }

    /// The buckets may have been freed.
    pub fn forget_first_buckets(&mut self) {
        self.slots.iter_mut().for_each(|agent| agent.first_bucket = None);
    }

    #[inline(always)]
    pub fn retire(&mut self, slot: u32) {
        self.set_status(slot, Status::Free);
        self.vacate(slot);
    }

    /// Lets any new agent have a free slot.
    #[inline(always)]
    pub fn vacate(&mut self, slot: u32) {
        let env = &mut self.slots[slot as usize].env;
        if env.spilled() {
            self.spilled_words -= std::mem::take(env).len();
        }
        self.free.push(slot);
    }

    /// Takes an agent out of whatever list it is in.
    #[inline(always)]
    pub fn set_status(&mut self, slot: u32, status: Status) {
        let agent = &mut self.slots[slot as usize];
        agent.epoch = agent.epoch.wrapping_add(1);
        let old = std::mem::replace(&mut agent.status, status);
        let (list, position) = match old {
            Status::Ready(position) if position as usize + 1 == self.ready.len() => {
                return self.ready.truncate(position as usize);
            }
            Status::Ready(position) => (&mut self.ready, position),
            Status::Deferred(position) => (&mut self.deferred, position),
            Status::Free | Status::Parked | Status::Held => return,
        };
        list.swap_remove(position as usize);
        if let Some(&moved) = list.get(position as usize) {
            self.slots[moved as usize].status = old;
        }
    }

    #[inline(always)]
    pub fn make_ready(&mut self, slot: u32) {
        self.set_status(slot, Status::Ready(self.ready.len() as u32));
        self.ready.push(slot);
    }

    /// Sets a ready agent aside.
    pub fn defer(&mut self, slot: u32) {
        self.set_status(slot, Status::Deferred(self.deferred.len() as u32));
        self.deferred.push(slot);
    }

    pub fn restore_deferred(&mut self) {
        while let Some(&slot) = self.deferred.last() {
            self.make_ready(slot);
        }
    }

    #[inline]
    pub fn is_waiting(&self, waiter: Waiter) -> bool {
        let agent = &self.slots[waiter.slot as usize];
        agent.epoch == waiter.epoch && agent.status == Status::Parked
    }

    #[inline(always)]
    pub fn park(&mut self, slot: u32, watched: &[BucketId], store: &mut Store) {
        self.set_status(slot, Status::Parked);
        let waiter = Waiter { slot, epoch: self.slots[slot as usize].epoch };
        for &bucket in watched {
            self.wait_on(&mut store.buckets[bucket], waiter);
        }
    }

    #[inline(always)]
    fn wait_on(&self, bucket: &mut Bucket, waiter: Waiter) {
        if bucket.waiters.is_full() {
            self.drop_stale_waiters(bucket);
        }
        bucket.waiters.push(waiter);
    }

    #[inline(never)]
    fn drop_stale_waiters(&self, bucket: &mut Bucket) {
        let woken = &bucket.waiters[..bucket.woken as usize];
        bucket.woken = woken.iter().filter(|&&waiter| self.is_waiting(waiter)).count() as u32;
        bucket.waiters.retain(|waiter| self.is_waiting(waiter));
        // Room for as many again pays for the next pass.
        bucket.waiters.reserve(bucket.waiters.len());
    }

    /// Makes an agent ready if it still waits, and says whether it did.
    #[inline(always)]
    fn unpark(&mut self, waiter: Waiter) -> bool {
        let is_waiting = self.is_waiting(waiter);
        if is_waiting {
            let agent = &mut self.slots[waiter.slot as usize];
            agent.epoch = agent.epoch.wrapping_add(1);
            agent.status = Status::Ready(self.ready.len() as u32);
            self.ready.push(waiter.slot);
        }
        is_waiting
    }

    /// A token has arrived in the bucket.
    #[inline(always)]
    pub fn wake(&mut self, id: BucketId, bucket: &mut Bucket) {
        if let [only] = bucket.waiters[..] {
            bucket.waiters.truncate(0);
            bucket.woken = 0;
            self.unpark(only);
        } else if !bucket.waiters.is_empty() {
            bucket.woken = bucket.waiters.len() as u32;
            if !std::mem::replace(&mut bucket.is_woken, true) {
                self.woken_buckets.push(id);
            }
        }
    }

    /// Makes one waiter of a woken bucket ready, or takes the bucket off the list if none is left.
    #[inline]
    pub fn wake_one(
        &mut self,
        position: usize,
        store: &mut Store,
        pick: impl FnOnce(usize) -> usize,
    ) -> Option<u32> {
        let bucket = &mut store.buckets[self.woken_buckets[position]];
        if bucket.woken == 0 {
            bucket.is_woken = false;
            self.woken_buckets.swap_remove(position);
            return None;
        }
        bucket.woken -= 1;
        let last = bucket.woken as usize;
        let waiters = &mut bucket.waiters[..];
        let picked = pick(last + 1);
        let waiter = waiters[picked];
        waiters[picked] = waiters[last];
        bucket.waiters.fill_from_end(last);
        self.unpark(waiter).then_some(waiter.slot)
    }

    /// Some agent that is worth a try. Woken buckets come last, since their tokens may be gone by then.
    pub fn next_ready(&mut self, store: &mut Store) -> Option<u32> {
        while self.ready.is_empty() && !self.woken_buckets.is_empty() {
            self.wake_one(self.woken_buckets.len() - 1, store, |woken| woken - 1);
        }
        self.ready.last().copied()
    }
}
