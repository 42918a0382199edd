use crate::{IN_CLASS, IN_MAIN, assert_one_error, errors};

#[test]
fn statements() {
    assert_one_error(
        IN_MAIN,
        &[
            ("a = spare", "[=] assignment is written `:=`"),
            ("run(a)", "a method needs a receiver"),
            ("a.run(null)", "[null] `null` cannot be an argument"),
            ("a.run(3)", "`3` has type `int`"),
            ("a.run(a", "`)`"),
            ("a.run", "[run] expected `(` or `:=`"),
            ("a.run(a).run(a)", "cannot be chained"),
            ("a.run(a.run(a))", "a call cannot be an argument"),
            ("a<g> := a.run(a)", "leave out `<g>`"),
            ("let c<g, g> := a", "takes one group"),
            ("let c = a", "assignment is written `:=`"),
            ("a := new A", "`new` needs parentheses"),
            ("a := A()", "add `new`"),
            ("a<g> := new A<g>()", "[g] `new` takes its groups after"),
            ("a<g, g> := spare", "takes one group"),
            ("A c", "declared with `let`"),
            ("let A c, d in end", "[d] `d` needs both a type and a name"),
            ("let A c, A d := a", "declares one variable"),
            ("let c: A in end", "the type comes before"),
            ("let A c\n c := a\n end", "expected `in`"),
            ("let A new in end", "`new` is a keyword"),
            ("split { a.run(a) }", "needs its groups"),
            ("spilt<g> { a.run(a) }", "did you mean `split`"),
            ("spilt(g) { a.run(a) }", "did you mean `split`"),
            ("group h", "angle brackets"),
            ("# note", "write `//`"),
            ("/* note", "never closed"),
            ("{ end }", "closes no `let`"),
        ],
    );
}

#[test]
fn control_flow() {
    assert_one_error(
        IN_MAIN,
        &[
            ("while (1) { a.run(a) }", "[1] a number alone is no test"),
            ("if (a == \"x\") {\n a.run(a)\n } else {\n }", "no strings"),
            (
                "if (*) {\n } else if (a == 0) {\n } else {\n }",
                "[a] a reference can only be compared with `null`",
            ),
            ("if (a) {}", "[a] a reference alone is no test"),
            ("if () {}", "expected a test"),
            ("if (a = null) {}", "a comparison is written `==`"),
            ("if (a == spare) {}", "only be compared with `null`"),
            ("if (null == a) {}", "`null` comes last"),
            ("if (a.run(a)) {}", "`run` has no result"),
            ("if (* & *) {}", "write `&&`"),
            ("if (a is X | Y) {}", "x is A || x is B"),
            ("if (a in X) {}", "tested with `is`"),
            ("if a == null {}", "stands in parentheses"),
            ("if (*) a.run(a)", "expected a block after `)`"),
            ("if (*) {} else a.run(a)", "expected a block after `else`"),
            ("else {}", "follows no `if`"),
            ("whlie (*) {}", "did you mean `while`"),
            ("atomic<g, g> {}", "takes one group"),
            ("atomic(g) {}", "angle brackets"),
            ("return\n if (*) {}", "write `return;`"),
        ],
    );
}

#[test]
fn other_languages_are_told_what_to_write() {
    assert_one_error(
        IN_MAIN,
        &[
            ("for (x in a) {\n a.run(a)\n }", "write `while (i < n) { ... }`"),
            ("for x in a {\n a.run(a)\n }", "write `while (i < n) { ... }`"),
            ("match (a) {\n }", "write `if (x is Open)"),
            ("match a {\n Open => {}\n Closed => {}\n }", "write `if (x is Open)"),
            ("let unique A c := a", "a signature gives the permission"),
            ("unique A c := a", "a signature gives the permission"),
            ("var c := a", "write `let x := ...`"),
        ],
    );
    assert_one_error(
        IN_CLASS,
        &[
            ("fn m() unq(this) => unq(this) {}", "[fn] `fn` can only start a function"),
            ("fn m(&mut self) {}", "[fn] `fn` can only start a function"),
            ("m(self) unq(this) => unq(this) {}", "give `this` a permission"),
            ("m(&self) unq(this) => unq(this) {}", "give `this` a permission"),
            ("m() unq(self) => unq(this) {}", "the receiver is called `this`"),
            ("m() unq(this) => unq(this) { self.last() }", "the receiver is called `this`"),
            ("m(unique Acc p) unq(this) => unq(this) {}", "[unique] `unique` is not part"),
            ("attr unique Acc other", "[unique] `unique` is not part"),
        ],
    );
}

#[test]
fn members() {
    assert_one_error(
        IN_CLASS,
        &[
            ("m() uniq(this) => unq(this) {}", "[uniq] unknown permission"),
            ("m() unq(this) => immutable(this) {}", "did you mean `imm`"),
            ("m() shared:d(this) => unq(this) {}", "did you mean `shr`"),
            ("m(Acc p) unq(this), unq(p) => unq(this), unk(p) {}", "did you mean `unq`"),
            ("m() shr<d>(this) => unq(this) {}", "`shr` takes its group after a colon"),
            ("m() unq:d(this) => unq(this) {}", "`unq` has no group"),
            ("m() unq(this.next) => unq(this) {}", "applies to `this` or to one parameter"),
            ("m() unq(this) -> unq(this) {}", "[->] expected `=>`"),
            ("m()", "expected a body"),
            ("m() unq(this) {}", "what the method gives back"),
            ("m(p) unq(this) => unq(this) {}", "both a type and a name"),
            ("attr Acc other := null", "no initial value"),
            ("states {}", "at least one state"),
            ("states { A } states { B }", "has its `states` already"),
            ("private Acc other", "no such modifiers"),
            ("m() unq(this) => unq(this) { group<h> }", "only be declared in `main`"),
            ("m() unq(this) => unq(this) {\n this.last()", "`{` is never closed"),
        ],
    );
}

#[test]
fn whole_files() {
    assert_one_error(
        "$",
        &[
            ("", "has no `main`"),
            ("class A {}", "has no `main`"),
            ("main {} main {}", "more than one `main`"),
            ("class A extends B {\n}\nmain {}", "no inheritance"),
            ("clas A {}\nmain {}", "did you mean `class`"),
            ("class A {\nmain {}", "never closed"),
            ("main {", "never closed"),
            ("\u{1b}[1mmain {}", "colour code"),
            ("main {}}", "closes nothing"),
            ("main", "after `main`"),
            ("group<g>\nmain {}", "move it into `main"),
        ],
    );
}

#[test]
fn each_faulty_line_is_reported() {
    let text = "class A extends B {
          m() uniq(this) => unq(this) {}
          n() unq(this) => unq(this) {
            if (a = b) {} else {}
          }
        }
        main {
          let A a in
            a = new A()
            a = null
            a.m()
            a.n
          end
        }";
    let lines: Vec<_> = errors(text).into_iter().map(|(line, _)| line).collect();
    assert_eq!(lines, [1, 2, 4, 9, 10, 12]);
}

#[test]
fn indentation_shows_which_brace_is_unclosed() {
    let found = errors("main {\n  split<g> {\n    x.m()\n}\n");
    assert_eq!(found.iter().map(|(line, _)| *line).collect::<Vec<_>>(), [2]);
}
