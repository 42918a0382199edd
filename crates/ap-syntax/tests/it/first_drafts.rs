//! What a Go, Java or Rust programmer writes at first gets one error, with what to write.

use crate::{assert_one_error, errors};

/// The loop at its end would be misread if a mistake before it spilt over.
const IN_FUNCTION: &str = "class Worker { run() {} int size() { return 1 } }
work(Worker w, Channel ch, Mutex m, WaitGroup wg, int n) seq {
  $
  while (n > 0) { n := n - 1 }
}
main {}";

const IN_CLASS: &str = "class Server {
  attr int hits
  $
  stop() { while (this.hits > 0) {} }
}
main {}";

const AT_TOP: &str = "class Server {}
$
main { while (true) {} }";

#[test]
fn go() {
    assert_one_error(
        IN_FUNCTION,
        &[
            ("go w.run()", "[go] `go` is not part of the AP language (write `spawn"),
            ("go work(w, ch, m, wg, 1)", "write `spawn"),
            ("go func() {\n m.lock()\n }()", "no closures"),
            ("defer func() {\n m.unlock()\n }()", "no closures"),
            ("ch <- 1", "[<-] `<-` is not part of the AP language (write `channel.send()`"),
            ("<-ch", "`channel.receive()`"),
            ("let v := <-ch", "`channel.receive()`"),
            ("close(ch)", "write `x.close()`"),
            ("n++", "write `n := n + 1`"),
            ("n -= 2", "write `n := n - m`"),
            ("for i := 0; i < n; i++ {\n w.run()\n }", "[for] `for` is not part"),
            ("for {\n w.run()\n }", "`while (true) { ... }`"),
            ("if n > 0 {\n w.run()\n }", "stands in parentheses"),
            ("var mu sync.Mutex", "write `let x := ...`"),
            ("count := 0\n count := count + 1", "declare it: `let count := ...`"),
            ("wg.Add(1)", "did you mean `add`"),
            ("ch.send(n)", "`send` takes no arguments"),
            ("select {\n case <-ch:\n w.run()\n }", "`channel.receive()`"),
            ("select {\n case ch.receive():\n w.run()\n }", "expected a block"),
            ("select {\n case ch.receive() {}\n default {}\n }", "has no `default`"),
            ("switch (n) {\n case 1: w.run()\n }", "write `if (n == 1)"),
            ("panic()", "write `assert(false)`"),
        ],
    );
    assert_one_error(
        AT_TOP,
        &[
            (
                "run(a Mutex) { a.lock() a.unlock() }",
                "the type comes before the name (write `Mutex a`",
            ),
            ("run(a Server, n int) { a.go(n) }", "write `Server a`"),
            ("run(a *Server) {}", "the type comes before the name"),
            ("run(sync.Mutex m) {}", "no modules"),
            ("func run() {}", "[func] `func` is not part"),
            ("size(Server s) int { return 1 }", "write `int size(...)`"),
            ("type Pool struct {\n n int\n }", "write `class Name"),
            ("package main", "a program is one file"),
            ("limit := 3", "move it into `main"),
        ],
    );
    assert_one_error("$", &[("func main() {\n}", "the program's own is `main { ... }`")]);
}

#[test]
fn java() {
    assert_one_error(
        IN_FUNCTION,
        &[
            ("Worker v = new Worker();", "declared with `let` (write `let v := ...`)"),
            ("int k = 0;", "write `let k := ...`"),
            ("n = n + 1;", "assignment is written `:=`"),
            ("assert n > 0;", "write `assert (n > 0)`"),
            ("assert(n > 0, \"positive\")", "takes only a test"),
            ("for (int i = 0; i < n; i++) {\n w.run();\n }", "[for] `for` is not part"),
            ("synchronized (w) {\n w.run();\n }", "`m() when (true)"),
            ("try {\n w.run();\n } finally {\n m.unlock();\n }", "`defer` for `finally`"),
            ("new Thread(() -> {\n w.run();\n }).start();", "no closures"),
            ("w.start();", "write `spawn x.run()`"),
            ("let lock := new ReentrantLock();", "the library has `Mutex`"),
            ("System.out.println(\"hi\");", "no strings"),
            ("n := n > 1 ? 1 : 0;", "write `if (test)"),
            ("if (w.size() > 0) {}", "a call cannot be compared (put it in a variable first"),
            ("n := w.size() + 1", "a call cannot be part of a sum"),
            ("n := -1", "never negative"),
            ("n := 1.5", "a whole number"),
            ("n := 10L", "only the digits"),
        ],
    );
    assert_one_error(
        IN_CLASS,
        &[
            ("public void run() {}", "no such modifiers"),
            ("private int count;", "no such modifiers"),
            ("synchronized void hit() {}", "`m() when (true)"),
            ("int count = 0;", "no initial value"),
            ("boolean idle() { return true }", "write `bool`"),
            ("void run();", "expected a body"),
            ("void run() throws Failure {}", "[throws]"),
            ("void hit() { hits := hits + 1 }", "`this.hits`"),
            ("void hit() { stop() }", "`this.stop(...)`"),
        ],
    );
}

#[test]
fn rust() {
    assert_one_error(
        IN_FUNCTION,
        &[
            ("let c := Chan::new()", "the library has `Channel`"),
            ("let v = Worker::new();", "write `new Worker()`"),
            ("let v = new Worker();", "assignment is written `:=`"),
            ("let mut k = 0;", "[mut]"),
            ("let k: int = 0;", "the type comes before the name"),
            ("thread::spawn(move || {\n w.run();\n });", "no closures"),
            ("loop {\n w.run();\n }", "write `while (true)"),
            ("assert!(n > 0);", "leave out the `!`"),
            ("println!(\"hi\");", "no output"),
            ("ch.recv();", "write `receive()`"),
            ("m.lock().unwrap();", "cannot be chained"),
            ("let copy := m.clone();", "shares the object"),
            ("work(&w, ch, m, wg, n);", "already a reference"),
            ("match n {\n 0 => {}\n }", "[match]"),
        ],
    );
    assert_one_error(
        AT_TOP,
        &[
            ("fn serve(Server s) -> Response {}", "write `Response serve(...)`"),
            ("fn serve(s: Server) {}", "the type comes before the name"),
            ("struct Pool {\n size: int\n }", "write `class Name"),
            ("use std::sync::Mutex;", "a program is one file"),
            ("int twice(int n) { n }", "write `return`"),
        ],
    );
    assert_one_error("$", &[("fn main() {\n}", "the program's own is `main { ... }`")]);
}

#[test]
fn misspelt_keywords() {
    assert_one_error(
        IN_FUNCTION,
        &[
            ("asert(n > 0)", "did you mean `assert`"),
            ("whlie (n > 0) {}", "did you mean `while`"),
            ("whlie (true) {}", "did you mean `while`"),
            ("spwan w.run()", "did you mean `spawn`"),
            ("defre m.unlock()", "did you mean `defer`"),
            ("if (0 < n < 3) {}", "cannot be chained"),
            ("spawn { w.run() }", "`spawn` takes a call"),
            ("spawn w.run", "expected"),
        ],
    );
    assert_one_error(
        IN_CLASS,
        &[
            ("hit() wehn (this.hits > 0) {}", "did you mean `when`"),
            ("hit() when this.hits > 0 {}", "stands in parentheses"),
            ("hit() seq when (true) {}", "`seq` stands last"),
            ("attr unq Server next", "a field has no permission"),
            ("hit(unq this -> none) {}", "expected `=>`"),
            ("hit(uniq this) {}", "did you mean `unq`"),
        ],
    );
}

#[test]
fn no_help_offers_a_loop_that_may_stop_for_one_that_does_not() {
    for text in ["loop {}", "for {}", "while (1) {}", "while true {}", "do {} while (true)"] {
        let found = errors(&IN_FUNCTION.replace('$', text));
        assert!(!found.is_empty() && found.iter().all(|it| !it.1.contains("(*)")), "{found:?}");
    }
}
