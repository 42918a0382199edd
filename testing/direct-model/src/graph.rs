//! Builds the graph of all states, and notes what each state shows.

use indexmap::IndexSet;
use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};
use rustc_hash::FxBuildHasher;

use crate::activations::Stage;
use crate::code::Code;
use crate::outcome::Outcome;
use crate::races::Uses;
use crate::state::{Address, Choice, State};
use crate::steps::Observations;
use crate::traps;

/// A state with more open statements and objects than this is taken to grow without bound.
const LARGEST_STATE: usize = 200;

/// The same for a step in every state in which it is next.
#[derive(Clone, Copy, PartialEq, Eq)]
struct StepId(usize);

pub fn explore(code: &Code, most_states: usize) -> Option<Outcome> {
    let mut outcome = Outcome::default();
    let mut seen = Observations::default();
    let mut states = IndexSet::<_, FxBuildHasher>::from_iter([State::new(code, &mut seen)]);
    let mut steps = IndexSet::<_, FxBuildHasher>::default();
    let mut graph = DiGraph::<(), StepId>::new();
    graph.add_node(());
    let mut expanded = 0;
    while let Some(state) = states.get_index(expanded) {
        let size = inspect(code, state, &mut outcome) + state.objects();
        if states.len() > most_states || size > LARGEST_STATE || seen.has_overflowed {
            return None;
        }
        let mut successors = Vec::new();
        state.visit(code, |at| {
            for &step in &at.view.activation.steps {
                for way in 0..at.view.ways(step) {
                    let id = StepId(steps.insert_full((at.address.clone(), step)).0);
                    let choice = Choice { address: at.address, step, way };
                    successors.push((id, state.after(code, choice, &mut seen)));
                }
            }
        });
        for (step, successor) in successors {
            let (position, is_new) = states.insert_full(successor);
            if is_new {
                graph.add_node(());
            }
            graph.add_edge(NodeIndex::new(expanded), NodeIndex::new(position), step);
        }
        expanded += 1;
    }
    outcome.faults.append(&mut seen.faults);
    outcome.states = states.len();
    outcome.has_conflict = has_conflict(&graph);
    for component in closed_components(&graph) {
        let members: Vec<&State> = component.iter().map(|node| &states[node.index()]).collect();
        if members[0].has_ended() {
            outcome.can_end = true;
        } else {
            outcome.has_trap_with_cycle |= graph.neighbors(component[0]).next().is_some();
            outcome.stuck.insert(traps::stuck_lines(code, &members));
        }
    }
    (!seen.has_overflowed).then_some(outcome)
}

/// Notes the races and the overlapping calls of a state, and counts its activations.
fn inspect(code: &Code, state: &State, outcome: &mut Outcome) -> usize {
    let mut activations = 0;
    let mut open_bodies = 0;
    let mut running: Vec<(Address, usize)> = Vec::new();
    let mut users: Vec<Uses> = Vec::new();
    state.visit(code, |at| {
        let activation = at.view.activation;
        activations += 1;
        if activation.statement != at.owner {
            return;
        }
        if activation.stage == Stage::Calling {
            open_bodies += usize::from(!activation.children.is_empty());
            let line = code.line(activation.statement);
            let beside = running.iter().filter(|(earlier, _)| !at.address.is_inside(earlier));
            outcome.pairs.extend(beside.map(|&(_, other)| (line.min(other), line.max(other))));
            running.push((at.address.clone(), line));
        }
        let uses = at.view.uses();
        if !uses.uses.is_empty() {
            let races = users.iter().filter_map(|other| uses.race_with(other, |it| code.line(it)));
            outcome.faults.extend(races);
            users.push(uses);
        }
    });
    outcome.most_open_bodies = outcome.most_open_bodies.max(open_bodies);
    outcome.most_tasks = outcome.most_tasks.max(state.tasks());
    activations
}

fn has_conflict(graph: &DiGraph<(), StepId>) -> bool {
    use petgraph::visit::EdgeRef;
    let steps = |node| graph.edges(node).map(|edge| *edge.weight());
    graph.edge_references().any(|taken| {
        let mut others = steps(taken.source()).filter(|other| other != taken.weight());
        others.any(|other| steps(taken.target()).all(|it| it != other))
    })
}

/// The strongly connected components that no edge leaves.
fn closed_components(graph: &DiGraph<(), StepId>) -> Vec<Vec<NodeIndex>> {
    let mut components = kosaraju_scc(graph);
    components.retain_mut(|members| {
        members.sort_unstable();
        let mut next = members.iter().flat_map(|&member| graph.neighbors(member));
        next.all(|node| members.binary_search(&node).is_ok())
    });
    components
}
