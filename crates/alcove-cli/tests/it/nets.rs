//! Nets in each command that takes lcc, answers by counting, and `--first`.

use serde_json::json;

use crate::support::{alcove, alcove_reading, repository};

const PRINTERS: &str = "docs/nets/printers.pnml";
const TELLERS: &str = "docs/examples/tellers.lcc";

const SWITCH: &str = "<pnml><net id='n'><place id='is-off' initialMarking='2'/><place id='is-on'/>
    <transition id='t1'><name><text>switch on</text></name></transition>
    <arc source='is-off' target='t1' weight='2'/><arc source='t1' target='is-on'/></net></pnml>";

#[test]
fn a_dead_marking_is_shown_with_the_transitions_that_lead_there() {
    let ran = alcove(&["check", PRINTERS, "--first", "--json"]);
    let answer = ran.json();
    assert_eq!((ran.status, &answer["can_stick"]), (1, &json!(true)));
    let mut fired = [1, 2].map(|step| answer["witness"][step]["transition"].to_string());
    fired.sort();
    assert_eq!(fired, ["\"take-printer\"", "\"take-scanner\""]);
    assert_eq!(
        answer["end"]["marking"],
        json!({ "has-printer": 1, "has-scanner": 1, "paper": 1_000_000 })
    );
    assert_eq!(answer["end"]["truncated"], true);
}

#[test]
fn each_command_that_takes_lcc_takes_a_net() {
    let on_switch = |command: &str, rest: &[&str]| {
        alcove_reading(&[&[command, "-", "--lang", "pnml"], rest].concat(), SWITCH)
    };
    assert!(
        on_switch("run", &[]).stdout.contains("1  t1 (switch on): is-off (2 times) -> is-on\n")
    );
    assert_eq!(on_switch("run", &["--json"]).json()["store"], json!(["is-on"]));
    assert_eq!(on_switch("finals", &["--unreduced", "--json"]).json()["states"], 2);
    assert_eq!(on_switch("check", &["--json"]).json()["verdict"], "deadlock");
    assert_eq!(on_switch("check", &["--goal", "is-on"]).status, 0);
    for command in ["reach", "prove"] {
        assert_eq!(on_switch(command, &["is-on"]).status, 0, "{command}");
        assert_eq!(on_switch(command, &["is-on * is-off"]).status, 1, "{command}");
    }
    let program = on_switch("emit", &["--to", "lcc"]).stdout;
    assert_eq!(alcove_reading(&["reach", "-", "is_on"], program).status, 0);
}

#[test]
fn a_net_that_lcc_cannot_express_is_bad_input() {
    let text = std::fs::read_to_string(repository().join(PRINTERS)).unwrap();
    let text = text.replace(r#"<arc id="a1""#, r#"<arc type="inhibitor" id="a1""#);
    let ran = alcove_reading(&["check", "-", "--lang", "pnml", "--json"], text);
    assert_eq!((ran.status, &ran.json()["errors"][0]["line"]), (2, &json!(15)));
}

#[test]
fn an_answer_by_counting_has_its_invariants() {
    let answer = alcove(&["reach", TELLERS, "at_desk * at_desk", "--json"]).json();
    assert_eq!(answer["verdict"], "unreachable");
    assert_eq!(answer["invariants"], json!(["teller + at_desk = 1"]));
    let answer = alcove(&["check", TELLERS, "--json"]).json();
    assert_eq!(
        (&answer["verdict"], &answer["can_stick"]),
        (&json!("deadlock-free"), &json!(false))
    );
}

#[test]
fn a_stuck_state_is_announced_at_once_and_again_in_the_last_line() {
    let program = "rule forall x. n(x) -> n(s(x)); rule n(2) -> 1; main = n(0);";
    let check = |flags: &[&str]| {
        alcove_reading(&[&["check", "-", "--lang", "lcc"], flags].concat(), program)
    };
    let whole = check(&["--max-states", "60000"]);
    assert!(whole.stdout.starts_with("<stdin> can get stuck after 3 steps."), "{}", whole.stdout);
    for ran in [whole, check(&["--first"])] {
        assert!(ran.stdout.lines().last().unwrap().starts_with("<stdin>: can get stuck: "));
        assert_eq!(ran.status, 1);
    }
    assert_eq!(alcove(&["check", "docs/examples/bank-fixed.ap", "--first"]).status, 2);
}
