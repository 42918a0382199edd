//! Turns the layout's corner points into curves that keep clear of boxes and labels.
//!
//! The layout puts boxes and labels in rows. An edge runs straight down through each row, and
//! moves sideways only in the gaps between rows.

use std::collections::BTreeMap;

use super::layout::{Frame, Layout, Point};
use super::{Graph, Stroke};

pub const ARROW_LENGTH: f64 = 6.0;
/// The most room between two edges at one side of a box.
const PORT_SPACING: f64 = 16.0;

/// The upright pieces of an edge, each from where it enters a row to where it leaves it. The last
/// ends at the tip of the arrow.
pub type Uprights = Vec<[Point; 2]>;

/// One for each edge; empty if it is not drawn.
pub fn uprights(graph: &Graph, layout: &Layout) -> Vec<Uprights> {
    let row = |y: f64| y.round() as i64;
    let mut heights = BTreeMap::<i64, f64>::new();
    for frame in layout.nodes.iter().chain(layout.routes.iter().map(|route| &route.label)) {
        let height = heights.entry(row(frame.y)).or_default();
        *height = height.max(frame.height);
    }
    let half = |y: f64| heights.get(&row(y)).map_or(0.0, |height| height / 2.0);
    let ports = ports(graph, layout);
    let of_edge = |(id, edge): (usize, &super::Edge)| {
        let from = &layout.nodes[edge.from];
        let to = &layout.nodes[edge.to];
        let (Some(&[start, end]), down) = (ports.get(&id), (to.y - from.y).signum()) else {
            return Vec::new();
        };
        let upright = |x: f64, y: f64, before: f64, after: f64| {
            [(x, y - down * before), (x, y + down * after)]
        };
        let inner = layout.routes[id].bends.iter().map(|&(x, y)| upright(x, y, half(y), half(y)));
        let first = upright(start, from.y, 0.0, half(from.y));
        let last =
            upright(end, to.y, half(to.y).max(to.height / 2.0 + ARROW_LENGTH), -to.height / 2.0);
        [first].into_iter().chain(inner).chain([last]).collect()
    };
    graph.edges.iter().enumerate().map(of_edge).collect()
}

/// For each edge that is drawn, the `x` at which it leaves its first box and enters its second.
fn ports(graph: &Graph, layout: &Layout) -> BTreeMap<usize, [f64; 2]> {
    let mut sides = BTreeMap::<(usize, bool), Vec<(f64, usize, usize)>>::new();
    for (id, edge) in graph.edges.iter().enumerate().filter(|(_, it)| it.stroke != Stroke::Hidden) {
        let bends = &layout.routes[id].bends;
        for (end, (node, bend)) in
            [(edge.from, bends.first()), (edge.to, bends.last())].into_iter().enumerate()
        {
            let Some(&(x, y)) = bend else { continue };
            sides.entry((node, y > layout.nodes[node].y)).or_default().push((x, id, end));
        }
    }
    let mut ports = BTreeMap::<usize, [f64; 2]>::new();
    for ((node, _), mut wanted) in sides {
        wanted.sort_by(|a, b| a.0.total_cmp(&b.0));
        let Frame { x, width, height, .. } = layout.nodes[node];
        // The corners of a box may be round.
        let reach = ((width - height) / 2.0).max(0.0);
        let gaps = (wanted.len() - 1) as f64;
        let spacing = PORT_SPACING.min(2.0 * reach / gaps.max(1.0));
        let mut least = x - reach;
        for (at, &(bend, id, end)) in wanted.iter().enumerate() {
            let port = bend.min(x + reach - (gaps - at as f64) * spacing).max(least);
            ports.entry(id).or_default()[end] = port;
            least = port + spacing;
        }
    }
    ports
}
