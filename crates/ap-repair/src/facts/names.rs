//! What an object is called at a point, and when two names must stand for one object.

use ap_syntax::{FieldId, StmtId, VarId};

use super::statements::{is_loop, operands, receiver};
use super::{Facts, Objects, Slot};
use crate::text::Point;

/// Names have at most so many fields, and at most so many are listed.
const LONGEST_PATH: usize = 2;
const MOST_NAMES: usize = 512;

/// A place as it can be written at some point.
#[derive(Clone)]
pub(crate) struct Name {
    pub text: String,
    pub slot: Slot,
    fields: usize,
}

impl Facts<'_> {
    /// The places that can be written at a point, the shortest first.
    pub fn names_at(&self, point: Point) -> Vec<Name> {
        let program = self.program;
        let variable = |var: VarId| Name {
            text: self.outline.code(&program[var].name).to_owned(),
            slot: Slot::Variable(var),
            fields: 0,
        };
        let mut names: Vec<Name> = self.outline.scope(point).into_iter().map(variable).collect();
        let mut next = 0;
        while let Some(owner) = names.get(next).filter(|it| it.fields < LONGEST_PATH).cloned()
            && names.len() < MOST_NAMES
        {
            let class = match owner.slot {
                Slot::Variable(var) => program[var].class,
                Slot::Field(field) => program[field].class,
            };
            let is_open = program[class].methods.iter().all(|&it| !program.is_library(it));
            names.extend(program[class].fields.iter().filter(|_| is_open).map(|&field| Name {
                text: format!("{}.{}", owner.text, self.outline.code(&program[field].name)),
                slot: Slot::Field(field),
                fields: owner.fields + 1,
            }));
            next += 1;
        }
        names
    }

    /// The names at a point that can stand for one of these objects.
    pub fn names_for(&self, point: Point, objects: &Objects) -> Vec<String> {
        let fits = |name: &Name| !self.points_to.of(name.slot).is_disjoint(objects);
        self.names_at(point).into_iter().filter(fits).map(|name| name.text).collect()
    }

    /// The receiver of the last of a path of calls, in the words of the outermost caller that passes it.
    fn access_path(&self, path: &[StmtId]) -> Option<(VarId, Vec<FieldId>)> {
        let program = self.program;
        let (&last, callers) = path.split_last()?;
        let place = receiver(program, last)?;
        let mut var = place.var;
        let mut fields = program.path(place);
        for &call in callers.iter().rev() {
            let params = &program[program[call].callee()?].params;
            let Some(position) = params.iter().position(|param| param.var == var) else { break };
            let given = operands(program, call).get(position)?;
            var = given.var;
            fields.splice(..0, program.path(given));
        }
        Some((var, fields))
    }

    /// Whether a statement runs at most once in a run.
    fn runs_once(&self, mut id: StmtId) -> bool {
        loop {
            if self.outline.outward(id).any(|it| is_loop(self.program, it)) {
                return false;
            }
            let Some(method) = self.program[id].method else { return true };
            match self.callers(method) {
                &[only] if !self.program.is_recursive(method) => id = only,
                _ => return false,
            }
        }
    }

    /// Whether the calls at the ends of two paths through one task are made on the same object.
    pub fn must_alias(&self, first: &[StmtId], second: &[StmtId]) -> bool {
        let objects =
            |path: &[StmtId]| path.last().map(|&it| self.receivers(it)).unwrap_or_default();
        let own = objects(first);
        let is_single = own.len() == 1 && own.iter().all(|&new| self.runs_once(new));
        (is_single && own == objects(second))
            || self.access_path(first).is_some_and(|it| Some(it) == self.access_path(second))
    }
}
