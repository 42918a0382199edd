use crate::{IN_CLASS, IN_MAIN, assert_one_error, errors};

#[test]
fn statements() {
    assert_one_error(
        IN_MAIN,
        &[
            ("a = spare", "[=] assignment is written `:=`"),
            ("if (a == null) {\n a.run(a)\n }", "[if] `if` is not part"),
            ("while (true) { a.run(a) }", "has no loops"),
            ("atomic<g> {\n a.run(a)\n }", "[atomic] `atomic` is not part"),
            ("return a", "has no return values"),
            ("return", "has no return values"),
            ("run(a)", "a call needs a receiver"),
            ("a.run(null)", "[null] an argument must be"),
            ("a.run(3)", "no numbers or strings"),
            ("a.run(a", "expected `)`"),
            ("a.run", "[run] expected `(` or `:=`"),
            ("a.run(a).run(a)", "cannot be chained"),
            ("a := a.run(a)", "has no value"),
            ("a.next.next.run(a)", "only one field"),
            ("a.next.next := a", "only one field"),
            ("a := a.next.next", "only one field"),
            ("a := new A", "`new` needs parentheses"),
            ("a := A()", "add `new`"),
            ("a<g> := new A<g>()", "[g] `new` takes its groups after"),
            ("a<g, g> := spare", "takes one group"),
            ("A c", "declared with `let`"),
            ("let A c, d in end", "[d] `d` needs both a type and a name"),
            ("let A c := a in end", "no initial value"),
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
fn members() {
    assert_one_error(
        IN_CLASS,
        &[
            ("m() uniq(this) => unq(this) {}", "[uniq] unknown permission"),
            ("m() unq(this) => immutable(this) {}", "did you mean `imm`"),
            ("m() shared:d(this) => unq(this) {}", "did you mean `shr`"),
            ("m(Acc p) unq(this), unq(p) => unq(this), unk(p) {}", "did you mean `unq`"),
            ("m() shr(this) => unq(this) {}", "`shr` needs its group"),
            ("m() unq:d(this) => unq(this) {}", "`unq` has no group"),
            ("m() unq(this.next) => unq(this) {}", "applies to `this` or to one parameter"),
            ("m() unq(this) -> unq(this) {}", "[->] expected `=>`"),
            ("m() {\n this.last()\n }", "has no signature"),
            ("m() unq(this) {}", "what the method gives back"),
            ("m(p) unq(this) => unq(this) {}", "both a type and a name"),
            ("void m() unq(this) => unq(this) {}", "`void` is not part"),
            ("Acc m() unq(this) => unq(this) {}", "no return type"),
            ("private Acc other", "has no modifiers"),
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
            ("class A extends B {\n}\nmain {}", "has no inheritance"),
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
            return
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
