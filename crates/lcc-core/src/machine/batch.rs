//! Ruling out the tokens of a large bucket by a test, a batch at a time.
//!
//! Each operation of the test runs over a whole column of values, which spreads the cost of
//! interpreting it. The tokens that pass are then matched as any other is.

use crate::code::{Code, Column, Expression};
use crate::store::{Store, TokenId};
use crate::value::{Terms, Value};

pub(super) const BATCH: usize = u64::BITS as usize;

pub(super) struct BatchTest<'a> {
    pub code: &'a Code,
    pub test: &'a Expression,
    /// For each operand of the test.
    pub columns: &'a [Column],
    pub store: &'a Store,
    pub env: &'a [Value],
}

impl BatchTest<'_> {
    /// A bit for each token of a batch that passes the test.
    pub fn passing(&self, batch: &[TokenId], locals: &[Value], terms: &mut Terms) -> u64 {
        let mut results = [Value::UNBOUND; BATCH];
        let mut operands = [Value::UNBOUND; BATCH];
        let results = &mut results[..batch.len()];
        let operands = &mut operands[..batch.len()];
        let fill = |operand: usize, values: &mut [Value], terms: &mut Terms| match self.columns
            [operand]
        {
            Column::Same => values.fill(self.test.operands[operand].eval(self.env, locals, terms)),
            Column::Argument(at) => {
                let args = batch.iter().map(|&id| self.store.token(id).args[at]);
                values.iter_mut().zip(args).for_each(|(value, arg)| *value = arg);
            }
        };
        fill(0, results, terms);
        for (operand, &id) in (1..).zip(self.test.chain()) {
            fill(operand, operands, terms);
            let operation = &self.code.domain.operation(id).run;
            operation.apply_to_pairs(&self.code.symbols, terms, results, operands);
        }
        results
            .iter()
            .rev()
            .fold(0, |bits, &result| bits << 1 | u64::from(result == Value::truth(true)))
    }
}
