//! Compiled axioms, and what can be said about them before any store is seen.

use alcove_base::Span;

use super::calls::callees_first;
use super::{Code, Guard, Pattern, PredicateId, full_mask};

pub(crate) struct Axiom {
    pub premise: Guard,
    pub conclusion: Vec<Conclusion>,
    pub locals: usize,
    /// The locals that the conclusion's `exists` binds.
    pub witnesses: Vec<u32>,
    /// For each atom of the premise that has a [detour](super::detours): the axioms, each with one
    /// of its conclusions, that a shortest proof from `!` atoms never gets it from.
    pub detours: Vec<Vec<(usize, usize)>>,
    pub span: Span,
}

pub(crate) struct Conclusion {
    pub predicate: PredicateId,
    pub args: Box<[Pattern]>,
    pub persistent: bool,
}

impl Axiom {
    fn atoms(&self) -> impl Iterator<Item = (PredicateId, &[Pattern])> {
        let premise = self.premise.atoms.iter().map(|atom| (atom.predicate, &*atom.args));
        let conclusion = self.conclusion.iter().map(|atom| (atom.predicate, &*atom.args));
        premise.chain(conclusion)
    }

    /// Whether, used on `!` atoms alone, it shows that its conclusion holds under `!` too.
    pub fn promotes(&self) -> bool {
        self.witnesses.is_empty()
            && (self.conclusion.len() == 1 || self.conclusion.iter().all(|atom| atom.persistent))
    }
}

/// Fills in what each predicate knows about the axioms.
pub(super) fn analyse(code: &mut Code) {
    for predicate in &mut code.predicates {
        predicate.stable = Some(full_mask(predicate.arity));
    }
    for (id, axiom) in code.axioms.iter().enumerate() {
        for atom in &axiom.premise.atoms {
            code.predicates[atom.predicate].consumers.push(id);
        }
        for atom in &axiom.conclusion {
            let predicate = &mut code.predicates[atom.predicate];
            predicate.producers.push(id);
            predicate.stable = predicate.stable.and_then(|mask| {
                let ancestors =
                    axiom.premise.atoms.iter().filter(|a| a.predicate == atom.predicate);
                let agreements =
                    ancestors.map(|ancestor| mask & agreement(&ancestor.args, &atom.args));
                agreements.max_by_key(|agreed| agreed.count_ones())
            });
        }
    }
    let mut seen = vec![false; code.axioms.len()];
    for first in 0..code.axioms.len() {
        if !seen[first] {
            let family = gather_family(code, first, &mut seen);
            choose_keys(code, &family);
        }
    }
}

fn agreement(left: &[Pattern], right: &[Pattern]) -> u64 {
    let pairs = left.iter().zip(right).take(64).enumerate();
    pairs.map(|(position, (a, b))| u64::from(a.same_as(b)) << position).sum()
}

/// The axioms linked to one by shared predicates, each after one that it shares a predicate with.
fn gather_family(code: &mut Code, first: usize, seen: &mut [bool]) -> Vec<usize> {
    seen[first] = true;
    let mut members = vec![first];
    let mut done = 0;
    let mut family = None;
    while let Some(&axiom) = members.get(done) {
        done += 1;
        for (id, _) in code.axioms[axiom].atoms() {
            let head = *family.get_or_insert(id);
            if code.predicates[id].family.replace(head).is_none() {
                code.predicates[head].members.push(id);
                let predicate = &code.predicates[id];
                let linked = predicate.producers.iter().chain(&predicate.consumers);
                members.extend(linked.filter(|&&other| !std::mem::replace(&mut seen[other], true)));
            }
        }
    }
    members
}

/// Looks for one argument of each predicate that no axiom of the family crosses. Atoms with
/// different keys then never meet in a derivation.
fn choose_keys(code: &mut Code, family: &[usize]) {
    let Code { axioms, predicates, .. } = code;
    let local_at = |args: &[Pattern], position: usize| match args[position] {
        Pattern::Local(local) => Some(local),
        _ => None,
    };
    let Some(start) = axioms[family[0]].premise.atoms.first() else { return };
    for position in 0..start.args.len().min(64) {
        predicates[start.predicate].key = Some(position);
        let consistent = family.iter().map(|&axiom| &axioms[axiom]).all(|axiom| {
            let mut keyed =
                axiom.atoms().filter_map(|(id, args)| Some((args, predicates[id].key?)));
            let variable = keyed.next().and_then(|(args, key)| local_at(args, key));
            drop(keyed);
            let plain = !axiom.premise.atoms.is_empty() && !axiom.premise.has_bang();
            plain
                && variable.is_some()
                && axiom.atoms().all(|(id, args)| {
                    let key = &mut predicates[id].key;
                    *key = key.or_else(|| {
                        (0..args.len().min(64)).find(|&at| local_at(args, at) == variable)
                    });
                    key.is_some_and(|key| local_at(args, key) == variable)
                })
        });
        if consistent {
            return;
        }
        for (id, _) in family.iter().flat_map(|&axiom| axioms[axiom].atoms()) {
            predicates[id].key = None;
        }
    }
}

impl Code {
    /// The predicates that axioms link to this one.
    pub fn relatives(&self, id: PredicateId) -> &[PredicateId] {
        let family = self.predicates[id].family;
        family.map_or(&[], |head| &self.predicates[head].members)
    }

    /// The axioms of these predicates' families that can help without giving a wanted atom:
    /// they clear linear atoms away, or add `!` ones.
    pub fn housekeeping_axioms(&self, ids: impl Iterator<Item = PredicateId>) -> Vec<usize> {
        let mut families: Vec<_> = ids.filter_map(|id| self.predicates[id].family).collect();
        families.sort_unstable();
        families.dedup();
        let members = families.into_iter().flat_map(|head| self.relatives(head));
        let members = members.map(|&id| &self.predicates[id]);
        let axioms = members.flat_map(|p| p.producers.iter().chain(&p.consumers)).copied();
        axioms
            .filter(|&axiom| {
                let conclusion = &self.axioms[axiom].conclusion;
                conclusion.is_empty() || conclusion.iter().any(|atom| atom.persistent)
            })
            .collect()
    }

    /// The axioms that can help to derive the wanted atoms, and how often each can be used so
    /// that every use contributes (`u64::MAX` on a cycle). The `unbounded` ones count as helping.
    pub fn useful_axioms(
        &self,
        wanted: &[(PredicateId, u64)],
        unbounded: &[usize],
    ) -> Vec<(usize, u64)> {
        let producers = |id: PredicateId| self.predicates[id].producers.iter().copied();
        let mut useful = indexmap::IndexMap::<usize, u64, rustc_hash::FxBuildHasher>::default();
        for &(id, copies) in wanted {
            producers(id).for_each(|axiom| *useful.entry(axiom).or_default() += copies);
        }
        useful.extend(unbounded.iter().map(|&axiom| (axiom, u64::MAX)));
        let mut feeds = vec![Vec::new(); useful.len()];
        let mut done = 0;
        while let Some((&axiom, _)) = useful.get_index(done) {
            for feeder in
                self.axioms[axiom].premise.atoms.iter().flat_map(|a| producers(a.predicate))
            {
                let entry = useful.entry(feeder);
                let index = entry.index();
                entry.or_default();
                feeds.resize(useful.len(), Vec::new());
                feeds[index].push(done);
            }
            done += 1;
        }
        let mut uses = vec![u64::MAX; useful.len()];
        for index in callees_first(&feeds) {
            uses[index] =
                feeds[index].iter().fold(useful[index], |n, &fed| n.saturating_add(uses[fed]));
        }
        let mut result: Vec<(usize, u64)> = useful.into_keys().zip(uses).collect();
        result.sort_unstable();
        result
    }
}
