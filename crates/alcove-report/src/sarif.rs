//! Findings in the Static Analysis Results Interchange Format (SARIF), version 2.1.0.

use std::fmt::Write;
use std::path::Path;

use alcove_base::{Diagnostic, Severity, Source, Span};
use serde_json::{Value, json};

use crate::findings::{Finding, Fix, Rule};

const SCHEMA: &str =
    "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json";

/// What [`Source::position`] counts as the end of a line, the longest first.
const LINE_ENDS: [&str; 9] =
    ["\r\r\n", "\r\n", "\n", "\r", "\u{b}", "\u{c}", "\u{85}", "\u{2028}", "\u{2029}"];

/// One run of Alcove, on any number of files.
#[derive(Default)]
pub struct Log {
    results: Vec<Value>,
    failures: Vec<Value>,
}

impl Log {
    /// Adds a finding in the file at a path.
    pub fn add(&mut self, path: &str, source: &Source, finding: &Finding) {
        self.results.push(File { uri: uri(path), source }.result(finding));
    }

    /// Notes that some of the work could not be done, such as reading a file.
    pub fn add_failure(&mut self, path: Option<&str>, failure: &Diagnostic) {
        let location =
            |path| json!({ "physicalLocation": { "artifactLocation": { "uri": uri(path) } } });
        self.failures.push(json!({
            "level": "error",
            "message": message(&failure.message),
            "locations": Value::from_iter(path.map(location)),
        }));
    }

    pub fn into_json(self, exit_status: u8) -> Value {
        let rules = Rule::ALL.map(|rule| {
            json!({
                "id": rule.id(),
                "shortDescription": { "text": rule.description() },
                "defaultConfiguration": { "level": level(rule.usual_severity()) },
            })
        });
        let driver =
            json!({ "name": "alcove", "version": env!("CARGO_PKG_VERSION"), "rules": rules });
        let invocation = json!({
            "executionSuccessful": self.failures.is_empty(),
            "exitCode": exit_status,
            "toolExecutionNotifications": self.failures,
        });
        let run = json!({
            "tool": { "driver": driver },
            "invocations": [invocation],
            "columnKind": "unicodeCodePoints",
            "newlineSequences": LINE_ENDS,
            "results": self.results,
        });
        json!({ "$schema": SCHEMA, "version": "2.1.0", "runs": [run] })
    }
}

struct File<'a> {
    uri: String,
    source: &'a Source,
}

impl File<'_> {
    fn result(&self, finding: &Finding) -> Value {
        let related = finding.related().zip(1..).map(|(label, id)| {
            let mut location = self.remark(label.span, &label.message);
            location["id"] = json!(id);
            location
        });
        let mut result = json!({
            "ruleId": finding.rule.id(),
            "ruleIndex": Rule::ALL.iter().position(|&rule| rule == finding.rule),
            "level": level(finding.diagnostic.severity),
            "message": message(&finding.text()),
            "locations": [self.location(finding.diagnostic.span)],
            "relatedLocations": Value::from_iter(related),
        });
        if !finding.schedule.is_empty() {
            let steps = finding.schedule.iter().zip(1..).map(|(step, order)| {
                json!({ "location": self.remark(step.span, &step.text), "executionOrder": order })
            });
            result["codeFlows"] =
                json!([{ "threadFlows": [{ "locations": Value::from_iter(steps) }] }]);
        }
        if !finding.fixes.is_empty() {
            result["fixes"] = finding.fixes.iter().map(|fix| self.fix(fix)).collect();
        }
        result
    }

    fn fix(&self, fix: &Fix) -> Value {
        let replacements = fix.edits.iter().map(|(span, new)| {
            json!({ "deletedRegion": self.region(*span), "insertedContent": { "text": new } })
        });
        json!({
            "description": message(&fix.title),
            "artifactChanges": [{
                "artifactLocation": { "uri": self.uri },
                "replacements": Value::from_iter(replacements),
            }],
        })
    }

    fn remark(&self, span: Span, text: &str) -> Value {
        let mut location = self.location(span);
        location["message"] = message(text);
        location
    }

    fn location(&self, span: Span) -> Value {
        json!({
            "physicalLocation": { "artifactLocation": { "uri": self.uri }, "region": self.region(span) },
        })
    }

    fn region(&self, span: Span) -> Value {
        let start = self.source.position(span.start);
        let end = self.source.position(span.end.max(span.start));
        json!({
            "startLine": start.line,
            "startColumn": start.column,
            "endLine": end.line,
            "endColumn": end.column,
        })
    }
}

fn level(severity: Severity) -> &'static str {
    if severity == Severity::Error { "error" } else { "warning" }
}

/// In a message, single braces would mark a placeholder.
fn message(text: &str) -> Value {
    json!({ "text": text.replace('{', "{{").replace('}', "}}") })
}

/// A relative path stays relative, so that a viewer finds the file in its own checkout.
fn uri(path: &str) -> String {
    let is_absolute = Path::new(path).is_absolute();
    let path = path.replace(std::path::MAIN_SEPARATOR, "/");
    let mut uri = String::from(match is_absolute {
        true if path.starts_with('/') => "file://",
        true => "file:///",
        false => "",
    });
    for byte in path.trim_start_matches("./").bytes() {
        if byte.is_ascii_alphanumeric() || b"/-._~".contains(&byte) || is_absolute && byte == b':' {
            uri.push(byte.into());
        } else {
            // A string takes any write.
            let _ = write!(uri, "%{byte:02X}");
        }
    }
    uri
}
