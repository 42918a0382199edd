//! The fixes that people make to threaded code. They are proposed from the program's text and the
//! statements that a check names; what a name stands for is only known roughly.

mod channels;
mod conditions;
mod leaks;
mod locks;
mod misuse;
mod narrowing;
mod order;
mod races;
mod rounds;
mod signals;

use ap_syntax::{Program, StmtId};
use ap_verify::FaultKind;

use super::{Candidate, Kind, ONE_CALLER, Target};
use crate::facts::statements::{cases, is_daemon, is_spawn, library_call, receiver};
use crate::facts::{Facts, Operation};
use crate::stuck::Symptom;
use crate::text::{Edit, Outline, Point};

/// So many stuck statements, and so many faults, are worked on at a time.
const MOST_WAITS: usize = 8;
const MOST_FAULTS: usize = 2;

pub(super) fn propose(facts: &Facts, symptoms: &[Symptom], found: &mut Vec<Candidate>) {
    let numbered = || symptoms.iter().enumerate();
    let waits = numbered().filter(|(_, it)| it.fault.is_none()).take(MOST_WAITS);
    let errors = numbered().filter(|(_, it)| it.fault.is_some_and(|kind| kind != FaultKind::Race));
    let races = numbered().filter(|(_, it)| it.fault == Some(FaultKind::Race));
    // Each leak needs an edit of its own, and their order does not matter.
    let first_leak = symptoms.iter().position(|it| it.fault == Some(FaultKind::Leak));
    let errors =
        errors.filter(|&(at, it)| it.fault != Some(FaultKind::Leak) || Some(at) == first_leak);
    for (position, symptom) in waits.chain(errors.take(MOST_FAULTS)).chain(races.take(MOST_FAULTS))
    {
        let program = facts.program;
        let outline = facts.outline;
        Proposer { program, outline, facts, symptoms, position, found }.propose(symptom);
    }
}

struct Proposer<'a> {
    program: &'a Program,
    outline: &'a Outline<'a>,
    facts: &'a Facts<'a>,
    symptoms: &'a [Symptom],
    position: usize,
    found: &'a mut Vec<Candidate>,
}

impl<'a> Proposer<'a> {
    fn propose(&mut self, symptom: &'a Symptom) {
        symptom.paths.iter().for_each(|path| self.add_seq(path));
        let Some(path) = symptom.paths.first() else { return };
        let last = path[path.len() - 1];
        match symptom.fault {
            None => {
                self.untangle_locks(path);
                self.leave_monitor(path);
                self.release_once(last);
                self.wake_first(path);
                for wait in cases(self.program, last) {
                    self.supply_signal(path, wait);
                    self.mend_condition(wait);
                    self.add_buffer(path, wait);
                    self.test_then_act(wait);
                }
                self.listen_for_stop(path);
                self.poll(last);
            }
            Some(FaultKind::Race) => {
                self.mend_race(&symptom.paths);
                symptom.paths.iter().for_each(|path| self.order_access(path));
            }
            Some(FaultKind::Leak) => self.close(last),
            Some(_) if self.facts.operation(last).is_some() => self.mend_misuse(path),
            Some(_) => {
                self.retest();
                self.make_indivisible(path);
                self.order_access(path);
                self.count_before_spawning();
            }
        }
    }

    fn offer(&mut self, kind: Kind, extra: u32, title: String, edits: Vec<Edit>) -> &mut Candidate {
        let position = self.found.len();
        self.found.push(Candidate::new(kind, extra, title, edits, Target::Symptom(self.position)));
        &mut self.found[position]
    }

    /// Offers a new statement. The title says why, and then what and where.
    fn offer_at(&mut self, point: Point, kind: Kind, extra: u32, purpose: &str, statement: String) {
        let title = format!("{purpose}: add `{statement}` {}", self.outline.describe(point));
        self.offer(kind, extra, title, vec![self.outline.insert(point, &[statement])]);
    }

    fn offer_move(&mut self, kind: Kind, extra: u32, purpose: &str, id: StmtId, to: Point) {
        let outline = self.outline;
        let side = if matches!(to, Point::Before(_)) { "before" } else { "after" };
        let title = format!(
            "{purpose}: move {} {side} {}",
            outline.quote(id),
            outline.quote(to.statement())
        );
        let is_past_a_jump = matches!(to, Point::After(past) if outline.is_jump(past));
        if outline.is_listed(id) && !outline.is_jump(id) && !is_past_a_jump {
            self.offer(kind, extra, title, outline.relocate(id, to));
        }
    }

    /// The paths to the statements that are stuck, but for those of daemons that only wait for work.
    fn stuck(&self) -> impl Iterator<Item = &'a [StmtId]> + use<'a> {
        let facts = self.facts;
        let is_idle = move |path: &[StmtId]| {
            path.iter().any(|&id| is_daemon(facts.program, id))
                && facts.operation(path[path.len() - 1]) == Some(Operation::Wait)
        };
        let paths = self.symptoms.iter().filter(|it| it.fault.is_none()).map(|it| &it.paths[0][..]);
        paths.filter(move |path| !is_idle(path))
    }

    /// The part of a path that is in the same task as its end.
    fn within_task<'p>(&self, path: &'p [StmtId]) -> &'p [StmtId] {
        let callers = &path[..path.len() - 1];
        &path[callers.iter().rposition(|&id| is_spawn(self.program, id)).map_or(0, |at| at + 1)..]
    }

    /// The name of the library's method that a statement calls.
    fn library_name(&self, id: StmtId) -> Option<&'a str> {
        library_call(self.program, id).map(|(_, name)| name)
    }

    /// Another call on the receiver of this one.
    fn call_beside(&self, call: StmtId, method: &str) -> Option<String> {
        Some(format!("{}.{method}()", self.outline.place(receiver(self.program, call)?)))
    }

    /// Has a call name another method.
    fn rename(&self, call: StmtId, method: &str) -> Option<Edit> {
        let dot = self.outline.draft.tokens.from(receiver(self.program, call)?.span.end).next()?;
        Some(Edit::replace(self.outline.draft.tokens.from(dot.end).next()?, method))
    }

    /// Without `seq`, a statement starts as soon as the call before it has its operands.
    fn add_seq(&mut self, path: &[StmtId]) {
        let facts = self.facts;
        let outline = self.outline;
        for (&id, level) in path.iter().rev().zip(0..) {
            let body = self.program[id].method;
            let block = facts.block_of(body);
            let operations =
                || facts.statements_of(body).iter().filter_map(|&it| facts.operation(it));
            let extra = match operations().next() {
                _ if self.program[block].is_sequential || outline.items(block).len() < 2 => {
                    continue;
                }
                Some(_) if operations().any(Operation::is_on_a_lock) => level,
                Some(_) => 8 + level,
                None if self.symptoms[self.position].fault.is_none() => continue,
                None if body.is_some() => 12 + level,
                None => 16 + ONE_CALLER,
            };
            if let Some(edit) = outline.qualify(block, "seq") {
                let title = format!(
                    "add `seq` to `{}`, so that its statements run one after another",
                    outline.body_name(id)
                );
                self.offer(Kind::SequentialBody, extra, title, vec![edit]);
            }
        }
    }
}
