//! **Waiting.** What came after a wait still comes after what it waited for. No wait is skipped,
//! and no task gives itself the signal that it awaits.
//!
//! All of it is read off the two texts. A wait that is still made on the same paths, before the same
//! statements, and that the same signals end after the same work, still orders all that it did.

use ap_syntax::{StmtId, TestKind};
use rustc_hash::FxHashSet;

use super::{Edited, Original, namesake};
use crate::facts::statements::{
    cases, fields, is_assertion, is_branching, is_loop, is_spawn, library_call, places,
};
use crate::facts::{Body, Facts, Operation};

/// The calls that are such an operation, or that lead to one within their task.
fn leading_to(facts: &Facts, is_it: impl Fn(Operation) -> bool) -> FxHashSet<StmtId> {
    let is_direct = |&call: &StmtId| facts.operation(call).is_some_and(&is_it);
    let mut pending: Vec<StmtId> = facts.calls.iter().copied().filter(is_direct).collect();
    let mut found = FxHashSet::default();
    while let Some(call) = pending.pop() {
        if let (true, Some(method)) = (found.insert(call), facts.program[call].method) {
            let is_plain =
                |&&it: &&StmtId| facts.operation(it).is_none() && !is_spawn(facts.program, it);
            pending.extend(facts.callers(method).iter().filter(is_plain));
        }
    }
    found
}

/// Whether it is a loop that goes round until another task changes what it tests.
fn is_busy_wait(facts: &Facts, id: StmtId) -> bool {
    let tests = facts.program[id].condition().map_or(&[][..], |it| &it.tests);
    let looks = tests.iter().any(|test| matches!(test.kind, TestKind::IsIn(..)))
        || !fields(facts.program, id).is_empty();
    is_loop(facts.program, id) && looks
}

/// Whether a statement does something that a wait may be there to hold back.
fn is_work(facts: &Facts, id: StmtId) -> bool {
    match (facts.program[id].callee(), facts.operation(id)) {
        (Some(callee), None) => {
            !facts.program[callee].is_constructor || !fields(facts.program, id).is_empty()
        }
        (Some(_), Some(_)) => false,
        (None, _) => !fields(facts.program, id).is_empty(),
    }
}

impl Original<'_> {
    pub(super) fn broken_waits(&self, edited: &Edited) -> Vec<String> {
        let old = self.facts;
        let outline = self.facts.outline;
        let mut waits = Vec::from_iter(leading_to(old, Operation::waits));
        waits
            .extend(old.program.statements().map(|(id, _)| id).filter(|&id| is_busy_wait(old, id)));
        waits.sort_unstable();
        let mut doubts = Vec::new();
        let is_asserted =
            |&id: &StmtId| is_assertion(old.program, id) && edited.lineage.successor(id).is_some();
        let assertions = old.program.statements().map(|(id, _)| id).filter(is_asserted);
        for id in waits.iter().copied().chain(assertions) {
            if !edited.is_waived(id) && self.can_be_skipped(id, edited) {
                let what = if is_assertion(old.program, id) { "" } else { "the wait in " };
                doubts.push(format!("{what}{} can now be skipped", outline.quote(id)));
            }
        }
        let signals = leading_to(old, Operation::signals);
        let is_held_back = |id: StmtId| {
            is_work(old, id)
                || old.operation(id).is_some_and(Operation::is_acquire)
                || (signals.contains(&id) && !self.ends_a_deadlock(id, edited))
        };
        for &wait in &waits {
            let body = old.statements_of(old.program[wait].method).iter().copied();
            let mut overtaking = body.filter(|&id| self.is_reversed([wait, id], edited));
            if let Some(id) =
                overtaking.find(|&id| is_held_back(id) && !self.starts_partner(id, edited))
            {
                doubts.push(format!(
                    "{} no longer waits for {}",
                    outline.quote(id),
                    outline.quote(wait)
                ));
            }
        }
        for &signal in old.calls.iter().filter(|&call| signals.contains(call)) {
            let body = old.statements_of(old.program[signal].method).iter().copied();
            let mut overtaken = body.filter(|&id| self.is_reversed([id, signal], edited));
            if let Some(id) = overtaken.find(|&id| is_work(old, id) && !waits.contains(&id)) {
                doubts.push(format!(
                    "{} now signals before {}",
                    outline.quote(signal),
                    outline.quote(id)
                ));
            }
        }
        let added =
            edited.facts.calls.iter().filter(|&&call| edited.lineage.original(call).is_none());
        doubts.extend(added.filter_map(|&call| self.false_signal(call, edited)));
        doubts
    }

    /// Whether a new test is around a statement, a new jump before it, or its own test has changed.
    fn can_be_skipped(&self, original: StmtId, edited: &Edited) -> bool {
        let new = edited.facts;
        let outline = edited.facts.outline;
        let Some(id) = edited.lineage.successor(original) else {
            return self.facts.program[original].callee().is_none();
        };
        let is_choice = |it: StmtId| is_branching(new.program, it) || is_loop(new.program, it);
        let is_guarded = outline.outward(id).any(|it| is_choice(it) && outline.is_added(it));
        let leaves = |&jump: &StmtId| {
            outline.is_jump(jump)
                && outline.is_added(jump)
                && !new.program[jump].is_synthetic
                && (jump < id || new.encloses(id, jump))
        };
        let has_other_cases = outline.outward(id).any(|select| {
            let before =
                edited.lineage.original(select).map(|it| cases(self.facts.program, it).len());
            cases(new.program, select).contains(&id)
                && before < Some(cases(new.program, select).len())
        });
        is_guarded
            || has_other_cases
            || new.statements_of(new.program[id].method).iter().any(leaves)
            || (is_loop(new.program, id)
                && places(new.program, id).len() != places(self.facts.program, original).len())
    }

    /// Whether the first of two statements came before the second, and no longer does.
    fn is_reversed(&self, pair: [StmtId; 2], edited: &Edited) -> bool {
        let [Some(first), Some(second)] = pair.map(|id| edited.lineage.successor(id)) else {
            return false;
        };
        let new = edited.facts.program;
        let is_reversed = match new[first].method == new[second].method {
            true => first > second,
            // One has gone out to the callers, before the call or after it.
            false => {
                let holds = |outer: StmtId, inner: StmtId, side: std::cmp::Ordering| {
                    let callers = new[inner].method.map_or(&[][..], |it| edited.facts.callers(it));
                    callers
                        .iter()
                        .any(|it| new[*it].method == new[outer].method && outer.cmp(it) == side)
                };
                !holds(first, second, std::cmp::Ordering::Less)
                    && !holds(second, first, std::cmp::Ordering::Greater)
            }
        };
        is_reversed && self.facts.precedes(pair[0], pair[1])
    }

    /// Whether a statement leads to a call that can end a wait which was stuck.
    fn wakes_the_stuck(&self, id: StmtId, edited: &Edited) -> bool {
        let old = self.facts;
        let mut stuck = edited.stuck_paths().flatten().flat_map(|&it| cases(old.program, it));
        let calls = old.calls_under(old.outline.whole(id));
        stuck.any(|wait| calls.iter().any(|&call| old.can_wake(call, wait)))
    }

    /// In a program that never ends, the signal that the stuck tasks lack came after no wait.
    fn ends_a_deadlock(&self, signal: StmtId, edited: &Edited) -> bool {
        self.never_ends && self.wakes_the_stuck(signal, edited)
    }

    fn starts_partner(&self, id: StmtId, edited: &Edited) -> bool {
        is_spawn(self.facts.program, id) && self.ends_a_deadlock(id, edited)
    }

    /// The doubt about an added call that ends a stuck wait without what that was waiting for.
    fn false_signal(&self, signal: StmtId, edited: &Edited) -> Option<String> {
        let new = edited.facts;
        let program = edited.facts.program;
        // Edits can change how a class is used, so the user's program says what is a lock.
        let old = self.facts;
        let callee = namesake(program, program[signal].callee()?, old.program);
        let is_on_a_lock = |&call: &StmtId| match old.operation(call) {
            Some(Operation::Acquire(release)) => {
                [Some(release), old.program[call].callee()].contains(&callee)
            }
            _ => false,
        };
        if old.calls.iter().any(is_on_a_lock) {
            return None;
        }
        let was_a_wait = |call| {
            edited
                .lineage
                .original(call)
                .and_then(|it| old.operation(it))
                .is_some_and(Operation::waits)
        };
        let current =
            |path: &Vec<StmtId>| path.iter().map(|&id| edited.lineage.successor(id)).collect();
        let stuck: Vec<Vec<StmtId>> = edited.stuck_paths().filter_map(current).collect();
        let shown = program.show_statement(signal);
        let is_woken = |path: &&Vec<StmtId>| {
            let mut waits = path.iter().flat_map(|&it| cases(program, it));
            waits.any(|it| new.can_wake(signal, it) && was_a_wait(it))
        };
        let woken: Vec<&Vec<StmtId>> = stuck.iter().filter(is_woken).collect();
        if let Some(path) =
            woken.iter().find(|path| own_task(new, path).contains(&program[signal].method))
        {
            let line = new.outline.line(*path.last()?);
            return Some(format!(
                "with `{shown}`, a task gives itself the signal that it awaits on line {line}"
            ));
        }
        // A message that nobody was meant to send, or one that is now thrown away.
        let is_message = |call: StmtId| {
            program[call].callee() == program[signal].callee()
                && program[call].method != program[signal].method
                && was_a_wait(call)
        };
        if let Some(other) = new.calls_beside(signal).find(|&call| is_message(call)) {
            return Some(format!("`{shown}` takes the part of {}", new.outline.quote(other)));
        }
        woken.first()?;
        let is_genuine = |&call: &StmtId| {
            program[call].callee() == program[signal].callee() && !new.outline.is_added(call)
        };
        // Each task may give a signal that counts. Any other has one giver.
        let counts =
            library_call(program, signal).is_some_and(|(_, name)| !matches!(name, "set" | "close"));
        let is_pending = |call: StmtId| stuck.iter().flatten().any(|&at| new.precedes(at, call));
        let genuine = (new.calls_beside(signal).filter(is_genuine)).find(|&call| {
            is_pending(call) || (!counts && program[call].method != program[signal].method)
        })?;
        Some(format!("`{shown}` gives the signal in place of {}", new.outline.quote(genuine)))
    }
}

/// The bodies whose statements run one after another with the last of a path.
fn own_task(facts: &Facts, path: &[StmtId]) -> FxHashSet<Body> {
    let callers = &path[..path.len().saturating_sub(1)];
    let start =
        callers.iter().rposition(|&call| !facts.is_in_sequence(call)).map_or(0, |at| at + 1);
    let mut bodies: FxHashSet<Body> =
        path[start..].iter().map(|&id| facts.program[id].method).collect();
    let calls = bodies.iter().flat_map(|&body| facts.statements_of(body)).copied();
    let helpers = facts
        .bodies_from(calls.filter(|&it| facts.is_in_sequence(it)), |it| facts.is_in_sequence(it));
    bodies.extend(helpers);
    bodies
}
