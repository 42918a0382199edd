//! Brings an object into a `final` state before its last reference goes.

use ap_syntax::{MethodId, Permission, StateId, StmtId, StmtKind, VarId};

use super::{Kind, Proposer};
use crate::facts::statements::{assignment, is_spawn, receiver, target};
use crate::facts::{Objects, Slot};
use crate::propose::states::routes;
use crate::text::{Point, listed};

/// The calls that close an object from one state.
struct Closing {
    from: StateId,
    methods: Vec<MethodId>,
}

impl Proposer<'_> {
    pub(super) fn close(&mut self, new: StmtId) {
        let program = self.program;
        let facts = self.facts;
        let Some(class) = program[new].callee().map(|it| program[it].class) else { return };
        let (finals, others): (Vec<StateId>, Vec<StateId>) =
            program[class].states.iter().partition(|&&state| program[state].is_final);
        let is_plain = |&method: &MethodId| {
            program[method].params.len() == 1 && program[method].data.is_empty()
        };
        let closings: Vec<Closing> = (others.into_iter())
            .flat_map(|from| {
                routes(program, from, &finals).into_iter().map(move |route| (from, route))
            })
            .map(|(from, route)| Closing {
                from,
                methods: route.into_iter().map(|(_, it)| it).collect(),
            })
            .filter(|closing| closing.methods.iter().all(is_plain))
            .collect();
        let objects: Objects = [new].into();
        for &call in &facts.calls {
            let closes =
                closings.iter().any(|it| it.methods.last().copied() == program[call].callee());
            if closes && facts.receivers(call).contains(&new) {
                self.defer_closing(call);
            }
        }
        for (point, name, extra) in self.last_chances(&objects) {
            for closing in &closings {
                let calls = closing
                    .methods
                    .iter()
                    .map(|&it| format!("{name}.{}()", self.outline.code(&program[it].name)));
                let calls: Vec<String> = calls.collect();
                let extra = extra + 6 * (calls.len() as u32 - 1);
                self.offer_closing(point, extra, &calls);
                let test = format!(
                    "if ({name} is {}) {{ {} }}",
                    self.outline.code(&program[closing.from].name),
                    calls.join("  ")
                );
                self.offer_closing(point, extra + 8, &[test]);
            }
        }
    }

    fn offer_closing(&mut self, point: Point, extra: u32, statements: &[String]) {
        let title =
            format!("add {} {}", crate::text::quoted(statements), self.outline.describe(point));
        self.offer(Kind::Close, extra, title, vec![self.outline.insert(point, statements)]);
    }

    /// A jump passes the call that closes.
    fn defer_closing(&mut self, call: StmtId) -> Option<()> {
        let program = self.program;
        let facts = self.facts;
        let outline = self.outline;
        let place = receiver(program, call).filter(|_| outline.is_listed(call))?;
        let has_jump =
            |&id: &StmtId| facts.inside(id).any(|it| outline.is_jump(it) && outline.is_listed(it));
        let earlier = outline.earlier(call);
        let start = earlier
            .iter()
            .rposition(|&id| outline.declares(id) == Some(place.var))
            .map_or(0, |at| at + 1);
        let point = Point::Before(*earlier[start..].iter().find(|it| has_jump(it))?);
        let is_like = |&id: &StmtId| {
            program[id].callee() == program[call].callee()
                && receiver(program, id).is_some_and(|it| it.is_written_like(place))
                && outline.is_listed(id)
        };
        let old: Vec<StmtId> = earlier[start..]
            .iter()
            .flat_map(|&id| facts.inside(id))
            .filter(is_like)
            .chain([call])
            .collect();
        let deferred = format!("defer {}", outline.spelling(program[call].span));
        let title = format!(
            "close it on every way out: add `{deferred}` {}, in place of {}",
            outline.describe(point),
            listed(old.iter().map(|&it| outline.quote(it)))
        );
        let mut edits = vec![outline.insert(point, &[deferred]).moving(outline.extent(call))];
        edits.extend(outline.remove_all(&old));
        let is_last = outline.later(call).iter().all(|&it| outline.is_jump(it));
        self.offer(Kind::Defer, if is_last { 0 } else { 4 }, title, edits).waived = old;
        Some(())
    }

    /// The points after which a name no longer has one of the objects, each with a cost.
    fn last_chances(&self, objects: &Objects) -> Vec<(Point, String, u32)> {
        let program = self.program;
        let facts = self.facts;
        let outline = self.outline;
        let holds = |var: VarId| !facts.points_to.of(Slot::Variable(var)).is_disjoint(objects);
        let mut chances = Vec::new();
        let mut scope_ends =
            |var: VarId, block: StmtId, start: StmtId, name: String, extra: u32| {
                let jumps = facts
                    .inside(block)
                    .filter(|&id| id > start && outline.is_jump(id) && outline.is_listed(id));
                let points = jumps.map(Point::Before).chain([outline.end_of(block)]);
                chances.extend(
                    points
                        .filter(|&it| outline.scope(it).contains(&var))
                        .map(|it| (it, name.clone(), extra)),
                );
            };
        let mut overwritten = Vec::new();
        for (id, statement) in program.statements().filter(|&(id, _)| outline.is_listed(id)) {
            let declared = match &statement.kind {
                StmtKind::Let { vars, .. } => vars.iter().map(|&var| (var, id)).collect(),
                _ => Vec::from_iter(outline.declares(id).zip(outline.container(id))),
            };
            for (var, block) in declared.into_iter().filter(|&(var, _)| holds(var)) {
                scope_ends(var, block, id, self.outline.code(&program[var].name).to_owned(), 0);
            }
            // A reference that is cleared was most likely the last.
            let old = target(program, id).filter(|it| {
                outline.declares(id).is_none() && !facts.objects_in(it).is_disjoint(objects)
            });
            let extra = if matches!(assignment(program, id), Some((_, None))) { 0 } else { 2 };
            overwritten.extend(old.map(|it| (Point::Before(id), self.outline.place(&it), extra)));
        }
        for (id, method) in
            program.methods().filter(|&(id, it)| !program.is_library(id) && !it.is_implicit)
        {
            let is_task = facts.callers(id).iter().any(|&it| is_spawn(program, it));
            for param in method
                .params
                .iter()
                .filter(|it| holds(it.var) && (is_task || it.ensures == Permission::None))
            {
                scope_ends(
                    param.var,
                    method.body,
                    method.body,
                    self.outline.code(&program[param.var].name).to_owned(),
                    1,
                );
            }
            // An owner closes what it has when it is closed itself.
            let Some(this) =
                method.params.first().filter(|_| method.has_receiver && !method.is_constructor)
            else {
                continue;
            };
            let is_closing = this
                .ensures_states
                .is_some_and(|set| program.states_in(set).iter().all(|&it| program[it].is_final));
            for &field in program[method.class].fields.iter().filter(|_| is_closing) {
                if !facts.points_to.of(Slot::Field(field)).is_disjoint(objects) {
                    scope_ends(
                        this.var,
                        method.body,
                        method.body,
                        format!("this.{}", self.outline.code(&program[field].name)),
                        0,
                    );
                }
            }
        }
        // Failing that, whoever has the owner does it.
        for id in program.statements().map(|(id, _)| id) {
            let Some((var, block)) = outline.declares(id).zip(outline.container(id)) else {
                continue;
            };
            let fields = program[program[var].class].fields.iter();
            for &field in
                fields.filter(|&&it| !facts.points_to.of(Slot::Field(it)).is_disjoint(objects))
            {
                scope_ends(
                    var,
                    block,
                    id,
                    format!(
                        "{}.{}",
                        self.outline.code(&program[var].name),
                        self.outline.code(&program[field].name)
                    ),
                    12,
                );
            }
        }
        chances.extend(overwritten);
        chances
    }
}
