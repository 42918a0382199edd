//! Random programs with tests, arithmetic, rules and a domain of their own. Every run ends.

use lcc_core::syntax::{Constraint, Module};
use lcc_core::{Computed, Domain};
use proptest::prelude::{Strategy, any};

use crate::dice::Dice;

/// What the programs may use. No program has the symbol `box` or the constant `lid` of its own.
pub fn domain() -> Domain {
    Domain::default()
        .with_test("odd", |[n]| n.as_numeral().is_some_and(|n| n % 2 == 1))
        .with_function("max", |[a, b]| Ok(a.numeral()?.max(b.numeral()?).into()))
        .with_function("second", |[_, b]| Ok(b.into()))
        .with_function("pack", |[x]| {
            Ok(Computed::apply("box", [x.into(), Computed::constant("lid")]))
        })
}

/// A program for [`domain`], and a goal.
pub fn module_and_goal() -> impl Strategy<Value = (Module, Constraint)> {
    any::<u64>().prop_map(|seed| {
        let mut writer = Writer {
            dice: Dice(seed),
            scope: Vec::new(),
            names: 0,
            has_bang: false,
            may_call: false,
        };
        let text = writer.program();
        let goal = writer.goal();
        (text.parse().expect(&text), goal.parse().expect(&goal))
    })
}

struct Writer {
    dice: Dice,
    scope: Vec<String>,
    names: usize,
    has_bang: bool,
    may_call: bool,
}

impl Writer {
    fn pick(&mut self, options: &[&'static str]) -> &'static str {
        options[self.dice.below(options.len())]
    }

    fn several(
        &mut self,
        most: usize,
        separator: &str,
        mut part: impl FnMut(&mut Self) -> String,
    ) -> String {
        Vec::from_iter((0..=self.dice.below(most)).map(|_| part(self))).join(separator)
    }

    fn new_variable(&mut self) -> String {
        self.names += 1;
        self.scope.push(format!("o{}", self.names));
        format!("o{}", self.names)
    }

    /// What `write` gives, with the variables that it declared.
    fn scoped(&mut self, write: impl FnOnce(&mut Self) -> String) -> (String, String) {
        let outer = self.scope.len();
        let text = write(self);
        (self.scope.split_off(outer).join(", "), text)
    }

    fn leaf(&mut self) -> String {
        if self.scope.is_empty() || self.dice.one_in(4) {
            return self.pick(&["0", "0", "1", "1", "1", "2", "2", "2", "3", "k"]).into();
        }
        let at = self.dice.below(self.scope.len());
        self.scope[at].clone()
    }

    fn expression(&mut self, depth: usize) -> String {
        if depth == 0 || self.dice.one_in(2) {
            return self.leaf();
        }
        let left = self.expression(depth - 1);
        let right = self.leaf();
        match self.dice.below(14) {
            0 => format!("max({left}, {right})"),
            1 => format!("second({left}, {right})"),
            2 => format!("pack({right})"),
            3 => format!("s({left})"),
            4 => format!("{right} * 2"),
            5 => format!("{right}-({left})"),
            _ => format!("({left}){}{right}", self.pick(&["+", "+", "+", "-", "-", "*", "/", "%"])),
        }
    }

    fn condition(&mut self, depth: usize) -> String {
        match self.dice.below(if depth == 0 { 7 } else { 10 }) {
            0 => format!("odd({})", self.expression(1)),
            1..=6 => {
                let comparison =
                    self.pick(&["==", "==", "==", "!=", "!=", "<", "<=", "<=", ">", ">="]);
                format!("{} {comparison} {}", self.expression(2), self.expression(1))
            }
            7 => format!("!({})", self.condition(depth - 1)),
            _ => {
                let connective = self.pick(&["&&", "||"]);
                format!(
                    "({} {connective} {})",
                    self.condition(depth - 1),
                    self.condition(depth - 1)
                )
            }
        }
    }

    fn atom(&mut self, mut arg: impl FnMut(&mut Self) -> String) -> String {
        let bang = if self.has_bang && self.dice.one_in(6) { "!" } else { "" };
        match self.dice.below(6) {
            0 => format!("{bang}e({}, {})", arg(self), arg(self)),
            1 => format!("{bang}q({})", arg(self)),
            _ => format!("{bang}p({})", arg(self)),
        }
    }

    /// It declares its variables.
    fn guard(&mut self) -> String {
        let most = self.scope.len() + 2;
        let mut atoms = self.several(2, " * ", |this| {
            this.atom(|this| match this.dice.below(8) {
                _ if this.scope.len() >= most => this.leaf(),
                0 => this.leaf(),
                1 => format!("s({})", this.new_variable()),
                _ => this.new_variable(),
            })
        });
        if self.dice.one_in(10) {
            let (hidden, inner) = self
                .scoped(|this| format!("p({}) * {{{}}}", this.new_variable(), this.condition(0)));
            atoms += &format!(" * exists {hidden} ({inner})");
        } else if !self.dice.one_in(6) {
            atoms += &format!(" * {{{}}}", self.condition(2));
        }
        atoms
    }

    fn told(&mut self) -> String {
        let arg = |this: &mut Self| match this.dice.below(3) {
            0 if !this.scope.is_empty() => this.expression(1),
            _ => this.leaf(),
        };
        match self.dice.below(30) {
            0 if self.has_bang => format!("!(p({}) * q({}))", arg(self), arg(self)),
            1..=3 if self.may_call => format!("one({})", arg(self)),
            _ => self.atom(arg),
        }
    }

    fn agent(&mut self, depth: usize) -> String {
        match self.dice.below(8) {
            0 | 1 if depth > 0 => format!("{} || {}", self.told(), self.ask(depth - 1)),
            2 => {
                let (name, body) =
                    self.scoped(|this| format!("p({}) || {}", this.new_variable(), this.told()));
                format!("exists {name} ({body})")
            }
            3 if depth > 0 => format!("({{{}}} -> {})", self.condition(1), self.told()),
            _ => self.several(2, " || ", Self::told),
        }
    }

    fn branch(&mut self, toll: &str, depth: usize) -> String {
        let (names, ask) =
            self.scoped(|this| format!("({toll}{} -> {})", this.guard(), this.agent(depth)));
        if names.is_empty() { ask } else { format!("forall {names} {ask}") }
    }

    fn ask(&mut self, depth: usize) -> String {
        let most = if self.dice.one_in(3) { 2 } else { 1 };
        self.several(most, " + ", |this| this.branch("", depth))
    }

    fn axiom(&mut self) -> String {
        let (names, axiom) =
            self.scoped(|this| format!("{} -o {}", this.guard(), this.atom(Self::leaf)));
        if names.is_empty() {
            format!("axiom {axiom};\n")
        } else {
            format!("axiom forall {names}. {axiom};\n")
        }
    }

    fn program(&mut self) -> String {
        self.has_bang = self.dice.one_in(3);
        let mut text = if self.dice.one_in(4) { self.axiom() } else { String::new() };
        let (parameter, body) = self.scoped(|this| {
            this.new_variable();
            this.ask(0)
        });
        text += &format!("def one({parameter}) = {body};\n");
        self.may_call = true;
        let mut main = vec![
            self.several(3, " * ", |this| this.atom(Self::leaf)),
            format!("p({})", self.leaf()),
        ];
        if self.dice.one_in(3) {
            text += &format!("rule {};\n", self.branch("fuel * ", 0));
            main.push("fuel * fuel".into());
        }
        if self.dice.one_in(5) {
            main.push("exists u, v (p(u) * p(v))".into());
        }
        main.push(self.several(2, " || ", |this| this.ask(1)));
        text + &format!("main = {};", main.join(" || "))
    }

    fn goal(&mut self) -> String {
        if self.dice.one_in(20) {
            return "exists x (p(box(x, lid)))".into();
        }
        let (names, goal) = self.scoped(Self::guard);
        if names.is_empty() { goal } else { format!("exists {names} ({goal})") }
    }
}
