//! Breaks a wait cycle by taking groups, locks or objects in one order.
//!
//! The order aimed at is that of another member of the cycle, or else that in which the groups were
//! declared or the objects made.

use alcove_base::Span;
use ap_syntax::{Group, MethodId, Permission, StmtId, StmtKind, VarId};
use ap_verify::trace::Holder;

use super::{Kind, Proposer, UNLIKELY, operands};
use crate::facts::statements::places;
use crate::stuck::{ActivationId, Fault, ObjectId, Obstacle};
use crate::text::{Edit, Point};

const MOST_CALLERS: usize = 3;
const MOST_REGROUPINGS: usize = 12;

impl Proposer<'_> {
    pub(super) fn take_in_one_order(&mut self) -> Option<()> {
        let previous = self.previous_on_cycle(self.position)?.clone();
        let taker = *previous.culprits.first()?;
        if self.fault.next_on_cycle == Some(self.position) {
            return None;
        }
        let extra = if self.rank(&previous) > self.rank(self.fault) { 0 } else { 4 };
        if matches!(
            (&previous.obstacle, &self.fault.obstacle),
            (Obstacle::Permit(_), Obstacle::Permit(_))
        ) {
            self.reorder_blocks(taker, extra);
            return self.reorder_groups_of_receiver(extra);
        }
        if let Some([own, first]) =
            self.run.meeting(self.outline, [self.fault.waiter, taker]).filter(|[a, b]| a != b)
        {
            let title = format!(
                "take them in one order: move {} before {}",
                self.outline.quote(own),
                self.outline.quote(first)
            );
            let passed =
                self.outline.position(own).abs_diff(self.outline.position(first)).min(4) as u32;
            self.offer(
                Kind::Reorder,
                extra + passed,
                title,
                self.outline.relocate(own, Point::Before(first)),
            );
        }
        let objects = [previous.object?, self.fault.object?];
        for call in self.run.stack(self.fault.waiter).skip(1).take(MOST_CALLERS) {
            self.exchange_arguments(call, objects, extra);
        }
        Some(())
    }

    /// Where what a fault waits for comes in the order of declaration or creation.
    fn rank(&self, fault: &Fault) -> Option<usize> {
        match self.run.holder(fault.holder?) {
            Holder::Group(group) | Holder::Lock(group) => Some(group.index()),
            _ => fault.object.map(|object| object.0),
        }
    }

    /// The `split`s and `atomic`s around a statement and inside it that each hold only the next.
    fn nest(&self, id: StmtId, outermost: StmtId) -> Vec<StmtId> {
        let takes = |&id: &StmtId| {
            matches!(self.program[id].kind, StmtKind::Split { .. } | StmtKind::Atomic { .. })
        };
        let only_item = |&id: &StmtId| {
            Some(self.outline.items(id)).filter(|it| it.len() == 1).map(|it| it[0]).filter(takes)
        };
        let is_in_nest = |outer: &StmtId| {
            only_item(outer).is_some() || self.outline.outward(*outer).any(|it| it == outermost)
        };
        let mut nest: Vec<StmtId> =
            self.outline.outward(id).skip(1).take_while(is_in_nest).filter(takes).collect();
        nest.reverse();
        nest.extend(std::iter::successors(Some(id), only_item));
        nest
    }

    /// Sorts the heads of nested blocks, or exchanges that of the waiter and that of the holder.
    fn reorder_blocks(&mut self, taker: ActivationId, extra: u32) -> Option<()> {
        let program = self.program;
        let run = self.run;
        let inner = self.waiting_statement();
        let outer = run.statement(taker);
        let nest = self.nest(inner, outer);
        let head = |id: StmtId| program.show_statement(id);
        let rival = &self.faults[self.fault.next_on_cycle?];
        let rivals =
            self.nest(run.statement(rival.waiter), run.statement(*self.fault.culprits.first()?));
        let mut sorted = nest.clone();
        sorted.sort_by_key(|&id| {
            rivals.iter().position(|&other| head(other) == head(id)).unwrap_or(usize::MAX)
        });
        let exchanged = nest.iter().map(|&id| {
            if id == inner {
                outer
            } else if id == outer {
                inner
            } else {
                id
            }
        });
        for (order, rank) in [(sorted, 0), (exchanged.collect(), 6)] {
            if order == nest || !nest.contains(&outer) {
                continue;
            }
            let heads: Vec<String> = order.iter().map(|&id| format!("`{}`", head(id))).collect();
            let title = format!(
                "take them in one order: nest {} from line {}",
                heads.join(", then "),
                self.outline.line(nest[0])
            );
            let edit = |(&old, &new): (&StmtId, &StmtId)| {
                Edit::replace(program[old].span, self.outline.spelling(program[new].span))
            };
            self.offer(
                Kind::Reorder,
                extra + rank,
                title,
                nest.iter().zip(&order).map(edit).collect(),
            );
        }
        Some(())
    }

    /// The `new` that made the receiver of the body in which a statement runs.
    fn maker_of_receiver(&self, activation: ActivationId) -> Option<StmtId> {
        let call = self.run.frame(activation)?;
        let callee = &self.program[self.program[self.run.statement(call)].callee()?];
        let this = callee.params.first().filter(|_| callee.has_receiver)?.var;
        Some(self.run.statement(
            self.run.creator(self.run.last_object(self.run.variable(Some(call), this)?)?),
        ))
    }

    /// The names between the angle brackets of a `new`.
    fn group_arguments(&self, id: StmtId) -> Option<Vec<Span>> {
        let span = self.program[id].span;
        let value = Span::new(self.outline.token(span, "new")?.end, span.end);
        let inside =
            Span::new(self.outline.token(value, "<")?.end, self.outline.token(value, ">")?.start);
        Some(self.outline.draft.tokens.within(inside).iter().copied().step_by(2).collect())
    }

    fn exchanged(&self, [first, second]: [Span; 2]) -> Vec<Edit> {
        vec![
            Edit::replace(first, self.outline.spelling(second)),
            Edit::replace(second, self.outline.spelling(first)),
        ]
    }

    /// Exchanges two groups in the `new` of the object whose method takes them.
    fn reorder_groups_of_receiver(&mut self, extra: u32) -> Option<()> {
        let program = self.program;
        let maker = self.maker_of_receiver(self.fault.waiter)?;
        let names = self.group_arguments(maker)?;
        let class = program[program[maker].callee()?].class;
        // A group that a signature names is more than a lock.
        let mut params = program[class].methods.iter().flat_map(|&method| &program[method].params);
        let has_meaning =
            params.any(|param| matches!(param.requires, Permission::Shr(Group::Parameter(_))));
        let pairs =
            (0..names.len()).flat_map(|second| (0..second).map(move |first| [first, second]));
        for pair in pairs.take(MOST_REGROUPINGS).map(|pair| pair.map(|at| names[at])) {
            let [first, second] = pair.map(|span| self.outline.draft.source.slice(span));
            let title = format!(
                "take them in one order: exchange `{first}` and `{second}` in {}",
                self.outline.quote(maker)
            );
            self.offer(
                Kind::Reorder,
                extra + 8 + if has_meaning { UNLIKELY } else { 0 },
                title,
                self.exchanged(pair),
            );
        }
        Some(())
    }

    /// Makes an object in another group: the one waited for, or the receiver of the waiting body.
    pub(super) fn regroup_objects(&mut self) {
        let program = self.program;
        let run = self.run;
        let fault = self.fault;
        let own = fault.object.filter(|_| matches!(fault.wanted, Some(Permission::Shr(_))));
        let receiver = operands(program, self.waiting_statement())
            .first()
            .and_then(|it| run.resolve(run.frame(fault.waiter), it));
        let objects = own.into_iter().chain(own.and(receiver).and_then(|it| run.last_object(it)));
        let outer = self.maker_of_receiver(fault.waiter).filter(|_| fault.object.is_none());
        for maker in objects.map(|object| run.statement(run.creator(object))).chain(outer) {
            let groups = self.outline.groups_in(program.enclosing_class(maker));
            let names = self.group_arguments(maker).unwrap_or_default();
            let changes =
                names.iter().flat_map(|&span| groups.iter().map(move |&(_, name)| (span, name)));
            for (span, name) in changes.take(MOST_REGROUPINGS) {
                let old = self.outline.draft.source.slice(span);
                let title = format!(
                    "use the group `{name}` in place of `{old}` in {}",
                    self.outline.quote(maker)
                );
                self.offer(Kind::Regroup, 0, title, vec![Edit::replace(span, name)]);
            }
        }
    }

    /// Exchanges the arguments of a call through which its body reaches two objects.
    fn exchange_arguments(
        &mut self,
        call: ActivationId,
        objects: [ObjectId; 2],
        extra: u32,
    ) -> Option<()> {
        let program = self.program;
        let id = self.run.statement(call);
        let method = program[id].callee()?;
        let params = &program[method].params;
        let position = |object| {
            (usize::from(program[method].has_receiver)..params.len()).find(|&at| {
                self.run
                    .places(self.outline, Some(call), &[params[at].var])
                    .iter()
                    .any(|it| it.object == Some(object))
            })
        };
        let [first, second] = [position(objects[0])?, position(objects[1])?];
        let given = [first.min(second), first.max(second)].map(|at| operands(program, id)[at]);
        let is_symmetric =
            self.uses(method, params[first].var) == self.uses(method, params[second].var);
        let [left, right] = given.map(|place| program.show_place(&place));
        let title = format!(
            "take them in one order: exchange `{left}` and `{right}` in {}",
            self.outline.quote(id)
        );
        // If the body treats the two differently, the exchange also changes what it does.
        let doubt = (!is_symmetric).then(|| {
            format!("`{}` treats `{left}` and `{right}` differently", program.show_method(method))
        });
        if first != second {
            self.offer(Kind::Reorder, extra, title, self.exchanged(given.map(|it| it.span)))
                .doubt = doubt;
        }
        Some(())
    }

    /// The statements of a body that name a variable, each with a gap for that name.
    fn uses(&self, method: MethodId, var: VarId) -> Vec<Vec<&str>> {
        let program = self.program;
        let draft = self.outline.draft;
        let names_it = |&&id: &&StmtId| places(program, id).iter().any(|place| place.var == var);
        let words = |&id: &StmtId| {
            let tokens =
                draft.tokens.within(program[id].span).iter().map(|&it| draft.source.slice(it));
            tokens.map(|word| if word == program[var].name { "" } else { word }).collect()
        };
        let mut uses: Vec<_> =
            self.facts.statements_of(Some(method)).iter().filter(names_it).map(words).collect();
        uses.sort_unstable();
        uses
    }
}
