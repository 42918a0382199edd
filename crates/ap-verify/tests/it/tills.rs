//! Tasks that mostly keep to a locking discipline on two objects, and sometimes slip. Transactions,
//! openings, dead variables and the likeness of tasks act on such programs.

use alcove_base::{Limits, Source};
use alcove_testing::for_all;
use ap_direct_model::{Interleave, explore_with};
use ap_verify::{Model, Options};
use proptest::collection::vec;
use proptest::prelude::*;

use crate::agreement::{Tally, check_agrees};
use crate::reduction::Text;

const CLASSES: &str = "class Latch {
  states { Up, Down }
  lower(shr this in Up => Down) {}
  raise(shr this in Down => Up) {}
}
class Tool { use(unq this) {}  keep() {} }
class Till {
  attr Mutex mutex, Latch latch, Tool tool, Till next, int coins, int tips
  Till() seq { this.mutex := new Mutex()  this.latch := new Latch()  this.tool := new Tool() }
  tip() when (this.tips < 2) { this.tips := this.tips + 1 }
  untip() when (this.tips > 0) { this.tips := this.tips - 1 }
  enter() seq { this.mutex.lock() }
  count() {
    this.coins := (this.coins + 1) % 2
  }
}";

/// Turns random bytes into choices. Zeros, which shrinking leads to, choose the simplest.
struct Dice(std::vec::IntoIter<u8>);

impl Dice {
    fn below(&mut self, count: usize) -> usize {
        usize::from(self.0.next().unwrap_or(0)) % count
    }

    fn one_in(&mut self, count: usize) -> bool {
        self.below(count) == count - 1
    }

    fn pick<'a>(&mut self, options: &[&'a str]) -> &'a str {
        options[self.below(options.len())]
    }
}

struct Writer {
    dice: Dice,
    /// How this program locks a till `X`, and unlocks it.
    lock: [&'static str; 2],
    locals: usize,
}

impl Writer {
    fn till(&mut self) -> &'static str {
        self.dice.pick(&["a", "a", "a", "a", "a", "b", "b", "b", "b", "a.next"])
    }

    fn access(&mut self, till: &str) -> String {
        self.locals += 1;
        let text = match self.dice.below(16) {
            0..=2 => "X.coins := (X.coins + 1) % 2",
            3 => "X.coins := 1\nassert(X.coins == 1)\nX.coins := 0",
            4 => "X.count()",
            5 => "X.tool.use()",
            6 => "let V := X.coins\nX.tip()\nassert(V == X.coins)",
            7 => "let V := X.coins\nif (V > 0) { X.untip() }",
            8 => "X.tip()",
            9 => "X.untip()",
            10 => "let V := X.tool\nif (*) { V.keep() }",
            11 => "if (X.coins > 0) {\nX.coins := X.coins - 1\n}",
            12 => "select {\ncase X.untip() {}\ncase b.tip() { X.count() }\n}",
            13 => "assert(a.coins + b.coins < 2)",
            14 => self.dice.pick(&["X.tool := null\nX.tool := new Tool()", "X.next := a"]),
            _ => self.dice.pick(&["X.tips := 0", "b.mutex := a.mutex", "b.latch := a.latch"]),
        };
        text.replace('X', till).replace('V', &format!("v{}", self.locals))
    }

    fn section(&mut self, depth: usize) -> String {
        let till = self.till();
        let mut inside = self.access(till);
        if depth == 0 && self.dice.one_in(3) {
            inside = self.section(1);
        }
        let [lock, unlock] = self.lock.map(|text| text.replace('X', till));
        match self.dice.below(12) {
            0..=5 => format!("{lock}\n{inside}\n{unlock}"),
            6 => format!("{{\n{lock}\ndefer {unlock}\nif (*) {{ return }}\n{inside}\n}}"),
            7 => format!("{lock}\n{unlock}\n{inside}"),
            8 => format!("if (*) {{\n{lock}\n}}\n{inside}\n{unlock}"),
            9 => format!("atomic {{\n{inside}\n}}"),
            10 => format!("{inside}\n{lock}\n{unlock}"),
            _ => inside,
        }
    }

    fn round(&mut self) -> String {
        match self.dice.below(5) {
            0..=2 => self.section(0),
            3 => format!("if (*) {{\n{}\n}} else {{\nhelp(b, a)\n}}", self.section(0)),
            _ => "help(a, b)".into(),
        }
    }

    fn body(&mut self) -> String {
        let round = self.round();
        let mut body =
            if self.dice.one_in(2) { format!("while (*) {{\n{round}\n}}") } else { round };
        if self.dice.one_in(4) {
            let task =
                self.dice.pick(&["spawn a.untip()", "daemon a.untip()", "daemon a.mutex.lock()"]);
            body = format!("if (*) {{}}\n{task}\n{body}");
        }
        if self.dice.one_in(5) {
            body = format!("{body}\n{}", self.access("a"));
        }
        format!("{} {{\n{body}\n}}", if self.dice.one_in(8) { "" } else { "seq" })
    }

    fn main(&mut self) -> String {
        let mut lines = vec!["let a := new Till()".to_owned(), "let b := new Till()".into()];
        lines.push("a.next := b".into());
        let tasks = 2 + usize::from(self.dice.one_in(4));
        lines.extend((0..tasks).map(|task| format!("let clerk{task} := new Clerk()")));
        let start = self.dice.pick(&["spawn ", "", "spawn "]);
        let method = self.dice.pick(&["serve", "own"]);
        for task in 0..tasks {
            let tills = self.dice.pick(&["a, b", "a, b", "b, a", "a, a"]);
            lines.push(match self.dice.below(12) {
                0..=6 => format!("{start}clerk{task}.{method}({tills})"),
                7..=10 => format!("{start}other({tills})"),
                _ => format!("daemon other({tills})"),
            });
        }
        let last = ["", "", "", "", "assert(clerk0.rounds == 0)", "clerk1.rest()", "a.count()"];
        lines.push(self.dice.pick(&last).into());
        lines.join("\n")
    }

    fn program(mut self) -> String {
        let help = self.section(1);
        let serve = self.body();
        let other = self.body();
        let main = self.main();
        format!(
            "{CLASSES}
class Clerk {{
attr int rounds
serve(Till a, Till b) {serve}
own(unq this, Till a, Till b) seq {{
this.rounds := a.tips
this.serve(a, b)
}}
rest({}) {{}}
}}
help(Till a, Till b) seq {{\n{help}\n}}
other(Till a, Till b) {other}
main {{\n{main}\n}}",
            self.dice.pick(&["", "unq this"])
        )
    }
}

fn tills() -> impl Strategy<Value = Text> {
    const LOCKS: [[&str; 2]; 3] = [
        ["X.mutex.lock()", "X.mutex.unlock()"],
        ["X.latch.lower()", "X.latch.raise()"],
        ["X.enter()", "X.mutex.unlock()"],
    ];
    vec(any::<u8>(), 64).prop_map(|bytes| {
        let mut dice = Dice(bytes.into_iter());
        let lock = LOCKS[dice.below(LOCKS.len())];
        Text(Source::new(&Writer { dice, lock, locals: 0 }.program()))
    })
}

#[test]
fn the_search_and_a_direct_model_agree_on_critical_sections() {
    let tally = Tally::default();
    let options = Options::default().with_limits(Limits::default().with_states(1_000_000));
    let cases = for_all(60, tills(), |Text(source)| {
        let model = Model::new(ap_syntax::read(&source)?, Some(&source))?;
        let expected = explore_with(model.program(), &source, 4_000, Interleave::SharedSteps);
        let Some(expected) = expected else { return Ok(()) };
        tally.count("compared");
        tally.count_answers(&expected);
        check_agrees(&model, &options, &model.check(&options), &expected)
    });
    tally.assert_shares(
        cases,
        &[
            ("compared", 50),
            ("deadlock-free", 15),
            ("may-deadlock", 10),
            ("race", 10),
            ("assertion", 5),
        ],
    );
}
