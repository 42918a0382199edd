//! Mends a misuse of a lock or a channel, and a test that another task makes untrue before the act.

use ap_syntax::{MethodId, StmtId, StmtKind};

use super::{Kind, Proposer};
use crate::facts::statements::{library_call, receiver};
use crate::facts::{Objects, Operation};
use crate::text::{Edit, Point, listed};

impl Proposer<'_> {
    pub(super) fn mend_misuse(&mut self, path: &[StmtId]) {
        let call = path[path.len() - 1];
        match self.library_name(call) {
            Some("done") => {
                self.count_before_spawning();
                self.count_the_task(path);
            }
            Some("send" | "trySend" | "close") => {
                let closers: Vec<StmtId> = self
                    .facts
                    .calls_beside(call)
                    .filter(|&it| self.library_name(it) == Some("close"))
                    .collect();
                for &closer in &closers {
                    self.close_later(closer, call);
                    self.announce_closing(closer, path);
                }
                self.close_under_a_flag(call, &closers);
            }
            _ => self.release_once(call).unwrap_or_default(),
        }
    }

    fn close_later(&mut self, closer: StmtId, misuse: StmtId) -> Option<()> {
        const PURPOSE: &str = "close it after the last send";
        let facts = self.facts;
        let outline = self.outline;
        let own = outline.listed(closer)?;
        if self.library_name(misuse) == Some("close")
            && closer != misuse
            && facts.precedes(closer, misuse)
        {
            self.offer_removal(Kind::Once, 0, "close it once", &[own]);
        }
        let is_reason = |&id: &StmtId| {
            let sends_or_joins = |it: StmtId| {
                it == misuse
                    || library_call(facts.program, it).is_some_and(|(_, name)| name == "wait")
            };
            facts.calls_under(id).into_iter().any(sends_or_joins)
        };
        for (&later, rank) in outline.later(own).iter().filter(|it| is_reason(it)).zip(4..) {
            self.offer_move(Kind::Order, rank, PURPOSE, own, Point::After(later));
        }
        let round = outline.container(outline.container(own)?)?;
        if matches!(self.program[round].kind, StmtKind::While { .. }) {
            self.offer_move(Kind::Order, 2, PURPOSE, own, Point::After(round));
        }
        Some(())
    }

    /// The sender asks an event whether it may send, and the closer does not set it.
    fn announce_closing(&mut self, closer: StmtId, path: &[StmtId]) -> Option<()> {
        let facts = self.facts;
        let bodies = self
            .within_task(path)
            .iter()
            .flat_map(|&id| facts.statements_of(self.program[id].method));
        let asks = bodies.filter(|&&id| library_call(self.program, id) == Some(("Event", "isSet")));
        let events: Objects = asks.flat_map(|&id| facts.receivers(id)).collect();
        let point = Point::Before(self.outline.listed(closer)?);
        for name in facts.names_for(point, &events) {
            self.offer_at(
                point,
                Kind::Signal,
                0,
                "tell the sender that it is closed",
                format!("{name}.set()"),
            );
        }
        Some(())
    }

    /// The outermost `if` round a statement that holds nothing else, or else the statement.
    fn with_its_test(&self, id: StmtId) -> Option<StmtId> {
        let outline = self.outline;
        let own = outline.listed(id)?;
        let test = outline.container(outline.container(own)?).filter(|&it| outline.is_listed(it));
        Some(test.filter(|&it| matches!(self.program[it].kind, StmtKind::If { .. })).unwrap_or(own))
    }

    /// A channel in a field gets a flag beside it, which is tested and set under one lock.
    fn close_under_a_flag(&mut self, misuse: StmtId, closers: &[StmtId]) -> Option<()> {
        let program = self.program;
        let outline = self.outline;
        let field = receiver(program, misuse)?.field?;
        let flag = outline.fresh_name("closed");
        let mut calls = vec![misuse];
        calls.extend(closers.iter().filter(|&&it| it != misuse));
        let last = *program[program[field].owner].fields.last()?;
        let mut edits = vec![Edit::insert(program[last].span.end, format!(", bool {flag}"))];
        for &call in &calls {
            let place = receiver(program, call)
                .filter(|it| it.field == Some(field) && outline.is_listed(call))?;
            let shown = self.outline.place(place);
            let name = format!("{}.{flag}", shown.rsplit_once('.')?.0);
            let test = format!("if (!{name})");
            let heads = if call == misuse { vec!["atomic", &test] } else { vec!["atomic"] };
            let marks = Vec::from_iter(closers.contains(&call).then(|| format!("{name} := true")));
            edits.extend(outline.nest([call, call], &heads, &marks));
        }
        let title = format!(
            "test and act under one lock: put {} under `atomic`, with a flag `{flag}` that line {} tests",
            listed(calls.iter().map(|&it| outline.quote(it))),
            outline.line(misuse)
        );
        self.offer(Kind::TestThenAct, 4, title, edits).waived = vec![misuse];
        Some(())
    }

    /// A call needs a state that another task takes away for good.
    pub(super) fn test_then_act(&mut self, call: StmtId) -> Option<()> {
        let program = self.program;
        let facts = self.facts;
        let outline = self.outline;
        facts.operation(call).filter(|it| matches!(it, Operation::Poll | Operation::Signal))?;
        let states = |method: MethodId| {
            program[method].params.first().map(|it| [it.requires_states, it.ensures_states])
        };
        let needed = program.states_in(states(program[call].callee()?)?[0]?);
        let takes_it_away = |&other: &StmtId| {
            let left = program[other].callee().and_then(states).and_then(|[_, left]| left);
            other != call
                && left
                    .is_some_and(|set| program.states_in(set).iter().any(|it| !needed.contains(it)))
        };
        let rivals: Vec<StmtId> = facts.calls_beside(call).filter(takes_it_away).collect();
        let name = self.outline.place(receiver(program, call)?);
        let tests: Vec<String> = needed
            .iter()
            .map(|&it| format!("{name} is {}", self.outline.code(&program[it].name)))
            .collect();
        let test = format!("if ({})", tests.join(" || "));
        let own = self.with_its_test(call)?;
        let has_test = program[own].condition().is_some() && program.show_statement(own) == test;
        let mut edits = match has_test {
            true => outline.wrap(own, own, "atomic"),
            false => outline.nest([outline.listed(call)?; 2], &["atomic", &test], &[]),
        };
        for &rival in &rivals {
            let rival = self.with_its_test(rival)?;
            edits.extend(outline.wrap(rival, rival, "atomic"));
        }
        let all = listed([call].iter().chain(&rivals).map(|&it| outline.quote(it)));
        let title = format!(
            "test and act under one lock: put {all} under `atomic`, with `{test}` on line {}",
            outline.line(call)
        );
        self.offer(Kind::TestThenAct, 0, title, edits);
        Some(())
    }

    /// A lock is freed that is already free.
    pub(super) fn release_once(&mut self, release: StmtId) -> Option<()> {
        let facts = self.facts;
        let program = self.program;
        facts.operation(release).filter(|&it| it == Operation::Release)?;
        let is_twin = |&other: &StmtId| {
            program[other].callee() == program[release].callee()
                && program[other].method == program[release].method
        };
        let twins: Vec<StmtId> = facts.calls_beside(release).filter(is_twin).collect();
        for &twin in twins.iter().filter(|&&it| twins.len() > 1 && self.outline.is_listed(it)) {
            // To keep the later one keeps the lock for longer, which spoils nothing.
            self.offer_removal(
                Kind::Once,
                if twin < release { 0 } else { 6 },
                "free the lock once",
                &[twin],
            );
        }
        let mut siblings =
            program[program[program[release].callee()?].class].methods.iter().copied();
        let acquire =
            siblings.find(|&it| facts.undoes(program[release].callee().unwrap_or(it), it, 0))?;
        let takes_it = |other: StmtId| {
            facts.section(other).is_some() && program[other].method == program[release].method
        };
        if !facts.calls_beside(release).any(takes_it)
            && !self.has_one_sided_use(release, Operation::is_acquire)
        {
            let start =
                self.outline.start_of(self.outline.container(self.outline.listed(release)?)?);
            let call = self.call_beside(release, self.outline.code(&program[acquire].name))?;
            self.offer_at(start, Kind::Lock, 4, "take the lock that is freed", call);
        }
        Some(())
    }

    /// A check fails because another task gets in between two statements.
    pub(super) fn make_indivisible(&mut self, path: &[StmtId]) {
        let facts = self.facts;
        let outline = self.outline;
        for first in facts.calls.iter().filter_map(|&call| facts.section(call)) {
            let Some(closing) = first.closing.filter(|_| !facts.is_deferred(first)) else {
                continue;
            };
            let is_again = |&id: &StmtId| {
                facts.section(id).is_some_and(|it| {
                    it.release == first.release && facts.must_alias(&[id], &[first.acquire])
                })
            };
            let Some(second) =
                outline.later(closing).iter().flat_map(|&id| facts.inside(id)).find(is_again)
            else {
                continue;
            };
            let purpose = "test and act under one lock";
            let inner = facts.section(second).map(Self::whole_section).unwrap_or_default();
            match self.level_in(first, second) {
                Some(level) if level == second => {
                    self.offer_removal(Kind::TestThenAct, 0, purpose, &[closing, second]);
                }
                Some(level) => {
                    let purpose = format!(
                        "{purpose}: free it after line {}, and",
                        outline.draft.original_last_line(outline.extent(level))
                    );
                    let candidate = self.offer_removal(Kind::TestThenAct, 2, &purpose, &inner);
                    candidate.title = candidate.title.replace("and: ", "and ");
                    candidate.edits.extend(outline.relocate(closing, Point::After(level)));
                }
                None => {}
            }
        }
        let mut tests: Vec<StmtId> = Vec::new();
        for &id in self.within_task(path).iter().rev() {
            let is_test = |&it: &StmtId| {
                it != outline.whole(id)
                    && matches!(self.program[it].kind, StmtKind::If { .. })
                    && outline.is_listed(it)
            };
            tests.extend(outline.outward(id).filter(is_test));
        }
        for (test, rank) in tests.into_iter().zip(0..) {
            let title = format!(
                "test and act under one lock: put {} under `atomic`",
                outline.lines(test, test)
            );
            self.offer(Kind::Atomic, rank, title, outline.wrap(test, test, "atomic"));
        }
    }
}
