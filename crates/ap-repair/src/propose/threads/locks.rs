//! Takes a lock once, in one order, not across a wait, and frees it on every way out.

use ap_syntax::{StmtId, StmtKind};

use super::{Kind, Proposer};
use crate::facts::statements::{is_loop, library_call};
use crate::facts::{Operation, Section};
use crate::propose::moves::at_caller;
use crate::text::{Edit, Point, listed};

impl Proposer<'_> {
    pub(super) fn untangle_locks(&mut self, path: &[StmtId]) {
        let facts = self.facts;
        let task = self.within_task(path);
        let waiter = task[task.len() - 1];
        let wants_a_lock = facts.operation(waiter).is_some_and(Operation::is_acquire);
        for (level, &at) in task.iter().enumerate() {
            for section in facts.held_at(at) {
                let holder = [&task[..level], &[section.acquire]].concat();
                let needs_it = |other: &[StmtId]| {
                    let last = other[other.len() - 1];
                    (facts.operation(last).is_some_and(Operation::is_acquire)
                        && facts.may_alias(last, section.acquire))
                        || library_call(self.program, last) == Some(("Condvar", "wait"))
                };
                if wants_a_lock && facts.must_alias(&holder, task) {
                    self.take_once(section, at, waiter);
                    self.leave_section(section, at, 4);
                } else if self.stuck().any(needs_it) {
                    if wants_a_lock {
                        self.take_in_one_order(section, at);
                    }
                    // A body that takes two locks itself most likely means to hold both.
                    let extra = if at == waiter { 24 } else { 8 };
                    self.leave_section(section, at, if wants_a_lock { extra } else { 0 });
                }
            }
        }
        for other in facts.calls_beside(waiter).filter(|_| wants_a_lock) {
            facts.section(other).and_then(|section| self.always_release(section));
        }
    }

    pub(super) fn release_call(&self, section: &Section) -> Option<String> {
        self.call_beside(section.acquire, self.outline.code(&self.program[section.release].name))
    }

    /// The statement of a section's own block that holds this one.
    pub(super) fn level_in(&self, section: &Section, id: StmtId) -> Option<StmtId> {
        let block = self.outline.container(section.acquire);
        self.outline.outward(id).find(|&it| self.outline.container(it) == block)
    }

    pub(super) fn offer_removal(
        &mut self,
        kind: Kind,
        extra: u32,
        purpose: &str,
        statements: &[StmtId],
    ) -> &mut super::Candidate {
        let outline = self.outline;
        let title =
            format!("{purpose}: remove {}", listed(statements.iter().map(|&id| outline.quote(id))));
        // A block that was only there for the lock goes with it.
        let block = statements.first().and_then(|&it| outline.container(it)).filter(|&block| {
            outline.is_listed(block)
                && matches!(self.program[block].kind, StmtKind::Block { .. })
                && outline.items(block) == statements
        });
        let edits = block.and_then(|it| outline.remove_block(it));
        let edits = edits.unwrap_or_else(|| outline.remove_all(statements));
        let waived = statements.iter().map(|&id| self.facts.undeferred(id)).collect();
        let candidate = self.offer(kind, extra, title, edits);
        candidate.waived = waived;
        candidate
    }

    pub(super) fn whole_section(section: &Section) -> Vec<StmtId> {
        let mut all = [&[section.acquire], &section.early[..], section.closing.as_slice()].concat();
        all.sort_unstable();
        all
    }

    /// A task waits for a lock that it has itself.
    fn take_once(&mut self, outer: &Section, at: StmtId, waiter: StmtId) -> Option<()> {
        const PURPOSE: &str = "take the lock once";
        let facts = self.facts;
        let inner = facts.section(waiter)?;
        let is_strong_enough =
            outer.release == inner.release || self.library_name(outer.acquire) == Some("write");
        // Any other caller would be left without the lock.
        let is_bare = |&call: &StmtId| {
            !facts.held_at(call).iter().any(|it| facts.may_alias(it.acquire, waiter))
        };
        let callers = self.program[waiter]
            .method
            .filter(|_| at != waiter)
            .map_or(&[][..], |it| facts.callers(it));
        let bare: Vec<StmtId> = callers.iter().copied().filter(is_bare).collect();
        let is_always_held = bare.is_empty();
        let extra = if at == waiter { 0 } else { 10 };
        if at == waiter && outer.closing.is_none() {
            let release = self.release_call(outer)?;
            if inner.closing.is_some() {
                self.offer_at(
                    Point::Before(waiter),
                    Kind::Unlock,
                    0,
                    "free the lock first",
                    release,
                );
            } else {
                let title = format!("write `{release}` in place of {}", self.outline.quote(waiter));
                let edit =
                    self.rename(waiter, self.outline.code(&self.program[outer.release].name))?;
                self.offer(Kind::Once, 0, title, vec![edit]).waived = vec![waiter];
            }
            self.offer_removal(Kind::Once, 4, PURPOSE, &[waiter]);
        } else if is_always_held && is_strong_enough {
            self.offer_removal(Kind::Once, extra, PURPOSE, &Self::whole_section(inner));
        } else if is_always_held && self.library_name(waiter) == Some("write") {
            let own: Vec<StmtId> =
                Self::whole_section(outer).into_iter().map(|it| facts.undeferred(it)).collect();
            let renamed = |&id: &StmtId| {
                self.rename(id, if id == outer.acquire { "write" } else { "endWrite" })
            };
            let edits: Vec<Edit> = own.iter().map(renamed).collect::<Option<_>>()?;
            let purpose =
                format!("{PURPOSE}, for writing, on line {}", self.outline.line(outer.acquire));
            let candidate =
                self.offer_removal(Kind::Once, extra + 2, &purpose, &Self::whole_section(inner));
            candidate.edits.extend(edits);
            candidate.waived.extend(own);
        }
        if !is_always_held && is_strong_enough {
            self.lock_in_callers(inner, &bare);
        }
        let locks_itself = |&id: &StmtId| {
            self.program[id].callee().is_some()
                && facts
                    .calls_under(id)
                    .iter()
                    .any(|&it| facts.section(it).is_some() && facts.may_alias(it, waiter))
        };
        if at != waiter && facts.covered(outer).iter().all(locks_itself) {
            self.offer_removal(Kind::Once, 6, PURPOSE, &Self::whole_section(outer));
        }
        Some(())
    }

    /// Takes the lock out of a helper, and puts it round those of its calls that do not have it yet.
    fn lock_in_callers(&mut self, section: &Section, calls: &[StmtId]) -> Option<()> {
        let facts = self.facts;
        let outline = self.outline;
        let mut edits = Vec::new();
        for &call in calls {
            let is_plain = outline.is_listed(call) && facts.is_in_sequence(call);
            let acquire = at_caller(outline, section.acquire, call).filter(|_| is_plain)?;
            let release = at_caller(outline, facts.undeferred(section.closing?), call)?;
            edits.push(outline.insert(Point::Before(call), &[acquire]));
            edits.push(outline.insert(Point::After(call), &[release]));
        }
        let around = listed(calls.iter().map(|&it| outline.quote(it)));
        let candidate =
            self.offer_removal(Kind::Once, 12, "take the lock once", &Self::whole_section(section));
        candidate.title += &format!(", and lock round {around}");
        candidate.edits.extend(edits);
        Some(())
    }

    /// Whether some body frees this lock and does not take it, or takes it and does not free it.
    pub(super) fn has_one_sided_use(&self, call: StmtId, side: impl Fn(Operation) -> bool) -> bool {
        let program = self.program;
        let facts = self.facts;
        let is_on = |id| facts.operation(id).filter(|it| it.is_on_a_lock()).map(&side);
        facts.calls_beside(call).filter(|&id| is_on(id) == Some(true)).any(|id| {
            facts
                .calls_beside(id)
                .all(|it| program[it].method != program[id].method || is_on(it) != Some(false))
        })
    }

    fn take_in_one_order(&mut self, outer: &Section, at: StmtId) -> Option<()> {
        let facts = self.facts;
        let outline = self.outline;
        let level = self.level_in(outer, at)?;
        let inner = facts.section(at).filter(|_| level == at)?;
        // The order aimed at is that in which the locks are made.
        let is_out_of_order = facts.receivers(at) < facts.receivers(outer.acquire);
        let title = format!(
            "take them in one order: move {} before {}",
            outline.quote(at),
            outline.quote(outer.acquire)
        );
        let mut edits = outline.relocate(at, Point::Before(outer.acquire));
        let deferred = inner
            .closing
            .filter(|it| facts.is_deferred(inner) && outline.later(at).first() == Some(it));
        edits.extend(
            deferred.into_iter().flat_map(|it| outline.relocate(it, Point::Before(outer.acquire))),
        );
        self.offer(Kind::Reorder, if is_out_of_order { 0 } else { 2 }, title, edits);
        // Where the order depends on the arguments, one lock round the taking of both will do.
        let mut regions = Vec::new();
        for other in self.stuck().map(|path| path[path.len() - 1]) {
            let first = facts
                .held_at(other)
                .into_iter()
                .rfind(|it| self.level_in(it, other) == Some(other));
            regions.extend(first.map(|it| outline.region([it.acquire, other])));
        }
        regions.sort_unstable();
        regions.dedup();
        let lines = listed(regions.iter().map(|&[first, last]| outline.lines(first, last)));
        let edits =
            regions.iter().flat_map(|&[first, last]| outline.wrap(first, last, "atomic")).collect();
        self.offer(
            Kind::Atomic,
            0,
            format!("take both locks in one go: put {lines} under `atomic`"),
            edits,
        );
        Some(())
    }

    /// Whether a jump inside a section leaves it.
    fn leaves(&self, jump: StmtId, section: &Section) -> bool {
        let mut around = self.outline.outward(jump).filter(|&id| is_loop(self.program, id));
        matches!(self.program[jump].kind, StmtKind::Return)
            || around.next().is_some_and(|it| self.facts.encloses(it, section.acquire))
    }

    fn always_release(&mut self, section: &Section) -> Option<()> {
        const PURPOSE: &str = "free the lock on every way out";
        let facts = self.facts;
        let outline = self.outline;
        let keeps_it = |&id: &StmtId| {
            outline.is_jump(id)
                && outline.is_listed(id)
                && self.leaves(id, section)
                && facts.held_at(id).iter().any(|it| it.acquire == section.acquire)
        };
        let inside = facts.covered(section).into_iter().flat_map(|id| facts.inside(id));
        let mut exits: Vec<Point> = inside.filter(keeps_it).map(Point::Before).collect();
        let is_handed_on = section.closing.is_none()
            && self.has_one_sided_use(section.acquire, |it| it == Operation::Release);
        if is_handed_on
            || facts.is_deferred(section)
            || (exits.is_empty() && section.closing.is_some())
        {
            return None;
        }
        let release = self.release_call(section)?;
        let old = [&section.early[..], section.closing.as_slice()].concat();
        let deferred = format!("defer {release}");
        let mut edit =
            outline.insert(Point::After(section.acquire), std::slice::from_ref(&deferred));
        let mut title =
            format!("{PURPOSE}: add `{deferred}` after line {}", outline.line(section.acquire));
        if let Some(&last) = old.last() {
            edit = edit.moving(outline.extent(last));
            title += &format!(", in place of {}", listed(old.iter().map(|&id| outline.quote(id))));
        }
        let holds_longer =
            old.iter().any(|&id| outline.later(id).iter().any(|&it| !outline.is_jump(it)));
        let edits = [vec![edit], outline.remove_all(&old)].concat();
        self.offer(Kind::Defer, if holds_longer { 14 } else { 0 }, title, edits).waived = old;
        let end = outline.end_of(outline.container(section.acquire)?);
        if section.closing.is_none() && !exits.contains(&end) {
            exits.push(end);
        }
        let title = format!(
            "{PURPOSE}: add `{release}` {}",
            listed(exits.iter().map(|&it| outline.describe(it)))
        );
        let edits =
            exits.iter().map(|&it| outline.insert(it, std::slice::from_ref(&release))).collect();
        self.offer(Kind::Unlock, 2, title, edits);
        Some(())
    }
}
