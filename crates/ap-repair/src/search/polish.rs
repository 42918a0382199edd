//! Shortens the repairs that were found, and finds the calls that would do as well as theirs.

use std::rc::Rc;

use alcove_base::{Limit, Span};
use ap_syntax::{MethodId, Program, StateId};

use super::Search;
use crate::chain::Chain;
use crate::facts::statements::receiver;
use crate::link::Link;
use crate::offer::Found;
use crate::text::{Edit, Outline};

/// How many of the best repairs are shortened.
const MOST_SHORTENED: usize = 5;

impl Search<'_> {
    pub(super) fn polish(&mut self) -> Result<(), Limit> {
        self.found.sort_by_key(Found::rank);
        self.found.truncate(if self.wanted.several { usize::MAX } else { 1 });
        for position in 0..self.found.len().min(MOST_SHORTENED) {
            self.shorten(position)?;
        }
        self.found.sort_by_key(Found::rank);
        let Some(best) = self.found.first().filter(|it| it.is_trusted()) else { return Ok(()) };
        for mut variant in variants(&best.chain) {
            if self.is_new(&variant.draft) {
                let found = self.outcome(&mut variant).ok().flatten();
                self.found.extend(found);
                self.budget.check(0)?;
            }
        }
        Ok(())
    }

    /// Leaves out each edit that the others make needless. The last was needed when it was made.
    fn shorten(&mut self, position: usize) -> Result<(), Limit> {
        let mut link = 0;
        while link + 1 < self.found[position].chain.links.len() {
            self.budget.check(0)?;
            let shorter = self.found[position].chain.without(link, &self.start);
            let shorter = shorter.and_then(|mut chain| self.outcome(&mut chain).ok()?);
            match shorter.filter(|it| it.doubts().count() <= self.found[position].doubts().count())
            {
                Some(shorter) => {
                    self.found[position] = shorter;
                    link = 0;
                }
                None => link += 1,
            }
        }
        Ok(())
    }
}

/// Whether a call of `other` may stand for one of `method`: it is a transition with the same
/// parameters from the same states, and it ends in the same or, like it, in a `final` one.
fn may_stand_for(program: &Program, other: MethodId, method: MethodId) -> bool {
    let own = &program[method];
    let rival = &program[other];
    let classes = |it: &ap_syntax::Method| {
        let objects = it.params.iter().map(|param| param.var);
        objects
            .chain(it.data.iter().map(|param| param.var))
            .map(|var| program[var].class)
            .collect::<Vec<_>>()
    };
    let (Some(own_this), Some(rival_this)) = (own.params.first(), rival.params.first()) else {
        return false;
    };
    let states = |set: Option<_>| set.map_or(&[][..], |set| program.states_in(set));
    let is_final = |all: &[StateId]| !all.is_empty() && all.iter().all(|&it| program[it].is_final);
    let [own_end, rival_end] = [own_this, rival_this].map(|this| states(this.ensures_states));
    other != method
        && !rival.is_constructor
        && classes(own) == classes(rival)
        && [own_this, rival_this].iter().all(|this| this.ensures_states != this.requires_states)
        && (own_end == rival_end || (is_final(own_end) && is_final(rival_end)))
}

/// The chain with another method in place of one that it calls, wherever it added that call.
fn variants(chain: &Chain) -> Vec<Chain> {
    let Ok(program) = ap_syntax::read(&chain.draft.source) else { return Vec::new() };
    let outline = Outline::new(&program, &chain.draft);
    let is_added_call = |&id: &_| receiver(&program, id).is_some() && outline.is_added(id);
    let added: Vec<_> = program.statements().map(|(id, _)| id).filter(is_added_call).collect();
    let mut callees: Vec<MethodId> = added.iter().filter_map(|&id| program[id].callee()).collect();
    callees.sort_unstable();
    callees.dedup();
    let variant = |method: MethodId, other: MethodId| {
        let [old, new] = [method, other].map(|it| &program[it].name);
        let calls = added.iter().filter(|&&id| program[id].callee() == Some(method));
        let edits = calls.map(|&id| {
            let rest = Span::new(receiver(&program, id)?.span.end, program[id].span.end);
            Some(Edit::replace(outline.token(rest, old)?, new))
        });
        let retitled = |link: &Rc<Link>| {
            let title = link.title.replace(&format!(".{old}("), &format!(".{new}("));
            Rc::new(Link { title, ..Link::clone(link) })
        };
        let mut variant = chain.clone();
        variant.draft = chain.draft.edited(&edits.collect::<Option<Vec<_>>>()?)?;
        variant.links = chain.links.iter().map(retitled).collect();
        Some(variant)
    };
    let rivals = |method: MethodId| {
        let all = program[program[method].class].methods.iter().copied();
        let program = &program;
        all.filter(move |&other| may_stand_for(program, other, method))
            .map(move |other| [method, other])
    };
    callees
        .into_iter()
        .flat_map(rivals)
        .filter_map(|[method, other]| variant(method, other))
        .collect()
}
