//! Adds the calls that bring an object into the needed state, or a test of its state.

use std::collections::VecDeque;

use ap_syntax::{MethodId, Param, Program, StateId, StmtId, StmtKind};

use super::{Kind, Proposer, UNLIKELY, quoted};
use crate::stuck::{ObjectId, Side, Site};
use crate::text::Point;

const MOST_ROUTES: usize = 3;
const LONGEST_ROUTE: usize = 6;

/// Calls one after another, each with the state that it is called in.
type Route = Vec<(StateId, MethodId)>;

/// The states in which a method can leave its receiver, if it is a transition from this one.
fn outcomes(program: &Program, method: MethodId, from: StateId) -> &[StateId] {
    let Param { requires_states: before, ensures_states: after, .. } = program[method].params[0];
    let applies = !program[method].is_constructor
        && before != after
        && before.is_none_or(|set| program.states_in(set).contains(&from));
    after.filter(|_| applies).map_or(&[], |set| program.states_in(set))
}

/// The shortest routes from a state to any of some others.
pub(super) fn routes(program: &Program, from: StateId, wanted: &[StateId]) -> Vec<Route> {
    let mut found = Vec::new();
    let mut seen = vec![from];
    let mut pending = VecDeque::from([(from, Route::new())]);
    while let Some((state, route)) =
        pending.pop_front().filter(|(_, route)| route.len() < LONGEST_ROUTE)
    {
        for &method in &program[program[from].class].methods {
            let longer = [&route[..], &[(state, method)]].concat();
            let ends = outcomes(program, method, state);
            if ends.iter().any(|end| wanted.contains(end)) {
                found.push(longer);
                continue;
            }
            for &end in ends {
                if !seen.contains(&end) {
                    seen.push(end);
                    pending.push_back((end, longer.clone()));
                }
            }
        }
    }
    found.truncate(MOST_ROUTES);
    found
}

impl Proposer<'_> {
    /// Such as `f is Open || f is Dirty`.
    fn state_test(&self, name: &str, states: &[StateId]) -> String {
        let tests = states
            .iter()
            .map(|&state| format!("{name} is {}", self.outline.code(&self.program[state].name)));
        tests.collect::<Vec<_>>().join(" || ")
    }

    /// The waiter's own name for an object if the site has it, or else the shortest.
    fn receiver_at(&self, site: &Site, object: ObjectId) -> Option<String> {
        let own = self.fault.holder.and_then(|holder| site.name_of(holder));
        own.or(site.names_for(object).next()).map(|place| place.text.clone())
    }

    pub(super) fn guard_by_state(&mut self, sites: &[Site], wanted: &[StateId], is_shared: bool) {
        // On a shared object the state can change between the test and the call.
        let extra = if is_shared { UNLIKELY } else { 0 };
        for site in sites {
            if let Some(name) = self.fault.object.and_then(|object| self.receiver_at(site, object))
            {
                self.guard(site, extra, &self.state_test(&name, wanted));
            }
        }
    }

    /// A branch that ends by closing or releasing may be meant to leave the body too.
    pub(super) fn return_after_culprit(&mut self, is_shared: bool) -> Option<()> {
        let outline = self.outline;
        let culprit = *self.fault.culprits.first()?;
        let id = outline.whole(self.run.statement(culprit));
        let frame = self.run.frame(culprit);
        let branch =
            outline.container(id).filter(|&block| outline.end_of(block) == Point::After(id))?;
        let is_branch =
            matches!(self.program[outline.container(branch)?].kind, StmtKind::If { .. });
        let is_ahead = self.run.stack(self.fault.waiter).any(|it| self.run.frame(it) == frame);
        let site = self.run.site(outline, frame, Point::After(id), Side::Culprit, 0);
        let extra = if is_shared { 0 } else { 12 };
        (is_branch && is_ahead)
            .then(|| self.offer_at(&site, Kind::Guard, extra, "add a `return`", &["return".into()]))
    }

    /// A transition is made too early, by a branch or a helper, and is made again where it belongs.
    pub(super) fn leave_it_to_the_later_call(&mut self) -> Option<()> {
        let program = self.program;
        let facts = self.facts;
        let outline = self.outline;
        let early = self.run.statement(*self.fault.culprits.first()?);
        let is_again = |&later: &StmtId| {
            let is_ahead = |it| {
                let waiting = self.run.statement(it);
                waiting == later || facts.precedes(outline.whole(waiting), later)
            };
            later != early
                && program[later].callee() == program[early].callee()
                && self.run.stack(self.fault.waiter).any(is_ahead)
        };
        let is_plain =
            matches!(program[early].kind, StmtKind::Call { .. }) && outline.is_listed(early);
        // On what tasks share, each call may be a message of its own.
        let later = facts
            .calls_beside(early)
            .filter(|_| is_plain && facts.operation(early).is_none_or(|it| !it.waits()))
            .find(is_again)?;
        let title =
            format!("leave it to {}: remove {}", outline.quote(later), outline.quote(early));
        self.offer(Kind::Once, 12, title, vec![outline.remove(early)]).waived = vec![early];
        Some(())
    }

    pub(super) fn bring_into_state(
        &mut self,
        sites: &[Site],
        actual: StateId,
        wanted: &[StateId],
        is_shared: bool,
    ) {
        let (Some(object), Some(&culprit)) = (self.fault.object, self.fault.culprits.first())
        else {
            return;
        };
        let is_new = culprit == self.run.creator(object);
        // A body may also leave its receiver as it found it, but is meant to go on to what it promises.
        let callee = self.program[self.waiting_statement()].callee();
        let promised = callee
            .zip(self.fault.role.given_back())
            .and_then(|(callee, operand)| self.program[callee].params.get(operand)?.ensures_states);
        let wanted = promised.map_or(wanted, |set| self.program.states_in(set));
        for site in sites {
            let is_culprits = self.run.stack(culprit).any(|it| self.run.frame(it) == site.frame)
                && (site.side != Side::Waiter || site.frame == self.run.frame(culprit));
            let follows_culprit =
                site.point == Point::After(self.outline.whole(self.run.statement(culprit)));
            let extra = match (is_new, is_shared) {
                (true, _) => 0,
                // To undo a call at once is to do without it.
                (false, _) if follows_culprit => UNLIKELY,
                (false, false) => 4,
                // A lock is for the one who took it to release.
                (false, true) if is_culprits => 0,
                (false, true) => UNLIKELY,
            };
            self.call_route(site, object, actual, wanted, extra);
        }
    }

    /// Offers each route as it is, under a test of the state that it starts from, and, where a call
    /// may fail, tried again until it succeeds.
    pub(super) fn call_route(
        &mut self,
        site: &Site,
        object: ObjectId,
        from: StateId,
        wanted: &[StateId],
        extra: u32,
    ) {
        let (program, Some(name)) = (self.program, self.receiver_at(site, object)) else { return };
        for route in routes(program, from, wanted) {
            let mut plain = Vec::new();
            let mut retried = Vec::new();
            let mut calls = Vec::new();
            for (at, &(state, method)) in route.iter().enumerate() {
                let Some((made, args)) = self.arguments(site, method, &[]).into_iter().next()
                else {
                    return;
                };
                calls.push(format!("{name}.{}({args})", self.outline.code(&program[method].name)));
                let statements = [&made[..], &calls[at..]].concat();
                let next = route.get(at + 1).map_or(wanted, |(next, _)| std::slice::from_ref(next));
                if outcomes(program, method, state).iter().all(|end| next.contains(end)) {
                    retried.extend_from_slice(&statements);
                } else {
                    retried.push(format!(
                        "while (!({})) {{ {} }}",
                        self.state_test(&name, next),
                        statements.join("  ")
                    ));
                }
                plain.extend(statements);
            }
            let purpose = format!("call {}", quoted(&calls));
            let extra = extra + 8 * (plain.len() as u32 - 1);
            let test = self.state_test(&name, &[from]);
            self.offer_at(site, Kind::Call, extra, &purpose, &plain);
            let tested = [format!("if ({test}) {{ {} }}", plain.join("  "))];
            self.offer_at(
                site,
                Kind::Call,
                extra + 10,
                &format!("{purpose}, if `{test}`,"),
                &tested,
            );
            if retried != plain {
                let goal = self.state_test(&name, wanted);
                self.offer_at(
                    site,
                    Kind::Call,
                    extra + 12,
                    &format!("{purpose}, until `{goal}`,"),
                    &retried,
                );
            }
        }
    }
}
