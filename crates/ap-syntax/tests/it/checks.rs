use ap_syntax::{Group, StmtKind};

use crate::{IN_CLASS, IN_MAIN, assert_one_error, errors, read};

#[test]
fn statements() {
    assert_one_error(
        IN_MAIN,
        &[
            ("spar := null", "[spar] unknown variable `spar` (did you mean `spare`?)"),
            ("a.nxet := null", "did you mean `next`"),
            ("a.rnu(a)", "did you mean `run`"),
            ("a.A()", "is a constructor"),
            ("a.run()", "takes 1 argument, but is given none"),
            ("a.run(b)", "[b] `b` has type `B`"),
            ("a := b", "[b] `b` has type `B`, but `a` has type `A`"),
            ("b := new A<g>()", "the new object has type `A`"),
            ("a := new A()", "takes 1 group"),
            ("b := new B(a)", "takes no arguments"),
            ("a.next := a.next", "assigned to itself"),
            ("a<h> := spare", "unknown group `h`"),
            ("split<d> {}", "unknown group `d`"),
            ("this := null", "no `this` in `main`"),
            ("let A c, A c in end", "declared twice"),
            ("let A c in end c := null", "unknown variable `c`"),
            ("let Lost c in c.run(a) c.next := a a := c end", "unknown class `Lost`"),
            ("group<g>", "declared twice"),
            ("a.next.next<unq> := a.next.next", "`a.next.next` is assigned to itself"),
            ("a.next.nxet.next := a", "[nxet] class `A` has no field"),
            ("if (*) { continue }", "[continue] `continue` is not inside a loop"),
            ("while (a is Open) {}", "[Open] class `A` has no state `Open`"),
            ("atomic<h> {}", "unknown group `h`"),
            ("{ return a }", "`main` has no result"),
            ("let c := a.run(a) c.run(c)", "[run] `run` has no result"),
            ("let a := a.next", "cannot mention `a`"),
            ("let c := null", "does not tell the class"),
            ("let B c := a", "[a] `a` has type `A`, but `c` has type `B`"),
            ("let c<g> := new A<g>()", "takes its groups after the class name"),
            ("let this := a", "cannot be named `this`"),
            ("{ let c := a } c := null", "unknown variable `c`"),
        ],
    );
}

#[test]
fn members() {
    assert_one_error(
        IN_CLASS,
        &[
            ("attr Acc next", "the field `next` is declared twice"),
            ("last() imm(this) => imm(this)", "the method `last` is declared twice"),
            ("m(Acc p) unq(this), unq(p) => unq(this)", "`p` has no permission after"),
            ("m(Acc to) unq(this), unq(ot) => unq(this), unq(to)", "did you mean `to`"),
            ("m() unq(this), imm(this) => unq(this)", "two permissions before"),
            ("m() unq(this) => unq(this) { next := null }", "`this.next`"),
            ("m() none(this) => shr:d(this)", "no object to take the group `d` from"),
            ("m() none(this) => none(this) { split<d> {} }", "no object to take the group"),
            ("Acc() unq(this) => unq(this)", "must take `none(this)`"),
            ("Acc() none(this) => unq(this) acc() none(this) => unq(this)", "two constructors"),
            ("Acc() none(this) => unq(this) { this.next := new Acc<d>() }", "calls itself"),
            (
                "m() unq(this) => unq(this) { this.n() } n() unq(this) => unq(this) { this.m() }",
                "[this.m()] `m` calls itself through `n`",
            ),
        ],
    );
}

#[test]
fn results_states_and_borrowing() {
    let returns = "Acc m() unq(this) => unq(this), unq(result)";
    assert_one_error(
        &IN_CLASS.replace('$', &format!("{returns} {{ $ }}")),
        &[
            ("", "[m] `m` can end without a `return`"),
            ("if (*) { return this }", "can end without"),
            ("if (*) { return this } else if (*) {} else { return null }", "can end without"),
            ("while (*) { return this }", "can end without"),
            ("return", "`m` must return a value"),
            ("return result", "only the signature names the result"),
            ("return this.last()", "`last` has no result"),
            ("return this.m()", "nothing can stop it"),
            ("if (*) { this := this.m() } return null", "`this` cannot get the result of `m`"),
        ],
    );
    assert_one_error(
        &IN_CLASS.replace('$', "states { Open, Shut } $").replace("main", "class B {} main"),
        &[
            ("m() unq(this in Opne) => unq(this)", "did you mean `Open`"),
            (
                "m(B b) unq(this), imm(b in Open) => unq(this), imm(b)",
                "class `B` has no state `Open`",
            ),
            ("m() none(this in Open) => none(this)", "so it has no state"),
            ("m() imm(this in Open) => imm(this in Shut)", "its state cannot change"),
            ("m() imm(this) => imm(this in Open)", "its state cannot change"),
            ("m() unq(this) => borrowed imm(this)", "not given back as it was taken"),
            ("m() borrowed none(this) => none(this)", "nothing to borrow"),
            ("m() unq(this) => unq(this), unq(result)", "write its type first"),
            ("m() unq(this) => unq(this) { return this }", "`m` has no result to return"),
            ("B m() imm(this) => imm(this) { return null }", "`result` has no permission after"),
            ("B m() imm(this) => imm(this), none(result) { return null }", "cannot be `none`"),
            ("B m() imm(this) => imm(this), local imm(result) { return null }", "be `borrowed`"),
            (
                "B m() imm(this), imm(result) => imm(this), imm(result) { return null }",
                "only after",
            ),
            ("B m(B result) imm(this), imm(result) => imm(this), imm(result)", "parameter named"),
            ("B m() imm(this) => imm(this), imm(result) { return this }", "`result` has type `B`"),
            ("Acc Acc() none(this) => unq(this)", "a constructor has no result type"),
        ],
    );
    assert_one_error("$", &[("class A { states { S, S } } main {}", "`S` is declared twice")]);
}

#[test]
fn recursion_that_can_stop_is_allowed() {
    for body in ["if (*) { this.m() }", "while (*) { this.m() }", "if (*) { return } this.m()"] {
        let program =
            read(&IN_CLASS.replace('$', &format!("m() unq(this) => unq(this) {{ {body} }}")));
        assert!(program.is_recursive(program.methods().next().unwrap().0));
    }
}

#[test]
fn names_that_look_the_same() {
    let with = |declared: &str, used: &str| {
        format!("class A {{}} main {{ let A {declared} in {used} := null end }}")
    };
    for (declared, used) in
        [("caf\u{e9}", "cafe\u{301}"), ("file", "\u{fb01}le"), ("ab", "a\u{ad}b")]
    {
        assert_eq!(read(&with(declared, used)).warnings(), []);
    }
    let twins = read(&with("cap, A c\u{430}p", "cap"));
    assert_eq!(twins.warnings()[0].message, "`c\u{430}p` looks like `cap`, but is another name");
    assert_one_error("$", &[(&with("cap", "c\u{430}p"), "copy the name from its declaration")]);
    assert_one_error("main { // note$lost := null\n}", &[("\u{2028}", "unknown variable `lost`")]);
}

#[test]
fn all_errors_come_in_one_pass() {
    let text = "class A { attr Lost x\n m() unq(this) => unq(this) { this.m() } }\nmain { y.m() }";
    assert_eq!(errors(text).iter().map(|(line, _)| *line).collect::<Vec<_>>(), [1, 2, 3]);
}

#[test]
fn warnings() {
    let members = "acc() none(this) => unq(this)
        m() imm(this) => imm(this) { this.next := null  this := null  split<d, d> {}
          let moved<unq> := this.next.next  return; moved := null  moved := this }";
    let program = read(&IN_CLASS.replace('$', members));
    let found: Vec<_> = program.warnings().iter().map(|it| it.message.as_str()).collect();
    assert_eq!(
        found,
        [
            "`acc` is a constructor, since it differs from `Acc` only in case",
            "`this.next` is assigned, but `this` is only held as `imm`",
            "`this` is assigned, but it is a parameter taken as `imm`",
            "this `split` names the group `d` twice",
            "`this.next.next` is moved, but `this` is only held as `imm`",
            "this statement never starts",
        ]
    );
}

#[test]
fn names_resolve_to_the_nearest_declaration() {
    let program = read(
        "class A<g> {
           A() none(this) => unq(this)
           A(A p) none(this), imm(p) => unq(this), imm(p) {
             split<g, h> { let A p in p := new A<h>() end  p := null }
           }
         }
         main { group<g, h> }",
    );
    let (id, method) = program.methods().last().unwrap();
    assert_eq!(program.show_method(id), "A.A/1");
    let body: Vec<_> = program.statements().filter(|(_, it)| it.method == Some(id)).collect();
    let shown: Vec<_> = body.iter().map(|&(id, _)| program.show_statement(id)).collect();
    assert_eq!(shown, ["{ ... }", "split<g, h>", "let p", "p := new A<h>()", "p := null"]);
    let (
        StmtKind::Split { groups, .. },
        StmtKind::New { constructor, operands, .. },
        StmtKind::Assign { target, .. },
    ) = (&body[1].1.kind, &body[3].1.kind, &body[4].1.kind)
    else {
        panic!("{body:?}")
    };
    assert!(matches!(groups[..], [Group::Parameter(0), Group::Global(_)]));
    assert_ne!(operands[0].var, method.params[1].var);
    assert_eq!(target.var, method.params[1].var);
    assert_eq!(program.callee_first(), [*constructor, id]);
    assert_eq!(program.unfolded_size(method.body), 6);
}
