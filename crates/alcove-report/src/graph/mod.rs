//! Directed graphs with labels, as SVG and as DOT.

mod dot;
mod layout;
mod merge;
mod route;
mod svg;

use maud::{Markup, html};

use super::parts::left_out;

/// The style of every picture. An exported one carries it along.
pub const STYLE: &str = include_str!("../../assets/graph.css");

const MOST_NODES: usize = 100;
const MOST_EDGES: usize = 140;

/// A graph to draw. Indices refer to its own lists.
#[derive(Default)]
pub struct Graph {
    pub title: String,
    pub nodes: Vec<Node>,
    pub edges: Vec<Edge>,
    /// A cluster comes after the one around it.
    pub clusters: Vec<Cluster>,
    /// What it does not show.
    pub left_out: Option<String>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Shape {
    Statement,
    Stuck,
    /// An `if` or a loop.
    Test,
    /// The end of a call or a `split`.
    End,
    /// Where permissions split, or where a diagram starts.
    Fork,
    /// Where they join.
    Join,
    /// An object, a group or a state.
    Resource,
    /// Stands for what is outside the picture.
    Elsewhere,
}

#[derive(Clone)]
pub struct Node {
    pub shape: Shape,
    pub text: String,
    /// More lines, in smaller type.
    pub notes: Vec<String>,
    /// The id and the line of its statement.
    pub statement: Option<(usize, usize)>,
    pub cluster: Option<usize>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Stroke {
    Unique,
    Immutable,
    Shared,
    Group,
    /// What is waited for in vain.
    Awaited,
    Plain,
    /// A transition that the run took.
    Taken,
    /// Only keeps one node below another.
    Hidden,
}

pub struct Edge {
    pub from: usize,
    pub to: usize,
    pub stroke: Stroke,
    /// The lines of its label.
    pub label: Vec<String>,
    /// Whether it should point up.
    pub is_upward: bool,
}

/// A box around the inside of a call or a `split`.
#[derive(Clone, Copy)]
pub struct Cluster {
    pub parent: Option<usize>,
    pub is_split: bool,
}

impl Node {
    pub fn new(shape: Shape, text: impl Into<String>) -> Self {
        Self { shape, text: text.into(), notes: Vec::new(), statement: None, cluster: None }
    }
}

impl Edge {
    pub fn new(from: usize, to: usize, stroke: Stroke, label: Vec<String>) -> Self {
        Self { from, to, stroke, label, is_upward: false }
    }
}

impl Graph {
    pub fn add(&mut self, node: Node) -> usize {
        self.nodes.push(node);
        self.nodes.len() - 1
    }

    pub fn add_left_out(&mut self, sentence: &str) {
        self.left_out =
            Some(self.left_out.take().map_or(String::new(), |text| text + " ") + sentence);
    }

    /// Cuts it down to what the layout, which cannot be interrupted, places quickly. The first
    /// nodes stay, and the edges between the nearest.
    pub fn capped(mut self) -> Self {
        let nodes = self.nodes.len();
        let edges = self.edges.len();
        self.nodes.truncate(MOST_NODES);
        self.edges.retain(|edge| edge.from.max(edge.to) < MOST_NODES);
        if self.edges.len() > MOST_EDGES {
            self.edges
                .sort_by_key(|edge| (edge.stroke != Stroke::Awaited, edge.from.abs_diff(edge.to)));
            self.edges.truncate(MOST_EDGES);
        }
        if (nodes, edges) != (self.nodes.len(), self.edges.len()) {
            let note = format!(
                "It is too dense to draw whole: this has {} of its {nodes} nodes and {} of its {edges} arrows.",
                self.nodes.len(),
                self.edges.len()
            );
            self.add_left_out(&note);
        }
        self
    }

    /// The picture, with buttons that save it as `name.svg` and `name.dot`.
    pub fn figure(&self, name: &str) -> Markup {
        html! {
            figure.figure data-name=(name) data-dot=(self.to_dot()) {
                div.tools {
                    button type="button" data-zoom="0.8" title="Smaller" aria-label="Smaller" { "−" }
                    button type="button" data-zoom="1.25" title="Larger" aria-label="Larger" { "+" }
                    button type="button" data-full title="Full screen" aria-label="Full screen" { "⤢" }
                    button type="button" data-save="svg" title="Save as SVG" { "SVG" }
                    button type="button" data-save="dot" title="Save as DOT, for Graphviz" { "DOT" }
                }
                div.canvas tabindex="0" { (svg::draw(self, None)) }
                @if let Some(text) = &self.left_out { figcaption { (left_out(text)) } }
            }
        }
    }

    /// A file of its own.
    pub fn to_svg(&self) -> String {
        svg::draw(self, Some(STYLE)).into_string() + "\n"
    }
}
