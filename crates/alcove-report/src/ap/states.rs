//! Draws the states of each class, with the way that one run took through them.

use std::collections::{BTreeMap, BTreeSet};

use ap_syntax::{ClassId, MethodId, Program, StateId};
use ap_verify::trace::{Kind, Resource, Trace};
use ap_verify::{Cause, Model, Role};
use maud::{Markup, html};

use super::names;
use crate::Budget;
use crate::graph::{Edge, Graph, Node, Shape, Stroke};
use crate::parts::{self, counted, hint, left_out};

const MOST_CLASSES: usize = 40;
const MOST_NAMES: usize = 4;

/// What one run did with states.
#[derive(Default)]
struct Visits {
    /// Each call that was made, with the state before and after.
    taken: BTreeSet<(MethodId, Option<StateId>, StateId)>,
    /// For each state in which a statement is stuck, what those need.
    stuck: BTreeMap<StateId, BTreeSet<String>>,
}

impl Visits {
    fn of(trace: &Trace) -> Self {
        let program = trace.model().program();
        let mut visits = Self::default();
        // By call: the state that it holds.
        let mut held = BTreeMap::new();
        for moment in &trace.moments {
            let (Some(change), call) = (moment.state, moment.attempt.activation) else { continue };
            let Some(to) = change.to else {
                held.extend(change.from.map(|from| (call, from)));
                continue;
            };
            let statement = &program[moment.attempt.step.statement];
            let is_set = moment.attempt.step.role == Role::SetState;
            let method = if is_set { statement.method } else { statement.callee() };
            let from = change.from.or(held.remove(&call));
            let is_call = is_set || names::kind(trace, call) == Kind::Call;
            visits.taken.extend(
                method
                    .filter(|_| is_call)
                    .map(|method| (method, from.filter(|_| !program[method].is_constructor), to)),
            );
        }
        for blocked in &trace.blocked {
            let line = names::line(trace, blocked.attempt.activation);
            let note = match blocked.cause {
                Cause::Loop => format!("↻ line {line} keeps finding this"),
                _ => format!("✕ line {line} needs {}", names::plain(&blocked.needs)),
            };
            for obstacle in &blocked.obstacles {
                if let Resource::State(_, Some(state)) = obstacle.resource {
                    visits.stuck.entry(state).or_default().insert(note.clone());
                }
            }
        }
        visits
    }

    /// The classes that have states. Those in which a statement is stuck come first.
    fn classes(&self, program: &Program) -> Vec<ClassId> {
        let all = program.classes().filter(|(_, class)| !class.states.is_empty());
        let mut all: Vec<ClassId> = all.map(|(id, _)| id).collect();
        all.sort_by_cached_key(|&id| {
            !program[id].states.iter().any(|it| self.stuck.contains_key(it))
        });
        all
    }
}

/// Nothing if no class has states. `trace` is the run to mark.
pub fn section(model: &Model, trace: Option<&Trace>, budget: &Budget) -> Markup {
    let visits = trace.map(Visits::of).unwrap_or_default();
    let meter = budget.side().start();
    let classes = visits.classes(model.program());
    let drawn = classes.iter().take(MOST_CLASSES).enumerate();
    let panel = |(_, &class): (usize, &ClassId)| {
        let figure = diagram(model, &[class], &visits, MOST_NAMES).capped().figure("states");
        (model.program()[class].name.clone(), figure)
    };
    let panels: Vec<_> =
        drawn.take_while(|&(at, _)| at == 0 || meter.check(0).is_ok()).map(panel).collect();
    let missing = classes.len() - panels.len();
    html! {
        @if !classes.is_empty() {
            (parts::section("states", "States", html! {
                (hint("What the signatures allow. An arrow is a call that changes the state, and is \
                    thick if the schedule takes it. Under a state stand the calls that can leave it as it is."))
                (parts::switch("Class", panels))
                @if missing > 0 {
                    (left_out(format!("Not drawn: {missing} more. `alcove report --graph states -o states.dot` writes them all.")))
                }
            }))
        }
    }
}

/// All classes in one graph. `None` if none has states.
pub fn graph(model: &Model, trace: Option<&Trace>, is_whole: bool) -> Option<Graph> {
    let visits = trace.map(Visits::of).unwrap_or_default();
    let classes = visits.classes(model.program());
    let graph = diagram(model, &classes, &visits, if is_whole { usize::MAX } else { MOST_NAMES });
    (!classes.is_empty()).then(|| if is_whole { graph } else { graph.capped() })
}

fn diagram(model: &Model, classes: &[ClassId], visits: &Visits, most_names: usize) -> Graph {
    let program = model.program();
    let mut graph = Graph { title: "States".into(), ..Graph::default() };
    let listed = |mut lines: Vec<String>| {
        if lines.len() > most_names {
            let more = lines.drain(most_names - 1..).count();
            lines.push(format!("and {}", counted(more, "other")));
        }
        lines
    };
    for &class in classes {
        let start = graph.add(Node::new(Shape::Fork, format!("new {}", program[class].name)));
        let add =
            |&state: &StateId| (state, graph.add(Node::new(Shape::Resource, &program[state].name)));
        let ids: BTreeMap<StateId, usize> = program[class].states.iter().map(add).collect();
        let mut arrows = BTreeMap::<(usize, usize), (bool, Vec<String>)>::new();
        let mut staying = BTreeMap::<StateId, Vec<String>>::new();
        for step in model.protocol(class) {
            let name = format!("{}()", program[step.method].name);
            if step.from == Some(step.to) {
                staying.entry(step.to).or_default().push(name);
                continue;
            }
            let ends = (step.from.map_or(start, |from| ids[&from]), ids[&step.to]);
            let (is_taken, label) = arrows.entry(ends).or_default();
            *is_taken |= visits.taken.contains(&(step.method, step.from, step.to));
            label.extend(step.from.map(|_| name));
        }
        for (state, &id) in &ids {
            let node = &mut graph.nodes[id];
            node.notes = listed(staying.remove(state).unwrap_or_default());
            node.notes.extend(program[*state].is_final.then(|| "final".into()));
            if let Some(stuck) = visits.stuck.get(state) {
                node.shape = Shape::Stuck;
                node.notes.extend(listed(stuck.iter().cloned().collect()));
            }
        }
        graph.edges.extend(arrows.into_iter().map(|((from, to), (is_taken, label))| {
            Edge::new(from, to, if is_taken { Stroke::Taken } else { Stroke::Plain }, label)
        }));
    }
    graph
}
