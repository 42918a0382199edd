//! Typestates. The state of an object is a linear token beside its permissions, as the paper
//! proposes in its last section.

use ap_syntax::{ClassId, StateId, StateSetId, StmtId};
use lcc_core::syntax::{Agent, Atom, Branch, Constraint, Term};

use crate::encoder::{Encoder, Style};
use crate::lowered::{Effect, Need, StateUse, Use, effect, is_wide_transition};
use crate::permissions::{Ends, also_asking, also_telling, on_null, on_object};
use crate::signature::predicates::{ACT, AMONG, RUN};
use crate::signature::{Instance, held, in_state};
use crate::{Outcome, Role};

impl Encoder<'_> {
    /// The constant for a state.
    pub(crate) fn state_name(&mut self, state: StateId) -> String {
        let state = &self.program[state];
        self.word(&format!("{}'{}", self.program[state.class].name, state.name))
    }

    fn in_state(&mut self, state: StateId) -> Atom {
        in_state(&self.state_name(state))
    }

    /// A new object is in the first state of its class.
    pub(crate) fn first_state(&mut self, class: ClassId) -> Option<Atom> {
        self.program[class].states.first().map(|&state| self.in_state(state))
    }

    /// The branches of a step as it is declared: one for null, and one for each state of the
    /// object that it can be taken in and each that it can leave.
    pub(crate) fn branches(&mut self, step: Use, ends: Ends) -> Vec<(Branch, Outcome)> {
        if self.program.is_data(step.class) {
            return vec![(self.on_data(step.change, ends), Outcome::Only)];
        }
        if self.style == Style::Compact
            && let StateUse::Transition(from, to) = step.state
            && is_wide_transition(self.program, &step)
        {
            return self.wide_transition(step, from, to, ends);
        }
        let mut all = Vec::new();
        if step.or_null || step.need == Need::Null {
            let is_test = matches!(step.state, StateUse::Test(_));
            let outcome = if is_test { Outcome::Test(false) } else { Outcome::Only };
            all.push((on_null(step.change, ends), outcome));
        }
        let program = self.program;
        for branch in on_object(step.need, step.change, ends) {
            if step.state == StateUse::Ignore {
                all.push((branch, Outcome::Only));
                continue;
            }
            let states = program[step.class].states.iter().copied();
            for state in states.filter(|&state| step.state.accepts(program, state)) {
                let asking = also_asking(branch.clone(), [self.in_state(state)]);
                for (told, outcome) in self.states_after(step.state, state) {
                    all.push((also_telling(asking.clone(), [told]), outcome));
                }
            }
        }
        all
    }

    /// One branch for each state that a transition can leave, which finds any of those that it
    /// changes, and one for each that it only waits for.
    fn wide_transition(
        &mut self,
        step: Use,
        from: Option<StateSetId>,
        to: StateSetId,
        ends: Ends,
    ) -> Vec<(Branch, Outcome)> {
        let look = on_object(step.need, step.change, ends).remove(0);
        let found = self.word("S");
        let mut changing = also_asking(look.clone(), [in_state(&found)]);
        changing.variables.push(found.clone());
        if let Some(from) = from {
            changing = also_asking(changing, [self.member_of(from, &found)]);
        }
        let mut all = Vec::new();
        for (told, outcome) in self.any_of(to) {
            all.push((also_telling(changing.clone(), [told]), outcome));
        }
        let program = self.program;
        for &state in program.states_in(to).iter().filter(|&&it| !step.state.changes(program, it)) {
            let kept = self.in_state(state);
            let waiting = also_telling(also_asking(look.clone(), [kept.clone()]), [kept]);
            all.push((waiting, Outcome::Only));
        }
        all
    }

    /// `among(s, set)`, which `main` tells under `!` for each state of the set.
    fn member_of(&mut self, set: StateSetId, state: &str) -> Atom {
        let position = self.state_sets.insert_full(set).0;
        Atom::new(AMONG, [Term::from(state), position.into()])
    }

    /// The members of the sets that wide transitions ask about.
    pub(crate) fn set_members(&mut self) -> Vec<Constraint> {
        let mut members = Vec::new();
        for set in self.state_sets.clone() {
            for &state in self.program.states_in(set) {
                let name = self.state_name(state);
                members.push(Constraint::bang(self.member_of(set, &name)));
            }
        }
        members
    }

    /// `this -> S`.
    pub(crate) fn set_state(&mut self, id: StmtId, z: &Instance) -> Agent {
        let Some(Effect::Use(step)) = effect(self.program, id, Role::SetState) else {
            unreachable!("it is the one step of the statement")
        };
        let operands = self.operands(id, [0]);
        let this = operands[0].cell();
        let branches = self.branches(step, Ends::at(this)).into_iter().map(|(branch, outcome)| {
            (also_telling(also_asking(branch, [z.state(ACT)]), [z.state(RUN)]), outcome)
        });
        Agent::parallel([self.step(Role::SetState, Some(this), branches), self.end_after(RUN, z)])
    }

    /// What a step may tell in place of the state that it took.
    fn states_after(&mut self, usage: StateUse, state: StateId) -> Vec<(Atom, Outcome)> {
        match usage {
            StateUse::Hold(_) => vec![(held(&self.call), Outcome::Only)],
            StateUse::Transition(_, to) if usage.changes(self.program, state) => self.any_of(to),
            StateUse::Test(wanted) => vec![(self.in_state(state), Outcome::Test(state == wanted))],
            StateUse::Ignore | StateUse::Await(_) | StateUse::Transition(..) => {
                vec![(self.in_state(state), Outcome::Only)]
            }
        }
    }

    fn any_of(&mut self, states: StateSetId) -> Vec<(Atom, Outcome)> {
        let states = self.program.states_in(states).iter();
        states.map(|&state| (self.in_state(state), Outcome::State(state))).collect()
    }

    /// The end of a shared transition: the object whose state was held gets a new one.
    pub(crate) fn put_state(&mut self, role: Role, states: StateSetId) -> Agent {
        let put = |(told, outcome)| (Branch::new(held("Z"), told).forall(["O"]), outcome);
        let branches: Vec<_> = self.any_of(states).into_iter().map(put).collect();
        self.step(role, None, branches)
    }
}
