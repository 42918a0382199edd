//! One configuration, and the rules that change it (the paper's operational semantics).
//!
//! R_TELL, R_LOC and R_CALL never wait, so they run at once, as part of the R_CHOICE step that
//! releases them.

use std::ops::Range;
use std::sync::Arc;

use alcove_base::{Diagnostic, Limit};
use rustc_hash::FxHashMap;

use super::agents::{Agents, Status};
use super::join::Scratch;
use super::scans::Scans;
use super::undo::{Change, Journal};
use super::view::{Bindings, Configuration, Event, Observer, Token};
use super::wide::Missing;
use crate::code::{AXIOM_BINDER, Body, Branch, Code, Op, Pattern, PredicateId};
use crate::entail::{Cache, Fact, Successor, rewrite};
use crate::store::{Membership, Store, TokenId};
use crate::value::{Kind, Terms, Value, copy_values, same_values};

/// Garbage is collected when there is this much, or as much as there is live data.
const LEAST_GARBAGE: usize = 4096;

/// Where on the stack the environment of a body starts, where its locals do, and where they end.
#[derive(Clone, Copy)]
struct Frame {
    env: usize,
    locals: usize,
    top: usize,
}

/// The stack, with at least so many places.
#[inline(always)]
fn room(stack: &mut Vec<Value>, places: usize) -> &mut [Value] {
    if stack.len() < places {
        stack.resize(places, Value::UNBOUND);
    }
    stack
}

#[derive(Clone)]
pub(crate) struct State {
    pub store: Store,
    pub terms: Terms,
    pub agents: Agents,
    pub scans: Scans,
    pub missing: Missing,
    pub journal: Journal,
    pub scratch: Scratch,
    pub cache: Cache,
    pub fresh_names: u64,
    /// Some choice so far would have been different had a tell been slower.
    pub depends_on_timing: bool,
    /// The computation that failed. The step that reached it is unfinished, and none follows.
    pub error: Option<Arc<Diagnostic>>,
    /// The environments and locals of the bodies being unfolded. It never shrinks.
    stack: Vec<Value>,
    collect_at: usize,
}

impl State {
    pub fn start(code: &Code, observer: &mut impl Observer) -> Self {
        let mut state = Self::empty(code);
        for &(predicate, copies) in &code.marking {
            let Some(id) = state.store.add(code, predicate, &[], false) else { continue };
            state.store.tokens[id].linear = copies;
            let mut token = Token::one(state.view(code), predicate, &[], false);
            token.copies = copies;
            observer.observe(state.view(code), Event::Told(token));
        }
        state.unfold(code, &code.main, 0, 0, observer);
        state
    }

    /// No atom and no agent.
    pub fn empty(code: &Code) -> Self {
        Self {
            store: Store::new(code),
            terms: Terms::default(),
            agents: Agents::default(),
            scans: Scans::default(),
            missing: Missing::default(),
            journal: Journal::default(),
            scratch: Scratch::default(),
            cache: Cache::default(),
            fresh_names: 0,
            depends_on_timing: false,
            error: None,
            stack: Vec::new(),
            collect_at: LEAST_GARBAGE,
        }
    }

    #[inline]
    pub fn view<'a>(&'a self, code: &'a Code) -> Configuration<'a> {
        Configuration { code, state: self }
    }

    #[inline]
    pub fn check_error(&self) -> Result<(), Limit> {
        if self.error.is_some() { Err(Limit::Evaluation) } else { Ok(()) }
    }

    /// An upper estimate: a growing vector may have twice the room that it uses.
    pub fn bytes(&self) -> usize {
        2 * (self.store.bytes() + self.terms.bytes() + self.agents.bytes() + self.journal.bytes())
            + 16 * self.scans.size
    }

    pub fn fire_successor(
        &mut self,
        code: &Code,
        slot: u32,
        successor: &Successor,
        observer: &mut impl Observer,
    ) {
        let told = successor.derived.iter().flat_map(|(fact, _)| &fact.args);
        let is_open =
            successor.bindings.iter().chain(told).any(|&it| self.terms.is_provisional(it));
        let named = is_open.then(|| self.name_witnesses(successor.clone()));
        let Successor { branch, bindings, consumed, derived } = named.as_ref().unwrap_or(successor);
        let ask = &code.asks[self.agents.slots[slot as usize].ask as usize];
        let index = *branch as usize;
        let branch = &ask.branches[*branch as usize];
        self.scratch.begin(&branch.guard);
        copy_values(&mut self.scratch.bindings, bindings);
        consumed.iter().for_each(|&id| self.scratch.consumed.push(id));
        self.fire(code, slot, index, branch, derived, observer);
    }

    fn name_witnesses(&mut self, mut successor: Successor) -> Successor {
        let mut names = FxHashMap::default();
        let told = successor.derived.iter_mut().flat_map(|(fact, _)| &mut fact.args);
        for value in successor.bindings.iter_mut().chain(told) {
            *value = rewrite(&mut self.terms, *value, &mut |_, open| match open.kind() {
                Kind::Witness => *names.entry(open).or_insert_with(|| {
                    self.fresh_names += 1;
                    Value::fresh(self.fresh_names, AXIOM_BINDER)
                }),
                // Nothing reads this variable, and any term would do.
                _ => Value::numeral(0),
            });
        }
        successor
    }

    /// R_CHOICE, with the match that is in the scratch buffers.
    #[inline(always)]
    pub fn fire(
        &mut self,
        code: &Code,
        slot: u32,
        index: usize,
        branch: &Branch,
        derived: &[(Fact, bool)],
        observer: &mut impl Observer,
    ) {
        let guard = &branch.guard;
        let body = &branch.body;
        let agent = &self.agents.slots[slot as usize];
        let values = &self.scratch.bindings[..guard.variables.len()];
        let bindings = Bindings { configuration: self.view(code), guard, values };
        let event = Event::Fired { agent: self.agents.id(slot), branch: index, bindings };
        observer.observe(self.view(code), event);
        let locals = agent.env.len();
        let (env, rest) =
            room(&mut self.stack, locals + body.locals + body.widest).split_at_mut(locals);
        copy_values(env, &agent.env);
        copy_values(rest, values);
        self.journal.record_retired(agent);
        self.agents.set_status(slot, Status::Free);
        self.consume(code, observer);
        for (fact, persistent) in derived {
            let args = locals + body.locals..locals + body.locals + fact.args.len();
            room(&mut self.stack, args.end)[args.clone()].copy_from_slice(&fact.args);
            self.tell(code, fact.predicate, args, *persistent, observer);
        }
        if !branch.restarts {
            self.agents.vacate(slot);
        }
        let ops = &body.ops[..body.ops.len() - usize::from(branch.restarts)];
        let frame = Frame { env: 0, locals, top: locals + body.locals };
        let is_finished = self.perform(code, ops, frame, observer);
        if !is_finished {
            self.scratch.kept.drain(..).for_each(|id| self.store.tokens[id].linear += 1);
        }
        if branch.restarts && is_finished {
            self.agents.start(slot, &mut self.store);
            self.report_spawn(code, slot, observer);
        } else if branch.restarts {
            self.agents.vacate(slot);
        }
        self.collect_garbage_if_due();
    }

    /// A token that is kept stays in its buckets, with no copies, until it is told again.
    #[inline(always)]
    fn consume(&mut self, code: &Code, observer: &mut impl Observer) {
        for index in 0..self.scratch.consumed.len() {
            let id = self.scratch.consumed[index];
            if self.scratch.kept.contains(&id) {
                self.store.tokens[id].linear -= 1;
            } else {
                self.store.consume(id);
                self.journal.record_consumed(self.store.token(id));
            }
            let token = self.store.token(id);
            let token = Token::one(self.view(code), token.predicate, &token.args, false);
            observer.observe(self.view(code), Event::Consumed(token));
        }
    }

    /// Runs a body whose environment and locals start at these places of the stack.
    fn unfold(
        &mut self,
        code: &Code,
        body: &Body,
        env: usize,
        locals: usize,
        observer: &mut impl Observer,
    ) {
        room(&mut self.stack, locals + body.locals + body.widest);
        self.perform(code, &body.ops, Frame { env, locals, top: locals + body.locals }, observer);
    }

    /// Says whether every computation had a value.
    fn perform(
        &mut self,
        code: &Code,
        ops: &[Op],
        frame: Frame,
        observer: &mut impl Observer,
    ) -> bool {
        let Frame { env, locals, .. } = frame;
        for op in ops {
            if let Op::Tell { predicate, ref args, persistent, .. } = *op {
                let args = self.instances(args, frame);
                self.tell(code, predicate, args, persistent, observer);
            } else if let Op::Call { definition, ref args } = *op {
                let args = self.instances(args, frame);
                self.call(code, &code.definitions[definition as usize].body, args, observer);
            } else if let Op::Spawn { ask, ref captures } = *op {
                self.spawn(code, ask, captures, frame, observer);
            } else if let Op::Fresh { local, binder } = *op {
                self.fresh_names += 1;
                self.stack[locals + local as usize] = Value::fresh(self.fresh_names, binder);
            } else if let Op::Compute { local, ref expression, span } = *op {
                let stack = &self.stack;
                match expression.evaluate(code, &stack[env..], &stack[locals..], &mut self.terms) {
                    Ok(value) => self.stack[locals + local as usize] = value,
                    Err(failure) => {
                        let error = Arc::new(self.view(code).explain(&failure, span));
                        self.error.get_or_insert(error);
                        return false;
                    }
                }
            }
        }
        true
    }

    /// R_CALL. Most definitions are just an ask.
    #[inline(always)]
    fn call(&mut self, code: &Code, body: &Body, args: Range<usize>, observer: &mut impl Observer) {
        if let [Op::Spawn { ask, captures }] = &body.ops[..] {
            room(&mut self.stack, args.end + captures.len());
            let frame = Frame { env: args.start, locals: args.end, top: args.end };
            self.spawn(code, *ask, captures, frame, observer);
        } else {
            self.unfold(code, body, args.start, args.end, observer);
        }
    }

    #[inline(always)]
    fn spawn(
        &mut self,
        code: &Code,
        ask: u32,
        captures: &[Pattern],
        frame: Frame,
        observer: &mut impl Observer,
    ) {
        let env = self.instances(captures, frame);
        let slot = self.agents.spawn(ask, &self.stack[env], &mut self.store);
        self.report_spawn(code, slot, observer);
    }

    #[inline(always)]
    fn report_spawn(&mut self, code: &Code, slot: u32, observer: &mut impl Observer) {
        self.journal.record(Change::Spawned { slot });
        observer.observe(self.view(code), Event::Spawned(self.agents.id(slot)));
    }

    /// Puts the instances of some patterns above a frame, and says where.
    #[inline(always)]
    fn instances(&mut self, patterns: &[Pattern], frame: Frame) -> Range<usize> {
        let Frame { env, locals, top } = frame;
        let (below, above) = self.stack.split_at_mut(top);
        let env = &below[env..];
        let locals = &below[locals..];
        for (place, pattern) in above[..patterns.len()].iter_mut().zip(patterns) {
            *place = pattern.eval(env, locals, &mut self.terms);
        }
        top..top + patterns.len()
    }

    /// R_TELL for one atom, whose arguments are on the stack.
    #[inline(always)]
    fn tell(
        &mut self,
        code: &Code,
        predicate: PredicateId,
        args: Range<usize>,
        persistent: bool,
        observer: &mut impl Observer,
    ) {
        let values = &self.stack[args.clone()];
        let is_this = |&id: &TokenId| {
            let token = self.store.token(id);
            token.predicate == predicate && same_values(&token.args, values)
        };
        if let Some(at) = self.scratch.kept.iter().position(is_this) {
            self.store.tokens[self.scratch.kept.swap_remove(at)].linear += 1;
        } else if let Some(token) = self.store.add(code, predicate, values, persistent) {
            self.journal.record(Change::Told { token, persistent });
            self.announce(token);
        }
        let token = Token::one(self.view(code), predicate, &self.stack[args], persistent);
        observer.observe(self.view(code), Event::Told(token));
    }

    /// Wakes the agents and feeds the scans that wait for a token that has arrived.
    #[inline(always)]
    pub(super) fn announce(&mut self, token: TokenId) {
        let mut has_scans = false;
        for &Membership { bucket: id, .. } in &self.store.tokens[token].places[..] {
            let bucket = &mut self.store.buckets[id];
            self.agents.wake(id, bucket);
            has_scans |= bucket.has_scans;
        }
        if has_scans {
            self.scans.arrived(token, &self.store);
        }
    }

    /// From now on no compound term is freed, so its value can be kept outside the state.
    pub fn keep_terms(&mut self) {
        self.collect_at = usize::MAX;
    }

    #[inline]
    fn garbage_measure(&self) -> usize {
        self.store.bucket_count() + self.terms.len() + self.scans.size / 8
    }

    #[inline(always)]
    pub(super) fn collect_garbage_if_due(&mut self) {
        if self.garbage_measure() > self.collect_at {
            self.collect_garbage();
        }
    }

    /// Frees empty buckets, scans and unreachable terms. The next collection waits until the
    /// tables have grown by as much as this one cost.
    #[cold]
    fn collect_garbage(&mut self) {
        self.scans = Scans::default();
        self.agents.forget_first_buckets();
        self.store.sweep(|waiter| self.agents.is_waiting(waiter));
        if self.terms.len() > 0 {
            let captured = self.agents.live().flat_map(|(_, agent)| agent.env.iter().copied());
            let recorded = self.journal.values.iter().copied();
            self.terms.keep_only(self.store.values().chain(captured).chain(recorded));
        }
        let cost = self.store.tokens.len()
            + self.store.buckets.len()
            + self.agents.slots.len()
            + self.terms.len()
            + self.journal.values.len();
        self.collect_at = self.garbage_measure() + cost.max(LEAST_GARBAGE) / 2;
    }
}
