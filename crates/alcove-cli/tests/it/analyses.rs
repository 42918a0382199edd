//! `run`, `methods`, `concurrent` and `report` on programs with data, tasks and faults.

use serde_json::{Value, json};

use crate::support::{alcove, scratch_file};

const KITCHEN: &str = "crates/alcove-cli/tests/saved/schedule-v3.ap";

#[test]
fn a_schedule_with_tasks_has_format_3_and_replays_to_its_fault() {
    let saved = scratch_file("kitchen-leak.json", "");
    alcove(&["check", KITCHEN, "--save-schedule", &saved]);
    let written: Value = serde_json::from_str(&std::fs::read_to_string(&saved).unwrap()).unwrap();
    assert_eq!(written["version"], 3);
    for schedule in [saved.as_str(), "crates/alcove-cli/tests/saved/schedule-v3.json"] {
        let run = alcove(&["run", KITCHEN, "--schedule", schedule, "--json"]);
        let fault = &run.json()["faults"][0];
        assert_eq!(
            (run.status, &fault["kind"], &fault["lines"]),
            (1, &json!("leak"), &json!([13]))
        );
    }
}

#[test]
fn a_function_alone_needs_no_new_format() {
    let text = "class Key { turn(unq this) {} }\nopen(Key k) { k.turn() }\n\
                main { let k := new Key()  open(k) }";
    let saved = scratch_file("function-stuck.json", "");
    alcove(&["check", &scratch_file("function-stuck.ap", text), "--save-schedule", &saved]);
    assert!(std::fs::read_to_string(&saved).unwrap().contains(r#""version":1"#));
}

#[test]
fn a_run_shows_values_and_fails_on_an_assertion() {
    let text = "main {\n let n := 6 * 7\n let odd := n % 2 == 1\n assert(odd)\n}";
    let run = alcove(&["run", &scratch_file("run-values.ap", text)]);
    assert_eq!(run.status, 1);
    for said in ["`n`: 42", "`odd`: false", "assert(odd)", "the run had 1 fault"] {
        assert!(run.stdout.contains(said), "{said}: {}", run.stdout);
    }
}

#[test]
fn methods_says_what_it_tried_and_who_could_end_a_wait() {
    let text = "pause(Event e) { e.wait() }\nint half(int n) { return 4 / n }\nmain {}";
    let checked = alcove(&["methods", &scratch_file("methods-data.ap", text)]);
    assert_eq!(checked.status, 1);
    for said in
        ["pause: stuck: another task could end the wait", "half: faulty", "`n` is 0", "0, 1 and 2"]
    {
        assert!(checked.stdout.contains(said), "{said}: {}", checked.stdout);
    }
}

#[test]
fn a_report_has_a_lane_for_each_task_and_marks_the_fault() {
    let page = alcove(&["report", KITCHEN, "-o", "-"]).stdout;
    for part in [r#"id="faults""#, ">task 1<", ">main<", "price = 1", r#"class="fault""#, "1 leak"]
    {
        assert!(page.contains(part), "{part}");
    }
    assert!(page.contains(r#"<div class="line error" id="L13""#));
}
