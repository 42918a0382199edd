//! Moves the ends of a critical section: to let a statement wait outside it, or to take one in.

use ap_syntax::{FieldId, StmtId};

use super::{Kind, Proposer};
use crate::facts::statements::{fields, is_loop, is_own, target};
use crate::facts::{Operation, Section};
use crate::text::{Edit, Point};

impl Proposer<'_> {
    /// Whether a statement does more than take and free locks.
    fn does_work(&self, id: StmtId) -> bool {
        let call = self.facts.undeferred(id);
        !self.outline.is_jump(id)
            && !self.facts.operation(call).is_some_and(Operation::is_on_a_lock)
    }

    /// The parts of some statements, and of all the methods that they lead to.
    fn reach(&self, statements: &[StmtId]) -> Vec<StmtId> {
        let facts = self.facts;
        let mut all: Vec<StmtId> = statements.iter().flat_map(|&id| facts.inside(id)).collect();
        let bodies = facts.bodies_from(all.clone(), |_| true);
        all.extend(bodies.into_iter().flat_map(|body| facts.statements_of(body)));
        all.retain(|&id| is_own(self.program, id));
        all
    }

    /// The doubt about freeing the lock between two runs of statements, if they use the same data.
    fn stale(&self, first: &[StmtId], second: &[StmtId]) -> Option<String> {
        let program = self.program;
        let [first, second] = [first, second].map(|it| self.reach(it));
        let used = |all: &[StmtId]| {
            all.iter().flat_map(|&id| fields(program, id)).collect::<Vec<FieldId>>()
        };
        let earlier = used(&first);
        let later = used(&second);
        let written = first.iter().chain(&second).filter_map(|&id| target(program, id)?.field);
        let field = written.filter(|it| earlier.contains(it) && later.contains(it)).min()?;
        Some(format!("`{}` may change while the lock is free", program[field].name))
    }

    /// Lets a statement wait outside a section.
    pub(super) fn leave_section(
        &mut self,
        section: &Section,
        at: StmtId,
        extra: u32,
    ) -> Option<()> {
        const PURPOSE: &str = "wait without the lock";
        let facts = self.facts;
        let outline = self.outline;
        let level = self.level_in(section, at)?;
        let covered = facts.covered(section);
        let position = covered.iter().position(|&id| id == level)?;
        let before = &covered[..position];
        let after = &covered[position + 1..];
        let release = self.release_call(section)?;
        // The other statements of a loop or a branch would lose the lock too.
        let is_alone = facts
            .inside(level)
            .all(|id| id == outline.whole(at) || !outline.is_listed(id) || id == level);
        let extra_for_all = extra + if is_alone { 0 } else { 12 };
        if before.is_empty() && facts.section(level).is_none() && !outline.is_jump(level) {
            let title = format!(
                "{PURPOSE}: move {} before {}",
                outline.quote(level),
                outline.quote(section.acquire)
            );
            let edits = outline.relocate(level, Point::Before(section.acquire));
            self.offer(Kind::Narrow, extra_for_all, title, edits).doubt =
                self.stale(&[level], after);
        }
        if let Some(closing) =
            section.closing.filter(|_| !after.iter().any(|&id| self.does_work(id)))
        {
            let call = facts.undeferred(closing);
            let edits = match call == closing {
                true => outline.relocate(closing, Point::Before(level)),
                false => vec![
                    outline.remove(closing),
                    outline
                        .insert(Point::Before(level), std::slice::from_ref(&release))
                        .moving(outline.extent(call)),
                ],
            };
            let title =
                format!("{PURPOSE}: move {} before {}", outline.quote(call), outline.quote(level));
            self.offer(Kind::Narrow, extra_for_all + 1, title, edits).doubt =
                self.stale(before, &[level]);
        }
        let wait = outline.listed(at)?;
        let acquire = outline.spelling(self.program[section.acquire].span).to_owned();
        let title = format!(
            "{PURPOSE}: add `{release}` before {}, and `{acquire}` after it",
            outline.quote(wait)
        );
        let edits = vec![
            outline.insert(Point::Before(wait), &[release]),
            outline.insert(Point::After(wait), &[acquire]),
        ];
        let is_tested_again =
            outline.outward(wait).any(|id| is_loop(self.program, id) && facts.encloses(level, id));
        let doubt = self
            .stale(before, after)
            .or(self.stale(before, &[level]))
            .or(self.stale(&[level], after));
        self.offer(Kind::Narrow, extra + 5, title, edits).doubt =
            doubt.filter(|_| !is_tested_again);
        Some(())
    }

    /// A test or a read lies just outside the section that acts on it.
    pub(super) fn widen_section(&mut self, bare: StmtId, protected: StmtId) -> Option<()> {
        let facts = self.facts;
        let outline = self.outline;
        let section =
            *facts.held_at(protected).first().filter(|_| facts.held_at(bare).is_empty())?;
        let closing = section.closing?;
        let beside = |level: StmtId| {
            let mut around = outline.outward(section.acquire);
            Some([level, around.find(|&it| outline.container(it) == outline.container(level))?])
        };
        let [level, top] =
            outline.outward(bare).filter(|&it| outline.is_listed(it)).find_map(beside)?;
        let is_nested = top != section.acquire;
        let last = if is_nested { level.max(top) } else { level.max(closing) };
        let mut edits = Vec::new();
        if is_nested || level < top {
            edits.extend(outline.relocate(section.acquire, Point::Before(level.min(top))));
        }
        if facts.is_deferred(section) {
            edits.extend(outline.relocate(closing, Point::Before(level.min(top))));
        } else if last != closing {
            edits.extend(outline.relocate(closing, Point::After(last)));
        }
        let title = format!(
            "test and act under one lock: widen the section of {} to hold {}",
            outline.quote(section.acquire),
            outline.quote(outline.whole(bare))
        );
        self.offer(Kind::Lock, 0, title, edits);
        Some(())
    }

    /// A method that only calls others waits inside its monitor.
    pub(super) fn leave_monitor(&mut self, path: &[StmtId]) {
        let program = self.program;
        let facts = self.facts;
        let outline = self.outline;
        for method in self.within_task(path).iter().filter_map(|&id| program[id].method) {
            let only_calls = outline.items(program[method].body).iter().all(|&id| {
                let has_monitor = program[id].callee().is_some_and(|it| program[it].when.is_some());
                (has_monitor || facts.operation(id).is_some()) && program[id].reads.is_empty()
            });
            let Some(guard) = program[method]
                .when
                .as_ref()
                .filter(|_| only_calls && program.show_guard(method) == Some("true"))
            else {
                continue;
            };
            let tokens = &outline.draft.tokens;
            let head = &tokens.code[..tokens.index(guard.span.end)];
            let Some(at) = head.iter().rposition(|&it| outline.spelling(it) == "when") else {
                continue;
            };
            let edit = Edit::delete(tokens.code[at - 1].end, tokens.code[at + 3].end);
            let title = format!(
                "wait outside the monitor: remove `when (true)` from `{}`",
                program.show_method(method)
            );
            self.offer(Kind::Narrow, 8, title, vec![edit]);
        }
    }
}
