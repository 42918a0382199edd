//! Writes code as a term, with the values of its free variables filled in.
//!
//! Equal terms are the same code, up to the names of bound variables.

use alcove_base::with_stack;

use crate::code::{Code, Conclusion, Expression, Guard, Op, Pattern, PredicateId};
use crate::value::{Kind, SUCCESSOR, Terms, Value, Values};

pub(super) struct Quoter<'a> {
    code: &'a Code,
    terms: &'a mut Terms,
    /// How many bound variables it has met.
    variables: u64,
}

impl<'a> Quoter<'a> {
    pub fn new(code: &'a Code, terms: &'a mut Terms) -> Self {
        Self { code, terms, variables: 0 }
    }

    /// The numbers say what kind of node it is, and the parts follow.
    fn node(&mut self, numbers: &[u64], parts: Values) -> Value {
        let mut all = Values::from_elem(Value::numeral(numbers.len() as u64), 1);
        all.extend(numbers.iter().map(|&number| Value::numeral(number)).chain(parts));
        self.terms.make(SUCCESSOR, &all)
    }

    fn bound_variables(&mut self, count: usize) -> Values {
        let first = self.variables;
        self.variables += count as u64;
        (first..self.variables).map(|number| Value::new(Kind::Frozen, number)).collect()
    }

    fn terms(&mut self, patterns: &[Pattern], env: &[Value], locals: &[Value]) -> Values {
        patterns.iter().map(|pattern| pattern.eval(env, locals, self.terms)).collect()
    }

    pub fn ask(&mut self, ask: u32, env: &[Value]) -> Value {
        let mut parts = Values::new();
        for branch in &self.code.asks[ask as usize].branches {
            let locals = self.bound_variables(branch.body.locals);
            parts.push(self.guard(&branch.guard, env, &locals));
            parts.extend(branch.body.ops.iter().map(|op| with_stack(|| self.op(op, env, &locals))));
        }
        self.node(&[0], parts)
    }

    fn guard(&mut self, guard: &Guard, env: &[Value], locals: &[Value]) -> Value {
        let mut parts = Values::new();
        for atom in &guard.atoms {
            let args = self.terms(&atom.args, env, locals);
            parts.push(self.node(&[1, atom.predicate.into(), atom.group.into()], args));
        }
        parts.extend(guard.tests.iter().map(|test| self.expression(test, env, locals)));
        let mut numbers = vec![2, guard.universals as u64, guard.groups.len() as u64];
        let scopes = guard.variables.iter().map(|(_, group)| group);
        numbers.extend(guard.groups.iter().chain(scopes).map(|&group| u64::from(group)));
        self.node(&numbers, parts)
    }

    fn op(&mut self, op: &Op, env: &[Value], locals: &[Value]) -> Value {
        let args = self.terms(op.patterns(), env, locals);
        match *op {
            Op::Tell { predicate, persistent, .. } => self.atom(predicate, persistent, args),
            Op::Spawn { ask, .. } => self.ask(ask, &args),
            Op::Call { definition, .. } => self.node(&[3, definition.into()], args),
            Op::Fresh { local, .. } => self.node(&[4, local.into()], args),
            Op::Compute { local, ref expression, .. } => {
                let value = self.expression(expression, env, locals);
                self.node(&[5, local.into()], Values::from_elem(value, 1))
            }
        }
    }

    pub fn atom(&mut self, predicate: PredicateId, is_persistent: bool, args: Values) -> Value {
        let Some(axiom) = self.code.predicates[predicate].stands_for else {
            return self.node(&[6, predicate.into(), is_persistent.into()], args);
        };
        let axiom = &self.code.axioms[axiom];
        let mut locals = self.bound_variables(axiom.locals - args.len());
        locals.extend(args);
        let told = axiom.conclusion.iter().map(|Conclusion { predicate, args, persistent }| {
            let args = self.terms(args, &[], &locals);
            with_stack(|| self.atom(*predicate, *persistent, args))
        });
        let told = told.collect();
        self.node(&[7], told)
    }

    fn expression(&mut self, expression: &Expression, env: &[Value], locals: &[Value]) -> Value {
        let words = expression.instructions.iter().flat_map(|instruction| instruction.words());
        let operands = self.terms(&expression.operands, env, locals);
        self.node(&Vec::from_iter([8].into_iter().chain(words)), operands)
    }
}
