//! Terms as patterns, and as expressions where they compute.

use alcove_base::{Span, with_stack};

use super::{Binding, Compiler};
use crate::code::pattern::Application;
use crate::code::{Equation, Expression, Guard, Instruction, Op, Pattern};
use crate::domain::OperationId;
use crate::id::Id;
use crate::syntax::{Atom, Term};
use crate::value::{APPLY_SPELLED, Kind, SPELLED, SUCCESSOR, Symbol, Value, spell};

/// An equality is solved for a variable under at most this many operators.
const DEEPEST_UNKNOWN: usize = 4;

impl<'a> Compiler<'a> {
    /// `None` if this is a goal, and the program lacks the name.
    fn symbol(&mut self, name: &str) -> Option<Symbol> {
        let known = self.code.symbols.get_index_of(name);
        let add = || (!self.is_goal).then(|| self.code.symbols.insert_full(name.into()).0);
        known.or_else(add).map(Symbol::new)
    }

    fn constant(&mut self, name: &str) -> Pattern {
        match self.symbol(name) {
            Some(symbol) => Pattern::Value(Value::new(Kind::Constant, symbol.into())),
            None => {
                let args = spell(name).into_iter().map(Pattern::Value).collect();
                Pattern::Apply(Box::new(Application { symbol: SPELLED, args }))
            }
        }
    }

    /// The symbol for a function, and what comes before its arguments.
    fn constructor(&mut self, name: &str) -> (Symbol, Option<Pattern>) {
        match self.symbol(name) {
            Some(symbol) => (symbol, None),
            None => (APPLY_SPELLED, Some(self.constant(name))),
        }
    }

    fn operation(&self, name: &str, args: &[Term]) -> Option<OperationId> {
        self.code.domain.find(name).filter(|_| !args.is_empty()).map(|(id, _)| id)
    }

    /// The arguments of an atom. What they compute goes into locals first.
    pub(super) fn args(&mut self, atom: &'a Atom) -> Box<[Pattern]> {
        atom.args.iter().map(|arg| self.term(arg, atom.span)).collect()
    }

    fn term(&mut self, term: &'a Term, span: Span) -> Pattern {
        match term {
            Term::Numeral(number) => Pattern::Value(Value::numeral(*number)),
            Term::Name(name) => match self.binding(name) {
                Some(binding) => self.read(binding),
                None => self.constant(name),
            },
            Term::Apply(name, args) if args.is_empty() => self.constant(name),
            Term::Apply(name, args) if self.operation(name, args).is_some() => {
                let known = self.computed_early.get(&std::ptr::from_ref(term)).copied();
                let result = known.unwrap_or_else(|| self.compute(term, span));
                self.read(result)
            }
            Term::Apply(name, args) => {
                let (symbol, first) = self.constructor(name);
                let args = args.iter().map(|arg| self.term(arg, span));
                let args: Vec<Pattern> = with_stack(|| first.into_iter().chain(args).collect());
                match &args[..] {
                    [Pattern::Value(only)]
                        if symbol == SUCCESSOR && only.kind() == Kind::Numeral =>
                    {
                        Pattern::Value(Value::numeral(only.payload() + 1))
                    }
                    _ => Pattern::Apply(Box::new(Application { symbol, args })),
                }
            }
        }
    }

    fn compute(&mut self, term: &'a Term, span: Span) -> Binding<'a> {
        let expression = Box::new(self.expression(term));
        let local = self.new_local();
        self.emit(Op::Compute { local, expression, span });
        Binding { name: "_", frame: self.frames.len(), index: local, is_parameter: false }
    }

    /// Computes now what an atom will need in an inner frame that cannot compute.
    pub(super) fn compute_early(&mut self, atom: &'a Atom) {
        let mut pending: Vec<&Term> = atom.args.iter().rev().collect();
        while let Some(term) = pending.pop() {
            let Term::Apply(name, args) = term else { continue };
            if self.operation(name, args).is_none() {
                pending.extend(args.iter().rev());
            } else if !self.computed_early.contains_key(&std::ptr::from_ref(term)) {
                let result = self.compute(term, atom.span);
                self.computed_early.insert(term, result);
            }
        }
    }

    fn expression(&mut self, term: &'a Term) -> Expression {
        self.code.computes = true;
        let mut expression = Expression::default();
        self.write(term, &mut expression);
        expression.finish(&self.code.domain)
    }

    fn write(&mut self, term: &'a Term, out: &mut Expression) {
        let (name, args) = match term {
            Term::Apply(name, args) if !args.is_empty() => (name.as_str(), &args[..]),
            leaf => return out.push(self.term(leaf, Span::default())),
        };
        with_stack(|| match (name, args, self.operation(name, args)) {
            ("!", [inner], _) => {
                self.write(inner, out);
                out.instructions.push(Instruction::Not);
            }
            ("&&" | "||", [left, right], _) => {
                self.write(left, out);
                let skip = out.instructions.len();
                out.instructions.push(Instruction::Not);
                self.write(right, out);
                let instructions = (out.instructions.len() - skip - 1) as u32;
                out.instructions[skip] =
                    Instruction::SkipIf { decisive: name == "||", instructions };
            }
            (_, _, Some(operation)) => {
                args.iter().for_each(|arg| self.write(arg, out));
                out.instructions.push(Instruction::Call(operation));
            }
            (_, _, None) => {
                let (symbol, first) = self.constructor(name);
                let arity = (args.len() + usize::from(first.is_some())) as u32;
                first.into_iter().for_each(|spelled| out.push(spelled));
                args.iter().for_each(|arg| self.write(arg, out));
                out.instructions.push(Instruction::Build { symbol, arity });
            }
        });
    }

    /// Each side of `&&` is a test of its own, which runs as soon as its variables are bound.
    pub(super) fn test(&mut self, guard: &mut Guard, test: &'a Term) {
        let mut pending = vec![test];
        while let Some(test) = pending.pop() {
            match test {
                Term::Apply(name, sides) if name == "&&" => pending.extend(sides.iter().rev()),
                _ => guard.tests.push(self.expression(test)),
            }
            if let Term::Apply(name, sides) = test
                && let ("==", [left, right]) = (name.as_str(), &sides[..])
            {
                for (side, other) in [(left, right), (right, left)] {
                    let value = self.expression(other);
                    self.isolate(guard, side, value, DEEPEST_UNKNOWN);
                }
            }
        }
    }

    /// Finds the equations that follow from `side == value`. The equality is still tested.
    fn isolate(&mut self, guard: &mut Guard, side: &'a Term, value: Expression, depth: usize) {
        let (name, left, right) = match side {
            Term::Name(_) => {
                if let Pattern::Local(local) = self.term(side, Span::default()) {
                    guard
                        .equations
                        .push(Equation { local, value: value.finish(&self.code.domain) });
                }
                return;
            }
            Term::Apply(name, args) if depth > 0 && args.len() == 2 => (name, &args[0], &args[1]),
            _ => return,
        };
        let Some(inverse) = [("+", "-"), ("-", "+"), ("*", "/")].iter().find(|it| it.0 == name)
        else {
            return;
        };
        for (unknown, known, is_right) in [(left, right, false), (right, left, true)] {
            // Any numeral times 0 is 0.
            if name == "*" && !matches!(known, Term::Numeral(1..)) {
                continue;
            }
            let value = value.clone();
            let known = self.expression(known);
            let (mut solved, operator, second) = if name == "-" && is_right {
                (known, "-", value)
            } else {
                (value, inverse.1, known)
            };
            solved.append(second);
            let operation = self.code.domain.find(operator).map(|(id, _)| Instruction::Call(id));
            solved.instructions.push(operation.expect("every domain has arithmetic"));
            self.isolate(guard, unknown, solved, depth - 1);
        }
    }
}
