//! A text that the client has open, and what is known about it.

use std::cell::OnceCell;

use alcove_base::{Diagnostic, Diagnostics, MAX_SOURCE_BYTES, Source, Span};
use alcove_report::findings::Finding;
use ap_syntax::Program;
use ap_syntax::names::Mention;
use ill_focus::Sequent;
use lsp_server::ResponseError;
use serde_json::{Value, json};

use crate::names::Names;
use crate::protocol::parse;
use crate::text::Text;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Language {
    Ap,
    Lcc,
    Ill,
    Lltp,
}

impl Language {
    /// By the extension, else by the client's name for it, else AP.
    pub fn of(uri: &str, language_id: &str) -> Self {
        let named = |name: &str| match name.to_ascii_lowercase().as_str() {
            "ap" => Some(Self::Ap),
            "lcc" => Some(Self::Lcc),
            "ill" => Some(Self::Ill),
            "p" | "lltp" => Some(Self::Lltp),
            _ => None,
        };
        let path = uri.split(['?', '#']).next().unwrap_or(uri);
        let by_extension = path.rsplit_once('.').and_then(|(_, extension)| named(extension));
        by_extension.or_else(|| named(language_id)).unwrap_or(Self::Ap)
    }
}

/// One version of a document. An edit makes a new one.
pub struct Document {
    pub uri: String,
    pub version: Option<i64>,
    pub language: Language,
    pub text: Text,
    /// The static errors and warnings.
    pub statics: Vec<Finding>,
    /// What the search has found so far.
    pub findings: Vec<Finding>,
    names: OnceCell<Option<Names>>,
}

impl Document {
    pub fn new(uri: String, version: Option<i64>, language: Language, text: Text) -> Self {
        Self {
            uri,
            version,
            language,
            text,
            statics: Vec::new(),
            findings: Vec::new(),
            names: OnceCell::new(),
        }
    }

    pub fn source(&self) -> &Source {
        self.text.source()
    }

    /// Finds the static errors and warnings, and gives the program to search, if there is one.
    pub fn check(&mut self) -> Option<Program> {
        let (diagnostics, program) = match read(self.language, self.source()) {
            Ok(read) => (read.warnings, read.program),
            Err(errors) => (errors.to_vec(), None),
        };
        let all = self.source().warnings().iter().cloned().chain(diagnostics);
        self.statics = all.map(Finding::of_text).collect();
        program
    }

    /// The names of an AP text. They are resolved when they are first asked for.
    pub fn names(&self) -> Option<&Names> {
        let resolve = || Names::of(Some(self.source()).filter(|_| self.language == Language::Ap)?);
        self.names.get_or_init(resolve).as_ref()
    }

    /// The name at the `position` of a request.
    pub fn name_at(&self, params: &Value) -> Result<Option<(&Names, Mention)>, ResponseError> {
        let offset = self.text.offset(parse(&params["position"])?);
        Ok(self.names().and_then(|names| Some((names, names.at(offset)?))))
    }

    /// A `Location`.
    pub fn location(&self, span: Span) -> Value {
        json!({ "uri": self.uri, "range": self.text.range(span) })
    }

    /// A `WorkspaceEdit`.
    pub fn workspace_edit(&self, edits: impl Iterator<Item = Value>) -> Value {
        json!({ "changes": { &self.uri: Value::from_iter(edits) } })
    }
}

struct Read {
    warnings: Vec<Diagnostic>,
    program: Option<Program>,
}

fn read(language: Language, source: &Source) -> Result<Read, Diagnostics> {
    if source.text().len() > MAX_SOURCE_BYTES {
        let message = format!("the text is over the size limit of {} MiB", MAX_SOURCE_BYTES >> 20);
        return Err(Diagnostic::error(Span::default(), message).into());
    }
    let warnings = match language {
        Language::Ap => {
            let program = ap_syntax::read(source)?;
            return Ok(Read { warnings: program.warnings().to_vec(), program: Some(program) });
        }
        Language::Lcc => lcc_core::Program::parse(source)?.warnings(),
        Language::Ill => Sequent::parse(source)?.warnings().to_vec(),
        Language::Lltp => Sequent::parse_lltp(source)?.warnings().to_vec(),
    };
    Ok(Read { warnings, program: None })
}
