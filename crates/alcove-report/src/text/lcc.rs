//! Traces and configurations of lcc programs, as text.

use std::collections::BTreeMap;
use std::fmt;

use lcc_core::{Configuration, Event, Limit, Machine, Observer, Program, Source, Token};
use serde::Serialize;

/// What one step did. The start of `main` is step 0, and has no ask.
#[derive(Default, Serialize)]
pub struct TraceStep {
    pub step: u64,
    pub ask: Option<String>,
    branch: Option<usize>,
    /// For a net: the id of the transition, and its name if that is another.
    #[serde(skip_serializing_if = "Option::is_none")]
    transition: Option<String>,
    #[serde(skip)]
    name: Option<String>,
    pub consumed: Vec<String>,
    pub told: Vec<String>,
}

impl fmt::Display for TraceStep {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let tensor = |atoms: &[String]| {
            let equal = atoms.chunk_by(|a, b| self.transition.is_some() && a == b);
            let factors = Vec::from_iter(equal.map(|equal| times(&equal[0], equal.len() as u64)));
            if atoms.is_empty() { "1".into() } else { factors.join(" * ") }
        };
        let taken = if self.ask.is_some() { tensor(&self.consumed) } else { "main".into() };
        write!(f, "{:>4}  ", self.step)?;
        match (&self.transition, &self.name) {
            (Some(id), Some(name)) => write!(f, "{id} ({name}): ")?,
            (Some(id), None) => write!(f, "{id}: ")?,
            (None, _) => {}
        }
        write!(f, "{taken} -> {}", tensor(&self.told))
    }
}

fn times(atom: impl fmt::Display, copies: u64) -> String {
    if copies == 1 { atom.to_string() } else { format!("{atom} ({copies} times)") }
}

/// The start of a run, as far as it fits in memory.
pub struct Trace {
    pub steps: Vec<TraceStep>,
    pub is_cut: bool,
    most_steps: usize,
    bytes: usize,
}

impl Trace {
    const MOST_BYTES: usize = 128 << 20;

    pub fn of_at_most(most_steps: usize) -> Self {
        Self { steps: Vec::new(), is_cut: false, most_steps, bytes: 0 }
    }

    /// Says whether the step fitted.
    pub fn keep(&mut self, step: TraceStep) -> bool {
        let texts = step.ask.iter().chain(&step.consumed).chain(&step.told);
        self.bytes += size_of::<TraceStep>() + texts.map(footprint).sum::<usize>();
        self.is_cut |= self.steps.len() == self.most_steps || self.bytes > Self::MOST_BYTES;
        self.steps.extend((!self.is_cut).then_some(step));
        !self.is_cut
    }
}

fn footprint(text: &String) -> usize {
    size_of::<String>() + text.capacity()
}

/// Gathers events into steps, and hands on each as it is completed, until told `false`.
pub struct Tracer<F> {
    current: TraceStep,
    is_wanted: bool,
    each: F,
    program: Option<Program>,
}

impl<F: FnMut(TraceStep) -> bool> Tracer<F> {
    pub fn new(each: F) -> Self {
        Self { current: TraceStep::default(), is_wanted: true, each, program: None }
    }

    /// If the program is a net, each step then names its transition.
    pub fn with_names_of(self, program: &Program) -> Self {
        Self { program: Some(program.clone()), ..self }
    }

    pub fn finish(mut self) {
        if self.is_wanted {
            (self.each)(self.current);
        }
    }
}

impl<F: FnMut(TraceStep) -> bool> Observer for Tracer<F> {
    fn observe(&mut self, now: Configuration<'_>, event: Event<'_>) {
        match event {
            _ if !self.is_wanted => {}
            Event::Fired { agent, branch, .. } => {
                let ask = now.agent(agent);
                let net = self.program.as_ref().and_then(Program::net);
                let transition = net
                    .zip(ask)
                    .and_then(|(net, ask)| net.transitions.get(ask.tags().next()?? as usize));
                let next = TraceStep {
                    step: self.current.step + 1,
                    ask: ask.map(|ask| ask.to_string()),
                    branch: Some(branch),
                    transition: transition.map(|it| it.id.clone()),
                    name: transition.and_then(|it| it.name.clone()),
                    ..TraceStep::default()
                };
                self.is_wanted = (self.each)(std::mem::replace(&mut self.current, next));
            }
            Event::Consumed(atom) => self.current.consumed.push(atom.to_string()),
            Event::Told(atom) => self.current.told.push(times(atom, atom.copies())),
            _ => {}
        }
    }
}

/// A configuration as sorted text.
#[derive(Serialize)]
pub struct Snapshot {
    pub store: Vec<String>,
    pub waiting: Vec<String>,
    /// Whether the lists leave something out.
    pub truncated: bool,
    /// For a net: the tokens in each place that has some.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub marking: Option<BTreeMap<String, u64>>,
}

impl Snapshot {
    /// The bytes of text in each list, for a run that was cut off and for one that ended.
    pub const SAMPLE: usize = 16 << 10;
    pub const WHOLE: usize = 128 << 20;

    /// The store of a net lists at most so many tokens of each place.
    const MOST_COPIES: u64 = 1_000;

    /// A net has a marking, and no list of asks, since all its rules always wait.
    pub fn of_machine(machine: &Machine, most_bytes: usize) -> Self {
        if machine.program().net().is_none() {
            return Self::of(machine.configuration(), most_bytes);
        }
        let mut marking = BTreeMap::<String, u64>::new();
        for atom in machine.configuration().store() {
            *marking.entry(atom.to_string()).or_default() += atom.copies();
        }
        let mut store = Vec::new();
        let mut bytes = 0;
        let mut truncated = false;
        for (place, &tokens) in &marking {
            let listed = if bytes > most_bytes { 0 } else { tokens.min(Self::MOST_COPIES) };
            store.extend(std::iter::repeat_n(place.clone(), listed as usize));
            bytes += listed as usize * footprint(place);
            truncated |= listed < tokens;
        }
        Self { store, waiting: Vec::new(), truncated, marking: Some(marking) }
    }

    pub fn of(configuration: Configuration<'_>, most_bytes: usize) -> Self {
        let mut truncated = false;
        let mut list = |items: &mut dyn Iterator<Item = String>| {
            let mut bytes = 0;
            let fits = |item: &String| {
                truncated |= bytes > most_bytes;
                let fits = bytes <= most_bytes;
                bytes += footprint(item);
                fits
            };
            let mut items: Vec<String> = items.take_while(fits).collect();
            items.sort_unstable();
            items
        };
        let copies = |atom: Token| std::iter::repeat_n(atom.to_string(), atom.copies() as usize);
        let store = list(&mut configuration.store().flat_map(copies));
        let waiting = list(&mut configuration.agents().map(|agent| agent.to_string()));
        Self { store, waiting, truncated, marking: None }
    }
}

/// Why a guard or a goal was not decided, if no value of the limit may be enough.
pub fn beyond_any_limit(source: &Source, program: &Program, limit: Limit) -> Option<String> {
    let part = program.open_ended_part().filter(|_| limit == Limit::Entailment)?;
    let line = source.line(part.start);
    Some(format!("entailment was not decided, since line {line} may give infinitely many cases"))
}
