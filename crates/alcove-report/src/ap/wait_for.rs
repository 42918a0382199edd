//! Draws the wait-for graph: each stuck statement, what it needs, and who has that.

use std::collections::{BTreeMap, BTreeSet};

use ap_verify::trace::{Act, Blocked, Holder, Holding, Keeper, Resource, Trace};
use ap_verify::{Cause, Role};
use maud::{Markup, html};

use super::names;
use crate::graph::{Edge, Graph, Node, Shape, Stroke};
use crate::parts::{self, counted, hint};

const MOST_WAITS: usize = 16;
/// With more waits than this, objects and holders become labels rather than nodes.
const MOST_DETAILED: usize = 4;
const MOST_KEEPERS: usize = 4;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Key {
    Activation(usize),
    Resource(Resource),
}

struct Builder<'a> {
    trace: &'a Trace,
    graph: Graph,
    ids: BTreeMap<Key, usize>,
    drawn: BTreeSet<(usize, usize, String)>,
}

pub fn section(trace: &Trace) -> Markup {
    html! {
        @if let Some(graph) = graph(trace, false) {
            @let reading = if trace.blocked.iter().any(|wait| wait.is_on_cycle) {
                "The arrows lead round in a cycle, so nothing on it can go on."
            } else {
                "The arrows end at something that will never change."
            };
            (parts::section("wait-for", "Who waits for whom", html! {
                (hint(&format!("From each stuck statement to what it needs, and on to who has that or left it so. {reading}")))
                (graph.figure("wait-for"))
            }))
        }
    }
}

/// `None` if nothing is stuck.
pub fn graph(trace: &Trace, is_whole: bool) -> Option<Graph> {
    let graph = Graph { title: "Who waits for whom".into(), ..Graph::default() };
    let mut builder = Builder { trace, graph, ids: BTreeMap::new(), drawn: BTreeSet::new() };
    let mut shown = trace.wait_chains();
    shown.truncate(if is_whole { usize::MAX } else { MOST_WAITS });
    for blocked in shown.iter().map(|&which| &trace.blocked[which]) {
        match blocked.behind.filter(|_| !is_whole && shown.len() > MOST_DETAILED) {
            Some(behind) => builder.add_short_cut(blocked, &trace.blocked[behind]),
            None => builder.add_wait(blocked),
        }
    }
    let missing = trace.blocked.len() - shown.len();
    builder.graph.left_out = (missing > 0)
        .then(|| format!("Not followed further: {}.", counted(missing, "more waiting step")));
    (!shown.is_empty()).then_some(builder.graph)
}

impl Builder<'_> {
    fn node(&mut self, key: Key, node: Node) -> usize {
        *self.ids.entry(key).or_insert_with(|| self.graph.add(node))
    }

    fn statement(&mut self, activation: usize) -> usize {
        let mut node = names::statement_node(self.trace, activation, Shape::Statement);
        node.notes.extend(names::whereabouts(self.trace, activation));
        node.notes.extend(self.trace.activations[activation].ended.map(|_| "has ended".into()));
        self.node(Key::Activation(activation), node)
    }

    fn stuck(&mut self, blocked: &Blocked) -> usize {
        let own = blocked.attempt.activation;
        let what = if blocked.cause == Cause::Loop { "↻ never ends" } else { "✕ stuck" };
        let place = names::whereabouts(self.trace, own).map(|it| format!(", {it}"));
        let id = self.statement(own);
        self.graph.nodes[id].shape = Shape::Stuck;
        self.graph.nodes[id].notes = vec![format!("{what}{}", place.unwrap_or_default())];
        id
    }

    fn resource(&mut self, resource: Resource, holding: Holding) -> usize {
        let trace = self.trace;
        let program = self.trace.model().program();
        let (text, note) = match resource {
            Resource::Object(id) => {
                let object = &trace.objects[id];
                (object.name.clone(), format!("{} object", program[object.class].name))
            }
            Resource::State(id, state) => {
                let state = state.map_or("in no state", |state| &program[state].name);
                (trace.objects[id].name.clone(), format!("is {state}"))
            }
            Resource::Holder(id) => {
                let note = match (trace.holders[id], holding) {
                    (Holder::Group(_), _) => "a group",
                    (Holder::Lock(_), _) => "a lock",
                    (Holder::Monitor(_), _) => "a monitor",
                    (_, Holding::Value(value)) => &format!("is {value}"),
                    (_, Holding::Empty) => "is null",
                    (_, Holding::Reference { .. }) => "is not null",
                    _ => "is lent",
                };
                (names::holder(trace, id), note.into())
            }
            _ => Default::default(),
        };
        self.node(
            Key::Resource(resource),
            Node { notes: vec![note], ..Node::new(Shape::Resource, text) },
        )
    }

    fn connect(&mut self, from: usize, to: usize, stroke: Stroke, label: String) {
        if self.drawn.insert((from, to, label.clone())) {
            self.graph.edges.push(Edge::new(from, to, stroke, vec![label]));
        }
    }

    /// One arrow from a stuck statement to the one that it waits behind.
    fn add_short_cut(&mut self, blocked: &Blocked, behind: &Blocked) {
        let from = self.stuck(blocked);
        let to = self.stuck(behind);
        let mut label = vec![format!("needs {}", names::plain(&blocked.needs))];
        let keepers = blocked.obstacles.iter().flat_map(|obstacle| &obstacle.keepers);
        label.extend(keepers.filter(|it| matches!(it.act, Act::Took | Act::Left)).map(|it| {
            format!("{} line {}", self.act(blocked, it), names::line(self.trace, it.activation))
        }));
        self.graph.edges.push(Edge::new(from, to, Stroke::Awaited, label));
    }

    fn add_wait(&mut self, blocked: &Blocked) {
        let trace = self.trace;
        let waiter = self.stuck(blocked);
        for obstacle in &blocked.obstacles {
            let holding = match obstacle.resource {
                Resource::Holder(id) if blocked.cause == Cause::Loop => {
                    trace.holdings(usize::MAX)[id]
                }
                _ => blocked.holding,
            };
            let resource = self.resource(obstacle.resource, holding);
            self.connect(waiter, resource, Stroke::Awaited, self.need(blocked));
            let others = obstacle
                .keepers
                .iter()
                .filter(|it| it.act != Act::Left || it.activation != blocked.attempt.activation);
            for keeper in others.take(MOST_KEEPERS) {
                let id = self.statement(keeper.activation);
                self.connect(resource, id, Stroke::Plain, self.act(blocked, keeper));
                let Some(behind) = blocked.behind.map(|it| &trace.blocked[it]) else { continue };
                let mut around = trace.outward(behind.attempt.activation).skip(1);
                let task = |activation: usize| trace.activations[activation].task;
                let is_same_task = task(keeper.activation) == task(behind.attempt.activation);
                let (from, label) = match keeper.act {
                    _ if around.any(|it| it == keeper.activation) => (id, "ends only after"),
                    Act::Left if is_same_task => (id, "its caller is at"),
                    Act::Left => (resource, "changes only after"),
                    _ => continue,
                };
                let next = self.stuck(behind);
                self.connect(from, next, Stroke::Plain, label.into());
            }
        }
    }

    fn need(&self, blocked: &Blocked) -> String {
        let program = self.trace.model().program();
        match (&blocked.cause, blocked.attempt.permission) {
            (Cause::Loop, _) => "keeps testing".into(),
            (Cause::State { wanted, .. }, _) => {
                let states: Vec<&str> = wanted.iter().map(|&it| &*program[it].name).collect();
                format!("needs {}", states.join(" | "))
            }
            (_, Some(permission)) => format!("needs {}", program.show_permission(permission, None)),
            (_, None) if matches!(blocked.attempt.step.role, Role::Enter | Role::Select) => {
                "waits for".into()
            }
            (_, None) => "needs".into(),
        }
    }

    fn act(&self, blocked: &Blocked, keeper: &Keeper) -> String {
        let trace = self.trace;
        let program = self.trace.model().program();
        let has_lock = matches!(&blocked.cause, Cause::Library { holders, .. } if holders.contains(&keeper.activation));
        match keeper.act {
            _ if has_lock => "taken by".into(),
            Act::Took => "taken by".into(),
            Act::Copied => "copied by".into(),
            Act::Shared(holder) => format!("also held by {}, since", names::holder(trace, holder)),
            Act::Weakened(held) => {
                let own = blocked.attempt.holder.map(|it| names::holder(trace, it));
                let held = program.show_permission(held, None);
                format!("{} has only {held}, since", own.unwrap_or_default())
            }
            _ => "left so by".into(),
        }
    }
}
