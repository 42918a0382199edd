//! The rules of each language on one page, for someone who is typing.

use maud::{Markup, html};

use crate::parts::{self, hint, prose};
use crate::source::{self, Lang};

/// What to write, and what it means.
type Rule = (&'static str, &'static str);

const AP_OUTLINE: &str = "\
class File<team> {
  states { Closed, Open }
  attr File backup
  open() unq(this in Closed) => unq(this in Open) {}
  read() imm(this in Open) => imm(this in Open) {}
}
main {
  group<g>
  let f := new File<g>()
  f.open()  f.read()  f.read()
}";

const SIGNATURES: &[Rule] = &[
    ("m() unq(this) => unq(this) {}", "Takes the only reference to its object, and gives it back."),
    (
        "m() imm(this) => imm(this) {}",
        "Takes a copy for reading. Any number of readers can run at once.",
    ),
    (
        "m() shr:team(this) => shr:team(this) {}",
        "Takes a copy for writing, among others of the same group.",
    ),
    (
        "m() unq(this) => none(this) { this := null }",
        "Uses its object up: the caller is left with null.",
    ),
    (
        "m() unq(this in Open) => unq(this in Open | Closed) {}",
        "Waits until the object is `Open`, and leaves it in either state.",
    ),
    ("File m() imm(this) => imm(this), unq(result) { return new File<team>() }", "Has a result."),
    (
        "m() borrowed unq(this) => unq(this) {}",
        "Promises to keep no reference. The method check tests that.",
    ),
];

const STATEMENTS: &[Rule] = &[
    (
        "f.open()",
        "Waits for the permissions that its signature asks for. The next statement starts as soon as it has them, not when it ends.",
    ),
    ("let copy := f", "Declares a variable until the end of the block."),
    (
        "f.backup<g> := f",
        "An alias. Both are then `shr:g`, or `imm` if `f` was. The last reference left is `unq` again.",
    ),
    ("f.backup<imm> := f", "A copy for reading."),
    ("f.backup<unq> := f", "A move: waits until `f` is the only reference, and makes it null."),
    ("f := null", "Drops a reference."),
    ("seq { f.open()  f.read() }", "Each statement starts when the one before has ended."),
    (
        "split<g> { f.read()  f.read() }",
        "Takes the group's token, and shares it among its statements.",
    ),
    ("atomic<g> { f.read() }", "Holds the group's lock."),
    (
        "if (f is Open && f.backup != null) {} else {}",
        "A test needs no permission, but waits while its place is lent.",
    ),
    (
        "while (*) { if (*) { break } }",
        "`*` may go either way. A round starts when the one before has ended.",
    ),
];

const THREADS_OUTLINE: &str = "\
class Till {
  attr int cash
  pay(int n) when (this.cash >= n) { this.cash := this.cash - n }
  take(int n) when (true) { this.cash := this.cash + n }
}
serve(Till till) seq { till.take(2) }
main seq {
  let till := new Till()
  let m := new Mutex()
  spawn serve(till)
  till.pay(1)
}";

const THREADS: &[Rule] = &[
    ("spawn serve(till)", "Starts a task. The program ends when `main` and its tasks have."),
    ("daemon serve(till)", "Starts a task that need not end."),
    (
        "till.pay(2)",
        "A method with `when` waits until its condition holds, and runs alone in its object.",
    ),
    ("select { case till.pay(2) {}  case * {} }", "Takes any case that is ready. `*` always is."),
    (
        "m.lock()  defer m.unlock()",
        "`defer` runs its statement when the rest of the block has ended.",
    ),
    ("let n := till.cash * 2", "An `int` is a natural number. It and a `bool` need no permission."),
    (
        "assert(till.cash < 3)",
        "A fault if it can be false. So are leaks, data races, and a result below 0.",
    ),
];

const AP_VERDICTS: &[Rule] = &[
    ("deadlock-free", "Whatever has happened, `main` can still end."),
    ("may-deadlock", "`main` can end, but some schedule leads to where it no longer can."),
    ("deadlock", "`main` cannot end."),
];

const LCC_OUTLINE: &str = "\
axiom euro -o coin * coin;
def machine = (coin -> tea || machine);
main = euro || machine;";

const AGENTS: &[Rule] = &[
    ("p(a) * q", "Tells two atoms to the store."),
    ("!p(a)", "Tells an atom that is never used up."),
    ("(coin -> tea)", "An ask: waits until the store entails `coin`, consumes it, and goes on."),
    ("forall x (p(x) -> q(x))", "An ask for any `x` that fits. It fires once."),
    ("(coin -> tea) + (coin -> milk)", "One of the asks whose guard holds."),
    ("tea || machine", "Both, interleaved. A name with a `def` is a call."),
    ("exists x (p(x))", "Makes a fresh name."),
];

const ILL_OUTLINE: &str = "!(forall x. p(x) -o q(x)), p(a) |- exists y. q(y) * top";

/// The connectives go from the tightest to the loosest.
const FORMULAS: &[Rule] = &[
    ("!a", "Any number of copies of `a`. Every other hypothesis is used exactly once."),
    ("a * b", "Both. Its unit is `1`."),
    ("a & b", "Either, as its user chooses. Its unit `top` takes up whatever is left."),
    ("a + b", "Either, as its maker chooses. Its unit is `0`."),
    ("a -o b", "Consumes `a` and gives `b`. It groups to the right."),
    ("forall x. p(x)", "For every term. A quantifier reaches as far right as it can."),
    ("exists x. p(x)", "For some term."),
];

const KEYS: &[Rule] = &[
    ("Ctrl Z, Ctrl Shift Z", "Undo and redo, also of an example, a file, a link or a repair."),
    ("Tab, Shift Tab", "Indent and outdent. After Escape, Tab leaves the editor."),
    ("Ctrl /", "Make the lines comments, or code again."),
    ("Ctrl O, Ctrl S", "Open and save. A file can also be dropped on the page."),
];

pub fn page(lang: Lang) -> Markup {
    let code = |text| source::code(text, lang);
    let word = |text| html! { b { (text) } };
    let outline =
        |about, text| parts::section("rules", "In short", html! { (hint(about)) (code(text)) });
    html! {
        @match lang {
            Lang::Ap => {
                (outline("A program says who may touch which object. Statements run at once unless their permissions conflict, and a step that lacks a permission waits.", AP_OUTLINE))
                (table("Signatures", SIGNATURES, code))
                (table("Statements", STATEMENTS, code))
                section { h2 { "Threads and data" } (hint(&library())) (code(THREADS_OUTLINE)) }
                (table("Their statements", THREADS, code))
                (table("Verdicts", AP_VERDICTS, word))
            }
            Lang::Lcc => {
                (outline("Agents share a store of atoms. An axiom lets its premise stand for its conclusion when a guard is decided. A name that nothing binds is a constant.", LCC_OUTLINE))
                (table("Agents", AGENTS, code))
            }
            Lang::Ill => {
                (outline("One sequent of intuitionistic linear logic: hypotheses, `|-` and a goal. A name that no quantifier binds is a constant.", ILL_OUTLINE))
                (table("Formulas, tightest first", FORMULAS, code))
            }
        }
        (table("Keys, with ⌘ for Ctrl on a Mac", KEYS, word))
    }
}

fn library() -> String {
    let classes = ap_syntax::library::classes();
    let names: Vec<String> = classes.iter().map(|class| format!("`{}`", class.name)).collect();
    format!("What is given no permission is `shr`. The library has {}.", names.join(", "))
}

fn table(title: &str, rules: &[Rule], set: impl Fn(&'static str) -> Markup) -> Markup {
    html! {
        section {
            h2 { (title) }
            table.rules { @for (text, meaning) in rules { tr { td { (set(text)) } td { (prose(meaning)) } } } }
        }
    }
}

#[cfg(test)]
mod tests {
    use alcove_base::Source;

    use super::*;

    #[test]
    fn all_that_the_rules_show_can_be_read() {
        let before = |mark: &'static str| {
            move |(text, _): &Rule| AP_OUTLINE.replace(mark, &format!("{text}\n{mark}"))
        };
        let members = SIGNATURES.iter().map(before("attr File"));
        for text in members.chain(STATEMENTS.iter().map(before("f.open()  "))) {
            assert_ne!(text, AP_OUTLINE);
            ap_syntax::read(&Source::new(&text)).expect(&text);
        }
        for (statement, _) in THREADS {
            let text = THREADS_OUTLINE.replace("till.pay(1)", statement);
            ap_syntax::read(&Source::new(&text)).expect(&text);
        }
        for (agent, _) in AGENTS {
            let text = format!("def tried = {agent};\n{LCC_OUTLINE}");
            lcc_core::Program::parse(&Source::new(&text)).expect(&text);
        }
        for (formula, _) in FORMULAS {
            let text = format!("({formula}), {ILL_OUTLINE}");
            ill_focus::Sequent::parse(&Source::new(&text)).expect(&text);
        }
    }
}
