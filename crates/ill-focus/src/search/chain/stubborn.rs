//! The steps that must be tried in a state: those of a stubborn set.
//!
//! A set is stubborn (Valmari) if nothing outside it can enable one of its steps, or disable all of
//! them. With `a, b, a -o c, b -o d`, the set of just `a -o c` is stubborn: no one makes another `a`,
//! and no one else takes this one. So `b -o d` is not tried first.
//!
//! The conditions on the set are a circuit. A gate says that a *member* (an agent, or a reusable rule with
//! some variables fixed) is in the set, or that all who may make or take an atom are. Members with
//! steps are then cut away while the conditions hold.

use alcove_base::{Limit, with_stack};
use rustc_hash::FxHashMap;

use super::circuit::{Circuit, Gate};
use super::eager;
use super::footprints::{Footprints, Pattern, Side};
use super::head::{Head, Kind};
use super::matching::Matcher;
use super::relaxed::Relaxed;
use super::rules::{Branch, Premise, Program};
use super::state::{Firing, Item};
use super::terms::{NAMES, OPEN, Parts, Term, WILDCARD};

/// A pattern, after its key and the place of its rule.
type Keyed = (Term, usize, Pattern);

struct Member {
    place: usize,
    /// For a reusable rule: one branch, and the values of its variables, which may be [`WILDCARD`].
    narrowed: Option<(usize, Term)>,
    gate: Gate,
    /// An input of `gate` that is cut to leave its steps out.
    switch: Gate,
    firings: Vec<Firing>,
}

struct Builder<'a, 'b> {
    program: &'a Program,
    footprints: &'a Footprints,
    relaxed: Option<&'a mut Relaxed>,
    /// By place, the number that `relaxed` has for an agent, once it has been asked.
    abstractions: Vec<Option<Option<usize>>>,
    matcher: &'a mut Matcher<'b>,
    circuit: Circuit,
    members: Vec<Member>,
    numbers: FxHashMap<(usize, Option<(usize, Term)>), usize>,
    queries: FxHashMap<(Side, Term), Gate>,
    unanswered: Vec<(Side, Term, Gate)>,
    /// By head, the patterns of all rules, in the order of their keys.
    indexes: FxHashMap<(Side, Head), Vec<Keyed>>,
    held: usize,
}

/// The steps of a stubborn set, or if `reduce` is off, all steps.
pub(super) fn steps(
    footprints: &Footprints,
    relaxed: Option<&mut Relaxed>,
    matcher: &mut Matcher,
    reduce: bool,
) -> Result<Vec<Firing>, Limit> {
    let state = matcher.state;
    let program = matcher.program;
    let held = matcher.budget.held();
    let abstractions = vec![None; state.items.len()];
    let mut builder = Builder {
        program,
        footprints,
        relaxed,
        abstractions,
        matcher,
        circuit: Circuit::default(),
        members: Vec::new(),
        numbers: FxHashMap::default(),
        queries: FxHashMap::default(),
        unanswered: Vec::new(),
        indexes: FxHashMap::default(),
        held,
    };
    let root = builder.circuit.any();
    let mut goal = root;
    for place in state.rules() {
        let head = state.items[place].head.kind();
        if matches!(head, Kind::Agent(_)) || !reduce {
            let gate = builder.member(place, None);
            if head == Kind::Agent(Program::GOAL) {
                builder.circuit.connect(gate, root);
                goal = gate;
            }
        }
    }
    builder.build(root)?;
    let Builder { mut circuit, mut members, matcher, .. } = builder;
    members.retain(|member| !member.firings.is_empty());
    if reduce {
        let switches: Vec<Gate> = members.iter().map(|member| member.switch).collect();
        shrink(&mut circuit, &switches, goal, root, matcher)?;
    }
    members.retain(|member| circuit.holds(member.gate));
    let firings = members.into_iter().map(|member| member.firings);
    Ok(firings.flat_map(|it| eager::undominated(it, program, &mut matcher.unifier.terms)).collect())
}

/// Cuts all switches if it can, or else all but one, or else one after another.
fn shrink(
    circuit: &mut Circuit,
    switches: &[Gate],
    goal: Gate,
    root: Gate,
    matcher: &mut Matcher,
) -> Result<(), Limit> {
    if circuit.cut(switches.iter().copied(), goal) {
        return Ok(());
    }
    let mut pay = |circuit: &mut Circuit| {
        matcher.count_work(std::mem::take(&mut circuit.work));
        matcher.charge()
    };
    for spared in switches {
        if circuit.cut(switches.iter().copied().filter(|it| it != spared), root) {
            return pay(circuit);
        }
        pay(circuit)?;
    }
    for &switch in switches.iter().rev() {
        circuit.cut([switch], root);
        pay(circuit)?;
    }
    Ok(())
}

impl Builder<'_, '_> {
    fn build(&mut self, root: Gate) -> Result<(), Limit> {
        let mut done = 0;
        loop {
            if let Some((side, atom, gate)) = self.unanswered.pop() {
                self.answer(side, atom, gate);
            } else if done < self.members.len() {
                self.examine(done, root)?;
                done += 1;
            } else {
                return Ok(());
            }
            self.matcher.charge()?;
        }
    }

    fn member(&mut self, place: usize, narrowed: Option<(usize, Term)>) -> Gate {
        let number = *self.numbers.entry((place, narrowed)).or_insert_with(|| {
            let gate = self.circuit.all();
            let switch = self.circuit.all();
            self.circuit.connect(switch, gate);
            self.members.push(Member { place, narrowed, gate, switch, firings: Vec::new() });
            self.members.len() - 1
        });
        self.members[number].gate
    }

    /// Finds the steps of a member, and what must be in the set with it.
    fn examine(&mut self, number: usize, root: Gate) -> Result<(), Limit> {
        let Member { place, narrowed, gate, .. } = self.members[number];
        let item = self.matcher.state.items[place];
        let branches = &self.program.rule(item.head).branches;
        for index in narrowed.map_or(0..branches.len(), |(index, _)| index..index + 1) {
            self.matcher.enter(narrowed.map_or(item.term, |(_, values)| values), &branches[index]);
            self.join(number, index, &branches[index], gate)?;
        }
        if item.head.is_reusable() {
            return Ok(());
        }
        for at in 0..self.members[number].firings.len() {
            let firing = &self.members[number].firings[at];
            if firing.fixed.is_empty() && branches[firing.branch].descends {
                let key = self.circuit.all();
                self.circuit.connect(gate, key);
                self.circuit.connect(key, root);
                for (token, _) in firing.taken.clone() {
                    if !self.matcher.unifier.terms.head(token).is_reusable() {
                        self.query(Side::Consumes, token, key);
                    }
                }
            }
        }
        Ok(())
    }

    /// Matches the premises that are still open, and records each step that results. `gate` gets
    /// the inputs that say: no rule outside the set can enable another match of them.
    fn join(
        &mut self,
        member: usize,
        index: usize,
        branch: &Branch,
        gate: Gate,
    ) -> Result<(), Limit> {
        self.matcher.budget.hold(self.held + self.circuit.bytes());
        self.matcher.charge()?;
        let mut missing = Vec::new();
        let mut present = None;
        let mut facts = Vec::new();
        for (at, premise) in branch.premises.iter().enumerate() {
            if self.matcher.chosen[at].is_some() {
                continue;
            }
            if let Some(fact) = self.matcher.exact_fact(premise) {
                facts.push((at, self.matcher.choose(branch, at, fact)));
                continue;
            }
            let score = (self.selectivity(premise), std::cmp::Reverse(at));
            if self.matcher.matches(premise, 1).is_empty() {
                missing.push(score);
            } else {
                present = present.max(Some(score));
            }
        }
        // A premise that is there is worth following only if it is narrower than all that are not.
        let present = present.filter(|it| missing.iter().all(|other| other.0 < it.0));
        let choices = missing.len() + usize::from(present.is_some());
        let choice = (choices > 1).then(|| self.circuit.any());
        choice.inspect(|&choice| self.circuit.connect(choice, gate));
        for score @ (_, std::cmp::Reverse(at)) in missing.into_iter().chain(present) {
            let option = choice.map_or(gate, |choice| {
                let option = self.circuit.all();
                self.circuit.connect(option, choice);
                option
            });
            self.makers(&branch.premises[at], option);
            if Some(score) == present {
                for found in self.matcher.matches(&branch.premises[at], usize::MAX) {
                    let mark = self.matcher.choose(branch, at, found);
                    if !self.matcher.is_idle(branch) {
                        with_stack(|| self.join(member, index, branch, option))?;
                    }
                    self.matcher.release(at, mark);
                }
            }
        }
        if choices == 0 {
            let agent = self.matcher.state.items[self.members[member].place].term;
            let firing = self.matcher.firing(agent, index, branch);
            self.held += firing.bytes();
            self.members[member].firings.push(firing);
        }
        facts.into_iter().rev().for_each(|(at, mark)| self.matcher.release(at, mark));
        Ok(())
    }

    /// How narrowly a premise picks its atoms.
    fn selectivity(&self, premise: &Premise) -> u8 {
        let unifier = &*self.matcher.unifier;
        let parts = || unifier.terms.parts(premise.atom).iter().map(|&part| unifier.walk(part));
        match parts().all(|part| !unifier.terms.has(part, OPEN)) {
            true => 2,
            false => u8::from(parts().any(|part| unifier.terms.has(part, NAMES))),
        }
    }

    /// Makes `gate` need all who may make an atom that meets a premise.
    fn makers(&mut self, premise: &Premise, gate: Gate) {
        for way in &premise.ways {
            let mark = self.matcher.unifier.mark();
            if self.matcher.unifier.unify_parts(way.to, premise.atom) {
                self.query(Side::Produces, way.from, gate);
            }
            self.matcher.unifier.undo(mark);
        }
    }

    fn query(&mut self, side: Side, atom: Term, gate: Gate) {
        let unifier = &mut *self.matcher.unifier;
        let mut parts = Parts::from_slice(unifier.terms.parts(atom));
        for part in &mut parts {
            *part = Some(unifier.resolve(*part))
                .filter(|&it| !unifier.terms.has(it, OPEN))
                .unwrap_or(WILDCARD);
        }
        let atom = unifier.terms.rebuild(atom, &parts);
        let input = *self.queries.entry((side, atom)).or_insert_with(|| {
            let input = self.circuit.all();
            self.unanswered.push((side, atom, input));
            input
        });
        self.circuit.connect(input, gate);
    }

    /// Connects all who may make or take an atom to its gate.
    fn answer(&mut self, side: Side, atom: Term, gate: Gate) {
        let state = self.matcher.state;
        let footprints = self.footprints;
        let terms = &self.matcher.unifier.terms;
        let Item { head, key, .. } = Item::new(atom, self.program, terms);
        let mut work = 0;
        let index = self.indexes.entry((side, head)).or_insert_with(|| {
            let mut index = Vec::new();
            for place in state.rules() {
                let item = state.items[place];
                let facts = match side {
                    Side::Produces => footprints.patterns(item.head, side, head.as_fact()),
                    Side::Consumes => &[],
                };
                for &pattern in footprints.patterns(item.head, side, head).iter().chain(facts) {
                    let key = footprints.key_of_pattern(
                        pattern,
                        terms.parts(item.term),
                        self.program,
                        terms,
                    );
                    index.push((key, place, pattern));
                }
            }
            index.sort_unstable_by_key(|it| it.0);
            work += state.items.len() + 3 * index.len();
            index
        });
        let with_key = |key| {
            let rest = &index[index.partition_point(|it| it.0 < key)..];
            &rest[..rest.partition_point(|it| it.0 == key)]
        };
        let candidates =
            if key == WILDCARD { [index, &[][..]] } else { [with_key(WILDCARD), with_key(key)] };
        let mut places: Vec<usize> = Vec::new();
        for &(_, place, pattern) in candidates.into_iter().flatten() {
            work += 1;
            let captured = terms.parts(state.items[place].term);
            if footprints.fits(pattern, captured, terms.parts(atom), terms) {
                places.push(place);
            }
        }
        places.sort_unstable();
        places.dedup();
        self.matcher.count_work(8 + work + places.len());
        if let Some(relaxed) = self.relaxed.as_deref_mut().filter(|_| !places.is_empty()) {
            for &place in &places {
                self.abstractions[place].get_or_insert_with(|| {
                    relaxed.number(state.items[place].term, &mut self.matcher.unifier.terms)
                });
            }
            let uses = relaxed.users(side, atom, self.program, self.matcher.unifier);
            places.retain(|&place| self.abstractions[place].flatten().is_none_or(&uses));
        }
        for place in places {
            if !self.narrow(place, side, atom, gate) {
                let member = self.member(place, None);
                self.circuit.connect(member, gate);
            }
        }
    }

    /// If the item is a reusable rule that starts no rules, connects only its uses that involve an atom.
    fn narrow(&mut self, place: usize, side: Side, atom: Term, gate: Gate) -> bool {
        let item = self.matcher.state.items[place];
        let branches = &self.program.rule(item.head).branches;
        let terms = &self.matcher.unifier.terms;
        let mut outputs = branches.iter().flat_map(|branch| &branch.outputs);
        if !item.head.is_reusable() || outputs.any(|&it| !terms.head(it).is_atom()) {
            return false;
        }
        let head = terms.head(atom);
        let captured = terms.parts(item.term).len() as u32;
        for (index, branch) in branches.iter().enumerate() {
            let mut uses: Vec<[Term; 3]> = Vec::new();
            match side {
                Side::Produces => uses.extend(branch.outputs.iter().map(|&it| [it; 3])),
                Side::Consumes => branch.premises.iter().for_each(|premise| {
                    uses.extend(premise.ways.iter().map(|way| [way.from, way.to, premise.atom]));
                }),
            }
            for [pattern, to, premise] in uses {
                let unifier = &mut *self.matcher.unifier;
                if ![head, head.as_fact()].contains(&unifier.terms.head(pattern)) {
                    continue;
                }
                unifier.enter(branch.slots, item.term);
                if !unifier.unify_parts(to, premise) || !unifier.unify_parts(pattern, atom) {
                    continue;
                }
                // Only constants and names are kept, so that there are finitely many members.
                let mut values = Parts::from_slice(unifier.terms.parts(item.term));
                for slot in captured..branch.fresh.start {
                    let variable = unifier.terms.variable(slot);
                    let value = unifier.walk(variable);
                    let simple =
                        !unifier.terms.has(value, OPEN) && unifier.terms.parts(value).is_empty();
                    values.push(if simple { value } else { WILDCARD });
                }
                let values = unifier.terms.apply(item.head, &values);
                let member = self.member(place, Some((index, values)));
                self.circuit.connect(member, gate);
            }
        }
        true
    }
}
