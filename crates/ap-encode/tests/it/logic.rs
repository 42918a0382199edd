use ap_encode::Translation;
use ap_encode::properties::ap_programs::{Size, programs};
use ill_focus::Sequent;
use lcc_core::{Program, Source};

fn translate(program: &str, goal: &str) -> Translation {
    let program: Program = program.parse().unwrap();
    Translation::new(&program, &program.parse_goal(&Source::new(goal)).unwrap())
}

#[test]
fn each_construct_has_its_connective() {
    let translation = translate(
        "axiom forall x. p(x) -o q(s(x));
         def d(x, y) = forall x (p(x) -> r(x, y)) + (a -> !b);
         main = exists z (d(z, 2) || p(x));",
        "exists u (q(u))",
    );
    let expected = "!(forall x. p(x) -o q(s(x))),
        !(forall x, y. d(x, y) -o (forall v. p(v) -o r(v, y)) & (a -o !b)),
        exists z. d(z, 2) * p(x) |- (exists u. q(u)) * top";
    assert_eq!(translation.sequent(), &expected.parse::<Sequent>().unwrap());
}

#[test]
fn the_fragment_has_no_bang_but_on_told_atoms() {
    assert!(translate("main = !a || (a -> b);", "b").is_in_fragment());
    assert!(!translate("main = !a || (!a -> b);", "b").is_in_fragment());
    assert!(!translate("main = !(a * b);", "b").is_in_fragment());
    assert!(!translate("main = !a;", "!a").is_in_fragment());
}

#[test]
fn comp_adds_parallel_parts_and_takes_the_longest_branch() {
    let comp = |program| translate(program, "g").comp();
    assert_eq!(comp("main = a;"), Some(1));
    assert_eq!(comp("def d = (a -> b); main = d || d;"), Some(5));
    assert_eq!(comp("main = (a -> (b -> c)) + (a -> b);"), Some(3));
    assert_eq!(comp("axiom a * k -o b * k; main = (b * k -> c);"), Some(4));
    assert_eq!(comp("def d = (a -> d); main = d;"), None);
}

#[test]
fn ap_programs_lie_in_the_fragment_and_read_back() {
    alcove_testing::for_all(64, programs(Size::default()), |sample| {
        let encoding = ap_encode::encode(sample.program(), Some(sample.source()));
        let program = Program::new(encoding.module).unwrap();
        let translation =
            Translation::new(&program, &program.goal(ap_encode::main_ends()).unwrap());
        assert!(translation.is_in_fragment() && translation.comp().is_some());
        let printed = format!("{:#}", translation.sequent());
        assert_eq!(&printed.parse::<Sequent>().unwrap(), translation.sequent());
        Ok(())
    });
}
