//! Methods checked alone.

use alcove_base::{Limit, Limits, Source, Stop};
use ap_syntax::strategies::Size;
use ap_verify::{MethodCheck, MethodVerdict as V, Model, NoCaller, Options, Verdict};
use proptest::{prop_assert, prop_assert_eq};

use alcove_testing::for_all;
use ap_syntax::strategies::programs;

fn check(classes: &str, method: &str) -> (MethodCheck, Source) {
    let source = Source::new(&format!("{classes}\nmain {{ group<g> }}"));
    let model = Model::new(ap_syntax::read(&source).unwrap(), Some(&source)).unwrap();
    let mut all = model.check_methods(&Options::default()).into_iter();
    (all.find(|check| model.program().show_method(check.method) == method).unwrap(), source)
}

const BOX: &str = "class Box<d> {
  attr Box<d> next
  fill() unq(this) => unq(this) {}
  see() imm(this) => imm(this) {}
  stir() shr:d(this) => shr:d(this) {}
";

#[test]
fn verdicts_of_single_methods() {
    for (method, expected) in [
        ("m() unq(this) => unq(this) { this.see() this.fill() }", V::Holds),
        ("m() imm(this) => unq(this) {}", V::Holds),
        ("m(Box o) unq(this), none(o) => unq(this), unq(o) { o := new Box<d>() }", V::Holds),
        ("m(Box o) shr:d(this), shr:d(o) => shr:d(this), shr:d(o) { o.stir() }", V::Holds),
        ("m(Box<g> o) unq(this), shr:g(o) => unq(this), shr:g(o) { o.stir() }", V::Holds),
        ("m() unq(this) => unq(this) { split<d, g> { this.fill() } }", V::Holds),
        ("m() imm(this) => imm(this) { this.fill() }", V::Stuck),
        ("m() unq(this) => unq(this) { this.next.fill() }", V::Stuck),
        (
            "m() unq(this) => unq(this) { let Box b in this.see() b<d> := this b.stir() end }",
            V::Stuck,
        ),
        ("m() unq(this) => unq(this) { this.next<d> := this }", V::BrokenPostcondition),
        ("m(Box o) unq(this), none(o) => unq(this), unq(o) {}", V::BrokenPostcondition),
        ("m(Box o) unq(this), unq(o) => unq(this), none(o) {}", V::BrokenPostcondition),
        (
            "m() unq(this) => shr:d(this) { this.see() this.next<d> := this }",
            V::BrokenPostcondition,
        ),
    ] {
        let (found, _) = check(&format!("{BOX} {method} }}"), "Box.m");
        assert_eq!(found.verdict, expected, "{method}");
        assert_eq!(found.stuck.is_some(), expected != V::Holds, "{method}");
        assert_eq!(found.broken.is_empty(), expected != V::BrokenPostcondition, "{method}");
    }
}

#[test]
fn the_leaking_statement_is_named() {
    let body = "{ this.fill()\n this.next<d> := this\n }";
    let (found, source) = check(&format!("{BOX} m() unq(this) => unq(this) {body} }}"), "Box.m");
    let labels: Vec<_> =
        found.broken[0].labels.iter().map(|l| (source.slice(l.span), l.message.as_str())).collect();
    assert_eq!(
        labels,
        [
            ("unq(this)", "promised here"),
            ("this.next<d> := this", "this leaks the permission to `this.next`")
        ]
    );
}

#[test]
fn every_constructor_is_tried() {
    let classes = "class Part { use() unq(this) => unq(this) {} }
        class Kit { attr Part part
          Kit() none(this) => unq(this) { this.part := new Part() }
          Kit(Part spare) none(this), imm(spare) => unq(this), imm(spare) {}
          use() unq(this) => unq(this) { this.part.use() } }";
    assert_eq!(check(classes, "Kit.use").0.verdict, V::Stuck);
    assert_eq!(check(classes, "Kit.Kit/1").0.verdict, V::Holds);
}

#[test]
fn a_method_that_cannot_be_called_is_unknown_with_the_reason() {
    let method = "m() unq(this) => unq(this) {}";
    for (constructor, reason) in [
        (
            "A(A other) none(this), imm(other) => unq(this), imm(other) {}",
            NoCaller::NoObject("A".into()),
        ),
        ("A() none(this) => shr:g(this) { this.me<g> := this }", NoCaller::NeverCalled),
        ("A() none(this) => unq(this) { this.me.m() }", NoCaller::NeverCalled),
    ] {
        let (found, _) = check(&format!("class A {{ attr A me {constructor} {method} }}"), "A.m");
        assert_eq!((found.verdict, found.no_caller), (V::Unknown, Some(reason)));
    }
}

#[test]
fn a_method_too_large_to_unfold_does_not_hide_the_others() {
    let level =
        |n: usize| format!("m{n}() imm(this) => imm(this) {{ this.m{0}() this.m{0}() }}\n", n + 1);
    let source = Source::new(&format!(
        "class A {{ {} m40() imm(this) => imm(this) {{}} }} main {{}}",
        (0..40).map(level).collect::<String>()
    ));
    let model = Model::new(ap_syntax::read(&source).unwrap(), Some(&source)).unwrap();
    let named =
        |name: &str| model.program().methods().find(|(_, method)| method.name == name).unwrap().0;
    assert_eq!(model.check_method(named("m0"), &Options::default()).stop, Stop::Limit(Limit::Size));
    assert_eq!(model.check_method(named("m35"), &Options::default()).verdict, V::Holds);
}

#[test]
fn a_method_holds_when_a_direct_model_says_that_its_caller_always_ends() {
    let holds = std::cell::Cell::new(0);
    let fails = std::cell::Cell::new(0);
    let cases = for_all(100, programs(Size::default()), |sample| {
        let model = Model::new(sample.program().clone(), Some(sample.source())).unwrap();
        for found in model.check_methods(&Options::default()) {
            prop_assert!(found.no_caller != Some(NoCaller::TooLarge));
            let Ok(caller) = model.caller_of(found.method) else { continue };
            let Some(expected) = ap_direct_model::explore(caller.program(), sample.source(), 2_000)
            else {
                continue;
            };
            prop_assert_eq!(
                caller.check(&Options::default()).verdict.to_string(),
                expected.verdict()
            );
            let always_ends = expected.verdict() == Verdict::DeadlockFree.to_string();
            prop_assert!(!always_ends || found.verdict != V::Unknown);
            let constructors =
                model.program().methods().filter(|(_, method)| method.is_constructor).count();
            if always_ends && constructors == model.program().classes().len() {
                prop_assert_eq!(found.verdict, V::Holds);
            }
            if !expected.can_end {
                prop_assert!(
                    found.verdict != V::Holds || constructors > model.program().classes().len()
                );
            }
            let tally = if always_ends { &holds } else { &fails };
            tally.set(tally.get() + 1);
        }
        Ok(())
    });
    assert!(holds.get() > cases && fails.get() * 5 > cases, "{holds:?} hold and {fails:?} do not");
}

/// The simplest caller is one of those tried, so histories can only make a verdict worse.
#[test]
fn a_method_of_the_whole_language_does_not_hold_if_its_simplest_caller_can_fail() {
    let holds = std::cell::Cell::new(0);
    let fails = std::cell::Cell::new(0);
    let size = Size::default().with_statements(9).with_whole_language(true);
    let cases = for_all(60, programs(size), |sample| {
        let model = Model::new(sample.program().clone(), Some(sample.source())).unwrap();
        let options =
            Options::default().with_limits(Limits::default().with_states(300).with_steps(30_000));
        for (method, _) in model.program().methods().filter(|(_, it)| !it.is_implicit) {
            let Ok(caller) = model.caller_of(method) else { continue };
            let Some(expected) = ap_direct_model::explore(caller.program(), sample.source(), 500)
            else {
                continue;
            };
            let verdict = caller.check(&Options::default()).verdict;
            prop_assert_eq!(verdict.to_string(), expected.verdict());
            match model.check_method(method, &options).verdict {
                V::Holds => {
                    let name = model.program().show_method(method);
                    // The caller may take a history that does not lead to the states it needs.
                    let params = &model.program()[method].params;
                    let has_history = params.iter().any(|it| it.requires_states.is_some());
                    prop_assert!(expected.can_end, "{name}");
                    prop_assert!(has_history || expected.stuck.is_empty(), "{name}");
                    holds.set(holds.get() + 1);
                }
                _ => fails.set(fails.get() + u32::from(verdict != Verdict::DeadlockFree)),
            }
        }
        Ok(())
    });
    assert!(holds.get() > cases && fails.get() * 5 > cases, "{holds:?} hold and {fails:?} do not");
}
