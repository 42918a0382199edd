//! A language server for `.ap`, `.lcc` and `.ill`.
//!
//! It knows only the texts that the client sends, and reads no file. One thread reads messages, one
//! answers them, and one at a time searches a program for deadlocks and faults.
//!
//! ```
//! use alcove_base::Limits;
//! use alcove_lsp::{Exit, serve};
//!
//! let request = r#"{"jsonrpc":"2.0","id":1,"method":"initialize","params":{}}"#;
//! let input = format!("Content-Length: {}\r\n\r\n{request}", request.len());
//! let mut output = Vec::new();
//! let exit = serve(std::io::Cursor::new(input), &mut output, Limits::default())?;
//! assert!(String::from_utf8_lossy(&output).contains("hoverProvider"));
//! assert_eq!(exit, Exit::WithoutShutdown);
//! # Ok::<(), std::io::Error>(())
//! ```

mod document;
mod features;
mod names;
mod protocol;
mod search;
mod server;
mod text;
mod transport;

pub use server::{Exit, serve};
