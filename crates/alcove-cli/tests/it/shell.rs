//! What all commands share: input and errors.

use crate::support::{Ran, alcove, alcove_reading, scratch_file};

fn run_lcc(flags: &[&str], program: impl AsRef<[u8]>) -> Ran {
    alcove_reading(&[&["run", "-", "--lang", "lcc"], flags].concat(), program)
}

const UNCLOSED: &str = "def p = 1;\nmain = (é -> b;\n";

#[test]
fn an_error_shows_its_place_in_the_source() {
    let ran = run_lcc(&[], UNCLOSED);
    let expected = "\
error: expected `*`, `+`, `||` or `)`, found `;`
 --> <stdin>:2:15
  |
2 | main = (é -> b;
  |        -      ^ expected `*`, `+`, `||` or `)`
  |        |
  |        this `(` is still open

";
    assert_eq!((ran.status, ran.stdout.as_str(), ran.stderr.as_str()), (2, "", expected));
}

#[test]
fn errors_also_come_as_one_line_or_as_json() {
    let short = run_lcc(&["--message-format", "short"], UNCLOSED).stderr;
    assert_eq!(short, "<stdin>:2:15: error: expected `*`, `+`, `||` or `)`, found `;`\n");

    let errors = &run_lcc(&["--json"], "main = $; def é = é é; axiom;").json()["errors"];
    let columns: Vec<_> = errors.as_array().unwrap().iter().map(|each| &each["column"]).collect();
    assert_eq!(columns, [8, 21, 29]);
}

#[test]
fn many_errors_on_a_huge_line_give_a_short_report() {
    let program = format!("main = {}a; {}", "é * ".repeat(200_000), "x;".repeat(5_000));
    let ran = run_lcc(&[], program);
    assert!(ran.stderr.contains("<stdin>:1:800011"), "{}", &ran.stderr[..500]);
    assert!(ran.stderr.len() < 50_000 && ran.stderr.ends_with("more\n"));
}

#[test]
fn unusable_files_are_refused_with_the_reason() {
    let huge = scratch_file("huge.lcc", "");
    std::fs::File::create(&huge).unwrap().set_len(65 << 20).unwrap();
    for (path, reason) in [
        ("no/such.lcc".into(), "no such file"),
        ("crates".into(), "it is a folder"),
        (scratch_file("binary.lcc", b"\x7fELF\x02\x01\x01\x00\x00\x00"), "binary"),
        (scratch_file("empty.lcc", ""), "no `main`"),
        (scratch_file("sequent.ill", "a |- a"), "sequent.ill is ill"),
        (huge, "size limit of 64 MiB"),
    ] {
        let human = alcove(&["run", &path]);
        let json = alcove(&["run", &path, "--json"]);
        assert_eq!((human.status, json.status), (2, 2));
        assert!(human.stderr.contains(reason), "{}", human.stderr);
        assert!(json.json()["errors"][0]["message"].as_str().unwrap().contains(reason));
    }
}

#[test]
fn usage_errors_exit_2_and_honour_json() {
    assert_eq!(alcove(&[]).status, 2);
    let ran = alcove(&["run", "a.lcc", "--timeout", "soon", "--json"]);
    assert_eq!(ran.status, 2);
    assert!(ran.json()["errors"][0]["message"].as_str().unwrap().contains("--timeout"));
}
