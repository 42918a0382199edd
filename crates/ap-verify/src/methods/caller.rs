//! The programs that call one method alone, with what its signature asks for.
//!
//! Each operand that is not `none` is a new object of its own, and so are its constructor's
//! operands. The receiver's group parameters are new groups. The setup and the call are in two
//! `split`s on one more group, so the first has ended when the call starts.
//!
//! Where objects can leak or tasks can outlive the call, the caller then waits for ever. It keeps
//! the operands and the result, so that nothing which they reach has leaked.

use alcove_base::Meter;
use ap_syntax::ast::{Stmt, Test};
use ap_syntax::{MethodId, Permission, Relation, ast};

use super::catalog::Catalog;
use super::distances::Distances;
use super::refusal::{MOST_CALLERS, NoCaller, Refusal};
use super::routes::spawns_in_a_method;
use super::writer::{Makers, Purpose, Writer};
use crate::Model;

pub(super) struct Callers<'a> {
    pub catalog: &'a Catalog<'a>,
    pub distances: Distances<'a>,
    keeps_operands: bool,
}

impl<'a> Callers<'a> {
    pub fn new(catalog: &'a Catalog<'a>, meter: Meter) -> Self {
        let model = catalog.model;
        let keeps_operands = model.may_leak() || spawns_in_a_method(model.program());
        Self { catalog, distances: Distances::new(catalog, meter), keeps_operands }
    }

    /// For each way to make a method's operands, the constructor of each; `None` for a null one.
    pub fn choices(&self, method: MethodId) -> Result<Vec<Vec<Option<MethodId>>>, NoCaller> {
        let program = self.catalog.model.program();
        let mut choices = vec![Vec::new()];
        for param in &program[method].params {
            let class = program[param.var].class;
            let ways: Vec<Option<MethodId>> =
                match (param.requires, &self.catalog.makers(class)[..]) {
                    (Permission::None, _) => vec![None],
                    (_, []) => return Err(NoCaller::NoObject(program[class].name.clone())),
                    (_, makers) => makers.iter().copied().map(Some).collect(),
                };
            if choices.len() * ways.len() > MOST_CALLERS {
                return Err(NoCaller::TooLarge);
            }
            choices = choices
                .iter()
                .flat_map(|before| ways.iter().map(|way| [before, &[*way][..]].concat()))
                .collect();
        }
        Ok(choices)
    }

    /// The program with the caller for `main`, and without the methods that it cannot reach.
    pub fn write(
        &mut self,
        method: MethodId,
        makers: &[Option<MethodId>],
        purpose: Purpose,
    ) -> Result<Model, Refusal> {
        let model = self.catalog.model;
        let mut writer = Writer::new(self.catalog, &mut self.distances, purpose);
        let groups = writer.groups_for(model.program()[method].class);
        let operands = writer.operands(method, &groups, Makers::Chosen(makers))?;
        let declared = &model.program()[method];
        let keeps_operands = self.keeps_operands && purpose == Purpose::Search;
        let call = match declared.result.filter(|_| keeps_operands) {
            Some(result) => {
                let name = writer.declare(model.program()[result.var].class, "returned")?;
                Stmt::assign_value(name, writer.call(method, operands)).at(declared.span)
            }
            None => writer.invocation(method, &groups, operands),
        };
        let last = if keeps_operands { Stmt::seq([call, waiting_for_ever()]) } else { call };
        writer.finish(method, last).map(Model::into_caller)
    }
}

/// A variable may be called `true`, so the test has numerals.
fn waiting_for_ever() -> Stmt {
    let zero = || ast::Sum::number(0);
    Stmt::while_loop(Test::compare(zero(), Relation::Equal, zero()), [])
}
