//! `--message-format sarif`. `editors/tests` validates it against the schema.

use serde_json::{Value, json};

use crate::support::{Ran, alcove, scratch_file};

const STUCK: &str = "docs/examples/bank-deadlock.ap";

fn sarif(args: &[&str]) -> Ran {
    alcove(&[args, &["--message-format", "sarif"]].concat())
}

/// The results of the one run, whose rules are checked to be declared.
fn results(ran: &Ran) -> Vec<Value> {
    let run = &ran.json()["runs"][0];
    let results = run["results"].as_array().unwrap();
    for result in results {
        let rule = &run["tool"]["driver"]["rules"][result["ruleIndex"].as_u64().unwrap() as usize];
        assert_eq!(rule["id"], result["ruleId"]);
    }
    results.clone()
}

fn rules(args: &[&str]) -> Vec<Value> {
    results(&sarif(args)).iter().map(|result| result["ruleId"].clone()).collect()
}

#[test]
fn a_deadlock_has_its_places_and_its_schedule() {
    let ran = sarif(&["check", STUCK, "docs/examples/bank-fixed.ap"]);
    assert_eq!(ran.status, 1);
    let [result] = &results(&ran)[..] else { panic!("{}", ran.stdout) };
    assert_eq!(result["ruleId"], "may-deadlock");
    let place = &result["locations"][0]["physicalLocation"];
    assert_eq!(place["artifactLocation"]["uri"], STUCK);
    assert_eq!(place["region"]["startLine"], 16);
    let related = result["relatedLocations"].as_array().unwrap();
    assert!(related.iter().any(|it| it["physicalLocation"]["region"]["startLine"] == 19));
    assert!(result["codeFlows"][0]["threadFlows"][0]["locations"].as_array().unwrap().len() > 3);
}

#[test]
fn a_fix_applies_to_the_file_as_it_was_saved() {
    let mut text = String::from(
        "class Door { open() unq(this) => unq(this) {} }\r\nmain {\r\n  let door := new Door()\r\n  \
         /* 🚪 */ let alias := door  door.open() }",
    );
    let file = scratch_file("sarif fix.ap", &text);
    let change =
        &results(&sarif(&["check", &file, "--timeout=600"]))[0]["fixes"][0]["artifactChanges"][0];
    let uri = change["artifactLocation"]["uri"].as_str().unwrap();
    assert!(uri.starts_with("file:///") && uri.ends_with("/sarif%20fix.ap"), "{uri}");
    for replacement in change["replacements"].as_array().unwrap().iter().rev() {
        let [start, end] = ["start", "end"].map(|side| {
            let number = |of| replacement["deletedRegion"][format!("{side}{of}")].as_u64().unwrap();
            let lines = text.split_inclusive('\n').take(number("Line") as usize - 1);
            let line: usize = lines.map(str::len).sum();
            let before = text[line..].chars().take(number("Column") as usize - 1);
            line + before.map(char::len_utf8).sum::<usize>()
        });
        text.replace_range(start..end, replacement["insertedContent"]["text"].as_str().unwrap());
    }
    assert_eq!(text.matches('\n').count(), text.matches("\r\n").count());
    assert_eq!(alcove(&["check", &scratch_file("sarif-fixed.ap", text)]).status, 0);
}

#[test]
fn each_kind_of_finding_has_its_rule() {
    let warned = scratch_file("sarif-warned.ap", "main { group<default> }");
    let wrong = scratch_file("sarif-wrong.ap", "main { x.f() }");
    let stuck = scratch_file("sarif-stuck.lcc", "main = a || (a -> (a -> 1));");
    assert_eq!(rules(&["check", &warned, &wrong]), ["static-warning", "static-error"]);
    assert_eq!(rules(&["check", &stuck]), ["deadlock"]);
    assert_eq!(rules(&["check", STUCK, "--max-steps", "1"]), ["unknown"]);
    let broken = "docs/examples/pool-broken-signature.ap";
    assert_eq!(rules(&["methods", broken]), ["broken-postcondition"]);
    let methods = "less(int n) { assert(n < 2) }  wait(Event event) { event.wait() }  main {}";
    let methods = scratch_file("sarif-methods.ap", methods);
    assert_eq!(rules(&["methods", &methods]), ["assertion", "stuck"]);
}

#[test]
fn a_fault_has_its_rule_its_level_and_its_schedule() {
    let file = scratch_file(
        "sarif-faults.ap",
        "class Cell { attr int n }
         set(Cell cell) { cell.n := 1 }
         main { let cell := new Cell()  spawn set(cell)
           let less := cell.n - 1 }",
    );
    for (flags, level) in [(&[][..], "warning"), (&["--deny", "race"], "error")] {
        let all = results(&sarif(&[&["check", &file], flags].concat()));
        let of_rule = |rule: &str| all.iter().find(|it| it["ruleId"] == rule).expect(rule);
        assert_eq!(of_rule("race")["level"], level);
        assert_eq!(of_rule("arithmetic")["level"], "error");
        assert!(all.iter().all(|result| result["codeFlows"][0].is_object()));
    }
}

#[test]
fn a_file_that_cannot_be_read_fails_the_run() {
    let ran = sarif(&["check", "missing.ap", STUCK]);
    assert_eq!(ran.status, 2);
    assert_eq!(ran.json()["runs"][0]["invocations"][0]["executionSuccessful"], json!(false));
    assert_eq!(results(&ran).len(), 1);
}

#[test]
fn nothing_else_may_share_standard_output() {
    assert_eq!(sarif(&["run", STUCK]).status, 2);
    assert!(sarif(&["check", STUCK, "--json"]).json()["errors"].is_array());
    let ran = sarif(&["check", STUCK, "--save-schedule", "-"]);
    assert_eq!(ran.status, 2);
    assert_eq!(results(&ran).len(), 0);
}
