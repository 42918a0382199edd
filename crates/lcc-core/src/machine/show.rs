//! Text for the values, atoms and asks of a running program.

use std::fmt::{self, Display, Formatter};

use alcove_base::quotes::write_quoted;
use alcove_base::{Diagnostic, Span, normalize, with_stack};

use super::view::{Bindings, Configuration, Shape, Token, WaitingAgent};
use crate::code::{Axiom, Expression, Failure, Guard, Instruction, Pattern, PredicateId};
use crate::id::Id;
use crate::syntax::{self, Constraint, Term, is_name};
use crate::value::Value;

/// Terms share their parts, so a small store can hold one that is too long to write out.
const MOST_SYMBOLS_SHOWN: usize = 100_000;

impl<'a> Configuration<'a> {
    /// A value as text. A fresh name is its variable and a number, such as `z#3`.
    /// After 100,000 symbols the rest of a term is `…`.
    pub fn show(self, value: Value) -> impl Display + 'a {
        Shown(self, value)
    }

    pub(super) fn explain(self, failure: &Failure, span: Span) -> Diagnostic {
        let args = failure.args.iter().map(|&arg| self.show(arg).to_string());
        let call = Term::apply(self.code.domain.name(failure.operation), args).to_string();
        let message = format!("{} cannot be computed: {}", syntax::quoted(&call), failure.reason);
        Diagnostic::error(span, message)
    }
}

struct Shown<'a>(Configuration<'a>, Value);

impl Display for Shown<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let mut next = Some(self.1);
        let mut open = Vec::<&[Value]>::new();
        let mut symbols = 0;
        loop {
            symbols += 1;
            match next.take().map(|value| self.0.shape(value)) {
                Some(_) if symbols > MOST_SYMBOLS_SHOWN => f.write_str("…")?,
                Some(Shape::Numeral(number)) => write!(f, "{number}")?,
                Some(Shape::Constant(name)) if is_name(name) && normalize(name) == name => {
                    f.write_str(name)?
                }
                Some(Shape::Constant(name)) => write_quoted(f, name)?,
                Some(Shape::Fresh { variable, serial }) => write!(f, "{variable}#{serial}")?,
                Some(Shape::Apply(name, args)) => {
                    write!(f, "{name}(")?;
                    next = Some(args[0]);
                    open.push(&args[1..]);
                }
                None => match open.pop() {
                    None => return Ok(()),
                    Some([first, rest @ ..]) => {
                        f.write_str(", ")?;
                        next = Some(*first);
                        open.push(rest);
                    }
                    Some([]) => f.write_str(")")?,
                },
            }
        }
    }
}

fn separated<T>(
    f: &mut Formatter<'_>,
    items: impl IntoIterator<Item = T>,
    separator: &str,
    mut each: impl FnMut(&mut Formatter<'_>, T) -> fmt::Result,
) -> fmt::Result {
    items.into_iter().enumerate().try_for_each(|(index, item)| {
        f.write_str(if index > 0 { separator } else { "" })?;
        each(f, item)
    })
}

fn applied<T>(
    f: &mut Formatter<'_>,
    name: &str,
    args: &[T],
    each: impl FnMut(&mut Formatter<'_>, &T) -> fmt::Result,
) -> fmt::Result {
    f.write_str(name)?;
    if args.is_empty() {
        return Ok(());
    }
    f.write_str("(")?;
    separated(f, args, ", ", each)?;
    f.write_str(")")
}

/// Writes compiled atoms with their variables filled in.
struct Writer<'a> {
    configuration: Configuration<'a>,
    env: &'a [Value],
    local: &'a dyn Fn(usize) -> String,
}

impl Writer<'_> {
    fn application(&self, f: &mut Formatter<'_>, name: &str, args: &[Pattern]) -> fmt::Result {
        applied(f, name, args, |f, arg| self.pattern(f, arg))
    }

    fn pattern(&self, f: &mut Formatter<'_>, pattern: &Pattern) -> fmt::Result {
        match pattern {
            Pattern::Value(value) => self.configuration.show(*value).fmt(f),
            Pattern::Captured(index) => self.configuration.show(self.env[*index as usize]).fmt(f),
            Pattern::Local(index) => f.write_str(&(self.local)(*index as usize)),
            Pattern::Apply(inner) => {
                let name = &self.configuration.code.symbols[inner.symbol.index()];
                with_stack(|| self.application(f, name, &inner.args))
            }
        }
    }

    /// A test as a tree again, whose leaves are text.
    fn test(&self, test: &Expression) -> Constraint {
        struct Leaf<'a>(&'a Writer<'a>, &'a Pattern);
        impl Display for Leaf<'_> {
            fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
                self.0.pattern(f, self.1)
            }
        }
        let code = self.configuration.code;
        let mut stack = Vec::<Term>::new();
        let mut open = Vec::new();
        let apply = |stack: &mut Vec<Term>, name: &str, arity: usize| {
            let args = stack.split_off(stack.len() - arity);
            stack.push(Term::apply(name, args));
        };
        for (at, &instruction) in test.instructions.iter().enumerate() {
            match instruction {
                Instruction::Push(operand) => {
                    stack.push(Leaf(self, &test.operands[operand as usize]).to_string().into());
                }
                Instruction::Build { symbol, arity } => {
                    apply(&mut stack, &code.symbols[symbol.index()], arity as usize);
                }
                Instruction::Call(id) => {
                    apply(&mut stack, code.domain.name(id), code.domain.operation(id).arity);
                }
                Instruction::Not => apply(&mut stack, "!", 1),
                Instruction::SkipIf { decisive, instructions } => {
                    open.push((at + instructions as usize, if decisive { "||" } else { "&&" }));
                }
            }
            while let Some((_, connective)) = open.pop_if(|(last, _)| *last == at) {
                apply(&mut stack, connective, 2);
            }
        }
        Constraint::all(stack.into_iter().map(Constraint::test))
    }

    fn atom(&self, f: &mut Formatter<'_>, predicate: PredicateId, args: &[Pattern]) -> fmt::Result {
        let code = self.configuration.code;
        let predicate = &code.predicates[predicate];
        let Some(axiom) = predicate.stands_for else {
            return self.application(f, &predicate.name, args);
        };
        let argument = |index: usize| match &args[index] {
            Pattern::Local(local) => (self.local)(*local as usize),
            _ => "_".into(),
        };
        with_stack(|| stand_in(f, self.configuration, &code.axioms[axiom], &argument))
    }

    fn group(&self, f: &mut Formatter<'_>, guard: &Guard, group: u32) -> fmt::Result {
        let hidden =
            guard.variables.iter().skip(guard.universals).filter(|(_, scope)| *scope == group);
        let hidden: Vec<&str> = hidden.map(|(name, _)| name.as_str()).collect();
        if !hidden.is_empty() {
            write!(f, "exists {} (", hidden.join(", "))?;
        }
        let atoms = guard.atoms.iter().filter(|atom| atom.group == group).map(Ok);
        let inner =
            (group + 1..guard.groups.len() as u32).filter(|&g| guard.groups[g as usize] == group);
        let mut parts = atoms.chain(inner.map(Err)).peekable();
        let tests = if group == 0 { &guard.tests[..] } else { &[] };
        let has_parts = parts.peek().is_some();
        f.write_str(if has_parts || !tests.is_empty() { "" } else { "1" })?;
        separated(f, parts, " * ", |f, part| match part {
            Ok(atom) => self.atom(f, atom.predicate, &atom.args),
            Err(inner) => {
                let size = guard.atoms.iter().filter(|atom| atom.group == inner).count();
                let bare = size == 1 && !guard.groups.contains(&inner);
                f.write_str(if bare { "!" } else { "!(" })?;
                with_stack(|| self.group(f, guard, inner))?;
                f.write_str(if bare { "" } else { ")" })
            }
        })?;
        f.write_str(if has_parts && !tests.is_empty() { " * " } else { "" })?;
        separated(f, tests, " * ", |f, test| write!(f, "{:#}", self.test(test)))?;
        f.write_str(if hidden.is_empty() { "" } else { ")" })
    }
}

/// The constraint that a stand-in was made for, in parentheses.
fn stand_in(
    f: &mut Formatter<'_>,
    configuration: Configuration,
    axiom: &Axiom,
    argument: &dyn Fn(usize) -> String,
) -> fmt::Result {
    let hidden = axiom.witnesses.len();
    let local = |index: usize| {
        index.checked_sub(hidden).map_or_else(|| format!("_{}", index + 1), argument)
    };
    let writer = Writer { configuration, env: &[], local: &local };
    f.write_str("(")?;
    if hidden > 0 {
        write!(f, "exists {} (", (0..hidden).map(local).collect::<Vec<_>>().join(", "))?;
    }
    f.write_str(if axiom.conclusion.is_empty() { "1" } else { "" })?;
    separated(f, &axiom.conclusion, " * ", |f, atom| {
        f.write_str(if atom.persistent { "!" } else { "" })?;
        writer.atom(f, atom.predicate, &atom.args)
    })?;
    f.write_str(if hidden > 0 { "))" } else { ")" })
}

impl Display for Token<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let Configuration { code, .. } = self.configuration;
        let show = |&value: &Value| self.configuration.show(value);
        f.write_str(if self.is_persistent() { "!" } else { "" })?;
        if let Some(axiom) = code.predicates[self.predicate].stands_for {
            let argument = |index: usize| show(&self.args()[index]).to_string();
            return stand_in(f, self.configuration, &code.axioms[axiom], &argument);
        }
        applied(f, self.name(), self.args(), |f, arg| show(arg).fmt(f))
    }
}

impl Display for WaitingAgent<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        separated(f, self.ask().branches.iter().map(|branch| &branch.guard), " + ", |f, guard| {
            let local = |index: usize| guard.variables[index].0.clone();
            if guard.universals > 0 {
                write!(
                    f,
                    "forall {} ",
                    (0..guard.universals).map(local).collect::<Vec<_>>().join(", ")
                )?;
            }
            f.write_str("(")?;
            Writer { configuration: self.configuration, env: &self.agent.env, local: &local }
                .group(f, guard, 0)?;
            f.write_str(" -> …)")
        })
    }
}

impl fmt::Debug for Token<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write!(f, "Token(`{self}`")?;
        if self.copies() > 1 { write!(f, " × {})", self.copies()) } else { f.write_str(")") }
    }
}

impl fmt::Debug for WaitingAgent<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.debug_tuple("WaitingAgent").field(&self.id()).field(&format_args!("`{self}`")).finish()
    }
}

impl fmt::Debug for Configuration<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let agents: Vec<_> = self.agents().collect();
        let store = self.store_text();
        f.debug_struct("Configuration").field("store", &store).field("agents", &agents).finish()
    }
}

impl fmt::Debug for Bindings<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let mut map = f.debug_map();
        for (name, value) in self.iter() {
            map.entry(&name, &format_args!("{}", self.configuration.show(value)));
        }
        map.finish()
    }
}
