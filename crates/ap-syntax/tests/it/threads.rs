//! Data, monitors, tasks and the library: what they become, and their static errors.

use ap_syntax::{ClassKind, Method, Operator, Permission, Program, StmtKind, Term, library};

use crate::sugar::outline;
use crate::{assert_one_error, read};

const FRAME: &str = "class Tank {
  states { Empty, final Full }
  attr int level, bool sealed, Tank spare
  fill(int n) when (this.level + n <= 9) { this.level := this.level + n }
  int drain() when (this.level > 0) { return this.level }
  bool isLow(imm this) { return this.level < 2 }
  pour(int before, Tank into, bool after) when (true) {}
}
int twice(int n) { return 2 * n }
main {
  let Tank t, int n, bool b, Mutex m in
    $
  end
}";

const IN_CLASS: &str = "class Tank {
  states { Empty, Full }
  attr int level, Tank spare
  bool isLow() { return true }
  $
}
main {}";

fn in_main(statements: &str) -> Program {
    read(&FRAME.replace('$', statements))
}

fn method<'p>(program: &'p Program, name: &str) -> &'p Method {
    program.methods().find(|(id, _)| program.method_name(*id) == name).expect(name).1
}

#[test]
fn sugar_becomes_plain_statements() {
    let stores = "If(~Block(~Compute) ~Block(~Compute))";
    for (text, expected) in [
        ("n := n + 1  b := true", "Compute Compute"),
        ("b := n > 0", stores),
        ("b := t.isLow()", "CallInto"),
        ("b := !t.isLow()", &format!("~Let;(~CallInto {stores})")),
        ("t.level := twice(n)", "~Let;(CallInto ~Compute)"),
        ("assert(b)", "If(~Block ~Block)"),
        ("if (t.isLow()) { n := 1 }", "~Let;(~CallInto If(Block(Compute) ~Block))"),
        ("while (t.isLow()) {}", "While(~Block(~Let;(~CallInto ~If(Block ~Block(~Break)))))"),
        (
            "assert(b && t.isLow())",
            "~Let;(~If(~Block;(~Compute) ~Block;(~Compute)) ~If(~Block;(~CallInto) ~Block;) \
             If(~Block ~Block))",
        ),
        ("spawn twice(1)  daemon t.fill(n)", "Spawn Spawn"),
        ("defer n := 1  t.fill(2)", "Defer;(~Block(Call) ~Block(Compute))"),
        ("select { case m.lock() {} case * {} }", "Select(~Block;(Call Block) Block)"),
        ("select { case t.fill(n + 1) {} }", "~Let(Select(~Block;(Call Block)))"),
        ("select { case n := t.drain() {} }", "Select(~Block;(CallInto Block))"),
        ("select { case let k := t.drain() {} }", "Select(~Block;(~Let;(CallInto Block)))"),
        ("select { case t.drain() {} }", "Select(~Block;(~Let;(CallInto) Block))"),
    ] {
        let program = in_main(text);
        assert_eq!(outline(&program, program.main()), format!("Block(Let({expected}))"), "{text}");
    }
}

#[test]
fn statements_are_shown_as_they_were_written() {
    for text in [
        "n := (n + 1) % 3",
        "b := false",
        "b := n > 0 && !t.isLow()",
        "t.pour(n * 2, t.spare, true)",
        "t.level := twice(n - (1 - n))",
        "daemon twice(7)",
        "assert(t.level <= 9)",
    ] {
        let program = in_main(text);
        let parts = program.statements().skip(program.main().index() + 2);
        let shown =
            parts.filter(|(_, it)| it.method.is_none()).map(|it| program.show_statement(it.0));
        assert_eq!(shown.reduce(|a, b| if a == b { a } else { a + &b }).unwrap(), text);
    }
}

#[test]
fn sums_have_the_usual_precedence() {
    use Operator::{Divide, Multiply, Subtract};
    use Term::{Apply, Number, Read};
    let program = in_main("n := 9 - n * 2 / t.level - 1");
    let (id, statement) = program.statements().nth(program.main().index() + 2).unwrap();
    let StmtKind::Compute { value, .. } = statement.kind else { panic!("{id:?}") };
    let product = [Read(0), Number(2), Apply(Multiply), Read(1), Apply(Divide)];
    let rest = [Apply(Subtract), Number(1), Apply(Subtract)];
    assert_eq!(program[value].terms, [&[Number(9)][..], &product, &rest].concat());
    let reads: Vec<_> = statement.reads.iter().map(|place| program.show_place(place)).collect();
    assert_eq!(reads, ["n", "t.level"]);
}

#[test]
fn typeset_operators_give_the_same_tree() {
    let [plain, typeset] = ["b := n - 1 - n * 2 <= 3 || n >= 4", "b := n − 1 – n × 2 ≤ 3 ∨ n ≥ 4"]
        .map(|text| in_main(text).ast().clone().without_spans());
    assert_eq!(plain, typeset);
}

#[test]
fn a_short_signature_means_its_clauses() {
    for (short, long) in [
        ("m()", "m() shr(this) => shr:default(this)"),
        ("m(unq this in Empty => Full)", "m() unq(this in Empty) => unq(this in Full)"),
        ("m(unq this in Empty => imm)", "m() unq(this in Empty) => imm(this)"),
        (
            "m(imm this in Empty | Full)",
            "m() imm(this in Empty | Full) => imm(this in Empty | Full)",
        ),
        (
            "m(int n, none Tank t => unq in Full, borrowed this)",
            "m(int n, Tank t) borrowed shr(this), none(t) => shr(this), unq(t in Full)",
        ),
        ("Tank m(imm this)", "Tank m() imm(this) => imm(this), shr(result)"),
        ("unq Tank m()", "Tank m() shr(this) => shr(this), unq(result)"),
        ("Tank(Tank t)", "Tank(Tank t) none(this), shr(t) => shr(this), shr(t)"),
    ] {
        let [short, long] = [short, long].map(|signature| {
            let program =
                read(&IN_CLASS.replace('$', &format!("{signature} {{ while (true) {{}} }}")));
            let method = program.methods().nth(1).unwrap().1;
            let states = |set: Option<_>| set.map(|set| program.show_states(set));
            let params = method.params.iter().map(|it| {
                let named = [it.requires_states, it.ensures_states].map(states);
                (it.requires, it.ensures, named, it.is_borrowed)
            });
            (params.collect::<Vec<_>>(), method.result.map(|result| result.ensures))
        });
        assert_eq!(short, long);
    }
    let program = in_main("");
    let pour = method(&program, "Tank.pour");
    assert_eq!(pour.data.iter().map(|param| param.after).collect::<Vec<_>>(), [1, 2]);
    assert!(matches!(pour.params[1].requires, Permission::Shr(_)));
    assert!(method(&program, "twice").params.is_empty());
}

#[test]
fn a_deferred_statement_sees_the_variables_at_its_defer() {
    let program = in_main("let k := 1  defer n := k  let k := true");
    let last = program.statements().rfind(|(_, it)| it.method.is_none()).unwrap().1;
    assert_eq!(program[program.class_of(&last.reads[0])].kind, ClassKind::Int);
    assert_one_error(FRAME, &[("defer n := k  let k := 1", "unknown variable `k`")]);
}

#[test]
fn errors_in_statements() {
    assert_one_error(
        FRAME,
        &[
            ("n := b", "[b] `b` has type `bool`, but `n` has type `int`"),
            ("n := n > 1", "but a test has type `bool`"),
            ("n := t + 1", "a sum needs `int`"),
            ("t := 3", "`3` has type `int`, but `t` has type `Tank`"),
            ("t.fill(true)", "the parameter `n` of `fill` has type `int`"),
            ("t.pour(1, 2, b)", "the parameter `into` of `pour` has type `Tank`"),
            ("t.fill(n > 1)", "a test cannot be an argument"),
            ("n := n", "assigned to itself"),
            ("n := 99999999999999999999999", "larger than the limit"),
            ("n := new int()", "has no objects"),
            ("n<unq> := t.level", "data has no permission"),
            ("let k<imm> := 1", "data has no permission"),
            ("let bool k := null", "never null"),
            ("true := b", "is a value"),
            ("n.fill(1)", "has no methods"),
            ("if (n == null) {}", "never null"),
            ("if (b is Full) {}", "has no state"),
            ("if (b == 1) {}", "`1` has type `int`, but `b` has type `bool`"),
            ("if (b < true) {}", "compares numbers"),
            ("if (t.drain()) {}", "a number alone is no test"),
            ("if (t.fill(1)) {}", "`fill` has no result"),
            ("twcie(1)", "did you mean `twice`"),
            ("t -> Full", "only the state of `this`"),
            ("this -> Full", "no `this` in `main`"),
            ("defer let k := 1", "cannot be deferred"),
            ("defer defer m.unlock()", "cannot be deferred"),
            ("defer return;", "cannot leave a deferred statement"),
            ("while (*) { defer if (b) { continue } }", "cannot leave a deferred statement"),
            ("select {}", "at least one `case`"),
            ("select { case t.pour(1, t, b) {} }", "it takes an object"),
            ("select { case t.isLow() {} }", "it waits for nothing"),
            ("select { case twice(1) {} }", "it is a function"),
            ("select { case m.unlock() {} }", "only `lock` can be one"),
            ("select { case b := t.drain() {} }", "the result of `drain` has type `int`"),
            ("select { case let k := t.fill(1) { n := k } }", "`fill` has no result"),
            ("select { case let k := t.drain() {} case * { n := k } }", "unknown variable `k`"),
            ("b := m.held", "class `Mutex` has no field `held`"),
            ("let c := new Condvar()  c.enlist()", "has no method `enlist`"),
        ],
    );
    in_main("defer while (*) { break }  b := b == (false)  n := twice(n)");
}

#[test]
fn errors_in_members() {
    assert_one_error(
        IN_CLASS,
        &[
            ("m(int n) shr(this), imm(n) => shr(this), imm(n) {}", "has no permission"),
            ("unq int m() { return 1 }", "has no permission"),
            ("m(borrowed bool b) {}", "has no permission"),
            ("unq Tank m() unq(this) => unq(this), unq(result)", "both in its parameters and in"),
            ("Tank(unq this) {}", "a constructor has no `this`"),
            ("Tank() when (true) {}", "a constructor cannot have `when`"),
            ("m(none this) when (true) {}", "has no object"),
            ("m(this => Full) when (true) {}", "names states for `this`"),
            ("m() when (this.isLow()) {}", "a call cannot stand in the condition"),
            ("m() when (this.spare.level > 0) {}", "`this.spare.level` cannot stand"),
            ("m() when (this.spare is Full) {}", "the state of another object"),
            ("m(Tank t) when (t != null) {}", "`t` cannot stand"),
            ("m() when (this.level) {}", "a number alone is no test"),
            ("m(imm this) when (true) { this -> Full }", "cannot set the state"),
            ("m(unq this) { this -> Ful }", "did you mean `Full`"),
            ("int m() { return null }", "never null"),
            ("int m() { while (true) { if (*) { break } } }", "can end without"),
            ("int m(bool true) { while (true) {} }", "can end without"),
            ("int m() when (true) { select { case * { return 1 } case * {} } }", "can end without"),
            ("m() { daemon this.m() }", "nothing can stop it"),
            ("m() { defer this.m()  return }", "nothing can stop it"),
            ("bool m() { while (this.m()) {} return true }", "nothing can stop it"),
            ("m() when (true) { select { case this.m() {} } }", "nothing can stop it"),
        ],
    );
    for valid in [
        "int m() { while (true) { while (*) { break } } }",
        "int m() { defer this.isLow()  select { case * { return 1 } } }",
        "bool m(int n) { return n == 0 || this.m(n - 1) }",
        "m() { select { case * { this.m() } } }",
        "m(bool b) when (b || this.spare == null && this is Empty) { this -> Full }",
    ] {
        read(&IN_CLASS.replace('$', valid));
    }
    assert_one_error(
        "$ main {}",
        &[
            ("main(int n) {}", "cannot be named `main`"),
            ("f() {} f() {}", "the function `f` is declared twice"),
            ("f() unq(this) => unq(this) {}", "no `this` in a function"),
        ],
    );
}

#[test]
fn assigning_a_copied_parameter_is_a_warning() {
    let warnings = |signature: &str| {
        read(&IN_CLASS.replace('$', &format!("m({signature}) {{ t := null }}"))).warnings().len()
    };
    assert_eq!(["Tank t", "imm Tank t", "imm Tank t => unq"].map(warnings), [1; 3]);
    assert_eq!(["unq Tank t", "none Tank t", "Tank t => none"].map(warnings), [0; 3]);
}

#[test]
fn the_library_is_there_only_where_it_is_named() {
    let classes = |text: &str| -> Vec<_> {
        let program = read(text);
        program.classes().map(|(_, class)| (class.name.clone(), class.kind)).collect()
    };
    assert_eq!(classes("class A {} main {}"), [("A".into(), ClassKind::Declared)]);
    let own = "class Mutex {} class int {} main { let c := new Condvar()  let m := new Mutex() $ }";
    let found = classes(&own.replace('$', ""));
    assert!(found.contains(&("Mutex".into(), ClassKind::Library)));
    assert!(found.contains(&("int".into(), ClassKind::Int)));
    assert_one_error(own, &[("m.lock()", "no method `lock`"), ("c.wait(m)", "has type `Mutex`")]);
}

/// The search takes a monitor of the library in one go, which is right only for this shape.
#[test]
fn a_library_method_either_touches_fields_in_a_monitor_or_only_calls() {
    let locals: Vec<_> = library::classes().iter().map(|it| format!("{0} v{0}", it.name)).collect();
    assert_eq!(locals.len(), 8);
    let program = read(&format!("main {{ let {} in end }}", locals.join(", ")));
    assert_eq!(program.warnings(), []);
    for (id, statement) in program.statements() {
        let Some(method) = statement.method.map(|method| &program[method]) else { continue };
        let is_one_step = method.when.is_some() || method.is_constructor;
        assert!(method.is_implicit || program[method.body].is_sequential);
        assert_eq!(statement.span, Default::default());
        match statement.kind {
            StmtKind::Block { .. } => {}
            StmtKind::Compute { .. } | StmtKind::If { .. } | StmtKind::Return if is_one_step => {}
            StmtKind::Call { method, .. } if !is_one_step && program[method].when.is_some() => {}
            _ => panic!("`{}` in `{}`", program.show_statement(id), method.name),
        }
    }
}

#[test]
fn the_library_lists_its_public_methods() {
    let listed = library::classes().into_iter().map(|class| {
        assert!(class.doc.ends_with('.') && class.methods.iter().all(|it| it.doc.ends_with('.')));
        let mark = |it: &library::Method| if it.can_be_case { "*" } else { "" };
        let methods = class.methods.iter().map(|it| format!(" {}{}", mark(it), it.name));
        class.signature.clone() + &methods.collect::<String>()
    });
    assert_eq!(
        listed.collect::<Vec<_>>(),
        [
            "Mutex() *lock unlock tryLock",
            "RwLock() *read write endRead endWrite",
            "Semaphore(int n) *acquire release tryAcquire",
            "WaitGroup() add done *wait",
            "Event() set *wait isSet",
            "Condvar() wait notifyOne notifyAll",
            "Channel(int capacity) *send *receive trySend tryReceive close",
            "Rendezvous() send *receive close",
        ]
    );
}
