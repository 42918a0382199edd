//! Leaves out of a certificate what its conclusions do not rest on.

use petri_certificate::{Certificate, Hint, Invariant, Step};

/// The steps that the last one needs.
pub(crate) fn used_steps(steps: Vec<Step>) -> Vec<Step> {
    let mut is_used = Vec::from_iter((1..=steps.len()).map(|count| count == steps.len()));
    for (at, step) in steps.iter().enumerate().rev() {
        for hint in &step.hints {
            if let Hint::Step(earlier) = *hint {
                is_used[earlier as usize] |= is_used[at];
            }
        }
    }
    let numbers = new_numbers(&is_used);
    let mut used = Vec::from_iter(steps.into_iter().zip(is_used).filter(|it| it.1).map(|it| it.0));
    for hint in used.iter_mut().flat_map(|step| &mut step.hints) {
        if let Hint::Step(earlier) = hint {
            *earlier = numbers[*earlier as usize];
        }
    }
    used
}

/// The refutations, with the invariants that they need.
pub(crate) fn trimmed(invariants: &[Invariant], refutations: &[Vec<Step>]) -> Certificate {
    let mut is_used = vec![false; invariants.len()];
    let mut pending = Vec::from_iter(refutations.iter().flatten().flat_map(|step| &step.hints));
    while let Some(&hint) = pending.pop() {
        if let Hint::Invariant(index) = hint
            && !std::mem::replace(&mut is_used[index as usize], true)
        {
            pending.extend(invariants[index as usize].cases.iter().flat_map(|case| &case.hints));
        }
    }
    let numbers = new_numbers(&is_used);
    let used = invariants.iter().zip(is_used).filter(|it| it.1).map(|it| it.0.clone());
    let mut invariants = Vec::from_iter(used);
    let mut refutations = refutations.to_vec();
    let in_cases = invariants.iter_mut().flat_map(|it| &mut it.cases).flat_map(|it| &mut it.hints);
    for hint in refutations.iter_mut().flatten().flat_map(|step| &mut step.hints).chain(in_cases) {
        if let Hint::Invariant(index) = hint {
            *index = numbers[*index as usize];
        }
    }
    Certificate { invariants, refutations }
}

/// For each item, how many of those before it are used.
fn new_numbers(is_used: &[bool]) -> Vec<u32> {
    let count =
        |used: &mut u32, &is_used: &bool| Some(std::mem::replace(used, *used + u32::from(is_used)));
    is_used.iter().scan(0, count).collect()
}
