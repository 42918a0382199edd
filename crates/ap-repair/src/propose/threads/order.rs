//! Puts a wait, a signal or a `spawn` on the right side of another statement.

use ap_syntax::StmtId;

use super::{Kind, Proposer};
use crate::facts::Operation;
use crate::facts::statements::{cases, is_defer, is_loop, is_spawn, library_call, target};
use crate::propose::moves::at_caller;
use crate::text::Point;

/// How many statements in each direction are tried to be passed.
const MOST_NEIGHBOURS: usize = 3;
const MOST_CALLERS: usize = 4;

impl Proposer<'_> {
    /// What would end a stuck wait comes later in the same block.
    pub(super) fn wake_first(&mut self, path: &[StmtId]) {
        let program = self.program;
        let facts = self.facts;
        let outline = self.outline;
        let stuck: Vec<StmtId> = self
            .stuck()
            .flat_map(|it| cases(program, it[it.len() - 1]))
            .filter(|&it| facts.operation(it).is_some_and(Operation::waits))
            .collect();
        let last = path[path.len() - 1];
        if facts.operation(last).is_none_or(Operation::is_on_a_lock)
            && cases(program, last) == [last]
        {
            return;
        }
        let wakes = |&&id: &&StmtId| {
            // Only at a rendezvous can a task not take its own signal.
            let is_rendezvous =
                library_call(program, id).is_some_and(|(class, _)| class == "Rendezvous");
            if facts.can_wake(id, last) && !is_rendezvous {
                return false;
            }
            let mut calls = facts.calls_under(id).into_iter();
            calls.any(|call| stuck.iter().any(|&wait| facts.can_wake(call, wait)))
        };
        for &at in self.within_task(path).iter().rev() {
            for (own, level) in outline.outward(at).filter(|&id| outline.is_listed(id)).zip(0..) {
                let wakers: Vec<StmtId> = outline
                    .later(own)
                    .iter()
                    .filter(wakes)
                    .take(MOST_NEIGHBOURS)
                    .copied()
                    .collect();
                for (waker, rank) in wakers.into_iter().zip(2 + 4 * level..) {
                    self.offer_move(Kind::Order, rank, "wait later", own, Point::After(waker));
                    self.offer_move(
                        Kind::Order,
                        rank + 1,
                        "signal first",
                        waker,
                        Point::Before(own),
                    );
                }
            }
        }
        // Each round waits for the tasks of all rounds.
        if let Some(round) = outline.container(last).and_then(|it| outline.container(it))
            && is_loop(program, round)
            && outline.later(last).is_empty()
            && library_call(program, last) == Some(("WaitGroup", "wait"))
        {
            self.offer_move(Kind::Order, 0, "wait once, for all", last, Point::After(round));
        }
    }

    /// A statement that races or fails comes before the wait, or after the signal, that would order it.
    pub(super) fn order_access(&mut self, path: &[StmtId]) {
        let program = self.program;
        let facts = self.facts;
        let outline = self.outline;
        let access = path[path.len() - 1];
        let writes = target(program, access).is_some_and(|it| it.field.is_some());
        for &at in self.within_task(path).iter().rev().take(2) {
            let Some(own) = outline.outward(at).filter(|&id| outline.is_listed(id)).last() else {
                continue;
            };
            let is = |id: StmtId, operation| facts.operation(id) == Some(operation);
            let waits = outline.later(own).iter().filter(|&&id| is(id, Operation::Wait));
            for (&wait, rank) in waits.take(MOST_NEIGHBOURS).zip(0..) {
                let is_next = outline.later(own).first() == Some(&wait);
                self.offer_move(
                    Kind::Order,
                    rank + if is_next { 0 } else { 4 },
                    "wait first",
                    wait,
                    Point::Before(own),
                );
            }
            let signals = outline.earlier(own).iter().rev();
            let signals =
                signals.filter(|&&id| facts.operation(id).is_some_and(Operation::signals));
            for (&signal, rank) in signals.take(MOST_NEIGHBOURS).zip(0..) {
                self.offer_move(Kind::Order, rank, "signal afterwards", signal, Point::After(own));
            }
            // A reference is most likely meant to be there from the start; a number may be meant to change.
            let extra = if program[access].callee().is_some() { 2 } else { 24 };
            let spawns = outline.earlier(own).iter().filter(|&&id| is_spawn(program, id) && writes);
            for (&spawn, rank) in spawns.rev().take(MOST_NEIGHBOURS).zip(extra..) {
                self.offer_move(
                    Kind::Order,
                    rank,
                    "set it before the task starts",
                    own,
                    Point::Before(spawn),
                );
            }
        }
        let task = self.within_task(path);
        // To write a number may be what the task is for.
        if writes && program[access].callee().is_some() && task.len() < path.len() {
            self.before_spawning(task[0], "set it before the task starts");
        }
    }

    /// A task that counts itself may be waited for before it has done so.
    pub(super) fn count_before_spawning(&mut self) {
        for &add in &self.facts.calls {
            if library_call(self.program, add) == Some(("WaitGroup", "add")) {
                self.before_spawning(add, "count the task before it starts");
            }
        }
    }

    /// Moves one of the first statements of a task to just before each of its `spawn`s.
    fn before_spawning(&mut self, id: StmtId, purpose: &str) -> Option<()> {
        let program = self.program;
        let facts = self.facts;
        let outline = self.outline;
        let method = program[id].method?;
        let spawns = facts.callers(method);
        let fields_only = |&it: &StmtId| {
            is_defer(program, it) || target(program, it).is_some_and(|it| it.field.is_some())
        };
        let is_first = outline.container(id) == Some(program[method].body)
            && outline.earlier(id).iter().all(fields_only);
        if !is_first
            || !(1..=MOST_CALLERS).contains(&spawns.len())
            || !spawns.iter().all(|&it| is_spawn(program, it))
        {
            return None;
        }
        let mut edits = vec![outline.remove(id)];
        for &spawn in spawns {
            let text = at_caller(outline, id, spawn)?;
            edits.push(
                outline
                    .insert(Point::Before(outline.listed(spawn)?), &[text])
                    .moving(outline.extent(id)),
            );
        }
        let before = match spawns {
            &[only] => outline.quote(only),
            _ => "each of its `spawn`s".into(),
        };
        let title = format!(
            "{purpose}: move {} out of `{}`, to before {before}",
            outline.quote(id),
            program.show_method(method)
        );
        self.offer(Kind::Order, 0, title, edits);
        Some(())
    }
}
