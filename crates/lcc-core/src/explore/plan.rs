//! Decides which reductions a question allows, and which sweeps answer it.

use alcove_base::Limit;

use super::net::{AskForms, Change, Head, Import, Names, Net};
use super::reduce::{Abstraction, OpenPositions, PartId, Parts, Privacy};
use super::space::Space;
use super::static_reductions::{Focus, StaticReductions};
use super::sweep::{Sweep, Target};
use super::symmetry::Symmetry;
use super::table::Id;
use crate::code::Guard;
use crate::machine::limiter::Limiter;
use crate::machine::state::State;
use crate::{Configuration, Program};

/// What an exploration is asked. A goal is `None` if nothing can ever tell it.
#[derive(Clone, Copy)]
pub(super) enum Question<'a> {
    Reach(Option<&'a Guard>),
    Violation(&'a dyn Fn(Configuration<'_>) -> bool),
    Finals,
    /// Whether a run can get stuck.
    Deadlock,
    /// Whether a run can get to where the goal is out of reach.
    Trap(Option<&'a Guard>),
}

impl<'a> Question<'a> {
    pub fn goal(self) -> Option<&'a Guard> {
        match self {
            Self::Reach(goal) | Self::Trap(goal) => goal,
            Self::Violation(_) | Self::Finals | Self::Deadlock => None,
        }
    }

    pub fn target(self) -> Target<'a> {
        match self {
            Self::Reach(guard) => Target::Goal { guard, stops_runs: false },
            Self::Trap(guard) => Target::Goal { guard, stops_runs: true },
            Self::Violation(is_violation) => Target::Violation(is_violation),
            Self::Finals | Self::Deadlock => Target::Nothing,
        }
    }
}

/// What to do with fresh names. Each way is sound, and either of the last two can be exponentially
/// better than the other.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Strategy {
    /// Merge states that differ by a renaming, and reduce nothing else.
    Unreduced,
    /// Pin the names of the first state, and sort later ones by their origin. Stubborn sets can
    /// then tell the parts of a program apart by their names.
    SeparateNames,
    /// Let symmetry exchange all the names that it can.
    MergeNames,
}

/// The space for a question, and its sweeps. The first is the one that looks for the target.
pub(super) fn plan<'a>(
    program: &'a Program,
    start: &State,
    question: Question<'a>,
    strategy: Strategy,
    limiter: &mut Limiter,
) -> Result<(Space<'a>, Vec<Sweep>), Limit> {
    let code = program.code();
    let goal = question.goal();
    let goal_stops_runs = matches!(question, Question::Trap(_));
    let is_reduced = strategy != Strategy::Unreduced;
    let drops_atoms = is_reduced && !matches!(question, Question::Finals);
    let privacy = is_reduced.then(|| Privacy::new(code, goal, goal_stops_runs));
    let sorts = privacy.as_ref().map_or_else(|| vec![0; code.binders.len()], Privacy::sorts);
    let pinned = (strategy == Strategy::SeparateNames).then_some(start.fresh_names);
    // An invariant can see which of two equal asks waits.
    let asks = if let Question::Violation(_) = question {
        AskForms::default()
    } else {
        AskForms::new(code)
    };
    let mut net = Net::new(code, asks, Names::new(pinned, sorts), goal);
    let tokens = tokens_of(start, &mut net)?;
    let abstraction =
        if is_reduced { Abstraction::cover(&mut net, &tokens, goal, limiter)? } else { None };
    let reductions = abstraction.map(|it| StaticReductions::new(it, goal_stops_runs, drops_atoms));
    let mut sweeps = match &reductions {
        Some(reductions) => sweeps_of_parts(reductions, &mut net, tokens, question, limiter)?,
        None => vec![Sweep::new(Focus::default(), tokens)],
    };
    sweeps[0].finals = matches!(question, Question::Finals).then(Vec::new);
    let symmetry = Symmetry::new(drops_atoms.then(|| OpenPositions::new(code, goal)));
    Ok((Space::new(net, reductions, privacy.filter(Privacy::has_private_names), symmetry), sweeps))
}

/// The atoms and asks of a configuration.
fn tokens_of(state: &State, net: &mut Net) -> Result<Vec<Change>, Limit> {
    let mut import = Import::default();
    let mut tokens = Vec::new();
    for token in state.store.live_tokens() {
        for (is_persistent, copies) in [(true, token.persistent.into()), (false, token.linear)] {
            if copies > 0 {
                let head = Head::atom(token.predicate, is_persistent);
                let place = import.place(net, &state.terms, head, &token.args);
                tokens.push(Change::tokens(place, copies.try_into().map_err(|_| Limit::Size)?));
            }
        }
    }
    for (_, agent) in state.agents.live() {
        let place = import.place(net, &state.terms, Head::Ask(agent.ask), &agent.env);
        tokens.push(Change::tokens(place, 1));
    }
    Ok(tokens)
}

/// Whether a program gets stuck follows from how each part can end. A goal is in the first part,
/// and the others matter only for their hazards. Final stores are those of the whole.
fn sweeps_of_parts(
    StaticReductions { abstraction, parts, .. }: &StaticReductions,
    net: &mut Net,
    tokens: Vec<Change>,
    question: Question,
    limiter: &mut Limiter,
) -> Result<Vec<Sweep>, Limit> {
    let mut shares = vec![Vec::new(); parts.actions.len()];
    for &token in &tokens {
        let class = abstraction.class_of(net, token.place).ok_or(Limit::Internal)?;
        if !abstraction.is_unused(class) {
            limiter.note_bytes(size_of_val(parts.of_class(class)));
            limiter.tick()?;
            parts.of_class(class).iter().for_each(|&part| shares[part].push(token));
        }
    }
    let keeps_final_states = matches!(question, Question::Deadlock);
    let sweeps = parts.actions.iter().zip(shares).enumerate().map(|(part, (actions, tokens))| {
        let is_seed = |&it: &_| abstraction.is_goal(it) || abstraction.is_hazard(it);
        let seeds = actions.iter().copied().filter(is_seed).collect();
        Sweep::new(Focus { part: Some(PartId::new(part)), seeds, keeps_final_states }, tokens)
    });
    let is_needed = |sweep: &Sweep| {
        keeps_final_states
            || !sweep.focus.seeds.is_empty()
            || sweep.focus.part == Some(PartId::new(Parts::FIRST))
    };
    let mut sweeps: Vec<Sweep> = sweeps.filter(is_needed).collect();
    if let Question::Finals = question {
        // The whole can watch for the hazards of one part as it goes.
        let seeds = if sweeps.len() > 1 { sweeps.remove(1).focus.seeds } else { Vec::new() };
        sweeps[0] = Sweep::new(Focus { part: None, seeds, keeps_final_states: true }, tokens);
    }
    Ok(sweeps)
}
