//! `select`, which is a sum of asks. The branch of a case acquires its receiver and enters the
//! monitor at once. The call then goes on in the block of that case.

use ap_syntax::{Case, CaseCall, StmtId};
use lcc_core::syntax::{Agent, Atom, Branch, Constraint, Term};

use crate::data::{Reads, Target};
use crate::encoder::Encoder;
use crate::lowered::{CallMode, Form, form, guard_fields};
use crate::monitors::Entry;
use crate::permissions::{also_binding, also_telling};
use crate::signature::predicates::NEXT;
use crate::signature::{Instance, value};
use crate::statements::Operand;
use crate::{Outcome, Role};

/// The lcc variables that a `select` shares with the call of a case.
#[derive(Clone)]
pub(crate) struct CaseNames {
    /// The name of the call.
    pub call: String,
    /// The cell that the receiver comes from.
    pub receiver: String,
    /// The callee's `this`, then its data parameters.
    pub variables: Vec<String>,
}

/// What a `select` fixes and computes for one case.
struct Preparation<'a> {
    call: &'a CaseCall,
    receiver: Vec<Operand>,
    arguments: Vec<Reads>,
}

impl Encoder<'_> {
    pub(crate) fn select(
        &mut self,
        id: StmtId,
        cases: &[Case],
        blocks: &[StmtId],
        z: &Instance,
        held: &[String],
    ) -> Agent {
        let choice = self.names.fresh(&format!("c{}", self.map.line(id)));
        let mut names = vec![choice.clone()];
        let mut preparations = Vec::new();
        let mut ready = Vec::new();
        let mut taken = Vec::new();
        for (position, (case, &block)) in cases.iter().zip(blocks).enumerate() {
            let chosen = Atom::new(NEXT, [Term::from(&choice), position.into()]);
            let mut branches = vec![Branch::new(Constraint::One, Constraint::One)];
            if let Some(call) = &case.call {
                let preparation = self.prepare(id, position, call);
                let shared = self.case_names(&preparation);
                branches = self.take_case(call, &shared);
                names.extend([&shared.call].into_iter().chain(&shared.variables).cloned());
                self.cases.insert(call.statement, shared);
                preparations.push(preparation);
            }
            let going = |it| (also_telling(it, [chosen.clone()]), Outcome::Case(position));
            ready.extend(branches.into_iter().map(going));
            taken.push(Branch::new(chosen, self.block(id, &[block], z, held, Vec::new())));
        }
        let mut agent =
            Agent::parallel([self.step(Role::Select, None, ready), self.sum(Role::Control, taken)]);
        let mut computed: usize = preparations.iter().map(|it| it.arguments.len()).sum();
        for Preparation { call, receiver, arguments } in preparations.iter().rev() {
            for (&(var, sum), reads) in call.values.iter().zip(arguments).rev() {
                computed -= 1;
                let temporary = self.map.variable(var).to_owned();
                let branches = self.compute(Target::Variable(&temporary), sum, reads);
                let step = self.sum(Role::Compute(computed), branches);
                agent = self.then(vec![step], agent);
            }
            for reads in arguments.iter().rev() {
                agent = self.resolve(&reads.operands, agent);
            }
            agent = self.resolve(receiver, agent);
            self.cases.remove(&call.statement);
        }
        Agent::exists(names, agent)
    }

    /// Whether a statement lies between a `select` and the call of a case, which share names.
    pub(crate) fn leads_to_a_case(&self, id: StmtId) -> bool {
        let around = std::iter::successors(self.program[id].parent, |&it| self.program[it].parent);
        around.take(2).any(|outer| matches!(form(self.program, outer), Form::Select(..)))
    }

    fn prepare<'c>(&mut self, id: StmtId, position: usize, call: &'c CaseCall) -> Preparation<'c> {
        let program = self.program;
        let receiver = self.operands(id, [position]);
        let sums = call.values.iter().map(|&(_, sum)| &program[sum]);
        let arguments = sums.map(|sum| self.reads(id, sum.reads.clone())).collect();
        Preparation { call, receiver, arguments }
    }

    fn case_names(&mut self, Preparation { call, receiver, .. }: &Preparation) -> CaseNames {
        let program = self.program;
        let method = &program[call.method];
        let variables =
            [method.params[0].var].into_iter().chain(method.data.iter().map(|it| it.var));
        CaseNames {
            call: self.instance(call.statement).z,
            receiver: receiver[0].cell().into(),
            variables: variables.map(|var| self.names.fresh(&program[var].name)).collect(),
        }
    }

    /// The branches in which a call is ready.
    fn take_case(&mut self, call: &CaseCall, names: &CaseNames) -> Vec<Branch> {
        let method = &self.program[call.method];
        let caller = self.method.replace(call.method);
        let outer_call = std::mem::replace(&mut self.call, names.call.clone());
        let data = self.data_values(method);
        let temporaries = call.values.iter().map(|&(var, _)| self.map.variable(var));
        let arguments: Vec<Atom> = temporaries.zip(&data).map(|(at, it)| value(at, it)).collect();
        let passed: Vec<Atom> =
            names.variables[1..].iter().zip(&data).map(|(at, it)| value(at, it)).collect();
        let mut all = Vec::new();
        let acquiring =
            self.acquiring(method, CallMode::Case, 0, &names.receiver, &names.variables[0]);
        for branch in acquiring {
            let branch = also_binding(branch, data.clone(), arguments.clone());
            let branch = also_telling(branch, arguments.iter().chain(&passed).cloned());
            let Some(guard) = &method.when else {
                all.push(branch);
                continue;
            };
            // The receiver may be a field of itself that the condition names, and has one token.
            let own =
                call.receiver.field.filter(|&it| guard_fields(guard).any(|named| named == it));
            let own = own.map(|field| Some((field, names.receiver.as_str())));
            for acquired in [None].into_iter().chain(own) {
                let entry = Entry { method, data: &data, acquired };
                all.push(self.also_entering(branch.clone(), guard, entry));
            }
        }
        self.method = caller;
        self.call = outer_call;
        all
    }
}
