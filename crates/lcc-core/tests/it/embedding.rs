//! A domain of one's own, and the builders.

use std::collections::HashSet;

use lcc_core::syntax::{
    Agent, Atom, Axiom, Branch, Constraint, Definition, Module, Term, with_variables,
};
use lcc_core::{
    Computed, Configuration, Domain, Event, Explorer, Limits, Machine, Program, Schedule, Source,
    Step, Stop, terms,
};

fn ranges() -> Domain {
    Domain::default()
        .with_function("hull", |[a, b]| {
            let [a0, a1] = a.arguments_of("range")?;
            let [b0, b1] = b.arguments_of("range")?;
            let ends = [a0.numeral()?.min(b0.numeral()?), a1.numeral()?.max(b1.numeral()?)];
            Ok(Computed::apply("range", ends))
        })
        .with_function("label", |[n]| {
            Ok(Computed::apply(
                "tag",
                [Computed::constant(format!("item número {}", n.numeral()?))],
            ))
        })
        .with_test("is_fresh", |[x]| x.is_fresh())
}

fn program(text: &str) -> Program {
    Program::parse_in(&Source::new(text), &ranges()).unwrap()
}

fn reaches(program: &Program, goal: &str) -> bool {
    let stop = Explorer::new(program).reach(&program.parse_goal(&Source::new(goal)).unwrap()).stop;
    assert_eq!(stop.limit(), None);
    stop == Stop::Found
}

#[test]
fn own_tests_and_functions_work_in_tells_guards_premises_and_goals() {
    let program = program(
        "axiom forall x. p(x) * {is_fresh(x)} -o secret;
         rule forall a, b. at(a) * at(b) * {hull(a, b) != a} -> at(hull(a, b));
         main = at(range(1, 2)) * at(range(4, 5)) * at(k) * p(k) * q(label(7)) || (1 -> exists z (p(z)));",
    );
    for (goal, expected) in [
        ("at(range(1, 5))", true),
        ("secret", true),
        ("secret * secret", false),
        (r#"q(tag("item número 7"))"#, true),
        (r#"q(tag("item número 8"))"#, false),
        (r#"exists x (q(x) * {x == tag("item número 7") && x == label(3 + 4)})"#, true),
    ] {
        assert_eq!(reaches(&program, goal), expected, "{goal}");
    }
}

#[test]
fn names_that_a_function_makes_are_freed_and_keep_their_order() {
    let text = "rule forall n, x. at(s(n), x) -> at(n, label(n)); main = at(100000, a) * p(label(2)) * p(label(1));";
    let mut machine =
        Machine::new(&program(text)).with_limits(Limits::default().with_memory(4 << 20));
    assert_eq!(machine.run(0, &mut ()).stop, Stop::Complete);
    assert_eq!(machine.configuration().store_text()[0], r#"at(0, tag("item número 0"))"#);

    let first_choice = |told: &str| {
        let mut machine =
            Machine::new(&program(&format!("main = {told} || forall x (p(x) -> got(x));")));
        let step = machine.steps().unwrap()[0];
        machine.take(step, &mut ()).unwrap();
        machine.configuration().store_text()
    };
    assert_eq!(
        first_choice("p(label(1)) * p(label(2))"),
        first_choice("p(label(2)) * p(label(1))")
    );
}

#[test]
fn a_faulty_domain_or_use_of_it_is_refused() {
    let errors =
        |text, domain| Program::parse_in(&Source::new(text), &domain).unwrap_err().to_string();
    for (name, reason) in [
        ("<", "already"),
        ("hull", "already"),
        ("s", "successor"),
        ("a b", "valid"),
        ("&&", "valid"),
    ] {
        assert!(
            errors("main = 1;", ranges().with_test(name, |[_, _]| true)).contains(reason),
            "{name}"
        );
    }
    assert_eq!(errors("main = p(hull(a));", ranges()), "`hull` takes 2 arguments but is given 1");
    assert_eq!(errors("main = p(is_fresh(a));", ranges()), "`is_fresh` is a test, not a term");
    assert_eq!(
        errors("main = (p(label(1)) -> 1);", ranges()),
        "`label` cannot be computed in an atom in a guard"
    );
}

#[test]
fn a_librarys_variables_capture_nothing() {
    fn relay(from: Term, then: impl FnOnce(Term) -> Agent) -> Agent {
        with_variables(["x"], |[x]| {
            Branch::new(Atom::new("link", terms![from, x]), then(x.into())).forall([x]).into()
        })
    }
    let asks = relay("x".into(), |one| {
        relay(one.clone(), |two| Agent::tell(Atom::new("got", [one, two])))
    });
    let links: Constraint = "link(w, w) * link(x, y) * link(y, z)".parse().unwrap();
    let program = Program::new(Module::new(Agent::parallel([links.into(), asks]))).unwrap();
    assert!(
        reaches(&program, "got(y, z)")
            && !reaches(&program, "link(x, y) * exists a, b (got(a, b))")
    );
    assert_eq!(program.to_string().parse::<Module>().unwrap(), *program.module());

    let unbound = with_variables(["x"], |[x]| Agent::tell(Atom::new("p", [x])));
    assert!(Program::new(Module::new(unbound)).is_err());
}

#[test]
fn a_variable_inside_a_name_is_spelt_by_its_own_name() {
    let branch = with_variables(["x"], |[x]| {
        let next = format!("{x}_next");
        let guard = Atom::new(format!("has_{}", String::from(x)), terms![x, &next, "x_next"]);
        let told = Atom::new(
            "saw",
            [Term::apply(format!("of_{}", x.term()), [Term::constant(format!("the {x}"))])],
        );
        Branch::new(guard, told).forall([x.into(), next])
    });
    let expected = r#"forall x, x_next' (has_x(x, x_next', x_next) -> saw(of_x("the x")))"#;
    assert_eq!(branch.to_string(), expected);
}

#[test]
fn each_condition_is_built_as_it_is_written() {
    let n = || Term::from("n");
    for (built, text) in [
        (n().at_most(1), "{n <= 1}"),
        (n().at_least(1).and(n().differs_from(2)), "{n >= 1 && n != 2}"),
        (n().greater_than(1).or(n().equals(0)), "{n > 1 || n == 0}"),
    ] {
        assert_eq!(Constraint::test(built).to_string(), text);
    }
}

#[test]
fn builders_take_what_a_caller_has() {
    let name = String::from("n");
    let count = 2_usize;
    let n = || Term::from(&name);
    let guard =
        Constraint::all([Atom::new("at", [n()]).into(), Constraint::test(n().less_than(count))]);
    let module = Module::new(Agent::call("start", terms![]))
        .with_definition(Definition::plain("start", Atom::new("at", [0])))
        .with_axiom(Axiom::plain(Atom::new("at", [count]), Atom::plain("done")))
        .with_rules([Branch::new(guard, Atom::new("at", [n() + 1])).forall([&name])]);
    assert!(reaches(&Program::new(module).unwrap(), "done"));
    assert!(Program::new(Module::new(Atom::new("p", [-1]))).is_err());
    assert_eq!(
        HashSet::from([Atom::new("p", [n()]), Atom::new("p", ["n"]), Atom::plain("p")]).len(),
        2
    );
}

#[test]
fn views_have_debug_text() {
    let mut machine = Machine::new(&program("main = p(f(a)) || forall x (p(x) -> 1);"));
    let mut seen = vec![format!("{:?}", machine.configuration())];
    machine.run(0, &mut |_: Configuration<'_>, event: Event<'_>| seen.push(format!("{event:?}")));
    for (text, part) in
        seen.iter().zip(["`forall x (p(x) -> …)`", r#"{"x": f(a)}"#, "Token(`p(f(a))`)"])
    {
        assert!(text.contains(part), "{text}");
    }
    assert_eq!(seen.len(), 3);
}

#[test]
fn trees_and_steps_go_through_serde() {
    let program = program(
        "axiom a -o !b; rule forall x. p(x) * {x < 2} -> exists z (p(x + 1)); main = p(0);",
    );
    let json = serde_json::to_string(program.module()).unwrap();
    assert_eq!(serde_json::from_str::<Module>(&json).unwrap(), *program.module());
    let steps = Machine::new(&program).steps().unwrap();
    assert_eq!(
        serde_json::from_str::<Vec<Step>>(&serde_json::to_string(&steps).unwrap()).unwrap(),
        steps
    );
    crate::on_small_stack(|| {
        let deep = (0..50_000).fold(Term::from(0), |term, _| term.successor());
        assert!(serde_json::to_string(&deep).unwrap().len() > 500_000);
    });
}

#[test]
fn an_exploration_is_written_and_its_schedule_read_back() {
    let program = program("main = key * key || (key -> open) || (lost -> 1);");
    let json = serde_json::to_value(Explorer::new(&program).finals()).unwrap();
    let end = &json["finals"][0];
    let expected = serde_json::json!({"store": ["key", "open"], "waiting": ["(lost -> …)"]});
    assert_eq!((&json["stop"], &end["machine"]), (&"complete".into(), &expected));
    let schedule: Schedule = serde_json::from_value(end["schedule"].clone()).unwrap();
    assert_eq!(
        serde_json::to_value(schedule.replay(&program, &mut ()).unwrap()).unwrap(),
        expected
    );
}
