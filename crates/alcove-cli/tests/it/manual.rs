//! The commands that the manual shows give the output that it shows, and its links lead somewhere.
//!
//! In a `console` block, `…` stands for any text within a line, and alone for any lines.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::process::Command;

use alcove_base::Source;
use alcove_fmt::{format_ap, format_lcc};

use crate::support::{alcove, repository, scratch_file};

fn pages() -> Vec<PathBuf> {
    let docs = std::fs::read_dir(repository().join("docs")).unwrap().map(|it| it.unwrap().path());
    let docs = docs.filter(|path| path.extension().is_some_and(|extension| extension == "md"));
    docs.chain([repository().join("README.md")]).collect()
}

fn blocks<'a>(page: &'a str, language: &'a str) -> impl Iterator<Item = &'a str> + Clone {
    page.split("```").skip(1).step_by(2).filter_map(move |block| block.strip_prefix(language))
}

/// Whether the pieces come in order with anything between, the first and last at the two ends.
fn has_pieces<T>(whole: &[T], pieces: &[&[T]], fits: fn(&T, &T) -> bool) -> bool {
    let [first, others @ ..] = pieces else { return whole.is_empty() };
    let Some((start, rest)) = whole.split_at_checked(first.len()) else { return false };
    let skips = if others.is_empty() { 0..=0 } else { 0..=rest.len() };
    start.iter().zip(*first).all(|(actual, shown)| fits(actual, shown))
        && skips.into_iter().any(|skipped| has_pieces(&rest[skipped..], others, fits))
}

fn is_shown_as(output: &str, shown: &[&str]) -> bool {
    let line_fits = |actual: &&str, shown: &&str| {
        let pieces: Vec<_> = shown.split('…').map(str::as_bytes).collect();
        has_pieces(actual.trim_end().as_bytes(), &pieces, u8::eq)
    };
    let pieces: Vec<_> = shown.split(|&line| line == "…").collect();
    has_pieces(&output.lines().collect::<Vec<_>>(), &pieces, line_fits)
}

#[test]
fn an_ellipsis_is_the_only_licence() {
    assert!(is_shown_as("one\ntwo\nthree\n", &["o…", "…", "three"]));
    assert!(!is_shown_as("one\ntwo\n", &["one"]));
    assert!(!is_shown_as("one\ntwo\n", &["…", "tw"]));
}

#[cfg(unix)]
#[test]
fn commands_print_what_is_shown() {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("manual");
    let _ = std::fs::remove_dir_all(&folder);
    std::fs::create_dir(&folder).unwrap();
    std::os::unix::fs::symlink(repository().join("docs"), folder.join("docs")).unwrap();
    let binaries = Path::new(env!("CARGO_BIN_EXE_alcove")).parent().unwrap();
    let path = format!("{}:{}", binaries.display(), std::env::var("PATH").unwrap());
    let mut commands = 0;
    for page in pages() {
        let text = std::fs::read_to_string(&page).unwrap();
        for example in blocks(&text, "console").flat_map(|block| block.split("\n$ ").skip(1)) {
            let (command, shown) = example.split_once('\n').unwrap_or((example, ""));
            let mut shell = Command::new("sh");
            shell
                .args(["-c", command])
                .current_dir(&folder)
                .env("PATH", &path)
                .env("NO_COLOR", "1");
            let ran = shell.output().unwrap();
            let [output, errors] = [&ran.stdout, &ran.stderr].map(|it| String::from_utf8_lossy(it));
            let is_answer = matches!(ran.status.code(), Some(0 | 1));
            assert!(
                is_answer && is_shown_as(&output, &shown.lines().collect::<Vec<_>>()),
                "{}: `{command}` printed\n{output}{errors}",
                page.display()
            );
            commands += 1;
        }
    }
    assert!(commands >= 15, "only {commands} commands were found");
}

/// A listing quotes the example that was last linked, with the numbers of its lines.
#[test]
fn listings_quote_their_examples() {
    let read = |path: &str| std::fs::read_to_string(repository().join(path)).unwrap();
    let pages = read("README.md") + &read("docs/tutorial.md");
    let parts: Vec<_> = pages.split("```text\n").collect();
    assert!(parts.len() > 5);
    for pair in parts.windows(2) {
        let link = pair[0].rsplit_once("examples/").unwrap().1.split_once(')').unwrap().0;
        let example = read(&format!("docs/examples/{link}"));
        for line in pair[1].split_once("```").unwrap().0.lines() {
            let (number, text) = line.split_once(" |").unwrap();
            let written = example.lines().nth(number.trim().parse::<usize>().unwrap() - 1);
            assert_eq!(written, Some(text.strip_prefix(' ').unwrap_or(text)), "{link}");
        }
    }
}

/// A block may hold a whole program, classes and functions, members, or statements.
#[test]
fn the_examples_and_the_code_in_the_manual_are_formatted() {
    let ran = alcove(&["fmt", "--check", "docs/examples"]);
    assert_eq!(ran.status, 0, "{}{}", ran.stdout, ran.stderr);
    let mut checked = 0;
    for page in pages() {
        let text = std::fs::read_to_string(&page).unwrap();
        for code in blocks(&text, "ap\n") {
            let margin = if code.starts_with(' ') { "" } else { "  " };
            let indent = |line: &str| format!("{}\n", format!("{margin}{line}").trim_end());
            let inner: String = code.lines().map(indent).collect();
            let programs = [
                code.to_owned(),
                format!("{code}main {{}}\n"),
                format!("main {{\n{inner}}}\n"),
                format!("class Around {{\n{inner}}}\nmain {{}}\n"),
            ];
            let mut readings = programs.iter().filter_map(|it| format_ap(&Source::new(it)).ok());
            let is_formatted = readings.any(|formatted| formatted.edits.is_empty());
            assert!(is_formatted, "{}: this is not formatted, or not AP:\n{code}", page.display());
            checked += 1;
        }
        for code in blocks(&text, "lcc\n") {
            let edits = format_lcc(&Source::new(code)).map(|formatted| formatted.edits);
            assert_eq!(edits, Ok(Vec::new()), "{}:\n{code}", page.display());
        }
    }
    assert!(checked >= 10, "only {checked} blocks were found");
}

#[test]
fn links_lead_to_files_and_headings() {
    let anchor = |heading: &str| -> String {
        let words = heading.trim_start_matches('#').trim().to_lowercase().replace(' ', "-");
        words.chars().filter(|&it| it.is_alphanumeric() || it == '-').collect()
    };
    for page in pages() {
        let text = std::fs::read_to_string(&page).unwrap();
        let links = text.split("](").skip(1).filter_map(|rest| Some(rest.split_once(')')?.0));
        for link in links.filter(|link| !link.contains("://")) {
            let (file, heading) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() { page.clone() } else { page.with_file_name(file) };
            assert!(target.exists(), "{}: {link}", page.display());
            if !heading.is_empty() {
                let target = std::fs::read_to_string(target).unwrap();
                let mut headings = target.lines().filter(|line| line.starts_with('#'));
                assert!(headings.any(|it| anchor(it) == heading), "{}: {link}", page.display());
            }
        }
    }
}

/// Every key of an answer is documented, and every documented key is in some answer.
#[test]
fn json_keys_are_those_that_are_listed() {
    let bank = "docs/examples/bank-deadlock.ap";
    let vending = "docs/examples/vending.lcc";
    let proof = scratch_file("keys-proof.json", "");
    let page = scratch_file("keys.html", "");
    let proofs: &[&[&str]] = &[
        &["prove", bank, "--tree", "--proof", &proof],
        &["prove", vending, "tea * tea"],
        &["prove", "docs/examples/no-free-lunch.ill"],
        &["prove", bank, "--max-steps", "1"],
        &["prove", "docs/examples/trip-leak.ap"],
    ];
    let formats = std::fs::read_to_string(repository().join("docs/formats.md")).unwrap();
    for (row, runs) in [
        ("check", &[&["check", bank][..]][..]),
        ("fix", &[&["fix", bank]]),
        ("concurrent", &[&["concurrent", bank]]),
        ("concurrent LINE LINE", &[&["concurrent", bank, "28", "29"]]),
        ("methods", &[&["methods", bank]]),
        ("run F.ap", &[&["run", bank]]),
        ("run F.lcc", &[&["run", vending]]),
        ("reach", &[&["reach", vending, "tea"]]),
        ("check F.lcc", &[&["check", vending]]),
        ("finals", &[&["finals", vending]]),
        ("prove", proofs),
        ("check-proof", &[&["check-proof", &proof]]),
        ("fmt", &[&["fmt", "--check", bank]]),
        ("emit", &[&["emit", bank, "--to", "ill"]]),
        ("report", &[&["report", bank, "-o", &page]]),
    ] {
        let cell = formats.lines().find_map(|line| line.strip_prefix(&format!("| `{row}` |")));
        let outside_brackets: String = cell.unwrap().split(['(', ')']).step_by(2).collect();
        let quoted = outside_brackets.split('`').skip(1).step_by(2);
        let listed: BTreeSet<_> =
            quoted.filter(|it| !it.starts_with('-')).map(String::from).collect();
        let keys = |args: &&[&str]| {
            let answer = alcove(&[args, &["--json"][..]].concat()).json();
            answer.as_object().unwrap().keys().cloned().collect::<Vec<_>>()
        };
        assert_eq!(runs.iter().flat_map(keys).collect::<BTreeSet<_>>(), listed, "{row}");
    }
}
