//! Conditions, `if` and `while`, which the paper leaves out. A loop is a recursive definition.

use std::collections::BTreeSet;

use alcove_base::with_stack;
use ap_syntax::{Condition, Group, Next, StmtId};
use lcc_core::syntax::{Agent, Atom, Branch, Constraint, Definition, Term};

use crate::encoder::{Encoder, Style};
use crate::lowered::{
    Effect, Form, Jump, Scope, compared_reads, continues_chain, effect, form, places, subtree,
};
use crate::permissions::{Ends, also_telling};
use crate::signature::Instance;
use crate::signature::predicates::{ACT, DATA_GROUP, DECIDED, END, NEXT, RETURNED_GROUP};
use crate::{Outcome, Role};

impl Encoder<'_> {
    /// `if`: the tests, then a block whose one statement is the chosen branch.
    pub(crate) fn branch(
        &mut self,
        id: StmtId,
        condition: &Condition,
        branches: [StmtId; 2],
        z: &Instance,
        held: &[String],
    ) -> Agent {
        let branches = branches.map(|chosen| {
            if self.style == Style::Compact
                && let &[inner] = self.program[chosen].body()
                && continues_chain(self.program, inner)
            {
                return self.else_if(inner, z, held);
            }
            let is_empty = self.program[chosen].body().is_empty();
            self.block(id, &[chosen][..usize::from(!is_empty)], z, held, Vec::new())
        });
        self.decide(id, condition, branches)
    }

    /// In a long chain, the `if` becomes its `else if`. Leaving a branch then ends one statement,
    /// and not all those before it.
    fn else_if(&mut self, inner: StmtId, z: &Instance, held: &[String]) -> Agent {
        const LINKS_IN_A_DEFINITION: usize = 64;
        let outer = self.statement.replace(inner);
        self.nesting += 1;
        let rest = with_stack(|| {
            if self.nesting > LINKS_IN_A_DEFINITION {
                self.defined("inner", inner, z, held, |this, _| this.unwrapped(inner, z, held))
            } else {
                self.unwrapped(inner, z, held)
            }
        });
        self.nesting -= 1;
        let link = self.ask(Role::ElseIf, Branch::new(Constraint::One, rest));
        self.statement = outer;
        link
    }

    /// `while`: a call of a definition that takes the tests, and then a round or the end.
    pub(crate) fn repeat(
        &mut self,
        id: StmtId,
        condition: &Condition,
        body: StmtId,
        z: &Instance,
        held: &[String],
    ) -> Agent {
        self.defined("loop", id, z, held, |this, again| {
            let round = this.round(id, body, again, z, held);
            let end = this.leave(z.sync(), z);
            this.decide(id, condition, [round, end])
        })
    }

    /// The call of a new definition for a statement. Its body is given that call.
    pub(crate) fn defined(
        &mut self,
        stem: &str,
        id: StmtId,
        z: &Instance,
        held: &[String],
        body: impl FnOnce(&mut Self, Agent) -> Agent,
    ) -> Agent {
        let name = self.names.fresh(&format!("{stem}{}", self.map.line(id)));
        let parameters: Vec<String> =
            [z.z.clone()].into_iter().chain(self.free_names(id, held)).collect();
        let call = Agent::Call(Atom::new(&name, parameters.iter().map(String::as_str)));
        let nesting = std::mem::take(&mut self.nesting);
        let mut definition = Definition::new(&name, parameters, body(self, call.clone()));
        definition.comment =
            Some(format!("line {}: {}", self.map.line(id), self.program.show_statement(id)));
        self.definitions.push(definition);
        self.nesting = nesting;
        call
    }

    /// The body of a loop once. What comes next waits until it has ended.
    fn round(
        &mut self,
        id: StmtId,
        body: StmtId,
        again: Agent,
        z: &Instance,
        held: &[String],
    ) -> Agent {
        let inner = self.instance(body);
        let shares = Constraint::all(inner.shares(DATA_GROUP, held));
        let start = self.statement(body, &inner, held);
        let mut exits = vec![(inner.sync(), again.clone())];
        if self.may_jump[body.index()] {
            exits.push((inner.jump(&self.jump_kind(Jump::Continue)), again));
            exits.push((inner.jump(&self.jump_kind(Jump::Break)), self.leave(z.sync(), z)));
        }
        if self.may_jump[id.index()] {
            let kind = self.jump_kind(Jump::Return);
            exits.push((inner.jump(&kind), self.leave(z.jump(&kind), z)));
        }
        let exits = exits.into_iter().map(|(signal, then)| {
            let ended = [signal, inner.state(END)].into_iter();
            Branch::new(Constraint::all(ended.chain(inner.shares(RETURNED_GROUP, held))), then)
        });
        let next = self.sum(Role::Proceed, exits.collect::<Vec<_>>());
        let shares = (!held.is_empty()).then(|| shares.into());
        Agent::exists([inner.z], Agent::parallel(shares.into_iter().chain([start, next])))
    }

    /// A loop has acquired only when it ends.
    fn leave(&mut self, signal: Atom, z: &Instance) -> Agent {
        self.ask(Role::End, Branch::new(z.state(ACT), Constraint::all([signal.into(), z.ended()])))
    }

    /// The lcc variables that a statement uses from outside.
    fn free_names(&mut self, id: StmtId, held: &[String]) -> Vec<String> {
        let mut variables = BTreeSet::new();
        let mut groups = BTreeSet::<Group>::new();
        let mut locals = Vec::new();
        for inner in subtree(self.program, id) {
            let form = form(self.program, inner);
            variables.extend(places(self.program, inner).map(|(_, place)| place.var));
            groups.extend(form.groups());
            if let Form::Block { scope: Scope::Locals(vars), .. } = form {
                locals.extend(vars);
            }
        }
        locals.into_iter().for_each(|local| _ = variables.remove(local));
        let class = self.program.enclosing_class(id);
        let parameters = class.map_or(&[][..], |class| &self.map.parameters[class.index()]);
        let used = parameters.iter().enumerate().filter(|&(index, (_, name))| {
            groups.contains(&Group::Parameter(index)) || held.contains(name)
        });
        let variables = variables.into_iter().map(|var| self.map.variable(var).to_owned());
        let mut names: Vec<_> = variables.chain(used.map(|(_, (_, name))| name.clone())).collect();
        names.extend((self.passes_task_kind && self.method.is_some()).then(|| self.task_kind()));
        names
    }

    /// Takes the tests of a condition, and then starts one of two agents. Each test tells where to
    /// go on; those that are never reached leave when the branch is chosen.
    fn decide(&mut self, id: StmtId, condition: &Condition, branches: [Agent; 2]) -> Agent {
        let w = self.names.fresh(&format!("c{}", self.map.line(id)));
        let decided = Atom::new(DECIDED, [w.as_str()]);
        let mut parts = vec![self.test(id, condition, 0, &w)];
        for index in 1..condition.tests.len() {
            let reached = self.next(&w, Next::Test(index));
            let reached = Branch::new(reached, self.test(id, condition, index, &w));
            let passed = Branch::new(decided.clone(), Constraint::One);
            parts.push(self.sum(Role::Control, [reached, passed]));
        }
        let chosen = [Next::Then, Next::Else].into_iter().zip(branches).map(|(next, then)| {
            let told =
                (condition.tests.len() > 1).then(|| Constraint::bang(decided.clone()).into());
            Branch::new(self.next(&w, next), Agent::parallel(told.into_iter().chain([then])))
        });
        let chosen: Vec<Branch> = chosen.collect();
        parts.push(self.sum(Role::Control, chosen));
        Agent::exists([w], Agent::parallel(parts))
    }

    fn next(&mut self, w: &str, next: Next) -> Atom {
        let target = match next {
            Next::Test(index) => Term::Numeral(index as u64),
            Next::Then => self.word("then").as_str().into(),
            Next::Else => self.word("else").as_str().into(),
        };
        Atom::new(NEXT, [w.into(), target])
    }

    /// A simple test fixes its own fields, and then takes one step.
    fn test(&mut self, id: StmtId, condition: &Condition, index: usize, w: &str) -> Agent {
        let test = &condition.tests[index];
        let role = Role::Test(index);
        let next = [test.if_false, test.if_true].map(|next| self.next(w, next));
        let going = |(branch, holds): (Branch, bool)| {
            (also_telling(branch, [next[usize::from(holds)].clone()]), Outcome::Test(holds))
        };
        match effect(self.program, id, role) {
            Some(Effect::Use(step)) => {
                let operands = self.operands(id, [index]);
                let cell = operands[0].cell();
                let branches = self.branches(step, Ends::at(cell)).into_iter().enumerate();
                // A test for null holds in its first branch, which is the one for null.
                let branches = branches.map(|(position, (branch, outcome))| match outcome {
                    Outcome::Test(holds) => (branch, holds),
                    _ => (branch, position == 0),
                });
                let step = self.step(role, Some(cell), branches.map(going));
                self.resolve(&operands, step)
            }
            Some(Effect::Compare(comparison)) => {
                let reads = self.reads(id, compared_reads(self.program, comparison));
                let branches = self.compare(comparison, &reads);
                let step = self.step(role, None, branches.into_iter().map(going));
                self.resolve(&reads.operands, step)
            }
            _ => {
                let either = |holds: bool| {
                    let told = next[usize::from(holds)].clone();
                    (Branch::new(Constraint::One, told), Outcome::Test(holds))
                };
                self.step(role, None, [true, false].map(either))
            }
        }
    }
}
