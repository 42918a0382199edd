//! Trees to text that reads back.

use std::fmt::{self, Display, Formatter, Result, Write};

use alcove_base::quotes::write_quoted;
use alcove_base::with_stack;

use super::operators::{Level, level};
use super::{Agent, Atom, Axiom, Branch, Constraint, Definition, Module, Term};

const WIDTH: usize = 100;
const INDENT: usize = 2;
/// Indentation stops growing here, so that the text stays linear in the size of the tree.
const MAX_INDENT: usize = 48;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Mode {
    /// Breaks what does not fit, and shows comments.
    Indented,
    OneLine,
    /// One line that fails at the margin or at a comment, which bounds the cost of trying it.
    Trial,
}

struct Printer<'a> {
    out: &'a mut dyn Write,
    mode: Mode,
    column: usize,
}

struct Discard;

impl Write for Discard {
    fn write_str(&mut self, _: &str) -> Result {
        Ok(())
    }
}

impl Write for Printer<'_> {
    fn write_str(&mut self, text: &str) -> Result {
        self.column += text.len();
        if self.mode == Mode::Trial && self.column > WIDTH {
            return Err(fmt::Error);
        }
        self.out.write_str(text)
    }
}

impl Printer<'_> {
    /// Whether something can follow on this line.
    fn fits(&self, print: impl FnOnce(&mut Printer<'_>) -> Result) -> bool {
        self.mode != Mode::Indented
            || print(&mut Printer { out: &mut Discard, mode: Mode::Trial, column: self.column + 2 })
                .is_ok()
    }

    fn new_line(&mut self, indent: usize) -> Result {
        self.column = indent.min(MAX_INDENT);
        write!(self.out, "\n{:1$}", "", self.column)
    }

    fn gap(&mut self, broken: bool, indent: usize) -> Result {
        if broken { self.new_line(indent) } else { self.write_str(" ") }
    }

    /// Comment lines, starting here, and then the start of the next line.
    fn comment(&mut self, comment: Option<&str>, indent: usize) -> Result {
        match (comment, self.mode) {
            (None, _) | (_, Mode::OneLine) => Ok(()),
            (_, Mode::Trial) => Err(fmt::Error),
            (Some(comment), Mode::Indented) => comment.lines().try_for_each(|line| {
                let line = format!("// {}", line.replace(char::is_control, " "));
                self.write_str(line.trim_end())?;
                self.new_line(indent)
            }),
        }
    }

    fn list<T>(&mut self, items: &[T], print: impl Fn(&mut Self, &T) -> Result) -> Result {
        items.iter().enumerate().try_for_each(|(index, item)| {
            self.write_str(if index == 0 { "" } else { ", " })?;
            print(self, item)
        })
    }

    fn names(&mut self, before: &str, names: &[String], after: &str) -> Result {
        if names.is_empty() {
            return Ok(());
        }
        self.write_str(before)?;
        self.list(names, |printer, name| printer.write_str(name))?;
        self.write_str(after)
    }

    fn applied(&mut self, name: &str, args: &[Term]) -> Result {
        write!(self, "{name}(")?;
        with_stack(|| self.list(args, |printer, arg| printer.operand(arg, Level::Sum)))?;
        self.write_str(")")
    }

    fn term(&mut self, term: &Term) -> Result {
        match term {
            Term::Name(name) => self.write_str(name),
            Term::Numeral(number) => write!(self, "{number}"),
            Term::Apply(name, args) if args.is_empty() => write_quoted(self, name),
            Term::Apply(name, args) => with_stack(|| match (level(name, args.len()), &args[..]) {
                (Some(level), [left, right]) => {
                    self.operand(
                        left,
                        if level == Level::Comparison { Level::Sum } else { level },
                    )?;
                    write!(self, " {name} ")?;
                    self.operand(right, level.tighter())
                }
                (Some(_), [only]) => {
                    self.write_str(name)?;
                    self.operand(only, Level::Primary)
                }
                _ => self.applied(name, args),
            }),
        }
    }

    /// A term, in parentheses if it binds less tightly than this.
    fn operand(&mut self, term: &Term, loosest: Level) -> Result {
        let grouped = matches!(term, Term::Apply(name, args)
            if level(name, args.len()).is_some_and(|own| own < loosest));
        self.write_str(if grouped { "(" } else { "" })?;
        self.term(term)?;
        self.write_str(if grouped { ")" } else { "" })
    }

    fn atom(&mut self, atom: &Atom) -> Result {
        if let Some(condition) = atom.as_test() {
            self.write_str("{")?;
            self.term(condition)?;
            self.write_str("}")
        } else if atom.args.is_empty() {
            self.write_str(&atom.name)
        } else {
            self.applied(&atom.name, &atom.args)
        }
    }

    fn constraint(&mut self, constraint: &Constraint, indent: usize) -> Result {
        with_stack(|| match constraint {
            Constraint::One => self.write_str("1"),
            Constraint::Atom(atom) => self.atom(atom),
            Constraint::Tensor(parts) => {
                let Some((first, rest)) = parts.split_first() else { return self.write_str("1") };
                self.factor(first, indent)?;
                rest.iter().try_for_each(|part| {
                    self.gap(!self.fits(|trial| trial.factor(part, 0)), indent + INDENT)?;
                    self.write_str("* ")?;
                    self.factor(part, indent)
                })
            }
            Constraint::Bang(inner) => {
                self.write_str("!")?;
                self.factor(inner, indent)
            }
            Constraint::Exists(names, inner) => {
                self.names("exists ", names, " ")?;
                self.write_str("(")?;
                self.constraint(inner, indent + INDENT)?;
                self.write_str(")")
            }
        })
    }

    fn factor(&mut self, constraint: &Constraint, indent: usize) -> Result {
        let grouped = matches!(constraint, Constraint::Tensor(_));
        self.write_str(if grouped { "(" } else { "" })?;
        self.constraint(constraint, indent)?;
        self.write_str(if grouped { ")" } else { "" })
    }

    /// An agent after `operator`, which is written after any comment on the agent.
    fn agent(&mut self, operator: &str, agent: &Agent, indent: usize) -> Result {
        if !matches!(agent, Agent::Ask(_)) {
            self.write_str(operator)?;
        }
        with_stack(|| match agent {
            Agent::Tell(constraint) => self.constraint(constraint, indent),
            Agent::Call(call) => self.atom(call),
            Agent::Ask(branches) => {
                // The checker refuses an empty sum, so this is only ever seen while debugging.
                let Some((first, rest)) = branches.split_first() else {
                    return write!(self, "{operator}0");
                };
                let broken = !self.fits(|trial| trial.agent(operator, agent, 0));
                self.branch(operator, first, indent)?;
                let indent = indent + operator.len();
                rest.iter().try_for_each(|branch| {
                    self.gap(broken, indent)?;
                    self.branch("+ ", branch, indent)
                })
            }
            Agent::Parallel(parts) => {
                let Some((first, rest)) = parts.split_first() else { return self.write_str("1") };
                let broken = !self.fits(|trial| trial.agent("", agent, 0));
                self.component("", first, indent)?;
                rest.iter().try_for_each(|part| {
                    self.gap(broken, indent)?;
                    self.component("|| ", part, indent)
                })
            }
            Agent::Exists(names, inner) => {
                self.names("exists ", names, " ")?;
                self.group(inner, indent + operator.len())
            }
        })
    }

    fn component(&mut self, operator: &str, agent: &Agent, indent: usize) -> Result {
        if matches!(agent, Agent::Parallel(_)) {
            self.write_str(operator)?;
            self.group(agent, indent + operator.len())
        } else {
            self.agent(operator, agent, indent)
        }
    }

    fn group(&mut self, agent: &Agent, indent: usize) -> Result {
        self.write_str("(")?;
        if !self.fits(|trial| trial.agent("", agent, 0)) {
            self.new_line(indent + INDENT)?;
        }
        self.agent("", agent, indent + INDENT)?;
        self.write_str(")")
    }

    /// An agent after `->` or `=`.
    fn body(&mut self, agent: &Agent, indent: usize) -> Result {
        self.gap(!self.fits(|trial| trial.agent("", agent, 0)), indent)?;
        self.agent("", agent, indent)
    }

    fn branch(&mut self, operator: &str, branch: &Branch, indent: usize) -> Result {
        self.comment(branch.comment.as_deref(), indent)?;
        self.write_str(operator)?;
        let inner = indent + operator.len() + INDENT;
        self.names("forall ", &branch.variables, " ")?;
        self.write_str("(")?;
        self.constraint(&branch.guard, inner)?;
        self.write_str(" ->")?;
        self.body(&branch.body, inner)?;
        self.write_str(")")
    }

    fn axiom(&mut self, axiom: &Axiom) -> Result {
        self.comment(axiom.comment.as_deref(), 0)?;
        self.write_str("axiom ")?;
        self.names("forall ", &axiom.variables, ". ")?;
        self.constraint(&axiom.premise, INDENT)?;
        self.gap(!self.fits(|trial| trial.constraint(&axiom.conclusion, 0)), INDENT)?;
        self.write_str("-o ")?;
        self.constraint(&axiom.conclusion, INDENT)?;
        self.write_str(";")
    }

    fn definition(&mut self, definition: &Definition) -> Result {
        self.comment(definition.comment.as_deref(), 0)?;
        write!(self, "def {}", definition.name)?;
        self.names("(", &definition.parameters, ")")?;
        self.write_str(" =")?;
        self.body(&definition.body, INDENT)?;
        self.write_str(";")
    }

    fn module(&mut self, module: &Module) -> Result {
        let broken = self.mode == Mode::Indented;
        let blank_line = if broken { "\n" } else { "" };
        for axiom in &module.axioms {
            self.axiom(axiom)?;
            self.gap(broken, 0)?;
        }
        if !module.axioms.is_empty() {
            self.out.write_str(blank_line)?;
        }
        for definition in &module.definitions {
            self.definition(definition)?;
            self.out.write_str(blank_line)?;
            self.gap(broken, 0)?;
        }
        self.write_str("main =")?;
        self.body(&module.main, INDENT)?;
        write!(self, ";{blank_line}")
    }
}

macro_rules! display {
    ($($tree:ty: $print:expr;)*) => {$(
        impl Display for $tree {
            fn fmt(&self, f: &mut Formatter<'_>) -> Result {
                let mode = if f.alternate() { Mode::OneLine } else { Mode::Indented };
                let print: fn(&mut Printer<'_>, &Self) -> Result = $print;
                print(&mut Printer { out: f, mode, column: 0 }, self)
            }
        }
    )*};
}

display! {
    Term: |printer, term| printer.term(term);
    Atom: |printer, atom| printer.atom(atom);
    Constraint: |printer, constraint| printer.constraint(constraint, 0);
    Agent: |printer, agent| printer.agent("", agent, 0);
    Branch: |printer, branch| printer.branch("", branch, 0);
    Axiom: |printer, axiom| printer.axiom(axiom);
    Definition: |printer, definition| printer.definition(definition);
    Module: |printer, module| printer.module(module);
}
