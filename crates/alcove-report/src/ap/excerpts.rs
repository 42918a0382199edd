//! Chooses what to draw of a permission flow: how far to unfold calls, and where to cut.

use std::collections::{BTreeSet, VecDeque};

use ap_verify::trace::Node;
use maud::{Markup, html};

use super::flow::IndexedFlow;
use super::names;
use super::run::{Ending, Run};
use crate::Budget;
use crate::graph::{Graph, Shape};
use crate::parts::{counted, hint, left_out, switch};

/// A flow with more statements than this is not drawn in one picture.
const MOST_STATEMENTS: usize = 36;
/// A longer one is cut into parts whose sizes lie in this range.
const PART: std::ops::RangeInclusive<usize> = 10..=20;
const MOST_PARTS: usize = 60;
/// The picture of what leads to a deadlock starts from this many stuck statements.
const MOST_STUCK: usize = 3;

/// One picture that can be drawn.
struct Excerpt {
    name: String,
    /// Which of the flows it is from.
    indexed: usize,
    nodes: BTreeSet<usize>,
    left_out: Option<String>,
}

/// The pictures of one run, the most telling first.
struct Plan<'a> {
    flows: Vec<IndexedFlow<'a>>,
    excerpts: Vec<Excerpt>,
}

impl<'a> Plan<'a> {
    fn new(run: &'a Run) -> Self {
        let trace = &run.trace;
        let mut plan = Self { flows: Vec::new(), excerpts: Vec::new() };
        let mut sizes = Vec::new();
        for (_, it) in
            trace.activations.iter().enumerate().filter(|&(id, _)| names::is_drawn(trace, id))
        {
            sizes.resize(sizes.len().max(it.depth + 1), 0);
            sizes[it.depth] += 1;
        }
        let totals = sizes.iter().scan(0, |total, size| {
            *total += size;
            Some(*total)
        });
        let deepest = sizes.len().saturating_sub(1);
        let fitting = totals.take_while(|&total| total <= MOST_STATEMENTS).count().checked_sub(1);
        let stuck_depths =
            trace.blocked.iter().map(|it| trace.activations[it.attempt.activation].depth);
        let stuck_depth = stuck_depths.max();

        if let Some(depth) = stuck_depth.filter(|&depth| Some(depth) > fitting) {
            plan.add_causes(IndexedFlow::new(run, depth));
        }
        let mut depths = vec![0];
        depths.extend(fitting.filter(|&depth| depth > 0));
        if stuck_depth > Some(0) {
            depths.reverse();
        }
        for depth in depths {
            let name = match depth {
                0 => "Calls folded".into(),
                _ if depth == deepest => "Calls unfolded".into(),
                _ => format!("Calls unfolded {depth} deep"),
            };
            let folded = (depth < deepest).then(|| {
                let count = counted(sizes[depth + 1..].iter().sum(), "statement");
                format!(
                    "Each call stands for all that happens inside it, which folds {count} away."
                )
            });
            plan.add_parts(run, IndexedFlow::new(run, depth), name, folded);
        }
        plan
    }

    /// The stuck statements, and what is nearest before them.
    fn add_causes(&mut self, indexed: IndexedFlow<'a>) {
        let mut pending: VecDeque<_> = indexed.stuck.keys().copied().take(MOST_STUCK).collect();
        let mut nodes = BTreeSet::new();
        while let Some(node) = pending.pop_front().filter(|_| nodes.len() < *PART.end()) {
            if nodes.insert(node) {
                let edges = indexed.touching[node].iter().map(|&id| &indexed.flow.edges[id]);
                let before = edges.filter(|edge| edge.to == node).map(|edge| edge.from);
                pending.extend(before.take(*PART.start()));
                pending.extend(
                    indexed.activation(node).and_then(|it| indexed.entry(indexed.enclosing[it]?)),
                );
            }
        }
        let shown =
            nodes.iter().filter(|&&it| matches!(indexed.flow.nodes[it], Node::Statement(_)));
        let left_out = Some(format!(
            "This has {} of {}: those nearest to where it gets stuck.",
            shown.count(),
            counted(indexed.statements(), "statement"),
        ));
        let name = "What leads to the deadlock".into();
        self.excerpts.push(Excerpt { name, indexed: self.flows.len(), nodes, left_out });
        self.flows.push(indexed);
    }

    fn add_parts(
        &mut self,
        run: &Run,
        indexed: IndexedFlow<'a>,
        name: String,
        folded: Option<String>,
    ) {
        let positions = positions(&indexed);
        let total = indexed.statements();
        let cuts = cuts(&indexed, &positions);
        let mut parts = vec![BTreeSet::new(); cuts.len() - 1];
        for (node, position) in positions.iter().enumerate() {
            parts[cuts.partition_point(|cut| cut <= position) - 1].insert(node);
        }
        let is_whole = parts.len() == 1;
        for (nodes, range) in parts.into_iter().zip(cuts.windows(2)) {
            let line = |node| indexed.activation(node).map_or(0, |it| names::line(&run.trace, it));
            let (name, left_out) = if is_whole {
                (name.clone(), folded.clone())
            } else {
                let text = format!(
                    "These are statements {} to {} of the {total} in `main`. {}",
                    range[0] + 1,
                    range[1],
                    folded.as_deref().unwrap_or_default()
                );
                let name = format!("Lines {} to {}", line(range[0]), line(range[1] - 1));
                (name, Some(text.trim_end().into()))
            };
            self.excerpts.push(Excerpt { name, indexed: self.flows.len(), nodes, left_out });
        }
        self.flows.push(indexed);
    }

    fn graph(&self, excerpt: &Excerpt) -> Graph {
        let mut graph = self.flows[excerpt.indexed].graph(&excerpt.nodes);
        graph.left_out.clone_from(&excerpt.left_out);
        if graph.nodes.iter().any(|node| node.shape == Shape::Elsewhere) {
            graph.add_left_out("Dashed boxes stand for what is outside the picture.");
        }
        graph.capped()
    }
}

/// For each node, the statement that it goes with. Those of statements are numbered from 0.
fn positions(indexed: &IndexedFlow) -> Vec<usize> {
    let nodes = &indexed.flow.nodes;
    let statements = indexed.statements();
    let mut last_inside: Vec<usize> = (0..statements).collect();
    for node in (0..statements).rev() {
        if let Some(outer) =
            indexed.activation(node).and_then(|it| indexed.entry(indexed.enclosing[it]?))
        {
            last_inside[outer] = last_inside[outer].max(last_inside[node]);
        }
    }
    let own = |node: usize| match nodes[node] {
        Node::Statement(_) => Some(node),
        Node::End(activation) => indexed.entry(activation).map(|entry| last_inside[entry]),
        _ => None,
    };
    let mut positions: Vec<_> = (0..nodes.len()).map(own).collect();
    for node in (statements..nodes.len()).rev() {
        let edges = indexed.touching[node].iter().map(|&id| &indexed.flow.edges[id]);
        let next =
            edges.filter(|edge| edge.from == node).filter_map(|edge| positions[edge.to]).min();
        positions[node] = positions[node].or(next);
    }
    positions.into_iter().map(Option::unwrap_or_default).collect()
}

/// Where the parts start and the last one ends, chosen so that few edges are cut.
fn cuts(indexed: &IndexedFlow, positions: &[usize]) -> Vec<usize> {
    let total = indexed.statements();
    let mut crossing = vec![0_isize; total + 1];
    for edge in &indexed.flow.edges {
        let from = positions[edge.from];
        let to = positions[edge.to];
        // Long edges are cut in any case, and would outweigh the others.
        if from.abs_diff(to) < *PART.start() {
            crossing[from.min(to) + 1] += 1;
            crossing[from.max(to) + 1] -= 1;
        }
    }
    (1..=total).for_each(|at| crossing[at] += crossing[at - 1]);
    let mut cuts = vec![0];
    let mut start = 0;
    while total > MOST_STATEMENTS && total - start > *PART.end() {
        start = PART.rev().map(|size| start + size).min_by_key(|&at| crossing[at]).unwrap_or(total);
        cuts.push(start);
    }
    cuts.push(total.max(1));
    cuts
}

/// The picture that a page shows first, or the whole flow with every call unfolded.
pub fn first(run: &Run, is_whole: bool) -> Graph {
    let mut graph = if is_whole {
        let indexed = IndexedFlow::new(run, usize::MAX);
        indexed.graph(&(0..indexed.flow.nodes.len()).collect())
    } else {
        let plan = Plan::new(run);
        plan.graph(&plan.excerpts[0])
    };
    if let Some(note) = cut_short(run) {
        graph.add_left_out(&note);
    }
    graph
}

fn cut_short(run: &Run) -> Option<String> {
    let steps = counted(run.trace.moments.len(), "step");
    (run.ending == Ending::Open).then(|| format!("This is the flow of the first {steps}."))
}

/// The pictures of some runs, with the means to choose among them.
pub fn figures(runs: &[Run], budget: &Budget) -> Markup {
    switch("Schedule", runs.iter().map(|run| (run.name.clone(), figures_of(run, budget))).collect())
}

fn figures_of(run: &Run, budget: &Budget) -> Markup {
    let plan = Plan::new(run);
    let meter = budget.side().start();
    if plan.flows.iter().all(|indexed| indexed.flow.nodes.is_empty()) {
        return hint("No statement has started.");
    }
    let excerpts = plan.excerpts.iter().take(MOST_PARTS).enumerate();
    let panels: Vec<_> = excerpts
        .take_while(|&(at, _)| at == 0 || meter.check(0).is_ok())
        .map(|(_, excerpt)| (excerpt.name.clone(), plan.graph(excerpt).figure("flow")))
        .collect();
    let missing = plan.excerpts.len() - panels.len();
    html! {
        (switch("Part of the flow", panels))
        @if missing > 0 {
            (left_out(format!(
                "The menu lacks {}. `alcove report -o flow.dot` writes the whole graph.",
                counted(missing, "later part")
            )))
        }
        @if let Some(text) = cut_short(run) { (left_out(text)) }
        @if run.ending == Ending::Stuck {
            (hint("A dotted arrow is a permission that never comes. Statements that never start are not drawn."))
        }
    }
}
