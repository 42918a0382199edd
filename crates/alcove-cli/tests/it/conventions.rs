//! What users expect of any command: help, completions, colour, streams and several files.

use crate::support::{Ran, alcove, command, scratch_file};

const STUCK: &str = "docs/examples/bank-deadlock.ap";
const FREE: &str = "docs/examples/bank-fixed.ap";

fn subcommands() -> Vec<String> {
    let help = alcove(&["--help"]).stdout;
    let listed = help.lines().skip_while(|&line| line != "Commands:").skip(1);
    let names = listed.map_while(|line| line.split_whitespace().next());
    let names: Vec<_> = names.filter(|&name| name != "help").map(String::from).collect();
    assert!(names.len() >= 9, "{help}");
    names
}

#[test]
fn every_subcommand_has_examples_whose_flags_exist() {
    for name in subcommands() {
        let help = alcove(&[&name, "--help"]);
        assert_eq!((help.status, help.stderr.as_str()), (0, ""));
        let (_, examples) = help.stdout.split_once("Examples:").expect(&name);
        assert!(examples.contains(&format!("alcove {name}")), "{name}");
        for example in examples.split("alcove ").skip(1) {
            let words: Vec<_> = example.split_whitespace().collect();
            let help = alcove(&[words[0], "--help"]).stdout;
            let (flags, _) = help.split_once("Examples:").unwrap();
            for flag in words.iter().filter(|word| word.starts_with("--")) {
                assert!(flags.contains(flag), "{example}");
            }
        }
    }
}

#[test]
fn the_version_is_that_of_the_package() {
    for flag in ["--version", "-V"] {
        assert_eq!(alcove(&[flag]).stdout, format!("alcove {}\n", env!("CARGO_PKG_VERSION")));
    }
}

#[test]
fn completions_know_every_subcommand() {
    let names = subcommands();
    for shell in ["bash", "zsh", "fish", "elvish", "powershell"] {
        let script = alcove(&["completions", shell]).stdout;
        assert!(names.iter().all(|name| script.contains(name)) && script.contains("timeout"));
    }
}

#[test]
fn no_color_wins_over_the_environment_but_not_over_the_flag() {
    let is_coloured = |args: &[&str], variables: &[&str]| {
        let variables = variables.iter().map(|name| (name, "1"));
        let ran = Ran::of(command(args).envs(variables).output().unwrap());
        (ran.stdout + &ran.stderr).contains('\x1b')
    };
    for args in [
        &["check", STUCK][..],
        &["check", "missing.ap"],
        &["--help"],
        &["--wrong"],
        &["run", "-h"],
        &["run"],
    ] {
        assert!(!is_coloured(args, &[]));
        assert!(is_coloured(args, &["CLICOLOR_FORCE"]));
        assert!(!is_coloured(args, &["CLICOLOR_FORCE", "NO_COLOR"]));
        assert!(!is_coloured(&[args, &["--color", "never"]].concat(), &["CLICOLOR_FORCE"]));
        assert!(!is_coloured(&[&["--color=never"], args].concat(), &["CLICOLOR_FORCE"]));
        assert!(is_coloured(&[args, &["--color", "always"]].concat(), &["NO_COLOR"]));
    }
    assert!(!is_coloured(&["check", STUCK, "--json", "--color", "always"], &[]));
}

#[test]
fn warnings_go_to_standard_error_and_change_no_status() {
    let file = scratch_file("warned.ap", "main { group<default> }");
    let ran = alcove(&["check", &file, "--json", "--message-format", "short"]);
    assert_eq!((ran.status, &ran.json()["verdict"]), (0, &"deadlock-free".into()));
    assert!(ran.stderr.starts_with(&format!("{file}:1:14: warning: ")), "{}", ran.stderr);
}

#[test]
fn check_goes_through_all_its_files_and_gives_the_worst_status() {
    assert_eq!(alcove(&["check", FREE, FREE]).status, 0);
    assert_eq!(alcove(&["check", STUCK, FREE]).status, 1);
    assert_eq!(alcove(&["check", FREE, FREE, "--max-steps", "1"]).status, 3);

    let ran = alcove(&["check", STUCK, "missing.ap", FREE, "--json"]);
    let objects: Vec<serde_json::Value> =
        ran.stdout.lines().map(|it| it.parse().unwrap()).collect();
    assert_eq!((ran.status, objects.len()), (2, 3));
    assert_eq!(objects[0]["verdict"], "may-deadlock");
    assert_eq!(objects[1]["errors"][0]["file"], "missing.ap");
    assert_eq!(
        (&objects[2]["file"], &objects[2]["verdict"]),
        (&FREE.into(), &"deadlock-free".into())
    );
}

#[test]
fn the_short_format_has_one_line_for_each_finding() {
    let ran = alcove(&["check", STUCK, FREE, "--message-format", "short"]);
    let starts = [
        format!("{STUCK}:16:5: error: "),
        format!("{STUCK}:19:5: error: "),
        format!("{STUCK}: may-deadlock"),
        format!("{FREE}: deadlock-free"),
    ];
    assert_eq!((ran.stdout.lines().count(), ran.stderr.as_str()), (starts.len(), ""));
    assert!(ran.stdout.lines().zip(&starts).all(|(line, start)| line.starts_with(start)));
}

#[test]
fn a_seed_is_the_same_schedule_with_and_without_lcc() {
    let mut outcomes = std::collections::BTreeSet::new();
    for seed in 0..12 {
        let args = ["run", STUCK, "--json", "--seed", &seed.to_string()];
        let plain = alcove(&args);
        let raw = alcove(&[&args[..], &["--lcc"]].concat());
        let events = plain.json();
        let steps = raw.json();
        let running = events["trace"].as_array().unwrap().iter().filter(|it| it["event"] == "run");
        let lines: Vec<String> = running.map(|event| event["line"].to_string()).collect();

        let told = steps["trace"].as_array().unwrap().iter();
        let told = told.flat_map(|step| step["told"].as_array().unwrap());
        let labels =
            told.filter_map(|atom| atom.as_str()?.strip_prefix("run(call")?.split_once(','));
        assert_eq!(lines, labels.map(|(line, _)| line).collect::<Vec<_>>());
        assert_eq!(plain.status, raw.status);
        outcomes.insert(plain.status);
    }
    assert_eq!(Vec::from_iter(outcomes), [0, 1]);
}
