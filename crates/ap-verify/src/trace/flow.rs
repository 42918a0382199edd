//! The permission-flow graph of the paper's first two figures.

use ap_syntax::{GroupId, Permission, StmtId, StmtKind};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Kind, Trace};

/// How the permissions of one run pass from statement to statement.
///
/// Copies of one permission that follow each other hang on one [`Node::Fork`], whether or not
/// they overlapped in this run.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Flow {
    /// The nodes. Those of statements come first, in the order in which they started.
    pub nodes: Vec<Node>,
    /// The edges, no two alike.
    pub edges: Vec<Edge>,
}

/// Where permissions come from and go to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Node {
    /// The activation of a call, a task, an assignment, a `split`, an `atomic`, an `if`, a `select`
    /// or a loop.
    Statement(usize),
    /// The end of the activation of a `split` or an `atomic`, or of a call whose body is shown.
    End(usize),
    /// A permission is split into copies.
    Fork,
    /// Copies are joined again.
    Join,
    /// The declaration of a group.
    Group(GroupId),
    /// The lock of a group, before anything has taken it.
    Lock(GroupId),
}

/// What passes along an [`Edge`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Carried {
    /// A reference.
    Reference {
        /// Its object.
        object: usize,
        /// The permission that it arrives with.
        permission: Permission,
    },
    /// The atomic permission of a group.
    Atomic(GroupId),
    /// A concurrent permission, which a `split` hands to each of its statements.
    Concurrent(GroupId),
    /// Nothing: this entry of [`Trace::blocked`] waits for what the other node has.
    Awaited(usize),
    /// The lock of a group.
    Lock(GroupId),
}

/// A permission passes from one node to another.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Edge {
    /// Where it comes from.
    pub from: usize,
    /// Where it goes.
    pub to: usize,
    /// What it is.
    pub carried: Carried,
}

impl Trace {
    /// The flow among the statements that are inside at most `depth` calls. A call stands for
    /// all that happens deeper inside it.
    pub fn flow(&self, depth: usize) -> Flow {
        let mut draft = Draft::new(self, depth);
        super::follow::follow(self, &mut draft);
        draft.share_groups(self);
        draft.finish()
    }
}

/// A flow that still has forks with one way out, and joins with one way in.
#[derive(Default)]
pub(super) struct Draft {
    flow: Flow,
    /// For each activation, the node that stands for it.
    nodes: Vec<Option<usize>>,
    /// For each statement's node, whether it has an end of its own.
    is_open: Vec<bool>,
    /// For each [`Kind::Handover`] that is not folded away, the call whose value it takes on.
    handovers: FxHashMap<usize, usize>,
    known: FxHashMap<Node, usize>,
}

impl Draft {
    fn new(trace: &Trace, depth: usize) -> Self {
        let program = trace.model.program();
        let mut draft = Self::default();
        let computes =
            |statement: StmtId| matches!(program[statement].kind, StmtKind::Compute { .. });
        let blocked: FxHashSet<usize> =
            trace.blocked.iter().map(|it| it.attempt.activation).collect();
        // By parent. A handover is the next statement after its call.
        let mut last_calls = FxHashMap::default();
        for (id, activation) in trace.activations.iter().enumerate() {
            let is_open = match activation.kind {
                _ if activation.depth > depth => None,
                Kind::Scope | Kind::Round(_) | Kind::Jump => None,
                Kind::Handover => match last_calls.get(&activation.parent) {
                    Some(&call) => draft.handovers.insert(id, call).and(None),
                    None => Some(false),
                },
                // Its task stands for it.
                Kind::Spawn if activation.ran.is_some() => None,
                // Data carries no permission.
                Kind::Assignment if computes(activation.statement) && !blocked.contains(&id) => {
                    None
                }
                Kind::Assignment | Kind::Branch | Kind::Loop | Kind::Spawn | Kind::Select => {
                    Some(false)
                }
                Kind::Split | Kind::Atomic => Some(true),
                Kind::Call => {
                    last_calls.insert(activation.parent, id);
                    let callee = program[activation.statement].callee();
                    let body =
                        callee.filter(|&it| !program.is_library(it)).map(|it| program[it].body);
                    Some(
                        activation.depth < depth
                            && body.is_some_and(|it| !program[it].body().is_empty()),
                    )
                }
            };
            draft.is_open.extend(is_open);
            let node = match is_open {
                Some(_) => Some(draft.add(Node::Statement(id))),
                None => activation.parent.and_then(|parent| draft.nodes[parent]),
            };
            draft.nodes.push(node);
            activation.spawned_by.into_iter().for_each(|spawn| draft.nodes[spawn] = node);
        }
        draft
    }

    pub fn add(&mut self, node: Node) -> usize {
        self.flow.nodes.push(node);
        self.flow.nodes.len() - 1
    }

    /// The one node of this value.
    pub fn only(&mut self, node: Node) -> usize {
        let id = self.known.get(&node).copied().unwrap_or_else(|| self.add(node));
        self.known.insert(node, id);
        id
    }

    pub fn has_node(&self, activation: usize) -> bool {
        self.nodes[activation].is_some() || self.handovers.contains_key(&activation)
    }

    /// Where permissions enter a statement that has steps.
    pub fn entry(&mut self, activation: usize) -> usize {
        match self.handovers.get(&activation) {
            Some(&call) => self.exit(call),
            None => self.nodes[activation].expect("what has no node passes no permission"),
        }
    }

    /// Where they leave it.
    pub fn exit(&mut self, activation: usize) -> usize {
        let entry = self.entry(activation);
        let is_open = self.flow.nodes[entry] == Node::Statement(activation) && self.is_open[entry];
        if is_open { self.only(Node::End(activation)) } else { entry }
    }

    pub fn connect(&mut self, from: usize, to: usize, carried: Carried) {
        self.flow.edges.push(Edge { from, to, carried });
    }

    /// Each `split` hands its groups to its statements, and collects them when all have ended.
    fn share_groups(&mut self, trace: &Trace) {
        // By activation: the `split` whose groups its own statements get.
        let mut splits: Vec<Option<usize>> = Vec::with_capacity(trace.activations.len());
        for (id, own) in trace.activations.iter().enumerate() {
            splits.push(match own.kind {
                Kind::Split => Some(id),
                Kind::Call => None,
                _ => own.parent.and_then(|parent| splits[parent]),
            });
        }
        for node in 0..self.is_open.len() {
            let Node::Statement(id) = self.flow.nodes[node] else { continue };
            let own = &trace.activations[id];
            if own.ended.is_some() {
                self.exit(id);
            }
            let passes_on =
                matches!(own.kind, Kind::Branch | Kind::Loop | Kind::Atomic | Kind::Select);
            let Some(split) = own.parent.and_then(|it| splits[it]).filter(|_| !passes_on) else {
                continue;
            };
            let is_passed = |group: &&GroupId| own.groups.is_empty() || own.groups.contains(group);
            for &group in trace.activations[split].groups.iter().filter(is_passed) {
                let from = self.entry(split);
                self.connect(from, node, Carried::Concurrent(group));
                if trace.activations[split].ended.is_some() {
                    let from = self.exit(id);
                    let to = self.exit(split);
                    self.connect(from, to, Carried::Concurrent(group));
                }
            }
        }
    }

    /// Replaces each junction that does not branch by the node before it.
    fn finish(self) -> Flow {
        let Flow { nodes, edges } = self.flow;
        let mut inputs = vec![vec![]; nodes.len()];
        let mut outputs = vec![vec![]; nodes.len()];
        for edge in &edges {
            inputs[edge.to].push(edge.from);
            outputs[edge.from].push(edge.to);
        }
        let mut flow = Flow::default();
        let mut place = vec![0; nodes.len()];
        let mut is_kept = vec![false; nodes.len()];
        // A junction comes after the nodes that feed it.
        for (id, &node) in nodes.iter().enumerate() {
            let placed =
                |other: &usize| if *other < id { place[*other] } else { *other + nodes.len() };
            let before: Vec<usize> = inputs[id].iter().map(placed).collect();
            let after: Vec<usize> = outputs[id].iter().map(placed).collect();
            let (branches, trunk) =
                if node == Node::Fork { (&after, &before) } else { (&before, &after) };
            let mut others = branches.iter().filter(|&other| Some(other) != trunk.first());
            let first = others.next();
            is_kept[id] =
                !matches!(node, Node::Fork | Node::Join) || others.any(|it| Some(it) != first);
            place[id] = match node {
                _ if is_kept[id] => flow.nodes.len(),
                Node::Fork => before[0],
                _ => *first.unwrap_or(&before[0]),
            };
            flow.nodes.extend(is_kept[id].then_some(node));
        }
        let mut seen = FxHashSet::default();
        for edge in edges.into_iter().filter(|edge| is_kept[edge.to]) {
            // Where a folded call both feeds and drains a junction, only the trunk is shown.
            let is_loop = match (nodes[edge.from], nodes[edge.to]) {
                (Node::Fork, _) if inputs[edge.from] == [edge.to] => true,
                (_, Node::Join) => outputs[edge.to] == [edge.from],
                _ => false,
            };
            let edge = Edge { from: place[edge.from], to: place[edge.to], ..edge };
            if !is_loop && edge.from != edge.to && seen.insert(edge) {
                flow.edges.push(edge);
            }
        }
        flow
    }
}
