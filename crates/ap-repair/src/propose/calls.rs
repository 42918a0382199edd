//! Adds a call of a method that clears or fills the field in question.

use ap_syntax::{FieldId, MethodId, Param, Permission, StmtId, StmtKind};
use ap_verify::trace::Holder;
use rustc_hash::FxHashSet;

use super::{Kind, Proposer, assignment, combinations, operands};
use crate::stuck::{ActivationId, HolderId, Named, ObjectId, Site};

/// How many methods are tried, and how many choices of operands for each.
const MOST_METHODS: usize = 3;
const MOST_CHOICES: usize = 3;

impl Proposer<'_> {
    pub(super) fn call_releaser(&mut self, sites: &[Site], sharers: &[(HolderId, ActivationId)]) {
        for &(holder, origin) in sharers {
            let Holder::Field { field, .. } = self.run.holder(holder) else { continue };
            let clears = |id| matches!(assignment(self.program, id), Some((target, None)) if target.field == Some(field));
            let methods = self.methods_with(clears);
            self.call_any(sites, &methods, holder, Some(origin), "release the alias with");
        }
    }

    pub(super) fn call_setter(&mut self, sites: &[Site]) {
        let Some(holder) = self.fault.holder else { return };
        let Holder::Field { field, .. } = self.run.holder(holder) else { return };
        let methods = self.methods_with(|id| self.field_filled_by(id) == Some(field));
        self.call_any(
            sites,
            &methods,
            holder,
            None,
            &format!("fill `{}` with", self.program[field].name),
        );
    }

    fn field_filled_by(&self, id: StmtId) -> Option<FieldId> {
        match &self.program[id].kind {
            StmtKind::New { operands, .. } => operands[0].field,
            _ => assignment(self.program, id).and_then(|(target, source)| source.and(target.field)),
        }
    }

    /// The methods that have such a statement, but for those that the wait is inside.
    fn methods_with(&self, is_wanted: impl Fn(StmtId) -> bool) -> Vec<MethodId> {
        let program = self.program;
        let around = self
            .run
            .stack(self.fault.waiter)
            .filter_map(|it| program[self.run.statement(it)].method);
        let mut seen: FxHashSet<MethodId> = around.collect();
        let methods =
            program.statements().filter(|&(id, _)| is_wanted(id)).filter_map(|(_, it)| it.method);
        methods
            .filter(|&it| {
                program[it].has_receiver && !program[it].is_constructor && seen.insert(it)
            })
            .take(MOST_METHODS)
            .collect()
    }

    /// The operands are sought first among the field's owner and those of the calls that filled it.
    fn call_any(
        &mut self,
        sites: &[Site],
        methods: &[MethodId],
        field: HolderId,
        origin: Option<ActivationId>,
        purpose: &str,
    ) {
        let run = self.run;
        let Holder::Field { object: owner, .. } = run.holder(field) else { return };
        let of_call = |call| {
            operands(run.program(), run.statement(call))
                .iter()
                .filter_map(move |it| run.resolve(run.frame(call), it))
        };
        let related: Vec<HolderId> =
            origin.into_iter().flat_map(|it| run.stack(it)).flat_map(of_call).collect();
        for site in sites {
            let owners = site.names_for(ObjectId(owner)).map(|place| place.holder);
            let preferred: Vec<HolderId> = related.iter().copied().chain(owners).collect();
            for &method in methods {
                let receivers = self.fitting(site, &self.program[method].params[0], &preferred);
                let Some(receiver) = receivers.first() else { continue };
                for ((mut statements, args), rank) in
                    self.arguments(site, method, &preferred).into_iter().zip(0..)
                {
                    let call = format!(
                        "{}.{}({args})",
                        receiver.text,
                        self.outline.code(&self.program[method].name)
                    );
                    statements.push(call.clone());
                    self.offer_at(
                        site,
                        Kind::Call,
                        2 * rank,
                        &format!("{purpose} `{call}`"),
                        &statements,
                    );
                }
            }
        }
    }

    fn fitting<'s>(&self, site: &'s Site, param: &Param, preferred: &[HolderId]) -> Vec<&'s Named> {
        let fits = |place: &&Named| {
            place.class == self.program[param.var].class
                && (place.object.is_some() || param.requires == Permission::None)
        };
        let mut places: Vec<&Named> = site.places.iter().filter(fits).collect();
        places.sort_by_key(|place| {
            preferred.iter().position(|&it| it == place.holder).unwrap_or(usize::MAX)
        });
        places
    }

    /// Lists of arguments for a method, each after the statements that make those which are lacking.
    pub(super) fn arguments(
        &self,
        site: &Site,
        method: MethodId,
        preferred: &[HolderId],
    ) -> Vec<(Vec<String>, String)> {
        let program = self.program;
        // No number is more likely than another.
        if !program[method].data.is_empty() {
            return Vec::new();
        }
        let choices = |param: &Param| {
            let var = &program[param.var];
            let places = self.fitting(site, param, preferred);
            let mut choices: Vec<_> =
                places.iter().take(MOST_CHOICES).map(|it| (None, it.text.clone())).collect();
            let name = self.outline.fresh_name(&var.name);
            let is_plain = |&it: &MethodId| {
                program[it].is_constructor
                    && program[it].params.len() == 1
                    && program[it].data.is_empty()
            };
            let made = match self.types(site, var.class).first() {
                _ if param.requires == Permission::None => Some(format!(
                    "let {} {name} := null",
                    self.outline.code(&program[var.class].name)
                )),
                Some(ty) if program[var.class].methods.iter().any(is_plain) => {
                    Some(format!("let {name} := new {ty}()"))
                }
                _ => None,
            };
            choices.extend(made.map(|statement| (Some(statement), name)));
            choices
        };
        let lists: Vec<_> = program[method].params[1..].iter().map(choices).collect();
        let written = |choice: Vec<(Option<String>, String)>| {
            let (made, names): (Vec<_>, Vec<_>) = choice.into_iter().unzip();
            (made.into_iter().flatten().collect(), names.join(", "))
        };
        combinations(&lists, MOST_CHOICES).into_iter().map(written).collect()
    }
}
