//! Data. The value of `x` is the token `val(x, n)`, which a step takes and tells back.
//!
//! Two places in one step may turn out to be the same field, as in `a.n + b.n`. So the value of a
//! field is there in as many *copies* as one step can read it. A step that writes the field takes
//! them all, and has a branch for each set of its reads that may be that very field.

use std::ops::Range;

use ap_syntax::{ClassId, Comparison, FieldId, Program, StmtId, SumId, VarId};
use lcc_core::syntax::{Agent, Atom, Branch, Constraint, Term};
use rustc_hash::FxHashMap;

use crate::Role;
use crate::arithmetic::{self, Truth};
use crate::encoder::Encoder;
use crate::lowered::{Change, Effect, compared_reads, effect, read_operand, roles};
use crate::permissions::{Ends, also_asking, also_telling, also_testing, drop};
use crate::signature::predicates::{ACT, RUN};
use crate::signature::{Instance, field, null, value};
use crate::statements::Operand;

/// By field: how many tokens hold its value.
pub(crate) fn field_copies(program: &Program) -> Vec<usize> {
    let mut copies = vec![1; program.fields().len()];
    for (id, statement) in program.statements().filter(|(_, it)| it.reads.len() > 1) {
        for (_, effect) in roles(program, id) {
            let reads = match effect {
                Effect::Compute(_, sum) => program[sum].reads.clone(),
                Effect::Compare(comparison) => compared_reads(program, comparison),
                _ => continue,
            };
            let mut mentions = FxHashMap::<FieldId, usize>::default();
            for field in statement.reads[reads].iter().filter_map(|place| place.field) {
                let count = mentions.entry(field).or_default();
                *count += 1;
                copies[field.index()] = copies[field.index()].max(*count);
            }
        }
    }
    copies
}

/// The places that one step reads.
pub(crate) struct Reads {
    /// The position of the first among the statement's reads.
    first: usize,
    pub operands: Vec<Operand>,
}

/// What a step writes.
#[derive(Clone, Copy)]
pub(crate) enum Target<'a> {
    /// A variable that has no value yet.
    New(&'a str),
    Variable(&'a str),
    Field(&'a str, FieldId),
}

/// The tokens that a branch takes, by cell, each with the variable for its value.
#[derive(Default)]
struct Tokens(indexmap::IndexMap<String, String>);

impl Tokens {
    fn atoms(&self) -> impl Iterator<Item = Atom> {
        self.0.iter().map(|(cell, variable)| value(cell, variable))
    }
}

impl Encoder<'_> {
    /// What a local or a result is at first: null, `false` or 0.
    pub(crate) fn initial(&self, var: VarId) -> Atom {
        let name = self.map.variable(var);
        if self.program.is_data(self.program[var].class) { value(name, 0) } else { null(name) }
    }

    /// What a field of a new object is.
    pub(crate) fn initial_field(&self, id: FieldId, cell: &str) -> Vec<Atom> {
        if self.program.is_data(self.program[id].class) {
            vec![value(cell, 0); self.copies[id.index()]]
        } else {
            vec![null(cell)]
        }
    }

    /// `drop(x)`, for a variable of any class.
    pub(crate) fn drop(&mut self, class: ClassId, x: &str) -> Vec<Branch> {
        if self.program.is_data(class) {
            vec![self.on_data(Change::Drop, Ends::at(x))]
        } else {
            drop(x)
        }
    }

    /// Drops the value of a variable, or gives it back.
    pub(crate) fn on_data(&mut self, change: Change, ends: Ends) -> Branch {
        let number = self.value_variable(0);
        let told = match change {
            Change::Drop => Constraint::One,
            _ => value(ends.to, &number).into(),
        };
        Branch::new(value(ends.from, &number), told).forall([number])
    }

    /// The lcc variable for the value that a branch finds at this position of its guard.
    pub(crate) fn value_variable(&mut self, position: usize) -> String {
        self.word(&format!("V{position}"))
    }

    pub(crate) fn reads(&mut self, id: StmtId, reads: Range<usize>) -> Reads {
        let first = reads.start;
        let program = self.program;
        let operands = self.operands(id, reads.map(|read| read_operand(program, id, read)));
        Reads { first, operands }
    }

    /// The variable for the value of a cell, whose token is taken once however often it is read.
    fn take(&mut self, tokens: &mut Tokens, cell: &str) -> Term {
        let next = self.value_variable(tokens.0.len());
        Term::from(&*tokens.0.entry(cell.into()).or_insert(next))
    }

    /// The branches of a comparison, each with its outcome.
    pub(crate) fn compare(&mut self, test: Comparison, reads: &Reads) -> Vec<(Branch, bool)> {
        let mut tokens = Tokens::default();
        let terms: Vec<Term> =
            reads.operands.iter().map(|read| self.take(&mut tokens, read.cell())).collect();
        let truth =
            arithmetic::comparison(self.program, test, &|read| terms[read - reads.first].clone());
        let kept = Constraint::all(tokens.atoms());
        let reading = Branch::new(kept.clone(), kept).forall(tokens.0.values());
        let outcomes = [(truth.clone(), true), (truth.not(), false)].into_iter();
        let possible = outcomes.filter(|(truth, _)| !matches!(truth, Truth::Known(false)));
        possible.map(|(truth, holds)| (also_testing(reading.clone(), truth), holds)).collect()
    }

    /// The branches of the step that reads the places of a sum and writes its value.
    pub(crate) fn compute(&mut self, target: Target, sum: SumId, reads: &Reads) -> Vec<Branch> {
        let may_be_target = |read: &&Operand| match target {
            Target::Field(_, field) => read.place.field == Some(field),
            Target::New(_) | Target::Variable(_) => false,
        };
        let doubtful: Vec<&Operand> = reads.operands.iter().filter(may_be_target).collect();
        let mut branches = Vec::new();
        // All are the target in the first, as in `this.n := this.n + 1`.
        for others in 0..1_u64 << doubtful.len() {
            let chosen = doubtful.iter().enumerate().filter(|(bit, _)| others >> bit & 1 == 0);
            let aliases: Vec<&str> = chosen.map(|(_, read)| read.cell()).collect();
            branches.extend(self.compute_with(target, &aliases, sum, reads));
        }
        branches
    }

    /// `aliases` are the cells of the reads that are the target.
    fn compute_with(
        &mut self,
        target: Target,
        aliases: &[&str],
        sum: SumId,
        reads: &Reads,
    ) -> Vec<Branch> {
        let mut tokens = Tokens::default();
        let (Target::New(written) | Target::Variable(written) | Target::Field(written, _)) = target;
        if !matches!(target, Target::New(_)) {
            self.take(&mut tokens, written);
        }
        let overwritten = tokens.0.len();
        let cells = reads.operands.iter().map(Operand::cell);
        let cells = cells.map(|cell| if aliases.contains(&cell) { written } else { cell });
        let terms: Vec<Term> = cells.map(|cell| self.take(&mut tokens, cell)).collect();
        let mut guard: Vec<Atom> = tokens.atoms().collect();
        let kept = guard[overwritten..].to_vec();
        let mut variables: Vec<String> = tokens.0.into_values().collect();
        let mut copies = 1;
        if let Target::Field(_, id) = target {
            copies = self.copies[id.index()];
            guard.extend(vec![guard[0].clone(); copies - 1]);
            if !aliases.is_empty() {
                let name = self.map.field(id);
                guard.extend([written].iter().chain(aliases).map(|cell| field(cell, name)));
                variables.push("O".into());
            }
        }
        let read = |read: usize| terms[read - reads.first].clone();
        let cases = arithmetic::cases(&self.program[sum], &read).into_iter().map(|case| {
            let told = kept.iter().cloned().chain(vec![value(written, case.value); copies]);
            let branch = Branch::new(Constraint::all(guard.clone()), Constraint::all(told));
            also_testing(branch.forall(&variables), Truth::all(case.tests))
        });
        cases.collect()
    }

    /// `p := sum`: fixes the fields, the target's first, and then takes one step.
    pub(crate) fn compute_statement(&mut self, id: StmtId, z: &Instance) -> Agent {
        let role = Role::Compute(0);
        let Some(Effect::Compute(_, sum)) = effect(self.program, id, role) else {
            unreachable!("it is the one step of the statement")
        };
        let written = self.operands(id, [0]);
        let reads = self.reads(id, self.program[sum].reads.clone());
        let target = match written[0].place.field {
            Some(field) => Target::Field(written[0].cell(), field),
            None => Target::Variable(written[0].cell()),
        };
        let branches = self.compute(target, sum, &reads).into_iter();
        let running = |branch| also_telling(also_asking(branch, [z.state(ACT)]), [z.state(RUN)]);
        let step = self.sum(role, branches.map(running));
        let step = self.resolve(&reads.operands, step);
        Agent::parallel([self.resolve(&written, step), self.end_after(RUN, z)])
    }
}
