//! On any layout of any program, formatting is stable and keeps the tree and the comments.

use std::fmt::Debug;
use std::path::{Path, PathBuf};

use alcove_base::{Diagnostics, Source, Span};
use alcove_fmt::{Formatted, format_ap, format_lcc};
use alcove_testing::for_all;
use ap_syntax::strategies::{Sample, Size, programs, threaded_programs};
use lcc_core::strategies::{Features, module};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;

struct Language<Tree> {
    format: fn(&Source) -> Result<Formatted, Diagnostics>,
    parse: fn(&Source) -> Option<Tree>,
    /// The tokens and comments.
    pieces: fn(&Source) -> Vec<Span>,
}

const AP: Language<ap_syntax::ast::Program> = Language {
    format: format_ap,
    parse: |source| Some(ap_syntax::parse(source).ok()?.without_spans()),
    pieces: |source| ap_syntax::highlight(source).into_iter().map(|it| it.0).collect(),
};

const LCC: Language<lcc_core::syntax::Module> = Language {
    format: format_lcc,
    parse: |source| lcc_core::syntax::parse(source).ok(),
    pieces: |source| lcc_core::syntax::highlight(source).into_iter().map(|it| it.0).collect(),
};

impl<Tree: PartialEq + Debug> Language<Tree> {
    fn words<'a>(&self, source: &'a Source) -> Vec<&'a str> {
        (self.pieces)(source).into_iter().map(|span| source.slice(span).trim_end()).collect()
    }

    fn check(&self, old: &Source) -> Result<(), TestCaseError> {
        let fail = |errors| TestCaseError::fail(format!("{errors}\n{}", old.text()));
        let new = (self.format)(old).map_err(fail)?.source;
        let new = Source::decode(&new.to_bytes()).map_err(fail)?;
        let again = (self.format)(&new).map_err(fail)?;
        prop_assert_eq!(again.edits, [], "{:?}\nbecame\n{}", old.original(), new.text());
        prop_assert_eq!((self.parse)(old), (self.parse)(&new));
        prop_assert_eq!(self.words(old), self.words(&new));
        Ok(())
    }

    /// The same tokens with these gaps between them, over and over.
    fn scramble(&self, source: &Source, gaps: &[&str]) -> Source {
        let words = self.words(source).into_iter().filter(|word| !word.starts_with("//"));
        let mut text = String::new();
        for (word, &gap) in words.zip(gaps.iter().cycle()) {
            let is_delimiter = |it: char| "(){},;".contains(it);
            let can_touch = word.starts_with(is_delimiter) || text.ends_with(is_delimiter);
            let would_merge = gap.is_empty() && !can_touch || text.ends_with('/');
            text.extend([if would_merge { " " } else { "" }, gap, word]);
        }
        Source::new(&text)
    }
}

const SPACES: &[&str] = &["", " ", "   ", "\t", "\u{a0}", "\u{200b} "];
const BREAKS: &[&str] = &["\n", "\r\n", "\n\n", " \n\t\n\n    ", "\r", "\n\u{c}", "\u{2028}"];
const COMMENTS: &[&str] = &[
    "// a { \n",
    "     // 𝒷\n\n",
    "\n// c\n// d\n",
    "/* e */",
    " /* f\n   g */ ",
    "\n/* h */ ",
    " /* i */ // j\r\n",
];

/// Gaps in which line breaks and comments are absent, rare or common.
fn gaps() -> impl Strategy<Value = Vec<&'static str>> {
    select(&[3_u32, 30, 3_000][..]).prop_flat_map(|spaces| {
        vec(
            prop_oneof![spaces => select(SPACES), 2 => select(BREAKS), 1 => select(COMMENTS)],
            1..80,
        )
    })
}

fn samples() -> impl Strategy<Value = Sample> {
    prop_oneof![programs(Size::default().with_whole_language(true)), threaded_programs()]
}

#[test]
fn any_layout_of_an_ap_program() {
    for_all(200, (samples(), gaps()), |(sample, gaps)| {
        AP.check(&AP.scramble(sample.source(), &gaps))
    });
}

#[test]
fn any_layout_of_an_lcc_program() {
    for_all(200, (module(Features::default()), gaps()), |(module, gaps)| {
        LCC.check(&LCC.scramble(&Source::new(&module.to_string()), &gaps))
    });
}

#[test]
fn the_printer_has_the_same_layout() {
    for_all(200, samples(), |sample| {
        prop_assert_eq!(format_ap(sample.source()).unwrap().edits, []);
        Ok(())
    });
}

fn files_below(folder: &Path) -> Vec<PathBuf> {
    let paths = folder.read_dir().into_iter().flatten().map(|entry| entry.unwrap().path());
    paths.flat_map(|path| if path.is_dir() { files_below(&path) } else { vec![path] }).collect()
}

#[test]
fn every_valid_program_at_hand() {
    let repository = Path::new(env!("CARGO_MANIFEST_DIR")).join("../..");
    let folders = ["docs/examples", "fuzz/seeds", "../shared"].map(|it| repository.join(it));
    let mut checked = 0;
    for path in folders.iter().flat_map(|folder| files_below(folder)) {
        let read = || Source::decode(&std::fs::read(&path).unwrap()).ok();
        let outcome = match path.extension().and_then(|it| it.to_str()) {
            Some("ap") => read().filter(|it| (AP.parse)(it).is_some()).map(|it| AP.check(&it)),
            Some("lcc") => read().filter(|it| (LCC.parse)(it).is_some()).map(|it| LCC.check(&it)),
            _ => None,
        };
        if let Some(outcome) = outcome {
            outcome.unwrap_or_else(|failure| panic!("{}: {failure}", path.display()));
            checked += 1;
        }
    }
    println!("{checked} programs");
    assert!(checked >= 30, "only {checked} programs were found");
}
