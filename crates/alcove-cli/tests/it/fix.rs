//! `alcove fix`, and the checked `help:` of `check`.

use crate::support::{alcove, alcove_reading, repository, scratch_file};

const CLASS: &str = "class Café { open() unq(this) => unq(this) {} }";
/// No `Knot` can be made, since each needs another.
const HOPELESS: &str = "class Knot { Knot(Knot k) none(this), imm(k) => unq(this), imm(k) {}
  pull() unq(this) => unq(this) {} }
main { let Knot k in  k.pull()  end }";

fn program(added: &str) -> String {
    format!(
        "{CLASS}\r\nmain {{\r\n  let c := new Café()\r\n  let d := c\r\n{added}  c.open()\r\n}}\r\n"
    )
}

fn repaired() -> String {
    program("  d := null\r\n")
}

#[test]
fn the_status_says_whether_there_is_a_repair_or_none_is_needed() {
    for (text, flags, status, has_fixes) in [
        (&program("")[..], &[][..], 0, true),
        (&repaired(), &[], 0, false),
        (HOPELESS, &[], 1, false),
        (&program(""), &["--timeout", "0"], 3, false),
    ] {
        let ran = alcove_reading(&[&["fix", "-", "--json"], flags].concat(), text);
        let fixes = ran.json()["fixes"].as_array().unwrap().len();
        assert_eq!((ran.status, fixes > 0), (status, has_fixes), "{text}");
    }
    assert_eq!(alcove_reading(&["fix", "-"], "main {").status, 2);
}

#[test]
fn json_has_the_whole_new_text() {
    let first = &alcove_reading(&["fix", "-", "--json"], program("")).json()["fixes"][0];
    assert_eq!(first["title"], "release `d` before line 5");
    assert_eq!(first["program"], repaired());
    assert_eq!(first["verdict"], "deadlock-free");
}

#[test]
fn only_write_changes_the_file_and_it_keeps_the_encoding() {
    let latin1 = |text: String| text.chars().map(|it| it as u8).collect::<Vec<u8>>();
    let path = scratch_file("fix-latin1.ap", latin1(program("")));
    assert!(alcove(&["fix", &path]).stdout.contains("\n+  d := null\r\n"));
    assert_eq!(std::fs::read(&path).unwrap(), latin1(program("")));
    for is_written in [true, false] {
        assert_eq!(alcove(&["fix", &path, "--write", "--json"]).json()["written"], is_written);
        assert_eq!(std::fs::read(&path).unwrap(), latin1(repaired()));
    }
}

#[test]
fn write_on_standard_input_is_a_filter_that_loses_nothing() {
    for (text, status, output) in
        [(program(""), 0, repaired()), (HOPELESS.into(), 1, HOPELESS.into())]
    {
        let ran = alcove_reading(&["fix", "-", "--write"], text);
        assert_eq!((ran.status, ran.stdout), (status, output));
    }
}

const UNSET: &str = "main seq { let ready := new Event()  ready.wait() }";
const RACY: &str = "class Till { attr int coins  add() { this.coins := 1 } }
main { let till := new Till()  spawn till.add()  spawn till.add() }";
const UNPAID: &str = "class Cart { states { Full, final Paid, final Dropped }
  pay(unq this in Full => Paid) {}  abandon(unq this in Full => Dropped) {} }
main { let cart := new Cart() }";

#[test]
fn write_leaves_doubts_choices_and_races_to_the_author() {
    for (text, status, flags, added) in [
        (UNSET, 1, ["--pick", "1"], "isSet"),
        (UNPAID, 1, ["--pick", "2"], "cart.abandon()"),
        (RACY, 0, ["--deny", "race"], "when (true)"),
    ] {
        let ran = alcove_reading(&["fix", "-", "--write"], text);
        assert_eq!((ran.status, ran.stdout.as_str()), (status, text));
        let ran = alcove_reading(&[&["fix", "-", "--write"], &flags[..]].concat(), text);
        assert!(ran.status == 0 && ran.stdout.contains(added), "{}", ran.stdout);
    }
}

#[test]
fn doubts_are_listed_and_a_repair_that_is_not_there_cannot_be_picked() {
    let doubts = &alcove_reading(&["fix", "-", "--json"], UNSET).json()["fixes"][0]["doubts"];
    assert_eq!(doubts[0], "the wait in `ready.wait()` on line 1 is gone");
    let ran = alcove_reading(&["fix", "-", "--pick", "9"], UNSET);
    assert_eq!((ran.status, ran.stdout.as_str()), (2, UNSET));
    assert!(ran.stderr.contains("there is no repair 9"), "{}", ran.stderr);
}

#[cfg(unix)]
#[test]
fn write_refuses_what_is_no_plain_file() {
    let ran = alcove_reading(&["fix", "/dev/stdin", "--lang", "ap", "--write"], program(""));
    assert!(ran.status == 2 && ran.stderr.contains("cannot edit"), "{}", ran.stderr);
}

#[test]
fn check_shows_checked_help_and_none_that_failed() {
    let shown = alcove_reading(&["check", "-", "--lang", "ap"], program("")).stdout;
    assert!(shown.contains("help: release `d` before line 5\n"), "{shown}");
    assert!(shown.contains("5 +   d := null\n") && !shown.contains("may help"), "{shown}");
    let hopeless = alcove_reading(&["check", "-", "--lang", "ap"], HOPELESS).stdout;
    assert!(hopeless.contains("error:") && !hopeless.contains("help"), "{hopeless}");
    assert!(hopeless.contains("no repair was found that can be trusted"), "{hopeless}");
}

/// Does to a text what the lines of a `help:` say: `N - old` goes, and `N + new` becomes line N.
fn follow_help(text: &str, output: &str) -> String {
    let help = output.split_once("\nhelp: ").expect(output).1.split("\n\n").next().unwrap();
    let marked = |sign: &'static str| {
        help.lines().filter_map(move |line| {
            let (number, rest) = line.trim_start().split_once(' ')?;
            Some((number.parse::<usize>().ok()? - 1, rest.strip_prefix(sign)?))
        })
    };
    let mut lines: Vec<&str> = text.lines().collect();
    for (at, old) in marked("- ").rev() {
        assert_eq!(lines.remove(at), old, "{help}");
    }
    marked("+ ").for_each(|(at, new)| lines.insert(at, new));
    lines.join("\n")
}

#[test]
fn the_help_for_each_program_of_the_tutorial_works_when_followed_to_the_letter() {
    let tutorial = std::fs::read_to_string(repository().join("docs/tutorial.md")).unwrap();
    let checked = tutorial.lines().filter_map(|line| line.strip_prefix("$ alcove check "));
    let mut followed = 0;
    for path in checked.filter(|it| it.starts_with("docs/") && it.ends_with(".ap")) {
        let ran = alcove(&["check", path]);
        let text = std::fs::read_to_string(repository().join(path));
        if ran.status != 0 {
            let edited = follow_help(&text.unwrap(), &ran.stdout);
            let again = alcove_reading(&["check", "-", "--lang", "ap"], &edited);
            assert_eq!(again.status, 0, "{edited}\n{}", again.stdout);
            followed += 1;
        }
    }
    assert!(followed >= 4, "{followed}");
}
