//! An analyzer with a language of its own: a plan of jobs on datasets. It builds an AP program as
//! a tree, with no text, and gets the findings back under the names of its own jobs.
//!
//! `cargo run -p alcove-lcc --example own_locations`

use alcove_lcc::ap_syntax::ast::{Class, Declaration, Method, Permission, Program, Stmt};
use alcove_lcc::{Diagnostics, Model, Options, Span, ap_syntax};

enum Action {
    Create(&'static str),
    Read(&'static str),
    Rewrite(&'static str),
    Link { name: &'static str, to: &'static str },
    Unlink(&'static str),
}

struct Job {
    id: &'static str,
    action: Action,
}

/// To Alcove a span is only a pair of numbers. Without a source, its start is also the "line" by
/// which a statement is known, so each job gets its position, from 1.
fn span_of(position: usize) -> Span {
    Span::new(position + 1, position + 2)
}

fn job_at(plan: &[Job], line: usize) -> &'static str {
    line.checked_sub(1).and_then(|position| plan.get(position)).map_or("the plan", |job| job.id)
}

fn translate(plan: &[Job]) -> Program {
    let dataset = Class::new("Dataset")
        .with_method(Method::new("read", Permission::Imm, Permission::Imm))
        .with_method(Method::new("rewrite", Permission::Unq, Permission::Unq));
    let names = plan.iter().filter_map(|job| match job.action {
        Action::Create(name) | Action::Link { name, .. } => Some(Declaration::new("Dataset", name)),
        _ => None,
    });
    let statements = plan.iter().enumerate().map(|(position, job)| {
        let statement = match job.action {
            Action::Create(name) => Stmt::new_object(name, "Dataset", []),
            Action::Read(name) => Stmt::call(name, "read", []),
            Action::Rewrite(name) => Stmt::call(name, "rewrite", []),
            Action::Link { name, to } => Stmt::assign(name, to),
            Action::Unlink(name) => Stmt::assign_null(name),
        };
        statement.at(span_of(position))
    });
    Program::new([dataset], [Stmt::let_in(names, statements)])
}

fn analyze(plan: &[Job]) -> Result<Vec<String>, Diagnostics> {
    let name = |span: Span| Some(format!("job `{}`", job_at(plan, span.start)));
    let model = Model::with_named_positions(ap_syntax::check(&translate(plan))?, name)?;
    let check = model.check(&Options::default());
    let mut report = vec![format!("verdict: {}", check.verdict)];
    for stuck in check.stuck.iter().flat_map(|run| run.explanations()) {
        report.push(format!("{}: {}", job_at(plan, stuck.span.start), stuck.message));
        let causes = stuck.labels.iter().filter(|label| label.span != stuck.span);
        report
            .extend(causes.map(|it| format!("  {}: {}", job_at(plan, it.span.start), it.message)));
        report.extend(stuck.notes.iter().map(|note| format!("  {note}")));
    }
    for pair in model.concurrent_pairs(&Options::default()).pairs {
        let [first, second] = pair.map(|line| job_at(plan, line));
        report.push(format!("{first} can overlap {second}"));
    }
    Ok(report)
}

fn plan(drops_the_link: bool) -> Vec<Job> {
    let mut jobs = vec![
        Job { id: "ingest", action: Action::Create("sales") },
        Job { id: "chart", action: Action::Read("sales") },
        Job { id: "audit", action: Action::Read("sales") },
        Job { id: "clean", action: Action::Rewrite("sales") },
        Job { id: "publish", action: Action::Link { name: "latest", to: "sales" } },
    ];
    jobs.extend(drops_the_link.then_some(Job { id: "withdraw", action: Action::Unlink("latest") }));
    jobs.push(Job { id: "compact", action: Action::Rewrite("sales") });
    jobs
}

fn main() -> Result<(), Diagnostics> {
    for drops_the_link in [false, true] {
        println!("{}\n", analyze(&plan(drops_the_link))?.join("\n"));
    }
    Ok(())
}

#[test]
fn findings_name_the_jobs() {
    let broken = analyze(&plan(false)).unwrap();
    assert_eq!(broken[0], "verdict: deadlock");
    assert!(broken[1].starts_with("compact: "), "{broken:?}");
    assert!(broken.iter().any(|line| line.starts_with("  publish: ")), "{broken:?}");
    assert!(broken.iter().any(|line| line.contains("made at job `ingest`")), "{broken:?}");
    assert_eq!(
        analyze(&plan(true)).unwrap(),
        ["verdict: deadlock-free", "chart can overlap audit"]
    );
}
