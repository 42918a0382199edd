//! `run` and `reach` on lcc programs.

use serde_json::json;

use crate::support::{Ran, alcove, alcove_reading};

#[test]
fn a_run_shows_its_trace_the_store_and_who_waits() {
    let program = "main = coin * coin * coin || (coin -> tea) || (cup -> 1);";
    let ran = alcove_reading(&["run", "-", "--lang", "lcc"], program);
    let expected = "   0  main -> coin * coin * coin
   1  coin -> tea
store:
  coin  (2 times)
  tea
waiting:
  (cup -> …)
finished after 1 step: no ask can fire
";
    assert_eq!((ran.status, ran.stdout.as_str()), (0, expected));
}

#[test]
fn the_examples_end_in_their_stores() {
    for (name, store) in
        [("ring", json!(["token(b, 0)"])), ("fibonacci", json!(["value(answer, 55)"]))]
    {
        let ran = alcove(&["run", &format!("docs/examples/{name}.lcc"), "--quiet", "--json"]);
        assert_eq!((ran.status, &ran.json()["store"]), (0, &store));
    }
}

#[test]
fn the_examples_reach_what_their_comments_say() {
    for (name, goal, status, verdict) in [
        ("philosophers", "fed(ann) * fed(bob) * fed(cy)", 0, "reachable"),
        ("philosophers", "holding(ann) * holding(bob) * holding(cy)", 0, "reachable"),
        ("philosophers", "eating(ann) * eating(bob)", 1, "unreachable"),
        ("vending", "tea * biscuit", 0, "reachable"),
        ("vending", "coffee * biscuit", 1, "unreachable"),
    ] {
        let ran = alcove(&["reach", &format!("docs/examples/{name}.lcc"), goal, "--json"]);
        assert_eq!((ran.status, &ran.json()["verdict"]), (status, &json!(verdict)), "{goal}");
    }
}

#[test]
fn a_program_that_doubles_for_ever_stops_at_a_named_limit() {
    let program = "def p = a || p || p; main = p || (b -> c);";
    for command in [&["run", "-", "--quiet"][..], &["reach", "-", "a * c", "--unreduced"]] {
        let flags = ["--lang", "lcc", "--memory", "8M", "--timeout", "1"];
        let ran = alcove_reading(&[command, &flags].concat(), program);
        assert!(ran.status == 3 && ran.stdout.contains("raise it with --"), "{}", ran.stdout);
    }
}

#[test]
fn an_error_in_the_goal_is_shown_in_the_goal() {
    let ran = alcove(&["reach", "docs/examples/ring.lcc", "a * node(a, b)"]);
    assert!(ran.status == 2 && ran.stderr.contains("<goal>:1:5"), "{}", ran.stderr);
}

fn on_lcc(command: &[&str], program: &str) -> Ran {
    alcove_reading(&[command, &["--lang", "lcc"]].concat(), program)
}

#[test]
fn every_command_warns_of_typos_in_the_program_and_the_goal() {
    let program = "main = ready * inside(p) || (raedy -> done);";
    for (command, status) in [
        (&["run", "-"][..], 0),
        (&["emit", "-", "--to", "lcc"], 0),
        (&["finals", "-"], 0),
        (&["check", "-", "--goal", "insde(p)"], 1),
        (&["reach", "-", "insde(p)"], 1),
        (&["prove", "-", "insde(p)"], 1),
        (&["emit", "-", "insde(p)", "--to", "ill"], 0),
    ] {
        let ran = on_lcc(command, program);
        assert!(ran.status == status && ran.stderr.contains("mean `ready`?"), "{}", ran.stderr);
        let warns_of_goal =
            ran.stderr.contains("<goal>:1:1") && ran.stderr.contains("mean `inside`?");
        assert_eq!(warns_of_goal, command.contains(&"insde(p)"), "{}", ran.stderr);
    }
}

#[test]
fn the_examples_and_translated_programs_get_no_warning() {
    let translated = alcove(&["emit", "docs/examples/pipeline.ap", "--to", "lcc"]).stdout;
    assert_eq!(on_lcc(&["run", "-", "--quiet"], &translated).stderr, "");
    for (name, atom) in [("primes", "candidate(29)"), ("subtypes", "passed(log)")] {
        let ran = alcove(&["run", &format!("docs/examples/{name}.lcc"), "--quiet"]);
        assert!(ran.stdout.contains(atom) && ran.stderr.is_empty(), "{}", ran.stderr);
    }
}

#[test]
fn a_computation_without_a_value_is_an_error_with_its_line() {
    for program in ["main = n(0)\n|| forall x (n(x) -> n(1 / x));", "main =\nn(0 - 1);"] {
        let ran = on_lcc(&["run", "-", "--json"], program);
        assert_eq!((ran.status, &ran.json()["errors"][0]["line"]), (2, &json!(2)));
        let ran = on_lcc(&["run", "-"], program);
        assert!(ran.status == 2 && ran.stderr.contains("cannot be computed"), "{}", ran.stderr);
    }
}

#[test]
fn a_larger_entailment_limit_is_advised_only_where_it_helps() {
    for command in [&["run", "-"][..], &["reach", "-", "done"]] {
        let command = [command, &["--max-entailment", "3"]].concat();
        let stopped =
            |axiom| on_lcc(&command, &format!("main = a || (b -> done);\naxiom {axiom};"));
        let endless = stopped("a -o a * b * b");
        let finite = stopped("a -o b");
        assert_eq!((endless.status, finite.status), (3, 3));
        assert!(endless.stdout.contains("line 2") && !endless.stdout.contains("raise"));
        assert!(finite.stdout.contains("raise it with --max-entailment"), "{}", finite.stdout);
    }
}
