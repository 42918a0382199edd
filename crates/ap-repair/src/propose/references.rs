//! Releases an alias, drops an old object, or changes the assignment that is in the way.

use alcove_base::Span;
use ap_syntax::{Group, GroupId, Permission, StmtId};
use ap_verify::trace::Holder;

use super::{Kind, Proposer, UNLIKELY, assignment, quoted};
use crate::stuck::{ActivationId, Frame, HolderId, Obstacle, Site};
use crate::text::{Edit, Point};

const MOST_GROUPS: usize = 4;

impl Proposer<'_> {
    /// Each alone, and all that a site can name at once.
    pub(super) fn release_aliases(&mut self, sites: &[Site], sharers: &[(HolderId, ActivationId)]) {
        for site in sites {
            let named: Vec<(String, u32)> = sharers
                .iter()
                .filter_map(|&(holder, origin)| {
                    let place = site.name_of(holder).filter(|place| place.text != "this")?;
                    Some((
                        place.text.clone(),
                        self.cost_of_release(site, holder, origin, place.fields),
                    ))
                })
                .collect();
            for some in named.chunks(1).chain((named.len() > 1).then_some(&named[..])) {
                let statements: Vec<_> =
                    some.iter().map(|(name, _)| format!("{name} := null")).collect();
                let extra = some.iter().map(|(_, cost)| cost + 5).sum::<u32>() - 5
                    + self.cost_of_ignoring_a_race();
                let purpose = format!("release {}", quoted(some.iter().map(|(name, _)| name)));
                self.offer_at(site, Kind::Release, extra, &purpose, &statements);
            }
        }
    }

    /// An alias that came out `imm` because readers were still running is meant to stay, as `shr`.
    fn cost_of_ignoring_a_race(&self) -> u32 {
        match (self.fault.held, self.fault.wanted) {
            (Some(Permission::Imm), Some(Permission::Shr(_))) => 16,
            _ => 0,
        }
    }

    fn cost_of_release(
        &self,
        site: &Site,
        holder: HolderId,
        origin: ActivationId,
        fields: usize,
    ) -> u32 {
        let is_field = matches!(self.run.holder(holder), Holder::Field { .. });
        match (is_field, site.frame == self.run.frame(origin)) {
            (false, _) => 0,
            // A body that stores a reference and clears it unread has stored nothing.
            (true, true) if site.frame.is_some() && !self.run.is_used_after(holder, origin) => {
                UNLIKELY
            }
            (true, true) => 2,
            // A method of the field's class, if there is one, knows better how to let go.
            (true, false) => 12 + 4 * fields as u32,
        }
    }

    pub(super) fn drop_old_object(&mut self, sites: &[Site]) {
        let verb =
            if self.fault.role.given_back().is_some() { "clear" } else { "drop the old object in" };
        for site in sites {
            if let Some(place) = self.fault.holder.and_then(|holder| site.name_of(holder)) {
                let purpose = format!("{verb} `{}`", place.text);
                self.offer_at(
                    site,
                    Kind::Release,
                    0,
                    &purpose,
                    &[format!("{} := null", place.text)],
                );
            }
        }
    }

    /// The assignments that wait or are to blame, and those that copied a reference which should
    /// have been given up.
    pub(super) fn change_assignments(&mut self) {
        let fault = self.fault;
        let run = self.run;
        let copies =
            run.trace.moments.iter().rev().map(|moment| moment.attempt).filter(|attempt| {
                matches!(fault.obstacle, Obstacle::NotNull)
                    && attempt.holder.map(HolderId) == fault.holder
            });
        let last_copy = copies.map(|attempt| ActivationId(attempt.activation)).next();
        for activation in fault.culprits.iter().copied().chain([fault.waiter]).chain(last_copy) {
            let id = run.statement(activation);
            let Some((_, source)) =
                assignment(self.program, id).filter(|_| self.outline.is_listed(id))
            else {
                continue;
            };
            if source.is_some() {
                self.retag(id, run.frame(activation));
            }
            if activation != fault.waiter && self.outline.declares(id).is_none() {
                let title = format!("remove {}", self.outline.quote(id));
                self.offer(Kind::Remove, 0, title, vec![self.outline.remove(id)]);
            }
        }
    }

    /// Changes the `<g>` of `x<g> := y`.
    fn retag(&mut self, id: StmtId, frame: Frame) -> Option<()> {
        let outline = self.outline;
        let span = self.program[id].span;
        let (target, source) = assignment(self.program, id)?;
        let between = Span::new(target.span.end, outline.token(span, ":=")?.start);
        let end = outline.token(between, ">").map_or(between.start, |close| close.end);
        let tag = Span::new(between.start, end);
        let line = outline.line(id);
        let name = self.outline.place(&target);
        let mut groups = outline.groups_in(self.program.enclosing_class(id));
        groups.sort_by_key(|&(group, _)| {
            matches!(group, Group::Global(_)) && self.fault.wanted != Some(Permission::Shr(group))
        });
        for (group, text) in groups.into_iter().take(MOST_GROUPS) {
            let new = if group == Group::Global(GroupId::DEFAULT) {
                String::new()
            } else {
                format!("<{text}>")
            };
            let title = format!("make `{name}` an alias in the group `{text}` on line {line}");
            self.offer(Kind::Retag, 0, title, vec![Edit::replace(tag, new)]);
        }
        let title = format!("make `{name}` a read-only alias on line {line}");
        self.offer(Kind::Retag, 0, title, vec![Edit::replace(tag, "<imm>")]);
        let title = format!("move the reference into `{name}` on line {line}, and leave no alias");
        let source = self.outline.place(&source?);
        // A move leaves null, which is of use to the waiter only if that is what it waits for.
        let is_awaited = self.fault.holder.is_some_and(|holder| {
            let places = self.run.places(outline, frame, &outline.scope(Point::Before(id)));
            places.iter().any(|place| place.holder == holder && place.text == source)
        });
        let doubt = if is_awaited && !matches!(self.fault.obstacle, Obstacle::NotNull) {
            UNLIKELY
        } else {
            0
        };
        let extra = 8 + doubt + self.cost_of_ignoring_a_race();
        if source != "this" {
            self.offer(Kind::Retag, extra, title, vec![Edit::replace(tag, "<unq>")]);
        }
        Some(())
    }
}
