//! R_CALL and R_NEW (Section 4.1 of the paper): the caller's side of a call.

use ap_syntax::{MethodId, StmtId};
use indexmap::IndexMap;
use lcc_core::syntax::Agent;

use crate::Role;
use crate::data::{Reads, Target};
use crate::encoder::Encoder;
use crate::lowered::{CallMode, call_mode, form};
use crate::permissions::also_telling;
use crate::signature::predicates::RET;
use crate::signature::{Instance, sync};

/// The definitions that are only made if something calls them: those for tasks and for cases, and
/// those of the library.
#[derive(Default)]
pub(crate) struct Variants {
    names: IndexMap<(MethodId, CallMode), String>,
    made: usize,
}

impl Variants {
    pub fn next_wanted(&mut self) -> Option<(MethodId, CallMode)> {
        let (&wanted, _) = self.names.get_index(self.made)?;
        self.made += 1;
        Some(wanted)
    }
}

impl Encoder<'_> {
    /// The name of the definition for a method that is called in this way.
    pub(crate) fn definition_name(&mut self, method: MethodId, mode: CallMode) -> String {
        let plain = &self.methods[method.index()];
        if mode == CallMode::Plain && !self.program.is_library(method) {
            return plain.clone();
        }
        let name = self.variants.names.entry((method, mode)).or_insert_with(|| match mode {
            CallMode::Plain => plain.clone(),
            CallMode::Case => self.names.fresh(&format!("{plain}'case")),
            CallMode::Task => self.names.fresh(&format!("{plain}'task")),
        });
        name.clone()
    }

    /// Fixes the fields from left to right, and then calls the definition of the method. The data
    /// arguments are computed beside it, and each tells `sync` on its variable.
    pub(crate) fn invoke(&mut self, id: StmtId, method: MethodId, z: &Instance) -> Agent {
        let program = self.program;
        let mode = call_mode(program, id);
        if mode == CallMode::Case {
            return self.resume_case(id, method, z);
        }
        let callee = &program[method];
        let operands = self.operands(id, 0..=callee.params.len());
        let sums = &program[id].values;
        let reads: Vec<Reads> =
            sums.iter().map(|&sum| self.reads(id, program[sum].reads.clone())).collect();
        let data: Vec<String> =
            callee.data.iter().map(|param| self.names.fresh(&program[param.var].name)).collect();
        let mut args = vec![z.label.clone(), z.z.clone()];
        args.extend(operands.iter().map(|operand| operand.cell().to_owned()));
        args.extend(form(program, id).groups().iter().map(|&group| self.group(group)));
        args.extend(data.iter().cloned().chain(self.callee_kind(id)));
        let mut parts = vec![Agent::call(self.definition_name(method, mode), args)];
        for (position, variable) in data.iter().enumerate() {
            let branches = self.compute(Target::New(variable), sums[position], &reads[position]);
            let branches = branches.into_iter().map(|it| also_telling(it, [sync(variable)]));
            parts.push(self.sum(Role::Compute(position), branches));
        }
        let mut agent = Agent::exists(data, Agent::parallel(parts));
        let mut unresolved = &operands[..];
        for (param, reads) in callee.data.iter().zip(&reads).rev() {
            let (before, after) = unresolved.split_at(param.after);
            agent = self.resolve(after, agent);
            agent = self.resolve(&reads.operands, agent);
            unresolved = before;
        }
        agent = self.resolve(unresolved, agent);
        match mode {
            CallMode::Task => Agent::parallel([agent, self.end_after(RET, z)]),
            CallMode::Plain | CallMode::Case => agent,
        }
    }

    /// The call of a case, for which its `select` has done the first steps.
    fn resume_case(&mut self, id: StmtId, method: MethodId, z: &Instance) -> Agent {
        let names = self.cases[&id].clone();
        let target = self.operands(id, [1]);
        let mut args = vec![z.label.clone(), z.z.clone(), names.receiver];
        args.extend(target.iter().map(|target| target.cell().to_owned()));
        args.extend(names.variables.into_iter().chain(self.callee_kind(id)));
        Agent::call(self.definition_name(method, CallMode::Case), args)
    }
}
