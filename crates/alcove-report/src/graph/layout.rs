//! Measures a graph's text, and has `dagre` place it.

use dagre::graph::GraphOptions;
use dagre::layout::types::LabelPos;
use dagre::{EdgeLabel, LayoutOptions, NodeLabel};
use unicode_width::UnicodeWidthStr;

use super::{Graph, Node, Shape, Stroke};
use crate::parts::shortened;

/// The widest of the usual monospace fonts, at the sizes of the style sheet.
const CHARACTER: f64 = 7.3;
const SMALL_CHARACTER: f64 = 6.7;
pub const LINE_HEIGHT: f64 = 14.0;
const MARGIN: f64 = 8.0;
const LONGEST_TEXT: usize = 48;
const MOST_LABEL_LINES: usize = 4;

pub type Point = (f64, f64);

/// A rectangle, by its centre.
#[derive(Clone, Copy, Default)]
pub struct Frame {
    pub x: f64,
    pub y: f64,
    pub width: f64,
    pub height: f64,
}

pub struct Route {
    /// Where it crosses each row between its two ends.
    pub bends: Vec<Point>,
    pub label: Frame,
}

/// Where each part of a graph goes.
pub struct Layout {
    pub nodes: Vec<Frame>,
    pub routes: Vec<Route>,
    pub clusters: Vec<Frame>,
}

/// A text as it is drawn.
pub fn fitted(text: &str) -> String {
    shortened(text, LONGEST_TEXT)
}

/// The lines of a label as they are drawn.
pub fn fitted_label(lines: &[String]) -> Vec<String> {
    let count = if lines.len() > MOST_LABEL_LINES { MOST_LABEL_LINES - 1 } else { lines.len() };
    let more = (count < lines.len()).then(|| format!("and {} more", lines.len() - count));
    lines[..count].iter().map(|line| fitted(line)).chain(more).collect()
}

fn size(node: &Node) -> Point {
    let number = node.statement.map_or(0, |(_, line)| line.to_string().len() + 1);
    let text = (number + fitted(&node.text).width()) as f64;
    let note = node.notes.iter().map(|note| fitted(note).width()).max().unwrap_or(0) as f64;
    let width = (text * CHARACTER).max(note * SMALL_CHARACTER);
    let extra = node.notes.len() as f64 * LINE_HEIGHT;
    match node.shape {
        Shape::Fork | Shape::Join => (text * SMALL_CHARACTER + 16.0, 18.0),
        Shape::Resource => (width + 30.0, 26.0 + extra),
        _ => (width + 18.0, 26.0 + extra),
    }
}

pub fn place(graph: &Graph) -> Layout {
    let options = GraphOptions { directed: true, multigraph: true, compound: true };
    let mut placed = dagre::graph::Graph::<NodeLabel, EdgeLabel>::with_options(options);
    let node_name = |id: usize| format!("n{id}");
    let cluster_name = |id: usize| format!("c{id}");
    for (id, cluster) in graph.clusters.iter().enumerate() {
        placed.set_node(cluster_name(id), Some(NodeLabel::default()));
        placed.set_parent(&cluster_name(id), cluster.parent.map(cluster_name).as_deref());
    }
    for (id, node) in graph.nodes.iter().enumerate() {
        let (width, height) = size(node);
        placed.set_node(node_name(id), Some(NodeLabel { width, height, ..NodeLabel::default() }));
        placed.set_parent(&node_name(id), node.cluster.map(cluster_name).as_deref());
    }
    let ends = |edge: &super::Edge| {
        if edge.is_upward { [edge.to, edge.from] } else { [edge.from, edge.to] }.map(node_name)
    };
    for (id, edge) in graph.edges.iter().enumerate() {
        let lines = fitted_label(&edge.label);
        let widest = lines.iter().map(|line| line.width()).max();
        let label = EdgeLabel {
            width: widest.map_or(0.0, |columns| columns as f64 * SMALL_CHARACTER + 4.0),
            height: lines.len() as f64 * LINE_HEIGHT,
            labelpos: LabelPos::Center,
            // The lines of references are the ones to keep short and straight.
            weight: if edge.stroke <= Stroke::Shared { 2 } else { 1 },
            ..EdgeLabel::default()
        };
        let [from, to] = ends(edge);
        placed.set_edge(from, to, Some(label), Some(&id.to_string()));
    }
    let options = LayoutOptions {
        nodesep: 18.0,
        edgesep: 12.0,
        ranksep: if graph.clusters.is_empty() { 40.0 } else { 36.0 },
        tie_keep_first: true,
        marginx: MARGIN,
        marginy: MARGIN,
        ..LayoutOptions::default()
    };
    if !graph.nodes.is_empty() {
        dagre::layout(&mut placed, Some(options));
    }

    let frame = |x: Option<f64>, y: Option<f64>, width, height| Frame {
        x: x.unwrap_or_default(),
        y: y.unwrap_or_default(),
        width,
        height,
    };
    let frame_of = |name: String| {
        placed.node(&name).map(|it| frame(it.x, it.y, it.width, it.height)).unwrap_or_default()
    };
    let route = |(id, edge): (usize, &super::Edge)| {
        let [from, to] = ends(edge);
        let found = placed.edge(&from, &to, Some(&id.to_string())).cloned().unwrap_or_default();
        let inner = found.points.iter().take(found.points.len().saturating_sub(1)).skip(1);
        let mut bends: Vec<Point> = inner.map(|it| (it.x, it.y)).collect();
        if edge.is_upward {
            bends.reverse();
        }
        Route { bends, label: frame(found.x, found.y, found.width, found.height) }
    };
    Layout {
        nodes: (0..graph.nodes.len()).map(node_name).map(frame_of).collect(),
        routes: graph.edges.iter().enumerate().map(route).collect(),
        clusters: (0..graph.clusters.len()).map(cluster_name).map(frame_of).collect(),
    }
}

impl Layout {
    /// The smallest rectangle around everything, with a margin.
    pub fn bounds(&self) -> Frame {
        let labels = self.routes.iter().map(|route| &route.label).filter(|it| it.width > 0.0);
        let frames = self.nodes.iter().chain(&self.clusters).chain(labels);
        let corners = frames.flat_map(|it| {
            [-0.5, 0.5].map(|side| (it.x + side * it.width, it.y + side * it.height))
        });
        let mut points = corners.chain(self.routes.iter().flat_map(|it| it.bends.iter().copied()));
        let first = points.next().unwrap_or_default();
        let (low, high) = points.fold((first, first), |(low, high), (x, y)| {
            ((low.0.min(x), low.1.min(y)), (high.0.max(x), high.1.max(y)))
        });
        Frame {
            x: low.0.midpoint(high.0),
            y: low.1.midpoint(high.1),
            width: high.0 - low.0 + 2.0 * MARGIN,
            height: high.1 - low.1 + 2.0 * MARGIN,
        }
    }
}
