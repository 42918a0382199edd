//! Lets a send end when its receiver has left: by a buffer, or by the signal to stop.

use alcove_base::Span;
use ap_syntax::{StmtId, StmtKind};

use super::{Kind, Proposer};
use crate::facts::statements::{cases, fields, is_loop, is_spawn, library_call};
use crate::facts::{Objects, Slot};
use crate::text::{Edit, Point, listed};

/// A buffer gets at most so many more places.
const MOST_ROOM: usize = 4;

impl Proposer<'_> {
    pub(super) fn add_buffer(&mut self, path: &[StmtId], send: StmtId) -> Option<()> {
        let (class, _) = library_call(self.program, send).filter(|&(_, name)| name == "send")?;
        let doubt = self.doubt_about_buffer(path, send, class == "Rendezvous");
        let objects = self.alike(self.facts.receivers(send));
        let made = listed(objects.iter().map(|&new| self.outline.quote(new)));
        for room in 1..=MOST_ROOM {
            let (title, edits) = match class {
                "Rendezvous" => (
                    format!("give it a buffer: use a `Channel({room})` in {made}"),
                    self.as_channels(&objects, room)?,
                ),
                _ => (
                    format!("give it a larger buffer: add {room} to the capacity in {made}"),
                    objects.iter().map(|&new| self.enlarged(new, room)).collect::<Option<_>>()?,
                ),
            };
            self.offer(Kind::Buffer, 2 * room as u32 - 2, title, edits).doubt = doubt.clone();
        }
        Some(())
    }

    /// These objects, and those that share a variable or a field with one, and so a type.
    fn alike(&self, mut objects: Objects) -> Objects {
        let points_to = &self.facts.points_to;
        loop {
            let is_own = |slot: &Slot| match *slot {
                Slot::Variable(var) => self.program[var].span != Span::default(),
                Slot::Field(_) => true,
            };
            let own: Objects = points_to
                .holders(&objects)
                .filter(is_own)
                .flat_map(|it| points_to.of(it))
                .copied()
                .collect();
            if own.is_subset(&objects) {
                return objects;
            }
            objects.extend(own);
        }
    }

    fn as_channels(&self, objects: &Objects, room: usize) -> Option<Vec<Edit>> {
        let program = self.program;
        let outline = self.outline;
        let tokens = &outline.draft.tokens;
        let before = |span: Span| tokens.code[..tokens.index(span.start)].last().copied();
        let mut types = Vec::new();
        for slot in self.facts.points_to.holders(objects) {
            let name = match slot {
                Slot::Variable(var) => {
                    let method =
                        program.methods().find(|(_, it)| it.result.is_some_and(|it| it.var == var));
                    method
                        .map_or(Some(program[var].span), |(_, it)| outline.token(it.span, &it.name))
                }
                Slot::Field(field) => Some(program[field].span),
            };
            types.extend(name.and_then(before).filter(|&it| outline.spelling(it) == "Rendezvous"));
        }
        types.sort_unstable();
        types.dedup();
        let mut edits: Vec<Edit> =
            types.into_iter().map(|it| Edit::replace(it, "Channel")).collect();
        for &new in objects {
            let keyword = outline.token(program[new].span, "new")?;
            let mut after = tokens.from(keyword.end);
            edits.push(Edit::replace(after.next()?, "Channel"));
            edits.push(Edit::insert(after.next()?.end, room.to_string()));
        }
        Some(edits)
    }

    fn enlarged(&self, new: StmtId, room: usize) -> Option<Edit> {
        let capacity = self.program[*self.program[new].values.first()?].span;
        let old: usize = self.outline.spelling(capacity).parse().ok()?;
        Some(Edit::replace(capacity, old.checked_add(room)?.to_string()))
    }

    /// With a buffer, a send no longer waits for its receiver.
    fn doubt_about_buffer(
        &self,
        path: &[StmtId],
        send: StmtId,
        meets_receiver: bool,
    ) -> Option<String> {
        let program = self.program;
        let facts = self.facts;
        let outline = self.outline;
        let receives: Vec<StmtId> =
            facts.calls_beside(send).filter(|&it| facts.can_wake(it, send)).collect();
        if receives.is_empty() {
            return Some(format!("nobody receives what {} sends", outline.quote(send)));
        }
        let has_tasks = facts.calls.iter().any(|&id| is_spawn(program, id));
        if !meets_receiver {
            let own = receives.into_iter().find(|&it| has_tasks && facts.precedes(send, it));
            return own.map(|_| format!("more tasks can get past {} at once", outline.quote(send)));
        }
        let is_work = |id: StmtId| match program[id].callee() {
            Some(callee) => facts.operation(id).is_none() && !program[callee].is_constructor,
            None => !fields(program, id).is_empty(),
        };
        let follower = self.within_task(path).iter().find_map(|&at| {
            let round = outline.outward(at).filter(|&id| is_loop(program, id)).last();
            let follows = |id: StmtId| {
                facts.precedes(at, id) || round.is_some_and(|it| facts.encloses(it, id))
            };
            facts
                .statements_of(program[at].method)
                .iter()
                .copied()
                .find(|&id| id != at && follows(id) && is_work(id))
        })?;
        Some(format!(
            "{} no longer waits until {} is received",
            outline.quote(follower),
            outline.quote(send)
        ))
    }

    /// A task that waits on a channel also listens for the event by which its partner says that it has left.
    pub(super) fn listen_for_stop(&mut self, path: &[StmtId]) -> Option<()> {
        let program = self.program;
        let facts = self.facts;
        let outline = self.outline;
        let wait = path[path.len() - 1];
        let own = cases(program, wait);
        let on_channel = |&id: &StmtId| matches!(self.library_name(id), Some("send" | "receive"));
        let channel = own.iter().copied().find(on_channel)?;
        let spawn = *path.iter().rfind(|&&id| is_spawn(program, id))?;
        let task = facts.calls_under(spawn);
        let point = Point::Before(Some(wait).filter(|&it| outline.is_listed(it))?);
        let partners = facts.calls_beside(channel).filter(|&it| facts.can_wake(it, channel));
        let blocks: Vec<StmtId> = partners.map(|it| facts.block_of(program[it].method)).collect();
        let their_calls = blocks
            .into_iter()
            .chain([facts.block_of(program[spawn].method)])
            .flat_map(|it| facts.calls_under(it));
        let is_stop = |&id: &StmtId| {
            library_call(program, id) == Some(("Event", "set"))
                && !task.contains(&id)
                && !own.iter().any(|&it| facts.may_alias(it, id))
        };
        let events: Objects =
            their_calls.filter(is_stop).flat_map(|id| facts.receivers(id)).collect();
        // Nothing that came after the wait may run without it.
        let is_all_of_task = self.within_task(path).len() == 1;
        let mut blocks = Vec::from_iter(is_all_of_task.then_some("{ return }"));
        if outline.outward(wait).any(|id| is_loop(program, id)) {
            let ends_round = outline.outward(wait).take_while(|&id| !is_loop(program, id));
            let ends_round = ends_round
                .filter(|&id| outline.is_listed(id))
                .all(|id| outline.later(id).is_empty());
            blocks.push(if ends_round { "{}" } else { "{ continue }" });
        }
        // A send on a rendezvous cannot be a case.
        let needs_buffer = library_call(program, channel) == Some(("Rendezvous", "send"));
        let buffer = if needs_buffer {
            self.as_channels(&self.alike(facts.receivers(channel)), 1)?
        } else {
            Vec::new()
        };
        let doubt = self.doubt_about_buffer(path, channel, true).filter(|_| needs_buffer);
        let how = if needs_buffer { ", on a `Channel(1)`" } else { "" };
        for name in facts.names_for(point, &events) {
            for (block, rank) in blocks.iter().zip(0..) {
                let case = format!("case {name}.wait() {block}");
                let edit = match program[wait].kind {
                    StmtKind::Select { .. } => outline.add_case(wait, &case)?,
                    _ => outline.make_case(wait, &case),
                };
                let title = format!(
                    "listen for the stop signal too: add `{case}` beside {}{how}",
                    outline.quote(channel)
                );
                let later = facts
                    .statements_of(program[wait].method)
                    .iter()
                    .copied()
                    .filter(|&id| id >= wait);
                let waived =
                    later.filter(|&id| facts.operation(id).is_some() || id == wait).collect();
                let candidate =
                    self.offer(Kind::Stop, 2 * rank, title, [&buffer[..], &[edit]].concat());
                candidate.waived = waived;
                candidate.doubt = doubt.clone();
            }
        }
        Some(())
    }
}
