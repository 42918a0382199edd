//! From events to the steps of a proof.

use std::ops::Range;

use alcove_base::{Limit, with_stack};
use rustc_hash::{FxHashMap, FxHashSet};

use super::events::{Event, Source};
use super::head::Head;
use super::rules::Op;
use super::terms::{NAMES, Node, Term, Terms};
use crate::search::strategy::Budget;
use crate::search::writer::{Unwritten, Writer};
use crate::{Hypothesis, Proof, Sequent, Step, TermKind};

/// The builder refuses any step that names it.
const NO_HYPOTHESIS: Hypothesis = Hypothesis(u32::MAX);

type Written<T = ()> = Result<T, Unwritten>;

struct ProofWriter<'a> {
    writer: Writer<'a>,
    terms: &'a Terms,
    events: &'a [Event<'a>],
    /// By event: its place in the schedule, and whether it is on the main branch of the proof.
    places: Vec<usize>,
    outside: Vec<bool>,
    outputs: Vec<Vec<Hypothesis>>,
    definitions: FxHashMap<usize, Hypothesis>,
    /// Eigenvariables, and terms that have none.
    known: FxHashMap<Term, crate::Term>,
}

/// The proof. `None` if the proof of a `!` guard leaves something over or lets something out.
pub(super) fn proof(
    sequent: &Sequent,
    events: &[Event],
    order: &[usize],
    terms: &Terms,
    budget: &mut Budget,
) -> Result<Option<Proof>, Limit> {
    let mut places = vec![0; events.len()];
    let mut outside: Vec<bool> = events.iter().map(|event| !event.inner).collect();
    for (place, &number) in order.iter().enumerate().rev() {
        places[number] = place;
        if outside[number] {
            plain_needs(&events[number]).for_each(|need| outside[need] = true);
        }
    }
    let writer = Writer::new(sequent, budget);
    let outputs = vec![Vec::new(); events.len()];
    let definitions = FxHashMap::default();
    let known = FxHashMap::default();
    let mut writing =
        ProofWriter { writer, terms, events, places, outside, outputs, definitions, known };
    let hypotheses = (0..sequent.hypotheses().len() as u32).rev().map(Hypothesis);
    let written = writing.event(0, hypotheses.collect()).and_then(|()| {
        order[1..].iter().try_for_each(|&number| match writing.outside[number] {
            true => writing.step(number),
            false => Ok(()),
        })
    });
    match written.and_then(|()| writing.writer.builder.finish().map_err(Unwritten::Wrong)) {
        Ok(proof) => Ok(Some(proof)),
        Err(Unwritten::Limit(limit)) => Err(limit),
        Err(Unwritten::Wrong(error)) => {
            let promotes = order.iter().any(|&number| events[number].inner);
            debug_assert!(promotes, "forward chaining wrote a wrong step for {sequent}: {error}");
            Ok(None)
        }
    }
}

/// The events that must be written before one, on its own branch of the proof.
fn plain_needs<'a>(event: &'a Event) -> impl Iterator<Item = usize> + 'a {
    let inputs = event.inputs.iter().zip(&event.branch.premises).filter(|(_, it)| !it.banged);
    inputs.map(|(source, _)| source).chain(&event.agent).map(|source| source.event)
}

impl ProofWriter<'_> {
    fn hypothesis(&self, source: Source) -> Hypothesis {
        self.outputs[source.event].get(source.output).copied().unwrap_or(NO_HYPOTHESIS)
    }

    fn step(&mut self, number: usize) -> Written {
        let agent = self.events[number].agent.map(|agent| self.hypothesis(agent));
        self.event(number, agent.into_iter().collect())
    }

    fn event(&mut self, number: usize, mut stack: Vec<Hypothesis>) -> Written {
        let event = &self.events[number];
        let mut outputs = Vec::new();
        for op in &event.branch.script {
            let right =
                matches!(op, Op::Right(_) | Op::ExistsRight(_) | Op::Promote(_) | Op::Identity(_));
            let top = if right { None } else { stack.pop() }.unwrap_or(NO_HYPOTHESIS);
            let step = match op {
                Op::Unfold(definition) => {
                    stack.push(self.unfold(*definition, top, event)?);
                    continue;
                }
                Op::Output(count) => {
                    outputs.extend(std::iter::repeat_n(top, *count));
                    continue;
                }
                Op::Define(definition) => {
                    self.definitions.insert(*definition, top);
                    continue;
                }
                Op::Forall(slots) => Step::ForallLeft(top, self.witnesses(event, slots.clone())?),
                Op::With(index) => Step::WithLeft(top, *index),
                Op::Lolli => Step::LolliLeft(top),
                Op::Right(step) => step.clone(),
                Op::ExistsRight(slots) => Step::ExistsRight(self.witnesses(event, slots.clone())?),
                Op::Promote(_) => Step::BangRight,
                Op::Identity(premise) => Step::Identity(self.hypothesis(event.inputs[*premise])),
                Op::TensorLeft(_) => Step::TensorLeft(top),
                Op::ExistsLeft(slots) => {
                    let builder = &mut self.writer.builder;
                    for (level, slot) in (builder.next_eigenvariable()..).zip(slots.clone()) {
                        self.known
                            .insert(event.values[slot as usize], builder.arena_mut().eigen(level));
                    }
                    Step::ExistsLeft(top)
                }
                Op::OneLeft => Step::OneLeft(top),
                Op::BangLeft => Step::BangLeft(top),
            };
            let added = self.writer.step(step)?;
            match op {
                Op::TensorLeft(count) => {
                    stack.extend((added.0..added.0 + *count as u32).rev().map(Hypothesis));
                }
                Op::Promote(premises) => {
                    with_stack(|| self.promote(&event.inputs[premises.clone()]))?
                }
                Op::OneLeft => {}
                _ => stack.extend((!right).then_some(added)),
            }
        }
        self.outputs[number] = outputs;
        Ok(())
    }

    fn unfold(
        &mut self,
        definition: usize,
        call: Hypothesis,
        event: &Event,
    ) -> Written<Hypothesis> {
        let mut clause = self.definitions.get(&definition).copied().unwrap_or(NO_HYPOTHESIS);
        let formula = self.writer.builder.hypothesis(clause);
        if let Some(crate::FormulaKind::Forall(names, _)) =
            formula.map(|formula| self.writer.builder.arena().formula(formula))
        {
            let mut arguments = self.witnesses(event, 0..names.len() as u32)?;
            arguments.reverse();
            clause = self.writer.step(Step::ForallLeft(clause, arguments))?;
        }
        let body = self.writer.step(Step::LolliLeft(clause))?;
        self.writer.step(Step::Identity(call))?;
        Ok(body)
    }

    /// Writes the events that make the inputs of a `!` guard from reusable hypotheses.
    fn promote(&mut self, inputs: &[Source]) -> Written {
        let mut pending: Vec<usize> = inputs.iter().map(|source| source.event).collect();
        let mut inside = FxHashSet::default();
        while let Some(number) = pending.pop() {
            self.writer.budget.charge(2)?;
            if !self.outside[number] && inside.insert(number) {
                pending.extend(plain_needs(&self.events[number]));
            }
        }
        let mut inside: Vec<usize> = inside.into_iter().collect();
        inside.sort_unstable_by_key(|&number| self.places[number]);
        inside.into_iter().try_for_each(|number| self.step(number))
    }

    fn witnesses(&mut self, event: &Event, slots: Range<u32>) -> Written<Box<[crate::Term]>> {
        slots.map(|slot| self.term(event.values[slot as usize])).collect()
    }

    fn term(&mut self, term: Term) -> Written<crate::Term> {
        self.writer.budget.charge(2)?;
        if let Some(&known) = self.known.get(&term) {
            return Ok(known);
        }
        let kind = with_stack(|| match self.terms.node(term) {
            Node::Successor(count, base) => {
                self.term(base).map(|it| TermKind::Successor(count, it))
            }
            Node::Apply(head) if head != Head::ZERO => {
                let parts = self.terms.parts(term).iter().map(|&part| self.term(part));
                parts.collect::<Written<_>>().map(|it| TermKind::Apply(head.symbol(), it))
            }
            // Any term will do for an unknown that nothing fixed.
            _ => Ok(TermKind::Numeral(0)),
        })?;
        let made = self.writer.builder.arena_mut().add_term(kind);
        if !self.terms.has(term, NAMES) {
            self.known.insert(term, made);
        }
        Ok(made)
    }
}
