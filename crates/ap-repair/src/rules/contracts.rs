//! **Contracts.** No signature asks for less, of the caller or of the body, and a method that held
//! still does. No edit touches a condition or a `final`; [`waiting`](super::waiting) guards the assertions.

use alcove_base::Limit;
use ap_syntax::{Method, MethodId, Permission, Program, StateId, StateSetId};
use ap_verify::{MethodVerdict, Model};

use super::{Edited, Original, Refusal, namesake};
use crate::budget::Budget;
use crate::stuck::Aim;

/// The verdict of each method that has one, or that more steps might give one.
pub(super) type Verdicts = Vec<(MethodId, MethodVerdict)>;

/// How much a permission lets its holder do.
fn strength(permission: Permission) -> u8 {
    match permission {
        Permission::Imm => 0,
        Permission::Shr(_) => 1,
        _ => 2,
    }
}

/// `None` is any state.
fn states(program: &Program, set: Option<StateSetId>) -> Option<Vec<&str>> {
    let name = |&state: &StateId| program[state].name.as_str();
    set.map(|set| program.states_in(set).iter().map(name).collect())
}

/// Whether the second set has a state that the first has not.
fn admits_more(old: Option<Vec<&str>>, new: Option<Vec<&str>>) -> bool {
    old.is_some_and(|old| new.is_none_or(|new| new.iter().any(|state| !old.contains(state))))
}

/// What the new signature gives up.
fn weakening(programs: [&Program; 2], old: &Method, new: &Method) -> Option<&'static str> {
    let widens = |own, other| admits_more(states(programs[0], own), states(programs[1], other));
    let params = || old.params.iter().zip(&new.params);
    let asks_less = params().any(|(old, new)| {
        strength(new.requires) < strength(old.requires)
            || widens(old.requires_states, new.requires_states)
    });
    // To keep an argument, and give back `none`, asks more of the caller.
    let promises_less = params().any(|(old, new)| {
        new.ensures != Permission::None
            && (strength(new.ensures) < strength(old.ensures)
                || widens(old.ensures_states, new.ensures_states))
    });
    let returns_less = old.result.zip(new.result).is_some_and(|(old, new)| {
        (old.ensures == Permission::Unq && new.ensures != Permission::Unq)
            || widens(old.states, new.states)
    });
    match asks_less {
        true => Some("asks for less"),
        false => (promises_less || returns_less).then_some("promises less"),
    }
}

fn verdicts(model: &Model, budget: &mut Budget) -> Result<Verdicts, Limit> {
    let mut checks = model.check_methods(&budget.options());
    checks.iter().for_each(|check| budget.spend(check.effort));
    budget.check(0)?;
    checks.retain(|check| {
        check.verdict != MethodVerdict::Unknown
            || (check.stop.limit().is_some() && check.growth.is_none())
    });
    Ok(checks.into_iter().map(|check| (check.method, check.verdict)).collect())
}

fn is_broken(verdict: MethodVerdict) -> bool {
    matches!(verdict, MethodVerdict::Stuck | MethodVerdict::BrokenPostcondition)
}

impl Original<'_> {
    pub(super) fn weakened_contracts(&self, edited: &Edited) -> Vec<String> {
        let old = self.facts.program;
        let new = edited.facts.program;
        let doubt = |(id, method): (MethodId, &Method)| {
            let name = old.show_method(id);
            let loss = weakening([old, new], method, &new[namesake(old, id, new)?])?;
            Some(format!("`{name}` {loss} than its author wrote"))
        };
        old.methods().filter(|&(id, _)| !old.is_library(id)).filter_map(doubt).collect()
    }

    /// Every method that held still does. It gives the number of those that are known not to.
    ///
    /// Called alone, a method that waits for other tasks or signals them says nothing by its
    /// verdict, so edits of how tasks work together are not judged by it.
    pub(super) fn keeps_methods(
        &mut self,
        edited: &Edited,
        budget: &mut Budget,
    ) -> Result<usize, Refusal> {
        if edited.links.iter().all(|link| matches!(link.aim, Aim::Symptom(_))) {
            return Ok(0);
        }
        let before = match &self.methods {
            Some(known) => known,
            None => self.methods.insert(verdicts(self.model, budget)?),
        };
        if methods_text(edited.model).eq(methods_text(self.model)) {
            return Ok(before.iter().filter(|&&(_, verdict)| is_broken(verdict)).count());
        }
        let after = verdicts(edited.model, budget)?;
        let mut broken = 0;
        for &(method, old) in before {
            let method = namesake(self.model.program(), method, edited.model.program());
            let new =
                after.iter().find(|&&(it, _)| Some(it) == method).map(|&(_, verdict)| verdict);
            match (old, new) {
                (_, Some(MethodVerdict::Holds)) => {}
                (MethodVerdict::Holds, Some(MethodVerdict::Unknown)) => {
                    return Err(Limit::Steps.into());
                }
                (MethodVerdict::Holds, _) => return Err(Refusal::Failed),
                (MethodVerdict::Unknown, Some(new)) if is_broken(new) => {
                    return Err(Limit::Steps.into());
                }
                (_, new) => broken += usize::from(new.is_some_and(is_broken)),
            }
        }
        Ok(broken)
    }
}

fn methods_text(model: &Model) -> impl Iterator<Item = Option<&str>> {
    let tree = model.program().ast();
    let classes = tree.classes.iter().map(|class| class.span);
    let functions = tree.functions.iter().map(|function| function.span.to(function.body.span));
    classes.chain(functions).map(|span| model.source().map(|source| source.slice(span)))
}
