//! A graph as SVG.

use maud::{Markup, PreEscaped, html};

use super::layout::{self, Frame, LINE_HEIGHT, Point, Route, fitted, fitted_label};
use super::route::{self, ARROW_LENGTH, Uprights};
use super::{Edge, Graph, Node, Shape, Stroke};

/// From the middle of a line of text down to its baseline.
const BASELINE: f64 = 4.0;

fn rounded(value: f64) -> f64 {
    (value * 10.0).round() / 10.0
}

fn pair((x, y): Point) -> String {
    format!("{},{}", rounded(x), rounded(y))
}

/// XML has no way to write most control characters.
fn printable(text: &str) -> String {
    text.replace(|c: char| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}'), "\u{fffd}")
}

pub fn draw(graph: &Graph, style: Option<&'static str>) -> Markup {
    let layout = layout::place(graph);
    let bounds = layout.bounds();
    let title = printable(&graph.title);
    let corner = pair((bounds.x - bounds.width / 2.0, bounds.y - bounds.height / 2.0));
    let width = bounds.width.ceil();
    let height = bounds.height.ceil();
    html! {
        svg.graph xmlns="http://www.w3.org/2000/svg" role="img" aria-label=(title)
            width=(width) height=(height) viewBox={ (corner) " " (pair((width, height))) }
            style={ "--width:" (width) "px" }
        {
            @if let Some(style) = style {
                title { (title) }
                @if let Some(text) = &graph.left_out { desc { (text) } }
                style { (PreEscaped(style)) }
            }
            (rectangle("paper", &bounds, 0.0))
            @for (cluster, frame) in graph.clusters.iter().zip(&layout.clusters) {
                (rectangle(if cluster.is_split { "cluster split" } else { "cluster" }, frame, 8.0))
            }
            @for (edge, uprights) in graph.edges.iter().zip(route::uprights(graph, &layout)) {
                (arrow(edge, &uprights))
            }
            @for (edge, route) in graph.edges.iter().zip(&layout.routes) {
                @if !edge.label.is_empty() { (label(edge, route)) }
            }
            @for (node, frame) in graph.nodes.iter().zip(&layout.nodes) { (shape(node, frame)) }
        }
    }
}

fn rectangle(class: &str, frame: &Frame, radius: f64) -> Markup {
    html! {
        rect class=(class) rx=(radius) width=(rounded(frame.width)) height=(rounded(frame.height))
            x=(rounded(frame.x - frame.width / 2.0)) y=(rounded(frame.y - frame.height / 2.0)) {}
    }
}

fn shape(node: &Node, frame: &Frame) -> Markup {
    let (class, radius) = match node.shape {
        Shape::Statement => ("statement", 4.0),
        Shape::Stuck => ("stuck", 4.0),
        Shape::Test => ("test", 4.0),
        Shape::End => ("end", 4.0),
        Shape::Fork | Shape::Join => ("junction", frame.height / 2.0),
        Shape::Resource => ("resource", frame.height.min(40.0) / 2.0),
        Shape::Elsewhere => ("elsewhere", 4.0),
    };
    let text = fitted(&node.text);
    let notes: Vec<String> = node.notes.iter().map(|note| fitted(note)).collect();
    let top = frame.y + BASELINE - notes.len() as f64 * LINE_HEIGHT / 2.0;
    html! {
        g.node.(class) data-s=[node.statement.map(|(id, _)| id)] {
            @if text != node.text || notes != node.notes {
                title { (node.text) @for note in &node.notes { "\n" (note) } }
            }
            (rectangle("box", frame, radius))
            text x=(rounded(frame.x)) y=(rounded(top)) {
                @if let Some((_, line)) = node.statement { tspan.number { (line) " " } }
                (text)
            }
            @for (at, note) in (1..).zip(notes) {
                text.remark x=(rounded(frame.x)) y=(rounded(top + f64::from(at) * LINE_HEIGHT)) { (note) }
            }
        }
    }
}

fn class(stroke: Stroke) -> &'static str {
    match stroke {
        Stroke::Unique => "unq",
        Stroke::Immutable => "imm",
        Stroke::Shared => "shr",
        Stroke::Group => "group",
        Stroke::Awaited => "awaited",
        Stroke::Taken => "taken",
        Stroke::Plain | Stroke::Hidden => "plain",
    }
}

/// Upright pieces with an S-curve between each two, and a head.
fn arrow(edge: &Edge, uprights: &Uprights) -> Markup {
    let [[start, _], .., [before, tip]] = uprights[..] else { return html! {} };
    let base = tip.1 - ARROW_LENGTH.copysign(tip.1 - before.1);
    let mut path = format!("M{}", pair(start));
    for pieces in uprights.windows(2) {
        let from = pieces[0][1];
        let to = pieces[1][0];
        if rounded(from.0) != rounded(to.0) {
            let middle = from.1.midpoint(to.1);
            let [first, second] = [from.0, to.0].map(|x| pair((x, middle)));
            path += &format!("V{}C{first} {second} {}", rounded(from.1), pair(to));
        }
    }
    let wing = |side: f64| pair((tip.0 + side * ARROW_LENGTH, base));
    html! {
        g.edge.(class(edge.stroke)) {
            path d={ (path) "V" (rounded(base)) } {}
            polygon points={ (pair(tip)) " " (wing(0.6)) " " (wing(-0.6)) } {}
        }
    }
}

fn label(edge: &Edge, route: &Route) -> Markup {
    let frame = &route.label;
    let lines = fitted_label(&edge.label);
    let top = frame.y - (frame.height - LINE_HEIGHT) / 2.0 + BASELINE;
    html! {
        g.label.(class(edge.stroke)) {
            @if lines != edge.label { title { (edge.label.join("\n")) } }
            (rectangle("backing", frame, 3.0))
            @for (at, line) in lines.iter().enumerate() {
                text x=(rounded(frame.x)) y=(rounded(top + at as f64 * LINE_HEIGHT)) {
                    (line)
                }
            }
        }
    }
}
