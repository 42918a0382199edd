//! Random programs that tempt the reductions: cycles, parts that hardly interact, atoms that
//! nothing reads, private and leaking names, counters, and tests that tell names apart.
//!
//! A branch that recurses tells no more atoms than it takes, so most have finitely many states.

use lcc_core::{Goal, Program, Source};
use proptest::prelude::{Strategy, any};

use crate::dice::Dice;

const AXIOMS: &[&str] = &[
    "forall x. 1 -o e(x, x)",
    "forall x. 1 -o e(x, x)",
    "forall x. a -o e(x, x)",
    "forall x, y. q(x) -o e(y, y)",
    "forall x, y. e(x, y) -o e(y, x)",
    "forall x. p(x) -o q(x)",
    "forall x. q(x) -o exists y (e(x, y))",
    "b -o exists y (p(y))",
    "p(k) -o p(m)",
    "a * b -o c",
    "c -o 1",
];

#[derive(Clone)]
pub struct Case {
    pub text: String,
    pub goal: String,
    /// Its only asks are rules, so a configuration is just a store.
    pub has_only_rules: bool,
}

impl std::fmt::Debug for Case {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "\n{}\ngoal: {}", self.text, self.goal)
    }
}

impl Case {
    pub fn compile(&self) -> (Program, Goal) {
        let program: Program = self.text.parse().unwrap();
        let goal = program.parse_goal(&Source::new(&self.goal)).unwrap();
        (program, goal)
    }
}

/// Without axioms, no predicate is told both with and without `!`, so tells need no steps.
pub fn cases(with_axioms: bool) -> impl Strategy<Value = Case> {
    any::<u64>()
        .prop_map(move |seed| Writer { dice: Dice(seed), ..Writer::default() }.case(with_axioms))
}

#[derive(Default)]
struct Writer {
    dice: Dice,
    scope: Vec<String>,
    variables: usize,
    /// How many plain atoms there are to choose from. With more, fewer agents meet.
    propositions: usize,
    is_first_order: bool,
    has_names: bool,
    has_axioms: bool,
    counts: bool,
    /// Ground atoms that are told somewhere, for guards and goals that can be met.
    told: Vec<String>,
}

impl Writer {
    fn pick<T: ToString>(&mut self, options: &[T]) -> String {
        options[self.dice.below(options.len())].to_string()
    }

    fn declare(&mut self) -> String {
        self.variables += 1;
        self.scope.push(format!("v{}", self.variables));
        format!("v{}", self.variables)
    }

    /// What `write` gives, under a binder for the variables that it declared.
    fn binding(&mut self, binder: &str, write: impl FnOnce(&mut Self) -> String) -> String {
        let outer = self.scope.len();
        let text = write(self);
        match self.scope.split_off(outer).join(", ") {
            names if names.is_empty() => format!("({text})"),
            names => format!("{binder} {names} ({text})"),
        }
    }

    fn term(&mut self) -> String {
        if self.scope.is_empty() || self.dice.one_in(5) {
            return self.pick(&["k", "m"]);
        }
        self.pick(&self.scope.clone())
    }

    fn atom(&mut self, mut term: impl FnMut(&mut Self) -> String) -> String {
        match self.dice.below(if self.is_first_order { 12 } else { 4 }) {
            0..=3 => {
                char::from(b'a' + [0, 1, 2, 3, 5, 6, 7, 8, 9][self.dice.below(self.propositions)])
                    .into()
            }
            4..=7 => format!("p({})", term(self)),
            8 | 9 => format!("q({})", term(self)),
            _ => format!("e({}, {})", term(self), term(self)),
        }
    }

    fn linear_tell(&mut self) -> String {
        let atom = self.atom(Self::term);
        self.told.extend((!atom.contains('v')).then(|| atom.clone()));
        if self.has_axioms && self.dice.one_in(20) { format!("!{atom}") } else { atom }
    }

    /// It declares its variables, and says how many atoms it takes.
    fn guard(&mut self) -> (String, usize) {
        let most = self.scope.len() + 2;
        let mut term = |this: &mut Self| {
            if this.scope.len() < most && !this.dice.one_in(3) {
                this.declare()
            } else {
                this.term()
            }
        };
        let taken = 1 + usize::from(self.dice.one_in(3));
        let mut factors = Vec::from_iter((0..taken).map(|_| match self.dice.one_in(2) {
            true if !self.told.is_empty() => self.pick(&self.told.clone()),
            _ => self.atom(&mut term),
        }));
        match self.dice.below(16) {
            0 => factors.push(self.pick(&["open", "!open"])),
            1 if self.is_first_order => factors.push(format!("seen({})", term(self))),
            2..=4 if self.scope.len() > 1 => {
                let comparison = self.pick(&["==", "!=", "!="]);
                factors.push(format!("{{{} {comparison} {}}}", self.term(), self.term()));
            }
            _ => {}
        }
        (factors.join(" * "), taken)
    }

    fn tells(&mut self, count: usize) -> String {
        let mut atoms = Vec::from_iter((0..count).map(|_| self.linear_tell()));
        match self.dice.below(16) {
            0 => atoms.push("!open".into()),
            1 if self.is_first_order => atoms.push(format!("!seen({})", self.term())),
            2 => atoms.push(format!("!unread({})", self.term())),
            _ => {}
        }
        if atoms.is_empty() { "1".into() } else { atoms.join(" * ") }
    }

    /// With `again`, its body ends in that and keeps the store from growing.
    fn branch(&mut self, depth: usize, again: Option<&str>) -> String {
        self.binding("forall", |this| {
            let (mut guard, taken) = this.guard();
            let count = if again.is_some() { taken } else { 1 + this.dice.below(2) }
                - usize::from(this.dice.one_in(6));
            let mut body = this.binding("exists", |this| {
                if this.has_names && this.dice.one_in(6) {
                    this.declare();
                }
                match depth > 0 && this.dice.one_in(3) {
                    true if again.is_some() => this.branch(depth - 1, again),
                    true => format!("{} || {}", this.tells(count), this.agent(depth - 1)),
                    false => format!("{}{}", this.tells(count), again.unwrap_or_default()),
                }
            });
            if this.counts && this.dice.one_in(2) {
                let counter = this.pick(&["n", "n", "level"]);
                let (test, next) = [
                    ("", "(w + 1) % 3"),
                    (" * {w < 2}", "w + 1"),
                    (" * {w > 0}", "w - 1"),
                    (" * {w == 1}", "0"),
                    ("", "2 / (2 - w)"),
                    ("", "w + 1"),
                ][[0, 0, 1, 1, 2, 2, 3, 4, 5][this.dice.below(9)]];
                let variable = this.declare();
                guard += &format!(" * {counter}(w){test}").replace('w', &variable);
                body += &format!(" || {counter}({next})").replace('w', &variable);
            }
            format!("{guard} -> {body}")
        })
    }

    fn ask(&mut self, depth: usize, again: Option<&str>) -> String {
        let first = self.branch(depth, again);
        let again = again.filter(|_| self.dice.one_in(2));
        if self.dice.one_in(4) { format!("{first} + {}", self.branch(depth, again)) } else { first }
    }

    /// A token for one ask, beside an agent that knows its name and may get at it too.
    fn locked(&mut self, depth: usize) -> String {
        self.binding("exists", |this| {
            let name = this.declare();
            let owner = format!("(key({name}) -> {})", this.tells(1));
            let other = match this.dice.below(6) {
                0 | 1 => this.binding("forall", |this| {
                    let alias = this.declare();
                    format!("e({name}, {alias}) -> (key({alias}) -> {})", this.tells(1))
                }),
                2 => format!("({} -> key({name}))", this.atom(Self::term)),
                _ => this.ask(depth, None),
            };
            format!("key({name}) || {owner} || {other}")
        })
    }

    /// Waits for several names that are told alike.
    fn joined(&mut self) -> String {
        self.binding("exists", |this| {
            let names = [this.declare(), this.declare()];
            let [left, right] =
                names.each_ref().map(|name| format!("({} -> end({name}))", this.atom(Self::term)));
            format!(
                "{left} || {right} || (end({}) * end({}) -> {})",
                names[0],
                names[1],
                this.tells(1)
            )
        })
    }

    fn agent(&mut self, depth: usize) -> String {
        match self.dice.below(8) {
            0 | 1 if self.has_names => self.locked(depth),
            2 if self.has_names && depth > 0 => self.joined(),
            _ => self.ask(depth, None),
        }
    }

    fn case(mut self, with_axioms: bool) -> Case {
        self.propositions = 2 + self.dice.below(8);
        self.is_first_order = !self.dice.one_in(3);
        self.has_names = self.is_first_order && !self.dice.one_in(3);
        self.has_axioms = with_axioms && self.dice.one_in(3);
        self.counts = self.dice.one_in(4);
        let has_only_rules = self.dice.one_in(3);
        let mut items = Vec::new();
        for _ in 0..if self.has_axioms { 1 + self.dice.below(2) } else { 0 } {
            items.push(format!("axiom {}", self.pick(AXIOMS)));
        }
        let mut main = vec![self.binding("exists", |this| {
            for _ in 0..if this.has_names { this.dice.below(4) } else { 0 } {
                this.declare();
            }
            let count = 2 + this.dice.below(4);
            this.tells(count)
        })];
        main.extend(self.counts.then(|| "n(0) * level(1)".into()));
        for _ in 0..if has_only_rules { 2 + self.dice.below(5) } else { self.dice.below(3) } {
            items.push(format!("rule {}", self.branch(0, Some(""))));
        }
        for number in 0..if has_only_rules { 0 } else { self.dice.below(3) } {
            let parameter = self.declare();
            let body = self.ask(1, Some(&format!(" || loop{number}({parameter})")));
            self.scope.clear();
            items.push(format!("def loop{number}({parameter}) = {body}"));
            for _ in 0..=self.dice.below(2) {
                main.push(match self.has_names && self.dice.one_in(2) {
                    true => format!("exists z (loop{number}(z) || {}(z))", self.pick(&["p", "q"])),
                    false => format!("loop{number}({})", self.term()),
                });
            }
        }
        for _ in 0..if has_only_rules { 0 } else { 1 + self.dice.below(3) } {
            main.push(self.agent(1));
        }
        let goal = match self.dice.below(8) {
            0 if self.counts => "exists x (n(x) * {x > 1})".into(),
            0..=4 if !self.told.is_empty() => {
                let late = self.told[self.told.len() / 2..].to_vec();
                Vec::from_iter((0..=self.dice.below(2)).map(|_| self.pick(&late))).join(" * ")
            }
            _ => self.binding("exists", |this| this.guard().0),
        };
        items.push(format!("main = {};", main.join("\n  || ")));
        Case { text: items.join(";\n"), goal, has_only_rules }
    }
}
