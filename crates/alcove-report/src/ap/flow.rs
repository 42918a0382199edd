//! A permission flow, or a part of it, as a graph to draw.

use std::collections::{BTreeMap, BTreeSet};

use ap_syntax::{Permission, StateId};
use ap_verify::Cause;
use ap_verify::trace::{self, Carried, Flow, Holder, Holding, Kind};

use super::names;
use super::run::Run;
use crate::graph::{Cluster, Edge, Graph, Node, Shape, Stroke};

/// A node with more neighbours than this outside the picture has one stand-in for them all.
const MOST_STAND_INS: usize = 2;
/// Boxes that lie deeper than this inside others are not drawn.
const DEEPEST_CLUSTER: usize = 5;

/// A flow with what is needed to draw any part of it.
pub struct IndexedFlow<'a> {
    run: &'a Run,
    pub flow: Flow,
    /// For each node, the edges that touch it.
    pub touching: Vec<Vec<usize>>,
    /// For each activation, the nearest drawn one around it.
    pub enclosing: Vec<Option<usize>>,
    /// The stuck nodes, each with what it says.
    pub stuck: BTreeMap<usize, String>,
    /// The state into which a node puts its object.
    entered: BTreeMap<usize, StateId>,
    /// For each activation with a node: that node, and that of its end.
    places: BTreeMap<usize, (usize, Option<usize>)>,
}

/// What a node of the picture stands for.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Key {
    Node(usize),
    /// All that is outside the picture, before or after this node.
    Others(usize, bool),
}

impl<'a> IndexedFlow<'a> {
    pub fn new(run: &'a Run, depth: usize) -> Self {
        let trace = &run.trace;
        let flow = run.trace.flow(depth);
        let mut touching = vec![Vec::new(); flow.nodes.len()];
        for (id, edge) in flow.edges.iter().enumerate() {
            touching[edge.from].push(id);
            touching[edge.to].push(id);
        }
        let mut places = BTreeMap::new();
        for (id, node) in flow.nodes.iter().enumerate() {
            match *node {
                trace::Node::Statement(it) => drop(places.insert(it, (id, None))),
                trace::Node::End(it) => drop(places.entry(it).and_modify(|at| at.1 = Some(id))),
                _ => {}
            }
        }
        let mut stuck = BTreeMap::new();
        for blocked in &trace.blocked {
            let own = blocked.attempt.activation;
            let shown = trace.outward(own).find_map(|it| Some((it, *places.get(&it)?)));
            let Some((shown, (entry, end))) = shown else { continue };
            let is_giving_back = blocked.attempt.step.role.given_back().is_some();
            stuck.entry(end.filter(|_| is_giving_back).unwrap_or(entry)).or_insert_with(|| {
                match blocked.cause {
                    _ if shown != own => {
                        format!("✕ stuck inside, on line {}", names::line(trace, own))
                    }
                    Cause::Loop => format!("↻ waits for {}", names::plain(&blocked.needs)),
                    _ => format!("✕ stuck: needs {}", names::plain(&blocked.needs)),
                }
            });
        }
        let mut entered = BTreeMap::new();
        for moment in &trace.moments {
            let (Some(change), Some(&(entry, end))) =
                (moment.state, places.get(&moment.attempt.activation))
            else {
                continue;
            };
            let node =
                end.filter(|_| moment.attempt.step.role.given_back().is_some()).unwrap_or(entry);
            entered.extend(change.to.map(|state| (node, state)));
        }
        Self { run, flow, touching, enclosing: names::enclosing(trace), stuck, entered, places }
    }

    pub fn activation(&self, node: usize) -> Option<usize> {
        match self.flow.nodes[node] {
            trace::Node::Statement(activation) | trace::Node::End(activation) => Some(activation),
            _ => None,
        }
    }

    /// The node of an activation that has one.
    pub fn entry(&self, activation: usize) -> Option<usize> {
        self.places.get(&activation).map(|&(entry, _)| entry)
    }

    pub fn statements(&self) -> usize {
        self.places.len()
    }

    /// The graph of some nodes, with stand-ins for their neighbours.
    pub fn graph(&self, inside: &BTreeSet<usize>) -> Graph {
        let mut graph = Graph { title: "Permission flow".into(), ..Graph::default() };
        let mut ids: BTreeMap<Key, usize> =
            inside.iter().map(|&node| (Key::Node(node), graph.add(self.node(node)))).collect();
        for (ends, edge) in self.edges_around(inside) {
            let [from, to] = ends.map(|(key, count)| {
                *ids.entry(key).or_insert_with(|| graph.add(self.stand_in(key, count)))
            });
            let (stroke, line) = self.caption(edge);
            let is_upward = stroke == Stroke::Awaited && from > to && from < inside.len();
            graph.edges.push(Edge { from, to, stroke, label: Vec::from_iter(line), is_upward });
        }
        let places = graph.merge_twin_junctions();
        ids.values_mut().for_each(|id| *id = places[*id]);
        graph.merge_parallel_edges();
        self.add_clusters(inside, &ids, &mut graph);
        graph
    }

    /// The edges that touch some nodes. With each end goes the number of nodes that it stands for.
    fn edges_around(&self, inside: &BTreeSet<usize>) -> Vec<([(Key, usize); 2], &trace::Edge)> {
        let mut all = Vec::new();
        for &node in inside {
            for is_after in [false, true] {
                let other = |edge: &trace::Edge| if is_after { edge.to } else { edge.from };
                let edges = self.touching[node].iter().map(|&id| &self.flow.edges[id]);
                let edges = edges.filter(|edge| other(edge) != node);
                let outside: BTreeSet<_> =
                    edges.clone().map(other).filter(|it| !inside.contains(it)).collect();
                for edge in edges.filter(|edge| is_after || outside.contains(&other(edge))) {
                    let far = if outside.len() > MOST_STAND_INS && outside.contains(&other(edge)) {
                        (Key::Others(node, is_after), outside.len())
                    } else {
                        (Key::Node(other(edge)), 1)
                    };
                    let near = (Key::Node(node), 1);
                    all.push((if is_after { [near, far] } else { [far, near] }, edge));
                }
            }
        }
        all
    }

    fn node(&self, id: usize) -> Node {
        let trace = &self.run.trace;
        let program = self.run.model().program();
        let mut node = match self.flow.nodes[id] {
            trace::Node::Statement(it) => {
                let is_test =
                    matches!(names::kind(trace, it), Kind::Branch | Kind::Loop | Kind::Select);
                let node = names::statement_node(
                    trace,
                    it,
                    if is_test { Shape::Test } else { Shape::Statement },
                );
                let is_in_loop =
                    self.enclosing[it].is_some_and(|it| names::kind(trace, it) == Kind::Loop);
                let round = names::round(trace, it).filter(|_| is_in_loop);
                let state = self.entered.get(&id).map(|&it| format!("→ {}", program[it].name));
                let task = trace.activations[it].spawned_by.map(|_| names::lane(trace, it));
                let remarks =
                    [task, round, names::decision(trace, it), state].into_iter().flatten();
                Node { notes: Vec::from_iter(remarks.reduce(|a, b| format!("{a}, {b}"))), ..node }
            }
            trace::Node::End(it) => {
                let name = match program[trace.activations[it].statement].callee() {
                    Some(callee) => &program[callee].name,
                    None if names::kind(trace, it) == Kind::Atomic => "atomic",
                    None => "split",
                };
                let state = self.entered.get(&id).map(|&it| format!("→ {}", program[it].name));
                Node {
                    text: format!("end of {name}"),
                    notes: Vec::from_iter(state),
                    ..names::statement_node(trace, it, Shape::End)
                }
            }
            trace::Node::Group(group) => {
                Node::new(Shape::Resource, format!("group<{}>", program[group].name))
            }
            trace::Node::Lock(group) => {
                Node::new(Shape::Resource, format!("lock of {}", program[group].name))
            }
            trace::Node::Fork => Node::new(Shape::Fork, "split"),
            _ => Node::new(Shape::Join, "join"),
        };
        if let Some(note) = self.stuck.get(&id) {
            node.shape = Shape::Stuck;
            node.notes.push(note.clone());
        }
        node
    }

    fn stand_in(&self, key: Key, count: usize) -> Node {
        match key {
            Key::Node(id) => Node { shape: Shape::Elsewhere, notes: Vec::new(), ..self.node(id) },
            Key::Others(..) => Node::new(Shape::Elsewhere, format!("{count} more")),
        }
    }

    fn caption(&self, edge: &trace::Edge) -> (Stroke, Option<String>) {
        let trace = &self.run.trace;
        let program = self.run.model().program();
        let reference = |object: usize, permission| {
            format!("{}({})", program.show_permission(permission, None), trace.objects[object].name)
        };
        match edge.carried {
            Carried::Reference { object, permission } => {
                let stroke = match permission {
                    Permission::Imm => Stroke::Immutable,
                    Permission::Shr(_) => Stroke::Shared,
                    _ => Stroke::Unique,
                };
                (stroke, Some(reference(object, permission)))
            }
            Carried::Atomic(it) => (Stroke::Group, Some(format!("atomic({})", program[it].name))),
            Carried::Lock(it) => (Stroke::Group, Some(format!("lock({})", program[it].name))),
            Carried::Concurrent(it) => {
                let is_back = matches!(self.flow.nodes[edge.to], trace::Node::End(_));
                (Stroke::Group, (!is_back).then(|| format!("conc({})", program[it].name)))
            }
            Carried::Awaited(which) => {
                let blocked = &trace.blocked[which];
                let holder = blocked.attempt.holder;
                let what = match (blocked.holding.object(), holder.map(|it| trace.holders[it])) {
                    // The stuck node says which state it needs.
                    _ if matches!(blocked.cause, Cause::State { .. } | Cause::Loop) => {
                        return (Stroke::Awaited, Some("left so".into()));
                    }
                    (None, None) => return (Stroke::Awaited, Some("left so".into())),
                    (_, Some(Holder::Monitor(_))) if blocked.holding == Holding::Empty => {
                        return (Stroke::Awaited, Some("left so".into()));
                    }
                    (_, Some(Holder::Group(group))) => format!("atomic({})", program[group].name),
                    (Some(object), _) => match blocked.attempt.permission {
                        Some(permission) => reference(object, permission),
                        None => trace.objects[object].name.clone(),
                    },
                    _ => holder.map(|it| names::holder(trace, it)).unwrap_or_default(),
                };
                (Stroke::Awaited, Some(format!("no {what}")))
            }
            _ => (Stroke::Plain, None),
        }
    }

    /// Boxes each statement with what is inside it, and keeps that between its two ends.
    fn add_clusters(
        &self,
        inside: &BTreeSet<usize>,
        ids: &BTreeMap<Key, usize>,
        graph: &mut Graph,
    ) {
        let shown = |node: Option<usize>| {
            node.filter(|it| inside.contains(it)).map(|it| ids[&Key::Node(it)])
        };
        let mut joined: BTreeSet<_> = graph.edges.iter().map(|edge| (edge.from, edge.to)).collect();
        let mut boxes = BTreeMap::<usize, usize>::new();
        for activation in inside.iter().filter_map(|&node| match self.flow.nodes[node] {
            trace::Node::Statement(activation) => Some(activation),
            _ => None,
        }) {
            let Some(outer) = self.enclosing[activation] else { continue };
            let (entry, end) = self.places[&activation];
            let (outer_entry, outer_end) = self.places[&outer];
            let Some(top) = shown(Some(outer_entry)) else { continue };
            let around = graph.nodes[top].cluster;
            let nesting = std::iter::successors(around, |&it| graph.clusters[it].parent).count();
            let cluster = match boxes.get(&outer) {
                Some(&cluster) => Some(cluster),
                None if nesting >= DEEPEST_CLUSTER => around,
                None => {
                    let is_split =
                        matches!(names::kind(&self.run.trace, outer), Kind::Split | Kind::Atomic);
                    graph.clusters.push(Cluster { parent: around, is_split });
                    boxes.insert(outer, graph.clusters.len() - 1);
                    Some(graph.clusters.len() - 1)
                }
            };
            let first = shown(Some(entry));
            let last = shown(end.or(Some(entry)));
            for node in [Some(top), shown(outer_end), first, last].into_iter().flatten() {
                graph.nodes[node].cluster = cluster;
            }
            for ends in [Some(top).zip(first), last.zip(shown(outer_end))].into_iter().flatten() {
                if joined.insert(ends) && !is_reached(graph, ends) {
                    graph.edges.push(Edge::new(ends.0, ends.1, Stroke::Hidden, Vec::new()));
                }
            }
        }
        box_junctions(graph);
    }
}

/// Whether a short path leads from one node down to another.
fn is_reached(graph: &Graph, (from, to): (usize, usize)) -> bool {
    const MOST_EDGES_SEARCHED: usize = 500;
    let edges =
        graph.edges.iter().take(MOST_EDGES_SEARCHED).filter(|it| it.stroke != Stroke::Awaited);
    let mut seen = BTreeSet::new();
    let mut pending = vec![from];
    while let Some(node) = pending.pop() {
        pending.extend(
            edges.clone().filter(|it| it.from == node && seen.insert(it.to)).map(|it| it.to),
        );
    }
    seen.contains(&to)
}

/// Puts each junction in the smallest box that has all its branches. Beside that box, its arrows
/// would have to come in from the side.
fn box_junctions(graph: &mut Graph) {
    for (junction, branches) in graph.branches() {
        let boxes = |&node: &usize| {
            std::iter::successors(graph.nodes[node].cluster, |&it| graph.clusters[it].parent)
        };
        let has_all =
            |&cluster: &usize| branches.iter().all(|it| boxes(it).any(|it| it == cluster));
        let smallest = branches.first().and_then(|first| boxes(first).find(has_all));
        graph.nodes[junction].cluster = smallest;
    }
}
