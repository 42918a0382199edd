//! Keeps statements from overlapping, with `seq`, `atomic` or `split`; and takes such blocks apart
//! where they are nested to no good.

use ap_syntax::{Group, StmtId, StmtKind};
use ap_verify::Role;

use super::{Kind, Proposer, UNLIKELY, listed};
use crate::stuck::ActivationId;
use crate::text::Edit;

const MOST_LEVELS: usize = 3;
/// How many statements before one are tried to be put in sequence with it.
const MOST_PREDECESSORS: usize = 3;

impl Proposer<'_> {
    fn offer_seq(&mut self, pair: [StmtId; 2], extra: u32) {
        let [first, last] = self.outline.region(pair);
        let count = self.outline.position(last) - self.outline.position(first);
        if count > 0 || !self.program[first].body().is_empty() {
            let title = format!("put {} under `seq`", self.outline.lines(first, last));
            self.offer(
                Kind::Sequence,
                extra + count.min(8) as u32,
                title,
                self.outline.wrap(first, last, "seq"),
            );
        }
    }

    pub(super) fn sequence(&mut self) {
        let outline = self.outline;
        let run = self.run;
        let fault = self.fault;
        let cycle = self.cycle().into_iter().map(|at| self.faults[at].waiter);
        let rivals: Vec<ActivationId> = fault.culprits.iter().copied().chain(cycle).collect();
        for &rival in
            rivals.iter().filter(|&&it| fault.object.is_none_or(|object| run.creator(object) != it))
        {
            if let Some(pair) = run.meeting(outline, [fault.waiter, rival]) {
                self.offer_seq(pair, 0);
            }
        }
        // A race may also be with a statement that has long ended, and so is not to blame.
        for &activation in [fault.waiter].iter().chain(&fault.culprits).take(MOST_LEVELS) {
            for ((_, own), level) in
                run.levels(outline, activation).into_iter().take(MOST_LEVELS).zip(1..)
            {
                let siblings = outline.siblings(own);
                let position = outline.position(own);
                for &earlier in siblings[..position].iter().rev().take(MOST_PREDECESSORS) {
                    self.offer_seq([earlier, own], 2 * level);
                }
                if let Some(&next) = siblings.get(position + 1) {
                    self.offer_seq([own, next], 2 * level);
                }
                self.offer_seq([siblings[0], siblings[siblings.len() - 1]], 4 + 2 * level);
            }
        }
    }

    /// The other members of this fault's cycle, if it is their first.
    fn cycle(&self) -> Vec<usize> {
        let next = |&at: &usize| self.faults.get(at)?.next_on_cycle;
        let others = std::iter::successors(self.fault.next_on_cycle, next).take(self.faults.len());
        let others: Vec<usize> = others.take_while(|&at| at != self.position).collect();
        if others.iter().all(|&at| at > self.position) { others } else { Vec::new() }
    }

    /// Puts the members of a cycle under one lock, each from where it takes to where it waits; or
    /// puts the calls that lead to them under one lock, or in `split`s on one new group.
    pub(super) fn exclude(&mut self) -> Option<()> {
        let outline = self.outline;
        let run = self.run;
        let others = self.cycle();
        let rival = self.faults[*others.first()?].waiter;
        let critical = |at: usize| {
            let taker = *self.previous_on_cycle(at)?.culprits.first()?;
            Some(self.outline.region(run.meeting(outline, [self.faults[at].waiter, taker])?))
        };
        let regions: Vec<_> =
            others.into_iter().chain([self.position]).filter_map(critical).collect();
        self.offer_exclusion(Kind::Atomic, regions, 0);
        let calls = run
            .meeting(outline, [self.fault.waiter, rival])?
            .map(|id| self.outline.region([id, id]));
        self.offer_exclusion(Kind::Atomic, calls.to_vec(), 4);
        self.offer_exclusion(Kind::Split, calls.to_vec(), 0);
        Some(())
    }

    fn offer_exclusion(
        &mut self,
        kind: Kind,
        mut regions: Vec<[StmtId; 2]>,
        extra: u32,
    ) -> Option<()> {
        let program = self.program;
        let outline = self.outline;
        regions.sort_by_key(|&[first, _]| program[first].span);
        regions.dedup();
        let class = program.enclosing_class(regions.first()?[0]);
        let is_one_class =
            regions.iter().all(|&[first, _]| program.enclosing_class(first) == class);
        let own = class.filter(|_| is_one_class).and_then(|class| program[class].groups.first());
        let fresh = outline.fresh_name("turn");
        let heads = match kind {
            Kind::Split => vec![(format!("split<{fresh}>"), true)],
            _ => {
                let own = own.map(|group| (format!("atomic<{group}>"), false));
                own.into_iter()
                    .chain([("atomic".into(), false), (format!("atomic<{fresh}>"), true)])
                    .collect()
            }
        };
        for ((head, is_fresh), rank) in heads.into_iter().zip(0..) {
            let declaration = is_fresh.then(|| outline.declare_group(&fresh));
            let wraps = regions.iter().flat_map(|&[first, last]| outline.wrap(first, last, &head));
            let what = listed(regions.iter().map(|&[first, last]| self.outline.lines(first, last)));
            let title = format!(
                "put {what} under `{head}`{}",
                if is_fresh { ", on a new group" } else { "" }
            );
            self.offer(
                kind,
                extra + 2 * rank,
                title,
                declaration.into_iter().chain(wraps).collect(),
            );
        }
        Some(())
    }

    fn offer_unwrap(&mut self, id: StmtId, extra: u32) -> Option<()> {
        let title = format!("remove the {}, and keep its body", self.outline.quote(id));
        self.offer(Kind::Unnest, extra, title, self.outline.unwrap(id)?);
        Some(())
    }

    /// A block waits for the group or the lock that `holder` has.
    pub(super) fn unnest(&mut self, holder: ActivationId) {
        let inner = self.waiting_statement();
        let outer = self.run.statement(holder);
        // Without a block that is not nested in its like, what it protected is left unprotected.
        let is_nested = self.run.surrounds(holder, self.fault.waiter);
        let extra = if is_nested { 0 } else { 3 * UNLIKELY };
        let is_all_of_it = self.outline.items(outer).len() == 1;
        self.offer_unwrap(outer, extra + if is_all_of_it { 4 } else { 16 });
        self.offer_unwrap(inner, extra + 8);
        if let (Role::Take(position), StmtKind::Split { groups, .. }) =
            (self.fault.role, &self.program[inner].kind)
        {
            self.pass_on(inner, outer, groups[position]);
        }
    }

    /// Names a group in the `split`s between two that name it, so that they pass it on.
    fn pass_on(&mut self, inner: StmtId, outer: StmtId, group: Group) {
        let program = self.program;
        let outline = self.outline;
        let name = program.show_group(group, program.enclosing_class(inner));
        let lacks = |&id: &StmtId| matches!(&program[id].kind, StmtKind::Split { groups, .. } if !groups.contains(&group));
        let between: Vec<StmtId> =
            outline.outward(inner).take_while(|&id| id != outer).filter(lacks).collect();
        let add = |&id: &StmtId| {
            Some(Edit::insert(
                outline.draft.tokens.within(program[id].span).get(1)?.end,
                format!("{name}, "),
            ))
        };
        if !between.is_empty() && outline.outward(inner).any(|id| id == outer) {
            let title = format!(
                "pass the group `{name}` on through {}",
                listed(between.iter().map(|&id| outline.quote(id)))
            );
            self.offer(Kind::Unnest, 0, title, between.iter().filter_map(add).collect());
        }
    }

    /// Inside a `split`, the `split`s on its own group take nothing, and so keep nothing apart.
    pub(super) fn let_splits_exclude(&mut self) {
        let levels = self.run.levels(self.outline, self.fault.waiter);
        let groups = |id: StmtId| match &self.program[id].kind {
            StmtKind::Split { groups, .. } => &groups[..],
            _ => &[],
        };
        let splits: Vec<_> = levels.into_iter().filter(|&(_, id)| !groups(id).is_empty()).collect();
        let repeats = |pair: &&[(_, StmtId)]| {
            pair[0].0 == pair[1].0
                && groups(pair[0].1).iter().any(|it| groups(pair[1].1).contains(it))
        };
        let outer: Vec<StmtId> = splits.windows(2).filter(repeats).map(|pair| pair[1].1).collect();
        for id in outer {
            self.offer_unwrap(id, 0);
        }
    }
}
