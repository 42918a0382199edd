//! What can be done to a state at once, with no alternative to try.

use alcove_base::Limit;
use rustc_hash::FxHashSet;

use super::footprints::{Footprints, Side};
use super::head::{Head, Kind};
use super::matching::{Match, Matcher};
use super::rules::Program;
use super::state::{Firing, Item, State};
use super::terms::{Term, Terms};

/// A descending step of an agent that has no other, whose tokens no one else may take.
pub(super) fn private_step(
    footprints: &Footprints,
    matcher: &mut Matcher,
) -> Result<Option<Firing>, Limit> {
    let state = matcher.state;
    let program = matcher.program;
    'agents: for agent in state.rules().rev().map(|place| state.items[place]) {
        let rule = program.rule(agent.head);
        let [branch] = &*rule.branches else { continue };
        let chooses = branch.fresh.start as usize > rule.captured;
        let goal = agent.head.rule() == Program::GOAL;
        if chooses || goal || !branch.descends || agent.head.is_reusable() {
            continue;
        }
        matcher.charge()?;
        matcher.enter(agent.term, branch);
        let mut tokens = Vec::new();
        for (at, premise) in branch.premises.iter().enumerate() {
            let found = matcher.exact_fact(premise).or_else(|| {
                let place =
                    matcher.exactly(premise.atom, matcher.unifier.terms.head(premise.atom))?;
                tokens.push(state.items[place]);
                Some(Match { place, way: 0 })
            });
            let Some(found) = found else { continue 'agents };
            matcher.choose(branch, at, found);
        }
        matcher.count_work(tokens.len() * state.items.len());
        let terms = &matcher.unifier.terms;
        if !tokens
            .iter()
            .any(|it| is_wanted(state, it.head, it.term, Some(agent), footprints, terms))
        {
            return Ok(Some(matcher.firing(agent.term, 0, branch)));
        }
    }
    Ok(None)
}

/// A step of a strengthening on tokens as they are.
pub(super) fn strengthening(matcher: &mut Matcher) -> Result<Option<Firing>, Limit> {
    let program = matcher.program;
    for &clause in &program.strengthenings {
        let branch = &program.rule(matcher.unifier.terms.head(clause)).branches[0];
        matcher.enter(clause, branch);
        let plain = |matcher: &mut Matcher, Match { place, way }: Match| {
            let linear = !matcher.state.items[place].head.is_reusable();
            way == 0
                && linear
                && matcher.unifier.bound_unknowns().is_empty()
                && !matcher.is_idle(branch)
        };
        if matcher.solve(branch, 0, &plain)? {
            return Ok(Some(matcher.firing(clause, 0, branch)));
        }
    }
    Ok(None)
}

/// Drops each step that converts a token, if another gets the same result from the token as it is,
/// or gives the token back where the first gives back the converted one.
pub(super) fn undominated(
    mut firings: Vec<Firing>,
    program: &Program,
    terms: &mut Terms,
) -> Vec<Firing> {
    let converts = |firing: &Firing| firing.taken.iter().any(|&(_, way)| way != 0);
    if firings.iter().all(converts) || !firings.iter().any(converts) {
        return firings;
    }
    let mut effect = |firing: &Firing| {
        let branch = &program.rule(terms.head(firing.agent)).branches[firing.branch];
        let mut instance = |atom| terms.substitute(atom, &firing.values);
        let mut outputs: Vec<Term> = branch.outputs.iter().map(|&it| instance(it)).collect();
        for (premise, &(token, _)) in
            branch.premises.iter().zip(&firing.taken).filter(|it| it.1.1 != 0)
        {
            let converted = instance(premise.atom);
            outputs.iter_mut().filter(|it| **it == converted).take(1).for_each(|it| *it = token);
        }
        let taken: Vec<Term> = firing.taken.iter().map(|it| it.0).collect();
        firing.fixed.is_empty().then_some((taken, outputs))
    };
    let plain: FxHashSet<_> =
        firings.iter().filter(|it| !converts(it)).filter_map(&mut effect).collect();
    firings.retain(|it| !converts(it) || effect(it).is_none_or(|effect| !plain.contains(&effect)));
    firings
}

/// Leaves to the goal's `top` the atoms that no one may take, and the tokens that are facts too.
pub(super) fn discard(state: &mut State, footprints: &Footprints, terms: &mut Terms) {
    let mut kept = Vec::with_capacity(state.items.len());
    for &item in &state.items {
        let wanted = |head| is_wanted(state, head, item.term, None, footprints, terms);
        let keep = match item.head.kind() {
            Kind::Agent(_) | Kind::ReusableRule(_) => true,
            Kind::Fact(number) => {
                wanted(Kind::Token(number).head()) || wanted(Kind::InnerToken(number).head())
            }
            Kind::Token(_) | Kind::InnerToken(_) => {
                let mut facts =
                    state.near(item.head.as_fact(), item.key).map(|at| &state.items[at]);
                let same = |fact: &Item| terms.parts(fact.term) == terms.parts(item.term);
                !facts.any(same) && wanted(item.head)
            }
        };
        kept.extend(keep.then_some(item));
    }
    terms.work += state.items.len() * (4 + state.items.len() / 8);
    state.items = kept;
}

/// Whether some rule but one may take an atom, were it to have this head.
fn is_wanted(
    state: &State,
    head: Head,
    atom: Term,
    except: Option<Item>,
    footprints: &Footprints,
    terms: &Terms,
) -> bool {
    let wanted = terms.parts(atom);
    let mut others = state.rules().map(|place| state.items[place]).filter(|&it| Some(it) != except);
    others.any(|other| {
        let mut patterns = footprints.patterns(other.head, Side::Consumes, head).iter();
        patterns.any(|&pattern| footprints.fits(pattern, terms.parts(other.term), wanted, terms))
    })
}
