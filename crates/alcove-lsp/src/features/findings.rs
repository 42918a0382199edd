//! Findings as diagnostics, and their repairs as quick fixes.

use alcove_base::{Severity, Span};
use alcove_report::findings::{Finding, Fix, Rule};
use lsp_server::ResponseError;
use serde_json::{Value, json};

use crate::document::Document;
use crate::protocol::{Answer, Range, parse};

pub const QUICK_FIX: &str = "quickfix";

/// An editor shows no more than about so many.
const MOST_DIAGNOSTICS: usize = 1_000;

/// The parameters of `publishDiagnostics`.
pub fn publication(document: &Document) -> Value {
    let all = document.findings.iter().chain(&document.statics).take(MOST_DIAGNOSTICS);
    let diagnostics = Value::from_iter(all.map(|finding| diagnostic(document, finding)));
    let mut params = json!({ "uri": document.uri, "diagnostics": diagnostics });
    if let Some(version) = document.version {
        params["version"] = version.into();
    }
    params
}

fn diagnostic(document: &Document, finding: &Finding) -> Value {
    const ERROR: u8 = 1;
    const WARNING: u8 = 2;
    const INFORMATION: u8 = 3;
    let severity = match finding.diagnostic.severity {
        Severity::Error => ERROR,
        _ if finding.rule == Rule::Unknown => INFORMATION,
        _ => WARNING,
    };
    let related = finding.related().map(
        |label| json!({ "location": document.location(label.span), "message": label.message }),
    );
    json!({
        "range": document.text.range(finding.diagnostic.span),
        "severity": severity,
        "code": finding.rule.id(),
        "source": "alcove",
        "message": finding.text(),
        "relatedInformation": Value::from_iter(related),
    })
}

/// The findings of the search that mark one of the lines that a request for quick fixes names.
fn asked_about<'a>(
    document: &'a Document,
    params: &Value,
) -> Result<Vec<&'a Finding>, ResponseError> {
    let asked: Range = parse(&params["range"])?;
    let kinds: Option<Vec<String>> = parse(&params["context"]["only"])?;
    if kinds.is_some_and(|kinds| !kinds.iter().any(|kind| kind == QUICK_FIX || kind.is_empty())) {
        return Ok(Vec::new());
    }
    let is_asked = |span: Span| {
        let range = document.text.range(span);
        range.start.line <= asked.end.line && asked.start.line <= range.end.line
    };
    let marks_line = |finding: &&Finding| {
        is_asked(finding.diagnostic.span) || finding.related().any(|label| is_asked(label.span))
    };
    Ok(document.findings.iter().filter(marks_line).collect())
}

/// Whether a request is about findings that have no repair yet.
pub fn lacks_fixes(document: &Document, params: &Value) -> bool {
    asked_about(document, params)
        .is_ok_and(|all| !all.is_empty() && all.iter().all(|finding| finding.fixes.is_empty()))
}

pub fn quick_fixes(document: &Document, params: &Value) -> Answer {
    let findings = asked_about(document, params)?;
    let mut fixes: Vec<&Fix> = Vec::new();
    for fix in findings.iter().flat_map(|finding| &finding.fixes) {
        if !fixes.contains(&fix) {
            fixes.push(fix);
        }
    }
    let action = |&fix: &&Fix| {
        let mended = findings.iter().filter(|finding| finding.fixes.contains(fix));
        let edits = fix.edits.iter().map(|(span, new)| document.text.edit(*span, new));
        json!({
            "title": fix.title,
            "kind": QUICK_FIX,
            "isPreferred": fixes.len() == 1,
            "diagnostics": Value::from_iter(mended.map(|finding| diagnostic(document, finding))),
            "edit": document.workspace_edit(edits),
        })
    };
    Ok(fixes.iter().map(action).collect())
}
