//! From a run to the events that its goal needs, in an order in which they can be written.

use alcove_base::Limit;
use rustc_hash::FxHashMap;

use super::rules::{Branch, Program};
use super::state::Firing;
use super::terms::{NAMES, Term};
use super::unify::Unifier;
use crate::search::strategy::Budget;

/// An event, and one of its outputs.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Source {
    pub event: usize,
    pub output: usize,
}

impl Source {
    fn first_of(event: usize) -> Self {
        Self { event, output: 0 }
    }
}

/// A step, with every unknown that the run fixes replaced.
pub(super) struct Event<'a> {
    pub branch: &'a Branch,
    pub inner: bool,
    pub values: Vec<Term>,
    /// `None` for the hypotheses and the goal.
    pub agent: Option<Source>,
    /// By premise.
    pub inputs: Vec<Source>,
    outputs: Vec<Term>,
    /// It is a swap by a reusable rule, so a proof that does not need what it changes can do without it.
    optional: bool,
}

pub(super) struct Events<'a> {
    pub all: Vec<Event<'a>>,
    program: &'a Program,
    /// The items not yet consumed.
    held: FxHashMap<Term, Vec<Source>>,
    /// The event that makes each name.
    makers: FxHashMap<Term, usize>,
}

impl<'a> Events<'a> {
    pub fn new(
        run: &[Firing],
        program: &'a Program,
        unifier: &mut Unifier,
        budget: &mut Budget,
    ) -> Result<Self, Limit> {
        let mut events = Self {
            all: Vec::new(),
            program,
            held: FxHashMap::default(),
            makers: FxHashMap::default(),
        };
        unifier.start(0, &[]);
        run.iter()
            .flat_map(|it| &it.fixed)
            .for_each(|&(unknown, value)| unifier.bind(unknown, value));
        for firing in run {
            let values: Vec<Term> = firing.values.iter().map(|&it| unifier.resolve(it)).collect();
            let branch = &program.rule(unifier.terms.head(firing.agent)).branches[firing.branch];
            let mut inputs = Vec::new();
            for (premise, &(item, way)) in branch.premises.iter().zip(&firing.taken) {
                let mut source = events.take(unifier.resolve(item), unifier).ok_or(Limit::Size)?;
                for (clause, terms) in &premise.ways[way as usize].conversions {
                    let values =
                        terms.iter().map(|&it| unifier.terms.substitute(it, &values)).collect();
                    source =
                        Source::first_of(events.add(*clause, 0, values, vec![source], unifier));
                }
                inputs.push(source);
            }
            let event =
                events.add(unifier.resolve(firing.agent), firing.branch, values, inputs, unifier);
            for (at, &item) in events.all[event].outputs.iter().enumerate() {
                events.held.entry(item).or_default().push(Source { event, output: at });
            }
            unifier.terms.work += 10 * branch.script.len();
            unifier.charge(budget)?;
        }
        Ok(events)
    }

    fn take(&mut self, item: Term, unifier: &Unifier) -> Option<Source> {
        let sources = self.held.get_mut(&item)?;
        if unifier.terms.head(item).is_reusable() {
            sources.first().copied()
        } else {
            sources.pop()
        }
    }

    fn add(
        &mut self,
        agent: Term,
        branch: usize,
        values: Vec<Term>,
        inputs: Vec<Source>,
        unifier: &mut Unifier,
    ) -> usize {
        let head = unifier.terms.head(agent);
        let number = self.all.len();
        let rule = self.program.rule(head);
        let branch = &rule.branches[branch];
        let outputs =
            branch.outputs.iter().map(|&it| unifier.terms.substitute(it, &values)).collect();
        self.makers.extend(branch.fresh.clone().map(|slot| (values[slot as usize], number)));
        let inputs = inputs.into_iter().map(|input| self.before_detour(input)).collect();
        let agent = self.take(agent, unifier);
        let optional = head.is_reusable() && branch.swap.is_some();
        self.all.push(Event {
            branch,
            inner: rule.inner,
            values,
            agent,
            inputs,
            outputs,
            optional,
        });
        number
    }

    /// If swaps changed a token and then changed it back, the token before them.
    fn before_detour(&self, token: Source) -> Source {
        const LONGEST_DETOUR: usize = 16;
        let item = |it: Source| self.all[it.event].outputs[it.output];
        let earlier = |&Source { event, output }: &Source| {
            let event = &self.all[event];
            let swap =
                event.branch.swap.as_ref().filter(|it| event.optional && it.output == output);
            Some(event.inputs[swap?.premise])
        };
        let lineage = std::iter::successors(Some(token), earlier).take(LONGEST_DETOUR);
        lineage.filter(|&it| item(it) == item(token)).last().unwrap_or(token)
    }

    /// If a swap only hands a token on, where it had it from.
    fn handed_on(&self, token: Source) -> Option<Source> {
        let Source { event, output } = token;
        let event = &self.all[event];
        let swap = event.branch.swap.as_ref().filter(|it| event.optional && it.output != output)?;
        Some(event.inputs[swap.sources[output]])
    }

    /// The events that make the eigenvariables which an event chooses.
    fn name_makers(&self, number: usize, unifier: &Unifier) -> Vec<usize> {
        let event = &self.all[number];
        let mut makers = Vec::new();
        for &value in &event.values[..event.branch.fresh.start as usize] {
            unifier.terms.leaves(value, NAMES, &mut |name| makers.extend(self.makers.get(&name)));
        }
        makers
    }

    /// Routes tokens past the swaps whose changes nothing needs.
    fn bypass_swaps(&mut self, unifier: &Unifier) {
        let mut needed = vec![false; self.all.len()];
        let mut passed = rustc_hash::FxHashSet::default();
        let mut pending = vec![Source::first_of(self.all.len() - 1)];
        while let Some(source @ Source { event: number, .. }) = pending.pop() {
            if let Some(earlier) = self.handed_on(source) {
                pending.extend(passed.insert(source).then_some(earlier));
            } else if !std::mem::replace(&mut needed[number], true) {
                pending.extend(self.all[number].inputs.iter().chain(&self.all[number].agent));
                pending.extend(self.name_makers(number, unifier).into_iter().map(Source::first_of));
            }
        }
        for number in 0..self.all.len() {
            for at in 0..self.all[number].inputs.len() {
                let input = self.all[number].inputs[at];
                let earlier = self.handed_on(input).filter(|_| !needed[input.event]);
                self.all[number].inputs[at] = earlier.unwrap_or(input);
            }
        }
    }

    /// The events that the goal needs, each after those that it needs. `None` if one needs an
    /// eigenvariable that can only be made after it.
    pub fn schedule(&mut self, unifier: &Unifier) -> Option<Vec<usize>> {
        #[derive(Clone, Copy, PartialEq)]
        enum Seen {
            No,
            OnPath,
            Done,
        }
        self.bypass_swaps(unifier);
        let mut seen = vec![Seen::No; self.all.len()];
        let mut order = Vec::new();
        let mut pending = vec![(self.all.len() - 1, false), (0, false)];
        while let Some((number, finished)) = pending.pop() {
            match seen[number] {
                Seen::OnPath if finished => {
                    seen[number] = Seen::Done;
                    order.push(number);
                }
                Seen::OnPath => return None,
                Seen::Done => {}
                Seen::No => {
                    seen[number] = Seen::OnPath;
                    pending.push((number, true));
                    let event = &self.all[number];
                    let mut needs = self.name_makers(number, unifier);
                    needs
                        .extend(event.inputs.iter().chain(&event.agent).map(|source| source.event));
                    needs.sort_unstable();
                    pending.extend(needs.into_iter().rev().map(|need| (need, false)));
                }
            }
        }
        Some(order)
    }
}
