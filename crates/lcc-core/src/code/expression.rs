//! Compiled tests and computations: postfix code over the operations of the domain.

use super::{Code, Pattern};
use crate::domain::{Domain, OperationId, Sort, Undefined};
use crate::value::{Symbol, Terms, Value, Values};

/// An expression that needs no more stack than this allocates none.
const SHALLOW: usize = 8;

#[derive(Clone, Default)]
pub(crate) struct Expression {
    /// Every variable and constant that it reads is in one of these.
    pub operands: Vec<Pattern>,
    pub instructions: Vec<Instruction>,
    /// If it reads `(a op b) op c` and so on, as most do: those operations, which need no stack.
    chain: Vec<OperationId>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Instruction {
    /// Pushes the instance of this operand.
    Push(u32),
    /// Replaces the topmost values by a compound term.
    Build {
        symbol: Symbol,
        arity: u32,
    },
    /// Replaces the topmost values by the result of a test or a function.
    Call(OperationId),
    Not,
    /// `&&` and `||`: skips the right side if the left one is `decisive`, and else pops that.
    SkipIf {
        decisive: bool,
        instructions: u32,
    },
}

impl Instruction {
    /// Numbers that no other instruction has.
    pub fn words(self) -> [u64; 3] {
        match self {
            Self::Push(operand) => [0, operand.into(), 0],
            Self::Build { symbol, arity } => [1, symbol.into(), arity.into()],
            Self::Call(operation) => [2, operation.index() as u64, 0],
            Self::Not => [3, 0, 0],
            Self::SkipIf { decisive, instructions } => [4, decisive.into(), instructions.into()],
        }
    }
}

/// A function that had no value for its arguments.
pub(crate) struct Failure {
    pub operation: OperationId,
    pub args: Values,
    pub reason: Undefined,
}

impl Expression {
    pub fn push(&mut self, operand: Pattern) {
        self.instructions.push(Instruction::Push(self.operands.len() as u32));
        self.operands.push(operand);
    }

    /// Adds the code of another expression, whose value is then on top of this one's.
    pub fn append(&mut self, other: Self) {
        let first = self.operands.len() as u32;
        self.operands.extend(other.operands);
        self.instructions.extend(other.instructions.into_iter().map(|each| match each {
            Instruction::Push(operand) => Instruction::Push(first + operand),
            _ => each,
        }));
    }

    pub fn all_locals(&self, mut test: impl FnMut(usize) -> bool) -> bool {
        self.operands.iter().all(|operand| operand.all_locals(&mut test))
    }

    /// The whole expression, once no more code will be added.
    pub fn finish(mut self, domain: &Domain) -> Self {
        let link = |pair: &[Instruction]| match *pair {
            [Instruction::Push(_), Instruction::Call(id)] if domain.operation(id).arity == 2 => {
                Some(id)
            }
            _ => None,
        };
        self.chain =
            self.instructions[1..].chunks(2).map(link).collect::<Option<_>>().unwrap_or_default();
        self
    }

    /// The operation that takes in each operand after the first. It is empty for any other shape.
    pub fn chain(&self) -> &[OperationId] {
        &self.chain
    }

    /// The value, or the first function that had none.
    #[inline]
    pub fn evaluate(
        &self,
        code: &Code,
        env: &[Value],
        locals: &[Value],
        terms: &mut Terms,
    ) -> Result<Value, Failure> {
        match self.value(code, env, locals, terms) {
            Value::UNBOUND => self.run(code, env, locals, terms),
            value => Ok(value),
        }
    }

    /// Whether a test holds. A comparison of something without a value does not.
    #[inline(always)]
    pub fn holds(&self, code: &Code, env: &[Value], locals: &[Value], terms: &mut Terms) -> bool {
        self.value(code, env, locals, terms) == Value::truth(true)
    }

    #[inline(always)]
    fn value(&self, code: &Code, env: &[Value], locals: &[Value], terms: &mut Terms) -> Value {
        let ([first, rest @ ..], [_, ..]) = (&self.operands[..], &self.chain[..]) else {
            return self.run(code, env, locals, terms).unwrap_or(Value::UNBOUND);
        };
        let mut value = first.eval(env, locals, terms);
        for (&id, operand) in self.chain.iter().zip(rest) {
            let operand = match *operand {
                Pattern::Value(constant) => constant,
                _ => operand.eval(env, locals, terms),
            };
            value =
                code.domain.operation(id).run.apply_to_pair(&code.symbols, terms, value, operand);
            if value == Value::UNBOUND {
                break;
            }
        }
        value
    }

    /// What has no value is [`Value::UNBOUND`], and so is every term that it is part of.
    #[inline(never)]
    fn run(
        &self,
        code: &Code,
        env: &[Value],
        locals: &[Value],
        terms: &mut Terms,
    ) -> Result<Value, Failure> {
        let mut failure = None;
        let mut shallow = [Value::UNBOUND; SHALLOW];
        let mut deep = Vec::new();
        let stack = if self.operands.len() <= SHALLOW {
            &mut shallow[..]
        } else {
            deep.resize(self.operands.len(), Value::UNBOUND);
            &mut deep[..]
        };
        let is_defined = |args: &[Value]| args.iter().all(|&arg| arg != Value::UNBOUND);
        let mut top = 0;
        let mut next = 0;
        while let Some(&instruction) = self.instructions.get(next) {
            next += 1;
            let (taken, value) = match instruction {
                Instruction::Push(at) => (0, self.operands[at as usize].eval(env, locals, terms)),
                Instruction::Call(id) => {
                    let operation = code.domain.operation(id);
                    let args = &stack[top - operation.arity..top];
                    let value = if is_defined(args) {
                        operation.run.apply(&code.symbols, terms, args).unwrap_or_else(|reason| {
                            let args = args.into();
                            failure.get_or_insert(Failure { operation: id, args, reason });
                            Value::UNBOUND
                        })
                    } else if operation.sort == Sort::Test {
                        Value::truth(false)
                    } else {
                        Value::UNBOUND
                    };
                    (operation.arity, value)
                }
                Instruction::Build { symbol, arity } => {
                    let args = &stack[top - arity as usize..top];
                    (
                        args.len(),
                        if is_defined(args) { terms.make(symbol, args) } else { Value::UNBOUND },
                    )
                }
                Instruction::Not => (1, Value::truth(stack[top - 1] == Value::truth(false))),
                Instruction::SkipIf { decisive, instructions } => {
                    if stack[top - 1] == Value::truth(decisive) {
                        next += instructions as usize;
                    } else {
                        top -= 1;
                    }
                    continue;
                }
            };
            stack[top - taken] = value;
            top = top - taken + 1;
        }
        failure.filter(|_| stack[0] == Value::UNBOUND).map_or(Ok(stack[0]), Err)
    }
}
