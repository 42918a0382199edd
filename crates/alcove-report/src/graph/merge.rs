//! Draws things that run side by side as one.

use std::collections::{BTreeMap, BTreeSet};

use super::{Edge, Graph, Shape, Stroke};

impl Graph {
    /// The neighbours on the side where a junction branches.
    pub fn branches(&self) -> BTreeMap<usize, BTreeSet<usize>> {
        let mut all = BTreeMap::<usize, BTreeSet<usize>>::new();
        for edge in &self.edges {
            if self.nodes[edge.from].shape == Shape::Fork {
                all.entry(edge.from).or_default().insert(edge.to);
            }
            if self.nodes[edge.to].shape == Shape::Join {
                all.entry(edge.to).or_default().insert(edge.from);
            }
        }
        all
    }

    /// Makes one junction of all that have the same branches. Returns each node's new index.
    pub fn merge_twin_junctions(&mut self) -> Vec<usize> {
        let mut branches = self.branches();
        let mut firsts = BTreeMap::new();
        let mut places = Vec::with_capacity(self.nodes.len());
        for (id, node) in std::mem::take(&mut self.nodes).into_iter().enumerate() {
            let next = self.nodes.len();
            let key = branches.remove(&id).map(|branches| (node.shape == Shape::Fork, branches));
            places.push(key.map_or(next, |key| *firsts.entry(key).or_insert(next)));
            self.nodes.extend((places[id] == next).then_some(node));
        }
        for edge in &mut self.edges {
            edge.from = places[edge.from];
            edge.to = places[edge.to];
        }
        places
    }

    /// Makes one arrow of all between the same two nodes, with each line of their labels once.
    /// What is awaited stays apart from what passes.
    pub fn merge_parallel_edges(&mut self) {
        let mut merged = BTreeMap::<_, (Edge, BTreeSet<String>)>::new();
        for mut edge in std::mem::take(&mut self.edges) {
            let stroke = edge.stroke;
            let lines = std::mem::take(&mut edge.label);
            let key = (edge.from, edge.to, stroke == Stroke::Awaited);
            let (one, known) = merged.entry(key).or_insert((edge, BTreeSet::new()));
            one.label.extend(lines.into_iter().filter(|line| known.insert(line.clone())));
            if one.stroke != stroke {
                one.stroke = Stroke::Plain;
            }
        }
        self.edges = merged.into_values().map(|(edge, _)| edge).collect();
    }
}
