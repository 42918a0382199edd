//! Gives a signal that is missing, or that a jump passes by.

use ap_syntax::{MethodId, StmtId};

use super::{Kind, Proposer};
use crate::facts::statements::{is_loop, is_spawn, library_call, receiver};
use crate::facts::{Operation, enables};
use crate::text::{Edit, Point, listed};

impl Proposer<'_> {
    pub(super) fn supply_signal(&mut self, path: &[StmtId], wait: StmtId) -> Option<()> {
        let program = self.program;
        let facts = self.facts;
        facts.operation(wait).filter(|it| it.waits())?;
        for signal in facts.calls_beside(wait).filter(|&it| facts.can_wake(it, wait)) {
            self.signal_on_every_way_out(signal);
        }
        let awaited = program[wait].callee()?;
        let is_last_word = |&method: &MethodId| {
            matches!(&*program[method].name, "set" | "done" | "close" | "release")
                && program.is_library(method)
                && enables(program, method, awaited)
        };
        let signal = program[program[awaited].class].methods.iter().copied().find(is_last_word)?;
        self.correct_count(wait);
        let start = self.found.len();
        self.signal_as_task_ends(path, wait, signal);
        let givers = self.found.len() - start;
        if matches!(&*program[signal].name, "set" | "close") {
            self.signal_from_owner(path, wait, signal);
        }
        // Any task that can name an event could be the one that was meant to set it.
        if program[signal].name == "set" && givers > 0 {
            let doubt = format!("another task may be meant to end {}", self.outline.quote(wait));
            let unsure = &mut self.found[start + usize::from(givers == 1)..];
            unsure.iter_mut().for_each(|candidate| candidate.doubt = Some(doubt.clone()));
        }
        Some(())
    }

    fn signal_on_every_way_out(&mut self, signal: StmtId) -> Option<()> {
        const PURPOSE: &str = "signal on every way out";
        let facts = self.facts;
        let outline = self.outline;
        let operation =
            facts.operation(signal).filter(|it| it.signals() && outline.is_listed(signal))?;
        let text = outline.spelling(self.program[signal].span).to_owned();
        let round = outline.outward(signal).find(|&id| is_loop(self.program, id));
        let block = match round {
            Some(round) => *outline.items(round).first()?,
            None => facts.block_of(self.program[signal].method),
        };
        let is_like = |id: StmtId| {
            self.program[id].callee() == self.program[signal].callee()
                && facts.may_alias(id, signal)
        };
        let passes_by = |&id: &StmtId| {
            outline.is_jump(id)
                && outline.is_listed(id)
                && id < signal
                && !outline.earlier(id).iter().any(|&it| is_like(it))
        };
        let jumps: Vec<Point> = facts.inside(block).filter(passes_by).map(Point::Before).collect();
        let all: Vec<StmtId> = facts.inside(block).filter(|&id| is_like(id)).collect();
        let is_conditional = outline.container(signal) != Some(block);
        // A signal that does not count may say that its test held.
        let counts = matches!(self.library_name(signal), Some("done" | "release" | "send"));
        let doubt = (!counts && (is_conditional || round.is_some())).then(|| {
            format!("{} now signals whatever the tests before it find", outline.quote(signal))
        });
        if operation == Operation::Signal
            && (is_conditional || !jumps.is_empty())
            && all.last() == Some(&signal)
            && all.iter().all(|&it| outline.is_listed(it))
        {
            // It goes where the receiver can first be named.
            let root = receiver(self.program, signal)?.var;
            let declaration =
                outline.items(block).iter().find(|&&id| outline.declares(id) == Some(root));
            let point = declaration.map_or(outline.start_of(block), |&it| Point::After(it));
            let title = format!(
                "{PURPOSE}: add `defer {text}` {}, in place of {}",
                outline.describe(point),
                listed(all.iter().map(|&it| outline.quote(it)))
            );
            let mut edits = outline.remove_all(&all);
            edits.insert(
                0,
                outline.insert(point, &[format!("defer {text}")]).moving(outline.extent(signal)),
            );
            let is_last = outline.later(signal).iter().all(|&it| outline.is_jump(it));
            let extra = if is_last { 0 } else { 12 } + if is_conditional { 12 } else { 0 };
            let candidate = self.offer(Kind::Defer, extra, title, edits);
            candidate.waived = all;
            candidate.doubt = doubt.clone();
        }
        if !jumps.is_empty() {
            let title = format!(
                "{PURPOSE}: add `{text}` {}",
                listed(jumps.iter().map(|&it| outline.describe(it)))
            );
            let edits =
                jumps.iter().map(|&it| outline.insert(it, std::slice::from_ref(&text))).collect();
            self.offer(
                Kind::Signal,
                if operation == Operation::Signal { 0 } else { 8 },
                title,
                edits,
            )
            .doubt = doubt;
        }
        Some(())
    }

    /// A task is handed the object, and never says that it is done.
    fn signal_as_task_ends(&mut self, path: &[StmtId], wait: StmtId, signal: MethodId) {
        let program = self.program;
        let facts = self.facts;
        let name = &program[signal].name;
        let spawned =
            facts.calls.iter().filter(|&&id| is_spawn(program, id) && !path.contains(&id));
        let mut tasks: Vec<MethodId> = spawned.filter_map(|&id| program[id].callee()).collect();
        tasks.sort_unstable();
        tasks.dedup();
        for body in
            tasks.into_iter().filter(|&it| !program.is_library(it)).map(|it| program[it].body)
        {
            let uses = facts.calls_under(body).into_iter().filter(|&it| facts.may_alias(it, wait));
            let uses: Vec<&str> = uses.filter_map(|it| self.library_name(it)).collect();
            let is_giver = match name.as_str() {
                "close" => {
                    uses.iter().any(|it| matches!(*it, "send" | "trySend"))
                        && !uses.contains(&"close")
                }
                "release" => uses.iter().all(|&it| it == "acquire"),
                _ => uses.iter().all(|&it| it == "add"),
            };
            let start = self.outline.start_of(body);
            for place in
                facts.names_for(start, &facts.receivers(wait)).into_iter().filter(|_| is_giver)
            {
                let purpose = format!("signal when `{}` ends", self.outline.body_name(body));
                self.offer_at(start, Kind::Signal, 0, &purpose, format!("defer {place}.{name}()"));
            }
        }
    }

    /// Whoever started a task never tells it to stop.
    fn signal_from_owner(&mut self, path: &[StmtId], wait: StmtId, signal: MethodId) -> Option<()> {
        let program = self.program;
        let facts = self.facts;
        let outline = self.outline;
        let spawn = path.iter().rposition(|&id| is_spawn(program, id))?;
        for (&start, level) in path[..=spawn].iter().rev().zip(0..) {
            let body = program[start].method;
            let joins =
                self.stuck().flatten().filter(|&&id| program[id].method == body && id > start);
            let joins = joins.filter(|&&id| !is_spawn(program, id));
            let mut points: Vec<Point> =
                joins.filter_map(|&id| outline.listed(id)).map(Point::Before).collect();
            let blocks = outline.outward(start).filter(|&id| outline.is_listed(id));
            points
                .extend(blocks.filter_map(|id| outline.container(id)).map(|it| outline.end_of(it)));
            for (point, rank) in points.into_iter().zip(2 + 4 * level..) {
                for place in facts.names_for(point, &facts.receivers(wait)).into_iter().take(2) {
                    let call = format!("{place}.{}()", program[signal].name);
                    self.offer_at(point, Kind::Signal, rank, "tell the task to stop", call);
                }
            }
        }
        Some(())
    }

    /// `add(n)` with another number than there are tasks that call `done`.
    fn correct_count(&mut self, wait: StmtId) -> Option<()> {
        let program = self.program;
        let facts = self.facts;
        let outline = self.outline;
        let adds: Vec<StmtId> = facts
            .calls_beside(wait)
            .filter(|&it| library_call(program, it) == Some(("WaitGroup", "add")))
            .collect();
        let [add] = adds[..] else { return None };
        let is_counted = |&&id: &&StmtId| {
            is_spawn(program, id)
                && facts
                    .calls_under(id)
                    .iter()
                    .any(|&it| self.library_name(it) == Some("done") && facts.may_alias(it, add))
        };
        let count = outline.siblings(add).iter().filter(is_counted).count();
        let number = program[*program[add].values.first()?].span;
        outline.spelling(number).parse::<usize>().ok().filter(|&it| it != count && count > 0)?;
        let title =
            format!("count the tasks that there are: write `{count}` in {}", outline.quote(add));
        self.offer(Kind::Signal, 8, title, vec![Edit::replace(number, count.to_string())]);
        Some(())
    }

    /// A task calls `done` with no `add` before it.
    pub(super) fn count_the_task(&mut self, path: &[StmtId]) -> Option<()> {
        let done = path[path.len() - 1];
        self.correct_count(done);
        let point = Point::Before(*path.iter().rfind(|&&id| is_spawn(self.program, id))?);
        for place in self.facts.names_for(point, &self.facts.receivers(done)) {
            self.offer_at(point, Kind::Signal, 10, "count the task", format!("{place}.add(1)"));
        }
        Some(())
    }

    /// Tests in place of waiting, which is right only if the wait was never meant.
    pub(super) fn poll(&mut self, wait: StmtId) -> Option<()> {
        let outline = self.outline;
        let (text, edit) =
            match library_call(self.program, wait).filter(|_| outline.is_listed(wait))? {
                ("Channel", "send") => {
                    (self.call_beside(wait, "trySend")?, self.rename(wait, "trySend")?)
                }
                ("Channel", "receive") => {
                    (self.call_beside(wait, "tryReceive")?, self.rename(wait, "tryReceive")?)
                }
                ("Event", "wait") => {
                    let text = format!("if ({}) {{ return }}", self.call_beside(wait, "isSet")?);
                    (text.clone(), Edit::replace(outline.extent(wait), text))
                }
                _ => return None,
            };
        let title = format!("do not wait: write `{text}` in place of {}", outline.quote(wait));
        let loss = if self.library_name(wait) == Some("send") {
            ", and its message may be lost"
        } else {
            ""
        };
        let candidate = self.offer(Kind::Poll, 0, title, vec![edit]);
        candidate.doubt = Some(format!("the wait in {} is gone{loss}", outline.quote(wait)));
        candidate.waived = vec![wait];
        Some(())
    }
}
