//! Supplies an object where there is none, or another where one will not do.

use ap_syntax::{ClassId, Permission, StmtKind};
use ap_verify::Role;
use ap_verify::trace::{Holder, Holding};

use super::{Kind, Proposer, UNLIKELY, combinations, operands};
use crate::stuck::{Named, ObjectId, Obstacle, Side, Site};
use crate::text::{Edit, Point};

/// How many ways are tried to write one `new`, and how many other places for one operand.
const MOST_WAYS: usize = 3;

impl Proposer<'_> {
    pub(super) fn make_object(&mut self, sites: &[Site]) -> Option<()> {
        let holder = self.fault.holder?;
        let constructor = match self.run.holder(holder) {
            Holder::Field { object, .. } => {
                self.run.exit(self.outline, self.run.creator(ObjectId(object)))
            }
            _ => None,
        };
        let constructor = constructor
            .map(|(frame, point)| self.run.site(self.outline, frame, point, Side::Waiter, 0));
        // An object that was given up or moved away is more likely meant than a new one.
        let extra = if self.run.last_object(holder).is_some() { 8 } else { 0 };
        for site in constructor.iter().chain(sites) {
            let Some(Named { text: name, class, .. }) =
                site.name_of(holder).filter(|it| it.text != "this")
            else {
                continue;
            };
            let purpose = format!("give `{name}` a new `{}`", self.program[*class].name);
            for (way, rank) in self.constructions(site, *class, name).into_iter().zip(extra..) {
                self.offer_at(site, Kind::Make, rank, &purpose, &way);
                if site.side == Side::Waiter && site.distance == 1 {
                    let lazily = [format!("if ({name} == null) {{ {} }}", way.join("  "))];
                    self.offer_at(
                        site,
                        Kind::Make,
                        rank + 8,
                        &format!("{purpose}, if it has none,"),
                        &lazily,
                    );
                }
            }
            for other in self.stand_ins(site, *class).filter(|_| site.distance <= 1) {
                let assignment = format!("{name} := {}", other.text);
                self.offer_at(
                    site,
                    Kind::Operand,
                    8,
                    &format!("add `{assignment}`"),
                    &[assignment],
                );
            }
        }
        Some(())
    }

    /// Ways to write `target := new C<groups>(args)`, with the statements that its arguments need.
    pub(super) fn constructions(
        &self,
        site: &Site,
        class: ClassId,
        target: &str,
    ) -> Vec<Vec<String>> {
        let program = self.program;
        let mut ways = Vec::new();
        let mut constructors = program[class].methods.clone();
        constructors.retain(|&method| program[method].is_constructor);
        constructors.sort_by_key(|&method| program[method].params.len());
        for constructor in constructors {
            for (before, args) in self.arguments(site, constructor, &[]) {
                ways.extend(
                    self.types(site, class).into_iter().map(|ty| {
                        [&before[..], &[format!("{target} := new {ty}({args})")]].concat()
                    }),
                );
            }
        }
        ways.truncate(MOST_WAYS);
        ways
    }

    /// `C<groups>`, first with the groups that other objects of the class are made with.
    pub(super) fn types(&self, site: &Site, class: ClassId) -> Vec<String> {
        let program = self.program;
        let name = self.outline.code(&self.program[class].name);
        if program[class].groups.is_empty() {
            return vec![name.to_owned()];
        }
        let here = self.outline.groups_in(program.enclosing_class(site.point.statement()));
        let here: Vec<&str> = here.into_iter().map(|(_, name)| name).collect();
        let used = program.statements().filter_map(|(id, statement)| match &statement.kind {
            StmtKind::New { constructor, groups, .. } if program[*constructor].class == class => {
                Some(
                    groups
                        .iter()
                        .map(|&it| program.show_group(it, program.enclosing_class(id)))
                        .collect(),
                )
            }
            _ => None,
        });
        let own = std::iter::once(program[class].groups.iter().map(String::as_str).collect());
        let any = combinations(&vec![here.clone(); program[class].groups.len()], MOST_WAYS);
        let mut seen = rustc_hash::FxHashSet::default();
        let all = own
            .chain(used)
            .chain(any)
            .filter(|it: &Vec<&str>| it.iter().all(|name| here.contains(name)));
        let distinct = all.filter(|groups| seen.insert(groups.clone()));
        distinct.take(MOST_WAYS).map(|groups| format!("{name}<{}>", groups.join(", "))).collect()
    }

    /// Other places of a class that have an object; first those that have the one in question.
    fn stand_ins<'s>(
        &self,
        site: &'s Site,
        class: ClassId,
    ) -> impl Iterator<Item = &'s Named> + use<'s> {
        let has_object =
            |it: &Named| matches!(self.run.holding(it.holder), Holding::Reference { .. });
        let is_other = |it: &&Named| {
            it.class == class && Some(it.holder) != self.fault.holder && has_object(it)
        };
        let mut places: Vec<&Named> = site.places.iter().filter(is_other).collect();
        places.sort_by_key(|place| !self.has_same_object(place));
        places.into_iter().take(MOST_WAYS)
    }

    fn has_same_object(&self, place: &Named) -> bool {
        place.object == self.fault.holder.and_then(|holder| self.run.last_object(holder))
    }

    pub(super) fn guard_against_null(&mut self, sites: &[Site]) {
        for site in sites {
            if let Some(place) = self.fault.holder.and_then(|holder| site.name_of(holder)) {
                self.guard(site, 0, &format!("{} != null", place.text));
            }
        }
    }

    /// Puts the statement after a site on the way to the wait under a test.
    pub(super) fn guard(&mut self, site: &Site, extra: u32, test: &str) {
        let (Point::Before(id), Side::Waiter) = (site.point, site.side) else { return };
        if self.outline.is_jump(id)
            || (self.fault.role.given_back().is_some() && id == self.waiting_statement())
        {
            return;
        }
        let head = format!("if ({test})");
        let siblings = self.outline.siblings(id);
        // What follows may need the same test, or the variable that this declares.
        let followers = siblings[self.outline.position(id)..]
            .iter()
            .take_while(|&&it| !self.outline.is_jump(it));
        let followers: Vec<_> = followers.copied().collect();
        let counts =
            (1..=followers.len()).filter(|&count| count <= MOST_WAYS || count == followers.len());
        for (count, rank) in counts.zip(0..) {
            let last = followers[count - 1];
            let what =
                if last == id { self.outline.quote(id) } else { self.outline.lines(id, last) };
            let title = format!("guard {what} with `{head}`");
            self.offer(
                Kind::Guard,
                extra + 2 * site.distance + 6 * rank,
                title,
                self.outline.wrap(id, last, &head),
            );
        }
    }

    /// Calls with another place, a null variable for `none`, or a new object if it names one twice.
    pub(super) fn change_operand(&mut self, sites: &[Site]) -> Option<()> {
        let Role::Acquire(mut position) = self.fault.role else { return None };
        let id = self.waiting_statement();
        let site = sites.iter().find(|site| site.side == Side::Waiter)?;
        let all = operands(self.program, id);
        let is_twice = self.fault.culprits.contains(&self.fault.waiter);
        if is_twice {
            let holder = |place| self.run.resolve(site.frame, place);
            position = all
                .iter()
                .rposition(|place| holder(place) == self.fault.holder)
                .unwrap_or(position);
        }
        let is_target = position == 0 && matches!(self.program[id].kind, StmtKind::New { .. });
        let operand = all.get(position).filter(|_| !is_target)?;
        let class = self.program.class_of(operand);
        let old = self.program.show_place(operand);
        let call = self.outline.quote(id);
        let is_about_object =
            matches!(self.fault.obstacle, Obstacle::State { .. } | Obstacle::Shared(_));
        for other in self.stand_ins(site, class) {
            let extra = match (self.has_same_object(other), is_twice) {
                (true, _) if is_about_object => continue,
                (true, false) | (false, true) => 0,
                _ => UNLIKELY,
            };
            let title = format!("use `{}` in place of `{old}` in {call}", other.text);
            let doubt = (extra > 0).then(|| format!("{call} now works on another object"));
            self.offer(
                Kind::Operand,
                extra,
                title,
                vec![Edit::replace(operand.span, &other.text)],
            )
            .doubt = doubt;
        }
        let name = self.outline.fresh_name("other");
        let ty = self.outline.code(&self.program[class].name);
        let is_out =
            self.program[self.program[id].callee()?].params[position].requires == Permission::None;
        let (ways, what) = match (is_out, is_twice) {
            (true, _) => (vec![vec![format!("let {ty} {name} := null")]], "a null variable".into()),
            (false, true) => (
                self.constructions(site, class, &format!("let {name}")),
                format!("a second `{ty}`"),
            ),
            (false, false) => return None,
        };
        for way in ways {
            let title = format!("give {call} {what} in place of `{old}`");
            let edits =
                vec![self.outline.insert(site.point, &way), Edit::replace(operand.span, &name)];
            self.offer(Kind::Operand, 6, title, edits);
        }
        Some(())
    }
}
