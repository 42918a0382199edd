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
fn all_errors_come_in_one_pass() {
    let text = "class A { attr Lost x\n m() unq(this) => unq(this) { this.m() } }\nmain { y.m() }";
    assert_eq!(errors(text).iter().map(|(line, _)| *line).collect::<Vec<_>>(), [1, 2, 3]);
}

#[test]
fn warnings() {
    let members = "acc() none(this) => unq(this)
        m() imm(this) => imm(this) { this.next := null  this := null  split<d, d> {} }";
    let program = read(&IN_CLASS.replace('$', members));
    let found: Vec<_> = program.warnings().iter().map(|it| it.message.as_str()).collect();
    assert_eq!(
        found,
        [
            "`acc` is a constructor, since it differs from `Acc` only in case",
            "`this.next` is assigned, but `this` is only held as `imm`",
            "this `split` names the group `d` twice",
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
