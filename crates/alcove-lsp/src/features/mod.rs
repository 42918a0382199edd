//! What the server can say about a document. Each request is a function of the document alone.

mod colours;
mod completion;
pub mod findings;
mod formatting;
mod hover;
mod navigation;
mod outline;
mod scope;
mod words;

use serde_json::{Value, json};

use crate::document::Document;
use crate::protocol::Answer;
use crate::text::Encoding;

pub fn capabilities(encoding: Encoding) -> Value {
    const INCREMENTAL: u8 = 2;
    json!({
        "positionEncoding": encoding.name(),
        "textDocumentSync": { "openClose": true, "change": INCREMENTAL },
        "codeActionProvider": { "codeActionKinds": [findings::QUICK_FIX] },
        "completionProvider": { "triggerCharacters": ["."] },
        "definitionProvider": true,
        "documentFormattingProvider": true,
        "documentHighlightProvider": true,
        "documentSymbolProvider": true,
        "hoverProvider": true,
        "referencesProvider": true,
        "renameProvider": { "prepareProvider": true },
        "semanticTokensProvider": { "legend": colours::legend(), "full": true },
    })
}

pub fn handler(method: &str) -> Option<fn(&Document, &Value) -> Answer> {
    Some(match method.strip_prefix("textDocument/")? {
        "codeAction" => findings::quick_fixes,
        "completion" => completion::complete,
        "definition" => navigation::definition,
        "documentHighlight" => navigation::highlights,
        "documentSymbol" => outline::symbols,
        "formatting" => formatting::format,
        "hover" => hover::hover,
        "prepareRename" => navigation::prepare_rename,
        "references" => navigation::references,
        "rename" => navigation::rename,
        "semanticTokens/full" => colours::semantic_tokens,
        _ => return None,
    })
}
