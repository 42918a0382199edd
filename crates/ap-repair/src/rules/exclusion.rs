//! **Exclusion.** Calls that could not overlap still cannot.
//!
//! Calls are told apart by their paths. Two that overlap only now are a doubt if both ran before. If
//! one never ran, since the program was stuck before it, they are a doubt if it has lost a lock of
//! a kind that the other was under. Calls that lock, wait or signal order themselves, and so do
//! the methods in which the program was stuck: for those, the calls inside them count.
//!
//! At a limit the rule is a doubt, unless no edit [can loosen](crate::propose::Kind::may_loosen) anything.

use std::collections::BTreeSet;

use alcove_base::Limit;
use ap_syntax::{StmtId, StmtKind};
use ap_verify::{CallPath, Model, Pairs, Survey};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Comparison, Edited, Original};
use crate::budget::Budget;
use crate::facts::Facts;
use crate::facts::statements::is_spawn;

/// To hold each call in turn takes longer than a check.
const SURVEY_SHARES: u64 = 16;

/// What is known of the user's program.
#[derive(Default)]
pub(super) struct Known {
    lines: Option<Pairs>,
    /// With the calls that it watched.
    paths: Option<(Vec<StmtId>, Survey)>,
}

/// A lock, or whatever else keeps calls apart, that a call is under.
#[derive(PartialEq, Eq, Hash)]
struct Protection {
    /// The class of the lock, or the block's keyword.
    kind: String,
    /// Where the lock can be made in the user's text, or the name of the group.
    which: Vec<String>,
}

fn protections(facts: &Facts, path: &[StmtId]) -> FxHashSet<Protection> {
    let program = facts.program;
    let outline = facts.outline;
    let mut found = FxHashSet::default();
    for &call in path.iter().filter(|&&call| !is_spawn(program, call)) {
        found.extend(facts.held_at(call).into_iter().map(|section| {
            let origin = |&new: &StmtId| format!("{:?}", outline.draft.origin(program[new].span));
            Protection {
                kind: program[program[section.release].class].name.clone(),
                which: facts.receivers(section.acquire).iter().map(origin).collect(),
            }
        }));
        for block in outline.outward(call) {
            let (kind, groups) = match &program[block].kind {
                StmtKind::Atomic { group, .. } => ("atomic", std::slice::from_ref(group)),
                StmtKind::Split { groups, .. } => ("split", &groups[..]),
                _ => continue,
            };
            found.extend(groups.iter().map(|&group| Protection {
                kind: kind.into(),
                which: vec![program.show_group(group, program.enclosing_class(block)).into()],
            }));
        }
    }
    found
}

fn pairs_of(model: &Model, budget: &mut Budget) -> Pairs {
    let pairs = model.concurrent_pairs(&budget.options());
    budget.spend(pairs.effort);
    pairs
}

fn survey(model: &Model, calls: &[StmtId], budget: &mut Budget) -> Survey {
    let survey = model.survey_overlaps(calls, &budget.options_for(SURVEY_SHARES));
    budget.spend(survey.effort);
    survey
}

fn sorted<T: Ord>(mut pair: [T; 2]) -> [T; 2] {
    pair.sort();
    pair
}

impl Original<'_> {
    pub(super) fn compare_overlaps(
        &mut self,
        edited: &Edited,
        budget: &mut Budget,
        comparison: &mut Comparison,
    ) -> Result<(), Limit> {
        let old = self.facts;
        let program = self.facts.program;
        let callers = edited.stuck_paths().flat_map(|path| &path[..path.len() - 1]);
        let stuck_in: FxHashSet<_> = callers.map(|&call| program[call].callee()).collect();
        let counts = |&call: &StmtId| {
            let callee = program[call].callee();
            old.operation(call).is_none()
                && !is_spawn(program, call)
                && !stuck_in.contains(&callee)
                && callee.is_some_and(|it| !program[it].is_constructor)
        };
        let calls: Vec<StmtId> = old.calls.iter().copied().filter(counts).collect();
        // Without tasks, a few runs show all overlaps of lines, and few calls need a closer look.
        // With them, it is quicker to search for those that count than for all.
        let has_tasks = old.calls.iter().any(|&call| is_spawn(program, call));
        let suspects = match has_tasks {
            true => Ok(calls),
            false => self.compare_lines(edited, &calls, budget, comparison),
        };
        let doubt = suspects.and_then(|it| self.compare_paths(edited, it, budget, comparison));
        budget.check(0)?;
        match doubt {
            Ok(doubt) => comparison.doubts.extend(doubt),
            Err(limit) if has_tasks && !edited.may_loosen() => {
                comparison.overlaps_limit = Some(limit)
            }
            Err(limit) => comparison.doubts.push(format!(
                "calls that could not overlap may now; that was not decided: {limit}"
            )),
        }
        Ok(())
    }

    /// Notes the overlaps that are lost, and gives those of the calls that need a closer look.
    fn compare_lines(
        &mut self,
        edited: &Edited,
        calls: &[StmtId],
        budget: &mut Budget,
        comparison: &mut Comparison,
    ) -> Result<Vec<StmtId>, Limit> {
        let before = self.overlaps.lines.take().unwrap_or_else(|| pairs_of(self.model, budget));
        let after = pairs_of(edited.model, budget);
        comparison.overlaps_limit = after.stop.limit().or(before.stop.limit());
        if after.stop.limit().is_none() {
            comparison.lost_overlaps = self.lost_overlaps(edited, &before, &after);
        }
        let suspects = self.suspects(edited, calls, [&before, &after], budget);
        self.overlaps.lines = Some(before);
        suspects
    }

    /// The pairs of the user's lines that could overlap and now cannot.
    fn lost_overlaps(&self, edited: &Edited, before: &Pairs, after: &Pairs) -> Vec<[usize; 2]> {
        let mut successors = FxHashMap::<usize, BTreeSet<usize>>::default();
        let mut known = FxHashMap::default();
        for &call in &self.facts.calls {
            let line = self.model.line(call);
            let now = edited.lineage.successor(call).map(|it| edited.model.line(it));
            successors.entry(line).or_default().extend(now);
            known.insert(line, self.facts.outline.line(call));
        }
        let now = |line| successors.get(&line).into_iter().flatten().copied();
        let is_lost = |&[first, second]: &[usize; 2]| {
            let mut pairs =
                now(first).flat_map(|own| now(second).map(move |it| sorted([own, it]))).peekable();
            pairs.peek().is_some() && pairs.all(|pair| after.pairs.binary_search(&pair).is_err())
        };
        let lost = before.pairs.iter().copied().filter(is_lost);
        let lost: BTreeSet<[usize; 2]> =
            lost.map(|pair| sorted(pair.map(|line| known[&line]))).collect();
        lost.into_iter().collect()
    }

    /// The user's calls that need a closer look than their lines give.
    fn suspects(
        &mut self,
        edited: &Edited,
        calls: &[StmtId],
        lines: [&Pairs; 2],
        budget: &mut Budget,
    ) -> Result<Vec<StmtId>, Limit> {
        let [before, after] = lines;
        let mut by_line = FxHashMap::<usize, Vec<StmtId>>::default();
        for &call in &edited.facts.calls {
            let original =
                edited.lineage.original(call).filter(|it| calls.binary_search(it).is_ok());
            by_line.entry(edited.model.line(call)).or_default().extend(original);
        }
        let loosens = edited.may_loosen();
        let mut suspects = BTreeSet::new();
        if loosens && after.stop.limit().is_some() {
            suspects.extend(by_line.values().flatten());
        }
        let on = |line: usize| by_line.get(&line).into_iter().flatten().copied();
        for pair in after
            .pairs
            .iter()
            .flat_map(|it| on(it[0]).flat_map(|own| on(it[1]).map(move |other| [own, other])))
        {
            let is_new =
                before.pairs.binary_search(&sorted(pair.map(|it| self.model.line(it)))).is_err();
            if loosens
                || (is_new && before.stop.limit().is_none() && {
                    let ran = self.calls_that_ran(budget)?;
                    pair.iter().all(|call| ran.contains(call))
                })
            {
                suspects.extend(pair);
            }
        }
        Ok(suspects.into_iter().collect())
    }

    /// Notes the overlaps that are lost, and gives the doubt about one that is new.
    fn compare_paths(
        &mut self,
        edited: &Edited,
        suspects: Vec<StmtId>,
        budget: &mut Budget,
        comparison: &mut Comparison,
    ) -> Result<Option<String>, Limit> {
        if suspects.is_empty() {
            return Ok(None);
        }
        let is_watched = |&call: &StmtId| {
            edited.lineage.original(call).is_some_and(|it| suspects.binary_search(&it).is_ok())
        };
        let watched: Vec<StmtId> = edited.facts.calls.iter().copied().filter(is_watched).collect();
        let after = survey(edited.model, &watched, budget);
        let known = self.overlaps.paths.take().filter(|(calls, _)| *calls == suspects);
        let before = known.map_or_else(|| survey(self.model, &suspects, budget), |(_, it)| it);
        let (_, before) = self.overlaps.paths.insert((suspects, before));
        after.stop.limit().or(before.stop.limit()).map_or(Ok(()), Err)?;
        let original = |path: &CallPath| {
            path.iter().map(|&id| edited.lineage.original(id)).collect::<Option<CallPath>>()
        };
        let lines = |pair: [StmtId; 2]| sorted(pair.map(|call| self.facts.outline.line(call)));
        let ends = |pair: &[CallPath; 2]| pair.each_ref().map(|path| path[path.len() - 1]);
        let kept = after.overlaps.iter().filter_map(|pair| {
            let [first, second] = ends(pair).map(|call| edited.lineage.original(call));
            Some(lines([first?, second?]))
        });
        let kept: BTreeSet<[usize; 2]> = kept.collect();
        let lost =
            before.overlaps.iter().map(|pair| lines(ends(pair))).filter(|it| !kept.contains(it));
        comparison.lost_overlaps.extend(lost);
        comparison.lost_overlaps.sort_unstable();
        comparison.lost_overlaps.dedup();
        for pair in &after.overlaps {
            let [Some(first), Some(second)] = pair.each_ref().map(original) else { continue };
            let old = [first, second];
            let was_under = old.each_ref().map(|path| protections(self.facts, path));
            let has_lost_lock = |own: usize| {
                let is_under = protections(edited.facts, &pair[own]);
                let mut lost = was_under[own].difference(&is_under);
                lost.any(|lost| was_under[1 - own].iter().any(|other| other.kind == lost.kind))
            };
            let both_ran = old.iter().all(|path| before.running.contains(path));
            if !before.overlaps.contains(&sorted(old.clone()))
                && (both_ran || (0..2).any(has_lost_lock))
            {
                let [first, second] =
                    old.map(|path| self.facts.outline.quote(path[path.len() - 1]));
                return Ok(Some(match first == second {
                    true => format!("two calls of {first} could not overlap, and now can"),
                    false => format!("{first} and {second} could not overlap, and now can"),
                }));
            }
        }
        Ok(None)
    }
}
