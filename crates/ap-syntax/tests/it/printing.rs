//! Every checked tree prints to a text that reads back as the same tree, whatever its names are.

use std::cell::Cell;
use std::collections::HashMap;

use alcove_base::Source;
use ap_syntax::ast::{Call, Case, Class, Declaration, Method, Permission, Program, Stmt, Sum};
use ap_syntax::ast::{Place, Test, Value};
use ap_syntax::strategies::{Size, programs, threaded_programs};
use ap_syntax::{MAX_NESTING, Relation, TokenKind, highlight, parse};
use proptest::prelude::*;

use crate::{assert_one_error, read};

const KEYWORDS: &str = "class attr main group let in end new null nil split unq imm none shr states \
    borrowed local if else while break continue return seq atomic is fn final when assert defer \
    spawn daemon select case void";

const ODD_NAMES: [&str; 18] = [
    "%1",
    "tmp.0",
    "a b",
    "",
    " ",
    "1",
    "caf\u{e9}",
    "cafe\u{301}",
    "\u{fb01}x",
    "a\u{ad}b",
    "`",
    "\\",
    "a\nb",
    "\r",
    "//",
    "\u{202e}",
    "<\u{338}",
    "\\u{41}",
];

/// These mean something to the checker, however they are spelt.
const MEANINGFUL: [&str; 5] = ["this", "result", "default", "bool", "int"];

pub const THREADS: &str = "class Box<g> {
  states { Low, final High }
  attr int n, bool on, Box next
  Box(int k) seq { this.n := k }
  unq Box take(borrowed imm this in Low | High, shr:g Box other => unq) { return null }
  move(unq this in Low => High, none Box out => unq in Low) { this -> High }
  int get(int k, bool on) when (on && this.n >= k * 2 || this is Low) seq { return this.n - k }
  bool test() imm(this) => imm(this) { return this.n > 1 && !this.on }
}
Box make(int k) => unq(result) { let made := new Box<h>(k + 1)  return made }
work(Box box, Event done) seq {
  let k := box.get(1, true)
  let on := box is Low
  defer k := k / (2 + k)
  defer { on := k < box.n  box.next<h> := box }
  on := k > box.n
  on := *
  make(k)
  select {
    case let got := box.get(k % 2, on) { assert(got != k) }
    case k := box.get(0, false) { return }
    case * {}
  }
  while (box.test() || on == box.on) { on := (box.test()) }
}
main seq { group<h>  let box := make(3)  let done := new Event()  spawn work(box, done)  daemon box.test() }";

/// The text with other names, each written with escapes alone.
fn renamed(source: &Source, pool: &[&str]) -> Source {
    use TokenKind::{Class, Group, Method, Variable};
    let library = ap_syntax::library::classes();
    let is_of_library = |word: &str| {
        library.iter().any(|it| it.name == word || it.methods.iter().any(|it| it.name == word))
    };
    let mut names = HashMap::new();
    let mut text = String::new();
    for (span, kind) in highlight(source) {
        let word = source.slice(span);
        let is_mode = kind == Group && matches!(word, "imm" | "unq");
        let is_free = matches!(kind, Class | Group | Method | Variable)
            && !MEANINGFUL.contains(&word)
            && !is_of_library(word);
        let next = names.len();
        match (is_free && !is_mode)
            .then(|| *names.entry(word).or_insert(next))
            .and_then(|at| pool.get(at))
        {
            Some(name) => text += &format!("`{}` ", name.escape_unicode()),
            None => text += &format!("{word} "),
        }
    }
    Source::new(&text)
}

fn assert_reads_back(tree: &Program) {
    let text = tree.to_string();
    assert_eq!(read(&text).ast().clone().without_spans(), tree.clone().without_spans(), "{text}");
}

#[test]
fn any_name_reads_back() {
    let pool: Vec<_> = KEYWORDS.split(' ').chain(ODD_NAMES).collect();
    let generated =
        prop_oneof![programs(Size::default().with_whole_language(true)), threaded_programs()];
    let sources =
        prop_oneof![generated.prop_map(|it| it.source().clone()), Just(Source::new(THREADS))];
    let checked = Cell::new(0);
    let cases =
        alcove_testing::for_all(150, (sources, Just(pool).prop_shuffle()), |(source, pool)| {
            let tree = parse(&renamed(&source, &pool)).unwrap();
            // A function can become `main`, and a group `imm`, which may be an error.
            if ap_syntax::check(&tree).is_ok() {
                checked.set(checked.get() + 1);
                assert_reads_back(&tree);
            }
            Ok(())
        });
    assert!(checked.get() * 10 >= cases * 8, "{} of {cases}", checked.get());
}

#[test]
fn odd_trees_read_back() {
    assert_reads_back(read("class A { void m(unq A result => imm) {} } main {}").ast());
    let selects = |depth| {
        let nest = |inner, _| Stmt::select([Case::any([inner])]);
        Program::new([], [(0..depth).fold(Stmt::return_nothing(), nest)])
    };
    assert_reads_back(&selects(MAX_NESTING / 2));
    assert!(ap_syntax::check(&selects(MAX_NESTING / 2 + 1)).is_err());
}

#[test]
fn messages_show_names_without_quotes() {
    let program = read("main { let `%1` := 2  let `a b` := `%1` + 1 }");
    let (last, _) = program.statements().last().unwrap();
    assert_eq!(program.show_statement(last), "let a b := %1 + 1");
    assert_one_error(
        "main { let $ := 1\n}",
        &[("`a", "not closed"), (r"`\u{d800}`", "wrong escape")],
    );
}

#[test]
fn a_built_tree_is_the_one_that_is_read() {
    let level = || Sum::from(Place::field("this", "level"));
    let fill = Method::short("fill")
        .with_plain_param(Declaration::new("int", "n"))
        .with_plain_result("bool")
        .when(Test::compare(level() + "n".into(), Relation::AtMost, Sum::number(9)))
        .sequential()
        .with_body([Stmt::set_state("Full"), Stmt::return_value(Sum::truth(true))]);
    let tank = Class::new("Tank")
        .with_states(["Empty", "Full"])
        .with_final_states(["Full"])
        .with_field(Declaration::new("int", "level"))
        .with_method(fill);
    let call = || Call::method("t", "fill", [Sum::number(2) * (Sum::number(3) - Sum::number(1))]);
    let keep = Method::short("keep").with_param(
        Declaration::new("Tank", "t"),
        Permission::Unq,
        Permission::None,
    );
    let main = [
        Stmt::declare("t", Value::construct("Tank", [])),
        Stmt::defer([Stmt::invoke(Call::function("keep", ["t".into()]))]),
        Stmt::spawn(call()),
        Stmt::select([
            Case::declaring("ok", call(), [Stmt::assert(Test::place("ok"))]),
            Case::any([]),
        ]),
    ];
    let tree = Program::new([tank], main).with_function(keep).sequential();
    let text = "\
class Tank {
  states { Empty, final Full }
  attr int level
  bool fill(int n) when (this.level + n <= 9) seq {
    this -> Full
    return true
  }
}
keep(unq Tank t => none) {}
main seq {
  let t := new Tank()
  defer keep(t)
  spawn t.fill(2 * (3 - 1))
  select {
    case let ok := t.fill(2 * (3 - 1)) {
      assert(ok)
    }
    case * {}
  }
}
";
    assert_eq!(tree.to_string(), text);
    assert_reads_back(&tree);
}
