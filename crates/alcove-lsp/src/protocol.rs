//! The parameters of the messages that the server understands, as far as it reads them.

use lsp_server::{ErrorCode, ResponseError};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::Value;

/// The answer to a request.
pub type Answer = Result<Value, ResponseError>;

pub fn error(code: ErrorCode, message: impl Into<String>) -> ResponseError {
    ResponseError { code: code as i32, message: message.into(), data: None }
}

pub fn parse<T: DeserializeOwned>(params: &Value) -> Result<T, ResponseError> {
    T::deserialize(params).map_err(|why| error(ErrorCode::InvalidParams, why.to_string()))
}

/// Both count from 0.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Deserialize, Serialize)]
pub struct Position {
    pub line: usize,
    pub character: usize,
}

#[derive(Clone, Copy, Deserialize, Serialize)]
pub struct Range {
    pub start: Position,
    pub end: Position,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Opened {
    #[serde(default)]
    pub language_id: String,
    pub text: String,
}

#[derive(Deserialize)]
pub struct Change {
    /// Absent if the whole text is replaced.
    pub range: Option<Range>,
    pub text: String,
}
