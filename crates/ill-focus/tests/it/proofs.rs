use alcove_base::{Limit, Limits};
use ill_focus::Step::*;
use ill_focus::{Fault, Hypothesis as H, Options, Polarity, Proof, Sequent, Step, Verdict, prove};

fn check(sequent: &str, steps: &[Step]) -> Result<(), Fault> {
    Proof::new(sequent.parse().unwrap(), steps.to_vec()).check().map_err(|error| error.fault)
}

#[test]
fn each_rule_accepts_a_theorem_and_rejects_a_neighbour() {
    let id = |number| Identity(H(number));
    let table: [(&str, &str, &[Step]); 15] = [
        ("a |- a", "a |- b", &[id(0)]),
        ("|- 1", "a |- 1", &[OneRight]),
        ("1, a |- a", "b, a |- a", &[OneLeft(H(0)), id(1)]),
        ("a |- top", "a |- 0", &[TopRight]),
        ("0, a |- b", "top, a |- b", &[ZeroLeft(H(0))]),
        ("!a |- a * a", "a |- a * a", &[BangLeft(H(0)), TensorRight, id(1), id(1)]),
        ("a * b |- b * a", "a & b |- b * a", &[TensorLeft(H(0)), TensorRight, id(2), id(1)]),
        ("a |- a & a", "a |- a * a", &[WithRight, id(0), id(0)]),
        ("a & b |- b", "b & a |- b", &[WithLeft(H(0), 1), id(1)]),
        ("b |- a + b", "b |- b + a", &[PlusRight(1), id(0)]),
        ("a + a |- a", "a + b |- a", &[PlusLeft(H(0)), id(1), id(1)]),
        ("|- a -o a", "a |- a -o a", &[LolliRight, id(0)]),
        ("a -o b, a |- b", "b -o a, a |- b", &[LolliLeft(H(0)), id(1), id(2)]),
        ("|- !top", "a |- !top", &[BangRight, TopRight]),
        (
            "exists x. p(x) |- forall y. top",
            "forall x. p(x) |- forall y. top",
            &[ForallRight, ExistsLeft(H(0)), TopRight],
        ),
    ];
    for (theorem, neighbour, steps) in table {
        assert_eq!(check(theorem, steps), Ok(()), "{theorem}");
        assert!(check(neighbour, steps).is_err(), "{neighbour}");
    }
    assert_eq!(check("a, b |- a & b", &[WithRight, id(0), id(1)]), Err(Fault::UnequalBranches));
    assert_eq!(check("a |- !a", &[BangRight, id(0)]), Err(Fault::LinearUnderBang(H(0))));
    let sequent: Sequent = "a |- a".parse().unwrap();
    let cut = [Lemma(sequent.goal()), id(0), id(1)];
    assert_eq!(check("a |- a", &cut), Err(Fault::LinearUnderBang(H(0))));
}

#[test]
fn an_eigenvariable_cannot_be_named_before_its_rule() {
    let parsed: Sequent = "forall x. p(x) |- forall y. p(y)".parse().unwrap();
    let mut arena = parsed.arena().clone();
    let instance = ForallLeft(H(0), [arena.eigen(0)].into());
    let sequent = Sequent::new(arena, parsed.hypotheses().to_vec(), parsed.goal()).unwrap();
    let check = |a, b| Proof::new(sequent.clone(), vec![a, b, Identity(H(1))]).check();
    assert_eq!(check(ForallRight, instance.clone()), Ok(()));
    assert_eq!(check(instance, ForallRight).unwrap_err().fault, Fault::OutOfScope);
}

#[test]
fn quantifiers_keep_their_conditions() {
    for (text, verdict) in [
        ("exists x. forall y. r(x, y) |- forall y. exists x. r(x, y)", "theorem"),
        ("forall y. exists x. r(x, y) |- exists x. forall y. r(x, y)", "non-theorem"),
        ("forall x. r(x, x) |- exists y. r(y, f(y))", "non-theorem"),
        ("!(forall n. p(n) -o p(s(n))), p(0) |- p(9)", "theorem"),
    ] {
        let answer = prove(&text.parse().unwrap(), &Options::default());
        assert_eq!(answer.verdict.to_string(), verdict, "{text}");
    }
}

#[test]
fn the_depth_bound_counts_positive_phases() {
    let sequent = "a, !(a -o b), !(b -o c) |- c".parse().unwrap();
    let options = Options::default().with_limits(Limits::default().with_steps(100_000_000));
    let within = |depth| prove(&sequent, &options.clone().with_depth(depth)).verdict;
    let Verdict::Theorem(proof) = within(3) else { panic!("three phases are enough") };
    assert_eq!(proof.depth(Polarity::Positive), Ok(3));
    assert!(matches!(within(2), Verdict::Unknown(Limit::Depth)));
}

#[cfg(feature = "json")]
#[test]
fn opens_a_proof_of_format_version_1() {
    let saved = include_str!("proof-v1.json");
    let open = |text: &str| Proof::from_json(&alcove_base::Source::new(text));
    let proof = open(saved).unwrap();
    assert_eq!(proof.check(), Ok(()));
    assert_eq!(open(&proof.to_json()).unwrap().sequent(), proof.sequent());
    assert!(open(&saved.replace("\"version\":1", "\"version\":2")).is_err());
}

#[test]
fn a_witness_must_be_the_term_that_fits() {
    let parsed: Sequent = "exists x. p(x) |- exists y. p(y)".parse().unwrap();
    let mut arena = parsed.arena().clone();
    let witness = ExistsRight([arena.eigen(0)].into());
    let unknown = ExistsRight([arena.eigen(1)].into());
    let sequent = Sequent::new(arena, parsed.hypotheses().to_vec(), parsed.goal()).unwrap();
    let check = |a, b| Proof::new(sequent.clone(), vec![a, b, Identity(H(1))]).check();
    assert_eq!(check(ExistsLeft(H(0)), witness.clone()), Ok(()));
    assert_eq!(check(witness, ExistsLeft(H(0))).unwrap_err().fault, Fault::OutOfScope);
    assert!(check(ExistsLeft(H(0)), unknown).is_err());
}

#[test]
fn a_lemma_may_rest_on_reusable_hypotheses() {
    let sequent: Sequent = "!a |- a".parse().unwrap();
    let steps = [BangLeft(H(0)), Lemma(sequent.goal()), Identity(H(1)), Identity(H(2))];
    assert_eq!(check("!a |- a", &steps), Ok(()));
}
