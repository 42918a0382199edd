//! Moves a statement within its block, out of a block that holds what it needs, or out to the callers.

use ap_syntax::{Permission, StmtId, StmtKind, VarId};

use super::{Kind, Proposer, UNLIKELY, operands};
use crate::facts::statements::places;
use crate::stuck::{ActivationId, Frame, Named, Obstacle};
use crate::text::{Edit, Outline, Point};

const MOST_LEVELS: usize = 4;
/// How many statements in each direction are tried to be passed.
const MOST_NEIGHBOURS: usize = 3;
const MOST_CALLERS: usize = 4;

/// A statement of a method in the words of one of its calls. `None` if it names a local.
pub(super) fn at_caller(outline: &Outline, id: StmtId, caller: StmtId) -> Option<String> {
    let program = outline.program;
    let method = &program[program[id].method?];
    let mut roots = Vec::new();
    for place in places(program, id).into_iter().filter(|it| !program[it.var].is_temporary) {
        let given = match method.params.iter().position(|param| param.var == place.var) {
            Some(position) => operands(program, caller).get(position)?.span,
            None => {
                let position = method.data.iter().position(|param| param.var == place.var)?;
                program[*program[caller].values.get(position)?].span
            }
        };
        let text = match outline.draft.tokens.within(given) {
            [_, _, ..] if program.is_data(program[place.var].class) => {
                format!("({})", outline.spelling(given))
            }
            _ => outline.spelling(given).into(),
        };
        roots.push(Edit::replace(*outline.draft.tokens.within(place.span).first()?, text));
    }
    roots.sort_by_key(|edit| edit.span);
    roots.dedup_by_key(|edit| edit.span);
    let mut rest = Some(program[id].span).filter(|_| program[id].body().is_empty())?;
    let mut text = String::new();
    for root in roots {
        text += outline.spelling(alcove_base::Span::new(rest.start, root.span.start));
        text += &root.text;
        rest.start = root.span.end;
    }
    Some(text + outline.spelling(rest))
}

impl Proposer<'_> {
    fn offer_move(&mut self, id: StmtId, to: Point, extra: u32) {
        let outline = self.outline;
        let past = to.statement();
        let is_fixed = |id| outline.is_jump(id) || outline.is_open_let(id);
        if id == past || is_fixed(id) || (to == Point::After(past) && is_fixed(past)) {
            return;
        }
        let side = if to == Point::Before(past) { "before" } else { "after" };
        let title = format!("move {} {side} {}", outline.quote(id), outline.quote(past));
        let size = if self.program[id].body().is_empty() { 0 } else { 6 };
        self.offer(Kind::Move, extra + size, title, outline.relocate(id, to));
    }

    /// Changes the order of two statements of a block, by moving either.
    fn exchange(&mut self, own: StmtId, other: StmtId, extra: u32) {
        let [from, to] = [own, other].map(|id| self.outline.position(id));
        let passed = &self.outline.siblings(own)[from.min(to)..=from.max(to)];
        // To move a statement past a lock is to change what the lock protects.
        let locks = passed.iter().filter(|&&id| self.works_a_lock(id)).count();
        let doubt = if 0 < locks && locks < passed.len() { UNLIKELY } else { 0 };
        let extra = extra + doubt + from.abs_diff(to).min(8) as u32;
        if to < from {
            self.offer_move(own, Point::Before(other), extra);
            self.offer_move(other, Point::After(own), extra);
        } else {
            self.offer_move(other, Point::Before(own), extra);
            self.offer_move(own, Point::After(other), extra);
        }
    }

    /// Whether it is a transition of a shared object, or locks, waits or signals in another way.
    fn works_a_lock(&self, id: StmtId) -> bool {
        let this = self.program[id].callee().and_then(|callee| self.program[callee].params.first());
        self.facts.operation(self.facts.undeferred(id)).is_some()
            || this.is_some_and(|this| {
                matches!(this.requires, Permission::Shr(_))
                    && this.requires_states != this.ensures_states
            })
    }

    pub(super) fn move_statements(&mut self) {
        let outline = self.outline;
        let run = self.run;
        let fault = self.fault;
        for &culprit in fault.culprits.iter().filter(|&&it| !run.surrounds(it, fault.waiter)) {
            if let Some([own, other]) = run.meeting(outline, [fault.waiter, culprit]) {
                self.exchange(own, other, 0);
            }
        }
        for ((frame, own), level) in
            run.levels(outline, fault.waiter).into_iter().take(MOST_LEVELS).zip(0..)
        {
            let (earlier, later) = outline.siblings(own).split_at(outline.position(own));
            let is_related = |&&other: &&StmtId| self.is_about_fault(frame, other);
            let earlier =
                earlier.iter().rev().filter(is_related).take(MOST_NEIGHBOURS).map(|&it| (it, 4));
            // What a statement lacks may well come a little too late.
            let cost = if matches!(fault.obstacle, Obstacle::Null | Obstacle::State { .. }) {
                0
            } else {
                2
            };
            let later =
                later[1..].iter().filter(is_related).take(MOST_NEIGHBOURS).map(|&it| (it, cost));
            for (other, extra) in earlier.chain(later).collect::<Vec<_>>() {
                self.exchange(own, other, extra + 2 * level);
            }
        }
    }

    /// Whether a statement, or one inside it, names the reference or the object that is waited for,
    /// or an object from which that is reached.
    fn is_about_fault(&self, frame: Frame, id: StmtId) -> bool {
        let run = self.run;
        let fault = self.fault;
        if fault.holder.is_none() {
            return true;
        }
        let reaches = |var: VarId| {
            let is_it = |it: &Named| {
                Some(it.holder) == fault.holder
                    || (it.object.is_some() && it.object == fault.object)
            };
            run.places(self.outline, frame, &[var]).iter().any(is_it)
        };
        let mut pending = vec![id];
        while let Some(id) = pending.pop() {
            if places(self.program, id).iter().any(|place| reaches(place.var)) {
                return true;
            }
            pending.extend(self.outline.items(id));
        }
        false
    }

    /// The wait is inside the very call or block that has what it needs.
    pub(super) fn move_out_of_holders(&mut self) {
        let outline = self.outline;
        let run = self.run;
        let waiter = self.fault.waiter;
        let levels = run.levels(outline, waiter);
        for &holder in
            self.fault.culprits.iter().filter(|&&it| it != waiter && run.surrounds(it, waiter))
        {
            let id = run.statement(holder);
            let (frame, block) = match self.program[id].callee() {
                Some(method) => (Some(holder), self.program[method].body),
                None => (run.frame(holder), id),
            };
            let mut own = levels.iter().filter(|it| it.0 == frame).map(|it| it.1);
            let Some(inner) = own.find(|&it| self.is_directly_in(it, block)) else { continue };
            if frame == Some(holder) {
                self.hoist(holder, inner);
            } else {
                self.offer_move(inner, Point::After(block), 6);
            }
        }
    }

    /// Whether a statement runs whenever its block does.
    fn is_directly_in(&self, id: StmtId, block: StmtId) -> bool {
        let mut around = self.outline.outward(id).skip(1);
        around.find(|&it| {
            it == block
                || !matches!(self.program[it].kind, StmtKind::Block { .. } | StmtKind::Let { .. })
        }) == Some(block)
    }

    /// Takes a call out of a method, and puts it beside each call of that method.
    fn hoist(&mut self, holder: ActivationId, inner: StmtId) -> Option<()> {
        let program = self.program;
        let outline = self.outline;
        let method = program[self.run.statement(holder)].callee()?;
        let callers: Vec<StmtId> = program
            .statements()
            .filter(|(_, it)| it.callee() == Some(method))
            .map(|(id, _)| id)
            .collect();
        let is_plain = matches!(program[inner].kind, StmtKind::Call { .. });
        if !is_plain
            || callers.len() > MOST_CALLERS
            || callers.iter().any(|&it| !outline.is_listed(it))
        {
            return None;
        }
        let position = outline.position(inner);
        let count = outline.siblings(inner).len();
        let sides = [
            ("after", Point::After as fn(StmtId) -> Point, position + 1 == count),
            ("before", Point::Before, position == 0),
        ];
        for ((side, point, keeps_order), rank) in sides.into_iter().zip(0..) {
            let mut edits = vec![outline.remove(inner)];
            for &caller in &callers {
                let edit = outline.insert(point(caller), &[at_caller(outline, inner, caller)?]);
                edits.push(edit.moving(program[inner].span));
            }
            let calls = if callers.len() == 1 { "its call" } else { "each of its calls" };
            let title = format!(
                "move {} out of `{}`, to just {side} {calls}",
                outline.quote(inner),
                program.show_method(method)
            );
            self.offer(
                Kind::Hoist,
                rank + 8 * callers.len() as u32 - 8 + if keeps_order { 0 } else { UNLIKELY },
                title,
                edits,
            );
        }
        Some(())
    }
}
