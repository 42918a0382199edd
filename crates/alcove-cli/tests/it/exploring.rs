//! `check` and `finals` on lcc programs.

use serde_json::json;

use crate::support::{Ran, alcove, alcove_reading};

const LOCKS: &str = "def take(x, y) =
  (free(x) ->
    (free(y) -> free(x) * free(y) * done));
main = free(a) * free(b) || take(a, b) || take(b, a);";

fn on(program: &str, args: &[&str]) -> Ran {
    alcove_reading(&[args, &["-", "--lang", "lcc"]].concat(), program)
}

#[test]
fn a_stuck_run_is_shown_with_its_asks_their_lines_and_its_store() {
    let ran = on(LOCKS, &["check", "--json"]);
    let answer = ran.json();
    assert_eq!((ran.status, &answer["verdict"]), (1, &json!("may-deadlock")));
    assert_eq!([0, 1].map(|at| answer["stuck"][at]["line"].clone()), [3, 3]);
    assert_eq!((&answer["end"]["store"], &answer["can_go_on"]), (&json!([]), &json!(false)));
    assert_eq!(answer["witness"].as_array().unwrap().len(), 3);
    let text = on(LOCKS, &["check"]).stdout;
    for part in ["<stdin>:3:", "`(free(a) -> …)` can never fire", "free(b) -> 1", "store: nothing"]
    {
        assert!(text.contains(part), "{text}");
    }
}

#[test]
fn a_goal_takes_the_place_of_the_end() {
    let endless = "rule a -> b; rule b -> a; main = a || (b -> c * a);";
    for (program, goal, status, verdict) in [
        (LOCKS, "done", 1, "may-deadlock"),
        (LOCKS, "free(a)", 0, "deadlock-free"),
        (endless, "c", 0, "deadlock-free"),
        (endless, "c * c", 1, "deadlock"),
    ] {
        let ran = on(program, &["check", "--json", "--goal", goal]);
        assert_eq!((ran.status, &ran.json()["verdict"]), (status, &json!(verdict)), "{goal}");
    }
    assert_eq!(on(endless, &["check", "--json", "--unreduced"]).json()["states"], 4);
}

#[test]
fn a_limit_gives_unknown_and_keeps_a_stuck_state() {
    let counter = "rule forall x. n(s(x)) -> n(s(s(x))); main = n(1)";
    for (rest, status) in [(";", 3), (" || (n(2) -> 1);", 1)] {
        let ran = on(&format!("{counter}{rest}"), &["check", "--json", "--max-states", "50"]);
        assert_eq!((ran.status, &ran.json()["verdict"]), (status, &json!("unknown")));
    }
}

#[test]
fn a_failure_on_one_schedule_is_an_error_with_its_line() {
    let program = "main = n(1) || (n(1) -> n(0))\n  || forall x (n(x) -> q(6 / x));";
    for command in ["check", "finals"] {
        let ran = on(program, &[command, "--json"]);
        assert_eq!((ran.status, &ran.json()["errors"][0]["line"]), (2, &json!(2)));
    }
}

#[test]
fn the_final_stores_are_listed_in_order() {
    let answer = on(LOCKS, &["finals", "--json"]).json();
    let stores = Vec::from_iter(answer["finals"].as_array().unwrap().iter().map(|it| &it["store"]));
    assert_eq!(stores, [&json!([]), &json!(["done", "done", "free(a)", "free(b)"])]);
    assert!(on(LOCKS, &["finals"]).stdout.ends_with("\n2 final configurations\n"));
}

#[test]
fn flags_of_the_other_language_are_refused() {
    assert_eq!(alcove(&["check", "docs/examples/bank-fixed.ap", "--goal", "ok"]).status, 2);
    assert_eq!(on(LOCKS, &["check", "--save-schedule", "-"]).status, 2);
}
