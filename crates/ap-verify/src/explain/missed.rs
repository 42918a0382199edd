//! Where a run passed by the call that a wait in the library needed.

use ap_encode::lowered::{Form, form, subtree};
use ap_syntax::{FieldId, Place, StmtId, VarId};
use rustc_hash::FxHashSet;

use super::attempt::Attempt;
use super::library;
use crate::ledger::{ActivationId, Home, Ledger, ObjectId};

/// How many of the last jumps and `select`s are looked at.
const MOST_LOOKED_AT: usize = 64;

/// The places by which the statements of a run have known an object.
struct Names {
    variables: FxHashSet<(ActivationId, VarId)>,
    fields: FxHashSet<FieldId>,
}

impl Names {
    fn of(ledger: &Ledger, object: ObjectId) -> Self {
        let mut names = Self { variables: FxHashSet::default(), fields: FxHashSet::default() };
        let creator = ledger.objects[object].creator;
        let made_in = ledger.form(creator).place(0).filter(|place| place.field.is_none());
        names.variables.extend(made_in.map(|place| (ledger[creator].frame, place.var)));
        for (id, cell) in ledger.cells.iter() {
            match cell.home {
                _ if cell.acquired != Some(object) && ledger.object_in(id) != Some(object) => {}
                Home::Variable { scope, var } => {
                    _ = names.variables.insert((ledger.frame_of(scope), var))
                }
                Home::Field { field, .. } => _ = names.fields.insert(field),
                Home::Group(_) | Home::Lock(_) | Home::Monitor(_) => {}
            }
        }
        names
    }

    fn include(&self, frame: ActivationId, place: Place) -> bool {
        match place.field {
            Some(field) => self.fields.contains(&field),
            None => self.variables.contains(&(frame, place.var)),
        }
    }
}

/// The last jump over such a call, or the last `select` that had it as a case and took another;
/// with words for its label.
pub(super) fn chance(attempt: &Attempt) -> Option<(ActivationId, String)> {
    let ledger = attempt.ledger;
    let program = ledger.model.program();
    let names = Names::of(ledger, attempt.entry.object);
    let would_do = |frame: ActivationId, call: StmtId| {
        let is_enabler =
            |it| program.is_library(it) && library::enables(program, it, attempt.method);
        program[call].callee().is_some_and(is_enabler)
            && form(program, call).place(0).is_some_and(|place| names.include(frame, place))
    };
    let describe = |id: ActivationId| {
        let frame = ledger[id].frame;
        let own = ledger[id].statement;
        if let Form::Select(cases, branches) = ledger.form(id) {
            let taken = branches.iter().position(|&it| Some(it) == ledger[id].started)?;
            let is_missed = |&case: &usize| {
                cases[case].call.as_ref().is_some_and(|it| would_do(frame, it.statement))
            };
            let missed = (0..cases.len()).find(is_missed).filter(|_| !is_missed(&taken))?;
            let [taken, missed] = [taken, missed].map(|case| ledger.model.case_text(own, case));
            return Some(format!("this took `case {taken}`, and not `case {missed}`"));
        }
        let later = ledger.activations.iter().skip_while(|&(other, _)| other <= id);
        let run: FxHashSet<StmtId> =
            later.filter(|(_, it)| it.frame == frame).map(|(_, it)| it.statement).collect();
        let body = program[own].method.map_or(program.main(), |method| program[method].body);
        let skipped = subtree(program, body)
            .filter(|&it| it > own && would_do(frame, it) && !run.contains(&it));
        Some(format!("this leaves without `{}`", program.show_call(skipped.last()?)?))
    };
    let is_turn = |&id: &ActivationId| match ledger.form(id) {
        Form::Select(..) => true,
        Form::Jump(_) => {
            !program[ledger[id].statement].is_synthetic
                && !ledger.model.is_in_library(ledger[id].statement)
        }
        _ => false,
    };
    let turns = ledger.activations.iter().rev().map(|(id, _)| id).filter(is_turn);
    turns.take(MOST_LOOKED_AT).find_map(|id| Some((id, describe(id)?)))
}
