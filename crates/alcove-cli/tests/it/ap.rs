//! The commands on AP programs.

use std::path::Path;

use serde_json::json;

use crate::support::{Ran, alcove, alcove_reading, repository, scratch_file};

const BANK: &str = "docs/examples/bank-deadlock.ap";

fn programs_in(folder: &Path) -> Vec<String> {
    let paths = std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let programs = paths.filter(|path| path.extension().is_some_and(|extension| extension == "ap"));
    let programs: Vec<String> = programs.map(|path| path.display().to_string()).collect();
    assert!(!programs.is_empty(), "{} has no program", folder.display());
    programs
}

/// So long that no answer depends on the speed of the machine.
const PATIENT: &str = "--timeout=3600";

/// The verdict, and all that was printed. The short format spares the search for a repair.
fn check_briefly(path: &str) -> (String, Ran) {
    let checked = alcove(&["check", path, "--message-format", "short", PATIENT]);
    let last = checked.stdout.lines().last().unwrap().strip_prefix(&format!("{path}: ")).unwrap();
    (last.split([':', ',']).next().unwrap().to_owned(), checked)
}

/// `emit` reads back, and `main` can end in it exactly when the verdict is not `deadlock`.
fn assert_translation_agrees(path: &str, verdict: &str) {
    let translation = alcove(&["emit", path, "--to", "lcc"]).stdout;
    let reach = ["reach", "-", "ok", "--lang", "lcc", "--json", PATIENT];
    let expected = if verdict == "deadlock" { "unreachable" } else { "reachable" };
    assert_eq!(alcove_reading(&reach, translation).json()["verdict"], expected, "{path}");
}

#[test]
fn every_example_has_the_verdict_that_it_states() {
    let examples = programs_in(&repository().join("docs/examples"));
    assert!(examples.len() > 10);
    for path in examples {
        let text = std::fs::read_to_string(&path).unwrap();
        let stated = text.lines().find_map(|line| line.strip_prefix("// Verdict: ")).unwrap();
        let (verdict, checked) = check_briefly(&path);
        assert_eq!(verdict, stated, "{path}");
        let has_error = checked.stdout.contains(": error: ");
        assert_eq!(checked.status, i32::from(stated != "deadlock-free" || has_error), "{path}");
        if stated != "may-deadlock" {
            assert_eq!(
                alcove(&["run", &path, "--json"]).json()["finished"],
                stated == "deadlock-free"
            );
        }
        assert_translation_agrees(&path, &verdict);
    }
}

#[test]
#[ignore = "needs the conformance programs in ../shared"]
fn translations_of_the_conformance_programs_agree() {
    for folder in ["paper", "scenarios", "spellings", "generated"] {
        let programs = programs_in(&repository().join("../shared/programs").join(folder));
        programs.iter().for_each(|path| assert_translation_agrees(path, &check_briefly(path).0));
    }
}

#[test]
fn explanations() {
    for name in [
        "bank-deadlock",
        "cache-alias",
        "settings-race",
        "zones-deadlock",
        "journal-nested-split",
        "upload-protocol",
        "seats-kept-lock",
        "job-busy-wait",
    ] {
        insta::assert_snapshot!(
            name,
            alcove(&["check", &format!("docs/examples/{name}.ap")]).stdout
        );
    }
    insta::assert_snapshot!(
        "methods",
        alcove(&["methods", "docs/examples/pool-broken-signature.ap"]).stdout
    );
    insta::assert_snapshot!(
        "borrowing",
        alcove(&["methods", "docs/examples/editor-borrowing.ap"]).stdout
    );
    insta::assert_snapshot!(
        "concurrent",
        alcove(&["concurrent", "docs/examples/pipeline.ap"]).stdout
    );
}

#[test]
fn explanations_of_threads_and_faults() {
    for name in
        ["shutdown-join", "dock-select", "meter-no-seq", "stock-faults", "report-late", "trip-leak"]
    {
        let said = alcove(&["check", &format!("docs/examples/{name}.ap")]).stdout;
        let is_advice = |part: &&str| part.starts_with("help: ") || part.starts_with("note: ");
        let parts: Vec<&str> = said.split("\n\n").filter(|part| !is_advice(part)).collect();
        insta::assert_snapshot!(name, parts.join("\n\n"));
    }
}

#[test]
fn a_race_is_an_error_only_if_it_is_denied() {
    let meter = "docs/examples/meter-no-seq.ap";
    let checked = alcove(&["check", meter, "--json"]);
    let found = checked.json();
    assert_eq!((checked.status, &found["faults_complete"]), (0, &json!(true)));
    assert_eq!(found["faults"][0]["kind"], "race");
    assert_eq!(found["faults"][0]["lines"], json!([6, 6]));
    let denied = alcove(&["check", meter, "--deny", "race", "--message-format", "short"]);
    assert_eq!(denied.status, 1);
    assert!(denied.stdout.contains("meter-no-seq.ap:6:21: error: data race"), "{}", denied.stdout);
}

#[test]
fn the_schedule_of_each_fault_can_be_saved_and_replayed() {
    let stock = "docs/examples/stock-faults.ap";
    let saved = scratch_file("stock-fault.json", "");
    let last_line = |more: &[&str]| {
        assert_eq!(
            alcove(&[&["check", stock, "--save-schedule", &saved], more].concat()).status,
            1
        );
        assert_eq!(alcove(&["run", stock, "--schedule", &saved]).status, 1);
        let text = std::fs::read_to_string(&saved).unwrap();
        let schedule: serde_json::Value = serde_json::from_str(&text).unwrap();
        let mut steps = schedule["steps"].as_array().unwrap().iter();
        steps.rfind(|step| step["line"].is_u64()).unwrap()["line"].clone()
    };
    assert_eq!(last_line(&[]), 16);
    assert_eq!(last_line(&["--fault", "2"]), 7);
    let refused = alcove(&["check", stock, "--save-schedule", &saved, "--fault", "3"]);
    assert_eq!(refused.status, 2);
    assert!(refused.stderr.contains("there is no fault 3"), "{}", refused.stderr);
}

#[test]
fn a_saved_schedule_replays_to_the_same_stuck_state() {
    let saved = scratch_file("bank-stuck.json", "");
    let stuck =
        alcove(&["check", BANK, "--json", "--save-schedule", &saved]).json()["stuck"].clone();
    for schedule in [saved.as_str(), "crates/alcove-cli/tests/saved/schedule-v1.json"] {
        let run = alcove(&["run", BANK, "--schedule", schedule, "--json"]);
        assert_eq!((run.status, &run.json()["waiting"]), (1, &stuck));
    }
    let other = alcove(&["run", "docs/examples/pipeline.ap", "--schedule", &saved]);
    assert_eq!(other.status, 2);
    assert!(other.stderr.contains("of the schedule is not"), "{}", other.stderr);
}

#[test]
fn only_a_schedule_with_choices_needs_format_2() {
    let seats = "docs/examples/seats-kept-lock.ap";
    let saved = scratch_file("seats-stuck.json", "");
    let version = |program: &str| {
        alcove(&["check", program, "--save-schedule", &saved]);
        let text = std::fs::read_to_string(&saved).unwrap();
        serde_json::from_str::<serde_json::Value>(&text).unwrap()["version"].clone()
    };
    assert_eq!((version(BANK), version(seats)), (json!(1), json!(2)));
    for schedule in [saved.as_str(), "crates/alcove-cli/tests/saved/schedule-v2.json"] {
        for seed in ["0", "1", "2", "3"] {
            assert_eq!(alcove(&["run", seats, "--schedule", schedule, "--seed", seed]).status, 1);
        }
    }
}

#[test]
fn a_seed_fixes_the_run() {
    let run = |seed: u32| alcove(&["run", BANK, "--seed", &seed.to_string()]);
    assert_eq!(run(3).stdout, run(3).stdout);
    let statuses: Vec<i32> = (0..40).map(|seed| run(seed).status).collect();
    assert!(statuses.contains(&0) && statuses.contains(&1), "{statuses:?}");
    let raw = alcove(&["run", "docs/examples/bank-fixed.ap", "--lcc", "--json"]).json();
    assert!(raw["store"].as_array().unwrap().contains(&json!("ok")));
}

#[test]
fn a_limit_gives_unknown_and_names_its_flag() {
    let checked = alcove(&["check", BANK, "--max-steps", "5"]);
    assert_eq!(checked.status, 3);
    assert!(checked.stdout.contains("unknown") && checked.stdout.contains("--max-steps"));
}

#[test]
fn a_stuck_state_found_before_a_limit_is_shown() {
    let calls = "p.touch()\n".repeat(6);
    let program = format!(
        "class A {{ e() unq(this) => unq(this) {{}} }}
         class P {{ attr A a  P() none(this) => unq(this) {{ this.a := new A() }}
           touch() imm(this) => imm(this) {{ this.a.e() this.a.e() }} }}
         main {{ let P p, A never in p := new P() {calls} never.e() end }}"
    );
    let checked = alcove_reading(&["check", "-", "--json", "--max-states", "12"], program);
    assert_eq!((checked.status, &checked.json()["verdict"]), (1, &json!("unknown")));
    assert_eq!(checked.json()["stuck"][0]["statement"], "never.e()");
}

#[test]
fn a_program_that_unfolds_too_far_is_refused_by_name() {
    let level =
        |n: usize| format!("m{n}() imm(this) => imm(this) {{ this.m{0}() this.m{0}() }}\n", n + 1);
    let levels: String = (0..60).map(level).collect();
    let program = format!(
        "class A {{ {levels} m60() imm(this) => imm(this) {{}} }} main {{ let A a in a := new A() a.m0() end }}"
    );
    for command in ["check", "concurrent", "run"] {
        let refused = alcove_reading(&[command, "-", "--lang", "ap"], &program);
        assert_eq!(refused.status, 3);
        assert!(refused.stdout.contains("size limit"), "{}", refused.stdout);
    }
}

#[test]
fn two_lines_get_a_schedule_or_a_reason() {
    let yes = alcove(&["concurrent", BANK, "29", "28", "--json"]);
    assert_eq!((yes.status, &yes.json()["pairs"]), (0, &json!([[28, 29]])));
    let schedule = scratch_file("bank-overlap.json", yes.json()["schedule"].to_string());
    assert_ne!(alcove(&["run", BANK, "--schedule", &schedule]).status, 2);
    let no = alcove(&["concurrent", BANK, "26", "28"]);
    assert_eq!(no.status, 1);
    assert!(no.stdout.contains("line 28 needs `shr:books` on `bank`"), "{}", no.stdout);
    assert_eq!(alcove(&["concurrent", BANK, "1", "28"]).status, 2);
}

#[test]
fn several_files_are_all_checked() {
    let checked = alcove(&[
        "check",
        "docs/examples/bank-fixed.ap",
        "missing.ap",
        BANK,
        "--message-format",
        "short",
    ]);
    assert_eq!(checked.status, 2);
    assert!(checked.stdout.contains("bank-fixed.ap: deadlock-free"));
    assert!(checked.stdout.contains("bank-deadlock.ap:16:5: "), "{}", checked.stdout);
}
