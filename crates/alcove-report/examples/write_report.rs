//! Writes the report of a program, and its flow graph beside it.
//!
//! `cargo run -p alcove-report --example write_report -- bank.ap bank.html`

use std::error::Error;
use std::fs;
use std::path::{Path, PathBuf};

use alcove_base::{Limits, Source};
use alcove_report::{Budget, Picture, Report};
use ap_verify::{Model, Verdict};

fn main() -> Result<(), Box<dyn Error>> {
    let paths: Vec<PathBuf> = std::env::args_os().skip(1).map(PathBuf::from).collect();
    let [program, page] = &paths[..] else {
        return Err("usage: write_report PROGRAM.ap OUT.html".into());
    };
    println!("{}", write_report(program, page)?);
    Ok(())
}

fn write_report(program: &Path, page: &Path) -> Result<Verdict, Box<dyn Error>> {
    let source = Source::decode(&fs::read(program)?)?;
    let model = Model::new(ap_syntax::read(&source)?, Some(&source))?;
    let name = program.display().to_string();
    let budget = Budget::new(&Limits::default());
    let report = Report::new(&name, &source, &model, &budget);
    fs::write(page.with_extension("html"), report.to_html())?;
    fs::write(page.with_extension("svg"), report.to_svg(Picture::Flow)?)?;
    Ok(report.verdict())
}

#[test]
fn it_writes_the_page_and_the_graph() -> Result<(), Box<dyn Error>> {
    let folder = tempfile::tempdir()?;
    let [program, page, graph] = ["a.ap", "a.html", "a.svg"].map(|it| folder.path().join(it));
    fs::write(
        &program,
        "class Door { open() unq(this) => unq(this) {} } main { let Door d in d.open() end }",
    )?;
    assert_eq!(write_report(&program, &page)?, Verdict::Deadlock);
    assert!(fs::read_to_string(page)?.contains("Why it gets stuck"));
    assert!(fs::read_to_string(graph)?.contains("d.open()"));
    Ok(())
}
