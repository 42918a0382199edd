//! Trying an ask of one branch without a join.
//!
//! Such an agent always starts by looking in the same bucket, and remembers which. A recursive
//! definition that spawns the same ask again inherits that.

use super::agents::Status;
use super::join::Join;
use super::limiter::Random;
use super::state::State;
use super::view::Observer;
use crate::code::{Branch, Code, Guard, Op, Pattern, Shortcut};
use crate::store::{BucketId, TokenId};

impl State {
    /// Fires the agent or parks it, and says which; `None` if it takes a join to tell.
    #[inline(always)]
    pub fn try_first_bucket(
        &mut self,
        code: &Code,
        slot: u32,
        branch: &Branch,
        random: &mut Random,
        observer: &mut impl Observer,
    ) -> Option<bool> {
        let guard = &branch.guard;
        let lookup = guard.plan.first().filter(|_| branch.shortcut != Shortcut::None)?;
        let bucket = self.agents.slots[slot as usize].first_bucket;
        let bucket = bucket.unwrap_or_else(|| self.find_first_bucket(code, slot, guard));
        let id = match (self.store.members(bucket), branch.shortcut) {
            ([], _) => {
                self.agents.park(slot, &[bucket], &mut self.store);
                return Some(false);
            }
            (_, Shortcut::FirstBucket) if !lookup.is_selective() => return None,
            (&[only], _) => only,
            (_, Shortcut::FirstBucket) => return None,
            (members, _) => members[random.below(members.len())],
        };
        let token = self.store.token(id);
        let env = &self.agents.slots[slot as usize].env[..];
        self.scratch.begin(guard);
        let atom = &guard.atoms[lookup.atom];
        let locals = &mut self.scratch.bindings[..];
        let matches = lookup.matches(atom, &token.args, env, locals, &self.terms);
        match (branch.shortcut, &branch.body.ops[..]) {
            (Shortcut::FirstBucket, _) if !matches => {
                self.agents.park(slot, &[bucket], &mut self.store);
                return Some(false);
            }
            (Shortcut::FirstBucket, _) => return None,
            _ if !matches => return None,
            (Shortcut::InPlace, [Op::Tell { args, .. }, _])
                if token.places.len() == 1 && !self.journal.is_recording && observer.is_idle() =>
            {
                self.update_in_place(slot, id, args);
            }
            _ => {
                self.scratch.consumed.extend((token.linear > 0).then_some(id));
                self.fire(code, slot, 0, branch, &[], observer);
            }
        }
        Some(true)
    }

    /// What [`State::fire`] does for a [`Shortcut::InPlace`], done to the token where it lies.
    #[inline(always)]
    fn update_in_place(&mut self, slot: u32, id: TokenId, args: &[Pattern]) {
        let agent = &self.agents.slots[slot as usize];
        let env = &agent.env[..];
        let locals = &self.scratch.bindings[..];
        let guess = agent.last_target;
        for (value, arg) in self.store.tokens[id].args.iter_mut().zip(args) {
            *value = arg.eval(env, locals, &mut self.terms);
        }
        self.agents.set_status(slot, Status::Free);
        self.agents.slots[slot as usize].last_target = Some(self.store.refile(id, guess));
        self.announce(id);
        self.agents.start(slot, &mut self.store);
        self.collect_garbage_if_due();
    }

    fn find_first_bucket(&mut self, code: &Code, slot: u32, guard: &Guard) -> BucketId {
        let agent = &mut self.agents.slots[slot as usize];
        let store = &mut self.store;
        let terms = &mut self.terms;
        let scratch = &mut self.scratch;
        let mut join = Join { code, store, terms, scratch, guard, env: &agent.env };
        let bucket = join.bucket(&guard.atoms[guard.plan[0].atom], guard.plan[0].mask);
        *agent.first_bucket.insert(bucket)
    }
}
