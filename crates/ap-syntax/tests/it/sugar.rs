//! What the checked program makes of the constructs beyond the paper's.

use ap_syntax::{Next, Permission, Program, StmtId, StmtKind};

use crate::read;

const CLASSES: &str = "class A {
  states { S, T }
  attr A next
  A get() imm(this) => imm(this), unq(result) { return new A() }
  A same() shr:default(this) => shr:default(this), shr:default(result) { return this }
}";

/// A statement as its kind, with `~` if it is synthetic and `;` if it is sequential.
pub fn outline(program: &Program, id: StmtId) -> String {
    let statement = &program[id];
    let kind = match &statement.kind {
        StmtKind::Transfer { mode, .. } => format!("{mode:?}"),
        StmtKind::Atomic { takes_lock: false, .. } => "Reentered".into(),
        other => format!("{other:?}").split(' ').next().unwrap().into(),
    };
    let inner: Vec<_> = statement.body().iter().map(|&id| outline(program, id)).collect();
    assert!(statement.body().iter().all(|&child| program[child].parent == Some(id) && child > id));
    format!(
        "{}{kind}{}{}",
        if statement.is_synthetic { "~" } else { "" },
        if statement.is_sequential { ";" } else { "" },
        if inner.is_empty() { String::new() } else { format!("({})", inner.join(" ")) }
    )
}

fn in_main(statements: &str) -> Program {
    read(&format!("{CLASSES} main {{ group<g> let A a, A b in {statements} end }}"))
}

#[test]
fn sugar_becomes_plain_statements() {
    for (text, expected) in [
        ("let x := a  x.next := b", "~Let(Assign Assign)"),
        ("{ let x := new A() } b := a", "Block(~Let(New)) Assign"),
        ("a<imm> := b  a<unq> := b  a<unq> := null", "Imm Unq Assign"),
        ("a := b.get()", "CallInto"),
        ("a := a.get()", "CallInto"),
        ("a.get()", "~Let(CallInto)"),
        ("a.next := b.get()", "~Let;(CallInto ~AsIs)"),
        ("if (*) {} else if (*) {}", "If(Block ~Block(If(Block ~Block)))"),
        ("if (*) { return } else {}", "If(Block(Return) Block)"),
        ("seq { while (*) { let x := a  break } }", "Block;(While(Block;(~Let;(Assign Break))))"),
        ("seq { split<g> { {} seq {} } {} }", "Block;(Split(Block Block;) Block;)"),
        ("atomic { atomic<g> { atomic<default> {} } }", "Atomic(Atomic(Reentered))"),
    ] {
        let program = in_main(text);
        assert_eq!(outline(&program, program.main()), format!("Block(Let({expected}))"), "{text}");
    }
    let program = in_main("");
    let bodies: Vec<_> = program.methods().map(|(_, it)| outline(&program, it.body)).collect();
    assert_eq!(bodies[..2], ["Block(~Let(~New ~Unq Return))", "Block(~Assign Return)"]);
}

#[test]
fn each_part_is_shown_as_it_was_written() {
    for text in ["let x := a.next.get()", "a.next := b.get()", "a.get()", "a<imm> := null"] {
        let program = in_main(text);
        let mut parts = program.statements().skip(program.main().index() + 2);
        assert!(parts.all(|(id, _)| program.show_statement(id) == text), "{text}");
    }
}

#[test]
fn tests_stop_early() {
    use Next::{Else, Test, Then};
    for (text, expected) in [
        ("a != null", &[(Else, Then)][..]),
        ("!a is S", &[(Else, Then)]),
        ("* || * && *", &[(Then, Test(1)), (Test(2), Else), (Then, Else)]),
        ("(* || *) && *", &[(Test(2), Test(1)), (Test(2), Else), (Then, Else)]),
        ("!(* && a != null) && *", &[(Test(1), Test(2)), (Test(2), Else), (Then, Else)]),
    ] {
        let program = in_main(&format!("while ({text}) {{}}"));
        let condition = program.statements().find_map(|(_, it)| it.condition()).unwrap();
        let found: Vec<_> = condition.tests.iter().map(|it| (it.if_true, it.if_false)).collect();
        assert_eq!(found, expected, "{text}");
    }
}

#[test]
fn no_new_word_is_reserved() {
    let words = "if else while break continue return seq atomic states is borrowed local result void \
        assert defer spawn daemon select case when fn final bool int true false shr Mutex";
    for word in words.split(' ') {
        let text = "class W<W> {
              attr W<W> W
              W(W W) none(this), none(W) => unq(this), none(W)
            }
            class B { W W  W() unq(this) => unq(this)  W other
              n(W a W W B b) imm(this) imm(a) imm(W) imm(b) => imm(this) imm(a) imm(W) imm(b) }
            class C { m() unq(this) => unq(this)  W(B W) unq(this), imm(W) => unq(this), imm(W) }
            main { group<W, g>
              let W W, W<W> x, B b in
                W := new W<W>(W)  x := W  W<W> := x, W.W := W  W.W.W<g> := W.W
                split<g, W> { b.W() }  x := W
              end
            }";
        let program = read(&text.replace('W', word));
        let expected = read(&text.replace('W', "w"));
        assert_eq!(
            outline(&program, program.main()),
            outline(&expected, expected.main()),
            "{word}"
        );
        let new = "class W { states { W, end } W m() imm(this in W | end) => imm(this), imm(result) {
            let W := this  if (W is W && !W.m == null) { return W } return W.m() } attr W m } main {}";
        read(&new.replace('W', word));
    }
}

#[test]
fn a_class_or_variable_wins_over_a_permission() {
    let program = read(
        "class unq {} class A { A imm  A get(unq x, A none A other, unq this) { return null } }
         main {}",
    );
    let (_, get) = program.methods().nth(1).unwrap();
    let params =
        get.params.iter().map(|it| (&*program[it.var].name, it.requires == Permission::Unq));
    let expected = [("this", true), ("x", false), ("none", false), ("other", false)];
    assert_eq!(params.collect::<Vec<_>>(), expected);
}

#[test]
fn a_declared_group_wins_over_imm() {
    let program =
        read("class A {} main { group<imm> let A a, A b in a<imm> := b  a<unq> := b end }");
    assert_eq!(outline(&program, program.main()), "Block(Let(Assign Unq))");
}

#[test]
fn signatures_keep_their_states_and_promises() {
    let program = read(
        "class Lock { states { Free, Held }
           void lock(Lock other) unq(this in Held | Free), local imm(other)
             => unq(this in Free | Held | Free), imm(other) {} }
         main {}",
    );
    let (_, method) = program.methods().next().unwrap();
    assert!(!method.is_constructor && method.result.is_none() && program.warnings().is_empty());
    let [this, other] = method.params[..] else { panic!("{method:?}") };
    assert_eq!(this.requires_states, this.ensures_states);
    assert_eq!(program.show_states(this.ensures_states.unwrap()), "Free | Held");
    assert_eq!((this.is_borrowed, other.is_borrowed), (false, true));
}
